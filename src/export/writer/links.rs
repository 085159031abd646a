//! Labels, references, citations and links.

use super::{Place, Writer};
use crate::document::plain_text;
use crate::document::tree::{CitedForm, Destination, Inline, MentionForm};
use crate::export::names::{address, key};
use crate::source::Snippet;

impl<'a> Writer<'a> {
    /// Labels what was last numbered.
    pub(super) fn label(&mut self, id: &str) {
        if !self.setting.is_fragment && self.labels.insert(key(id)) {
            put!(self, "\\label{{{}}}", key(id));
        }
    }

    /// Labels a place that has no number.
    pub(super) fn anchor(&mut self, id: &Option<Snippet>) {
        if let Some(id) = id.as_ref().filter(|_| !self.setting.is_fragment) {
            self.out += "\\phantomsection";
            self.label(&id.text);
            self.out += "{}";
        }
    }

    /// LaTeX does the numbering, so that it stays right when the article is edited.
    pub(super) fn mention(&mut self, id: &str, form: MentionForm, content: &'a [Inline]) {
        let [Inline::Link { destination: Destination::Anchor(_), content: wording, .. }] = content else {
            return self.inlines(content);
        };
        if self.setting.is_fragment {
            return self.inlines(wording);
        }
        let command = match (self.report.document.counters.get(id), form) {
            (Some(_), MentionForm::Short) => "\\ref".into(),
            (Some(counter), _) => format!("{}~\\ref", counter.word()),
            (None, _) => return self.inlines(content),
        };
        put!(self, "{command}{{{}}}", key(id));
    }

    /// With natbib's commands, so that citations too stay right.
    pub(super) fn cited(&mut self, keys: &[String], form: CitedForm, content: &'a [Inline]) {
        if self.setting.is_fragment {
            return self.inlines(content);
        }
        let command = match form {
            CitedForm::Narrative => "citet",
            CitedForm::Authors => "citeauthor",
            CitedForm::BracketedNumbers => "citep",
            CitedForm::Year => "citeyear",
            _ if self.report.document.front.numbers_citations() => "citealp",
            CitedForm::Short => "citeyear",
            _ => "citealt",
        };
        self.measure.add_prose(&plain_text(content));
        put!(self, "\\{command}{{{}}}", keys.iter().map(|id| key(id)).collect::<Vec<_>>().join(","));
    }

    /// A link to another report or to a file of the project leaves only its text.
    pub(super) fn link(&mut self, destination: &Destination, content: &'a [Inline]) {
        let command = match destination {
            _ if self.setting.is_fragment => None,
            Destination::Url(url) => address(url).map(|address| format!("href{{{address}}}")),
            Destination::Anchor(id) => {
                self.linked.insert(key(id));
                Some(format!("hyperref[{}]", key(id)))
            }
            Destination::Page { .. } | Destination::File(_) => None,
        };
        match command {
            Some(command) => {
                self.in_place(Place::Line, |writer| writer.command(&command, |writer| writer.inlines(content)))
            }
            None => self.inlines(content),
        }
    }
}

/// Makes the next `\label` stand for a number that no counter holds.
pub(super) fn fixed_reference(number: &str) -> String {
    format!("\\phantomsection\\expandafter\\def\\csname @currentlabel\\endcsname{{{number}}}")
}
