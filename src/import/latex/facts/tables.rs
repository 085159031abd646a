//! Tables of parameters.

use super::{Definition, Facts, Origin, Role};
use crate::diagnostic::{Diagnostic, Result};
use crate::import::latex::atoms::{self, Atom};
use crate::import::latex::manuscript::{Setting, Table};
use crate::import::latex::symbol::Symbol;
use crate::import::latex::tree::{self, Node};
use crate::import::latex::{printing, quantity};

/// A table with these words in its caption or headings holds numbers about parameters, but not their values.
const OTHER_SUBJECTS: [&str; 5] = ["sensitivity ind", "elasticit", "prcc", "correlation", "sobol"];
const MOST_COLUMNS: usize = 40;
const LONGEST_MEANING: usize = 100;

#[derive(Clone, Copy, PartialEq)]
enum Column {
    Value,
    Unit,
    Meaning,
    /// A range, a source or an error.
    Other,
    Unknown,
}

fn column(heading: &str) -> Column {
    let has = |words: &[&str]| {
        heading.split(|c: char| !c.is_alphabetic()).any(|word| words.iter().any(|start| word.starts_with(start)))
    };
    match () {
        _ if has(&["index", "indices", "sensitiv", "min", "max", "lower", "upper", "std", "sd", "error"])
            && !has(&["value", "baseline"]) =>
        {
            Column::Other
        }
        _ if has(&["value", "baseline", "estimate", "default", "nominal", "fitted", "mean", "median"])
            && !has(&["meaning"]) =>
        {
            Column::Value
        }
        _ if has(&["unit", "dimension"]) => Column::Unit,
        _ if has(&["descri", "meaning", "defini", "interpret"]) => Column::Meaning,
        _ if has(&["range", "source", "ref", "interval", "ci", "prior", "distribution", "citation"]) => Column::Other,
        _ => Column::Unknown,
    }
}

struct Cell {
    atoms: Vec<Atom>,
    text: String,
    /// The symbols that it lists, if it holds nothing else.
    heads: Vec<(Symbol, Role)>,
    /// Words come before them.
    is_described: bool,
}

impl Facts {
    fn cell(&self, nodes: &[Node]) -> Cell {
        let atoms: Vec<Atom> = printing::of_text(nodes).into_iter().filter(|atom| !atom.is_break()).collect();
        let is_maths = |atoms: &[Atom]| {
            atoms
                .first()
                .is_some_and(|first| !first.is_upright || atoms.len() == 1 && atoms::spelling(atoms).len() == 1)
        };
        // A unit may follow in brackets, and a description may come first: "Birth rate ($b$)".
        let remark = atoms.iter().position(|atom| atom.is("([") && atom.is_upright).unwrap_or(atoms.len());
        let named = [&atoms[..remark], atoms::unbracketed(&atoms[remark..])].into_iter().find(|part| is_maths(part));
        let named = named.or_else(|| {
            Some(&atoms[atoms.iter().rposition(|atom| atom.is_upright)? + 1..]).filter(|last| !last.is_empty())
        });
        let heads = named.and_then(|named| {
            atoms::split(named, |atom| atom.is(",")).0.into_iter().map(|name| self.head(name)).collect()
        });
        let is_plain = !nodes.iter().any(|node| node.is('$'));
        let text = if is_plain { tree::plain_text(nodes) } else { atoms::spelling(&atoms) };
        Cell { heads: heads.unwrap_or_default(), is_described: !is_maths(&atoms), text, atoms }
    }

