//! What a name means in the report.
//!
//! A name is, in this order: a local, bound, one of the report's, one that a single model has,
//! or built in.

use super::binding::Binding;
use super::frame::Frame;
use super::memo::Computation;
use super::outline::{BlockContent, Meaning, Outline};
use super::trace::Question;
use crate::cache::Key;
use crate::diagnostic::{Diagnostic, Result, quoted};
use crate::directive::model::DERIVED;
use crate::expr::{self, Expr, ExprKind, Term};
use crate::model::{Blueprint, Choice, Definition, Model, Resolver, TIME};
use crate::source::Span;
use crate::value::{Basis, Record, Value};

pub(super) enum Referent<'a> {
    Bound(Binding),
    Line(&'a Definition),
    Block(usize),
    InModel(&'a Blueprint, &'a str),
    Constant(Value),
}

impl<'a> Frame<'a> {
    /// What `name` or `model.name` refers to; `None` for any other expression.
    pub(super) fn find(&self, expression: &'a Expr) -> Result<Option<Referent<'a>>> {
        let found = match expression.as_qualified_name() {
            Some((None, name)) => self.find_name(name).map(Some),
            Some((Some(owner), name)) if self.local(owner).is_none() => {
                let Some(&Meaning::Block(index)) = self.outline().meaning(owner) else { return Ok(None) };
                self.ask_meaning(owner);
                Ok(self.outline().blocks[index].blueprint().map(|model| Referent::InModel(model, name)))
            }
            _ => Ok(None),
        };
        found.map_err(|error| error.at(expression.span))
    }

    pub(super) fn find_name(&self, name: &'a str) -> Result<Referent<'a>> {
        if let Some(binding) = self.local(name).or_else(|| self.ask_binding(None, name)) {
            return Ok(Referent::Bound(binding.clone()));
        }
        match self.ask_meaning(name) {
            Some(Meaning::Line(line)) => return Ok(Referent::Line(line)),
            Some(Meaning::Block(index)) => return Ok(Referent::Block(*index)),
            Some(Meaning::Broken(error)) => return Err(error.clone()),
            None => self.ask(Question::Models),
        }
        let owners: Vec<&Blueprint> = self.outline().models().filter(|model| has(model, name)).collect();
        match (&owners[..], name) {
            ([model], _) => {
                self.ask_meaning(&model.name.text);
                Ok(Referent::InModel(model, name))
            }
            ([first, ..], _) => {
                let models = quoted(owners.iter().map(|model| &model.name.text));
                let error = Diagnostic::mistake(format!("each of the models {models} has its own `{name}`"));
                Err(error.hint(format!("say which, as in `{}.{name}`", first.name.text)))
            }
            (_, "true" | "false") => Ok(Referent::Constant(Value::Bool(name == "true", Basis::Proof))),
            _ => expr::constant(name).map(|number| Referent::Constant(number.into())).ok_or_else(|| self.unknown(name)),
        }
    }

    fn unknown(&self, name: &str) -> Diagnostic {
        if DERIVED.contains(&name) && self.outline().blocks.iter().all(|block| block.words.is_empty()) {
            let hint = "a model has it once a line such as `infected I` names its infected states";
            return Diagnostic::mistake(format!("unknown name `{name}`")).hint(hint);
        }
        // The name may be in a model that could not be read.
        let mut owners = self.outline().blocks.iter().filter(|block| block.words.iter().any(|word| word == name));
        let broken = owners.find_map(|block| block.content.as_ref().err());
        let bound = self.locals.iter().chain(self.bindings.iter()).map(|binding| binding.name.clone());
        let known: Vec<String> = bound.chain(self.outline().visible()).collect();
        broken.cloned().unwrap_or_else(|| expr::unknown_name(name, &known))
    }

    /// Whether the name is the user's, and so hides a built-in function.
    pub(super) fn defines(&self, name: &str) -> bool {
        self.ask(Question::Models);
        self.local(name).is_some()
            || self.ask_meaning(name).is_some()
            || self.outline().models().any(|model| model.defines(name))
    }

    pub(super) fn value_of(&self, found: Referent, span: Span) -> Result<Value> {
        match found {
            Referent::Bound(binding) => Ok(binding.value),
            Referent::Constant(value) => Ok(value),
            Referent::Line(line) => self.line_value(line),
            Referent::Block(index) => self.block_value(index),
            Referent::InModel(model, name) if !model.knows(name) && has(model, name) => {
                let output = self.output_named(&model.name)?;
                super::access::field(&output.computed.value, name).map(|value| value.into_owned())
            }
            Referent::InModel(model, name) => self.in_model(model, name, None, span, false).and_then(constant),
        }
    }

    fn line_value(&self, line: &Definition) -> Result<Value> {
        line.arguments_for(None)?;
        if line.is_open() {
            return Err(crate::model::still_open(&[line]));
        }
        let evaluate = |frame: &Frame| frame.inside_definition(line, || frame.unread(&line.body));
        if line.is_value() {
            return evaluate(&self.with_locals([]));
        }
        let key = Key::of(&("let", &line.name.text, &line.text));
        let work = Computation { key, place: 0, is_worth_storing: line.text.contains("solve") && self.is_at_top() };
        Ok(self.remembered(&work, evaluate)?.as_ref().clone())
    }

    /// Whether nothing is bound but the command line's overrides.
    fn is_at_top(&self) -> bool {
        self.bindings.iter().all(|binding| binding.is_override)
    }

    fn block_value(&self, index: usize) -> Result<Value> {
        match self.outline().blocks[index].content.as_ref().map_err(Clone::clone)? {
            BlockContent::Computed { .. } => Ok(self.computed(index)?.value.clone()),
            BlockContent::Let(names) => {
                let is_value = |name: &&String| self.outline().line(name).is_some_and(|line| line.arguments.is_none());
                let field =
                    |name: &'a String| Ok((name.clone(), self.value_of(self.find_name(name)?, Span::default())?));
                names.iter().filter(is_value).map(field).collect::<Result<Record>>().map(Value::Record)
            }
            BlockContent::Claims(_) => Err(Diagnostic::mistake("a list of claims has no value")
                .hint("show one of them in the text with `{claim} ID`")),
        }
    }

    /// One of a model's names, or a call of one of its functions, with values for the parameters
    /// and for the states that are bound; or with their formulas, if `as_formula`.
    pub(super) fn in_model(
        &self,
        model: &Blueprint,
        name: &str,
        arguments: Option<Vec<Term>>,
        span: Span,
        as_formula: bool,
    ) -> Result<Term> {
        self.spend(50)?;
        let choice = Choice { model: model.name.clone(), ..Choice::default() };
        let surroundings = self.with_locals([]);
        let mut resolver = Resolver::new(model, &choice, &surroundings);
        let term = match (arguments, model.definition(name)) {
            (Some(arguments), Some(function)) => resolver.apply(function, arguments)?,
            (Some(_), None) => return Err(crate::model::not_a_function(name)),
            (None, _) => expr::Scope::name(&mut resolver, name, span)?,
        };
        let term = Term::without_removable_singularities(&[term]).remove(0);
        let mut values = Vec::new();
        for symbol in term.symbols() {
            let (value, formula) = match resolver.parameters.iter().find(|parameter| parameter.name == symbol) {
                Some(parameter) => (parameter.value.clone(), parameter.formula.clone()),
                None if model.is_state(symbol) || symbol == TIME => {
                    let binding = self.local(symbol).or_else(|| self.ask_binding(Some(&model.name.text), symbol));
                    let binding = binding.ok_or_else(|| needs_state(name, symbol))?;
                    (self.read(binding.value.clone()).into_number()?, binding.formula.clone())
                }
                None => continue,
            };
            values.push((symbol, formula.filter(|_| as_formula).unwrap_or_else(|| Term::number(value))));
        }
        Ok(term.substitute(|symbol| Some(values.iter().find(|(known, _)| *known == symbol)?.1.clone())))
    }

    /// `x(0)`
    pub(super) fn starting_value(&self, blueprint: &Blueprint, state: &str) -> Result<Value> {
        self.spend(50 * blueprint.states.len())?;
        let choice = Choice { model: blueprint.name.clone(), ..Choice::default() };
        let model = Model::new(blueprint, &choice, &self.with_locals([]))?;
        let start = model.start_terms(&[], &Term::integer(0))?.remove(state).ok_or_else(|| {
            Diagnostic::mistake(format!("`{state}` has no starting value"))
                .hint(format!("add the line `{state}(0) = …` to the model"))
        })?;
        constant(Term::number(model.value_of(&start).ok_or_else(expr::undefined)?))
    }

    /// The name before the brackets of a call, if it is the user's.
    pub(super) fn find_function(&self, callee: &'a Expr) -> Result<Option<Referent<'a>>> {
        match &callee.kind {
            ExprKind::Name(name) if !self.defines(name) => Ok(None),
            _ => self.find(callee),
        }
    }
}

fn has(model: &Blueprint, name: &str) -> bool {
    model.knows(name) || DERIVED.contains(&name) && !model.infected.is_empty()
}

fn needs_state(name: &str, state: &str) -> Diagnostic {
    let message = match name == state {
        true => format!("`{state}` is a state, so it has no value of its own"),
        false => format!("`{name}` depends on `{state}`, which has no value here"),
    };
    Diagnostic::mistake(message)
        .hint(format!("give it one, as in `with({name}, {state} = 1)`, or take it from a result's `state`"))
}

pub(super) fn constant(term: Term) -> Result<Value> {
    term.as_number().filter(|number| number.value.is_finite()).cloned().map(Value::Number).ok_or_else(expr::undefined)
}

impl Outline {
    /// The names that an expression can use as they stand.
    pub(super) fn visible(&self) -> impl Iterator<Item = String> {
        let derived = self.models().any(|model| !model.infected.is_empty()).then_some(DERIVED).into_iter().flatten();
        self.names().chain(self.models().flat_map(Blueprint::names)).chain(derived).map(str::to_string)
    }
}
