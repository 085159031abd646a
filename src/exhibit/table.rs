//! A table to show.

use serde::{Deserialize, Serialize};

use crate::value::Value;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Grid {
    pub header: Vec<Cell>,
    pub rows: Vec<Vec<Cell>>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Cell {
    /// Text shown literally.
    Text(String),
    /// Plain text with `$maths$`.
    Rich(String),
    /// The description of a parameter, which the document has read.
    Markdown(String),
    /// A computed value. A column of numbers is aligned right.
    Value(Value),
}

impl Cell {
    pub fn maths(tex: impl AsRef<str>) -> Self {
        Cell::Rich(format!("${}$", tex.as_ref()))
    }

    pub fn text(text: impl Into<String>) -> Self {
        Cell::Text(text.into())
    }

    pub fn value(value: impl Into<Value>) -> Self {
        Cell::Value(value.into())
    }
}
