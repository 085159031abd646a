//! What the Floquet multipliers of a cycle say, and the test functions whose zeros are its bifurcations.
//! Kuznetsov (2004), chapter 10.

use std::f64::consts::PI;

use nalgebra::ComplexField;

use crate::numerics::linear::{Complex, polar};

const UNRESOLVED: [f64; 2] = [1e-6, 2e-4]; // The error of log |μ| on the working mesh, and the same in a stiff model.
const LARGEST_LOGARITHM: f64 = 300.0; // A test function is capped, so that the product of two values cannot overflow.

/// The logarithms of the multipliers other than the trivial one, by falling real part.
#[derive(Clone, Debug)]
pub struct Multipliers(pub Vec<Complex>);

/// What stays the same between bifurcations.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FloquetSignature {
    pub unstable: usize,
    /// Whether an odd number of multipliers are real and above 1.
    pub above_one: bool,
    /// Whether an odd number of them are real and below −1.
    pub below_minus_one: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Test {
    /// Π (1 − μ)
    Fold,
    /// The same, where the parameter does not turn.
    BranchPoint,
    /// Π (1 + μ)
    PeriodDoubling,
    /// log |μ| of the multiplier with this index, for a Neimark–Sacker point.
    Modulus(usize),
}

impl FloquetSignature {
    /// Whether the two differ at most in the sign of a multiplier outside the unit circle. That of a
    /// huge one is easily wrong, and it cannot truly change unless the parameter turns.
    pub fn matches_but_for_sign(self, other: Self) -> bool {
        self.unstable == other.unstable
            && (self.above_one == other.above_one) == (self.below_minus_one == other.below_minus_one)
    }
}

impl Multipliers {
    /// `None` if a multiplier is too near the unit circle.
    pub fn signature(&self, is_stiff: bool) -> Option<FloquetSignature> {
        let outside = || self.0.iter().filter(|exponent| exponent.re > 0.0);
        let is_odd = |angle: f64| outside().filter(|exponent| exponent.im == angle).count() % 2 == 1;
        (self.margin() > UNRESOLVED[usize::from(is_stiff)]).then(|| FloquetSignature {
            unstable: outside().count(),
            above_one: is_odd(0.0),
            below_minus_one: is_odd(PI),
        })
    }

    /// How near to the unit circle the nearest multiplier is.
    pub fn margin(&self) -> f64 {
        self.0.iter().map(|exponent| exponent.re.abs()).fold(f64::INFINITY, f64::min)
    }

    /// The multipliers outside the unit circle, leaving out the one nearest to it.
    pub fn unstable_besides_critical(&self) -> usize {
        let margin = self.margin();
        self.0.iter().filter(|exponent| exponent.re > margin).count()
    }

    pub fn test(&self, test: Test) -> f64 {
        let turn = match test {
            Test::Modulus(index) => return self.0[index].re,
            Test::Fold | Test::BranchPoint if self.0.len() == 1 => return -self.0[0].re,
            Test::Fold | Test::BranchPoint => 0.0,
            Test::PeriodDoubling => PI,
        };
        let (mut sign, mut log) = (1.0, 0.0);
        for exponent in &self.0 {
            // |1 − μ| = |μ|·|1 − 1/μ| keeps a huge multiplier from overflowing.
            let inside = polar(libm::exp(-exponent.re.abs()), exponent.im - turn);
            log += libm::log((1.0 - inside).modulus()) + exponent.re.max(0.0);
            if exponent.re > 0.0 && exponent.im == turn {
                sign = -sign;
            }
        }
        sign * libm::exp(log.min(LARGEST_LOGARITHM))
    }
}
