//! The rates multiplied out into fluxes, which are compared by their values and not by their spelling.

use std::collections::BTreeSet;

use super::disease_free::without_infection;
use crate::analysis::summands::Expansion;
use crate::expr::{Node, Tape, Term};
use crate::model::Model;

const ROUNDING: f64 = 1e-10; // Two values that differ by less than this share are one.
const TRACE: f64 = 1e-8; // The infected states are scaled by this to show a flux's leading order,
const LEADING_ORDER: f64 = 1e-4; // which is then known to this share.
const STAND_IN: f64 = 0.37; // For a parameter that is zero at present, and would hide its fluxes.

/// One summand of a rate that depends on an infected state. States are numbered as in `Model::all_states`,
/// so one that a total has removed is still one state.
#[derive(Clone)]
pub struct Flux {
    /// With its sign.
    pub term: Term,
    /// The parameters and numbers that are its factors; `/K` for a divisor.
    pub factors: BTreeSet<String>,
    /// The product of those.
    coefficient: f64,
    /// The states that it depends on, and those without which it is zero.
    pub mentions: Vec<usize>,
    pub needs: Vec<usize>,
    /// At a point; with other infected states; with all states other; and at the first two with traces of infection.
    values: [f64; 5],
}

/// A product, while a rate is being multiplied out.
#[derive(Clone)]
struct Monomial {
    term: Term,
    coefficient: Term,
    factors: BTreeSet<String>,
}

struct Expander<'a> {
    model: &'a Model,
    states: Vec<&'a str>,
    infected: Vec<usize>,
}

/// The fluxes of each state's rate, without those that cancel.
pub fn of_rates(model: &Model) -> Vec<Vec<Flux>> {
    let states = model.all_states.iter().map(|(name, _)| name.as_str()).collect();
    let expander = Expander { model, states, infected: infected(model) };
    let flow: Vec<(&str, Term)> = model.states.iter().map(String::as_str).zip(model.rates.iter().cloned()).collect();
    let rates = Term::along(&model.all_states.iter().map(|(_, term)| term.clone()).collect::<Vec<_>>(), &flow);
    let removed: Vec<_> = model.all_states.iter().filter(|(_, term)| term.depth() > 1).collect();
    let rates = Term::rewrite(&rates, |part| {
        let restored = |(name, term): &(String, Term)| match term {
            _ if term == part => Some(Term::symbol(name)),
            _ => (-term == *part).then(|| -Term::symbol(name)),
        };
        removed.iter().copied().find_map(restored)
    });
    rates.iter().map(|rate| expander.fluxes(rate)).collect()
}

/// The numbers of the infected states.
pub fn infected(model: &Model) -> Vec<usize> {
    model.infected.iter().filter_map(|&state| number_of(model, &model.states[state])).collect()
}

fn number_of(model: &Model, state: &str) -> Option<usize> {
    model.all_states.iter().position(|(name, _)| name == state)
}

/// A state's value at the first point, or at another. They are small, so that 1 − x − y is positive.
fn scattered(state: usize, is_other: bool) -> f64 {
    let step = if is_other { std::f64::consts::SQRT_2 } else { std::f64::consts::E };
    0.01 + 0.04 * ((state + 1) as f64 * step).fract()
}

fn are_close(a: f64, b: f64, share: f64) -> bool {
    a.is_normal() && (a - b).abs() <= share * a.abs()
}

impl Flux {
    pub fn is_gain(&self) -> bool {
        self.values[0] > 0.0
    }

    pub fn value(&self) -> f64 {
        self.values[0]
    }

    /// Whether no parameter is among its factors.
    pub fn is_numeric(&self) -> bool {
        self.factors.iter().all(|factor| factor.trim_start_matches('/').starts_with(|c: char| c.is_ascii_digit()))
    }

    /// Whether it is a constant times the first state that it depends on.
    pub fn is_linear(&self) -> bool {
        let per_state = |point: usize, is_other: bool| self.values[point] / scattered(self.mentions[0], is_other);
        are_close(per_state(0, false), per_state(2, true), ROUNDING)
    }

    fn over(&self, other: &Self) -> [f64; 5] {
        std::array::from_fn(|point| self.values[point] / other.values[point])
    }

    /// Whether their quotient depends on no state.
    pub fn is_like(&self, other: &Self) -> bool {
        let quotient = self.over(other);
        quotient[1..3].iter().all(|next| are_close(quotient[0], *next, ROUNDING))
    }

    /// Whether their quotient depends on no infected state.
    pub fn is_like_in_infected(&self, other: &Self) -> bool {
        let quotient = self.over(other);
        are_close(quotient[0], quotient[1], ROUNDING)
    }

    pub fn cancels(&self, other: &Self) -> bool {
        self.is_like(other) && are_close(self.values[0], -other.values[0], ROUNDING) && self.has_size_of(other)
    }

    /// Whether their coefficients are one and the same, and not by a chance of the parameters' values.
    pub fn has_size_of(&self, other: &Self) -> bool {
        let are_alike = self.factors == other.factors || self.is_numeric() && other.is_numeric();
        are_alike && are_close(self.coefficient, other.coefficient, ROUNDING)
    }

