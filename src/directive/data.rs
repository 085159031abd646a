//! The `data` directive: a CSV file as a table.

use unicode_normalization::char::is_combining_mark;

use super::{Computed, Context, Kind, Options, drawing, rows, table};
use crate::diagnostic::{Diagnostic, Result};
use crate::exhibit::{Cell, Exhibit};
use crate::expr::name::{canonical, is_name};
use crate::source::Snippet;
use crate::source::csv::Sheet;
use crate::value::date::DateOrder;
use crate::value::{Basis, Date, Format, Number, ORDER_HINT, Table, Value, marks_missing};

pub static KIND: Kind =
    Kind { name: "data", options: &["file", "dates"], drawing_options: &[], compute, show, prover: None };

const MOST_COLUMNS: usize = 5_000;
const TOTAL_LABELS: [&str; 7] = ["total", "totals", "grand total", "sum", "totale", "summe", "gesamt"];
/// The cells above a total may have been rounded.
const TOTAL_ROUNDING: f64 = 0.01;

fn compute(options: &Options, context: &dyn Context) -> Result<Computed> {
    let path = options.required_scalar("file", "../data/cases.csv")?;
    let order = options.scalar("dates")?.map(|word| drawing::choice(word, &DateOrder::NAMES)).transpose()?;
    let table = read_in_order(&context.sheet(path)?, order.map(|index| DateOrder::BOTH[index]))?;
    let doubt = table.rows.iter().flatten().find_map(|cell| match cell {
        Value::Text(text, _) => Date::doubt_about(text),
        _ => None,
    });
    let total = row_of_totals(&table).map(String::from);
    let mut computed = Computed::new(table, format!("Read from {}.", path.text));
    if let Some(doubt) = doubt {
        computed.warn(format!("in `{}`, {doubt}, so it is left as text", path.text), ORDER_HINT);
    }
    if let Some(label) = total {
        let message = format!("in `{}`, the row `{label}` adds up the others, but counts as data", path.text);
        computed
            .warn(message, "remove it before computing with its columns; if it is only shown, give it another label");
    }
    Ok(computed)
}

/// The label of the last row, if a spreadsheet has added that row as the sum of those above.
fn row_of_totals(table: &Table) -> Option<&str> {
    let (last, others) = table.rows.split_last()?;
    let number = |cell: &Value| if let Value::Number(number) = cell { number.value } else { 0.0 };
    let is_sum = |(column, cell): (usize, &Value)| {
        let sum: f64 = others.iter().map(|row| number(&row[column])).sum();
        (sum - number(cell)).abs() < TOTAL_ROUNDING * sum.abs()
    };
    let label = last.iter().find_map(|cell| match cell {
        Value::Text(text, _) if TOTAL_LABELS.contains(&text.to_lowercase().trim_end_matches(':')) => Some(text),
        _ => None,
    })?;
    last.iter().enumerate().any(is_sum).then_some(label)
}

/// The sheet with its numbers exact, its dates read, and its headings made into names.
pub fn read(sheet: &Sheet) -> Result<Table> {
    read_in_order(sheet, None)
}

fn read_in_order(sheet: &Sheet, order: Option<DateOrder>) -> Result<Table> {
    if let Some(surplus) = sheet.header.get(MOST_COLUMNS) {
        return Err(Diagnostic::mistake(format!("a table has at most {MOST_COLUMNS} columns")).at(surplus.span));
    }
    let columns = names(&sheet.header)?;
    let mut rows: Vec<Vec<Value>> = sheet.rows.iter().map(|row| row.iter().map(cell).collect()).collect();
    let shown: Vec<[bool; 2]> = (0..columns.len()).map(|column| orders_shown(&rows, column)).collect();
    let in_file = [0, 1].map(|order| shown.iter().any(|column| column[order]));
    for (column, own) in shown.into_iter().enumerate() {
        let cells = rows.iter_mut().zip(&sheet.rows).map(|(row, typed)| (&mut row[column], &typed[column]));
        match (order, if own == [false; 2] { in_file } else { own }) {
            (Some(order), _) => read_dates(cells, order)?,
            (None, [true, false]) => read_dates(cells, DateOrder::DayFirst)?,
            (None, [false, true]) => read_dates(cells, DateOrder::MonthFirst)?,
            (None, _) => read_undoubted_dates(cells.map(|(cell, _)| cell).collect()),
        }
        // Among words, `NA` may be a country.
        let is_word = |cell: &Value| matches!(cell, Value::Text(text, _) if !marks_missing(text));
        let is_measured = rows.iter().any(|row| !matches!(row[column], Value::Text(..)));
        if is_measured || !rows.iter().any(|row| is_word(&row[column])) {
            for cell in rows.iter_mut().map(|row| &mut row[column]) {
                if let Value::Text(text, _) = cell
                    && marks_missing(text)
                {
                    *cell = Value::Missing(std::mem::take(text));
                }
            }
        }
    }
    let headings = sheet.header.iter().map(|cell| cell.text.clone()).collect();
    Ok(Table { columns, rows: rows.into(), basis: Basis::Proof, headings: Some(headings) })
}

