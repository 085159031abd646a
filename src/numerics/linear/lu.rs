//! Gaussian elimination with scaled partial pivoting, which allocates only when it is made.

use std::ops::{Add, Div, Mul, Sub, SubAssign};

use super::Complex;

const LEAST_ROW: f64 = 1e-300; // The reciprocal of a smaller row's size may overflow.

/// A real or a complex number.
pub trait Scalar:
    Copy + From<f64> + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self> + SubAssign
{
    /// Any norm that is cheap to compute.
    fn size(self) -> f64;
}

impl Scalar for f64 {
    fn size(self) -> f64 {
        self.abs()
    }
}

impl Scalar for Complex {
    fn size(self) -> f64 {
        self.l1_norm()
    }
}

/// The factors PA = LU of a square matrix. Pivots are chosen relative to the size of their rows,
/// so the units of the equations do not matter.
#[derive(Clone, Debug)]
pub struct Lu<T = f64> {
    n: usize,
    entries: Vec<T>,
    swaps: Vec<usize>,
    row_weights: Vec<f64>,
    /// Of the last factorisation: n³/3 for a dense matrix, and far fewer for a sparse one.
    pub multiplications: usize,
}

impl<T: Scalar> Lu<T> {
    pub fn new(n: usize) -> Self {
        Self { n, entries: vec![T::from(0.0); n * n], swaps: vec![0; n], row_weights: vec![0.0; n], multiplications: 0 }
    }

    /// The factors of a row-major matrix, unless it is singular or not finite.
    pub fn of(matrix: &[T]) -> Option<Self> {
        let mut lu = Self::new(matrix.len().isqrt());
        lu.entries.copy_from_slice(matrix);
        lu.factor().then_some(lu)
    }

    /// Where to write the next matrix, row-major, before calling `factor`.
    pub fn matrix_mut(&mut self) -> &mut [T] {
        &mut self.entries
    }

    /// Factors the matrix in place. False if a pivot is zero or an entry is not finite.
    pub fn factor(&mut self) -> bool {
        self.eliminate(None, false)
    }

    /// Like `factor`, given the reciprocals of the unknowns' typical sizes. Then their units do
    /// not sway the choice of pivots either.
    pub fn factor_weighted(&mut self, weights: &[f64]) -> bool {
        self.eliminate(Some(weights), false)
    }

    /// Factors a matrix that is meant to be singular, as in inverse iteration: a zero pivot is
    /// replaced by one of the size of the rounding errors.
    pub fn factor_singular(&mut self) -> bool {
        self.eliminate(None, true)
    }

    fn eliminate(&mut self, weights: Option<&[f64]>, mend_pivots: bool) -> bool {
        let n = self.n;
        self.multiplications = 0;
        for i in 0..n {
            let sizes = self.entries[i * n..][..n].iter().map(|entry| entry.size());
            let size: f64 = match weights {
                Some(weights) => sizes.zip(weights).map(|(size, weight)| size / weight).sum(),
                None => sizes.sum(),
            };
            if !size.is_finite() {
                return false;
            }
            self.row_weights[i] = if size > LEAST_ROW { size.recip() } else { 1.0 };
        }
        for k in 0..n {
            let (mut best, mut best_size) = (k, 0.0);
            for i in k..n {
                let size = self.entries[i * n + k].size() * self.row_weights[i];
                if size > best_size {
                    (best, best_size) = (i, size);
                }
            }
            self.swaps[k] = best;
            if best != k {
                let (above, below) = self.entries.split_at_mut(best * n);
                above[k * n..][..n].swap_with_slice(&mut below[..n]);
                self.row_weights.swap(k, best);
            }
            if mend_pivots && best_size < f64::EPSILON.powi(2) {
                self.entries[k * n + k] = T::from(f64::EPSILON.powi(2) / self.row_weights[k]);
            } else if best_size == 0.0 {
                return false;
            }
            let (above, below) = self.entries.split_at_mut((k + 1) * n);
            let (pivot, pivot_row) = (above[k * n + k], &above[k * n + k + 1..]);
            for row in below.chunks_exact_mut(n).filter(|row| row[k].size() != 0.0) {
                let factor = row[k] / pivot;
                row[k] = factor;
                self.multiplications += pivot_row.len();
                row[k + 1..].iter_mut().zip(pivot_row).for_each(|(entry, &above)| *entry -= factor * above);
            }
        }
        true
    }

