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

    /// The factors of the last bordered matrix. Its determinant changes sign where another curve crosses.
    pub fn factors(&self) -> &Lu {
        &self.lu
    }
}

impl<E: Equations> Problem for Dense<E> {
    fn linearise(&mut self, z: &[f64], border: &[f64], residual: &mut [f64]) -> bool {
        let n = z.len();
        let (jacobian, last_row) = self.lu.matrix_mut().split_at_mut(n * (n - 1));
        self.equations.evaluate(z, residual, Some(jacobian));
        last_row.copy_from_slice(border);
        all_finite(residual) && self.lu.factor_weighted(&self.weights)
    }

    fn residual(&mut self, z: &[f64], residual: &mut [f64]) -> bool {
        self.equations.evaluate(z, residual, None);
        all_finite(residual)
    }

    fn solve(&mut self, right_side: &mut [f64]) {
        self.lu.solve(right_side);
    }

    fn weights(&mut self, _: &[f64], weights: &mut [f64]) {
        weights.copy_from_slice(&self.weights);
    }
}
