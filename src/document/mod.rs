//! Markdown to a tree with spans.

mod bibliography;
mod computations;
mod labels;
mod mask;
mod read;
mod resolve;
pub mod tree;
mod walk;

pub use bibliography::with_entities_read;
pub use computations::{Computations, Directive, DirectiveBody, InlineCode, InlineKind, PassageTest};
pub use labels::{duplicates, unknown_references};
pub use read::{OutputFormat, read};
pub use resolve::{Evaluated, resolve};
pub use walk::plain_text;

use std::collections::BTreeMap;

use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Span};
use tree::{Block, Counter, Inline};

#[derive(Clone, Debug, Default)]
pub struct Document {
    /// The page's path in the site, with `/` between folders and no extension.
    pub name: String,
    /// The report's Markdown file.
    pub file: FileId,
    pub front: FrontMatter,
    pub body: Vec<Block>,
    /// Once resolved, only those in use, in the order of their numbers.
    pub footnotes: Vec<Vec<Block>>,
    /// What counts each label that has a number (resolved).
    pub counters: BTreeMap<String, Counter>,
    pub computations: Computations,
    pub index: labels::LabelIndex,
}

/// A document as far as it could be read, with everything that was wrong in it.
#[derive(Debug)]
pub struct Parsed {
    pub document: Document,
    pub diagnostics: Vec<Diagnostic>,
    /// The fence and the kind of each directive whose options could not be read, and were left empty.
    pub unreadable: Vec<(Span, Span)>,
    /// False if a part that may define names or labels was lost, so that computing would only
    /// repeat that error as unknown names.
    pub is_whole: bool,
}

#[derive(Clone, Debug, Default)]
pub struct FrontMatter {
    /// Never empty: failing a `title`, the opening heading or the file's name.
    pub title: Vec<Inline>,
    pub subtitle: Vec<Inline>,
    pub authors: Vec<Author>,
    /// In the order of their first use.
    pub affiliations: Vec<Vec<Inline>>,
    /// As typed.
    pub date: Option<String>,
    pub summary: Vec<Block>,
    pub keywords: Vec<String>,
    /// A language tag such as `pt-BR`.
    pub language: Option<String>,
    pub styles: Vec<FileId>,
    /// Author–year unless one is chosen.
    pub citation_style: Option<CitationStyle>,
    /// True under `toc: false`.
    pub hides_contents: bool,
    /// The descriptions of parameters, by their Markdown. Once resolved, only those that a table shows.
    pub phrases: BTreeMap<String, Vec<Inline>>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum CitationStyle {
    #[default]
    AuthorYear,
    Numbered,
}

impl FrontMatter {
    pub fn numbers_citations(&self) -> bool {
        self.citation_style == Some(CitationStyle::Numbered)
    }

    /// The authors' names as plain text.
    pub fn byline(&self) -> String {
        self.authors.iter().map(|author| plain_text(&author.name)).collect::<Vec<_>>().join(", ")
    }

    /// The marks of some affiliations: numbers, or letters if those could be taken for an author's footnote.
    pub fn marks(&self, affiliations: &[usize]) -> String {
        let has_notes =
            self.authors.iter().flat_map(|author| &author.name).any(|it| matches!(it, Inline::Footnote { .. }));
        let mark = |index: &usize| if has_notes { tree::letters(index + 1) } else { (index + 1).to_string() };
        affiliations.iter().map(mark).collect::<Vec<_>>().join(",")
    }
}

#[derive(Clone, Debug, Default)]
pub struct Author {
    pub name: Vec<Inline>,
    /// Indices into the front matter's.
    pub affiliations: Vec<usize>,
}
