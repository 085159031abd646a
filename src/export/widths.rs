//! How wide a table's columns must be, in em of its font.

use std::ops::Range;

use super::{characters, text};
use crate::sort::Sort;

/// LaTeX's space between two columns, at the sizes of tables.
const COLUMN_GAP: f64 = 1.3;
/// The measures leave out kerning and the like.
pub const SLACK: f64 = 1.04;
/// With the space to the next line.
pub const LINE_HEIGHT: f64 = 1.35;
/// A column need not grow past this for a formula, which can be opened up or reduced.
const WIDEST_FORMULA: f64 = 13.0;
/// Running text is not squeezed below this.
const NARROWEST_TEXT: f64 = 5.0;

/// The size of a cell's content so far.
#[derive(Clone, Copy, Default)]
pub struct Measure {
    /// Of the latest line, and of the widest before it.
    line: f64,
    earlier: f64,
    /// Of the widest part that cannot be broken.
    unbroken: f64,
    /// Since the last place to break.
    word: f64,
    pub line_breaks: usize,
    /// Of the highest formula or picture.
    height: f64,
}

impl Measure {
    /// If nothing wraps.
    pub fn width(&self) -> f64 {
        self.line.max(self.earlier)
    }

    /// About how many lines it takes at this width.
    pub fn lines(&self, width: f64) -> usize {
        let beyond_one = (self.height / LINE_HEIGHT).ceil().max(1.0) - 1.0;
        ((self.width() / width).ceil() + beyond_one) as usize + self.line_breaks
    }

    pub fn add_height(&mut self, height: f64) {
        self.height = self.height.max(height);
    }

    pub fn break_line(&mut self) {
        *self = Self { line: 0.0, word: 0.0, earlier: self.width(), line_breaks: self.line_breaks + 1, ..*self };
    }

    pub fn add(&mut self, width: f64, may_break: bool) {
        self.line += width;
        self.word += width;
        self.unbroken = self.unbroken.max(self.word);
        if may_break {
            self.word = 0.0;
        }
    }

    pub fn add_formula(&mut self, width: f64, may_break: bool) {
        self.line += (width - WIDEST_FORMULA).max(0.0);
        self.add(width.min(WIDEST_FORMULA), may_break);
    }

    pub fn add_text(&mut self, text: &str, width: impl Fn(char) -> f64) {
        for piece in text::pieces(text) {
            self.add(piece.text.chars().map(&width).sum(), piece.may_break);
        }
    }

    pub fn add_prose(&mut self, text: &str) {
        self.add_text(text, characters::width);
    }
}

/// The least and the greatest width that a column has a use for.
#[derive(Clone, Copy, Default)]
pub struct Demand {
    least: f64,
    most: f64,
}

impl Demand {
    pub fn include(&mut self, cell: &Measure, is_heading: bool) {
        let comfortable = if is_heading { 0.0 } else { cell.width().min(NARROWEST_TEXT) };
        self.least = self.least.max(cell.unbroken.max(comfortable) * SLACK);
        self.most = self.most.max(cell.width() * SLACK);
    }
}

pub fn total(widths: impl IntoIterator<Item = f64>) -> f64 {
    widths.into_iter().map(|width| width + COLUMN_GAP).sum::<f64>() - COLUMN_GAP
}

pub fn least(columns: &[Demand]) -> f64 {
    total(columns.iter().map(|column| column.least))
}

/// Each column gets its least, and a share of the rest by the root of what more it could use. So
/// short cells stay on one line, and long ones wrap.
pub fn share(columns: &[Demand], room: f64) -> Vec<f64> {
    let mut widths: Vec<f64> = columns.iter().map(|column| column.least).collect();
    let want = |column: &Demand| (column.most - column.least).max(0.0);
    let mut order: Vec<usize> = (0..columns.len()).filter(|index| want(&columns[*index]) > 0.0).collect();
    order.order_by(|left, right| want(&columns[*left]).total_cmp(&want(&columns[*right])));
    let mut spare = (room - least(columns)).max(0.0);
    let mut weights: f64 = columns.iter().map(|column| want(column).sqrt()).sum();
    for index in order {
        let wanted = want(&columns[index]);
        let given = wanted.min(spare * wanted.sqrt() / weights);
        widths[index] = if given < wanted { widths[index] + given } else { columns[index].most };
        (spare, weights) = (spare - given, weights - wanted.sqrt());
    }
    widths
}

/// The columns after the first, in as few runs as fit beside it, and of about equal widths.
pub fn parts(columns: &[Demand], room: f64) -> Vec<Range<usize>> {
    let fill = |room: f64| {
        let (mut parts, mut start, mut used) = (Vec::new(), 1, columns[0].least);
        for (index, column) in columns.iter().enumerate().skip(1) {
            if used + COLUMN_GAP + column.least > room && index > start {
                parts.push(start..index);
                (start, used) = (index, columns[0].least);
            }
            used += COLUMN_GAP + column.least;
        }
        parts.push(start..columns.len());
        parts
    };
    let fewest = fill(room);
    let narrower = (1..room as usize / 2).map(|less| fill(room - less as f64));
    narrower.take_while(|parts| parts.len() == fewest.len()).last().unwrap_or(fewest)
}
