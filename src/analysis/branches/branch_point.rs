//! The two curves through a branch point, and its direction.
//!
//! With Jv = 0, wᵀJ = 0 and Df·φ = 0, each curve has a tangent αv + βφ that solves the algebraic
//! branching equation of Keller (1977),
//!
//! ```text
//! aα² + 2bαβ + cβ² = 0,    a = wᵀD²f(v, v),  b = wᵀD²f(v, φ),  c = wᵀD²f(φ, φ),
//! ```
//!
//! and along it the critical eigenvalue grows at the rate (aα + bβ)/wᵀv. At a pitchfork a = 0, and
//! its sign on the new curve is that of the normal form's cubic coefficient over wᵀv.

use super::curve::{EquilibriumCurve, ZERO_STATE};
use super::{BranchPoint, BranchType, Direction};
use crate::analysis::equilibria::{Scatter, VectorField};
use crate::analysis::normal_form::{branching_equation, cubic};
use crate::expr::{Arithmetic, Bounded};
use crate::numerics::eigen::eigenvectors;
use crate::numerics::linear::{Lu, all_finite, displaced, dot, weighted_norm};
use crate::value::Number;

const NEGLIGIBLE: f64 = 1e-9; // Of b. A smaller coefficient may be only the error of the point and its null vectors.
const VECTOR_NOISE: f64 = 1e-14; // Of its size: what rounding leaves of an entry that should be zero.
const EMPHASIS: f64 = 1e6; // For a state that grows from zero, which tells best which half of the new curve is meant.
const PROBE: f64 = 1e-6; // A step that shows whether a tangent leaves the domain, too short for curvature to matter.
const PROBE_SLACK: f64 = 1e-9; // Far below that step, and above the rounding of a state that stays on the edge.
const NULL_SHIFT: f64 = 1e-7; // Of the size of J. Larger than the vanishing eigenvalues, so it treats them alike.
const LEAST_SIZE: f64 = 1e-30; // Keeps that shift from vanishing where J is zero.
const FILL: f64 = 0.7; // The share of nonzero entries in a direction, as branches often keep some states at zero.

/// The kind of a simple branch point, and the unit tangents of its two curves.
pub fn analyse(curve: &mut EquilibriumCurve, at: &[Number]) -> Option<(BranchPoint, Vec<Vec<f64>>)> {
    let z = &at.iter().map(|entry| entry.value).collect::<Vec<f64>>()[..];
    let (n, weights) = (z.len() - 1, curve.metric.weights(z));
    let field = curve.field();
    let mut matrix = vec![0.0; (n + 1) * (n + 1)];
    field.jacobian(z, n + 1, &mut matrix[..n * (n + 1)]);
    let vectors = eigenvectors(&field.state_jacobian(z), 0.0.into())?;
    let mut v: Vec<f64> = vectors.right.iter().map(|entry| entry.re).chain([0.0]).collect();
    let w: Vec<f64> = vectors.left.iter().map(|entry| entry.re).collect();
    let largest = |size: &dyn Fn(usize) -> f64| (0..n).max_by(|&i, &j| size(i).abs().total_cmp(&size(j).abs()));
    let emphasis = |i: usize| if (z[i] * weights[i]).abs() < ZERO_STATE { EMPHASIS } else { 1.0 };
    let (column, row) = (largest(&|i| v[i] * weights[i] * emphasis(i))?, largest(&|i| w[i] / weights[i])?);
    let length = weighted_norm(&v, &weights).copysign(v[column]);
    v.iter_mut().for_each(|entry| *entry /= length);

    // J bordered to a regular matrix, which solves Jx = r up to a multiple of v.
    let mut phi: Vec<f64> =
        (0..n).map(|i| -std::mem::replace(&mut matrix[i * (n + 1) + n], f64::from(i == row))).chain([0.0]).collect();
    matrix[n * (n + 1) + column] = 1.0;
    let lu = Lu::of(&matrix)?;
    lu.solve(&mut phi);
    phi[n] = 1.0;
    let length = weighted_norm(&phi, &weights);
    phi.iter_mut().for_each(|entry| *entry /= length);

    let (system, point) = (field.system, field.widen(z));
    let [a, b, c] = branching_equation(system, &point, &w, &v[..n], &field.widen_direction(&phi));
    let root = -(b + (b * b - a * c).sqrt().copysign(b));
    let tangent = |(alpha, beta): (f64, f64)| -> Vec<f64> {
        let sum: Vec<f64> = v.iter().zip(&phi).map(|(v, phi)| alpha * v + beta * phi).collect();
        sum.iter().map(|entry| entry / weighted_norm(&sum, &weights)).collect()
    };
    // The second has the smaller part along v, and counts as the old curve.
    let mut roots = [(root.abs(), a * root.signum()), (c, root)];
    let tangents = roots.map(tangent);
    if !tangents.iter().all(|tangent| all_finite(tangent)) {
        return None;
    }
    // Where the scales are far apart, a is small beside b and yet stands clear of its error.
    let is_symmetric = a.abs() <= NEGLIGIBLE * root.abs() && a.abs() <= quadratic_error(field, at, &w, &v, &weights);
    let (shape, growth) = if is_symmetric {
        (BranchType::Pitchfork, cubic(system, &point, &w, &v[..n], |vector| lu.solve(vector)))
    } else {
        // A curve of which only one half lies in the domain is the new one.
        let mut has_half = |tangent: &[f64], sign: f64| {
            field.contains(&displaced(z, sign * PROBE, tangent), |i| PROBE_SLACK / weights[i])
        };
        let mut halves = [0, 1].map(|which| [1.0, -1.0].map(|sign| has_half(&tangents[which], sign)));
        if halves[0] == [true; 2] && halves[1][0] != halves[1][1] {
            roots.swap(0, 1);
            halves.swap(0, 1);
        }
        let (alpha, beta) = roots[0];
        let side = if halves[0] == [false, true] { -1.0 } else { 1.0 };
        (BranchType::Transcritical, side * (a * alpha + b * beta) / libm::hypot(alpha, beta))
    };
    let overlap = dot(&w, &v);
    // A metric that is fine here for the sake of another branch must not make the cubic terms look small.
    let coarse: Vec<f64> = curve.metric.scales.iter().zip(z).map(|(scale, z)| scale.coarse_size(*z).recip()).collect();
    let fineness = weighted_norm(&v, &coarse).min(1.0);
    let is_decided = !is_symmetric || growth.abs() > NEGLIGIBLE * fineness.powi(2) * root.abs();
    let direction = is_decided.then_some(if growth * overlap < 0.0 { Direction::Forward } else { Direction::Backward });
    let shape = if is_decided || growth != 0.0 { shape } else { BranchType::Degenerate };
    Some((BranchPoint { shape, direction }, tangents.into()))
}

