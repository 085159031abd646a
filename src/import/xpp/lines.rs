//! The lines of a file, with continued ones joined and arrays written out.

use crate::diagnostic::{Diagnostic, Result};
use crate::import::refusal;
use crate::source::{File, Span};

/// Once arrays are written out.
const MOST_LINES: usize = 20_000;
const MOST_BYTES: usize = 2 << 20;

#[derive(Clone)]
pub struct SourceLine {
    pub text: String,
    pub span: Span,
    /// It is part of `x[1..9](0)=…`, the one start that XPPAUT reads as a formula.
    pub is_computed_start: bool,
}

impl SourceLine {
    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::mistake(message).at(self.span)
    }

    pub fn warning(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::warning(message).at(self.span)
    }

    /// What it says, if it is a comment. XPPAUT has no comments after `%`, but passes over such lines as unknown.
    pub fn comment(&self) -> Option<&str> {
        let text = self.text.trim();
        text.starts_with(['#', '"', '%']).then(|| text.trim_start_matches(['#', '"', '%']).trim())
    }

    /// Any command that starts with `d` is `done`.
    fn is_end(&self) -> bool {
        let text = self.text.trim();
        let (word, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
        word.starts_with(['d', 'D'])
            && !word.contains(['=', '/', '\'', '('])
            && !rest.trim_start().starts_with(['=', '/', '\'', '('])
    }
}

/// The lines up to `done`.
pub fn read(file: &File, warnings: &mut Vec<Diagnostic>) -> Result<Vec<SourceLine>> {
    let (mut typed, mut lines, mut bytes) = (joined(file, warnings).into_iter(), Vec::new(), 0);
    while let Some(line) = typed.next() {
        if line.text.starts_with("#include") {
            return Err(refusal("`#include`", line.span).hint("put the text of that file in its place"));
        } else if line.is_end() {
            if line.text.split_whitespace().next().is_some_and(|word| !"done".starts_with(&word.to_ascii_lowercase())) {
                warnings.push(line.warning("XPPAUT reads this as `done`, so the rest of the file is left out"));
            }
            break;
        }
        let is_block = line.text.starts_with('%');
        let range = if is_block || line.comment().is_none() { range_in(&line)? } else { None };
        let (indices, body) = match range {
            Some((indices, _)) if is_block => {
                (indices, typed.by_ref().take_while(|line| !line.text.starts_with('%')).collect())
            }
            Some((indices, text)) => {
                (indices, vec![SourceLine { is_computed_start: text.contains("](0)"), text, ..line }])
            }
            None => (vec![None], vec![line]),
        };
        for (index, line) in indices.into_iter().flat_map(|index| body.iter().map(move |line| (index, line))) {
            bytes += line.text.len();
            if lines.len() == MOST_LINES || bytes > MOST_BYTES {
                return Err(too_long(line));
            }
            lines.push(if line.comment().is_some() { line.clone() } else { indexed(line, index)? });
        }
    }
    Ok(lines)
}

fn too_long(line: &SourceLine) -> Diagnostic {
    line.error(format!("written out, this file passes the limit of {MOST_LINES} lines or {} MiB", MOST_BYTES >> 20))
}

/// A backslash drops the rest of its line and joins the next one on, even in a comment past the first line.
fn joined(file: &File, warnings: &mut Vec<Diagnostic>) -> Vec<SourceLine> {
    let (mut lines, mut goes_on) = (Vec::<SourceLine>::new(), false);
    for typed in file.whole().lines() {
        let (text, has_backslash) = typed.text.split_once('\\').map_or((&*typed.text, false), |(text, _)| (text, true));
        let line = SourceLine { text: text.to_string(), span: typed.span, is_computed_start: false };
        let is_opening_comment = lines.is_empty() && line.comment().is_some();
        match lines.last_mut().filter(|_| goes_on) {
            Some(last) => {
                if last.comment().is_some() && line.comment().is_none() && !text.trim().is_empty() {
                    warnings.push(
                        line.warning("XPPAUT takes this line as part of the comment above, which has a backslash"),
                    );
                }
                last.text += text;
            }
            None => lines.push(line),
        }
        goes_on = has_backslash && !is_opening_comment;
    }
    lines
}

/// The values of j for a line with `[1..9]`, and the line with `[j]` in that place.
fn range_in(line: &SourceLine) -> Result<Option<(Vec<Option<i64>>, String)>> {
    let code = line.text.split('#').next().unwrap_or_default();
    let Some((before, after)) = code.split_once("..") else { return Ok(None) };
    let Some(((head, first), (last, _))) = before.rsplit_once('[').zip(after.split_once(']')) else { return Ok(None) };
    let tail = &line.text[before.len() + last.len() + "..]".len()..];
    let (Ok(first), Ok(last)) = (first.trim().parse::<i32>(), last.trim().parse::<i32>()) else {
        return Err(line.error("the ends of a range must be whole numbers, as in `[1..9]`"));
    };
    if first.abs_diff(last) as usize >= MOST_LINES {
        return Err(too_long(line));
    }
    let step = if last < first { -1 } else { 1 };
    let indices = (0..=i64::from(first.abs_diff(last))).map(|count| Some(i64::from(first) + step * count));
    Ok(Some((indices.collect(), format!("{head}[j]{tail}"))))
}

/// The line with a number in place of each `[…]`.
fn indexed(line: &SourceLine, j: Option<i64>) -> Result<SourceLine> {
    if ["int{", "int["].iter().any(|integral| line.text.to_ascii_lowercase().contains(integral)) {
        return Err(refusal("Volterra integrals", line.span));
    }
    let (mut rest, comment) = line.text.split_at(line.text.find('#').unwrap_or(line.text.len()));
    let mut text = String::new();
    while let Some((before, (inside, after))) = rest.split_once('[').and_then(|(a, b)| Some((a, b.split_once(']')?))) {
        let index = index(inside, j).ok_or_else(|| {
            let hint = "an index is a whole number, or in an array `[j]`, `[j+1]`, `[j-1]` or `[j*2]`; XPPAUT misreads any other";
            line.error(format!("the index `[{inside}]` cannot be read")).hint(hint)
        })?;
        text += &format!("{before}{index}");
        rest = after;
    }
    Ok(SourceLine { text: text + rest + comment, ..*line })
}

fn index(typed: &str, j: Option<i64>) -> Option<i64> {
    let whole = |text: &str| text.trim().parse::<i32>().ok().map(i64::from);
    let Some(rest) = typed.strip_prefix('j').map(str::trim) else { return whole(typed) };
    let size = || whole(rest.get(1..).filter(|size| !size.contains(['+', '-']))?);
    match rest.chars().next() {
        None => j,
        Some('+') => Some(j? + size()?),
        Some('-') => Some(j? - size()?),
        Some('*') => Some(j? * size()?),
        Some(_) => None,
    }
}
