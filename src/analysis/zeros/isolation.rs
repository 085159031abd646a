//! The parts of a range in which interval arithmetic cannot rule out a zero of a term.

use std::collections::VecDeque;

use crate::analysis::enclosure::{Enclosure, TINY, halves, is_bounded};
use crate::expr::Interval;
use crate::sort::Sort;

/// A monotone part is narrowed to this share of its size, from where regula falsi is fast.
const BRACKET: f64 = 1e-2;
/// Halving gains nothing once the range over a part is within this factor of the rounding at one point.
const NOISE: f64 = 4.0;

/// From the best known to the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Shape {
    /// Smooth with a derivative of one sign, so there is at most one zero.
    Monotone,
    /// Within rounding of zero, or at a kink or a jump.
    Unclear,
    /// At a pole, or at a quotient 0/0.
    Unbounded,
    /// Left when the work ran out.
    Unexamined,
}

/// The parts in order, with those that touch joined; and how many ranges were examined, which is at most `most`.
pub fn suspects(enclosure: &Enclosure, whole: Interval, most: usize) -> (Vec<(Interval, Shape)>, usize) {
    let (mut pending, mut parts, mut examined) = (VecDeque::from([whole]), Vec::new(), 0);
    while examined < most
        && let Some(part) = pending.pop_front()
    {
        examined += 1;
        let enclosed = enclosure.over(&[part]);
        let (range, noise) = (enclosed.range, enclosed.centre.high - enclosed.centre.low);
        if !range.contains(0.0) {
            continue;
        }
        let is_monotone = enclosed.gradient.is_some_and(|slope| !slope[0].contains(0.0));
        let is_noise = is_bounded(range) && range.high - range.low <= (NOISE * noise).max(TINY);
        // No part that ends at 0 is narrow for its size.
        let ends_on_zero = || part.contains(0.0) && enclosure.over(&[Interval::point(0.0)]).range.contains(0.0);
        let is_bracket = is_monotone && (part.high - part.low <= BRACKET * part.magnitude() || ends_on_zero());
        match halves(part) {
            Some(halves) if !is_bracket && !is_noise => pending.extend(halves),
            _ if is_monotone => parts.push((part, Shape::Monotone)),
            _ => parts.push((part, if is_bounded(range) { Shape::Unclear } else { Shape::Unbounded })),
        }
    }
    parts.extend(pending.into_iter().map(|part| (part, Shape::Unexamined)));
    parts.order_by(|a, b| a.0.low.total_cmp(&b.0.low));
    let mut joined: Vec<(Interval, Shape)> = Vec::new();
    for (part, shape) in parts {
        match joined.last_mut() {
            // A bracket beside a pole is kept apart, as the sign changes at both.
            Some(last) if last.0.high == part.low && (last.1 == Shape::Unbounded) == (shape == Shape::Unbounded) => {
                *last = (Interval::new(last.0.low, part.high), last.1.max(shape));
            }
            _ => joined.push((part, shape)),
        }
    }
    (joined, examined)
}
