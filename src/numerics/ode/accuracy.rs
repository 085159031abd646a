//! How large an error each state may have in a step.
//!
//! The tolerance is relative to the state's own size, however small, with three exceptions.
//!
//! *Noise.* No error is asked for below what rounding in the rate causes, which is bounded anew every few steps.
//!
//! *Filling.* A state that starts from zero at the end of a chain of k others grows as tᵏ. Its relative error does not
//! fall with the step, and what it holds at first is nothing beside what it receives later. So while such a state is
//! faint, it cannot make the steps shorter than a fixed share of the whole run.
//!
//! *Remnants.* A state that decays to underflow after every dose takes thousands of steps each time. Once a run has
//! used much of its limit, a state far below its own peak keeps no digits.

use super::coordinates::Coordinates;
use super::dense::Polynomials;
use super::{DenseOutput, Flow, StateKind, StepControl};
use crate::expr::Bounded;
use crate::numerics::linear::largest;

const TINY: f64 = 1e-292; // No accuracy is kept below this, which is near underflow.
const ABOVE_NOISE: f64 = 30.0; // DOP853's interpolant magnifies rounding twentyfold, so shorter steps would be in vain.
const MOST_LINKS: usize = 8; // Noise is followed through so many states that consist of little else.
const FAINT: f64 = 1e-12; // Of the largest state.
const STEEP: f64 = 6.5; // The polynomials are exact for powers of t below this, and so can be held to the tolerance.
const UNRESOLVED: f64 = 1e-3; // A state with a larger relative error in one step has no digits to speak of.
const FILLING_STEP: f64 = 0.06; // Of the run, times the eighth root of the tolerance: enough for a state of 1e-280.
const BIRTH_STEP: f64 = 1e-30; // Of the run. What a state such as t^(3/2) gets wrong in so short a step is lost later.
const REMNANT: f64 = 1e-15; // Of the greatest size that a state has had.
const GONE: f64 = 1e-12; // Of the time, and of the greatest size that a state has had.
// In bounds on the rounding of a rate, which the weights of a step magnify; and in noise that has only been sampled.
const SHAKE: [f64; 2] = [4.0, 40.0];
const MOST_FOLDS: [f64; 2] = [3.0, 0.5]; // A logarithm's change in a step, and the addition for each fold below its peak.

pub struct Accuracy {
    /// The estimated error of each coordinate in the last attempt.
    pub errors: Vec<f64>,
    tolerance: f64,
    pub is_shaken: bool,
    pub filling_step: f64,
    birth_step: f64,
    /// The largest state at the start of the step.
    largest: f64,
    /// The largest filling state that had no digits in the last attempt.
    unresolved: f64,
    states: Vec<StateAccuracy>,
}

#[derive(Clone, Default)]
struct StateAccuracy {
    negligible: f64,
    /// A bound on the rounding error of w′.
    rate_noise: f64,
    /// |∂w′/∂w|, the rate at which the state forgets an error. Zero unless the step is implicit.
    damping: f64,
    /// The noise in w that Newton's iteration has measured.
    jitter: f64,
    /// While it is filling, the time since it was zero at a start or a restart.
    age: Option<f64>,
    is_excused: bool,
    is_unresolved: bool,
    /// The errors for which it was excused, which shrink as it does; and its size when they were last summed.
    excused: [f64; 2],
    /// If its rate does not depend on it, the noise of all steps so far, none of which it forgets.
    kept_noise: Option<f64>,
    /// The sign that it first had.
    lean: Option<f64>,
    /// Its greatest size so far.
    peak: f64,
}

pub fn eighth_root(value: f64) -> f64 {
    value.sqrt().sqrt().sqrt()
}

impl Accuracy {
    pub fn new(control: &StepControl, flow: &Flow, n: usize) -> Self {
        let state = |state: usize| {
            let negligible = control.negligible.get(state).map_or(TINY, |error| error.max(TINY));
            StateAccuracy { negligible, kept_noise: Some(0.0), ..Default::default() }
        };
        let mut states: Vec<StateAccuracy> = (0..n).map(state).collect();
        for (row, _) in flow.equations.entries.iter().filter(|(row, column)| row == column) {
            states[*row].kept_noise = None;
        }
        Self {
            errors: vec![0.0; n],
            tolerance: control.tolerance,
            is_shaken: control.is_shaken,
            filling_step: FILLING_STEP * eighth_root(control.tolerance) * control.duration,
            birth_step: BIRTH_STEP * control.duration,
            largest: 0.0,
            unresolved: 0.0,
            states,
        }
    }

