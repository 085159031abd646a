//! Where a formula ends, and whether a dollar sign starts one at all.

use std::ops::Range;

use super::lines::SourceLine;
use crate::document::InlineKind;

const ENVIRONMENTS: &str = "align alignat aligned array bmatrix cases displaymath eqnarray equation flalign gather \
    gathered math matrix multline pmatrix split vmatrix";
/// The languages of the chunks that Quarto and R Markdown run.
pub const ENGINES: &str = "r python python3 julia asy awk bash c cc cpp cpp11 css d3 dot fortran fortran95 go haskell js \
    javascript lua maple mathematica matlab maxima mermaid mysql node octave ojs perl psql rcpp rscript ruby rust sage \
    sas scala sh sql stan stata tikz verbatim zsh";
const TEXT_COMMANDS: [&str; 6] = ["\\text{", "\\mbox{", "\\hbox{", "\\textrm{", "\\intertext{", "\\tag{"];
/// How far to look for the end of a `\text{…}`, inside which a `$` closes nothing.
const LONGEST_TEXT: usize = 300;

/// The kind, the code and the end of the `{eval}` or `{claim}` span whose backtick is at `start`.
pub fn inline_code(text: &str, start: usize) -> Option<(InlineKind, Range<usize>, usize)> {
    let rest = text[start..].strip_prefix('`')?.trim_start_matches(' ');
    let (kind, code) = match rest.strip_prefix("{eval}") {
        Some(code) => (InlineKind::Eval, code),
        None => (InlineKind::Claim, rest.strip_prefix("{claim}")?),
    };
    let from = text.len() - code.len();
    let end = from + code.find('`')?;
    Some((kind, from..end, end + 1))
}

/// The end of the `` `r code` `` or `` `{python} code` `` whose backtick is at `start`.
pub fn foreign_code_end(text: &str, start: usize) -> Option<usize> {
    let rest = text[start..].strip_prefix('`')?;
    let code = ["r ", "{r} ", "{python} ", "{julia} "].iter().find_map(|engine| rest.strip_prefix(engine))?;
    // `r = 2` speaks of a name.
    let is_expression = !code.starts_with(['=', '<', '>', '*', '/', '+', '^', '`']) && !code.starts_with("- ");
    Some(text.len() - code.len() + code.find('`').filter(|_| is_expression)? + 1)
}

/// The closing `$` of an inline formula that opens at `start`. As in Pandoc, a formula has no
/// space just inside its dollars, and a digit follows only what is plainly TeX: so prices stay prices.
pub fn inline_end(text: &str, start: usize) -> Option<usize> {
    if text[start + 1..].starts_with(|c: char| c.is_whitespace() || ")],;".contains(c)) {
        return None;
    }
    let end = next_dollar(text, start + 1)?;
    let content = &text[start + 1..end];
    let is_spaced = content.ends_with(char::is_whitespace) && !content.ends_with("\\ ");
    let is_price = text[end + 1..].starts_with(|c: char| c.is_ascii_digit()) && !is_plainly_tex(content);
    // As in `| $5 | 7$ |`.
    let joins_cells = content.starts_with(|c: char| c.is_ascii_digit())
        && content.contains('|')
        && content.chars().all(|c| c.is_ascii_digit() || c.is_ascii_uppercase() || " .,|".contains(c))
        && content.matches('|').count() == 1;
    (!is_spaced && !is_price && !joins_cells).then_some(end)
}

/// As in `$\sim$5`, `$p<$0.05` and `$2\times$10`, but not in `$5-$10` or `US$/US$5`.
fn is_plainly_tex(content: &str) -> bool {
    let is_sign = |c: char| c.is_alphabetic() || "+-−±~≈≤≥×".contains(c);
    let has_words = content.split(' ').skip(1).any(|word| word.len() > 1 && word.chars().all(char::is_alphabetic));
    let signs = if content.starts_with(|c: char| c.is_ascii_digit()) { "^" } else { "^_<>=" };
    has_command(content)
        || !has_words && content.contains(|c| signs.contains(c))
        || content.chars().count() == 1 && content.starts_with(is_sign)
}

fn has_command(tex: &str) -> bool {
    tex.split('\\').skip(1).any(|rest| rest.starts_with(|c: char| c.is_ascii_alphabetic()))
}

