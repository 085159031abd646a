//! Hopf curves: f = 0 and λ₁ + λ₂ = 0 for one pair of eigenvalues.
//!
//! The pair's sum t and product κ = ω² are smooth, even where the pair is a double zero, so the
//! curve runs regularly into a Bogdanov–Takens point at κ = 0. With P the projection on the
//! pair's invariant plane, dt = trace(P·dJ).

use nalgebra::ComplexField;

use super::spectrum::Spectrum;
use crate::analysis::normal_form::lyapunov;
use crate::analysis::plane::{DefiningEquations, Test};
use crate::model::System;
use crate::numerics::eigen::balance;
use crate::numerics::linear::{Complex, Lu, add_scaled, square_part};
use crate::numerics::newton::Equations;

const LYAPUNOV_NOISE: f64 = 1e-3; // Of the coefficient's cautious error estimate: the rounding that is typical.

pub struct HopfEquations<'a> {
    system: &'a System,
    spectrum: Spectrum,
    /// κ at the last point adapted to, by which the pair is recognised.
    product: f64,
    second: Vec<f64>,
}

impl<'a> HopfEquations<'a> {
    pub fn new(system: &'a System) -> Self {
        let second = vec![0.0; system.state_count() * system.width()];
        Self { system, spectrum: Spectrum::default(), product: 0.0, second }
    }

    /// The pair's sum and product.
    fn pair(&mut self, z: &[f64]) -> Option<(f64, f64)> {
        let root = Complex::new((-self.product).max(0.0).sqrt(), self.product.max(0.0).sqrt());
        self.spectrum.update(self.system, z, &[root, -root]).then_some(())?;
        let [a, b] = self.spectrum.critical[..] else { return None };
        ((a + b).im == 0.0).then_some(((a + b).re, (a * b).re))
    }

    /// Q = J² − tJ + κ vanishes on the pair's plane and nowhere else, so δ(Q + δ)⁻¹ is near P for
    /// a δ between Q's rounding and its other eigenvalues. Each P ← 3P² − 2P³ doubles its digits.
    fn projection(&self, (sum, product): (f64, f64)) -> Option<Vec<f64>> {
        let n = self.system.state_count();
        if n == 2 {
            return Some(vec![1.0, 0.0, 0.0, 1.0]);
        }
        let mut matrix = square_part(&self.spectrum.jacobian, n);
        let units = balance(&mut matrix);
        let others = self.spectrum.others.iter().map(|value| (value * value - value * sum + product).modulus());
        let all = self.spectrum.others.iter().chain(&self.spectrum.critical);
        let radius = all.map(|value| value.modulus()).fold(0.0, f64::max);
        let shift = (f64::EPSILON * others.fold(f64::MAX, f64::min)).sqrt() * radius;
        let mut shifted = times(&matrix, &matrix, n);
        add_scaled(&mut shifted, -sum, &matrix);
        let mut projection = vec![0.0; n * n];
        for i in 0..n {
            shifted[i * n + i] += product + shift;
            projection[i * n + i] = shift;
        }
        let lu = Lu::of(&shifted)?;
        projection.chunks_exact_mut(n).for_each(|row| lu.solve_transposed(row));
        for _ in 0..2 {
            let square = times(&projection, &projection, n);
            projection = times(&square, &projection, n);
            projection.iter_mut().zip(square).for_each(|(cube, square)| *cube = 3.0 * square - 2.0 * *cube);
        }
        projection.iter_mut().enumerate().for_each(|(index, entry)| *entry *= units[index / n] / units[index % n]);
        Some(projection)
    }
}

fn times(a: &[f64], b: &[f64], n: usize) -> Vec<f64> {
    let mut product = vec![0.0; n * n];
    for (row, factors) in product.chunks_exact_mut(n).zip(a.chunks_exact(n)) {
        factors.iter().zip(b.chunks_exact(n)).for_each(|(factor, other)| add_scaled(row, *factor, other));
    }
    product
}

impl Equations for HopfEquations<'_> {
    fn evaluate(&mut self, z: &[f64], residual: &mut [f64], jacobian: Option<&mut [f64]>) {
        let (n, width) = (self.system.state_count(), z.len());
        self.system.rates(z, &mut residual[..n]);
        let pair = self.pair(z);
        residual[n] = pair.map_or(f64::NAN, |(sum, _)| sum);
        let (Some(pair), Some(jacobian)) = (pair, jacobian) else { return };
        let (rates, gradient) = jacobian.split_at_mut(n * width);
        rates.copy_from_slice(&self.spectrum.jacobian);
        let Some(projection) = self.projection(pair) else { return residual[n] = f64::NAN };
        gradient.fill(0.0);
        let mut state = vec![0.0; n];
        for (j, row) in projection.chunks_exact(n).enumerate() {
            state[j] = 1.0;
            self.system.jacobian_along(z, &state, &mut self.second);
            state[j] = 0.0;
            let rates = self.second.chunks_exact(width);
            row.iter().zip(rates).for_each(|(share, rate)| add_scaled(gradient, *share, rate));
        }
    }
}

impl DefiningEquations for HopfEquations<'_> {
    fn adapt(&mut self, z: &[f64], _: &[f64], next: bool) -> bool {
        let product = if next {
            self.pair(z).map(|(_, product)| product)
        } else {
            self.spectrum.update(self.system, z, &[]);
            self.spectrum.neutral_product()
        };
        product.map(|product| self.product = product).is_some()
    }

    fn test(&mut self, test: Test, z: &[f64]) -> f64 {
        let Some((_, product)) = self.pair(z) else { return f64::NAN };
        match test {
            Test::DoubleZero => product,
            Test::Lyapunov if product > 0.0 => match lyapunov(self.system, z, product.sqrt()) {
                Some(number) if number.value.abs() > LYAPUNOV_NOISE * number.error => number.value,
                Some(_) => 0.0,
                None => f64::NAN,
            },
            _ => self.spectrum.test(test),
        }
    }
}
