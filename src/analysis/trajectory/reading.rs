//! The quantities at a point of a run, with their derivatives and with the errors that the run can see by itself.

use super::probe::{Motion, Point};
use super::run::{Role, Run};
use crate::expr::Bounded;

/// Two times that differ by a smaller share are one, as either may come from a few rounded operations.
pub const TIME_ROUNDING: f64 = 16.0 * f64::EPSILON;
/// The error of the slope of a step's polynomial, over that of its values.
pub const SLOPE_ERROR: f64 = 15.0;
const DRIFT: f64 = 4.0; // The least relative error of a state, in tolerances.
const JUMP_LOSS: f64 = 10.0; // That of a derivative is so many times more, as its jumps are differences.
const SURELY: [f64; 2] = [1e4, 1e-200]; // Errors add up, so to be sure takes many of them, and more than underflow.

#[derive(Clone, Default)]
pub struct Reading {
    pub value: f64,
    pub error: f64,
    /// By each parameter.
    pub derivatives: Vec<f64>,
    /// Of the first of those.
    pub(super) derivative_error: f64,
}

impl Reading {
    pub(super) fn new(value: f64, error: f64, derivatives: Vec<f64>) -> Self {
        Self { value, error, derivatives, derivative_error: 0.0 }
    }
}

impl Run<'_> {
    pub fn drift(&self) -> f64 {
        DRIFT * self.integrator.control.tolerance
    }

    /// The states and their derivatives, each with the error of the latest step and this share of its size.
    pub fn with_errors(&self, y: &[f64], share: f64) -> Vec<Bounded> {
        y.iter().enumerate().map(|(state, &value)| Bounded::new(value, self.error_of(state, value, share))).collect()
    }

    pub fn error_of(&self, state: usize, value: f64, share: f64) -> f64 {
        match self.simulator.is_constant.get(state) {
            Some(true) => 0.0,
            Some(false) => share * value.abs() + self.integrator.local_error(state, value),
            None => JUMP_LOSS * share * value.abs() + self.integrator.local_error(state, value),
        }
    }

    /// The present time and states, with their errors.
    pub fn here(&self, drift: f64) -> (Bounded, Vec<Bounded>) {
        let t = self.integrator.t;
        (Bounded::new(t, TIME_ROUNDING * t.abs()), self.with_errors(&self.integrator.y, drift))
    }

    /// A box that holds the true solution beyond doubt.
    pub fn surely_around(&self, t: f64, y: &[f64]) -> (Bounded, Vec<Bounded>) {
        let widened =
            |it: Bounded| Bounded::new(it.value, if it.error > 0.0 { SURELY[0] * it.error + SURELY[1] } else { 0.0 });
        let y = self.with_errors(y, self.drift()).into_iter().map(widened).collect();
        (widened(Bounded::new(t, TIME_ROUNDING * t.abs())), y)
    }

    /// The errors of the watched terms here.
    pub fn margins(&self, drift: f64) -> Vec<f64> {
        let (t, y) = self.here(drift);
        let terms =
            self.watched.tangents.bounded(Point { t, y: &y, parameters: &self.flow.parameters }, Motion::default());
        terms[..self.watched.count()].iter().map(|term| if term.error.is_finite() { term.error } else { 0.0 }).collect()
    }

    /// The quantities, and then their derivatives by each parameter, with the time moving at the rates `lags`.
    pub fn read(&self, t: f64, y: &[Bounded], lags: &[f64]) -> Vec<Bounded> {
        let (n, count) = (self.simulator.is_constant.len(), self.quantities.count());
        let point = Point { t: Bounded::new(t, 0.0), y, parameters: &self.flow.parameters };
        let mut all = Vec::with_capacity(y.len() / n * count);
        for (index, y) in y.chunks(n).skip(1).enumerate() {
            let t = Bounded::new(lags.get(index).copied().unwrap_or(0.0), 0.0);
            let terms = self.quantities.tangents.bounded(point, Motion { t, y, parameter: Some(index) });
            all.extend(&terms[if index == 0 { 0 } else { count }..]);
        }
        if all.is_empty() {
            all.extend(&self.quantities.tangents.bounded(point, Motion::default())[..count]);
        }
        all
    }

    /// One quantity of those that `read` gave.
    pub fn reading(&self, all: &[Bounded], quantity: usize) -> Reading {
        let derivatives = || all.iter().skip(quantity).step_by(self.quantities.count()).skip(1);
        let Bounded { value, error } = all[quantity];
        let derivative_error = derivatives().next().map_or(0.0, |first| first.error);
        Reading { value, error, derivatives: derivatives().map(|it| it.value).collect(), derivative_error }
    }

    /// Adds the row of the next wanted time, at which the states and their derivatives are `y`.
    pub fn add_row(&mut self, y: &[f64]) {
        let (t, n) = (self.course.times[self.row], self.simulator.is_constant.len());
        self.row += 1;
        if self.role == Role::Alone {
            let point = Point { t, y, parameters: &self.flow.parameters };
            for (index, y) in y.chunks(n).enumerate() {
                let probe = self.quantities.evaluate(point, Motion { t: 0.0, y, parameter: index.checked_sub(1) });
                let of = |quantity: usize| if index == 0 { probe.value(quantity) } else { probe.slope(quantity) };
                self.solution.rows.extend((0..probe.count()).map(of));
            }
            return;
        }
        let mut states = self.with_errors(y, if t > self.course.from { self.drift() } else { 0.0 });
        for (state, value) in states.iter_mut().enumerate().filter(|(_, value)| value.error > 0.0) {
            value.error += self.integrator.kept_noise(state);
        }
        let row = self.read(t, &states, &[]);
        self.solution.rows.extend(row.iter().map(|it| it.value));
        self.solution.errors.extend(row.iter().map(|it| it.error));
        let domain = &self.simulator.domain;
        if self.role == Role::Fine && self.solution.outside.is_none() && domain.count > 0 {
            let (time, y) = self.surely_around(t, y);
            let margins =
                domain.bounded(Point { t: time, y: &y, parameters: &self.flow.parameters }, Motion::default());
            self.solution.outside = margins[..domain.count].iter().any(|it| it.value < -it.error).then_some(t);
        }
    }
}
