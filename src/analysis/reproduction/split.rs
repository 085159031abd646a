//! Tells the new infections in a rate from the transfers and losses.
//!
//! A rate is multiplied out into flows. A flow into an infected state is a new infection unless it
//! is linear in one state, like progression or shedding, or is taken from another infected state
//! and from no uninfected one, like a saturating treatment.

use crate::expr::{Node, Term};
use crate::model::Model;

/// A product with more summands than this is not multiplied out.
const MOST_FLOWS: usize = 4000;

/// ±coefficient·core, where only the core holds states. Parameters are taken to be positive.
#[derive(Clone)]
pub struct Flow {
    pub is_gain: bool,
    coefficient: Term,
    pub core: Term,
}

pub struct Expander<'a> {
    pub model: &'a Model,
    /// Whether sums of parameters, as in (β − γ)·I, are taken apart too.
    pub splits_coefficients: bool,
}

impl Expander<'_> {
    fn holds_state(&self, term: &Term) -> bool {
        term.symbols().iter().any(|name| self.model.states.iter().any(|state| state == name))
    }

    pub fn flows(&self, term: &Term) -> Vec<Flow> {
        let mut flows = Vec::new();
        let mut pending = vec![(term, true)];
        while let Some((term, is_added)) = pending.pop() {
            let is_opened =
                flows.len() + pending.len() < MOST_FLOWS && (self.splits_coefficients || self.holds_state(term));
            // A state that a conserved total has removed is still one state.
            let is_state = |term: &Term| self.model.all_states.iter().any(|(_, state)| state == term);
            let found = match term.node() {
                _ if is_state(term) => Ok(vec![self.whole(term)]),
                _ if is_state(&-term) => Ok(vec![Flow { is_gain: false, ..self.whole(&-term) }]),
                Node::Negate(a) => Err(vec![(a, !is_added)]),
                Node::Add(a, b) if is_opened => Err(vec![(b, is_added), (a, is_added)]),
                Node::Subtract(a, b) if is_opened => Err(vec![(b, !is_added), (a, is_added)]),
                Node::Multiply(a, b) if is_opened => Ok(self.product(self.factor(a), self.factor(b), term)),
                Node::Divide(a, b) if is_opened => {
                    Ok(self.product(self.flows(a), vec![self.whole(b).reciprocal()], term))
                }
                _ => Ok(vec![self.whole(term)]),
            };
            match found {
                Ok(found) => {
                    flows.extend(found.into_iter().map(|flow| Flow { is_gain: flow.is_gain == is_added, ..flow }))
                }
                Err(parts) => pending.extend(parts),
            }
        }
        flows
    }

    /// A factor such as 1 − a − i stands for those who are left, and is kept in one piece.
    fn factor(&self, term: &Term) -> Vec<Flow> {
        let flows = self.flows(term);
        let is_remainder = flows.len() > 1
            && flows.iter().filter(|flow| flow.is_gain).count() == 1
            && flows.iter().all(|flow| flow.is_gain == flow.core.is(1));
        if is_remainder { vec![self.whole(term)] } else { flows }
    }

    fn product(&self, a: Vec<Flow>, b: Vec<Flow>, term: &Term) -> Vec<Flow> {
        if a.len() * b.len() > MOST_FLOWS {
            return vec![self.whole(term)];
        }
        let times = |a: &Flow, b: &Flow| Flow {
            is_gain: a.is_gain == b.is_gain,
            coefficient: &a.coefficient * &b.coefficient,
            core: &a.core * &b.core,
        };
        a.iter().flat_map(|a| b.iter().map(move |b| times(a, b))).collect()
    }

    fn whole(&self, term: &Term) -> Flow {
        let one = Term::integer(1);
        match term.as_number() {
            Some(number) if number.value < 0.0 => Flow { is_gain: false, coefficient: -term, core: one },
            _ if self.holds_state(term) => Flow { is_gain: true, coefficient: one, core: term.clone() },
            _ => Flow { is_gain: true, coefficient: term.clone(), core: one },
        }
    }
}

impl Flow {
    fn reciprocal(self) -> Self {
        let one = Term::integer(1);
        Self { coefficient: &one / self.coefficient, core: &one / self.core, ..self }
    }

    fn size(&self) -> Term {
        &self.coefficient * &self.core
    }
}

/// The rate of new infections into each infected state.
pub fn new_infections(model: &Model) -> Vec<Term> {
    let expand = |splits_coefficients| -> Vec<Vec<Flow>> {
        model.rates.iter().map(|rate| Expander { model, splits_coefficients }.flows(rate)).collect()
    };
    let gather = |flows: &[Vec<Flow>], is_new: &dyn Fn(usize, &Flow) -> bool| -> Vec<Term> {
        let rate = |&state: &usize| match model.new_infections.iter().find(|(place, _)| *place == state) {
            Some((_, given)) => given.clone(),
            None => flows[state].iter().filter(|flow| flow.is_gain && is_new(state, flow)).map(Flow::size).sum(),
        };
        model.infected.iter().map(rate).collect()
    };
    let flows = expand(false);
    let is_taken_from = |core: &Term, infected: bool| {
        let sources = (0..flows.len()).filter(|state| model.infected.contains(state) == infected);
        sources.flat_map(|state| &flows[state]).any(|flow| !flow.is_gain && flow.core == *core)
    };
    let rates = gather(&flows, &|state, flow| {
        let is_lost_here = flows[state].iter().any(|other| !other.is_gain && other.core == flow.core);
        flow.core.as_symbol().is_none()
            && (is_lost_here || is_taken_from(&flow.core, false) || !is_taken_from(&flow.core, true))
    });
    if rates.iter().any(|rate| !rate.is(0)) {
        return rates;
    }
    // In a model that is already linearised, infections enter the first state that is listed.
    gather(&expand(true), &|state, _| Some(&state) == model.infected.first())
}
