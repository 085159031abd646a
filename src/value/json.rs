//! Values as JSON.

use serde::{Serialize, Serializer};
use serde_json::{Value as Json, json};

use super::{Format, Number, Record, Value};

impl Value {
    /// A number is a number (a fraction from `exact` is a string), a list an array, a record an
    /// object, a table an array of objects, a date a string, and what is unknown or missing `null`.
    pub fn to_json(&self) -> Json {
        match self {
            Value::Number(number) => number.to_json(),
            Value::Text(text, _) => json!(text),
            Value::Bool(truth, _) => json!(truth),
            Value::List(items, _) => items.iter().map(Value::to_json).collect(),
            Value::Record(record) => record.to_json(),
            Value::Table(table) => table.records().map(|row| row.to_json()).collect(),
            Value::Date(date) => json!(date.to_string()),
            Value::Unknown(_) | Value::Missing(_) | Value::Deferred(_) => Json::Null,
        }
    }
}

/// Serialises as [`Value::to_json`], but a table row by row: as a whole, its JSON is larger than the table.
pub struct AsJson<'a>(pub &'a Value);

impl Serialize for AsJson<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            Value::Table(table) => serializer.collect_seq(table.records().map(|row| row.to_json())),
            value => value.to_json().serialize(serializer),
        }
    }
}

impl Record {
    pub fn to_json(&self) -> Json {
        self.shown().map(|(name, value)| (name.clone(), value.to_json())).collect()
    }
}

impl Number {
    /// The whole float, unless `round` or `sig` asked for less.
    pub fn to_json(&self) -> Json {
        match (self.format, &self.exact) {
            (Format::Fraction, Some(exact)) => json!(exact.to_string()),
            (Format::Significant(_) | Format::Decimals(_), _) => json!(self.to_string().parse().unwrap_or(self.value)),
            (_, Some(exact)) if exact.is_int() && self.value.abs() < 9e15 => json!(self.value as i64),
            // Adding zero turns -0.0 into 0.0.
            _ => json!(self.value + 0.0),
        }
    }
}
