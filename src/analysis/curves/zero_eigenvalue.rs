//! The curves on which an eigenvalue is zero, and those on which an equilibrium leaves the domain.
//!
//! A fold curve is f = 0, g = 0, with g as in [`MinimallyAugmented`]. A branch curve solves the same
//! equations, but they are singular all along it, since wᵀ·Df = 0 there. So one of the rates,
//! which the others imply, gives way to wᵀ·∂f/∂p = 0 for a parameter p that crosses the curve.

use super::spectrum::Spectrum;
use crate::analysis::normal_form::branching_equation;
use crate::analysis::plane::{Bounds, DefiningEquations, MinimallyAugmented, Test};
use crate::model::System;
use crate::numerics::linear::Complex;
use crate::numerics::newton::Equations;

pub struct ZeroEigenvalue<'a> {
    augmented: MinimallyAugmented<'a>,
    spectrum: Spectrum,
    /// On a branch curve: the rate that gives way, and the unknown that crosses the curve.
    exchange: Option<(usize, usize)>,
}

impl<'a> ZeroEigenvalue<'a> {
    pub fn fold(system: &'a System) -> Self {
        Self { augmented: MinimallyAugmented::new(system), spectrum: Spectrum::default(), exchange: None }
    }

    pub fn branch(system: &'a System) -> Self {
        Self { exchange: Some((0, 0)), ..Self::fold(system) }
    }

    /// The direction in which the equilibria move with one parameter.
    fn along(&self, parameter: usize) -> Vec<f64> {
        let mut direction = vec![0.0; self.augmented.n + 2];
        direction[parameter] = 1.0;
        self.augmented.complete(&mut direction);
        direction
    }

    /// The discriminant of the branching equation in one parameter: how clearly two branches cross.
    fn discriminant(&self, z: &[f64], parameter: usize) -> f64 {
        let MinimallyAugmented { system, left, right, .. } = &self.augmented;
        let [a, b, c] = branching_equation(system, z, left, right, &self.along(parameter));
        (b * b - a * c).abs()
    }
}

impl Equations for ZeroEigenvalue<'_> {
    fn evaluate(&mut self, z: &[f64], residual: &mut [f64], mut jacobian: Option<&mut [f64]>) {
        self.augmented.fold(z, residual, jacobian.as_deref_mut());
        let Some((rate, parameter)) = self.exchange else { return };
        let column = self.augmented.jacobian.chunks_exact(z.len()).map(|row| row[parameter]);
        residual[rate] = column.zip(&self.augmented.left).map(|(entry, left)| entry * left).sum();
        if let Some(jacobian) = jacobian {
            let direction = self.along(parameter);
            self.augmented.contract(z, &direction, &mut jacobian[rate * z.len()..][..z.len()]);
        }
    }
}

impl DefiningEquations for ZeroEigenvalue<'_> {
    fn adapt(&mut self, z: &[f64], weights: &[f64], next: bool) -> bool {
        let is_adapted = self.augmented.adapt(z, weights, next);
        if is_adapted && self.exchange.is_some() {
            let n = self.augmented.n;
            let [first, second] =
                [n, n + 1].map(|parameter| self.discriminant(z, parameter) / weights[parameter].powi(2));
            let share = |rate: &usize| (self.augmented.left[*rate] / weights[*rate]).abs();
            let rate = (0..n).max_by(|a, b| share(a).total_cmp(&share(b))).unwrap_or(0);
            self.exchange = Some((rate, if first >= second { n } else { n + 1 }));
        }
        is_adapted
    }

    fn test(&mut self, test: Test, z: &[f64]) -> f64 {
        let n = self.augmented.n;
        match test {
            Test::Quadratic | Test::Cubic | Test::DoubleZero | Test::Unfolding if !self.augmented.solve(z) => f64::NAN,
            Test::Quadratic => self.augmented.quadratic(z),
            Test::Cubic => self.augmented.cubic(z),
            Test::DoubleZero => self.augmented.overlap(),
            Test::Unfolding => libm::hypot(self.augmented.unfolding(n), self.augmented.unfolding(n + 1)),
            _ if self.spectrum.update(self.augmented.system, z, &[Complex::ZERO]) => self.spectrum.test(test),
            _ => f64::NAN,
        }
    }
}

/// Equilibria on one bound of the domain.
pub struct Exit<'a> {
    pub system: &'a System,
    pub bounds: &'a Bounds,
    pub bound: usize,
    pub spectrum: Spectrum,
}

impl Equations for Exit<'_> {
    fn evaluate(&mut self, z: &[f64], residual: &mut [f64], jacobian: Option<&mut [f64]>) {
        let (n, bound) = (self.system.state_count(), self.bounds.row(self.bound, z));
        self.system.rates(z, &mut residual[..n]);
        residual[n] = bound[0];
        if let Some((rates, last)) = jacobian.map(|jacobian| jacobian.split_at_mut(n * z.len())) {
            self.system.jacobian(z, rates);
            last.copy_from_slice(&bound[1..]);
        }
    }
}

impl DefiningEquations for Exit<'_> {
    fn test(&mut self, test: Test, z: &[f64]) -> f64 {
        if self.spectrum.update(self.system, z, &[]) { self.spectrum.test(test) } else { f64::NAN }
    }
}
