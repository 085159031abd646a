//! The basic reproduction number, by the next-generation matrix. Van den Driessche and Watmough (2002).
//!
//! The rate of each infected state is split as 𝓕 − 𝓥, where 𝓕 holds the new infections. F and V
//! are their Jacobians by the infected states at the disease-free equilibrium that is stable while
//! infection is absent, and R0 is the spectral radius of FV⁻¹.

mod disease_free;
mod evaluator;
mod flux;
mod matrix;
mod split;

pub use evaluator::Evaluator;

use self::disease_free::without_infection;
use super::equilibria::spectrum;
use crate::diagnostic::{Diagnostic, Result};
use crate::expr::{Tape, Term};
use crate::model::Model;
use crate::numerics::eigen::eigenvalues;
use crate::value::Number;

/// The symbolic part, which holds for all values of the parameters.
pub struct NextGeneration {
    /// Row-major, in the order of the `infected` line; terms in the parameters and the uninfected states.
    pub f: Vec<Term>,
    pub v: Vec<Term>,
    /// The part of FV⁻¹ that has its spectral radius.
    product: Vec<Term>,
    /// That radius in the same symbols, where it has a closed form.
    pub radius: Option<Term>,
    /// The model of the uninfected states while infection is absent.
    reduced: Model,
    /// False if the usual split gives no R0 at the present values of the parameters, and another was taken.
    is_usual: bool,
}

/// R0, and the uninfected states at which it is taken.
pub struct Reproduction {
    pub value: Number,
    healthy: Vec<Number>,
}

/// The disease-free state and R0 as terms in the parameters.
pub struct Formulas {
    /// One for each of the model's independent states.
    pub disease_free: Vec<Term>,
    pub r0: Option<Term>,
    /// False if another disease-free equilibrium may be the stable one at other values of the
    /// parameters, or another split be taken. The terms then hold only near the present ones.
    pub hold_everywhere: bool,
}

impl NextGeneration {
    pub fn new(model: &Model) -> Result<Self> {
        if model.infected.is_empty() {
            return Err(Diagnostic::mistake(format!("the model `{}` has no R0", model.name()))
                .hint("name its infected states in a line such as `infected E, I`"));
        }
        model.refuse_events()?;
        let rates: Vec<Term> = model.infected.iter().map(|&state| model.rates[state].clone()).collect();
        let free: Vec<&str> = model.choice.varied.iter().map(|name| name.text.as_str()).collect();
        let inflows = model.fix(&without_infection(model, &rates), &free);
        if let Some(place) = inflows.iter().position(|inflow| !inflow.is_identically_zero()) {
            let state = &model.states[model.infected[place]];
            let message = format!("`{state}` changes even while no one is infected, so there is no R0");
            let hint =
                "every term of its rate must vanish with the infected states; is one missing from the `infected` line?";
            return Err(Diagnostic::failure(message).hint(hint));
        }
        let (reduced, open) = disease_free::reduce(model);
        let splits = split::new_infections(model);
        let mut threshold = Self::with_split(model, &splits[0], &reduced, true);
        if splits.len() > 1
            && let Ok(states) = disease_free::stable_states(&reduced)
            && threshold.value_at(&reduced, &states[0]).is_err()
        {
            let mut others = splits[1..].iter().map(|split| Self::with_split(model, split, &reduced, false));
            threshold = others.find(|other| other.value_at(&reduced, &states[0]).is_ok()).unwrap_or(threshold);
        }
        let is_free_of = |group: &Vec<String>| {
            let is_free = |terms: &[Term]| disease_free::is_free_of_size(model, &reduced, group, terms);
            is_free(&[threshold.f.as_slice(), &threshold.v].concat())
                || threshold.radius.clone().is_some_and(|radius| is_free(&[radius]))
        };
        // Other populations may be in proportion to the open one, as vectors are to their hosts.
        if open.iter().all(is_free_of) || open.len() == 1 && is_free_of(&reduced.states) {
            Ok(threshold)
        } else {
            Err(disease_free::not_determined())
        }
    }

