//! What a kind of number must offer for an expression to be evaluated in it.

use super::function::Function::{self, *};
use crate::value::Number;

pub trait Arithmetic: Clone {
    fn from_number(number: &Number) -> Self;
    fn plus(&self, other: &Self) -> Self;
    fn times(&self, other: &Self) -> Self;
    fn over(&self, other: &Self) -> Self;
    fn negated(&self) -> Self;
    fn power(&self, exponent: &Self) -> Self;
    fn apply(&self, function: Function) -> Self;
    /// `positive` where this number is above zero, else `otherwise`.
    fn select(&self, positive: &Self, otherwise: &Self) -> Self;

    fn minus(&self, other: &Self) -> Self {
        self.plus(&other.negated())
    }

    fn whole(value: i64) -> Self {
        Self::from_number(&Number::exact(value.into()))
    }
}

/// The derivative of `function` at `x`, where its value is `value`.
pub(super) fn slope_of<A: Arithmetic>(function: Function, x: &A, value: &A) -> A {
    let one = A::whole(1);
    let square = |base: &A| base.power(&A::whole(2));
    match function {
        Exp => value.clone(),
        Log => one.over(x),
        Sqrt => one.over(&A::whole(2).times(value)),
        Sin => x.apply(Cos),
        Cos => x.apply(Sin).negated(),
        Tan => one.plus(&square(value)),
        Asin => one.over(&one.minus(&square(x)).apply(Sqrt)),
        Acos => one.over(&one.minus(&square(x)).apply(Sqrt)).negated(),
        Atan => one.over(&one.plus(&square(x))),
        Sinh => x.apply(Cosh),
        Cosh => x.apply(Sinh),
        Tanh => one.minus(&square(value)),
        Abs => x.apply(Sign),
        Sign | Floor => A::whole(0),
        Exprel(order) => x.apply(Exprel(order.saturating_add(1))),
        Sinc(order) => x.apply(Sinc(order.saturating_add(1))),
    }
}