    pub(super) fn table(&mut self, table: &Table) -> Result<()> {
        let row =
            |row: &Vec<Vec<Node>>| row.iter().take(MOST_COLUMNS).map(|nodes| self.cell(nodes)).collect::<Vec<_>>();
        let mut rows: Vec<Vec<Cell>> = table.rows.iter().filter(|row| row.len() > 1).map(row).collect();
        let symbols = |row: &[Cell]| row.iter().filter(|cell| !cell.heads.is_empty()).count();
        let has_numbers = |row: &[Cell]| row.iter().any(|cell| quantity::read(&cell.atoms, "", true).is_some());
        if rows
            .first()
            .is_some_and(|first| symbols(first) > 1 && symbols(first) + 1 >= first.len() && !has_numbers(first))
            && rows.len() <= MOST_COLUMNS
        {
            let mut across: Vec<_> = rows.into_iter().map(Vec::into_iter).collect();
            rows = std::iter::from_fn(|| {
                Some(across.iter_mut().map_while(Iterator::next).collect::<Vec<_>>()).filter(|row| !row.is_empty())
            })
            .collect();
        }
        let mut headings = vec![String::new(); MOST_COLUMNS];
        for row in
            rows.iter().take(3).take_while(|row| row[0].heads.is_empty() && (symbols(row) == 0 || !has_numbers(row)))
        {
            headings
                .iter_mut()
                .zip(row)
                .for_each(|(heading, cell)| *heading += &format!("{} ", cell.text.to_lowercase()));
        }
        let columns: Vec<Column> = headings.iter().map(|heading| column(heading)).collect();
        let has_values = columns.contains(&Column::Value);
        if !has_values
            && headings
                .iter()
                .chain([&table.caption])
                .any(|text| OTHER_SUBJECTS.iter().any(|subject| text.contains(subject)))
        {
            return Ok(());
        }
        for row in &rows {
            // Several parameters may share a row, each with its cells to the right of it.
            let is_symbol =
                |at: &usize| !row[*at].heads.is_empty() && matches!(columns[*at], Column::Unknown | Column::Meaning);
            let mut starts: Vec<usize> = (0..row.len()).filter(is_symbol).collect();
            if starts.iter().any(|at| !row[*at].is_described) {
                starts.retain(|at| !row[*at].is_described);
            }
            for (index, &start) in starts.iter().enumerate() {
                let cells = start + 1..starts.get(index + 1).copied().unwrap_or(row.len());
                let described = if index == 0 { 0..cells.end } else { cells.clone() };
                let text = |kind| {
                    described.clone().find(|at| columns[*at] == kind && *at != start).map_or("", |at| &row[at].text)
                };
                for at in cells.filter(|at| columns[*at] == if has_values { Column::Value } else { Column::Unknown }) {
                    let Some(span) = atoms::span_of(&row[at].atoms) else { continue };
                    let origin = Origin { position: table.position, setting: Setting::Table, order: 0, span };
                    let is_scaled = [&headings[at], text(Column::Unit), &row[start].text]
                        .iter()
                        .any(|text| text.contains("10^") || text.contains('%'));
                    let doubt = match () {
                        _ if row[start].is_described && !row[start].atoms.last().is_some_and(|last| last.is(")")) => {
                            Some("this value is taken for the symbol with which its row's description ends")
                        }
                        _ if is_scaled => {
                            Some("the table gives a scale or a percentage for this value, which is not applied")
                        }
                        _ if !has_values && !headings[at].trim().is_empty() => {
                            Some("no column of this table is headed as values; this one is taken")
                        }
                        _ => None,
                    };
                    let heads = &row[start].heads;
                    let values = atoms::split(&row[at].atoms, |atom| heads.len() > 1 && atom.is(",")).0;
                    for (place, (head, role)) in
                        heads.iter().enumerate().filter(|_| values.len() == 1 || values.len() == heads.len())
                    {
                        let definition = Definition {
                            unit: text(Column::Unit).trim_matches(['-', '–', ' ']).to_string(),
                            meaning: text(Column::Meaning).chars().take(LONGEST_MEANING).collect(),
                            warnings: doubt.map(|doubt| Diagnostic::warning(doubt).at(span)).into_iter().collect(),
                            ..Definition::blank(head, role, origin)
                        };
                        self.add(definition, values[place % values.len()], "");
                        self.check_size(span)?;
                    }
                }
            }
            let names = starts.iter().flat_map(|start| &row[*start].heads).map(|(head, _)| head.key(&Vec::new()));
            self.mentioned.extend(names);
        }
        Ok(())
    }
}
