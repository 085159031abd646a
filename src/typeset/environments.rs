//! The environments of LaTeX that the parser knows under another name, or with fewer options.

use std::ops::Range;

/// The environments that are set as another. Equations are numbered by the page, so none numbers its own rows.
const ENVIRONMENTS: [(&str, &str); 11] = [
    ("equation", "equation*"),
    ("displaymath", "equation*"),
    ("math", "equation*"),
    ("align", "align*"),
    ("flalign", "align*"),
    ("flalign*", "align*"),
    ("alignat", "alignat*"),
    ("gather", "gather*"),
    ("multline", "gather*"),
    ("multline*", "gather*"),
    ("multlined", "gathered"),
];
/// The most columns that `*{n}{c}` or `\multicolumn` stands for.
pub const MOST_COLUMNS: usize = 50;

/// The TeX with its environments spelt as the parser knows them.
pub fn with_known_environments(tex: &str) -> String {
    let mut tex = tex.replace("\\begin {", "\\begin{").replace("\\end {", "\\end{");
    for (name, known) in ENVIRONMENTS {
        for command in ["\\begin", "\\end"] {
            tex = tex.replace(&format!("{command}{{{name}}}"), &format!("{command}{{{known}}}"));
        }
    }
    let mut pieces = tex.split("\\begin{");
    let mut known = pieces.next().unwrap_or_default().to_string();
    for piece in pieces {
        let (name, mut rest) = piece.split_at(piece.find('}').map_or(0, |end| end + 1));
        known.extend(["\\begin{", name]);
        if ["array}", "aligned}", "gathered}", "alignedat}"].contains(&name) {
            rest = ["[t]", "[c]", "[b]"].iter().find_map(|position| rest.strip_prefix(position)).unwrap_or(rest);
        }
        if let Some((columns, after)) = split_group(rest).filter(|_| name == "array}") {
            known.extend(["{", &plain_columns(columns), "}"]);
            rest = after;
        }
        known.push_str(rest);
    }
    known
}

/// What is inside the braces that open at `start`, or after spaces.
pub fn group(text: &str, start: usize) -> Option<Range<usize>> {
    let from = text.len() - text[start..].trim_start_matches(' ').strip_prefix('{')?.len();
    let (mut depth, mut is_escaped) = (1, false);
    let length = text[from..].bytes().position(|byte| {
        depth += if is_escaped { 0 } else { i32::from(byte == b'{') - i32::from(byte == b'}') };
        is_escaped = byte == b'\\' && !is_escaped;
        depth == 0
    })?;
    Some(from..from + length)
}

/// The same at the start of the text, with what follows it.
fn split_group(tex: &str) -> Option<(&str, &str)> {
    group(tex, 0).map(|inner| (&tex[inner.clone()], &tex[inner.end + 1..]))
}

/// An array's columns without widths, spaces and repetitions.
fn plain_columns(mut columns: &str) -> String {
    let is_space =
        |tex: &str| tex.starts_with("\\hspace") || tex.replace("quad", "").chars().all(|c| "\\,;:! q~".contains(c));
    let mut plain = String::new();
    while let Some(letter) = columns.chars().next() {
        columns = &columns[letter.len_utf8()..];
        let repeated = |count: &str, rest| Some((count.parse::<usize>().ok()?.min(MOST_COLUMNS), split_group(rest)?));
        match (letter, split_group(columns)) {
            ('@', Some((between, rest))) if is_space(between) => columns = rest,
            ('p' | 'm' | 'b', Some((_, rest))) => (plain, columns) = (plain + "l", rest),
            ('*', Some((count, rest))) if let Some((count, (each, rest))) = repeated(count, rest) => {
                (plain, columns) = (plain + &each.repeat(count), rest);
            }
            _ => plain.push(letter),
        }
    }
    plain
}
