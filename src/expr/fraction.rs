//! Terms as rational functions, which is how identities are proved.
//!
//! Whatever is not a rational operation, such as `exp(x)`, counts as one more variable. So a
//! term that reduces to zero is zero, while one that does not may still be.

use std::collections::BTreeMap;

use dashu_base::Abs;
use rustc_hash::FxHashMap;

use super::arithmetic::Arithmetic;
use super::function::Function;
use super::polynomial::{Budget, Polynomial};
use super::term::{Node, Term};
use crate::sort::Sort;
use crate::value::Rational;

/// The most operations on coefficients in one reduction.
const MOST_STEPS: usize = 300_000;

/// A number times primitive polynomials with whole exponents of either sign. Keeping the factors
/// apart lets them cancel without a polynomial gcd.
#[derive(Clone, Debug, Default, PartialEq)]
struct Fraction {
    coefficient: Rational,
    factors: BTreeMap<Polynomial, i32>,
}

struct Reducer {
    variables: Vec<Term>,
    budget: Budget,
}

impl Term {
    /// Whether it is provably zero for all values of its symbols.
    pub fn is_identically_zero(&self) -> bool {
        self.is(0) || Reducer::new().reduce(self).is_some_and(|fraction| fraction.coefficient.is_zero())
    }

    /// The term over one denominator with like terms gathered and common factors cancelled, or
    /// as it is if that takes too long.
    pub fn simplified(&self) -> Term {
        let mut reducer = Reducer::new();
        reducer.reduce(self).map_or_else(|| self.clone(), |fraction| reducer.term(&fraction))
    }

    /// The two sides of [`Term::simplified`].
    pub fn numerator_and_denominator(&self) -> Option<(Term, Term)> {
        let mut reducer = Reducer::new();
        let fraction = reducer.reduce(self)?;
        Some((reducer.side(&fraction, 1), reducer.side(&fraction, -1)))
    }

    /// The distinct factors of the numerator that [`Term::simplified`] shows, without constants.
    /// They need not be irreducible. `None` if the term is zero or too large.
    pub fn factors(&self) -> Option<Vec<Term>> {
        let mut reducer = Reducer::new();
        let fraction = reducer.reduce(self).filter(|fraction| !fraction.coefficient.is_zero())?;
        Some(fraction.factors.iter().filter(|(_, power)| **power > 0).map(|(factor, _)| reducer.sum(factor)).collect())
    }

    /// The numerator as a polynomial in the symbol `name`: its coefficients from the constant one
    /// up. `None` if the symbol also stands inside a function.
    pub fn numerator_coefficients(&self, name: &str) -> Option<Vec<Term>> {
        let mut reducer = Reducer { variables: vec![Term::symbol(name)], ..Reducer::new() };
        let fraction = reducer.reduce(self)?;
        let powers = fraction.factors.iter().map(|(factor, power)| (factor, *power));
        let numerator = reducer.expand(&fraction.coefficient, powers.collect())?;
        let mut coefficients: Vec<Polynomial> = Vec::new();
        for (mut monomial, coefficient) in numerator.0 {
            let degree = monomial.first_mut().map_or(0, std::mem::take) as usize;
            coefficients.resize(coefficients.len().max(degree + 1), Polynomial::default());
            coefficients[degree].0.insert(monomial, coefficient);
        }
        let coefficients: Vec<Term> = coefficients.iter().map(|coefficient| reducer.sum(coefficient)).collect();
        coefficients.iter().all(|coefficient| !coefficient.mentions(name)).then_some(coefficients)
    }
}

impl Fraction {
    fn constant(coefficient: Rational) -> Self {
        Self { coefficient, factors: BTreeMap::new() }
    }

    /// Multiplies by `other` to a whole power.
    fn times_power(mut self, other: &Self, exponent: i32) -> Option<Self> {
        self.coefficient *= super::number::exact_power(&other.coefficient, &exponent.into())?;
        for (factor, power) in &other.factors {
            self.add_factor(factor.clone(), power.checked_mul(exponent)?)?;
        }
        Some(if self.coefficient.is_zero() { Self::default() } else { self })
    }

