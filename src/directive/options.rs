//! A directive's options, and the maps nested in them.

use crate::diagnostic::{Diagnostic, Result};
use crate::expr::name::{canonical, is_name};
use crate::model::{Choice, Definition, defined_twice};
use crate::source::yaml::Node;
use crate::source::{Snippet, Span};

/// A map whose keys are all known.
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub entries: Vec<(Snippet, Node)>,
    /// Where a missing option is reported.
    pub span: Span,
}

impl Options {
    /// Reads a map in which only the `known` keys may occur.
    pub fn new(node: &Node, known: &[&str]) -> Result<Self> {
        Self::from_entries(entries(node)?, node.span(), known)
    }

    pub fn from_entries(entries: &[(Snippet, Node)], span: Span, known: &[&str]) -> Result<Self> {
        match entries.iter().find(|(key, _)| !known.contains(&key.text.as_str())) {
            Some((key, _)) => Err(unknown_option(key, known)),
            None => Ok(Self { entries: entries.to_vec(), span }),
        }
    }

    /// The same options without those whose key fails the test.
    pub fn only(&self, keep: impl Fn(&str) -> bool) -> Self {
        Self { entries: self.entries.iter().filter(|(key, _)| keep(&key.text)).cloned().collect(), span: self.span }
    }

    pub fn get(&self, key: &str) -> Option<&Node> {
        self.entries.iter().find(|(known, _)| known.text == key).map(|(_, node)| node)
    }

    /// `example` is a value that the hint can show.
    pub fn required(&self, key: &str, example: &str) -> Result<&Node> {
        self.get(key).ok_or_else(|| {
            let error = Diagnostic::mistake(format!("the option `{key}` is missing")).at(self.span);
            error.hint(format!("add it, as in `{key}: {example}`"))
        })
    }

    pub fn scalar(&self, key: &str) -> Result<Option<&Snippet>> {
        self.get(key).map(scalar).transpose()
    }

    pub fn required_scalar(&self, key: &str, example: &str) -> Result<&Snippet> {
        scalar(self.required(key, example)?)
    }

    /// One value or a list of them; none if the option is absent.
    pub fn scalars(&self, key: &str) -> Result<Vec<&Snippet>> {
        self.items(key).iter().map(scalar).collect()
    }

    /// The items of a list; anything else is a list of one, and an absent option of none.
    pub fn items(&self, key: &str) -> &[Node] {
        self.get(key).map_or(&[], Node::items)
    }

    /// The entries of a map; none if the option is absent.
    pub fn map(&self, key: &str) -> Result<&[(Snippet, Node)]> {
        self.get(key).map_or(Ok(&[]), entries)
    }

    /// An error for the first of these options that is given, as it does not go with `beside`.
    pub fn refuse(&self, keys: &[&str], beside: &str, hint: &str) -> Result<()> {
        let Some((key, _)) = self.entries.iter().find(|(key, _)| keys.contains(&key.text.as_str())) else {
            return Ok(());
        };
        Err(Diagnostic::mistake(format!("`{}` does not go with {beside}", key.text)).hint(hint).at(key.span))
    }

    /// The model named by `model`, with `set`, for a directive that varies these parameters.
    /// `model` may be left out in a report with one model.
    pub fn choice(&self, varied: &[&Snippet]) -> Result<Choice> {
        let model = self.scalar("model")?.map_or_else(|| Ok(Snippet::new("", self.span)), name)?;
        let set = settings(self.map("set")?)?;
        let varied = varied.iter().map(|typed| name(typed)).collect::<Result<_>>()?;
        Ok(Choice { model, set, varied, ..Choice::default() })
    }
}

/// Parameters with their values or ties, as in `set`.
pub fn settings(entries: &[(Snippet, Node)]) -> Result<Vec<Definition>> {
    let mut set: Vec<Definition> = Vec::new();
    for (key, value) in entries {
        let entry = Definition::parse(&name(key)?, scalar(value)?)?;
        if let Some(first) = set.iter().find(|earlier| earlier.name.text == entry.name.text) {
            return Err(defined_twice(&entry.name, first.name.span));
        }
        set.push(entry);
    }
    Ok(set)
}

pub fn unknown_option(key: &Snippet, known: &[&str]) -> Diagnostic {
    Diagnostic::mistake(format!("unknown option `{}`", key.text)).suggest(&key.text, known).at(key.span)
}

pub fn scalar(node: &Node) -> Result<&Snippet> {
    let hint = "put an expression in quotation marks if it starts with a bracket or holds `: `";
    let error = || Diagnostic::mistake("expected one value here, not a list or a map").hint(hint).at(node.span());
    if let Node::Scalar(value) = node { Ok(value) } else { Err(error()) }
}

pub fn entries(node: &Node) -> Result<&[(Snippet, Node)]> {
    let hint = "write `name: value`, with a space after the colon; several fit on a line as `{a: 1, b: 2}`";
    let error = || Diagnostic::mistake("expected names with values here").hint(hint).at(node.span());
    if let Node::Map(entries, _) = node { Ok(entries) } else { Err(error()) }
}

/// A single name, in its canonical spelling.
pub fn name(typed: &Snippet) -> Result<Snippet> {
    if is_name(typed.text.trim()) {
        return Ok(Snippet::new(canonical(typed.text.trim()), typed.span));
    }
    let mut error = Diagnostic::mistake(format!("`{}` is not a name", typed.text)).at(typed.span);
    for (mark, word) in [('*', "star"), ('\'', "prime")] {
        if let Some(stem) = typed.text.trim().strip_suffix(mark).filter(|stem| is_name(stem)) {
            error = error.hint(format!("write `{stem}_{word}`, here and wherever it is used"));
        }
    }
    Err(error.hint("a name is letters, digits and `_`, and starts with a letter"))
}
