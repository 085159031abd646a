//! Initial-value problems y′ = f(t, y) with a smooth f, by DOP853 or, while they are stiff, by Radau IIA.
//!
//! Either method gives a step as polynomials, whose error is controlled all along it. The caller may look at a step
//! before taking it, take only a part of it, or ask for a shorter one.

mod accuracy;
mod coordinates;
mod dense;
mod explicit;
mod flow;
mod radau;
mod stiffness;
mod tableau;
#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};

use super::linear::largest;
use super::roots;
use accuracy::{Accuracy, eighth_root};
pub use dense::DenseOutput;
use dense::Polynomials;
use explicit::Dop853;
pub use flow::{Flow, RightHandSide, StateKind};
use radau::Radau;
use stiffness::{Jacobian, Stiffness};

pub const HUGE: f64 = 1e150; // A solution is not followed further, as a product of two states would soon overflow.
const SHORTEST_STEP: f64 = 1e-300;
const NO_PROGRESS: f64 = 1e-9; // Steps that gain a smaller share of t may be closing in on a singularity,
const MOST_IN_VAIN: usize = 10_000; // and are after so many: several times those of a decay from 1 to underflow.
const POLE: [f64; 2] = [1e-12, 1e-6]; // At a pole, steps of this share of t have this share of the states as noise.
const FIRST_STEP: f64 = 0.3; // Of the fastest time scale, times the eighth root of the tolerance.
const DORMANT: f64 = 1e-3; // A state that has yet to leave zero shows its own time scale within this share of a step.
const SAFETY: f64 = 0.88; // A step aims at this share of the length that would just pass.
const MOST_GROWTH: [f64; 2] = [6.0, 3.0]; // Of an explicit step, and of an implicit one, which needs a good prediction.
const LEAST_SHARE: f64 = 0.02; // Of a step that has failed, for the next attempt.
const AFTER_FAILURE: f64 = 0.3; // The same, if it has no estimate of its error.
const RUNNING_OUT: f64 = f64::EPSILON; // Steps below this share of t may be following a state down to zero.
const THRIFT: usize = 5; // A run that has used one part in so many of its steps saves on the rest.
const OUTGROWN: f64 = 10.0; // A state's size at the end of a step may be so many times that in the part which is taken.
const BLOW_UP: [f64; 2] = [1e6, 10.0]; // A stalled state blows up if t·y′/y and its growth so far exceed these.

/// The values at eight points of a step.
pub type Lanes = [f64; 8];

#[derive(Clone, Debug)]
pub struct StepControl {
    /// The relative error of a step.
    pub tolerance: f64,
    /// For each state, an absolute error that does not matter; empty if every error does.
    pub negligible: Vec<f64>,
    /// Of the whole run; zero if that is not known.
    pub duration: f64,
    pub longest_step: f64,
    pub most_steps: usize,
    /// Whether each step ends with the states moved by its rounding errors, all one way. What they can add up to then
    /// shows, and a solution that rounding would pin to an equilibrium or a symmetry leaves it if the true one could.
    pub is_shaken: bool,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct StepCounts {
    pub steps: usize,
    pub stiff_steps: usize,
}

/// Why a solution ends early. The solver is left at the last point reached.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Interruption {
    /// This state becomes infinite in finite time.
    BlowUp(usize),
    /// This state passes `HUGE` at a finite pace.
    Overflow(usize),
    /// The rate of this state becomes infinite or undefined.
    Singular(usize),
    StepLimit,
}

pub struct Integrator {
    /// After a change to these or to the flow, call `restart`.
    pub t: f64,
    pub y: Vec<f64>,
    pub work: StepCounts,
    /// The step last attempted.
    pub step: DenseOutput,
    /// The end of the integration, if that step reaches it.
    pub arrival: Option<f64>,
    pub control: StepControl,
    accuracy: Accuracy,
    stiffness: Stiffness,
    explicit: Dop853,
    implicit: Option<Radau>,
    jacobian: Vec<f64>,
    /// The step last taken, and whether the next goes on smoothly from its end.
    last: Polynomials,
    goes_on: bool,
    next_length: f64,
    /// The time and the count of steps at the last progress.
    progress: (f64, usize),
    start_size: f64,
}

