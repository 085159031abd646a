//! Eigenvectors by inverse iteration, and the error estimates that they give. Ipsen (1997).

use nalgebra::ComplexField;
use serde::{Deserialize, Serialize};

use super::{balance, block_eigenvalues, irreducible_blocks, order, submatrix};
use crate::numerics::linear::{Complex, Lu, all_finite, largest};

const SEPARATED: f64 = 0.1; // Of the gap to the next eigenvalue. Below it, second-order terms do not matter.
const CLUSTER_MARGIN: f64 = 4.0; // On the first-order estimate, which falls short within a cluster.

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct EigenvalueEstimate {
    pub value: Complex,
    /// An estimated bound on the distance to the true eigenvalue.
    pub error: f64,
}

/// A·right = λ·right and leftᵀ·A = λ·leftᵀ, without conjugation. The largest entry of each is 1,
/// so both are real for a real λ.
#[derive(Clone, Debug)]
pub struct Eigenvectors {
    pub right: Vec<Complex>,
    pub left: Vec<Complex>,
}

impl Eigenvectors {
    /// leftᵀ·right, which vanishes at a defective eigenvalue.
    pub fn overlap(&self) -> Complex {
        self.left.iter().zip(&self.right).map(|(left, right)| left * right).sum()
    }
}

/// The eigenvectors for the eigenvalue at or very near `value`.
pub fn eigenvectors(matrix: &[f64], value: Complex) -> Option<Eigenvectors> {
    let n = matrix.len().isqrt();
    let mut balanced = matrix.to_vec();
    let units = balance(&mut balanced);
    let mut lu = Lu::<Complex>::new(n);
    for (k, (target, &entry)) in lu.matrix_mut().iter_mut().zip(&balanced).enumerate() {
        *target = if k % (n + 1) == 0 { entry - value } else { entry.into() };
    }
    if !lu.factor_singular() {
        return None;
    }
    // Alternating between the sides converges to the smallest singular vectors of A − λI. Plain
    // inverse iteration would drift away from them at a defective eigenvalue.
    let mut left: Vec<Complex> = (0..n).map(|i| (1.0 + 0.5 * libm::sin(1.0 + (i * i) as f64)).into()).collect();
    let mut right = left.clone();
    for _ in 0..2 {
        right.iter_mut().zip(&left).for_each(|(right, left)| *right = left.conj());
        lu.solve(&mut right);
        normalise(&mut right)?;
        left.iter_mut().zip(&right).for_each(|(left, right)| *left = right.conj());
        lu.solve_transposed(&mut left);
        normalise(&mut left)?;
    }
    for ((right, left), unit) in right.iter_mut().zip(&mut left).zip(units) {
        *right *= unit;
        *left /= unit;
    }
    normalise(&mut right)?;
    normalise(&mut left)?;
    Some(Eigenvectors { right, left })
}

fn normalise(vector: &mut [Complex]) -> Option<()> {
    let pivot = *vector.iter().max_by(|a, b| a.l1_norm().total_cmp(&b.l1_norm()))?;
    let size = pivot.l1_norm();
    vector.iter_mut().for_each(|entry| *entry = (*entry / size) / (pivot / size));
    vector.iter().all(|entry| entry.is_finite()).then_some(())
}

/// The eigenvalues, ordered as by `eigenvalues`, of a matrix whose entries are off by up to `errors`.
pub fn eigenvalues_with_errors(matrix: &[f64], errors: &[f64]) -> Option<Vec<EigenvalueEstimate>> {
    let n = matrix.len().isqrt();
    if !all_finite(matrix) {
        return None;
    }
    let mut all = Vec::with_capacity(n);
    for block in irreducible_blocks(n, |i, j| matrix[i * n + j] != 0.0 || errors[i * n + j] > f64::MIN_POSITIVE) {
        let (matrix, errors) = (submatrix(matrix, &block), submatrix(errors, &block));
        let mut values = Vec::new();
        block_eigenvalues(&matrix, &mut values)?;
        for &value in values.iter().filter(|value| value.im >= 0.0) {
            let simple = simple_error(&matrix, &errors, value).unwrap_or(f64::INFINITY);
            let error = cluster_error(&matrix, &errors, &values, value, simple);
            all.push(EigenvalueEstimate { value, error });
            if value.im > 0.0 {
                all.push(EigenvalueEstimate { value: value.conj(), error });
            }
        }
    }
    all.sort_by(|a, b| order(&a.value, &b.value));
    Some(all)
}

/// To first order, a simple eigenvalue is off by (|wᵀ(Av − λv)| + |w|ᵀ·|ΔA|·|v|) / |wᵀv|.
fn simple_error(matrix: &[f64], errors: &[f64], value: Complex) -> Option<f64> {
    let n = matrix.len().isqrt();
    let vectors = eigenvectors(matrix, value)?;
    let sizes: Vec<f64> = vectors.right.iter().map(|entry| entry.modulus()).collect();
    let (mut residual, mut spread) = (Complex::ZERO, 0.0);
    for (i, left) in vectors.left.iter().enumerate() {
        let image: Complex = (0..n).map(|j| matrix[i * n + j] * vectors.right[j]).sum();
        residual += left * (image - value * vectors.right[i]);
        let uncertainty = |j: usize| errors[i * n + j] + 2.0 * f64::EPSILON * matrix[i * n + j].abs();
        spread += left.modulus() * (0..n).map(|j| uncertainty(j) * sizes[j]).sum::<f64>();
    }
    Some(2.0 * (residual.modulus() + spread) / vectors.overlap().modulus()).filter(|error| !error.is_nan())
}

/// The first-order estimate fails where m eigenvalues nearly coincide. They then move by the
/// m-th root of the relative perturbation.
fn cluster_error(matrix: &[f64], errors: &[f64], values: &[Complex], value: Complex, simple: f64) -> f64 {
    let n = values.len();
    let mut gaps: Vec<f64> = values.iter().map(|other| (other - value).modulus()).collect();
    gaps.sort_by(f64::total_cmp);
    if gaps.get(1).is_none_or(|&gap| simple < SEPARATED * gap) {
        return simple;
    }
    let mut balanced = matrix.to_vec();
    let units = balance(&mut balanced);
    let errors: Vec<f64> = errors.iter().enumerate().map(|(k, error)| error * units[k % n] / units[k / n]).collect();
    let size = 2.0 * largest(&balanced);
    if size == 0.0 {
        return n as f64 * largest(&errors);
    }
    let relative = n as f64 * (f64::EPSILON + largest(&errors) / size);
    let radius = |m: usize| size * libm::pow(relative, 1.0 / m as f64);
    let members = (2..n).find(|&m| (gaps[m - 1]..gaps[m]).contains(&(2.0 * radius(m)))).unwrap_or(n);
    radius(members).min(CLUSTER_MARGIN * simple + 2.0 * gaps[members - 1])
}
