//! A system, with all that it rests on, as the lines of a model.

mod brackets;
mod choice;
mod formulas;
mod habits;
mod products;
mod starts;
mod symbols;

use std::collections::BTreeSet;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::facts::{Definition, Facts, Origin, Role};
use super::notation::VECTOR;
use super::quantity;
use super::symbol::{Indices, Symbol};
use super::systems::{Member, System};
use crate::diagnostic::{Diagnostic, Result, quoted};
use crate::import::draft::{ImportedModel, Line, Statement};
use crate::import::formula::Formula;
use crate::import::names::Names;
use crate::source::Span;
use choice::{BORROWED, Choice, Use};
use habits::Habits;

/// The most operations in one line, which bounds the depth of its formula.
const MOST_OPERATIONS: usize = 2000;
/// The most formulas and definitions inside one another.
const MOST_DEPTH: usize = 150;

/// What is left of the work allowed for one manuscript, in steps of about a microsecond.
pub struct Allowance(usize);

impl Default for Allowance {
    fn default() -> Self {
        Self(5_000_000)
    }
}

pub struct Translation {
    pub model: ImportedModel,
    pub symbols: Vec<(String, String)>,
    pub warnings: Vec<Diagnostic>,
}

/// What holds within one line.
#[derive(Default)]
struct Scope {
    indices: Indices,
    /// The key of each of a function's arguments, and what it stands for.
    arguments: Vec<(String, Formula)>,
    origin: Option<Origin>,
    is_start: bool,
    /// Here π can only be the number.
    is_angle: bool,
    operations: usize,
}

struct Translator<'a> {
    facts: &'a Facts,
    system: &'a System<'a>,
    allowance: &'a mut Allowance,
    habits: Habits,
    sizes: Indices,
    /// The definitions by the keys that their heads have at those sizes.
    definitions: FxHashMap<String, Vec<&'a Definition>>,
    scope: Scope,
    depth: usize,
    names: Names,
    /// The name for each key.
    named: FxHashMap<String, String>,
    choices: FxHashMap<String, Rc<Choice<'a>>>,
    /// The keys that have their line, and those whose line is being written.
    written: FxHashSet<String>,
    open: Vec<String>,
    /// The names of the states, and of all that depends on them or on the time.
    moving: FxHashSet<String>,
    time_units: BTreeSet<&'static str>,
    lines: Vec<Line>,
    symbols: Vec<(String, String)>,
    warnings: Vec<Diagnostic>,
    warned: FxHashSet<(String, Option<Span>)>,
}

pub fn translate(facts: &Facts, system: &System, allowance: &mut Allowance) -> Result<Translation> {
    let remarks = || facts.remarks.iter().filter(|remark| system.holds(remark.origin));
    if let Some(fault) =
        system.fault.as_ref().or(remarks().map(|remark| &remark.verdict).find(|verdict| verdict.is_error()))
    {
        return Err(fault.clone());
    }
    let (scope, depth, names, named, choices, written, open, moving, time_units) = Default::default();
    let (lines, symbols, warnings, warned) = Default::default();
    let (habits, sizes) = (Habits::of(system), facts.sizes(system.first));
    let mut definitions: FxHashMap<String, Vec<&Definition>> = FxHashMap::default();
    for found in facts.definitions.values().flatten() {
        definitions.entry(found.head.key(&sizes)).or_default().push(found);
    }
    let mut translator = Translator {
        facts,
        system,
        allowance,
        habits,
        sizes,
        definitions,
        scope,
        depth,
        names,
        named,
        choices,
        written,
        open,
        moving,
        time_units,
        lines,
        symbols,
        warnings,
        warned,
    };
    system
        .warnings
        .iter()
        .chain(remarks().map(|remark| &remark.verdict))
        .for_each(|warning| translator.note(warning.clone()));
    translator.rates()?;
    translator.resets()?;
    let mut model = translator.starts()?;
    translator.review();
    model.lines = translator.lines;
    Ok(Translation { model, symbols: translator.symbols, warnings: translator.warnings })
}

impl<'a> Translator<'a> {
    fn spend(&mut self, steps: usize) -> Result<()> {
        self.allowance.0 = self.allowance.0.saturating_sub(steps);
        if self.allowance.0 > 0 {
            return Ok(());
        }
        let error = Diagnostic::mistake("written out, the manuscript's systems are too large");
        Err(error.hint("import the model's section alone, with smaller sums and families").at(self.system.first.span))
    }

