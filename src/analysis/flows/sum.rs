//! Rates as sums of monomials, in a form that does not depend on how they were typed.
//!
//! An atom is a symbol, or a part that cannot be multiplied out, such as a denominator or `exp(-a*t)`.

use std::cell::RefCell;
use std::collections::BTreeMap;

use crate::analysis::summands::Expansion;
use crate::expr::{Arithmetic, Node, Term};
use crate::model::Model;
use crate::value::Rational;
use crate::value::rational::{MOST_BITS, bits, to_f64};

/// The power of each atom, by its number. None is zero.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Monomial(pub BTreeMap<usize, i32>);

/// The coefficient of each monomial. None is zero.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Sum(pub BTreeMap<Monomial, Rational>);

type Summand = (Monomial, Rational);

/// A power beyond this is an atom of its own.
const MOST_POWER: i32 = 64;

impl Monomial {
    pub fn atom(atom: usize, power: i32) -> Self {
        Self([(atom, power)].into())
    }

    pub fn power_of(&self, atom: usize) -> i32 {
        self.0.get(&atom).copied().unwrap_or(0)
    }

    pub fn degree(&self) -> i32 {
        self.0.values().fold(0, |sum, power| sum.saturating_add(power.saturating_abs()))
    }

    /// Times the other to this power.
    pub fn times(&self, other: &Self, power: i32) -> Self {
        let mut product = self.0.clone();
        for (atom, own) in &other.0 {
            let entry = product.entry(*atom).or_default();
            *entry = entry.saturating_add(own.saturating_mul(power));
        }
        product.retain(|_, power| *power != 0);
        Self(product)
    }

    /// What is left without the factor, if all of that is written in this one.
    pub fn without(&self, factor: &Self) -> Option<Self> {
        factor.0.iter().all(|(atom, power)| self.power_of(*atom) / power >= 1).then(|| self.times(factor, -1))
    }
}

impl Sum {
    pub fn add(&mut self, monomial: &Monomial, coefficient: &Rational) {
        let total = self.0.remove(monomial).unwrap_or_default() + coefficient;
        self.0.extend((!total.is_zero()).then(|| (monomial.clone(), total)));
    }

    pub fn add_multiple(&mut self, other: &Sum, factor: i32) {
        other.0.iter().for_each(|(monomial, coefficient)| self.add(monomial, &(coefficient * Rational::from(factor))));
    }

    /// -1, 0 or 1.
    pub fn sign_of(&self, monomial: &Monomial) -> i32 {
        self.0.get(monomial).map_or(0, |coefficient| coefficient.cmp(&Rational::ZERO) as i32)
    }

    /// What is left without the factor, if this is its product with another sum and nothing cancels in that.
    pub fn without(&self, factor: &Sum) -> Option<Sum> {
        let (lead, lead_coefficient) = factor.0.iter().max_by_key(|(monomial, _)| monomial.degree())?;
        let (mut rest, mut quotient) = (self.clone(), Sum::default());
        while !rest.0.is_empty() {
            let fits = |part: &Monomial| factor.0.keys().all(|monomial| rest.0.contains_key(&monomial.times(part, 1)));
            let (part, scale) = rest.0.iter().find_map(|(monomial, coefficient)| {
                Some((monomial.without(lead).filter(fits)?, coefficient / lead_coefficient))
            })?;
            factor.0.iter().for_each(|(monomial, own)| rest.add(&monomial.times(&part, 1), &-(own * &scale)));
            quotient.add(&part, &scale);
        }
        Some(quotient)
    }
}

impl FromIterator<Summand> for Sum {
    fn from_iter<I: IntoIterator<Item = Summand>>(summands: I) -> Self {
        let mut sum = Sum::default();
        summands.into_iter().for_each(|(monomial, coefficient)| sum.add(&monomial, &coefficient));
        sum
    }
}

struct Atom {
    term: Term,
    states: Vec<usize>,
    /// Its value, if that is a constant.
    value: Option<f64>,
    /// Whether it is a plain sum of states, as a population's size is.
    is_total: bool,
}

/// The atoms of one model. The first are its states, in their order, and the others follow as they are met.
pub struct Atoms<'a> {
    model: &'a Model,
    known: RefCell<Vec<Atom>>,
}

impl<'a> Atoms<'a> {
    pub fn new(model: &'a Model) -> Self {
        let atoms = Self { model, known: RefCell::default() };
        model.states.iter().for_each(|state| _ = atoms.number(&Term::symbol(state)));
        atoms
    }

    pub fn term(&self, atom: usize) -> Term {
        self.known.borrow()[atom].term.clone()
    }

    pub fn is_state(&self, atom: usize) -> bool {
        atom < self.model.states.len()
    }

    /// The states that a monomial depends on, in their order.
    pub fn states_in(&self, monomial: &Monomial) -> Vec<usize> {
        let known = self.known.borrow();
        let mut states: Vec<usize> = monomial.0.keys().flat_map(|atom| &known[*atom].states).copied().collect();
        states.sort_unstable();
        states.dedup();
        states
    }

    pub fn is_constant(&self, monomial: &Monomial) -> bool {
        monomial.0.keys().all(|atom| self.known.borrow()[*atom].states.is_empty())
    }

    pub fn has_parameter(&self, monomial: &Monomial) -> bool {
        monomial.0.keys().any(|atom| self.known.borrow()[*atom].states.is_empty())
    }

