//! What a directive shows, and the tables that an author types.

use super::Writer;
use super::tables::Table;
use crate::document::tree::{Alignment, Caption, Counter, TypedTable};
use crate::exhibit::{Cell, Exhibit, Grid};
use crate::export::figures::NamedFigure;
use crate::output::{Column, columns, decimals, number_in};
use crate::source::Span;
use crate::typeset::Mode;

pub static NO_CAPTION: Caption = Caption { label: None, text: Vec::new(), number: None, letter: None };

impl<'a> Writer<'a> {
    pub(super) fn directive(&mut self, index: usize, caption: &'a Caption, captioned: Option<usize>) {
        let Some(shown) = self.report.directives[index].as_ref() else { return };
        let (place, directive) = (shown.provenance.span, &self.report.document.computations.directives[index]);
        // What has no label is named after its directive, so that its name does not change with its position.
        let owner = directive.name.as_ref().or(caption.label.as_ref()).unwrap_or(&directive.kind);
        for (position, exhibit) in shown.exhibits.iter().enumerate() {
            let caption = if captioned == Some(position) { caption } else { &NO_CAPTION };
            let name =
                |kind| caption.label.as_ref().map_or(format!("{}-{kind}", owner.text), |label| label.text.clone());
            match exhibit {
                Exhibit::Figure(figure) => {
                    let name = self.names.claim(&name("figure"));
                    self.out += if caption.number.is_none() { "\\mayturnpage\n" } else { "" };
                    self.float(caption, |writer| put!(writer, "\\fitted{{{}/{name}.pdf}}", writer.folder));
                    self.figures.push(NamedFigure { name, figure, place });
                }
                Exhibit::Table(grid) => self.computed_table(grid, caption, &name("table"), place),
                Exhibit::Claims(claims) => self.claim_table(claims, caption, &name("table"), place),
                Exhibit::Equations(tex) => {
                    let numbering = caption.number.as_ref().map(|(_, number)| (number.as_str(), &caption.label));
                    // A display that starts a paragraph would have an empty line above it.
                    self.end_line();
                    self.generated_maths(tex, Mode::Display, numbering, place);
                    self.inlines(&caption.text);
                    self.out += if caption.text.is_empty() { "" } else { "\n\n" };
                }
                Exhibit::Note(text) => self.remark(text, caption, place),
            }
        }
    }

    /// Which of a directive's exhibits suits the caption of a `:::` block around it.
    pub(super) fn exhibit_for(&self, index: usize, caption: &Caption) -> Option<usize> {
        let (counter, _) = caption.number.as_ref()?;
        self.report.directives[index].as_ref()?.exhibits.iter().position(|shown| Counter::of(shown) == Some(*counter))
    }

    /// A remark may stand in for what could not be shown, and then has its number.
    fn remark(&mut self, text: &'a str, caption: &'a Caption, place: Span) {
        let write = |writer: &mut Self| writer.rich_text(text, place);
        match &caption.number {
            Some((Counter::Table, _)) => {
                let cell = |writer: &mut Self, _: Option<usize>, _: usize| write(writer);
                let table =
                    Table { alignments: vec![Alignment::Left], has_header: false, rows: 1, cell: &cell, remark: None };
                self.table(&table, caption, caption.label.as_ref().map_or("table", |label| &label.text));
            }
            Some((Counter::Figure, _)) => self.float(caption, write),
            number => {
                self.out += if self.out.ends_with("\n\n") { "\\noindent " } else { "" };
                write(self);
                number.iter().for_each(|(_, number)| self.number_in_line(number, &caption.label));
                self.end_paragraph();
            }
        }
    }

    fn computed_table(&mut self, grid: &'a Grid, caption: &'a Caption, name: &str, place: Span) {
        let columns = columns(grid);
        let cell = |writer: &mut Self, row: Option<usize>, column: usize| {
            let Some(cell) = row.map_or(&grid.header, |row| &grid.rows[row]).get(column) else { return };
            match cell {
                Cell::Text(text) => writer.text(text),
                Cell::Rich(text) => writer.rich_text(text, place),
                Cell::Markdown(text) => {
                    writer.inlines(writer.report.document.front.phrases.get(text).map_or(&[], Vec::as_slice));
                }
                Cell::Value(value) => writer.value(value),
            }
            if let (Some(number), Column::Numbers(Some(most)), Some(_)) = (number_in(cell), columns[column], row) {
                let has = decimals(&number.to_prose());
                let padding = &format!(".{}", "0".repeat(most))[has.min(most)..most];
                if !padding.is_empty() {
                    writer.command("hphantom", |writer| writer.text(padding));
                }
            }
        };
        let alignment =
            |column: &Column| if matches!(column, Column::Words) { Alignment::Left } else { Alignment::Right };
        let (alignments, has_header) = (columns.iter().map(alignment).collect(), !grid.header.is_empty());
        self.table(&Table { alignments, has_header, rows: grid.rows.len(), cell: &cell, remark: None }, caption, name);
    }

    pub(super) fn typed_table(&mut self, table: &'a TypedTable, caption: &'a Caption) {
        let cell = |writer: &mut Self, row: Option<usize>, column: usize| {
            writer.inlines(row.map_or(&table.header, |row| &table.rows[row]).get(column).map_or(&[], Vec::as_slice));
        };
        let (alignments, has_header) = (table.alignments.clone(), !table.header.iter().all(Vec::is_empty));
        let name = caption.label.as_ref().map_or("table", |label| &label.text);
        self.table(&Table { alignments, has_header, rows: table.rows.len(), cell: &cell, remark: None }, caption, name);
    }
}
