//! The back end for print: shapes and text become paths in fixed colours, which a PDF or a PNG receives.

use std::convert::Infallible;

use plotters_backend::{BackendColor, BackendCoord, BackendStyle, DrawingBackend};
use tiny_skia::{FillRule, Path, PathBuilder, Transform};

use super::{Backend, Drawn, HALO, Lettering, UNITS_PER_PIXEL, unit_square, units};
use crate::figure::style::Paint;

/// A figure as wide as the page's column is 15 cm wide in print, and its numbers are 7.5 points high.
pub const POINTS_PER_UNIT: f64 = 0.6 / UNITS_PER_PIXEL;

/// A file in the making. `place` takes a path to the back end's units.
pub trait Surface {
    fn blank(size: (u32, u32)) -> Self;
    fn fill(&mut self, path: &Path, place: Transform, colour: BackendColor, rule: FillRule);
    fn stroke(&mut self, path: &Path, place: Transform, colour: BackendColor, nib: &Nib);
}

/// How a line is drawn, in its path's units. Corners are round.
pub struct Nib {
    pub width: f32,
    /// The lengths of dashes and gaps in turn; none for a solid line.
    pub dashes: Vec<f32>,
    pub has_round_ends: bool,
}

pub struct Print<S> {
    pub surface: S,
    size: (u32, u32),
    paint: Paint,
}

impl<S: Surface> Print<S> {
    pub fn new(size: (u32, u32)) -> Self {
        Self { surface: S::blank(size), size, paint: Paint::Paper }
    }

    fn stroke(&mut self, path: Option<Path>, style: &impl BackendStyle) -> Drawn {
        let line = self.paint.line();
        let dashes = line.dashes().iter().map(|length| units(*length) as f32).collect();
        let nib = Nib { width: style.stroke_width() as f32, dashes, has_round_ends: line.has_round_ends() };
        path.inspect(|path| self.surface.stroke(path, Transform::identity(), style.color(), &nib));
        Ok(())
    }

    fn fill(&mut self, path: Option<Path>, style: &impl BackendStyle) -> Drawn {
        let is_hollow = matches!(self.paint, Paint::Hollow(_));
        let colour = if is_hollow { Paint::Paper.color() } else { style.color() };
        path.iter().for_each(|path| self.surface.fill(path, Transform::identity(), colour, FillRule::EvenOdd));
        self.stroke(path.filter(|_| is_hollow), style)
    }
}

fn trace(path: &mut PathBuilder, points: impl IntoIterator<Item = BackendCoord>) {
    for (index, (x, y)) in points.into_iter().enumerate() {
        if index == 0 { path.move_to(x as f32, y as f32) } else { path.line_to(x as f32, y as f32) }
    }
}

fn closed<R: IntoIterator<Item = BackendCoord>>(rings: impl IntoIterator<Item = R>) -> Option<Path> {
    let mut path = PathBuilder::new();
    for ring in rings {
        trace(&mut path, ring);
        path.close();
    }
    path.finish()
}

impl<S: Surface> DrawingBackend for Print<S> {
    type ErrorType = Infallible;

    fn get_size(&self) -> (u32, u32) {
        self.size
    }

    fn ensure_prepared(&mut self) -> Drawn {
        Ok(())
    }

    fn present(&mut self) -> Drawn {
        Ok(())
    }

    fn draw_pixel(&mut self, point: BackendCoord, colour: BackendColor) -> Drawn {
        self.fill_polygon(unit_square(point), &colour)
    }

    fn draw_path<T: BackendStyle, I: IntoIterator<Item = BackendCoord>>(&mut self, points: I, style: &T) -> Drawn {
        let mut path = PathBuilder::new();
        trace(&mut path, points);
        self.stroke(path.finish(), style)
    }

    fn fill_polygon<T: BackendStyle, I: IntoIterator<Item = BackendCoord>>(&mut self, points: I, style: &T) -> Drawn {
        self.fill(closed([points]), style)
    }

    fn draw_circle<T: BackendStyle>(&mut self, (x, y): BackendCoord, radius: u32, style: &T, fill: bool) -> Drawn {
        let circle = PathBuilder::from_circle(x as f32, y as f32, radius as f32);
        if fill { self.fill(circle, style) } else { self.stroke(circle, style) }
    }
}

impl<S: Surface> Backend for Print<S> {
    fn with_paint(&mut self, paint: Paint) -> &mut Self {
        self.paint = paint;
        self
    }

    fn draw_label(&mut self, lettering: &Lettering, (x, y): BackendCoord) -> Drawn {
        let [cosine, sine] = if lettering.is_turned { [0.0, -lettering.scale] } else { [lettering.scale, 0.0] };
        let place = Transform::from_row(cosine, sine, -sine, cosine, x as f32, y as f32);
        let outlines = lettering.label.outlines();
        let halo = Nib { width: HALO, dashes: Vec::new(), has_round_ends: true };
        for outline in outlines.iter().filter(|_| lettering.is_haloed) {
            self.surface.stroke(&outline.path, place.pre_concat(outline.place), Paint::Paper.color(), &halo);
        }
        let ink = Paint::Solid(lettering.colour).color();
        for outline in &outlines {
            let own = |[r, g, b, a]: [u8; 4]| BackendColor { rgb: (r, g, b), alpha: f64::from(a) / 255.0 };
            let colour = outline.colour.map_or(ink, own);
            self.surface.fill(&outline.path, place.pre_concat(outline.place), colour, FillRule::Winding);
        }
        Ok(())
    }

    /// PDF viewers would show the joins of a single polygon as hairlines.
    fn fill_rings(&mut self, rings: &[Vec<BackendCoord>], paint: &Paint) -> Drawn {
        self.fill(closed(rings.iter().map(|ring| ring.iter().copied())), paint)
    }
}
