//! Web addresses that stand bare in running text.

use std::ops::Range;

const OPENINGS: [&str; 4] = ["https://", "http://", "ftp://", "www."];

/// The address whose first `:` or `.` is at `sign`, on `line`. Punctuation after it belongs to the sentence.
pub fn around(text: &str, sign: usize, line: &str) -> Option<Range<usize>> {
    let start = text[..sign].trim_end_matches(|c: char| c.is_ascii_alphanumeric()).len();
    let opening = OPENINGS.iter().find(|opening| text[start..].starts_with(**opening))?;
    // It may be the name in a link's definition, or the address in one that is repeated.
    let before = &text[..start];
    let is_defined = before.trim_end_matches(' ').ends_with("]:") && line.starts_with('[') && !line.starts_with("[^");
    if is_defined || before.ends_with(['[', '@', '/', '.', '=', '\\']) {
        return None;
    }
    let (rest, mut depth) = (&text[start + opening.len()..], 0);
    let length = rest.find(|c: char| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        depth < 0 || "<>[]{}|`\"^".contains(c) || !c.is_ascii_graphic() && !c.is_alphanumeric()
    });
    let rest = rest[..length.unwrap_or(rest.len())].trim_end_matches(|c| ".,;:!?'*_~\\(".contains(c));
    let is_whole = rest.starts_with(char::is_alphanumeric) && (*opening != "www." || rest.contains('.'));
    is_whole.then_some(start..start + opening.len() + rest.len())
}
