//! The coordinates w in which a step is taken: logarithms for the states that are factors of their own rates.
//!
//! If y′ = y·g, then y = b·exp(w) with w′ = g. Such a state keeps its sign, is as accurate at 1e-16 as at 1, and can
//! return from far below the smallest float. The base b is its value at the start of the step, unless that is tiny.

use super::{Flow, Lanes, StateKind};

const LEAST_BASE: f64 = 1e-280; // A smaller base would soon lose digits to underflow.
const LEAST_STATE: f64 = 1e-305; // A logarithm's state is taken no nearer to zero, so that ratios stay defined.
const UNDERFLOW: f64 = 1e-290; // Any other state is zero below this.

#[derive(Default)]
pub struct Coordinates {
    /// The point at which the step starts.
    pub w: Vec<f64>,
    /// `None` for a state that is its own coordinate.
    bases: Vec<Option<f64>>,
    logarithms: Vec<usize>,
}

impl Coordinates {
    /// Starts at `y`. A logarithm whose state has not changed keeps its value.
    pub fn reset(&mut self, flow: &Flow, y: &[f64]) {
        self.w.resize(y.len(), 0.0);
        self.bases.resize(y.len(), None);
        self.logarithms.clear();
        self.logarithms.extend(flow.factors());
        for (state, &value) in y.iter().enumerate() {
            if flow.equations.kinds[state] != StateKind::Factor {
                (self.bases[state], self.w[state]) = (None, value);
            } else if !self.is_logarithm(state) || self.decode(state, self.w[state]) != value {
                (self.bases[state], self.w[state]) = (Some(value), 0.0);
            }
        }
    }

    /// Moves a state's start to `w`, and returns its value there.
    #[inline]
    pub fn move_to(&mut self, state: usize, w: f64) -> f64 {
        let value = self.decode(state, w);
        match &mut self.bases[state] {
            Some(base) if value.abs() >= LEAST_BASE => (*base, self.w[state]) = (value, 0.0),
            None if value.abs() < UNDERFLOW => {
                self.w[state] = 0.0;
                return 0.0;
            }
            _ => self.w[state] = w,
        }
        value
    }

    #[inline]
    pub fn is_logarithm(&self, state: usize) -> bool {
        self.bases[state].is_some()
    }

    /// log |y| at the start, for a logarithm.
    pub fn logarithm(&self, state: usize) -> f64 {
        self.bases[state].map_or(0.0, |base| libm::log(base.abs())) + self.w[state]
    }

    #[inline]
    pub fn decode(&self, state: usize, w: f64) -> f64 {
        match self.bases[state] {
            None => w,
            Some(base) if w == 0.0 || base == 0.0 => base,
            Some(base) => match base * libm::exp(w) {
                value if value.abs() < LEAST_STATE => LEAST_STATE.copysign(base),
                value => value,
            },
        }
    }

    /// The factors that are zero, and stay so.
    #[inline]
    fn absent(&self) -> impl Iterator<Item = usize> {
        self.logarithms.iter().copied().filter(|state| self.bases[*state] == Some(0.0))
    }

    /// w′ at the point `w`, which is left as the states there.
    #[inline]
    pub fn rates(&self, flow: &Flow, t: f64, w: &mut [f64], rates: &mut [f64]) {
        self.logarithms.iter().for_each(|&state| w[state] = self.decode(state, w[state]));
        flow.reduced_rates(t, w, rates);
        self.absent().for_each(|state| rates[state] *= 0.0);
    }

    /// Replaces eight points by w′ there.
    pub fn rates_of_stages(&self, flow: &Flow, t: Lanes, w: &mut [Lanes]) {
        self.logarithms.iter().for_each(|&state| w[state] = w[state].map(|w| self.decode(state, w)));
        flow.reduced_rates_of_stages(t, w);
        self.absent().for_each(|state| w[state] = w[state].map(|rate| 0.0 * rate));
    }

    /// The entries of ∂w′/∂w at the states `y`. One that is not finite, as at the edge of a root, is left out.
    pub fn jacobian(&self, flow: &Flow, t: f64, y: &[f64], entries: &mut [f64]) {
        flow.jacobian(t, y, entries);
        for (entry, &(row, column)) in entries.iter_mut().zip(&flow.equations.entries) {
            *entry *= if self.is_logarithm(column) { y[column] } else { 1.0 };
            if !entry.is_finite() || self.bases[row] == Some(0.0) {
                *entry = 0.0;
            }
        }
    }
}
