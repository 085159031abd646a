//! Terms in the parameters that know whether they are zero, without rounding and without growing fractions.
//!
//! Each is also evaluated modulo a large prime, with whatever is not a fraction at an arbitrary value. One that is
//! not zero passes for zero with a chance of its degree over that prime.

use std::hash::{BuildHasher, Hash};

use dashu_int::IBig;

use crate::expr::Term;
use crate::value::Rational;

const PRIME: u64 = (1 << 61) - 1;
/// The fractions that are recognised from their residues: the greatest numerator and denominator.
const SIMPLE: [u64; 2] = [1 << 16, 12];

#[derive(Clone)]
pub struct Coefficient {
    pub term: Term,
    /// The residues at the present values of the parameters, and at arbitrary ones.
    residues: [u64; 2],
}

/// A number that looks random, and is the same for equal things.
pub fn fingerprint(thing: impl Hash) -> u64 {
    xxhash_rust::xxh3::xxh3_64(&rustc_hash::FxBuildHasher.hash_one(thing).to_le_bytes())
}

fn product(a: u64, b: u64) -> u64 {
    (u128::from(a) * u128::from(b) % u128::from(PRIME)) as u64
}

/// By Fermat's little theorem.
fn reciprocal(a: u64) -> u64 {
    (0..61).rev().fold(1, |power, bit| product(product(power, power), if (PRIME - 2) >> bit & 1 == 1 { a } else { 1 }))
}

fn residue(term: &Term) -> u64 {
    let Some(fraction) = term.as_rational() else { return fingerprint(term) % PRIME };
    let reduced = |whole: IBig| u64::try_from(whole % IBig::from(PRIME) + IBig::from(PRIME)).unwrap_or(0) % PRIME;
    let numerator = reduced(fraction.numerator().clone());
    if fraction.is_int() {
        numerator
    } else {
        product(numerator, reciprocal(reduced(fraction.denominator().clone().into())))
    }
}

impl Coefficient {
    /// A term that is not taken apart, with what it is at the present values of the parameters.
    pub fn new(term: &Term, present: &Term) -> Self {
        Self { term: term.clone(), residues: [residue(present), residue(term)] }
    }

    pub fn whole(value: i64) -> Self {
        let term = Term::integer(value);
        Self::new(&term, &term)
    }

    /// The same for coefficients that are equal at present.
    pub fn residue(&self) -> u64 {
        self.residues[0]
    }

    pub fn is_zero(&self) -> bool {
        self.residue() == 0
    }

    pub fn plus(&self, other: &Self) -> Self {
        Self::joined(self, other, |a, b| (a + b) % PRIME, || &self.term + &other.term)
    }

    pub fn times(&self, other: &Self) -> Self {
        Self::joined(self, other, product, || &self.term * &other.term)
    }

    pub fn negated(&self) -> Self {
        Self { term: -&self.term, residues: self.residues.map(|residue| (PRIME - residue) % PRIME) }
    }

    pub fn reciprocal(&self) -> Self {
        Self { term: Term::integer(1) / &self.term, residues: self.residues.map(reciprocal) }
    }

    /// Where the parameters cancel and leave a simple fraction, that takes the place of the term.
    fn joined(a: &Self, b: &Self, operation: fn(u64, u64) -> u64, term: impl FnOnce() -> Term) -> Self {
        let residues = [0, 1].map(|which| operation(a.residues[which], b.residues[which]));
        let over = |denominator: u64| {
            let above = product(residues[0], denominator);
            let numerator = if above > PRIME / 2 { -((PRIME - above) as i64) } else { above as i64 };
            (numerator.unsigned_abs() <= SIMPLE[0]).then(|| Rational::from_parts(numerator.into(), denominator.into()))
        };
        let simple = (residues[0] == residues[1]).then(|| (1..=SIMPLE[1]).find_map(over)).flatten();
        Self { term: simple.map_or_else(term, Term::rational), residues }
    }
}
