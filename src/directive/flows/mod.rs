//! The `flows` directive: a model's compartments and the flows between them, from its equations.

mod diagram;
mod spelling;

use super::{Computed, Context, Kind, Options};
use crate::analysis::flows::{self, Atoms, Flow};
use crate::diagnostic::Result;
use crate::exhibit::Exhibit;
use crate::model::{Choice, Model};
use crate::value::{Basis, Record, Value};
use spelling::Speller;

pub static KIND: Kind = Kind {
    name: "flows",
    options: &["model", "set"],
    drawing_options: &["boxes", "labels", "place", "title"],
    compute,
    show,
    prover: None,
};

const METHOD: &str = "The rates multiplied out; a term that one state loses and another gains passes between them.";

fn model(options: &Options, context: &dyn Context) -> Result<Model> {
    Ok(super::model::instantiate(Choice { keeps_totals: true, ..options.choice(&[])? }, context)?.0)
}

/// The states in whose rates a flow stands, the one that gains first.
fn ends(flow: &Flow) -> Vec<usize> {
    flow.to.into_iter().chain(flow.from).collect()
}

fn compute(options: &Options, context: &dyn Context) -> Result<Computed> {
    let model = model(options, context)?;
    let atoms = Atoms::new(&model);
    let rates = flows::rates(&model, &atoms);
    let speller = Speller::new(&model, &atoms, context)?;
    let text = |text: &str| Value::Text(text.into(), Basis::Proof);
    let name = |state: Option<usize>| text(state.map_or("", |state| &model.states[state]));
    let edge = |flow: Flow| {
        let rate = speller.written_out(&flow.rate, &ends(&flow)).to_code();
        let rate = rate.map_or_else(|| Value::Unknown("this rate is too long to write out".into()), |rate| text(&rate));
        Record::new().with("from", name(flow.from)).with("to", name(flow.to)).with("rate", rate)
    };
    let edges = Value::whole_list(flows::flows(&model, &atoms, &rates).into_iter().map(edge));
    Ok(Computed::new(Record::new().with("edges", edges), METHOD))
}

fn show(options: &Options, _: &Computed, context: &dyn Context) -> Result<Vec<Exhibit>> {
    diagram::exhibits(&model(options, context)?, options, context)
}
