//! Raw HTML. The tags that style a few words keep their effect, and the rest leave their text.

use super::{Place, Setting, Writer};
use crate::document::with_entities_read;
use crate::output::filter::HtmlFilter;

#[rustfmt::skip]
const STYLES: [(&str, &str); 12] = [
    ("b", "textbf"), ("strong", "textbf"), ("i", "emph"), ("em", "emph"), ("cite", "emph"), ("var", "emph"),
    ("code", "texttt"), ("kbd", "texttt"), ("samp", "texttt"), ("tt", "texttt"), ("sub", "textsubscript"),
    ("sup", "textsuperscript"),
];
const LINE_ENDS: [&str; 9] = ["br", "/p", "/div", "/li", "/tr", "/dt", "/dd", "/summary", "/caption"];

/// The tags that one stretch of text has opened.
pub struct OpenTags {
    filter: HtmlFilter,
    /// How many of them are styles.
    styles: usize,
    outside: Setting,
}

impl OpenTags {
    pub fn new(outside: Setting) -> Self {
        Self { filter: HtmlFilter::default(), styles: 0, outside }
    }
}

impl Writer<'_> {
    pub(super) fn html_block(&mut self, html: &str) {
        let mut tags = OpenTags::new(self.setting);
        self.html(html, &mut tags);
        self.close_tags(tags);
    }

    /// The filter leaves only bare tags, properly nested.
    pub(super) fn html(&mut self, html: &str, tags: &mut OpenTags) {
        let mut filtered = String::new();
        tags.filter.pass(html, &mut filtered);
        for part in filtered.split('<') {
            let (tag, text) = part.split_once('>').unwrap_or(("", part));
            match STYLES.iter().find(|(name, _)| *name == tag.trim_start_matches('/')) {
                Some(_) if tag.starts_with('/') => {
                    self.out.push('}');
                    tags.styles -= 1;
                }
                Some((_, command)) => {
                    put!(self, "\\{command}{{");
                    tags.styles += 1;
                }
                None if LINE_ENDS.contains(&tag) => self.line_break(),
                None if tag == "/td" || tag == "/th" => self.out += "\\quad ",
                None if matches!(tag.trim_start_matches('/'), "s" | "del") => {
                    self.setting.is_struck = !tag.starts_with('/')
                }
                None => {}
            }
            self.setting.place = if tags.styles > 0 { Place::Line } else { tags.outside.place };
            self.text(&with_entities_read(text));
        }
    }

    pub(super) fn close_tags(&mut self, tags: OpenTags) {
        self.out += &"}".repeat(tags.styles);
        self.setting = tags.outside;
    }
}
