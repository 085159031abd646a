//! Exact arithmetic on numbers a + b√d.

use crate::expr::{Arithmetic, Function};
use crate::value::rational::{MOST_BITS, bits};
use crate::value::{Number, Rational};

/// The fractions a, b and d; or `None` for a value that is not of this form. All the numbers of
/// one computation share their d, except that a plain fraction may leave it zero.
#[derive(Clone, Debug)]
pub struct Surd(Option<[Rational; 3]>);

impl Surd {
    pub fn rational(value: Rational) -> Self {
        Self(Some([value, Rational::ZERO, Rational::ZERO]))
    }

    /// factor · √radicand
    pub fn root(factor: Rational, radicand: Rational) -> Self {
        Self(Some([Rational::ZERO, factor, radicand]))
    }

    pub fn is_zero(&self) -> bool {
        self.as_rational().is_some_and(Rational::is_zero)
    }

    fn as_rational(&self) -> Option<&Rational> {
        self.0.as_ref().filter(|[_, b, _]| b.is_zero()).map(|[a, ..]| a)
    }

    pub fn to_number(&self) -> Option<Number> {
        let [a, b, d] = self.0.clone()?.map(Number::exact);
        Some(a.plus(&b.times(&d.apply(Function::Sqrt))))
    }

    fn combine(&self, other: &Self, operation: impl Fn([&Rational; 5]) -> Option<[Rational; 2]>) -> Self {
        let (Some([a, b, d]), Some([e, f, other_d])) = (&self.0, &other.0) else { return Self(None) };
        let d = d.max(other_d);
        let result = operation([a, b, e, f, d]).filter(|[a, b]| bits(a) + bits(b) <= MOST_BITS);
        Self(result.map(|[a, b]| [a, b, d.clone()]))
    }
}

impl Arithmetic for Surd {
    fn from_number(number: &Number) -> Self {
        number.exact.as_deref().cloned().map_or(Self(None), Self::rational)
    }

    fn plus(&self, other: &Self) -> Self {
        self.combine(other, |[a, b, e, f, _]| Some([a + e, b + f]))
    }

    fn times(&self, other: &Self) -> Self {
        self.combine(other, |[a, b, e, f, d]| Some([a * e + b * f * d, a * f + b * e]))
    }

    fn over(&self, other: &Self) -> Self {
        self.combine(other, |[a, b, e, f, d]| {
            let norm = Some(e * e - f * f * d).filter(|norm| !norm.is_zero())?;
            Some([(a * e - b * f * d) / &norm, (b * e - a * f) / &norm])
        })
    }

    fn negated(&self) -> Self {
        self.combine(self, |[a, b, ..]| Some([-a, -b]))
    }

    fn power(&self, exponent: &Self) -> Self {
        exponent.as_rational().and_then(|exponent| super::whole_power(self, exponent)).unwrap_or(Self(None))
    }

    fn apply(&self, function: Function) -> Self {
        self.as_rational().map_or(Self(None), |value| Self::from_number(&Number::exact(value.clone()).apply(function)))
    }

    fn select(&self, positive: &Self, otherwise: &Self) -> Self {
        self.as_rational().map_or(Self(None), |test| if *test > Rational::ZERO { positive } else { otherwise }.clone())
    }
}
