//! `foldout eval`.

use std::collections::BTreeMap;

use super::arguments::{Eval, EvalFormat};
use super::columns::aligned;
use super::console::{self, Status, counted, one_line};
use super::run::with_reports;
use crate::diagnostic::Diagnostic;
use crate::evaluate;
use crate::figure::csv_field;
use crate::value::Value;

/// Whether a list is taken apart into its items.
type Opens = fn(&[Value]) -> bool;

pub fn run(arguments: &Eval) -> Status {
    if arguments.file.is_dir() {
        return console::fail(&format!("`{}` is a folder, but `eval` takes one report", arguments.file.display()));
    }
    with_reports(&arguments.file, &arguments.common, |run| {
        let overrides = run.overrides();
        let parsed = run.accept(run.read(&run.project.pages[0]))?;
        run.diagnostics.extend(parsed.diagnostics.into_iter().filter(Diagnostic::is_error));
        if run.has_failed() {
            return None;
        }
        let code = run.sources.argument("command line", &arguments.expression);
        let result = run.with_settings(&overrides, false, |sources, settings| {
            evaluate::expression(&parsed.document, &code, sources, settings)
        });
        let (value, warnings) = result.map_err(|errors| run.diagnostics.extend(errors)).ok()?;
        run.diagnostics.extend(warnings);
        run.show_diagnostics();
        Some(match arguments.format {
            EvalFormat::Text => console::print(&text(&value)),
            EvalFormat::Json => console::print_json(&value.to_json()),
            EvalFormat::Csv => console::print(&csv(&value)),
        })
    })
}

fn text(value: &Value) -> String {
    let as_table = || aligned(&grid(value, |_| false, str::to_string, Value::to_string));
    let lines = match value {
        Value::Record(record) if !record.0.is_empty() => {
            let mut rows = vec![vec!["field".into(), "value".into()]];
            leaves("", value, holds_records, &mut |path, leaf| {
                let text =
                    if let Value::Table(table) = leaf { counted(table.rows.len(), "row") } else { leaf.to_string() };
                rows.push(vec![path.into(), text]);
            });
            aligned(&rows)
        }
        Value::List(items, _) if holds_records(items) => as_table(),
        Value::Table(_) => as_table(),
        Value::List(items, _) if !items.is_empty() => items.iter().map(|item| one_line(&item.to_string())).collect(),
        _ => vec![one_line(&value.to_string())],
    };
    lines.into_iter().map(|line| line + "\n").collect()
}

fn holds_records(items: &[Value]) -> bool {
    items.iter().any(|item| matches!(item, Value::Record(_)))
}

fn csv(value: &Value) -> String {
    let cell = |value: &Value| match value {
        // As in JSON: every digit of the float, unless a format asked for fewer.
        Value::Number(number) => number.to_json().to_string().replace('"', ""),
        Value::Unknown(_) | Value::Missing(_) => String::new(),
        other => csv_field(&other.to_string()),
    };
    grid(value, |_| true, csv_field, cell).iter().map(|row| row.join(",") + "\n").collect()
}

/// A header and a row for each item, with a column for each field, however deep it lies.
fn grid(value: &Value, opens: Opens, title: fn(&str) -> String, cell: fn(&Value) -> String) -> Vec<Vec<String>> {
    let (mut header, items) = match value {
        Value::List(items, _) => (Vec::new(), items.clone()),
        Value::Table(table) => (table.columns.clone(), table.records().map(Value::from).collect()),
        single => (Vec::new(), vec![single.clone()]),
    };
    let mut columns: BTreeMap<String, usize> = header.iter().cloned().zip(0..).collect();
    let mut rows = Vec::new();
    for item in &items {
        let mut row = Vec::new();
        leaves("", item, opens, &mut |path, leaf| {
            let path = if path.is_empty() { "value" } else { path };
            let column = *columns.entry(path.into()).or_insert_with(|| {
                header.push(path.into());
                header.len() - 1
            });
            row.resize(row.len().max(column + 1), String::new());
            row[column] = cell(leaf);
        });
        rows.push(row);
    }
    if header.is_empty() {
        return Vec::new();
    }
    rows.iter_mut().for_each(|row| row.resize(header.len(), String::new()));
    rows.insert(0, header.iter().map(|name| title(name)).collect());
    rows
}

fn leaves(path: &str, value: &Value, opens: Opens, visit: &mut dyn FnMut(&str, &Value)) {
    match value {
        Value::Record(record) => {
            for (name, field) in record.shown() {
                leaves(&if path.is_empty() { name.clone() } else { format!("{path}.{name}") }, field, opens, visit);
            }
        }
        Value::List(items, _) if opens(items) => {
            (1..).zip(items).for_each(|(index, item)| leaves(&format!("{path}[{index}]"), item, opens, visit));
        }
        leaf => visit(path, leaf),
    }
}
