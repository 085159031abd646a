//! The values that expressions and directives produce.

mod basis;
pub mod date;
mod deferred;
mod expect;
mod json;
pub mod lineage;
mod number;
mod print;
pub mod rational;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub use basis::Basis;
pub use date::Date;
pub use deferred::{Deferred, SparseMatrix};
pub use expect::ORDER_HINT;
pub use json::AsJson;
pub use number::{Format, Number};
pub use print::{SUPERSCRIPTS, from_superscript, leading_place, text_to_tex};
pub use rational::Rational;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Value {
    Number(Number),
    Text(String, Basis),
    Bool(bool, Basis),
    /// With how well it is known to be complete.
    List(Vec<Value>, Basis),
    Record(Record),
    Table(Table),
    /// Something that was not computed, with the reason. It prints as "unknown", is `null` in
    /// JSON, and fails any computation that uses it.
    Unknown(String),
    Date(Date),
    /// A cell of data that holds no value, as it was typed. What is computed from it has none either.
    Missing(String),
    /// A field that an expression gets written out, and that a record leaves out when it is printed.
    Deferred(Deferred),
}

/// The headings of a data file as they were typed, in the order of the names that they were given.
pub type Headings = Option<Arc<[String]>>;

/// Named fields, in the order they were given.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Record(pub Vec<(String, Value)>, pub Headings);

/// Rows under named columns. In an expression, a column is a list and a row is a record.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Table {
    pub columns: Vec<String>,
    /// Shared between copies, as a data file may have millions of cells.
    pub rows: Arc<[Vec<Value>]>,
    /// How well the rows are known to be all.
    pub basis: Basis,
    pub headings: Headings,
}

/// Whether a cell with this text stands for no value, as R, pandas, databases and spreadsheets write that.
pub fn marks_missing(text: &str) -> bool {
    ["", "NA", "N/A", "NaN", "<NA>", "#N/A", "null"].iter().any(|mark| mark.eq_ignore_ascii_case(text))
}

/// The place of the column with this heading.
pub fn headed(headings: &Headings, typed: &str) -> Option<usize> {
    headings.as_ref()?.iter().position(|heading| heading == typed)
}

impl Value {
    /// What kind of value this is, with its article, for messages.
    pub fn description(&self) -> &'static str {
        match self {
            Value::Number(_) => "a number",
            Value::Text(..) => "text",
            Value::Bool(..) => "true or false",
            Value::List(..) | Value::Deferred(_) => "a list",
            Value::Record(_) => "a record",
            Value::Table(_) => "a table",
            Value::Unknown(_) => "unknown",
            Value::Date(_) => "a date",
            Value::Missing(_) => "a missing value",
        }
    }

    /// Whether it is a cell with no value. One among words is still text, and counts only if it is plainly marked.
    pub fn is_missing(&self) -> bool {
        match self {
            Value::Text(text, _) => ["", "NA", "N/A", "NaN"].contains(&text.as_str()),
            other => matches!(other, Value::Missing(_)),
        }
    }

    /// A list of what a search found.
    pub fn list<T: Into<Value>>(items: impl IntoIterator<Item = T>) -> Self {
        Value::List(items.into_iter().map(Into::into).collect(), Basis::Search)
    }

    /// A list that is complete by its nature or by a proof.
    pub fn whole_list<T: Into<Value>>(items: impl IntoIterator<Item = T>) -> Self {
        Value::list(items).on(Basis::Proof)
    }
}

impl Record {
    pub fn new() -> Self {
        Self::default()
    }

    /// The record with one more field, or with that field replaced.
    pub fn with(mut self, name: impl Into<String>, value: impl Into<Value>) -> Self {
        self.set(name, value);
        self
    }

    pub fn set(&mut self, name: impl Into<String>, value: impl Into<Value>) {
        let (name, value) = (name.into(), value.into());
        match self.0.iter_mut().find(|(field, _)| *field == name) {
            Some((_, old)) => *old = value,
            None => self.0.push((name, value)),
        }
    }

    pub fn get(&self, name: &str) -> Option<&Value> {
        self.0.iter().find(|(field, _)| field == name).map(|(_, value)| value)
    }

    /// The fields that are written out.
    pub fn shown(&self) -> impl Iterator<Item = &(String, Value)> {
        self.0.iter().filter(|(_, value)| !matches!(value, Value::Deferred(_)))
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|(name, _)| name.as_str())
    }
}

impl<S: Into<String>, V: Into<Value>> FromIterator<(S, V)> for Record {
    fn from_iter<I: IntoIterator<Item = (S, V)>>(fields: I) -> Self {
        Self(fields.into_iter().map(|(name, value)| (name.into(), value.into())).collect(), None)
    }
}

impl Table {
    /// The place of a column, by its heading as typed or by its name.
    pub fn column(&self, wanted: &str) -> Option<usize> {
        headed(&self.headings, wanted).or_else(|| self.columns.iter().position(|name| name == wanted))
    }

    pub fn rows_mut(&mut self) -> &mut [Vec<Value>] {
        Arc::make_mut(&mut self.rows)
    }

    pub fn record(&self, row: &[Value]) -> Record {
        Record(self.columns.iter().cloned().zip(row.iter().cloned()).collect(), self.headings.clone())
    }

    pub fn records(&self) -> impl Iterator<Item = Record> {
        self.rows.iter().map(|row| self.record(row))
    }
}

macro_rules! value_from {
    ($($source:ty => $variant:ident $(on $basis:ident)?),*) => {$(
        impl From<$source> for Value {
            fn from(content: $source) -> Self {
                Value::$variant(content.into() $(, Basis::$basis)?)
            }
        }
    )*};
}

value_from!(Number => Number, usize => Number, Record => Record, Table => Table, Date => Date);
value_from!(String => Text on Estimate, &str => Text on Estimate, bool => Bool on Estimate);
