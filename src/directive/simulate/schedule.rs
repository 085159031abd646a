//! The option `schedule`: parameters that are constant between given times.

use super::times::Clock;
use crate::diagnostic::{Diagnostic, ErrorCode, Result, quoted};
use crate::directive::{Context, data, drawing, options, rows};
use crate::expr::{self, Expr, ExprKind, Term};
use crate::model::{EventLine, Model, Trigger, held_parameter};
use crate::source::yaml::Node;
use crate::source::{Snippet, Span};
use crate::value::{Date, Number, Value};

/// The names that the column of times may have, and those of a column that says when a row ends.
const STARTS: [&str; 5] = ["t", "time", "from", "start", "date"];
const ENDS: [&str; 3] = ["to", "until", "end"];
const EXAMPLE: &str = "write a schedule as `[{t: 30, beta: 0.1}, {t: 60, beta: 0.2}]`, or name a CSV file";

/// A message and a hint.
pub type Warning = (String, String);

#[derive(Default)]
pub struct Schedule {
    pub rows: Vec<EventLine>,
    /// For each row, the time at which it is said to end.
    ends: Vec<Option<Expr>>,
    /// Columns of numbers that are not parameters.
    unused: Vec<String>,
}

#[derive(Clone)]
enum Entry {
    Empty,
    /// From a file or a table.
    Given(Value, Span),
    /// Written in place, and so in the model's names.
    Typed(Snippet),
}

/// Rows under named columns, each row with its place.
struct Source {
    columns: Vec<String>,
    rows: Vec<(Vec<Entry>, Span)>,
}

impl Source {
    fn read(node: &Node, context: &dyn Context) -> Result<Self> {
        let Node::Scalar(code) = node else { return Self::in_place(node.items()) };
        let given = |value: Value, span| if value.is_missing() { Entry::Empty } else { Entry::Given(value, span) };
        if [".csv", ".tsv", ".txt"].iter().any(|ending| code.text.to_lowercase().ends_with(ending)) {
            let sheet = context.sheet(code)?;
            let table = data::read(&sheet)?;
            let row = |(values, typed): (Vec<Value>, &Vec<Snippet>)| {
                (values.into_iter().zip(typed).map(|(value, cell)| given(value, cell.span)).collect(), typed[0].span)
            };
            return Ok(Self {
                columns: table.columns,
                rows: table.rows.iter().cloned().zip(&sheet.rows).map(row).collect(),
            });
        }
        let records = rows::of(code, context)?;
        let columns: Vec<String> =
            records.first().into_iter().flat_map(|first| first.names()).map(String::from).collect();
        let entry = |value: Option<&Value>| value.map_or(Entry::Empty, |value| given(value.clone(), code.span));
        let rows = records.iter().map(|row| (columns.iter().map(|name| entry(row.get(name))).collect(), code.span));
        Ok(Self { rows: rows.collect(), columns })
    }

    fn in_place(items: &[Node]) -> Result<Self> {
        let mut source = Self { columns: Vec::new(), rows: Vec::new() };
        let misshapen =
            |node: &Node| Diagnostic::mistake("expected a row of a schedule here").hint(EXAMPLE).at(node.span());
        for item in items {
            let mut row = Vec::new();
            for (key, value) in options::entries(item).map_err(|_| misshapen(item))? {
                let (name, code) = (options::name(key)?.text, options::scalar(value).map_err(|_| misshapen(item))?);
                let column = source.columns.iter().position(|known| *known == name).unwrap_or(source.columns.len());
                source.columns.extend((column == source.columns.len()).then_some(name));
                row.resize(source.columns.len(), Entry::Empty);
                row[column] = if code.text.is_empty() { Entry::Empty } else { Entry::Typed(code.clone()) };
            }
            source.rows.push((row, item.span()));
        }
        source.rows.iter_mut().for_each(|(row, _)| row.resize(source.columns.len(), Entry::Empty));
        Ok(source)
    }
}

impl Entry {
    fn is_number(&self, context: &dyn Context) -> bool {
        match self {
            Entry::Typed(code) => matches!(context.value(code), Ok(Value::Number(_))),
            other => matches!(other, Entry::Given(Value::Number(_), _)),
        }
    }

    fn as_value(&self) -> Result<Option<Expr>> {
        match self {
            Entry::Empty => Ok(None),
            Entry::Typed(code) => expr::parse(code).map(Some),
            Entry::Given(Value::Number(number), span) => Ok(Some(Expr::new(ExprKind::Number(number.clone()), *span))),
            Entry::Given(other, span) => {
                Err(Diagnostic::mistake(format!("expected a number in the schedule, not `{}`", other.to_prose()))
                    .at(*span))
            }
        }
    }

