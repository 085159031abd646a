//! Everything in a report that is computed. The tree refers to these by index.

use std::collections::BTreeMap;

use crate::expr::name::canonical;
use crate::source::parameters::Description;
use crate::source::{Snippet, Span, yaml::Node};

#[derive(Clone, Debug, Default)]
pub struct Computations {
    /// The front matter's `params`: each name with its expression.
    pub parameters: Vec<(Snippet, Snippet)>,
    /// One for each entry of `params`, with or without a value.
    pub descriptions: Vec<Description>,
    /// The front matter's `symbols`: each name with its own TeX.
    pub symbols: Vec<(Snippet, Snippet)>,
    /// The front matter's `explore`: each parameter with the values that a reader may choose.
    pub explore: Vec<(Snippet, Vec<Snippet>)>,
    pub directives: Vec<Directive>,
    pub inlines: Vec<InlineCode>,
    /// A condition comes after the one that guards it.
    pub conditions: Vec<PassageTest>,
}

impl Computations {
    /// The TeX of each name that has its own, without any dollar signs around it.
    pub fn symbol_table(&self) -> BTreeMap<String, Snippet> {
        let bare = |tex: &Snippet| Snippet::new(tex.text.trim().trim_matches('$'), tex.span);
        self.symbols.iter().map(|(name, tex)| (canonical(&name.text), bare(tex))).collect()
    }
}

#[derive(Clone, Debug)]
pub struct Directive {
    pub kind: Snippet,
    pub name: Option<Snippet>,
    /// Without `label`, `caption` and `show`, which belong to the page.
    pub body: DirectiveBody,
    /// False under `show: false`.
    pub is_shown: bool,
    /// The innermost conditional passage around it.
    pub guard: Option<usize>,
    /// How many inline code spans come before it, which gives the reading order across includes.
    pub inlines_before: usize,
    /// The fence's first line.
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum DirectiveBody {
    /// The lines of a `model` or `let`, comments included.
    Lines(Vec<Snippet>),
    /// The YAML of any other kind; an empty body is an empty map.
    Options(Node),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InlineKind {
    Eval,
    Claim,
}

#[derive(Clone, Debug)]
pub struct InlineCode {
    pub kind: InlineKind,
    /// What follows `{eval}` or `{claim}`.
    pub code: Snippet,
    pub guard: Option<usize>,
}

/// The test of a conditional passage.
#[derive(Clone, Debug)]
pub struct PassageTest {
    pub test: Snippet,
    /// The value of the test for which the passage shows.
    pub shows_when: bool,
    pub guard: Option<usize>,
}
