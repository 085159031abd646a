//! Starting values, and the simulation from them.

use super::choice::{Choice, Use};
use super::{Scope, Translator};
use crate::diagnostic::{Diagnostic, Result};
use crate::import::draft::{ImportedModel, Line, Run, Statement};
use crate::import::formula::Formula;
use crate::import::latex::symbol::Symbol;
use crate::import::latex::systems::Member;
use crate::source::Span;

/// Where a simulation ends, since a manuscript rarely says so in a formula.
const LAST_TIME: i64 = 100;

impl<'a> Translator<'a> {
    /// Where the manuscript gives a number for any state's start, each state gets a start, which may be open.
    pub(super) fn starts(&mut self) -> Result<ImportedModel> {
        let (mut starts, mut is_given) = (Vec::new(), false);
        for (member, order) in
            self.system.members.iter().flat_map(|member| (0..member.order).map(move |order| (member, order)))
        {
            let choice = self.in_member(member, |this| this.start(member, order))?;
            if let Some((found, indices)) = &choice.taken {
                let named = found.body.as_ref().ok().and_then(|body| body.symbol());
                let scope = Scope { indices: indices.clone(), ..Scope::default() };
                is_given |= named.map_or(Ok(true), |named| {
                    self.in_scope(scope, |this| this.choice(named, Use::Plain)).map(|named| named.taken.is_some())
                })?;
            }
            choice.warnings.iter().for_each(|warning| self.note(warning.clone()));
            starts.push((member, member.state.dotted(order), choice));
        }
        if !is_given {
            return Ok(ImportedModel::default());
        }
        for (member, state, choice) in starts {
            let span = member.rate.origin.span;
            let name = self.in_member(member, |this| this.name(&state, span));
            let line = match &choice.taken {
                Some((found, indices)) => {
                    let scope = Scope {
                        indices: indices.clone(),
                        origin: Some(found.origin),
                        is_start: true,
                        ..Scope::default()
                    };
                    let value =
                        self.in_scope(scope, |this| this.formula(found.body.as_ref().map_err(Diagnostic::clone)?))?;
                    self.described(Statement::Start(name, value), found)
                }
                None => {
                    let open = self.names.claim(&format!("{name}_0"));
                    self.lines.push(Line::new(Statement::Open(open.clone()), span));
                    Line::new(Statement::Start(name, Formula::name(open)), span)
                }
            };
            self.lines.push(line);
        }
        let description = vec![format!("The simulation's end, t = {LAST_TIME}, is not from the manuscript.")];
        let run = Run { start: None, until: Formula::whole(LAST_TIME), shown: Vec::new() };
        Ok(ImportedModel { description, lines: Vec::new(), run: Some(run) })
    }

    /// `x(0)`, or `x'(0)` for a derivative, or else a number for an `x_0` that the equations do not use.
    fn start(&mut self, member: &Member, order: usize) -> Result<Choice<'a>> {
        let mut choice = self.choose(&member.state.dotted(order), Use::Start)?;
        if choice.taken.is_none() && order > 0 {
            choice = self.choose(&Symbol { primes: order, ..member.state.clone() }, Use::Start)?;
        }
        let initial = member.state.dotted(order).initial();
        let key = initial.key(&self.scope.indices);
        if choice.taken.is_none() && choice.warnings.is_empty() && !self.named.contains_key(&key) {
            choice = self.choose(&initial, Use::Number)?;
            let warning = |span| Diagnostic::warning(format!("`{key}` is read as a starting value")).at(span);
            choice.warnings.extend(choice.taken.as_ref().map(|(found, _)| warning(found.origin.span)));
        }
        Ok(choice)
    }

    /// `x(0)` in a formula, for a state or for what moves with the states.
    pub(super) fn at_start(&mut self, symbol: &Symbol, span: Span) -> Result<Formula> {
        let is_state = self.state(symbol).is_some();
        if is_state && self.scope.is_start {
            return Ok(Formula::call(self.name(symbol, span), [Formula::whole(0)]));
        }
        let choice = self.choose(symbol, if is_state { Use::Start } else { Use::Number })?;
        match choice.taken.filter(|(found, _)| found.value.is_some()) {
            Some((found, _)) => {
                choice.warnings.into_iter().for_each(|warning| self.note(warning));
                self.formula(found.body.as_ref().map_err(Diagnostic::clone)?)
            }
            None => {
                let name = self.declare(&symbol.initial(), span)?;
                self.warn(format!("this starting value is the parameter `{name}`"), span);
                Ok(Formula::name(name))
            }
        }
    }
}
