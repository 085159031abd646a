//! Floats of unlimited range, for the troughs of a long cycle, where a population may fall to 10⁻¹⁰⁰⁰.

use crate::expr::{Arithmetic, Function};
use crate::value::Number;

const TINY: f64 = 1e-100; // Below this, a smooth function that vanishes at zero is proportional to its argument.

/// The number `factor`·exp(`logarithm`).
#[derive(Clone, Copy, Debug)]
pub struct Extended {
    factor: f64,
    logarithm: f64,
}

impl Extended {
    pub fn exp(logarithm: f64) -> Self {
        Self { factor: 1.0, logarithm }
    }

    pub fn float(self) -> f64 {
        if self.logarithm == 0.0 || self.factor == 0.0 { self.factor } else { self.factor * libm::exp(self.logarithm) }
    }
}

impl From<f64> for Extended {
    fn from(factor: f64) -> Self {
        Self { factor, logarithm: 0.0 }
    }
}

impl Arithmetic for Extended {
    fn from_number(number: &Number) -> Self {
        number.value.into()
    }

    fn plus(&self, other: &Self) -> Self {
        let leads = other.factor == 0.0 || self.factor != 0.0 && self.logarithm >= other.logarithm;
        let (larger, smaller) = if leads { (self, other) } else { (other, self) };
        let rest = Self { logarithm: smaller.logarithm - larger.logarithm, ..*smaller };
        Self { factor: larger.factor + rest.float(), ..*larger }
    }

    fn times(&self, other: &Self) -> Self {
        Self { factor: self.factor * other.factor, logarithm: self.logarithm + other.logarithm }
    }

    fn over(&self, other: &Self) -> Self {
        Self { factor: self.factor / other.factor, logarithm: self.logarithm - other.logarithm }
    }

    fn negated(&self) -> Self {
        Self { factor: -self.factor, ..*self }
    }

    fn power(&self, exponent: &Self) -> Self {
        let exponent = exponent.float();
        Self { factor: libm::pow(self.factor, exponent), logarithm: self.logarithm * exponent }
    }

    fn apply(&self, function: Function) -> Self {
        match function {
            Function::Log => (libm::log(self.factor) + self.logarithm).into(),
            Function::Sqrt => self.power(&0.5.into()),
            Function::Abs => Self { factor: self.factor.abs(), ..*self },
            Function::Sign => function.of(self.factor).into(),
            _ if self.float().abs() < TINY && function.of(0.0) == 0.0 => self.times(&(function.of(TINY) / TINY).into()),
            _ => function.of(self.float()).into(),
        }
    }

    fn select(&self, positive: &Self, otherwise: &Self) -> Self {
        if self.factor > 0.0 { *positive } else { *otherwise }
    }
}
