//! A curve as it was followed.

use serde::{Deserialize, Serialize};

use super::{Metric, Test};
use crate::numerics::continuation;
use crate::numerics::linear::{weighted_distance, weighted_dot};

pub const SAG: f64 = 4e-5; // How far chords may stray from their curve: a twentieth of a pixel.
pub const FINE_SAG: f64 = 2e-6; // The same among curves of cycles, whose regions are often seen only in an inset.
const MOST_OFFSET: f64 = 5.0 * SAG; // Of a point of the curve from a chord. The sag is only estimated.
const MOST_BULGE: f64 = 0.05; // Of its length, for a short chord: no curve turns enough in a step to stray further.
const POINT_ERROR: f64 = 1e-7; // What the errors of the points themselves add to that.
const HEADING_SPAN: f64 = 1.5; // In points to either side, as a zero can nearly coincide with its neighbour.

pub type Stop = continuation::Stop<Test>;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct TracedCurve {
    pub points: Vec<Vec<f64>>,
    /// The zeros of the tests, in order along the curve.
    pub zeros: Vec<TestZero>,
    /// Why it ends at its first and at its last point.
    pub ends: [Stop; 2],
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct TestZero {
    /// Its index among the points.
    pub index: usize,
    pub test: Test,
}

impl TracedCurve {
    /// Joins two curves that leave one point in opposite directions.
    pub(super) fn join(mut back: TracedCurve, ahead: TracedCurve) -> TracedCurve {
        let middle = back.points.len() - 1;
        back.reverse();
        back.points.extend(ahead.points.into_iter().skip(1));
        back.zeros.extend(ahead.zeros.iter().map(|zero| TestZero { index: middle + zero.index, ..*zero }));
        TracedCurve { ends: [back.ends[0], ahead.ends[1]], ..back }
    }

    pub fn reverse(&mut self) {
        self.points.reverse();
        self.zeros.reverse();
        self.ends.reverse();
        self.zeros.iter_mut().for_each(|zero| zero.index = self.points.len() - 1 - zero.index);
    }

    /// The indices of the first and the last point.
    pub fn end_indices(&self) -> [usize; 2] {
        [0, self.points.len() - 1]
    }

    /// The point at a position, an index plus a fraction, by linear interpolation.
    pub fn at(&self, position: f64) -> Vec<f64> {
        let index = (position as usize).min(self.points.len() - 1);
        let (from, to) = (&self.points[index], self.points.get(index + 1).unwrap_or(&self.points[index]));
        from.iter().zip(to).map(|(from, to)| from + (position - index as f64) * (to - from)).collect()
    }

    /// Roughly the direction of the curve at a position.
    pub fn heading(&self, position: f64) -> Vec<f64> {
        let (before, after) = (self.at((position - HEADING_SPAN).max(0.0)), self.at(position + HEADING_SPAN));
        after.iter().zip(before).map(|(after, before)| after - before).collect()
    }

    /// Whether z, a point of some curve of the same kind, lies on this one.
    pub fn passes(&self, z: &[f64], metric: &Metric) -> bool {
        let weights = metric.weights(z);
        let is_near = |pair: &[Vec<f64>]| {
            let [length, reach] = [&pair[1], z].map(|to| weighted_distance(&pair[0], to, &weights));
            if reach > length + 2.0 * SAG {
                return false;
            }
            let offset = |z: &[f64]| -> Vec<f64> { z.iter().zip(&pair[0]).map(|(z, from)| z - from).collect() };
            let product = weighted_dot(&offset(z), &offset(&pair[1]), &weights);
            let along = (product / length.max(f64::MIN_POSITIVE)).clamp(0.0, length);
            (reach * reach - along * along).max(0.0).sqrt() <= (MOST_BULGE * length).min(MOST_OFFSET) + POINT_ERROR
        };
        self.points.windows(2).any(is_near)
    }
}
