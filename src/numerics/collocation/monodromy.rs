//! The eigenvalues of a monodromy matrix from its factors, as they may span hundreds of orders of magnitude.
//! The product is split by orthogonal iteration, towards the periodic Schur form. Lust (2001).

use nalgebra::ComplexField;

use crate::numerics::eigen::eigenvalues;
use crate::numerics::linear::{Complex, add_scaled, dot, largest, norm};

const HARMLESS_GROWTH: f64 = 1e3; // A product that grows no further loses few digits near the unit circle.
const MOST_SWEEPS: usize = 6; // Eigenvalues that have not parted by then are near enough in size to share a block.
const DECOUPLED: f64 = 1e-13; // An entry of an orthogonal matrix that is smaller is rounding.

/// The logarithms of the eigenvalues of Pₙ ⋯ P₁, by falling real part. The factors are
/// column-major. With `separate`, small eigenvalues too are given relative accuracy.
pub fn log_eigenvalues(factors: &[f64], size: usize, separate: bool) -> Option<Vec<Complex>> {
    let whole = Product::of(factors.chunks_exact(size * size), size, 0..size);
    let harmless = !separate && whole.peak < libm::log(HARMLESS_GROWTH);
    let mut logs = if harmless { whole.log_eigenvalues()? } else { by_orthogonal_iteration(factors, size, separate)? };
    logs.sort_by(|a, b| b.re.total_cmp(&a.re).then(b.im.total_cmp(&a.im)));
    logs.iter().all(|log| log.is_finite()).then_some(logs)
}

/// Carries an orthonormal basis round the ring, Qⱼ₊₁Rⱼ = PⱼQⱼ, so that the product is similar to
/// Q₀ᵀQₙ·Rₙ ⋯ R₁. Between eigenvalues of very different size Q₀ᵀQₙ soon falls into blocks, and each
/// block's product is then formed on its own.
fn by_orthogonal_iteration(factors: &[f64], size: usize, separate: bool) -> Option<Vec<Complex>> {
    let area = size * size;
    let mut basis: Vec<f64> = (0..area).map(|index| f64::from(index % (size + 1) == 0)).collect();
    let (mut image, mut triangles) = (vec![0.0; area], vec![0.0; factors.len() + area]);
    let (mut blocks, mut was_settled) = (Vec::new(), !separate);
    for _ in 0..MOST_SWEEPS {
        let start = basis.clone();
        for (factor, triangle) in factors.chunks_exact(area).zip(triangles.chunks_exact_mut(area)) {
            image.fill(0.0);
            for (column, weights) in image.chunks_exact_mut(size).zip(basis.chunks_exact(size)) {
                factor.chunks_exact(size).zip(weights).for_each(|(source, &weight)| add_scaled(column, weight, source));
            }
            orthonormalise(&mut image, size, triangle);
            std::mem::swap(&mut basis, &mut image);
        }
        let turn = &mut triangles[factors.len()..];
        for (index, entry) in turn.iter_mut().enumerate() {
            *entry = dot(&start[index % size * size..][..size], &basis[index / size * size..][..size]);
        }
        let splits =
            |&k: &usize| (0..k).all(|column| largest(&turn[column * size + k..(column + 1) * size]) < DECOUPLED);
        let ends: Vec<usize> = (0..=size).filter(splits).collect();
        blocks = ends.windows(2).map(|end| Product::of(triangles.chunks_exact(area), size, end[0]..end[1])).collect();
        // What a split leaves out is magnified if the product is far from normal, so one more sweep shrinks it.
        let is_settled =
            blocks.iter().all(|block| block.size == 1 || !separate && block.peak < libm::log(HARMLESS_GROWTH));
        if is_settled && was_settled {
            break;
        }
        was_settled |= is_settled;
    }
    Some(blocks.iter().map(Product::log_eigenvalues).collect::<Option<Vec<_>>>()?.concat())
}

/// Gram–Schmidt, done twice over so that nearly dependent columns come out orthogonal.
fn orthonormalise(columns: &mut [f64], size: usize, triangle: &mut [f64]) {
    triangle.fill(0.0);
    for k in 0..size {
        let (earlier, rest) = columns.split_at_mut(k * size);
        let column = &mut rest[..size];
        for _ in 0..2 {
            for (i, other) in earlier.chunks_exact(size).enumerate() {
                let share = dot(other, column);
                add_scaled(column, -share, other);
                triangle[k * size + i] += share;
            }
        }
        let length = norm(column).max(f64::MIN_POSITIVE);
        column.iter_mut().for_each(|entry| *entry /= length);
        triangle[k * size + k] = length;
    }
}

/// The matrix `entries`·exp(`log_scale`).
struct Product {
    size: usize,
    entries: Vec<f64>,
    log_scale: f64,
    /// The greatest `log_scale` of a partial product.
    peak: f64,
}

impl Product {
    /// The product of one diagonal block of each factor.
    fn of<'a>(factors: impl Iterator<Item = &'a [f64]>, stride: usize, block: std::ops::Range<usize>) -> Self {
        let size = block.len();
        let mut entries: Vec<f64> = (0..size * size).map(|index| f64::from(index % (size + 1) == 0)).collect();
        let (mut next, mut log_scale, mut peak) = (entries.clone(), 0.0, 0.0f64);
        for factor in factors {
            next.fill(0.0);
            for (column, weights) in next.chunks_exact_mut(size).zip(entries.chunks_exact(size)) {
                for (k, &weight) in block.clone().zip(weights) {
                    add_scaled(column, weight, &factor[k * stride..][block.clone()]);
                }
            }
            let scale = largest(&next).max(f64::MIN_POSITIVE);
            entries.iter_mut().zip(&next).for_each(|(entry, next)| *entry = next / scale);
            log_scale += libm::log(scale);
            peak = peak.max(log_scale);
        }
        Self { size, entries, log_scale, peak }
    }

    fn log_eigenvalues(&self) -> Option<Vec<Complex>> {
        let logarithm = |value: &Complex| {
            let angle = libm::atan2(value.im + 0.0, value.re);
            Complex::new(libm::log(value.modulus().max(f64::MIN_POSITIVE)) + self.log_scale, angle)
        };
        Some(eigenvalues(&self.entries)?.iter().map(logarithm).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keeps_an_eigenvalue_near_one_beside_huge_and_tiny_ones() {
        // Column-major, with eigenvalues 8, −1.001 and 1/16 and eigenvectors far from orthogonal.
        let triangle = [8.0, 0.0, 0.0, 5.0, -1.001, 0.0, -3.0, 7.0, 0.0625];
        let rotation = [2.0, 2.0, -1.0, -1.0, 2.0, 2.0, 2.0, -1.0, 2.0].map(|entry| entry / 3.0);
        let transposed: Vec<f64> = (0..9).map(|index| rotation[index % 3 * 3 + index / 3]).collect();
        let factors = [&transposed[..], &triangle, &rotation].concat().repeat(501);
        let logs = log_eigenvalues(&factors, 3, false).unwrap();
        for (log, value) in logs.iter().zip([8.0f64, 1.001, 0.0625]) {
            assert!((log.re - 501.0 * value.ln()).abs() < 1e-9, "{logs:?}");
        }
        assert_eq!(logs[1].im, std::f64::consts::PI);
    }
}
