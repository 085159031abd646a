//! The inside of a region on the drawing.

use super::geometry::{Pixel, Rect};
use crate::sort::Sort;

const STEP: f64 = 2.0;

/// A region as the stretches that it covers along level lines, `STEP` apart.
pub struct Interior {
    top: f64,
    rows: Vec<Vec<[f64; 2]>>,
}

impl Interior {
    pub fn new(rings: &[Vec<Pixel>]) -> Self {
        let heights = || rings.iter().flatten().map(|point| point[1]);
        let (top, bottom) = (heights().fold(f64::INFINITY, f64::min), heights().fold(0.0, f64::max));
        let top = top + ((bottom - top) / 2.0).min(STEP / 2.0);
        let mut crossings = vec![Vec::new(); ((bottom - top) / STEP) as usize + 1];
        for ring in rings {
            for (a, b) in ring.iter().zip(ring.iter().cycle().skip(1)) {
                let row = |y: f64| ((y - top) / STEP).ceil() as usize;
                for row in row(a[1].min(b[1]))..row(a[1].max(b[1])).min(crossings.len()) {
                    crossings[row].push(a[0] + (b[0] - a[0]) * (top + row as f64 * STEP - a[1]) / (b[1] - a[1]));
                }
            }
        }
        let stretches = |mut row: Vec<f64>| {
            row.sort_by(f64::total_cmp);
            row.as_chunks().0.iter().copied().filter(|[left, right]: &[f64; 2]| right - left > 1e-3).collect()
        };
        Self { top, rows: crossings.into_iter().map(stretches).collect() }
    }

    /// Each stretch as a flat rectangle.
    pub fn strips(&self) -> impl Iterator<Item = Rect> {
        self.rows.iter().enumerate().flat_map(move |(row, stretches)| {
            let y = self.top + row as f64 * STEP;
            stretches.iter().map(move |&[left, right]| Rect { left, right, top: y, bottom: y })
        })
    }

    /// Points inside, each with the half side of the largest square about it that fits; deepest first.
    pub fn depths(&self) -> Vec<(Pixel, f64)> {
        let mut found = Vec::new();
        for strip in self.strips() {
            let row = ((strip.top - self.top) / STEP).round() as usize;
            let count = (strip.width() / 16.0) as usize * 2 + 1;
            for index in 0..count {
                let x = strip.left + strip.width() * (index as f64 + 0.5) / count as f64;
                found.push(([x, strip.top], self.depth(x, row)));
            }
        }
        found.order_by(|a, b| b.1.total_cmp(&a.1));
        found
    }

    fn depth(&self, x: f64, row: usize) -> f64 {
        let clearance = |row: Option<usize>| {
            let stretches = row.and_then(|row| self.rows.get(row)).into_iter().flatten();
            stretches.map(|[left, right]| (x - left).min(right - x)).fold(0.0, f64::max)
        };
        let mut depth = clearance(Some(row));
        let mut away = 1;
        while (away as f64) * STEP < depth {
            let narrowest = clearance(row.checked_sub(away)).min(clearance(Some(row + away)));
            depth = depth.min(narrowest.max(away as f64 * STEP));
            away += 1;
        }
        depth
    }
}
