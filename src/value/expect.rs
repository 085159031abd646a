//! Taking a value as the kind that its use needs.

use super::{Date, Number, Value};
use crate::diagnostic::{Diagnostic, Result};

/// The remedy for a date whose day and month could be swapped.
pub const ORDER_HINT: &str =
    "give its `data` directive `dates: day-first` or `dates: month-first`, or write 2021-03-01";

impl Value {
    pub fn into_number(self) -> Result<Number> {
        match self {
            Value::Number(number) => Ok(number),
            Value::List(mut items, _) if items.len() == 1 => items.remove(0).into_number(),
            other => Err(other.instead_of("a number")),
        }
    }

    /// A date, or a text that spells one beyond doubt, or a month or a week.
    pub fn as_date(&self) -> Option<Date> {
        match self {
            Value::Date(date) => Some(date.clone()),
            Value::Text(text, _) => Date::parse(text).or_else(|| Date::start_of(text)),
            _ => None,
        }
    }

    pub fn into_date(self) -> Result<Date> {
        self.as_date().ok_or_else(|| self.instead_of("a date"))
    }

    pub fn into_truth(self) -> Result<bool> {
        match self {
            Value::Bool(truth, _) => Ok(truth),
            Value::Number(_) => Err(self.instead_of("true or false").hint("compare it, as in `x > 0`")),
            other => Err(other.instead_of("true or false")),
        }
    }

    /// A list's items or a table's rows.
    pub fn into_items(self) -> Result<Vec<Value>> {
        match self {
            Value::List(items, _) => Ok(items),
            Value::Table(table) => Ok(table.records().map(Value::Record).collect()),
            other => Err(other.instead_of("a list")),
        }
    }

    /// The error for this value standing where `wanted` should.
    pub fn instead_of(&self, wanted: &str) -> Diagnostic {
        let message = format!("expected {wanted}, found {}", self.description());
        match self {
            Value::Unknown(reason) => Diagnostic::failure(format!("this value is unknown: {reason}")),
            Value::Record(record) => Diagnostic::mistake(message)
                .hint(format!("its fields are {}", crate::diagnostic::quoted(record.names()))),
            Value::List(items, _) if items.is_empty() => {
                Diagnostic::failure(format!("expected {wanted}, found an empty list"))
                    .hint("test for that with `count(…) > 0`")
            }
            Value::List(..) => Diagnostic::mistake(message).hint("pick an item, as in `list[1]`"),
            Value::Text(text, _) => match Date::doubt_about(text) {
                Some(doubt) => Diagnostic::mistake(doubt).hint(ORDER_HINT),
                None => Diagnostic::mistake(message).hint(format!("the text is “{text}”")),
            },
            Value::Date(date) => Diagnostic::mistake(message)
                .hint(format!("the date is {date}; one date minus another is a number of days")),
            Value::Missing(_) => Diagnostic::failure("this value is missing from the data")
                .hint("`missing(x)` tests for that, as in `where(rows, not missing(x))`"),
            _ => Diagnostic::mistake(message),
        }
    }
}
