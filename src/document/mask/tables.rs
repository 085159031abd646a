//! Pandoc's grid, simple and multiline tables, whose cells are told apart by where they stand.

use std::ops::Range;

use unicode_width::UnicodeWidthChar;

use super::caption_mark;
use crate::document::tree::Alignment;

const TAB_STOP: usize = 4;

/// The part of each line that belongs to a cell.
pub type CellLines = Vec<Range<usize>>;
type Line = Range<usize>;

#[derive(Clone, Debug, Default)]
pub struct DrawnTable {
    pub alignments: Vec<Alignment>,
    /// Empty if there is none.
    pub header: Vec<CellLines>,
    pub rows: Vec<Vec<CellLines>>,
    /// Whether a cell may hold lists and paragraphs.
    pub is_grid: bool,
    /// The first text that does not keep to one cell.
    pub overflow: Option<Range<usize>>,
}

impl DrawnTable {
    /// The table whose first rule is the line that starts at `start`, and the text that it takes.
    pub fn find(text: &str, start: usize) -> Option<(Self, Range<usize>)> {
        let rule = lines_from(text, start).next()?;
        let mut above = lines_before(text, start);
        let is_boundary = |line: Option<Line>| line.is_none_or(|line| is_outside(&text[line]));
        let previous = above.next();
        let (table, first, end) = match text[rule.clone()].trim_start().starts_with('+') {
            true => grid(text, &rule).map(|(table, end)| (table, rule.start, end))?,
            false if is_boundary(previous.clone()) => {
                ruled(text, &rule).map(|(table, end)| (table, rule.start, end))?
            }
            false if is_boundary(above.next()) => {
                let header = previous?;
                simple(text, &header, &rule).map(|(table, end)| (table, header.start, end))?
            }
            false => return None,
        };
        let indent = |start: usize| text[start..].bytes().take_while(|byte| *byte == b' ').count();
        Some((table, first + indent(first).min(indent(rule.start))..end))
    }
}

fn lines_from(text: &str, mut start: usize) -> impl Iterator<Item = Line> {
    text.get(start..).unwrap_or_default().split_terminator('\n').map(move |line| {
        start += line.len() + 1;
        start - line.len() - 1..start - 1
    })
}

fn lines_before(text: &str, mut end: usize) -> impl Iterator<Item = Line> {
    text[..end].rsplit_terminator('\n').map(move |line| {
        end -= line.len() + 1;
        end..end + line.len()
    })
}

/// Whether the line can only stand above or below a table's rows.
fn is_outside(line: &str) -> bool {
    line.trim().is_empty()
        || caption_mark(line).is_some()
        || [":::", "```", "## ", "### "].iter().any(|start| line.starts_with(start))
}

/// Each character of the line with its offset and the column in which an editor shows it.
fn placed<'a>(text: &'a str, line: &Line) -> impl Iterator<Item = (usize, usize, char)> + use<'a> {
    let (start, mut column) = (line.start, 0);
    text[line.clone()].char_indices().map(move |(at, c)| {
        let place = column;
        column += if c == '\t' { TAB_STOP - column % TAB_STOP } else { c.width().unwrap_or(0) };
        (start + at, place, c)
    })
}

/// The columns of each run of dashes, if the line has nothing else.
fn dashes(text: &str, line: &Line) -> Option<Vec<Range<usize>>> {
    let mut runs: Vec<Range<usize>> = Vec::new();
    for (_, column, c) in placed(text, line) {
        match (c, runs.last_mut()) {
            ('-', Some(run)) if run.end == column => run.end += 1,
            ('-', _) => runs.push(column..column + 1),
            (' ' | '\t', _) => {}
            _ => return None,
        }
    }
    // `- - -` is a thematic break, and a row may have a dash in each cell.
    runs.iter().any(|run| run.len() > 2).then_some(runs)
}

/// Whether there is a byte for each cell, so that a short text cannot stand for a huge table.
fn is_filled(lines: &[Line], columns: usize) -> bool {
    !lines.is_empty() && lines.iter().map(|line| line.len() + 1).sum::<usize>() >= lines.len() * columns
}

