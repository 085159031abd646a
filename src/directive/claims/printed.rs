//! Whether a value is what was printed. Numbers are compared in rational arithmetic.

use std::cmp::Ordering;

use dashu_base::Abs;

use super::{Judge, Tolerance};
use crate::diagnostic::{Diagnostic, Result, Severity};
use crate::exhibit::Matched;
use crate::expr::{self, Arithmetic};
use crate::source::Snippet;
use crate::value::rational::{self, power_of_ten};
use crate::value::{
    Basis, Date, Format, Number, Rational, SUPERSCRIPTS, Value, from_superscript, leading_place, marks_missing,
};

/// Two numbers that are equal within their errors agree only if the relative error is below this.
const FINEST_DOUBT: f64 = 1e-6;
/// A claimed zero has no relative error, so this absolute bound applies.
const FINEST_DOUBT_AT_ZERO: f64 = 1e-12;

/// From the best fit to the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Fit {
    Exact,
    Agrees,
    Undecided,
    Differs,
}

impl Fit {
    pub fn agrees_if(is_same: bool) -> Self {
        if is_same { Fit::Agrees } else { Fit::Differs }
    }
}

/// A number as a paper printed it.
pub(super) struct Printed {
    value: Rational,
    /// The power of ten of a decimal's last digit; `None` for a fraction.
    last_place: Option<isize>,
}

impl Printed {
    /// Reads `0.10`, `−2.5e-3`, `2.5 × 10⁻³`, `12.5%` or `3/7`.
    pub fn read(text: &str) -> Option<Self> {
        let plain = |c: char| if "−–".contains(c) { '-' } else { from_superscript(c) };
        let is_noise = |c: &char| c.is_whitespace() || "^{}$".contains(*c);
        let has_power = text.contains(['×', '·', '*', 'x']) || text.contains("\\times");
        let is_raised = text.contains(|c| c == '^' || SUPERSCRIPTS[..10].contains(&c));
        if has_power != is_raised {
            return None;
        }
        let mut text: String = text.replace("\\times", "×").chars().filter(|c| !is_noise(c)).map(plain).collect();
        for sign in ["×10", "·10", "*10", "x10"] {
            text = text.replace(sign, "e");
        }
        let text = text.strip_suffix('%').map_or(text.clone(), |percent| format!("{percent}e-2"));
        let value = rational::parse(&text)?;
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((&text, "0"));
        let decimals = mantissa.split_once('.').map_or(0, |(_, decimals)| decimals.len() as isize);
        let last_place = exponent.parse::<isize>().ok().filter(|_| !text.contains('/')).map(|power| power - decimals);
        Some(Self { value, last_place })
    }

    fn digits(&self) -> Option<isize> {
        Some(leading_place(&self.value) + 1 - self.last_place?)
    }

    /// For a decimal whose last digit stands at `place`.
    fn fit(&self, place: isize, number: &Number, tolerance: Option<&Tolerance>) -> Fit {
        let (claimed, unit) = (Number::exact(self.value.clone()), power_of_ten(place));
        if number.exact.as_deref() == Some(&self.value) {
            return Fit::Exact;
        }
        let (Some(value), Some(error)) = (number.to_rational(), rational::from_f64(number.error)) else {
            return Fit::Undecided;
        };
        // In magnitude, the value may be half a unit below the digits (rounded) or up to one above (cut off).
        let is_negative = if self.value.is_zero() { number.is_negative() } else { self.value < Rational::ZERO };
        let offset = if is_negative { &self.value - value } else { value - &self.value };
        let allowed = tolerance.and_then(|tolerance| tolerance.around(&claimed).to_rational()).unwrap_or_default();
        let below = if self.value.is_zero() { unit.clone() } else { &unit / Rational::from(2) };
        let is_too_low = |offset: &Rational| *offset < -&below && *offset < -&allowed;
        let is_too_high = |offset: &Rational| *offset >= unit && *offset > allowed;
        let (least, most) = (&offset - &error, &offset + &error);
        match () {
            _ if is_too_low(&most) || is_too_high(&least) => Fit::Differs,
            _ if is_too_low(&least) || is_too_high(&most) => Fit::Undecided,
            _ => Fit::Agrees,
        }
    }

