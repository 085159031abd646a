//! From typed equations to a system with exact derivatives.

mod alone;
mod blueprint;
mod build;
mod definition;
mod event;
mod line;
mod resolve;
mod starts;
mod system;
#[cfg(test)]
mod testing;
mod totals;

pub use alone::Alone;
pub use blueprint::{Blueprint, definitions};
pub use definition::{Definition, DefinitionStack, defined_twice, not_a_function, still_open};
pub use event::{Event, EventLine, Trigger, condition};
pub use line::sides;
pub use resolve::{Resolver, Surroundings, is_reserved};
pub use starts::StartTerms;
pub use system::System;

use rustc_hash::FxHashMap;

use crate::diagnostic::{Diagnostic, Result};
use crate::expr::{Expr, Term};
use crate::source::Snippet;
use crate::value::Number;

/// The symbol for time in a forced model.
pub const TIME: &str = "t";

/// The extra parameter ε by which a model is differentiated for `diff`. No user can type its name.
const NUDGE: &str = "#nudge";

/// Marks the state that holds the present value of a parameter that events change.
const HELD: &str = "#held";

/// The parameter whose present value this state holds, if it holds one.
pub fn held_parameter(state: &str) -> Option<&str> {
    state.strip_suffix(HELD)
}

/// Which model a directive wants, and how.
#[derive(Clone, Debug, Default)]
pub struct Choice {
    pub model: Snippet,
    /// The option `set`: values, or formulas that tie a parameter to others. A later entry wins.
    pub set: Vec<Definition>,
    /// The parameters that the directive will vary, by their canonical names.
    pub varied: Vec<Snippet>,
    /// Conserved totals remove no state, and are not verified.
    pub keeps_totals: bool,
    /// `None` unless the model is wanted for a simulation.
    pub timeline: Option<Timeline>,
    /// Starting values in place of the model's own, for the sizes of the totals that no line declares.
    pub start: Vec<(String, Number)>,
    /// The date at t = 0, in days. With one, a date stands for its time.
    pub origin: Option<Number>,
}

/// What a simulation adds to a model. Each parameter that an event changes is then held in a further state, whose
/// rate is zero and which starts at the parameter's value.
#[derive(Clone, Debug, Default)]
pub struct Timeline {
    /// The rows of its schedule, as events.
    pub schedule: Vec<EventLine>,
    /// Expressions whose parameters count as the model's, so that results can be differentiated by them.
    pub observed: Vec<Expr>,
}

/// A model whose names all have their meaning. Its terms hold only the symbols of `states` and
/// `parameters`, and `t` if it is forced.
#[derive(Clone, Debug, Default)]
pub struct Model {
    pub choice: Choice,
    /// The independent states.
    pub states: Vec<String>,
    pub rates: Vec<Term>,
    /// Every state in the order typed, with its term: itself, or what a conserved total makes it.
    pub all_states: Vec<(String, Term)>,
    pub parameters: Vec<Parameter>,
    /// Terms that are at least zero in the domain; each holds a state.
    pub domain: Vec<Term>,
    /// Terms in the parameters alone that must be at least zero.
    pub limits: Vec<Term>,
    /// Indices into `states`.
    pub infected: Vec<usize>,
    /// The `new` lines: an index into `states`, and the new infections entering that state.
    pub new_infections: Vec<(usize, Term)>,
    /// The states that have a starting value. In its term, a state stands for that state's starting value.
    pub starts: Vec<(String, Term)>,
    /// A schedule's, and then the model's own in the order typed. Events at one time act in this order.
    pub events: Vec<Event>,
}

#[derive(Clone, Debug)]
pub struct Parameter {
    pub name: String,
    /// For a varied parameter, the value typed in the report, which no result may depend on.
    pub value: Number,
    /// What it stands for while a formula is being derived.
    pub formula: Option<Term>,
}

impl Parameter {
    fn as_constant(&self) -> Term {
        Term::number(self.value.clone())
    }
}

impl Model {
    pub fn name(&self) -> &str {
        &self.choice.model.text
    }

    pub fn parameter(&self, name: &str) -> Option<&Parameter> {
        self.parameters.iter().find(|parameter| parameter.name == name)
    }

    /// The parameters that the user knows.
    pub fn named_parameters(&self) -> impl Iterator<Item = &Parameter> {
        self.parameters.iter().filter(|parameter| parameter.name != NUDGE)
    }

    /// An error if the model has more independent states than this kind of directive takes.
    pub fn require_at_most(&self, states: usize) -> Result<()> {
        if self.states.len() <= states {
            return Ok(());
        }
        let error = Diagnostic::mistake(format!("`{}` passes this directive's limit of {states} states", self.name()));
        Err(error.hint("merge states; `simulate` takes larger models").at(self.choice.model.span))
    }

    /// Whether `t` is the time in this model, and not a state or a parameter.
    pub fn has_time(&self) -> bool {
        self.state_term(TIME).is_none() && self.parameter(TIME).is_none()
    }

    pub fn is_forced(&self) -> bool {
        self.has_time() && Term::symbols_of(&self.rates).contains(&TIME)
    }

    /// The parameter, one of `parameters`, by which each computed number should give its
    /// [`Number::derivative`]. `None` unless `diff` or `sensitivity` is asking.
    pub fn differentiating(&self) -> Option<&str> {
        self.parameter(NUDGE).map(|nudge| nudge.name.as_str())
    }

    /// The terms with every parameter but the `free` ones replaced by its value.
    pub fn fix(&self, terms: &[Term], free: &[impl AsRef<str>]) -> Vec<Term> {
        let fixed = self.fixed_parameters(free);
        Term::substitute_all(terms, |name| fixed.get(name).map(|parameter| parameter.as_constant()))
    }

    fn fixed_parameters(&self, free: &[impl AsRef<str>]) -> FxHashMap<&str, &Parameter> {
        let fixed = self.parameters.iter().filter(|known| free.iter().all(|free| free.as_ref() != known.name));
        fixed.map(|known| (known.name.as_str(), known)).collect()
    }

    /// The value of a term in the parameters: exact where it can be, and with its slope.
    pub fn value_of(&self, term: &Term) -> Option<Number> {
        let nudge = self.parameter(NUDGE).map_or(0.into(), |nudge| nudge.value.clone());
        let value = |name: &str| match name {
            NUDGE => Some(Term::number(nudge.clone().with_derivative(1.0, 0.0))),
            _ => self.parameter(name).map(Parameter::as_constant),
        };
        term.substitute(value).as_number().cloned()
    }

    /// The same model with one parameter at another value.
    pub fn with_parameter(&self, name: &str, value: Number) -> Self {
        let mut model = self.clone();
        if let Some(parameter) = model.parameters.iter_mut().find(|parameter| parameter.name == name) {
            parameter.value = value;
        }
        model
    }
}
