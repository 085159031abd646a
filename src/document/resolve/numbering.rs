//! Drops the hidden passages of one page, and numbers what is left.

use std::collections::{BTreeMap, BTreeSet};

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use super::{Evaluated, PageLabels};
use crate::diagnostic::Diagnostic;
use crate::document::labels::{counter_of, quarto_spelling, used_twice};
use crate::document::tree::{Block, Caption, Counter, EquationNumber, Heading, Inline, MathsPart, NumberKind, letters};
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
    let counts_all = document.index.is_numbered_as_latex;
    let mut numberer = Numberer { exhibits: &outcome.exhibits, ids, counts_all, ..Numberer::default() };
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
    /// The number and the name of the latest section.
    section: (Option<(Counter, String)>, String),
    /// Whether an environment has its numbers without a label.
    counts_all: bool,
    /// The number of the latest `subequations`, and how many letters it has used.
    group: (String, usize),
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
        self.section = (heading.number.clone().map(|number| (Counter::Section, number)), text);
        // bookdown refers to a heading by the id that its words give it.
        let label = heading.label.clone().unwrap_or_else(|| Snippet::new(&heading.id, Span::default()));
        self.define(&Some(label), self.section.0.clone(), self.section.1.clone());
    }

    /// A part of a figure has its number already.
    fn caption(&mut self, counter: Counter, caption: &mut Caption) {
        match caption.letter {
            Some(_) => self.define(&caption.label, caption.number.clone(), String::new()),
            None => caption.number = Some((counter, self.count(counter, &caption.label))),
        }
    }

    fn equation(&mut self, EquationNumber { labels, kind, text }: &mut EquationNumber) {
        match kind {
            NumberKind::Counted if labels.is_empty() && !self.counts_all => {}
            NumberKind::Counted => *text = self.count(Counter::Equation, &None),
            NumberKind::Given => {}
            NumberKind::Group => {
                *text = self.count(Counter::Equation, &None);
                self.group = (text.clone(), 0);
            }
            NumberKind::Lettered => *text = self.group.0.clone() + &next_letter(&mut self.group.1),
        }
        for label in labels {
            self.define(&Some(label.clone()), Some((Counter::Equation, text.clone())), String::new());
        }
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
        self.caption(counter, caption);
        Some(index)
    }
}

impl Visitor for Numberer<'_> {
    fn block(&mut self, block: &mut Block) {
        match block {
            Block::Heading(heading) => self.heading(heading),
            Block::Directive { index, caption, captioned } => {
                hoist_label(&mut caption.label, &mut caption.text);
                *captioned = self.directive(self.exhibits[*index], caption)
            }
            Block::Float { content, caption } => {
                hoist_label(&mut caption.label, &mut caption.text);
                let label = caption.label.as_ref().map_or("", |label| &label.text);
                let is_table = match counter_of(&quarto_spelling(label)) {
                    Some(counter @ (Counter::Table | Counter::Figure)) => counter == Counter::Table,
                    _ => matches!(content[..], [Block::Table(_)]),
                };
                self.caption(if is_table { Counter::Table } else { Counter::Figure }, caption);
                if let (Some(whole), None) = (&caption.number, &caption.letter) {
                    walk::blocks(content, &mut Parts { exhibits: self.exhibits, whole, count: 0 });
                }
            }
            Block::Statement(statement) => {
                if let Some(Block::Paragraph(first)) = statement.content.first_mut() {
                    hoist_label(&mut statement.label, first);
                }
                match statement.label.is_some() && statement.word != "Proof" {
                    true => statement.number = Some(self.count(Counter::Statement(statement.word), &statement.label)),
                    false => self.define(&statement.label, None, statement.word.into()),
                }
            }
            Block::Division { id, .. } => self.define(id, None, String::new()),
            _ => {}
        }
    }

    fn inline(&mut self, inline: &mut Inline) {
        match inline {
            Inline::Equation { maths, number } => {
                for part in &mut maths.parts {
                    if let MathsPart::Number(number) = part {
                        self.equation(number);
                    }
                }
                number.iter_mut().for_each(|number| self.equation(number));
                number.take_if(|number| number.text.is_empty());
            }
            // A `\label` in running text stands for its section.
            Inline::Span { id, content, .. } if content.is_empty() => {
                self.define(id, self.section.0.clone(), self.section.1.clone())
            }
            Inline::Span { id, content, .. } if id.is_some() => self.define(id, None, plain_text(content)),
            _ => {}
        }
    }
}

/// Gives letters to the figures and tables inside another.
struct Parts<'a> {
    exhibits: &'a [&'a [Exhibit]],
    whole: &'a (Counter, String),
    count: usize,
}

impl Visitor for Parts<'_> {
    fn block(&mut self, block: &mut Block) {
        let floats = |exhibit: &Exhibit| matches!(Counter::of(exhibit), Some(Counter::Figure | Counter::Table));
        let caption = match block {
            Block::Float { caption, .. } => caption,
            Block::Directive { index, caption, .. } if self.exhibits[*index].iter().any(floats) => caption,
            _ => return,
        };
        let is_part = |label: &Snippet| counter_of(&label.text) != Some(Counter::Equation);
        if caption.label.as_ref().map_or(!caption.text.is_empty(), is_part) {
            let letter = next_letter(&mut self.count);
            caption.number = Some((self.whole.0, format!("{}\u{A0}({letter})", self.whole.1)));
            caption.letter = Some(letter);
        }
    }
}

fn next_letter(count: &mut usize) -> String {
    *count += 1;
    letters(*count)
}

/// A `\label` in a caption or a statement is its label.
fn hoist_label(label: &mut Option<Snippet>, text: &mut Vec<Inline>) {
    let is_label = |inline: &Inline| matches!(inline, Inline::Span { id: Some(_), content, .. } if content.is_empty());
    if let Some(index) = text.iter().position(is_label).filter(|_| label.is_none())
        && let Inline::Span { id, .. } = text.remove(index)
    {
        *label = id;
    }
}
