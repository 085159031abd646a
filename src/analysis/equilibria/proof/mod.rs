//! Exact values of a solution, proved by substituting them into its defining equations.
//!
//! Newton's method goes on in long floats, with the Jacobian's factors kept: each step gains about
//! as many digits as a double has. The simplest fractions within the error are then candidates, and
//! only a residual of exactly zero makes them a result. Under a mirror symmetry the parameter is
//! often rational while the states are square roots, so those are tried too.

mod long;
mod surd;

use dashu_base::{Abs, BitTest};

use self::long::Long;
use self::surd::Surd;
use super::defining::{Condition, Defining, Solution};
use crate::expr::{Arithmetic, Function, Term};
use crate::value::Number;
use crate::value::rational::{self, Rational};

const MOST_BITS: isize = 4096; // Fractions of up to about half as many bits above and below the bar are found.
const MOST_BIT_OPERATIONS: usize = 8_000_000; // Bits times operations: a very large model gets shorter floats.
const FIRST_TRY: isize = 110; // In bits: twice a double's, which finds most fractions of typed decimals.
const GUARD_BITS: usize = 200; // Beyond those that are right, for the next step's gain and for cancellation.
const MOST_GAIN: f64 = 100.0; // In bits of one step, so that it stays within those.
const LEAST_PROGRESS: f64 = 1.0 / 64.0; // A slower root is multiple, and its error would be understated.
const LEFT_OVER: f64 = 1e-33; // The relative error of an unproved value before it is rounded: 2⁻¹¹⁰.
const BY_CHANCE: isize = 6; // Bits to spare, so that about one enclosure in 64 holds so simple a fraction by chance.

/// A value with a bound on its error.
type Enclosure = (Rational, Rational);

/// The numbers made exact where that can be proved, and otherwise, if the equations are rational,
/// right to the last bit.
pub fn sharpen(defining: &Defining, solution: &Solution, numbers: Vec<Number>) -> Vec<Number> {
    let enclose = |i: usize| Some((numbers[i].to_rational()?, rational::from_f64(2.0 * numbers[i].error)?));
    // A change from node to focus is no bifurcation, and is not worth the long floats.
    let refined = || if defining.condition == Condition::DoubleEigenvalue { None } else { refine(defining, solution) };
    prove(defining, numbers.len(), &enclose).or_else(refined).unwrap_or(numbers)
}

fn refine(defining: &Defining, solution: &Solution) -> Option<Vec<Number>> {
    let (lu, sizes) = (solution.factors.as_ref()?, &defining.sizes);
    let wanted_bits = bits_worth_trying(defining);
    let mut unknowns: Vec<Long> = solution.unknowns.iter().map(|&value| Long::from_f64(value, 0)).collect();
    let (mut bits, mut next_try) = (0, FIRST_TRY);
    loop {
        unknowns.iter_mut().for_each(|unknown| unknown.precision = bits as usize + GUARD_BITS);
        let residual = defining.residual(&unknowns, &Long::whole(0));
        let mut correction: Vec<f64> = residual.iter().map(|entry| entry.to_f64(bits)).collect::<Option<_>>()?;
        lu.solve(&mut correction);
        let length: f64 = correction.iter().zip(sizes).map(|(entry, size)| entry.abs() / size).sum();
        if length.is_nan() || length > LEAST_PROGRESS {
            return None;
        }
        for (unknown, &entry) in unknowns.iter_mut().zip(&correction) {
            *unknown = unknown.minus(&Long::from_f64(entry, -bits));
        }
        bits += (-libm::log2(length)).min(MOST_GAIN) as isize;
        if bits < next_try.min(wanted_bits) {
            continue;
        }
        let enclose = |i: usize| Some((unknowns[i].to_rational()?, Long::from_f64(sizes[i], -bits).to_rational()?));
        let proved = prove(defining, sizes.len(), &enclose);
        if proved.is_some() || bits >= wanted_bits {
            let rounded = |i: usize| Some(Number::estimate(unknowns[i].to_f64(0)?, sizes[i] * LEFT_OVER));
            return proved.or_else(|| (0..sizes.len()).map(rounded).collect());
        }
        next_try = 3 * bits;
    }
}

/// A rational solution is a ratio of products of the typed numbers, so their length limits its own.
fn bits_worth_trying(defining: &Defining) -> isize {
    let mut typed_bits = 0;
    Term::rewrite(&defining.field.system.rate_terms, |part| {
        typed_bits += part.as_rational().map_or(0, rational::bits);
        None
    });
    let affordable = MOST_BIT_OPERATIONS / (1 + defining.field.system.sparse_linearisation().1.instruction_count());
    MOST_BITS.min((128 + affordable.min(typed_bits * (2 + defining.field.n))) as isize)
}

fn prove(defining: &Defining, count: usize, enclose: &dyn Fn(usize) -> Option<Enclosure>) -> Option<Vec<Number>> {
    // The last entry of z goes first: a special point whose parameter is no fraction is given up at once.
    let first = defining.field.size() - 1;
    let mut candidates = vec![Surd::whole(0); count];
    let mut radicand = None;
    for i in std::iter::once(first).chain((0..count).filter(|&i| i != first)) {
        let (value, error) = enclose(i)?;
        candidates[i] = match simple_fraction(&value, &error) {
            Some(fraction) => Surd::rational(fraction),
            None if i == defining.field.n => return None,
            None => {
                let square = simple_fraction(&value.sqr(), &(value.clone().abs() * error * Rational::from(3)))
                    .filter(|square| *square > Rational::ZERO)?;
                let radicand: &Rational = radicand.get_or_insert_with(|| square.clone());
                let factor = *Number::exact(square / radicand).apply(Function::Sqrt).exact?;
                Surd::root(if value < Rational::ZERO { -factor } else { factor }, radicand.clone())
            }
        };
    }
    let numbers: Vec<Number> = candidates.iter().map(Surd::to_number).collect::<Option<_>>()?;
    let is_solution = match radicand {
        None => defining.residual(&numbers, &Number::from(0)).iter().all(|entry| entry.is_exactly(0)),
        Some(_) => defining.residual(&candidates, &Surd::whole(0)).iter().all(Surd::is_zero),
    };
    is_solution.then_some(numbers)
}

/// The simplest fraction within the error, if it is too simple to lie there by chance.
fn simple_fraction(value: &Rational, error: &Rational) -> Option<Rational> {
    if error.is_zero() {
        return Some(value.clone());
    }
    let fraction = Rational::simplest_in(value - error, value + error);
    let error_bits = error.denominator().bit_len() as isize - error.numerator().bit_len() as isize;
    (fraction.is_int() || 2 * fraction.denominator().bit_len() as isize + BY_CHANCE < error_bits).then_some(fraction)
}

fn whole_power<A: Arithmetic>(base: &A, exponent: &Rational) -> Option<A> {
    let whole = i8::try_from(exponent.numerator()).ok().filter(|_| exponent.is_int())?;
    let product = (0..whole.unsigned_abs()).fold(A::whole(1), |product, _| product.times(base));
    Some(if whole < 0 { A::whole(1).over(&product) } else { product })
}
