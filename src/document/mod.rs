//! Markdown to a tree with spans.

mod bibliography;
mod computations;
mod labels;
mod mask;
mod read;
mod resolve;
pub mod tree;
mod walk;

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
    /// As typed.
    pub date: Option<String>,
    pub summary: Vec<Block>,
    pub keywords: Vec<String>,
    /// A language tag such as `pt-BR`.
    pub language: Option<String>,
    pub styles: Vec<FileId>,
    /// True under `toc: false`.
    pub hides_contents: bool,
    /// The descriptions of parameters, by their Markdown. Once resolved, only those that a table shows.
    pub phrases: BTreeMap<String, Vec<Inline>>,
}

impl FrontMatter {
    /// Each name with the numbers of its affiliations, and those affiliations.
    pub fn byline(&self) -> (Vec<(&str, String)>, Vec<&str>) {
        let mut affiliations: Vec<&str> = Vec::new();
        let mut authors = Vec::new();
        for author in &self.authors {
            let mut marks = Vec::new();
            for affiliation in &author.affiliations {
                let known = affiliations.iter().position(|known| known == affiliation);
                marks.push((known.unwrap_or(affiliations.len()) + 1).to_string());
                affiliations.extend(known.is_none().then_some(affiliation.as_str()));
            }
            authors.push((author.name.as_str(), marks.join(",")));
        }
        (authors, affiliations)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Author {
    pub name: String,
    pub affiliations: Vec<String>,
}