    /// What it took for a decimal to agree.
    fn matched(&self, place: isize, number: &Number) -> Matched {
        let distance = number.to_rational().map(|value| (value - &self.value).abs()).unwrap_or_default();
        match self.fit(place, number, None) {
            Fit::Differs | Fit::Undecided => Matched::Tolerance,
            _ if distance > power_of_ten(place) / Rational::from(2) => Matched::CutOff,
            _ => Matched::Rounded,
        }
    }

    /// How many leading digits the two share.
    pub fn matching_digits(&self, number: &Number, fit: Fit) -> Option<usize> {
        let digits = self.digits().filter(|_| !self.value.is_zero())?;
        if fit == Fit::Exact || self.fit(self.last_place?, number, None) == Fit::Agrees {
            return usize::try_from(digits).ok();
        }
        let (value, leading) = (number.to_rational()?, leading_place(&self.value));
        let trusted = number.last_trusted_place().map_or(digits, |place| digits.min(leading + 1 - place));
        let cut = |value: &Rational, count: isize| (value * power_of_ten(count - 1 - leading)).trunc();
        Some((1..=trusted).take_while(|&count| cut(&value, count) == cut(&self.value, count)).count())
    }

    /// The computed number, set to print a little more than was claimed.
    pub fn beside(&self, number: Number, corrected: Option<&Printed>) -> Number {
        let digits = corrected.and_then(Printed::digits).max(self.digits());
        match (digits, number.exact.as_deref()) {
            (None, Some(_)) => number.formatted(Format::Fraction),
            (Some(digits), exact) if number.format == Format::Automatic || number.format == Format::Fraction => {
                let digits = (digits + 2).clamp(4, 40);
                let is_short = exact.is_some_and(|exact| {
                    (exact.clone().abs() * power_of_ten(digits - 1 - leading_place(exact))).is_int()
                });
                number.formatted(if is_short { Format::Automatic } else { Format::Significant(digits as u16) })
            }
            _ => number,
        }
    }
}

/// Compares two numbers of which neither was rounded for print.
pub(super) fn fit_numbers(value: &Number, claimed: &Number, judge: &Judge) -> Fit {
    let gap = value.minus(claimed).apply(expr::Function::Abs);
    let allowed = judge.tolerance.map_or_else(|| 0.into(), |tolerance| tolerance.around(claimed));
    let size = value.value.abs().max(claimed.value.abs());
    // What has cancelled may be zero; what has underflowed is not.
    let is_zero = claimed.is_exactly(0)
        || claimed.value.abs() <= claimed.error && claimed.exact.is_none() && !claimed.has_underflowed();
    let is_sharp = gap.error <= FINEST_DOUBT * size || is_zero && gap.error <= FINEST_DOUBT_AT_ZERO;
    let is_equal = gap.order(&0.into()).map_or(is_sharp, Ordering::is_le);
    let matched = if is_equal || judge.tolerance.is_none() { Matched::Rounded } else { Matched::Tolerance };
    match gap.order(&allowed) {
        _ if gap.exact.as_deref() == Some(&Rational::ZERO) => Fit::Exact,
        Some(Ordering::Greater) => Fit::Differs,
        Some(_) => judge.agrees(matched),
        None if is_sharp => {
            judge.rest_on(Basis::Estimate);
            judge.agrees(matched)
        }
        None => Fit::Undecided,
    }
}

pub(super) fn fit(value: &Value, printed: &Snippet, judge: &Judge) -> Result<Fit> {
    Ok(match value {
        Value::Number(number) => {
            let decimal = Printed::read(&printed.text);
            let claimed = match decimal.as_ref().map(|decimal| Number::exact(decimal.value.clone())) {
                Some(claimed) => claimed,
                None => match judge.context.number(printed) {
                    Err(error)
                        if error.severity == Severity::Mistake && printed.text.chars().all(char::is_alphabetic) =>
                    {
                        return Ok(Fit::Differs);
                    }
                    claimed => claimed?,
                },
            };
            let fit = match decimal.and_then(|decimal| Some((decimal.last_place?, decimal))) {
                Some((place, decimal)) => match decimal.fit(place, number, judge.tolerance) {
                    Fit::Agrees => judge.agrees(decimal.matched(place, number)),
                    fit => fit,
                },
                None => fit_numbers(number, &claimed, judge),
            };
            if fit == Fit::Differs {
                judge.note_gap(number, &claimed);
            }
            // A count with a gap refutes only a smaller one.
            let is_refuted = fit == Fit::Differs && number.value > claimed.value;
            judge.rest_on(claimed.basis.max(if is_refuted { number.basis.despite_gaps() } else { number.basis }));
            fit
        }
        Value::Bool(truth, _) => Fit::agrees_if(words(&printed.text) == if *truth { "true" } else { "false" }),
        Value::List(items, basis) => {
            let parts = items_of(printed);
            judge.rest_on(if items.len() > parts.len() { basis.despite_gaps() } else { *basis });
            let fits = items.iter().zip(&parts).map(|(item, part)| fit(item, part, judge));
            match parts.len() == items.len() {
                true => fits.collect::<Result<Vec<Fit>>>()?.into_iter().max().unwrap_or(Fit::Agrees),
                false => Fit::Differs,
            }
        }
        Value::Text(text, _) => Fit::agrees_if(words(text) == words(&printed.text)),
        Value::Date(date) => fit_date(date, printed, judge)?,
        Value::Missing(_) if marks_missing(&words(&printed.text)) => Fit::Agrees,
        Value::Unknown(_) | Value::Missing(_) => return Err(value.instead_of("a value")),
        Value::Record(_) | Value::Table(_) | Value::Deferred(_) => {
            return Err(value.instead_of("a number, a word or a list"));
        }
    })
}

