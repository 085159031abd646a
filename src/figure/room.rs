//! An occupancy grid of a plot, so that labels, legends and insets can go elsewhere.

use super::geometry::{Pixel, Rect};
use super::polyline::steps;
use crate::sort::Sort;

/// The side of a cell, in pixels.
const CELL: f64 = 2.0;

#[derive(Clone)]
pub struct Room {
    pub bounds: Rect,
    columns: usize,
    rows: usize,
    /// The cost of covering each cell.
    cells: Vec<u8>,
}

/// The costs of covering a line, and of covering a marker or text.
pub const LINE: u8 = 2;
pub const SOLID: u8 = 30;

impl Room {
    pub fn new(bounds: Rect) -> Self {
        let [columns, rows] = [bounds.width(), bounds.height()].map(|length| (length / CELL).max(0.0) as usize + 1);
        Self { bounds, columns, rows, cells: vec![0; columns * rows] }
    }

    fn cell(&self, [x, y]: Pixel) -> [usize; 2] {
        let index = |offset: f64, count: usize| ((offset / CELL) as usize).min(count - 1);
        [index(x - self.bounds.left, self.columns), index(y - self.bounds.top, self.rows)]
    }

    /// The cells under a rectangle, as a range of `cells` for each row.
    fn spans(&self, rect: Rect) -> impl Iterator<Item = std::ops::RangeInclusive<usize>> + use<> {
        let ([left, top], [right, bottom]) = (self.cell([rect.left, rect.top]), self.cell([rect.right, rect.bottom]));
        let columns = self.columns;
        (top..=bottom).map(move |row| row * columns + left..=row * columns + right.max(left))
    }

    pub fn take(&mut self, rect: Rect, cost: u8) {
        for span in self.spans(rect) {
            self.cells[span].iter_mut().for_each(|cell| *cell = cost.max(*cell));
        }
    }

    pub fn take_line(&mut self, points: &[Pixel], cost: u8) {
        for pair in points.windows(2) {
            for point in steps(pair[0], pair[1], 0.7 * CELL) {
                let [column, row] = self.cell(point);
                let cell = &mut self.cells[row * self.columns + column];
                *cell = cost.max(*cell);
            }
        }
    }

    /// The cost of what a rectangle would cover, and of its reaching out of bounds.
    pub fn cost(&self, rect: Rect) -> f64 {
        let covered: u32 = self.spans(rect).flat_map(|span| &self.cells[span]).map(|cell| u32::from(*cell)).sum();
        let outside = (rect.width() * rect.height() - rect.overlap(&self.bounds) - 1e-6).max(0.0);
        f64::from(covered) + outside * f64::from(SOLID) / (CELL * CELL)
    }

    pub fn line_cost(&self, from: Pixel, to: Pixel) -> f64 {
        let cells = steps(from, to, 0.7 * CELL).map(|point| self.cell(point));
        cells.map(|[x, y]| f64::from(self.cells[y * self.columns + x])).sum()
    }

    /// Of the empty places for a rectangle of this size, the one with the least `penalty`.
    pub fn vacancy(&self, size: Pixel, margin: f64, penalty: impl Fn(Rect) -> f64) -> Option<Rect> {
        const PLACES: u8 = 16;
        let inner = self.bounds.grown(-margin);
        let slack = [inner.width() - size[0], inner.height() - size[1]];
        if slack[0] < 0.0 || slack[1] < 0.0 {
            return None;
        }
        let share = |step: u8| f64::from(step) / f64::from(PLACES);
        let place = |x: u8, y: u8| {
            Rect::sized([inner.right - size[0] - slack[0] * share(x), inner.top + slack[1] * share(y)], size)
        };
        let mut places: Vec<Rect> = (0..=PLACES).flat_map(|y| (0..=PLACES).map(move |x| place(x, y))).collect();
        places.order_by(|a, b| penalty(*a).total_cmp(&penalty(*b)));
        let is_empty =
            |rect: &Rect| self.spans(rect.grown(3.0)).all(|span| self.cells[span].iter().all(|cell| *cell == 0));
        places.into_iter().find(is_empty)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_vacancy_covers_no_line() {
        let mut room = Room::new(Rect::sized([0.0, 0.0], [300.0, 200.0]));
        room.take_line(&[[0.0, 200.0], [300.0, 0.0]], LINE);
        let place = room.vacancy([100.0, 60.0], 5.0, |rect| rect.top - rect.right).unwrap();
        assert!(2.0 * place.right + 3.0 * place.bottom < 600.0 || 2.0 * place.left + 3.0 * place.top > 600.0);
        assert_eq!(room.vacancy([200.0, 120.0], 5.0, |_| 0.0), None);
    }
}
