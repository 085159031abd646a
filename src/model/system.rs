//! A model compiled for the numerical methods.

use std::any::Any;
use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use super::{Model, TIME};
use crate::diagnostic::{Diagnostic, Result};
use crate::expr::{Arithmetic, Function, Node, Tape, Term};
use crate::value::Number;

/// The rates f(z) at points z that hold the n states and then the k free parameters. Matrices
/// are row-major, with a column for each entry of z. Each tape is compiled when first used.
#[derive(Debug, Default)]
pub struct System {
    /// The names of the entries of z.
    pub variables: Vec<String>,
    /// The rates, the domain's margins and the limits' margins as terms in `variables`.
    pub rate_terms: Vec<Term>,
    pub domain_terms: Vec<Term>,
    pub limit_terms: Vec<Term>,
    fixed: FxHashMap<String, Term>,
    nominal: Vec<f64>,
    jacobian_terms: OnceLock<Vec<Term>>,
    sparse: OnceLock<(Vec<(usize, usize)>, Tape)>,
    tapes: [OnceLock<Tape>; 9],
    derived: OnceLock<Box<dyn Any + Send + Sync>>,
}

#[derive(Clone, Copy)]
enum TapeSlot {
    Rates,
    Jacobian,
    Linearisation,
    JacobianAlong,
    Second,
    Third,
    Margins,
    FlatFaces,
    Switches,
}

impl Model {
    /// The system in which the named parameters stay variables. A forced model needs `t` among them.
    pub fn system(&self, free: &[&str]) -> Result<System> {
        self.refuse_events()?;
        if self.is_forced() && !free.contains(&TIME) {
            return Err(Diagnostic::mistake(format!("the model `{}` depends on the time `t`", self.name()))
                .hint("only `simulate` takes a forced model; use `set` to switch the forcing off")
                .at(self.choice.model.span));
        }
        let fixed = self.parameters.iter().filter(|parameter| !free.contains(&parameter.name.as_str()));
        let variables: Vec<String> = self.states.iter().cloned().chain(free.iter().map(ToString::to_string)).collect();
        let nominal: Vec<f64> =
            free.iter().map(|name| self.parameter(name).map_or(0.0, |known| known.value.value)).collect();
        Ok(System {
            rate_terms: with_ties_inwards(&self.fix(&self.rates, free), &variables, &nominal, &self.domain),
            variables,
            domain_terms: self.fix(&self.domain, free),
            limit_terms: self.fix(&self.limits, free),
            fixed: fixed.map(|parameter| (parameter.name.clone(), parameter.as_constant())).collect(),
            nominal,
            ..System::default()
        })
    }
}

impl System {
    /// The system in which the free parameter with this index is fixed at a value.
    pub fn holding(&self, parameter: usize, value: f64) -> System {
        let (mut variables, mut nominal, mut fixed) =
            (self.variables.clone(), self.nominal.clone(), self.fixed.clone());
        nominal.remove(parameter);
        fixed.insert(variables.remove(self.state_count() + parameter), Term::float(value));
        let [rate_terms, domain_terms, limit_terms] = [&self.rate_terms, &self.domain_terms, &self.limit_terms]
            .map(|terms| Term::substitute_all(terms, |name| fixed.get(name).cloned()));
        System { variables, rate_terms, domain_terms, limit_terms, fixed, nominal, ..System::default() }
    }

    /// n, the number of independent states.
    pub fn state_count(&self) -> usize {
        self.rate_terms.len()
    }

    /// n + k, the length of z.
    pub fn width(&self) -> usize {
        self.variables.len()
    }

    /// The model's values of the free parameters.
    pub fn nominal(&self) -> &[f64] {
        &self.nominal
    }

    /// Terms of the model with the parameters that are not free replaced by their values.
    pub fn fix(&self, terms: &[Term]) -> Vec<Term> {
        Term::substitute_all(terms, |name| self.fixed.get(name).cloned())
    }

    /// Compiles any terms of the model as functions of z.
    pub fn tape(&self, terms: &[Term]) -> Tape {
        Tape::new(&self.variables, &self.fix(terms))
    }

    /// The n × (n + k) matrix of first derivatives.
    pub fn jacobian_terms(&self) -> &[Term] {
        self.jacobian_terms.get_or_init(|| Term::gradients(&self.rate_terms, &self.variables))
    }

    /// What an analysis derives once from the equations alone. There is room for one type.
    pub fn derived<T: Any + Send + Sync>(&self, derive: impl FnOnce() -> T) -> &T {
        self.derived.get_or_init(|| Box::new(derive())).downcast_ref().expect("only one type is derived")
    }

