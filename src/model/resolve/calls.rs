//! What is written as a call or with a prime in a model's lines: `f(x)`, `x(t)`, `D'`, `diff` and `with`.

use super::{LineScope, Resolver};
use crate::diagnostic::{Diagnostic, Result};
use crate::expr::{Expr, Scope, Term};
use crate::model::TIME;
use crate::model::definition::{Definition, not_a_function};
use crate::source::Span;

impl Resolver<'_> {
    pub(super) fn call(
        &mut self,
        name: &str,
        line: Option<(&Definition, bool)>,
        span: Span,
        arguments: &[Expr],
    ) -> Result<Term> {
        let function = |line: Option<(&Definition, bool)>| line.is_some_and(|(line, _)| line.arguments.is_some());
        if let ([argument], false) = (arguments, function(line)) {
            return match name.strip_suffix('\'').filter(|stem| function(self.line(stem))) {
                Some(stem) => self.derivative_of_function(stem, span, argument),
                None => self.at_time(name, span, argument),
            };
        }
        let (line, is_own) = line.ok_or_else(|| not_a_function(name).at(span))?;
        let names = line.arguments_for(Some(arguments.len())).map_err(|error| error.at(span))?;
        let values = arguments.iter().map(|argument| self.lower(argument)).collect::<Result<Vec<_>>>()?;
        let arguments = names.iter().cloned().zip(values).collect();
        self.body(line, LineScope { arguments, is_outside: !is_own, ..LineScope::default() })
    }

    fn moves(&self, term: &Term) -> bool {
        term.symbols().into_iter().any(|name| self.blueprint.is_state(name) || name == TIME)
    }

    /// `x(t)` is `x`, and so is `x(0)` in a starting value. `x` is a state, or a definition that moves with them.
    pub(super) fn at_time(&mut self, name: &str, span: Span, time: &Expr) -> Result<Term> {
        // A rate is not lowered yet, as it may be the one in which this stands.
        let is_state = self.blueprint.is_state(name.trim_end_matches('\''));
        if !is_state && !self.name(name, span).map(|term| self.moves(&term))? {
            return Err(not_a_function(name).at(span));
        }
        let moment = self.lower(time);
        if moment.as_ref().is_ok_and(|moment| moment.as_symbol() == Some(TIME) || self.place.is_start && moment.is(0)) {
            return self.name(name, span);
        }
        let hint = match moment {
            _ if time.mentions(&|name| name == TIME) || moment.as_ref().is_ok_and(|moment| moment.mentions(TIME)) => {
                "a chain of stages, each with an equation, can stand in for a delay".into()
            }
            Ok(moment) if moment.is(0) => {
                format!("name the starting value: write `{name}(0) = {name}_0`, and use `{name}_0` here")
            }
            moment => return Err(moment.err().unwrap_or_else(|| not_a_function(name).at(span))),
        };
        let message =
            format!("`{name}` at a time other than `t` is a delay, and equations with delays are not supported");
        Err(Diagnostic::mistake(message).hint(hint).at(span.to(time.span)))
    }

    /// `D'` for the definition `D`, by the chain rule.
    pub(super) fn rate_of(&mut self, name: &str, term: &Term, span: Span) -> Result<Term> {
        if !self.moves(term) {
            let error = Diagnostic::mistake(format!("`{name}` is constant, so it has no rate `{name}'`")).at(span);
            return Err(error.hint(format!("write a primed parameter as `{name}_prime`")));
        }
        let mut direction = vec![(TIME, Term::integer(1))];
        let blueprint = self.blueprint;
        for state in term.symbols().into_iter().filter(|name| blueprint.is_state(name)) {
            direction.push((state, self.name(&format!("{state}'"), span)?));
        }
        Ok(Term::along(std::slice::from_ref(term), &direction).remove(0))
    }

    /// `f'(x)`. At the time `t` it is the rate of `f(t)`, which may hold states.
    fn derivative_of_function(&mut self, name: &str, span: Span, argument: &Expr) -> Result<Term> {
        let (value, line) = (self.lower(argument)?, self.line(name));
        let (function, is_own) = line.ok_or_else(|| not_a_function(name).at(span))?;
        let formal = function.arguments_for(Some(1)).map_err(|error| error.at(span))?[0].clone();
        if formal == TIME && value.as_symbol() == Some(TIME) {
            let term = self.call(name, line, span, std::slice::from_ref(argument))?;
            return self.rate_of(name, &term, span);
        }
        let fresh = format!("{formal}#{}", span.start);
        let arguments = vec![(formal, Term::symbol(&fresh))];
        let body = self.body(function, LineScope { arguments, is_outside: !is_own, ..LineScope::default() })?;
        Ok(body.derivative(&fresh).substitute(|name| (name == fresh).then(|| value.clone())))
    }

    /// `diff(quantity, by)`.
    pub(super) fn derivative(&mut self, quantity: &Expr, by: &Expr) -> Result<Term> {
        let argument = self.place.arguments.iter().position(|(name, _)| Some(name.as_str()) == by.as_name());
        let variable = self.lower(by)?;
        if let Some(index) = argument {
            let fresh = format!("{}#{}", self.place.arguments[index].0, by.span.start);
            self.place.arguments[index].1 = Term::symbol(&fresh);
            let quantity = self.lower(quantity);
            self.place.arguments[index].1 = variable.clone();
            return Ok(quantity?.derivative(&fresh).substitute(|name| (name == fresh).then(|| variable.clone())));
        }
        let Some(symbol) = variable.as_symbol() else {
            let hint = "differentiate by a state, a parameter or a function's argument";
            return Err(Diagnostic::mistake("cannot differentiate by this").hint(hint).at(by.span));
        };
        Ok(self.lower(quantity)?.derivative(symbol))
    }

    /// `with` on states alone is a substitution; on anything else, only the report can evaluate it.
    pub(super) fn with_states(&mut self, whole: &Expr, arguments: &[Expr]) -> Result<Term> {
        let Some((inner, settings)) = arguments.split_first() else { return self.constant(whole) };
        let mut values = Vec::new();
        for setting in settings {
            let state = setting.as_equation().and_then(|(target, value)| Some((target.as_name()?, value)));
            let Some((state, value)) = state.filter(|(state, _)| self.blueprint.is_state(state)) else {
                return self.constant(whole);
            };
            values.push((state, self.lower(value)?));
        }
        let outer = self.place.arguments.clone();
        self.place.arguments.retain(|(argument, _)| values.iter().all(|(state, _)| state != argument));
        let term = self.lower(inner);
        self.place.arguments = outer;
        Ok(term?.substitute(|name| Some(values.iter().find(|(state, _)| *state == name)?.1.clone())))
    }
}
