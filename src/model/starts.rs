//! Starting values, which may rest on one another.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Model, TIME};
use crate::diagnostic::{Diagnostic, Result, quoted};
use crate::expr::Term;

/// Each state that has a starting value, with that value as a term in the parameters.
pub type StartTerms = FxHashMap<String, Term>;

impl Model {
    /// The `given` values, the model's own for the other states, and what conserved totals then decide.
    pub fn start_terms(&self, given: &[(String, Term)], time: &Term) -> Result<StartTerms> {
        let states: FxHashSet<&str> = self.every_state().collect();
        let mut known: StartTerms = given.iter().cloned().collect();
        let mut waiting: Vec<(&str, Term)> = self.starts.iter().map(|(name, term)| (&**name, term.clone())).collect();
        waiting.retain(|(name, _)| !known.contains_key(*name));
        let gaps = self.total_gaps();
        let time = self.has_time().then_some(time);
        loop {
            let count = known.len();
            waiting.retain_mut(|(name, term)| {
                *term = term.substitute(|name| known.get(name).or(time.filter(|_| name == TIME)).cloned());
                let waits = term.symbols().iter().any(|symbol| states.contains(symbol));
                known.extend((!waits).then(|| (name.to_string(), term.clone())));
                waits
            });
            for gap in &gaps {
                let gap = gap.substitute(|name| known.get(name).cloned());
                let missing: Vec<&str> = gap.symbols().into_iter().filter(|name| states.contains(name)).collect();
                // Each total is linear in the state that it removes, and as a rule in the others too.
                if let [name] = missing[..]
                    && waiting.iter().all(|(waits, _)| *waits != name)
                    && let weight = gap.derivative(name)
                    && !weight.mentions(name)
                {
                    let offset = gap.substitute(|symbol| (symbol == name).then(|| Term::integer(0)));
                    known.insert(name.to_string(), -offset / weight);
                }
            }
            if known.len() == count {
                break;
            }
        }
        // What waits for a state without any starting value is merely missing.
        let is_waiting = |name: &&str| waiting.iter().any(|(waits, _)| waits == name);
        let waits_in_circle = |term: &Term| term.symbols().iter().filter(|name| states.contains(*name)).all(is_waiting);
        if !waiting.is_empty() && waiting.iter().all(|(_, term)| waits_in_circle(term)) {
            let names = quoted(waiting.iter().map(|(name, _)| name));
            let error = Diagnostic::mistake(format!("the starting values of {names} go round in a circle"));
            return Err(
                error.hint("in a starting value, a state means its own starting value; give one of them a number")
            );
        }
        Ok(known)
    }

    /// The typed states, and then the parameters that are held as states.
    pub fn every_state(&self) -> impl Iterator<Item = &str> {
        let held = self.states.iter().filter(|state| super::held_parameter(state).is_some());
        self.all_states.iter().map(|(name, _)| name).chain(held).map(String::as_str)
    }

    /// For each state that a total has removed: that state less what the total makes it.
    pub fn total_gaps(&self) -> Vec<Term> {
        self.all_states.iter().map(|(name, term)| Term::symbol(name) - term).filter(|gap| !gap.is(0)).collect()
    }
}
