//! What the names in a model's lines mean.
//!
//! A name is, in this order: an argument, a state, varied, `set`, given from outside, one of the
//! model's lines, one of the report's, or built in. Whichever comes out as a plain number is a
//! parameter and keeps its symbol; anything else is expanded, and so follows the parameters in it.
//! In a simulation, a parameter that an event changes means the state that holds it.

mod calls;

use rustc_hash::{FxHashMap, FxHashSet};

use super::blueprint::Blueprint;
use super::definition::{Definition, still_open};
use super::{Choice, HELD, Parameter, TIME};
use crate::diagnostic::{Diagnostic, Result};
use crate::expr::{self, Arithmetic, Expr, ExprKind, Scope, Term};
use crate::source::{Snippet, Span};
use crate::value::Number;

/// The report around a model.
pub trait Surroundings {
    /// The value that `with` or the command line gives to a name of this model, or of the report.
    /// It may come with a formula that it stands for.
    fn given(&self, model: Option<&str>, name: &str) -> Result<Option<(Number, Option<Term>)>>;

    /// A parameter of the front matter or a `let` line.
    fn definition(&self, name: &str) -> Option<&Definition>;

    /// Any expression, evaluated in the report.
    fn number(&self, expression: &Expr) -> Result<Number>;

    /// The error for a name that is not among the model's `known` ones, nor the report's.
    fn unknown(&self, name: &str, known: Vec<String>) -> Diagnostic;

    /// Runs `work` on a definition's body. Fails if the definition is circular or nested too deeply.
    fn inside(&self, definition: &Definition, work: &mut dyn FnMut() -> Result<Term>) -> Result<Term>;
}

pub struct Resolver<'a> {
    blueprint: &'a Blueprint,
    choice: &'a Choice,
    surroundings: &'a dyn Surroundings,
    /// Names that stay symbols, such as `R0` on an axis.
    pub(super) reserved: Vec<String>,
    /// The parameters met so far.
    pub parameters: Vec<Parameter>,
    /// The states that hold parameters, as far as they have been met, each with its starting value.
    pub(super) held: Vec<(String, Term)>,
    /// The names that events change in a simulation.
    changing: FxHashSet<&'a str>,
    resolved: FxHashMap<(bool, String), Term>,
    place: LineScope,
}

/// Where the expression being lowered was typed.
#[derive(Default)]
struct LineScope {
    arguments: Vec<(String, Term)>,
    /// In one of the report's lines, where the report's names hide the model's.
    is_outside: bool,
    /// In the `set` entry with this index, where its name means its earlier value.
    setting: Option<usize>,
    /// In a starting value, where `x(0)` means that of `x`.
    is_start: bool,
}

impl<'a> Resolver<'a> {
    pub fn new(blueprint: &'a Blueprint, choice: &'a Choice, surroundings: &'a dyn Surroundings) -> Self {
        let events = choice.timeline.iter().flat_map(|timeline| timeline.schedule.iter().chain(&blueprint.events));
        let changing = events.flat_map(|event| &event.changes).map(|(name, _)| name.text.as_str()).collect();
        let (reserved, parameters, held, resolved, place) = Default::default();
        Self { blueprint, choice, surroundings, reserved, parameters, held, changing, resolved, place }
    }

    pub fn lower(&mut self, expression: &Expr) -> Result<Term> {
        expr::lower(expression, self)
    }

    /// Lowers a starting value, in which the symbol of a state stands for that state's.
    pub fn lower_start(&mut self, expression: &Expr) -> Result<Term> {
        self.place.is_start = true;
        let term = self.lower(expression);
        self.place.is_start = false;
        term
    }

    /// Lowers what must not change in time. A parameter that events change has its first value there.
    pub(super) fn lower_constant(&mut self, expression: &Expr) -> Result<Term> {
        let term = self.lower(expression)?;
        self.at_first_values(&term).map_err(|moving| {
            let error = Diagnostic::mistake(format!("this must be constant, but it depends on `{moving}`"));
            error.hint("use numbers and parameters here; a `when` line can use states").at(expression.span)
        })
    }

