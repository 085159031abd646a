//! A symbol with a bracket after it: a function applied, a state at some time, or a product.

use super::choice::Use;
use super::{Scope, Translator};
use crate::diagnostic::{Diagnostic, Result};
use crate::expr::Comparison;
use crate::import::formula::Formula;
use crate::import::latex::derivative::delay;
use crate::import::latex::facts::Role;
use crate::import::latex::symbol::{Mark, Symbol};
use crate::import::latex::syntax::{Form, Syntax};
use crate::source::Span;

/// The letters that authors keep for functions.
const FUNCTION_LETTERS: [&str; 12] = ["f", "g", "h", "F", "G", "H", "phi", "varphi", "Phi", "psi", "Psi", "Gamma"];
const STEP_LETTERS: [&str; 5] = ["H", "Theta", "theta", "u", "U"];

impl Translator<'_> {
    /// The value of a symbol at what its bracket holds, or None if the bracket is a factor.
    pub(super) fn applied(&mut self, symbol: &Symbol, arguments: &[Syntax], span: Span) -> Result<Option<Formula>> {
        if self.argument(symbol).is_some() && !self.is_time(&arguments[0]) || self.key(symbol) == self.system.time() {
            return Ok(None);
        }
        let is_state =
            self.state(symbol).or(self.state(&symbol.unprimed())).is_some() || self.argument(symbol).is_some();
        if is_state {
            return self.at_time(symbol, arguments, true, span);
        }
        let is_lone = |argument: &Syntax| match &argument.factors()[..] {
            [only] => {
                only.syntax.symbol().is_some_and(|symbol| symbol.exponent.is_none()) || only.syntax.number().is_some()
            }
            [state, time] => {
                state.syntax.symbol().is_some() && time.syntax.bracket().is_some_and(|(time, _)| self.is_time(&time[0]))
            }
            _ => false,
        };
        let is_call_like = arguments.len() > 1 || is_lone(&arguments[0]);
        let function = symbol.as_function();
        let is_apart = is_call_like
            && !self.open.contains(&self.key(&function))
            && self.choice(&function, Use::Applied)?.taken.is_some();
        if is_apart {
            let (key, name) = (self.key(symbol), self.key(&function));
            self.warn(format!("`{key}` is both a function and a parameter; the function is named `{name}`"), span);
        }
        let symbol = if is_apart { &function } else { symbol };
        let is_never_plain = !self.habits.unapplied.contains(&self.key(symbol));
        let is_functions_letter = is_never_plain
            && (FUNCTION_LETTERS.contains(&symbol.stem.as_str())
                && symbol.sub.iter().all(|mark| matches!(mark, Mark::Digits(_) | Mark::Letter('i')))
                || symbol.is_upright && symbol.stem.len() > 1);
        let choice =
            self.choice(symbol, if is_call_like || is_functions_letter { Use::Applied } else { Use::Plain })?;
        let is_formula = choice.taken.as_ref().is_some_and(|(found, _)| found.value.is_none());
        let is_shifted = !self.is_time(&arguments[0]) && self.is_time(arguments[0].terms()[0].1);
        if is_shifted && !is_formula && self.habits.timed.contains(&self.key(symbol)) {
            return Err(delay(&self.key(symbol), span));
        }
        let Some((definition, _)) = &choice.taken else {
            return self.applied_unknown(symbol, arguments, is_call_like, is_functions_letter, span);
        };
        let name = self.declare(symbol, span)?;
        if let Some(formal) = definition.arguments(self.system.time()) {
            if formal.len() != arguments.len() {
                let error =
                    Diagnostic::mistake(format!("`{name}` is defined with another number of arguments")).at(span);
                return Err(error
                    .related(definition.origin.span, "defined here")
                    .hint("write the same number in both places"));
            }
            return Ok(Some(Formula::call(
                name,
                arguments.iter().map(|argument| self.formula(argument)).collect::<Result<Vec<_>>>()?,
            )));
        }
        // `m_\infty(V)` after `m_\infty = …`, in which V stands.
        let is_in_body =
            |argument: &Syntax| {
                self.is_time(argument)
                    || argument.symbols().any(|own| {
                        definition.body.iter().flat_map(Syntax::symbols).any(|used| {
                            used.stem == own.stem && !self.is_time(argument) && own.stem != self.system.time()
                        })
                    })
            };
        if is_call_like && arguments.iter().all(is_in_body) {
            return self.value(symbol, span).map(Some);
        }
        self.at_time(symbol, arguments, self.moving.contains(&name), span)
    }

    /// For a state or a definition, whose bracket can only hold the time or be a factor.
    fn at_time(
        &mut self,
        symbol: &Symbol,
        arguments: &[Syntax],
        is_moving: bool,
        span: Span,
    ) -> Result<Option<Formula>> {
        let key = self.key(symbol);
        let [argument] = arguments else {
            let error =
                Diagnostic::mistake(format!("`{key}` has several arguments, as in a partial differential equation"));
            return Err(error
                .hint("a state is a function of the time alone, and a function needs its definition")
                .at(span));
        };
        let terms = argument.terms();
        let has_time = |term: &Syntax| match &term.form {
            Form::Fraction(top, _) => top.factors().iter().any(|factor| self.is_time(&factor.syntax)),
            _ => term.factors().iter().any(|factor| self.is_time(&factor.syntax)),
        };
        let is_other_time =
            has_time(terms[0].1) || terms.iter().any(|(is_negative, term)| !is_negative && self.is_time(term));
        let has_states =
            argument.symbols().any(|symbol| self.state(&symbol.base()).is_some() || self.state(symbol).is_some());
        let is_lone = matches!(terms[..], [(false, _)])
            && (argument.number().is_some()
                || argument.symbol().is_some()
                || argument
                    .factors()
                    .last()
                    .is_some_and(|last| last.syntax.bracket().is_some_and(|(inner, _)| self.is_time(&inner[0]))));
        match () {
            _ if self.is_time(argument) => self.value(symbol, span).map(Some),
            _ if is_moving && argument.number() == Some("0") => self.at_start(symbol, span).map(Some),
            _ if is_moving && (is_other_time || is_lone && !has_states) => {
                self.shifted(symbol, argument, span).map(Some)
            }
            _ => {
                if is_lone || is_moving && terms.iter().any(|(_, term)| has_time(term)) {
                    self.warn(format!("`{key}(…)` is read as a product, not as a function"), span);
                }
                Ok(None)
            }
        }
    }

    /// A function of the time alone can be taken at any time. For anything else, that is a delay.
    fn shifted(&mut self, symbol: &Symbol, time: &Syntax, span: Span) -> Result<Formula> {
        let choice = self.choices.get(&self.key(symbol)).cloned().unwrap_or_default();
        let refusal = delay(&self.key(symbol), span);
        let Some((definition, indices)) =
            choice.taken.as_ref().filter(|(found, _)| matches!(found.role, Role::Function(_)))
        else {
            return Err(refusal);
        };
        let body = definition.body.as_ref().map_err(Diagnostic::clone)?;
        let at = |this: &mut Self, time: Formula| {
            let (arguments, origin) = (vec![(this.system.time().to_string(), time)], Some(definition.origin));
            this.in_scope(Scope { indices: indices.clone(), arguments, origin, ..Scope::default() }, |this| {
                this.formula(body)
            })
        };
        if at(self, Formula::whole(0))?.mentions(&|name| self.moving.contains(name)) {
            return Err(refusal);
        }
        let before = self.scope.operations;
        let time = self.formula(time)?;
        // The argument is written out at each use of the time.
        self.scope.operations += (self.scope.operations - before) * body.all().count();
        self.count_operation(span)?;
        at(self, time)
    }

    /// For a symbol of which the manuscript says nothing.
    fn applied_unknown(
        &mut self,
        symbol: &Symbol,
        arguments: &[Syntax],
        is_call_like: bool,
        is_functions_letter: bool,
        span: Span,
    ) -> Result<Option<Formula>> {
        let (key, first) = (self.key(symbol), &arguments[0]);
        let is_never_plain = !self.habits.unapplied.contains(&key);
        let is_moving = |symbol: &Symbol| {
            self.state(symbol).is_some()
                || self.argument(symbol).is_some()
                || self.key(symbol) == self.system.time()
                || self.named.get(&self.key(symbol)).is_some_and(|name| self.moving.contains(name))
        };
        let (has_variables, starts_with_time) =
            (arguments.iter().flat_map(Syntax::symbols).any(is_moving), self.is_time(first.terms()[0].1));
        match arguments {
            [step]
                if self.facts.speaks_of_steps
                    && is_never_plain
                    && STEP_LETTERS.contains(&symbol.stem.as_str())
                    && !self.is_time(step) =>
            {
                self.warn(format!("`{key}(…)` is read as the step function, which is 1 from 0 on"), span);
                let test = self.formula(step)?.compare(Comparison::AtLeast, Formula::whole(0));
                return Ok(Some(Formula::call("if", [test, Formula::whole(1), Formula::whole(0)])));
            }
            [_] if key == "delta" && starts_with_time && is_never_plain && !self.is_time(first) => {
                let error = Diagnostic::mistake("an impulse written with Dirac's delta cannot be imported").at(span);
                return Err(
                    error.hint("import the equation without it, and add an event such as `when t >= 5: x = x + 1`")
                );
            }
            [_] if starts_with_time
                && is_never_plain
                && symbol.letter().is_some()
                && !self.scope.is_angle
                && first.symbols().any(|lag| lag.stem == "tau")
                && !self.is_time(first) =>
            {
                return Err(delay(&key, span));
            }
            [time] if self.is_time(time) => {
                self.warn(format!("`{key}` varies in time, but has no formula; it is read as a constant"), span)
            }
            _ if is_call_like && !has_variables && is_never_plain => {
                self.warn(format!("`{key}(…)` has no formula; it is read as one constant"), span);
            }
            _ if is_call_like && (is_never_plain || arguments.len() > 1) => {
                let error = Diagnostic::mistake(format!("the function `{key}` is not defined")).at(span);
                return Err(error.hint("state its formula after the equations; for a product, leave out the brackets"));
            }
            _ => {
                if is_call_like || is_functions_letter || starts_with_time && !self.scope.is_angle {
                    self.warn(format!("`{key}(…)` is read as a product, as no function `{key}` is defined"), span);
                }
                return Ok(None);
            }
        }
        self.value(symbol, span).map(Some)
    }
}
