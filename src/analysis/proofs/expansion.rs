//! Terms multiplied out, so that what cancels between them is gone before intervals see it, and written back in
//! the forms that intervals overestimate least.
//!
//! An atom is a symbol, a function call, or a sum that stands below a bar or is too long to multiply out.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use crate::expr::{Arithmetic, Function, Node, Term};
use crate::sort::Sort;
use crate::value::{Number, rational};

const MOST_TERMS: usize = 48; // A longer product is left in its factors: it would cost more than cancelling gains.
const MOST_BITS: usize = 1024; // A longer coefficient is rounded, as nested powers would double its length again and again.
const MOST_POWER: i32 = 64; // A higher power is an atom, so that exponents cannot overflow.

/// Atoms with their powers, none of which is zero.
pub type Monomial = BTreeMap<Term, i32>;

/// Monomials with their coefficients. An inexact coefficient keeps its error, so it never cancels.
#[derive(Clone, Default)]
pub struct Sum(pub BTreeMap<Monomial, Number>);

/// `monomial` times a power of `other`.
fn scaled(monomial: &Monomial, other: &Monomial, exponent: i32) -> Monomial {
    let mut product = monomial.clone();
    for (atom, power) in other {
        *product.entry(atom.clone()).or_default() += power * exponent;
    }
    product.retain(|_, power| *power != 0);
    product
}

impl Sum {
    fn single(monomial: Monomial, coefficient: Number) -> Self {
        let mut sum = Self::default();
        sum.add(monomial, coefficient);
        sum
    }

    fn atom(term: Term) -> Self {
        match term.as_number() {
            Some(number) => Self::single(Monomial::new(), number.clone()),
            None => Self::single([(term, 1)].into(), 1.into()),
        }
    }

    fn add(&mut self, monomial: Monomial, coefficient: Number) {
        let total = match self.0.remove(&monomial) {
            Some(known) => known.plus(&coefficient),
            None => coefficient,
        };
        let is_zero = total.exact.as_ref().map_or(total.value == 0.0 && total.error == 0.0, |exact| exact.is_zero());
        let is_long = total.exact.as_deref().is_some_and(|exact| rational::bits(exact) > MOST_BITS);
        if !is_zero {
            self.0.insert(monomial, if is_long { Number::estimate(total.value, total.float_error()) } else { total });
        }
    }

    pub fn plus_multiple(mut self, factor: &Number, other: &Self) -> Self {
        other.0.iter().for_each(|(monomial, coefficient)| self.add(monomial.clone(), coefficient.times(factor)));
        self
    }

    fn times(&self, other: &Self) -> Self {
        let mut product = Self::default();
        for ((a, first), (b, second)) in self.0.iter().flat_map(|a| other.0.iter().map(move |b| (a, b))) {
            product.add(scaled(a, b, 1), first.times(second));
        }
        product
    }

    pub fn times_power(&self, monomial: &Monomial, exponent: i32) -> Self {
        Self(self.0.iter().map(|(own, coefficient)| (scaled(own, monomial, exponent), coefficient.clone())).collect())
    }

    pub fn atoms(&self) -> BTreeSet<&Term> {
        self.0.keys().flat_map(Monomial::keys).collect()
    }

    /// The atom's power in each monomial.
    pub fn powers(&self, atom: &Term) -> impl Iterator<Item = i32> {
        self.0.keys().map(move |monomial| monomial.get(atom).copied().unwrap_or(0))
    }

    pub fn least_power(&self, atom: &Term) -> i32 {
        self.powers(atom).min().unwrap_or(0)
    }

    /// The terms in which the atom's power has this sign, and the others.
    pub fn partition(&self, atom: &Term, sign: i32) -> (Self, Self) {
        let holds = |(monomial, _): &(Monomial, Number)| monomial.get(atom).is_some_and(|power| power * sign > 0);
        let (with, without) = self.0.clone().into_iter().partition(holds);
        (Self(with), Self(without))
    }
}

/// Knows which symbols are parameters, and so do not vary over a box.
pub struct Expander {
    pub parameters: Vec<String>,
}

impl Expander {
    pub fn varies(&self, term: &Term) -> bool {
        let is_state = |name: &str| self.parameters.iter().all(|parameter| parameter != name);
        term.as_symbol().map_or_else(|| term.symbols().into_iter().any(is_state), is_state)
    }

    /// Equal to the term wherever that is defined.
    pub fn expand(&self, root: &Term) -> Sum {
        let mut done: FxHashMap<&Term, Sum> = FxHashMap::default();
        for term in Term::post_order(std::slice::from_ref(root), |_| true) {
            let sum = match term.node() {
                Node::Add(a, b) => Some(done[a].clone().plus_multiple(&1.into(), &done[b])),
                Node::Subtract(a, b) => Some(done[a].clone().plus_multiple(&Number::whole(-1), &done[b])),
                Node::Negate(a) => Some(Sum::default().plus_multiple(&Number::whole(-1), &done[a])),
                Node::Multiply(a, b) => self.product(&done[a], &done[b]),
                Node::Divide(a, b) => self.packed(&done[b], -1).map(|inverse| done[a].times(&inverse)),
                Node::Power(a, b) => self.power(a, &done[a], b),
                _ => None,
            };
            done.insert(term, sum.unwrap_or_else(|| Sum::atom(term.clone())));
        }
        done.remove(root).unwrap_or_default()
    }