    fn as_time(&self, clock: &Clock, context: &dyn Context) -> Result<Option<Expr>> {
        let is_spelt_date =
            |code: &Snippet| Date::parse(&code.text).is_some() || Date::doubt_about(&code.text).is_some();
        let (value, span) = match self {
            Entry::Given(value, span) => (value.clone(), *span),
            Entry::Typed(code) if is_spelt_date(code) => (drawing::value_or_date(code, context)?, code.span),
            // A date in a parameter is left to the model, where a scenario can change it.
            Entry::Typed(code)
                if let Ok(date @ Value::Date(_)) = context.value(code)
                    && (clock.origin.is_none()
                        || !expr::parse(code)?.mentions(&|name| context.line(name).is_some())) =>
            {
                (date, code.span)
            }
            other => return other.as_value(),
        };
        Ok(Some(Expr::new(ExprKind::Number(clock.time(value).map_err(|error| error.at(span))?), span)))
    }
}

impl Schedule {
    /// `model` tells which columns are parameters.
    pub fn read(node: &Node, model: &Model, clock: &Clock, context: &dyn Context) -> Result<Self> {
        let (Source { columns, rows }, whole) = (Source::read(node, context)?, node.span());
        if rows.is_empty() {
            return Err(Diagnostic::mistake("the schedule has no rows").hint(EXAMPLE).at(whole));
        }
        let blueprint = context.blueprint(&model.choice.model)?;
        let own = blueprint.names().filter(|name| !blueprint.is_state(name) && model.parameter(name).is_none());
        let known: Vec<&str> = model.named_parameters().map(|parameter| parameter.name.as_str()).chain(own).collect();
        let parameter = |column: &str| {
            let in_another_case =
                || known.iter().find(|name| name.eq_ignore_ascii_case(column) && !blueprint.is_state(column));
            known.iter().find(|name| **name == column).or_else(in_another_case)
        };
        let find = |names: &[&str]| {
            names.iter().find_map(|name| {
                columns.iter().position(|column| column.eq_ignore_ascii_case(name) && !known.contains(&column.as_str()))
            })
        };
        let Some(time) = find(&STARTS) else {
            let hint = format!("name one of its columns `t`; they are {}", quoted(&columns));
            return Err(Diagnostic::mistake("the schedule has no column of times").hint(hint).at(whole));
        };
        let (end, mut schedule, mut used) = (find(&ENDS), Self::default(), Vec::new());
        for (index, column) in columns.iter().enumerate().filter(|(index, _)| *index != time && Some(*index) != end) {
            let first = rows.iter().map(|(row, _)| &row[index]).find(|entry| !matches!(entry, Entry::Empty));
            match parameter(column) {
                Some(name) if used.iter().any(|(_, earlier)| earlier == name) => {
                    let error = Diagnostic::mistake(format!("two columns of the schedule give `{name}`"));
                    return Err(error.hint("keep one of them").at(whole));
                }
                Some(name) => used.push((index, *name)),
                None if first.is_some_and(|entry| entry.is_number(context)) => schedule.unused.push(column.clone()),
                None => {}
            }
        }
        if used.is_empty() {
            let error = Diagnostic::mistake(format!("no column of the schedule is a parameter of `{}`", model.name()));
            return Err(match schedule.unused.first().map_or("", String::as_str) {
                state if blueprint.is_state(state) => {
                    error.hint(format!("a state jumps by a line of the model, as in `when t = 30: {state} = 0`"))
                }
                typed => error.suggest(typed, &known),
            }
            .at(whole));
        }
        for (row, span) in &rows {
            let no_time = || Diagnostic::mistake("this row of the schedule has no time").at(*span);
            let from = row[time].as_time(clock, context)?.ok_or_else(no_time)?;
            let mut changes = Vec::new();
            for (column, name) in &used {
                changes.extend(row[*column].as_value()?.map(|value| (Snippet::new(*name, whole), value)));
            }
            schedule.ends.push(end.map_or(Ok(None), |end| row[end].as_time(clock, context))?);
            schedule.rows.push(EventLine { span: from.span, trigger: Trigger::At(from), changes });
        }
        Ok(schedule)
    }

    /// The time of each row in a model that was built with them.
    fn times(&self, model: &Model) -> Vec<Number> {
        let terms = model.events[..self.rows.len()].iter().flat_map(|row| row.trigger.parts());
        terms.map(|time| model.value_of(time).unwrap_or(Number::UNDEFINED)).collect()
    }

