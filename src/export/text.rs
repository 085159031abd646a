//! Text that stays text in LaTeX.

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use super::characters::{is_native, spelling};
use crate::value::{SUPERSCRIPTS, from_superscript};

/// A line of the `.tex` file ends at the first space past this many bytes.
const LONGEST_LINE: usize = 110;
/// A word of more characters may be broken, as an address or a long name must be.
const LONGEST_WORD: usize = 22;
/// Such a word breaks after one of these, or else after this many characters.
const JOINTS: &str = "/.-_=&?,;:)+*";
const LONGEST_UNJOINTED: usize = 14;

pub fn escape(text: &str) -> String {
    let mut tex = String::new();
    push(&mut tex, text);
    tex
}

/// Appends the text. No empty line comes of it, as that would end a paragraph.
pub fn push(tex: &mut String, text: &str) {
    for piece in pieces(text) {
        let word = piece.text.trim_end_matches(is_space);
        push_word(tex, word);
        let is_line_full =
            tex.bytes().rev().take(LONGEST_LINE).take_while(|byte| *byte != b'\n').count() == LONGEST_LINE;
        match piece.text[word.len()..].chars().next() {
            None if piece.may_break => *tex += if is_line_full { "\\allowbreak%\n" } else { "\\allowbreak{}" },
            Some(_) if tex.ends_with([' ', '\n']) => {}
            Some(space) => tex.push(if space == '\n' || is_line_full { '\n' } else { ' ' }),
            None => {}
        }
    }
}

/// Some text with no place to break inside it.
pub struct Piece<'a> {
    pub text: &'a str,
    /// Whether a line may end after it.
    pub may_break: bool,
}

pub fn pieces(text: &str) -> Vec<Piece<'_>> {
    let mut pieces = Vec::new();
    for word in text.split_inclusive(is_space) {
        let (mut start, mut count, mut previous) = (0, 0, ' ');
        for (at, c) in word.char_indices().filter(|_| word.len() > LONGEST_WORD) {
            let is_in_number = c.is_ascii_digit() && ".-".contains(previous);
            let is_joint = (JOINTS.contains(previous) || count >= LONGEST_UNJOINTED) && !is_in_number;
            let is_near_end = word[at..].chars().nth(3).is_none();
            if is_joint && c.is_alphanumeric() && !is_near_end && word.chars().nth(LONGEST_WORD).is_some()
                || count > 2 * LONGEST_WORD && !is_combining_mark(c) && !is_space(c)
            {
                pieces.push(Piece { text: &word[start..at], may_break: true });
                (start, count) = (at, 0);
            }
            (count, previous) = (count + 1, c);
        }
        pieces.push(Piece { text: &word[start..], may_break: word.ends_with(is_space) });
    }
    pieces
}

fn is_space(c: char) -> bool {
    c.is_whitespace() && !"\u{a0}\u{2007}\u{2009}\u{200a}\u{202f}".contains(c)
}

/// Control characters, joiners, marks of direction and variation selectors.
fn is_invisible(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}'..='\u{2069}')
        || matches!(c, '\u{fe00}'..='\u{fe0f}' | '\u{feff}')
}

/// The command that raises or lowers a character such as `²`.
fn script(c: char) -> Option<&'static str> {
    match c {
        '²' | '³' | '¹' | '⁰'..='ⁿ' | 'ʰ'..='ʸ' | 'ᴬ'..='ᵡ' => Some("textsuperscript"),
        '₀'..='ₜ' | 'ᵢ'..='ᵪ' | 'ⱼ' => Some("textsubscript"),
        _ => None,
    }
}

fn push_word(tex: &mut String, word: &str) {
    let characters: Vec<char> = word.chars().filter(|c| !is_invisible(*c)).collect();
    let belongs = |last: &char, next: &char| {
        is_combining_mark(*next) || script(*last).is_some() && script(*last) == script(*next)
    };
    for cluster in characters.chunk_by(belongs) {
        let (first, cluster) = (cluster[0], cluster.iter().collect::<String>());
        // Ligatures would make a dash or a quotation mark of a pair.
        if "-,'".contains(first) && tex.ends_with(first) {
            *tex += "{}";
        }
        let ordinary: String = cluster.nfkc().collect();
        match (script(first).filter(|_| ordinary != cluster), spelling(&cluster)) {
            (Some(command), _) => *tex += &format!("\\{command}{{{}}}", escape(&ordinary)),
            (_, Some(spelt)) => *tex += &spelt,
            _ if !ordinary.chars().eq(cluster.nfc()) => push(tex, &ordinary),
            _ => tex.extend(cluster.nfc().map(|c| spelling(&c.to_string()).unwrap_or(c.into()))),
        }
    }
}

/// Text in a typewriter font, with every space and straight quotes.
pub fn code(text: &str) -> String {
    let indent = text.len() - text.trim_start_matches(' ').len();
    let spaced = "\u{a0}".repeat(indent) + &text[indent..].replace("  ", "\u{a0} ").replace("  ", " \u{a0}");
    let parts: Vec<String> = spaced.split('\'').map(escape).collect();
    format!("\\texttt{{{}}}", parts.join("\\textquotesingle{}"))
}

/// A number as [`crate::value::Number::to_prose`] spells it.
pub fn number(prose: &str) -> String {
    let is_plain = |c: char| c.is_ascii_digit() || "./".contains(c);
    if prose.chars().all(is_plain)
        || !prose.chars().all(|c| is_plain(c) || " −±×≥".contains(c) || SUPERSCRIPTS.contains(&c))
    {
        return escape(prose);
    }
    let (base, raised) = prose.split_at(prose.trim_end_matches(SUPERSCRIPTS).len());
    let signs = [('−', "-"), ('±', "\\pm"), ('×', "\\times"), ('≥', "{\\ge}\\,")];
    let base = signs.iter().fold(base.to_string(), |base, (sign, tex)| base.replace(*sign, tex));
    match raised.chars().map(from_superscript).collect::<String>() {
        none if none.is_empty() => format!("${{{base}}}$"),
        power => format!("${{{base}^{{{power}}}}}$"),
    }
}

/// The characters that a PDF's bookmarks and properties can hold as they are.
pub fn bare(text: &str) -> String {
    text.chars()
        .filter(|c| c.is_ascii_alphanumeric() || c.is_alphabetic() && is_native(*c) || " -–.,:;?!()’/+=".contains(*c))
        .collect()
}
