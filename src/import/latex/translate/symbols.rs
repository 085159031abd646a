//! What one symbol stands for, and its name in the report.

use super::Translator;
use super::choice::Use;
use crate::diagnostic::{Diagnostic, Result};
use crate::import::formula::Formula;
use crate::import::latex::derivative::delay;
use crate::import::latex::facts::Role;
use crate::import::latex::symbol::{self, Mark, Symbol};
use crate::import::latex::syntax::Syntax;
use crate::import::latex::systems::Member;
use crate::model::TIME;
use crate::source::Span;

impl<'a> Translator<'a> {
    pub(super) fn key(&self, symbol: &Symbol) -> String {
        symbol.key(&self.scope.indices)
    }

    pub(super) fn state(&self, symbol: &Symbol) -> Option<&'a Member<'a>> {
        self.system.members.get(*self.system.states.get(&self.key(symbol))?)
    }

    pub(super) fn argument(&self, symbol: &Symbol) -> Option<&Formula> {
        let key = self.key(symbol);
        self.scope.arguments.iter().find(|(argument, _)| *argument == key).map(|(_, value)| value)
    }

    pub(super) fn is_time(&self, syntax: &Syntax) -> bool {
        syntax.symbol().is_some_and(|symbol| self.key(symbol) == self.system.time())
    }

    pub(super) fn name(&mut self, symbol: &Symbol, span: Span) -> String {
        let key = self.key(symbol);
        if key == self.system.time() {
            return TIME.into();
        } else if let Some(name) = self.named.get(&key) {
            return name.clone();
        }
        let wanted = key.replace('^', "_");
        let name = self.names.claim(&wanted);
        let twin = key.strip_prefix("var").map_or(format!("var{key}"), str::to_string);
        let namesake = (name != wanted)
            .then(|| self.named.iter().find(|(_, given)| **given == wanted))
            .flatten()
            .map(|(other, _)| other);
        if let Some(other) = namesake.or(self.named.contains_key(&twin).then_some(&twin)) {
            self.warn(format!("`{other}` and `{key}` are read as two different symbols"), span);
        }
        self.symbols.extend(symbol.tex(&self.scope.indices).map(|tex| (name.clone(), tex)));
        self.named.insert(key, name.clone());
        name
    }

    /// Whether the manuscript says anything of it on its own.
    pub(super) fn is_known(&mut self, symbol: &Symbol) -> Result<bool> {
        let key = self.key(symbol);
        let is_given = self.statements(symbol, Use::Plain)?.iter().any(|(found, _)| !found.is_reversed);
        Ok(is_given || self.system.states.contains_key(&key) || self.argument(symbol).is_some())
    }