    fn with_split(model: &Model, new_infections: &[Term], reduced: &Model, is_usual: bool) -> Self {
        let rates: Vec<Term> = model.infected.iter().map(|&state| model.rates[state].clone()).collect();
        let infected: Vec<String> = model.infected.iter().map(|&state| model.states[state].clone()).collect();
        let jacobian = |rates: &[Term]| without_infection(model, &Term::gradients(rates, &infected));
        let tidied = |entry: Term| if entry.depth() > 2 { matrix::tidied(entry) } else { entry };
        let new = jacobian(new_infections);
        let v: Vec<Term> = new.iter().zip(jacobian(&rates)).map(|(new, all)| tidied(new - all)).collect();
        let f: Vec<Term> = new.into_iter().map(tidied).collect();
        let product = matrix::product(&f, &v);
        Self { radius: matrix::radius(&product, &f), f, v, product, reduced: reduced.clone(), is_usual }
    }

    /// R0 at the parameter values of `model`, which is the model that this was made from but for
    /// those values. It is exact where that can be proved, and has a derivative if the model asks for one.
    pub fn evaluate(&self, model: &Model) -> Result<Reproduction> {
        let reduced = Model { parameters: model.parameters.clone(), ..self.reduced.clone() };
        let mut found = Vec::new();
        for healthy in disease_free::stable_states(&reduced)? {
            found.push(Reproduction { value: self.value_at(&reduced, &healthy)?, healthy });
        }
        let first = found.remove(0);
        let (ours, mut values) = (&first.value, found.iter().map(|other| &other.value));
        let Some(other) = values.find(|other| (other.value - ours.value).abs() > other.error + ours.error) else {
            return Ok(first);
        };
        Err(Diagnostic::failure("several disease-free equilibria are stable, and each has its own R0")
            .hint(format!("two of the values are {ours} and {other}; narrow the domain to the one that is meant")))
    }

    fn value_at(&self, reduced: &Model, healthy: &[Number]) -> Result<Number> {
        let nudge = reduced.differentiating();
        let names: Vec<&str> = reduced.states.iter().map(String::as_str).chain(nudge).collect();
        let inputs: Vec<Number> = healthy.iter().cloned().chain([Number::from(0).with_derivative(1.0, 0.0)]).collect();
        let numbers = |terms: &[Term]| Tape::new(&names, &reduced.fix(terms, nudge.as_slice())).eval_in(&inputs);
        let remedy = "write the new infections into each state in a line such as `new E = beta*S*I`";
        if numbers(&self.f).iter().any(|entry| entry.value < -entry.error) {
            return Err(Diagnostic::failure("a rate of new infections is negative, so there is no R0").hint(remedy));
        }
        let values: Vec<f64> = numbers(&self.v).iter().map(|entry| entry.value).collect();
        if !eigenvalues(&values).is_some_and(|values| values.iter().all(|value| value.re > 0.0)) {
            let message = "infection would not die out even without new infections, so there is no R0";
            return Err(Diagnostic::failure(message).hint(remedy));
        }
        let value = match &self.radius {
            _ if self.product.is_empty() => Some(0.into()),
            Some(radius) => numbers(std::slice::from_ref(radius)).pop(),
            None => spectrum(&numbers(&self.product)).map(|mut roots| roots.remove(0).re),
        };
        value.filter(|value| value.value.is_finite()).ok_or_else(|| {
            Diagnostic::failure("R0 is undefined here")
                .hint("the rates have no derivative at the disease-free equilibrium")
        })
    }

    /// One value for each of the model's independent states.
    pub fn disease_free(&self, model: &Model, found: &Reproduction) -> Vec<Number> {
        self.spread(model, &found.healthy, 0.into())
    }

    /// `None` unless the disease-free equations can be solved one at a time.
    pub fn formulas(&self, model: &Model, found: &Reproduction) -> Option<Formulas> {
        let (healthy, is_unique) = disease_free::closed_form(&self.reduced, &found.healthy)?;
        let hold_everywhere = is_unique && self.is_usual;
        let value =
            |name: &str| self.reduced.states.iter().position(|state| state == name).map(|place| healthy[place].clone());
        let r0 = self.radius.as_ref().map(|radius| matrix::tidied(radius.substitute(value)));
        Some(Formulas { disease_free: self.spread(model, &healthy, Term::integer(0)), r0, hold_everywhere })
    }

    fn spread<T: Clone>(&self, model: &Model, healthy: &[T], zero: T) -> Vec<T> {
        let place = |name: &String| self.reduced.states.iter().position(|state| state == name);
        model.states.iter().map(|name| place(name).map_or(&zero, |place| &healthy[place]).clone()).collect()
    }
}
