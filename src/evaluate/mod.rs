//! The dependency graph of names: lazy, parallel and cached.

mod access;
mod assemble;
mod binding;
mod comparison;
mod directives;
mod explore;
mod formula;
mod frame;
mod functions;
mod interpret;
mod invariant;
mod jobs;
mod memo;
mod names;
mod outline;
mod repeat;
mod report;
mod solve;
mod threads;
mod trace;

pub use report::{Checked, Explored, InlineResult, Provenance, Report, ReportParameter, Shown, Variant};

use self::binding::stray_overrides;
use self::frame::Engine;
use crate::cache::Cache;
use crate::diagnostic::Diagnostic;
use crate::document::Document;
use crate::sort::Sort;
use crate::source::{Snippet, Sources};
use crate::value::Value;

pub struct Settings<'a> {
    /// Names and expressions from `-P` and `--params`, each name at most once.
    pub overrides: &'a [(Snippet, Snippet)],
    pub cache: &'a Cache,
    pub jobs: usize,
    /// Whether to describe figures and tables, which `check` and `diff` have no use for.
    pub draws: bool,
    pub progress: &'a (dyn Fn(Progress) + Sync),
}

#[derive(Clone, Copy, Debug)]
pub enum Progress<'a> {
    /// A directive is being computed, as the cache does not hold it.
    Computing { report: &'a str, directive: &'a str },
    /// So many more jobs or evaluations are to be done.
    Planned(usize),
    /// One of them is done.
    Finished,
}

/// Computes whole reports, or returns every independent error in them.
pub fn reports(
    documents: Vec<Document>,
    sources: &Sources,
    settings: &Settings,
) -> Result<Vec<Report>, Vec<Diagnostic>> {
    let engines: Vec<Engine> = documents.iter().map(|document| Engine::new(document, sources, settings)).collect();
    let mut errors =
        stray_overrides(settings.overrides, &engines.iter().map(|engine| &engine.outline).collect::<Vec<_>>());
    if !errors.is_empty() {
        return Err(errors);
    }
    let results = assemble::all(&engines, settings);
    let mut reports = Vec::new();
    drop(engines);
    for (document, result) in documents.into_iter().zip(results) {
        match result {
            Ok(report) => reports.push(Report { document, ..report }),
            Err(found) => errors.extend(found),
        }
    }
    if errors.is_empty() { Ok(reports) } else { Err(distinct(errors)) }
}

/// Computes one expression and only what it needs. Warnings come with the value.
pub fn expression(
    document: &Document,
    code: &Snippet,
    sources: &Sources,
    settings: &Settings,
) -> Result<(Value, Vec<Diagnostic>), Vec<Diagnostic>> {
    let engine = Engine::new(document, sources, settings);
    let errors = [engine.outline.errors.clone(), stray_overrides(settings.overrides, &[&engine.outline])].concat();
    if !errors.is_empty() {
        return Err(distinct(errors));
    }
    let (value, trace) = engine.task(|frame| frame.known_value(&crate::expr::parse(code)?));
    let warnings = trace.warnings.iter().map(|(message, hint)| Diagnostic::warning(message).hint(hint)).collect();
    Ok((value.map_err(|error| vec![error.at(code.span)])?, warnings))
}

/// Each error once, in the order of their places: one mistake fails all that rests on it.
fn distinct(mut errors: Vec<Diagnostic>) -> Vec<Diagnostic> {
    errors.order_by(|a, b| (a.span, &a.message).cmp(&(b.span, &b.message)));
    errors.dedup_by(|a, b| (a.span, &a.message) == (b.span, &b.message));
    errors
}
