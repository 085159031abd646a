//! The flows between a model's states, read from its rates.
//!
//! Each rate is multiplied out, and its summands are gathered into parcels: a leading one with those that only
//! correct it, as −pσE does σE. A gain passes from another state if that state loses the same, or loses something
//! of which the gain is a fraction. What is left over enters from the outside or leaves for it. So each state's
//! rate is always its inflows less its outflows.

mod reactions;
mod sum;

use std::collections::BTreeMap;

pub use reactions::{Reaction, reactions};
pub use sum::{Atoms, Monomial, Sum};

use crate::model::Model;
use crate::sort::Sort;
use crate::value::Rational;

/// Fractions that add up to 1 within this do so exactly.
const ROUNDING: f64 = 1e-12;

/// `None` is the outside.
pub struct Flow {
    pub from: Option<usize>,
    pub to: Option<usize>,
    pub rate: Sum,
}

struct Parcel {
    leader: Monomial,
    sign: i32,
    whole: Sum,
}

struct Balance<'a> {
    model: &'a Model,
    atoms: &'a Atoms<'a>,
    rates: &'a [Sum],
    /// What is not yet accounted for in each rate, and its parcels.
    left: Vec<Sum>,
    parcels: Vec<Vec<Parcel>>,
    transfers: BTreeMap<(usize, usize), Sum>,
}

/// The rates multiplied out. The model must keep its conserved totals.
pub fn rates(model: &Model, atoms: &Atoms) -> Vec<Sum> {
    model.rates.iter().enumerate().map(|(state, rate)| atoms.sum(rate, Some(state))).collect()
}

/// For each state its inflow, what passes from it to each other state, and its outflow.
pub fn flows(model: &Model, atoms: &Atoms, rates: &[Sum]) -> Vec<Flow> {
    let mut balance =
        Balance { model, atoms, rates, left: rates.to_vec(), parcels: Vec::new(), transfers: BTreeMap::new() };
    balance.parcels = (0..rates.len()).map(|state| balance.parcels_of(state)).collect();
    // A state that no rate depends on may only be counting what enters another, so it comes last.
    let mut takers: Vec<usize> = (0..rates.len()).collect();
    let is_used = |state: &usize| model.rates.iter().any(|rate| rate.mentions(&model.states[*state]));
    takers.order_by_key(|state| !is_used(state));
    // Each round uses up a gain or a loss, unless the rates are so tangled that moving one makes another.
    for _ in 0..rates.iter().map(|rate| rate.0.len()).sum() {
        let mut round = |is_exact| takers.iter().filter(|taker| balance.supply(**taker, is_exact)).count() > 0;
        if !round(true) && !round(false) {
            break;
        }
    }
    (0..rates.len()).flat_map(|state| balance.flows_of(state)).filter(|flow| !flow.rate.0.is_empty()).collect()
}