    /// The term with the first value of each held parameter; or else the state or the time in it.
    fn at_first_values(&self, term: &Term) -> Result<Term, String> {
        let term = term.substitute(|name| Some(self.held.iter().find(|(state, _)| state == name)?.1.clone()));
        let is_time = |name: &str| name == TIME && self.line(TIME).is_none();
        let moving = term.symbols().into_iter().find(|name| self.blueprint.is_state(name) || is_time(name));
        moving.map(str::to_string).map_or(Ok(term), Err)
    }

    /// The symbol that an event changes when it gives this name a value.
    pub(super) fn target(&mut self, name: &Snippet) -> Result<String> {
        let term = self.name(&name.text, name.span)?;
        if self.blueprint.is_state(&name.text) {
            return Ok(name.text.clone());
        }
        if self.line(&name.text).is_none() {
            let error = Diagnostic::mistake(format!("`{}` cannot be changed", name.text)).at(name.span);
            return Err(error.hint("an event changes states and parameters"));
        }
        self.first_value(&name.text, &term).map_err(|error| error.at(name.span))?;
        Ok(format!("{}{HELD}", name.text))
    }

    fn first_value(&self, name: &str, term: &Term) -> Result<Term> {
        self.at_first_values(term).map_err(|moving| {
            let error = Diagnostic::mistake(format!("`{name}` depends on `{moving}`, so it cannot be given a value"));
            error.hint("change one of the parameters in it")
        })
    }

    /// Lowers a line on its own, with a function's arguments as symbols.
    pub fn line_term(&mut self, line: &Definition) -> Result<Term> {
        let Some(arguments) = &line.arguments else { return self.name(&line.name.text, line.name.span) };
        self.apply(line, arguments.iter().map(Term::symbol).collect())
    }

    /// The value of one of the model's functions.
    pub fn apply(&mut self, function: &Definition, values: Vec<Term>) -> Result<Term> {
        let arguments = function.arguments_for(Some(values.len()))?.iter().cloned().zip(values).collect();
        self.body(function, LineScope { arguments, ..LineScope::default() })
    }

    fn body(&mut self, definition: &Definition, place: LineScope) -> Result<Term> {
        let outer = std::mem::replace(&mut self.place, place);
        let surroundings = self.surroundings;
        let term = surroundings.inside(definition, &mut || self.lower(&definition.body));
        self.place = outer;
        term
    }

    /// The line that defines a name as seen from here, and whether it is the model's own.
    fn line(&self, name: &str) -> Option<(&'a Definition, bool)> {
        let own = || Some((self.blueprint.definition(name)?, true));
        let outer = || Some((self.surroundings.definition(name)?, false));
        if self.place.is_outside { outer().or_else(own) } else { own().or_else(outer) }
    }

    /// The index of the `set` entry that is being lowered, if it is for this name.
    fn setting_of(&self, name: &str) -> Option<usize> {
        self.place.setting.filter(|&index| self.choice.set[index].name.text == name)
    }

    fn parameter(&mut self, name: &str, value: Number, formula: Option<Term>) -> Term {
        self.parameters.push(Parameter { name: name.to_string(), value, formula });
        Term::symbol(name)
    }

    fn resolve(&mut self, name: &str, line: &Definition, is_own: bool) -> Result<Term> {
        let blueprint = self.blueprint;
        let owner = is_own.then_some(blueprint.name.text.as_str());
        let is_hidden = !is_own && blueprint.defines(name);
        let is_varied = !is_hidden && self.choice.varied.iter().any(|varied| varied.text == name);
        let (choice, is_being_set) = (self.choice, self.setting_of(name).is_some());
        let earlier = &choice.set[..self.setting_of(name).unwrap_or(choice.set.len())];
        let set = earlier.iter().rposition(|set| set.name.text == name && !is_hidden);
        let given = if is_varied || set.is_some() { None } else { self.surroundings.given(owner, name)? };
        let (term, formula) = match (set, given) {
            (Some(set), _) => {
                (self.body(&earlier[set], LineScope { setting: Some(set), ..LineScope::default() })?, None)
            }
            (_, Some((value, formula))) => (Term::number(value), formula),
            // Any value serves, as no result may depend on it.
            _ if line.is_open() && is_varied => (Term::integer(1), None),
            _ if line.is_open() => return Err(self.all_open(line, is_own)),
            _ => (self.body(line, LineScope { is_outside: !is_own, ..LineScope::default() })?, None),
        };
        let value = match term.as_number() {
            None if is_varied && !is_being_set => self.nominal(name, &term)?,
            None => return Ok(term),
            Some(value) => value.clone(),
        };
        Ok(match is_hidden {
            _ if is_being_set || name.ends_with('\'') => term,
            true => self.parameter(&format!("{name}_report"), value, formula),
            false => self.parameter(name, value, formula),
        })
    }

