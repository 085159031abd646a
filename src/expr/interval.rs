//! Interval arithmetic, rounded outwards, also under underflow and overflow. Moore, Kearfott and Cloud (2009).

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use serde::{Deserialize, Serialize};

use super::arithmetic::Arithmetic;
use super::function::Function::{self, *};
use crate::value::Number;

const LEAST: f64 = 5e-324; // The least positive float, which stands for a result that underflowed.
const LIBRARY_ERROR: f64 = 4.0; // In units of ε: twice the largest error known of the `libm` functions used.
const EXPREL_ERROR: f64 = 32.0; // Likewise, for the series and the recurrence of `exprel`.
const HUGE_POWER_ERROR: f64 = 2048.0; // Likewise, for `libm::pow`, which takes a short series beyond `HUGE_POWER`.
const HUGE_POWER: f64 = (1u64 << 31) as f64;
const EXPREL_OVERFLOWS: f64 = 700.0; // A little beyond this, its exponential does before the quotient.

/// Encloses the real values that an expression takes where it is defined. It is empty, with ends that are NaN, if
/// the expression is defined nowhere. [`Decorated`](super::Decorated) also says whether it is defined everywhere.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    pub const WHOLE: Self = Self::new(f64::NEG_INFINITY, f64::INFINITY);
    pub const NOT_NEGATIVE: Self = Self::new(0.0, f64::INFINITY);
    pub const ZERO: Self = Self::point(0.0);
    const EMPTY: Self = Self::new(f64::NAN, f64::NAN);
    pub(super) const UNIT: Self = Self::new(-1.0, 1.0);

    pub const fn new(low: f64, high: f64) -> Self {
        Self { low, high }
    }

    pub const fn point(value: f64) -> Self {
        Self::new(value, value)
    }

    pub fn around(centre: f64, radius: f64) -> Self {
        Self::point(centre).plus(&Self::new(-radius, radius))
    }

    pub fn contains(self, value: f64) -> bool {
        self.low <= value && value <= self.high
    }

    pub fn encloses(self, other: Self) -> bool {
        self.low <= other.low && other.high <= self.high
    }

    pub fn meets(self, other: Self) -> bool {
        self.low <= other.high && other.low <= self.high
    }

    pub fn is_empty(self) -> bool {
        self.low.is_nan() || self.high.is_nan()
    }

    /// Rounded to nearest, so no bound.
    pub fn width(self) -> f64 {
        self.high - self.low
    }

    /// The largest absolute value.
    pub fn magnitude(self) -> f64 {
        self.high.max(-self.low)
    }

    /// The midpoint; of an unbounded interval, the point nearest to zero.
    pub fn centre(self) -> f64 {
        Some(self.low.midpoint(self.high)).filter(|middle| middle.is_finite()).unwrap_or(self.nearest(0.0))
    }

    pub fn nearest(self, value: f64) -> f64 {
        value.max(self.low).min(self.high)
    }

    pub fn hull(self, other: Self) -> Self {
        Self::new(self.low.min(other.low), self.high.max(other.high))
    }

    pub fn intersection(self, other: Self) -> Self {
        if self.meets(other) { Self::new(self.low.max(other.low), self.high.min(other.high)) } else { Self::EMPTY }
    }

    /// Its part in which x · `factor` can lie in `product`.
    pub fn solving(self, factor: Self, product: Self) -> Self {
        let part = |factor: Self| self.intersection(product.over(&factor));
        match factor.contains(0.0) {
            true if product.contains(0.0) => self,
            true => part(Self::new(factor.low, 0.0)).hull(part(Self::new(0.0, factor.high))),
            false => part(factor),
        }
    }

    /// The whole number that is all it holds.
    pub(super) fn as_whole(self) -> Option<f64> {
        (self.low == self.high && self.low == self.low as i64 as f64).then_some(self.low)
    }

    /// From ends that were rounded to nearest, and are zero only if they are exact. An end that overflowed towards
    /// the inside comes back to the largest float.
    #[inline]
    fn rounded(low: f64, high: f64) -> Self {
        Self::new(if low == 0.0 { 0.0 } else { low.next_down() }, if high == 0.0 { 0.0 } else { high.next_up() })
    }

    /// From two values of a library function, each off by so many ε unless it is zero.
    fn between(first: f64, last: f64, units: f64) -> Self {
        let slack = |end: f64| if end == 0.0 { 0.0 } else { units * (f64::EPSILON * end.abs()).max(LEAST) };
        let (low, high) = (first.min(last).clamp(f64::NEG_INFINITY, f64::MAX), first.max(last));
        let high = high.clamp(f64::MIN, f64::INFINITY);
        Self::new(low - slack(low), high + slack(high))
    }

    fn monotone(self, function: impl Fn(f64) -> f64) -> Self {
        Self::between(function(self.low), function(self.high), LIBRARY_ERROR)
    }

    /// Whether it may hold `offset` plus a multiple of `period`.
    pub(super) fn meets_lattice(self, offset: f64, period: f64) -> bool {
        let turns = Self::between((self.low - offset) / period, (self.high - offset) / period, LIBRARY_ERROR);
        (turns.low - f64::EPSILON).ceil() <= turns.high + f64::EPSILON
    }

    /// The range of the sine or cosine, whose maximum lies at `crest`.
    fn wave(self, function: fn(f64) -> f64, crest: f64) -> Self {
        let ends = self.monotone(function);
        let low = if self.meets_lattice(crest + PI, TAU) { -1.0 } else { ends.low };
        Self::new(low, if self.meets_lattice(crest, TAU) { 1.0 } else { ends.high }).intersection(Self::UNIT)
    }

    #[inline]
    fn reciprocal(self) -> Self {
        match (self.low, self.high) {
            (0.0, 0.0) => Self::EMPTY,
            (0.0, high) => Self::rounded(1.0 / high, f64::INFINITY),
            (low, 0.0) => Self::rounded(f64::NEG_INFINITY, 1.0 / low),
            _ if self.contains(0.0) => Self::WHOLE,
            (low, high) => Self::rounded(1.0 / high, 1.0 / low),
        }
    }

    /// xʸ over the part that is not negative. It is monotone in each of x and y.
    fn real_power(self, exponent: Self) -> Self {
        let base = self.intersection(Self::NOT_NEGATIVE);
        if base.is_empty() || base.high == 0.0 && exponent.high < 0.0 {
            return Self::EMPTY;
        }
        let power = |x: f64, y: f64| if x == 0.0 { libm::pow(0.0, y) } else { libm::pow(x, y).max(LEAST) };
        let units = if exponent.magnitude() > HUGE_POWER { HUGE_POWER_ERROR } else { LIBRARY_ERROR };
        let at = |y: f64| Self::between(power(base.low, y), power(base.high, y), units);
        let range =
            if exponent.low == exponent.high { at(exponent.low) } else { at(exponent.low).hull(at(exponent.high)) };
        range.intersection(Self::NOT_NEGATIVE)
    }

    /// By repeated squaring, which is monotone on either side of zero.
    fn whole_power(self, exponent: u64) -> Self {
        match exponent {
            0 => Self::point(1.0),
            1 => self,
            _ if exponent.is_multiple_of(2) => {
                let root = self.apply(Abs).whole_power(exponent / 2);
                Self::rounded(product(root.low, root.low), product(root.high, root.high))
            }
            _ if self.low < 0.0 && 0.0 < self.high => {
                Self::new(self.low, 0.0).whole_power(exponent).hull(Self::new(0.0, self.high).whole_power(exponent))
            }
            _ => self.times(&self.whole_power(exponent - 1)),
        }
    }
}

