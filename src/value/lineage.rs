//! Which inexact numbers are one and the same. Equal floats do not say so: tanh(20) and tanh(30) are both 1.0.
//!
//! A number's lineage is a hash of how it came about: of an operation and its operands, or of the
//! computation that gave it.

use xxhash_rust::xxh3::xxh3_64;

use super::{Number, Value};

/// `None` for a float of which nothing is known but its value and its error.
pub type Lineage = Option<u64>;

/// The lineage of an operation's result.
pub fn descended(operation: &str, operands: &[Lineage]) -> Lineage {
    operands.iter().try_fold(xxh3_64(operation.as_bytes()), |hash, operand| {
        Some(xxh3_64([hash, (*operand)?].map(u64::to_le_bytes).as_flattened()))
    })
}

impl Number {
    /// The lineage that it hands on. That of a fraction is the fraction itself.
    pub fn ancestry(&self) -> Lineage {
        let Some(exact) = &self.exact else { return self.lineage };
        let parts = [exact.numerator().to_le_bytes(), exact.denominator().to_le_bytes()];
        descended("fraction", &parts.map(|part| Some(xxh3_64(&part))))
    }

    /// Whether the two are one computed number.
    pub fn is_same(&self, other: &Self) -> bool {
        let are_equal_floats = || self.exact == other.exact && (self.value, self.error) == (other.value, other.error);
        self.lineage == other.lineage && (self.lineage.is_some() || are_equal_floats())
    }

    /// Notes which computation gave the number, unless that is known. Equal floats of one computation are one number.
    pub fn trace_to(&mut self, origin: u64) {
        if self.exact.is_none() && self.lineage.is_none() {
            self.lineage = descended("result", &[origin, self.value.to_bits(), self.error.to_bits()].map(Some));
        }
    }
}

impl Value {
    /// [`Number::trace_to`] for each number. A table's rows are told apart, as a column may level off.
    pub fn trace_to(&mut self, origin: u64) {
        match self {
            Value::Number(number) => number.trace_to(origin),
            Value::List(items, _) => items.iter_mut().for_each(|item| item.trace_to(origin)),
            Value::Record(record) => record.0.iter_mut().for_each(|(_, field)| field.trace_to(origin)),
            Value::Table(table) => {
                for (row, index) in table.rows_mut().iter_mut().zip(1..) {
                    row.iter_mut().for_each(|cell| cell.trace_to(origin.wrapping_add(index)));
                }
            }
            Value::Date(date) => date.days.trace_to(origin),
            Value::Text(..) | Value::Bool(..) | Value::Unknown(_) | Value::Missing(_) | Value::Deferred(_) => {}
        }
    }

    /// Takes each number for the one at its place in `estimated`, which a proof has only enclosed anew.
    pub fn inherit_lineage(&mut self, estimated: &Value) {
        match (self, estimated) {
            (Value::Number(new), Value::Number(old))
                if (new.value - old.value).abs() <= new.float_error() + old.float_error() =>
            {
                new.lineage = old.lineage;
            }
            (Value::List(new, _), Value::List(old, _)) if new.len() == old.len() => {
                new.iter_mut().zip(old).for_each(|(new, old)| new.inherit_lineage(old));
            }
            (Value::Record(new), Value::Record(old)) => {
                for (name, new) in &mut new.0 {
                    old.get(name).into_iter().for_each(|old| new.inherit_lineage(old));
                }
            }
            _ => {}
        }
    }
}
