//! A claimed value, set like the computed one beside it.

use crate::exhibit::Claim;
use crate::value::{Format, Number, text_to_tex};

/// The items of a claimed list, or else the whole of what was claimed.
pub fn items(typed: &str) -> Vec<&str> {
    let list = typed.strip_prefix('[').and_then(|rest| rest.strip_suffix(']'));
    match list.filter(|items| !items.trim().is_empty() && !items.contains('[')) {
        Some(items) => items.split(',').map(str::trim).collect(),
        None => vec![typed],
    }
}

/// A number as typed, with the signs of print: `−2.50 × 10⁻¹²` for `-2.50e-12`.
pub fn number(typed: &str) -> Option<String> {
    let number = Number::parse(typed)?;
    let has_exponent = typed.contains(['e', 'E']);
    Some(if has_exponent { with_typed_digits(number, typed).to_prose() } else { typed.replace('-', "−") })
}

fn with_typed_digits(number: Number, typed: &str) -> Number {
    let mantissa = typed.split(['e', 'E']).next().unwrap_or_default().trim_start_matches(['-', '+', '0', '.']);
    number.formatted(Format::Significant(mantissa.matches(char::is_numeric).count().clamp(1, 99) as u16))
}

pub fn tex(claim: &Claim) -> String {
    match (&claim.claimed_tex, Number::parse(&claim.claimed)) {
        (Some(tex), _) => tex.clone(),
        (_, Some(number)) if claim.claimed.contains(['e', 'E']) => with_typed_digits(number, &claim.claimed).to_tex(),
        (_, Some(_)) => claim.claimed.clone(),
        _ => text_to_tex(&claim.claimed),
    }
}

/// Splits a decimal after its first `count` significant digits.
pub fn split_after_digits(decimal: &str, count: usize) -> (&str, &str) {
    let digits = decimal.char_indices().filter(|(_, c)| c.is_ascii_digit());
    let first_wrong = digits.skip_while(|(_, c)| *c == '0').nth(count);
    decimal.split_at(first_wrong.map_or(decimal.len(), |(at, _)| at))
}
