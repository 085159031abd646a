//! The `table` directive: columns computed over rows of data or results, or rows written out.

use super::options::{self, Options};
use super::{Computed, Context, Kind, drawing, linearisation, rows};
use crate::diagnostic::{Diagnostic, Result};
use crate::exhibit::{Cell, Exhibit, Grid};
use crate::expr::name;
use crate::source::Snippet;
use crate::source::yaml::Node;
use crate::value::{Basis, Record, Table, Value, headed};

pub static KIND: Kind = Kind {
    name: "table",
    options: &["data", "each", "rows", "where", "columns"],
    drawing_options: &[],
    compute,
    show,
    prover: None,
};

/// A longer table is cut short on the page; its value is whole.
const MOST_SHOWN: usize = 500;
/// The most rows that `each` may make.
const MOST_COMBINATIONS: usize = 10_000;

fn compute(options: &Options, context: &dyn Context) -> Result<Computed> {
    let mut sources = options.entries.iter().filter(|(key, _)| ["data", "each", "rows"].contains(&key.text.as_str()));
    let Some((key, node)) = sources.next() else {
        let hint = "add `data: NAME` for a table or list, `each: {p: [1, 2]}` for chosen values, or `rows`";
        return Err(Diagnostic::mistake("this table has no rows").hint(hint).at(options.span));
    };
    if let Some((other, _)) = sources.next() {
        let error = Diagnostic::mistake(format!("`{}` and `{}` both give the rows", key.text, other.text));
        return Err(error.hint("keep one of them").at(other.span));
    }
    let mut basis = Basis::Proof;
    let (headings, rows) = match key.text.as_str() {
        "rows" => written_out(node, options, context)?,
        "each" => computed(combinations(node, context)?, options, context)?,
        _ => {
            let data = context.value(options::scalar(node)?)?;
            basis = data.completeness();
            computed(rows::within(data).map_err(|error| error.at(node.span()))?, options, context)?
        }
    };
    let columns = headings.iter().map(|heading| heading.name.clone()).collect();
    let (typed, shown): (Vec<_>, Vec<_>) = headings.into_iter().map(|heading| (heading.typed, heading.shown)).unzip();
    Ok(Computed::new(Table { columns, rows: rows.into(), basis, headings: Some(typed.into()) }, "").with_detail(&shown))
}

struct ColumnHeading {
    /// The column's name in the table's value.
    name: String,
    typed: String,
    shown: String,
}

impl ColumnHeading {
    /// A heading as typed. Unless it is a name, the column takes that of its expression, if that is one.
    fn new(typed: &Snippet, code: Option<&Snippet>, context: &dyn Context) -> Result<Self> {
        let is_name = name::is_name(&typed.text);
        let named = if is_name { Some(typed) } else { code.filter(|code| name::is_name(&code.text)) };
        let is_formula = is_name || code.is_some_and(|code| code.span == typed.span);
        Ok(Self {
            name: named.map_or(typed.text.clone(), |named| name::canonical(&named.text)),
            typed: typed.text.clone(),
            shown: if is_formula { rows::heading(typed, context) } else { drawing::text(typed, context)? },
        })
    }
}

type HeadedRows = (Vec<ColumnHeading>, Vec<Vec<Value>>);