/// The error of wᵀD²f(v, v) that those of the point and of its null vectors allow.
fn quadratic_error(field: &VectorField, at: &[Number], w: &[f64], v: &[f64], weights: &[f64]) -> f64 {
    let n = field.n;
    let rough = |entry: f64, size: f64| Bounded::new(entry, NEGLIGIBLE * entry.abs() + VECTOR_NOISE * size);
    let errors: Vec<f64> =
        at.iter().zip(weights).map(|(entry, weight)| entry.float_error() + VECTOR_NOISE / weight).collect();
    let z_values: Vec<f64> = at.iter().map(|entry| entry.value).collect();
    let z = field.widen(&z_values);
    let point = z.iter().zip(field.widen_direction(&errors)).map(|(z, error)| Bounded::new(*z, error));
    let direction = (0..z.len()).map(|i| Bounded::new(if i < n { v[i] } else { 0.0 }, 0.0));
    let second =
        field.system.second_tape().eval_in(&point.chain(direction.clone()).chain(direction).collect::<Vec<_>>());
    let size = (0..n).map(|i| (w[i] / weights[i]).abs()).fold(0.0, f64::max);
    let along = field.jacobian_along(&z_values, &v[..n]);
    let by_right = |j: usize| {
        (0..n).map(|i| w[i] * along[i * (n + 1) + j]).sum::<f64>().abs() * rough(v[j], weights[j].recip()).error
    };
    (0..n).map(|i| rough(w[i], size * weights[i]).times(&second[i]).error + 2.0 * by_right(i)).sum()
}

/// Scattered unit directions in the null space of J, along which to look for the curves through a
/// branch point that is not simple.
pub fn null_directions(curve: &mut EquilibriumCurve, z: &[f64], count: usize) -> Vec<Vec<f64>> {
    let (n, weights) = (z.len() - 1, curve.metric.weights(z));
    let mut lu = Lu::new(n);
    curve.field().jacobian(z, n, lu.matrix_mut());
    let entries = (0..n * n).map(|k| (lu.matrix_mut()[k] * weights[k / n] / weights[k % n]).abs());
    let shift = NULL_SHIFT * entries.fold(LEAST_SIZE, f64::max);
    lu.matrix_mut().iter_mut().step_by(n + 1).for_each(|entry| *entry -= shift);
    if !lu.factor() {
        return Vec::new();
    }
    let mut scatter = Scatter::default();
    let direction = |_| {
        let mut x: Vec<f64> =
            (0..n).map(|i| scatter.signed() / weights[i] * f64::from(n < 2 || scatter.chance(FILL))).collect();
        lu.solve(&mut x);
        let length = weighted_norm(&x, &weights);
        Some(x.iter().map(|entry| entry / length).chain([0.0]).collect::<Vec<f64>>()).filter(|x| all_finite(x))
    };
    (0..count).filter_map(direction).collect()
}
