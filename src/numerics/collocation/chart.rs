//! The coordinates in which an orbit is held, and the equations in those coordinates.

use serde::{Deserialize, Serialize};

use super::scheme::DEGREE;

/// The rates at many points at once. Every slice holds one row for each quantity and one column
/// for each point. The points have a row for each state and a last one for the parameter.
pub trait Field {
    fn rates(&mut self, points: &[f64], rates: &mut [f64]);

    /// Also writes the n × (n + 1) entries of the Jacobian.
    fn linearise(&mut self, points: &[f64], rates: &mut [f64], jacobian: &mut [f64]);
}

/// A state is evaluated at no less than e⁻⁵⁰⁰, where its rate per head has long stopped changing.
const LEAST_LOGARITHM: f64 = -500.0;

/// Which states are held as logarithms, so that they keep their relative accuracy however small.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Chart {
    pub logarithmic: Vec<bool>,
}

impl Chart {
    pub fn linear(dimension: usize) -> Self {
        Self { logarithmic: vec![false; dimension] }
    }

    pub fn dimension(&self) -> usize {
        self.logarithmic.len()
    }

    /// The unknowns of one interval: u, then η, then the stage values of each state in turn.
    pub fn stride(&self) -> usize {
        self.dimension() * (DEGREE + 1) + 1
    }

    /// The most intervals of a mesh, such that its factors take no more than 250 MB.
    pub fn most_intervals(&self) -> usize {
        (30_000_000 / (self.stride() * self.stride() * 4 / 3)).min(4000)
    }

    /// The value of a state, given its coordinate.
    pub fn state(&self, index: usize, coordinate: f64) -> f64 {
        if self.logarithmic[index] { coordinate.max(LEAST_LOGARITHM).exp() } else { coordinate }
    }

    /// Evaluates the field at points given as coordinates, which become states. With ξ = log x,
    /// ξᵢ′ = fᵢ/xᵢ and ∂ξᵢ′/∂ξₖ = (∂fᵢ/∂xₖ) xₖ/xᵢ − δᵢₖ ξᵢ′.
    pub fn evaluate(
        &self,
        field: &mut dyn Field,
        points: &mut [f64],
        rates: &mut [f64],
        mut jacobian: Option<&mut [f64]>,
    ) {
        let n = self.dimension();
        let lanes = rates.len() / n;
        let logarithms = || (0..n).filter(|&i| self.logarithmic[i]);
        for i in logarithms() {
            points[i * lanes..][..lanes].iter_mut().for_each(|entry| *entry = self.state(i, *entry));
        }
        match &mut jacobian {
            Some(jacobian) => field.linearise(points, rates, jacobian),
            None => field.rates(points, rates),
        }
        for i in logarithms() {
            let (states, rates) = (&points[i * lanes..][..lanes], &mut rates[i * lanes..][..lanes]);
            combine(rates, states, |rate, state| rate / state);
            let Some(jacobian) = &mut jacobian else { continue };
            let row = |i: usize, k: usize| (i * (n + 1) + k) * lanes..(i * (n + 1) + k + 1) * lanes;
            for k in (0..=n).filter(|&k| k != i) {
                combine(&mut jacobian[row(i, k)], states, |entry, state| entry / state);
                if k < n {
                    combine(&mut jacobian[row(k, i)], states, |entry, state| entry * state);
                }
            }
            combine(&mut jacobian[row(i, i)], rates, |entry, rate| entry - rate);
        }
    }
}

fn combine(target: &mut [f64], other: &[f64], operation: impl Fn(f64, f64) -> f64) {
    target.iter_mut().zip(other).for_each(|(target, &other)| *target = operation(*target, other));
}
