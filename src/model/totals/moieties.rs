//! The weighted sums of states that the equations conserve: the solutions w of wᵀN = 0, by sparse elimination.

use std::collections::BTreeMap;

use super::coefficient::Coefficient;
use super::stoichiometry::{add_multiple, multiplied_out};
use crate::expr::Term;
use crate::model::Model;
use crate::sort::Sort;

/// A weight that is a smaller share of those it came from has cancelled.
const CANCELLED: f64 = 1e-9;

/// Unknowns with their coefficients, none of which is zero.
type Row = BTreeMap<usize, Coefficient>;

/// A conserved sum of states.
pub struct Total {
    /// Indices into `states`, rising, each with its weight as a term in the parameters, and the present value of that.
    pub members: Vec<(usize, Term, f64)>,
    /// A member that has the weight 1 and is in no other total.
    pub own: usize,
}

impl Total {
    pub fn is_positive(&self) -> bool {
        self.members.iter().all(|(.., weight)| *weight > 0.0)
    }

    pub fn term(&self, model: &Model) -> Term {
        self.members.iter().map(|(state, weight, _)| weight * Term::symbol(&model.states[*state])).sum()
    }
}

impl Model {
    /// A basis of the totals that are conserved although no line says so, with few negative weights or none.
    pub fn conserved_totals(&self) -> Vec<Total> {
        let in_formulas =
            self.parameters.iter().filter(|known| known.formula.is_some()).map(|known| known.name.as_str());
        let free: Vec<&str> = in_formulas.chain(self.free_parameters()).collect();
        let (identities, rates) = multiplied_out(self, &free);
        // The last unknowns stay free, and each then belongs to one total alone.
        let mut order: Vec<usize> = (0..self.states.len()).collect();
        order.order_by_key(|state| !self.infected.contains(state));
        let mut rows: BTreeMap<u64, Row> = BTreeMap::new();
        for (unknown, sum) in identities.iter().chain(order.iter().map(|&state| &rates[state])).enumerate() {
            sum.iter().for_each(|(key, c)| drop(rows.entry(*key).or_default().insert(unknown, c.clone())));
        }
        let pivots = echelon_form(rows.into_values().collect(), identities.len() + order.len());
        let state = |unknown: usize| Some(order[unknown.checked_sub(identities.len())?]);
        let total = |free: usize| {
            let weights = solution(&pivots, free).into_iter();
            Some((state(free)?, weights.filter_map(|(unknown, weight)| Some((state(unknown)?, weight))).collect()))
        };
        let (own, weights) = (0..pivots.len()).filter(|unknown| pivots[*unknown].is_none()).filter_map(total).unzip();
        let mut basis = Basis { model: self, own, weights, values: Vec::new() };
        basis.values = basis.weights.iter().map(|weights| basis.values_of(weights)).collect();
        basis.prefer_positive_weights();
        basis.prefer_last_states();
        basis.into_totals()
    }
}

/// For each unknown, the equation that gives it from later ones, if there is one. Its own coefficient 1 is left out.
fn echelon_form(mut rows: Vec<Row>, unknowns: usize) -> Vec<Option<Row>> {
    rows.order_by_key(Row::len);
    let (mut pivots, mut rank) = (vec![None::<Row>; unknowns], 0);
    for mut row in rows {
        while let Some((unknown, leading)) = row.pop_first().filter(|_| rank < unknowns) {
            if let Some(pivot) = &pivots[unknown] {
                add_multiple(&mut row, &leading.negated(), pivot.iter().map(|(later, c)| (*later, c)));
            } else {
                let pivot = pivots[unknown].insert(Row::new());
                add_multiple(pivot, &leading.reciprocal(), std::mem::take(&mut row));
                rank += 1;
            }
        }
    }
    pivots
}

/// The solution in which this free unknown is 1, and the other free ones are 0.
fn solution(pivots: &[Option<Row>], free: usize) -> Row {
    let mut solution: Row = [(free, Coefficient::whole(1))].into();
    for (unknown, pivot) in pivots[..free].iter().enumerate().rev() {
        let known = pivot.iter().flatten().filter_map(|(later, c)| Some(c.times(solution.get(later)?)));
        let sum = known.reduce(|sum, next| sum.plus(&next)).filter(|sum| !sum.is_zero());
        solution.extend(sum.map(|sum| (unknown, sum.negated())));
    }
    solution
}

