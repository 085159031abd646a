//! The rates multiplied out as N·v: constant coefficients N, and products v of the states and functions of them.
//!
//! A product is known by a key, the sum of its factors' fingerprints, so their order does not matter.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::coefficient::{Coefficient, fingerprint};
use crate::expr::{Node, Term};
use crate::model::Model;

const MOST_SUMMANDS: usize = 2000; // A product that would have more is not multiplied out.
const MOST_POWER: i8 = 8; // Nor is a higher power.
/// The key of the empty product.
const ONE: u64 = 0;

/// Keys with their coefficients, none of which is zero.
pub type Sum = BTreeMap<u64, Coefficient>;

/// Adds a multiple of one sum to another.
pub fn add_multiple<K: Ord + Copy>(
    sum: &mut BTreeMap<K, Coefficient>,
    factor: &Coefficient,
    summands: impl IntoIterator<Item = (K, impl std::borrow::Borrow<Coefficient>)>,
) {
    for (key, coefficient) in summands {
        let added = factor.times(coefficient.borrow());
        let total = sum.remove(&key).map(|present| present.plus(&added)).unwrap_or(added);
        sum.extend((!total.is_zero()).then_some((key, total)));
    }
}

/// Sums that are zero although their products differ, as x/(1 + x) + 1/(1 + x) − 1 is; and the rates.
pub fn multiplied_out(model: &Model, free: &[&str]) -> (Vec<Sum>, Vec<Sum>) {
    let fixed = model.fixed_parameters(free);
    let mut expander = Expander { factors: BTreeMap::new() };
    let (mut sums, mut moving) = (FxHashMap::<&Term, Sum>::default(), FxHashSet::default());
    let present = |term: &Term| term.substitute(|name| fixed.get(name).map(|known| known.as_constant()));
    for term in Term::post_order(&model.rates, |_| true) {
        let is_state = term.as_symbol().is_some_and(|name| !fixed.contains_key(name) && !free.contains(&name));
        if is_state || term.node().parts().any(|part| moving.contains(part)) {
            moving.insert(term);
        }
        let opaque = |label: &str| {
            single(fingerprint((label, term.node().parts().map(|part| key(&sums[part])).collect::<Vec<_>>())))
        };
        let whole = |term: &Term| {
            let exponent = term.as_rational().filter(|exponent| exponent.is_int())?;
            i8::try_from(exponent.numerator()).ok().filter(|exponent| (-MOST_POWER..=MOST_POWER).contains(exponent))
        };
        let sum = match term.node() {
            Node::Add(a, b) => combined(&sums[a], 1, &sums[b]),
            Node::Subtract(a, b) => combined(&sums[a], -1, &sums[b]),
            Node::Negate(a) => combined(&Sum::new(), -1, &sums[a]),
            Node::Multiply(a, b) => expander.product(&sums[a], &sums[b]),
            Node::Divide(a, b) => {
                let reciprocal = expander.reciprocal(&sums[b]);
                expander.product(&sums[a], &reciprocal)
            }
            Node::Power(a, b) if let Some(exponent) = whole(b) => {
                let base = if exponent < 0 { expander.reciprocal(&sums[a]) } else { sums[a].clone() };
                (0..exponent.abs()).fold(single(ONE), |power, _| expander.product(&power, &base))
            }
            _ if !moving.contains(term) => Some(Coefficient::new(term, &present(term)))
                .filter(|c| !c.is_zero())
                .map(|c| (ONE, c))
                .into_iter()
                .collect(),
            // With h = 1 where the test holds and 0 elsewhere, this is b + h·(a − b).
            Node::Select(test, a, b) => match present(test).as_number() {
                Some(test) => sums[if test.value > 0.0 { a } else { b }].clone(),
                None => {
                    let holds = single(fingerprint(("if", key(&sums[test]))));
                    combined(&sums[b], 1, &expander.product(&holds, &combined(&sums[a], -1, &sums[b])))
                }
            },
            Node::Call(function, _) => opaque(&function.name()),
            Node::Power(..) => opaque("^"),
            Node::Symbol(_) | Node::Constant(_) => single(fingerprint(term)),
        };
        sums.insert(term, sum);
    }
    let rates: Vec<Sum> = model.rates.iter().map(|rate| sums[rate].clone()).collect();
    (expander.identities(&rates), rates)
}

fn single(key: u64) -> Sum {
    [(key, Coefficient::whole(1))].into()
}

/// The same for sums that are equal at present.
fn key(sum: &Sum) -> u64 {
    fingerprint(sum.iter().map(|(key, coefficient)| (*key, coefficient.residue())).collect::<Vec<_>>())
}

fn combined(first: &Sum, sign: i64, second: &Sum) -> Sum {
    let mut sum = first.clone();
    add_multiple(&mut sum, &Coefficient::whole(sign), second.iter().map(|(key, coefficient)| (*key, coefficient)));
    sum
}

struct Expander {
    /// The sums that stand as factors, by their keys. Each has the first coefficient 1.
    factors: BTreeMap<u64, Sum>,
}

impl Expander {
    fn product(&mut self, a: &Sum, b: &Sum) -> Sum {
        if a.len().min(b.len()) > 1 && a.len() * b.len() > MOST_SUMMANDS {
            let [a, b] = [a, b].map(|sum| self.as_factor(sum));
            return [(a.0.wrapping_add(b.0), a.1.times(&b.1))].into();
        }
        let mut product = Sum::new();
        for (key, factor) in a {
            add_multiple(
                &mut product,
                factor,
                b.iter().map(|(other, coefficient)| (key.wrapping_add(*other), coefficient)),
            );
        }
        product
    }

    fn reciprocal(&mut self, sum: &Sum) -> Sum {
        let (key, coefficient) = self.as_factor(sum);
        [(key.wrapping_neg(), coefficient.reciprocal())].into()
    }

    /// The sum as one product with a coefficient.
    fn as_factor(&mut self, sum: &Sum) -> (u64, Coefficient) {
        let Some((first, leading)) = sum.first_key_value() else { return (key(sum), Coefficient::whole(1)) };
        if sum.len() == 1 {
            return (*first, leading.clone());
        }
        let mut scaled = Sum::new();
        add_multiple(&mut scaled, &leading.reciprocal(), sum.iter().map(|(key, coefficient)| (*key, coefficient)));
        let key = key(&scaled);
        self.factors.insert(key, scaled);
        (key, leading.clone())
    }

    /// For a sum D that stands as a factor, p·D multiplied out, less p·D as one product: wherever the rates hold all of the former.
    fn identities(&self, rates: &[Sum]) -> Vec<Sum> {
        let used: FxHashSet<u64> = rates.iter().flat_map(Sum::keys).copied().collect();
        let mut identities = Vec::new();
        for (factor, sum) in &self.factors {
            let first = sum.keys().next().copied().unwrap_or(ONE);
            for rest in used.iter().map(|product| product.wrapping_sub(first)) {
                if sum.keys().all(|key| used.contains(&key.wrapping_add(rest))) {
                    let mut identity: Sum = sum.iter().map(|(key, c)| (key.wrapping_add(rest), c.clone())).collect();
                    identity.insert(factor.wrapping_add(rest), Coefficient::whole(-1));
                    identities.push(identity);
                }
            }
        }
        identities
    }
}
