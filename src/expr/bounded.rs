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
        let underflow = !value.is_normal() && self.value != 0.0 && other.value != 0.0;
        Self::rounded(value, if underflow { error + f64::MIN_POSITIVE } else { error })
    }

    fn over(&self, other: &Self) -> Self {
        let value = self.value / other.value;
        if other.may_be_zero() {
            return Self::new(value, f64::INFINITY);
        }
        let error = (self.error + value.abs() * other.error) / (other.value.abs() - other.error);
        Self::rounded(value, if !value.is_normal() && self.value != 0.0 { error + f64::MIN_POSITIVE } else { error })
    }

    fn negated(&self) -> Self {
        Self::new(-self.value, self.error)
    }

    fn power(&self, exponent: &Self) -> Self {
        let value = self.value.powf(exponent.value);
        let underflow = if !value.is_normal() && self.value != 0.0 { f64::MIN_POSITIVE } else { 0.0 };
        let Self { error, .. } = Self::within(value, self.range().power(&exponent.range()));
        Self::new(value, error + underflow)
    }

    fn apply(&self, function: Function) -> Self {
        let value = function.of(self.value);
        let underflow = if function == Function::Exp && !value.is_normal() { f64::MIN_POSITIVE } else { 0.0 };
        match self.error {
            0.0 => Self::new(value, function.rounding(value) + underflow),
            _ => Self::new(value, Self::within(value, self.range().apply(function)).error + underflow),
        }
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
