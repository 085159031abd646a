//! The vector field in the coordinates of a chart. With the slopes D = dx/dξ,
//!
//! ```text
//! ξᵢ′ = fᵢ/Dᵢ,      ∂ξᵢ′/∂ξₖ = (∂fᵢ/∂xₖ) Dₖ/Dᵢ − δᵢₖ ξᵢ′ d log Dᵢ/dξᵢ.
//! ```

use std::cell::OnceCell;

use super::chart::{Axis, Chart, INWARDS, Position};
use super::extended::Extended;
use crate::expr::{Arithmetic, Node, Tape, Term};

const DEEP: f64 = 150.0; // Beyond this logarithm, a product of a few distances from walls may underflow.

/// The vector field, from the states and then the parameter.
pub struct Field<'a> {
    /// The value of a second parameter, which is then the last of the variables, and has no column in the Jacobian.
    pub held: Option<f64>,
    variables: &'a [String],
    /// The terms of the rates and of their n × (n + 1) Jacobian.
    terms: [&'a [Term]; 2],
    rates: &'a Tape,
    /// The rates, and then the Jacobian.
    linearisation: &'a Tape,
    /// Each function whose sign chooses between formulas, followed by its gradient.
    pub(super) switches: &'a Tape,
    /// Each state, with each constant from which its own rate takes its distance, as in 1 − x/K.
    pub landmarks: Vec<(usize, f64)>,
    /// The linearisation with those distances as further inputs, so that they lose no digits.
    by_distances: OnceCell<Tape>,
    /// The denominators that are linear in several variables, as K + 1 − x − y is. No chart keeps an orbit from them.
    denominators: Tape,
    positions: Vec<Position>,
    inputs: Vec<f64>,
    outputs: Vec<f64>,
}

impl<'a> Field<'a> {
    /// `tapes` are those of the rates, the linearisation and the switches.
    pub fn new(variables: &'a [String], terms: [&'a [Term]; 2], tapes: [&'a Tape; 3]) -> Self {
        let (mut landmarks, mut denominators) = (Vec::new(), Vec::new());
        for (state, rate) in terms[0].iter().enumerate() {
            Term::rewrite(std::slice::from_ref(rate), |part| {
                let own = part.as_distance().filter(|(name, ..)| *name == variables[state]);
                landmarks.extend(own.map(|(_, landmark, _)| (state, landmark)));
                if let Node::Divide(_, below) = part.node() {
                    denominators.extend(is_slanted(below, variables).then(|| below.clone()));
                }
                None
            });
        }
        let ([rates, linearisation, switches], denominators) = (tapes, Tape::new(variables, &denominators));
        let (by_distances, positions, inputs, outputs) = Default::default();
        Self {
            held: None,
            variables,
            terms,
            rates,
            linearisation,
            switches,
            landmarks,
            by_distances,
            denominators,
            positions,
            inputs,
            outputs,
        }
    }

    fn by_distances(&self) -> &Tape {
        self.by_distances.get_or_init(|| {
            let names: Vec<String> = (0..self.landmarks.len()).map(|index| format!("#{index}")).collect();
            let terms = Term::rewrite(&self.terms.concat(), |part| {
                let (name, value, slope) = part.as_distance()?;
                let is_same = |&(state, landmark): &(usize, f64)| self.variables[state] == name && landmark == value;
                Some(Term::number(slope) * Term::symbol(&names[self.landmarks.iter().position(is_same)?]))
            });
            Tape::new(&[self.variables, &names].concat(), &terms)
        })
    }

    /// Each slice has a row for each quantity and a column for each point.
    pub fn evaluate(&mut self, chart: &Chart, points: &[f64], rates: &mut [f64], mut jacobian: Option<&mut [f64]>) {
        let n = chart.dimension();
        let lanes = rates.len() / n;
        let logarithms = || (0..n).filter(|&i| chart.is_logarithmic(i));
        points.clone_into(&mut self.inputs);
        self.inputs.extend(self.held.iter().flat_map(|&held| std::iter::repeat_n(held, lanes)));
        self.positions.resize(n * lanes, Position::default());
        for i in logarithms() {
            for (input, position) in self.inputs[i * lanes..][..lanes].iter_mut().zip(&mut self.positions[i * lanes..])
            {
                *position = chart.axes[i].position(*input);
                *input = position.state;
            }
        }
        self.evaluate_inputs(chart, rates, jacobian.as_deref_mut());
        for i in logarithms() {
            let (positions, rates) = (&self.positions[i * lanes..][..lanes], &mut rates[i * lanes..][..lanes]);
            combine(rates, positions, |rate, slope| rate / slope);
            let Some(jacobian) = &mut jacobian else { continue };
            let row = |i: usize, k: usize| (i * (n + 1) + k) * lanes..(i * (n + 1) + k + 1) * lanes;
            for k in (0..=n).filter(|&k| k != i) {
                combine(&mut jacobian[row(i, k)], positions, |entry, slope| entry / slope);
                if k < n {
                    combine(&mut jacobian[row(k, i)], positions, |entry, slope| entry * slope);
                }
            }
            for ((entry, rate), position) in jacobian[row(i, i)].iter_mut().zip(&*rates).zip(positions) {
                *entry -= rate * position.bend;
            }
        }
        let is_deep = |coordinate: &f64| coordinate.abs() > DEEP;
        if logarithms().any(|i| points[i * lanes..][..lanes].iter().any(is_deep)) {
            for lane in (0..lanes).filter(|lane| logarithms().any(|i| is_deep(&points[i * lanes + lane]))) {
                let point: Vec<f64> = points[lane..].iter().step_by(lanes).copied().collect();
                let entries = jacobian.iter_mut().flat_map(|jacobian| jacobian[lane..].iter_mut().step_by(lanes));
                let targets = rates[lane..].iter_mut().step_by(lanes).chain(entries);
                targets.zip(self.at_deep_point(chart, &point)).for_each(|(target, value)| *target = value);
            }
        }
    }