impl Balance<'_> {
    fn is_elsewhere(&self, state: usize, monomial: &Monomial, sign: i32) -> bool {
        self.rates.iter().enumerate().any(|(other, rate)| other != state && rate.sign_of(monomial) == sign)
    }

    fn parcels_of(&self, state: usize) -> Vec<Parcel> {
        let left = &self.left[state];
        let mut summands: Vec<(&Monomial, &Rational)> = left.0.iter().collect();
        summands.order_by_key(|(monomial, _)| (monomial.degree(), -left.sign_of(monomial)));
        let mut parcels: Vec<Parcel> = Vec::new();
        for (monomial, coefficient) in summands {
            let own = Sum::from_iter([(monomial.clone(), coefficient.clone())]);
            match parcels.iter_mut().rev().find(|parcel| self.corrects(state, monomial, &own, parcel)) {
                Some(parcel) => parcel.whole.add(monomial, coefficient),
                None => parcels.push(Parcel { leader: monomial.clone(), sign: left.sign_of(monomial), whole: own }),
            }
        }
        // A state cannot lose what does not depend on it, so −δI beside γI is a part of the gain (γ − δ)I.
        for index in (0..parcels.len()).rev() {
            let (loss, states) = (&parcels[index], self.atoms.states_in(&parcels[index].leader));
            let is_alike =
                |gain: &Parcel| gain.sign > 0 && self.atoms.is_constant(&gain.leader.times(&loss.leader, -1));
            let is_foreign = loss.sign < 0 && !states.is_empty() && !states.contains(&state);
            if let Some(gain) = parcels.iter().position(is_alike).filter(|_| is_foreign) {
                let loss = loss.whole.clone();
                parcels[gain].whole.add_multiple(&loss, 1);
                parcels.remove(index);
            }
        }
        parcels
    }

    /// Whether a summand of the state's rate only corrects the parcel.
    fn corrects(&self, state: usize, monomial: &Monomial, own: &Sum, parcel: &Parcel) -> bool {
        let (atoms, Parcel { leader, sign, whole }) = (self.atoms, parcel);
        let Some(factor) = monomial.without(leader) else { return false };
        if own.sign_of(monomial) == *sign {
            // As pq does in (1 − p)(1 − q).
            return whole.0.keys().any(|part| whole.sign_of(part) != *sign && monomial.without(part).is_some());
        }
        let is_fraction = f64::from(*sign) * (atoms.share(whole, leader) + atoms.share(own, leader)) >= -ROUNDING;
        match &atoms.states_in(leader)[..] {
            _ if !is_fraction => false,
            _ if *sign < 0 => atoms.is_constant(&factor),
            // Not deaths beside births, as in μ − μS.
            [] => !atoms.states_in(monomial).contains(&state),
            _ if monomial.power_of(state) <= 0 => true,
            _ if !atoms.is_constant(&factor) && !atoms.has_parameter(leader) => false,
            // Not predation beside growth.
            [only] if *only == state => !self.is_elsewhere(state, monomial, 1),
            _ => true,
        }
    }

    /// Finds givers for the taker's gains, and says whether it found any.
    fn supply(&mut self, taker: usize, is_exact: bool) -> bool {
        let gains = self.parcels[taker].iter().filter(|parcel| parcel.sign > 0);
        let gains: Vec<(Monomial, Sum)> = gains.map(|gain| (gain.leader.clone(), gain.whole.clone())).collect();
        let mut has_found = false;
        for (leader, gain) in gains {
            let offers = (0..self.left.len()).filter(|giver| *giver != taker);
            let offers = offers.filter_map(|giver| Some((giver, self.offer(giver, &leader, &gain, is_exact)?)));
            // A cell is infected, and the virion that it takes up is lost.
            let rank = |giver: usize| (leader.power_of(giver) <= 0, self.model.infected.contains(&giver));
            let Some((giver, moved)) = offers.min_by_key(|(giver, _)| rank(*giver)) else { continue };
            self.left[giver].add_multiple(&moved, 1);
            self.left[taker].add_multiple(&moved, -1);
            self.transfers.entry((giver, taker)).or_default().add_multiple(&moved, 1);
            self.parcels[giver] = self.parcels_of(giver);
            has_found = true;
        }
        if has_found {
            self.parcels[taker] = self.parcels_of(taker);
        }
        has_found
    }

    /// As much of the gain as the giver can be said to lose: the very same, or else a fraction of some loss.
    fn offer(&self, giver: usize, leader: &Monomial, gain: &Sum, is_exact: bool) -> Option<Sum> {
        let (atoms, left) = (self.atoms, &self.left[giver]);
        let mut losses = self.parcels[giver].iter().filter(|parcel| parcel.sign < 0);
        let can_bear = |base: &Monomial| atoms.share(gain, base) <= -atoms.share(left, base) * (1.0 + ROUNDING);
        if !is_exact {
            // Anything is a multiple of a plain decay such as −x, so that is taken for no source.
            let is_source = |base: &Monomial| {
                let is_part = leader.without(base).is_some_and(|factor| atoms.is_constant(&factor));
                is_part && base.degree() > 1 && atoms.states_in(base).contains(&giver) && can_bear(base)
            };
            return losses.any(|loss| is_source(&loss.leader)).then(|| gain.clone());
        }
        if left.sign_of(leader) >= 0 || !losses.any(|loss| loss.whole.0.contains_key(leader)) {
            return None;
        }
        let (gained, lost) = (&gain.0[leader], -&left.0[leader]);
        if *gained <= lost {
            let is_mirrored = gain.0.keys().all(|part| left.sign_of(part) == -gain.sign_of(part));
            return (is_mirrored || can_bear(leader)).then(|| gain.clone());
        }
        // More arrives than leaves, as when a cell divides; the rest is an inflow.
        let part = |(monomial, coefficient): (&Monomial, &Rational)| (monomial.clone(), coefficient * &lost / gained);
        (leader.degree() > 1).then(|| gain.0.iter().map(part).collect())
    }

    fn flows_of(&self, state: usize) -> Vec<Flow> {
        // Fractions that were given apart and add up to 1 leave nothing over.
        let is_spent = |parcel: &Parcel| {
            let is_remainder = parcel.whole.0.keys().any(|part| self.rates[state].sign_of(part) == 0);
            let is_plain = |part: &Monomial| self.atoms.is_constant(&part.times(&parcel.leader, -1));
            is_remainder
                && parcel.whole.0.keys().all(is_plain)
                && self.atoms.share(&parcel.whole, &parcel.leader).abs() <= ROUNDING
        };
        let open = |sign: i32| {
            let parcels = self.parcels[state].iter().filter(|parcel| parcel.sign == sign && !is_spent(parcel));
            parcels.fold(Sum::default(), |mut rate, parcel| {
                rate.add_multiple(&parcel.whole, sign);
                rate
            })
        };
        let passed = self.transfers.range((state, 0)..(state + 1, 0));
        let passed = passed.map(|((_, to), rate)| Flow { from: Some(state), to: Some(*to), rate: rate.clone() });
        let inflow = Flow { from: None, to: Some(state), rate: open(1) };
        [inflow].into_iter().chain(passed).chain([Flow { from: Some(state), to: None, rate: open(-1) }]).collect()
    }
}
