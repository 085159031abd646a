//! The `model` directive: the typeset equations, the parameters, and R0.

mod equations;
mod reproduction;

pub use reproduction::{DERIVED, METHOD, closed_form, derived_values};

use super::{Computed, Context, Kind, Options, parameters};
use crate::diagnostic::{Diagnostic, Result};
use crate::exhibit::{Cell, Exhibit, Grid};
use crate::expr::Term;
use crate::model::{Blueprint, Choice, Definition, Model, still_open};
use crate::source::Snippet;
use crate::value::{Format, Number, Record, Value};

pub static KIND: Kind = Kind { name: "model", options: &["model"], drawing_options: &[], compute, show, prover: None };

fn compute(options: &Options, context: &dyn Context) -> Result<Computed> {
    let (model, open) = instantiate(options.choice(&[])?, context)?;
    let blueprint = context.blueprint(&model.choice.model)?;
    let mut computed = Computed::new(Record::new(), "");
    let mut record = values(&model, blueprint, context)?;
    for name in &model.choice.varied {
        record.set(&name.text, Value::Unknown(format!("`{}` has no value yet", name.text)));
    }
    if !model.infected.is_empty() {
        reproduction::add_to(&mut record, &mut computed, &model, open.as_ref());
    }
    for (line, middle) in blueprint.definitions.iter().filter_map(|line| Some((line, line.chained()?))) {
        let message = format!("the second `=` in the line of `{}` compares, and gives 1 or 0", line.name.text);
        computed.warn(message, line.unchained(&middle));
    }
    computed.value = record.into();
    Ok(computed)
}

/// The model, in which each parameter that still has no value counts as varied; and the error for using those.
pub fn instantiate(mut choice: Choice, context: &dyn Context) -> Result<(Model, Option<Diagnostic>)> {
    let blueprint = context.blueprint(&choice.model)?;
    let qualified = |name: &Snippet| Snippet::new(format!("{}.{}", blueprint.name.text, name.text), name.span);
    let is_set = |line: &Definition| choice.set.iter().any(|set| set.name.text == line.name.text);
    let is_open =
        |line: &&Definition| line.is_open() && !is_set(line) && context.value(&qualified(&line.name)).is_err();
    let open: Vec<&Definition> = blueprint.definitions.iter().filter(is_open).collect();
    choice.varied.extend(open.iter().map(|line| line.name.clone()));
    let model = context.instantiate(&choice)?;
    Ok((model, (!open.is_empty()).then(|| still_open(&open))))
}

/// The parameters, and each definition: its value, or its formula if it holds a state.
fn values(model: &Model, blueprint: &Blueprint, context: &dyn Context) -> Result<Record> {
    let mut record: Record = model.named_parameters().map(|known| (&known.name, known.value.clone())).collect();
    let is_settled = |term: &Term| model.choice.varied.iter().all(|open| !term.mentions(&open.text));
    for line in blueprint.definitions.iter().filter(|line| !line.name.text.ends_with('\'')) {
        if record.get(&line.name.text).is_none() {
            let term = line.arguments.is_none().then(|| context.term(model, &line.name, &[])).transpose()?;
            let value = term.filter(is_settled).and_then(|term| model.value_of(&term));
            record.set(&line.name.text, value.map_or_else(|| line.text.as_str().into(), Value::from));
        }
    }
    Ok(record)
}

fn show(options: &Options, computed: &Computed, context: &dyn Context) -> Result<Vec<Exhibit>> {
    let (model, open) = instantiate(options.choice(&[])?, context)?;
    let blueprint = context.blueprint(&model.choice.model)?;
    let mut exhibits = equations::exhibits(&model, blueprint, context);
    if !context.catalogue().has_table {
        let table = parameters::described(options, context)?;
        exhibits.extend(table.or_else(|| parameter_table(computed, &model, blueprint, context)).map(Exhibit::Table));
    }
    if !model.infected.is_empty() && open.is_none() {
        exhibits.extend(reproduction::exhibits(&model, context));
    }
    Ok(exhibits)
}

/// Shows a fraction where that is shorter than its rounded decimal: 8/3, not 2.666666667.
fn as_typed(value: &Value) -> Value {
    let Value::Number(number) = value else { return value.clone() };
    let fraction = number.clone().formatted(Format::Fraction);
    let is_endless = Number::parse(&number.to_string()).is_some_and(|printed| printed.exact != number.exact);
    if is_endless && fraction.to_string().len() < number.to_string().len() { fraction.into() } else { value.clone() }
}

/// A handful of parameters stand in one row; otherwise in columns of symbols and values side by side.
fn parameter_table(computed: &Computed, model: &Model, blueprint: &Blueprint, context: &dyn Context) -> Option<Grid> {
    const LONGEST_ROW: usize = 7;
    const MOST_COLUMNS: usize = 3;
    let Value::Record(record) = &computed.value else { return None };
    let is_parameter =
        |name: &str| model.parameter(name).is_some() || blueprint.definition(name).is_some_and(|line| line.is_value());
    let parameters = record.0.iter().filter(|(name, _)| is_parameter(name));
    let (symbols, values): (Vec<Cell>, Vec<Cell>) =
        parameters.map(|(name, value)| (Cell::maths(context.tex(name)), Cell::value(as_typed(value)))).unzip();
    let columns = match symbols.len() {
        0 => return None,
        1 | 2 => 1,
        3..=LONGEST_ROW => return Some(Grid { header: symbols, rows: vec![values] }),
        _ => MOST_COLUMNS,
    };
    let height = symbols.len().div_ceil(columns);
    let pair = |index: usize| [&symbols, &values].map(|cells| cells.get(index).cloned().unwrap_or(Cell::text("")));
    let row = |row: usize| (0..columns).flat_map(|column| pair(column * height + row)).collect();
    let heading = if columns == 1 { "Parameter" } else { "" };
    let header = (0..columns).flat_map(|_| [Cell::text(heading), Cell::text("Value")]).collect();
    Some(Grid { header, rows: (0..height).map(row).collect() })
}
