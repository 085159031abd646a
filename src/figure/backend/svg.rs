//! The back end for SVG. It names each shape's paint by the classes of `css.rs`, where print takes plotters' style.

use std::convert::Infallible;
use std::fmt::Write;

use plotters_backend::{BackendColor, BackendCoord, BackendStyle, DrawingBackend};
use tiny_skia::{Path, PathSegment};

use super::{Backend, Drawn, HALO, Lettering, UNITS_PER_PIXEL, css, unit_square};
use crate::figure::style::Paint;
use crate::typeset::{Label, Outline, escape};

pub struct Svg {
    size: (u32, u32),
    markup: String,
    /// The attributes of the next shape.
    paint: String,
    /// In a file of its own, the outlines that its text uses. On a page, text is set in the page's fonts.
    glyphs: Option<Vec<Path>>,
}

impl Svg {
    pub fn for_page(size: (u32, u32)) -> Self {
        Self { size, markup: String::new(), paint: String::new(), glyphs: None }
    }

    pub fn for_file(size: (u32, u32)) -> Self {
        Self { glyphs: Some(Vec::new()), ..Self::for_page(size) }
    }

    /// An element for a page, which describes the figure elsewhere.
    pub fn element(self, class: &str) -> String {
        format!("<svg class=\"panel {class}\" aria-hidden=\"true\" {}>{}</svg>", self.extent(), self.markup)
    }

    /// A file, black on white, that needs nothing else.
    pub fn file(self, title: &str, description: &str) -> String {
        let spaces = "xmlns=\"http://www.w3.org/2000/svg\" xmlns:xlink=\"http://www.w3.org/1999/xlink\"";
        let root = format!(
            "<svg {spaces} class=\"panel\" role=\"img\" color=\"#000\" font-family=\"serif\" {}>",
            self.extent()
        );
        let words = format!("<title>{}</title><desc>{}</desc>", escape(title), escape(description));
        let glyph = |(index, path)| format!("<path id=\"g{index}\" d=\"{}\"/>", path_data(path));
        let glyphs: String = self.glyphs.iter().flatten().enumerate().map(glyph).collect();
        let ground = "<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>";
        format!("{root}{words}<style>{}</style><defs>{glyphs}</defs>{ground}{}</svg>", css::rules(false), self.markup)
    }

    fn extent(&self) -> String {
        let (right, bottom) = self.size;
        let [width, height] = [right, bottom].map(|units| f64::from(units) / UNITS_PER_PIXEL);
        format!("width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {right} {bottom}\"")
    }

    fn through(&mut self, tag: &str, points: impl IntoIterator<Item = BackendCoord>) -> Drawn {
        let _ = write!(self.markup, "<{tag}{} points=\"", self.paint);
        for (index, (x, y)) in points.into_iter().enumerate() {
            let _ = write!(self.markup, "{}{x},{y}", if index == 0 { "" } else { " " });
        }
        self.markup += "\"/>";
        Ok(())
    }
}

/// A label as references to `glyphs`, which grows. What no bundled font has is left to the viewer's fonts.
fn outlined(label: &Label, is_haloed: bool, glyphs: &mut Vec<Path>) -> String {
    let (mut shapes, mut halo, mut missing) = (String::new(), String::new(), Vec::new());
    for Outline { path, place, colour, missing: character } in label.outlines() {
        if let Some(character) = character {
            missing.push(character);
            continue;
        }
        let index = glyphs.iter().position(|known| *known == path).unwrap_or(glyphs.len());
        glyphs.extend((index == glyphs.len()).then_some(path));
        let scale = if place.sx == 1.0 { String::new() } else { format!("scale({})", place.sx) };
        let shape = format!("<use xlink:href=\"#g{index}\" transform=\"translate({} {}){scale}\"", place.tx, place.ty);
        let fill = colour.map(|[r, g, b, a]| {
            format!(" fill=\"#{r:02x}{g:02x}{b:02x}\" fill-opacity=\"{:.2}\"", f32::from(a) / 255.0)
        });
        let _ = write!(shapes, "{shape}{}/>", fill.unwrap_or_default());
        let _ = write!(halo, "{shape}/>");
    }
    // Not every drawing program knows `paint-order`, so the halo is drawn first, by itself.
    let halo = format!("<g stroke=\"#fff\" stroke-width=\"{HALO}\" stroke-linejoin=\"round\">{halo}</g>");
    let halo = if is_haloed { &halo } else { "" };
    format!("<desc>{}</desc>{halo}{shapes}{}", escape(&label.plain_text()), label.svg_of(&missing))
}

fn path_data(path: &Path) -> String {
    let segment = |segment| {
        let (letter, points) = match segment {
            PathSegment::MoveTo(to) => ('M', vec![to]),
            PathSegment::LineTo(to) => ('L', vec![to]),
            PathSegment::QuadTo(by, to) => ('Q', vec![by, to]),
            PathSegment::CubicTo(first, second, to) => ('C', vec![first, second, to]),
            PathSegment::Close => ('Z', Vec::new()),
        };
        let points: Vec<_> =
            points.iter().map(|at| format!("{} {}", at.x.round() as i32, at.y.round() as i32)).collect();
        format!("{letter}{}", points.join(" "))
    };
    path.segments().map(segment).collect()
}

impl DrawingBackend for Svg {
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

    fn draw_path<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(&mut self, points: I, _: &S) -> Drawn {
        self.through("polyline", points)
    }

    fn fill_polygon<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(&mut self, points: I, _: &S) -> Drawn {
        self.through("polygon", points)
    }

    fn draw_circle<S: BackendStyle>(&mut self, (x, y): BackendCoord, radius: u32, _: &S, _: bool) -> Drawn {
        let _ = write!(self.markup, "<circle{} cx=\"{x}\" cy=\"{y}\" r=\"{radius}\"/>", self.paint);
        Ok(())
    }
}

impl Backend for Svg {
    fn with_paint(&mut self, paint: Paint) -> &mut Self {
        self.paint = css::of_paint(paint);
        self
    }

    fn draw_label(&mut self, lettering: &Lettering, at: BackendCoord) -> Drawn {
        let Lettering { label, scale, colour, is_turned, is_haloed } = lettering;
        let content = match &mut self.glyphs {
            Some(glyphs) => outlined(label, *is_haloed, glyphs),
            None => label.svg(),
        };
        let classes = css::attributes(if *is_haloed { "halo" } else { "" }, *colour);
        let transform =
            format!("translate({} {}){}scale({scale})", at.0, at.1, if *is_turned { "rotate(-90)" } else { "" });
        let look = "font-size=\"1000\" fill=\"currentColor\"";
        let _ = write!(self.markup, "<g{classes} transform=\"{transform}\" {look}>{content}</g>");
        Ok(())
    }
}
