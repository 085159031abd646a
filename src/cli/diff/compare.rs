//! What differs between two sets of results. A number moves only if it does so beyond its errors.

use std::collections::{BTreeMap, BTreeSet};

use super::snapshot::{Snapshot, Stated};
use crate::value::{Number, Record, Value};

/// A longer list or table, such as a time series, moves as a whole.
const LONGEST_OPENED: usize = 32;
/// Fields that tell how a result was reached, not what it is, or that say again what the eigenvalues do.
const INCIDENTAL: [&str; 4] = ["error", "sample", "jacobian", "characteristic"];

pub struct Move<T> {
    /// For a value, an expression that gives it.
    pub name: String,
    pub old: Option<T>,
    pub new: Option<T>,
}

#[derive(Default)]
pub struct Changes {
    pub name: String,
    /// "added" or "removed".
    pub status: Option<&'static str>,
    pub parameters: Vec<Move<Value>>,
    pub values: Vec<Move<Value>>,
    /// For each case table, the rows that move.
    pub cases: Vec<Vec<Move<Value>>>,
    pub claims: Vec<Move<Stated>>,
}

/// The reports in which anything moves.
pub fn reports(old: &[Snapshot], new: &[Snapshot]) -> Vec<Changes> {
    let [old, new] = [old, new].map(|side| side.iter().map(|report| (report.name.clone(), report)).collect::<Vec<_>>());
    let nothing = Snapshot::default();
    let compare = |Move { name, old, new }: Move<&&Snapshot>| {
        let status = old.is_none().then_some("added").or(new.is_none().then_some("removed"));
        Changes { name, status, ..report(old.unwrap_or(&&nothing), new.unwrap_or(&&nothing)) }
    };
    let is_still =
        |it: &Changes| it.parameters.is_empty() && it.values.is_empty() && it.cases.is_empty() && it.claims.is_empty();
    let changes = paired(&old, &new).into_iter().map(compare);
    changes.filter(|changes| changes.status.is_some() || !is_still(changes)).collect()
}

fn report(old: &Snapshot, new: &Snapshot) -> Changes {
    let mut changes = Changes::default();
    for pair in paired(&old.parameters, &new.parameters) {
        changes.value(pair);
    }
    changes.parameters = std::mem::take(&mut changes.values);
    for pair in paired(&old.values, &new.values) {
        changes.value(pair);
    }
    // An `{eval}` may repeat a part of a value, and a model holds its parameters.
    let parameters: BTreeMap<_, _> = changes.parameters.iter().map(|change| (change.name.as_str(), change)).collect();
    let mut listed = BTreeSet::new();
    changes.values.retain(|change| {
        let own_name = change.name.split_once('.').map_or("", |(_, own)| own);
        let is_same = |name| parameters.get(name).is_some_and(|it| (&it.old, &it.new) == (&change.old, &change.new));
        !is_same(change.name.as_str()) && !is_same(own_name) && listed.insert(change.name.clone())
    });
    let is_still = |old: &Stated, new: &Stated| {
        (old.verdict(), old.claimed()) == (new.verdict(), new.claimed())
            && (old.matched().is_empty() || old.matched() == new.matched())
            && (old.json["computed"] == new.json["computed"] || is_same(&old.computed, &new.computed))
    };
    let moves = |pair: &Move<&Stated>| !pair.old.zip(pair.new).is_some_and(|(old, new)| is_still(old, new));
    changes.claims = paired(&old.claims, &new.claims).into_iter().filter(moves).map(Move::cloned).collect();
    changes
}

/// Each name once, in the new order and then what is gone.
fn paired<'a, T>(old: &'a [(String, T)], new: &'a [(String, T)]) -> Vec<Move<&'a T>> {
    let index = |entries: &'a [(String, T)]| entries.iter().map(|(name, it)| (name, it)).collect::<BTreeMap<_, _>>();
    let (mut olds, mut news) = (index(old), index(new));
    let pair = |(name, _): &(String, T)| Move { name: name.clone(), old: olds.remove(name), new: news.remove(name) };
    new.iter().chain(old).map(pair).filter(|pair| pair.old.is_some() || pair.new.is_some()).collect()
}

impl<T: Clone> Move<&T> {
    fn cloned(self) -> Move<T> {
        Move { name: self.name, old: self.old.cloned(), new: self.new.cloned() }
    }
}

impl Changes {
    fn value(&mut self, pair: Move<&Value>) {
        let (Some(old), Some(new)) = (pair.old, pair.new) else { return self.values.push(pair.cloned()) };
        match (old, new, items(old).zip(items(new))) {
            _ if is_same(old, new) => {}
            (Value::Record(old), Value::Record(new), _) => self.record(&pair.name, old, new),
            (Value::Number(old), Value::Number(new), _) => {
                let old = Some(with_error(old, new).into());
                self.values.push(Move { name: pair.name, old, new: Some(new.clone().into()) });
            }
            (.., Some((old, new))) if pair.name.ends_with(".rows") && old.iter().chain(&new).all(is_case_row) => {
                self.case_rows(&pair.name, &old, &new)
            }
            (.., Some((old, new))) if old.len().max(new.len()) <= LONGEST_OPENED => {
                let count = old.len().max(new.len());
                for index in 0..count {
                    let name = if count == 1 { pair.name.clone() } else { format!("{}[{}]", pair.name, index + 1) };
                    self.value(Move { name, old: old.get(index), new: new.get(index) });
                }
            }
            _ => self.values.push(pair.cloned()),
        }
    }

