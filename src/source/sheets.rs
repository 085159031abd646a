//! The CSV files of one run: their warnings, and the limit on their cells together.

use std::collections::BTreeMap;
use std::sync::{MutexGuard, PoisonError};

use super::csv::{self, Sheet};
use super::{Snippet, Sources, Span};
use crate::diagnostic::{Diagnostic, Result};

/// A cell takes about 200 bytes, so this keeps a run's tables within a gigabyte.
const MOST_CELLS_IN_ALL: usize = 4_000_000;
/// JSON repeats a heading for each cell below it, so a cell counts once more for so many bytes of its heading.
const HEADING_BYTES: usize = 64;

#[derive(Debug, Default)]
pub(super) struct SheetsRead {
    /// By the place that names the file, as each such place may keep a table of its own.
    outcomes: BTreeMap<Span, Result<()>>,
    cells: usize,
}

impl Sources {
    /// The CSV file at `path`.
    pub fn sheet(&self, path: &Snippet) -> Result<Sheet> {
        let file = self.text(path)?;
        // The lock is held through a first reading, so that threads cannot pass the limit together.
        let mut read = self.sheets_read();
        if let Some(outcome) = read.outcomes.get(&path.span).cloned() {
            drop(read);
            return outcome.and_then(|()| csv::parse(&file, &mut Vec::new()));
        }
        let mut warnings = Vec::new();
        let sheet = csv::parse(&file, &mut warnings).and_then(|sheet| read.admit(sheet));
        let sheet = sheet.map_err(|error| error.at(path.span));
        read.outcomes.insert(path.span, sheet.as_ref().map(drop).map_err(Clone::clone));
        self.state().warnings.append(&mut warnings);
        sheet
    }

    /// The hash of a CSV file that can be read. Its cells count and its warnings show, even if all that was
    /// computed from it comes from the cache.
    pub fn sheet_digest(&self, path: &Snippet) -> Result<String> {
        let known = self.sheets_read().outcomes.get(&path.span).cloned();
        known.unwrap_or_else(|| self.sheet(path).map(drop))?;
        Ok(self.text(path)?.digest().to_string())
    }

    fn sheets_read(&self) -> MutexGuard<'_, SheetsRead> {
        self.sheets.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl SheetsRead {
    fn admit(&mut self, sheet: Sheet) -> Result<Sheet> {
        let per_row: usize = sheet.header.iter().map(|heading| 1 + heading.text.len() / HEADING_BYTES).sum();
        let cells = self.cells.saturating_add(per_row.saturating_mul(sheet.rows.len()));
        if cells > MOST_CELLS_IN_ALL {
            let message = format!("the CSV files of this run pass the limit of {MOST_CELLS_IN_ALL} cells in all");
            return Err(Diagnostic::mistake(message).hint("keep only the rows and columns that the reports use"));
        }
        self.cells = cells;
        Ok(sheet)
    }
}