    /// Whether it is the other times −x/n for this infected state x, while infection is rare, where n is a
    /// constant; or where n is made of uninfected states, and their coefficients are the same.
    pub fn crowds(&self, other: &Self, state: usize) -> bool {
        let quotient = self.over(other);
        let per_state = |point: usize, is_other: bool| quotient[point] / scattered(state, is_other);
        let is_constant = are_close(per_state(0, false), per_state(2, true), ROUNDING);
        let is_proportional = are_close(per_state(3, false), per_state(4, true), LEADING_ORDER);
        quotient[0] < 0.0 && (is_constant || is_proportional && self.has_size_of(other))
    }
}

impl Expander<'_> {
    fn fluxes(&self, rate: &Term) -> Vec<Flux> {
        let mut fluxes: Vec<Flux> = Vec::new();
        for flux in self.summands(rate).into_iter().filter_map(|monomial| self.flux(monomial)) {
            match fluxes.iter().position(|other| other.cancels(&flux)) {
                Some(opposite) => drop(fluxes.remove(opposite)),
                None => fluxes.push(flux),
            }
        }
        fluxes
    }

    fn flux(&self, Monomial { mut term, coefficient, factors }: Monomial) -> Option<Flux> {
        let (infected, symbols) = (&self.infected, term.symbols());
        let mentions: Vec<usize> =
            (0..self.states.len()).filter(|&state| symbols.contains(&self.states[state])).collect();
        mentions.iter().find(|state| infected.contains(state))?;
        // Of a summand such as the second in S − S·exp(−I), only the change with infection counts.
        term = &term - &without_infection(self.model, std::slice::from_ref(&term))[0];
        let sized = Term::substitute_all(&[term.clone(), coefficient], |name| {
            let value = self.model.parameter(name)?.value.value.abs();
            let is_nudge = Some(name) == self.model.differentiating();
            Some(if is_nudge { Term::integer(0) } else { Term::float(if value > 0.0 { value } else { STAND_IN }) })
        });
        let tape = Tape::new(&mentions.iter().map(|&state| self.states[state]).collect::<Vec<_>>(), &sized[..1]);
        let at =
            |value: &dyn Fn(usize) -> f64| tape.value(&mentions.iter().map(|&state| value(state)).collect::<Vec<_>>());
        let points =
            [(false, false, 1.0), (false, true, 1.0), (true, true, 1.0), (false, false, TRACE), (false, true, TRACE)];
        let values = points.map(|(healthy, sick, scale)| {
            at(&|state| {
                if infected.contains(&state) { scale * scattered(state, sick) } else { scattered(state, healthy) }
            })
        });
        let is_needed =
            |absent: &usize| at(&|state| if state == *absent { 0.0 } else { scattered(state, false) }) == 0.0;
        let needs = mentions.iter().copied().filter(is_needed).collect();
        let coefficient = sized[1].as_number().map_or(f64::NAN, |number| number.value.abs());
        Some(Flux { term, factors, coefficient, mentions, needs, values })
    }

    /// Whether it is a chance of escaping infection, as exp(−βI) is, so that 1 less it is one force of infection.
    fn is_escape(&self, term: &Term) -> bool {
        without_infection(self.model, std::slice::from_ref(term))[0].is(1)
    }

    /// The parameter in p + ε, which stands for p alone while the model is differentiated by it.
    fn nudged<'t>(&self, term: &'t Term) -> Option<&'t Term> {
        let Node::Add(base, change) = term.node() else { return None };
        (change.symbols() == [self.model.differentiating()?]).then_some(base)
    }

    fn factor(&self, term: &Term) -> Monomial {
        let plain = self.nudged(term).unwrap_or(term);
        let symbols = plain.symbols();
        let (coefficient, factors) = match plain.as_number() {
            Some(number) => (
                term.clone(),
                (number.value.abs() != 1.0).then(|| number.value.abs().to_string()).into_iter().collect(),
            ),
            None if symbols.iter().any(|name| self.states.contains(name)) => (Term::integer(1), BTreeSet::new()),
            None => {
                let named = symbols.into_iter().filter(|name| Some(*name) != self.model.differentiating());
                (term.clone(), named.map(str::to_string).collect())
            }
        };
        Monomial { term: term.clone(), coefficient, factors }
    }
}

impl Expansion for Expander<'_> {
    type Summand = Monomial;

    fn stays_whole(&self, term: &Term) -> bool {
        matches!(term.node(), Node::Subtract(one, escape) if one.is(1) && self.is_escape(escape))
            || self.nudged(term).is_some()
    }

    fn whole(&self, term: &Term) -> Vec<Monomial> {
        vec![self.factor(term)]
    }

    fn divisor(&self, term: &Term) -> Monomial {
        let (one, Monomial { term, coefficient, factors }) = (Term::integer(1), self.factor(term));
        let factors = factors.iter().map(|factor| format!("/{factor}")).collect();
        Monomial { term: &one / term, coefficient: &one / coefficient, factors }
    }

    fn times(a: &Monomial, b: &Monomial) -> Monomial {
        Monomial {
            term: match b.term.node() {
                Node::Divide(one, divisor) if one.is(1) => &a.term / divisor,
                _ => &a.term * &b.term,
            },
            coefficient: &a.coefficient * &b.coefficient,
            factors: &a.factors | &b.factors,
        }
    }

    fn negated(monomial: Monomial) -> Monomial {
        Monomial { term: -monomial.term, ..monomial }
    }
}
