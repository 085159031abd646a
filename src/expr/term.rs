//! Symbolic expressions that share their parts.
//!
//! Every pass over a term is a loop over [`Term::post_order`], so it costs one step for each
//! distinct part and no stack.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use xxhash_rust::xxh3::xxh3_128;

use super::arithmetic::Arithmetic;
use super::function::Function;
use crate::value::{Format, Number, Rational};

#[derive(Clone)]
pub struct Term(Arc<TermData>);

struct TermData {
    node: Node,
    /// A hash of the structure, wide enough to stand for it.
    identity: u128,
    /// A Bloom filter of the symbols inside.
    symbol_bits: u128,
    depth: u32,
}

#[derive(Clone)]
pub enum Node {
    Constant(Number),
    Symbol(String),
    Add(Term, Term),
    Subtract(Term, Term),
    Multiply(Term, Term),
    Divide(Term, Term),
    Negate(Term),
    Power(Term, Term),
    Call(Function, Term),
    /// The second where the first is above zero, else the third.
    Select(Term, Term, Term),
}

impl Node {
    pub fn parts(&self) -> impl Iterator<Item = &Term> {
        let parts = match self {
            Node::Constant(_) | Node::Symbol(_) => [None; 3],
            Node::Negate(a) | Node::Call(_, a) => [Some(a), None, None],
            Node::Add(a, b) | Node::Subtract(a, b) | Node::Multiply(a, b) | Node::Divide(a, b) | Node::Power(a, b) => {
                [Some(a), Some(b), None]
            }
            Node::Select(a, b, c) => [Some(a), Some(b), Some(c)],
        };
        parts.into_iter().flatten()
    }

    /// The node's operation on the values of its parts; `None` for a symbol.
    pub fn operate<'a, A: Arithmetic + 'a>(&'a self, of: impl Fn(&'a Term) -> &'a A) -> Option<A> {
        Some(match self {
            Node::Constant(number) => A::from_number(number),
            Node::Symbol(_) => return None,
            Node::Add(a, b) => of(a).plus(of(b)),
            Node::Subtract(a, b) => of(a).minus(of(b)),
            Node::Multiply(a, b) => of(a).times(of(b)),
            Node::Divide(a, b) => of(a).over(of(b)),
            Node::Negate(a) => of(a).negated(),
            Node::Power(a, b) => of(a).power(of(b)),
            Node::Call(function, a) => of(a).apply(*function),
            Node::Select(a, b, c) => of(a).select(of(b), of(c)),
        })
    }

    fn identity(&self) -> u128 {
        let tag = match self {
            Node::Constant(number) => return constant_identity(number),
            Node::Symbol(name) => return !xxh3_128(name.as_bytes()),
            Node::Add(..) => 1,
            Node::Subtract(..) => 2,
            Node::Multiply(..) => 3,
            Node::Divide(..) => 4,
            Node::Negate(_) => 5,
            Node::Power(..) => 6,
            Node::Select(..) => 7,
            Node::Call(function, _) => xxh3_128(function.name().as_bytes()),
        };
        let mut words = [tag, 0, 0, 0];
        words[1..].iter_mut().zip(self.parts()).for_each(|(word, part)| *word = part.0.identity);
        if matches!(self, Node::Add(..) | Node::Multiply(..)) {
            words[1..3].sort_unstable();
        }
        xxh3_128(words.map(u128::to_le_bytes).as_flattened())
    }
}

fn constant_identity(number: &Number) -> u128 {
    let (slope, slope_error) = number.derivative.as_deref().copied().unwrap_or((0.0, -1.0));
    let floats = xxh3_128([number.value, number.error, slope, slope_error].map(f64::to_le_bytes).as_flattened());
    let Some(exact) = &number.exact else { return floats ^ u128::from(number.lineage.unwrap_or_default()) };
    let words = [floats, xxh3_128(&exact.numerator().to_le_bytes()), xxh3_128(&exact.denominator().to_le_bytes())];
    xxh3_128(words.map(u128::to_le_bytes).as_flattened())
}

pub(super) fn symbol_bit(name: &str) -> u128 {
    1 << (xxh3_128(name.as_bytes()) % 128)
}

impl Term {
    /// The node as it is; the operations of [`Arithmetic`] simplify first.
    pub(super) fn raw(node: Node) -> Self {
        let own_bit = if let Node::Symbol(name) = &node { symbol_bit(name) } else { 0 };
        let symbol_bits = node.parts().fold(own_bit, |bits, part| bits | part.0.symbol_bits);
        let depth = 1 + node.parts().map(|part| part.0.depth).max().unwrap_or(0);
        Self(Arc::new(TermData { identity: node.identity(), node, symbol_bits, depth }))
    }

    pub fn symbol(name: impl Into<String>) -> Self {
        Self::raw(Node::Symbol(name.into()))
    }

    pub fn number(number: Number) -> Self {
        Self::raw(Node::Constant(number.formatted(Format::Automatic)))
    }

    pub fn rational(value: Rational) -> Self {
        Self::number(Number::exact(value))
    }

    pub fn integer(value: i64) -> Self {
        Self::rational(value.into())
    }

