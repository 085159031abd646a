//! The elementary functions of one argument.

use std::f64::consts::FRAC_PI_2;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Function {
    Exp,
    Log,
    Sqrt,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Abs,
    Sign,
    Floor,
    /// The k-th derivative of (eˣ − 1)/x.
    Exprel(u8),
    /// The k-th derivative of sin(x)/x.
    Sinc(u8),
}

use Function::*;

#[rustfmt::skip]
pub(super) const NAMED: [(&str, Function); 19] = [
    ("exp", Exp), ("log", Log), ("ln", Log), ("sqrt", Sqrt), ("sin", Sin), ("cos", Cos), ("tan", Tan),
    ("arcsin", Asin), ("arccos", Acos), ("arctan", Atan), ("asin", Asin), ("acos", Acos), ("atan", Atan),
    ("sinh", Sinh), ("cosh", Cosh), ("tanh", Tanh), ("abs", Abs), ("sign", Sign), ("floor", Floor),
];

impl Function {
    pub fn name(self) -> String {
        match self {
            Exprel(order) => "exprel".to_string() + &"'".repeat(order.into()),
            Sinc(order) => "sinc".to_string() + &"'".repeat(order.into()),
            _ => NAMED.iter().find(|(_, function)| *function == self).map_or("", |(name, _)| name).to_string(),
        }
    }

    #[inline]
    pub fn of(self, x: f64) -> f64 {
        match self {
            Exp => libm::exp(x),
            Log => libm::log(x),
            Sqrt => x.sqrt(),
            Sin => libm::sin(x),
            Cos => libm::cos(x),
            Tan => libm::tan(x),
            Asin => libm::asin(x),
            Acos => libm::acos(x),
            Atan => libm::atan(x),
            Sinh => libm::sinh(x),
            Cosh => libm::cosh(x),
            Tanh => libm::tanh(x),
            Abs => x.abs(),
            Sign if x == 0.0 => 0.0,
            Sign => x.signum(),
            Floor => x.floor(),
            Exprel(order) => exprel(order, x),
            Sinc(order) => sinc(order, x),
        }
    }

    /// A bound on the rounding error of `of`, whose result was `value`.
    pub(super) fn rounding(self, value: f64) -> f64 {
        match self {
            Abs | Sign | Floor => 0.0,
            Exprel(_) => 32.0 * f64::EPSILON * value.abs(),
            Sinc(_) => 32.0 * f64::EPSILON,
            _ => 2.0 * f64::EPSILON * value.abs(),
        }
    }
}

/// Below this size the recurrences for `exprel` and `sinc` cancel, and their series are used.
const SERIES_RADIUS: f64 = 2.0;

/// Σₙ coefficient(n) xⁿ/(n! (n + k + 1)), which is ∫₀¹ tᵏ g(xt) dt for g(y) = Σₙ coefficient(n) yⁿ/n!.
fn moment_series(order: u8, x: f64, coefficient: impl Fn(u32) -> f64) -> f64 {
    let (mut sum, mut power) = (0.0, 1.0);
    for n in 0..28 {
        sum += coefficient(n) * power / f64::from(n + u32::from(order) + 1);
        power *= x / f64::from(n + 1);
    }
    sum
}

/// Eₖ = ∫₀¹ tᵏ exp(xt) dt = (eˣ − k Eₖ₋₁)/x.
fn exprel(order: u8, x: f64) -> f64 {
    match order {
        0 if x != 0.0 => libm::expm1(x) / x,
        _ if x.abs() < SERIES_RADIUS => moment_series(order, x, |_| 1.0),
        _ => (1..=order).fold(libm::expm1(x) / x, |lower, k| (libm::exp(x) - f64::from(k) * lower) / x),
    }
}

/// Sₖ = ∫₀¹ tᵏ cos(xt + kπ/2) dt = (sin(x + kπ/2) − k Sₖ₋₁)/x.
fn sinc(order: u8, x: f64) -> f64 {
    if x.abs() < SERIES_RADIUS {
        return moment_series(order, x, |n| [1.0, 0.0, -1.0, 0.0][(n as usize + order as usize) % 4]);
    }
    (0..=order).map(f64::from).fold(0.0, |lower, k| (libm::sin(x + k * FRAC_PI_2) - k * lower) / x)
}
