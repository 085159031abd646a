//! Plain text with `$maths$`, measured and drawn for use inside a figure.

use std::sync::Arc;

use ratex_types::color::Color;
use ratex_types::display_item::{DisplayItem, DisplayList};
use unicode_normalization::UnicodeNormalization;

use super::draw::{TexCanvas, character};
use super::fonts::Font;
use super::formula::ParsedTex;
use super::outline::{self, Outline};
use super::{Mode, fallback, ink};
use crate::diagnostic::Result;

/// The height of a capital and the depth of a descender in the upright font, in em.
const TEXT_HEIGHT: f64 = 0.69;
const TEXT_DEPTH: f64 = 0.2;
/// The font's own space is too narrow at the size of labels.
const WORD_SPACE: f64 = 0.31;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Segment<'a> {
    Text(&'a str),
    Maths(&'a str),
}

/// Splits plain text with `$maths$`. As in Markdown, `$5 to $9` is text and `\$` is a dollar sign.
pub fn segments(text: &str) -> Vec<Segment<'_>> {
    let dollars: Vec<usize> = text.match_indices('$').map(|(at, _)| at).collect();
    let is_escaped = |at: usize| text[..at].ends_with('\\');
    let mut found = Vec::new();
    let mut start = 0;
    for (index, &open) in dollars.iter().enumerate() {
        if open < start {
            continue;
        }
        if is_escaped(open) {
            found.push(Segment::Text(&text[start..open - 1]));
            start = open;
        } else if let Some(&close) = dollars[index + 1..].iter().find(|at| !is_escaped(**at)) {
            let (tex, rest) = (&text[open + 1..close], &text[close + 1..]);
            let is_tight = tex.trim() == tex && !rest.starts_with(|c: char| c.is_ascii_digit());
            if !tex.is_empty() && (is_tight || tex.starts_with('\\') || open == 0 && rest.is_empty()) {
                found.extend([Segment::Text(&text[start..open]), Segment::Maths(tex)]);
                start = close + 1;
            }
        }
    }
    found.push(Segment::Text(&text[start..]));
    found.retain(|segment| *segment != Segment::Text(""));
    found
}

/// Plain text with `$maths$` as text alone, for text alternatives and CSV headers.
pub fn plain_text(text: &str) -> String {
    let plain = |segment| match segment {
        Segment::Text(text) => text.to_string(),
        Segment::Maths(tex) => ParsedTex::new(tex, "").map_or_else(|_| tex.to_string(), |parsed| parsed.text()),
    };
    segments(text).into_iter().map(plain).collect()
}

/// Extents are in em, from the left end of the baseline.
#[derive(Clone, Debug, Default)]
pub struct Label {
    pub width: f64,
    pub height: f64,
    pub depth: f64,
    text: Arc<str>,
    /// Each stretch of text or maths, with its left edge.
    parts: Arc<[(f64, DisplayList)]>,
}

/// Sets one line of plain text with `$maths$`. An error has no place yet.
pub fn label(text: &str) -> Result<Label> {
    let (mut label, mut parts) = (Label::default(), Vec::new());
    for segment in segments(text) {
        let list = match segment {
            Segment::Text(text) => words(text),
            Segment::Maths(tex) => {
                let list = ParsedTex::new(tex, "").and_then(|parsed| parsed.whole(Mode::Inline));
                let mut list = list.map_err(|error| error.quoting(tex))?;
                // A patch in the colour of the paper would wipe out curves unseen.
                list.items.retain(|item| {
                    matches!(item, DisplayItem::GlyphPath { .. }) || ink::shows(ink::colour(item), None)
                });
                list
            }
        };
        let left = label.width;
        label.width += list.width;
        label.height = label.height.max(list.height);
        label.depth = label.depth.max(list.depth);
        parts.push((left, list));
    }
    Ok(Label { text: text.into(), parts: parts.into(), ..label })
}

fn words(text: &str) -> DisplayList {
    let descends = text.chars().any(|c| !c.is_ascii() && c != '−' || "gjpqyQ,;()[]/_".contains(c));
    let mut list =
        DisplayList { height: TEXT_HEIGHT, depth: if descends { TEXT_DEPTH } else { 0.0 }, ..DisplayList::new() };
    for c in text.nfc() {
        let is_greek = Font::upright().advance(c).is_none() && Font::italic().advance(c).is_some();
        let font = if is_greek { Font::italic() } else { Font::upright() };
        let advance = font.advance(c).unwrap_or_else(|| fallback::metrics(c).width);
        let (x, y, font) = (list.width, list.height, font.name.into());
        list.items.push(DisplayItem::GlyphPath { x, y, scale: 1.0, font, char_code: c.into(), color: Color::BLACK });
        list.width += if c.is_whitespace() { advance.max(WORD_SPACE) } else { advance };
    }
    list
}

impl Label {
    /// SVG elements in thousandths of an em. They need a font size of 1000, a fill, and the CSS of [`super::fonts`].
    pub fn svg(&self) -> String {
        self.elements(|_| true)
    }

    /// As [`Label::svg`], with these characters alone.
    pub fn svg_of(&self, characters: &[char]) -> String {
        self.elements(|item| match item {
            DisplayItem::GlyphPath { font, char_code, .. } => characters.contains(&character(font, *char_code)),
            _ => false,
        })
    }

    fn elements(&self, is_drawn: impl Fn(&DisplayItem) -> bool) -> String {
        let mut canvas = TexCanvas::default();
        for (left, list) in self.parts.iter() {
            let items = list.items.iter().filter(|item| is_drawn(item)).cloned().collect();
            canvas.list(&DisplayList { items, ..*list }, *left);
        }
        canvas.finish()
    }

    pub fn outlines(&self) -> Vec<Outline> {
        self.parts.iter().flat_map(|(left, list)| outline::of(list, *left)).collect()
    }

    pub fn plain_text(&self) -> String {
        plain_text(&self.text)
    }
}

#[cfg(test)]
mod tests {
    use super::Segment::{Maths, Text};
    use super::*;

    #[test]
    fn prices_are_not_maths() {
        assert_eq!(segments("rate $\\beta$ of $5 to $9"), [Text("rate "), Maths("\\beta"), Text(" of $5 to $9")]);
        assert_eq!(plain_text("$5-$10, \\$x\\$, $R_0$"), "$5-$10, $x$, R_0");
    }

    #[test]
    fn digits_are_half_an_em_wide_in_text_and_in_maths() {
        assert_eq!(label("10").unwrap().width, 1.0);
        assert_eq!(label("1$0$").unwrap().width, 1.0);
    }

    #[test]
    fn markup_in_a_label_stays_text() {
        let group = label("<b>&").unwrap().svg();
        assert!(group.contains(">&lt;b&gt;&amp;</text>"), "{group}");
    }
}
