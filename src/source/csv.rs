//! Reads CSV in any common dialect: finds the delimiter, the header and the decimal mark.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{Cursor, SeekFrom};

use super::{File, Snippet, Span, decimal};
use crate::diagnostic::{Diagnostic, Result};

const MOST_CELLS: usize = 2_000_000;
/// How many rows are looked at to find the delimiter and the header.
const SAMPLE_ROWS: usize = 50;
/// In order of preference: a comma may be a decimal mark, and the others are seldom anything else.
const DELIMITERS: [u8; 4] = *b"\t;,|";
const COMMENT_STARTS: [&str; 2] = ["# ", "##"];
/// Around a table that was copied out of Markdown.
const FENCE: &str = "```";
const MOST_WARNINGS: usize = 10;

/// A CSV file's cells, trimmed, with decimal commas turned into points. Every row is as long as
/// the header.
#[derive(Clone, Debug)]
pub struct Sheet {
    pub header: Vec<Snippet>,
    pub rows: Vec<Vec<Snippet>>,
}

type CsvRow = Vec<Snippet>;

/// A file cut into rows at one delimiter.
#[derive(Default)]
struct Records {
    rows: Vec<CsvRow>,
    /// The lines that were skipped as comments, with their numbers of cells.
    comments: Vec<(Span, usize)>,
    /// The first error. The rows go on past it, so that it does not count against the delimiter.
    fault: Option<Diagnostic>,
}

impl Sheet {
    /// The column with this name. Failing an exact match, case does not matter.
    pub fn column(&self, name: &str) -> Option<usize> {
        let folded = |text: &str| text.to_lowercase().replace([' ', '-'], "_");
        let exact = self.header.iter().position(|cell| cell.text == name);
        exact.or_else(|| self.header.iter().position(|cell| folded(&cell.text) == folded(name)))
    }
}

pub(super) fn parse(file: &File, warnings: &mut Vec<Diagnostic>) -> Result<Sheet> {
    let mut rows = rows(file, warnings)?.into_iter();
    let Some(header) = rows.next() else {
        let error = Diagnostic::mistake(format!("`{}` is empty", file.shown));
        return Err(error.hint("its first row must name the columns"));
    };
    if header.iter().all(|cell| decimal::is_number(&cell.text)) {
        let error = Diagnostic::mistake("the first row holds numbers, not the names of the columns");
        return Err(error.at(span_of(&header)).hint("add a row of names above it"));
    }
    let mut names = BTreeMap::new();
    for cell in header.iter().filter(|cell| !cell.text.is_empty()) {
        if let Some(first) = names.insert(&cell.text, cell.span) {
            let twice = Diagnostic::mistake(format!("two columns are named `{}`", cell.text));
            return Err(twice.at(cell.span).related(first, "the first"));
        }
    }
    // Files joined end to end repeat their header.
    let is_header = |row: &CsvRow| row.iter().map(|cell| &cell.text).eq(header.iter().map(|cell| &cell.text));
    let rows = rows.filter(|row| !is_header(row)).collect();
    Ok(Sheet { header, rows })
}

/// The rows of the table, all of one length, without titles, comments, empty rows and empty columns.
pub(super) fn rows(file: &File, warnings: &mut Vec<Diagnostic>) -> Result<Vec<CsvRow>> {
    let (start, delimiter) = match file.text.trim_start_matches('"').strip_prefix("sep=").map(str::as_bytes) {
        Some([delimiter, b'\n' | b'"', ..]) => (file.text.find('\n').unwrap_or(0), *delimiter),
        _ => (0, find_delimiter(file)),
    };
    let Records { mut rows, comments, fault } = split(file, start, delimiter, usize::MAX);
    if let Some(error) = fault {
        return Err(error);
    }
    rows.drain(..title_rows(&rows));
    let Some(width) = rows.first().map(Vec::len) else { return Ok(rows) };
    if rows.len().saturating_mul(width) > MOST_CELLS {
        return Err(too_many_cells(file));
    }
    warnings.extend(lost_rows(&rows, &comments, delimiter).take(MOST_WARNINGS));
    for row in &mut rows {
        fit(row, width, delimiter)?;
    }
    let is_used: Vec<bool> = (0..width).map(|column| rows.iter().any(|row| !row[column].text.is_empty())).collect();
    for row in &mut rows {
        let mut is_used = is_used.iter();
        row.retain(|_| is_used.next() == Some(&true));
    }
    decimal::use_points(&mut rows, delimiter)?;
    Ok(rows)
}