    /// Whether the points that were evaluated last lie on both sides of a pole. The equations have false solutions there.
    pub(super) fn straddles_pole(&mut self, lanes: usize) -> bool {
        self.outputs.resize(self.denominators.output_count() * lanes, 0.0);
        if !self.outputs.is_empty() {
            self.denominators.eval_lanes(lanes, &self.inputs, &mut self.outputs);
        }
        self.outputs.chunks_exact(lanes).any(|values| values.iter().any(|value| value * values[0] < 0.0))
    }

    /// The rates of the states themselves, and their Jacobian.
    fn evaluate_inputs(&mut self, chart: &Chart, rates: &mut [f64], jacobian: Option<&mut [f64]>) {
        let n = chart.dimension();
        let lanes = rates.len() / n;
        let has_distances = has_distances(chart);
        if !has_distances && jacobian.is_none() {
            return self.rates.eval_lanes(lanes, &self.inputs, rates);
        }
        for &(state, landmark) in self.landmarks.iter().filter(|_| has_distances) {
            for entry in state * lanes..(state + 1) * lanes {
                self.inputs.push(match side_of(chart.axes[state], landmark) {
                    Some(side) => INWARDS[side] * self.positions[entry].distances[side],
                    None => self.inputs[entry] - landmark,
                });
            }
        }
        let mut outputs = std::mem::take(&mut self.outputs);
        outputs.resize(n * (n + 2) * lanes, 0.0);
        self.tape_for(chart).eval_lanes(lanes, &self.inputs, &mut outputs);
        rates.copy_from_slice(&outputs[..n * lanes]);
        if let Some(jacobian) = jacobian {
            jacobian.copy_from_slice(&outputs[n * lanes..]);
        }
        self.outputs = outputs;
    }

    fn tape_for(&self, chart: &Chart) -> &Tape {
        if has_distances(chart) { self.by_distances() } else { self.linearisation }
    }

    /// The rates of the coordinates and then their Jacobian, at a point too near a wall for floats.
    fn at_deep_point(&self, chart: &Chart, point: &[f64]) -> Vec<f64> {
        let n = chart.dimension();
        let distance = |state: usize, from: f64| {
            let (axis, coordinate) = (chart.axes[state], point[state]);
            match side_of(axis, from) {
                Some(side) => Extended::exp(axis.log_distance(coordinate, side)).times(&INWARDS[side].into()),
                None => (axis.state(coordinate) - from).into(),
            }
        };
        let distances = self.landmarks.iter().map(|&(state, landmark)| distance(state, landmark));
        let parameters = [point[n]].into_iter().chain(self.held).map(Extended::from);
        let inputs: Vec<_> = (0..n).map(|state| distance(state, 0.0)).chain(parameters).chain(distances).collect();
        let outputs = self.tape_for(chart).eval_in(&inputs);
        let log_slope = |i: usize| if i < n { chart.axes[i].log_slope(point[i]) } else { 0.0 };
        let rescaled = |value: &Extended, i, k| value.times(&Extended::exp(log_slope(k) - log_slope(i))).float();
        let mut values: Vec<f64> = (0..n).map(|i| rescaled(&outputs[i], i, n)).collect();
        for (i, row) in outputs[n..].chunks_exact(n + 1).enumerate() {
            let own = values[i] * chart.axes[i].position(point[i]).bend;
            values.extend(
                row.iter().enumerate().map(|(k, entry)| rescaled(entry, i, k) - if k == i { own } else { 0.0 }),
            );
        }
        values
    }
}

fn side_of(axis: Axis, wall: f64) -> Option<usize> {
    axis.0.iter().position(|&own| own == Some(wall))
}

fn has_distances(chart: &Chart) -> bool {
    chart.axes.iter().flat_map(|axis| axis.0).flatten().any(|wall| wall != 0.0)
}

fn is_slanted(term: &Term, variables: &[String]) -> bool {
    term.symbols().len() > 1
        && matches!(term.node(), Node::Add(..) | Node::Subtract(..))
        && Term::symbols_of(&Term::gradients(std::slice::from_ref(term), variables)).is_empty()
}

fn combine(target: &mut [f64], positions: &[Position], operation: impl Fn(f64, f64) -> f64) {
    target.iter_mut().zip(positions).for_each(|(target, position)| *target = operation(*target, position.slope));
}
