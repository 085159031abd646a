//! Newton's method within a hyperplane.

use serde::{Deserialize, Serialize};

use super::{Point, Problem, Settings};
use crate::numerics::linear::{add_scaled, weighted_norm};

/// The work done, by which tests notice a slowdown.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Counts {
    pub steps: usize,
    pub rejections: usize,
    pub factorisations: usize,
    pub evaluations: usize,
}

impl std::ops::AddAssign for Counts {
    fn add_assign(&mut self, other: Self) {
        self.steps += other.steps;
        self.rejections += other.rejections;
        self.factorisations += other.factorisations;
        self.evaluations += other.evaluations;
    }
}

#[derive(Default)]
pub(super) struct Corrector {
    pub weights: Vec<f64>,
    pub border: Vec<f64>,
    pub counts: Counts,
    correction: Vec<f64>,
}

impl Corrector {
    pub fn weigh(&mut self, problem: &mut dyn Problem, z: &[f64]) {
        for buffer in [&mut self.weights, &mut self.border, &mut self.correction] {
            buffer.resize(z.len(), 0.0);
        }
        problem.weights(z, &mut self.weights);
    }

    /// Makes corrections perpendicular to `direction`.
    pub fn aim(&mut self, direction: &[f64]) {
        let length = weighted_norm(direction, &self.weights);
        for ((border, entry), weight) in self.border.iter_mut().zip(direction).zip(&self.weights) {
            *border = entry * weight / length * weight;
        }
    }

    pub fn normalise(&self, tangent: &mut [f64]) -> Option<()> {
        let length = weighted_norm(tangent, &self.weights);
        tangent.iter_mut().for_each(|entry| *entry /= length);
        length.is_normal().then_some(())
    }

    /// Moves the point onto the curve and gives it its tangent, on the side of the border.
    /// Returns the ratio of the second correction to the first, which is small for an easy step.
    pub fn correct(&mut self, problem: &mut dyn Problem, point: &mut Point, settings: &Settings) -> Option<f64> {
        const MOST_CHORD_STEPS: usize = 8;
        let last = point.z.len() - 1;
        let (mut before, mut contraction) = (f64::INFINITY, None);
        for _ in 0..settings.most_iterations {
            self.counts.factorisations += 1;
            if !problem.linearise(&point.z, &self.border, &mut self.correction[..last]) {
                return None;
            }
            let length = self.solve(problem)?;
            let stalled = length > 0.7 * before;
            if stalled && length > 100.0 * settings.tolerance {
                return None;
            }
            add_scaled(&mut point.z, -1.0, &self.correction);
            if stalled || length <= settings.tolerance {
                point.tangent.clear();
                point.tangent.resize(last, 0.0);
                point.tangent.push(1.0);
                problem.solve(&mut point.tangent);
                self.normalise(&mut point.tangent)?;
                return Some(contraction.unwrap_or(0.0));
            }
            if before.is_finite() {
                contraction.get_or_insert(length / before);
            }
            before = length;
            let mut latest = length;
            for _ in 0..if settings.chord { MOST_CHORD_STEPS } else { 0 } {
                if !problem.residual(&point.z, &mut self.correction[..last]) {
                    return None;
                }
                let length = self.solve(problem)?;
                let ratio = length / latest;
                if length > 100.0 * settings.tolerance {
                    contraction.get_or_insert(ratio);
                }
                if ratio > 0.4 {
                    break;
                }
                add_scaled(&mut point.z, -1.0, &self.correction);
                latest = length;
                if length * ratio <= 0.2 * settings.tolerance {
                    break;
                }
            }
        }
        None
    }

    /// Turns the residual into the correction, and gives its length.
    fn solve(&mut self, problem: &mut dyn Problem) -> Option<f64> {
        self.counts.evaluations += 1;
        *self.correction.last_mut()? = 0.0;
        problem.solve(&mut self.correction);
        Some(weighted_norm(&self.correction, &self.weights)).filter(|length| length.is_finite())
    }
}
