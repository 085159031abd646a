//! Values as text and as TeX, with no digit beyond the error estimate.

use std::fmt;

use dashu_base::Abs;

use super::rational::{self, Rational, power_of_ten};
use super::{Basis, Date, Format, Number, Value};

const USUAL_DIGITS: isize = 10;
/// An exact decimal of up to this many digits prints in full.
const LONGEST_EXACT: isize = 17;

pub const SUPERSCRIPTS: [char; 11] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹', '⁻'];

/// The digit or the `-` that a superscript stands for; any other character as it is.
pub fn from_superscript(c: char) -> char {
    SUPERSCRIPTS.iter().position(|raised| *raised == c).map_or(c, |index| b"0123456789-"[index].into())
}

/// A number as it prints: `mantissa` × 10^`exponent`.
struct Digits {
    mantissa: String,
    exponent: Option<isize>,
}

impl Number {
    /// The power of ten of the last digit that the error estimate supports: the error is at most
    /// half a unit there.
    pub fn last_trusted_place(&self) -> Option<isize> {
        (self.exact.is_none() && self.error > 0.0)
            .then(|| libm::log10(2.0 * self.error).ceil().clamp(-400.0, 400.0) as isize)
    }

    pub fn to_tex(&self) -> String {
        if let (Format::Fraction, Some(exact)) = (self.format, &self.exact) {
            let sign = if self.is_negative() { "-" } else { "" };
            let size = exact.as_ref().clone().abs();
            return match size.is_int() {
                true => format!("{sign}{size}"),
                false => format!("{sign}\\frac{{{}}}{{{}}}", size.numerator(), size.denominator()),
            };
        }
        let Some(Digits { mantissa, exponent }) = self.printed() else { return "\\text{unknown}".into() };
        let mantissa = self.bound_sign("{\\ge}\\,").to_string() + &mantissa.replace('±', "\\pm");
        exponent.map_or_else(|| mantissa.clone(), |power| format!("{mantissa} \\times 10^{{{power}}}"))
    }

    /// The number for a reader: a true minus sign, and 2.5 × 10⁻¹² for `2.5e-12`.
    pub fn to_prose(&self) -> String {
        let plain = self.bound_sign("≥ ").to_string() + &self.to_string().replace('-', "−");
        let Some((mantissa, power)) = plain.split_once('e') else { return plain };
        let raised = |c: char| c.to_digit(10).map_or('⁻', |digit| SUPERSCRIPTS[digit as usize]);
        format!("{mantissa} × 10{}", power.chars().map(raised).collect::<String>())
    }

    /// The sign, for a count that is only a lower bound.
    fn bound_sign(&self, sign: &'static str) -> &'static str {
        if self.basis == Basis::Incomplete { sign } else { "" }
    }

    fn printed(&self) -> Option<Digits> {
        let value = self.to_rational().filter(|_| self.error.is_finite())?;
        let trusted = self.last_trusted_place();
        let leading = leading_place(&value);
        let wanted = match self.format {
            Format::Significant(digits) => leading + 1 - digits as isize,
            Format::Decimals(decimals) => -(decimals as isize),
            Format::Automatic | Format::Fraction => {
                let short = self.exact.is_some() && (&value * power_of_ten(LONGEST_EXACT - 1 - leading)).is_int();
                leading + 1 - if short { LONGEST_EXACT } else { USUAL_DIGITS }
            }
        };
        let mut last = wanted.max(trusted.unwrap_or(wanted));
        let units = (&value * power_of_ten(-last)).round();
        let mut digits = units.clone().abs().to_string();
        if units.is_zero() {
            return Some(self.printed_zero(last, wanted));
        }
        let is_rounded_exactly = self.exact.is_some() && Rational::from(units) * power_of_ten(last) == value;
        // Rounding 9.996 up to 10.00 must not gain a significant digit.
        let gained = matches!(self.format, Format::Significant(asked) if digits.len() > asked as usize);
        let is_automatic = matches!(self.format, Format::Automatic | Format::Fraction);
        let zeros = digits.len() - digits.trim_end_matches('0').len();
        let spare_zeros = if is_automatic && is_rounded_exactly { zeros } else { usize::from(gained) };
        digits.truncate(digits.len() - spare_zeros);
        last += spare_zeros as isize;
        let leading = last + digits.len() as isize - 1;
        // Padding with zeros would pass them off as digits, unless they are known or were asked for.
        let is_padding_false = last > 0 && trusted.is_some_and(|place| place > 0);
        let is_tiny = leading < -5 && !matches!(self.format, Format::Decimals(_));
        let sign = if self.is_negative() { "-" } else { "" };
        let exponent = (is_tiny || leading >= 15 || is_padding_false).then_some(leading);
        Some(Digits { mantissa: sign.to_string() + &place_point(&digits, last - exponent.unwrap_or(0)), exponent })
    }

    /// A number with no digit at or above the place `last`.
    fn printed_zero(&self, last: isize, wanted: isize) -> Digits {
        match self.format {
            Format::Decimals(_) if last == wanted => Digits { mantissa: place_point("0", last.min(0)), exponent: None },
            _ if self.exact.is_some() || self.error == 0.0 => Digits { mantissa: "0".into(), exponent: None },
            _ => {
                let bound = self.error + self.value.abs();
                let place = libm::log10(bound).floor();
                let digit = (bound / libm::exp10(place)).ceil();
                let (digit, place) = if digit >= 10.0 { (1.0, place + 1.0) } else { (digit, place) };
                Digits { mantissa: format!("0 ± {digit}"), exponent: Some(place as isize) }
            }
        }
    }
}

/// The power of ten of the first significant digit; 0 for zero.
pub fn leading_place(value: &Rational) -> isize {
    if value.is_zero() {
        return 0;
    }
    let size = value.clone().abs();
    let float = rational::to_f64(&size);
    let guess = match float.is_normal() {
        true => libm::log10(float).floor() as isize,
        false => size.numerator().to_string().len() as isize - size.denominator().to_string().len() as isize,
    };
    (guess - 1..=guess + 1).rev().find(|place| power_of_ten(*place) <= size).unwrap_or(guess)
}

/// Writes `digits` × 10^`last` without an exponent.
fn place_point(digits: &str, last: isize) -> String {
    if last >= 0 {
        return digits.to_string() + &"0".repeat(last as usize);
    }
    let decimals = last.unsigned_abs();
    let padded = format!("{digits:0>width$}", width = decimals + 1);
    let (whole, fraction) = padded.split_at(padded.len() - decimals);
    format!("{whole}.{fraction}")
}

/// The number as it could be typed back in: `-2.5e-12`, `3/7`.
impl fmt::Display for Number {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let (Format::Fraction, Some(exact)) = (self.format, &self.exact) {
            return write!(out, "{exact}");
        }
        match self.printed() {
            None => out.write_str("unknown"),
            Some(Digits { mantissa, exponent: None }) => out.write_str(&mantissa),
            Some(Digits { mantissa, exponent: Some(power) }) => write!(out, "{mantissa}e{power}"),
        }
    }
}

