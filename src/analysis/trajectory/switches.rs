//! The switches of a model, found from its equations, and where a step first crosses one.
//!
//! Every jump or corner comes from the sign or the floor of some argument. That sign or floor, the switch's level, is
//! replaced by a parameter, which leaves smooth equations. The level is held through a step, and changed where the
//! argument leaves its range.

use rustc_hash::{FxHashMap, FxHashSet};

use super::probe::PARTS;
use super::run::{Role, Run};
use crate::expr::{Arithmetic, Function, Node, Term};
use crate::numerics::roots;

/// An argument so many margins beyond its edge has not come by way of the edge, but as through a pole.
pub const ASTRAY: f64 = 1e3;
const LEVEL: &str = "#level";
const CROSSING_SHARE: f64 = 1e-13; // A crossing is placed to this share of its step, or finer if t can tell.

pub struct Switch {
    /// It holds the levels of the switches inside it, which come earlier.
    pub argument: Term,
    pub is_floor: bool,
    /// The states in it that have a rate.
    pub states: Vec<usize>,
    /// If the argument is a state plus what stays constant, that state and its sign.
    pub shifted: Option<(usize, f64)>,
}

impl Switch {
    pub fn is_of_time_alone(&self) -> bool {
        self.states.is_empty()
    }

    pub fn level(&self, argument: f64) -> f64 {
        if argument.is_nan() { 0.0 } else { if self.is_floor { Function::Floor } else { Function::Sign }.of(argument) }
    }

    /// The least and the greatest argument at a level.
    fn range(&self, level: f64) -> [f64; 2] {
        match self.is_floor {
            true => [level, level + 1.0],
            false => [if level < 0.0 { f64::NEG_INFINITY } else { 0.0 }, if level > 0.0 { f64::INFINITY } else { 0.0 }],
        }
    }

    /// The nearest argument at which the level changes. It is also the level there.
    pub fn edge(&self, argument: f64) -> f64 {
        if self.is_floor { argument.round() } else { 0.0 }
    }

    /// The level just above an edge (`side` 1) or just below it (−1), less that at the edge.
    pub fn offset(&self, side: f64) -> f64 {
        if self.is_floor { side.min(0.0) } else { side }
    }
}

pub fn level_name(switch: usize) -> String {
    format!("{LEVEL}{switch}")
}

/// Whether a term holds one of the symbols that change during a step.
pub fn moves(term: &Term, moving: &FxHashSet<&str>) -> bool {
    term.symbols().iter().any(|name| moving.contains(name))
}

/// The terms with each switch replaced by its level, and those switches.
pub fn freeze(terms: &[Term], moving: &FxHashSet<&str>, states: &[String]) -> (Vec<Term>, Vec<Switch>) {
    let mut finder = Finder { moving, states, switches: Vec::new(), known: FxHashMap::default() };
    let frozen = Term::rewrite(&Term::rewrite(terms, as_sign), |part| match part.node() {
        Node::Select(test, yes, no) if !is_settled(test) => Some(finder.sign(test).select(yes, no)),
        Node::Call(Function::Abs, x) if !is_settled(x) => Some(finder.sign(x) * x),
        Node::Call(Function::Sign, x) if !is_settled(x) => Some(finder.sign(x)),
        Node::Call(Function::Floor, x) if !is_settled(x) => Some(finder.level(x.clone(), true)),
        _ => None,
    });
    (frozen, finder.switches)
}

/// Whether a term is made of constants and levels so simply that rounding cannot put its sign in doubt.
fn is_settled(term: &Term) -> bool {
    match term.node() {
        Node::Constant(_) => true,
        Node::Symbol(name) => name.starts_with(LEVEL),
        Node::Negate(a) | Node::Call(Function::Sign, a) => is_settled(a),
        Node::Multiply(a, b) | Node::Select(_, a, b) => is_settled(a) && is_settled(b),
        _ => false,
    }
}

