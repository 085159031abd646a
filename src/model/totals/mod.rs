//! Conserved totals, each of which removes a state: declared and verified, or found and sized by the starting values.

mod coefficient;
mod moieties;
mod stoichiometry;

use rustc_hash::FxHashMap;

use self::moieties::Total;
use super::starts::StartTerms;
use super::{Model, Trigger, held_parameter};
use crate::diagnostic::{Diagnostic, Result, quoted};
use crate::expr::{Arithmetic, Function, Tape, Term};
use crate::value::Number;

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
        self.remove_states(&[(state, solution)].into_iter().collect());
        Ok(())
    }

    /// Removes a state for each undeclared total whose members all have starting values.
    pub(super) fn eliminate_by_starts(&mut self, starts: &StartTerms) {
        let solve = |total: &Total| {
            let has_start = |(state, ..): &(usize, Term, f64)| starts.contains_key(&self.states[*state]);
            (total.members.iter().all(has_start) && !self.infected.contains(&total.own)).then(|| {
                let (own, sum) = (&self.states[total.own], total.term(self));
                let others = sum.substitute(|name| (name == own).then(|| Term::integer(0)));
                (own.clone(), sum.substitute(|name| starts.get(name).cloned()) - others)
            })
        };
        let solutions = self.conserved_totals().iter().filter_map(solve).take(self.states.len() - 1).collect();
        self.remove_states(&solutions);
    }

    /// Puts terms in the other states in place of these.
    fn remove_states(&mut self, solutions: &FxHashMap<String, Term>) {
        let kept: Vec<usize> =
            (0..self.states.len()).filter(|state| !solutions.contains_key(&self.states[*state])).collect();
        let indices = self.infected.iter_mut().chain(self.new_infections.iter_mut().map(|(place, _)| place));
        indices.for_each(|place| *place = kept.partition_point(|state| state < place));
        (self.states, self.rates) =
            kept.iter().map(|&state| (self.states[state].clone(), self.rates[state].clone())).unzip();
        self.events.iter_mut().for_each(|event| event.changes.retain(|(state, _)| !solutions.contains_key(state)));
        self.change_terms(|terms| Term::substitute_all(terms, |name| solutions.get(name).cloned()));
    }

    /// Those for whose every value a total must be conserved.
    fn free_parameters(&self) -> Vec<&str> {
        self.choice.varied.iter().map(|name| name.text.as_str()).chain(self.differentiating()).collect()
    }

    fn vanishes(&self, term: &Term) -> bool {
        let fixed = self.fix(std::slice::from_ref(term), &self.free_parameters());
        let may_be_zero = |point: &Vec<Number>| point[0].value.abs() <= 4.0 * point[0].error || point[0].value.is_nan();
        sampled(&fixed, SAMPLES).iter().all(may_be_zero) || fixed[0].is_identically_zero()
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

    /// An error that names every total that is conserved and has no size.
    pub fn require_totals(&self) -> Result<()> {
        let totals = self.conserved_totals();
        let sums: Vec<String> = totals.iter().map(|total| self.spelt(total)).collect();
        let error = match &sums[..] {
            [] => return Ok(()),
            [sum] => Diagnostic::mistake(format!("`{sum}` is conserved, so the equilibria are not isolated"))
                .hint(format!("add the line `{sum} = 1` to the model, with the total that you mean")),
            _ => {
                let message = format!("{} totals are conserved, so the equilibria are not isolated", sums.len());
                let error =
                    Diagnostic::mistake(message).hint("add these lines to the model, with the totals that you mean:");
                sums.iter().fold(error, |error, sum| error.hint(format!("`{sum} = 1`")))
            }
        };
        let is_member = |state: &usize| totals.iter().flat_map(|total| &total.members).any(|member| member.0 == *state);
        let members = (0..self.states.len()).filter(is_member).map(|state| &self.states[state]);
        let lacking: Vec<&String> =
            members.filter(|state| self.starts.iter().all(|start| start.0 != **state)).collect();
        Err(match lacking.first() {
            None => error,
            Some(first) if self.starts.is_empty() => {
                error.hint(format!("or give the starting values, as in `{first}(0) = 1`"))
            }
            Some(first) => {
                error.hint(format!("or give a starting value to {}, as in `{first}(0) = 0`", quoted(&lacking)))
            }
        })
    }

    /// The total as it could be typed, with the least weight 1: `S + C + 2*D`.
    fn spelt(&self, total: &Total) -> String {
        let size = |weight: &Term| self.value_of(weight).unwrap_or(Number::UNDEFINED).apply(Function::Abs);
        let sizes: Vec<Number> = total.members.iter().map(|(_, weight, _)| size(weight)).collect();
        let least = sizes.iter().min_by(|a, b| a.value.total_cmp(&b.value)).cloned().unwrap_or(1.into());
        let mut sum = String::new();
        for ((state, _, weight), size) in total.members.iter().zip(sizes) {
            sum += match (sum.is_empty(), *weight < 0.0) {
                (true, false) => "",
                (true, true) => "-",
                (false, false) => " + ",
                (false, true) => " - ",
            };
            let (size, state) = (size.over(&least), &self.states[*state]);
            sum += &match &size.exact {
                Some(exact) if exact.is_one() => state.clone(),
                Some(exact) => format!("{exact}*{state}"),
                None => format!("{}*{state}", size.value),
            };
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
