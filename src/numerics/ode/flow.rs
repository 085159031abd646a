//! The right-hand side f(t, y), compiled.
//!
//! If a state is a factor of its own rate, y′ = y·g, its tapes give g, which is the rate of its logarithm.

use std::cell::RefCell;
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

use super::Lanes;
use crate::expr::{Arithmetic, Bounded, Evaluator, Node, Tape, Term, blurred};
use crate::numerics::linear::Elimination;
use crate::value::Number;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum StateKind {
    /// Its rate is the term 0.
    Constant,
    /// It is a factor of its own rate, and so never changes sign.
    Factor,
    General,
}

pub struct RightHandSide {
    pub kinds: Vec<StateKind>,
    rates: Arc<Tape>,
    /// The rows and columns of the Jacobian's entries that are not always zero, and their tape.
    pub(super) entries: Vec<(usize, usize)>,
    jacobian: Arc<Tape>,
    elimination: OnceLock<Elimination>,
}

impl RightHandSide {
    /// The variables are the states, then the time, then any parameters.
    pub fn new(variables: &[String], rates: &[Term]) -> Arc<Self> {
        let classify = |(rate, state): (&Term, &String)| match rate.is(0) {
            true => (StateKind::Constant, rate.clone()),
            false => divided(rate, state).map_or((StateKind::General, rate.clone()), |rate| (StateKind::Factor, rate)),
        };
        let (kinds, rates): (Vec<_>, Vec<_>) = rates.iter().zip(variables).map(classify).unzip();
        let (entries, derivatives): (Vec<_>, Vec<_>) =
            Term::sparse_gradients(&rates, &variables[..rates.len()]).into_iter().unzip();
        let [rates, jacobian] = [rates, derivatives].map(|terms| Arc::new(Tape::new(variables, &terms)));
        Arc::new(Self { kinds, rates, entries, jacobian, elimination: OnceLock::new() })
    }

    /// Roughly the work of one stage of a step.
    pub(super) fn operations(&self) -> usize {
        self.rates.instruction_count() + 3 * self.kinds.len()
    }

    pub(super) fn elimination(&self) -> &Elimination {
        self.elimination.get_or_init(|| Elimination::new(self.kinds.len(), &self.entries))
    }
}

/// The rate divided by the state, if the state is a factor of each of its terms.
fn divided(rate: &Term, state: &str) -> Option<Term> {
    let (zero, one) = (Term::integer(0), Term::integer(1));
    let vanishes = |divisor: &Term| divisor.substitute(|name| (name == state).then(|| zero.clone())).is(0);
    let mut quotients: FxHashMap<&Term, Term> = FxHashMap::default();
    for term in Term::post_order(std::slice::from_ref(rate), |_| true) {
        let q = |part: &Term| quotients.get(part);
        let quotient = match term.node() {
            Node::Symbol(name) if name == state => Some(one.clone()),
            Node::Constant(_) if term.is(0) => Some(zero.clone()),
            Node::Add(a, b) => q(a).zip(q(b)).map(|(a, b)| a + b),
            Node::Subtract(a, b) => q(a).zip(q(b)).map(|(a, b)| a - b),
            Node::Multiply(a, b) => q(a).map(|a| a * b).or_else(|| q(b).map(|b| a * b)),
            Node::Divide(a, b) => q(a).filter(|_| !vanishes(b)).map(|a| a / b),
            Node::Negate(a) => q(a).map(|a| -a),
            Node::Power(a, b) if b.as_number().is_some_and(|power| power.value >= 1.0) => {
                q(a).map(|quotient| quotient * a.power(&(b - &one)))
            }
            Node::Select(test, a, b) => q(a).zip(q(b)).map(|(a, b)| test.select(a, b)),
            _ => None,
        };
        quotients.extend(quotient.map(|quotient| (term, quotient)));
    }
    quotients.remove(rate)
}

fn inexact_blurred(constant: &Number) -> f64 {
    if constant.is_inexact() { blurred(constant) } else { constant.value }
}

/// A right-hand side with values for its parameters, and room to be evaluated.
pub struct Flow {
    pub equations: Arc<RightHandSide>,
    pub parameters: Vec<f64>,
    float: fn(&Number) -> f64,
    rates: RefCell<Evaluator<1>>,
    jacobian: RefCell<Evaluator<1>>,
    stages: RefCell<Option<Evaluator<8>>>,
}

impl Flow {
    /// If `is_blurred`, each constant with more error than its rounding is [`blurred`]. Rounding is left to the shaking
    /// of the states, which it could otherwise cancel.
    pub fn new(equations: &Arc<RightHandSide>, parameters: Vec<f64>, is_blurred: bool) -> Self {
        let float = if is_blurred { inexact_blurred } else { |constant: &Number| constant.value };
        let [rates, jacobian] = [&equations.rates, &equations.jacobian].map(|tape| Evaluator::new(tape, float).into());
        Self { equations: equations.clone(), parameters, float, rates, jacobian, stages: None.into() }
    }

    /// y′.
    pub fn rates(&self, t: f64, y: &[f64], rates: &mut [f64]) {
        self.reduced_rates(t, y, rates);
        self.factors().for_each(|state| rates[state] *= y[state]);
    }

    /// y′, with the errors that come from rounding and from those of the arguments.
    pub fn bounded_rates(&self, t: Bounded, y: &[Bounded]) -> Vec<Bounded> {
        let mut rates = self.bounded_reduced_rates(t, y);
        self.factors().for_each(|state| rates[state] = rates[state].times(&y[state]));
        rates
    }

    pub(super) fn factors(&self) -> impl Iterator<Item = usize> {
        let kinds = &self.equations.kinds;
        (0..kinds.len()).filter(|state| kinds[*state] == StateKind::Factor)
    }

    /// y′, but g for each factor.
    #[inline]
    pub(super) fn reduced_rates(&self, t: f64, y: &[f64], rates: &mut [f64]) {
        self.evaluate(&mut self.rates.borrow_mut(), t, y, rates);
    }

    pub(super) fn bounded_reduced_rates(&self, t: Bounded, y: &[Bounded]) -> Vec<Bounded> {
        let parameters = self.parameters.iter().map(|value| Bounded::new(*value, 0.0));
        self.equations.rates.eval_in(&y.iter().copied().chain([t]).chain(parameters).collect::<Vec<_>>())
    }

    /// The reduced rates at eight points, in place of the states there.
    pub(super) fn reduced_rates_of_stages(&self, t: Lanes, y: &mut [Lanes]) {
        let mut stages = self.stages.borrow_mut();
        let stages = stages.get_or_insert_with(|| Evaluator::new(&self.equations.rates, self.float));
        stages.inputs(0)[..y.len()].copy_from_slice(y);
        stages.inputs(y.len())[0] = t;
        stages.fill(y.len() + 1, &self.parameters);
        stages.run();
        y.iter_mut().enumerate().for_each(|(state, rate)| *rate = *stages.output(state));
    }

    /// The derivatives of the reduced rates by the states, for each of the `entries`.
    pub(super) fn jacobian(&self, t: f64, y: &[f64], entries: &mut [f64]) {
        self.evaluate(&mut self.jacobian.borrow_mut(), t, y, entries);
    }

    #[inline]
    fn evaluate(&self, evaluator: &mut Evaluator<1>, t: f64, y: &[f64], outputs: &mut [f64]) {
        evaluator.fill(0, y);
        evaluator.fill(y.len(), &[t]);
        evaluator.fill(y.len() + 1, &self.parameters);
        evaluator.run();
        outputs.iter_mut().enumerate().for_each(|(index, output)| *output = evaluator.output(index)[0]);
    }
}
