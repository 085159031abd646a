//! Costly parts of an expression that are the same in every row, such as `max(d.b)` in `b/max(d.b)`.
//!
//! A part that has once been costly is tried without the row's fields. Its value then serves wherever its
//! questions have the same answers, and no field would have answered one of them.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::access;
use super::frame::Frame;
use super::trace::{Question, Trace};
use crate::cache::Key;
use crate::diagnostic::Result;
use crate::expr::Expr;
use crate::source::Span;
use crate::value::Value;

/// Fewer steps than these cost less than comparing the answers does.
const COSTLY: usize = 400;

pub(super) type Invariants = FxHashMap<Span, Invariant>;

#[derive(Clone)]
pub(super) enum Invariant {
    Untried,
    Kept { part: Arc<KeptPart>, has_served: bool },
    Varies,
}

pub(super) struct KeptPart {
    expression: Expr,
    trace: Trace,
    answers: Key,
    value: Value,
}

impl Frame<'_> {
    /// What `compute` gives for the expression, kept from an earlier row if it can be.
    pub(super) fn invariant(&self, expression: &Expr, compute: &dyn Fn(&Self) -> Result<Value>) -> Result<Value> {
        let set = |state: Invariant| drop(self.invariants().insert(expression.span, state));
        let known = self.invariants().get(&expression.span).cloned();
        let part = match known {
            None => {
                let before = self.steps();
                let value = compute(self)?;
                if self.steps() - before > COSTLY {
                    set(Invariant::Untried);
                }
                return Ok(value);
            }
            Some(Invariant::Kept { part, .. }) if self.is_served_by(&part, expression) => {
                set(Invariant::Kept { part: part.clone(), has_served: true });
                self.spend(access::size(&part.value))?;
                part
            }
            Some(Invariant::Untried | Invariant::Kept { has_served: true, .. }) => {
                let (value, trace) = self.apart(|| compute(&self.with_locals([])));
                let Some(value) = value.ok().filter(|_| !self.is_asked_of_locals(&trace)) else {
                    set(Invariant::Varies);
                    return compute(self);
                };
                let answers = self.answers(&trace.questions);
                let part = Arc::new(KeptPart { expression: expression.clone(), trace, answers, value });
                set(Invariant::Kept { part: part.clone(), has_served: false });
                part
            }
            Some(Invariant::Kept { .. } | Invariant::Varies) => {
                set(Invariant::Varies);
                return compute(self);
            }
        };
        self.note(|trace| trace.absorb(&part.trace));
        Ok(part.value.clone())
    }

    fn is_served_by(&self, part: &KeptPart, expression: &Expr) -> bool {
        part.expression == *expression
            && !self.is_asked_of_locals(&part.trace)
            && self.answers(&part.trace.questions) == part.answers
    }

    fn is_asked_of_locals(&self, trace: &Trace) -> bool {
        trace.questions.iter().any(|question| match question {
            Question::Name(name) | Question::Given(_, name) => self.local(name).is_some(),
            _ => false,
        })
    }
}
