//! Tables with few rules, kept on the page.
//!
//! Cells are measured first. Those that are too wide wrap; if that is not enough the font is
//! smaller, and after that the table is cut into parts that each repeat its first column.

use super::exhibits::NO_CAPTION;
use super::{Place, Setting, TEXT_WIDTH, Writer};
use crate::document::tree::{Alignment, Caption, Counter};
use crate::export::characters;
use crate::export::maths::guard;
use crate::export::widths::{self, Demand, Measure, SLACK};

/// Each size of font, and how many of its em go into one of the text's.
const SIZES: [(&str, f64); 2] = [("small", 1.09), ("footnotesize", 1.18)];
/// The line of LaTeX's plain `article`, in em. A fragment keeps within it if it can.
const FRAGMENT_WIDTH: f64 = 34.5;
/// Only LaTeX knows how wide the line of someone's manuscript is.
const FIT: &str = r"% Written by foldout export. With graphicx, a table that is wider than the line is reduced.
\providecommand{\foldoutfit}[1]{{\sbox0{#1}%
  \ifdim\wd0>\linewidth\ifdefined\resizebox\sbox0{\resizebox{\linewidth}{!}{\usebox0}}\fi\fi\usebox0}}%
";
/// A table of more lines may be broken between pages. A shorter one fits under a floating figure.
const MOST_UNBROKEN_LINES: usize = 14;
/// A table with remarks is at least this share of the line wide, and they are indented by this many em.
const LEAST_REMARK_WIDTH: f64 = 0.6;
const REMARK_INDENT: f64 = 1.0;

/// Writes the cell in a row, or else in the header, and a column.
type CellWriter<'t, 'a> = &'t dyn Fn(&mut Writer<'a>, Option<usize>, usize);
type RemarkWriter<'t, 'a> = &'t dyn Fn(&mut Writer<'a>, usize);

pub struct Table<'t, 'a> {
    pub alignments: Vec<Alignment>,
    pub has_header: bool,
    pub rows: usize,
    pub cell: CellWriter<'t, 'a>,
    /// Writes what stands under a row, across all columns.
    pub remark: Option<RemarkWriter<'t, 'a>>,
}

struct Measured<'t, 'a> {
    table: &'t Table<'t, 'a>,
    /// The header's cells, then each row's.
    cells: Vec<Vec<Measure>>,
    remarks: Vec<Measure>,
    demands: Vec<Demand>,
}

/// Some of a table's columns, with their widths.
struct Part {
    columns: Vec<usize>,
    widths: Vec<f64>,
    room: f64,
    has_remarks: bool,
}

impl Measured<'_, '_> {
    fn part(&self, columns: Vec<usize>, room: f64, has_remarks: bool) -> Part {
        let demands: Vec<Demand> = columns.iter().map(|column| self.demands[*column]).collect();
        Part { columns, widths: widths::share(&demands, room), room, has_remarks }
    }

    fn cell(&self, row: Option<usize>, column: usize) -> &Measure {
        &self.cells[row.map_or(0, |row| row + 1)][column]
    }

    /// About how many lines a row takes.
    fn lines(&self, row: usize, part: &Part) -> usize {
        let lines = |(column, width): (&usize, &f64)| self.cell(Some(row), *column).lines(*width);
        let remark = self.remarks.get(row).map_or(0, |remark| remark.lines(LEAST_REMARK_WIDTH * part.room));
        part.columns.iter().zip(&part.widths).map(lines).fold(1, usize::max) + remark
    }
}

impl<'a> Writer<'a> {
    /// Sets the table in the article, and attaches it as the fragment `name`.
    pub(super) fn table(&mut self, table: &Table<'_, 'a>, caption: &'a Caption, name: &str) {
        let count = table.alignments.len();
        if count == 0 {
            return self.float(caption, |_| {});
        }
        let measured = self.measured(table);
        let whole = measured.part((0..count).collect(), FRAGMENT_WIDTH, true);
        let setting = Setting { is_fragment: true, ..self.setting };
        let fragment = self.capture(|writer| writer.within(setting, |writer| writer.tabular(&measured, &whole)));
        let fragment =
            format!("{}{FIT}\\foldoutfit{{%\n{}}}%\n", characters::stand_ins(&fragment), fragment.trim_end());
        self.attachments.push((self.names.claim(name) + ".tex", fragment.into()));

        let room = if self.setting.place == Place::Page { TEXT_WIDTH } else { self.setting.room };
        let fitting = SIZES.iter().find(|(_, scale)| widths::least(&measured.demands) <= room * scale);
        let (size, scale) = fitting.unwrap_or(&SIZES[SIZES.len() - 1]);
        let parts = widths::parts(&measured.demands, room * scale);
        for (index, others) in parts.iter().enumerate() {
            let part =
                measured.part([0].into_iter().chain(others.clone()).collect(), room * scale, index + 1 == parts.len());
            let lines: usize = (0..table.rows).map(|row| measured.lines(row, &part)).sum();
            let caption = if index == 0 { caption } else { &NO_CAPTION };
            let is_figure = matches!(caption.number, Some((Counter::Figure, _)));
            if lines > MOST_UNBROKEN_LINES && self.setting.place == Place::Page && !is_figure {
                self.long_table(&measured, &part, size, caption);
                continue;
            }
            self.float(caption, |writer| {
                // The box lets a table in a list use the margin.
                let is_indented = writer.setting.room < room;
                put!(
                    writer,
                    "\\{size}{}",
                    if is_indented { "\\makebox[\\linewidth][r]{\\makebox[\\textwidth]{%" } else { "" }
                );
                writer.tabular(&measured, &part);
                writer.out += if is_indented { "}}" } else { "" };
            });
        }
    }