/// Zero only if a factor is, however large the other.
#[inline]
fn product(a: f64, b: f64) -> f64 {
    match a * b {
        _ if a == 0.0 || b == 0.0 => 0.0,
        underflow if underflow == 0.0 => LEAST.copysign(underflow),
        product => product,
    }
}

/// The sum, moved by `outwards` unless it is exact. One of the two differences is always exact.
#[inline]
fn sum(a: f64, b: f64, outwards: impl Fn(f64) -> f64) -> f64 {
    let sum = a + b;
    if sum - a == b && sum - b == a { sum } else { outwards(sum) }
}

impl Arithmetic for Interval {
    fn from_number(number: &Number) -> Self {
        let has_underflowed = !number.value.is_normal() && number.exact.as_ref().is_some_and(|exact| !exact.is_zero());
        let error = number.float_error();
        match (number.value + error).is_finite() {
            true if has_underflowed || error != 0.0 => Self::around(number.value, error.max(LEAST)),
            true => Self::point(number.value),
            false => Self::WHOLE,
        }
    }

    fn whole(value: i64) -> Self {
        let float = value as f64;
        if value.unsigned_abs() >> f64::MANTISSA_DIGITS == 0 { Self::point(float) } else { Self::rounded(float, float) }
    }

    #[inline]
    fn plus(&self, other: &Self) -> Self {
        Self::new(sum(self.low, other.low, f64::next_down), sum(self.high, other.high, f64::next_up))
    }

