//! The coefficients of det(λI − A), by the recurrence of Faddeev and LeVerrier:
//!
//! ```text
//! B₀ = I,    cₖ = −tr(A·Bₖ₋₁)/k,    Bₖ = A·Bₖ₋₁ + cₖI,    ∂cₖ/∂aᵢⱼ = −(Bₖ₋₁)ⱼᵢ
//! ```
//!
//! In floats it would lose every digit of a stiff matrix's last coefficients. So it runs on whole numbers, and the
//! only errors are those of the entries, which the derivatives carry.

use dashu_base::{Abs, Gcd};
use dashu_int::{IBig, UBig};

use crate::analysis::equilibria::Scatter;
use crate::expr::Arithmetic;
use crate::numerics::eigen::irreducible_blocks;
use crate::value::rational::{from_f64, to_f64};
use crate::value::{Number, Rational, SparseMatrix};

/// In products of machine words: a few seconds.
const MOST_WORK: f64 = 6e9;
/// On the first-order error, for what lies beyond it.
const MARGIN: f64 = 2.0;

type Entries<'a> = [(usize, usize, &'a Number)];

/// A coefficient, with its error, and its derivative with that one's error.
struct Coefficient {
    value: Rational,
    error: f64,
    derivative: Rational,
    derivative_error: f64,
}

/// From λⁿ down. `None` if an entry is not finite, or the work passes its limit.
pub fn characteristic(matrix: &SparseMatrix) -> Option<Vec<Number>> {
    let n = matrix.size;
    let mut is_present = vec![false; n * n];
    matrix.entries.iter().for_each(|(row, column, entry)| is_present[row * n + column] = !entry.is_exactly(0));
    let mut polynomial = vec![Number::from(1)];
    for block in irreducible_blocks(n, |row, column| is_present[row * n + column]) {
        let place = |index: &usize| block.iter().position(|member| member == index);
        let inside =
            matrix.entries.iter().filter_map(|(row, column, entry)| Some((place(row)?, place(column)?, entry)));
        let factor = of_block(block.len(), &inside.collect::<Vec<_>>())?;
        let coefficient = |power: usize| {
            let terms = factor
                .iter()
                .enumerate()
                .filter_map(|(k, own)| Some(own.times(polynomial.get(power.checked_sub(k)?)?)));
            terms.reduce(|sum, term| sum.plus(&term))
        };
        polynomial = (0..polynomial.len() + block.len()).map(coefficient).collect::<Option<_>>()?;
    }
    Some(polynomial)
}

fn of_block(n: usize, entries: &Entries) -> Option<Vec<Number>> {
    if let (1, [(.., entry)]) = (n, entries) {
        return Some(vec![1.into(), entry.negated()]);
    }
    let found = recurrence(n, entries, entries.iter().map(|(.., entry)| entry.to_rational()).collect::<Option<_>>()?)?;
    let is_exact = entries.iter().all(|(.., entry)| entry.exact.is_some());
    // Where the derivatives vanish, as at a multiple zero eigenvalue, they do not at a matrix within the errors.
    let mut scatter = Scatter::default();
    let mut moved = |entry: &Number| Some(entry.to_rational()? + from_f64(entry.error * scatter.signed())?);
    let nearby = match is_exact {
        true => None,
        false => Some(recurrence(n, entries, entries.iter().map(|(.., entry)| moved(entry)).collect::<Option<_>>()?)?),
    };
    let basis = entries.iter().map(|(.., entry)| entry.basis).max().unwrap_or_default();
    let has_derivatives = entries.iter().any(|(.., entry)| entry.derivative.is_some());
    let number = |(k, own): (usize, &Coefficient)| {
        let other = nearby.as_ref().map_or(own, |nearby| &nearby[k]);
        let number = match is_exact {
            true => Number::exact(own.value.clone()).on(basis),
            false => Number::estimate(to_f64(&own.value), (MARGIN * own.error.max(other.error)).max(f64::MIN_POSITIVE)),
        };
        let (derivative, shift) = (to_f64(&own.derivative), to_f64(&(&own.derivative - &other.derivative).abs()));
        let error = MARGIN * (own.derivative_error + n as f64 * shift) + f64::EPSILON * derivative.abs();
        if has_derivatives { number.with_derivative(derivative, error) } else { number }
    };
    Some([1.into()].into_iter().chain(found.iter().enumerate().map(number)).collect())
}

/// c₁ to cₙ for these values of the entries.
fn recurrence(n: usize, entries: &Entries, values: Vec<Rational>) -> Option<Vec<Coefficient>> {
    let denominator = values
        .iter()
        .fold(UBig::ONE, |common, value| &common / (&common).gcd(value.denominator()) * value.denominator());
    let wholes: Vec<IBig> =
        values.iter().map(|value| value.numerator() * (&denominator / value.denominator())).collect();
    let words = wholes.iter().map(|whole| whole.as_sign_words().1.len()).max().unwrap_or(0) as f64 + 1.0;
    if (n as f64).powi(3) * entries.len() as f64 * words * words / 2.0 > MOST_WORK {
        return None;
    }
    let mut adjugate: Vec<IBig> = (0..n * n).map(|index| IBig::from(index % (n + 1) == 0)).collect();
    let (mut coefficients, mut scale) = (Vec::new(), UBig::ONE);
    for k in 1..=n {
        let mut next = vec![IBig::ZERO; n * n];
        let (mut error, mut derivative, mut derivative_error) = (0.0, Rational::ZERO, 0.0);
        for (&(row, column, entry), whole) in entries.iter().zip(&wholes) {
            (0..n).for_each(|other| next[row * n + other] += whole * &adjugate[column * n + other]);
            if entry.exact.is_none() || entry.derivative.is_some() {
                let slope = dashu_ratio::Relaxed::from_parts(-&adjugate[column * n + row], scale.clone());
                let size = slope.to_f64_fast().abs();
                error += size * entry.error;
                if let Some(&(change, own_error)) = entry.derivative.as_deref() {
                    derivative += slope.canonicalize() * from_f64(change).unwrap_or_default();
                    derivative_error += if change.is_finite() { size * own_error } else { f64::INFINITY };
                }
            }
        }
        let whole = -next.iter().step_by(n + 1).sum::<IBig>() / IBig::from(k);
        next.iter_mut().step_by(n + 1).for_each(|entry| *entry += &whole);
        (adjugate, scale) = (next, scale * &denominator);
        coefficients.push(Coefficient {
            value: Rational::from_parts(whole, scale.clone()),
            error,
            derivative,
            derivative_error,
        });
    }
    Some(coefficients)
}
