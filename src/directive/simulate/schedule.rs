//! The option `schedule`: parameters that are constant between given times.

use crate::diagnostic::{Diagnostic, Result, quoted};
use crate::directive::{Context, data, rows};
use crate::expr::Term;
use crate::model::{Event, Model, Trigger};
use crate::source::{Snippet, Span};
use crate::value::{Number, Record, Value};

/// The names that the column of times may have, and those of a column that says when a row ends.
const STARTS: [&str; 4] = ["t", "time", "from", "start"];
const ENDS: [&str; 3] = ["to", "until", "end"];

#[derive(Default)]
pub struct Schedule {
    pub parameters: Vec<Snippet>,
    pub changes: Vec<Change>,
    /// Columns of numbers that are not parameters.
    pub unused: Vec<String>,
}

pub struct Change {
    time: f64,
    /// `None` leaves a parameter as it was.
    values: Vec<Option<Number>>,
}

impl Schedule {
    /// The model with a constant state for each scheduled parameter and an event for each row; and their first values.
    pub fn applied_to(&self, model: &Model) -> (Model, Vec<Number>) {
        let (mut model, mut first) = (model.clone(), Vec::new());
        let names: Vec<String> = model.choice.varied.iter().map(|name| name.text.clone()).collect();
        for name in &names {
            first.push(model.parameter(name).map_or(0.into(), |known| known.value.clone()));
            model.parameters.retain(|known| known.name != *name);
            model.states.push(name.clone());
            model.rates.push(Term::integer(0));
        }
        for Change { time, values } in &self.changes {
            let given =
                names.iter().zip(values).filter_map(|(name, value)| Some((name.clone(), Term::number(value.clone()?))));
            let trigger = Trigger::At(Term::float(*time));
            model.events.push(Event { trigger, changes: given.collect(), span: model.choice.model.span });
        }
        (model, first)
    }
}

/// Rows, with the place of each cell.
struct Source {
    records: Vec<Record>,
    places: Vec<Vec<Span>>,
    whole: Span,
}

impl Source {
    fn new(code: &Snippet, context: &dyn Context) -> Result<Self> {
        let path = code.text.to_lowercase();
        if ![".csv", ".tsv", ".txt"].iter().any(|ending| path.ends_with(ending)) {
            return Ok(Self { records: rows::of(code, context)?, places: Vec::new(), whole: code.span });
        }
        let sheet = context.sheet(code)?;
        let places = sheet.rows.iter().map(|row| row.iter().map(|cell| cell.span).collect()).collect();
        Ok(Self { records: data::read(&sheet)?.records().collect(), places, whole: code.span })
    }

    fn fault(&self, row: usize, column: usize, message: impl Into<String>) -> Diagnostic {
        Diagnostic::mistake(message).at(self.places.get(row).map_or(self.whole, |places| places[column]))
    }

    /// `None` for an empty cell.
    fn number(&self, row: usize, column: usize) -> Result<Option<Number>> {
        match self.records[row].get(&self.records[0].0[column].0) {
            Some(Value::Number(number)) if number.derivative.is_some() => {
                Err(Diagnostic::failure("a simulation cannot be differentiated by a value in its schedule")
                    .at(self.whole))
            }
            Some(Value::Number(number)) => Ok(Some(number.clone())),
            Some(cell) if cell.is_missing() => Ok(None),
            Some(other) => {
                Err(self.fault(row, column, format!("expected a number in the schedule, not `{}`", other.to_prose())))
            }
            None => Ok(None),
        }
    }
}

pub fn read(code: &Snippet, model: &Model, context: &dyn Context) -> Result<Schedule> {
    let source = Source::new(code, context)?;
    let Some(first) = source.records.first() else {
        return Err(Diagnostic::mistake("the schedule has no rows").at(code.span));
    };
    let columns: Vec<&str> = first.names().collect();
    let blueprint = context.blueprint(&model.choice.model)?;
    let own = blueprint.names().filter(|name| !blueprint.is_state(name) && model.parameter(name).is_none());
    let known: Vec<&str> = model.parameters.iter().map(|parameter| parameter.name.as_str()).chain(own).collect();
    let parameter = |column: &str| {
        let in_another_case =
            || known.iter().find(|name| name.eq_ignore_ascii_case(column) && !blueprint.is_state(column));
        known.iter().find(|name| **name == column).or_else(in_another_case)
    };
    let find = |names: &[&str]| {
        names.iter().find_map(|name| {
            columns.iter().position(|column| column.eq_ignore_ascii_case(name) && !known.contains(column))
        })
    };
    let Some(time) = find(&STARTS) else {
        let hint = format!("name one of its columns `t`; they are {}", quoted(&columns));
        return Err(Diagnostic::mistake("the schedule has no column of times").hint(hint).at(code.span));
    };
    let end = find(&ENDS);

    let mut schedule = Schedule::default();
    let mut used = Vec::new();
    for (index, column) in columns.iter().enumerate().filter(|(index, _)| *index != time && Some(*index) != end) {
        match parameter(column) {
            Some(name) => {
                schedule.parameters.push(Snippet::new(*name, code.span));
                used.push(index);
            }
            None if matches!(first.0[index].1, Value::Number(_)) => schedule.unused.push(column.to_string()),
            None => {}
        }
    }
    if used.is_empty() {
        let error = Diagnostic::mistake(format!("no column of the schedule is a parameter of `{}`", model.name()));
        return Err(error.suggest(schedule.unused.first().map_or("", String::as_str), &known).at(code.span));
    }
    for row in 0..source.records.len() {
        let no_time = || source.fault(row, time, "this row of the schedule has no time");
        let from = source.number(row, time)?.ok_or_else(no_time)?.value;
        if schedule.changes.last().is_some_and(|last| from <= last.time) {
            return Err(source.fault(row, time, "the schedule's times must rise from row to row"));
        }
        if let Some(end) = end.filter(|_| row > 0)
            && source.number(row - 1, end)?.is_some_and(|to| to.value != from)
        {
            let error = source.fault(row, time, "this row does not start where the one before it ends");
            return Err(error.hint("a value holds until the next row starts"));
        }
        let values = used.iter().map(|column| source.number(row, *column)).collect::<Result<_>>()?;
        schedule.changes.push(Change { time: from, values });
    }
    Ok(schedule)
}
