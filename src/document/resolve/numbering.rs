//! Drops the hidden passages of one page, and numbers what is left.

use std::collections::{BTreeMap, BTreeSet};

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use super::{Evaluated, PageLabels};
use crate::diagnostic::Diagnostic;
use crate::document::labels::{counter_of, used_twice};
use crate::document::tree::{Block, Caption, Counter, Heading, Inline};
use crate::document::walk::{self, Visitor, plain_text};
use crate::exhibit::Exhibit;
use crate::source::{Snippet, Span};

/// What a reference to a label shows.
pub struct LabelTarget {
    /// Without a number, a reference shows `name`.
    pub number: Option<(Counter, String)>,
    pub name: String,
    span: Span,
}

/// Returns the labels that show, and every id that a link may name.
pub(super) fn number(outcome: &mut Evaluated, diagnostics: &mut Vec<Diagnostic>) -> PageLabels {
    let document = &mut *outcome.document;
    let aliases = std::mem::take(&mut document.index.note_aliases);
    let mut pruner = Pruner { passages: outcome.passages, aliases, ..Pruner::default() };
    walk::page(document, &mut pruner);
    let mut notes = std::mem::take(&mut document.footnotes);
    while let Some(index) = pruner.used.get(document.footnotes.len()) {
        let mut note = std::mem::take(&mut notes[*index]);
        walk::blocks(&mut note, &mut pruner);
        document.footnotes.push(note);
    }
    let ids = document.index.labels.iter().map(|(label, _)| label.text.clone()).collect();
    let mut numberer = Numberer { exhibits: &outcome.exhibits, ids, ..Numberer::default() };
    super::visit(document, &mut numberer);
    diagnostics.append(&mut numberer.diagnostics);
    let counter = |(label, target): (&String, &LabelTarget)| Some((label.clone(), target.number.as_ref()?.0));
    document.counters = numberer.targets.iter().filter_map(counter).collect();
    let (name, title) = (document.name.clone(), plain_text(&document.front.title));
    PageLabels { name, title, targets: numberer.targets, ids: numberer.ids }
}

#[derive(Default)]
struct Pruner<'a> {
    passages: &'a [bool],
    aliases: BTreeMap<usize, usize>,
    /// Each footnote's new index by its old one, and the reverse.
    numbers: BTreeMap<usize, usize>,
    used: Vec<usize>,
}

impl Visitor for Pruner<'_> {
    fn block(&mut self, block: &mut Block) {
        if let Block::Passage { condition, content } = block
            && !self.passages[*condition]
        {
            content.clear();
        }
    }

    fn inline(&mut self, inline: &mut Inline) {
        match inline {
            Inline::Passage { condition, content } if !self.passages[*condition] => content.clear(),
            Inline::Footnote { index, is_first_use } => {
                let old = self.aliases.get(index).copied().unwrap_or(*index);
                *index = *self.numbers.entry(old).or_insert(self.used.len());
                *is_first_use = *index == self.used.len();
                self.used.extend(is_first_use.then_some(old));
            }
            _ => {}
        }
    }
}

#[derive(Default)]
struct Numberer<'a> {
    exhibits: &'a [&'a [Exhibit]],
    diagnostics: Vec<Diagnostic>,
    ids: BTreeSet<String>,
    /// The last suffix tried for each id.
    repeats: BTreeMap<String, usize>,
    counts: BTreeMap<Counter, usize>,
    /// For each section that is open, its count of `#` and whether it is numbered.
    levels: Vec<(usize, bool)>,
    /// The parts of the latest section number.
    sections: Vec<usize>,
    targets: BTreeMap<String, LabelTarget>,
}

