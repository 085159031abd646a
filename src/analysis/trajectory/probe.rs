//! Terms of the model evaluated with their derivatives: at a point in any direction, or all along a step.

use std::array::from_fn;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::expr::{Bounded, Evaluator, Tape, Term, blurred};
use crate::numerics::ode::{DenseOutput, Lanes};
use crate::numerics::roots;
use crate::value::Number;

/// A step is sampled at its start and at the ends of this many equal parts.
pub const PARTS: usize = 7;
const PEAK_SHARE: f64 = 1e-13; // The relative accuracy to which a peak is placed within its step.

pub struct Variables {
    pub states: Vec<String>,
    pub time: String,
    /// The free parameters, and then the levels of the switches.
    pub parameters: Vec<String>,
    /// Derivatives are taken by so many of the first parameters.
    pub directions: usize,
    /// All of those names, and then those of the rates at which the states, the time and those parameters move.
    inputs: Vec<String>,
    places: FxHashMap<String, usize>,
}

/// A tape of some terms, and then of their derivatives in a direction.
pub struct Tangents {
    tape: Arc<Tape>,
    pub count: usize,
    /// For each term, the state that it is, if it is one.
    pub as_state: Vec<Option<usize>>,
    /// The states that the terms hold.
    used: Vec<usize>,
    /// Where the time, and the rates, stand among the inputs.
    time: usize,
    rates: usize,
    directions: usize,
}

impl Variables {
    pub fn new(states: &[String], time: &str, parameters: Vec<String>, directions: usize) -> Self {
        let mut inputs = [states, &[time.into()], &parameters].concat();
        let rates: Vec<String> =
            inputs[..=states.len() + directions].iter().map(|name| format!("{name}#rate")).collect();
        inputs.extend(rates);
        let places = states.iter().cloned().zip(0..).collect();
        Self { states: states.to_vec(), time: time.into(), parameters, directions, inputs, places }
    }

    fn first_rate(&self) -> usize {
        self.states.len() + 1 + self.parameters.len()
    }

    /// A tape of the states, the time and the parameters.
    pub fn tape(&self, terms: &[Term]) -> Tape {
        Tape::new(&self.inputs[..self.first_rate()], terms)
    }

    pub fn tangents(&self, terms: &[Term]) -> Arc<Tangents> {
        let (time, rates) = (self.states.len(), self.first_rate());
        let used: Vec<usize> =
            Term::symbols_of(terms).iter().filter_map(|name| self.places.get(*name)).copied().collect();
        let moving = used.iter().copied().chain(time..=time + self.directions);
        let direction: Vec<_> =
            moving.map(|input| (self.inputs[input].as_str(), Term::symbol(&self.inputs[rates + input]))).collect();
        let tape = Arc::new(Tape::new(&self.inputs, &[terms, &Term::along(terms, &direction)].concat()));
        let as_state = terms.iter().map(|term| self.places.get(term.as_symbol()?).copied()).collect();
        Arc::new(Tangents { tape, count: terms.len(), as_state, used, time, rates, directions: self.directions })
    }
}

/// Where terms are evaluated. Any entries of `y` beyond the model's states are ignored.
#[derive(Clone, Copy)]
pub struct Point<'a, T = f64> {
    pub t: T,
    pub y: &'a [T],
    pub parameters: &'a [f64],
}

/// The rates at which the states and the time move, and the parameter that moves at the rate 1, if any.
#[derive(Clone, Copy, Default)]
pub struct Motion<'a, T = f64> {
    pub t: T,
    /// Empty if they rest.
    pub y: &'a [T],
    pub parameter: Option<usize>,
}

impl Tangents {
    /// The terms and then their derivatives, with the errors that come from rounding and from those of the arguments.
    pub fn bounded(&self, point: Point<Bounded>, motion: Motion<Bounded>) -> Vec<Bounded> {
        let exact = |value: f64| Bounded::new(value, 0.0);
        let mut inputs = Vec::with_capacity(self.rates + self.time + 1 + self.directions);
        inputs.extend(point.y[..self.time].iter().chain([&point.t]));
        inputs.extend(point.parameters.iter().copied().map(exact));
        inputs.extend((0..self.time).map(|state| motion.y.get(state).copied().unwrap_or_default()).chain([motion.t]));
        inputs.extend((0..self.directions).map(|index| exact(f64::from(motion.parameter == Some(index)))));
        self.tape.eval_in(&inputs)
    }
}

/// Tangents, with room to be evaluated.
pub struct Probe {
    pub tangents: Arc<Tangents>,
    point: Evaluator<1>,
    samples: Option<Evaluator<8>>,
    /// The shares of the step at which it was last sampled.
    pub shares: Lanes,
    float: fn(&Number) -> f64,
}

impl Probe {
    pub fn new(tangents: &Arc<Tangents>, is_blurred: bool) -> Self {
        let float = if is_blurred { blurred } else { |constant: &Number| constant.value };
        let point = Evaluator::new(&tangents.tape, float);
        Self { tangents: tangents.clone(), point, samples: None, shares: [0.0; 8], float }
    }

