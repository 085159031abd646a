//! Partial rank correlation coefficients (Marino, Hogue, Ray and Kirschner 2008).
//!
//! With C the correlations among the inputs' ranks and c theirs with the output's, the regression has the
//! coefficients b = C⁻¹c and leaves the variance r = 1 − c·b. The partial correlation of input j is then
//! bⱼ/√(bⱼ² + r·(C⁻¹)ⱼⱼ).

use nalgebra::{DMatrix, DVector};

use crate::numerics::linear::{dot, norm};

/// A smaller share of the variance is rounding. If one input explains all of it, the others get 0, not 0/0.
pub const LEAST_VARIANCE: f64 = 1e-12;

pub struct RankRegression {
    inputs: Vec<Vec<f64>>,
    inverse: DMatrix<f64>,
}

impl RankRegression {
    /// From each input's values. `None` if they are too few.
    pub fn new(inputs: impl Iterator<Item = Vec<f64>>) -> Option<Self> {
        let inputs: Vec<Vec<f64>> = inputs.map(|values| standardised_ranks(&values)).collect();
        let count = Some(inputs.len()).filter(|count| inputs[0].len() > count + 2)?;
        let inverse = DMatrix::from_fn(count, count, |i, j| dot(&inputs[i], &inputs[j])).cholesky()?.inverse();
        Some(Self { inputs, inverse })
    }

    pub fn partial_correlations(&self, output: &[f64]) -> Vec<f64> {
        let ranks = standardised_ranks(output);
        let correlations =
            DVector::from_iterator(self.inputs.len(), self.inputs.iter().map(|input| dot(input, &ranks)));
        let coefficients = &self.inverse * &correlations;
        let left = (1.0 - coefficients.dot(&correlations)).max(LEAST_VARIANCE);
        coefficients.iter().enumerate().map(|(j, b)| b / (b * b + left * self.inverse[(j, j)]).sqrt()).collect()
    }
}

/// With mean 0 and norm 1, unless all are equal. Equal values share the mean of their ranks.
fn standardised_ranks(values: &[f64]) -> Vec<f64> {
    let mut order: Vec<(f64, usize)> = values.iter().copied().zip(0..).collect();
    order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let (mut ranks, mut below) = (vec![0.0; values.len()], 0);
    for ties in order.chunk_by(|a, b| a.0 == b.0) {
        let rank = (2 * below + ties.len()) as f64 - values.len() as f64;
        ties.iter().for_each(|(_, place)| ranks[*place] = rank);
        below += ties.len();
    }
    let size = norm(&ranks).max(1.0);
    ranks.into_iter().map(|rank| rank / size).collect()
}
