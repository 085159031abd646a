//! Which columns of a computed table hold numbers, and how they line up on the decimal point.

use crate::exhibit::{Cell, Grid};
use crate::value::{Number, Value};

/// How a computed table's column is set.
#[derive(Clone, Copy)]
pub enum Column {
    Words,
    /// With the most characters from a decimal point on, if all the numbers are plain decimals.
    Numbers(Option<usize>),
}

pub fn columns(grid: &Grid) -> Vec<Column> {
    let count = grid.rows.iter().map(Vec::len).fold(grid.header.len(), usize::max);
    (0..count).map(|index| column(&grid.rows, index)).collect()
}

pub fn number_in(cell: &Cell) -> Option<&Number> {
    if let Cell::Value(Value::Number(number)) = cell { Some(number) } else { None }
}

/// The count of characters from the decimal point on.
pub fn decimals(printed: &str) -> usize {
    printed.find('.').map_or(0, |point| printed.len() - point)
}

/// A column is one of numbers if at least half of its cells are.
fn column(rows: &[Vec<Cell>], index: usize) -> Column {
    let numbers: Vec<String> = rows.iter().filter_map(|row| number_in(row.get(index)?)).map(Number::to_prose).collect();
    if numbers.is_empty() || 2 * numbers.len() < rows.len() {
        return Column::Words;
    }
    let are_plain = numbers.iter().all(|number| !number.contains([' ', '/']));
    Column::Numbers(numbers.iter().map(|number| decimals(number)).max().filter(|_| are_plain))
}
