//! A PNG on white, which records its resolution.

use plotters_backend::BackendColor;
use png::{ColorType, Encoder, PixelDimensions, Unit};
use tiny_skia::{Color, FillRule, LineCap, LineJoin, Paint, Path, Pixmap, Stroke, StrokeDash, Transform};

use super::print::{Nib, POINTS_PER_UNIT, Surface};

/// What journals ask of figures that hold lines, text and tints.
const DOTS_PER_INCH: f64 = 600.0;
/// A figure larger than an A4 sheet gets fewer dots to the inch, which bounds the memory that it takes.
const MOST_DOTS: f64 = 35e6;
const POINTS_PER_INCH: f64 = 72.0;
const METRES_PER_INCH: f64 = 0.0254;

pub struct Png {
    image: Pixmap,
    dots_per_unit: f64,
}

impl Png {
    pub fn finish(self) -> Vec<u8> {
        let mut file = Vec::new();
        let mut encoder = Encoder::new(&mut file, self.image.width(), self.image.height());
        let density = (self.dots_per_unit / POINTS_PER_UNIT * POINTS_PER_INCH / METRES_PER_INCH).round() as u32;
        encoder.set_pixel_dims(Some(PixelDimensions { xppu: density, yppu: density, unit: Unit::Meter }));
        // Some journals refuse a channel of opacity.
        encoder.set_color(ColorType::Rgb);
        let dots: Vec<[u8; 3]> = self.image.data().as_chunks().0.iter().map(|&[r, g, b, _]| [r, g, b]).collect();
        let written = encoder.write_header().and_then(|mut writer| writer.write_image_data(dots.as_flattened()));
        written.expect("writing to memory");
        file
    }

    fn to_dots(&self, place: Transform) -> Transform {
        place.post_scale(self.dots_per_unit as f32, self.dots_per_unit as f32)
    }
}

fn paint(BackendColor { rgb: (r, g, b), alpha }: BackendColor) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(r, g, b, (255.0 * alpha).round() as u8);
    paint
}

impl Surface for Png {
    fn blank((width, height): (u32, u32)) -> Self {
        let [width, height] = [width, height].map(|units| f64::from(units.max(1)));
        let dots_per_unit =
            (DOTS_PER_INCH * POINTS_PER_UNIT / POINTS_PER_INCH).min((MOST_DOTS / width / height).sqrt());
        let [width, height] = [width, height].map(|units| (units * dots_per_unit).round().max(1.0) as u32);
        let mut image = Pixmap::new(width, height).expect("a size that is bounded and not zero");
        image.fill(Color::WHITE);
        Self { image, dots_per_unit }
    }

    fn fill(&mut self, path: &Path, place: Transform, colour: BackendColor, rule: FillRule) {
        self.image.fill_path(path, &paint(colour), rule, self.to_dots(place), None);
    }

    fn stroke(&mut self, path: &Path, place: Transform, colour: BackendColor, nib: &Nib) {
        let stroke = Stroke {
            width: nib.width,
            line_cap: if nib.has_round_ends { LineCap::Round } else { LineCap::Butt },
            line_join: LineJoin::Round,
            dash: StrokeDash::new(nib.dashes.clone(), 0.0),
            ..Stroke::default()
        };
        self.image.stroke_path(path, &paint(colour), &stroke, self.to_dots(place), None);
    }
}
