//! Smooth pulses, which a step could pass over without any of its stages noticing.
//!
//! A smooth function is narrow only where it is a steep function of something plain: a bell exp(−u²), a ramp tanh u, a
//! spike 1/(1 + u²), or a high power of a wave. So each such inner term is watched as a gauge. It may not change by much
//! from one sample of a step to the next, nor towards any turn between them.
//!
//! A switch makes a pulse if its argument passes an edge and comes back. Between two samples one turn is found, so
//! near an edge they must be close enough to show the argument as a line or a parabola.

use rustc_hash::FxHashSet;

use super::probe::PARTS;
use super::run::Run;
use crate::expr::{Arithmetic, Function, Node, Term};

const SATURATED: f64 = 40.0; // Beyond this exponent, the exponential is lost in rounding beside 1, or 1 beside it.
const MOST_EXPONENT: f64 = 4.0; // The change allowed in an exponent. That of an angle is 1.
const MOST_DIVISOR: f64 = 8.0; // The same for the logarithm of a divisor, whose tails are seen from afar.
const HIGH_POWER: i64 = 8; // Lower ones the step's polynomials follow by themselves.
const STRAIGHT: f64 = 0.5; // A term whose slope stays within this share of its mean is as good as a line.
const SKEW: f64 = 0.3; // It is a parabola if it bends alike at both ends of a part, to this share,
const ALIKE: f64 = 2.5; // and in the parts beside it, to this factor.
const NOISY: f64 = 0.1; // A gauge whose error makes up this share of the change allowed is not heeded.
const SHORTEST: f64 = 1e-13; // Nor is any in a step below this share of the time, as at a divisor that touches zero.

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Scale {
    Exponent,
    Angle,
    Divisor,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Gauge {
    pub term: Term,
    scale: Scale,
}

impl Scale {
    /// How far apart two values are, in units of the change allowed. NaN if that has no meaning.
    fn distance(self, first: f64, second: f64) -> f64 {
        let bounded = |exponent: f64| exponent.clamp(-SATURATED, SATURATED);
        match self {
            Scale::Exponent => (bounded(first) - bounded(second)).abs() / MOST_EXPONENT,
            Scale::Angle => (first - second).abs(),
            Scale::Divisor if (0.1..10.0).contains(&(first / second)) => 0.0,
            Scale::Divisor if first.is_normal() && second.is_normal() => libm::log(first / second).abs() / MOST_DIVISOR,
            Scale::Divisor => f64::NAN,
        }
    }
}

pub fn gauges(terms: &[Term], moving: &FxHashSet<&str>) -> Vec<Gauge> {
    use Function::*;
    // The parts that move, and those of them that are not linear in what moves.
    let (mut moved, mut curved) = (FxHashSet::default(), FxHashSet::default());
    let (mut gauges, mut known) = (Vec::new(), FxHashSet::default());
    for term in Term::post_order(terms, |_| true) {
        let node = term.node();
        if !node.parts().any(|part| moved.contains(part)) && term.as_symbol().is_none_or(|name| !moving.contains(name))
        {
            continue;
        }
        let mut add = |term: Term, scale: Scale| {
            let gauge = Gauge { term, scale };
            if gauge.term.as_number().is_none() && known.insert(gauge.clone()) {
                gauges.push(gauge);
            }
        };
        match node {
            Node::Call(Exp | Tanh | Sinh | Cosh | Atan | Exprel(_), u) => add(u.clone(), Scale::Exponent),
            Node::Call(Sin | Cos | Tan | Sinc(_), u) => add(u.clone(), Scale::Angle),
            Node::Divide(_, divisor) if curved.contains(divisor) => add(divisor.clone(), Scale::Divisor),
            Node::Power(base, power) => {
                let (exponent, zero) = (power * base.apply(Abs).apply(Log), Term::integer(0));
                let excess = power.apply(Abs) - Term::integer(HIGH_POWER);
                add(if moved.contains(power) { exponent } else { excess.select(&exponent, &zero) }, Scale::Exponent);
                if curved.contains(base) {
                    add((-power).select(base, &Term::integer(1)), Scale::Divisor);
                }
            }
            _ => {}
        }
        let bends = match node {
            Node::Multiply(a, b) => moved.contains(a) && moved.contains(b),
            Node::Divide(_, divisor) => moved.contains(divisor),
            _ => matches!(node, Node::Power(..) | Node::Call(..)),
        };
        if bends || node.parts().any(|part| curved.contains(part)) {
            curved.insert(term);
        }
        moved.insert(term);
    }
    gauges
}

impl Run<'_> {
    /// If the step may hide a pulse, the share of it to try instead. Its watched terms have been sampled.
    pub fn share_before_pulse(&mut self) -> Option<f64> {
        let equations = &self.simulator.equations;
        if self.integrator.step.length() <= SHORTEST * self.integrator.t.abs().max(SHORTEST * self.course.duration()) {
            return None;
        }
        let (mut least, mut margins, mut knots) = (None::<f64>, None, std::mem::take(&mut self.knots));
        let mut end_before = |[first, last]: [f64; 2]| {
            let share = if first > 0.0 { first } else { 0.5 * last };
            least = Some(least.map_or(share, |least| least.min(share)));
        };
        for term in self.bounded_terms() {
            let Some((part, bend)) = self.range(term).and_then(|range| self.unclear_part(term, range)) else {
                continue;
            };
            if NOISY * bend > margins.get_or_insert_with(|| self.margins(self.drift()))[term] {
                end_before([part, part + 1].map(|sample| self.watched.shares[sample]));
            }
        }
        for (term, Gauge { scale, .. }) in (equations.first_gauge()..).zip(&equations.gauges) {
            let matters = |value: f64, bound: f64| {
                let distance = scale.distance(value, bound);
                distance > 0.5 || distance.is_nan()
            };
            self.watched.knots(&self.integrator.step, &self.flow.parameters, term, matters, &mut knots);
            let Some(pair) = knots.windows(2).find(|pair| scale.distance(pair[0][1], pair[1][1]) > 1.0) else {
                continue;
            };
            let margin = margins.get_or_insert_with(|| self.margins(self.drift()))[term];
            let unit = if *scale == Scale::Divisor { knots[0][1].abs().max(pair[0][1].abs()) } else { 1.0 };
            // Far from a pulse its exponent is huge, and so is the rounding of that.
            if margin <= NOISY * unit.max(knots[0][1].abs()) {
                end_before([pair[0][0], pair[1][0]]);
            }
        }
        self.knots = knots;
        least
    }

    /// The first part of the step in which a term may reach the ends of its range in a way that its samples do not
    /// show, and how far it strays from a line there.
    fn unclear_part(&self, term: usize, [low, high]: [f64; 2]) -> Option<(usize, f64)> {
        let [values, slopes] = self.watched.sampled(term);
        let rises = slopes.map(|slope| slope * self.watched.shares[1]);
        let room = |sample: usize| (values[sample] - low).min(high - values[sample]);
        let curvature = |part: usize| rises[part + 1] - rises[part];
        // What starts at rest on its edge may leave it as any power of the time.
        let first = usize::from(room(0) <= 0.0);
        (first..PARTS).take_while(|part| room(*part) > 0.0).find_map(|part| {
            let change = values[part + 1] - values[part];
            let [before, after] = [rises[part] - change, rises[part + 1] - change];
            let bend = before.abs().max(after.abs());
            let is_alike = |other: usize| (1.0 / ALIKE..ALIKE).contains(&(curvature(other) / curvature(part)));
            let is_parabola =
                || (before + after).abs() <= SKEW * bend && (part.saturating_sub(1)..PARTS.min(part + 2)).all(is_alike);
            let is_near = bend > room(part).min(room(part + 1));
            (bend > STRAIGHT * change.abs() && is_near && !is_parabola()).then_some((part, bend))
        })
    }
}
