//! The misfit as a function of the parameters.
//!
//! A parameter whose range is positive is moved by its logarithm. Rates that span decades are then searched
//! evenly, and a product that the data fix becomes a straight valley.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use nalgebra::{DMatrix, DVector};

use super::noise::{Misfit, Noise};
use super::{Predictor, Request};
use crate::numerics::linear::all_finite;

/// A range that reaches zero says nothing of the parameter's size, so it is also searched, ever more thinly, down
/// to this share of its ends.
const LEAST_SHARE: f64 = 1e-15;
/// Below this share of such a range, steps no longer shrink with the parameter, so that zero can be reached and left.
const NEAR_ZERO: f64 = 1e-3;

/// How one parameter is moved.
#[derive(Clone, Copy)]
pub struct Coordinate {
    range: [f64; 2],
    pub is_logarithm: bool,
    pub bounds: [f64; 2],
}

impl Coordinate {
    pub fn new(range: [f64; 2]) -> Self {
        let is_logarithm = range[0] > 0.0;
        Self { range, is_logarithm, bounds: if is_logarithm { range.map(libm::log) } else { range } }
    }

    pub fn parameter(&self, u: f64) -> f64 {
        self.bound_at(u).map_or(if self.is_logarithm { libm::exp(u) } else { u }, |end| self.range[end])
    }

    /// The derivative of the parameter by u.
    pub fn stretch(&self, u: f64) -> f64 {
        if self.is_logarithm { libm::exp(u) } else { 1.0 }
    }

    /// The end of the range that u lies on.
    pub fn bound_at(&self, u: f64) -> Option<usize> {
        self.bounds.iter().position(|bound| *bound == u)
    }

    pub fn clamped(&self, u: f64) -> f64 {
        u.clamp(self.bounds[0], self.bounds[1])
    }

    /// A change of u that is large. `doubling` is one that would change the predictions by their own size.
    pub fn size(&self, u: f64, doubling: f64) -> f64 {
        let width = self.bounds[1] - self.bounds[0];
        let least = if doubling > 0.0 { doubling.min(NEAR_ZERO * width) } else { NEAR_ZERO * width };
        width.min(if self.is_logarithm { 1.0 } else { u.abs() + least })
    }

    /// The point a share of the way through the range, by equal ratios or by equal differences.
    pub fn scattered(&self, share: f64, by_ratios: bool) -> f64 {
        let [low, high] = self.range;
        self.clamped(match (self.is_logarithm, by_ratios) {
            (true, true) => self.bounds[0] + share * (self.bounds[1] - self.bounds[0]),
            (true, false) => libm::log(low + share * (high - low)),
            (false, true) if high < 0.0 => low * libm::pow(high / low, share),
            (false, true) if low == 0.0 || high == 0.0 => (low + high) * libm::pow(LEAST_SHARE, share.powi(2)),
            (false, true) => {
                self.range[usize::from(share >= 0.5)] * libm::pow(LEAST_SHARE, (2.0 * share).fract().powi(2))
            }
            (false, false) => low + share * (high - low),
        })
    }
}

pub struct Objective<'a> {
    pub predictor: &'a dyn Predictor,
    pub data: &'a [f64],
    pub noise: Noise,
    pub coordinates: Vec<Coordinate>,
    /// The integration steps taken so far.
    pub steps: AtomicUsize,
}

/// The misfit at a point, with its quadratic model value + 2·gradient·δ + δ·curvature·δ.
#[derive(Clone)]
pub struct Trial {
    pub u: Vec<f64>,
    /// For each coordinate, a change that is large.
    pub sizes: Vec<f64>,
    pub value: f64,
    /// How far the integration's tolerance may have moved the value.
    pub blur: f64,
    /// The change of the value that a change of 1 in −2 log L is worth.
    pub unit: f64,
    pub gradient: DVector<f64>,
    /// Gauss and Newton's, without the residuals' second derivatives.
    pub curvature: DMatrix<f64>,
}

/// The predictions at a point.
pub struct Outcome {
    pub means: Vec<f64>,
    /// Their derivatives by u.
    pub jacobian: DMatrix<f64>,
    pub misfit: Misfit,
}

impl Objective<'_> {
    pub fn parameters(&self, u: &[f64]) -> Vec<f64> {
        self.coordinates.iter().zip(u).map(|(coordinate, u)| coordinate.parameter(*u)).collect()
    }

    pub fn outcome(&self, u: &[f64], request: Request) -> Option<Outcome> {
        let (prediction, steps) = self.predictor.predict(&self.parameters(u), request);
        self.steps.fetch_add(steps, Relaxed);
        let (means, gradients) = prediction.filter(|(means, gradients)| all_finite(means) && all_finite(gradients))?;
        let mut jacobian = DMatrix::from_row_slice(gradients.len() / u.len(), u.len(), &gradients);
        for (j, mut column) in jacobian.column_iter_mut().enumerate() {
            column *= self.coordinates[j].stretch(u[j]);
        }
        let misfit = self.noise.misfit(&self.data[..means.len()], &means);
        misfit.value.is_finite().then_some(Outcome { means, jacobian, misfit })
    }

    pub fn trial(&self, u: &[f64], request: Request) -> Option<Trial> {
        Some(self.trial_from(u, &self.outcome(u, request)?, request))
            .filter(|trial| all_finite(trial.curvature.as_slice()))
    }

    pub fn trial_from(&self, u: &[f64], outcome: &Outcome, request: Request) -> Trial {
        let Outcome { means, jacobian, misfit: Misfit { value, residuals, slopes, .. } } = outcome;
        let weighted = DMatrix::from_fn(jacobian.nrows(), u.len(), |i, j| slopes[i] * jacobian[(i, j)]);
        let moved = |i: usize| request.tolerance * (slopes[i] * means[i]).abs();
        let blur: f64 = (0..means.len()).map(|i| moved(i) * (2.0 * residuals[i].abs() + moved(i))).sum();
        let mean_square = residuals.iter().map(|residual| residual * residual).sum::<f64>() / means.len() as f64;
        let whole = DVector::from_fn(means.len(), |i, _| slopes[i] * means[i]).norm();
        Trial {
            u: u.to_vec(),
            sizes: (0..u.len()).map(|j| self.coordinates[j].size(u[j], whole / weighted.column(j).norm())).collect(),
            value: *value,
            blur: blur + 4.0 * f64::EPSILON * value.abs(),
            unit: if self.noise.has_scale() { mean_square } else { mean_square.max(1.0) },
            gradient: weighted.tr_mul(&DVector::from_column_slice(residuals)),
            curvature: weighted.tr_mul(&weighted),
        }
    }
}
