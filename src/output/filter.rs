//! Keeps a stranger's raw HTML and links from doing anything.

use std::fmt::Write;

use crate::typeset::escape;

/// Tags that only format. They pass without their attributes.
#[rustfmt::skip]
const PAIRED_TAGS: [&str; 43] = [
    "abbr", "b", "blockquote", "caption", "center", "cite", "code", "dd", "del", "details", "dfn", "div", "dl", "dt",
    "em", "i", "ins", "kbd", "li", "mark", "ol", "p", "pre", "q", "s", "samp", "small", "span", "strong", "sub",
    "summary", "sup", "table", "tbody", "td", "tfoot", "th", "thead", "tr", "tt", "u", "ul", "var",
];
const LONE_TAGS: [&str; 3] = ["br", "hr", "wbr"];
const HARMLESS_SCHEMES: [&str; 5] = ["http", "https", "mailto", "ftp", "tel"];
/// Deeper tags show as text.
const DEEPEST_TAGS: usize = 64;

/// Filters the raw HTML of one stretch of a page, whose tags may open and close in different pieces.
#[derive(Default)]
pub struct HtmlFilter {
    open: Vec<&'static str>,
}

impl HtmlFilter {
    /// Writes the harmless tags, drops comments and shows every other tag as text. Returns whether
    /// there was none of the last kind.
    pub fn pass(&mut self, html: &str, out: &mut String) -> bool {
        let mut is_harmless = true;
        let mut rest = html;
        while let Some(start) = rest.find('<') {
            out.push_str(&rest[..start].replace('>', "&gt;"));
            rest = &rest[start..];
            if let Some(comment) = rest.strip_prefix("<!--") {
                rest = comment.split_once("-->").map_or("", |(_, after)| after);
                continue;
            }
            let length = match rest[1..].find(['<', '>']) {
                Some(end) if rest[1 + end..].starts_with('>') => end + 2,
                _ => 1,
            };
            if !self.tag(&rest[..length], out) {
                is_harmless = false;
                let _ = write!(out, "{}", escape(&rest[..length]));
            }
            rest = &rest[length..];
        }
        out.push_str(&rest.replace('>', "&gt;"));
        is_harmless
    }

    fn tag(&mut self, tag: &str, out: &mut String) -> bool {
        let is_end = tag.starts_with("</");
        let name = tag[1 + usize::from(is_end)..].split([' ', '\t', '\n', '/', '>']).next().unwrap_or_default();
        let among = |known: &[&'static str]| known.iter().copied().find(|known| known.eq_ignore_ascii_case(name));
        match (among(&LONE_TAGS), among(&PAIRED_TAGS)) {
            (Some(name), _) => _ = write!(out, "<{name}>"),
            // An end tag closes only what the author opened, never the page's own elements.
            (_, Some(name)) if is_end => {
                if let Some(depth) = self.open.iter().rposition(|open| *open == name) {
                    self.close_down_to(depth, out);
                }
            }
            (_, Some(name)) if self.open.len() < DEEPEST_TAGS => {
                self.open.push(name);
                let _ = write!(out, "<{name}>");
            }
            _ => return false,
        }
        true
    }

    pub fn is_closed(&self) -> bool {
        self.open.is_empty()
    }

    /// Closes what was left open, so that it cannot swallow the rest of the page.
    pub fn finish(mut self, out: &mut String) {
        self.close_down_to(0, out);
    }

    fn close_down_to(&mut self, depth: usize, out: &mut String) {
        self.open.drain(depth..).rev().for_each(|name| _ = write!(out, "</{name}>"));
    }
}

/// The scheme of an address as a browser reads it, which ignores blanks and case.
pub fn scheme(url: &str) -> Option<String> {
    let end = url.find([':', '/', '?', '#']).filter(|end| url[*end..].starts_with(':'))?;
    Some(url[..end].chars().filter(|c| *c > ' ').collect::<String>().to_ascii_lowercase())
}

/// Whether following the link can only open a document.
pub fn is_harmless_link(url: &str) -> bool {
    scheme(url).is_none_or(|scheme| HARMLESS_SCHEMES.contains(&scheme.as_str()))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn filtered(html: &str) -> String {
        let (mut filter, mut out) = (HtmlFilter::default(), String::new());
        filter.pass(html, &mut out);
        filter.finish(&mut out);
        out
    }

    #[test]
    fn only_bare_formatting_tags_pass() {
        assert_eq!(filtered("H<SUB onclick='x()'>2</sub>O<br/>&amp;<!-- no -->"), "H<sub>2</sub>O<br>&amp;");
        assert_eq!(filtered("<script>x()</script>"), "&lt;script&gt;x()&lt;/script&gt;");
        assert_eq!(filtered("<b <img src=x> <"), "&lt;b &lt;img src=x&gt; &lt;");
    }

    #[test]
    fn tags_are_balanced() {
        assert_eq!(filtered("</div><details><b>x"), "<details><b>x</b></details>");
    }

    #[test]
    fn disguised_schemes_are_seen() {
        for url in ["javascript:x()", " JaVa\tScript:x()", "data:text/html,x", "vbscript:x", "file:///etc"] {
            assert!(!is_harmless_link(url), "{url}");
        }
        for url in ["https://example.org/a:b", "other.html#sec:1", "#top", "mailto:a@example.org"] {
            assert!(is_harmless_link(url), "{url}");
        }
    }
}
