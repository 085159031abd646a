//! Reads an imported model as its report would, so that a circle or a limit is met at its place in the file.

use super::draft::{ImportedModel, Line};
use super::report;
use crate::diagnostic::Result;
use crate::expr::Term;
use crate::model::{Alone, Blueprint, Choice, Model, Resolver, Timeline};
use crate::source::{Snippet, Span};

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