    /// A warning that quotes a name is given once, and any other once for each place.
    fn note(&mut self, warning: Diagnostic) {
        let place = warning.span.filter(|_| !warning.message.contains('`') && warning.message != BORROWED);
        if self.warned.insert((warning.message.clone(), place)) {
            self.warnings.push(warning);
        }
    }

    fn warn(&mut self, message: impl Into<String>, span: Span) {
        self.note(Diagnostic::warning(message).at(span));
    }

    fn in_scope<T>(&mut self, scope: Scope, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.scope, scope);
        let result = work(self);
        self.scope = outer;
        result
    }

    fn in_member<T>(&mut self, member: &Member, work: impl FnOnce(&mut Self) -> T) -> T {
        self.in_scope(
            Scope { indices: member.indices.clone(), origin: Some(member.rate.origin), ..Scope::default() },
            work,
        )
    }

    fn rates(&mut self) -> Result<()> {
        let members = &self.system.members;
        for member in members {
            let span = member.rate.origin.span;
            if member.state.accents.contains(&VECTOR) {
                let error = Diagnostic::mistake("equations for vectors are not supported").at(span);
                return Err(error.hint("write an equation for each component"));
            } else if member.state.key(&member.indices) == self.system.time() {
                return Err(Diagnostic::mistake("the time itself has an equation").hint("remove it").at(span));
            }
            for order in 0..member.order {
                let name = self.in_member(member, |this| this.name(&member.state.dotted(order), span));
                self.moving.insert(name);
            }
        }
        members.iter().try_for_each(|member| self.in_member(member, |this| this.rate(member)))?;
        self.refuse_circular_rates()
    }

    /// An equation of higher order gives its lower derivatives as states.
    fn rate(&mut self, member: &Member) -> Result<()> {
        let (equation, span) = (member.rate.equation.as_ref().map_err(Diagnostic::clone)?, member.rate.origin.span);
        member.rate.warnings.iter().for_each(|warning| self.note(warning.clone()));
        let mut rate = self.formula(&equation.right)?;
        for (is_negative, term) in &equation.others {
            let term = self.formula(term)?;
            rate = match (rate == Formula::whole(0), is_negative) {
                (true, true) => term,
                (true, false) => -term,
                (false, true) => rate + term,
                (false, false) => rate - term,
            };
        }
        rate = formulas::quotient(rate, self.formula(&equation.coefficient)?);
        for order in 1..=member.order {
            let state = self.name(&member.state.dotted(order - 1), span);
            let rate = match order < member.order {
                true => Formula::name(self.name(&member.state.dotted(order), span)),
                false if equation.is_negative => -rate.clone(),
                false => rate.clone(),
            };
            self.lines.push(Line::new(Statement::Rate(state, rate), span));
        }
        Ok(())
    }

    /// A rate may use the derivatives of other states, but not its own by way of them.
    fn refuse_circular_rates(&self) -> Result<()> {
        fn rate(line: &Line) -> Option<(String, &Formula, Span)> {
            if let Statement::Rate(state, rate) = &line.statement {
                Some((format!("{state}'"), rate, line.span))
            } else {
                None
            }
        }
        let mut waiting: Vec<_> = self.lines.iter().filter_map(rate).collect();
        for _ in 0..MOST_DEPTH {
            let names: FxHashSet<String> = waiting.iter().map(|(name, ..)| name.clone()).collect();
            waiting.retain(|(_, rate, _)| rate.mentions(&|name| names.contains(name)));
        }
        let error = Diagnostic::mistake("this equation is implicit: its derivative depends on itself");
        waiting
            .first()
            .map_or(Ok(()), |(.., span)| Err(error.hint("solve the equations for their derivatives").at(*span)))
    }

    fn resets(&mut self) -> Result<()> {
        let (facts, system) = (self.facts, self.system);
        for reset in facts
            .resets
            .iter()
            .filter(|reset| system.is_near(reset.origin) && system.stretch.contains(&reset.origin.position.offset))
        {
            let (mut changes, span) = (Vec::new(), reset.origin.span);
            if !reset.changes.iter().all(|(target, _)| self.state(target).is_some()) {
                self.warn("this reset is left out, as it changes what is no state of the system", span);
                continue;
            }
            for (target, value) in &reset.changes {
                changes.push((self.name(target, span), self.formula(value.as_ref().map_err(Diagnostic::clone)?)?));
            }
            let (left, comparison, right) = &reset.test;
            let condition = self.formula(left)?.compare(*comparison, self.formula(right)?);
            self.warn(format!("this is read as an event, each time that `{condition}` becomes true"), span);
            self.lines.push(Line::new(Statement::When(condition, changes), span));
        }
        for jump in facts.remarks.iter().filter(|remark| remark.is_jump && system.is_near(remark.origin)) {
            let warning = Diagnostic::warning("this impulse or reset is left out of the model").at(jump.origin.span);
            self.note(Diagnostic { hints: jump.verdict.hints.clone(), ..warning });
        }
        Ok(())
    }

    /// Gives a symbol that is no state its line, unless it has one, and returns its name.
    fn declare(&mut self, symbol: &Symbol, span: Span) -> Result<String> {
        let (key, name) = (symbol.key(&self.scope.indices), self.name(symbol, span));
        if self.open.contains(&key) {
            return Err(Diagnostic::mistake(format!("`{name}` is defined by itself"))
                .hint("rename one of the two")
                .at(span));
        } else if !self.written.insert(key.clone()) {
            return Ok(name);
        }
        self.open.push(key);
        let choice = self.choice(symbol, Use::Plain)?;
        choice.warnings.iter().for_each(|warning| self.note(warning.clone()));
        let line = match &choice.taken {
            Some((definition, indices)) => self.definition(&name, definition, indices)?,
            None => {
                self.spend(self.system.members.len() / 8)?;
                self.doubt_open(symbol, &name, span);
                Line::new(Statement::Open(name.clone()), span)
            }
        };
        self.open.pop();
        self.lines.push(line);
        Ok(name)
    }

    fn definition(&mut self, name: &str, definition: &Definition, indices: &Indices) -> Result<Line> {
        let (span, arguments) = (definition.origin.span, definition.arguments(self.system.time()));
        let scope = Scope { indices: indices.clone(), origin: Some(definition.origin), ..Scope::default() };
        let (names, body) = self.in_scope(scope, |this| {
            let mut names: Vec<String> = Vec::new();
            for argument in arguments.unwrap_or_default() {
                names.push(this.name(argument, span));
                this.scope.arguments.push((argument.key(indices), Formula::name(&names[names.len() - 1])));
            }
            Ok::<_, Diagnostic>((names, this.formula(definition.body.as_ref().map_err(Diagnostic::clone)?)?))
        })?;
        if body.mentions(&|used| {
            (used == crate::model::TIME || self.moving.contains(used)) && !names.iter().any(|name| name == used)
        }) {
            self.moving.insert(name.to_string());
        }
        let statement = if arguments.is_some() {
            Statement::Function(name.into(), names, body)
        } else {
            Statement::Value(name.into(), body)
        };
        Ok(self.described(statement, definition))
    }

    fn described(&mut self, statement: Statement, definition: &Definition) -> Line {
        self.time_units.extend(quantity::time_in(&definition.unit));
        let parts = [&definition.meaning, &definition.unit].into_iter().filter(|part| !part.is_empty());
        Line::new(statement, definition.origin.span).commented(parts.cloned().collect::<Vec<_>>().join("; "))
    }

    /// The warnings about the model as a whole.
    fn review(&mut self) {
        let (system, span) = (self.system, self.system.first.span);
        if self.time_units.len() > 1 {
            self.warn(
                format!(
                    "the values have different units of time ({}), and none is converted",
                    quoted(&self.time_units)
                ),
                span,
            );
        }
        if system.time() != crate::model::TIME {
            self.warn(format!("the independent variable `{}` is the report's time `t`", system.time()), span);
        }
        let is_indexed = |member: &Member| {
            matches!(member.state.index_letters()[..], ['i'..='k'])
                && member.state.sub.len() == 1
                && member.indices.is_empty()
        };
        if system.members.iter().all(is_indexed) {
            self.warn("the index of these states has no range, so they are read as one member of their family", span);
        }
        for member in &system.members {
            let is_about_state = |found: &&Definition| {
                found.role != Role::Start
                    && system.holds(found.origin)
                    && found.head.key(&member.indices) == member.state.key(&member.indices)
            };
            for found in self.facts.definitions.get(&member.state.stem).into_iter().flatten().filter(is_about_state) {
                self.warn("this is left out, as its symbol has a differential equation", found.origin.span);
            }
        }
    }
}
