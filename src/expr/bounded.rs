//! A float with a running bound on its error.

use super::arithmetic::Arithmetic;
use super::function::Function;
use super::interval::Interval;
use crate::value::Number;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Bounded {
    pub value: f64,
    pub error: f64,
}

impl Bounded {
    pub const fn new(value: f64, error: f64) -> Self {
        Self { value, error }
    }

    /// Whether the error leaves it possible that the true value is zero.
    pub fn may_be_zero(self) -> bool {
        self.value.abs() <= self.error
    }

    fn may_be_nonzero(self) -> bool {
        self.value != 0.0 || self.error != 0.0
    }

    /// With room for what a result loses below the least normal float, if it `can_underflow`.
    fn allowing_underflow(self, can_underflow: bool) -> Self {
        let is_tiny = can_underflow && !self.value.is_normal();
        Self::new(self.value, if is_tiny { self.error + f64::MIN_POSITIVE } else { self.error })
    }

    fn rounded(value: f64, error: f64) -> Self {
        Self::new(value, error + 0.5 * f64::EPSILON * value.abs())
    }

    fn range(self) -> Interval {
        Interval::around(self.value, self.error)
    }

    fn within(value: f64, range: Interval) -> Self {
        Self::new(value, (range.high - value).max(value - range.low))
    }
}

impl From<Bounded> for Number {
    fn from(bounded: Bounded) -> Self {
        Number::estimate(bounded.value, bounded.error)
    }
}

impl Arithmetic for Bounded {
    fn from_number(number: &Number) -> Self {
        Self::new(number.value, number.float_error())
    }

    fn plus(&self, other: &Self) -> Self {
        Self::rounded(self.value + other.value, self.error + other.error)
    }

    fn times(&self, other: &Self) -> Self {
        let value = self.value * other.value;
        let error = self.value.abs() * other.error + (other.value.abs() + other.error) * self.error;
        Self::rounded(value, error).allowing_underflow(self.may_be_nonzero() && other.may_be_nonzero())
    }

    fn over(&self, other: &Self) -> Self {
        let value = self.value / other.value;
        if other.may_be_zero() {
            return Self::new(value, f64::INFINITY);
        }
        let error = (self.error + value.abs() * other.error) / (other.value.abs() - other.error);
        Self::rounded(value, error).allowing_underflow(self.may_be_nonzero())
    }

    fn negated(&self) -> Self {
        Self::new(-self.value, self.error)
    }

    fn power(&self, exponent: &Self) -> Self {
        let value = libm::pow(self.value, exponent.value);
        Self::within(value, self.range().power(&exponent.range())).allowing_underflow(self.may_be_nonzero())
    }

    fn apply(&self, function: Function) -> Self {
        let value = function.of(self.value);
        let result = match self.error {
            0.0 => Self::new(value, function.rounding(value)),
            _ => Self::within(value, self.range().apply(function)),
        };
        let is_rounded = !matches!(function, Function::Abs | Function::Sign | Function::Floor);
        result.allowing_underflow(is_rounded && self.may_be_nonzero())
    }

    fn select(&self, positive: &Self, otherwise: &Self) -> Self {
        let (chosen, other) = if self.value > 0.0 { (positive, otherwise) } else { (otherwise, positive) };
        match self.error > 0.0 && self.may_be_zero() {
            true => Self::new(chosen.value, chosen.error.max((chosen.value - other.value).abs() + other.error)),
            false if self.value.is_nan() => *self,
            false => *chosen,
        }
    }
}
