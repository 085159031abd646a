//! Profile intervals (Venzon and Moolgavkar 1988; Raue et al. 2009).
//!
//! The profile P is the least misfit with one parameter held. Its derivative is the misfit's own by that
//! parameter, and √(P − least) is nearly straight, so Newton's method on it finds where P meets the threshold.

use super::Request;
use super::descent::{Descent, step};
use super::objective::{Objective, Trial};
use super::optimum::TOLERANCES;
use super::search;
use crate::sort::Sort;

const PRECISION: f64 = 1e-10; // In −2 log L.
const SHORTFALL: f64 = 100.0; // How many times its precision a slowly converging descent may stop short.
const MOST_TRIALS: usize = 200;
const MOST_POINTS: usize = 80;
const LOOSEST_TOLERANCE: f64 = 1e-10;
const BLUR: f64 = 1e-8; // The share of the rise to the threshold that the integration may blur.
const FIRST_STEP: f64 = 0.25; // In sizes, at most.
const RESOLUTION: f64 = 1e-7; // Of an end's distance from the optimum.
const UNSETTLED: f64 = 0.1; // The same, where the last descent did not converge.
/// An end nearer than this, in sizes, is where the curvature puts it. So it is with data that have no noise.
const QUADRATIC: f64 = 1e-7;
const RETRY: f64 = 8.0; // A point above the threshold is tried again from so many times nearer, lest its descent strayed.
const PRESSURE: f64 = 0.1; // A bound matters if widening it by a size would take this share of the rise away.
const LOWER: f64 = 1e-3; // In −2 log L. A profile that falls further has found a better optimum.
const SCANNED: usize = 64;
const MOST_RIVALS: usize = 2; // The furthest of the other minima that are tried on each side.

pub struct Profile<'a> {
    objective: &'a Objective<'a>,
    best: &'a Trial,
    /// From the least misfit to the threshold.
    rise: f64,
    descent: Descent,
}

pub enum End {
    Crossing {
        u: f64,
        error: f64,
        /// Another parameter, whose bound is what made the profile rise.
        forced_by: Option<usize>,
    },
    /// The profile is below the threshold at the bound.
    Open,
    /// The model cannot be solved on the way.
    Lost,
    /// The profile falls below the optimum here.
    Lower(Vec<f64>),
}

impl<'a> Profile<'a> {
    /// `best` was evaluated at the finest tolerance.
    pub fn new(objective: &'a Objective, best: &'a Trial, rise: f64) -> Self {
        let tolerance =
            (BLUR * rise / best.blur.max(f64::MIN_POSITIVE) * TOLERANCES[0]).clamp(TOLERANCES[1], LOOSEST_TOLERANCE);
        let request = Request::new(objective.data.len(), tolerance);
        Self {
            objective,
            best,
            rise,
            descent: Descent { request, precision: PRECISION, most_trials: MOST_TRIALS, held: None },
        }
    }

    /// The outermost end on one side, and whether it belongs to another minimum than the best. `reach` is
    /// the distance that the curvature suggests, and the `rivals` are where the search's descents ended.
    pub fn end(&self, j: usize, side: usize, reach: f64, rivals: &[Trial]) -> (End, bool) {
        let own = self.follow(self.best, j, side, reach);
        let End::Crossing { u, error, .. } = own else { return (own, false) };
        let beyond = |trial: &Trial| [-1.0, 1.0][side] * (trial.u[j] - u) - error;
        let is_below = |trial: &Trial| trial.value - SHORTFALL * trial.blur <= self.best.value + self.rise;
        let is_apart = |trial: &Trial| beyond(trial) > RESOLUTION.sqrt() * self.best.sizes[j];
        let mut rivals: Vec<&Trial> = rivals.iter().filter(|rival| is_below(rival) && is_apart(rival)).collect();
        rivals.order_by(|a, b| beyond(b).total_cmp(&beyond(a)));
        let settled = |rival: &&Trial| {
            Some(self.descent.from(self.objective, self.objective.trial(&rival.u, self.descent.request)?).0)
        };
        match rivals.iter().take(MOST_RIVALS).filter_map(settled).find(|rival| is_below(rival) && is_apart(rival)) {
            Some(rival) if self.is_lower(&rival) => (End::Lower(rival.u), false),
            Some(rival) => (self.follow(&rival, j, side, reach), true),
            None => (own, false),
        }
    }

    /// A lower point along one coordinate. A parameter without effect may only have strayed onto a plateau.
    pub fn scan(&self, j: usize, by_ratios: bool) -> Option<Vec<f64>> {
        let request = search::request(self.objective.data.len());
        let trial = |point: usize| {
            let mut u = self.best.u.clone();
            u[j] = self.objective.coordinates[j].scattered((point as f64 + 0.5) / SCANNED as f64, by_ratios);
            self.objective.trial(&u, request)
        };
        let lower = (0..SCANNED).filter_map(trial).filter(|trial| self.is_lower(trial));
        lower.min_by(|a, b| a.value.total_cmp(&b.value)).map(|trial| trial.u)
    }