    /// Begins a step at `y`, after one of this length.
    pub fn move_to(&mut self, flow: &Flow, y: &[f64], elapsed: f64) {
        self.largest = largest(y);
        for (index, state) in self.states.iter_mut().enumerate() {
            let ([sum, before], size) = (state.excused, y[index].abs());
            let added = if state.is_excused && elapsed > 0.0 { self.errors[index] } else { 0.0 };
            state.excused = [added + if size < before { sum * (size / before) } else { sum }, size];
            state.age = match flow.equations.kinds[index] {
                StateKind::General if y[index] == 0.0 => {
                    Some(state.age.filter(|_| elapsed > 0.0).unwrap_or(0.0) + elapsed)
                }
                StateKind::General if state.is_excused || elapsed == 0.0 => state.age.map(|age| age + elapsed),
                _ => None,
            };
            state.peak = state.peak.max(size);
            state.kept_noise.iter_mut().for_each(|sum| *sum += state.rate_noise * elapsed);
        }
    }

    /// From now on the tolerance is relative to no less than a remnant of each state.
    pub fn neglect_remnants(&mut self, flow: &Flow) {
        for (state, _) in
            self.states.iter_mut().zip(&flow.equations.kinds).filter(|(_, kind)| **kind == StateKind::General)
        {
            state.negligible = state.negligible.max(self.tolerance * REMNANT * state.peak);
        }
    }

    /// Sets to zero each state that is all but gone, and would be within the rounding of t at its pace in the `last`
    /// step. Else one that runs out under a root would be followed all the way to underflow. Tells whether any was.
    pub fn empty(&self, flow: &Flow, last: &Polynomials, t: f64, y: &mut [f64]) -> bool {
        let mut has_emptied = false;
        for (index, value) in
            y.iter_mut().enumerate().filter(|(index, _)| flow.equations.kinds[*index] == StateKind::General)
        {
            let time_left = -*value * last.length / last.at(index, [1.0]).1[0];
            if time_left > 0.0 && time_left < GONE * t.abs() && value.abs() < GONE * self.states[index].peak {
                (*value, has_emptied) = (0.0, true);
            }
        }
        has_emptied
    }

    /// Bounds the rounding errors of the rates at this point.
    pub fn measure_noise(&mut self, flow: &Flow, t: f64, y: &[f64], step: f64) {
        let rounded = |value: f64| Bounded::new(value, 0.5 * f64::EPSILON * value.abs());
        let mut inputs: Vec<Bounded> = y.iter().copied().map(rounded).collect();
        for _ in 0..MOST_LINKS {
            let mut has_spread = false;
            for (index, rate) in flow.bounded_reduced_rates(rounded(t), &inputs).into_iter().enumerate() {
                let noise = rate.error + 0.5 * f64::EPSILON * rate.value.abs();
                self.states[index].rate_noise = if noise.is_finite() { noise } else { 0.0 };
                let (noise, is_first) = (self.noise(index, step), inputs[index] == rounded(y[index]));
                if is_first
                    && noise > self.tolerance * y[index].abs()
                    && flow.equations.kinds[index] == StateKind::General
                {
                    (inputs[index].error, has_spread) = (noise, true);
                }
            }
            if !has_spread {
                break;
            }
        }
    }

    pub fn note_damping(&mut self, flow: &Flow, jacobian: &[f64]) {
        self.forget_implicit_step();
        let diagonal = flow.equations.entries.iter().zip(jacobian).filter(|((row, column), _)| row == column);
        diagonal.for_each(|((state, _), entry)| self.states[*state].damping = entry.abs());
    }

    pub fn note_jitter(&mut self, sizes: impl Iterator<Item = f64>) {
        // An excused state's iteration need not have converged.
        self.states
            .iter_mut()
            .zip(sizes)
            .for_each(|(state, size)| state.jitter = if state.is_excused { 0.0 } else { size });
    }

    pub fn forget_implicit_step(&mut self) {
        self.states.iter_mut().for_each(|state| (state.damping, state.jitter) = (0.0, 0.0));
    }

    /// The error that rounding causes in a coordinate over a step.
    #[inline]
    pub fn noise(&self, state: usize, step: f64) -> f64 {
        let state = &self.states[state];
        (state.rate_noise * step / (1.0 + step * state.damping)).max(state.jitter)
    }

    /// The least that can be asked of a step's length times a rate.
    pub fn rate_floor(&self, state: usize, step: f64) -> f64 {
        ABOVE_NOISE * self.states[state].rate_noise * step + TINY
    }

