//! The dependency graph of names: lazy, parallel and cached.

mod report;

pub use report::{Checked, Inline, Parameter, Provenance, Report, Shown};

use crate::cache::Cache;
use crate::diagnostic::Diagnostic;
use crate::document::Document;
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
    Computing {
        report: &'a str,
        directive: &'a str,
    },
    Finished {
        done: usize,
        total: usize,
    },
}

/// Computes whole reports, or returns every independent error in them.
pub fn reports(
    _documents: Vec<Document>,
    _sources: &Sources,
    _settings: &Settings,
) -> Result<Vec<Report>, Vec<Diagnostic>> {
    Err(Vec::new())
}

/// Computes one expression and only what it needs. Warnings come with the value.
pub fn expression(
    _document: &Document,
    _code: &Snippet,
    _sources: &Sources,
    _settings: &Settings,
) -> Result<(Value, Vec<Diagnostic>), Vec<Diagnostic>> {
    Err(Vec::new())
}
