//! The `model` directive: the typeset equations, the parameters, and R0.

mod equations;
mod reproduction;

pub use reproduction::{DERIVED, METHOD, closed_form};

use super::{Computed, Context, Kind, Options};
use crate::diagnostic::Result;
use crate::exhibit::{Cell, Exhibit, Grid};
use crate::expr::Term;
use crate::model::{Blueprint, Model};
use crate::value::{Record, Value};

pub static KIND: Kind = Kind { name: "model", options: &["model"], drawing_options: &[], compute, show };

fn compute(options: &Options, context: &dyn Context) -> Result<Computed> {
    let model = context.model(options, &[])?;
    let blueprint = context.blueprint(&model.choice.model)?;
    let mut computed = Computed::new(Record::new(), "");
    let mut record = values(&model, blueprint, context)?;
    if !model.infected.is_empty() {
        reproduction::add_to(&mut record, &mut computed, &model);
    }
    computed.value = record.into();
    Ok(computed)
}

/// The parameters, and each definition: its value, or its formula if it holds a state.
fn values(model: &Model, blueprint: &Blueprint, context: &dyn Context) -> Result<Record> {
    let mut record: Record = model.named_parameters().map(|known| (&known.name, known.value.clone())).collect();
    for line in blueprint.definitions.iter().filter(|line| !line.name.text.ends_with('\'')) {
        if record.get(&line.name.text).is_none() {
            let term = line.arguments.is_none().then(|| context.term(model, &line.name, &[])).transpose()?;
            let value = term.and_then(|term: Term| model.value_of(&term));
            record.set(&line.name.text, value.map_or_else(|| line.text.as_str().into(), Value::from));
        }
    }
    Ok(record)
}

fn show(options: &Options, computed: &Computed, context: &dyn Context) -> Result<Vec<Exhibit>> {
    let model = context.model(options, &[])?;
    let blueprint = context.blueprint(&model.choice.model)?;
    let mut exhibits = equations::exhibits(&model, blueprint, context);
    exhibits.extend(parameter_table(computed, &model, blueprint, context).map(Exhibit::Table));
    if !model.infected.is_empty() {
        exhibits.extend(reproduction::exhibits(&model, context));
    }
    Ok(exhibits)
}

/// Several parameters stand side by side in each row, so that the table stays short.
fn parameter_table(computed: &Computed, model: &Model, blueprint: &Blueprint, context: &dyn Context) -> Option<Grid> {
    let Value::Record(record) = &computed.value else { return None };
    let is_parameter =
        |name: &str| model.parameter(name).is_some() || blueprint.definition(name).is_some_and(|line| line.is_value());
    let parameters = record.0.iter().filter(|(name, _)| is_parameter(name));
    let pairs: Vec<[Cell; 2]> =
        parameters.map(|(name, value)| [Cell::maths(context.tex(name)), Cell::value(value.clone())]).collect();
    let columns = pairs.len().div_ceil(3).min(3);
    let height = pairs.len().div_ceil(Some(columns).filter(|columns| *columns > 0)?);
    let pair = |index: usize| pairs.get(index).cloned().unwrap_or_else(|| [Cell::text(""), Cell::text("")]);
    Some(Grid {
        header: (0..columns).flat_map(|_| [Cell::text("Parameter"), Cell::text("Value")]).collect(),
        rows: (0..height).map(|row| (0..columns).flat_map(|column| pair(column * height + row)).collect()).collect(),
    })
}