    fn add_factor(&mut self, factor: Polynomial, power: i32) -> Option<()> {
        let total =
            self.factors.remove(&factor).unwrap_or(0).checked_add(power).filter(|total| total.abs() < 10_000)?;
        if total != 0 && !factor.is_constant() {
            self.factors.insert(factor, total);
        }
        Some(())
    }

    /// The same fraction as a reader would write it: 1 − x rather than −(x − 1).
    fn with_few_minus_signs(&self) -> Self {
        let mut written = Self::constant(self.coefficient.clone());
        for (factor, &power) in &self.factors {
            let minus_signs = factor.0.values().filter(|coefficient| **coefficient < Rational::ZERO).count();
            let gains_plus = power % 2 != 0 && written.coefficient < Rational::ZERO;
            let is_turned = 2 * minus_signs + usize::from(gains_plus && minus_signs > 0) > factor.0.len();
            if is_turned && power % 2 != 0 {
                written.coefficient = -written.coefficient;
            }
            let sign = Rational::from(if is_turned { -1 } else { 1 });
            let terms = factor.0.iter().map(|(monomial, coefficient)| (monomial.clone(), coefficient * &sign));
            written.factors.insert(Polynomial(terms.collect()), power);
        }
        written
    }

    fn power_of(&self, factor: &Polynomial) -> i32 {
        self.factors.get(factor).copied().unwrap_or(0)
    }
}

impl Reducer {
    fn new() -> Self {
        Self { variables: Vec::new(), budget: Budget(MOST_STEPS) }
    }

    fn reduce(&mut self, root: &Term) -> Option<Fraction> {
        let mut done: FxHashMap<&Term, Fraction> = FxHashMap::default();
        for term in Term::post_order(std::slice::from_ref(root), |_| true) {
            let minus = |part: &Term| Fraction { coefficient: -&done[part].coefficient, ..done[part].clone() };
            let fraction = match term.node() {
                Node::Constant(number) => match term.as_rational() {
                    Some(exact) => Fraction::constant(exact.clone()),
                    None if number.value.is_finite() => self.variable(term.clone()),
                    None => return None,
                },
                Node::Symbol(_) => self.variable(term.clone()),
                Node::Add(a, b) => self.add(&done[a], &done[b])?,
                Node::Subtract(a, b) => self.add(&done[a], &minus(b))?,
                Node::Negate(a) => minus(a),
                Node::Multiply(a, b) => done[a].clone().times_power(&done[b], 1)?,
                Node::Divide(a, b) => done[a].clone().times_power(&done[b], -1)?,
                Node::Power(a, b) if done[b].factors.is_empty() && done[b].coefficient.is_int() => {
                    Fraction::constant(Rational::ONE)
                        .times_power(&done[a], done[b].coefficient.numerator().try_into().ok()?)?
                }
                Node::Call(Function::Exp, a) => self.exponential(&done[a])?,
                node => {
                    let parts: FxHashMap<&Term, Term> =
                        node.parts().map(|part| (part, self.term(&done[part]))).collect();
                    let opaque: Term = node.operate(|part| &parts[part])?;
                    opaque.as_rational().cloned().map_or_else(|| self.variable(opaque.clone()), Fraction::constant)
                }
            };
            done.insert(term, fraction);
        }
        self.cancel(done.remove(root)?)
    }

    fn variable(&mut self, term: Term) -> Fraction {
        let index = self.variables.iter().position(|known| *known == term).unwrap_or_else(|| {
            self.variables.push(term);
            self.variables.len() - 1
        });
        Fraction { coefficient: Rational::ONE, factors: [(Polynomial::variable(index), 1)].into() }
    }

    /// exp(−u) is 1/exp(u), so that the two are one variable.
    fn exponential(&mut self, exponent: &Fraction) -> Option<Fraction> {
        let sign = exponent.coefficient.cmp(&Rational::ZERO) as i32;
        let size = Fraction { coefficient: exponent.coefficient.clone().abs(), ..exponent.clone() };
        let base = self.variable(self.term(&size).apply(Function::Exp));
        Fraction::constant(Rational::ONE).times_power(&base, sign)
    }

