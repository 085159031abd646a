//! Cycles on a diagram: the least and the greatest value along each.

use super::drawing::coincide;
use super::{AxisQuantity, PointLabel};
use crate::analysis::cycles::{Cause, CyclePoint, Cycles, Family, PointKind, Stability, extremes};
use crate::exhibit::figure::{Colour, Curve, Layer, Line, Marker, Rule, Shape};
use crate::model::System;
use crate::numerics::collocation::Orbit;
use crate::sort::Sort;

const MOST_LABELS: usize = 5; // More points of a kind would crowd the plot, so the legend names them instead.
const TAIL: f64 = 2e-3; // Of a family's width. This near a homoclinic point, periods would swamp their axis.
const SAME_MARKER: f64 = 1e-4; // Relative. Mirror images agree only as well as drawn extremes are found.
const NARROWINGS: usize = 10; // Of the search for an extreme, which is then far within a pixel.

/// The orbits to draw, which are the same for every pair of axes.
pub struct CycleDrawing<'a> {
    cycles: &'a Cycles,
    pieces: Vec<(&'a Family, Option<Stability>, Vec<Orbit>)>,
}

impl<'a> CycleDrawing<'a> {
    pub fn new(cycles: &'a Cycles, system: &System) -> Self {
        Self { cycles, pieces: cycles.sketch(system) }
    }

    pub fn curves(&self, axes: &mut [AxisQuantity; 2]) -> Vec<Layer> {
        let is_timed = axes.iter().any(|axis| axis.is_timed);
        let mut curves: Vec<(Option<Stability>, bool, Vec<[f64; 2]>)> = Vec::new();
        for (family, stability, orbits) in &self.pieces {
            let points: Vec<_> =
                orbits.iter().map(|orbit| (is_timed && self.is_in_tail(family, orbit), place(orbit, axes))).collect();
            let mut start = 0;
            for run in points.chunk_by(|a, b| a.0 == b.0) {
                let joined = &points[start.max(1) - 1..start + run.len()];
                start += run.len();
                for side in [1, 0] {
                    let line: Vec<[f64; 2]> = joined.iter().map(|(_, places)| places[side]).collect();
                    let is_drawn = curves.iter().any(|(other, _, drawn)| other == stability && coincide(drawn, &line));
                    if !is_drawn && line.iter().any(|point| point.iter().all(|entry| entry.is_finite())) {
                        curves.push((*stability, run[0].0, line));
                    }
                }
            }
        }
        curves.order_by_key(|(stability, ..)| *stability == Some(Stability::Stable));
        let layer = |(stability, backdrop, points): (Option<Stability>, bool, Vec<[f64; 2]>)| {
            let (colour, line, name) = match stability {
                Some(Stability::Stable) => (Colour::GREEN, Line::Solid, "stable cycles"),
                Some(_) => (Colour::PURPLE, Line::Dashed, "unstable cycles"),
                None => (Colour::Grey, Line::DashDotted, "cycles of undecided stability"),
            };
            Curve { backdrop, ..Curve::new(points).colour(colour).line(line).name(name) }.into()
        };
        curves.into_iter().map(layer).collect()
    }

    fn is_in_tail(&self, family: &Family, orbit: &Orbit) -> bool {
        let (low, high) = self.cycles.range;
        let values = || family.breakpoints.iter().map(|breakpoint| breakpoint.value.clamp(low, high));
        let width = values().fold(low, f64::max) - values().fold(high, f64::min);
        family.breakpoints.iter().any(|breakpoint| match breakpoint.cause {
            Cause::Point(point) if matches!(self.cycles.points[point].kind, PointKind::Homoclinic { .. }) => {
                let periods = family.segments.iter().flat_map(|segment| &segment.arcs).map(|arc| arc.ends[0].period());
                (orbit.parameter() - breakpoint.value).abs() < TAIL * width
                    && orbit.period() > 2.0 * periods.fold(f64::MAX, f64::min)
            }
            _ => false,
        })
    }

    pub fn markers(&self, labels: &[PointLabel], axes: &mut [AxisQuantity; 2]) -> Vec<Layer> {
        let mut layers = Vec::new();
        let mut drawn: Vec<(Shape, [f64; 2])> = Vec::new();
        for point in self.cycles.points.iter().filter(|point| point.in_view) {
            let of_kind = || labels.iter().filter(|entry| entry.kind == point.kind.name());
            let distance = |entry: &&PointLabel| (entry.value.value - point.value.value).abs();
            let Some(entry) = of_kind().min_by(|a, b| distance(a).total_cmp(&distance(b))) else { continue };
            let (shape, name) = style(point);
            let mut label = (of_kind().count() <= MOST_LABELS).then(|| format!("${}$", entry.tex()));
            let places = place(point.cycle.orbit(), axes);
            let is_homoclinic = matches!(point.kind, PointKind::Homoclinic { .. });
            let timed = axes.iter().position(|axis| axis.is_timed && is_homoclinic);
            let is_legend = label.is_none();
            for at in [places[1], places[0]].into_iter().filter(|at| at.iter().all(|entry| entry.is_finite())) {
                let is_here = |(other, place): &(Shape, [f64; 2])| {
                    *other == shape
                        && (0..2).all(|i| Some(i) == timed || (place[i] - at[i]).abs() <= SAME_MARKER * at[i].abs())
                };
                if drawn.iter().any(is_here) {
                    continue;
                }
                drawn.push((shape, at));
                let (label, name) = (label.take(), is_legend.then(|| name.into()));
                layers.push(match timed {
                    Some(axis) => Rule { axis: 1 - axis, at: at[1 - axis], label }.into(),
                    None => Marker { label, name, ..Marker::new(at, shape).hollow(true) }.into(),
                });
            }
        }
        layers
    }
}

fn style(point: &CyclePoint) -> (Shape, &'static str) {
    match point.kind {
        PointKind::Fold => (Shape::Circle, "folds of cycles"),
        PointKind::PeriodDoubling => (Shape::Triangle, "period doublings"),
        PointKind::NeimarkSacker => (Shape::Square, "torus points"),
        PointKind::Branch => (Shape::Diamond, "branch points of cycles"),
        PointKind::Homoclinic { .. } => (Shape::Star, "homoclinic orbits"),
    }
}

/// The points of the plot at which the orbit is lowest and highest, or else furthest left and right.
fn place(orbit: &Orbit, axes: &mut [AxisQuantity; 2]) -> [[f64; 2]; 2] {
    let period = orbit.period();
    let mut z = vec![orbit.parameter(); orbit.chart.dimension() + 1];
    let places = match axes.iter_mut().rfind(|axis| axis.varies_on_cycles) {
        Some(axis) => extremes(orbit, &mut |z| axis.on_cycle(z, period), NARROWINGS).map(|extreme| extreme.place),
        None => [0.0; 2],
    };
    places.map(|place| {
        orbit.states_at(place, &mut z);
        axes.each_mut().map(|axis| axis.on_cycle(&z, period))
    })
}
