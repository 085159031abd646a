//! `global` lines, as events.
//!
//! XPPAUT assigns in sequence, so a formula sees the states that the assignments before it have changed. Parameters
//! change only after the last assignment, and fixed variables keep the values that they had before the first.

use rustc_hash::FxHashSet;

use super::Translation;
use super::symbols::Role;
use crate::diagnostic::{Diagnostic, Result};
use crate::expr::{Comparison, Operator};
use crate::import::draft::Statement;
use crate::import::formula::Formula;
use crate::import::refusal;
use crate::model::TIME;
use crate::source::Span;

/// As in XPPAUT.
const MOST_ASSIGNMENTS: usize = 20;

impl Translation<'_> {
    /// Nothing if it changes nothing in the model.
    pub fn event(
        &mut self,
        sign: i32,
        condition: &str,
        assignments: &[(String, String)],
        span: Span,
    ) -> Result<Option<Statement>> {
        let (condition, changes) = (self.parse(condition, &[], span)?.0, self.changes(assignments, span)?);
        let is_changed = |name: &str| changes.iter().any(|(changed, _)| changed == name);
        let comparison = match sign {
            _ if changes.is_empty() => return Ok(None),
            1 => Comparison::AtLeast,
            -1 => Comparison::AtMost,
            // XPPAUT's way to compute starting values. It may act twice, so it must not build on its own results.
            _ if condition == Formula::name(TIME) && !changes.iter().any(|(_, value)| value.mentions(&is_changed)) => {
                return Ok(Some(Statement::AtStart(changes)));
            }
            _ => {
                let error = refusal("`global 0`, which acts only if a step happens to end on a zero,", span);
                return Err(error.hint("write 1 for a rising condition and -1 for a falling one"));
            }
        };
        let condition = match condition {
            Formula::Binary(Operator::Subtract, left, right) => Formula::Compare(comparison, left, right),
            _ if condition.clone().into_condition().into_number() == condition => {
                let error =
                    Diagnostic::mistake("this condition is 0 or 1, so XPPAUT never sees it change sign").at(span);
                return Err(error.hint("write `x-1` for `x>1`"));
            }
            _ => condition.compare(comparison, Formula::whole(0)),
        };
        Ok(Some(Statement::When(condition, changes)))
    }

    /// The new values, all in terms of those before the event.
    fn changes(&mut self, assignments: &[(String, String)], span: Span) -> Result<Vec<(String, Formula)>> {
        if assignments.len() > MOST_ASSIGNMENTS {
            return Err(
                Diagnostic::mistake(format!("this passes the limit of {MOST_ASSIGNMENTS} assignments")).at(span)
            );
        }
        let (mut states, mut parameters) = (Vec::<(String, Formula)>::new(), Vec::new());
        for (target, code) in assignments {
            let (name, is_state) = match self.symbols.get(target).map(|symbol| (symbol.name.clone(), symbol.role)) {
                Some((name, Role::State)) => (name, true),
                Some((name, Role::Parameter)) => (name, false),
                None if ["out_put", "no_interp"].contains(&target.to_ascii_lowercase().as_str()) => continue,
                None if target.eq_ignore_ascii_case("arret") => {
                    return Err(refusal("stopping at an event (`arret`)", span));
                }
                _ => return Err(Diagnostic::mistake(format!("`{target}` is neither a state nor a parameter")).at(span)),
            };
            let mut value = self.parse(code, &[], span)?.0;
            if let Some((state, _)) = states.iter().find(|(state, _)| self.is_read_by_functions(state, &value)) {
                let error =
                    refusal(&format!("a function that reads `{state}` after the same `global` has changed it"), span);
                return Err(error.hint(format!("pass `{state}` as an argument")));
            }
            let mut outcome = Ok(());
            value.substitute(&mut |used| {
                let (_, new) = states.iter().find(|(state, _)| state == used).filter(|_| outcome.is_ok())?;
                self.budget.copy(new).map_err(|error| outcome = Err(error.at(span))).ok()
            });
            outcome?;
            let changes = if is_state { &mut states } else { &mut parameters };
            changes.retain(|(earlier, _)| *earlier != name);
            changes.push((name, value));
        }
        Ok([states, parameters].concat())
    }

    fn is_read_by_functions(&self, state: &str, formula: &Formula) -> bool {
        let (mut seen, mut waiting) = (FxHashSet::default(), formula.names().collect::<Vec<_>>());
        while let Some(name) = waiting.pop() {
            let Some(free) = self.free_names.get(name).filter(|_| seen.insert(name)) else { continue };
            if free.iter().any(|name| name == state) {
                return true;
            }
            waiting.extend(free.iter().map(String::as_str));
        }
        false
    }
}