    fn measured<'t>(&mut self, table: &'t Table<'t, 'a>) -> Measured<'t, 'a> {
        let mut demands = vec![Demand::default(); table.alignments.len()];
        let mut cells = Vec::new();
        for row in [None].into_iter().chain((0..table.rows).map(Some)) {
            let measure = |(column, demand): (usize, &mut Demand)| {
                let cell = self.measure_of(|writer| (table.cell)(writer, row, column));
                demand.include(&cell, row.is_none());
                cell
            };
            cells.push(demands.iter_mut().enumerate().map(measure).collect());
        }
        let remarks = (0..table.rows).filter_map(|row| Some((row, table.remark?)));
        let remarks = remarks.map(|(row, remark)| self.measure_of(|writer| remark(writer, row))).collect();
        Measured { table, cells, remarks, demands }
    }

    /// It is written as a fragment, so that no label or footnote is used up.
    fn measure_of(&mut self, write: impl FnOnce(&mut Self)) -> Measure {
        let setting = Setting { place: Place::Line, room: f64::INFINITY, is_fragment: true, ..self.setting };
        self.measure = Measure::default();
        self.capture(|writer| writer.within(setting, write));
        self.measure
    }

    fn tabular(&mut self, measured: &Measured<'_, 'a>, part: &Part) {
        self.environment("tabular", |writer| {
            writer.column_letters(measured, part);
            writer.header(measured, part);
            writer.rows(measured, part, false);
            writer.out += "\\bottomrule";
        });
    }

    fn long_table(&mut self, measured: &Measured<'_, 'a>, part: &Part, size: &str, caption: &'a Caption) {
        self.end_line();
        put!(self, "\\begingroup\\{size}");
        self.environment(if caption.number.is_some() { "longtable" } else { "longtable*" }, |writer| {
            writer.column_letters(measured, part);
            if caption.number.is_some() {
                writer.caption("caption", caption);
                writer.out += "\\\\\n";
                writer.header(measured, part);
                writer.out += "\\endfirsthead\n";
            }
            writer.header(measured, part);
            writer.out += "\\endhead\n\\bottomrule\n\\endfoot\n";
            writer.rows(measured, part, true);
        });
        self.out += "\\endgroup\n";
    }

    fn column_letters(&mut self, measured: &Measured, part: &Part) {
        let letters: String =
            part.columns.iter().map(|column| alignment(measured.table.alignments[*column]).0).collect();
        put!(self, "{{@{{}}{letters}@{{}}}}\n");
    }

    fn header(&mut self, measured: &Measured<'_, 'a>, part: &Part) {
        self.out += "\\toprule\n";
        if measured.table.has_header {
            self.row(measured, part, None);
            self.out += " \\\\\n\\midrule\n";
        }
    }

    fn rows(&mut self, measured: &Measured<'_, 'a>, part: &Part, is_long: bool) {
        let rows = 0..measured.table.rows;
        let is_spaced = rows.clone().any(|row| measured.lines(row, part) > 1);
        let width =
            widths::total(part.widths.iter().copied()).max(LEAST_REMARK_WIDTH * part.room) / SLACK - REMARK_INDENT;
        let setting = Setting { place: Place::Line, room: width, ..self.setting };
        for row in rows {
            self.out += if is_spaced && row > 0 { "\\addlinespace\n" } else { "" };
            self.row(measured, part, Some(row));
            let remark = measured.table.remark.filter(|_| part.has_remarks);
            let remark =
                remark.map(|remark| self.capture(|writer| writer.within(setting, |writer| remark(writer, row))));
            if let Some(remark) = remark.filter(|remark| !remark.is_empty()) {
                let (star, count) = (if is_long { "*" } else { "" }, part.columns.len());
                put!(self, " \\\\{star}\n\\multicolumn{{{count}}}{{@{{\\quad}}l@{{}}}}");
                put!(self, "{{\\parbox[t]{{{width:.1}em}}{{\\raggedright\\footnotesize {remark}\\strut}}}}");
            }
            self.out += " \\\\\n";
        }
    }

    /// Only a cell that must wrap is a paragraph, so the others keep their alignment and need no package.
    fn row(&mut self, measured: &Measured<'_, 'a>, part: &Part, row: Option<usize>) {
        for (position, (&column, &width)) in part.columns.iter().zip(&part.widths).enumerate() {
            let cell = measured.cell(row, column);
            let wraps = cell.line_breaks > 0 || cell.width() * SLACK > width;
            let setting =
                Setting { place: Place::Line, room: if wraps { width } else { f64::INFINITY }, ..self.setting };
            let tex =
                self.capture(|writer| writer.within(setting, |writer| (measured.table.cell)(writer, row, column)));
            self.out += if position > 0 { " & " } else { guard(&tex) };
            let (side, ragged) =
                (if row.is_some() { 't' } else { 'b' }, alignment(measured.table.alignments[column]).1);
            match wraps {
                true => put!(self, "\\parbox[{side}]{{{width:.1}em}}{{\\{ragged}\\strut {tex}\\strut}}"),
                false => self.out += &tex,
            }
        }
    }
}

/// A column's letter, and the command for a paragraph in it.
fn alignment(alignment: Alignment) -> (char, &'static str) {
    match alignment {
        Alignment::Right => ('r', "raggedleft"),
        Alignment::Center => ('c', "centering"),
        _ => ('l', "raggedright"),
    }
}
