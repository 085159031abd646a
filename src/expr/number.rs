//! Arithmetic on [`Number`]s: exact where it can be, else with an error bound, with forward derivatives.
//! What is undefined comes out as NaN or an infinity.

use dashu_base::{Abs, UnsignedAbs};
use dashu_int::UBig;

use super::arithmetic::{Arithmetic, slope_of};
use super::bounded::Bounded;
use super::decorated::Decorated;
use super::function::Function;
use crate::value::lineage::descended;
use crate::value::rational::{MOST_BITS, bits};
use crate::value::{Basis, Number, Rational};

/// A bound on an error is itself computed in a few rounded operations. This factor makes it rigorous.
const OUTWARDS: f64 = 1.0 + 8.0 * f64::EPSILON;

impl Number {
    pub fn bounded(&self) -> Bounded {
        Bounded::from_number(self)
    }

    pub fn is_exactly(&self, whole: i64) -> bool {
        self.value == whole as f64 && self.derivative.is_none() && self.exact.as_deref() == Some(&whole.into())
    }

    fn derivative_or_zero(&self) -> Bounded {
        self.derivative.as_deref().map_or_else(Bounded::default, |&(slope, error)| Bounded::new(slope, error))
    }

    fn both_exact<'a>(&'a self, other: &'a Self) -> Option<(&'a Rational, &'a Rational)> {
        self.exact.as_deref().zip(other.exact.as_deref())
    }

    /// The number, but at best an estimate unless the operation that gave it is surely defined.
    fn proved_if(self, operation: impl Fn() -> Decorated) -> Self {
        let is_sure = self.exact.is_some() || self.basis != Basis::Proof || operation().is_defined();
        let basis = if is_sure { self.basis } else { Basis::Estimate };
        self.on(basis)
    }

    /// The result of the named operation on `self` and `other`.
    fn result(
        &self,
        (operation, other): (&str, &Self),
        exact: Option<Rational>,
        float: Bounded,
        slope: impl Fn() -> Bounded,
    ) -> Self {
        let number = match exact {
            Some(exact) if bits(&exact) <= MOST_BITS => Number::exact(exact),
            _ => {
                let mut operands = [self.ancestry(), other.ancestry()];
                if matches!(operation, "+" | "*") {
                    operands.sort_unstable();
                }
                let lineage = descended(operation, &operands);
                Number { lineage, ..Number::estimate(float.value, float.error * OUTWARDS) }
            }
        };
        let number = number.on(self.basis.max(other.basis).despite_gaps());
        if self.derivative.is_none() && other.derivative.is_none() {
            return number;
        }
        let Bounded { value, error } = slope();
        number.with_derivative(value, error)
    }
}

impl crate::value::Date {
    pub fn after(&self, days: &Number) -> Self {
        Self::new(self.days.plus(days))
    }

    /// In days.
    pub fn since(&self, earlier: &Self) -> Number {
        self.days.minus(&earlier.days)
    }
}

impl Arithmetic for Number {
    fn from_number(number: &Number) -> Self {
        number.clone()
    }

    fn plus(&self, other: &Self) -> Self {
        let exact = self.both_exact(other).map(|(a, b)| a + b);
        self.result(("+", other), exact, self.bounded().plus(&other.bounded()), || {
            self.derivative_or_zero().plus(&other.derivative_or_zero())
        })
    }

    fn times(&self, other: &Self) -> Self {
        let (a, b) = (self.bounded(), other.bounded());
        let vanishes = self.is_exactly(0) && b.value.is_finite() || other.is_exactly(0) && a.value.is_finite();
        let exact = if vanishes { Some(Rational::ZERO) } else { self.both_exact(other).map(|(a, b)| a * b) };
        self.result(("*", other), exact, a.times(&b), || {
            self.derivative_or_zero().times(&b).plus(&a.times(&other.derivative_or_zero()))
        })
    }

    fn over(&self, other: &Self) -> Self {
        let (divisor, quotient) = (other.bounded(), self.bounded().over(&other.bounded()));
        let exact = match self.is_exactly(0) && divisor.value.abs() > divisor.error {
            true => Some(Rational::ZERO),
            false => self.both_exact(other).filter(|(_, b)| !b.is_zero()).map(|(a, b)| a / b),
        };
        self.result(("/", other), exact, quotient, || {
            self.derivative_or_zero().minus(&quotient.times(&other.derivative_or_zero())).over(&divisor)
        })
    }

