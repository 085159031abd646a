//! Shapes and text in pixels. A canvas keeps them, so that it can be measured and pasted before it goes onto a back end.

use plotters_backend::BackendCoord;

use super::backend::{Backend, Lettering, units};
use super::geometry::{Pixel, Rect};
use super::style::{Paint, Pen};
use super::text::Text;
use crate::exhibit::figure::{Colour, Line};
use crate::typeset::Label;

pub struct Canvas {
    pub width: f64,
    pub height: f64,
    /// From the bottom up, each with the place of its own origin.
    elements: Vec<(BackendCoord, Element)>,
}

#[derive(Clone)]
enum Element {
    Line(Vec<BackendCoord>, Paint),
    Polygon(Vec<BackendCoord>, Paint),
    Rings(Vec<Vec<BackendCoord>>, Paint),
    Disc(u32, Paint),
    Text(Lettering),
}

fn coordinates([x, y]: Pixel) -> BackendCoord {
    (units(x), units(y))
}

fn path(points: &[Pixel]) -> Vec<BackendCoord> {
    points.iter().copied().map(coordinates).collect()
}

fn sum(a: BackendCoord, b: BackendCoord) -> BackendCoord {
    (a.0.saturating_add(b.0), a.1.saturating_add(b.1))
}

impl Canvas {
    pub fn new(width: f64, height: f64) -> Self {
        Self { width, height, elements: Vec::new() }
    }

    fn add(&mut self, origin: Pixel, element: Element) {
        self.elements.push((coordinates(origin), element));
    }

    pub fn stroke(&mut self, points: &[Pixel], paint: impl Into<Paint>) {
        self.add([0.0; 2], Element::Line(path(points), paint.into()));
    }

    pub fn border(&mut self, rect: Rect, pen: Pen) {
        self.stroke(&[0, 1, 2, 3, 0].map(|corner| rect.corners()[corner]), pen);
    }

    /// A line that shows on any colour of a heat map.
    pub fn level_line(&mut self, points: &[Pixel], line: Line) {
        self.stroke(points, Paint::Shadow);
        self.stroke(points, Paint::White(line));
    }

    pub fn polygon(&mut self, points: &[Pixel], paint: Paint) {
        self.add([0.0; 2], Element::Polygon(path(points), paint));
    }

    /// What an odd number of the outlines surround.
    pub fn area(&mut self, rings: &[Vec<Pixel>], paint: Paint) {
        let rings: Vec<_> = rings.iter().filter(|ring| ring.len() > 2).map(|ring| path(ring)).collect();
        if !rings.is_empty() {
            self.add([0.0; 2], Element::Rings(rings, paint));
        }
    }

    pub fn disc(&mut self, centre: Pixel, radius: f64, paint: Paint) {
        self.add(centre, Element::Disc(units(radius) as u32, paint));
    }

    pub fn text(&mut self, text: &Text, centre: Pixel, colour: Colour) {
        self.write(text, centre, text.lettering(colour));
    }

    pub fn haloed_text(&mut self, text: &Text, centre: Pixel, colour: Colour) {
        self.write(text, centre, Lettering { is_haloed: true, ..text.lettering(colour) });
    }

    pub fn turned_text(&mut self, text: &Text, centre: Pixel) {
        self.write(text, centre, Lettering { is_turned: true, ..text.lettering(Colour::Ink) });
    }

    /// The label of an upright axis.
    pub fn side_text(&mut self, text: &Text, centre: Pixel) {
        if text.is_short() { self.text(text, centre, Colour::Ink) } else { self.turned_text(text, centre) }
    }

    fn write(&mut self, text: &Text, [x, y]: Pixel, lettering: Lettering) {
        let [along, down] = text.origin();
        let origin = if lettering.is_turned { [x + down, y - along] } else { [x + along, y + down] };
        self.add(origin, Element::Text(lettering));
    }

    /// Draws another canvas on this one, with its top left corner at `corner`.
    pub fn paste(&mut self, other: &Canvas, corner: Pixel) {
        let moved = |(origin, element): &(_, Element)| (sum(*origin, coordinates(corner)), element.clone());
        self.elements.extend(other.elements.iter().map(moved));
    }

    /// Draws another canvas beneath this one, which grows.
    pub fn append(&mut self, other: &Canvas) {
        self.paste(other, [(self.width - other.width) / 2.0, self.height]);
        self.height += other.height;
    }

    /// The size in a back end's units, to whole pixels.
    pub fn size(&self) -> (u32, u32) {
        (units(self.width.round()) as u32, units(self.height.round()) as u32)
    }

    pub fn labels(&self) -> impl Iterator<Item = &Label> {
        self.elements.iter().filter_map(|(_, it)| if let Element::Text(text) = it { Some(&text.label) } else { None })
    }

    pub fn draw_onto<B: Backend>(&self, mut backend: B) -> B {
        for (origin, element) in &self.elements {
            let placed = |points: &Vec<BackendCoord>| points.iter().map(|at| sum(*origin, *at)).collect::<Vec<_>>();
            let drawn = match element {
                Element::Line(points, paint) => backend.with_paint(*paint).draw_path(placed(points), paint),
                Element::Polygon(points, paint) => backend.with_paint(*paint).fill_polygon(placed(points), paint),
                Element::Rings(rings, paint) => {
                    backend.with_paint(*paint).fill_rings(&rings.iter().map(placed).collect::<Vec<_>>(), paint)
                }
                Element::Disc(radius, paint) => backend.with_paint(*paint).draw_circle(*origin, *radius, paint, true),
                Element::Text(lettering) => backend.draw_label(lettering, *origin),
            };
            drawn.expect("drawing into memory");
        }
        backend
    }
}
