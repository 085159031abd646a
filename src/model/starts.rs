//! Starting values, which may rest on one another.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Model, TIME};
use crate::diagnostic::{Diagnostic, Result, quoted};
use crate::expr::Term;

/// Each state that has a starting value, with that value as a term in the parameters.
pub type StartTerms = FxHashMap<String, Term>;

impl Model {
    /// The `given` values and what conserved totals make of them; then the model's own, and what totals then decide.
    pub fn start_terms(&self, given: &[(String, Term)], time: &Term) -> Result<StartTerms> {
        let (states, gaps): (FxHashSet<&str>, _) = (self.every_state().collect(), self.total_gaps());
        let time = self.has_time().then_some(time);
        let (mut known, mut waiting) = (StartTerms::default(), Vec::<(String, Term)>::new());
        for starts in [given, &self.starts] {
            let is_new =
                |(name, _): &&(String, Term)| !known.contains_key(name) && waiting.iter().all(|other| other.0 != *name);
            waiting.extend(starts.iter().filter(is_new).cloned().collect::<Vec<_>>());
            let mut count = None;
            while count.replace(known.len()) != Some(known.len()) {
                waiting.retain_mut(|(name, term)| {
                    *term = term.substitute(|name| known.get(name).or(time.filter(|_| name == TIME)).cloned());
                    let waits = term.symbols().iter().any(|symbol| states.contains(symbol));
                    known.extend((!waits).then(|| (name.clone(), term.clone())));
                    waits
                });
                for gap in &gaps {
                    let decided = decided_by(&gap.substitute(|name| known.get(name).cloned()), &states);
                    known.extend(decided.filter(|(name, _)| waiting.iter().all(|other| other.0 != *name)));
                }
            }
        }
        // What waits for a state without any starting value is merely missing.
        let is_waiting = |name: &&str| waiting.iter().any(|(waits, _)| waits == *name);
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

/// The one state that is left in a total's gap, with the value that closes it.
fn decided_by(gap: &Term, states: &FxHashSet<&str>) -> Option<(String, Term)> {
    let [name] = gap.symbols().into_iter().filter(|name| states.contains(name)).collect::<Vec<_>>()[..] else {
        return None;
    };
    // Each total is linear in the state that it removes, and as a rule in the others too.
    let weight = Some(gap.derivative(name)).filter(|weight| !weight.mentions(name))?;
    Some((name.to_string(), -gap.substitute(|symbol| (symbol == name).then(|| Term::integer(0))) / weight))
}
