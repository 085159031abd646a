//! Eigenvalues and eigenvectors of real square matrices, given row-major.
//!
//! The matrix is split into its irreducible diagonal blocks, so that a triangular part gives its
//! eigenvalues exactly. Each block is balanced, so that the units of the states do not matter.

mod inertia;
mod structure;
mod vectors;

use nalgebra::{DMatrix, Schur};

pub use inertia::unstable_count;
pub use structure::{balance, irreducible_blocks, submatrix};
pub use vectors::{eigenvalues_with_errors, eigenvectors};

use super::linear::{Complex, all_finite, largest};

const SWEEPS: usize = 40; // For each eigenvalue. The QR iteration needs two or three unless it has stalled.
const ATTEMPTS: usize = 9; // A shift or a reflection nearly always ends a stall, so a few suffice.

/// All eigenvalues, by falling real part, and in a conjugate pair the upper one first.
/// `None` if an entry is not finite or the iteration does not converge.
pub fn eigenvalues(matrix: &[f64]) -> Option<Vec<Complex>> {
    let n = matrix.len().isqrt();
    let mut values = Vec::with_capacity(n);
    if !all_finite(matrix) {
        return None;
    }
    if n <= 2 {
        block_eigenvalues(matrix, &mut values)?;
    } else {
        for block in irreducible_blocks(n, |i, j| matrix[i * n + j] != 0.0) {
            block_eigenvalues(&submatrix(matrix, &block), &mut values)?;
        }
    }
    values.sort_by(order);
    Some(values)
}

fn order(a: &Complex, b: &Complex) -> std::cmp::Ordering {
    let key = |value: &Complex| [value.re + 0.0, value.im.abs(), value.im + 0.0];
    key(b).partial_cmp(&key(a)).unwrap_or(std::cmp::Ordering::Equal)
}

fn block_eigenvalues(matrix: &[f64], values: &mut Vec<Complex>) -> Option<()> {
    match *matrix {
        [] => {}
        [a] => values.push(a.into()),
        [a, b, c, d] => values.extend(two_by_two(a, b, c, d)),
        _ => {
            let (triangle, size) = schur_form(matrix)?;
            let n = triangle.nrows();
            let mut k = 0;
            while k < n {
                let entry = |i, j| size * triangle[(k + i, k + j)];
                if k + 1 < n && triangle[(k + 1, k)] != 0.0 {
                    values.extend(two_by_two(entry(0, 0), entry(0, 1), entry(1, 0), entry(1, 1)));
                    k += 2;
                } else {
                    values.push(entry(0, 0).into());
                    k += 1;
                }
            }
        }
    }
    values.iter().all(|value| value.is_finite()).then_some(())
}

/// The smaller of two real eigenvalues comes from the determinant, to keep its relative accuracy.
fn two_by_two(a: f64, b: f64, c: f64, d: f64) -> [Complex; 2] {
    if b == 0.0 || c == 0.0 {
        return [a.into(), d.into()];
    }
    let mean = 0.5 * (a + d);
    let discriminant = (0.5 * (a - d)).powi(2) + b * c;
    if discriminant < 0.0 {
        let frequency = (-discriminant).sqrt();
        return [Complex::new(mean, frequency), Complex::new(mean, -frequency)];
    }
    let offset = discriminant.sqrt().copysign(mean);
    let larger = mean + offset;
    let cancels = larger * larger > (a * d).abs() + (b * c).abs();
    [larger.into(), if cancels { (a * d - b * c) / larger } else { mean - offset }.into()]
}

/// The quasi-triangular form of the balanced matrix, and the factor by which it was scaled down.
/// The QR iteration stalls on some symmetric patterns; a reflection breaks the pattern.
fn schur_form(matrix: &[f64]) -> Option<(DMatrix<f64>, f64)> {
    let n = matrix.len().isqrt();
    let mut balanced = matrix.to_vec();
    balance(&mut balanced);
    let size = largest(&balanced).max(f64::MIN_POSITIVE);
    let mut similar = DMatrix::from_row_iterator(n, n, balanced.iter().map(|entry| entry / size));
    let mut shift = DMatrix::zeros(n, n);
    for attempt in 1..=ATTEMPTS {
        let tolerance = f64::EPSILON * (attempt * attempt) as f64;
        if let Some(schur) = Schur::try_new(&similar - &shift, tolerance, SWEEPS * n) {
            return Some((schur.unpack().1 + shift, size));
        }
        // Its double steps lose the differences within a cluster of eigenvalues, unless that is moved to zero.
        let mut diagonal: Vec<f64> = balanced.iter().step_by(n + 1).copied().collect();
        diagonal.sort_by(f64::total_cmp);
        shift.fill_diagonal([diagonal[n / 2], diagonal[0], diagonal[n - 1], 0.0][(attempt - 1) % 4] / size);
        let normal = DMatrix::from_fn(n, 1, |i, _| libm::sin((attempt * n + i * i) as f64)).normalize();
        let mirror = DMatrix::identity(n, n) - 2.0 * &normal * normal.transpose();
        similar = &mirror * similar * &mirror;
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn assert_spectrum(matrix: &[f64], expected: &[(f64, f64)], most_error: f64) {
        let found = eigenvalues_with_errors(matrix, &vec![0.0; matrix.len()]).unwrap();
        assert_eq!(found.len(), expected.len());
        for (found, &(re, im)) in found.iter().zip(expected) {
            let distance = (found.value - Complex::new(re, im)).norm();
            assert!(distance <= found.error + 2e-16 && found.error <= most_error, "{found:?} for {re} + {im}i");
        }
    }

    #[test]
    fn patterns_that_stall_the_plain_iteration() {
        let root = 2f64.sqrt();
        assert_spectrum(&[0., 1., 0., 1., 0., 1., 0., 1., 0.], &[(root, 0.), (0., 0.), (-root, 0.)], 1e-13);
        let sine = 0.75f64.sqrt();
        assert_spectrum(&[0., 1., 0., 0., 0., 1., 1., 0., 0.], &[(1., 0.), (-0.5, sine), (-0.5, -sine)], 1e-13);
    }

    #[test]
    fn units_do_not_matter() {
        // The companion matrix of (λ + 1)(λ² + 4), with its states in units 1e9 apart.
        assert_spectrum(&[0., 1e9, 0., 0., 0., 1e9, -4e-18, -4e-9, -1.], &[(0., 2.), (0., -2.), (-1., 0.)], 1e-13);
    }

    #[test]
    fn a_chain_of_equal_stages_is_exact_and_a_hidden_one_is_covered() {
        assert_spectrum(&[-2., 0., 0., 2., -2., 0., 0., 2., -2.], &[(-2., 0.); 3], 1e-14);
        assert_spectrum(&[0., 1., 0., 0., 0., 1., -1., -3., -3.], &[(-1., 0.); 3], 1e-3);
        assert_spectrum(&[0., 1., -1., -2.], &[(-1., 0.); 2], 1e-6);
    }
}
