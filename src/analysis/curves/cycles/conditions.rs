//! The functions of a cycle's multipliers that vanish on each kind of curve, and those that are watched along it.
//!
//! They take the logarithms of the multipliers, by falling real part. Each is symmetric in the critical ones, and so
//! stays smooth where two of them collide, as at a strong resonance. Kuznetsov (2004), chapters 9 and 10.

use std::f64::consts::PI;

use crate::analysis::curves::CycleKind;
use crate::numerics::linear::{Complex, norm};

const FAR: f64 = 8.0; // A multiplier with a larger |log μ| is left out, as a tiny one has no relative accuracy.
const BESIDE_BRANCH: f64 = 2e-5; // The equations are singular where families cross, so that curve is drawn at this −log μ.

impl CycleKind {
    /// Zero on the curve. A homoclinic curve has no such function: its cycles keep one long period instead.
    pub(super) fn condition(self, logs: &[Complex]) -> f64 {
        let factor = |log: &Complex| match self.offset(log) {
            offset if norm(&offset) >= FAR => 1.0,
            [real, 0.0] => -real / FAR,
            offset => norm(&offset) / FAR,
        };
        match self {
            CycleKind::Fold | CycleKind::PeriodDoubling => logs.iter().map(factor).product(),
            CycleKind::Torus => critical_pair(logs).map_or(f64::NAN, |first| logs[first].re + logs[first + 1].re),
            CycleKind::Branch => self.nearest(logs).map_or(f64::NAN, |index| logs[index].re + BESIDE_BRANCH),
            CycleKind::Homoclinic => f64::NAN,
        }
    }

    /// The greatest log |μ| besides the critical ones. Where it is negative, a stable cycle bifurcates.
    pub(super) fn leading(self, logs: &[Complex]) -> f64 {
        let critical = match self {
            CycleKind::Torus => critical_pair(logs).map(|first| first..=first + 1),
            _ => self.nearest(logs).map(|index| index..=index),
        };
        let Some(critical) = critical else { return f64::NAN };
        let others = (0..logs.len()).filter(|index| !critical.contains(index));
        others.map(|index| logs[index].re).fold(-FAR, f64::max).min(FAR)
    }

    /// How far a logarithm is from that of 1, or of −1 for a period doubling.
    fn offset(self, log: &Complex) -> [f64; 2] {
        [log.re, log.im.abs() - if self == CycleKind::PeriodDoubling { PI } else { 0.0 }]
    }

    fn nearest(self, logs: &[Complex]) -> Option<usize> {
        (0..logs.len()).min_by(|&a, &b| norm(&self.offset(&logs[a])).total_cmp(&norm(&self.offset(&logs[b]))))
    }
}

/// Turns negative where the critical pair of a torus curve meets at 1 or −1, and becomes real.
pub fn resonance(logs: &[Complex]) -> f64 {
    critical_pair(logs).map_or(f64::NAN, |first| {
        libm::sin(logs[first].im).powi(2) - (0.5 * (logs[first].re - logs[first + 1].re)).powi(2)
    })
}

/// The first of the two conjugate multipliers, or real ones of one sign, whose product is nearest to 1.
fn critical_pair(logs: &[Complex]) -> Option<usize> {
    let miss = |first: usize| (logs[first].re + logs[first + 1].re).abs();
    let pairs = (0..logs.len().saturating_sub(1)).filter(|&first| logs[first].im.abs() == logs[first + 1].im.abs());
    pairs.min_by(|&a, &b| miss(a).total_cmp(&miss(b)))
}