    fn compiled(&self, slot: TapeSlot, directions: usize, outputs: impl FnOnce() -> Vec<Term>) -> &Tape {
        self.tapes[slot as usize].get_or_init(|| {
            let components =
                (0..directions).flat_map(|which| self.variables.iter().map(move |name| component(name, which)));
            Tape::new(&self.variables.iter().cloned().chain(components).collect::<Vec<_>>(), &outputs())
        })
    }

    /// The derivatives of the terms along the direction that is the tape's input number `which`.
    fn along(&self, terms: &[Term], which: usize) -> Vec<Term> {
        let direction: Vec<_> =
            self.variables.iter().map(|name| (name.as_str(), Term::symbol(component(name, which)))).collect();
        Term::along(terms, &direction)
    }

    /// z ↦ f
    pub fn rates_tape(&self) -> &Tape {
        self.compiled(TapeSlot::Rates, 0, || self.rate_terms.clone())
    }

    /// z ↦ (f, Df), sharing the work.
    pub fn linearisation_tape(&self) -> &Tape {
        self.compiled(TapeSlot::Linearisation, 0, || [&self.rate_terms, self.jacobian_terms()].concat())
    }

    /// The rows and columns of the entries of Df that are not always zero, and z ↦ (f, those entries).
    pub fn sparse_linearisation(&self) -> &(Vec<(usize, usize)>, Tape) {
        self.sparse.get_or_init(|| {
            let (places, entries): (_, Vec<Term>) =
                Term::sparse_gradients(&self.rate_terms, &self.variables).into_iter().unzip();
            (places, Tape::new(&self.variables, &[&self.rate_terms[..], &entries].concat()))
        })
    }

    /// These numbers as a point z. A parameter beyond them is the one that `diff` asks about: zero, with the derivative 1.
    pub fn point_of(&self, numbers: &[Number]) -> Vec<Number> {
        let mut z = numbers.to_vec();
        z.resize(self.width(), Number::from(0).with_derivative(1.0, 0.0));
        z
    }

    /// The entries of Df at z that are not always zero, with their rows and columns.
    pub fn jacobian_entries(&self, z: &[Number]) -> impl Iterator<Item = (usize, usize, Number)> {
        let (places, tape) = self.sparse_linearisation();
        places
            .iter()
            .zip(tape.eval_in(z).split_off(self.state_count()))
            .map(|(&(row, column), entry)| (row, column, entry))
    }

    /// (z, u, v) ↦ D²f(u, v)
    pub fn second_tape(&self) -> &Tape {
        self.compiled(TapeSlot::Second, 2, || self.along(&self.along(&self.rate_terms, 0), 1))
    }

    /// (z, u, v, w) ↦ D³f(u, v, w)
    pub fn third_tape(&self) -> &Tape {
        self.compiled(TapeSlot::Third, 3, || self.along(&self.along(&self.along(&self.rate_terms, 0), 1), 2))
    }

    /// z ↦ the margins of the domain, then those of the limits: all at least zero inside.
    pub fn margins_tape(&self) -> &Tape {
        self.compiled(TapeSlot::Margins, 0, || [&self.domain_terms[..], &self.limit_terms].concat())
    }

    /// z ↦ each function whose sign chooses between two formulas for the rates, followed by its gradient.
    pub fn switches_tape(&self) -> &Tape {
        self.compiled(TapeSlot::Switches, 0, || self.switch_terms(&self.variables))
    }

    /// The same as terms, with the gradients by these variables.
    pub fn switch_terms(&self, variables: &[String]) -> Vec<Term> {
        let mut switches: Vec<Term> = Vec::new();
        Term::rewrite(&self.rate_terms, |part| {
            switches.extend(match part.node() {
                Node::Select(test, ..) | Node::Call(Function::Abs | Function::Sign, test) => Some(test.clone()),
                Node::Call(Function::Floor, x) => Some((x * Term::float(std::f64::consts::PI)).apply(Function::Sin)),
                _ => None,
            });
            None
        });
        let row = |switch: &Term| [vec![switch.clone()], Term::gradients(std::slice::from_ref(switch), variables)];
        switches.iter().flat_map(row).flatten().collect()
    }

    pub fn rates(&self, z: &[f64], rates: &mut [f64]) {
        self.rates_tape().eval(z, rates);
    }

    pub fn has_switches(&self) -> bool {
        self.switches_tape().output_count() > 0
    }

    /// z ↦ Df
    pub fn jacobian(&self, z: &[f64], matrix: &mut [f64]) {
        self.compiled(TapeSlot::Jacobian, 0, || self.jacobian_terms().to_vec()).eval(z, matrix);
    }

