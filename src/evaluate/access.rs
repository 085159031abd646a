//! Fields and items of values.

use std::borrow::Cow;

use crate::diagnostic::{Diagnostic, ErrorCode, Result};
use crate::expr::name::{canonical, is_name};
use crate::value::{Headings, Record, Table, Value, headed};

/// The place of a field: spelt the same, or else the same but for case, spaces and hyphens.
pub(super) fn position<'a>(names: impl Iterator<Item = &'a str> + Clone, wanted: &str) -> Option<usize> {
    let loose = |name: &str| canonical(name).replace([' ', '-'], "_");
    let only = |same: &dyn Fn(&str) -> bool| {
        let mut places = names.clone().enumerate().filter(|(_, name)| same(name));
        places.next().filter(|_| places.next().is_none()).map(|(place, _)| place)
    };
    (names.clone().position(|name| name == wanted))
        .or_else(|| only(&|name| loose(name) == loose(wanted)))
        // One letter in another case is another quantity, as `s` and `S` are.
        .or_else(|| only(&|name| wanted.len() > 2 && loose(name).to_lowercase() == loose(wanted).to_lowercase()))
}

/// The place of a field, by its heading in a data file or by its name.
fn find<'a>(names: impl Iterator<Item = &'a str> + Clone, headings: &'a Headings, wanted: &str) -> Result<usize> {
    let typed = headings.iter().flat_map(|headings| headings.iter().map(String::as_str));
    let found = headed(headings, wanted).or_else(|| position(names.clone(), wanted));
    found.or_else(|| position(typed.clone(), wanted)).ok_or_else(|| {
        let error = Diagnostic::mistake(format!("there is no field `{wanted}`")).coded(ErrorCode::MissingField);
        if is_name(wanted) || headings.is_none() { error.suggest(wanted, names) } else { error.suggest(wanted, typed) }
    })
}

pub(super) fn column(table: &Table, wanted: &str) -> Result<usize> {
    find(table.columns.iter().map(String::as_str), &table.headings, wanted)
}

pub(super) fn field<'a>(value: &'a Value, wanted: &str) -> Result<Cow<'a, Value>> {
    match value {
        Value::Record(record) => {
            let place = find(record.0.iter().map(|(name, _)| name.as_str()), &record.1, wanted)?;
            Ok(Cow::Borrowed(&record.0[place].1))
        }
        Value::Table(table) => {
            let column = column(table, wanted)?;
            Ok(Cow::Owned(Value::list(table.rows.iter().map(|row| row[column].clone())).on(table.basis)))
        }
        Value::List(items, _) => match &items[..] {
            [only] => field(only, wanted),
            [] => Err(Diagnostic::failure(format!("this list is empty, so it has no `{wanted}`"))
                .hint("where it may be empty, test `count(…) > 0` with `if` or a conditional passage")),
            _ => {
                let found = items.iter().take(8).map(|item| field(item, wanted).map(|value| brief(&value)));
                let found = found.collect::<Result<Vec<String>>>()?.join("; ");
                let more = if items.len() > 8 { "; …" } else { "" };
                let message = format!("this list has {} items, whose `{wanted}` is {found}{more}", items.len());
                let hint = format!("pick one, as in `[1].{wanted}`, or take them all with `each(…, {wanted})`");
                Err(Diagnostic::failure(message).hint(hint))
            }
        },
        other => Err(other.instead_of(&format!("something with the field `{wanted}`"))),
    }
}

fn brief(value: &Value) -> String {
    Some(value.to_string()).filter(|text| text.len() < 60).unwrap_or_else(|| value.description().into())
}

/// The place, counted from 0, of the item that `index` asks for among `count`.
pub(super) fn place(index: &Value, count: usize) -> Result<usize> {
    let number = index.clone().into_number()?;
    if number.value.fract() != 0.0 || number.value < 1.0 {
        return Err(Diagnostic::mistake(format!("there is no item {number}")).hint("items are counted 1, 2, 3, …"));
    }
    Some(number.value as usize - 1).filter(|place| *place < count).ok_or_else(|| {
        Diagnostic::failure(format!("there is no item {number} in a list of {count}"))
            .hint("`count(…)` gives the number of items")
    })
}

pub(super) fn item<'a>(value: &'a Value, index: &Value) -> Result<Cow<'a, Value>> {
    match (value, index) {
        (_, Value::Text(name, _)) => field(value, name),
        (Value::Record(Record(_, Some(_))), Value::Number(_))
        | (Value::Record(_) | Value::Table(_), Value::Date(_)) => field(value, &index.to_string()),
        (Value::List(items, _), _) => Ok(Cow::Borrowed(&items[place(index, items.len())?])),
        (Value::Table(table), _) => Ok(Cow::Owned(table.record(&table.rows[place(index, table.rows.len())?]).into())),
        _ => Err(value.instead_of("a list")),
    }
}

/// The steps charged for copying a value. They are set so that the limit on steps also keeps
/// memory to a few hundred megabytes.
pub(super) fn size(value: &Value) -> usize {
    8 + match value {
        Value::List(items, _) => items.iter().map(size).sum(),
        Value::Record(record) => record.0.iter().map(|(_, value)| size(value)).sum(),
        Value::Table(table) => table.rows.iter().flatten().map(size).sum(),
        Value::Text(text, _) => text.len() / 8,
        Value::Number(number) => {
            number.exact.as_deref().map_or(0, |exact| 8 + crate::value::rational::bits(exact) / 64)
        }
        _ => 0,
    }
}
