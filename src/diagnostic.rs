//! The one error type: a short lowercase message, its place, and the remedy in a hint.

use crate::span::Span;

pub type Result<T, E = Diagnostic> = std::result::Result<T, E>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    /// A mistake in what the user wrote.
    Mistake,
    /// Sound input whose result does not exist or could not be computed. A claim on it is
    /// `unresolved`; anywhere else it is an error.
    Failure,
    Warning,
}

/// The errors that some caller recovers from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorCode {
    MissingField,
    /// An expression rests on a numerical result, so it cannot be written as a formula.
    NoFormula,
    /// An equation has several solutions where one is asked for.
    Ambiguous,
    NotFinite,
    /// A start or a schedule is not allowed at these values of the parameters, though it may be at others.
    NotAllowed,
    /// A parameter is `?`, and nothing gives it a value.
    OpenValue,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub severity: Severity,
    pub code: Option<ErrorCode>,
    pub message: String,
    pub span: Option<Span>,
    pub hints: Vec<String>,
    /// Other places involved, such as the first use of a duplicate label.
    pub related: Vec<(Span, String)>,
}

impl Diagnostic {
    fn new(severity: Severity, message: impl Into<String>) -> Self {
        Self { severity, code: None, message: message.into(), span: None, hints: Vec::new(), related: Vec::new() }
    }

    pub fn mistake(message: impl Into<String>) -> Self {
        Self::new(Severity::Mistake, message)
    }

    pub fn failure(message: impl Into<String>) -> Self {
        Self::new(Severity::Failure, message)
    }

    pub fn warning(message: impl Into<String>) -> Self {
        Self::new(Severity::Warning, message)
    }

    pub fn coded(self, code: ErrorCode) -> Self {
        Self { code: Some(code), ..self }
    }

    /// Gives the diagnostic a place, unless it has one: the innermost place is the most useful.
    pub fn at(mut self, span: Span) -> Self {
        self.span.get_or_insert(span);
        self
    }

    pub fn hint(mut self, hint: impl Into<String>) -> Self {
        self.hints.push(hint.into());
        self
    }

    pub fn related(mut self, span: Span, note: impl Into<String>) -> Self {
        self.related.push((span, note.into()));
        self
    }

    /// Hints at the known name nearest to `typed`, or lists the known names if none is near.
    pub fn suggest<S: AsRef<str>>(self, typed: &str, known: impl IntoIterator<Item = S>) -> Self {
        const MOST_LISTED: usize = 16;
        let known: Vec<S> = known.into_iter().collect();
        let known: Vec<&str> = known.iter().map(AsRef::as_ref).collect();
        if let Some(name) = nearest(typed, &known) {
            return self.hint(format!("did you mean `{name}`?"));
        }
        if known.is_empty() {
            return self;
        }
        let more = if known.len() > MOST_LISTED { ", …" } else { "" };
        self.hint(format!("the choices are {}{more}", quoted(known.iter().take(MOST_LISTED))))
    }

    pub fn is_error(&self) -> bool {
        self.severity != Severity::Warning
    }
}

/// The candidate nearest to `typed` by edit distance, if it is near enough for a typing error.
pub fn nearest<'a>(typed: &str, candidates: &[&'a str]) -> Option<&'a str> {
    let lowered = typed.to_lowercase();
    let length = typed.chars().count();
    let allowed = if length < 2 { 0 } else { length.div_ceil(3).min(3) };
    candidates
        .iter()
        .filter(|name| name.len().abs_diff(typed.len()) <= 8)
        .map(|name| (strsim::damerau_levenshtein(&lowered, &name.to_lowercase()), *name))
        .filter(|(distance, _)| *distance <= allowed)
        .min()
        .map(|(_, name)| name)
}

/// Names in backticks, separated by commas.
pub fn quoted<S: AsRef<str>>(names: impl IntoIterator<Item = S>) -> String {
    let names: Vec<String> = names.into_iter().map(|name| format!("`{}`", name.as_ref())).collect();
    names.join(", ")
}