/// The closing `$$` of a display formula that opens at `start` on `line`.
pub fn display_end(text: &str, start: usize, line: SourceLine) -> Option<usize> {
    let mut end = next_dollar(text, start + 2)?;
    while !text[end..].starts_with("$$") {
        end = next_dollar(text, end + 1)?;
    }
    if text[end..].starts_with("$$$") {
        return None;
    }
    let mut has_gap = false;
    if end > line.end {
        for inner in std::iter::successors(line.next(&text[..end + 1]), |inner| inner.next(&text[..end + 1])) {
            if inner.is_barrier(text) {
                return None;
            }
            has_gap |= inner.is_blank();
        }
    }
    if !has_gap {
        return Some(end);
    }
    // Across an empty line, the `$$` must not look like the opening of the next formula.
    let after = text[end + 2..].trim_start_matches([' ', '\t']);
    let ends_block = match after.strip_prefix('\n') {
        Some(next) => SourceLine::at(next, 0).is_blank() || SourceLine::at(next, 0).is_barrier(next),
        None => after.is_empty() || after.starts_with("{#"),
    };
    (start == line.content && ends_block).then_some(end)
}

/// The end of a bare `\begin{align} … \end{align}` or the like that opens at `start`.
pub fn environment_end(text: &str, start: usize) -> Option<usize> {
    let rest = text[start..].strip_prefix("\\begin{")?;
    let name = &rest[..rest.find(|c: char| !c.is_ascii_lowercase() && c != '*')?];
    ENVIRONMENTS.split_whitespace().find(|known| *known == name.trim_end_matches('*'))?;
    let (opening, closing) = (format!("\\begin{{{name}}}"), format!("\\end{{{name}}}"));
    until_closed(&text[start..], &opening, &closing).map(|tex| start + opening.len() + tex.len() + closing.len())
}

/// The TeX of a `\(…\)` that starts the text.
pub fn latex_inline(text: &str) -> Option<Range<usize>> {
    let tex = until_closed(text, "\\(", "\\)")?;
    (!tex.trim().is_empty()).then_some(2..2 + tex.len())
}

/// The `\]` of a `\[…\]` that opens at `start`. Markdown escapes brackets the same way, so it must also look
/// like a formula: more so unless it fills its lines.
pub fn latex_display_end(text: &str, start: usize, starts_line: bool) -> Option<usize> {
    let tex = until_closed(&text[start..], "\\[", "\\]")?;
    let end = start + 2 + tex.len();
    let after = text[end + 2..].trim_start_matches(' ');
    let fills_lines = starts_line && (after.is_empty() || after.starts_with(['\n', '{']));
    let is_spaced = tex.starts_with(char::is_whitespace) && !tex.trim().is_empty();
    let signs = [fills_lines, is_spaced, tex.contains(['\\', '=', '^', '<', '>'])];
    (has_command(tex) || signs.into_iter().filter(|sign| *sign).count() > 1).then_some(end)
}

/// What stands between the opening at the start of the text and its closing, unless it opens again.
fn until_closed<'a>(text: &'a str, opening: &str, closing: &str) -> Option<&'a str> {
    let rest = text.strip_prefix(opening)?;
    let is_command = |at: &usize| !rest[..*at].ends_with('\\') || rest[..*at].ends_with("\\\\");
    let mut commands = rest.match_indices('\\').map(|(at, _)| at).filter(is_command);
    let end = commands.find(|at| rest[*at..].starts_with(opening) || rest[*at..].starts_with(closing))?;
    rest[end..].starts_with(closing).then(|| &rest[..end])
}

/// The next `$` that is not escaped. Ordinary code, which binds more tightly, ends the search.
fn next_dollar(text: &str, mut at: usize) -> Option<usize> {
    let bytes = text.as_bytes();
    loop {
        at = match bytes.get(at)? {
            b'$' => return Some(at),
            b'`' => inline_code(text, at).map(|(.., end)| end).or_else(|| foreign_code_end(text, at))?,
            b'\\' if let Some(command) = TEXT_COMMANDS.iter().find(|command| text[at..].starts_with(**command)) => {
                text_end(bytes, at + command.len() - 1).unwrap_or(at + command.len())
            }
            b'\\' => at + 2,
            _ => at + 1,
        };
    }
}

/// The end of the group at `start`, if it holds whole formulas only.
fn text_end(bytes: &[u8], start: usize) -> Option<usize> {
    let (mut depth, mut is_maths) = (0, false);
    for (at, byte) in bytes.iter().enumerate().skip(start).take(LONGEST_TEXT) {
        match byte {
            _ if at > start && bytes[at - 1] == b'\\' => {}
            b'$' => is_maths = !is_maths,
            b'{' => depth += 1,
            b'}' if depth == 1 => return (!is_maths).then_some(at + 1),
            b'}' => depth -= 1,
            b'`' => return None,
            _ => {}
        }
    }
    None
}
