//! CSV files as people save them.

use super::Snippet;

/// A CSV file's cells, trimmed, with decimal commas turned into points. Every row is as long as
/// the header.
#[derive(Clone, Debug)]
pub struct Sheet {
    pub header: Vec<Snippet>,
    pub rows: Vec<Vec<Snippet>>,
}
