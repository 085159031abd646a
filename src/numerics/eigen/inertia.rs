//! How many eigenvalues lie to the right of the imaginary axis, where each one alone is ill-conditioned.
//!
//! A change of A by less than the least singular value of A − iωI cannot make iω an eigenvalue. If that holds along
//! the axis, none can cross it.

use super::{balance, block_eigenvalues, eigenvectors, irreducible_blocks, submatrix};
use crate::numerics::linear::{Complex, all_finite, largest};

const MARGIN: f64 = 1e3; // The axis is tried only beside each eigenvalue, and the singular values are estimates.

/// The count for a matrix whose entries are off by up to `errors`; `None` if those and rounding could change it.
pub fn unstable_count(matrix: &[f64], errors: &[f64]) -> Option<usize> {
    let n = matrix.len().isqrt();
    (all_finite(matrix) && all_finite(errors)).then_some(())?;
    let blocks = irreducible_blocks(n, |i, j| matrix[i * n + j] != 0.0 || errors[i * n + j] > f64::MIN_POSITIVE);
    blocks.iter().map(|block| count_in_block(submatrix(matrix, block), &submatrix(errors, block))).sum()
}

fn count_in_block(mut matrix: Vec<f64>, errors: &[f64]) -> Option<usize> {
    let (n, mut values) = (matrix.len().isqrt(), Vec::new());
    block_eigenvalues(&matrix, &mut values)?;
    let units = balance(&mut matrix);
    let errors: Vec<f64> = errors.iter().enumerate().map(|(k, error)| error * units[k % n] / units[k / n]).collect();
    let change = n as f64 * (largest(&errors) + f64::EPSILON * largest(&matrix));
    let frequencies = values.iter().map(|value| value.im).filter(|frequency| *frequency > 0.0);
    let is_clear =
        |frequency: f64| least_singular_value(&matrix, frequency).is_some_and(|least| least > MARGIN * change);
    [0.0].into_iter().chain(frequencies).all(is_clear).then(|| values.iter().filter(|value| value.re > 0.0).count())
}

/// Of A − iωI, from the vector that inverse iteration finds.
fn least_singular_value(matrix: &[f64], frequency: f64) -> Option<f64> {
    let shift = Complex::new(0.0, frequency);
    let vector = eigenvectors(matrix, shift)?.right;
    let image = matrix
        .chunks(vector.len())
        .zip(&vector)
        .map(|(row, own)| row.iter().zip(&vector).map(|(entry, other)| entry * other).sum::<Complex>() - shift * own);
    let square = image.map(|entry| entry.norm_sqr()).sum::<f64>() / vector.iter().map(Complex::norm_sqr).sum::<f64>();
    Some(square.sqrt())
}
