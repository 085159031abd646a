//! The text of a field with the HTML that publishers and CSL put in it: `<i>Aedes</i>`, `R<sub>0</sub>`, `&amp;`.

use pulldown_cmark::{Event, Parser};
use unicode_normalization::UnicodeNormalization;

use crate::document::tree::{Inline, Maths, MathsPart, Style};
use crate::source::Span;
use crate::typeset::{self, Mode, Segment};

/// Stands on each side of a formula. No file that has been decoded holds a control character.
pub const MATHS: char = '\u{2}';
/// Tags beyond so many open ones are passed over.
const DEEPEST: usize = 8;
const LONGEST_TAG: usize = 200;
#[rustfmt::skip]
const STYLES: [(&str, Style); 9] = [
    ("i", Style::Emphasis), ("em", Style::Emphasis), ("italic", Style::Emphasis), ("b", Style::Strong),
    ("strong", Style::Strong), ("bold", Style::Strong), ("sub", Style::Subscript), ("inf", Style::Subscript),
    ("sup", Style::Superscript),
];
/// Tags that are dropped, as are those of MathML. Anything else between `<` and `>` is text.
const UNSTYLED: [&str; 12] = ["span", "scp", "sc", "p", "title", "u", "tt", "code", "font", "br", "a", "astrobj"];

/// `span` is the place of the field.
pub fn inlines(markup: &str, span: Span) -> Vec<Inline> {
    let mut open: Vec<(Option<Style>, Vec<Inline>)> = vec![(None, Vec::new())];
    let close = |open: &mut Vec<(Option<Style>, Vec<Inline>)>| {
        if let Some((Some(style), content)) = open.pop_if(|(style, _)| style.is_some()) {
            push(open, [Inline::Styled(style, content)]);
        }
    };
    let words: Vec<&str> = markup.split_ascii_whitespace().collect();
    for (index, part) in words.join(" ").split(MATHS).enumerate() {
        if index % 2 == 1 {
            // An accent before a formula may have spoilt it.
            push(&mut open, [if spoken(part).is_some() { maths(part, span) } else { Inline::Text(part.into()) }]);
            continue;
        }
        let decoded = with_entities_read(&with_entities_read(part));
        let mut from = 0;
        for (at, _) in decoded.match_indices('<') {
            let Some((style, is_closing, length)) = tag(&decoded[at..]) else { continue };
            push(&mut open, text(&decoded[from..at], span));
            from = at + length;
            match style {
                Some(_) if is_closing => close(&mut open),
                Some(_) if open.len() < DEEPEST => open.push((style, Vec::new())),
                _ => {}
            }
        }
        push(&mut open, text(&decoded[from..], span));
    }
    while open.len() > 1 {
        close(&mut open);
    }
    open.remove(0).1
}

fn push(open: &mut [(Option<Style>, Vec<Inline>)], inlines: impl IntoIterator<Item = Inline>) {
    if let Some((_, content)) = open.last_mut() {
        content.extend(inlines);
    }
}

/// The text alone, for names and other short fields.
pub fn plain(markup: &str) -> String {
    let read =
        |(index, part): (usize, &str)| if index % 2 == 1 { spoken(part).unwrap_or_default() } else { part.into() };
    let text: String = markup.split(MATHS).enumerate().map(read).collect();
    crate::document::plain_text(&inlines(&text, Span::default())).trim().to_string()
}

/// A formula as a line of text, if it can be typeset and shows something.
pub fn spoken(tex: &str) -> Option<String> {
    let formula = typeset::formula(tex, "", Mode::Inline).ok()?;
    (!formula.pieces.is_empty()).then(|| formula.text.clone())
}

/// The style of the tag that starts the text, whether it closes, and its length.
fn tag(text: &str) -> Option<(Option<Style>, bool, usize)> {
    let (inner, _) = text[1..text.floor_char_boundary(LONGEST_TAG)].split_once('>')?;
    let name = inner.trim_start_matches('/').split([' ', '/']).next()?.to_lowercase();
    let style = STYLES.iter().find(|(known, _)| *known == name.trim_start_matches("jats:")).map(|(_, style)| *style);
    let is_known =
        style.is_some() || UNSTYLED.contains(&name.as_str()) || name.starts_with("mml:") || name.starts_with("jats:");
    let is_tag =
        is_known && !inner.contains('<') && (!inner.trim_end_matches([' ', '/']).contains(' ') || inner.contains('='));
    is_tag.then(|| (style, inner.starts_with('/'), inner.len() + 2))
}

/// Reference managers pass on the `$R_0$` of a preprint's title as text.
fn text(typed: &str, span: Span) -> Vec<Inline> {
    /// The search for closing dollars is quadratic.
    const MOST_DOLLARS: usize = 100;
    let typed: String = typed.nfc().collect();
    let undoubled = typed.replace("$$", "$");
    let is_formula = |tex: &str| (tex.len() == 1 || tex.contains(['_', '^', '\\'])) && spoken(tex).is_some();
    let segments = if typed.matches('$').count() > MOST_DOLLARS { Vec::new() } else { typeset::segments(&undoubled) };
    if !segments.iter().any(|segment| matches!(segment, Segment::Maths(tex) if is_formula(tex))) {
        return if typed.is_empty() { Vec::new() } else { vec![Inline::Text(typed.clone())] };
    }
    let inline = |segment: &Segment| match segment {
        Segment::Maths(tex) if is_formula(tex) => maths(tex, span),
        Segment::Maths(tex) => Inline::Text(format!("${tex}$")),
        Segment::Text(text) => Inline::Text(text.to_string()),
    };
    segments.iter().map(inline).collect()
}

fn maths(tex: &str, span: Span) -> Inline {
    Inline::Maths(Maths { parts: vec![MathsPart::Tex(tex.into())], span })
}

/// The text with characters for references such as `&alpha;`, which Markdown reads as HTML does.
pub fn with_entities_read(html: &str) -> String {
    let mut parts = html.split('&');
    let mut text = parts.next().unwrap_or_default().to_string();
    for part in parts {
        let end =
            part.find(|c: char| !c.is_ascii_alphanumeric() && c != '#').filter(|end| part[*end..].starts_with(';'));
        let (name, rest) = part.split_at(end.map_or(0, |end| end + 1));
        for event in Parser::new(&format!("&{name}")) {
            if let Event::Text(character) = event {
                text.extend(character.chars().filter(|c| !c.is_control() || c.is_whitespace()));
            }
        }
        text += rest;
    }
    text
}
