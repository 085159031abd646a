//! Removes the 0/0 from quotients such as x/(exp(x) − 1), as in the rates of ion channels.
//!
//! A factor that vanishes with its argument u is u times a smooth function. Where a multiple of u
//! stands on the other side of the bar, the two cancel, and the quotient and all its derivatives
//! keep their accuracy through u = 0.

use super::arithmetic::Arithmetic;
use super::function::Function::{self, *};
use super::term::{Node, Term};

/// Longer products are left as they are.
const MOST_FACTORS: usize = 24;

impl Term {
    pub fn without_removable_singularities(terms: &[Term]) -> Vec<Term> {
        Term::rewrite(terms, |term| {
            matches!(term.node(), Node::Multiply(..) | Node::Divide(..)).then(|| cancelled(term))?
        })
    }
}

fn cancelled(product: &Term) -> Option<Term> {
    let mut factors = factors(product)?;
    let (vanishing, partner, smooth, (top, bottom)) =
        factors.iter().enumerate().find_map(|(index, (factor, is_above))| {
            let (argument, smooth) = as_argument_times_smooth(factor)?;
            let mut opposite = factors.iter().enumerate().filter(|(_, (_, side))| side != is_above);
            opposite.find_map(|(partner, (other, _))| Some((index, partner, smooth.clone(), ratio(other, &argument)?)))
        })?;
    factors[vanishing].0 = smooth * bottom;
    factors[partner].0 = top;
    let join = |whole: Term, (factor, is_above): (Term, bool)| if is_above { whole * factor } else { whole / factor };
    Some(factors.into_iter().fold(Term::integer(1), join))
}

/// Each factor, and whether it stands above the bar.
fn factors(product: &Term) -> Option<Vec<(Term, bool)>> {
    let (mut factors, mut pending) = (Vec::new(), vec![(product, true)]);
    while let Some((term, is_above)) = pending.pop() {
        match term.node() {
            _ if factors.len() + pending.len() > MOST_FACTORS => return None,
            Node::Multiply(a, b) => pending.extend([(b, is_above), (a, is_above)]),
            Node::Divide(a, b) => pending.extend([(b, !is_above), (a, is_above)]),
            Node::Power(a, minus_one) if minus_one.is(-1) => pending.push((a, !is_above)),
            _ => factors.push((term.clone(), is_above)),
        }
    }
    Some(factors)
}

/// Writes a factor as u · g with g smooth and nonzero at u = 0.
fn as_argument_times_smooth(factor: &Term) -> Option<(Term, Term)> {
    let with = |u: &Term, function: Function| (u.clone(), u.apply(function));
    let hyperbolic = |u: &Term| (u + u).apply(Exprel(0)) * (-u).apply(Exp);
    Some(match factor.node() {
        Node::Subtract(a, one) if one.is(1) => with(&exponent(a)?, Exprel(0)),
        Node::Add(minus_one, a) | Node::Add(a, minus_one) if minus_one.is(-1) => with(&exponent(a)?, Exprel(0)),
        Node::Subtract(one, a) if one.is(1) => exponent(a).map(|u| (u.clone(), -u.apply(Exprel(0))))?,
        Node::Add(negated, one) | Node::Add(one, negated) if one.is(1) => {
            let Node::Negate(a) = negated.node() else { return None };
            exponent(a).map(|u| (u.clone(), -u.apply(Exprel(0))))?
        }
        Node::Call(Sin, u) => with(u, Sinc(0)),
        Node::Call(Tan, u) => (u.clone(), u.apply(Sinc(0)) / u.apply(Cos)),
        Node::Call(Sinh, u) => (u.clone(), hyperbolic(u)),
        Node::Call(Tanh, u) => (u.clone(), hyperbolic(u) / u.apply(Cosh)),
        Node::Call(Log, w) => (w - Term::integer(1), Term::integer(1) / factor.apply(Exprel(0))),
        _ => return None,
    })
}

/// The u of a term that is exp(u), however it is typed.
fn exponent(term: &Term) -> Option<Term> {
    match term.node() {
        Node::Call(Exp, u) => Some(u.clone()),
        Node::Divide(one, below) if one.is(1) => exponent(below).map(|u| -u),
        Node::Power(base, power) => exponent(base).map(|u| u * power),
        _ => None,
    }
}

/// The quotient of the two in lowest terms, if a factor that can vanish cancels in it.
fn ratio(term: &Term, argument: &Term) -> Option<(Term, Term)> {
    let symbols = argument.symbols();
    let shared: Vec<&str> = term.symbols().into_iter().filter(|name| symbols.contains(name)).collect();
    shared.first()?;
    let (top, bottom) = (term / argument).numerator_and_denominator()?;
    shared.iter().any(|name| !top.mentions(name) && !bottom.mentions(name)).then_some((top, bottom))
}
