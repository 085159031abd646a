//! One-parameter diagrams along lines across the plane, on which the curves are first seen.

use rayon::prelude::*;

use super::curve_set::CurveKind;
use crate::analysis::audit::audited_diagram;
use crate::analysis::branches::{self, Boundary, Diagram, DiagramRequest, End, Sample};
use crate::analysis::equilibria::Effort;
use crate::analysis::plane::geometry::{Xy, between};
use crate::analysis::plane::{Bound, Bounds, FINE, Metric, Plane, levels, median, nothing_allowed};
use crate::diagnostic::{Diagnostic, Result};
use crate::model::System;
use crate::value::Number;

const LINES: usize = 6; // In each direction. The search for isolas covers the gaps between them.
const INSET: f64 = 1e-5; // Of the plane. A slice stops short of the edges, where models often degenerate.
const SHORTEST: f64 = 1e-4; // Of the plane. A shorter stretch only grazes what the limits allow.
const ON_EDGE: f64 = 1e-6; // A branch was clipped on the domain's edge in another metric, so this is generous.
const INTERIOR: std::ops::Range<f64> = 0.01..0.99; // Failures by the rim are expected, and not reported.
pub const PLACES: usize = 12; // Where stability is compared along a slice: two between neighbouring lines.

/// A line across the plane: the axis that varies, and the level of the other.
pub type Course = (usize, f64);

pub struct Slice {
    /// The parameter that varies, by its axis.
    pub axis: usize,
    pub ends: [Xy; 2],
    pub diagram: Diagram,
}

/// The diagrams along a grid of lines, as far as the limits on the parameters allow. One line
/// goes first, so that a hopeless model is refused at a twelfth of the cost.
pub fn grid(system: &System, plane: &Plane, bounds: &Bounds) -> Result<Vec<Slice>> {
    let mut lines: Vec<Course> = (0..2).flat_map(|axis| levels(LINES).map(move |level| (axis, level))).collect();
    let mut slices = along(&[lines.remove(LINES / 2)], system, plane, bounds);
    if slices.iter().any(|slice| slice.diagram.is_cut_short) {
        return Err(Diagnostic::failure("the model has too many branches of equilibria to be followed in a plane")
            .hint("bound the states, as in `-pi <= x <= pi`"));
    }
    slices.extend(along(&lines, system, plane, bounds));
    if slices.is_empty() { Err(nothing_allowed()) } else { Ok(slices) }
}

pub fn is_interior(place: Xy) -> bool {
    place.iter().all(|share| INTERIOR.contains(share))
}

/// The nearest level that keeps clear of the edges.
pub fn inside(level: f64) -> f64 {
    level.clamp(INSET, 1.0 - INSET)
}

/// The diagrams along lines.
pub fn along(lines: &[Course], system: &System, plane: &Plane, bounds: &Bounds) -> Vec<Slice> {
    let states = vec![0.0; system.state_count()];
    let stretches = lines.iter().flat_map(|&(axis, level)| {
        let [from, to] = [INSET, 1.0 - INSET].map(|end| if axis == 0 { [end, level] } else { [level, end] });
        bounds.allowed_stretches(plane, &states, from, to).into_iter().map(move |ends| (axis, ends))
    });
    let slice = |(axis, ends): (usize, [Xy; 2])| {
        let [from, to] = ends.map(|end| plane.parameters(end));
        let request =
            DiagramRequest { parameters: &from, vary: axis, range: (from[axis], to[axis]), effort: Effort::Quick };
        Slice { axis, ends, diagram: audited_diagram(system, &request, &[]) }
    };
    let stretches: Vec<_> = stretches.filter(|(axis, ends)| ends[1][*axis] - ends[0][*axis] > SHORTEST).collect();
    stretches.into_par_iter().map(slice).collect()
}

/// The median of the slices' sizes for each state, since a slice by an edge may be extreme.
pub fn metric(slices: &[Slice], states: usize, plane: &Plane) -> Metric {
    let occupied = || slices.iter().filter(|slice| !slice.diagram.branches.is_empty());
    let unit = |state: usize| median(occupied().map(|slice| slice.diagram.scales[state])).unwrap_or(1.0);
    let mut metric = plane.metric(&(0..states).map(unit).collect::<Vec<_>>());
    // Curves that lie far below those sizes need steps to match.
    for (state, scale) in metric.scales[..states].iter_mut().enumerate() {
        let least = |slice: &Slice| {
            let entries = slice.diagram.points.iter().map(|point| &point.coordinates[state]);
            entries
                .map(|entry| (entry.value.abs(), entry.error))
                .filter(|(size, error)| FINE * size > *error)
                .map(|(size, _)| size)
                .reduce(f64::min)
        };
        if let Some(size) = median(slices.iter().filter_map(least)).filter(|size| *size < FINE * scale.least) {
            scale.refine(0.0, size);
        }
    }
    metric
}

