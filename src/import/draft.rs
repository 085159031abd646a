//! What a reader found in a file, in foldout's terms and with foldout's names.

use super::formula::Formula;
use crate::source::Span;

#[derive(Debug, Default)]
pub struct Draft {
    /// Plain text. Without it, the file's name serves.
    pub title: Option<String>,
    /// Paragraphs of plain text.
    pub description: Vec<String>,
    /// Names with their own TeX.
    pub symbols: Vec<(String, String)>,
    pub models: Vec<ImportedModel>,
}

#[derive(Debug, Default)]
pub struct ImportedModel {
    /// Paragraphs of plain text.
    pub description: Vec<String>,
    pub lines: Vec<Line>,
    pub run: Option<Run>,
}

#[derive(Clone, Debug)]
pub struct Line {
    pub statement: Statement,
    pub comment: Option<String>,
    /// Where the file says it.
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Statement {
    /// A parameter or a definition.
    Value(String, Formula),
    /// `name = ?`
    Open(String),
    Function(String, Vec<String>, Formula),
    /// A function that the other format has built in: its name, and the rest of its line.
    Supplied(String, &'static str),
    Rate(String, Formula),
    Start(String, Formula),
    /// A condition, and the new values, which are all read just before the event.
    When(Formula, Vec<(String, Formula)>),
    /// An event at the time 0.
    AtStart(Vec<(String, Formula)>),
}

/// A simulation from the model's starting values.
#[derive(Debug)]
pub struct Run {
    pub start: Option<Formula>,
    pub until: Formula,
    /// The names to draw; if there are none, every state is drawn.
    pub shown: Vec<String>,
}

impl Line {
    pub fn new(statement: Statement, span: Span) -> Self {
        Self { statement, comment: None, span }
    }

    pub fn commented(self, comment: impl Into<String>) -> Self {
        Self { comment: Some(comment.into()).filter(|comment| !comment.trim().is_empty()), ..self }
    }
}
