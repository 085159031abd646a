//! How independent uncertain inputs spread an output, and which of them matter.
//!
//! Two quasi-random samples A and B of the inputs are evaluated, and for each input A with that input taken
//! from B (Saltelli et al. 2010). Every statistic is computed again from each of about sixteen blocks of the
//! sample, and their scatter gives its error. The whole sample is more even than its blocks, so that errs on
//! the safe side.

mod distribution;
mod ranks;

use std::ops::Range;

pub use distribution::Distribution;
use serde::{Deserialize, Serialize};

use self::ranks::{LEAST_VARIANCE, RankRegression};
use crate::numerics::probability::quasi_random;
use crate::value::Number;

const FEWEST_BLOCKS: usize = 12; // With fewer, their scatter is itself too uncertain.
const STANDARD_ERRORS: f64 = 3.0; // In an error estimate: 99% if the blocks were independent.
const QUANTILES: [f64; 3] = [0.025, 0.5, 0.975];
/// With a greater share of the sample lost, what is left is too far from independent inputs for Sobol's indices.
pub const MOST_LOST: f64 = 0.1;
const LEAST_SPREAD: f64 = 10.0; // In numerical errors. An output that varies less may be a constant.

/// The points at which the output is needed: for each sample those of A, of B, and of each mixture.
pub struct Design {
    inputs: usize,
    /// The rows of A and of B in turn.
    rows: Vec<f64>,
}

/// What is known of one output. An index is `None` where it does not exist.
#[derive(Serialize, Deserialize)]
pub struct Summary {
    pub mean: Number,
    pub sd: Number,
    /// At 2.5%, 50% and 97.5%.
    pub quantiles: [Number; 3],
    /// Whether it varies by more than its numerical error.
    pub varies: bool,
    pub prcc: Option<Vec<Number>>,
    /// The first-order and the total index of each input.
    pub sobol: Option<Vec<[Number; 2]>>,
}

/// A design, with the points at which the outputs have values.
pub struct Sample<'a> {
    design: &'a Design,
    /// The whole sample, and then each block.
    parts: Vec<Part>,
}

struct Part {
    /// The points of A and B that have a value.
    points: Vec<usize>,
    /// The first point of each sample whose points all have a value.
    complete: Vec<usize>,
    regression: Option<RankRegression>,
}

impl Design {
    pub fn new(inputs: &[Distribution], samples: usize) -> Self {
        let row = |sample: usize| {
            let both = inputs.iter().chain(inputs).enumerate();
            both.map(move |(dimension, input)| input.quantile(quasi_random(sample, dimension)))
        };
        Self { inputs: inputs.len(), rows: (0..samples).flat_map(row).collect() }
    }

    pub fn points_per_sample(inputs: usize) -> usize {
        inputs + 2
    }

    fn stride(&self) -> usize {
        Self::points_per_sample(self.inputs)
    }

    pub fn samples(&self) -> usize {
        self.rows.len() / (2 * self.inputs)
    }

    pub fn points(&self) -> usize {
        self.samples() * self.stride()
    }

    pub fn coordinate(&self, point: usize, input: usize) -> f64 {
        let (sample, place) = (point / self.stride(), point % self.stride());
        let is_from_b = place == 1 || place == input + 2;
        self.rows[(2 * sample + usize::from(is_from_b)) * self.inputs + input]
    }
}

impl<'a> Sample<'a> {
    /// `None` if too few have a value for any statistic.
    pub fn new(design: &'a Design, has_value: impl Fn(usize) -> bool) -> Option<Self> {
        let (samples, stride) = (design.samples(), design.stride());
        let part = |samples: Range<usize>| {
            let firsts = samples.map(|sample| sample * stride);
            let points: Vec<usize> =
                firsts.clone().flat_map(|first| [first, first + 1]).filter(|point| has_value(*point)).collect();
            let column = |input| points.iter().map(|point| design.coordinate(*point, input)).collect();
            Part {
                complete: firsts.filter(|first| (*first..first + stride).all(&has_value)).collect(),
                regression: RankRegression::new((0..design.inputs).map(column)),
                points,
            }
        };
        let length = 1 << (samples / FEWEST_BLOCKS).max(1).ilog2();
        let blocks = (0..samples / length).map(|block| block * length..(block + 1) * length);
        let parts: Vec<Part> = std::iter::once(0..samples).chain(blocks).map(part).collect();
        (parts[0].points.len() >= FEWEST_BLOCKS).then_some(Self { design, parts })
    }