impl Slice {
    /// A point of the diagram with both parameters.
    pub fn lift(&self, z: &[f64], plane: &Plane) -> Vec<f64> {
        let (states, mut parameters) = (&z[..z.len() - 1], plane.parameters(self.ends[0]));
        parameters[self.axis] = z[z.len() - 1];
        [states, &parameters].concat()
    }

    /// The points at which curves cross the slice.
    pub fn seeds(&self, plane: &Plane, bounds: &Bounds, metric: &Metric) -> Vec<(CurveKind, Vec<f64>)> {
        let special = self.diagram.points.iter().filter(|point| point.mirror_of.is_none()).filter_map(|point| {
            let kind = match point.kind {
                branches::SpecialKind::Fold => CurveKind::Fold,
                branches::SpecialKind::Branch(_) => CurveKind::Branch,
                branches::SpecialKind::Hopf(_) => CurveKind::Hopf,
                branches::SpecialKind::NodeFocus | branches::SpecialKind::Corner => return None,
            };
            Some((kind, self.lift(&point.z(), plane)))
        });
        let leaving = self.ends_by(&[End::At(Boundary::Domain)]).filter(|sample| sample.point.is_none());
        let exits = leaving.filter(|sample| sample.signature.is_stable()).flat_map(|sample| {
            let z = self.lift(&sample.z, plane);
            let gaps = bounds.gaps(&z, &metric.weights(&z));
            let reached =
                bounds.of_kind(&[Bound::Domain]).into_iter().filter(move |bound| gaps[*bound].abs() < ON_EDGE);
            reached.map(move |bound| (CurveKind::Exit(bound), z.clone()))
        });
        special.chain(exits).collect()
    }

    /// A place from which the diagram is incomplete.
    pub fn unfinished(&self, plane: &Plane) -> Option<Xy> {
        if self.diagram.is_cut_short {
            return Some(between(self.ends[0], self.ends[1], 0.5));
        }
        let gaps = self.diagram.gaps.iter().filter(|gap| gap.discrepancy != branches::Discrepancy::Segment);
        let mut places = gaps.map(|gap| plane.place(&self.lift(&gap.z, plane)));
        places.find(|place| is_interior(*place))
    }

    /// The samples at which branches end for one of these reasons.
    fn ends_by(&self, reasons: &[End]) -> impl Iterator<Item = &Sample> {
        let branches = self.diagram.branches.iter();
        let ends =
            branches.flat_map(|branch| branch.ends.into_iter().zip([branch.samples.first(), branch.samples.last()]));
        ends.filter_map(move |(end, sample)| sample.filter(|_| reasons.contains(&end)))
    }

    /// The stable equilibria at a place on the slice.
    pub fn stable_states(&self, system: &System, plane: &Plane, place: Xy) -> Vec<Vec<Number>> {
        let found = self.diagram.at(system, plane.parameters(place)[self.axis]);
        let stable = found.iter().filter(|equilibrium| equilibrium.signature.is_stable());
        stable.map(|equilibrium| equilibrium.x.iter().map(|x| Number::estimate(*x, 0.0)).collect()).collect()
    }

    /// Places along the slice, each with the number of stable equilibria there.
    pub fn stable_counts(&self, plane: &Plane) -> Vec<(Xy, usize)> {
        let count = |place: Xy| {
            let value = plane.parameters(place)[self.axis];
            let steps = self.diagram.branches.iter().flat_map(|branch| branch.samples.windows(2));
            let across = steps.filter(|step| (step[0].value() < value) != (step[1].value() < value));
            (place, across.filter(|step| step.iter().any(|sample| sample.signature.is_stable())).count())
        };
        let shares = (0..PLACES).map(|index| (index as f64 + 0.5) / PLACES as f64);
        shares.map(|share| count(between(self.ends[0], self.ends[1], share))).collect()
    }
}
