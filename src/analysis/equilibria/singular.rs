//! Roots at which the Jacobian is singular: multiple roots, continua, and false ones.

use nalgebra::ComplexField;

use super::{Defining, RootSearch, Solution};
use crate::numerics::eigen::{eigenvalues, eigenvectors};
use crate::numerics::linear::{Complex, displaced, largest};

const NEIGHBOUR: f64 = 1e-2; // Far enough from a multiple root for its eigenvalue to be clear of zero.
const VAGUE: f64 = 1e-10; // A simple root is known to a smaller share of its size.
const SINGULAR: f64 = 1e-7; // At a double root, rounding leaves an eigenvalue of about this share of the largest.
const DISTANCES: [f64; 3] = [1e-1, 7e-3, 3e-4]; // Only a continuum has further roots at all of these,
const ABOUT: std::ops::Range<f64> = 0.4..2.5; // within these factors, as it may curve.
const REACH: [f64; 2] = [1e-16, 1e-3]; // The error of a multiple root lies between rounding and its fifth root.
const ROUNDING: f64 = 1e-15; // The least relative error across the weak direction.
const UNDERFLOW: f64 = 1e-280; // So near the smallest float that only a decaying exponential gets there.

/// A direction in which the rates hardly change, with its left eigenvector.
pub struct WeakDirection {
    /// Its largest entry, relative to `sizes`, is 1.
    right: Vec<f64>,
    left: Vec<f64>,
    sizes: Vec<f64>,
}

/// The direction of the smallest eigenvalue, if the root may be multiple or not isolated.
pub fn weak_direction(defining: &mut Defining, solution: &Solution) -> Option<WeakDirection> {
    let (x, sizes) = (&solution.unknowns, defining.sizes.clone());
    let jacobian = defining.field.state_jacobian(x);
    let values = eigenvalues(&jacobian)?;
    let smallest = values.iter().copied().min_by(|a, b| a.modulus().total_cmp(&b.modulus()))?;
    let vectors = eigenvectors(&jacobian, smallest.re.into())?;
    let real = |vector: &[Complex]| -> Vec<f64> { vector.iter().map(|entry| entry.re).collect() };
    let (mut right, left) = (real(&vectors.right), real(&vectors.left));
    let length = largest(&right.iter().zip(&sizes).map(|(entry, size)| entry / size).collect::<Vec<_>>());
    right.iter_mut().for_each(|entry| *entry /= length);

    // In one dimension there is no other eigenvalue to compare with, so look at a neighbour's too.
    let others = eigenvalues(&defining.field.state_jacobian(&displaced(x, NEIGHBOUR, &right))).unwrap_or_default();
    let radius = values.iter().chain(&others).map(|value| value.modulus()).fold(0.0, f64::max);
    let is_vague = solution.errors.iter().zip(&sizes).any(|(error, size)| *error > VAGUE * size);
    (is_vague || smallest.modulus() <= SINGULAR * radius).then_some(WeakDirection { right, left, sizes })
}

/// Whether there are further roots at whatever small distance one looks.
pub fn extends(search: &mut RootSearch, x: &[f64], direction: &WeakDirection) -> bool {
    let mut has_root_at = |distance: f64| {
        search.attempt_from(displaced(x, distance, &direction.right)).is_some_and(|root| {
            let offsets: Vec<f64> = (0..x.len()).map(|i| (root[i] - x[i]) / direction.sizes[i] / distance).collect();
            ABOUT.contains(&largest(&offsets))
        })
    };
    [1.0, -1.0].into_iter().any(|side| DISTANCES.into_iter().all(|distance| has_root_at(side * distance)))
}

/// Replaces the linear error estimate, which means nothing at a multiple root, by the distance at
/// which the rates first stand clear of their rounding errors on both sides.
pub fn bound_errors(defining: &mut Defining, solution: &mut Solution, direction: &WeakDirection) {
    let pinned = std::mem::replace(&mut defining.field.pinned, vec![false; direction.left.len()]);
    let along = |distance: f64| {
        let rates = defining.bounded_residual(&displaced(&solution.unknowns, distance, &direction.right));
        let terms = rates.iter().zip(&direction.left);
        terms.fold((0.0, 0.0), |sum, (rate, left)| (sum.0 + left * rate.value, sum.1 + left.abs() * rate.error))
    };
    let (here, _) = along(0.0);
    let is_clear = |distance: f64| {
        let (value, error) = along(distance);
        value.is_nan() || value.abs() > 2.0 * (error + here.abs())
    };
    let mut distances = (0..).map(|step| REACH[0] * 4f64.powi(step)).take_while(|&distance| distance < REACH[1]);
    let reach = distances.find(|&distance| is_clear(distance) && is_clear(-distance));
    for (i, error) in solution.errors.iter_mut().enumerate().filter(|(i, _)| !pinned[*i]) {
        let bound =
            |reach: f64| 2.0 * reach * direction.right[i].abs() + (4.0 * reach * reach + ROUNDING) * direction.sizes[i];
        *error = reach.map_or((4.0 * *error).min(bound(REACH[1])), bound);
    }
    defining.field.pinned = pinned;
}

/// Whether two points are one multiple root: they are close, and rounding explains the rates half way between them.
pub fn are_joined(defining: &Defining, one: &[f64], other: &[f64]) -> bool {
    let middle: Vec<f64> = one.iter().zip(other).map(|(one, other)| one.midpoint(*other)).collect();
    (0..one.len()).all(|i| (one[i] - other[i]).abs() <= REACH[1] * defining.sizes[i])
        && defining.bounded_residual(&middle).iter().all(|rate| rate.value.abs() <= 2.0 * rate.error)
}

/// Whether a rate is zero only because it is too small for a float, as exp(−x²) is far out.
pub fn is_underflow(defining: &mut Defining, solution: &Solution) -> bool {
    let n = solution.unknowns.len();
    let jacobian = defining.field.state_jacobian(&solution.unknowns);
    let rates = defining.bounded_residual(&solution.unknowns);
    (0..n).any(|i| rates[i].error > 0.0 && rates[i].error < UNDERFLOW && largest(&jacobian[i * n..][..n]) < UNDERFLOW)
}
