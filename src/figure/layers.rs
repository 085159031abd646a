//! Painting a plot's layers, and noting what they cover and what they want labelled.

use super::canvas::Canvas;
use super::dashes::Dashes;
use super::geometry::{Pixel, Rect, distance};
use super::interior::Interior;
use super::labels::{LabelRequest, Labelled};
use super::marks::{self, MarkerStyle};
use super::room::{LINE, Room, SOLID};
use super::scale::lone_points;
use super::style::{Paint, Pen};
use super::text::Text;
use super::view::View;
use super::{heat_map, polyline};
use crate::diagnostic::Result;
use crate::exhibit::figure::{Colour, Curve, Layer, Line, Marker, Plot, Region, Rule, Shape, Weight};

/// The radius of the dot for a point between two gaps of a curve.
const DOT: f64 = 1.9;

pub struct Painter<'a> {
    pub canvas: &'a mut Canvas,
    pub view: &'a View,
    pub room: Room,
    pub requests: Vec<LabelRequest>,
    /// The strips that regions cover. A label may lie on them, but a legend or an inset may not.
    pub shaded: Vec<Rect>,
    /// Whether a heat map lies under all else.
    is_coloured: bool,
    text_size: f64,
    arrowheads: Vec<Pixel>,
    dashes: Dashes,
}

impl<'a> Painter<'a> {
    pub fn new(canvas: &'a mut Canvas, view: &'a View, bounds: Rect, text_size: f64) -> Self {
        let (requests, shaded, arrowheads, dashes) = Default::default();
        Self {
            canvas,
            view,
            room: Room::new(bounds),
            requests,
            shaded,
            is_coloured: false,
            text_size,
            arrowheads,
            dashes,
        }
    }

    /// What goes under the frame: heat maps, regions, rules and bars.
    pub fn ground(&mut self, plot: &Plot) -> Result<()> {
        for layer in &plot.layers {
            let Layer::HeatMap(map) = layer else { continue };
            heat_map::draw(self.canvas, self.view, map);
            self.shaded.push(self.room.bounds);
            self.is_coloured = true;
        }
        for layer in &plot.layers {
            match layer {
                Layer::Region(region) => self.region(region)?,
                Layer::Rule(rule) => self.rule(rule)?,
                Layer::Curve(_) | Layer::Marker(_) | Layer::Bars(_) | Layer::HeatMap(_) => {}
            }
        }
        self.bars(plot);
        Ok(())
    }

    /// What goes over the frame: curves, then markers. Those within `magnified` are labelled elsewhere.
    pub fn lines(&mut self, plot: &Plot, magnified: &[View]) -> Result<()> {
        for layer in &plot.layers {
            let Layer::Curve(curve) = layer else { continue };
            self.curve(curve)?;
        }
        for layer in &plot.layers {
            let Layer::Marker(marker) = layer else { continue };
            self.marker(marker, magnified.iter().all(|view| view.place(marker.at).is_none()))?;
        }
        Ok(())
    }

    fn request(&mut self, label: &Option<String>, colour: Colour, subject: Labelled) -> Result<()> {
        if let Some(label) = label {
            let text = Text::new(label, self.text_size)?.within(0.9 * self.room.bounds.width());
            self.requests.push(LabelRequest { text, colour, subject, is_on_colour: self.is_coloured });
        }
        Ok(())
    }

    fn region(&mut self, region: &Region) -> Result<()> {
        let rings: Vec<Vec<Pixel>> =
            region.rings.iter().map(|ring| self.view.ring(ring)).filter(|ring| ring.len() > 2).collect();
        if rings.is_empty() {
            return Ok(());
        }
        self.canvas.area(&rings, Paint::Tint(region.colour));
        let interior = Interior::new(&rings);
        self.shaded.extend(interior.strips());
        self.request(&region.label, Colour::Ink, Labelled::Area(interior))
    }

