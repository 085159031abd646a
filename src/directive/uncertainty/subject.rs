//! The option `of`: which numbers are studied, and whether they form series in time.

use serde::{Deserialize, Serialize};

use crate::analysis::uncertainty::Design;
use crate::diagnostic::{Diagnostic, Result};
use crate::directive::prepared::{self, is_time_column, numbers_in, recovered};
use crate::directive::{Context, Options, rows};
use crate::expr::{self, Expr, ExprKind};
use crate::source::Snippet;
use crate::value::{Number, Table, Value};

pub struct Subject {
    pub expression: Expr,
    /// Of the inputs.
    pub names: Vec<String>,
    /// A point at which the expression has a value, and that value.
    pub typical: Vec<f64>,
    pub shape: Value,
    /// How many numbers that holds.
    pub width: usize,
    pub layout: Layout,
}

#[derive(Serialize, Deserialize)]
pub enum Layout {
    /// The heading of each number.
    Apart(Vec<String>),
    /// Each series with its heading and the places of its numbers.
    Series { times: Vec<f64>, has_dates: bool, series: Vec<(String, Vec<usize>)> },
}

impl Subject {
    /// The points of `trial` are tried in turn until one has a value.
    pub fn read(keys: &[&Snippet], trial: &Design, options: &Options, context: &dyn Context) -> Result<Self> {
        options.required("of", "R0")?;
        let mut parts = Vec::new();
        for code in options.scalars("of")? {
            let is_simulation = context.kind_of(&code.text) == Some("simulate");
            let code =
                if is_simulation { Snippet::new(format!("{}.series", code.text), code.span) } else { code.clone() };
            parts.push((expr::parse(&code)?, prepared::heading(&code, context)));
        }
        let whole = match &parts[..] {
            [(only, _)] => only.clone(),
            _ => Expr::new(
                ExprKind::List(parts.iter().map(|(part, _)| part.clone()).collect()),
                options.required("of", "")?.span(),
            ),
        };
        let expression = prepared::with_settings(whole, keys, options)?;
        let names = prepared::free_names(keys, &expression, context)?;
        let point = |point: usize| (0..names.len()).map(|input| trial.coordinate(point, input)).collect::<Vec<f64>>();
        let at = |expression: &Expr, point: &[f64]| {
            let values = point.iter().map(|value| Number::estimate(*value, 0.0).into());
            context.evaluate(expression, &names.iter().cloned().zip(values).collect::<Vec<_>>())
        };

        let (mut found, mut first_failure) = (Vec::new(), None);
        for point in (0..trial.points()).step_by(Design::points_per_sample(names.len())).map(point) {
            let counted = |shape: Value| match (numbers_in(&shape)?.len(), shape) {
                (1, Value::List(mut only, _)) if only.len() == 1 => Ok((1, only.remove(0))),
                counted => Ok(counted),
            };
            match recovered(at(&expression, &point).and_then(counted).map_err(|error| error.at(expression.span)))? {
                Ok((0, shape)) => _ = first_failure.get_or_insert(shape.instead_of("a number").at(expression.span)),
                Ok((width, shape)) => found.push((point, shape, width)),
                Err(error) => {
                    _ = first_failure.get_or_insert(
                        error.hint(format!("this is at {}", prepared::place(&names, |input| point[input]))),
                    )
                }
            }
            if found.len() == 2 {
                break;
            }
        }
        let Some((typical, shape, width)) = found.first().cloned() else {
            return Err(first_failure.unwrap_or_else(expr::undefined));
        };

        let values = match &shape {
            Value::List(items, _) if parts.len() != 1 => items.as_slice(),
            _ => std::slice::from_ref(&shape),
        };
        let times_at = |point: &[f64]| {
            let table = |part: &Expr| match at(&prepared::with_settings(part.clone(), keys, options).ok()?, point) {
                Ok(Value::Table(table)) => times(&table),
                _ => None,
            };
            parts.iter().flat_map(|(part, _)| with_owners(part)).find_map(table)
        };
        let times = times_at(&typical).filter(|(times, _)| times.len() > 1);
        let layout = match times.and_then(|times| in_time(times, values, &parts, context)) {
            Some(Layout::Series { times, .. })
                if found.get(1).is_some_and(|other| times_at(&other.0).is_some_and(|other| other.0 != times)) =>
            {
                let error = Diagnostic::mistake("the times of this series depend on the inputs").at(expression.span);
                return Err(error.hint("give the simulation a fixed `until`"));
            }
            Some(series) => series,
            None => Layout::Apart(
                values.iter().zip(&parts).flat_map(|(value, (_, heading))| headings(value, heading, context)).collect(),
            ),
        };
        Ok(Self { expression, names, typical, shape, width, layout })
    }
}

/// The expression, and each part of it that a field is taken from.
fn with_owners(expression: &Expr) -> Vec<&Expr> {
    let (mut owners, mut pending) = (vec![expression], vec![expression]);
    while let Some(part) = pending.pop() {
        match &part.kind {
            ExprKind::Field(owner, _) => owners.push(owner),
            _ => pending.extend(part.parts()),
        }
    }
    owners
}

/// The times of a table's rows, and whether they are dates.
fn times(table: &Table) -> Option<(Vec<f64>, bool)> {
    let column = ["date", "t"].iter().find_map(|name| table.column(name))?;
    let time = |row: &Vec<Value>| Some(numbers_in(&row[column]).ok()?.first()?.value);
    Some((table.rows.iter().map(time).collect::<Option<_>>()?, matches!(table.rows.first()?[column], Value::Date(_))))
}

/// `None` unless each value is a list or a table with one entry for each time.
fn in_time(
    (times, has_dates): (Vec<f64>, bool),
    values: &[Value],
    parts: &[(Expr, String)],
    context: &dyn Context,
) -> Option<Layout> {
    let (mut series, mut first) = (Vec::new(), 0);
    for (value, (part, heading)) in values.iter().zip(parts) {
        let symbol = |name: &str| rows::heading(&Snippet::new(name, part.span), context);
        let headings: Vec<String> = match (value, &part.kind) {
            (Value::Table(table), _) => {
                table.columns.iter().filter(|name| !is_time_column(name)).map(|name| symbol(name)).collect()
            }
            (Value::List(..), ExprKind::Field(_, column)) => vec![symbol(&column.text)],
            (Value::List(..), _) => vec![heading.clone()],
            _ => return None,
        };
        let count =
            Some(headings.len()).filter(|count| numbers_in(value).is_ok_and(|all| all.len() == count * times.len()))?;
        let places = |column: usize| (0..times.len()).map(|row| first + row * count + column).collect();
        series.extend(headings.into_iter().enumerate().map(|(column, heading)| (heading, places(column))));
        first += count * times.len();
    }
    Some(Layout::Series { times, has_dates, series })
}

/// One for each number in the value.
fn headings(value: &Value, whole: &str, context: &dyn Context) -> Vec<String> {
    let count = numbers_in(value).map_or(0, |numbers| numbers.len());
    match value {
        Value::Record(record) => {
            let field = |(name, field): &(String, Value)| {
                headings(
                    field,
                    &format!("{whole}, {}", rows::heading(&Snippet::new(name, Default::default()), context)),
                    context,
                )
            };
            record.0.iter().flat_map(field).collect()
        }
        _ if count == 1 => vec![whole.into()],
        _ => (1..=count).map(|place| format!("{whole}, {place}")).collect(),
    }
}