    pub fn count(&self) -> usize {
        self.tangents.count
    }

    /// Evaluates, for `value` and `slope`.
    pub fn evaluate(&mut self, point: Point, motion: Motion) -> &Self {
        let Tangents { time, rates, directions, .. } = *self.tangents;
        self.point.fill(time + 1, point.parameters);
        let inputs = self.point.inputs(0).as_flattened_mut();
        for &state in &self.tangents.used {
            (inputs[state], inputs[rates + state]) = (point.y[state], motion.y.get(state).copied().unwrap_or(0.0));
        }
        (inputs[time], inputs[rates + time]) = (point.t, motion.t);
        (0..directions).for_each(|index| inputs[rates + time + 1 + index] = f64::from(motion.parameter == Some(index)));
        self.point.run();
        self
    }

    pub fn value(&self, term: usize) -> f64 {
        self.point.output(term)[0]
    }

    pub fn slope(&self, term: usize) -> f64 {
        self.point.output(self.count() + term)[0]
    }

    pub fn values(&self) -> Vec<f64> {
        (0..self.count()).map(|term| self.value(term)).collect()
    }

    /// A term's value at a share of the step, and its derivative by the share.
    pub fn inside(&mut self, step: &DenseOutput, parameters: &[f64], term: usize, share: f64) -> [f64; 2] {
        if let Some(state) = self.tangents.as_state[term] {
            let ([value], [slope]) = step.state(state, [share]);
            return [value, slope];
        }
        along(&self.tangents, &mut self.point, step, parameters, [share]);
        [self.value(term), self.slope(term)]
    }

    /// Samples the step up to the share `end`, for `sampled`.
    pub fn sample(&mut self, step: &DenseOutput, parameters: &[f64], end: f64) {
        self.shares = from_fn(|part| end * (part as f64 / PARTS as f64));
        let samples = self.samples.get_or_insert_with(|| Evaluator::new(&self.tangents.tape, self.float));
        along(&self.tangents, samples, step, parameters, self.shares);
    }

    /// A term's values at the samples, and its derivatives by the share.
    #[inline]
    pub fn sampled(&self, term: usize) -> [Lanes; 2] {
        let of = |output: usize| self.samples.as_ref().map_or([f64::NAN; 8], |samples| *samples.output(output));
        [of(term), of(self.count() + term)]
    }

    /// If the term turns in this part of the step, a value that it does not pass there.
    #[inline]
    pub fn turning_bound(&self, [values, slopes]: &[Lanes; 2], part: usize) -> Option<f64> {
        let (before, after) = (slopes[part], slopes[part + 1]);
        let reach = before.abs().max(after.abs()) * self.shares[1];
        match (values[part], values[part + 1]) {
            (first, last) if before > 0.0 && after <= 0.0 => Some(first.max(last) + reach),
            (first, last) if before < 0.0 && after >= 0.0 => Some(first.min(last) - reach),
            _ => None,
        }
    }

    /// The share at which it turns in that part.
    pub fn turn(&mut self, step: &DenseOutput, parameters: &[f64], term: usize, part: usize) -> f64 {
        let slopes = self.sampled(term)[1];
        let [first, last] = [part, part + 1].map(|sample| (self.shares[sample], slopes[sample]));
        let slope = |share: f64| Some(self.inside(step, parameters, term, share)[1]);
        roots::bracketed(slope, first, last, PEAK_SHARE * first.0).unwrap_or(first.0)
    }

    /// The shares and values of a term at the samples, and at each turn between them whose bound `matters`.
    pub fn knots(
        &mut self,
        step: &DenseOutput,
        parameters: &[f64],
        term: usize,
        matters: impl Fn(f64, f64) -> bool,
        knots: &mut Vec<[f64; 2]>,
    ) {
        let sampled = self.sampled(term);
        knots.clear();
        for part in 0..=PARTS {
            knots.push([self.shares[part], sampled[0][part]]);
            if part < PARTS && self.turning_bound(&sampled, part).is_some_and(|bound| matters(sampled[0][part], bound))
            {
                let share = self.turn(step, parameters, term, part);
                knots.push([share, self.inside(step, parameters, term, share)[0]]);
            }
        }
    }
}

#[inline]
fn along<const N: usize>(
    tangents: &Tangents,
    evaluator: &mut Evaluator<N>,
    step: &DenseOutput,
    parameters: &[f64],
    shares: [f64; N],
) {
    let Tangents { time, rates, .. } = *tangents;
    evaluator.fill(time + 1, parameters);
    let inputs = evaluator.inputs(0);
    for &state in &tangents.used {
        (inputs[state], inputs[rates + state]) = step.state(state, shares);
    }
    (inputs[time], inputs[rates + time]) = (shares.map(|share| step.time(share)), [step.length(); N]);
    inputs[rates + time + 1..].fill([0.0; N]);
    evaluator.run();
}