    fn record(&mut self, name: &str, old: &Record, new: &Record) {
        for field in paired(&old.0, &new.0) {
            let is_repeat = repeats_others(old, &field.name) && repeats_others(new, &field.name);
            if !is_repeat && !INCIDENTAL.contains(&field.name.as_str()) {
                self.value(Move { name: format!("{name}.{}", field.name), ..field });
            }
        }
    }

    /// Rows are paired by the points that bound them, so a new case does not shift the others.
    fn case_rows(&mut self, name: &str, old: &[Value], new: &[Value]) {
        let [old, new] = [old, new].map(|rows| {
            let mut counts = BTreeMap::new();
            let keyed = |row: &Value| {
                let range = field(row, "range").map(Value::to_string).unwrap_or_default();
                let count = *counts.entry(range.clone()).and_modify(|count| *count += 1).or_insert(0);
                (format!("{range} {count}"), row.clone())
            };
            rows.iter().map(keyed).collect::<Vec<_>>()
        });
        let moves = |pair: &Move<&Value>| !pair.old.zip(pair.new).is_some_and(|(old, new)| is_same(old, new));
        let moving = paired(&old, &new).into_iter().filter(moves);
        self.cases.push(moving.map(|pair| Move { name: name.into(), ..pair.cloned() }).collect());
    }
}

pub fn field<'a>(value: &'a Value, name: &str) -> Option<&'a Value> {
    if let Value::Record(record) = value { record.get(name) } else { None }
}

fn items(value: &Value) -> Option<Vec<Value>> {
    match value {
        Value::List(items, _) => Some(items.clone()),
        Value::Table(table) => Some(table.records().map(Value::from).collect()),
        _ => None,
    }
}

fn is_case_row(item: &Value) -> bool {
    ["from", "to"].iter().all(|name| matches!(field(item, name), Some(Value::Number(_))))
}

/// Whether the field is `points`, and the lists for each kind of point hold all of them. Those
/// lists pair old and new better, as a point that vanishes does not shift the others.
fn repeats_others(record: &Record, name: &str) -> bool {
    let Some(Value::List(points, _)) = record.get(name).filter(|_| name == "points") else { return false };
    let others = || record.0.iter().filter(|(other, _)| other != name);
    points
        .iter()
        .all(|point| others().any(|(_, field)| matches!(field, Value::List(items, _) if items.contains(point))))
}

fn is_same(old: &Value, new: &Value) -> bool {
    match (old, new) {
        (Value::Number(old), Value::Number(new)) => is_same_number(old, new),
        // JSON holds a fraction as text.
        (Value::Text(old, _), Value::Number(new)) => new.to_json().as_str() == Some(old),
        (Value::Text(old, _), Value::Text(new, _)) => old == new,
        (Value::Bool(old, _), Value::Bool(new, _)) => old == new,
        (Value::Unknown(_) | Value::Missing(_), Value::Unknown(_) | Value::Missing(_)) => true,
        (Value::Date(old), Value::Date(new)) => is_same_number(&old.days, &new.days),
        // JSON holds a date as text, and an older file holds a cell as it was typed.
        (Value::Text(old, _), Value::Date(new)) => *old == new.to_string() || *old == new.to_prose(),
        (Value::Text(old, _), Value::Missing(new)) => old == new,
        (Value::Record(old), Value::Record(new)) => {
            let is_kept = |(name, old): &(String, Value)| {
                INCIDENTAL.contains(&name.as_str()) || new.get(name).is_some_and(|new| is_same(old, new))
            };
            let count = |record: &Record| record.names().filter(|name| !INCIDENTAL.contains(name)).count();
            count(old) == count(new) && old.0.iter().all(is_kept)
        }
        _ => items(old).zip(items(new)).is_some_and(|(old, new)| {
            old.len() == new.len() && old.iter().zip(&new).all(|(old, new)| is_same(old, new))
        }),
    }
}

fn is_same_number(old: &Number, new: &Number) -> bool {
    let shown = |number: &Number| number.to_json().as_f64().unwrap_or(number.value);
    shown(old) == shown(new) || (old.value - new.value).abs() <= with_error(old, new).error + new.error
}

/// A built site keeps few error estimates. Where one is lacking, that of the new number stands in.
fn with_error(old: &Number, new: &Number) -> Number {
    let is_lacking = old.exact.is_none() && old.error <= f64::EPSILON * old.value.abs();
    Number { error: if is_lacking { old.error.max(new.error) } else { old.error }, ..old.clone() }
}
