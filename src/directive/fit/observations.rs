//! The options `data`, `time` and the columns of `match`: what was observed, and when.

use crate::analysis::fit::Noise;
use crate::diagnostic::{Diagnostic, Result, quoted};
use crate::directive::simulate::times::Clock;
use crate::directive::{Context, Options, options, rows};
use crate::expr::name::is_name;
use crate::source::Snippet;
use crate::value::{Date, Record, Value};

const TIME_COLUMNS: [&str; 3] = ["t", "time", "date"];
/// Data that begin so many times later than they last were probably not timed from the start.
const LATE: f64 = 10.0;

/// The rows of the data.
pub struct Observations {
    records: Vec<Record>,
    pub clock: Clock,
    /// Each row's value of `t`, if it has one.
    times: Vec<Option<f64>>,
    /// Those times, rising, each once.
    pub distinct: Vec<f64>,
    pub time_column: Snippet,
    pub warnings: Vec<(String, String)>,
}

#[derive(Clone, Copy)]
pub struct Datum {
    /// Counted from 1.
    pub row: usize,
    pub time: f64,
    pub value: f64,
}

impl Observations {
    pub fn read(options: &Options, context: &dyn Context) -> Result<Self> {
        let data = options.required_scalar("data", "cases")?;
        let records = rows::of(data, context).map_err(|error| match data.text.to_lowercase().ends_with(".csv") {
            true => Diagnostic::mistake("`data` takes a table, not a file").at(data.span).hint(format!(
                "read it in a block `{{data cases}}` with `file: {}`, and write `data: cases`",
                data.text
            )),
            false => error,
        })?;
        let first = records.first().ok_or_else(|| Diagnostic::mistake("the data have no rows").at(data.span))?;
        let mut clock = Clock::read(options, context)?;
        let time_column = match options.scalar("time")? {
            Some(code) => code.clone(),
            None => Snippet::new(time_column(first, &clock).map_err(|error| error.at(data.span))?, data.span),
        };
        let cells = column(&time_column, &records, context)?;
        if options.get("start").is_none() {
            let dates = cells.iter().filter_map(Value::as_date).min_by(|a, b| a.days.value.total_cmp(&b.days.value));
            clock.origin = dates.map(|date| Date::new(*date.days));
        }
        let time = |(row, cell): (usize, Value)| {
            let time = (!rows::is_missing(&cell)).then(|| clock.time(cell.clone())).transpose();
            let error = match time {
                Ok(Some(time)) if time.value < clock.first.value => {
                    Diagnostic::mistake(format!("{} lies before the start", clock.spelt(&time)))
                        .hint(format!("the model starts at {}; change that with `start`", clock.spelt(&clock.first)))
                }
                Ok(time) => return Ok(time.map(|time| time.value)),
                Err(error) => error,
            };
            Err(in_row(error, row, &cell, &time_column))
        };
        let times: Vec<Option<f64>> = (1..).zip(cells).map(time).collect::<Result<_>>()?;
        let mut distinct: Vec<f64> = times.iter().flatten().copied().collect();
        distinct.sort_by(f64::total_cmp);
        distinct.dedup();
        let mut warnings = Vec::new();
        if let [first, .., last] = distinct[..]
            && options.get("start").is_none()
            && first > LATE * (last - first)
        {
            let message = format!("the model starts at t = 0, long before the data, which run from {first} to {last}");
            warnings.push((message, format!("if it should start with them, write `start: {first}`")));
        }
        Ok(Self { records, clock, times, distinct, time_column, warnings })
    }

    /// The values that one of `match`'s columns holds.
    pub fn data(&self, node: &crate::source::yaml::Node, noise: Noise, context: &dyn Context) -> Result<Vec<Datum>> {
        let code = options::scalar(node)?;
        let datum = |row: usize, cell: &Value| {
            let value = cell.clone().into_number()?.value;
            let time = self.times[row - 1].ok_or_else(|| Diagnostic::mistake("this value has no time"))?;
            match noise {
                Noise::LogNormal if value <= 0.0 => {
                    Err(Diagnostic::mistake("lognormal noise gives only positive values")
                        .hint("for counts that may be zero, write `noise: negative-binomial`"))
                }
                Noise::Poisson | Noise::NegativeBinomial if value < 0.0 => {
                    Err(Diagnostic::mistake("a count cannot be negative")
                        .hint("mark a correction as missing, with `NA`"))
                }
                _ => Ok(Datum { row, time, value }),
            }
        };
        let cells = (1..).zip(column(code, &self.records, context)?).filter(|(_, cell)| !rows::is_missing(cell));
        let data: Vec<Datum> = cells
            .map(|(row, cell)| datum(row, &cell).map_err(|error| in_row(error, row, &cell, code)))
            .collect::<Result<_>>()?;
        match data.is_empty() {
            true => Err(Diagnostic::mistake(format!("every value of `{}` is missing", code.text)).at(code.span)),
            false => Ok(data),
        }
    }

    /// Where the interval begins that ends at one of the times.
    pub fn interval_start(&self, time: f64) -> f64 {
        match (self.distinct.partition_point(|earlier| *earlier < time), self.distinct.get(1)) {
            (0, Some(next)) => (time - (next - time)).max(self.clock.first.value),
            (0, None) => self.clock.first.value,
            (place, _) => self.distinct[place - 1],
        }
    }
}

fn in_row(error: Diagnostic, row: usize, cell: &Value, code: &Snippet) -> Diagnostic {
    error.hint(format!("row {row} holds `{}`", cell.to_prose())).at(code.span)
}

fn time_column<'a>(row: &'a Record, clock: &Clock) -> Result<&'a str> {
    let find = |wanted: &&str| row.names().find(|name| name.eq_ignore_ascii_case(wanted));
    let dates = clock.origin.as_ref().and_then(|_| find(&"date"));
    dates.or_else(|| TIME_COLUMNS.iter().find_map(find)).ok_or_else(|| {
        let hint = format!("name it with `time`; the columns are {}", quoted(row.names()));
        Diagnostic::mistake("the data have no column of times").hint(hint)
    })
}

/// A lone name must be a column, although the report may have that name too.
fn column(code: &Snippet, records: &[Record], context: &dyn Context) -> Result<Vec<Value>> {
    let (name, first) = (crate::expr::name::canonical(&code.text), &records[0]);
    if is_name(&code.text) && !first.names().any(|column| column.eq_ignore_ascii_case(&name)) && name != "item" {
        let error = Diagnostic::mistake(format!("there is no column `{}`", code.text));
        return Err(error.suggest(&name, first.names()).at(code.span));
    }
    rows::each(code, records, context)
}