/// A header of one line, a rule, and a row on each line up to an empty one or another rule.
fn simple(text: &str, header: &Line, rule: &Line) -> Option<(DrawnTable, usize)> {
    let columns = dashes(text, rule).filter(|columns| columns.len() > 1)?;
    let mut lines: Vec<Line> = Vec::new();
    let mut end = rule.end;
    for line in lines_from(text, rule.end + 1).take_while(|line| !is_outside(&text[line.clone()])) {
        end = line.end;
        match dashes(text, &line) {
            Some(_) if lines_from(text, end + 1).next().is_none_or(|next| is_outside(&text[next])) => break,
            // A rule above a row of totals.
            Some(_) => {}
            None => lines.push(line),
        }
    }
    is_filled(&lines, columns.len()).then(|| (cut(text, &columns, std::slice::from_ref(header), lines.chunks(1)), end))
}

/// A table with a rule above and below: a multiline one, or one without a header.
fn ruled(text: &str, top: &Line) -> Option<(DrawnTable, usize)> {
    let mut lines = lines_from(text, top.end + 1);
    let is_blank = |line: &Line| text[line.clone()].trim().is_empty();
    let mut up_to_rule = || {
        let mut content = Vec::new();
        for line in lines.by_ref() {
            match dashes(text, &line) {
                Some(columns) => {
                    return content.first().is_some_and(|first| !is_blank(first)).then_some((content, columns, line));
                }
                None if !is_blank(&line) && is_outside(&text[line.clone()]) => return None,
                None => content.push(line),
            }
        }
        None
    };
    let (mut columns, mut header) = (dashes(text, top)?, Vec::new());
    let (mut body, below, mut bottom) = up_to_rule()?;
    let goes_on = lines_from(text, bottom.end + 1).next().is_some_and(|next| !is_outside(&text[next]));
    if goes_on && !body.iter().any(is_blank) {
        (header, columns) = (body, below);
        (body, _, bottom) = up_to_rule()?;
    }
    let rows: Vec<&[Line]> = match body.iter().any(is_blank) {
        true => body.split(is_blank).filter(|row| !row.is_empty()).collect(),
        false => body.chunks(1).collect(),
    };
    (columns.len() > 1 && is_filled(&[&header[..], &body].concat(), columns.len()))
        .then(|| (cut(text, &columns, &header, rows.into_iter()), bottom.end))
}

/// Cuts each line where a column starts. A word that lies across such a place goes where most of it is.
fn cut<'a>(
    text: &str,
    columns: &[Range<usize>],
    header: &[Line],
    rows: impl Iterator<Item = &'a [Line]>,
) -> DrawnTable {
    let mut overflow = None;
    let mut cells = |lines: &[Line]| {
        let mut cells = vec![CellLines::new(); columns.len()];
        for line in lines {
            let (mut start, mut characters) = (line.start, placed(text, line).peekable());
            for (index, cell) in cells.iter_mut().enumerate() {
                let next = columns.get(index + 1).map_or(usize::MAX, |next| next.start);
                while characters.next_if(|(_, column, _)| *column < next).is_some() {}
                let mut end = characters.peek().map_or(line.end, |(at, ..)| *at).max(start);
                let before = text[start..end].rsplit([' ', '\t']).next().map_or(0, str::len);
                let after = text[end..line.end].split([' ', '\t']).next().map_or(0, str::len);
                if before > 0 && after > 0 {
                    overflow.get_or_insert(end - before..end + after);
                    end = if before > after { end + after } else { end - before };
                }
                cell.push(start..end);
                start = end;
            }
        }
        cells
    };
    let mut table = DrawnTable { rows: rows.map(&mut cells).collect(), ..DrawnTable::default() };
    table.header = if header.is_empty() { Vec::new() } else { cells(header) };
    // The header's place over its dashes gives the alignment; failing a header, the first row's does.
    let model = table.rows.first().filter(|_| header.is_empty()).unwrap_or(&table.header);
    let alignment = |(lines, column): (&CellLines, &Range<usize>)| {
        let line = lines.iter().find(|line| !text[(*line).clone()].trim().is_empty())?;
        let whole = text[..line.start].rfind('\n').map_or(0, |end| end + 1)..line.end;
        let mut ink = placed(text, &whole).filter(|(at, _, c)| *at >= line.start && !c.is_whitespace());
        let first = ink.next()?;
        let (_, last, c) = ink.last().unwrap_or(first);
        Some(match (first.1 <= column.start, last + c.width().unwrap_or(0) >= column.end) {
            (true, true) => Alignment::None,
            (true, false) => Alignment::Left,
            (false, true) => Alignment::Right,
            (false, false) => Alignment::Center,
        })
    };
    table.alignments = model.iter().zip(columns).map(|column| alignment(column).unwrap_or(Alignment::None)).collect();
    DrawnTable { overflow, ..table }
}