/// Warns of lines that look like rows, but were read as a comment or as part of a cell.
fn lost_rows(rows: &[CsvRow], comments: &[(Span, usize)], delimiter: u8) -> impl Iterator<Item = Diagnostic> {
    let lengths: BTreeSet<usize> = rows.iter().map(Vec::len).collect();
    let skipped = comments.iter().filter(move |(_, cells)| lengths.contains(cells)).map(|(line, _)| {
        Diagnostic::warning("this line is skipped as a comment, but it has the cells of a row")
            .at(*line)
            .hint("to keep it, put its first cell in double quotes; else delete it")
    });
    let swallows = move |row: &CsvRow, column: usize| {
        let cuts = |line: &str| line.bytes().filter(|byte| *byte == delimiter).count();
        let lines = row[column].text.split_once('\n').zip(row[column].text.rsplit_once('\n'));
        lines.is_some_and(|((first, _), (_, last))| cuts(first) + column + 1 == row.len() && cuts(last) == column)
    };
    let cells = rows.iter().flat_map(move |row| (0..row.len()).filter(move |at| swallows(row, *at)).map(|at| &row[at]));
    skipped.chain(cells.map(|cell| {
        Diagnostic::warning("this is read as one quoted cell, but its lines look like rows")
            .at(cell.span)
            .hint("if they are, close each quotation mark on the line where it opens")
    }))
}

/// The delimiter that cuts the most rows, the first of the table among them, into equally many cells.
fn find_delimiter(file: &File) -> u8 {
    let merit = |delimiter: u8| {
        let rows = split(file, 0, delimiter, SAMPLE_ROWS).rows;
        let table = &rows[title_rows(&rows)..];
        // Under a lone name, `0,5` is a number and not two cells.
        let header = table.first().filter(|header| header.len() > 1);
        header.map_or(0, |header| table.iter().filter(|row| row.len() == header.len()).count())
    };
    match DELIMITERS.into_iter().rev().map(|delimiter| (merit(delimiter), delimiter)).max_by_key(|(merit, _)| *merit) {
        Some((1.., delimiter)) => delimiter,
        _ => b';',
    }
}

/// How many rows stand above the header: those much emptier than the table.
fn title_rows(rows: &[CsvRow]) -> usize {
    let filled = |row: &CsvRow| row.iter().filter(|cell| !cell.text.is_empty()).count();
    let sample = &rows[..rows.len().min(SAMPLE_ROWS)];
    let mut lengths: Vec<usize> = sample.iter().map(Vec::len).collect();
    lengths.sort_unstable();
    let usual = lengths.get(lengths.len() / 2).copied().unwrap_or(0);
    let is_name = |cell: &Snippet| !decimal::is_number(&cell.text);
    let is_header = |row: &CsvRow| filled(row) > 1 && row.len() >= usual && row.iter().all(is_name);
    let is_title = |row: &CsvRow| filled(row) == 1 || row.len() < usual;
    let titles = sample.iter().take_while(|row| is_title(row) && !is_header(row)).count();
    if sample.get(titles).is_some_and(is_header) { titles } else { 0 }
}

