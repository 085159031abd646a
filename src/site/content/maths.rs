//! Formulas in the page: computed values put into them, macros, numbers and line breaks.

use super::Writer;
use super::provenance::Entry;
use crate::document::tree::{EquationNumber, Maths};
use crate::evaluate::Explored;
use crate::output::Formula;
use crate::source::{Snippet, Span};
use crate::typeset::{self, Mode, Segment, escape, formula};

/// The most characters after a formula that stay on its line, as in `$n$-dimensional,`.
const LONGEST_TAIL: usize = 14;

impl Writer<'_> {
    pub(super) fn maths(&mut self, maths: &Maths, mode: Mode) {
        let mut filled = Formula::of(maths, self.report);
        let set = match filled.has_values() {
            true => filled.parse(&mut self.macros, mode).and_then(|parsed| parsed.typeset(mode)).map(Into::into),
            false => formula(&filled.tex, &self.macros.typed, mode),
        };
        match set {
            Ok(set) if set.pieces.is_empty() => _ = self.macros.add(&filled),
            Ok(set) => {
                let entries: Vec<_> = filled.values.iter().map(|(value, from)| Entry::value(value, from)).collect();
                self.traced(&entries, |writer| writer.out.push_str(&set.to_html()));
            }
            Err(error) => self.site.warnings.push(filled.placed(error, self.plan.sources)),
        }
        for checked in filled.claims {
            self.beside_claim(checked, filled.ends_with_claim, |_| {});
        }
    }

    /// Sets TeX that a directive at `place` produced.
    pub(super) fn generated_maths(&mut self, tex: &str, mode: Mode, place: Span) {
        if self.is_full() {
            return;
        }
        match formula(tex, &self.macros.added.used_by(tex), mode) {
            Ok(set) => self.out.push_str(&set.to_html()),
            Err(error) => self.site.warnings.push(error.quoting(tex).at(place)),
        }
    }

    pub fn symbol(&mut self, parameter: &Explored) -> String {
        self.capture(|writer| writer.generated_maths(&parameter.tex, Mode::Inline, parameter.name.span))
    }

    /// Sets plain text with `$maths$`.
    pub(super) fn rich_text(&mut self, text: &str, place: Span) {
        let segments = typeset::segments(text);
        let mut written = 0;
        for (index, segment) in segments.iter().enumerate() {
            let following = if let Some(Segment::Text(text)) = segments.get(index + 1) { text } else { "" };
            match segment {
                Segment::Text(text) => put!(self, "{}", escape(&text[std::mem::take(&mut written)..])),
                Segment::Maths(tex) => {
                    written = self.joined(following, |writer| writer.generated_maths(tex, Mode::Inline, place));
                }
            }
        }
    }

    /// A browser would break the line on either side of a formula, even before a comma. This keeps
    /// it with its punctuation, and returns how many bytes of the `following` text it has written.
    pub(super) fn joined(&mut self, following: &str, formula: impl FnOnce(&mut Self)) -> usize {
        let clings = |c: &char| c.is_ascii_graphic() || "’”»…–，。、；：）".contains(*c);
        let tail: String = following.chars().take_while(clings).take(LONGEST_TAIL).collect();
        let start = self.out.trim_end_matches(['(', '[', '“', '‘', '«', '（', '\u{a0}']).len();
        let is_joined = start < self.out.len() || !tail.is_empty();
        if is_joined {
            self.out.insert_str(start, "<span class=\"joined\">");
        }
        formula(self);
        put!(self, "{}{}", escape(&tail), if is_joined { "</span>" } else { "" });
        tail.len()
    }

    pub(super) fn typed_equation(&mut self, maths: &Maths, number: Option<&EquationNumber>) {
        let mut labels = number.into_iter().chain(maths.numbers()).flat_map(|number| &number.labels).cloned();
        let first = number.and_then(|_| labels.next());
        for label in labels {
            let id = self.id(&Some(label));
            put!(self, "<span{id}></span>");
        }
        let text = number.map(|number| escape(&number.text).to_string());
        self.equation(&first, text.as_deref(), |writer| writer.maths(maths, Mode::Display));
    }

    /// A display, with its number in the margin. One that only defines macros leaves no gap.
    pub(super) fn equation(&mut self, label: &Option<Snippet>, number: Option<&str>, formula: impl FnOnce(&mut Self)) {
        let (id, html) = (self.id(label), self.capture(formula));
        if html.is_empty() && id.is_empty() {
            return;
        }
        let number = number.map(|number| format!("<span class=\"number\">({number})</span>")).unwrap_or_default();
        put!(self, "<span class=\"equation\"{id}> <span class=\"scroll\">{html}</span> {number}</span>");
    }
}
