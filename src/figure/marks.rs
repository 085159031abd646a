//! The shapes of markers and arrowheads.

use std::f64::consts::{PI, TAU};

use super::canvas::Canvas;
use super::geometry::{Pixel, moved};
use super::style::{Paint, Pen};
use crate::exhibit::figure::{Colour, Shape};

pub const RADIUS: f64 = 3.5;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MarkerStyle {
    pub shape: Shape,
    pub colour: Colour,
    pub hollow: bool,
}

impl MarkerStyle {
    pub fn draw(self, canvas: &mut Canvas, centre: Pixel) {
        let paint = if self.hollow { Paint::Hollow(self.colour) } else { Paint::Solid(self.colour) };
        // An outline adds to a shape's size.
        let radius = if self.hollow { RADIUS - 0.4 } else { RADIUS };
        let at = |angle: f64, reach: f64| moved(centre, [libm::sin(angle), -libm::cos(angle)], reach * radius);
        let regular = |sides: u8, turn: f64, reach: f64| -> Vec<Pixel> {
            (0..sides).map(|corner| at(turn + TAU * f64::from(corner) / f64::from(sides), reach)).collect()
        };
        match self.shape {
            Shape::Circle => canvas.disc(centre, radius, paint),
            Shape::Square => canvas.polygon(&regular(4, PI / 4.0, 1.28), paint),
            Shape::Diamond => canvas.polygon(&regular(4, 0.0, 1.35), paint),
            Shape::Triangle => canvas.polygon(&regular(3, 0.0, 1.42), paint),
            Shape::DownTriangle => canvas.polygon(&regular(3, PI, 1.42), paint),
            Shape::Star => {
                let corner =
                    |index: u8| at(f64::from(index) * PI / 5.0, if index.is_multiple_of(2) { 1.65 } else { 0.72 });
                canvas.polygon(&(0..10).map(corner).collect::<Vec<_>>(), paint);
            }
            Shape::Cross => {
                let ends = regular(4, PI / 4.0, 1.25);
                canvas.stroke(&[ends[0], ends[2], centre, ends[1], ends[3]], Pen::new(self.colour));
            }
            Shape::HalfCircle => {
                canvas.disc(centre, RADIUS - 0.4, Paint::Hollow(self.colour));
                let half: Vec<Pixel> = (0..=8).map(|step| at(-f64::from(step) * PI / 8.0, 0.95)).collect();
                canvas.polygon(&half, Paint::Solid(self.colour));
            }
            Shape::Text => {}
        }
    }
}

/// An arrowhead centred on `at`, pointing along a unit vector.
pub fn arrowhead(canvas: &mut Canvas, at: Pixel, along: Pixel, size: f64, colour: Colour) {
    let across = [-along[1], along[0]];
    let barb = |side: f64| moved(moved(at, along, -0.5 * size), across, side * 0.36 * size);
    let (tip, notch) = (moved(at, along, 0.5 * size), moved(at, along, -0.28 * size));
    canvas.polygon(&[tip, barb(1.0), notch, barb(-1.0)], Paint::Solid(colour));
}
