//! Numbers in a spreadsheet's spelling: decimal commas, and marks between thousands.

use unicode_normalization::UnicodeNormalization;

use super::Snippet;
use crate::diagnostic::{Diagnostic, Result};

const GROUP_SPACES: [char; 6] = [' ', '\u{A0}', '\u{202F}', '\u{2009}', '\'', '’'];

/// What a number's spelling says about the decimal mark.
#[derive(Clone, Copy, PartialEq)]
enum Spelling {
    Whole,
    Certain(char),
    /// As in `1,234`: this mark is either the decimal one or stands between thousands.
    Doubtful(char),
}

#[derive(Clone, Copy, Default, PartialEq)]
struct Evidence {
    point: bool,
    comma: bool,
    /// Some number has a point or a comma that can only stand between thousands.
    grouping: bool,
}

impl Evidence {
    fn with(self, other: Self) -> Self {
        Self {
            point: self.point || other.point,
            comma: self.comma || other.comma,
            grouping: self.grouping || other.grouping,
        }
    }

    /// Whether this mark is seen between thousands, and never before decimals.
    fn groups_by(self, mark: char) -> bool {
        self.grouping && (self.point, self.comma) == (mark == ',', mark == '.')
    }
}

pub fn is_number(text: &str) -> bool {
    spelling(text).is_some()
}

/// Respells every number with a decimal point and no grouping. A doubtful number follows its
/// column, else the file, and is an error where that could be wrong.
pub fn use_points(rows: &mut [Vec<Snippet>], delimiter: u8) -> Result<()> {
    for cell in rows.iter_mut().flatten().filter(|cell| cell.text.contains(|c| ('０'..='９').contains(&c))) {
        cell.text =
            Some(cell.text.nfkc().collect::<String>()).filter(|narrow| is_number(narrow)).unwrap_or(cell.text.clone());
    }
    let mut columns = vec![Evidence::default(); rows.first().map_or(0, Vec::len)];
    for row in rows.iter() {
        for (cell, evidence) in row.iter().zip(&mut columns) {
            if let Some(Spelling::Certain(mark)) = spelling(&cell.text) {
                let grouping = cell.text.contains(other_mark(mark));
                *evidence = evidence.with(Evidence { point: mark == '.', comma: mark == ',', grouping });
            }
        }
    }
    let file = columns.iter().copied().fold(Evidence::default(), Evidence::with);
    for row in rows {
        for (cell, column) in row.iter_mut().zip(&columns) {
            let seen = if *column == Evidence::default() { file } else { *column };
            let mark = match spelling(&cell.text) {
                None => continue,
                // Beside decimal points and between commas, `"1,2"` is a list.
                Some(Spelling::Certain(','))
                    if delimiter == b',' && file.point && !column.point && !column.grouping =>
                {
                    continue;
                }
                Some(Spelling::Certain(mark)) => mark,
                Some(Spelling::Whole) => '.',
                Some(Spelling::Doubtful(mark)) if column.groups_by(mark) => other_mark(mark),
                Some(Spelling::Doubtful(','))
                    if file.groups_by(',') || delimiter != b';' && file.point && !file.comma =>
                {
                    '.'
                }
                Some(Spelling::Doubtful('.')) if file.groups_by('.') && delimiter != b',' => ',',
                Some(Spelling::Doubtful('.')) if !seen.comma || delimiter == b',' && file.point && !column.grouping => {
                    '.'
                }
                Some(Spelling::Doubtful(',')) if !seen.point && (seen.comma || delimiter == b';') => ',',
                Some(Spelling::Doubtful(mark)) => return Err(ambiguous(cell, mark)),
            };
            if cell.text.contains(|c: char| !c.is_ascii_alphanumeric() && !"+-".contains(c) && (c, mark) != ('.', '.'))
            {
                cell.text = respelt(&cell.text, mark);
            }
        }
    }
    Ok(())
}

fn other_mark(mark: char) -> char {
    if mark == '.' { ',' } else { '.' }
}

fn respelt(text: &str, mark: char) -> String {
    let respell = |c: char| match c {
        '−' => Some('-'),
        _ if c == mark => Some('.'),
        _ => (c.is_ascii_alphanumeric() || "+-".contains(c)).then_some(c),
    };
    text.chars().filter_map(respell).collect()
}

fn ambiguous(cell: &Snippet, mark: char) -> Diagnostic {
    let (decimal, whole) = (respelt(&cell.text, mark), respelt(&cell.text, '\0'));
    let error = Diagnostic::mistake(format!("`{}` is ambiguous: it could be {decimal} or {whole}", cell.text));
    error.at(cell.span).hint("use one decimal mark in the whole file, best the point, and no mark between thousands")
}

fn spelling(text: &str) -> Option<Spelling> {
    let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let unsigned = text.strip_prefix(['-', '+', '−']).unwrap_or(text);
    let (mantissa, exponent) = unsigned.split_once(['e', 'E']).map_or((unsigned, None), |(m, e)| (m, Some(e)));
    if exponent.is_some_and(|power| !is_digits(power.strip_prefix(['-', '+', '−']).unwrap_or(power))) {
        return None;
    }
    let is_grouped = |text: &str, marks: &[char]| {
        let mut groups = text.split(marks);
        groups.next().is_some_and(|first| is_digits(first) && first.len() <= 3 && !first.starts_with('0'))
            && groups.all(|group| is_digits(group) && group.len() == 3)
    };
    let Some(at) = mantissa.rfind(['.', ',']) else {
        return (is_digits(mantissa) || is_grouped(mantissa, &GROUP_SPACES)).then_some(Spelling::Whole);
    };
    let (whole, fraction) = (&mantissa[..at], &mantissa[at + 1..]);
    let (mark, other) = if mantissa[at..].starts_with('.') { ('.', ',') } else { (',', '.') };
    if exponent.is_none() && is_grouped(mantissa, &[mark]) {
        return Some(if whole.contains(mark) { Spelling::Certain(other) } else { Spelling::Doubtful(mark) });
    }
    let is_whole =
        whole.is_empty() || is_digits(whole) || is_grouped(whole, &[other]) || is_grouped(whole, &GROUP_SPACES);
    (is_whole && is_digits(fraction)).then_some(Spelling::Certain(mark))
}
