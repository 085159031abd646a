//! Values given to names from outside their definitions: by `-P`, `with`, `solve` or `diff`.

use std::collections::BTreeSet;

use super::outline::{Outline, qualified};
use crate::diagnostic::Diagnostic;
use crate::expr::Term;
use crate::expr::name::canonical;
use crate::source::Snippet;
use crate::value::Value;

/// Whose name a binding is for.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
pub(super) enum Owner {
    /// The report's and every model's.
    Any,
    Report,
    Model(String),
}

#[derive(Clone, Debug, serde::Serialize)]
pub(super) struct Binding {
    pub owner: Owner,
    pub name: String,
    pub value: Value,
    /// What the name stands for while a formula is being derived.
    #[serde(skip)]
    pub formula: Option<Term>,
    #[serde(skip)]
    pub is_override: bool,
}

impl Binding {
    pub fn new(model: Option<&str>, name: &str, value: Value) -> Self {
        let owner = model.map_or(Owner::Any, |model| Owner::Model(model.into()));
        Self { owner, name: name.into(), value, formula: None, is_override: false }
    }

    /// For a name typed as `beta` or `sir.beta`.
    pub fn qualified(name: &str, value: Value) -> Self {
        let (model, name) = name.split_once('.').map_or((None, name), |(model, name)| (Some(model), name));
        Self::new(model, name, value)
    }

    pub fn is_for(&self, model: Option<&str>, name: &str) -> bool {
        self.name == name
            && match &self.owner {
                Owner::Any => true,
                Owner::Report => model.is_none(),
                Owner::Model(owner) => model == Some(owner),
            }
    }

    pub fn has_slope(&self) -> bool {
        matches!(&self.value, Value::Number(number) if number.derivative.is_some())
    }
}

/// Whether an override typed as `beta` or `sir.beta` is for this parameter.
pub(super) fn addresses(typed: &Snippet, model: Option<&str>, name: &str) -> bool {
    let typed = canonical(typed.text.trim());
    typed == name || typed == qualified(model, name)
}

/// An error for each override that no report has a parameter for, or that repeats another.
pub(super) fn stray_overrides(overrides: &[(Snippet, Snippet)], outlines: &[&Outline]) -> Vec<Diagnostic> {
    if overrides.is_empty() || outlines.iter().any(|outline| !outline.errors.is_empty()) {
        return Vec::new();
    }
    let parameters: Vec<_> = outlines.iter().flat_map(|outline| outline.overridable()).collect();
    let is_known = |typed| parameters.iter().any(|(model, line)| addresses(typed, *model, &line.name.text));
    let stray = |typed: &Snippet| {
        let spelt = canonical(typed.text.trim());
        let (owner, name) = spelt.rsplit_once('.').map_or((None, spelt.as_str()), |(owner, name)| (Some(owner), name));
        let error = Diagnostic::mistake(format!("there is no parameter `{}`", typed.text)).at(typed.span);
        let is_defined =
            |outline: &&Outline| outline.line(name).is_some() || outline.models().any(|model| model.defines(name));
        let known =
            parameters.iter().map(|(model, line)| qualified(model.filter(|_| owner.is_some()), &line.name.text));
        let known: BTreeSet<String> = known.collect();
        match owner {
            Some(_) if known.contains(name) => {
                error.hint(format!("`{name}` belongs to the report, not to a model: write `{name}`"))
            }
            None if outlines.iter().any(is_defined) => {
                error.hint(format!("`{name}` is a state or follows from other names; override one of those"))
            }
            _ => error.suggest(&spelt, known),
        }
    };
    let names: Vec<&Snippet> = overrides.iter().map(|(typed, _)| typed).collect();
    let repeats = names.iter().enumerate().filter_map(|(index, typed)| {
        let first = names[..index].iter().find(|earlier| addresses(earlier, None, &canonical(typed.text.trim())))?;
        let error = Diagnostic::mistake(format!("`{}` and `{}` are one name, given twice", first.text, typed.text));
        Some(error.hint("keep one of them").at(typed.span))
    });
    names.iter().filter(|typed| !is_known(typed)).map(|typed| stray(typed)).chain(repeats).collect()
}
