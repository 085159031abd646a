//! Quarto's `layout-ncol`, `layout-nrow` and `layout`, which set blocks side by side.

use serde_json::Value as Json;

use super::Reader;
use crate::diagnostic::Diagnostic;
use crate::document::mask::Attributes;
use crate::document::tree::{Block, Inline};

const MOST_COLUMNS: usize = 12;

/// For each row, the relative widths of its cells. The last row is repeated.
pub(super) enum Layout {
    Stacked,
    Rows(usize),
    Widths(Vec<Vec<f64>>),
}

impl Reader<'_, '_> {
    pub(super) fn layout(&mut self, attributes: &Attributes) -> Layout {
        let mut given = ["layout-ncol", "layout-nrow", "layout"].into_iter();
        let Some((key, value)) = given.find_map(|key| Some((key, self.attribute(attributes, key)?))) else {
            return Layout::Stacked;
        };
        let count = value.text.parse().ok().filter(|count| (1..=MOST_COLUMNS).contains(count));
        let layout = match key {
            "layout-ncol" => count.map(|count| Layout::Widths(vec![vec![1.0; count]])),
            "layout-nrow" => count.map(Layout::Rows),
            _ => widths(&value.text).map(Layout::Widths),
        };
        layout.unwrap_or_else(|| {
            let warning = Diagnostic::warning("this layout is not understood, so its parts stand one below another");
            let hint = format!("write `layout-ncol=2`, with at most {MOST_COLUMNS}, or `layout=\"[[1, 2], [1]]\"`");
            self.builder.report(warning.at(value.span).hint(hint));
            Layout::Stacked
        })
    }
}

/// `[[1, 2], [1]]` or `[1, 2]`. A negative width is a gap, and there is one between any two cells anyway.
fn widths(typed: &str) -> Option<Vec<Vec<f64>>> {
    let row = |row: &Json| {
        let widths: Vec<f64> = row.as_array()?.iter().map(Json::as_f64).collect::<Option<_>>()?;
        let widths: Vec<f64> = widths.into_iter().filter(|width| *width > 0.0).collect();
        (1..=MOST_COLUMNS).contains(&widths.len()).then_some(widths)
    };
    let rows: Json = serde_json::from_str(typed).ok()?;
    let several = || rows.as_array().filter(|rows| !rows.is_empty())?.iter().map(row).collect();
    row(&rows).map(|row| vec![row]).or_else(several)
}

impl Layout {
    pub(super) fn arrange(self, content: Vec<Block>) -> Vec<Block> {
        if matches!(self, Layout::Stacked) {
            return content;
        }
        // A heading goes with what follows it, and a listing with its figure.
        let mut cells: Vec<Vec<Block>> = Vec::new();
        for block in content {
            let is_joined = |cell: &&mut Vec<Block>| {
                matches!(
                    (cell.last(), &block),
                    (Some(Block::Heading(_)), _) | (Some(Block::Code { .. }), Block::Float { .. })
                )
            };
            match cells.last_mut().filter(is_joined) {
                Some(cell) => cell.push(block),
                None => cells.push(vec![block]),
            }
        }
        let widths = match self {
            Layout::Widths(widths) => widths,
            Layout::Rows(count) => vec![vec![1.0; cells.len().div_ceil(count).clamp(1, MOST_COLUMNS)]],
            Layout::Stacked => Vec::new(),
        };
        let (mut cells, mut rows) = (cells.into_iter(), Vec::new());
        for row in widths.iter().chain(widths.last().into_iter().cycle()) {
            let total: f64 = row.iter().sum();
            let row: Vec<_> = row.iter().map(|width| width / total).zip(cells.by_ref()).collect();
            if row.is_empty() {
                break;
            }
            rows.push(Block::Row(row));
        }
        rows
    }
}

/// Whether there is nothing but images, and at least one.
pub(super) fn is_pictures(content: &[Inline]) -> bool {
    let mut shown = content.iter().filter(|inline| !is_space(inline)).peekable();
    shown.peek().is_some() && shown.all(|inline| matches!(inline, Inline::Image(_)))
}

pub(super) fn is_space(inline: &Inline) -> bool {
    matches!(inline, Inline::Text(text) if text.trim_ascii().is_empty())
}