    /// Replaces b by the solution of Ax = b.
    pub fn solve(&self, b: &mut [T]) {
        let n = self.n;
        let product = |row: &[T], x: &[T]| row.iter().zip(x).fold(T::from(0.0), |sum, (&a, &x)| sum + a * x);
        self.swaps.iter().enumerate().for_each(|(k, &other)| b.swap(k, other));
        for i in 1..n {
            let known = product(&self.entries[i * n..][..i], b);
            b[i] -= known;
        }
        for i in (0..n).rev() {
            let row = &self.entries[i * n..][..n];
            b[i] = (b[i] - product(&row[i + 1..], &b[i + 1..])) / row[i];
        }
    }

    /// Replaces b by the solution of Aᵀx = b, without conjugation.
    pub fn solve_transposed(&self, b: &mut [T]) {
        let n = self.n;
        for i in 0..n {
            let row = &self.entries[i * n..][..n];
            let x = b[i] / row[i];
            b[i] = x;
            b[i + 1..].iter_mut().zip(&row[i + 1..]).for_each(|(b, &entry)| *b -= entry * x);
        }
        for i in (1..n).rev() {
            let x = b[i];
            b.iter_mut().zip(&self.entries[i * n..][..i]).for_each(|(b, &entry)| *b -= entry * x);
        }
        self.swaps.iter().enumerate().rev().for_each(|(k, &other)| b.swap(k, other));
    }
}

impl Lu {
    pub fn determinant_sign(&self) -> f64 {
        let flips = (0..self.n).filter(|&k| (self.entries[k * self.n + k] < 0.0) != (self.swaps[k] != k));
        if flips.count() % 2 == 0 { 1.0 } else { -1.0 }
    }

    /// |A⁻¹|·e: how far the solution of Ax = b can move when each bᵢ is off by up to eᵢ.
    pub fn propagate(&self, errors: &[f64]) -> Vec<f64> {
        let mut bounds = vec![0.0; self.n];
        let mut column = vec![0.0; self.n];
        for (i, &error) in errors.iter().enumerate().filter(|(_, error)| **error != 0.0) {
            column.fill(0.0);
            column[i] = error;
            self.solve(&mut column);
            bounds.iter_mut().zip(&column).for_each(|(bound, entry)| *bound += entry.abs());
        }
        bounds
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MATRIX: [f64; 9] = [0.0, 2.0, 1.0, 1e12, 1e12, 0.0, 3.0, 0.0, 1.0];

    #[test]
    fn solves_both_ways_and_gives_the_determinants_sign() {
        let lu = Lu::of(&MATRIX).unwrap();
        let mut b = [7.0, 3e12, 6.0];
        lu.solve(&mut b);
        assert!(b.iter().zip([1.0, 2.0, 3.0]).all(|(found, wanted)| (found - wanted).abs() < 1e-14), "{b:?}");
        let mut b = [11.0, 4.0, 4.0];
        lu.solve_transposed(&mut b);
        assert!(b.iter().zip([1.0, 2e-12, 3.0]).all(|(found, wanted)| (found / wanted - 1.0).abs() < 1e-14), "{b:?}");
        assert_eq!(lu.determinant_sign(), -1.0);
    }

    #[test]
    fn refuses_singular_and_infinite_matrices() {
        assert!(Lu::of(&[1.0, 2.0, 2.0, 4.0]).is_none());
        assert!(Lu::of(&[1.0, f64::NAN, 2.0, 4.0]).is_none());
    }
}
