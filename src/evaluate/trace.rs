//! What a computation asked of its report. A result can be reused wherever the same questions
//! have the same answers; the questions also give its provenance.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::frame::Frame;
use super::outline::{BlockContent, Meaning};
use crate::cache::Key;
use crate::value::Basis;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) enum Question {
    /// What does this name of the report mean?
    Name(String),
    /// Is a value given to this name, of a model or of the report?
    Given(Option<String>, String),
    /// How is this directive drawn?
    Drawing(String),
    /// Which models are there, and which names have they?
    Models,
    Symbols,
    /// Which parameters are there, and how are they described?
    Catalogue,
    File(String),
    /// Are proofs wanted?
    Proofs,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Trace {
    pub questions: BTreeSet<Question>,
    pub methods: Vec<String>,
    /// Each a message and a hint.
    pub warnings: Vec<(String, String)>,
    /// The weakest ground under anything that was used.
    pub basis: Basis,
}

impl Trace {
    pub fn absorb(&mut self, other: &Trace) {
        let new: Vec<Question> = other.questions.difference(&self.questions).cloned().collect();
        self.questions.extend(new);
        add_new(&mut self.methods, &other.methods);
        add_new(&mut self.warnings, &other.warnings);
        self.basis = self.basis.max(other.basis);
    }

    pub fn add_method(&mut self, method: &str) {
        if !method.is_empty() {
            add_new(&mut self.methods, &[method.to_string()]);
        }
    }

    /// The names whose values were asked for.
    pub fn given(&self) -> impl Iterator<Item = (Option<&str>, &str)> {
        self.questions.iter().filter_map(|question| match question {
            Question::Given(model, name) => Some((model.as_deref(), name.as_str())),
            _ => None,
        })
    }
}

pub(super) fn add_new<T: PartialEq + Clone>(list: &mut Vec<T>, more: &[T]) {
    /// A search can repeat one remark with other numbers at every step.
    const MOST_KEPT: usize = 12;
    for item in more {
        if list.len() < MOST_KEPT && !list.contains(item) {
            list.push(item.clone());
        }
    }
}

impl Frame<'_> {
    /// A hash of the answers that the questions have here.
    pub(super) fn answers(&self, questions: &BTreeSet<Question>) -> Key {
        Key::of(&questions.iter().map(|question| self.answer(question)).collect::<Vec<Key>>())
    }

    fn answer(&self, question: &Question) -> Key {
        let outline = self.outline();
        let options_of = |name: &str, drawing: bool| match outline.meaning(name) {
            Some(Meaning::Line(line)) => Key::of(&(0, &line.arguments, &line.text)),
            Some(&Meaning::Block(index)) => match &outline.blocks[index].content {
                Ok(BlockContent::Computed { blueprint: Some(blueprint), .. }) => Key::of(&(1, &blueprint.text)),
                Ok(BlockContent::Computed { kind, options, .. }) => {
                    Key::of(&(2, kind.name, options.only(|key| drawing || kind.options.contains(&key)).entries))
                }
                Ok(BlockContent::Let(names)) => Key::of(&(3, names)),
                Ok(BlockContent::Claims(_)) | Err(_) => Key::of(&4),
            },
            Some(Meaning::Broken(_)) => Key::of(&5),
            None => Key::of(&6),
        };
        match question {
            Question::Name(name) => options_of(name, false),
            Question::Drawing(name) => options_of(name, true),
            Question::Given(model, name) => {
                Key::of(&self.binding(model.as_deref(), name).map(|binding| &binding.value))
            }
            Question::Models => {
                let models =
                    outline.models().map(|model| (&model.name.text, model.infected.len(), model.names().collect()));
                Key::of(&models.collect::<Vec<(_, _, Vec<&str>)>>())
            }
            Question::Proofs => Key::of(&self.wants_proofs),
            Question::Catalogue => Key::of(&outline.catalogue),
            Question::Symbols => Key::of(&outline.symbols),
            Question::File(path) => {
                let digest = |path| self.engine.sources.sheet_digest(path).ok();
                Key::of(&outline.scalars_spelt(path).into_iter().map(digest).collect::<Vec<_>>())
            }
        }
    }
}
