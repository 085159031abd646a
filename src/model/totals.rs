//! Conserved totals: verified and used to remove a state, or noticed where none was declared.

use super::{Model, Trigger, held_parameter};
use crate::diagnostic::{Diagnostic, Result, quoted};
use crate::expr::{Arithmetic, Tape, Term};
use crate::value::{Number, Rational};

/// How many points must agree where an identity cannot be proved.
const SAMPLES: usize = 12;

impl Model {
    /// Solves `gap = 0` for one state and removes it. The surface must be invariant: on it, the
    /// gap does not change along the flow.
    pub(super) fn eliminate(&mut self, gap: &Term) -> Result<()> {
        let gap = gap.substitute(|name| self.state_term(name));
        let holds_state = |term: &Term| term.symbols().iter().any(|name| self.state_term(name).is_some());
        // An infected state is kept: it may be tiny, and a difference would lose its digits.
        let is_typed = |index: &usize| held_parameter(&self.states[*index]).is_none();
        let mut candidates =
            (0..self.states.len()).rev().filter(is_typed).filter(|index| !self.infected.contains(index));
        let solvable = |index: usize| {
            Some((index, gap.derivative(&self.states[index])))
                .filter(|(_, weight)| !weight.is(0) && !holds_state(weight))
        };
        let Some((index, weight)) = candidates.find_map(solvable).filter(|_| self.states.len() > 1) else {
            return Err(Diagnostic::mistake("this total cannot be used to remove a state").hint(
                "it must add up states, as in `S + I + R = 1`, one of them not infected, and not repeat another total",
            ));
        };
        let state = self.states[index].clone();
        let solution = -gap.substitute(|name| (name == state).then(|| Term::integer(0))) / weight;
        let on_surface = |name: &str| (name == state).then(|| solution.clone());
        let flow: Vec<(&str, Term)> = self.states.iter().map(String::as_str).zip(self.rates.iter().cloned()).collect();
        let drift = Term::along(std::slice::from_ref(&gap), &flow).remove(0).substitute(on_surface);
        self.require_zero(&drift)?;
        for event in self.events.iter().filter(|event| !matches!(event.trigger, Trigger::At(_))) {
            let after = gap.substitute(|name| Some(event.changes.iter().find(|change| change.0 == name)?.1.clone()));
            if !self.vanishes(&after.substitute(on_surface)) {
                let error = Diagnostic::mistake("an event changes this total").related(event.span, "this one");
                return Err(error.hint("what an event takes from one state, it must add to another"));
            }
        }
        self.events.iter_mut().for_each(|event| event.changes.retain(|(changed, _)| *changed != state));
        self.states.remove(index);
        self.rates.remove(index);
        let indices = self.infected.iter_mut().chain(self.new_infections.iter_mut().map(|(place, _)| place));
        indices.filter(|place| **place > index).for_each(|place| *place -= 1);
        self.change_terms(|terms| Term::substitute_all(terms, on_surface));
        Ok(())
    }

    fn free_parameters(&self) -> Vec<&str> {
        self.choice.varied.iter().map(|name| name.text.as_str()).chain(self.differentiating()).collect()
    }

    fn vanishes(&self, term: &Term) -> bool {
        let fixed = self.fix(std::slice::from_ref(term), &self.free_parameters());
        let may_be_zero = |point: &Vec<Number>| point[0].value.abs() <= 4.0 * point[0].error || point[0].value.is_nan();
        fixed[0].is_identically_zero() || sampled(&fixed, SAMPLES).iter().all(may_be_zero)
    }

    fn require_zero(&self, drift: &Term) -> Result<()> {
        if self.vanishes(drift) {
            return Ok(());
        }
        let simplified = drift.simplified();
        let symbols = simplified.symbols();
        let causes = if symbols.is_empty() {
            "nothing, but is not zero".into()
        } else {
            quoted(symbols.iter().map(|name| held_parameter(name).unwrap_or(name)))
        };
        let hint =
            format!("its rate of change depends on {causes}; each flow that leaves one state must enter another");
        Err(Diagnostic::mistake("the equations do not conserve this total").hint(hint))
    }

