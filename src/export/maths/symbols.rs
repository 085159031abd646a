//! Symbols and fonts, by the names that LaTeX with `amssymb` has for them.

use ratex_font::{FontId, font_and_metric_for_mathematical_alphanumeric, get_math_symbol, get_text_symbol};

use crate::export::text;

/// The parser's names that LaTeX lacks, or has only in text.
#[rustfmt::skip]
const RESPELT: [(&str, &str); 22] = [
    ("\\omicron", "o"), ("\\lt", "<"), ("\\gt", ">"), ("\\lparen", "("), ("\\rparen", ")"), ("\\degree", "{}^\\circ"),
    ("\\varvdots", "\\vdots"), ("\\oiint", "\\oint\\!\\!\\!\\oint"), ("\\oiiint", "\\oint\\!\\!\\!\\oint\\!\\!\\!\\oint"),
    ("\\origof", "\\mathrel{\\circ\\!\\!-\\!\\!\\bullet}"), ("\\imageof", "\\mathrel{\\bullet\\!\\!-\\!\\!\\circ}"),
    ("\\space", "\\ "), ("\\nobreakspace", "~"), (" ", "\\ "), ("\\mathellipsis", "\\ldots"), ("`", "\\textrm{`}"),
    ("\"", "\\textrm{''}"), ("\\intop", "\\int"), ("\\owns", "\\ni"), ("\\@not", "\\not"), ("\\pounds", "\\mathsterling"),
    ("\\And", "\\mathbin{\\&}"),
];

/// Characters that the parser knows as macros, or not at all.
#[rustfmt::skip]
const CHARACTERS: [(char, &str); 36] = [
    ('≠', "\\ne"), ('∉', "\\notin"), ('∌', "\\not\\ni"), ('≢', "\\not\\equiv"), ('≉', "\\not\\approx"),
    ('\u{338}', "\\not"), ('⋮', "\\vdots"), ('≔', ":="), ('≕', "=:"), ('∷', "::"), ('⟂', "\\perp"), ('∆', "\\Delta"),
    ('ı', "\\imath"), ('ȷ', "\\jmath"), ('µ', "\\mu"), ('ℕ', "\\mathbb{N}"), ('ℤ', "\\mathbb{Z}"),
    ('ℚ', "\\mathbb{Q}"), ('ℝ', "\\mathbb{R}"), ('ℂ', "\\mathbb{C}"), ('ℙ', "\\mathbb{P}"), ('ℍ', "\\mathbb{H}"),
    ('ℛ', "\\mathcal{R}"), ('ℒ', "\\mathcal{L}"), ('ℋ', "\\mathcal{H}"), ('ℱ', "\\mathcal{F}"), ('ℰ', "\\mathcal{E}"),
    ('ℬ', "\\mathcal{B}"), ('ℳ', "\\mathcal{M}"), ('ℐ', "\\mathcal{I}"), ('ℎ', "h"), ('●', "\\bullet"),
    ('○', "\\circ"), ('∎', "\\blacksquare"), ('⌀', "\\varnothing"), ('·', "\\cdot"),
];

/// The Greek capitals that look like Latin ones.
const LOOKALIKES: [&str; 2] = ["ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX"];

/// A character in maths, if it has a form there.
pub fn symbol(c: char) -> Option<String> {
    if c.is_ascii_alphanumeric() || "+-*/=<>()[]|,;:.!?@".contains(c) {
        return Some(c.into());
    }
    if let Some((_, tex)) = CHARACTERS.iter().find(|(known, _)| *known == c) {
        return Some(tex.to_string());
    }
    if let Some((_, latin)) = LOOKALIKES[0].chars().zip(LOOKALIKES[1].chars()).find(|(greek, _)| *greek == c) {
        return Some(format!("\\mathrm{{{latin}}}"));
    }
    if let Some((font, letter)) = font_and_metric_for_mathematical_alphanumeric(c.into()) {
        let font = match font {
            FontId::MainBold | FontId::MathBoldItalic => "mathbf",
            FontId::AmsRegular => "mathbb",
            FontId::ScriptRegular => "mathcal",
            FontId::FrakturRegular | FontId::FrakturBold => "mathfrak",
            FontId::TypewriterRegular => "mathtt",
            FontId::MathItalic => "mathnormal",
            _ => "mathsf",
        };
        return Some(format!("\\{font}{{{}}}", char::from_u32(letter)?));
    }
    command(&c.to_string())
}

/// A symbol of the parser's table. An accent there would take what follows it as its argument.
fn command(name: &str) -> Option<String> {
    let name = get_math_symbol(name).filter(|symbol| symbol.group != ratex_font::Group::AccentToken)?.name;
    match RESPELT.iter().find(|(known, _)| *known == name) {
        Some((_, tex)) => Some(tex.to_string()),
        None if name.starts_with('\\') => Some(name.replace("\\@", "\\")),
        None => name.chars().all(|c| c.is_ascii_alphanumeric() || "+-*/=|:".contains(c)).then(|| name.into()),
    }
}

/// What a symbol's node holds, in maths.
pub(super) fn in_maths(name: &str) -> String {
    let mut characters = name.chars();
    let known = match (characters.next(), characters.next()) {
        (Some(c), None) if c != ' ' => symbol(c),
        _ => command(name),
    };
    known.unwrap_or_else(|| format!("\\textrm{{{}}}", text::escape(&in_text(name))))
}

/// What a symbol's node holds, as plain text.
pub(super) fn in_text(name: &str) -> String {
    match name {
        "\\ " | "\\space" | "\\nobreakspace" | " " => " ".into(),
        "\\nobreak" | "\\allowbreak" => String::new(),
        _ => get_text_symbol(name)
            .or(get_math_symbol(name).filter(|_| name.starts_with('\\')))
            .and_then(|symbol| symbol.codepoint)
            .map_or_else(|| name.into(), String::from),
    }
}

pub(super) fn delimiter(name: &str) -> String {
    match name {
        "<" | "\\lt" => "\\langle".into(),
        ">" | "\\gt" => "\\rangle".into(),
        _ => Some(in_maths(name)).filter(|tex| DELIMITERS.split(' ').any(|known| known == tex)).unwrap_or(".".into()),
    }
}

const DELIMITERS: &str = "( ) [ ] / | \\| \\{ \\} \\lbrack \\rbrack \\lbrace \\rbrace \\lfloor \\rfloor \\lceil \\rceil \
    \\langle \\rangle \\lvert \\rvert \\lVert \\rVert \\vert \\Vert \\lgroup \\rgroup \\lmoustache \\rmoustache \
    \\backslash \\uparrow \\Uparrow \\downarrow \\Downarrow \\updownarrow \\Updownarrow";
