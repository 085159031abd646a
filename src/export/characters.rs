//! Unicode in the fonts that come with every LaTeX.

use std::collections::BTreeSet;

use unicode_normalization::UnicodeNormalization;

use super::maths;
use crate::diagnostic::quoted;

/// Each combining mark, with its accent in text and in maths.
#[rustfmt::skip]
pub const ACCENTS: [(char, &str, &str); 16] = [
    ('\u{300}', "`", "grave"), ('\u{301}', "'", "acute"), ('\u{302}', "^", "hat"), ('\u{303}', "~", "tilde"),
    ('\u{304}', "=", "bar"), ('\u{305}', "=", "bar"), ('\u{306}', "u", "breve"), ('\u{307}', ".", "dot"),
    ('\u{308}', "\"", "ddot"), ('\u{30a}', "r", "mathring"), ('\u{30b}', "H", "ddot"), ('\u{30c}', "v", "check"),
    ('\u{323}', "d", ""), ('\u{327}', "c", ""), ('\u{328}', "k", ""), ('\u{331}', "b", ""),
];

/// The letters of the AMS font `wncyr10`, in runs from these slots.
const CYRILLIC: [(usize, &str); 3] = [
    (0, "ЊЉЏЭІЄЂЋњљџэієђћЮЖЙЁѴѲЅЯюжйёѵѳѕя"),
    (65, "АБЦДЕФГХИЈКЛМНОПЧРСТУВЩШЫЗ   ЬЪ"),
    (97, "абцдефгхијклмнопчрстувщшыз   ьъ"),
];

/// Whether LaTeX reads the character as it stands.
pub fn is_native(c: char) -> bool {
    matches!(c, '¡'..='ž' | 'Ș'..='ț') && !"ĦħĸĿŀŉŦŧ".contains(c) || "–—‘’“”„‚‹›…•†‡‰€™№".contains(c)
}

/// LaTeX for a character with its combining marks, if it has any.
pub fn spelling(cluster: &str) -> Option<String> {
    let mut composed = cluster.nfc();
    if let (Some(c), None) = (composed.next(), composed.next())
        && let Some(tex) = single(c)
    {
        return Some(tex);
    }
    let mut parts = cluster.nfd();
    let base = parts.next()?;
    let mut accents = parts.map(|mark| ACCENTS.iter().find(|(known, ..)| *known == mark));
    if base.is_ascii_alphanumeric() {
        return accents.try_fold(base.to_string(), |tex, accent| Some(format!("\\{}{{{tex}}}", accent?.1)));
    }
    let accented = accents.try_fold(maths::symbol(base)?, |tex, accent| {
        Some(format!("\\{}{{{tex}}}", accent.filter(|(.., name)| !name.is_empty())?.2))
    });
    Some(format!("\\ensuremath{{{}}}", accented?))
}

fn single(c: char) -> Option<String> {
    let tex = match c {
        _ if is_native(c) => return Some(c.into()),
        '\\' => "\\textbackslash{}",
        '^' => "\\textasciicircum{}",
        '~' => "\\textasciitilde{}",
        '`' => "\\textasciigrave{}",
        '<' => "\\textless{}",
        '>' => "\\textgreater{}",
        '|' => "\\textbar{}",
        '"' => "\\UseTextSymbol{T1}{\\textquotedbl}",
        // It could open the optional argument of whatever stands before it.
        '[' => "{[}",
        '{' | '}' | '$' | '&' | '#' | '_' | '%' => return Some(format!("\\{c}")),
        '!'..='~' => return Some(c.into()),
        '\u{a0}' | '\u{2007}' => "~",
        '\u{2009}' | '\u{200a}' | '\u{202f}' => "\\,",
        '‐' | '‑' => "-",
        '‒' | '―' => "--",
        'ʼ' | 'ʹ' => "'",
        'ʻ' => "‘",
        '⁄' | '∕' => "/",
        '′' => "\\ensuremath{'}",
        '″' => "\\ensuremath{''}",
        '☐' => "\\ensuremath{\\square}",
        '☑' | '☒' => "\\ensuremath{\\boxtimes}",
        '✔' | '✅' => "\\ensuremath{\\checkmark}",
        '✗' | '✘' | '❌' => "\\ensuremath{\\times}",
        _ => return maths::symbol(c).map(|tex| format!("\\ensuremath{{{tex}}}")),
    };
    Some(tex.into())
}

fn cyrillic_slot(letter: char) -> Option<usize> {
    CYRILLIC.iter().find_map(|(first, run)| Some(first + run.chars().position(|c| c == letter)?))
}

/// The characters of some LaTeX that were left as typed, for want of a spelling.
fn unspelt(tex: &str) -> impl Iterator<Item = char> {
    let unusual: BTreeSet<char> = tex.chars().filter(|c| !c.is_ascii()).collect();
    unusual.into_iter().filter(|c| spelling(&c.to_string()).is_none())
}

/// Those of them that cannot be shown.
pub fn lacking(tex: &str) -> Vec<char> {
    unspelt(tex).filter(|c| cyrillic_slot(*c).is_none()).collect()
}

/// Lines that say what pdfLaTeX is to print for each unspelt character, unless a package has said so.
pub fn stand_ins(tex: &str) -> String {
    let line = |c: char| {
        let shown = match (cyrillic_slot(c), c.nfd().next().filter(char::is_ascii_alphabetic)) {
            (Some(slot), _) => format!("\\mbox{{\\font\\cyrillic=wncyr10 at 1em \\cyrillic\\char{slot}}}"),
            (_, Some(letter)) => letter.into(),
            _ => format!("\\mbox{{[U+{:04X}]}}\\allowbreak", u32::from(c)),
        };
        format!("\\expandafter\\providecommand\\csname u8:\\detokenize{{{c}}}\\endcsname{{{shown}}}%\n")
    };
    unspelt(tex).map(line).collect()
}

/// About how many em it takes in Computer Modern.
pub fn width(c: char) -> f64 {
    const LETTER: f64 = 0.7;
    const CODE: f64 = 4.3;
    let base = if c == '\u{a0}' { ' ' } else { c.nfd().next().unwrap_or(c) };
    match ratex_font::get_char_metrics(ratex_font::FontId::MainRegular, base.into()) {
        _ if base == ' ' => 1.0 / 3.0,
        _ if c == '_' => LETTER,
        Some(metrics) => metrics.width,
        None if lacking(&c.to_string()).is_empty() => LETTER,
        None => CODE,
    }
}

pub fn listed(characters: &[char]) -> String {
    const MOST_LISTED: usize = 8;
    let more = if characters.len() > MOST_LISTED { ", …" } else { "" };
    quoted(characters.iter().take(MOST_LISTED).map(char::to_string)) + more
}