    /// The error for an open line, which also names the model's others that nothing gives a value.
    fn all_open(&self, line: &Definition, is_own: bool) -> Diagnostic {
        let is_supplied = |name: &str| {
            let mut chosen = self.choice.set.iter().map(|set| &set.name).chain(&self.choice.varied);
            chosen.any(|chosen| chosen.text == name)
                || !matches!(self.surroundings.given(Some(&self.blueprint.name.text), name), Ok(None))
        };
        let is_missing =
            |other: &&Definition| other.is_open() && (other.name == line.name || !is_supplied(&other.name.text));
        let open = if is_own { self.blueprint.definitions.iter().filter(is_missing).collect() } else { vec![line] };
        still_open(&open)
    }

    /// The value of a definition that is to be varied as if it were a parameter.
    fn nominal(&self, name: &str, term: &Term) -> Result<Number> {
        let value = |name: &str| self.parameters.iter().find(|known| known.name == name).map(Parameter::as_constant);
        term.substitute(value).as_number().cloned().ok_or_else(|| {
            Diagnostic::mistake(format!("`{name}` depends on the state, so it cannot be varied"))
                .hint("vary one of the parameters in it")
        })
    }

    /// In one of the report's functions, an argument named like a state gives that state its value.
    fn at_arguments(&self, term: &Term) -> Term {
        if !self.place.is_outside || self.place.arguments.is_empty() {
            return term.clone();
        }
        let argument = |name: &str| self.place.arguments.iter().find(|(argument, _)| argument == name);
        term.substitute(|name| argument(name).filter(|_| self.blueprint.is_state(name)).map(|(_, value)| value.clone()))
    }

    fn known_names(&self) -> Vec<String> {
        let own = self.blueprint.names().map(str::to_string);
        let arguments = self.place.arguments.iter().map(|(name, _)| name.clone());
        own.chain(arguments).chain(self.reserved.iter().cloned()).collect()
    }

    /// An expression that only the report can evaluate, which must therefore be a constant here.
    fn constant(&mut self, expression: &Expr) -> Result<Term> {
        let moves = |name: &str| {
            let is_chosen = self.choice.varied.iter().any(|varied| varied.text == name);
            let is_inside = self.blueprint.is_state(name) && !self.place.is_outside;
            is_inside || is_chosen || self.place.arguments.iter().any(|(argument, _)| argument == name)
        };
        let is_rebinding =
            matches!(&expression.kind, ExprKind::Call(callee, _) if matches!(callee.as_name(), Some("with" | "solve")));
        if let (ExprKind::Call(callee, _), true) = (&expression.kind, expression.mentions(&moves) && !is_rebinding) {
            let name = callee.as_name().unwrap_or("this function");
            let error = Diagnostic::mistake(format!("`{name}` is not a function that a model's equations can use"));
            return Err(error.suggest(name, expr::builtin_names()).at(callee.span));
        }
        self.surroundings.number(expression).map(Term::number)
    }
}

/// `a.b.c`
fn dotted(expression: &Expr) -> Option<String> {
    match &expression.kind {
        ExprKind::Field(owner, field) => Some(format!("{}.{}", dotted(owner)?, field.text)),
        _ => expression.as_name().map(str::to_string),
    }
}