    /// The product of a number and the factors whose powers are positive.
    fn expand(&mut self, number: &Rational, factors: Vec<(&Polynomial, i32)>) -> Option<Polynomial> {
        let mut repeated = factors.into_iter().flat_map(|(factor, power)| (0..power).map(move |_| factor));
        repeated
            .try_fold(Polynomial::constant(number.clone()), |product, factor| product.times(factor, &mut self.budget))
    }

    fn add(&mut self, a: &Fraction, b: &Fraction) -> Option<Fraction> {
        if a.coefficient.is_zero() || b.coefficient.is_zero() {
            return Some(if a.coefficient.is_zero() { b } else { a }.clone());
        }
        let shared: BTreeMap<&Polynomial, i32> = (a.factors.keys().chain(b.factors.keys()))
            .map(|factor| (factor, a.power_of(factor).min(b.power_of(factor))))
            .collect();
        let mut rest = |side: &Fraction| {
            let powers = shared.iter().map(|(factor, power)| (*factor, side.power_of(factor) - power));
            self.expand(&side.coefficient, powers.collect())
        };
        let (mut sum, other) = (rest(a)?, rest(b)?);
        sum.add_multiple((&Vec::new(), &Rational::ONE), &other, &mut self.budget)?;
        let Some((coefficient, monomial, primitive)) = sum.primitive() else { return Some(Fraction::default()) };
        let mut result = Fraction::constant(coefficient);
        let variables =
            monomial.iter().enumerate().map(|(index, power)| (Polynomial::variable(index), i32::from(*power)));
        for (factor, power) in shared.into_iter().map(|(factor, power)| (factor.clone(), power)).chain(variables) {
            result.add_factor(factor, power)?;
        }
        result.add_factor(primitive, 1)?;
        self.cancel(result)
    }

    /// Splits every factor that is a multiple of one on the other side of the fraction's bar.
    fn cancel(&mut self, mut fraction: Fraction) -> Option<Fraction> {
        loop {
            let sums = || fraction.factors.iter().filter(|(factor, _)| factor.0.len() > 1);
            let pairs = sums().flat_map(|a| sums().map(move |b| (a, b))).filter(|(a, b)| (*a.1 > 0) != (*b.1 > 0));
            let split = pairs.into_iter().find_map(|((whole, power), (part, _))| {
                Some((whole.clone(), *power, part.clone(), whole.divided_by(part, &mut self.budget)?))
            });
            let Some((whole, power, part, quotient)) = split else { return Some(fraction) };
            fraction.factors.remove(&whole);
            fraction.add_factor(part, power)?;
            fraction.add_factor(quotient, power)?;
        }
    }

    fn term(&self, fraction: &Fraction) -> Term {
        let fraction = &fraction.with_few_minus_signs();
        self.side(fraction, 1) / self.side(fraction, -1)
    }

    /// The numerator for the sign 1, the denominator for −1.
    fn side(&self, fraction: &Fraction, sign: i32) -> Term {
        let coefficient = &fraction.coefficient;
        let number: Rational =
            if sign > 0 { coefficient.numerator().clone().into() } else { coefficient.denominator().clone().into() };
        let mut factors: Vec<_> = fraction.factors.iter().rev().filter(|(_, power)| **power * sign > 0).collect();
        factors.order_by_key(|(factor, _)| factor.0.len());
        let powers = factors.iter().map(|(factor, power)| self.sum(factor).pow(power.abs().into()));
        powers.fold(Term::rational(number), |product, power| product * power)
    }

    fn sum(&self, polynomial: &Polynomial) -> Term {
        let mut monomials: Vec<_> = polynomial.0.iter().rev().collect();
        monomials.order_by_key(|(_, coefficient)| **coefficient < Rational::ZERO);
        monomials.into_iter().fold(Term::integer(0), |sum, (monomial, coefficient)| {
            let powers = self.variables.iter().zip(monomial).filter(|(_, power)| **power > 0);
            let size = Term::rational(coefficient.clone().abs());
            let product = powers.fold(size, |product, (variable, power)| product * variable.pow((*power).into()));
            if *coefficient < Rational::ZERO { sum - product } else { sum + product }
        })
    }
}
