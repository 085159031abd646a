//! The optimum to its last digits, and what the derivatives there say of it.
//!
//! The misfit's value places a minimum only to half the digits, so the end is reached by Newton's method on the
//! gradient. It is solved for at two tolerances, whose difference gives the errors.

use nalgebra::{DMatrix, DVector};

use super::Request;
use super::noise::Noise;
use super::objective::{Objective, Outcome, Trial};

/// Of the two solutions: as near rounding as an integration can go, and clearly worse.
pub const TOLERANCES: [f64; 2] = [1e-14, 1e-13];
/// A direction that moves the predictions by a smaller share than the others do is flat: no data have so many digits.
const FLAT: f64 = 1e-8;
/// A parameter whose whole size moves the predictions by a smaller share moves them only by rounding.
const NO_EFFECT: f64 = 1e-12;
/// A parameter with a lesser part in a flat direction has none but for rounding.
const LEAST_PART: f64 = 1e-4;
const DIFFERENCE: f64 = 1e-5; // In sizes: the step for second derivatives, which need only a few digits.
const MOST_ITERATIONS: usize = 12;

/// The directions of u in which the predictions move, by the singular values of the weighted Jacobian J.
pub struct Directions {
    /// L, where L·Lᵀ is the inverse of JᵀJ on these directions.
    pub factor: DMatrix<f64>,
    /// For each parameter, whether it takes part in a flat direction.
    pub is_flat: Vec<bool>,
}

impl Directions {
    /// Only the parameters that are `free` move.
    pub fn new(objective: &Objective, Solved { trial, outcome }: &Solved, free: impl Fn(usize) -> bool) -> Self {
        let (Outcome { means, jacobian, misfit }, u) = (outcome, &trial.u);
        let sd = |i: usize| objective.noise.sd(means[i], misfit.dispersion);
        let mut weighted = DMatrix::from_fn(means.len(), u.len(), |i, j| jacobian[(i, j)] / sd(i));
        let whole = match objective.noise {
            Noise::LogNormal => (means.len() as f64).sqrt(),
            _ => DVector::from_fn(means.len(), |i, _| means[i] / sd(i)).norm(),
        };
        let mut scales = trial.sizes.clone();
        for (j, mut column) in weighted.column_iter_mut().enumerate() {
            let length = column.norm();
            scales[j] = if free(j) && length * scales[j] > NO_EFFECT * whole { 1.0 / length } else { 0.0 };
            column *= scales[j];
        }
        let decomposition = weighted.svd(false, true);
        let (values, rows) = (decomposition.singular_values, decomposition.v_t.unwrap_or_default());
        let rank = values.iter().filter(|value| **value > FLAT).count();
        Self {
            factor: DMatrix::from_fn(u.len(), rank, |j, k| scales[j] * rows[(k, j)] / values[k]),
            is_flat: (0..u.len()).map(|j| (rank..u.len()).any(|k| rows[(k, j)].abs() > LEAST_PART)).collect(),
        }
    }
}

pub struct Solved {
    pub trial: Trial,
    pub outcome: Outcome,
}

pub struct Optimum {
    pub fine: Solved,
    /// At the looser tolerance, with inexact inputs moved by their errors.
    pub coarse: Solved,
    /// The error of each coordinate.
    pub errors: Vec<f64>,
}

impl Optimum {
    /// From a point that a descent has ended at.
    pub fn near(objective: &Objective, u: &[f64]) -> Option<Self> {
        let [fine, coarse] = TOLERANCES.map(|tolerance| Request::new(objective.data.len(), tolerance));
        let coarse = Request { moves_inputs: true, ..coarse };
        let solved = |u: &[f64], request: Request| {
            let outcome = objective.outcome(u, request)?;
            Some(Solved { trial: objective.trial_from(u, &outcome, request), outcome })
        };
        let mut here = solved(u, fine)?;
        let is_free = |j: usize| objective.coordinates[j].bound_at(u[j]).is_none();
        let basis = Directions::new(objective, &here, is_free).factor;
        let inverse = inverse_hessian(objective, &here.trial, &basis, fine);
        let newton = |trial: &Trial| -(&inverse * basis.tr_mul(&trial.gradient));
        let moved = |trial: &Trial| {
            let change = &basis * newton(trial);
            (0..u.len()).map(|j| objective.coordinates[j].clamped(trial.u[j] + change[j])).collect::<Vec<f64>>()
        };
        for _ in 0..MOST_ITERATIONS {
            let is_better = |next: &Solved| {
                newton(&next.trial).norm() < newton(&here.trial).norm()
                    && next.trial.value <= here.trial.value + 1e3 * here.trial.blur
            };
            let Some(next) = solved(&moved(&here.trial), fine).filter(is_better) else { break };
            here = next;
        }
        let beside = solved(&here.trial.u, coarse)?;
        // A norm serves for all coordinates, as one of them alone may agree by chance.
        let distance = newton(&beside.trial).norm() + 2.0 * newton(&here.trial).norm();
        let errors = basis.row_iter().map(|row| distance * row.norm()).collect();
        // Where Newton's step leads astray, as at a kink, the errors say so, and the misfit stays what it is.
        let is_near = |next: &Solved| next.trial.value <= beside.trial.value + 1e3 * beside.trial.blur;
        let coarse = solved(&moved(&beside.trial), coarse).filter(is_near).unwrap_or(beside);
        Some(Self { fine: here, coarse, errors })
    }
}

/// In the basis's coordinates, by differences of the gradient. Where those fail it is Gauss and Newton's, the identity.
fn inverse_hessian(objective: &Objective, here: &Trial, basis: &DMatrix<f64>, request: Request) -> DMatrix<f64> {
    let sizes = &here.sizes;
    let mut hessian = DMatrix::identity(basis.ncols(), basis.ncols());
    for (k, direction) in basis.column_iter().enumerate() {
        let length = DIFFERENCE / (0..sizes.len()).map(|j| direction[j].abs() / sizes[j]).fold(0.0, f64::max);
        let u: Vec<f64> = (0..sizes.len()).map(|j| here.u[j] + length * direction[j]).collect();
        if let Some(there) = objective.trial(&u, request) {
            hessian.set_column(k, &(basis.tr_mul(&(there.gradient - &here.gradient)) / length));
        }
    }
    let symmetric = 0.5 * (&hessian + hessian.transpose());
    symmetric.cholesky().map_or_else(|| DMatrix::identity(basis.ncols(), basis.ncols()), |factors| factors.inverse())
}
