//! All zeros of a function of one variable in a range.
//!
//! For a term, interval arithmetic rules out most of the range, and proves that the rest is monotone
//! (Moore, Kearfott and Cloud 2009). What it leaves open, and any other function, is sampled.

mod isolation;
mod samples;

use std::cell::Cell;

use self::isolation::{Shape, suspects};
use self::samples::{Function, Samples, is_zero};
use super::enclosure::Enclosure;
use super::scales::{Ladder, decimal_near};
use crate::diagnostic::{Diagnostic, Result};
use crate::expr::{self, Arithmetic, Interval, Tape, Term};
use crate::sort::Sort;
use crate::value::{Basis, Number, Rational, rational};

/// Into how many equal parts a range is cut, besides its ladder: a term is cheap, while a numerical
/// result is computed anew at each cut.
const TERM_PARTS: usize = 256;
const RESULT_PARTS: usize = 8;
const RESULT_LADDER: Ladder = Ladder { per_decade: 2, nearest_end: 1e-2, nearest_zero: 1e-6 };
/// A part that is unclear over more than this share of its size is sampled. Rounding blurs a triple zero to 1e-5.
const BLUR: f64 = 1e-4;
/// With more zeros than this, none is tried as a fraction.
const MOST_MADE_EXACT: usize = 12;

#[derive(Default)]
pub struct Zeros {
    /// Where it is exactly zero or changes sign, in order. Their basis is `Proof` if there surely are no others.
    pub found: Vec<Number>,
    /// Where it comes within its error of zero without changing sign.
    pub touching: Vec<f64>,
    /// Whether it cannot be told from zero anywhere.
    pub is_level: bool,
    /// Why it has no value at some place.
    pub failure: Option<Diagnostic>,
    /// Whether it is proved that `found` holds all zeros, each once.
    pub is_proved: bool,
    /// The operations that were spent on a term.
    pub work: usize,
}

/// The zeros of a function that can only be sampled.
pub fn of_function(function: Function, range: &[Number; 2]) -> Result<Zeros> {
    let mut samples = Samples::new(function, spread(range, RESULT_PARTS, RESULT_LADDER))?;
    let mut zeros = Zeros::default();
    samples.note_faults(&mut zeros);
    samples.look_closer()?;
    samples.read_into(&mut zeros, true)?;
    Ok(zeros.finished(function, &|| Vec::new()))
}

/// The zeros of a term in `name`, with about `most_work` operations on intervals.
pub fn of_term(term: &Term, name: &str, range: &[Number; 2], most_work: usize) -> Result<Zeros> {
    let mut zeros = as_written(term, name, range, most_work)?;
    let Some(factors) = (!zeros.is_proved).then(|| term.factors()).flatten() else { return Ok(zeros) };
    // The factors of the numerator have neither the poles, nor the multiple zeros, nor the underflow of exp.
    let is_exponential = |factor: &Term| matches!(factor.node(), expr::Node::Call(expr::Function::Exp, _));
    let tape = Tape::new(&[name], std::slice::from_ref(term));
    let is_defined = |place: &Number| {
        let value = tape.eval_in(std::slice::from_ref(place)).remove(0);
        value.value.is_finite() && value.error.is_finite()
    };
    let mut found = Vec::new();
    for factor in factors.iter().filter(|factor| !is_exponential(factor)) {
        let own = as_written(factor, name, range, most_work / factors.len())?;
        zeros.work += own.work;
        if !own.is_proved {
            return Ok(zeros);
        }
        found.extend(own.found.into_iter().filter(is_defined));
    }
    found.order_by_key(Number::to_rational);
    found.dedup_by(|a, b| a.exact.is_some() && a.exact == b.exact);
    if found.windows(2).any(|pair| pair[0].order(&pair[1]).is_none_or(|order| order.is_eq())) {
        return Ok(zeros);
    }
    Ok(Zeros { found, is_proved: true, work: zeros.work, failure: zeros.failure, ..Zeros::default() })
}