fn is_border(piece: &str) -> bool {
    piece.contains(['-', '=']) && piece.chars().all(|c| "-=:+".contains(c))
}

/// A table drawn with `+`, `-`, `=` and `|`. What spans several cells goes into the first of them.
fn grid(text: &str, top: &Line) -> Option<(DrawnTable, usize)> {
    let typed = |line: &Line| text[line.clone()].trim();
    let is_rule = |line: &Line| typed(line).starts_with('+') && typed(line).ends_with('+') && is_border(typed(line));
    // Only a table's top rule is tried, so that no line is read twice.
    let is_drawn = |line: &Line| typed(line).starts_with(['+', '|']);
    if !is_rule(top) || lines_before(text, top.start).next().is_some_and(|line| is_drawn(&line)) {
        return None;
    }
    let lines: Vec<Line> = lines_from(text, top.start).take_while(is_drawn).collect();
    let lines = &lines[..=lines.iter().rposition(is_rule).filter(|last| *last > 1)?];
    let corners = lines.iter().filter(|line| is_rule(line)).flat_map(|line| placed(text, line));
    let mut edges: Vec<usize> = corners.filter(|(.., c)| *c == '+').map(|(_, column, _)| column).collect();
    edges.sort_unstable();
    edges.dedup();
    let count = Some(edges.len() - 1).filter(|count| is_filled(lines, *count))?;
    let mut table = DrawnTable { alignments: vec![Alignment::None; count], is_grid: true, ..DrawnTable::default() };
    // For each column, the row of the cell that is open in it.
    let (mut open, mut has_header) = (vec![0; count], false);
    for (number, line) in lines.iter().enumerate() {
        let pieces = grid_pieces(text, line, &edges);
        let is_ruled = |piece: &Range<usize>| text[..piece.start].ends_with('+') && is_border(&text[piece.clone()]);
        if pieces.iter().any(|(_, piece)| is_ruled(piece)) {
            has_header |= number > 0 && number + 1 < lines.len() && typed(line).contains("==");
            table.rows.push(vec![CellLines::new(); count]);
        }
        for (columns, piece) in pieces {
            let row = table.rows.len().checked_sub(1)?;
            if !is_ruled(&piece) {
                if columns.len() > 1 || open[columns.start] != row {
                    table.overflow.get_or_insert(piece.clone());
                }
                table.rows[open[columns.start]][columns.start].push(piece);
                continue;
            }
            open[columns.clone()].fill(row);
            match (text[piece.clone()].starts_with(':'), text[piece].ends_with(':')) {
                (true, true) => table.alignments[columns].fill(Alignment::Center),
                (true, false) => table.alignments[columns].fill(Alignment::Left),
                (false, true) => table.alignments[columns].fill(Alignment::Right),
                (false, false) => {}
            }
        }
    }
    table.rows.pop();
    if has_header && !table.rows.is_empty() {
        table.header = table.rows.remove(0);
    }
    Some((table, lines.last()?.end))
}

/// What lies between a line's bars or corners, with the columns that it covers.
fn grid_pieces(text: &str, line: &Line, edges: &[usize]) -> Vec<(Range<usize>, Range<usize>)> {
    let signs = placed(text, line).filter(|(.., c)| "|+".contains(*c));
    let mut cuts: Vec<_> = signs.filter_map(|(at, column, _)| Some((edges.binary_search(&column).ok()?, at))).collect();
    // Bars that are out of line still part the cells if there is one for each edge.
    let bars: Vec<usize> = text[line.clone()].match_indices('|').map(|(at, _)| line.start + at).collect();
    if cuts.len() < edges.len() && bars.len() == edges.len() {
        cuts = bars.into_iter().enumerate().collect();
    }
    // Nothing is lost of a line that is out of line at either end.
    let inner = text[line.clone()].trim();
    let start = line.start + text[line.clone()].find(inner).unwrap_or(0);
    let end = start + inner.len() - usize::from(inner.len() > 1 && inner.ends_with(['|', '+']));
    cuts.retain(|(edge, at)| (1..edges.len() - 1).contains(edge) && (start + 1..end).contains(at));
    let cuts: Vec<_> = [(0, start)].into_iter().chain(cuts).chain([(edges.len() - 1, end)]).collect();
    cuts.array_windows().map(|[(left, from), (right, to)]| (*left..*right, from + 1..*to)).collect()
}
