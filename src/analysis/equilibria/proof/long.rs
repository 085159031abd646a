//! Binary floats of any length, for the rational operations alone.

use dashu_base::BitTest;
use dashu_int::{IBig, UBig};

use crate::expr::{Arithmetic, Function};
use crate::value::{Number, Rational};

/// The precision of a constant: more than any unknown has.
const CONSTANT_PRECISION: usize = super::MOST_BITS as usize + 400;

/// mantissa · 2^exponent. A result is cut to the lesser precision of its operands.
#[derive(Clone, Debug)]
pub struct Long {
    /// `None` for a value that these operations cannot give.
    mantissa: Option<IBig>,
    exponent: isize,
    pub precision: usize,
}

impl Long {
    const UNKNOWN: Self = Self { mantissa: None, exponent: 0, precision: CONSTANT_PRECISION };

    fn new(mantissa: IBig, exponent: isize, precision: usize) -> Self {
        let surplus = mantissa.bit_len().saturating_sub(precision);
        Self { mantissa: Some(mantissa >> surplus), exponent: exponent + surplus as isize, precision }
    }

    /// value · 2^shift
    pub fn from_f64(value: f64, shift: isize) -> Self {
        match dashu_base::FloatEncoding::decode(value) {
            Ok((mantissa, exponent)) => Self::new(mantissa.into(), exponent as isize + shift, CONSTANT_PRECISION),
            Err(_) => Self::UNKNOWN,
        }
    }

    /// self · 2^shift
    pub fn to_f64(&self, shift: isize) -> Option<f64> {
        let short = Self::new(self.mantissa.clone()?, self.exponent + shift, 62);
        let exponent = short.exponent.clamp(-2000, 2000) as f64;
        Some(
            short.mantissa?.to_f64().value()
                * libm::exp2((exponent / 2.0).floor())
                * libm::exp2((exponent / 2.0).ceil()),
        )
    }

    pub fn to_rational(&self) -> Option<Rational> {
        let (up, down) = (self.exponent.max(0) as usize, (-self.exponent).max(0) as usize);
        Some(Rational::from_parts(self.mantissa.as_ref()? << up, UBig::ONE << down))
    }

    fn is_zero(&self) -> bool {
        self.mantissa.as_ref().is_some_and(IBig::is_zero)
    }

    /// The mantissa for another exponent.
    fn aligned(mantissa: &IBig, from: isize, to: isize) -> IBig {
        if from >= to { mantissa << (from - to) as usize } else { mantissa >> (to - from) as usize }
    }
}

impl Arithmetic for Long {
    fn from_number(number: &Number) -> Self {
        let Some(exact) = &number.exact else { return Self::UNKNOWN };
        let whole = |value: IBig| Self::new(value, 0, CONSTANT_PRECISION);
        let numerator = whole(exact.numerator().clone());
        if exact.is_int() { numerator } else { numerator.over(&whole(exact.denominator().clone().into())) }
    }

    fn plus(&self, other: &Self) -> Self {
        let (Some(a), Some(b)) = (&self.mantissa, &other.mantissa) else { return Self::UNKNOWN };
        if a.is_zero() || b.is_zero() {
            return if a.is_zero() { other } else { self }.clone();
        }
        let precision = self.precision.min(other.precision);
        let top = (self.exponent + a.bit_len() as isize).max(other.exponent + b.bit_len() as isize);
        let exponent = self.exponent.min(other.exponent).max(top - precision as isize);
        let sum = Self::aligned(a, self.exponent, exponent) + Self::aligned(b, other.exponent, exponent);
        Self::new(sum, exponent, precision)
    }

    fn times(&self, other: &Self) -> Self {
        match (&self.mantissa, &other.mantissa) {
            _ if self.is_zero() || other.is_zero() => if self.is_zero() { self } else { other }.clone(),
            (Some(a), Some(b)) if (self.exponent + other.exponent).abs() < 1 << 20 => {
                Self::new(a * b, self.exponent + other.exponent, self.precision.min(other.precision))
            }
            _ => Self::UNKNOWN,
        }
    }

    fn over(&self, other: &Self) -> Self {
        match (&self.mantissa, &other.mantissa) {
            _ if other.is_zero() => Self::UNKNOWN,
            _ if self.is_zero() => self.clone(),
            (Some(a), Some(b)) => {
                let precision = self.precision.min(other.precision);
                let shift = (precision + b.bit_len()).saturating_sub(a.bit_len());
                Self::new((a << shift) / b, self.exponent - other.exponent - shift as isize, precision)
            }
            _ => Self::UNKNOWN,
        }
    }

    fn negated(&self) -> Self {
        Self { mantissa: self.mantissa.as_ref().map(|mantissa| -mantissa), ..*self }
    }

    fn power(&self, exponent: &Self) -> Self {
        exponent.to_rational().and_then(|exponent| super::whole_power(self, &exponent)).unwrap_or(Self::UNKNOWN)
    }

    fn apply(&self, function: Function) -> Self {
        match function {
            Function::Abs => self.select(self, &self.negated()),
            _ if self.is_zero() => Self::from_number(&Number::from(0).apply(function)),
            Function::Sign => self.select(&Self::whole(1), &Self::whole(-1)),
            _ => Self::UNKNOWN,
        }
    }

    fn select(&self, positive: &Self, otherwise: &Self) -> Self {
        self.mantissa
            .as_ref()
            .map_or(Self::UNKNOWN, |test| if *test > IBig::ZERO { positive } else { otherwise }.clone())
    }
}
