//! Reads an imported model as its report would, so that a circle or a limit is met at its place in the file.

use std::cell::RefCell;

use super::draft::{ImportedModel, Line};
use super::report;
use crate::diagnostic::{Diagnostic, Result};
use crate::expr::{self, Expr, Term};
use crate::model::{Blueprint, Choice, Definition, DefinitionStack, Model, Resolver, Surroundings, Timeline};
use crate::source::{Snippet, Span};
use crate::value::Number;

pub fn parse(model: &ImportedModel) -> Result<Blueprint> {
    // Offsets in the new text mean nothing in the file, so every place in a line is that line's start.
    let snippet = |line: &Line| Snippet::new(report::code(&line.statement), Span { end: line.span.start, ..line.span });
    let lines: Vec<Snippet> = model.lines.iter().map(snippet).collect();
    let name = Snippet::new("model", lines.first().map(|line| line.span).unwrap_or_default());
    let (blueprint, errors) = Blueprint::parse(name, &lines);
    errors.into_iter().next().map_or(Ok(blueprint), Err)
}

pub fn resolve(blueprint: &Blueprint) -> Result<()> {
    let alone = Alone::default();
    let open = blueprint.definitions.iter().filter(|line| line.is_open());
    let choice = Choice {
        model: blueprint.name.clone(),
        varied: open.map(|line| line.name.clone()).collect(),
        timeline: Some(Timeline::default()),
        ..Choice::default()
    };
    let mut resolver = Resolver::new(blueprint, &choice, &alone);
    blueprint.definitions.iter().try_for_each(|line| resolver.line_term(line).map(drop))?;
    let starts = Model::new(blueprint, &choice, &alone)?.start_terms(&[], &Term::integer(0));
    starts.map(drop).map_err(|error| error.at(blueprint.name.span))
}

/// The surroundings of a model that is all of its report.
#[derive(Default)]
struct Alone {
    stack: RefCell<DefinitionStack>,
}

impl Surroundings for Alone {
    fn given(&self, _: Option<&str>, _: &str) -> Result<Option<(Number, Option<Term>)>> {
        Ok(None)
    }

    fn definition(&self, _: &str) -> Option<&Definition> {
        None
    }

    fn number(&self, expression: &Expr) -> Result<Number> {
        Err(Diagnostic::mistake("this calls a function that the model does not define").at(expression.span))
    }

    fn unknown(&self, name: &str, known: Vec<String>) -> Diagnostic {
        expr::unknown_name(name, &known)
    }

    fn inside(&self, definition: &Definition, work: &mut dyn FnMut() -> Result<Term>) -> Result<Term> {
        self.stack.borrow_mut().enter_definition(definition)?;
        let term = work();
        self.stack.borrow_mut().leave();
        term
    }
}