    #[inline]
    fn times(&self, other: &Self) -> Self {
        if self.low >= 0.0 && other.low >= 0.0 {
            return Self::rounded(product(self.low, other.low), product(self.high, other.high));
        } else if self.is_empty() || other.is_empty() {
            return Self::EMPTY;
        }
        let (a, b) = (product(self.low, other.low), product(self.low, other.high));
        let (c, d) = (product(self.high, other.low), product(self.high, other.high));
        Self::rounded(a.min(b).min(c.min(d)), a.max(b).max(c.max(d)))
    }

    #[inline]
    fn over(&self, other: &Self) -> Self {
        self.times(&other.reciprocal())
    }

    #[inline]
    fn negated(&self) -> Self {
        Self::new(-self.high, -self.low)
    }

    fn power(&self, exponent: &Self) -> Self {
        match exponent.as_whole() {
            _ if self.is_empty() || exponent.is_empty() => Self::EMPTY,
            Some(whole) if whole < 0.0 => self.whole_power(-whole as u64).reciprocal(),
            Some(whole) => self.whole_power(whole as u64),
            // A negative number has powers only for whole exponents.
            None if self.low < 0.0 && exponent.low.ceil() <= exponent.high => {
                let size = self.negated().real_power(*exponent);
                self.real_power(*exponent).hull(size).hull(size.negated())
            }
            None => self.real_power(*exponent),
        }
    }

    fn apply(&self, function: Function) -> Self {
        let of = |x| function.of(x);
        match function {
            _ if self.is_empty() => Self::EMPTY,
            Exp => self.monotone(|x| of(x).max(LEAST)).intersection(Self::NOT_NEGATIVE),
            Atan | Sinh => self.monotone(of),
            Tanh => self.monotone(of).intersection(Self::UNIT),
            Sign | Floor => Self::new(of(self.low), of(self.high)),
            Log if self.high <= 0.0 => Self::EMPTY,
            Log => self.intersection(Self::NOT_NEGATIVE).monotone(of),
            Sqrt if self.high < 0.0 => Self::EMPTY,
            Sqrt => Self::rounded(of(self.low.max(0.0)), of(self.high)),
            Asin | Acos => self.intersection(Self::UNIT).monotone(of),
            Sin => self.wave(libm::sin, FRAC_PI_2),
            Cos => self.wave(libm::cos, 0.0),
            Tan if self.meets_lattice(FRAC_PI_2, PI) => Self::WHOLE,
            Tan => self.monotone(of),
            Abs => Self::new(self.nearest(0.0).abs(), self.magnitude()),
            Cosh => self.apply(Abs).monotone(of),
            Exprel(_) => {
                let high = if self.high > EXPREL_OVERFLOWS { f64::INFINITY } else { of(self.high).max(LEAST) };
                Self::between(of(self.low.min(EXPREL_OVERFLOWS)), high, EXPREL_ERROR).intersection(Self::NOT_NEGATIVE)
            }
            // No derivative of sin(x)/x exceeds 1 in size.
            Sinc(_) if self.width() > 4.0 => Self::UNIT,
            Sinc(order) => {
                // The recurrence adds quarter turns to x, and divides what that loses by x.
                let rounding = function.rounding(1.0) * f64::from(1 + u32::from(order));
                Self::around(of(self.centre()), self.minus(&Self::point(self.centre())).magnitude() + rounding)
            }
        }
    }

    fn select(&self, positive: &Self, otherwise: &Self) -> Self {
        match self {
            _ if self.low > 0.0 => *positive,
            _ if self.high <= 0.0 => *otherwise,
            _ => positive.hull(*otherwise),
        }
    }
}