/// Writes c·x/|x| and c·|x|/x with a sign, which is defined on the edge too.
fn as_sign(term: &Term) -> Option<Term> {
    let Node::Divide(top, bottom) = term.node() else { return None };
    let (x, partner) = match bottom.node() {
        Node::Call(Function::Abs, x) => (x, x.clone()),
        _ => (bottom, bottom.apply(Function::Abs)),
    };
    match top.node() {
        _ if *top == partner => Some(x.apply(Function::Sign)),
        Node::Multiply(a, b) if *b == partner => Some(a * x.apply(Function::Sign)),
        Node::Multiply(a, b) if *a == partner => Some(b * x.apply(Function::Sign)),
        _ => None,
    }
}

struct Finder<'a> {
    moving: &'a FxHashSet<&'a str>,
    states: &'a [String],
    switches: Vec<Switch>,
    known: FxHashMap<(Term, bool), Term>,
}

impl Finder<'_> {
    /// The sign of a term, from those of its factors. So `x > 1`, `1 < x` and `2*(x - 1) > 0` are one switch.
    fn sign(&mut self, term: &Term) -> Term {
        let mut sign = Term::integer(1);
        let mut factors = vec![(term, 0)];
        while let Some((factor, depth)) = factors.pop() {
            const DEEPEST: u32 = 6; // Shared parts could make the factors exponentially many.
            match factor.node() {
                _ if is_settled(factor) => sign = sign * factor.apply(Function::Sign),
                Node::Negate(inner) => {
                    sign = -sign;
                    factors.push((inner, depth));
                }
                Node::Multiply(a, b) | Node::Divide(a, b) if depth < DEEPEST => {
                    factors.extend([(a, depth + 1), (b, depth + 1)]);
                }
                Node::Subtract(a, b) if a < b => sign = -sign * self.level(b - a, false),
                _ => sign = sign * self.level(factor.clone(), false),
            }
        }
        sign
    }

    fn level(&mut self, argument: Term, is_floor: bool) -> Term {
        let Self { moving, states, switches, known } = self;
        let level = known.entry((argument.clone(), is_floor)).or_insert_with(|| {
            let place = |name: &str| states.iter().position(|state| state == name).filter(|_| moving.contains(name));
            let shifted = |term: &Term, rest: &Term, sign: f64| {
                Some((place(term.as_symbol().filter(|_| !moves(rest, moving))?)?, sign))
            };
            let shifted = match argument.node() {
                Node::Add(a, b) => shifted(a, b, 1.0).or_else(|| shifted(b, a, 1.0)),
                Node::Subtract(a, b) => shifted(a, b, 1.0).or_else(|| shifted(b, a, -1.0)),
                _ => shifted(&argument, &Term::integer(0), 1.0),
            };
            let states = argument.symbols().into_iter().filter_map(place).collect();
            switches.push(Switch { argument, is_floor, states, shifted });
            Term::symbol(level_name(switches.len() - 1))
        });
        level.clone()
    }
}

/// Where a watched term leaves its range.
#[derive(Clone, Copy)]
pub struct Crossing {
    /// A switch, or the guard of a slide.
    pub term: usize,
    pub share: f64,
    pub edge: f64,
    /// 1 if it rises through the edge, and −1 if it falls.
    pub side: f64,
    /// Its derivative by the time.
    pub velocity: f64,
}

