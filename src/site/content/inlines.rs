//! Running text: styles, links, images and computed values.

use super::Writer;
use super::provenance::Entry;
use crate::document::tree::{Destination, Image, Inline, Style};
use crate::evaluate;
use crate::output::filter::{is_harmless_link, scheme};
use crate::site::plan::{self, page_of};
use crate::typeset::{Mode, escape};
use crate::value::{SUPERSCRIPTS, Value, from_superscript};

impl Writer<'_> {
    pub fn inlines(&mut self, inlines: &[Inline]) {
        self.balanced(|writer| {
            let mut written = 0;
            for (index, inline) in inlines.iter().enumerate() {
                let following = if let Some(Inline::Text(text)) = inlines.get(index + 1) { text } else { "" };
                match inline {
                    _ if writer.is_full() => return,
                    Inline::Text(text) => put!(writer, "{}", escape(&text[std::mem::take(&mut written)..])),
                    Inline::Maths(_) => written = writer.joined(following, |writer| writer.inline(inline)),
                    _ => writer.inline(inline),
                }
            }
        });
    }

    fn inline(&mut self, inline: &Inline) {
        match inline {
            Inline::Text(text) => put!(self, "{}", escape(text)),
            Inline::Code(code) => put!(self, "<code>{}</code>", escape(code)),
            Inline::Computed(index) => self.computed(*index),
            Inline::Maths(maths) => self.maths(maths, Mode::Inline),
            Inline::Equation { maths, number } => self.typed_equation(maths, number.as_ref()),
            Inline::Styled(style, content) => {
                let tag = match style {
                    Style::Emphasis => "em",
                    Style::Strong => "strong",
                    Style::Strikethrough => "del",
                    Style::Superscript => "sup",
                    Style::Subscript => "sub",
                };
                put!(self, "<{tag}>");
                self.inlines(content);
                put!(self, "</{tag}>");
            }
            Inline::Span { id, classes, content } => {
                self.open_with_classes("span", id, classes);
                self.inlines(content);
                self.out.push_str("</span>");
            }
            Inline::Link { destination, title, content } => self.link(destination, title, content),
            Inline::Image(image) => self.image(image),
            Inline::Mention { content, .. } | Inline::Passage { content, .. } => self.inlines(content),
            Inline::Cited { content, .. } | Inline::Citation(content) => self.inlines(content),
            Inline::Footnote { .. } if self.is_unlinked => {}
            Inline::Footnote { index, is_first_use } => {
                let number = index + 1;
                let id = if *is_first_use { format!(" id=\"mark:{number}\"") } else { String::new() };
                let link = format!("<a{id} href=\"#note:{number}\" role=\"doc-noteref\">{number}</a>");
                put!(self, "<sup class=\"mark\">{link}</sup>");
            }
            Inline::Html(html) => self.raw_html(html),
            Inline::LineBreak => self.out.push_str("<br>\n"),
        }
    }

    fn computed(&mut self, index: usize) {
        match &self.report.inlines[index] {
            Some(evaluate::InlineResult::Value(value, provenance)) => {
                self.traced(&[Entry::value(value, provenance)], |writer| writer.value(value));
            }
            Some(evaluate::InlineResult::Claim(claim)) => self.inline_claim(&self.report.claims[*claim]),
            None => {}
        }
    }

    pub(super) fn value(&mut self, value: &Value) {
        match value {
            Value::Number(number) => self.number(&number.to_prose()),
            Value::Date(date) => put!(self, "<span class=\"day\">{}</span>", escape(&date.to_prose())),
            Value::Unknown(reason) => put!(self, "<i title=\"{}\">unknown</i>", escape(reason)),
            _ => put!(self, "{}", escape(&value.to_prose())),
        }
    }

    /// Writes a number as [`crate::value::Number::to_prose`] spells it.
    pub(super) fn number(&mut self, prose: &str) {
        let (base, raised) = prose.split_at(prose.trim_end_matches(SUPERSCRIPTS).len());
        self.out.extend(base.chars().map(|c| if c == ' ' { '\u{a0}' } else { c }));
        if !raised.is_empty() {
            let power = raised.chars().map(from_superscript).collect::<String>().replace('-', "−");
            put!(self, "<span class=\"power\" data-power=\"{power}\"><span>{raised}</span></span>");
        }
    }

    fn link(&mut self, destination: &Destination, title: &str, content: &[Inline]) {
        if self.is_unlinked {
            return self.inlines(content);
        }
        let href = |address: String| format!("href=\"{address}\"");
        let attributes = match destination {
            Destination::Url(url) if !is_harmless_link(url) && !self.plan.options.allow_html => {
                self.warn_of_filtering("this link is left out, as it could run code or open local files", url);
                return self.inlines(content);
            }
            Destination::Url(url) if scheme(url).is_some() => {
                format!("class=\"outside\" {}", href(plan::typed_address(url)))
            }
            Destination::Url(url) => href(plan::typed_address(url)),
            Destination::Anchor(id) => href(self.anchor(id)),
            Destination::Page { name, anchor: Some(id) } => href(plan::anchor(self.here, &page_of(name), id)),
            Destination::Page { name, anchor: None } => href(plan::address(self.here, &page_of(name))),
            Destination::File(file) => self.link_to_file(&self.plan.sources.file(*file)),
        };
        put!(self, "<a {attributes}{}>", optional("title", title));
        self.without_links(|writer| writer.inlines(content));
        self.out.push_str("</a>");
        // Links cannot nest, so a footnote's mark follows.
        content.iter().filter(|inline| matches!(inline, Inline::Footnote { .. })).for_each(|mark| self.inline(mark));
    }

    fn image(&mut self, Image { file, alternative, title, width }: &Image) {
        let address = self.publish_image(&self.plan.sources.file(*file));
        let style = optional("style", &width.as_ref().map(|width| format!("width:{width}")).unwrap_or_default());
        put!(self, "<img src=\"{address}\" alt=\"{}\"{}{style}>", escape(alternative), optional("title", title));
    }
}

/// An attribute after a space, unless its value is empty.
pub fn optional(name: &str, value: &str) -> String {
    if value.is_empty() { String::new() } else { format!(" {name}=\"{}\"", escape(value)) }
}