    /// The error allowed in a coordinate that changes by so much in a step of this length.
    #[inline]
    pub fn allowed(&self, state: usize, coordinates: &Coordinates, change: f64, step: f64) -> f64 {
        let (w, floor) = (coordinates.w[state], ABOVE_NOISE * self.noise(state, step));
        match coordinates.is_logarithm(state) {
            true => self.tolerance + floor,
            false => self.tolerance * w.abs().max((w + change).abs()) + floor + self.states[state].negligible,
        }
    }

    #[inline]
    pub fn is_faint(&self, state: usize, value: f64) -> bool {
        self.states[state].age.is_some() && value.abs() < FAINT * self.largest
    }

    pub fn is_unresolved(&self, state: usize) -> bool {
        self.states[state].is_unresolved
    }

    /// The greatest ratio of an error to what is allowed. It goes as the eighth power of the step.
    pub fn judge(&mut self, step: &DenseOutput) -> f64 {
        let (h, coordinates) = (step.length(), &step.coordinates);
        let mut worst: f64 = 0.0;
        self.unresolved = 0.0;
        for index in 0..self.states.len() {
            let ([w, change, ..], error) = (step.polynomials.coefficients[index], self.errors[index]);
            let mut ratio = error / self.allowed(index, coordinates, change, h);
            if !(ratio + change).is_finite() {
                return f64::INFINITY;
            }
            let is_faint = self.is_faint(index, w + change);
            let state = &mut self.states[index];
            (state.is_excused, state.is_unresolved) = (false, false);
            if let Some(age) = state.age {
                let ([end], [slope]) = step.polynomials.at(index, [1.0]);
                let has_digits = error <= UNRESOLVED * end.abs();
                state.is_excused = is_faint && (!has_digits || (age / h + 1.0) * slope.abs() > STEEP * end.abs());
                state.is_unresolved = state.is_excused && !has_digits && ratio > 1.0;
                if state.is_unresolved {
                    self.unresolved = self.unresolved.max(end.abs()).max(error);
                }
                ratio = ratio.min((h / if state.is_excused { self.filling_step } else { self.birth_step }).powi(8));
            } else if coordinates.is_logarithm(index) && change.abs() > 0.5 * MOST_FOLDS[0] {
                // The logarithm may be a straight line, but curves and switches are read from samples of the state.
                let below_peak = (libm::log(state.peak) - coordinates.logarithm(index)).max(0.0);
                ratio = ratio.max((change / (MOST_FOLDS[0] + MOST_FOLDS[1] * below_peak)).powi(8));
            }
            worst = worst.max(ratio);
        }
        worst
    }

    /// How far to move a coordinate that this share of the step takes to `w`, for its errors to show in the result.
    /// One part keeps its direction and one points to zero, so that neither a swing nor a rotation cancels both.
    pub fn shake(&mut self, state: usize, step: &DenseOutput, share: f64, w: f64) -> f64 {
        let size = if step.coordinates.is_logarithm(state) { w.abs().max(1.0) } else { w };
        let (length, own) = (share * step.length(), &mut self.states[state]);
        let (bound, damped) = (own.rate_noise * length, (1.0 + length * own.damping).recip());
        let noise = (SHAKE[0] * bound * damped).max((SHAKE[1] * own.jitter).min(2.0 * SHAKE[0] * bound));
        if noise == 0.0 || size == 0.0 {
            return 0.0;
        }
        // Inside a step the error is far greater than at its end, and may be near zero by chance.
        let inside = if share < 1.0 && !own.is_excused { self.errors[state] * share.sqrt() } else { 0.0 };
        let direction = *own.lean.get_or_insert(size.signum()) + 0.5 * size.signum();
        (noise + inside) * direction + (1 + state % 3) as f64 * f64::EPSILON * size
    }

    pub fn kept_noise(&self, state: usize) -> f64 {
        self.states[state].kept_noise.unwrap_or(0.0)
    }

    /// A bound on the error that the last attempt has added to a coordinate.
    pub fn local_error(&self, state: usize, step: f64) -> f64 {
        // A filling state may be zero only because an explicit step reaches just so far along a chain.
        let own = &self.states[state];
        let is_unreached = own.is_unresolved || own.age.is_some() && self.errors[state] == 0.0;
        2.0 * (self.errors[state] + own.excused[0] + own.negligible - TINY)
            + ABOVE_NOISE * self.noise(state, step)
            + if is_unreached { self.unresolved } else { 0.0 }
    }
}
