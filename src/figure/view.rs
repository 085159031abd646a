//! The map from data to pixels: scales to the unit cube, then a parallel projection.

use super::geometry::{Pixel, Rect, moved};
use super::scale::{FAR, Scale, to_unit};
use super::{clip, polyline};
use crate::exhibit::figure::{Curve, Point};
use crate::numerics::linear::all_finite;

pub struct View {
    pub scales: [Scale; 3],
    pub origin: Pixel,
    /// The images of the unit cube's three edges.
    pub edges: [Pixel; 3],
}

impl View {
    pub fn flat(scales: [Scale; 3], frame: Rect) -> Self {
        let edges = [[frame.width(), 0.0], [0.0, -frame.height()], [0.0, 0.0]];
        Self { scales, origin: [frame.left, frame.bottom], edges }
    }

    pub fn project(&self, unit: Point) -> Pixel {
        (0..3).fold(self.origin, |pixel, axis| moved(pixel, self.edges[axis], unit[axis]))
    }

    /// Where a point is drawn, if the axes reach it.
    pub fn place(&self, point: Point) -> Option<Pixel> {
        Some(to_unit(&self.scales, point)).filter(clip::is_inside).map(|unit| self.project(unit))
    }

    /// The visible pieces of a curve, ready to draw.
    pub fn pieces(&self, curve: &Curve) -> Vec<Vec<Pixel>> {
        let units: Vec<Point> = curve.points.iter().map(|point| to_unit(&self.scales, *point)).collect();
        let clipped = |run: &[Point]| match curve.smooth {
            true => clip::curve(&polyline::smoothed(run.to_vec())),
            false => clip::curve(run),
        };
        units.split(|unit| !all_finite(unit)).flat_map(clipped).map(|piece| self.thinned(piece)).collect()
    }

    /// The visible part of a closed outline.
    pub fn ring(&self, ring: &[Point]) -> Vec<Pixel> {
        // On a logarithmic axis, an outline that reaches zero goes on past the frame.
        let unit = |scale: &Scale, at: f64| if scale.log && at <= 0.0 { -FAR } else { scale.unit(at) };
        let units =
            ring.iter().map(|point| -> Point { std::array::from_fn(|axis| unit(&self.scales[axis], point[axis])) });
        self.thinned(clip::ring(units.filter(|unit| all_finite(unit)).collect()))
    }

    fn thinned(&self, units: Vec<Point>) -> Vec<Pixel> {
        polyline::thinned(units.into_iter().map(|unit| self.project(unit)).collect())
    }
}
