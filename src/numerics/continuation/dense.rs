//! A continuation problem from equations with a dense Jacobian.

use super::Problem;
use crate::numerics::linear::{Lu, all_finite};
use crate::numerics::newton::Equations;

pub struct Dense<E> {
    pub equations: E,
    /// One for each unknown; may be changed between steps.
    pub weights: Vec<f64>,
    lu: Lu,
}

impl<E: Equations> Dense<E> {
    pub fn new(equations: E, weights: Vec<f64>) -> Self {
        Self { equations, lu: Lu::new(weights.len()), weights }
    }

    /// The sign and the log of the size of the last bordered determinant. Its sign changes where
    /// another curve crosses.
    pub fn log_determinant(&self) -> (f64, f64) {
        let (sign, log) = self.lu.log_determinant();
        (sign, log + self.weights.iter().map(|weight| weight.ln()).sum::<f64>())
    }
}

impl<E: Equations> Problem for Dense<E> {
    fn linearise(&mut self, z: &[f64], border: &[f64], residual: &mut [f64]) -> bool {
        let n = z.len();
        let matrix = self.lu.matrix_mut();
        let (jacobian, last_row) = matrix.split_at_mut(n * (n - 1));
        self.equations.evaluate(z, residual, Some(jacobian));
        last_row.copy_from_slice(border);
        // In weighted unknowns, so that the choice of pivots does not depend on their units.
        for row in matrix.chunks_exact_mut(n) {
            row.iter_mut().zip(&self.weights).for_each(|(entry, weight)| *entry /= weight);
        }
        all_finite(residual) && self.lu.factor()
    }

    fn residual(&mut self, z: &[f64], residual: &mut [f64]) -> bool {
        self.equations.evaluate(z, residual, None);
        all_finite(residual)
    }

    fn solve(&mut self, right_side: &mut [f64]) {
        self.lu.solve(right_side);
        right_side.iter_mut().zip(&self.weights).for_each(|(entry, weight)| *entry /= weight);
    }

    fn weights(&mut self, _: &[f64], weights: &mut [f64]) {
        weights.copy_from_slice(&self.weights);
    }
}
