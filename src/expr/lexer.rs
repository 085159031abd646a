//! Splits an expression into tokens, reading pasted typography as what it stands for.

use std::ops::Range;

use super::ast::Comparison;
use super::name::{canonical, continues_name, starts_name};
use crate::diagnostic::{Diagnostic, Result};
use crate::source::Snippet;
use crate::value::rational::MOST_DIGITS;
use crate::value::{Date, Number, SUPERSCRIPTS, from_superscript};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token {
    Number(Number),
    Name(String),
    Text(String),
    Date(Date),
    /// One of `+ - * / ^ ( ) [ ] , .`
    Sign(char),
    Compare(Comparison),
    End,
}

pub(super) fn tokens(code: &Snippet) -> Result<Vec<(Token, Range<usize>)>> {
    let text = code.text.as_str();
    let mut tokens: Vec<(Token, Range<usize>)> = Vec::new();
    let mut start = 0;
    while let Some(first) = text[start..].chars().next() {
        let rest = &text[start..];
        if first.is_whitespace() || matches!(first, '\u{200b}'..='\u{200d}' | '\u{2060}' | '\u{feff}' | '\u{ad}') {
            start += first.len_utf8();
            continue;
        }
        // Even in a list, nobody means two numbers by `20,000`; but `[0,100]` is two.
        let is_list =
            |typed: &str| typed.contains(',') && typed.split(',').all(|n| n.len() != 3 || !n.starts_with('0'));
        if let Some((error, length)) = grouped_number(rest).filter(|(_, length)| !is_list(&rest[..*length])) {
            return Err(error.at(code.span_of(start..start + length)));
        }
        if SUPERSCRIPTS.contains(&first) {
            tokens.push((Token::Sign('^'), start..start));
        }
        let (token, length) =
            token(rest, first).map_err(|error| error.at(code.span_of(start..start + first.len_utf8())))?;
        if let (Token::Name(name), Some(stars)) = (&token, stars_of_name(&rest[length..])) {
            return Err(starred(name, stars).at(code.span_of(start..start + length + stars.len())));
        }
        tokens.push((token, start..start + length));
        start += length;
    }
    tokens.push((Token::End, start..start));
    Ok(tokens)
}

/// The token at the start of `rest`, and its length.
fn token(rest: &str, first: char) -> Result<(Token, usize)> {
    let pair = match rest.get(..2) {
        Some("**") => Some(Token::Sign('^')),
        Some("<=") => Some(Token::Compare(Comparison::AtMost)),
        Some(">=") => Some(Token::Compare(Comparison::AtLeast)),
        Some("==") => Some(Token::Compare(Comparison::Equal)),
        Some("!=") => Some(Token::Compare(Comparison::Unequal)),
        _ => None,
    };
    if let Some(token) = pair {
        return Ok((token, 2));
    }
    if rest.strip_prefix('.').unwrap_or(rest).starts_with(|c: char| c.is_ascii_digit()) {
        return date(rest).unwrap_or_else(|| decimal(rest));
    }
    let token = match first {
        '+' | '-' | '*' | '/' | '^' | '(' | ')' | '[' | ']' | ',' | '.' => Token::Sign(first),
        '−' | '–' | '‐' | '‑' => Token::Sign('-'),
        '×' | '·' | '⋅' | '∗' | '∙' => Token::Sign('*'),
        '÷' | '∕' | '⁄' => Token::Sign('/'),
        '=' => Token::Compare(Comparison::Equal),
        '≠' => Token::Compare(Comparison::Unequal),
        '<' => Token::Compare(Comparison::Less),
        '>' => Token::Compare(Comparison::Greater),
        '≤' | '⩽' | '≦' => Token::Compare(Comparison::AtMost),
        '≥' | '⩾' | '≧' => Token::Compare(Comparison::AtLeast),
        '"' | '“' | '”' => return quoted(rest, first, &['"', '“', '”']),
        '\'' | '‘' => return quoted(rest, first, &['\'', '’']),
        _ if SUPERSCRIPTS.contains(&first) => return superscript(rest),
        _ if starts_name(first) => return Ok(name(rest)),
        _ => return Err(stray(first)),
    };
    Ok((token, first.len_utf8()))
}

fn run_of(text: &str, belongs: impl Fn(char) -> bool) -> &str {
    &text[..text.find(|c| !belongs(c)).unwrap_or(text.len())]
}

fn name(rest: &str) -> (Token, usize) {
    let letters = run_of(rest, continues_name);
    let primes = run_of(&rest[letters.len()..], |c| matches!(c, '\'' | '′' | '’'));
    (Token::Name(canonical(letters) + &"'".repeat(primes.chars().count())), letters.len() + primes.len())
}

/// The stars in `T*` or `T^*`, unless they can multiply or raise what follows.
fn stars_of_name(after: &str) -> Option<&str> {
    let marks = after.strip_prefix('^').unwrap_or(after);
    let stars = run_of(marks, |c| matches!(c, '*' | '∗' | '⋆' | '★'));
    let next = marks[stars.len()..].trim_start().chars().next();
    let is_operator = matches!(stars, "*" | "∗" | "**") && next.is_some_and(|next| !"=<>≤≥),]/*^'′’_".contains(next));
    let length = after.len() - marks.len() + stars.len();
    (!stars.is_empty() && (!is_operator || marks.len() < after.len())).then(|| &after[..length])
}