    fn rule(&mut self, rule: &Rule) -> Result<()> {
        let place = self.view.scales[rule.axis].unit(rule.at);
        if !(0.0..=1.0).contains(&place) {
            return Ok(());
        }
        let end = |along: f64| if rule.axis == 0 { [place, along, 0.0] } else { [along, place, 0.0] };
        let ends = [0.0, 1.0].map(|along| self.view.project(end(along)));
        if self.is_coloured {
            self.canvas.stroke(&ends, Paint::Rim(Weight::Thin));
        }
        self.canvas.stroke(&ends, Pen { line: Line::Dotted, ..Pen::new(Colour::Grey) });
        self.room.take_line(&ends, 1);
        self.request(&rule.label, Colour::Ink, Labelled::Line(ends.to_vec()))
    }

    fn curve(&mut self, curve: &Curve) -> Result<()> {
        let pieces = self.view.pieces(curve);
        for piece in pieces.iter().filter(|piece| piece.len() > 1) {
            let pen = Pen { colour: curve.colour, line: curve.line, weight: curve.weight };
            // A curve that the legend shows keeps its colour.
            let is_level = self.is_coloured && curve.colour == Colour::Ink && curve.name.is_none();
            if self.is_coloured && !is_level {
                self.canvas.stroke(piece, Paint::Rim(pen.weight));
            }
            match pen.line {
                line if is_level => self.canvas.level_line(piece, line),
                Line::Solid => self.canvas.stroke(piece, pen),
                _ => self.dashes.uncovered(piece, pen).iter().for_each(|part| self.canvas.stroke(part, pen)),
            }
            self.room.take_line(piece, LINE);
        }
        for at in lone_points(curve, &self.view.scales).into_iter().filter_map(|point| self.view.place(point)) {
            self.canvas.disc(at, DOT, Paint::Solid(curve.colour));
            self.room.take(Rect::around(at, [2.0 * DOT; 2]), SOLID);
        }
        let longest = pieces.into_iter().max_by(|a, b| polyline::length(a).total_cmp(&polyline::length(b)));
        let Some(longest) = longest else { return Ok(()) };
        if curve.arrows {
            self.arrows(&longest, curve);
        }
        self.request(&curve.label, curve.colour, Labelled::Line(longest))
    }

    /// An arrowhead early on the curve, and another if it is long, each clear of the others.
    fn arrows(&mut self, points: &[Pixel], curve: &Curve) {
        let length = polyline::length(points);
        let size = if curve.weight == Weight::Thin { 7.0 } else { 9.0 };
        let span = self.room.bounds.width().min(self.room.bounds.height());
        let first = (0.45 * length).min(0.3 * span);
        for wanted in [first, first + 1.3 * span].into_iter().filter(|wanted| wanted + size / 2.0 < length) {
            let distances = [1.0, 0.7, 1.3, 0.45, 1.7].map(|share| wanted + (share - 1.0) * first);
            let is_clear = |at: Pixel| self.arrowheads.iter().all(|other| distance(at, *other) > 1.8 * size);
            let mut places = distances.into_iter().filter_map(|distance| polyline::along(points, distance));
            if let Some((at, along)) = places.find(|(at, _)| is_clear(*at)) {
                marks::arrowhead(self.canvas, at, along, size, curve.colour);
                self.room.take(Rect::around(at, [size / 2.0; 2]), LINE);
                self.arrowheads.push(at);
            }
        }
    }

    fn marker(&mut self, marker: &Marker, is_labelled: bool) -> Result<()> {
        let Some(at) = self.view.place(marker.at) else { return Ok(()) };
        if marker.shape == Shape::Text {
            return self.request(&marker.label, marker.colour, Labelled::Fixed(at));
        }
        if self.is_coloured {
            self.canvas.disc(at, marks::RADIUS + 2.0, Paint::Hollow(marker.colour));
        }
        MarkerStyle { shape: marker.shape, colour: marker.colour, hollow: marker.hollow }.draw(self.canvas, at);
        self.room.take(Rect::around(at, [2.0 * marks::RADIUS - 1.0; 2]), SOLID);
        if is_labelled { self.request(&marker.label, Colour::Ink, Labelled::Marker(at)) } else { Ok(()) }
    }
}
