//! Comparisons of values.

use std::cmp::Ordering;

use super::frame::Frame;
use crate::diagnostic::{Diagnostic, Result};
use crate::expr::Comparison;
use crate::value::{Basis, Date, Number, Value};

impl Frame<'_> {
    pub(super) fn compare(&self, left: &Value, comparison: Comparison, right: &Value) -> Result<bool> {
        match comparison {
            Comparison::Equal => self.are_equal(left, right),
            Comparison::Unequal => Ok(!self.are_equal(left, right)?),
            _ => {
                let [a, b] = match [left, right].map(Value::as_date) {
                    [None, None] => [left.clone().into_number()?, right.clone().into_number()?],
                    _ => [*left.clone().into_date()?.days, *right.clone().into_date()?.days],
                };
                let holds = comparison.holds(self.order(&a, &b)?);
                self.rest_on_numbers(&a, &b, |beyond| comparison.holds(beyond) == holds);
                Ok(holds)
            }
        }
    }

    pub(super) fn are_equal(&self, left: &Value, right: &Value) -> Result<bool> {
        let numbers = |a: &Number, b: &Number| {
            let order = self.order(a, b)?;
            self.rest_on_numbers(a, b, |beyond| beyond == order);
            Ok(order.is_eq())
        };
        self.rest_on(left.basis().max(right.basis()).despite_gaps());
        match (left, right) {
            (Value::Number(a), Value::Number(b)) => numbers(a, b),
            (Value::Text(a, _) | Value::Missing(a), Value::Text(b, _) | Value::Missing(b)) => Ok(a == b),
            (Value::Missing(_), Value::Number(_) | Value::Date(_))
            | (Value::Number(_) | Value::Date(_), Value::Missing(_)) => Ok(false),
            (Value::Date(a), Value::Date(b)) => numbers(&a.days, &b.days),
            (Value::Date(date), other @ Value::Text(text, _)) | (other @ Value::Text(text, _), Value::Date(date)) => {
                match (other.as_date(), &date.typed) {
                    (Some(other), _) => numbers(&date.days, &other.days),
                    // Among cells that are spelt so, the spelling decides.
                    (None, Some(typed)) => Ok(typed == text),
                    (None, None) if Date::doubt_about(text).is_some() => Err(other.instead_of("a date")),
                    (None, None) => Ok(false),
                }
            }
            (Value::Bool(a, _), Value::Bool(b, _)) => Ok(a == b),
            // The name of a class or a cell of a table may be either.
            (Value::Number(number), Value::Text(text, _)) | (Value::Text(text, _), Value::Number(number)) => {
                Number::parse(text).map_or(Ok(false), |other| numbers(number, &other))
            }
            (Value::List(a, first), Value::List(b, second)) => {
                self.rest_on(*first.max(second));
                a.iter().zip(b).try_fold(a.len() == b.len(), |same, (a, b)| Ok(same && self.are_equal(a, b)?))
            }
            (Value::Unknown(_), _) => Err(left.instead_of("a value")),
            _ => Err(right.instead_of(left.description())),
        }
    }

    /// Notes that two numbers were compared. A count with a gap may be greater than it seems, which does
    /// no harm if the outcome `is_kept` under the order that a great enough count would give.
    fn rest_on_numbers(&self, a: &Number, b: &Number, is_kept: impl Fn(Ordering) -> bool) {
        for (number, beyond) in [(a, Ordering::Greater), (b, Ordering::Less)] {
            self.rest_on(if is_kept(beyond) { number.basis.despite_gaps() } else { number.basis });
        }
    }

    /// Which is greater; a failure if their errors leave that open.
    fn order(&self, a: &Number, b: &Number) -> Result<Ordering> {
        let order = a.order(b).ok_or_else(|| {
            self.rest_on(a.basis.max(b.basis).despite_gaps());
            Diagnostic::failure(format!("{a} and {b} are too close to be compared, given their error estimates"))
                .hint("allow a margin, as in `abs(a - b) < 1e-9`")
        })?;
        // Equal floats of one computation are taken for one number, which no enclosure proves.
        if order.is_eq() && (a.exact.is_none() || b.exact.is_none()) {
            self.rest_on(Basis::Estimate);
        }
        Ok(order)
    }
}
