//! Markdown to a tree with spans.

mod computations;

pub use computations::{Computations, Condition, Directive, DirectiveBody, InlineCode, InlineKind};

#[derive(Clone, Debug, Default)]
pub struct Document {
    /// The page's path in the site, with `/` between folders and no extension.
    pub name: String,
    pub computations: Computations,
}