fn computed(records: Vec<Record>, options: &Options, context: &dyn Context) -> Result<HeadedRows> {
    let mut columns: Vec<(&Snippet, &Snippet)> = Vec::new();
    for item in options.items("columns") {
        match item {
            Node::Scalar(code) => columns.push((code, code)),
            _ => options::entries(item)?
                .iter()
                .try_for_each(|(key, node)| options::scalar(node).map(|code| columns.push((key, code))))?,
        }
    }
    let mut fields: Vec<String> = Vec::new();
    // An equilibrium's matrix does not fit in a cell, so it is shown only if asked for.
    let fits = |(name, value): &&(String, Value)| {
        !linearisation::FIELDS.contains(&name.as_str())
            || matches!(value, Value::Number(_) | Value::Text(..) | Value::Missing(_))
    };
    for (name, _) in records.iter().flat_map(|record| &record.0).filter(fits) {
        fields.extend((!fields.iter().any(|field| field == name)).then(|| name.to_string()));
    }
    let typed = records.first().and_then(|record| record.1.clone());
    let records = rows::filtered(records, options.scalar("where")?, context)?;
    if columns.is_empty() {
        let row =
            |record: &Record| fields.iter().map(|field| record.get(field).cloned().unwrap_or("".into())).collect();
        let headings = fields.iter().enumerate().map(|(index, name)| {
            let typed = typed.as_ref().and_then(|typed| typed.get(index)).unwrap_or(name);
            let heading = ColumnHeading::new(&Snippet::new(typed, options.span), None, context)?;
            Ok(ColumnHeading { name: name.clone(), ..heading })
        });
        return Ok((headings.collect::<Result<_>>()?, records.iter().map(row).collect()));
    }
    let rows = rows::cells(&columns.iter().map(|(_, code)| *code).collect::<Vec<_>>(), &records, context)?;
    let headings = columns.iter().map(|(heading, code)| {
        let is_as_typed = headed(&typed, &code.text).is_some() && !name::is_name(&code.text);
        ColumnHeading::new(heading, (!is_as_typed).then_some(code), context)
    });
    Ok((headings.collect::<Result<_>>()?, rows))
}

/// A row for each combination of the values, the last name changing fastest.
fn combinations(node: &Node, context: &dyn Context) -> Result<Vec<Record>> {
    let mut records = vec![Record::new()];
    for (key, values) in options::entries(node)? {
        let (name, values) = (options::name(key)?.text, context.numbers(values)?);
        if records.len() * values.len() > MOST_COMBINATIONS {
            let message = format!("`each` passes the limit of {MOST_COMBINATIONS} rows");
            return Err(Diagnostic::mistake(message).at(key.span));
        }
        let extended =
            |record: &Record| values.iter().map(|value| record.clone().with(&name, value.clone())).collect::<Vec<_>>();
        records = records.iter().flat_map(extended).collect();
    }
    Ok(records)
}

/// `rows` maps the text of each row's first cell to the expressions of its others.
fn written_out(node: &Node, options: &Options, context: &dyn Context) -> Result<HeadedRows> {
    options.refuse(&["where"], "`rows`", "it chooses among the rows of `data` or `each`")?;
    options.required("columns", "[Quantity, Value]")?;
    let headings = options.scalars("columns")?.into_iter().map(|typed| ColumnHeading::new(typed, None, context));
    let headings = headings.collect::<Result<Vec<_>>>()?;
    let row = |(title, cells): &(Snippet, Node)| {
        let values = cells.items().iter().map(|cell| context.value(options::scalar(cell)?));
        let row: Vec<Value> =
            [drawing::text(title, context).map(Value::from)].into_iter().chain(values).collect::<Result<_>>()?;
        if row.len() != headings.len() {
            let message =
                format!("this row has {} cells with its title, but there are {} columns", row.len(), headings.len());
            let hint = "put an expression that holds a comma in quotation marks";
            return Err(Diagnostic::mistake(message).hint(hint).at(cells.span()));
        }
        Ok(row)
    };
    let rows = options::entries(node)?.iter().map(row).collect::<Result<_>>()?;
    Ok((headings, rows))
}

fn show(_: &Options, computed: &Computed, _: &dyn Context) -> Result<Vec<Exhibit>> {
    Ok(exhibits(computed.detail::<Vec<String>>()?.into_iter().map(Cell::Rich).collect(), &computed.value))
}

/// A table's value under these headings.
pub fn exhibits(header: Vec<Cell>, value: &Value) -> Vec<Exhibit> {
    let Value::Table(table) = value else { return Vec::new() };
    let cell = |value: &Value| match value {
        Value::Text(text, _) => Cell::Rich(text.clone()),
        Value::Missing(typed) => Cell::text(typed),
        _ => Cell::Value(value.clone()),
    };
    let rows = table.rows.iter().take(MOST_SHOWN).map(|row| row.iter().map(cell).collect()).collect();
    let note = match table.rows.len() {
        0 => Some("The table has no rows.".into()),
        count => (count > MOST_SHOWN).then(|| format!("These are the first {MOST_SHOWN} of {count} rows.")),
    };
    [Exhibit::Table(Grid { header, rows })].into_iter().chain(note.map(Exhibit::Note)).collect()
}