impl Value {
    /// The value on one line for a reader, with the numbers as in [`Number::to_prose`].
    pub fn to_prose(&self) -> String {
        self.spelt(&Number::to_prose, &Date::to_prose, &str::to_string, false)
    }

    /// The value for use inside a formula.
    pub fn to_tex(&self) -> String {
        self.spelt(&Number::to_tex, &Date::to_prose, &text_to_tex, false)
    }

    fn spelt(
        &self,
        number: &dyn Fn(&Number) -> String,
        date: &dyn Fn(&Date) -> String,
        text: &dyn Fn(&str) -> String,
        is_inner: bool,
    ) -> String {
        let part = |value: &Value| value.spelt(number, date, text, true);
        let parts: Vec<String> = match self {
            Value::Number(content) => return number(content),
            Value::Text(content, _) => return text(content),
            Value::Bool(content, _) => return text(&content.to_string()),
            Value::Date(content) => return text(&date(content)),
            Value::Missing(typed) => return text(if typed.is_empty() { "NA" } else { typed }),
            Value::Unknown(_) | Value::Deferred(_) => return text("unknown"),
            Value::List(items, _) if items.is_empty() => return text("none"),
            Value::List(items, _) => items.iter().map(part).collect(),
            Value::Record(record) => {
                record.shown().map(|(name, value)| format!("{} = {}", text(name), part(value))).collect()
            }
            Value::Table(table) => table.records().map(|row| part(&row.into())).collect(),
        };
        if is_inner { format!("({})", parts.join(", ")) } else { parts.join(", ") }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.spelt(&Number::to_string, &Date::to_string, &str::to_string, false))
    }
}

/// Text as TeX that shows it literally.
pub fn text_to_tex(text: &str) -> String {
    let mut tex = String::from("\\text{");
    for c in text.chars() {
        match c {
            '\\' => tex.push_str("\\textbackslash{}"),
            '^' => tex.push_str("\\textasciicircum{}"),
            '~' => tex.push_str("\\textasciitilde{}"),
            '{' | '}' | '$' | '&' | '#' | '_' | '%' => tex.extend(['\\', c]),
            _ => tex.push(c),
        }
    }
    tex + "}"
}

#[cfg(test)]
mod tests {
    use super::*;

    fn exact(text: &str) -> Number {
        Number::parse(text).unwrap()
    }

    #[test]
    fn exact_numbers_print_as_typed() {
        for (typed, printed) in [
            ("0.30", "0.3"),
            ("-0.0", "0"),
            ("2.5e-12", "2.5e-12"),
            ("1e7", "10000000"),
            ("1/3", "0.3333333333"),
            ("0.123456789012", "0.123456789012"),
        ] {
            assert_eq!(exact(typed).to_string(), printed);
        }
        assert_eq!(exact("-2.5e-12").to_prose(), "−2.5 × 10⁻¹²");
        assert_eq!(exact("-2/6").formatted(Format::Fraction).to_tex(), "-\\frac{1}{3}");
    }

    #[test]
    fn no_digit_is_printed_beyond_the_error() {
        assert_eq!(Number::estimate(1.23456789, 2e-4).to_string(), "1.235");
        assert_eq!(Number::estimate(1.23456789, 2e-4).formatted(Format::Significant(8)).to_string(), "1.235");
        assert_eq!(Number::estimate(123456.0, 300.0).to_string(), "1.23e5");
        assert_eq!(Number::estimate(1e-17, 2.5e-15).to_string(), "0 ± 3e-15");
        assert_eq!(Number::estimate(0.0, 9.99e-18).to_string(), "0 ± 1e-17");
        assert_eq!(Number::estimate(1.0, f64::INFINITY).to_string(), "unknown");
    }

    #[test]
    fn formats_keep_their_zeros() {
        assert_eq!(exact("0.5").formatted(Format::Decimals(3)).to_string(), "0.500");
        assert_eq!(exact("9.996").formatted(Format::Significant(3)).to_string(), "10.0");
        assert_eq!(exact("-0.0001").formatted(Format::Decimals(2)).to_string(), "0.00");
        assert_eq!(exact("12345").formatted(Format::Significant(2)).to_string(), "12000");
    }
}