impl Integrator {
    pub fn new(flow: &Flow, t: f64, y: &[f64], control: StepControl) -> Self {
        let n = y.len();
        let mut integrator = Self {
            t,
            y: y.to_vec(),
            work: StepCounts::default(),
            step: DenseOutput { start: [t, 0.0], polynomials: Polynomials::new(n), coordinates: Default::default() },
            arrival: None,
            accuracy: Accuracy::new(&control, flow, n),
            stiffness: Stiffness::new(control.tolerance, &flow.equations),
            explicit: Dop853::new(n),
            implicit: None,
            jacobian: Vec::new(),
            last: Polynomials::new(n),
            goes_on: false,
            next_length: f64::INFINITY,
            progress: (t, 0),
            start_size: largest(y),
            control,
        };
        integrator.restart(flow);
        integrator
    }

    /// Begins anew from `t` and `y`, with rates that may have jumped.
    pub fn restart(&mut self, flow: &Flow) {
        self.jacobian.resize(flow.equations.entries.len(), 0.0);
        if self.step.start[0] != self.t {
            self.step.start = [self.t, 0.0];
        }
        self.step.coordinates.reset(flow, &self.y);
        self.accuracy.move_to(flow, &self.y, 0.0);
        (self.goes_on, self.explicit.has_first) = (false, false);

        let is_zero = |state: &usize| self.y[*state] == 0.0 && flow.equations.kinds[*state] == StateKind::General;
        let zeros: Vec<usize> = (0..self.y.len()).filter(is_zero).collect();
        if self.work.steps == 0 || !zeros.is_empty() {
            let mut rates = vec![0.0; self.y.len()];
            flow.rates(self.t, &self.y, &mut rates);
            self.step.coordinates.jacobian(flow, self.t, &self.y, &mut self.jacobian);
            let jacobian = Jacobian { n: rates.len(), places: &flow.equations.entries, entries: &self.jacobian };
            self.stiffness.radius = jacobian.spectral_radius();
            let time_scale = self.stiffness.radius.recip().min(self.control.longest_step);
            let mut first = FIRST_STEP * eighth_root(self.control.tolerance) * time_scale;
            if self.control.duration > 0.0 && zeros.iter().any(|state| rates[*state] == 0.0) {
                first = first.min(DORMANT * self.accuracy.filling_step);
            }
            self.next_length = self.next_length.min(first);
        }
        self.accuracy.measure_noise(flow, self.t, &self.y, self.last.length.min(self.next_length));
    }

    /// Integrates to `until`. The observer sees each step, and returns whether to go on.
    pub fn advance(
        &mut self,
        flow: &Flow,
        until: f64,
        observer: &mut dyn FnMut(&DenseOutput) -> bool,
    ) -> Result<(), Interruption> {
        let mut goes_on = true;
        while goes_on && self.t < until {
            self.attempt(flow, until)?;
            goes_on = observer(&self.step);
            self.accept(flow, 1.0, until)?;
        }
        Ok(())
    }

