//! Markdown to a tree with spans.

mod computations;
pub mod tree;

pub use computations::{Computations, Condition, Directive, DirectiveBody, InlineCode, InlineKind};

use crate::source::FileId;
use tree::{Block, Inline};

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
    pub computations: Computations,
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
}

#[derive(Clone, Debug, Default)]
pub struct Author {
    pub name: String,
    pub affiliations: Vec<String>,
}