impl Run<'_> {
    /// The range that a switch's argument or a slide's guard must stay in; `None` for a switch that is slid along.
    pub fn range(&self, term: usize) -> Option<[f64; 2]> {
        match self.simulator.equations.switches.get(term) {
            Some(_) if self.is_sliding(term) => None,
            Some(switch) => Some(switch.range(self.level(term))),
            None => Some([0.0, f64::INFINITY]),
        }
    }

    /// The watched terms that have a range.
    pub fn bounded_terms(&self) -> impl Iterator<Item = usize> + use<> {
        let equations = &self.simulator.equations;
        (0..equations.switches.len()).chain(equations.first_guard()..self.watched.count())
    }

    /// The first crossing in the step, whose watched terms have been sampled.
    pub fn first_crossing(&mut self) -> Option<Crossing> {
        let equations = &self.simulator.equations;
        let (mut first, mut margins, mut knots) = (None::<Crossing>, None, std::mem::take(&mut self.knots));
        for term in self.bounded_terms() {
            let Some([low, high]) = self.range(term) else { continue };
            let is_out = |value: f64| value < low || value > high;
            let has_left = self.watched.sampled(term)[0].into_iter().any(is_out);
            let matters = |_, bound: f64| has_left || is_out(bound);
            self.watched.knots(&self.integrator.step, &self.flow.parameters, term, matters, &mut knots);
            // Whether a condition that only touches its edge becomes true, no accuracy can tell.
            if knots.len() > PARTS + 1 && self.simulator.is_in_condition.get(term) == Some(&true) {
                let margin = margins.get_or_insert_with(|| self.margins(self.drift()))[term];
                let mut turns = knots.iter().filter(|[share, _]| !self.watched.shares.contains(share));
                self.solution.has_grazed |= self.touches[term].is_none()
                    && turns.any(|[_, value]| (value - low).abs().min((value - high).abs()) <= margin);
            }
            let mut inside = knots.len();
            for (edge, side) in [(low, -1.0), (high, 1.0)] {
                if !knots.iter().any(|[_, value]| side * (value - edge) > 0.0) {
                    continue;
                }
                let margin = margins.get_or_insert_with(|| self.margins(self.drift()))[term];
                let Some((last_in, first_out, level)) = exit(&knots, edge, side, margin) else { continue };
                inside = inside.min(last_in + 1);
                if first.is_none_or(|first| knots[last_in][0] < first.share) {
                    // The second run crosses late by the error of its step, which could else be near zero by chance.
                    let is_of_states = equations.switches.get(term).is_some_and(|switch| !switch.is_of_time_alone());
                    let is_late = self.role == Role::Check && is_of_states && low < high;
                    let level = level + if is_late { side * self.margins(0.0)[term] } else { 0.0 };
                    let (share, velocity) = self.locate(term, level, side, [knots[last_in], knots[first_out]]);
                    let crossing = Crossing { term, share, edge, side, velocity };
                    first = first.filter(|first| first.share <= share).or(Some(crossing));
                }
            }
            if let Some(touch) = self.touches.get_mut(term) {
                touch.take_if(|touch| {
                    knots[..inside].iter().any(|[_, value]| (value - touch.edge).abs() > touch.margin)
                });
            }
        }
        self.knots = knots;
        first
    }

    /// The share at which a watched term passes a level between two knots, and its velocity there.
    pub fn locate(&mut self, term: usize, level: f64, side: f64, knots: [[f64; 2]; 2]) -> (f64, f64) {
        let (step, parameters) = (&self.integrator.step, &self.flow.parameters);
        // Where the term is undefined, it has not yet passed.
        let excess =
            |value: f64| if value.is_nan() { -1.0 } else { (side * (value - level)).clamp(f64::MIN, f64::MAX) };
        let [first, last] = knots.map(|[share, value]| (share, excess(value)));
        let tolerance = CROSSING_SHARE.min(0.25 * f64::EPSILON * step.time(first.0).abs() / step.length());
        let mut at = |share: f64| excess(self.watched.inside(step, parameters, term, share)[0]);
        let root = if first.1 < 0.0 { roots::bracketed(|share| Some(at(share)), first, last, tolerance) } else { None };
        let (mut share, mut leap) = (root.unwrap_or(first.0), tolerance.max(f64::EPSILON));
        // If it passes through a pole, the step must end on the far side.
        while root.is_some() && share < last.0 && at(share) < first.1 {
            (share, leap) = (last.0.min(share + leap), 2.0 * leap);
        }
        // A sliver of the step is always taken, which lifts the argument off the edge.
        let share = share.max(f64::EPSILON);
        (share, self.watched.inside(step, parameters, term, share)[1] / step.length())
    }
}

/// The knots before and after the values pass an edge by more than the margin, and the level that they pass there.
/// That is the edge, unless rounding has left them beyond it from the start.
fn exit(knots: &[[f64; 2]], edge: f64, side: f64, margin: f64) -> Option<(usize, usize, f64)> {
    let (mut last_in, mut allowed) = (0, (side * (knots[0][1] - edge)).max(0.0));
    if margin > 0.0 && allowed > ASTRAY * margin {
        return Some((0, 0, edge));
    }
    for (index, [_, value]) in knots.iter().enumerate().skip(1) {
        let excess = side * (value - edge);
        if excess > allowed + margin {
            return Some((last_in, index, edge + side * allowed));
        } else if excess <= allowed {
            (last_in, allowed) = (index, excess.max(0.0));
        }
    }
    None
}
