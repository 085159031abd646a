//! A value as a paper prints it: a number, perhaps a product or quotient of numbers, and a unit.

use super::atoms::{self, Atom, Glyph::*, TIGHT_COMMA};
use super::parser::{self, Conventions};
use super::syntax::{Form, Joint, Syntax};
use crate::diagnostic::Diagnostic;

/// Each unit of time with its other spellings.
#[rustfmt::skip]
const TIMES: [&[&str]; 8] = [
    &["day", "days", "d", "daily"], &["year", "years", "yr", "yrs", "y"], &["week", "weeks", "wk"], &["month", "months"],
    &["hour", "hours", "h", "hr", "hrs"], &["minute", "minutes", "min"], &["second", "seconds", "s", "sec"], &["ms", "msec"],
];
/// Units that are known as such even in italics or in running text.
const OTHER_UNITS: [&str; 19] = [
    "per",
    "mv",
    "ms",
    "pf",
    "nf",
    "pa",
    "na",
    "ns",
    "mm",
    "nm",
    "cm",
    "ml",
    "mg",
    "kg",
    "hz",
    "cells",
    "cell",
    "people",
    "individuals",
];
const MULTIPLES: [(&str, &str); 6] = [
    ("%", "0.01"),
    ("percent", "0.01"),
    ("per cent", "0.01"),
    ("thousand", "1e3"),
    ("million", "1e6"),
    ("billion", "1e9"),
];

pub struct Quantity {
    pub syntax: Syntax,
    pub value: f64,
    pub unit: String,
    pub warnings: Vec<Diagnostic>,
}

/// `following` is the running text after it, which may hold its unit. In a table, a remark may follow in brackets.
pub fn read(atoms: &[Atom], following: &str, is_in_table: bool) -> Option<Quantity> {
    let (number, rest) = atoms.split_at(numeric_length(atoms));
    let (span, mut warnings) = (atoms::span_of(number)?, Vec::new());
    let mut syntax = parser::parse(number, span, Conventions::default(), &mut warnings).ok()?;
    // In a table, a raised number after any but 10 is a footnote's.
    let is_marked =
        |at: usize| number[at].is_script() && !atoms::spelling(&number[at.saturating_sub(2)..at]).ends_with("10");
    if is_in_table && (0..number.len()).any(is_marked) {
        return None;
    }
    let remark = rest.iter().position(|atom| atom.is("±") || is_in_table && atom.is("([")).unwrap_or(rest.len());
    let (unit, remark) = rest.split_at(remark);
    // In `(2 \pm 1) \times 10^3` and its like, the number is not all of the value.
    if !is_unit(unit) || remark.first().is_some_and(|sign| sign.is("±")) && remark.iter().any(|atom| atom.is("×%")) {
        return None;
    }
    let mut unit = if rest.is_empty() { unit_in(following) } else { atoms::spelling(unit) };
    if let Some((word, factor)) = MULTIPLES.iter().find(|(word, _)| unit.starts_with(word)) {
        let mut factors = syntax.factors();
        factors.extend(Syntax::new(Form::Number(factor.to_string()), span).factors());
        syntax = Syntax::new(Form::Product(factors), span);
        warnings
            .push(Diagnostic::warning(format!("this value is multiplied by {factor}, for its \"{word}\"")).at(span));
        unit = unit[word.len()..].trim().to_string();
    }
    Some(Quantity { value: value(&syntax).filter(|value| value.is_finite())?, syntax, unit, warnings })
}

fn is_numeric(atoms: &[Atom]) -> bool {
    atoms.iter().all(|atom| match &atom.glyph {
        Fraction(top, bottom) => is_numeric(top) && is_numeric(bottom),
        Sup(inner) => is_numeric(inner),
        _ => atom.is_digit() || atom.is(".,+-×*/()") || atom.glyph == Sign(TIGHT_COMMA),
    })
}

