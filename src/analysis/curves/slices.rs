//! One-parameter diagrams along lines across the plane, on which the curves are first seen.

use rayon::prelude::*;

use super::atlas::Kind;
use crate::analysis::branches::{self, Diagram, End, Request};
use crate::analysis::equilibria::Effort;
use crate::analysis::plane::geometry::{Xy, between};
use crate::analysis::plane::{Metric, Plane, Wall, Walls, levels};
use crate::model::System;

/// How many lines cross the plane in each direction.
const LINES: usize = 6;

pub struct Slice {
    /// The parameter that varies, by its axis.
    axis: usize,
    ends: [Xy; 2],
    pub diagram: Diagram,
}

/// The diagrams along a grid of lines, as far as the limits on the parameters allow.
pub fn grid(system: &System, plane: &Plane, walls: &Walls) -> Vec<Slice> {
    let lines: Vec<(usize, f64)> = (0..2).flat_map(|axis| levels(LINES).map(move |level| (axis, level))).collect();
    along(&lines, system, plane, walls)
}

/// The diagrams along lines, each given by the axis that varies and the level of the other.
pub fn along(lines: &[(usize, f64)], system: &System, plane: &Plane, walls: &Walls) -> Vec<Slice> {
    let states = vec![0.0; system.state_count()];
    let stretches = lines.iter().flat_map(|&(axis, level)| {
        let [from, to] = [1e-5, 1.0 - 1e-5].map(|end| if axis == 0 { [end, level] } else { [level, end] });
        walls.allowed_stretches(plane, &states, from, to).into_iter().map(move |ends| (axis, ends))
    });
    let slice = |(axis, ends): (usize, [Xy; 2])| {
        let [from, to] = ends.map(|end| plane.parameters(end));
        let request = Request { parameters: &from, vary: axis, range: (from[axis], to[axis]), effort: Effort::Quick };
        Slice { axis, ends, diagram: branches::trace(system, &request) }
    };
    stretches
        .filter(|(axis, ends)| ends[1][*axis] - ends[0][*axis] > 1e-4)
        .collect::<Vec<_>>()
        .into_par_iter()
        .map(slice)
        .collect()
}

/// The median of the slices' sizes for each state, since a slice by an edge may be extreme.
pub fn metric(slices: &[Slice], states: usize, plane: &Plane) -> Metric {
    let unit = |state: usize| {
        let occupied = slices.iter().filter(|slice| !slice.diagram.branches.is_empty());
        let mut scales: Vec<f64> = occupied.map(|slice| slice.diagram.scales[state]).collect();
        scales.sort_by(f64::total_cmp);
        scales.get(scales.len() / 2).copied().unwrap_or(1.0)
    };
    Metric::new(&(0..states).map(unit).collect::<Vec<_>>(), plane)
}

impl Slice {
    /// A point of the diagram with both parameters.
    pub fn lift(&self, z: &[f64], plane: &Plane) -> Vec<f64> {
        let (states, mut parameters) = (&z[..z.len() - 1], plane.parameters(self.ends[0]));
        parameters[self.axis] = z[z.len() - 1];
        [states, &parameters].concat()
    }

    /// The points at which curves cross the slice.
    pub fn seeds(&self, plane: &Plane, walls: &Walls, metric: &Metric) -> Vec<(Kind, Vec<f64>)> {
        let special = self.diagram.points.iter().filter(|point| point.mirror_of.is_none()).filter_map(|point| {
            let kind = match point.kind {
                branches::Kind::Fold => Kind::Fold,
                branches::Kind::Branch(_) => Kind::Branch,
                branches::Kind::Hopf(_) => Kind::Hopf,
                branches::Kind::NodeFocus => return None,
            };
            Some((kind, self.lift(&point.z(), plane)))
        });
        let ends = self
            .diagram
            .branches
            .iter()
            .flat_map(|branch| branch.ends.into_iter().zip([branch.samples.first(), branch.samples.last()]));
        let exits = ends.filter(|(end, _)| *end == End::Edge).filter_map(|(_, sample)| {
            let z =
                self.lift(&sample.filter(|sample| sample.point.is_none() && sample.signature.is_stable())?.z, plane);
            let gaps = walls.gaps(&z, &metric.weights(&z));
            let wall = walls.of_kind(&[Wall::Domain]).into_iter().filter(|wall| gaps[*wall].abs() < 1e-6);
            Some(wall.map(|wall| (Kind::Exit(wall), z.clone())).collect::<Vec<_>>())
        });
        special.chain(exits.flatten()).collect()
    }

    /// Places along the slice, each with the number of stable equilibria there.
    pub fn stable_counts(&self, plane: &Plane) -> Vec<(Xy, usize)> {
        const PLACES: usize = 12;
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