    fn is_lower(&self, trial: &Trial) -> bool {
        trial.value < self.best.value - LOWER * self.best.unit - SHORTFALL * (trial.blur + self.best.blur)
    }

    fn follow(&self, start: &Trial, j: usize, side: usize, reach: f64) -> End {
        let (coordinate, sign) = (self.objective.coordinates[j], [-1.0, 1.0][side]);
        let (origin, size) = (start.u[j], start.sizes[j]);
        let place = |distance: f64| coordinate.clamped(origin + sign * distance);
        let room = sign * (coordinate.bounds[side] - origin);
        if self.objective.noise.has_scale() && reach < QUADRATIC * size && reach < room {
            let is_pressed = coordinate.bound_at(origin).is_some();
            let doubt = (QUADRATIC.sqrt() + self.best.blur / self.rise + f64::from(is_pressed)).min(1.0);
            return End::Crossing { u: place(reach), error: doubt * reach, forced_by: None };
        }
        // Distances from the origin: of the last point below the threshold, and of the nearest above it.
        let (mut inside, mut near, mut stride) =
            (start.clone(), 0.0, reach.max(QUADRATIC * size).min(FIRST_STEP * size));
        let (mut far, mut newton): (Option<(f64, f64, bool)>, f64) = (None, f64::INFINITY);
        for _ in 0..MOST_POINTS {
            let distance = match far {
                None if near >= room => return End::Open,
                None => (near + stride).min(room).min(if newton > near { newton } else { f64::INFINITY }),
                Some((far, ..)) if near < newton && newton < far => newton,
                Some((far, _, false)) if far - near < RESOLUTION * far => return End::Lost,
                Some((far, ..)) if far - near < RESOLUTION * far => return self.crossing(&inside, j, far - near),
                Some((far, tried_from, _)) if RETRY * (far - near) < far - tried_from => far,
                Some((far, ..)) => 0.5 * (near + far),
            };
            let u = if distance >= room { coordinate.bounds[side] } else { place(distance) };
            let Some((point, is_settled)) = self.point(&inside, j, u) else {
                (far, newton) = (Some((distance, near, false)), f64::INFINITY);
                continue;
            };
            if self.is_lower(&point) {
                return End::Lower(point.u);
            }
            let (height, slope) = (point.value - self.best.value, 2.0 * sign * point.gradient[j]);
            let correction = 2.0 * ((height.max(0.0) * self.rise).sqrt() - height) / slope;
            let blur = (SHORTFALL * PRECISION * point.unit + 4.0 * point.blur) / slope;
            if slope > 0.0 && height > 0.5 * self.rise && correction.abs() <= RESOLUTION * distance + blur {
                let error = if is_settled { correction.abs() + blur } else { UNSETTLED * distance };
                return self.crossing(&point, j, error);
            }
            newton = if slope > 0.0 && height > 0.0 { distance + correction } else { f64::INFINITY };
            if height < self.rise {
                (inside, stride, near) = (point, 2.0 * (distance - near), distance);
                far = far.filter(|(far, ..)| *far > near);
            } else {
                far = Some((distance, near, true));
            }
        }
        End::Lost
    }

    /// The profile's point at u, from a neighbour or from where its valley leads, whichever is lower.
    fn point(&self, neighbour: &Trial, j: usize, u: f64) -> Option<(Trial, bool)> {
        let (along, _) = step(self.objective, neighbour, Some((j, u)), &mut 0.0);
        let mut across = neighbour.u.clone();
        across[j] = u;
        let trials = [along, across].into_iter().filter_map(|u| self.objective.trial(&u, self.descent.request));
        let start = trials.min_by(|a, b| a.value.total_cmp(&b.value))?;
        Some(Descent { held: Some(j), ..self.descent }.from(self.objective, start))
    }

    /// A bound at zero, or one that the optimum itself lies on, is taken for a part of the model.
    fn crossing(&self, point: &Trial, j: usize, error: f64) -> End {
        let forces = |k: &usize| {
            let (coordinate, u) = (self.objective.coordinates[*k], point.u[*k]);
            let is_arbitrary =
                coordinate.bound_at(u).is_some() && coordinate.parameter(u) != 0.0 && u != self.best.u[*k];
            *k != j && is_arbitrary && 2.0 * point.gradient[*k].abs() * point.sizes[*k] > PRESSURE * self.rise
        };
        End::Crossing { u: point.u[j], error, forced_by: (0..point.u.len()).find(forces) }
    }
}
