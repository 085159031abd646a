//! A local minimum within the bounds, by the method of Levenberg and Marquardt.
//!
//! The damping is in each parameter's own size and not by the curvature, which would let a parameter of little
//! effect run off to where it has none (Transtrum and Sethna 2012). It is adapted as by Nielsen (1999).

use nalgebra::{DMatrix, DVector};

use super::Request;
use super::objective::{Objective, Trial};

const FIRST_DAMPING: f64 = 1e-3; // Of the greatest curvature.
const LEAST_DAMPING: f64 = 1e-13; // Of each curvature, so that a flat valley does not make the equations singular.
const LONGEST_STEP: f64 = 2.0; // In sizes. Further off, the quadratic model says nothing.

#[derive(Clone, Copy)]
pub struct Descent {
    pub request: Request,
    /// It ends when a step would gain less than this, in −2 log L.
    pub precision: f64,
    pub most_trials: usize,
    /// A coordinate that keeps its value.
    pub held: Option<usize>,
}

impl Descent {
    /// The least point found, and whether it is a minimum to the precision.
    pub fn from(&self, objective: &Objective, mut here: Trial) -> (Trial, bool) {
        let sizes = &here.sizes;
        let stiffness = (0..sizes.len()).map(|j| here.curvature[(j, j)] * sizes[j] * sizes[j]).fold(0.0, f64::max);
        let (mut damping, mut growth) = (FIRST_DAMPING * stiffness, 2.0);
        for _ in 0..self.most_trials {
            let enough = self.precision * here.unit + here.blur;
            let held = self.held.map(|j| (j, here.u[j]));
            let (mut u, mut gain) = step(objective, &here, held, &mut damping);
            // A small gain may be the damping's doing, unless a bolder step has just failed.
            let mut bolder = damping;
            while gain <= enough && growth == 2.0 && bolder > LEAST_DAMPING.powi(2) * stiffness {
                bolder *= FIRST_DAMPING;
                damping = bolder;
                (u, gain) = step(objective, &here, held, &mut damping);
            }
            if (0.0..=enough).contains(&gain) {
                return (here, true);
            }
            let next = (gain > 0.0).then(|| objective.trial(&u, self.request)).flatten();
            match next.filter(|next| next.value < here.value) {
                Some(next) => {
                    let agreement = (here.value - next.value) / gain;
                    damping *= (1.0 - (2.0 * agreement - 1.0).powi(3)).max(0.2);
                    (here, growth) = (next, 2.0);
                }
                None => (damping, growth) = (growth * damping.max(LEAST_DAMPING.powi(2) * stiffness), 4.0 * growth),
            }
        }
        (here, false)
    }
}

/// The next point, and what the quadratic model gains there. A `forced` coordinate goes to its given value.
/// The damping is raised until the step is short enough.
pub fn step(objective: &Objective, here: &Trial, forced: Option<(usize, f64)>, damping: &mut f64) -> (Vec<f64>, f64) {
    let sizes = &here.sizes;
    let is_forced = |j: usize| forced.is_some_and(|(held, _)| held == j);
    loop {
        let u = damped(objective, here, forced, *damping);
        let change = DVector::from_fn(u.len(), |j, _| u[j] - here.u[j]);
        let is_long = (0..u.len()).any(|j| !is_forced(j) && change[j].abs() > LONGEST_STEP * sizes[j]);
        if !is_long || !damping.is_finite() {
            return (u, -change.dot(&(2.0 * &here.gradient + &here.curvature * &change)));
        }
        let pulls = (0..u.len()).map(|j| here.gradient[j].abs() * sizes[j]).filter(|pull| *pull > 0.0);
        *damping =
            3.0 * damping.max(LEAST_DAMPING * pulls.fold(f64::MAX, f64::min).min(here.unit)).max(f64::MIN_POSITIVE);
    }
}

/// The minimum of the damped model. A coordinate that would pass a bound is put on it, and the rest solved again.
fn damped(objective: &Objective, here: &Trial, forced: Option<(usize, f64)>, damping: f64) -> Vec<f64> {
    let (coordinates, sizes, mut u) = (&objective.coordinates, &here.sizes, here.u.clone());
    let is_pressed = |j: usize| coordinates[j].bound_at(here.u[j]) == Some(usize::from(here.gradient[j] < 0.0));
    let mut free: Vec<usize> = (0..u.len()).filter(|j| !is_pressed(*j)).collect();
    if let Some((held, value)) = forced {
        free.retain(|j| *j != held);
        u[held] = value;
    }
    while !free.is_empty() {
        let slope = &here.gradient + &here.curvature * DVector::from_fn(u.len(), |j, _| u[j] - here.u[j]);
        let matrix = DMatrix::from_fn(free.len(), free.len(), |row, column| {
            let (i, j) = (free[row], free[column]);
            let added = damping / (sizes[j] * sizes[j]) + LEAST_DAMPING * here.curvature[(j, j)] + f64::MIN_POSITIVE;
            here.curvature[(i, j)] + if i == j { added } else { 0.0 }
        });
        let Some(factors) = matrix.cholesky() else { break };
        let change = factors.solve(&DVector::from_fn(free.len(), |row, _| -slope[free[row]]));
        let target = |row: usize| here.u[free[row]] + change[row];
        let reached = |row: usize| (coordinates[free[row]].clamped(target(row)) - here.u[free[row]]) / change[row];
        let blocked = (0..free.len()).filter(|row| coordinates[free[*row]].clamped(target(*row)) != target(*row));
        let Some(first) = blocked.min_by(|a, b| reached(*a).total_cmp(&reached(*b))) else {
            (0..free.len()).for_each(|row| u[free[row]] = target(row));
            break;
        };
        u[free[first]] = coordinates[free[first]].clamped(target(first));
        free.remove(first);
    }
    u
}