    /// Finds a step towards `until`, which lies ahead, and leaves it in `step`.
    pub fn attempt(&mut self, flow: &Flow, until: f64) -> Result<(), Interruption> {
        if self.work.steps >= self.control.most_steps {
            return Err(Interruption::StepLimit);
        } else if (self.t - self.progress.0).abs() > NO_PROGRESS * self.t.abs() {
            self.progress = (self.t, self.work.steps);
        }
        let remaining = until - self.t - self.step.start[1];
        for failures in 0.. {
            let wanted = self.next_length.min(self.control.longest_step).min(self.stiffness.longest_step());
            if wanted < SHORTEST_STEP || self.work.steps - self.progress.1 > MOST_IN_VAIN || self.is_at_pole(wanted) {
                (self.next_length, self.progress) =
                    (self.last.length.max(NO_PROGRESS * remaining), (self.t, self.work.steps));
                return Err(self.diagnosis(flow));
            }
            self.arrival = (wanted >= 0.99 * remaining).then_some(until);
            let length = if self.arrival.is_some() { remaining } else { wanted };
            self.step.polynomials.length = length;
            let ratio = self.error_ratio(flow, failures);
            let factor = if ratio.is_finite() { SAFETY / eighth_root(ratio) } else { AFTER_FAILURE };
            if ratio <= 1.0 {
                let most = if failures > 0 { 1.0 } else { MOST_GROWTH[usize::from(self.stiffness.is_stiff)] };
                self.next_length = (length * factor.min(most)).max(if length < wanted { wanted } else { 0.0 });
                break;
            }
            self.next_length = length * factor.max(LEAST_SHARE);
        }
        Ok(())
    }

    fn error_ratio(&mut self, flow: &Flow, failures: usize) -> f64 {
        let length = self.step.length();
        if failures > 0 {
            self.accuracy.measure_noise(flow, self.t, &self.y, length);
        }
        if self.stiffness.is_stiff {
            let last = self.goes_on.then_some(&self.last);
            let implicit = self.implicit.get_or_insert_with(|| Radau::new(self.y.len()));
            if !implicit.attempt(flow, &mut self.step, last, &mut self.jacobian, &mut self.accuracy) {
                return f64::INFINITY;
            }
        } else {
            self.explicit.attempt(flow, &mut self.step, &mut self.accuracy.errors);
        }
        let ratio = self.accuracy.judge(&self.step);
        if failures == 0 || ratio <= 1.0 || !ratio.is_finite() {
            return ratio;
        }
        // Terms that start from zero have their noise only further on.
        let mut end = self.y.clone();
        let t = self.step.sample(1.0, &mut end);
        self.accuracy.measure_noise(flow, t, &end, length);
        ratio.min(self.accuracy.judge(&self.step))
    }

    /// Whether the step keeps the tolerance if only this share of it is taken. It was judged by the sizes at its end.
    pub fn serves_up_to(&self, share: f64) -> bool {
        (0..self.y.len()).filter(|state| !self.step.coordinates.is_logarithm(*state)).all(|state| {
            let [start, part, end] = self.step.polynomials.at(state, [0.0, share, 1.0]).0.map(f64::abs);
            end <= OUTGROWN * start.max(part) || self.accuracy.is_faint(state, end)
        })
    }

    /// Gives up the step, for one of this share of its length.
    pub fn shorten(&mut self, share: f64) {
        self.next_length = share * self.step.length();
        self.work.steps += 1;
    }

    /// Moves on by this share of the step. `until` is the end of the whole run.
    pub fn accept(&mut self, flow: &Flow, mut share: f64, until: f64) -> Result<(), Interruption> {
        let (length, n) = (self.step.length(), self.y.len());
        let excess = |state: usize, share: f64| self.step.state(state, [share]).0[0].abs() / HUGE - 1.0;
        let may_overflow = |state: &usize| self.y[*state].abs() > HUGE.sqrt() && excess(*state, share) > 0.0;
        let overflowing = (0..n).find(may_overflow);
        if let Some(state) = overflowing {
            let ends = [0.0, share].map(|share| (share, excess(state, share)));
            let passing = roots::bracketed(|share| Some(excess(state, share)), ends[0], ends[1], 0.0);
            share = passing.filter(|_| ends[0].1 < 0.0).unwrap_or(0.0);
        }
        for state in 0..n {
            let [start, change, ..] = self.step.polynomials.coefficients[state];
            let mut w = if share == 1.0 { start + change } else { self.step.polynomials.at(state, [share]).0[0] };
            if self.control.is_shaken {
                w -= self.accuracy.shake(state, &self.step, share, w);
            }
            self.y[state] = self.step.coordinates.move_to(state, w);
        }
        self.accuracy.move_to(flow, &self.y, share * length);
        let gain = self.step.start[1] + share * length;
        self.step.start = match self.arrival {
            Some(end) if share == 1.0 => [end, 0.0],
            _ => [self.t + gain, gain - ((self.t + gain) - self.t)],
        };
        self.t = self.step.start[0];
        std::mem::swap(&mut self.last, &mut self.step.polynomials);
        self.step.polynomials.length = length;
        self.goes_on = share == 1.0;
        self.explicit.has_first = self.goes_on && !self.stiffness.is_stiff;
        self.explicit.go_on();
        if !self.goes_on {
            self.next_length = self.next_length.min(length);
        }
        self.work.steps += 1;
        self.work.stiff_steps += usize::from(self.stiffness.is_stiff);
        if self.stiffness.count_step() {
            self.review(flow, until);
        }
        if length < RUNNING_OUT * self.t.abs() && self.accuracy.empty(flow, &self.last, self.t, &mut self.y) {
            self.restart(flow);
        }
        let is_sudden = length < NO_PROGRESS * self.t.abs();
        overflowing.map(if is_sudden { Interruption::BlowUp } else { Interruption::Overflow }).map_or(Ok(()), Err)
    }

