//! Labels, and what can be checked of them before anything is computed.

use std::collections::{BTreeMap, BTreeSet};

use super::Document;
use super::bibliography::BibEntry;
use super::tree::Counter;
use crate::diagnostic::Diagnostic;
use crate::source::{Snippet, Span};

/// The label prefix and the word of each kind of statement, as in Quarto.
pub const STATEMENTS: [(&str, &str); 10] = [
    ("thm", "Theorem"),
    ("lem", "Lemma"),
    ("cor", "Corollary"),
    ("prp", "Proposition"),
    ("cnj", "Conjecture"),
    ("def", "Definition"),
    ("exm", "Example"),
    ("exr", "Exercise"),
    ("sol", "Solution"),
    ("rem", "Remark"),
];

/// The same for what Quarto numbers besides. A class of such a name is the author's own, and makes no statement.
const OTHER_STATEMENTS: [(&str, &str); 7] = [
    ("alg", "Algorithm"),
    ("lst", "Listing"),
    ("nte", "Note"),
    ("tip", "Tip"),
    ("imp", "Important"),
    ("wrn", "Warning"),
    ("cau", "Caution"),
];

/// Suggestions take a look at every label or key, so only the first errors get one.
pub(super) const MOST_SUGGESTIONS: usize = 50;

/// What a page defines and what it refers to, hidden passages included.
#[derive(Clone, Debug, Default)]
pub struct LabelIndex {
    /// Each with the passage around it.
    pub(super) labels: Vec<(Snippet, Option<usize>)>,
    pub(super) references: Vec<Snippet>,
    /// The places of LaTeX's and bookdown's references, which are not among the above.
    pub(super) loose_references: BTreeSet<Span>,
    /// Whether an equation has a `\label`. The page's environments are then numbered even without one.
    pub(super) is_numbered_as_latex: bool,
    /// The page and the id of each link to an id.
    pub(super) anchors: Vec<(String, Snippet)>,
    pub(super) works: BTreeMap<String, BibEntry>,
    /// The keys of works that are listed whether or not they are cited.
    pub(super) uncited: Vec<String>,
    pub(super) lists_all_works: bool,
    /// Footnotes that stand for another.
    pub(super) note_aliases: BTreeMap<usize, usize>,
}

/// What a label's prefix says it names.
pub fn counter_of(label: &str) -> Option<Counter> {
    match label.split_once('-').filter(|(_, name)| !name.is_empty())?.0 {
        "sec" => Some(Counter::Section),
        "fig" => Some(Counter::Figure),
        "tbl" => Some(Counter::Table),
        "eq" => Some(Counter::Equation),
        prefix => {
            let mut kinds = STATEMENTS.iter().chain(&OTHER_STATEMENTS);
            kinds.find(|(known, _)| *known == prefix).map(|(_, word)| Counter::Statement(word))
        }
    }
}

/// Whether `@label` is an error if nothing has that label. Otherwise it only gets a warning, as `@tip-top` may be text.
pub(super) fn must_exist(label: &str) -> bool {
    counter_of(label).is_some_and(|counter| OTHER_STATEMENTS.iter().all(|(_, word)| *word != counter.word()))
}

/// LaTeX's, bookdown's and pandoc-crossref's `fig:a` and `tab:a` as `fig-a` and `tbl-a`.
pub(super) fn quarto_spelling(label: &str) -> String {
    match label.split_once(':') {
        Some((prefix, name)) => format!("{}-{name}", if prefix == "tab" { "tbl" } else { prefix }),
        None => label.into(),
    }
}

pub(super) fn used_twice(label: &Snippet, first: Span) -> Diagnostic {
    let error = Diagnostic::mistake(format!("the label `{}` is used twice", label.text)).at(label.span);
    match first == label.span {
        true => error.hint("its file is included twice"),
        false => error.related(first, "first used here").hint("rename one of them"),
    }
}

/// Labels used twice outside alternative passages.
pub fn duplicates(document: &Document) -> Vec<Diagnostic> {
    let (mut seen, mut errors) = (BTreeMap::new(), Vec::new());
    for (label, guard) in &document.index.labels {
        if let Some((first, other)) = seen.insert(&label.text, (label.span, *guard))
            && (other == *guard || other.is_none() || guard.is_none())
        {
            errors.push(used_twice(label, first));
        }
    }
    errors
}

/// The references of `documents` to labels that neither they nor the `neighbours` define.
pub fn unknown_references(documents: &[Document], neighbours: &[Document]) -> Vec<Diagnostic> {
    let all = documents.iter().chain(neighbours);
    let known: BTreeSet<&str> =
        all.flat_map(|document| &document.index.labels).map(|(label, _)| label.text.as_str()).collect();
    let references = documents.iter().flat_map(|document| &document.index.references);
    let error = |(count, reference): (usize, &Snippet)| {
        let error = Diagnostic::mistake(format!("unknown label `{}`", reference.text)).at(reference.span);
        let alike = known.iter().filter(|label| counter_of(label) == counter_of(&reference.text));
        let error = if count < MOST_SUGGESTIONS { error.suggest(&reference.text, alike) } else { error };
        let hint = "give the label to what is meant, or write `\\@` for text";
        if error.hints.is_empty() { error.hint(hint) } else { error }
    };
    references.filter(|reference| !known.contains(reference.text.as_str())).enumerate().map(error).collect()
}