    /// The weighted sums of states that the equations conserve although no line says so, each as
    /// it could be typed: `S + I + R`.
    pub fn undeclared_totals(&self) -> Vec<String> {
        self.conserved_weights().iter().map(|weights| self.spelt(weights)).collect()
    }

    /// The weights of those sums. The last state in each has the weight 1, and is in no other.
    pub fn conserved_weights(&self) -> Vec<Vec<Rational>> {
        let rates = self.fix(&self.rates, &self.free_parameters());
        // Each point gives one equation w·f = 0 for the weights w.
        let points = sampled(&rates, self.states.len() + 3);
        let mut rows: Vec<Vec<f64>> =
            points.iter().map(|point| point.iter().map(|rate| rate.value).collect()).collect();
        rows.retain(|row| row.iter().all(|rate| rate.is_finite()));
        let is_conserved = |weights: &Vec<Rational>| {
            let terms = weights.iter().zip(&rates).map(|(weight, rate)| Term::rational(weight.clone()) * rate);
            terms.sum::<Term>().is_identically_zero()
        };
        let candidates = null_vectors(rows, self.states.len());
        candidates.into_iter().filter(is_conserved).collect()
    }

    fn spelt(&self, weights: &[Rational]) -> String {
        let mut sum = String::new();
        for (state, weight) in self.states.iter().zip(weights).filter(|(_, weight)| !weight.is_zero()) {
            let is_negative = *weight < Rational::ZERO;
            let size = if is_negative { -weight } else { weight.clone() };
            sum += match (sum.is_empty(), is_negative) {
                (true, false) => "",
                (true, true) => "-",
                (false, false) => " + ",
                (false, true) => " - ",
            };
            sum += &if size.is_one() { state.clone() } else { format!("{size}*{state}") };
        }
        sum
    }
}

/// The terms at scattered points of the unit cube in their symbols.
fn sampled(terms: &[Term], count: usize) -> Vec<Vec<Number>> {
    let symbols = Term::symbols_of(terms);
    let tape = Tape::new(&symbols, terms);
    let coordinate = |point: usize, axis: usize| {
        let scatter = xxhash_rust::xxh3::xxh3_64([point as u64, axis as u64].map(u64::to_le_bytes).as_flattened());
        Number::from(1 + (scatter % 1021) as usize).over(&Number::from(1024))
    };
    let point = |index: usize| (0..symbols.len()).map(|axis| coordinate(index, axis)).collect::<Vec<_>>();
    (0..count).map(|index| tape.eval_in(&point(index))).collect()
}

/// Candidates for a basis of the null space, by Gauss–Jordan elimination, as simple fractions.
fn null_vectors(mut rows: Vec<Vec<f64>>, width: usize) -> Vec<Vec<Rational>> {
    let sizes: Vec<f64> =
        (0..width).map(|column| rows.iter().fold(0.0, |size, row| row[column].abs().max(size))).collect();
    let (mut pivots, mut vectors) = (Vec::new(), Vec::new());
    for column in 0..width {
        let rank = pivots.len();
        let best = (rank..rows.len()).max_by(|&a, &b| rows[a][column].abs().total_cmp(&rows[b][column].abs()));
        if let Some(best) = best.filter(|&best| rows[best][column].abs() > 1e-10 * sizes[column]) {
            rows.swap(rank, best);
            let pivot: Vec<f64> = rows[rank].iter().map(|entry| entry / rows[rank][column]).collect();
            for row in &mut rows {
                let factor = row[column];
                row.iter_mut().zip(&pivot).for_each(|(entry, above)| *entry -= factor * above);
            }
            rows[rank] = pivot;
            pivots.push(column);
            continue;
        }
        let mut vector = vec![Rational::ZERO; width];
        vector[column] = Rational::ONE;
        for (row, &pivot) in rows.iter().zip(&pivots) {
            let near = |offset: f64| crate::value::rational::from_f64(offset - row[column]).unwrap_or_default();
            vector[pivot] = Rational::simplest_in(near(-1e-6), near(1e-6));
        }
        vectors.push(vector);
    }
    vectors
}
