//! The kinds of directive: options in, a value and exhibits out.

mod context;
mod differences;
pub mod drawing;
pub mod linearisation;
pub mod options;
mod plane;
pub mod prepared;
mod rows;
mod start;

mod bifurcation;
mod cases;
pub mod claims;
mod classes;
mod curves;
mod data;
mod equilibria;
mod fit;
mod flows;
mod heatmap;
pub mod model;
pub mod parameters;
mod plot;
mod portrait;
mod sensitivity;
mod simulate;
mod table;
mod transitions;
mod uncertainty;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

pub use cases::case_at;
pub use context::{Context, Output};
pub use options::Options;
pub use simulate::SimulationPlan;

use crate::diagnostic::{Diagnostic, Result};
use crate::exhibit::Exhibit;
use crate::value::Value;

/// Every kind but `let`, which only defines names, and `claims`, whose lines are judged one by one.
pub static KINDS: [&Kind; 18] = [
    &model::KIND,
    &flows::KIND,
    &parameters::KIND,
    &equilibria::KIND,
    &bifurcation::KIND,
    &cases::KIND,
    &sensitivity::KIND,
    &simulate::KIND,
    &portrait::KIND,
    &curves::KIND,
    &classes::KIND,
    &transitions::KIND,
    &data::KIND,
    &plot::KIND,
    &table::KIND,
    &heatmap::KIND,
    &fit::KIND,
    &uncertainty::KIND,
];

pub struct Kind {
    pub name: &'static str,
    /// The options that decide the value. `compute` sees only these.
    pub options: &'static [&'static str],
    /// The options that only change what is shown.
    pub drawing_options: &'static [&'static str],
    pub compute: fn(&Options, &dyn Context) -> Result<Computed>,
    pub show: fn(&Options, &Computed, &dyn Context) -> Result<Vec<Exhibit>>,
    pub prover: Option<Prover>,
}

/// A stage after `compute` that runs only when a claim reads the directive's value, and is cached like it.
///
/// Each part of a value has a [`Basis`](crate::value::Basis), and `compute` need say only where the usual one is wrong:
///
/// | Made by | Basis | Otherwise |
/// |---|---|---|
/// | `Number::exact` | proof | `.on(Basis::Search)` for a count of what was found |
/// | `Number::estimate`, a text or a truth by `into` | estimate | `.on(Basis::Proof)` for a rigorous bound or a proved word |
/// | `Value::list` | search | `Value::whole_list` if it is proved complete; `.on(Basis::Incomplete)` or `Record::mark_incomplete` if it has a known gap |
///
/// Arithmetic on numbers keeps the weaker basis. What the options rest on is added by the evaluator.
pub struct Prover {
    /// Gives the result again, with what it could prove upgraded, and any further method appended.
    /// A proof that does not succeed is no error.
    pub prove: fn(&Options, &Computed, &dyn Context) -> Result<Computed>,
    /// Whether `show` is given the proved result, so that showing the directive also runs the proofs.
    pub is_shown: bool,
}

impl Kind {
    /// Every option that it takes. A `plot` hands options on to the directives that it redraws.
    pub fn known_options(&self) -> Vec<&'static str> {
        let kinds = KINDS.iter().filter(|kind| kind.name == self.name || self.name == plot::KIND.name);
        let own = kinds.flat_map(|kind| kind.options.iter().chain(kind.drawing_options));
        let draws = !["model", "flows", "parameters", "equilibria", "cases", "data", "table"].contains(&self.name);
        let mut known = Vec::new();
        for option in own.chain(drawing::OPTIONS.iter().filter(|_| draws)) {
            known.extend((!known.contains(option)).then_some(option));
        }
        known
    }

    /// What it shows, with the options that every figure takes applied, unless it computes with them.
    pub fn exhibits(&self, options: &Options, computed: &Computed, context: &dyn Context) -> Result<Vec<Exhibit>> {
        let mut exhibits = (self.show)(options, computed, context)?;
        for exhibit in &mut exhibits {
            if let Exhibit::Figure(figure) = exhibit {
                drawing::restyle(figure, &options.only(|key| !self.options.contains(&key)), context)?;
            }
        }
        Ok(exhibits)
    }
}

/// What a directive computed. It is cached, so it holds no places in files.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Computed {
    /// What the directive's name means in expressions.
    pub value: Value,
    /// One sentence on how, for the provenance; empty if there is nothing to say.
    pub method: String,
    /// Each a message and a hint, to be shown at the directive.
    pub warnings: Vec<(String, String)>,
    /// Tells its numbers from equal floats of other computations. The evaluator sets it, unless the
    /// directive repeats the numbers of another and has taken that one's.
    pub origin: Option<u64>,
    detail: Vec<u8>,
}

impl Computed {
    pub fn new(value: impl Into<Value>, method: impl Into<String>) -> Self {
        Self { value: value.into(), method: method.into(), warnings: Vec::new(), origin: None, detail: Vec::new() }
    }

    pub fn warn(&mut self, message: impl Into<String>, hint: impl Into<String>) {
        self.warnings.push((message.into(), hint.into()));
    }

    /// Keeps whatever `show` and other directives need beyond the value.
    pub fn with_detail(self, detail: &impl Serialize) -> Self {
        Self { detail: postcard::to_stdvec(detail).unwrap_or_default(), ..self }
    }

    pub fn detail<T: DeserializeOwned>(&self) -> Result<T> {
        postcard::from_bytes(&self.detail).map_err(|error| {
            Diagnostic::failure(format!("a stored result cannot be read: {error}")).hint("run again with `--no-cache`")
        })
    }
}