/// Totals, each with a state of its own.
struct Basis<'a> {
    model: &'a Model,
    own: Vec<usize>,
    weights: Vec<Row>,
    values: Vec<BTreeMap<usize, f64>>,
}

impl Basis<'_> {
    fn values_of(&self, weights: &Row) -> BTreeMap<usize, f64> {
        let value = |weight: &Coefficient| self.model.value_of(&weight.term).map_or(f64::NAN, |number| number.value);
        weights.iter().map(|(state, weight)| (*state, value(weight))).collect()
    }

    fn holders(&self, state: usize) -> impl Iterator<Item = usize> {
        (0..self.own.len()).filter(move |total| self.weights[*total].contains_key(&state))
    }

    /// Makes the state this total's own, by subtracting the total from the others that hold the state.
    fn exchange(&mut self, total: usize, state: usize) {
        let mut scaled = Row::new();
        add_multiple(&mut scaled, &self.weights[total][&state].reciprocal(), self.weights[total].clone());
        for other in self.holders(state).collect::<Vec<_>>() {
            if other == total {
                self.weights[other] = scaled.clone();
            } else {
                let factor = self.weights[other][&state].negated();
                add_multiple(&mut self.weights[other], &factor, scaled.iter().map(|(state, c)| (*state, c)));
            }
            self.values[other] = self.values_of(&self.weights[other]);
        }
        self.own[total] = state;
    }

    /// By how many that exchange would lessen the negative weights.
    fn gain(&self, total: usize, state: usize) -> isize {
        let gain_in = |other: usize| -> isize {
            let factor = self.values[other][&state] / self.values[total][&state];
            let gain = |(member, weight): (&usize, &f64)| {
                let before = self.values[other].get(member).copied().unwrap_or(0.0);
                isize::from(before < 0.0) - isize::from(before - factor * weight < -CANCELLED * before.abs())
            };
            self.values[total].iter().map(gain).sum()
        };
        self.holders(state).filter(|other| *other != total).map(gain_in).sum()
    }

    /// In a reaction network this leads to the moieties, which bound their members and which an author would know.
    fn prefer_positive_weights(&mut self) {
        let states = 0..self.model.states.len();
        let exchangeable: Vec<usize> = states.filter(|state| !self.model.infected.contains(state)).collect();
        for _ in 0..self.model.states.len() {
            let is_negative = |state: &&usize| self.holders(**state).any(|total| self.values[total][*state] < 0.0);
            let exchanges = exchangeable
                .iter()
                .filter(is_negative)
                .flat_map(|&state| self.holders(state).map(move |total| (total, state)));
            let gains = exchanges.filter(|(total, state)| self.values[*total][state] > 0.0);
            let best = gains.map(|(total, state)| (self.gain(total, state), total, state)).max();
            let Some((_, total, state)) = best.filter(|(gain, ..)| *gain > 0) else { return };
            self.exchange(total, state);
        }
    }

    /// As with a declared total, the last state that can be is the one to be removed.
    fn prefer_last_states(&mut self) {
        for total in 0..self.own.len() {
            let can_be_own = |(state, weight): &(&usize, &f64)| {
                **weight > 0.0 && !self.model.infected.contains(state) && self.holders(**state).count() == 1
            };
            if let Some((&state, _)) = self.values[total].iter().rfind(can_be_own) {
                self.exchange(total, state);
            }
        }
    }

    fn into_totals(self) -> Vec<Total> {
        let total = |((own, weights), values): ((usize, Row), BTreeMap<usize, f64>)| Total {
            members: weights.iter().map(|(state, weight)| (*state, weight.term.simplified(), values[state])).collect(),
            own,
        };
        let mut totals: Vec<Total> = self.own.into_iter().zip(self.weights).zip(self.values).map(total).collect();
        totals.order_by_key(|total| (total.members[0].0, total.own));
        totals
    }
}
