//! Rows of data or results, and expressions evaluated in each.

use super::Context;
use crate::diagnostic::{Diagnostic, Result, nearest};
use crate::expr::{self, Expr};
use crate::source::Snippet;
use crate::value::{Format, Number, Record, Value, headed};

/// The rows of a table, the records of a list, or one record.
pub fn records(value: Value) -> Result<Vec<Record>> {
    match value {
        Value::Table(table) => Ok(table.records().collect()),
        Value::List(items, _) => items.into_iter().map(record).collect(),
        other => record(other).map(|record| vec![record]),
    }
}

fn record(value: Value) -> Result<Record> {
    match value {
        Value::Record(record) => Ok(record),
        Value::Unknown(reason) => Err(Diagnostic::failure(reason)),
        other => Err(Diagnostic::mistake(format!("expected a table or records here, not {}", other.description()))),
    }
}

/// The rows that the expression gives.
pub fn of(code: &Snippet, context: &dyn Context) -> Result<Vec<Record>> {
    within(context.value(code)?).map_err(|error| error.at(code.span))
}

/// The rows of a value. An item of a list that is no record is named `item`.
pub fn within(value: Value) -> Result<Vec<Record>> {
    let named = |item: Value| if let Value::Record(record) = item { record } else { Record::new().with("item", item) };
    match value {
        Value::List(items, _) => Ok(items.into_iter().map(named).collect()),
        other => records(other),
    }
}

/// Only the rows for which the condition holds.
pub fn filtered(rows: Vec<Record>, condition: Option<&Snippet>, context: &dyn Context) -> Result<Vec<Record>> {
    let Some(code) = condition else { return Ok(rows) };
    let expression = expr::parse(code)?;
    let mut kept = Vec::new();
    for row in rows {
        let verdict = evaluate(&expression, &row, context)?;
        if verdict.is_missing() {
            continue;
        }
        if verdict.into_truth().map_err(|error| error.at(code.span))? {
            kept.push(row);
        }
    }
    Ok(kept)
}

/// A column by its heading as typed, or else an expression's value in each row.
pub fn each(code: &Snippet, rows: &[Record], context: &dyn Context) -> Result<Vec<Value>> {
    Ok(cells(&[code], rows, context)?.into_iter().flatten().collect())
}

/// The same for several columns, row by row.
pub fn cells(codes: &[&Snippet], rows: &[Record], context: &dyn Context) -> Result<Vec<Vec<Value>>> {
    let is_heading = |code: &Snippet| rows.iter().all(|row| headed(&row.1, &code.text).is_some());
    let parse = |code: &&Snippet| (!is_heading(code)).then(|| column_expression(code, rows)).transpose();
    let expressions = codes.iter().map(parse).collect::<Result<Vec<_>>>()?;
    context.map(rows.len(), |index, context| {
        let row = &rows[index];
        let cell = |(code, expression): (&&Snippet, &Option<Expr>)| match expression {
            Some(expression) => evaluate(expression, row, context),
            None => Ok(row.0[headed(&row.1, &code.text).unwrap_or_default()].1.clone()),
        };
        codes.iter().zip(&expressions).map(cell).collect()
    })
}

fn column_expression(code: &Snippet, rows: &[Record]) -> Result<Expr> {
    let headings = rows.first().and_then(|row| row.1.clone()).unwrap_or_default();
    let explained = |error: Diagnostic| {
        let headings: Vec<&str> = headings.iter().map(String::as_str).collect();
        match nearest(&code.text, &headings) {
            Some(meant) => Diagnostic::mistake(format!("there is no column `{}`", code.text))
                .hint(format!("did you mean `{meant}`?"))
                .at(code.span),
            None => error,
        }
    };
    expr::parse(code).map_err(explained)
}

/// The expression's value, with the row as `item` and its fields as names. As in a CSV header, case does not
/// matter in them.
pub fn evaluate(expression: &Expr, row: &Record, context: &dyn Context) -> Result<Value> {
    if let Some(value) =
        expression.as_name().and_then(|name| row.get(name)).filter(|value| !matches!(value, Value::Deferred(_)))
    {
        return Ok(value.clone());
    }
    let mut respelt = Vec::new();
    respellings(expression, row, &mut respelt);
    if row.get("item").is_none()
        && respelt.iter().all(|(name, _)| name != "item")
        && expression.mentions(&|name| name == "item")
    {
        respelt.push(("item".into(), row.clone().into()));
    }
    // A single letter in the other case, as `r` beside `R`, is more likely another quantity, if there is one.
    let words = respelt.iter().filter(|(name, _)| name.chars().count() > 1);
    let names: Vec<(String, Value)> = row.0.iter().chain(words).cloned().collect();
    let all = || [row.0.as_slice(), &respelt].concat();
    context.evaluate(expression, &names).or_else(|error| {
        let is_needed = |field: &str| expression.mentions(&|name| name == field);
        match all().into_iter().find(|(field, value)| is_missing(value) && is_needed(field)) {
            Some((_, missing)) => Ok(missing),
            None if names.len() < all().len() => context.evaluate(expression, &all()).map_err(|_| error),
            None => Err(error),
        }
    })
}

/// Whether a cell has no value. What is computed from it has none either.
pub fn is_missing(value: &Value) -> bool {
    value.is_missing() || matches!(value, Value::Unknown(_))
}

fn respellings(expression: &Expr, row: &Record, found: &mut Vec<(String, Value)>) {
    let is_new = |name: &&str| row.get(name).is_none() && found.iter().all(|(seen, _)| seen != name);
    if let Some(name) = expression.as_name().filter(is_new) {
        let field = row.0.iter().find(|(field, _)| field.eq_ignore_ascii_case(name));
        found.extend(field.map(|(_, value)| (name.to_string(), value.clone())));
    }
    expression.parts().into_iter().for_each(|part| respellings(part, row, found));
}

/// A heading or an axis label: a symbol or a formula as maths, and a word as text.
pub fn heading(code: &Snippet, context: &dyn Context) -> String {
    let Ok(expression) = expr::parse(code) else { return code.text.clone() };
    let tex = context.expression_tex(&expression);
    match expression.as_qualified_name() {
        Some((_, name)) if tex.starts_with("\\mathrm") && !name.ends_with('\'') => name.replace('_', " "),
        _ => format!("${tex}$"),
    }
}

/// A number for a title or a legend: as it is if that is short, else rounded to so many digits.
pub fn brief(number: &Number, digits: u16) -> Number {
    let rounded = number.clone().formatted(Format::Significant(digits));
    if number.to_string().len() <= rounded.to_string().len() { number.clone() } else { rounded }
}