/// It stops before a `-`, since `0.1-0.5` is a range.
fn numeric_length(atoms: &[Atom]) -> usize {
    let mut length = usize::from(atoms.first().is_some_and(|sign| sign.is("+-")));
    loop {
        let (rest, last) = (&atoms[length..], length.checked_sub(1).map(|last| &atoms[last]));
        let operand = |atoms: &[Atom]| match atoms::closing(atoms) {
            Some(end) => is_numeric(&atoms[..=end]).then_some(end + 1),
            None => atoms.first().filter(|first| is_numeric(&atoms[..1]) && !matches!(first.glyph, Sign(_))).map(|_| 1),
        };
        length += match rest {
            [first, ..] if first.is("(") && last.is_some_and(|last| !last.is("+-")) => return length,
            _ if let Some(taken) = operand(rest) => taken,
            [sign, next @ ..]
                if sign.is("×*/")
                    && let Some(taken) = operand(next) =>
            {
                1 + taken
            }
            [mark, digit, ..] if (mark.is(".,") || mark.glyph == Sign(TIGHT_COMMA)) && digit.is_digit() => 2,
            [e, digit, ..] if matches!(e.glyph, Letter('e' | 'E')) && digit.is_digit() => 2,
            [e, sign, digit, ..] if matches!(e.glyph, Letter('e' | 'E')) && sign.is("+-") && digit.is_digit() => 3,
            _ => return length,
        };
    }
}

fn is_unit_word(word: &str) -> bool {
    let word = word.to_lowercase();
    word.len() > 1 && (OTHER_UNITS.contains(&word.as_str()) || TIMES.iter().any(|time| time.contains(&word.as_str())))
}

/// Units are upright, or else well known. `2\mu` is a product.
fn is_unit(atoms: &[Atom]) -> bool {
    let is_italic = |atom: &Atom| matches!(atom.glyph, Letter(_)) && !atom.is_upright;
    let is_part = |run: &[Atom]| match &run[0].glyph {
        Letter(_) if is_italic(&run[0]) => is_unit_word(&atoms::spelling(run)),
        Letter(letter) => *letter != 'e',
        Word(word) | Prose(word) => !matches!(word.split(' ').next(), Some("to" | "or" | "and")),
        Function("min" | "sec") | Greek("mu" | "Omega") => true,
        Sup(inner) => is_numeric(inner) || atoms::spelling(inner) == "circ",
        _ => run[0].is("/×()[]%") || run[0].is_break(),
    };
    let has_name =
        atoms.iter().any(|atom| matches!(atom.glyph, Letter(_) | Word(_) | Prose(_) | Function(_) | Sign('%')));
    let touch = |left: &Atom, right: &Atom| is_italic(left) && is_italic(right) && !right.is_spaced;
    atoms.is_empty() || has_name && atoms.chunk_by(touch).all(is_part)
}

/// The unit with which running text starts.
fn unit_in(text: &str) -> String {
    let is_known = |word: &&str| {
        word.split(['/', '^']).find(|part| !part.is_empty()).is_some_and(is_unit_word)
            || MULTIPLES.iter().any(|(multiple, _)| word.starts_with(multiple))
            || *word == "cent"
    };
    let words = text.split([',', '.', ';', ')']).next().unwrap_or("").split(' ').take_while(is_known);
    words.collect::<Vec<_>>().join(" ").trim_end_matches(" per").to_string()
}

/// The first unit of time in a unit.
pub fn time_in(unit: &str) -> Option<&'static str> {
    let time = |word: &str| {
        TIMES.iter().find(|time| time.contains(&word) || word.len() > 2 && time.contains(&word.to_lowercase().as_str()))
    };
    unit.split(|c: char| !c.is_alphabetic()).find_map(time).map(|time| time[0])
}

fn value(syntax: &Syntax) -> Option<f64> {
    Some(match &syntax.form {
        Form::Number(text) => text.parse().ok()?,
        Form::Sum(terms) => terms
            .iter()
            .map(|(is_negative, term)| Some(value(term)? * if *is_negative { -1.0 } else { 1.0 }))
            .sum::<Option<f64>>()?,
        Form::Product(factors) => factors.iter().try_fold(1.0, |product, factor| match factor.joint {
            Joint::Slash => Some(product / value(&factor.syntax)?),
            Joint::Times => Some(product * value(&factor.syntax)?),
            // `1\frac12` may be one and a half.
            Joint::Nothing | Joint::Space => None,
        })?,
        Form::Fraction(top, bottom) => value(top)? / value(bottom)?,
        Form::Power(base, exponent) => libm::pow(value(base)?, value(exponent)?),
        Form::Bracket(items) if items.len() == 1 => value(&items[0])?,
        _ => return None,
    })
}
