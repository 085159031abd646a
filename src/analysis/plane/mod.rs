//! What the analyses of a plane of two parameters share: following a curve with its test
//! functions, refining the points on it, and cutting the plane into regions.
//!
//! Throughout, `z` holds the states and then the parameters, those of the plane last.

mod bounds;
pub mod faces;
mod follow;
mod follower;
pub mod geometry;
mod minimally_augmented;
mod refine;
mod traced;

use std::cmp::Ordering;

use serde::{Deserialize, Serialize};

pub use bounds::{Bound, Bounds};
pub use follow::FollowOptions;
pub use follower::{DefiningEquations, Follower, Test};
pub use minimally_augmented::MinimallyAugmented;
pub use refine::ROUGH_ERROR;
pub use traced::{FINE_SAG, Stop, TestZero, TracedCurve};

use crate::diagnostic::Diagnostic;
pub use crate::numerics::continuation::Metric;
use crate::numerics::continuation::{Counts, Scale};
use crate::value::Number;
use geometry::Xy;

pub const FINE: f64 = 1e-3; // Of a unit. Smaller detail is lost among the tolerances of curves, unless the metric knows it.

const HORIZON: f64 = 1e7; // In units. Further out, the test functions drown in rounding.
const PARAMETER_FLOOR: f64 = 0.1; // Of the range. Towards zero, steps stop shrinking here.
const PARAMETER_GROWTH: f64 = 4.0; // So they reach their full length about a quarter of the range from zero.
const SAME_PLACE: f64 = 1e-8; // Of the range. Points from different equations can differ by more than their errors.
const CELLS: f64 = 1e7; // Per range, for sorting: far wider than the errors, so equal values share a cell.
const CELL_OFFSET: f64 = 0.371; // Keeps round values away from the borders between cells.
const MOST_WORK: f64 = 4e9; // In factorisations, each weighed by (size + `OVERHEAD`)³. It ends a hopeless search.
const OVERHEAD: f64 = 8.0; // A small matrix costs more than its cube, as the rates must be evaluated too.
const INSET: f64 = 7.3e-4; // The outer lines keep this far from the edges, where models often degenerate.
const SKEW: f64 = 0.047; // Moves the other lines off round values, where symmetries lie.

/// A rectangle of two parameters.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Plane {
    pub names: [String; 2],
    pub ranges: [[Number; 2]; 2],
}

impl Plane {
    /// The parameters `a` and `b`, each from −1 to 1.
    #[cfg(test)]
    pub fn square() -> Self {
        let range = [-1.0, 1.0].map(|end| Number::estimate(end, 0.0));
        Self { names: ["a".into(), "b".into()], ranges: [range.clone(), range] }
    }

    pub fn width(&self, axis: usize) -> f64 {
        self.ranges[axis][1].value - self.ranges[axis][0].value
    }

    pub fn range(&self, axis: usize) -> [f64; 2] {
        [0, 1].map(|end| self.ranges[axis][end].value)
    }

    /// For unknowns with these units, followed by the two parameters. A parameter is also measured
    /// against its own size, since a generous range often has all its detail close to zero.
    pub fn metric(&self, units: &[f64]) -> Metric {
        let parameter =
            |width| Scale { floor: PARAMETER_FLOOR * width, growth: PARAMETER_GROWTH, most: width, ..Scale::RELATIVE };
        let unknowns = units.iter().map(|&least| Scale { least, ..Scale::RELATIVE });
        Metric { scales: unknowns.chain([self.width(0), self.width(1)].map(parameter)).collect(), horizon: HORIZON }
    }

    /// The place in the unit square of a point whose last two coordinates are the parameters.
    pub fn place(&self, z: &[f64]) -> Xy {
        [0, 1].map(|axis| (z[z.len() - 2 + axis] - self.ranges[axis][0].value) / self.width(axis))
    }

    /// A tangent as a direction in the unit square.
    pub fn heading(&self, tangent: &[f64]) -> Xy {
        [0, 1].map(|axis| tangent[tangent.len() - 2 + axis] / self.width(axis))
    }

    /// The parameters at a place in the unit square.
    pub fn parameters(&self, place: Xy) -> [f64; 2] {
        [0, 1].map(|axis| self.ranges[axis][0].value + place[axis] * self.width(axis))
    }

    pub fn project(&self, points: &[Vec<f64>]) -> Vec<Xy> {
        points.iter().map(|z| self.place(z)).collect()
    }

    /// Whether two points have the same parameters, as far as their errors tell.
    pub fn coincide(&self, a: &[Number], b: &[Number]) -> bool {
        let mut pairs = a[a.len() - 2..].iter().zip(&b[b.len() - 2..]).enumerate();
        pairs.all(|(axis, (a, b))| (a.value - b.value).abs() <= a.error + b.error + SAME_PLACE * self.width(axis))
    }

    /// By the first parameter and then the second, each rounded so that equal ones compare equal.
    pub fn order(&self, a: &[Number], b: &[Number]) -> Ordering {
        let cell = |z: &[Number]| self.place(&values(z)).map(|share| (share * CELLS + CELL_OFFSET).floor() as i64);
        cell(a).cmp(&cell(b))
    }

    /// A place in words, for messages.
    pub fn describe(&self, place: Xy) -> String {
        let parameters = self.parameters(place);
        let digits = |axis: usize| (3.0 - libm::log10(self.width(axis)).floor()).max(0.0) as usize;
        [0, 1].map(|axis| format!("{} = {:.*}", self.names[axis], digits(axis), parameters[axis])).join(", ")
    }
}

/// Whether the work allowed to the curves of one plane, whose points are like z, is spent.
pub fn is_exhausted(counts: Counts, z: &[f64]) -> bool {
    counts.factorisations as f64 * (z.len() as f64 + OVERHEAD).powi(3) > MOST_WORK
}

pub fn nothing_allowed() -> Diagnostic {
    Diagnostic::mistake("the model's limits on its parameters leave nothing of this plane")
        .hint("choose ranges in which the model's inequalities can hold")
}

pub fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied()
}

pub fn values(numbers: &[Number]) -> Vec<f64> {
    numbers.iter().map(|number| number.value).collect()
}

/// The levels of `count` lines across the unit square, on which curves are sought.
pub fn levels(count: usize) -> impl Iterator<Item = f64> {
    (0..count).map(move |index| {
        let even = index as f64 / (count - 1) as f64;
        INSET + (1.0 - 2.0 * INSET) * (even - SKEW * even * (1.0 - even))
    })
}