    fn review(&mut self, flow: &Flow, until: f64) {
        self.step.coordinates.jacobian(flow, self.t, &self.y, &mut self.jacobian);
        let jacobian = Jacobian { n: self.y.len(), places: &flow.equations.entries, entries: &self.jacobian };
        self.stiffness.review(&jacobian, self.next_length, self.control.longest_step, until - self.t);
        if !self.stiffness.is_stiff {
            self.accuracy.forget_implicit_step();
        }
        if self.work.steps > self.control.most_steps / THRIFT {
            self.accuracy.neglect_remnants(flow);
        }
        self.accuracy.measure_noise(flow, self.t, &self.y, self.last.length);
    }

    /// A bound on the error that the latest step has added to a state with this value.
    #[inline]
    pub fn local_error(&self, state: usize, value: f64) -> f64 {
        let error = self.accuracy.local_error(state, self.step.length());
        if self.step.coordinates.is_logarithm(state) { error * value.abs() } else { error }
    }

    /// The rounding that a state has gathered, if it is a mere integral. The shaking of other states may hide that.
    pub fn kept_noise(&self, state: usize) -> f64 {
        if self.step.coordinates.is_logarithm(state) { 0.0 } else { self.accuracy.kept_noise(state) }
    }

    /// Whether the rounding of t alone changes the solution markedly. Rates that do so are about to be infinite.
    fn is_at_pole(&self, length: f64) -> bool {
        let size =
            |state: usize| if self.step.coordinates.is_logarithm(state) { 1.0 } else { largest(&self.y).max(1.0) };
        length < POLE[0] * self.t.abs()
            && (0..self.y.len()).any(|state| {
                let noise = self.accuracy.noise(state, length);
                noise > POLE[1] && noise > POLE[1] * size(state)
            })
    }

    /// Which state has stalled the solution: one without a rate, or else the one that changes fastest.
    fn diagnosis(&self, flow: &Flow) -> Interruption {
        let mut rates = vec![0.0; self.y.len()];
        flow.rates(self.t, &self.y, &mut rates);
        let pace = |state: &usize| (rates[*state] / self.y[*state].abs().max(f64::MIN_POSITIVE)).abs();
        let is_undefined = |state: &usize| !self.accuracy.errors[*state].is_finite();
        let order = |a: &usize, b: &usize| is_undefined(a).cmp(&is_undefined(b)).then(pace(a).total_cmp(&pace(b)));
        let state = (0..rates.len()).max_by(order).unwrap_or(0);
        let is_growing = rates[state] * self.y[state] > 0.0 && pace(&state) * self.t.abs() > BLOW_UP[0];
        if is_growing && self.y[state].abs() > BLOW_UP[1] * self.start_size {
            Interruption::BlowUp(state)
        } else {
            Interruption::Singular(state)
        }
    }
}