    /// The sum's summands that are the base times a constant, over the base. One with no fixed value counts as 1/2.
    pub fn share(&self, sum: &Sum, base: &Monomial) -> f64 {
        let known = self.known.borrow();
        let value = |(monomial, coefficient): (&Monomial, &Rational)| {
            let rest = monomial.without(base).filter(|rest| self.is_constant(rest))?;
            let factors = rest.0.iter().map(|(atom, power)| known[*atom].value.unwrap_or(0.5).powi(*power));
            Some(to_f64(coefficient) * factors.product::<f64>())
        };
        sum.0.iter().filter_map(value).sum()
    }

    /// A term multiplied out. In the rate of a `state`, births in proportion to a total that includes the state stay
    /// whole: μ(S + I + R) is one inflow, and not the return of those who die.
    pub fn sum(&self, term: &Term, state: Option<usize>) -> Sum {
        let opened = |(monomial, coefficient): Summand| {
            let has_states = |atom: &usize| !self.known.borrow()[*atom].states.is_empty();
            let is_total = |atom: usize| self.known.borrow()[atom].is_total;
            let moving: Vec<usize> = monomial.0.keys().copied().filter(has_states).collect();
            let is_birth = matches!(moving[..], [total] if is_total(total))
                && state.is_some_and(|state| self.states_in(&monomial).contains(&state))
                && self.has_parameter(&monomial)
                && (coefficient > Rational::ZERO || monomial.degree() > 2);
            let mut summands = vec![(monomial.clone(), coefficient)];
            for total in moving.into_iter().filter(|atom| is_total(*atom) && !is_birth) {
                let states = self.known.borrow()[total].states.clone();
                let member = |state: usize| (Monomial([(state, 1), (total, -1)].into()), Rational::ONE);
                let members: Vec<Summand> = states.into_iter().map(member).collect();
                for _ in 0..monomial.power_of(total).min(2) {
                    summands = Self::product(&summands, &members).unwrap_or(summands);
                }
            }
            summands
        };
        self.summands(term).into_iter().flat_map(opened).collect()
    }

    fn states_of(&self, term: &Term) -> Vec<usize> {
        let symbols = term.symbols();
        (0..self.model.states.len()).filter(|state| symbols.contains(&self.model.states[*state].as_str())).collect()
    }

    fn is_total(&self, term: &Term) -> bool {
        let (mut pending, mut count) = (vec![term], 0);
        while let Some(part) = pending.pop() {
            match part.node() {
                Node::Add(a, b) if count <= self.model.states.len() => pending.extend([a, b]),
                Node::Symbol(_) => count += 1,
                _ => return false,
            }
        }
        count > 1 && self.states_of(term).len() == count
    }

    /// The number of the atom that equals the term.
    fn number(&self, term: &Term) -> usize {
        if let Some(number) = self.known.borrow().iter().position(|atom| atom.term == *term) {
            return number;
        }
        let states = self.states_of(term);
        let is_respelt = |atom: &Atom| {
            atom.states == states
                && atom.term.depth().min(term.depth()) > 1
                && (&atom.term - term).is_identically_zero()
        };
        let respelt = self.known.borrow().iter().position(is_respelt);
        respelt.unwrap_or_else(|| {
            let is_given = self.model.choice.varied.iter().all(|open| !term.mentions(&open.text));
            let value = self.model.value_of(term).filter(|_| is_given).map(|number| number.value);
            let atom = Atom { term: term.clone(), states, value, is_total: self.is_total(term) };
            self.known.borrow_mut().push(atom);
            self.known.borrow().len() - 1
        })
    }

    fn single(&self, term: &Term, power: i32) -> Summand {
        (Monomial::atom(self.number(term), power), Rational::ONE)
    }

    /// A term to a whole power, as one summand.
    fn raised(&self, term: &Term, power: i32) -> Summand {
        match &self.summands(term)[..] {
            [(monomial, coefficient)] if bits(coefficient) * power.unsigned_abs() as usize <= MOST_BITS => {
                (Monomial::default().times(monomial, power), coefficient.pow(power as isize))
            }
            _ => match term.node() {
                Node::Multiply(a, b) => Self::times(&self.raised(a, power), &self.raised(b, power)),
                _ => self.single(term, power),
            },
        }
    }
}

impl Expansion for Atoms<'_> {
    type Summand = Summand;

    fn stays_whole(&self, term: &Term) -> bool {
        self.is_total(term)
    }

    fn whole(&self, term: &Term) -> Vec<Summand> {
        let (one, zero) = (Term::integer(1), Term::integer(0));
        match term.node() {
            _ if term.is(0) => Vec::new(),
            _ if let Some(number) = term.as_rational() => vec![(Monomial::default(), number.clone())],
            Node::Power(base, power)
                if let Some(power) = (-MOST_POWER..=MOST_POWER).find(|whole| power.is((*whole).into())) =>
            {
                vec![self.raised(base, power)]
            }
            // A flow that is switched on and off is the flow times the switch; a `min` or `max` is an atom.
            Node::Select(test, a, b) if *test != a - b && *test != b - a && !self.states_of(&(a - b)).is_empty() => {
                let branch =
                    |switch: Term, rate: &Term| Self::product(&[self.single(&switch, 1)], &self.summands(rate));
                let branches = branch(test.select(&one, &zero), a).zip(branch(test.select(&zero, &one), b));
                branches.map_or_else(|| vec![self.single(term, 1)], |(a, b)| [a, b].concat())
            }
            _ => vec![self.single(term, 1)],
        }
    }

    fn divisor(&self, term: &Term) -> Summand {
        self.raised(term, -1)
    }

    fn times(a: &Summand, b: &Summand) -> Summand {
        (a.0.times(&b.0, 1), &a.1 * &b.1)
    }

    fn negated((monomial, coefficient): Summand) -> Summand {
        (monomial, -coefficient)
    }
}