    /// A float, which is never taken for an exact number.
    pub fn float(value: f64) -> Self {
        Self::number(Number::estimate(value, 0.0))
    }

    pub fn node(&self) -> &Node {
        &self.0.node
    }

    pub fn depth(&self) -> usize {
        self.0.depth as usize
    }

    pub fn as_number(&self) -> Option<&Number> {
        if let Node::Constant(number) = self.node() { Some(number) } else { None }
    }

    pub fn as_rational(&self) -> Option<&Rational> {
        self.as_number().filter(|number| number.derivative.is_none())?.exact.as_deref()
    }

    pub fn as_symbol(&self) -> Option<&str> {
        if let Node::Symbol(name) = self.node() { Some(name) } else { None }
    }

    /// Whether it is this very number. See also [`Term::is_identically_zero`].
    pub fn is(&self, whole: i64) -> bool {
        self.as_number().is_some_and(|number| number.is_exactly(whole))
    }

    pub(super) fn may_hold(&self, symbol_bits: u128) -> bool {
        self.0.symbol_bits & symbol_bits != 0
    }

    /// The distinct parts of the roots that `is_wanted`, each after the parts inside it.
    pub fn post_order(roots: &[Term], is_wanted: impl Fn(&Term) -> bool) -> Vec<&Term> {
        let (mut order, mut seen) = (Vec::new(), FxHashSet::default());
        let mut pending: Vec<(&Term, bool)> = roots.iter().rev().map(|root| (root, false)).collect();
        while let Some((term, is_opened)) = pending.pop() {
            if is_opened {
                order.push(term);
            } else if is_wanted(term) && seen.insert(term) {
                pending.push((term, true));
                let first = pending.len();
                pending.extend(term.node().parts().map(|part| (part, false)));
                pending[first..].reverse();
            }
        }
        order
    }

    /// The number of distinct parts in all the terms.
    pub fn size(terms: &[Term]) -> usize {
        Self::post_order(terms, |_| true).len()
    }

    /// The names of its symbols, in the order of first use.
    pub fn symbols(&self) -> Vec<&str> {
        Self::symbols_of(std::slice::from_ref(self))
    }

    pub fn symbols_of(terms: &[Term]) -> Vec<&str> {
        Self::post_order(terms, |part| part.may_hold(!0)).into_iter().filter_map(Term::as_symbol).collect()
    }

    pub fn mentions(&self, name: &str) -> bool {
        let bit = symbol_bit(name);
        let parts = Self::post_order(std::slice::from_ref(self), |part| part.may_hold(bit));
        parts.iter().any(|part| part.as_symbol() == Some(name))
    }

    /// Rebuilds the terms from the leaves up, putting what `replace` offers in place of a part.
    pub fn rewrite(terms: &[Term], mut replace: impl FnMut(&Term) -> Option<Term>) -> Vec<Term> {
        Self::rewritten(terms, &mut replace)
    }

    /// Not generic, like `substituted`, so that it is compiled once and not for each of its many callers.
    fn rewritten(terms: &[Term], replace: &mut dyn FnMut(&Term) -> Option<Term>) -> Vec<Term> {
        let mut rebuilt: FxHashMap<&Term, Term> = FxHashMap::default();
        for term in Self::post_order(terms, |_| true) {
            let is_changed = term.node().parts().any(|part| rebuilt[part] != *part);
            let fresh = is_changed.then(|| term.node().operate(|part| &rebuilt[part])).flatten();
            let fresh = fresh.unwrap_or_else(|| term.clone());
            rebuilt.insert(term, replace(&fresh).unwrap_or(fresh));
        }
        terms.iter().map(|term| rebuilt[term].clone()).collect()
    }

    /// Replaces the symbols for which `value` offers a term, all at once.
    pub fn substitute(&self, value: impl Fn(&str) -> Option<Term>) -> Term {
        Self::substitute_all(std::slice::from_ref(self), value).remove(0)
    }

    pub fn substitute_all(terms: &[Term], value: impl Fn(&str) -> Option<Term>) -> Vec<Term> {
        Self::substituted(terms, &value)
    }

    fn substituted(terms: &[Term], value: &dyn Fn(&str) -> Option<Term>) -> Vec<Term> {
        let mut rebuilt: FxHashMap<&Term, Term> = FxHashMap::default();
        for term in Self::post_order(terms, |part| part.may_hold(!0)) {
            let fresh = match term.as_symbol() {
                Some(name) => value(name),
                None => term.node().operate(|part| rebuilt.get(part).unwrap_or(part)),
            };
            rebuilt.insert(term, fresh.unwrap_or_else(|| term.clone()));
        }
        terms.iter().map(|term| rebuilt.get(term).unwrap_or(term).clone()).collect()
    }
}

impl PartialEq for Term {
    fn eq(&self, other: &Self) -> bool {
        self.0.identity == other.0.identity
    }
}

impl Eq for Term {}

/// An arbitrary order that is the same in every run.
impl Ord for Term {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.0.identity.cmp(&other.0.identity)
    }
}

impl PartialOrd for Term {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Term {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.identity as u64);
    }
}
