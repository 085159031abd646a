//! Events: jumps of states and parameters, at given times or when a condition becomes true.

use super::resolve::Resolver;
use super::{Model, TIME};
use crate::diagnostic::{Diagnostic, Result};
use crate::expr::{self, Comparison, Expr, ExprKind, Node, Term};
use crate::source::{Snippet, Span};

/// What sets an event off: as typed, with expressions, or in a model, with terms.
#[derive(Clone, Debug)]
pub enum Trigger<T = Term> {
    /// Each time that this goes from false to true, which for a term is from 0 to 1.
    When(T),
    Every {
        period: T,
        first: T,
    },
    /// Once: a row of a schedule.
    At(T),
}

/// An event as typed.
#[derive(Clone, Debug)]
pub struct EventLine {
    pub trigger: Trigger<Expr>,
    pub changes: Vec<(Snippet, Expr)>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Event {
    pub trigger: Trigger,
    /// States with their new values, which are all read just before the event.
    pub changes: Vec<(String, Term)>,
    pub span: Span,
}

impl<T> Trigger<T> {
    pub fn parts(&self) -> Vec<&T> {
        match self {
            Trigger::When(part) | Trigger::At(part) => vec![part],
            Trigger::Every { period, first } => vec![period, first],
        }
    }
}

impl Event {
    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        self.trigger.parts().into_iter().chain(self.changes.iter().map(|(_, value)| value))
    }

    pub fn terms_mut(&mut self) -> impl Iterator<Item = &mut Term> {
        let trigger = match &mut self.trigger {
            Trigger::When(part) | Trigger::At(part) => vec![part],
            Trigger::Every { period, first } => vec![period, first],
        };
        trigger.into_iter().chain(self.changes.iter_mut().map(|(_, value)| value))
    }
}

impl EventLine {
    pub fn expressions(&self) -> impl Iterator<Item = &Expr> {
        self.trigger.parts().into_iter().chain(self.changes.iter().map(|(_, value)| value))
    }

    pub(super) fn lower(&self, resolver: &mut Resolver) -> Result<Event> {
        let trigger = match &self.trigger {
            Trigger::When(typed) => Trigger::When(condition(typed, |typed| resolver.lower(typed))?),
            Trigger::Every { period, first } => {
                Trigger::Every { period: resolver.lower_constant(period)?, first: resolver.lower_constant(first)? }
            }
            Trigger::At(time) => Trigger::At(resolver.lower_constant(time)?),
        };
        let is_scheduled = matches!(trigger, Trigger::At(_));
        let change = |(name, value): &(Snippet, Expr)| {
            let value = if is_scheduled { resolver.lower_constant(value)? } else { resolver.lower(value)? };
            Ok((resolver.target(name)?, value))
        };
        Ok(Event { trigger, changes: self.changes.iter().map(change).collect::<Result<_>>()?, span: self.span })
    }
}

/// A condition that can become true, as a term that is 1 where it holds and 0 elsewhere.
pub fn condition(typed: &Expr, lower: impl FnOnce(&Expr) -> Result<Term>) -> Result<Term> {
    let term = match typed.as_equation() {
        // Time only rises, so it is plain from which side it arrives.
        Some((time, moment)) if time.as_name() == Some(TIME) => {
            let reached = ExprKind::Compare(time.clone().into(), vec![(Comparison::AtLeast, moment.clone())]);
            lower(&Expr::new(reached, typed.span))?
        }
        Some(_) => {
            let hint = "write `>=` for a value that is reached from below, or `<=` from above";
            return Err(Diagnostic::mistake("an equality holds only for an instant").hint(hint).at(typed.span));
        }
        None => lower(typed)?,
    };
    let is_number = matches!(typed.kind, ExprKind::Number(_));
    if is_number || !is_indicator(&term) {
        let error = Diagnostic::mistake("expected a condition here").at(typed.span);
        return Err(error.hint("write one such as `I >= 0.1`, or `t >= 30` for a time"));
    }
    Ok(term)
}

fn is_indicator(term: &Term) -> bool {
    match term.node() {
        Node::Select(_, a, b) | Node::Multiply(a, b) => is_indicator(a) && is_indicator(b),
        _ => term.is(0) || term.is(1),
    }
}

/// The part of a `when` or `every` line after its colon.
pub(super) fn parse_changes(code: &Snippet) -> Result<Vec<(Snippet, Expr)>> {
    let mut changes: Vec<(Snippet, Expr)> = Vec::new();
    for item in expr::parse_list(code)? {
        let change = item.as_equation().and_then(|(target, value)| Some((target.as_name()?, target.span, value)));
        let Some((name, span, value)) = change.filter(|(name, ..)| !name.ends_with('\'')) else {
            let hint = "write `x = 0`, with commas between several: `x = 0, y = y + 1`";
            return Err(Diagnostic::mistake("expected a name with its new value").hint(hint).at(item.span));
        };
        if let Some((first, _)) = changes.iter().find(|(earlier, _)| earlier.text == name) {
            let error = Diagnostic::mistake(format!("this event changes `{name}` twice")).at(span);
            return Err(error.related(first.span, "first here").hint("an event makes all its changes at once"));
        }
        changes.push((Snippet::new(name, span), value.clone()));
    }
    Ok(changes)
}

impl Model {
    /// An error if the model has events, which only a simulation can follow.
    pub fn refuse_events(&self) -> Result<()> {
        let Some(event) = self.events.first() else { return Ok(()) };
        Err(Diagnostic::mistake(format!("the model `{}` has events, which only a simulation can follow", self.name()))
            .related(event.span, "its first event")
            .hint("use `simulate`; for equilibria, R0 or a diagram, write a second model without the events")
            .at(self.choice.model.span))
    }

    pub(super) fn check_periods(&self) -> Result<()> {
        for event in &self.events {
            if let Trigger::Every { period, .. } = &event.trigger
                && let Some(period) = self.value_of(period).filter(|period| period.value <= 0.0)
            {
                let error = Diagnostic::failure("the time between events must be positive").at(event.span);
                return Err(error.hint(format!("here it is {period}")));
            }
        }
        Ok(())
    }
}