pub fn starred(name: &str, stars: &str) -> Diagnostic {
    let spelt = format!("{name}_{}", "star".repeat(stars.trim_start_matches('^').chars().count()));
    Diagnostic::mistake(format!("a value is missing after `{name}{stars}`, since a star cannot be part of a name"))
        .hint(format!("if it is a name, write `{spelt}` in every line: `{name}* - x` would be read as a product"))
}

/// Four digits, two and two, joined by hyphens with no space, are a date and not a difference.
fn date(rest: &str) -> Option<Result<(Token, usize)>> {
    let typed = run_of(rest, |c| c.is_ascii_digit() || c == '-').get(..10)?;
    let ends_there = !rest[typed.len()..].starts_with(|c: char| c.is_alphanumeric() || c == '.');
    let error = || {
        Diagnostic::mistake(format!("there is no date {typed}"))
            .hint("a date is year-month-day; to subtract, put spaces around the signs")
    };
    (ends_there && typed.split('-').map(str::len).eq([4, 2, 2]))
        .then(|| Ok((Token::Date(Date::parse(typed).ok_or_else(error)?), typed.len())))
}

fn decimal(rest: &str) -> Result<(Token, usize)> {
    let digits = |from: usize| run_of(&rest[from..], |c| c.is_ascii_digit()).len();
    let mut length = digits(0);
    if rest[length..].starts_with('.') {
        length += 1 + digits(length + 1);
    }
    if let Some(exponent) = rest[length..].strip_prefix(['e', 'E']) {
        let unsigned = rest.len() - exponent.strip_prefix(['+', '-', '−']).unwrap_or(exponent).len();
        if digits(unsigned) > 0 {
            length = unsigned + digits(unsigned);
        }
    }
    Ok((number(&rest[..length])?, length))
}

/// The error for `20,000`, `1 000 000` or `0,5`, if the text starts with such a number.
pub(super) fn grouped_number(text: &str) -> Option<(Diagnostic, usize)> {
    const MARKS: [char; 8] = [',', ' ', '\u{a0}', '\u{2009}', '\u{202f}', '_', '\'', '’'];
    fn digits(text: &str) -> &str {
        run_of(text, |c| c.is_ascii_digit())
    }
    // Only so much is looked at, or a long list would be read again for each of its items.
    let text = &text[..text.floor_char_boundary(64)];
    let (first, mut groups) = (digits(text), Vec::new());
    let mark = text[first.len()..].chars().next().filter(|mark| MARKS.contains(mark) && !first.is_empty())?;
    let mut rest = &text[first.len()..];
    while let Some(group) = rest.strip_prefix(mark).map(digits).filter(|group| !group.is_empty()) {
        groups.push(group);
        rest = &rest[mark.len_utf8() + group.len()..];
    }
    let is_whole = first.len() <= 3 && !first.starts_with('0') && groups.iter().all(|group| group.len() == 3);
    let decimals = run_of(rest, |c| c.is_ascii_digit() || c == '.');
    let whole = format!("{first}{}{decimals}", groups.concat());
    let hint = match (&groups[..], mark) {
        ([], _) => return None,
        ([group], ',') if is_whole && decimals.is_empty() && *group != "000" => {
            format!("write `{whole}` if it marks thousands, or `{first}.{group}` if it is a decimal comma")
        }
        _ if is_whole => format!("write `{whole}`"),
        ([group], ',') if decimals.is_empty() => format!("write `{first}.{group}`"),
        _ => return None,
    };
    let held = if mark == ',' { "a comma" } else { "a mark between its thousands" };
    Some((Diagnostic::mistake(format!("a number cannot hold {held}")).hint(hint), text.len() - rest.len()))
}

fn superscript(rest: &str) -> Result<(Token, usize)> {
    let raised = run_of(rest, |c| SUPERSCRIPTS.contains(&c));
    Ok((number(&raised.chars().map(from_superscript).collect::<String>())?, raised.len()))
}

fn number(text: &str) -> Result<Token> {
    Number::parse(text).filter(|number| number.value.is_finite()).map(Token::Number).ok_or_else(|| {
        Diagnostic::mistake("this number cannot be read")
            .hint(format!("the limit is {MOST_DIGITS} digits, and a power of ten up to {MOST_DIGITS}"))
    })
}

fn quoted(rest: &str, opening: char, closing: &[char]) -> Result<(Token, usize)> {
    let inner = &rest[opening.len_utf8()..];
    let Some((end, quote)) = inner.match_indices(closing).next() else {
        return Err(Diagnostic::mistake("this quotation mark is never closed")
            .hint("text stands between quotation marks; the prime of a rate follows its name directly, as in `x'`"));
    };
    Ok((Token::Text(inner[..end].to_string()), opening.len_utf8() + end + quote.len()))
}

fn stray(c: char) -> Diagnostic {
    let hint = match c {
        '\\' => "this is not TeX: write `beta` for `\\beta`, and `a/b` for a fraction",
        '{' | '}' => "group with round brackets, and write a subscript as `beta_a`",
        '|' => "write `abs(x)` for an absolute value, and `or` between conditions",
        '&' => "write `and` between conditions",
        '!' => "write `not` before a condition",
        ';' => "write one equation a line, with no semicolon",
        ':' => "write `=` to give a name its value",
        '%' => "write a share as a decimal, such as `0.05`; a comment starts with `#`",
        '√' => "write `sqrt(x)`",
        '∞' => "leave out a bound that is infinite, as in `x >= 0`",
        '$' => "an expression needs no dollar signs",
        _ => "an expression holds numbers, names, brackets and `+ - * / ^`",
    };
    Diagnostic::mistake(format!("unexpected character `{}`", c.escape_debug().to_string().replace("\\\\", "\\")))
        .hint(hint)
}