    /// (z, u) ↦ the n × (n + k) matrix D²f(u, ·), which is the Jacobian of Df·u.
    /// Here and below, a direction shorter than z is zero in the remaining entries.
    pub fn jacobian_along(&self, z: &[f64], u: &[f64], matrix: &mut [f64]) {
        let tape = self.compiled(TapeSlot::JacobianAlong, 1, || self.along(self.jacobian_terms(), 0));
        tape.eval(&self.joined(&[z, u]), matrix);
    }

    pub fn second(&self, z: &[f64], u: &[f64], v: &[f64], out: &mut [f64]) {
        self.second_tape().eval(&self.joined(&[z, u, v]), out);
    }

    pub fn third(&self, z: &[f64], u: &[f64], v: &[f64], w: &[f64], out: &mut [f64]) {
        self.third_tape().eval(&self.joined(&[z, u, v, w]), out);
    }

    fn joined(&self, vectors: &[&[f64]]) -> Vec<f64> {
        let mut inputs = vec![0.0; vectors.len() * self.width()];
        for (slot, vector) in inputs.chunks_mut(self.width()).zip(vectors) {
            slot[..vector.len()].copy_from_slice(vector);
        }
        inputs
    }

    /// Whether z, each entry moved by at most its `slack`, can lie in the domain and the limits.
    pub fn contains(&self, z: &[f64], slack: &[f64]) -> bool {
        let slack = slack.iter().copied().chain(std::iter::repeat(0.0));
        let inputs: Vec<_> =
            z.iter().zip(slack).map(|(&value, error)| crate::expr::Bounded::new(value, error)).collect();
        self.margins_tape().eval_in(&inputs).iter().all(|margin| margin.value >= -margin.error)
    }

    /// The least and greatest value of each state that the domain's linear inequalities allow at
    /// these values of the free parameters; infinite where they set none.
    pub fn bounds(&self, parameters: &[f64]) -> Vec<(f64, f64)> {
        let n = self.state_count();
        let tape = self.compiled(TapeSlot::FlatFaces, 0, || {
            let states = &self.variables[..n];
            let is_flat = |weights: &[Term]| {
                !Term::symbols_of(weights).iter().any(|name| states.iter().any(|state| state == name))
            };
            let faces =
                self.domain_terms.iter().map(|margin| (margin, Term::gradients(std::slice::from_ref(margin), states)));
            let flat = faces.filter(|(_, weights)| is_flat(weights));
            flat.flat_map(|(margin, weights)| weights.into_iter().chain([margin.clone()])).collect()
        });
        let mut faces = vec![0.0; tape.output_count()];
        tape.eval(&[&vec![0.0; n], parameters].concat(), &mut faces);
        let mut bounds = vec![(f64::NEG_INFINITY, f64::INFINITY); n];
        // From w·x + c ≥ 0: wᵢxᵢ ≥ −c − (the most that the other terms can be).
        for face in (0..3).flat_map(|_| faces.chunks(n + 1)) {
            let present = || (0..n).filter(|&state| face[state] != 0.0);
            for state in present() {
                let most = |other: usize| (face[other] * bounds[other].0).max(face[other] * bounds[other].1);
                let edge =
                    -(face[n] + present().filter(|&other| other != state).map(most).sum::<f64>()) / face[state] + 0.0;
                let (low, high) = &mut bounds[state];
                if face[state] > 0.0 { *low = low.max(edge) } else { *high = high.min(edge) }
            }
        }
        bounds
    }
}

/// The same rates, with each tie of `min`, `max` or `abs` on the edge of the domain settled as it is inside.
/// So with x ≥ 0, max(0, x) has the derivative 1 at x = 0.
fn with_ties_inwards(rates: &[Term], variables: &[String], parameters: &[f64], domain: &[Term]) -> Vec<Term> {
    const SMALL: f64 = 1e-30; // Below any real population, and a product of several is still a float.
    let opens_inwards = |test: &Term| {
        let tape = Tape::new(variables, std::slice::from_ref(test));
        let at = |state: f64| tape.value(&[&vec![state; variables.len() - parameters.len()], parameters].concat());
        let states = variables[..variables.len() - parameters.len()].iter().filter(|state| test.mentions(state));
        states.map(Term::symbol).all(|state| domain.contains(&state)) && at(0.0) == 0.0 && at(SMALL) > 0.0
    };
    Term::rewrite(rates, |part| match part.node() {
        Node::Select(test, a, b) if (*test == a - b || *test == b - a) && opens_inwards(test) => {
            Some((-test).select(b, a))
        }
        Node::Call(Function::Abs, x) if opens_inwards(x) => Some((-x).select(&-x, x)),
        _ => None,
    })
}

fn component(variable: &str, direction: usize) -> String {
    format!("{variable}#{direction}")
}