/// Whether the name is among those, or is a field of one.
pub fn is_reserved(reserved: &[String], path: &str) -> bool {
    reserved.iter().any(|name| name == path || path.rsplit_once('.').is_some_and(|(owner, _)| owner == name))
}

impl Scope for Resolver<'_> {
    fn name(&mut self, name: &str, span: Span) -> Result<Term> {
        if let Some((_, argument)) = self.place.arguments.iter().find(|(argument, _)| argument == name) {
            return Ok(argument.clone());
        }
        let is_inside = !self.place.is_outside || self.surroundings.definition(name).is_none();
        if is_inside && (self.blueprint.is_state(name) || self.reserved.iter().any(|reserved| reserved == name)) {
            return Ok(Term::symbol(name));
        }
        let Some((line, is_own)) = self.line(name) else {
            return match expr::constant(name) {
                Some(constant) => Ok(Term::number(constant)),
                None if name == TIME && is_inside => Ok(Term::symbol(TIME)),
                None if let Some(stem) = name.strip_suffix('\'').filter(|stem| self.defines(stem)) => {
                    let term = self.name(stem, span)?;
                    self.rate_of(stem, &term, span)
                }
                None => Err(self.surroundings.unknown(name, self.known_names()).at(span)),
            };
        };
        line.arguments_for(None).map_err(|error| error.at(span))?;
        let key = (is_own, name.to_string());
        let is_shared = self.setting_of(name).is_none();
        if let Some(term) = self.resolved.get(&key).filter(|_| is_shared) {
            return Ok(if is_own { self.at_arguments(term) } else { term.clone() });
        }
        let mut term = self.resolve(name, line, is_own).map_err(|error| error.at(span))?;
        if is_shared && self.changing.contains(name) && (is_own || !self.blueprint.defines(name)) {
            let (state, first) = (format!("{name}{HELD}"), self.first_value(name, &term));
            term = Term::symbol(&state);
            self.held.push((state, first.map_err(|error| error.at(span))?));
        }
        if is_shared {
            self.resolved.insert(key, term.clone());
        }
        Ok(if is_own { self.at_arguments(&term) } else { term })
    }

    fn defines(&self, name: &str) -> bool {
        self.place.arguments.iter().any(|(argument, _)| argument == name)
            || self.blueprint.knows(name)
            || self.line(name.trim_end_matches('\'')).is_some()
    }

    fn other(&mut self, expression: &Expr) -> Result<Term> {
        if let (ExprKind::Date(date), Some(origin)) = (&expression.kind, &self.choice.origin) {
            return Ok(Term::number(date.days.minus(origin)));
        } else if let Some(path) = dotted(expression).filter(|path| is_reserved(&self.reserved, path)) {
            return Ok(Term::symbol(path));
        }
        if let ExprKind::Index(state, time) = &expression.kind
            && let Some(name) =
                state.as_name().filter(|name| self.blueprint.is_state(name) && time.mentions(&|name| name == TIME))
        {
            return self.at_time(name, state.span, time);
        }
        let (target, arguments) = match &expression.kind {
            ExprKind::Call(callee, arguments) => (&**callee, Some(arguments)),
            _ => (expression, None),
        };
        let Some((owner, name)) = target.as_qualified_name() else { return self.constant(expression) };
        if owner == Some(&self.blueprint.name.text) && self.blueprint.knows(name) {
            // `sir.gamma` is `gamma` as the model sees it, wherever it was typed.
            if let Some(arguments) = arguments {
                let line = self.blueprint.definition(name).map(|line| (line, true));
                return self.call(name, line, target.span, arguments);
            }
            let outer = std::mem::take(&mut self.place);
            let term = self.name(name, target.span);
            self.place = outer;
            return Ok(self.at_arguments(&term?));
        }
        match (owner, arguments) {
            (None, Some(arguments)) if self.defines(name) => self.call(name, self.line(name), target.span, arguments),
            (None, Some(arguments)) if name == "with" => self.with_states(expression, arguments),
            (None, Some(arguments)) if name == "diff" && arguments.len() == 2 => {
                self.derivative(&arguments[0], &arguments[1])
            }
            _ => self.constant(expression),
        }
    }
}
