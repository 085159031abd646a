//! A report with its computations done.

use crate::diagnostic::Diagnostic;
use crate::document::Document;
use crate::exhibit::{Claim, Exhibit};
use crate::source::{Snippet, Span};
use crate::value::{Record, Value};

#[derive(Debug, Default)]
pub struct Report {
    pub document: Document,
    /// For each of the document's conditions, whether its passage shows.
    pub passages: Vec<bool>,
    /// For each inline code span, its result; `None` in a hidden passage.
    pub inlines: Vec<Option<InlineResult>>,
    /// For each directive, what it shows; `None` in a hidden passage and under `show: false`.
    pub directives: Vec<Option<Shown>>,
    /// The claims of all directives and inline spans, in reading order.
    pub claims: Vec<Checked>,
    /// How many more stand in hidden passages, and are not checked.
    pub hidden_claims: usize,
    /// The value of each named directive and `let` line.
    pub values: Record,
    /// Which of those names are `let` lines.
    pub lines: Vec<String>,
    pub parameters: Vec<ReportParameter>,
    pub explored: Vec<Explored>,
    /// The report under every other combination of the explored values, once those are computed.
    pub variants: Vec<Variant>,
    pub warnings: Vec<Diagnostic>,
}

/// A parameter that a reader of the page may change.
#[derive(Debug)]
pub struct Explored {
    /// As `-P` takes it.
    pub name: Snippet,
    pub tex: String,
    /// Each with its label and its expression. The page's own value has none if it was not listed.
    pub choices: Vec<(String, Option<Snippet>)>,
    /// The choice with which the page itself is built.
    pub built: usize,
}

#[derive(Debug)]
pub struct Variant {
    /// For each explored parameter, the index of its choice.
    pub choices: Vec<usize>,
    pub outcome: Result<Report, Vec<Diagnostic>>,
}

#[derive(Clone, Debug)]
pub enum InlineResult {
    Value(Value, Provenance),
    /// An index into the report's claims.
    Claim(usize),
}

#[derive(Clone, Debug)]
pub struct Shown {
    pub exhibits: Vec<Exhibit>,
    pub provenance: Provenance,
}

#[derive(Clone, Debug)]
pub struct Checked {
    pub claim: Claim,
    pub provenance: Provenance,
}

/// Where a result comes from. A number's error estimate is in the number.
#[derive(Clone, Debug, Default)]
pub struct Provenance {
    /// The expression, or a directive's heading.
    pub expression: String,
    pub span: Span,
    /// The parameters that the result depends on, named as `-P` takes them.
    pub parameters: Vec<(String, Value)>,
    /// A sentence for each method involved.
    pub methods: Vec<String>,
}

/// A value that `-P` can override.
#[derive(Clone, Debug)]
pub struct ReportParameter {
    /// As `-P` takes it: `beta`, or `model.gamma` for a model's own.
    pub name: String,
    /// A number or a date.
    pub value: Value,
    pub is_overridden: bool,
}