impl Numberer<'_> {
    fn define(&mut self, label: &Option<Snippet>, number: Option<(Counter, String)>, name: String) {
        let Some(label) = label else { return };
        if let Some(first) = self.targets.insert(label.text.clone(), LabelTarget { number, name, span: label.span }) {
            self.diagnostics.push(used_twice(label, first.span));
        }
    }

    fn count(&mut self, counter: Counter, label: &Option<Snippet>) -> String {
        let count = self.counts.entry(counter).or_default();
        *count += 1;
        let number = count.to_string();
        self.define(label, Some((counter, number.clone())), String::new());
        number
    }

    fn heading(&mut self, heading: &mut Heading) {
        self.levels.retain(|(level, _)| *level < heading.depth);
        // Below an unnumbered section, there is no number to go on from.
        let is_numbered = heading.is_numbered && self.levels.iter().all(|(_, is_numbered)| *is_numbered);
        self.levels.push((heading.depth, is_numbered));
        heading.depth = self.levels.len();
        if is_numbered {
            self.sections.resize(heading.depth, 0);
            self.sections[heading.depth - 1] += 1;
            heading.number = Some(self.sections.iter().map(usize::to_string).collect::<Vec<_>>().join("."));
        }
        let text = plain_text(&heading.content);
        heading.id = heading.label.as_ref().map_or_else(|| self.fresh_id(&text), |label| label.text.clone());
        self.define(&heading.label, heading.number.clone().map(|number| (Counter::Section, number)), text);
    }

    fn fresh_id(&mut self, text: &str) -> String {
        let text: String = text.to_lowercase().nfc().filter(|c| !"'’".contains(*c)).collect();
        let words = text.split(|c: char| !c.is_alphanumeric() && !is_combining_mark(c)).filter(|word| !word.is_empty());
        let mut stem = words.collect::<Vec<_>>().join("-");
        // The bibliography has ids of this shape.
        if stem.is_empty() || stem.starts_with("ref-") {
            stem = format!("section-{stem}").trim_end_matches('-').to_string();
        }
        let (repeats, mut id) = (self.repeats.entry(stem.clone()).or_default(), stem.clone());
        while !self.ids.insert(id.clone()) {
            *repeats += 1;
            id = format!("{stem}-{repeats}");
        }
        id
    }

    /// Gives a directive's caption to the exhibit that suits its label.
    fn directive(&mut self, exhibits: &[Exhibit], caption: &mut Caption) -> Option<usize> {
        let first =
            |wanted: Counter| Some((exhibits.iter().position(|exhibit| Counter::of(exhibit) == Some(wanted))?, wanted));
        let natural = [Counter::Figure, Counter::Table, Counter::Equation].into_iter().find_map(first);
        let (index, counter) = match &caption.label {
            None if caption.text.is_empty() => return None,
            None => natural?,
            Some(label) => match (counter_of(&label.text), natural) {
                (Some(wanted), _) if first(wanted).is_some() => first(wanted)?,
                (Some(wanted), Some((_, shown))) => {
                    let (wanted, shown) = (wanted.word().to_lowercase(), shown.word().to_lowercase());
                    let message = format!("this directive shows no {wanted}, so the label goes to its {shown}");
                    let warning = Diagnostic::warning(message).at(label.span);
                    self.diagnostics.push(warning.hint("labels start with `fig-`, `tbl-` or `eq-`"));
                    natural?
                }
                // A remark stands in for what could not be shown, and takes its number.
                (wanted, _) => (exhibits.first().map(|_| 0)?, wanted?),
            },
        };
        caption.number = Some((counter, self.count(counter, &caption.label)));
        Some(index)
    }
}

impl Visitor for Numberer<'_> {
    fn block(&mut self, block: &mut Block) {
        match block {
            Block::Heading(heading) => self.heading(heading),
            Block::Directive { index, caption, captioned } => {
                *captioned = self.directive(self.exhibits[*index], caption)
            }
            Block::Float { content, caption } => {
                let is_table = match caption.label.as_ref().and_then(|label| counter_of(&label.text)) {
                    Some(counter @ (Counter::Table | Counter::Figure)) => counter == Counter::Table,
                    _ => matches!(content[..], [Block::Table(_)]),
                };
                let counter = if is_table { Counter::Table } else { Counter::Figure };
                caption.number = Some((counter, self.count(counter, &caption.label)));
            }
            Block::Statement(statement) if statement.label.is_some() && statement.word != "Proof" => {
                statement.number = Some(self.count(Counter::Statement(statement.word), &statement.label));
            }
            Block::Statement(statement) => self.define(&statement.label, None, statement.word.into()),
            Block::Division { id, .. } => self.define(id, None, String::new()),
            _ => {}
        }
    }

    fn inline(&mut self, inline: &mut Inline) {
        match inline {
            Inline::Equation { label: label @ Some(_), number, .. } => {
                *number = Some(self.count(Counter::Equation, label))
            }
            Inline::Span { id, content, .. } if id.is_some() => self.define(id, None, plain_text(content)),
            _ => {}
        }
    }
}