fn as_written(term: &Term, name: &str, range: &[Number; 2], most_work: usize) -> Result<Zeros> {
    let (tape, work) = (Tape::new(&[name], std::slice::from_ref(term)), Cell::new(0));
    let function = |place: &Number| {
        work.set(work.get() + tape.instruction_count());
        let value = tape.eval_in(std::slice::from_ref(place)).remove(0);
        if value.value.is_finite() { Ok(value) } else { Err(expr::undefined()) }
    };
    let [low, high] = range.each_ref().map(Interval::from_number);
    let whole = Interval::new(low.low.max(f64::MIN), high.high.min(f64::MAX));
    let enclosure = Enclosure::new(term, &[name.to_string()]);
    let (parts, examined) = suspects(&enclosure, whole, most_work / enclosure.cost());
    let mut zeros = Zeros { is_proved: true, ..Zeros::default() };
    Samples::new(&function, spread(range, RESULT_PARTS, RESULT_LADDER).take(RESULT_PARTS + 1))?.note_faults(&mut zeros);
    zeros.is_level &=
        parts.iter().any(|(part, shape)| *part == whole && *shape != Shape::Monotone) || term.is_identically_zero();
    for (part, shape) in parts.into_iter().filter(|_| !zeros.is_level).collect::<Vec<_>>() {
        let ends = [
            if part.low <= low.high { range[0].clone() } else { decimal_near(part.low, 0.0) },
            if part.high >= high.low { range[1].clone() } else { decimal_near(part.high, 0.0) },
        ];
        let (middle, width) = (part.low.midpoint(part.high), part.high - part.low);
        let is_wide = shape == Shape::Unexamined || shape == Shape::Unclear && width > BLUR * middle.abs();
        let mut places = ends.to_vec();
        match shape {
            Shape::Monotone | Shape::Unbounded => {}
            _ if is_wide => {
                let share = (width / (whole.high - whole.low) * TERM_PARTS as f64) as usize;
                let is_many_scales = width > middle.abs();
                let ladder = if is_many_scales { Ladder::FINE } else { RESULT_LADDER };
                places.extend(spread(&ends, share.max(RESULT_PARTS), ladder));
            }
            _ => places.extend(simplest_between(part.low.max(low.high), part.high.min(high.low))),
        }
        zeros.is_proved &= shape == Shape::Monotone;
        if shape == Shape::Unbounded {
            zeros.found.extend(places.into_iter().filter(|end| function(end).is_ok_and(|value| is_zero(&value))));
            continue;
        }
        let mut samples = Samples::new(&function, places)?;
        if is_wide && work.get() < most_work {
            samples.look_closer()?;
        }
        zeros.is_proved &= samples.are_clear();
        let known = zeros.found.len() + zeros.touching.len();
        samples.read_into(&mut zeros, is_wide)?;
        if shape == Shape::Unclear && !is_wide && zeros.found.len() + zeros.touching.len() == known {
            zeros.touching.push(middle);
        }
    }
    let of_linear_factor = |factor: Term| match &factor.numerator_coefficients(name)?[..] {
        [constant, slope] => (-constant / slope).as_rational().cloned().map(Number::exact),
        _ => None,
    };
    zeros.is_proved &= !zeros.is_level;
    let zeros =
        zeros.finished(&function, &|| term.factors().into_iter().flatten().filter_map(of_linear_factor).collect());
    Ok(Zeros { work: work.get() + examined * enclosure.cost(), ..zeros })
}

impl Zeros {
    /// Puts in place of each zero a fraction within its error at which the function is exactly zero: one of
    /// the `candidates`, or else the simplest.
    fn finished(mut self, function: Function, candidates: &dyn Fn() -> Vec<Number>) -> Self {
        self.found.dedup_by(|a, b| a.is_same(b));
        // Rounding scatters one multiple zero into several places.
        let are_one = |a: f64, b: f64| {
            let between = || function(&Number::estimate(a.midpoint(b), 0.0));
            (a - b).abs() <= 2.0 * BLUR * a.abs() && between().is_ok_and(|value| value.bounded().may_be_zero())
        };
        self.touching.dedup_by(|a, b| are_one(*a, *b));
        self.touching.retain(|place| !self.found.iter().any(|zero| are_one(*place, zero.value)));
        let (basis, are_few) =
            (if self.is_proved { Basis::Proof } else { Basis::Search }, self.found.len() <= MOST_MADE_EXACT);
        for zero in &mut self.found {
            if zero.exact.is_none() && are_few {
                let near = candidates().into_iter().filter(|candidate| candidate.order(zero).is_none());
                let mut near = near.chain(simplest_between(zero.value - zero.error, zero.value + zero.error));
                let exact = near.find(|candidate| function(candidate).is_ok_and(|value| is_zero(&value)));
                *zero = exact.unwrap_or(zero.clone());
            }
            *zero = Number { basis, derivative: None, ..zero.clone() };
        }
        self
    }
}

fn simplest_between(low: f64, high: f64) -> Option<Number> {
    (low < high).then_some(Number::exact(Rational::simplest_in(rational::from_f64(low)?, rational::from_f64(high)?)))
}

/// The ends of equal parts of the range, and then the rungs of a ladder.
fn spread([low, high]: &[Number; 2], parts: usize, ladder: Ladder) -> impl Iterator<Item = Number> {
    let cut = move |share: usize| match share {
        0 => low.clone(),
        _ if share == parts => high.clone(),
        _ => low.plus(&high.minus(low).times(&Number::from(share).over(&parts.into()))),
    };
    (0..=parts).map(cut).chain(std::iter::once_with(move || ladder.rungs(low.value, high.value)).flatten())
}