    /// The symbol, and the power to which its superscript raises it if that is no label.
    pub(super) fn unraised<'s>(&mut self, symbol: &'s Symbol, span: Span) -> Result<(Symbol, Option<&'s Syntax>)> {
        let Some(exponent) = symbol.exponent.as_deref() else { return Ok((symbol.clone(), None)) };
        let (base, label) = (symbol.base(), symbol::label(&symbol.sup, &self.scope.indices));
        let is_states_label = |label: &str| self.habits.labels.contains(label);
        let is_among_labels = is_states_label(&label) || label.chars().all(|c| is_states_label(&c.to_string()));
        let is_base_variable =
            self.state(&base).is_some() || self.argument(&base).is_some() || self.key(&base) == self.system.time();
        let is_small = matches!(symbol.sup[..], [Mark::Letter('a'..='z') | Mark::Word(_), ..])
            && !matches!(symbol.sup[..], [_, Mark::Letter(_), ..]);
        let is_quantity = exponent
            .symbols()
            .map(|part| Ok(self.habits.alone.contains(&self.key(part)) || self.is_known(part)?))
            .collect::<Result<Vec<_>>>()?
            .iter()
            .all(|is| *is);
        let (is_label, is_sure) = match &symbol.sup[..] {
            _ if self.state(symbol).is_some() || self.state(&symbol.unprimed()).is_some() => (true, true),
            [Mark::Digits(digits)] if digits == "0" || digits == "1" => (true, is_among_labels),
            [Mark::Digits(_), ..] if is_among_labels && !is_base_variable => (true, false),
            [Mark::Digits(_), ..] => (false, true),
            _ if self.is_known(symbol)? => (true, !is_base_variable),
            _ if is_base_variable => (false, is_small || is_quantity),
            _ if is_among_labels => (true, !is_quantity),
            [Mark::Letter(letter)] if self.habits.exponents.contains(letter) => (false, true),
            _ => (!is_small, is_small && is_quantity && !exponent.symbols().any(|part| self.state(part).is_some())),
        };
        if !is_sure {
            let reading = if is_label { "a label, not as a power" } else { "a power, not as a label" };
            self.warn(format!("the superscript of `{}` is read as {reading}", self.key(symbol)), span);
        }
        Ok(if is_label { (Symbol { exponent: None, ..symbol.clone() }, None) } else { (base, Some(exponent)) })
    }

    pub(super) fn symbol(&mut self, symbol: &Symbol, span: Span) -> Result<Formula> {
        let (symbol, exponent) = self.unraised(symbol, span)?;
        let value = self.value(&symbol, span)?;
        self.raised(value, exponent)
    }

    pub(super) fn raised(&mut self, base: Formula, exponent: Option<&Syntax>) -> Result<Formula> {
        Ok(if let Some(exponent) = exponent { base.power(self.formula(exponent)?) } else { base })
    }

    /// Of a symbol whose superscript is a label.
    pub(super) fn value(&mut self, symbol: &Symbol, span: Span) -> Result<Formula> {
        let index = symbol
            .letter()
            .filter(|_| symbol.is_bare())
            .and_then(|letter| symbol::value_of(letter, &self.scope.indices));
        let is_plain = |stem: &str| symbol.is_bare() && symbol.stem == stem;
        if let Some(argument) = self.argument(symbol) {
            return Ok(argument.clone());
        } else if self.state(symbol).is_some() || self.key(symbol) == self.system.time() {
            return Ok(Formula::name(self.name(symbol, span)));
        } else if let Some(number) = index.and_then(|value| value.parse().ok()) {
            return Ok(Formula::whole(number));
        } else if is_plain("pi") && self.scope.is_angle {
            return Ok(Formula::name("pi"));
        } else if is_plain("e") && symbol.is_upright {
            return Ok(Formula::call("exp", [Formula::whole(1)]));
        }
        match symbol.unbound_offset(&self.scope.indices) {
            Some('t') => return Err(delay(&symbol.stem, span)),
            Some(letter) if self.system.members.iter().any(|member| member.state.stem == symbol.stem) => {
                let error = Diagnostic::mistake(format!("the range of `{letter}` is not given")).at(span);
                return Err(error.hint(format!("state it after the equation, as in `{letter} = 1, \\dots, 3`")));
            }
            _ => {}
        }
        let choice = self.choice(symbol, Use::Plain)?;
        if symbol.primes > 0 && choice.taken.is_none() && self.state(&symbol.unprimed()).is_some() {
            self.warn(format!("`{}'` is read as a derivative, not as a name", self.key(&symbol.unprimed())), span);
            return self.derivative(&symbol.unprimed(), symbol.primes, span);
        }
        let name = self.declare(symbol, span)?;
        match choice.taken.as_ref().and_then(|(found, _)| found.arguments(self.system.time())) {
            // `\alpha_m` for `\alpha_m(V)`.
            Some(arguments)
                if arguments.iter().all(|argument| {
                    self.state(argument).is_some()
                        || self.argument(argument).is_some()
                        || self.key(argument) == self.system.time()
                }) =>
            {
                Ok(Formula::call(
                    name,
                    arguments.iter().map(|argument| self.value(argument, span)).collect::<Result<Vec<_>>>()?,
                ))
            }
            Some(_) => {
                let error =
                    Diagnostic::mistake(format!("`{name}` is defined as a function, but has no arguments here"));
                Err(error.hint("write them, or give the parameter another letter").at(span))
            }
            None if self.scope.is_start && self.moving.contains(&name) => self.at_start(symbol, span),
            None => Ok(Formula::name(name)),
        }
    }

    pub(super) fn derivative(&mut self, of: &Symbol, order: usize, span: Span) -> Result<Formula> {
        match self.state(of) {
            Some(member) if order < member.order => Ok(Formula::name(self.name(&of.dotted(order), span))),
            Some(member) if order == member.order => Ok(Formula::name(self.name(&of.dotted(order - 1), span) + "'")),
            _ => {
                let error = Diagnostic::mistake(format!("this derivative of `{}` has no equation", self.key(of)));
                Err(error.hint("give it one, or write out what it comes to").at(span))
            }
        }
    }

    /// Whether `e` with this exponent is the exponential.
    pub(super) fn is_euler(&mut self, exponent: &Syntax, span: Span) -> Result<bool> {
        let e = Symbol::plain("e");
        let is_also_symbol = self.habits.alone.contains("e") || self.is_known(&e)?;
        let is_euler = !(is_also_symbol && exponent.number().is_some());
        if is_euler && (is_also_symbol || exponent.number().is_some()) {
            self.warn("`e` with this exponent is read as the exponential, not as a power of a symbol", span);
        }
        Ok(is_euler)
    }

    /// Warns where a symbol that becomes an open parameter may well be something else.
    pub(super) fn doubt_open(&mut self, symbol: &Symbol, name: &str, span: Span) {
        let members = &self.system.members;
        let is_like_family = members.iter().any(|member| {
            member.state.stem == symbol.stem && member.state.key(&member.indices) != member.state.key(&Vec::new())
        });
        let is_state_at_time = matches!(&symbol.sub[..], [mark] if *mark == Mark::Letter('t') || *mark == Mark::Word("tau".into()))
            && self.state(&Symbol { sub: Vec::new(), ..symbol.clone() }).is_some();
        let is_started = self.facts.definitions.get(&symbol.stem).is_some_and(|all| {
            all.iter().any(|found| {
                found.role == Role::Start
                    && self.system.is_near(found.origin)
                    && self.key(&found.head) == self.key(symbol)
            })
        });
        let doubt = match () {
            _ if name == "pi_" => "not as 3.14…, which is `pi`",
            _ if is_like_family && !symbol.sub.is_empty() => "though it looks like a state outside its family's range",
            _ if is_state_at_time => "not as a state at some time",
            _ if is_started => "though it has a starting value; its equation was not found",
            _ => return,
        };
        self.warn(format!("`{name}` is read as a parameter, {doubt}"), span);
    }
}
