//! The equations f = 0 in the domain, taken apart into pieces with fewer unknowns.
//!
//! Each step keeps the zeros, and gives each of them to exactly one piece:
//!
//! ```text
//! g·h = 0          g = 0                  or   g ≠ 0, h = 0
//! A·x + B = 0      A = 0, B = 0           or   A ≠ 0, and −B/A in place of x
//! f = 0, g = 0     f − c·g = 0, g = 0     where terms cancel
//! ```
//!
//! So the faces of the domain are treated one by one, and most models end with a single unknown. The parameters stay
//! symbols, and a piece is derived when it is first needed, so the work is done once for a system.

use std::sync::{Arc, OnceLock};

use super::constraints::Constraints;
use super::expansion::{Expander, Monomial, Sum};
use crate::expr::{Arithmetic, Function, Interval, Node, Tape, Term};
use crate::model::System;

const MOST_STEPS: usize = 500; // From the whole to a piece: a few for each state.
const MOST_SWELLING: usize = 500; // Operations beyond twice those at first. Nested powers grow without end.
const MOST_MULTIPLES: usize = 150; // Tried in one step: all of a sparse network, and a few rows of a dense one.
const VARYING_PIVOT: usize = 6; // Dividing by a function of the states costs as much as so many more terms,
const CLEARED_PIVOT: usize = 8; // and multiplying by the denominators first as so many.

/// What may be put in place of a state. Fewer unknowns mean fewer boxes, but nested functions mean wider ranges.
#[derive(Clone, Copy, PartialEq)]
pub enum Elimination {
    Any,
    Affine,
}

pub struct Decomposition {
    elimination: Elimination,
    expander: Expander,
    variables: Vec<String>,
    /// The signs that the variables usually have. They guide the choice of steps, and prove nothing.
    signs: Vec<Interval>,
    pub whole: Piece,
}

/// One function in forms that agree where they are defined. Each is defined at every equilibrium of its piece.
pub struct Forms {
    /// As near as can be to what was typed, which often rounds best.
    pub typed: Term,
    pub sum: Sum,
    pub horner: Term,
    /// The states for which it can be solved.
    pivots: OnceLock<Vec<Pivot>>,
}

/// A·x + B = 0
struct Pivot {
    state: String,
    slope: Term,
    /// Whether B is free of the states.
    has_constant_offset: bool,
    /// A·x + B
    sum: Arc<Sum>,
    cost: usize,
}

#[derive(Clone, Default)]
pub struct Conditions {
    pub unknowns: Vec<String>,
    pub equations: Vec<Arc<Forms>>,
    /// At least zero.
    pub margins: Vec<Arc<Forms>>,
    pub not_zero: Vec<Arc<Forms>>,
    /// All the system's states as functions of the unknowns.
    pub states: Vec<Arc<Forms>>,
}

pub struct Piece {
    pub conditions: Conditions,
    /// It comes from setting something to zero, and so is often empty.
    pub is_special: bool,
    /// Of its equations and states, in operations.
    pub size: usize,
    steps: usize,
    parts: OnceLock<Option<Vec<Piece>>>,
    constraints: OnceLock<Constraints>,
}

impl Piece {
    fn new(conditions: Conditions, is_special: bool, steps: usize) -> Self {
        let size = Term::size(
            &conditions
                .equations
                .iter()
                .chain(&conditions.states)
                .map(|forms| forms.horner.clone())
                .collect::<Vec<_>>(),
        );
        Self { conditions, is_special, size, steps, parts: OnceLock::new(), constraints: OnceLock::new() }
    }
}

impl Conditions {
    /// Drops the conditions that always hold. `None` if one never does.
    fn tidied(mut self) -> Option<Self> {
        let mut is_possible = true;
        let mut tidy = |list: &mut Vec<Arc<Forms>>, holds: fn(i8) -> bool| {
            list.retain(|forms| {
                let order = forms.horner.as_rational().map(|value| value.cmp(&Default::default()) as i8);
                is_possible &= order.is_none_or(holds);
                order.is_none()
            });
        };
        tidy(&mut self.equations, |sign| sign == 0);
        tidy(&mut self.margins, |sign| sign >= 0);
        tidy(&mut self.not_zero, |sign| sign != 0);
        is_possible.then_some(self)
    }

    fn replacing(&self, index: usize, equations: impl IntoIterator<Item = Arc<Forms>>) -> Self {
        let mut changed = self.clone();
        changed.equations.splice(index..=index, equations);
        changed
    }
}

/// The conditions of a step's special part, if it has one, and of its general part.
type Step = (Option<Conditions>, Conditions);

