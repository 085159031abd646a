//! How far data lie from their predicted means, under each model of noise.
//!
//! Each misfit is a sum of squared residuals, which for counts are the deviance residuals (McCullagh and
//! Nelder 1989). Poisson noise is negative binomial noise of infinite dispersion k, where the variance is
//! μ + μ²/k. Their likelihood is written about its peak, as by Loader (2000), so that no digits cancel.

use std::f64::consts::TAU;

use crate::numerics::probability::{digamma_remainder, stirling_remainder};
use crate::numerics::roots::bracketed;

/// A lesser mean of a positive quantity is raised to this, so that a search sees a large misfit and not none.
pub const LEAST_MEAN: f64 = 1e-200;
/// The least dispersion, and the greatest as a multiple of the greatest count: beyond it the noise is Poisson's.
const DISPERSIONS: [f64; 2] = [1e-6, 1e6];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Noise {
    Normal,
    LogNormal,
    Poisson,
    NegativeBinomial,
}

pub struct Misfit {
    /// What a fit minimises: the sum of squares, or −2 log L for counts.
    pub value: f64,
    pub residuals: Vec<f64>,
    /// The derivative of each residual by its mean.
    pub slopes: Vec<f64>,
    /// The k that suits these means best.
    pub dispersion: f64,
}

impl Noise {
    /// Whether its variance is estimated from the sum of squares.
    pub fn has_scale(self) -> bool {
        matches!(self, Self::Normal | Self::LogNormal)
    }

    pub fn misfit(self, data: &[f64], means: &[f64]) -> Misfit {
        let dispersion = if self == Self::NegativeBinomial { best_dispersion(data, means) } else { f64::INFINITY };
        let residual = |(&y, &given): (&f64, &f64)| {
            let mean = given.max(LEAST_MEAN);
            let (residual, slope) = match self {
                Self::Normal => return (given - y, 1.0),
                Self::LogNormal => (libm::log(mean) - libm::log(y), 1.0 / mean),
                Self::Poisson | Self::NegativeBinomial => {
                    let residual = deviance(y, mean, dispersion).sqrt().copysign(mean - y);
                    let sd = self.sd(mean, dispersion);
                    (residual, if residual == 0.0 { 1.0 / sd } else { (mean - y) / sd / (sd * residual) })
                }
            };
            (residual, if given < mean { 0.0 } else { slope })
        };
        let (residuals, slopes): (Vec<f64>, Vec<f64>) = data.iter().zip(means).map(residual).unzip();
        let peaks = data.iter().filter(|y| !self.has_scale() && **y > 0.0).map(|y| log_peak(*y, dispersion));
        let value = residuals.iter().map(|residual| residual * residual).sum::<f64>() - 2.0 * peaks.sum::<f64>();
        Misfit { value, residuals, slopes, dispersion }
    }

    /// The standard deviation at a mean, but for the scale.
    pub fn sd(self, mean: f64, dispersion: f64) -> f64 {
        let mean = mean.max(LEAST_MEAN);
        match self {
            Self::Normal => 1.0,
            Self::LogNormal => mean,
            Self::Poisson | Self::NegativeBinomial => (mean * (1.0 + mean / dispersion)).sqrt(),
        }
    }

    /// With all its constants, and the variance at its most likely value.
    pub fn log_likelihood(self, data: &[f64], misfit: f64) -> f64 {
        let count = data.len() as f64;
        let normal = -0.5 * count * (libm::log(TAU * misfit / count) + 1.0);
        match self {
            Self::Normal => normal,
            Self::LogNormal => normal - data.iter().map(|&y| libm::log(y)).sum::<f64>(),
            Self::Poisson | Self::NegativeBinomial => -0.5 * misfit,
        }
    }
}

/// a·ln(a/b) − (a − b), where a − b is `excess`.
fn divergence(a: f64, b: f64, excess: f64) -> f64 {
    const SERIES: (f64, usize) = (0.1, 16); // Below this ratio, so many terms reach rounding.
    let x = excess / b;
    if x.abs() < SERIES.0 {
        return excess * x * (1..=SERIES.1).rfold(0.0, |sum, n| 1.0 / (n * (n + 1)) as f64 - x * sum);
    }
    if a == 0.0 { b } else { a * libm::log(a / b) - excess }
}

fn deviance(y: f64, mean: f64, k: f64) -> f64 {
    let relief = if k.is_finite() { divergence(y + k, mean + k, y - mean) } else { 0.0 };
    2.0 * (divergence(y, mean, y - mean) - relief).max(0.0)
}

/// The log-probability of the count y > 0 if that is also the mean.
fn log_peak(y: f64, k: f64) -> f64 {
    stirling_remainder(y + k) - stirling_remainder(k) - stirling_remainder(y) - 0.5 * libm::log(TAU * y * (1.0 + y / k))
}

/// The zero of ∂ log L/∂k.
fn best_dispersion(data: &[f64], means: &[f64]) -> f64 {
    let score = |log_k: f64| {
        let k = libm::exp(log_k);
        let at_zero = digamma_remainder(k);
        let term = |(y, mean): (&f64, &f64)| {
            let mean = mean.max(LEAST_MEAN);
            digamma_remainder(y + k) - at_zero - divergence(mean + k, y + k, mean - y) / (mean + k)
        };
        // The factor keeps it near a straight line in ln k.
        k * (1.0 + k) * data.iter().zip(means).map(term).sum::<f64>()
    };
    let greatest = data.iter().copied().fold(1.0, f64::max);
    let [low, high] = [DISPERSIONS[0], DISPERSIONS[1] * greatest].map(|k| (libm::log(k), score(libm::log(k))));
    match () {
        _ if high.1 >= 0.0 => f64::INFINITY,
        _ if low.1 <= 0.0 => DISPERSIONS[0],
        _ => bracketed(|log_k| Some(score(log_k)), low, high, 1e-13).map_or(f64::NAN, libm::exp),
    }
}