    fn end(&self, row: usize, model: &Model, context: &dyn Context) -> Result<Option<Number>> {
        let end = self.ends[row].as_ref().map(|end| context.term_of(model, end, &[])).transpose()?;
        Ok(end.and_then(|end| model.value_of(&end)))
    }

    /// An error unless the rows follow one another.
    pub fn check(&self, model: &Model, clock: &Clock, context: &dyn Context) -> Result<()> {
        let times = self.times(model);
        let is_fixed = |row: usize| model.events[row].trigger.parts()[0].as_number().is_some();
        for row in 1..self.rows.len() {
            let (before, from, span) = (times[row - 1].value, times[row].value, self.rows[row].span);
            // A measure that lasts for a time given by a parameter may last for none.
            if from < before || from == before && is_fixed(row - 1) && is_fixed(row) {
                let hint = format!("{} follows {}", clock.spelt(&times[row]), clock.spelt(&times[row - 1]));
                return Err(Diagnostic::mistake("the schedule's times must rise from row to row")
                    .coded(ErrorCode::NotAllowed)
                    .hint(hint)
                    .at(span));
            }
            // A period of dates is as often given by its last day.
            let follows = |end: Number| end.value == from || clock.origin.is_some() && end.value + 1.0 == from;
            if !self.end(row - 1, model, context)?.is_none_or(follows) {
                let error = Diagnostic::mistake("this row does not start where the one before it ends").at(span);
                return Err(error.hint("a value holds until the next row starts"));
            }
        }
        Ok(())
    }

    /// Whatever in it has no effect on a run of this model until that time, with these terms observed.
    pub fn warnings(
        &self,
        model: &Model,
        observed: &[Term],
        clock: &Clock,
        until: &Number,
        context: &dyn Context,
    ) -> Result<Vec<Warning>> {
        let unused = |column| {
            (format!("the schedule's column `{column}` is not a parameter of the model"), "it was not used".into())
        };
        let mut warnings: Vec<Warning> = self.unused.iter().map(unused).collect();
        let times = self.times(model);
        let (Some(first), Some(last)) = (times.first(), times.last()) else { return Ok(warnings) };
        let spans = format!(
            "its rows run from {} to {}, and the simulation from {} until {}",
            clock.spelt(first),
            clock.spelt(last),
            clock.spelt(&clock.first),
            clock.spelt(until),
        );
        let (rows, others) = model.events.split_at(self.rows.len());
        let reached = &rows[..times.partition_point(|time| time.value < until.value)];
        let starts = model.start_terms(&[], &Term::number(clock.first.clone()))?;
        let value = |term: &Term| model.value_of(term).map(|number| number.value);
        let is_change = |(state, new): &(String, Term)| starts.get(state).and_then(value) != value(new);
        if reached.is_empty() {
            warnings.push(("every time of the schedule lies at or after `until`, so it had no effect".into(), spans));
        } else if others.is_empty() && !reached.iter().flat_map(|row| &row.changes).any(is_change) {
            let message = "up to `until` the schedule only repeats the model's own values, so it had no effect";
            warnings.push((message.into(), spans));
        } else if times.len() > 1 && last.value <= clock.first.value {
            let message =
                "every time of the schedule lies at or before the start, so only its last values had an effect";
            warnings.push((message.into(), spans));
        }
        let events = others.iter().flat_map(|event| event.terms());
        let terms: Vec<Term> = model.rates.iter().chain(observed).chain(events).cloned().collect();
        let in_use = Term::symbols_of(&terms);
        let is_scheduled = |state: &&String| rows.iter().flat_map(|row| &row.changes).any(|change| change.0 == **state);
        let idle = model.states.iter().filter(|state| !in_use.contains(&state.as_str())).filter(is_scheduled);
        for name in idle.filter_map(|state| held_parameter(state)) {
            let message = format!("no rate depends on `{name}`, so its schedule had no effect");
            warnings.push((message, "check that the equations use it, and that `set` has not cut it off".into()));
        }
        let last_day = f64::from(clock.origin.is_some());
        if let Some(end) = self.end(times.len() - 1, model, context)?.filter(|end| end.value + last_day < until.value) {
            let message =
                format!("the schedule's last row ends at {}, but its values hold until the end", clock.spelt(&end));
            warnings.push((message, "add a row that starts there, with the values that follow".into()));
        }
        Ok(warnings)
    }
}
