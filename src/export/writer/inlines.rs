//! Running text: styles and computed values.

use super::html::OpenTags;
use super::{Place, Setting, Writer};
use crate::document::tree::{Inline, Style};
use crate::evaluate::InlineResult;
use crate::export::text;
use crate::typeset::Mode;
use crate::value::Value;

/// Of every character in the typewriter font, in em.
const CODE_WIDTH: f64 = 0.525;
/// The bold font's widths over the ordinary one's.
const BOLD_SCALE: f64 = 1.16;

impl<'a> Writer<'a> {
    pub(super) fn inlines(&mut self, inlines: &'a [Inline]) {
        let mut tags = OpenTags::new(self.setting);
        for inline in inlines {
            match inline {
                _ if self.is_full() => break,
                Inline::Text(text) => self.text(text),
                Inline::Code(code) => {
                    self.measure.add_text(code, |_| CODE_WIDTH);
                    self.out += &text::code(code);
                }
                Inline::Computed(index) => match &self.report.inlines[*index] {
                    Some(InlineResult::Value(value, _)) => self.value(value),
                    Some(InlineResult::Claim(claim)) => self.inline_claim(&self.report.claims[*claim]),
                    None => {}
                },
                Inline::Maths(maths) => self.maths(maths, Mode::Inline, None),
                Inline::Equation { maths, number } => self.typed_equation(maths, number.as_ref()),
                Inline::Styled(style, content) => self.styled(*style, content),
                Inline::Span { id, content, .. } => {
                    self.anchor(id);
                    self.inlines(content);
                }
                Inline::Link { destination, content, .. } => self.link(destination, content),
                Inline::Image(image) => self.image(image),
                Inline::Mention { key, form, content } => self.mention(&key.text, *form, content),
                Inline::Cited { keys, form, content } => self.cited(keys, *form, content),
                Inline::Citation(content) | Inline::Passage { content, .. } => self.inlines(content),
                Inline::Footnote { index, .. } => self.footnote(*index),
                Inline::Html(html) => self.html(html, &mut tags),
                Inline::LineBreak => self.line_break(),
            }
        }
        self.close_tags(tags);
    }

    pub(super) fn line_break(&mut self) {
        self.measure.break_line();
        self.out += "\\leavevmode\\\\{}%\n";
    }

    fn styled(&mut self, style: Style, content: &'a [Inline]) {
        let write = |writer: &mut Self| writer.inlines(content);
        match style {
            Style::Emphasis => self.in_place(Place::Box, |writer| writer.command("emph", write)),
            Style::Strong => {
                let before = self.measure.width();
                self.in_place(Place::Box, |writer| writer.command("textbf", write));
                self.measure.add((self.measure.width() - before) * (BOLD_SCALE - 1.0), false);
            }
            Style::Strikethrough => self.within(Setting { is_struck: true, ..self.setting }, write),
            Style::Superscript => self.in_place(Place::Line, |writer| writer.command("textsuperscript", write)),
            Style::Subscript => self.in_place(Place::Line, |writer| writer.command("textsubscript", write)),
        }
    }

    pub(super) fn value(&mut self, value: &Value) {
        match value {
            Value::Number(number) => self.number(&number.to_prose()),
            Value::Date(date) => self.text(&date.to_prose().replace(' ', "\u{a0}")),
            Value::Unknown(_) => self.command("emph", |writer| writer.text("unknown")),
            _ => self.text(&value.to_prose()),
        }
    }

    /// Writes a number as [`crate::value::Number::to_prose`] spells it.
    pub(super) fn number(&mut self, prose: &str) {
        self.measure.add_prose(&prose.replace(' ', "\u{a0}"));
        self.out += &text::number(prose);
    }
}