/// A heading that gives no name, or one that another gives too, is named by its place.
fn names(header: &[Snippet]) -> Result<Vec<String>> {
    let given: Vec<Option<String>> = header.iter().map(|heading| column_name(&heading.text)).collect();
    let mut names: Vec<String> = Vec::new();
    for (index, heading) in header.iter().enumerate() {
        let is_own = is_name(&heading.text) || given.iter().filter(|name| **name == given[index]).count() == 1;
        let name = given[index].clone().filter(|_| is_own).unwrap_or_else(|| format!("column{}", index + 1));
        if let Some(first) = names.iter().position(|other| *other == name) {
            let error = Diagnostic::mistake(format!("two columns would both be named `{name}`")).hint("rename one");
            return Err(error.at(heading.span).related(header[first].span, "the first"));
        }
        names.push(name);
    }
    Ok(names)
}

/// "New cases (weekly)" is `New_cases_weekly`.
fn column_name(heading: &str) -> Option<String> {
    let is_gap = |c: char| !c.is_alphanumeric() && !is_combining_mark(c);
    let words: Vec<&str> = heading.split(is_gap).filter(|word| !word.is_empty()).collect();
    Some(words.join("_")).filter(|name| is_name(name)).map(|name| canonical(&name))
}

/// A number prints as it was typed, so `0.10` keeps its zero.
pub fn cell(typed: &Snippet) -> Value {
    let text = typed.text.replace('−', "-");
    let Some(number) = Number::parse(&text) else { return Value::Text(typed.text.clone(), Basis::Proof) };
    let format = match text.split_once('.') {
        _ if text.contains('/') => Format::Fraction,
        Some((_, decimals)) if !decimals.contains(['e', 'E']) => Format::Decimals(decimals.len().min(99) as i16),
        _ => Format::Automatic,
    };
    number.formatted(format).into()
}

/// For each order of day and month, whether some cell of the column is a date in that order alone.
fn orders_shown(rows: &[Vec<Value>], column: usize) -> [bool; 2] {
    rows.iter().fold([false; 2], |shown, row| {
        let Value::Text(text, _) = &row[column] else { return shown };
        let [day, month] = DateOrder::BOTH.map(|order| Date::read(text, order).is_some());
        [shown[0] || day && !month, shown[1] || month && !day]
    })
}

fn read_dates<'a>(cells: impl Iterator<Item = (&'a mut Value, &'a Snippet)>, order: DateOrder) -> Result<()> {
    for (cell, typed) in cells.filter(|(cell, _)| matches!(cell, Value::Text(..))) {
        if let Some(date) = Date::read(&typed.text, order) {
            *cell = date.into();
        } else if Date::parse(&typed.text).is_some() {
            let message = format!("`{}` is not a {} date", typed.text, DateOrder::NAMES[order as usize]);
            return Err(Diagnostic::mistake(message).hint("correct it, or the option `dates`").at(typed.span));
        }
    }
    Ok(())
}

/// With the order not known, a column's dates are read only if none of them depends on it.
fn read_undoubted_dates(cells: Vec<&mut Value>) {
    if !cells.iter().any(|cell| matches!(cell, Value::Text(text, _) if Date::doubt_about(text).is_some())) {
        for cell in cells {
            if let Value::Text(text, _) = cell
                && let Some(date) = Date::parse(text)
            {
                *cell = date.into();
            }
        }
    }
}

fn show(options: &Options, computed: &Computed, context: &dyn Context) -> Result<Vec<Exhibit>> {
    let heading = |text: &String| match is_name(text) {
        true => Cell::Rich(rows::heading(&Snippet::new(text, options.span), context)),
        false => Cell::Rich(text.clone()),
    };
    let Value::Table(Table { headings: Some(headings), .. }) = &computed.value else { return Ok(Vec::new()) };
    Ok(table::exhibits(headings.iter().map(heading).collect(), &computed.value))
}