/// A day agrees with every moment in it, and a tolerance is in days.
fn fit_date(date: &Date, printed: &Snippet, judge: &Judge) -> Result<Fit> {
    let text = printed.text.trim().trim_matches(['"', '“', '”']);
    let claimed = match Date::parse(text) {
        Some(claimed) => claimed,
        None if date.typed.as_deref() == Some(text) => return Ok(Fit::Agrees),
        None if Date::doubt_about(text).is_some() => {
            return Err(Value::from(text).instead_of("a date").at(printed.span));
        }
        None => judge.context.value(printed)?.into_date().map_err(|error| error.at(printed.span))?,
    };
    let allowed = match judge.tolerance {
        Some(Tolerance::Relative(_)) => {
            return Err(Diagnostic::mistake("a date's tolerance is a number of days").at(printed.span));
        }
        Some(Tolerance::Absolute(days)) => days.clone(),
        None => Number::from(0),
    };
    judge.rest_on(date.days.basis.max(claimed.days.basis));
    let late = date.since(&claimed);
    let is_day = claimed.days.exact.as_deref().is_some_and(Rational::is_int);
    let end = allowed.plus(&Number::from(usize::from(is_day)));
    Ok(match (late.order(&allowed.negated()), late.order(&end)) {
        _ if late.is_exactly(0) => Fit::Agrees,
        (Some(Ordering::Less), _) | (_, Some(Ordering::Greater)) => Fit::Differs,
        (Some(_), Some(Ordering::Equal)) if is_day => Fit::Differs,
        (Some(_), Some(_)) if is_day && (0.0..1.0).contains(&late.value) => judge.agrees(Matched::CutOff),
        (Some(_), Some(_)) => judge.agrees(Matched::Tolerance),
        _ => Fit::Undecided,
    })
}

/// Text without what a typist could vary: case, spacing and quotation marks.
fn words(text: &str) -> String {
    let text = text.trim().trim_matches(['"', '“', '”']).replace(['−', '–'], "-");
    text.split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase()
}

/// The items of `[a, b]`, `(a, b)` or `a, b`.
fn items_of(printed: &Snippet) -> Vec<Snippet> {
    let whole = printed.trimmed();
    let mut depth = 0;
    let depths: Vec<(usize, u8, i32)> = (whole.text.bytes().enumerate())
        .map(|(at, byte)| {
            depth += i32::from(b"([".contains(&byte)) - i32::from(b")]".contains(&byte));
            (at, byte, depth)
        })
        .collect();
    let is_wrapped = depths.len() > 1 && depths[..depths.len() - 1].iter().all(|(.., depth)| *depth > 0) && depth == 0;
    let (start, end) = if is_wrapped { (1, whole.text.len() - 1) } else { (0, whole.text.len()) };
    if matches!(words(&whole.text[start..end]).as_str(), "" | "none") {
        return Vec::new();
    }
    let commas =
        depths.iter().filter(|(_, byte, depth)| *byte == b',' && *depth == i32::from(is_wrapped)).map(|(at, ..)| *at);
    let mut from = start;
    commas.chain([end]).map(|to| whole.slice(std::mem::replace(&mut from, to + 1)..to).trimmed()).collect()
}
