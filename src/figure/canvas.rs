//! Shapes and text in pixels, written as SVG by plotters.
//!
//! Plotters takes whole coordinates, so it draws at ten units to the pixel and the `viewBox` scales
//! that down. It knows only fixed colours, so each of its elements has them exchanged for classes.

use std::fmt::Write;

use plotters::prelude::{BLACK, DrawingBackend, SVGBackend};

use super::geometry::Pixel;
use super::style::{Paint, attributes};
use super::text::Text;
use crate::exhibit::figure::{Colour, Line};

pub const UNITS_PER_PIXEL: f64 = 10.0;

pub struct Canvas {
    pub width: f64,
    pub height: f64,
    markup: String,
}

fn units([x, y]: Pixel) -> (i32, i32) {
    ((x * UNITS_PER_PIXEL).round() as i32, (y * UNITS_PER_PIXEL).round() as i32)
}

impl Canvas {
    pub fn new(width: f64, height: f64) -> Self {
        Self { width, height, markup: String::new() }
    }

    pub fn stroke(&mut self, points: &[Pixel], paint: impl Into<Paint>) {
        self.shape(paint.into(), |backend| backend.draw_path(points.iter().copied().map(units), &BLACK));
    }

    pub fn polygon(&mut self, points: &[Pixel], paint: impl Into<Paint>) {
        self.shape(paint.into(), |backend| backend.fill_polygon(points.iter().copied().map(units), &BLACK));
    }

    /// A line that shows on any colour of a heat map.
    pub fn level_line(&mut self, points: &[Pixel], line: Line) {
        self.stroke(points, Paint::Shadow);
        self.stroke(points, Paint::White(line));
    }

    /// What an odd number of the outlines surround.
    pub fn area(&mut self, rings: &[Vec<Pixel>], paint: Paint) {
        let rings = || rings.iter().filter(|ring| ring.len() > 2);
        let Some(home) = rings().next().map(|ring| ring[0]) else { return };
        // One polygon visits every ring and returns the way it came, which encloses nothing more.
        self.polygon(&rings().flat_map(|ring| ring.iter().copied().chain([ring[0], home])).collect::<Vec<_>>(), paint);
    }

    pub fn disc(&mut self, centre: Pixel, radius: f64, paint: impl Into<Paint>) {
        let radius = (radius * UNITS_PER_PIXEL).round() as u32;
        self.shape(paint.into(), |backend| backend.draw_circle(units(centre), radius, &BLACK, true));
    }

    fn shape<E>(&mut self, paint: Paint, draw: impl FnOnce(&mut SVGBackend) -> Result<(), E>) {
        let mut document = String::new();
        // Drawing into a string cannot fail.
        let _ = draw(&mut SVGBackend::with_string(&mut document, (0, 0)));
        // Plotters writes the element on the line after the one that opens its document.
        restyle(document.lines().nth(1).unwrap_or_default(), paint, &mut self.markup);
    }

    pub fn text(&mut self, text: &Text, centre: Pixel, colour: Colour) {
        self.classed_text(text, centre, &attributes("", colour));
    }

    /// Text with a rim of the page's background, which keeps it legible across lines.
    pub fn haloed_text(&mut self, text: &Text, centre: Pixel, colour: Colour) {
        self.classed_text(text, centre, &attributes("halo", colour));
    }

    /// Text that reads upwards.
    pub fn turned_text(&mut self, text: &Text, centre: Pixel) {
        let (x, y) = units(centre);
        self.markup += &format!("<g transform=\"rotate(-90 {x} {y})\">{}</g>", text.markup(centre));
    }

    /// The label of an upright axis.
    pub fn side_text(&mut self, text: &Text, centre: Pixel) {
        if text.is_short() { self.text(text, centre, Colour::Ink) } else { self.turned_text(text, centre) }
    }

    fn classed_text(&mut self, text: &Text, centre: Pixel, attributes: &str) {
        let markup = text.markup(centre);
        self.markup += &if attributes.is_empty() { markup } else { format!("<g{attributes}>{markup}</g>") };
    }

    /// Draws another canvas on this one, with its top left corner at `corner`.
    pub fn paste(&mut self, other: &Canvas, corner: Pixel) {
        let (x, y) = units(corner);
        self.markup += &format!("<g transform=\"translate({x} {y})\">{}</g>", other.markup);
    }

    /// Draws another canvas beneath this one, which grows.
    pub fn append(&mut self, other: &Canvas) {
        self.paste(other, [(self.width - other.width) / 2.0, self.height]);
        self.height += other.height;
    }

    /// An `<svg>` element with these further attributes, and `head` before what was drawn.
    pub fn svg(&self, attributes: &str, head: &str) -> String {
        let [width, height] = [self.width.round(), self.height.round()];
        let (right, bottom) = units([width, height]);
        let size = format!("width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {right} {bottom}\"");
        format!("<svg {attributes} {size}>{head}{}</svg>", self.markup)
    }
}

/// Copies an element with its geometry, and classes in place of its colours.
fn restyle(element: &str, paint: Paint, markup: &mut String) {
    let Some((tag, attributes)) = element.split_once(' ') else { return };
    let _ = write!(markup, "{tag}{}", paint.attributes());
    let mut parts = attributes.split('"');
    while let (Some(name), Some(value)) = (parts.next(), parts.next()) {
        if matches!(name.trim(), "points=" | "cx=" | "cy=" | "r=") {
            let _ = write!(markup, " {}\"{}\"", name.trim(), value.trim_end());
        }
    }
    markup.push_str("/>");
}