impl Decomposition {
    pub fn new(system: &System, elimination: Elimination) -> Self {
        let (states, parameters) = system.variables.split_at(system.state_count());
        let sign = |(low, _): (f64, f64)| if low >= 0.0 { Interval::NOT_NEGATIVE } else { Interval::WHOLE };
        let mut signs: Vec<Interval> = system.bounds(&vec![1.0; parameters.len()]).into_iter().map(sign).collect();
        signs.resize(system.width(), Interval::NOT_NEGATIVE);
        let expander = Expander { parameters: parameters.to_vec() };
        let whole = Piece::new(Conditions::default(), false, 0);
        let mut decomposition = Self { elimination, expander, variables: system.variables.clone(), signs, whole };
        let all = |terms: &[Term]| terms.iter().map(|term| decomposition.of(term)).collect();
        let conditions = Conditions {
            unknowns: states.to_vec(),
            equations: all(&system.rate_terms),
            margins: all(&system.domain_terms),
            not_zero: Vec::new(),
            states: all(&states.iter().map(Term::symbol).collect::<Vec<_>>()),
        };
        decomposition.whole = Piece::new(conditions, false, 0);
        decomposition
    }

    pub fn constraints<'a>(&self, piece: &'a Piece) -> &'a Constraints {
        piece.constraints.get_or_init(|| Constraints::new(&piece.conditions, &self.expander))
    }

    /// The pieces that one step makes of this one; `None` if no step applies.
    pub fn parts<'a>(&self, piece: &'a Piece) -> Option<&'a [Piece]> {
        let derive = || {
            let is_swollen = piece.size > MOST_SWELLING + 2 * self.whole.size;
            let (special, general) =
                (piece.steps < MOST_STEPS && !is_swollen).then(|| self.step(&piece.conditions))??;
            let part = |conditions: Option<Conditions>, is_special: bool| {
                Some(Piece::new(conditions?.tidied()?, is_special, piece.steps + 1))
            };
            Some(part(special, true).into_iter().chain(part(Some(general), false)).collect())
        };
        piece.parts.get_or_init(derive).as_deref()
    }

    fn forms(&self, typed: Term, sum: Sum) -> Arc<Forms> {
        Arc::new(Forms { typed, horner: self.expander.horner(&sum), sum, pivots: OnceLock::new() })
    }

    fn of(&self, term: &Term) -> Arc<Forms> {
        self.forms(term.clone(), self.expander.expand(term))
    }

    fn step(&self, conditions: &Conditions) -> Option<Step> {
        let equations = || conditions.equations.iter().enumerate();
        let pivots = || {
            equations().flat_map(|(index, equation)| {
                equation.pivots.get_or_init(|| self.pivots(equation)).iter().map(move |pivot| (index, pivot))
            })
        };
        let eliminate = |(index, pivot)| self.eliminate(conditions, index, pivot);
        let is_value = |pivot: &Pivot| pivot.slope.as_rational().is_some() && pivot.has_constant_offset;
        (pivots().find(|(_, pivot)| is_value(pivot)).map(eliminate))
            .or_else(|| equations().find_map(|(index, _)| self.factor(conditions, index)))
            .or_else(|| self.cancel(conditions))
            .or_else(|| pivots().min_by_key(|(_, pivot)| pivot.cost).map(eliminate))
    }

    fn factor(&self, conditions: &Conditions, index: usize) -> Option<Step> {
        let equation = &conditions.equations[index];
        let (factor, rest) = self.typed_factor(&equation.typed).or_else(|| self.common_factor(equation))?;
        let mut general = conditions.replacing(index, [rest]);
        general.not_zero.push(factor.clone());
        Some((Some(conditions.replacing(index, [factor])), general))
    }

    fn typed_factor(&self, product: &Term) -> Option<(Arc<Forms>, Arc<Forms>)> {
        let (mut factors, mut seen, mut pending, mut has_power) = (Vec::new(), Vec::new(), vec![product], false);
        while let Some(term) = pending.pop() {
            match term.node() {
                _ if seen.contains(&term) => {}
                Node::Multiply(a, b) => pending.extend([b, a]),
                Node::Divide(a, _) | Node::Negate(a) => pending.push(a),
                Node::Power(_, b) if b.as_number().is_none_or(|power| power.value <= power.error) => factors.push(term),
                Node::Power(a, _) | Node::Call(Function::Sqrt | Function::Abs, a) => {
                    has_power |= self.expander.varies(a);
                    pending.push(a);
                }
                _ => factors.push(term),
            }
            seen.push(term);
        }
        let first = factors.remove(factors.iter().position(|factor| self.expander.varies(factor))?);
        let rest = factors.into_iter().fold(Term::integer(1), |product, factor| product * factor);
        (has_power || self.expander.varies(&rest)).then(|| (self.of(first), self.of(&rest)))
    }

    fn common_factor(&self, equation: &Forms) -> Option<(Arc<Forms>, Arc<Forms>)> {
        let sum = &equation.sum;
        let atoms: Vec<&Term> = sum.atoms().into_iter().filter(|atom| self.expander.varies(atom)).collect();
        let atom = *atoms.iter().find(|atom| sum.least_power(atom) > 0)?;
        let power = sum.least_power(atom);
        let is_bare = atoms.len() == 1 && sum.powers(atom).all(|power| power == 1);
        let rest = || sum.times_power(&[(atom.clone(), power)].into(), -1);
        (!is_bare).then(|| (self.of(atom), self.forms(&equation.typed / atom.pow(power.into()), rest())))
    }

    /// By how much its degree in the states exceeds 1, if a function or a quotient counts as a square.
    fn nonlinearity(&self, monomial: &Monomial) -> i32 {
        let atoms = monomial.iter().filter(|(atom, _)| self.expander.varies(atom));
        let degrees = atoms.map(|(atom, &power)| if atom.depth() == 1 && power > 0 { power } else { 2 });
        (degrees.sum::<i32>() - 1).max(0)
    }

    /// Subtracts a multiple of one equation from another, if that makes it simpler.
    fn cancel(&self, conditions: &Conditions) -> Option<Step> {
        let nonlinearity = |monomial: &Monomial| self.nonlinearity(monomial);
        let weight = |sum: &Sum| sum.0.keys().map(|monomial| 1 + 3 * nonlinearity(monomial)).sum::<i32>();
        let equations = &conditions.equations;
        let pairs = (0..equations.len()).flat_map(|index| (0..equations.len()).map(move |other| (index, other)));
        let multiples = pairs.filter(|(index, other)| index != other).flat_map(|(index, other)| {
            equations[index].sum.0.iter().filter_map(move |(monomial, own)| {
                let theirs = equations[other].sum.0.get(monomial).filter(|_| nonlinearity(monomial) > 0)?;
                Some((index, &equations[other], own.over(theirs).negated()))
            })
        });
        let tried = multiples.take(MOST_MULTIPLES).filter(|(.., factor)| factor.exact.is_some()).map(
            |(index, other, factor)| {
                let sum = equations[index].sum.clone().plus_multiple(&factor, &other.sum);
                (weight(&sum) - weight(&equations[index].sum), index, other, factor, sum)
            },
        );
        let (_, index, other, factor, sum) =
            tried.min_by_key(|(change, ..)| *change).filter(|(change, ..)| *change < 0)?;
        let typed = &conditions.equations[index].typed + Term::number(factor) * &other.typed;
        Some((None, conditions.replacing(index, [self.forms(typed, sum)])))
    }

    fn pivots(&self, equation: &Forms) -> Vec<Pivot> {
        let (sum, numerator) = (Arc::new(equation.sum.clone()), Arc::new(self.expander.numerator(&equation.sum)));
        let names = equation.horner.symbols().into_iter().filter(|name| self.expander.varies(&Term::symbol(*name)));
        names
            .filter_map(|name| self.pivot(&sum, name, 0).or_else(|| self.pivot(&numerator, name, CLEARED_PIVOT)))
            .collect()
    }

    /// The slope must keep its sign, or −B/A would have poles inside the domain.
    fn pivot(&self, sum: &Arc<Sum>, name: &str, cost: usize) -> Option<Pivot> {
        let state = Term::symbol(name);
        let is_hidden = || sum.atoms().into_iter().any(|atom| atom.depth() > 1 && atom.mentions(name));
        let is_barred =
            self.elimination == Elimination::Affine && sum.0.keys().any(|monomial| self.nonlinearity(monomial) > 0);
        if is_barred || sum.least_power(&state) < 0 || sum.powers(&state).max() != Some(1) || is_hidden() {
            return None;
        }
        let (with, without) = sum.partition(&state, 1);
        let slope = self.expander.horner(&with.times_power(&[(state, 1)].into(), -1));
        let mut cost = cost + sum.0.len();
        if self.expander.varies(&slope) {
            let range = Tape::new(&self.variables, std::slice::from_ref(&slope)).eval_intervals(&self.signs)[0];
            (range.low >= 0.0 || range.high <= 0.0).then_some(())?;
            cost += VARYING_PIVOT * (1 + usize::from(range.contains(0.0)));
        }
        let has_constant_offset = !without.0.keys().flat_map(Monomial::keys).any(|atom| self.expander.varies(atom));
        Some(Pivot { state: name.into(), slope, has_constant_offset, sum: sum.clone(), cost })
    }

    fn eliminate(&self, conditions: &Conditions, index: usize, pivot: &Pivot) -> Step {
        let (mut special, mut general) = (None, conditions.replacing(index, []));
        let offset = self.expander.horner(&pivot.sum.partition(&Term::symbol(&pivot.state), 1).1);
        if pivot.slope.as_rational().is_none() {
            let slope = self.of(&pivot.slope);
            special = Some(conditions.replacing(index, [slope.clone(), self.of(&offset)]));
            general.not_zero.push(slope);
        }
        let solution = -offset / &pivot.slope;
        let value = |name: &str| (name == pivot.state).then(|| solution.clone());
        general.unknowns.retain(|name| *name != pivot.state);
        let Conditions { equations, margins, not_zero, states, .. } = &mut general;
        for forms in [equations, margins, not_zero, states].into_iter().flatten() {
            if forms.typed.mentions(&pivot.state) || forms.horner.mentions(&pivot.state) {
                let sum = self.expander.expand(&forms.horner.substitute(value));
                *forms = self.forms(forms.typed.substitute(value), sum);
            }
        }
        (special, general)
    }
}
