//! Tables, typed and computed, with few rules and their numbers aligned on the decimal point.

use super::Writer;
use super::inlines::optional;
use super::provenance::error_of;
use crate::document::tree::{Alignment, Inline, TypedTable};
use crate::exhibit::{Cell, Grid};
use crate::output::{Column, columns, decimals, number_in};
use crate::source::Span;
use crate::typeset::escape;

/// A table of more columns is printed smaller.
const MOST_ORDINARY_COLUMNS: usize = 7;
/// A cell with more text is kept from being squeezed to one word a line.
const LONGEST_TERSE_TEXT: usize = 28;

impl Writer<'_> {
    fn table(&mut self, columns: usize, header: impl FnOnce(&mut Self), body: impl FnOnce(&mut Self)) {
        let opening = if columns > MOST_ORDINARY_COLUMNS { "table class=\"broad\"" } else { "table" };
        self.element("div class=\"scroll\"", |writer| {
            writer.element(opening, |writer| {
                let header = writer.capture(header);
                if !header.is_empty() {
                    put!(writer, "<thead><tr>{header}</tr></thead>");
                }
                writer.element("tbody", body);
            });
        });
    }

    pub(super) fn typed_table(&mut self, table: &TypedTable) {
        let row = |writer: &mut Self, tag: &str, cells: &[Vec<Inline>]| {
            for (cell, alignment) in cells.iter().zip(&table.alignments) {
                let length = |inline: &Inline| if let Inline::Text(text) = inline { text.len() } else { 0 };
                let class = match alignment {
                    Alignment::Right => "right",
                    Alignment::Center => "centre",
                    _ if cell.iter().map(length).sum::<usize>() > LONGEST_TERSE_TEXT => "wordy",
                    _ => "",
                };
                put!(writer, "<{tag}{}>", optional("class", class));
                writer.inlines(cell);
                put!(writer, "</{tag}>");
            }
        };
        let header = if table.header.iter().all(Vec::is_empty) { &[] } else { &table.header[..] };
        self.table(
            table.alignments.len(),
            |writer| row(writer, "th", header),
            |writer| table.rows.iter().for_each(|cells| writer.element("tr", |writer| row(writer, "td", cells))),
        );
    }

    pub(super) fn computed_table(&mut self, grid: &Grid, place: Span) {
        let columns = columns(grid);
        let header = |writer: &mut Self| {
            for (cell, column) in grid.header.iter().zip(&columns) {
                writer.out.push_str(match column {
                    Column::Words => "<th>",
                    Column::Numbers(None) => "<th class=\"right\">",
                    Column::Numbers(Some(_)) => "<th class=\"centre\">",
                });
                writer.cell(cell, place);
                writer.out.push_str("</th>");
            }
        };
        self.table(columns.len(), header, |writer| {
            for row in &grid.rows {
                writer.element("tr", |writer| {
                    for (cell, column) in row.iter().zip(&columns) {
                        writer.body_cell(cell, *column, place);
                    }
                });
            }
        });
    }

    fn body_cell(&mut self, cell: &Cell, column: Column, place: Span) {
        let alignment = if matches!(column, Column::Words) { "" } else { " right" };
        if let Some(number) = number_in(cell) {
            let printed = &number.to_prose();
            let error = if number.exact.is_some() { String::new() } else { error_of(number) };
            let padding = match column {
                Column::Numbers(Some(most)) if most > decimals(printed) => {
                    // The point is about half as wide as a digit.
                    let missing = (most - decimals(printed)) as f64 - if decimals(printed) == 0 { 0.5 } else { 0.0 };
                    format!(" style=\"--pad:{missing}ch\"")
                }
                _ => String::new(),
            };
            put!(self, "<td class=\"numeric{alignment}\"{}{padding}>", optional("title", &error));
            self.number(printed);
            return self.out.push_str("</td>");
        }
        let is_wordy = match cell {
            Cell::Text(text) => text.len() > LONGEST_TERSE_TEXT,
            Cell::Rich(text) | Cell::Markdown(text) => {
                text.split('$').step_by(2).map(str::len).sum::<usize>() > LONGEST_TERSE_TEXT
            }
            Cell::Value(value) => value.to_prose().len() > LONGEST_TERSE_TEXT,
        };
        put!(self, "<td{}>", optional("class", if is_wordy { "wordy" } else { alignment.trim() }));
        self.cell(cell, place);
        self.out.push_str("</td>");
    }

    fn cell(&mut self, cell: &Cell, place: Span) {
        match cell {
            Cell::Text(text) => put!(self, "{}", escape(text)),
            Cell::Rich(text) => self.rich_text(text, place),
            Cell::Markdown(text) => {
                self.inlines(self.report.document.front.phrases.get(text).map_or(&[], Vec::as_slice))
            }
            Cell::Value(value) => self.value(value),
        }
    }
}
