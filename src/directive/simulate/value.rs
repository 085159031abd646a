//! A run as a record.

use super::Run;
use super::quantities::Observed;
use super::times::Times;
use crate::analysis::trajectory::{Extreme, UNDERFLOW};
use crate::model::TIME;
use crate::value::{Basis, Number, Record, Table, Value};

pub const FIELDS: [&str; 9] = ["final", "min", "max", "at", "series", "time_of_min", "time_of_max", "when", "events"];
/// The column that stands beside the time if the start is a date.
pub const DATE: &str = "date";

/// Its `FIELDS`, after those that tell it from other runs.
pub fn record(run: &Run, fields: &Record, observed: &Observed, times: &Times) -> Record {
    let Run { solution, named, .. } = run;
    let at_time = |time: &Number| -> Vec<Value> {
        let [own, neighbour] = times.places(time).map(|place| &solution.rows[place]);
        let value = |(name, index): &(String, usize)| {
            let shift = (own[*index].value - neighbour[*index].value).abs();
            reported(Number { error: own[*index].error + shift, ..own[*index].clone() }, name)
        };
        named.iter().map(value).collect()
    };
    let has_dates = times.clock.origin.is_some() && named.iter().all(|(name, _)| name != DATE);
    let table = |rows: &mut dyn Iterator<Item = (&Number, Vec<Value>)>, basis: Basis| {
        let columns =
            [TIME].into_iter().chain(has_dates.then_some(DATE)).chain(named.iter().map(|(name, _)| name.as_str()));
        let row = |(time, values): (&Number, Vec<Value>)| {
            let date = times.clock.date(time).filter(|_| has_dates).map(Value::from);
            [time.clone().into()].into_iter().chain(date).chain(values).collect()
        };
        Table { columns: columns.map(String::from).collect(), rows: rows.map(row).collect(), basis, headings: None }
    };
    let listed = |listed: &[Number]| table(&mut listed.iter().map(|time| (time, at_time(time))), Basis::Proof);
    let by_name = |values: Vec<Value>| named.iter().map(|(name, _)| name).zip(values).collect::<Record>();
    let extremes = |end: usize, part: fn(&Extreme<Number>, &str) -> Value| {
        by_name(named.iter().zip(&solution.extremes).map(|((name, _), ends)| part(&ends[end], name)).collect())
    };
    let completeness = if solution.counts_agree { Basis::Search } else { Basis::Incomplete };
    let crossings = observed.conditions.iter().zip(&solution.crossings);
    let when: Record =
        crossings.map(|((name, _), times)| (name, Value::list(times.clone()).on(completeness))).collect();
    let mut events = run.own_events().map(|event| {
        (&event.time, named.iter().map(|(name, index)| reported(event.after[*index].clone(), name)).collect())
    });
    let values: [Value; FIELDS.len()] = [
        by_name(at_time(&times.until)).into(),
        extremes(0, height).into(),
        extremes(1, height).into(),
        listed(&times.asked).into(),
        listed(&times.series).into(),
        extremes(0, moment).into(),
        extremes(1, moment).into(),
        when.into(),
        table(&mut events, completeness).into(),
    ];
    fields.0.iter().cloned().chain(FIELDS.into_iter().map(String::from).zip(values)).collect()
}

fn height(extreme: &Extreme<Number>, name: &str) -> Value {
    match extreme.value.error.is_finite() {
        true => reported(extreme.value.clone(), name),
        false => Value::Unknown(format!("the extreme of `{name}` is not known: it may be unbounded or undefined")),
    }
}

fn moment(extreme: &Extreme<Number>, name: &str) -> Value {
    match height(extreme, name) {
        Value::Number(_) if (extreme.time.value + extreme.time.error).is_finite() => extreme.time.clone().into(),
        _ => Value::Unknown(format!("the time at which `{name}` is extreme is not known")),
    }
}

fn reported(number: Number, name: &str) -> Value {
    match number.value.is_finite() {
        true => beyond_underflow(number).into(),
        false => Value::Unknown(format!("`{name}` is undefined there")),
    }
}

/// The number, or zero if it is too small to have digits.
pub fn beyond_underflow(mut number: Number) -> Number {
    if number.value.abs() < UNDERFLOW {
        (number.value, number.error) = (0.0, number.error.max(UNDERFLOW));
    }
    number
}