    fn negated(&self) -> Self {
        let exact = self.exact.as_deref().map(|exact| -exact);
        self.result(("-", self), exact, self.bounded().negated(), || self.derivative_or_zero().negated())
            .formatted(self.format)
    }

    fn power(&self, exponent: &Self) -> Self {
        let (x, y) = (self.bounded(), exponent.bounded());
        let exact = self.both_exact(exponent).and_then(|(base, exponent)| exact_power(base, exponent));
        self.result(("^", exponent), exact, x.power(&y), || {
            let lowered = exponent.minus(&Number::from(1)).bounded();
            let by_base =
                self.derivative.as_ref().map(|_| y.times(&x.power(&lowered)).times(&self.derivative_or_zero()));
            let by_exponent = (exponent.derivative.as_ref())
                .map(|_| x.power(&y).times(&x.apply(Function::Log)).times(&exponent.derivative_or_zero()));
            by_base.unwrap_or_default().plus(&by_exponent.unwrap_or_default())
        })
        .proved_if(|| Decorated::from_number(self).power(&Decorated::from_number(exponent)))
    }

    fn apply(&self, function: Function) -> Self {
        let (x, value) = (self.bounded(), self.bounded().apply(function));
        let is_settled_step = matches!(function, Function::Sign | Function::Floor) && value.error == 0.0;
        let exact = match self.exact.as_deref() {
            Some(exact) => exact_function(function, exact),
            None => crate::value::rational::from_f64(value.value).filter(|_| is_settled_step),
        };
        let slope = || slope_of(function, &x, &value).times(&self.derivative_or_zero());
        self.result((&function.name(), self), exact, value, slope)
            .proved_if(|| Decorated::from_number(self).apply(function))
    }

    fn select(&self, positive: &Self, otherwise: &Self) -> Self {
        let is_positive = self.exact.as_deref().map_or(self.value > 0.0, |exact| *exact > Rational::ZERO);
        let is_either = positive.is_same(otherwise) && positive.derivative == otherwise.derivative;
        let chosen = match self.exact.is_some() || self.value.abs() > self.error || is_either {
            true => if is_positive { positive } else { otherwise }.clone(),
            false => {
                let select = |of: fn(&Self) -> Bounded| self.bounded().select(&of(positive), &of(otherwise));
                let either = positive
                    .result(("or", otherwise), None, select(Self::bounded), || select(Self::derivative_or_zero));
                Number { lineage: descended("select", &[self.ancestry(), either.lineage]), ..either }
            }
        };
        let basis = chosen.basis.max(self.basis).despite_gaps();
        chosen.on(basis)
    }
}

pub(super) fn exact_power(base: &Rational, exponent: &Rational) -> Option<Rational> {
    let (whole, degree) = (isize::try_from(exponent.numerator()).ok()?, usize::try_from(exponent.denominator()).ok()?);
    if bits(base).saturating_mul(whole.unsigned_abs()) > MOST_BITS || base.is_zero() && whole < 0 {
        return None;
    }
    if degree == 1 {
        return Some(base.pow(whole));
    }
    if *base < Rational::ZERO || degree > bits(base) + 1 {
        return None;
    }
    let root = |number: &UBig| Some(number.nth_root(degree)).filter(|root| root.pow(degree) == *number);
    Some(Rational::from_parts(root(&base.numerator().unsigned_abs())?.into(), root(base.denominator())?).pow(whole))
}

fn exact_function(function: Function, x: &Rational) -> Option<Rational> {
    use Function::*;
    match function {
        Abs => Some(x.clone().abs()),
        Sign => Some(Rational::from(x.cmp(&Rational::ZERO) as i8)),
        Floor => Some(x.floor().into()),
        Sqrt => exact_power(x, &(Rational::ONE / Rational::from(2))),
        Log | Acos => x.is_one().then_some(Rational::ZERO),
        _ if !x.is_zero() => None,
        Exp | Cos | Cosh => Some(Rational::ONE),
        Sin | Tan | Asin | Atan | Sinh | Tanh => Some(Rational::ZERO),
        Exprel(order) => Some(Rational::ONE / Rational::from(i32::from(order) + 1)),
        Sinc(order) => {
            Some(Rational::from([1, 0, -1, 0][usize::from(order % 4)]) / Rational::from(i32::from(order) + 1))
        }
    }
}
