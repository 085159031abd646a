//! Small dense linear algebra on row-major slices, and a sparse solver.

mod lu;
mod sparse;

pub use lu::Lu;
pub use sparse::{Elimination, ShiftedLu};

pub type Complex = num_complex::Complex64;

pub fn polar(modulus: f64, argument: f64) -> Complex {
    let (sine, cosine) = libm::sincos(argument);
    Complex::new(modulus * cosine, modulus * sine)
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub fn norm(vector: &[f64]) -> f64 {
    dot(vector, vector).sqrt()
}

/// The largest absolute value; NaN if there is one.
pub fn largest(vector: &[f64]) -> f64 {
    vector.iter().fold(0.0, |most: f64, entry| if entry.abs() > most || entry.is_nan() { entry.abs() } else { most })
}

/// The least and the greatest of the finite values.
pub fn extent(values: impl Iterator<Item = f64>) -> Option<[f64; 2]> {
    values
        .filter(|value| value.is_finite())
        .map(|value| [value; 2])
        .reduce(|[low, high], [value, _]| [low.min(value), high.max(value)])
}

pub fn all_finite(vector: &[f64]) -> bool {
    vector.iter().all(|entry| entry.is_finite())
}

/// The inner product Σ wᵢ² aᵢ bᵢ.
pub fn weighted_dot(a: &[f64], b: &[f64], weights: &[f64]) -> f64 {
    a.iter().zip(b).zip(weights).map(|((a, b), weight)| (a * weight) * (b * weight)).sum()
}

pub fn weighted_norm(vector: &[f64], weights: &[f64]) -> f64 {
    weighted_dot(vector, vector, weights).sqrt()
}

pub fn weighted_distance(a: &[f64], b: &[f64], weights: &[f64]) -> f64 {
    a.iter().zip(b).zip(weights).map(|((a, b), weight)| ((a - b) * weight).powi(2)).sum::<f64>().sqrt()
}

/// `target += factor * vector`
pub fn add_scaled(target: &mut [f64], factor: f64, vector: &[f64]) {
    target.iter_mut().zip(vector).for_each(|(target, entry)| *target += factor * entry);
}

/// `point + factor * vector`
pub fn displaced(point: &[f64], factor: f64, vector: &[f64]) -> Vec<f64> {
    point.iter().zip(vector).map(|(point, entry)| point + factor * entry).collect()
}

/// The first `n` columns of a matrix of `n` rows, such as the state part of a Jacobian.
pub fn square_part(matrix: &[f64], n: usize) -> Vec<f64> {
    matrix.chunks_exact(matrix.len() / n).flat_map(|row| &row[..n]).copied().collect()
}

/// The point a share of the way from `a` to `b`.
pub fn between<const N: usize>(a: [f64; N], b: [f64; N], share: f64) -> [f64; N] {
    std::array::from_fn(|axis| a[axis] + share * (b[axis] - a[axis]))
}
