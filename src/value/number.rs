//! A number that knows how far it can be trusted.

use serde::{Deserialize, Serialize};

use super::Basis;
use super::lineage::Lineage;
use super::rational::{self, Rational};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Number {
    pub value: f64,
    /// An estimated bound on the absolute error of `value`; zero for an exact number.
    pub error: f64,
    /// The value as a fraction, where that is proved.
    #[serde(with = "rational::optional")]
    pub exact: Option<Box<Rational>>,
    pub format: Format,
    /// The derivative by the parameter that `diff` or `sensitivity` is asking about, with its
    /// error, for a number that an implicit equation defines.
    pub derivative: Option<Box<(f64, f64)>>,
    /// `Proof` if it is exact or its error is a rigorous bound, and so was all that it came from.
    pub basis: Basis,
    pub lineage: Lineage,
}

/// How a number prints. No format prints a digit beyond the error estimate.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Format {
    /// Up to ten significant digits; a short exact decimal in full.
    #[default]
    Automatic,
    Fraction,
    Significant(u16),
    Decimals(i16),
}

/// The spacing of the floats below `f64::MIN_POSITIVE`, where rounding is no longer relative.
const LEAST_FLOAT: f64 = f64::from_bits(1);

impl Number {
    pub const UNDEFINED: Self = Self {
        value: f64::NAN,
        error: f64::INFINITY,
        exact: None,
        format: Format::Automatic,
        derivative: None,
        basis: Basis::Estimate,
        lineage: None,
    };

    pub fn exact(exact: Rational) -> Self {
        let value = rational::to_f64(&exact);
        Self { value, error: 0.0, exact: Some(Box::new(exact)), basis: Basis::Proof, ..Self::UNDEFINED }
    }

    /// A computed number. Its error is never put below the rounding of the value itself.
    pub fn estimate(value: f64, error: f64) -> Self {
        let error = if error.is_nan() { f64::INFINITY } else { error.max(value.abs() * f64::EPSILON) };
        Self { value, error, ..Self::UNDEFINED }
    }

    /// The number with this basis. On `Proof`, its error must be a rigorous bound.
    pub fn on(self, basis: Basis) -> Self {
        Self { basis, ..self }
    }

    /// Whether its error is more than the rounding of a few operations.
    pub fn is_inexact(&self) -> bool {
        self.error > 1e-14 * self.value.abs()
    }

    /// Whether it is too small for a float to show its sign, as opposed to lost in cancellation.
    pub fn has_underflowed(&self) -> bool {
        self.exact.is_none() && self.error > 0.0 && (self.value.abs() + self.error) * f64::EPSILON < f64::MIN_POSITIVE
    }

    /// By its fraction where it has one, as that may be too small for a float.
    pub fn is_negative(&self) -> bool {
        self.exact.as_deref().map_or(self.value < 0.0, |exact| *exact < Rational::ZERO)
    }

    /// Reads a decimal such as `-2.5e-3` or a fraction such as `3/7`, exactly.
    pub fn parse(text: &str) -> Option<Self> {
        rational::parse(text).map(Self::exact)
    }

    pub fn formatted(self, format: Format) -> Self {
        Self { format, ..self }
    }

    pub fn with_derivative(self, slope: f64, error: f64) -> Self {
        Self { derivative: Some(Box::new((slope, error))), ..self }
    }

    /// A bound on the distance from the float `value` to the true number.
    pub fn float_error(&self) -> f64 {
        match &self.exact {
            Some(exact) if exact.is_int() && self.value.abs() < 9e15 => 0.0,
            Some(_) if self.value.abs() * f64::EPSILON < f64::MIN_POSITIVE => {
                f64::EPSILON * self.value.abs() + LEAST_FLOAT
            }
            Some(_) => 0.5 * f64::EPSILON * self.value.abs(),
            None => self.error,
        }
    }

    /// Which is greater, unless their errors leave that open. A computed number equals itself.
    pub fn order(&self, other: &Self) -> Option<std::cmp::Ordering> {
        if let (Some(a), Some(b)) = (&self.exact, &other.exact) {
            return Some(a.cmp(b));
        } else if self.is_same(other) {
            return Some(std::cmp::Ordering::Equal);
        }
        let is_apart = (self.value - other.value).abs() > self.float_error() + other.float_error();
        self.value.partial_cmp(&other.value).filter(|_| is_apart)
    }

    /// The fraction if there is one, else the float's own binary value.
    pub fn to_rational(&self) -> Option<Rational> {
        self.exact.as_deref().cloned().or_else(|| rational::from_f64(self.value))
    }
}

impl From<usize> for Number {
    fn from(count: usize) -> Self {
        Self::exact(Rational::from(count))
    }
}