fn split(file: &File, start: usize, delimiter: u8, most_rows: usize) -> Records {
    let text = &file.text;
    let mut reader =
        csv::ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(Cursor::new(text));
    let (mut records, mut record, mut cells, mut at) = (Records::default(), csv::StringRecord::new(), 0, start);
    while records.rows.len() < most_rows {
        let rest = text[at..].trim_start_matches('\n');
        let from = text.len() - rest.len();
        // The reader never sees a comment, as a quotation mark in one would swallow the rows below it.
        if rest.starts_with(FENCE) || COMMENT_STARTS.iter().any(|start| rest.starts_with(start)) {
            let line = rest.lines().next().unwrap_or_default();
            at = from + line.len();
            records.comments.extend(count_cells(line, delimiter).map(|count| (Span::new(file.id, from..at), count)));
            continue;
        }
        if reader.position().byte() != from as u64 {
            let mut position = csv::Position::new();
            position.set_byte(from as u64);
            _ = reader.seek_raw(SeekFrom::Start(from as u64), position);
        }
        if !reader.read_record(&mut record).unwrap_or(false) {
            break;
        }
        at = reader.position().byte() as usize;
        if record.iter().all(|cell| cell.trim().is_empty()) {
            continue;
        }
        cells += record.len();
        if cells > MOST_CELLS {
            records.fault.get_or_insert(too_many_cells(file));
            break;
        }
        let (mut row, mut offset) = (Vec::with_capacity(record.len()), from);
        for cell in &record {
            let typed = text.get(offset..at).unwrap_or_default();
            let is_quoted = typed.starts_with('"');
            if records.fault.is_none() {
                records.fault = open_quote(cell, typed).map(|error| error.at(Span::new(file.id, offset..offset + 1)));
            }
            let inside = offset + usize::from(is_quoted);
            let span = Span::new(file.id, inside..inside + cell.len());
            row.push(unquoted(Snippet::new(cell, span).trimmed(), is_quoted));
            offset += cell.len() + 1 + if is_quoted { 2 + cell.matches('"').count() } else { 0 };
        }
        records.rows.push(row);
    }
    records
}

/// How many cells a comment would have as a row, if it fills more than the first.
fn count_cells(line: &str, delimiter: u8) -> Option<usize> {
    let outside_quotes: String = line.split('"').step_by(2).collect();
    let (_, others) = line.split_once(char::from(delimiter))?;
    let is_filled = others.contains(|c: char| c != char::from(delimiter) && !c.is_whitespace());
    Some(outside_quotes.split(char::from(delimiter)).count()).filter(|count| is_filled && *count > 1)
}

/// The error for a cell whose opening quotation mark has no partner. `typed` is the row from that cell on.
fn open_quote(cell: &str, typed: &str) -> Option<Diagnostic> {
    let is_open = match typed.strip_prefix('"') {
        // Within one line, text may go on after the closing mark, as in `"Big" town`.
        Some(rest) if !cell.contains('\n') => rest.len() <= 2 * cell.len() && !rest.replace("\"\"", "").contains('"'),
        Some(rest) => !rest.strip_prefix(&cell.replace('"', "\"\"")).is_some_and(|after| after.starts_with('"')),
        None => cell.trim_start().strip_prefix('"').is_some_and(|rest| !rest.contains('"')),
    };
    let hint = "close it, and put no space before it; double it to make it part of a quoted cell";
    is_open.then(|| Diagnostic::mistake("this quotation mark is never closed").hint(hint))
}

/// Strips the quotes that a space after the delimiter hid from the reader, and those of `="0.10"`.
fn unquoted(cell: Snippet, was_quoted: bool) -> Snippet {
    let opening = cell.text.strip_prefix("=\"").or_else(|| cell.text.strip_prefix('"').filter(|_| !was_quoted));
    match opening.and_then(|rest| rest.strip_suffix('"')).filter(|inner| !inner.contains('"')) {
        Some(inner) => cell.slice(cell.text.len() - 1 - inner.len()..cell.text.len() - 1),
        None => cell,
    }
}

fn fit(row: &mut CsvRow, width: usize, delimiter: u8) -> Result<()> {
    if let Some(last) = row.iter().rposition(|cell| !cell.text.is_empty()).filter(|last| *last >= width) {
        let hint = match delimiter {
            b',' => "put a cell that holds a comma in double quotes, and write decimals with a point",
            _ => "put a cell that holds the delimiter in double quotes",
        };
        let error = Diagnostic::mistake(format!("this row has {} cells, but the first row has {width}", last + 1));
        return Err(error.at(span_of(&row[width..])).hint(hint));
    }
    let whole = span_of(row);
    row.resize(width, Snippet::new("", Span { start: whole.end, ..whole }));
    Ok(())
}

fn span_of(cells: &[Snippet]) -> Span {
    cells.iter().map(|cell| cell.span).reduce(Span::to).unwrap_or_default()
}

fn too_many_cells(file: &File) -> Diagnostic {
    Diagnostic::mistake(format!("`{}` has more cells than the limit of {MOST_CELLS}", file.shown))
}
