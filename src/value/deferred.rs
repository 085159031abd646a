//! Values that are too large or too costly to hold in every result, and are worked out where they are read.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Number;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Deferred {
    /// The matrix as a list of rows.
    Rows(Arc<SparseMatrix>),
    /// The coefficients of its characteristic polynomial.
    Characteristic(Arc<SparseMatrix>),
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct SparseMatrix {
    pub size: usize,
    /// Rows, columns and values. The other entries are zero.
    pub entries: Vec<(usize, usize, Number)>,
    /// Whether it was computed for `diff`.
    pub has_derivatives: bool,
}
