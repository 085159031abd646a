//! The only reader of files: decodes them, hashes them and confines them to the project.

pub mod csv;
mod span;
pub mod yaml;

pub use span::{FileId, Snippet, Span};

use crate::diagnostic::{Diagnostic, Result};

/// Every file of one run. Shared between threads.
#[derive(Debug, Default)]
pub struct Sources {}

impl Sources {
    /// The CSV file at `path`, which is relative to the report that names it.
    pub fn sheet(&self, path: &Snippet) -> Result<csv::Sheet> {
        Err(Diagnostic::mistake("files cannot be read").at(path.span))
    }

    /// The SHA-256 of the file at `path`, in hexadecimal.
    pub fn digest(&self, path: &Snippet) -> Result<String> {
        Err(Diagnostic::mistake("files cannot be read").at(path.span))
    }

    /// The line of a span, counted from 1.
    pub fn line(&self, _span: Span) -> usize {
        1
    }
}