    /// The share of the samples that lack a value at one of their points.
    pub fn lost(&self) -> f64 {
        1.0 - self.parts[0].complete.len() as f64 / self.design.samples() as f64
    }

    /// `output` holds the value at each point, to within `accuracy`.
    pub fn summary(&self, output: &[f64], accuracy: f64) -> Summary {
        let values = |part: &Part| part.points.iter().map(|point| output[*point]).collect::<Vec<f64>>();
        let values: Vec<Vec<f64>> = self.parts.iter().map(values).collect();
        let centre = mean(values[0].iter().copied());
        let variances: Vec<f64> =
            values.iter().map(|part| mean(part.iter().map(|value| (value - centre).powi(2)))).collect();
        let sd = variances[0].sqrt();
        let accuracy = accuracy + f64::EPSILON * centre.abs() * (values[0].len() as f64).sqrt();
        let varies = sd > LEAST_SPREAD * accuracy;

        let prcc = || {
            let correlations =
                |(part, values): (&Part, &Vec<f64>)| Some(part.regression.as_ref()?.partial_correlations(values));
            let parts: Vec<Vec<f64>> = self.parts.iter().zip(&values).map(correlations).collect::<Option<_>>()?;
            let of_input =
                |input: usize| estimate(parts.iter().map(|part| part[input]), accuracy / sd + LEAST_VARIANCE);
            Some((0..self.design.inputs).map(of_input).collect())
        };
        let sobol = |input: usize| {
            let first = |[a, b, mixed]: [f64; 3]| (b - centre) * (mixed - a);
            let total = |[a, _, mixed]: [f64; 3]| 0.5 * (mixed - a).powi(2);
            [&first as &dyn Fn([f64; 3]) -> f64, &total].map(|term| {
                let term = |first: &usize| term([0, 1, input + 2].map(|place| output[first + place]));
                let shares: Vec<f64> = self.parts.iter().map(|part| mean(part.complete.iter().map(term))).collect();
                let index = shares[0] / variances[0];
                // A block's ratio is linearised, as its own variance may be zero.
                let ratio = |(share, variance): (&f64, &f64)| index + (share - index * variance) / variances[0];
                let found = estimate(shares.iter().zip(&variances).map(ratio), accuracy / sd + self.lost());
                Number::estimate(found.value.clamp(0.0, 1.0), found.error)
            })
        };
        let mut sorted = values[0].clone();
        sorted.sort_unstable_by(f64::total_cmp);
        let linearised_sd = |variance: &f64| if sd > 0.0 { 0.5 * (sd + variance / sd) } else { 0.0 };
        Summary {
            mean: estimate(values.iter().map(|part| mean(part.iter().copied())), accuracy),
            sd: estimate(variances.iter().map(linearised_sd), accuracy),
            quantiles: QUANTILES.map(|share| quantile(&sorted, &values, share, accuracy)),
            varies,
            prcc: varies.then(prcc).flatten(),
            sobol: (varies && self.lost() <= MOST_LOST).then(|| (0..self.design.inputs).map(sobol).collect()),
        }
    }
}

fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    values.sum::<f64>() / count
}

/// From a statistic's value in the whole sample, followed by those in the blocks.
fn estimate(mut values: impl Iterator<Item = f64>, further_error: f64) -> Number {
    let whole = values.next().unwrap_or(f64::NAN);
    let squares: Vec<f64> = values.filter(|block| !block.is_nan()).map(|block| (block - whole).powi(2)).collect();
    let variance = mean(squares.iter().copied()) / (squares.len() as f64 - 1.0);
    Number::estimate(whole, STANDARD_ERRORS * variance.sqrt() + further_error)
}

/// Its error is that of the share of values below it, read back through the sorted sample (Woodruff 1952).
fn quantile(sorted: &[f64], parts: &[Vec<f64>], share: f64, accuracy: f64) -> Number {
    let at = |share: f64| {
        let place = (share * sorted.len() as f64 - 0.5).clamp(0.0, (sorted.len() - 1) as f64);
        let (low, high) = (sorted[place.floor() as usize], sorted[place.ceil() as usize]);
        low + place.fract() * (high - low)
    };
    let value = at(share);
    let below = |part: &Vec<f64>| mean(part.iter().map(|other| f64::from(*other <= value)));
    let doubt = estimate(parts.iter().map(below), 1.0 / sorted.len() as f64).error.min(1.0);
    Number::estimate(value, (at(share + doubt) - value).max(value - at(share - doubt)) + accuracy)
}