    fn product(&self, a: &Sum, b: &Sum) -> Option<Sum> {
        let is_short = a.0.len().min(b.0.len()) <= 1 || a.0.len() * b.0.len() <= MOST_TERMS;
        Some(if is_short { a.times(b) } else { self.packed(a, 1)?.times(&self.packed(b, 1)?) })
    }

    fn power(&self, base: &Term, sum: &Sum, exponent: &Term) -> Option<Sum> {
        let exponent = exponent.as_rational()?;
        let whole = i32::try_from(exponent.floor()).ok().filter(|whole| (-MOST_POWER..=MOST_POWER).contains(whole))?;
        if !exponent.is_int() {
            // x^2.5 is x²·x^0.5, which shows the factor x.
            let rest = (whole > 0).then(|| base.power(&Term::rational(exponent.fract())))?;
            return Some(self.packed(sum, whole)?.times(&Sum::atom(rest)));
        }
        match whole > 0 && sum.0.len().saturating_pow(whole as u32) <= MOST_TERMS {
            true if sum.0.len() != 1 => Some((1..whole).fold(sum.clone(), |power, _| power.times(sum))),
            _ => self.packed(sum, whole),
        }
    }

    /// A power of the sum as one monomial. Common factors come out, so that sums in proportion share an atom.
    fn packed(&self, sum: &Sum, exponent: i32) -> Option<Sum> {
        let common = |atom: &Term| match sum.least_power(atom) {
            least if least < 0 && atom.as_symbol().is_none() => sum.powers(atom).max().unwrap_or(0).min(0),
            least => least,
        };
        let mut monomial: Monomial = sum.atoms().into_iter().map(|atom| (atom.clone(), common(atom))).collect();
        let rest = sum.times_power(&monomial, -1);
        let mut lead = rest.0.values().next()?.clone();
        if rest.0.len() > 1 {
            lead = if lead.exact.is_some() { lead } else { 1.into() };
            let atom = self.horner(&Sum::default().plus_multiple(&Number::from(1).over(&lead), &rest));
            *monomial.entry(atom).or_default() += 1;
        }
        let monomial = scaled(&Monomial::new(), &monomial, exponent);
        let is_modest = monomial.values().all(|power| power.abs() <= MOST_POWER);
        is_modest.then(|| Sum::single(monomial, lead.power(&Number::whole(exponent.into()))))
    }

    /// The sum with the most frequent atom taken out of its terms, again and again. Ceberio and Kreinovich (2004).
    pub fn horner(&self, sum: &Sum) -> Term {
        let atoms = sum.atoms().into_iter().filter(|atom| sum.0.len() > 1 && self.varies(atom));
        let count = |atom, sign: i32| (sum.powers(atom).filter(|power| power * sign > 0).count(), sign, atom);
        let most = atoms.flat_map(|atom| [count(atom, 1), count(atom, -1)]).max();
        let Some((2.., sign, atom)) = most else {
            return sum.0.iter().map(|(monomial, coefficient)| self.term(monomial, coefficient)).sum();
        };
        let (with, without) = sum.partition(atom, sign);
        let power = with.powers(atom).map(i32::abs).min().unwrap_or(1);
        let inner = self.horner(&with.times_power(&[(atom.clone(), power)].into(), -sign));
        let factor = atom.pow(power.into());
        self.horner(&without) + if sign > 0 { inner * factor } else { inner / factor }
    }

    /// With the parameters first, so that their part is computed once.
    fn term(&self, monomial: &Monomial, coefficient: &Number) -> Term {
        let mut factors: Vec<_> = monomial.iter().collect();
        factors.order_by_key(|(atom, _)| self.varies(atom));
        factors.into_iter().fold(Term::number(coefficient.clone()), |product, (atom, &power)| match power > 0 {
            true => product * atom.pow(power.into()),
            false => product / atom.pow((-power).into()),
        })
    }

    /// The sum times its denominators, which has the same zeros where it is defined.
    pub fn numerator(&self, sum: &Sum) -> Sum {
        let atoms = sum.atoms().into_iter().filter(|atom| sum.least_power(atom) < 0 && self.varies(atom));
        let denominator: Monomial = atoms.map(|atom| (atom.clone(), sum.least_power(atom))).collect();
        if denominator.is_empty() { sum.clone() } else { self.expand(&self.horner(&sum.times_power(&denominator, -1))) }
    }

    /// The sum with each x/(K + x) as 1/(K/x + 1), whose range stays bounded on an unbounded box.
    pub fn saturating(&self, sum: &Sum) -> Term {
        let mut rewritten = Sum::default();
        for (original, coefficient) in &sum.0 {
            let mut monomial = original.clone();
            for (atom, &power) in original.iter().filter(|(atom, power)| **power < 0 && atom.depth() > 1) {
                let below = self.expand(atom);
                let shared = |(factor, own): (&Term, &i32)| {
                    let power = below.powers(factor).max()?.min(own / -power);
                    (power > 0 && self.varies(factor)).then(|| (factor.clone(), power))
                };
                let above: Monomial = monomial.iter().filter_map(shared).collect();
                if !above.is_empty() {
                    let quotient = Term::integer(1) / self.horner(&below.times_power(&above, -1));
                    let size = self.term(&above, &1.into()).apply(Function::Abs);
                    let change = [(atom.clone(), 1), (size.select(&quotient, &Term::integer(0)), 1)].into();
                    monomial = scaled(&scaled(&monomial, &above, power), &change, -power);
                }
            }
            rewritten.add(monomial, coefficient.clone());
        }
        self.horner(&rewritten)
    }
}
