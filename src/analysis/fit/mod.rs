//! The parameters that make data most likely, and how well the data determine them.

mod descent;
mod noise;
mod objective;
mod optimum;
mod profile;
mod search;

pub use noise::Noise;
pub use search::Tally;

use self::descent::Descent;
use self::noise::LEAST_MEAN;
use self::objective::{Coordinate, Objective, Trial};
use self::optimum::{Directions, Optimum, Solved, TOLERANCES};
use self::profile::{End, Profile};
use crate::diagnostic::Result;
use crate::numerics::probability::{normal_quantile, student_half_width};
use crate::value::Number;

const CONFIDENCE: f64 = 0.95;
const FINALISTS: usize = 4; // The search's tolerance may have misjudged which of its best endings is the least.
const FINAL_TOLERANCE: f64 = 1e-10;
const FINAL_PRECISION: f64 = 1e-10; // In −2 log L.
const FINAL_TRIALS: usize = 400;
const MOST_RESTARTS: usize = 4; // From a point of a profile that is lower than the optimum.
const LEAST_ERROR: f64 = 30.0 * TOLERANCES[0]; // Relative, as the two solutions may agree by chance.

/// What is asked of one run of the model.
#[derive(Clone, Copy)]
pub struct Request {
    /// How many of the data, from the earliest, are to be predicted.
    pub count: usize,
    pub tolerance: f64,
    pub most_steps: usize,
    /// Whether each inexact constant is moved by its error.
    pub moves_inputs: bool,
}

impl Request {
    pub fn new(count: usize, tolerance: f64) -> Self {
        Self { count, tolerance, most_steps: usize::MAX, moves_inputs: false }
    }
}

/// The means of the data, and row by row their derivatives by the parameters.
pub type Prediction = (Vec<f64>, Vec<f64>);

pub trait Predictor: Sync {
    /// `None` where the model cannot be solved. With it come the steps that were taken.
    fn predict(&self, parameters: &[f64], request: Request) -> (Option<Prediction>, usize);
}

/// Does independent pieces of work, perhaps side by side.
pub trait Workers {
    fn map<T: Send + Sync>(&self, count: usize, work: impl Fn(usize) -> T + Sync) -> Result<Vec<T>>;
}

pub struct Fit {
    pub estimates: Vec<Estimate>,
    /// Of the logarithms under lognormal noise.
    pub rss: Number,
    pub log_likelihood: Number,
    /// How many combinations of the parameters move the predictions.
    pub rank: usize,
    /// The standard deviation of noise that has a scale, or the dispersion k of counts.
    pub noise_parameter: Number,
    /// Changes of the parameters. The root of the summed squares of their effects is the half-width of a band.
    pub band_directions: Vec<Vec<f64>>,
    pub tally: Tally,
}

pub struct Estimate {
    pub best: Number,
    /// The end of its range that it lies on.
    pub bound: Option<usize>,
    /// `None` if it can change without changing the predictions.
    pub spread: Option<Spread>,
}

pub struct Spread {
    pub standard_error: Number,
    pub ends: [IntervalEnd; 2],
    /// Whether the interval spans separate minima.
    pub is_split: bool,
}

pub enum IntervalEnd {
    /// With another parameter whose bound decides it, if there is one.
    At(Number, Option<usize>),
    /// Beyond the range.
    Open,
    /// The model cannot be solved that far.
    Lost,
}

/// Why there is no fit.
pub enum NoFit {
    Unsolvable,
    /// The noise needs a positive mean, but the best one for this datum is none.
    Impossible(usize),
}

/// The `data` are in the order of their times, and outnumber the `ranges`.
pub fn fit(
    predictor: &dyn Predictor,
    data: &[f64],
    noise: Noise,
    ranges: &[[f64; 2]],
    workers: &impl Workers,
) -> Result<Result<Fit, NoFit>> {
    let coordinates = ranges.iter().copied().map(Coordinate::new).collect();
    let objective = Objective { predictor, data, noise, coordinates, steps: 0.into() };
    let (endings, tally) = search::search(&objective, workers)?;
    let mut starts: Vec<Vec<f64>> = endings.iter().take(FINALISTS).map(|ending| ending.u.clone()).collect();
    let mut restarts = 0;
    loop {
        let request = Request::new(data.len(), FINAL_TOLERANCE);
        let descent = Descent { request, precision: FINAL_PRECISION, most_trials: FINAL_TRIALS, held: None };
        let settle = |start: usize| Some(descent.from(&objective, objective.trial(&starts[start], request)?).0);
        let best = workers.map(starts.len(), settle)?.into_iter().flatten().min_by(|a, b| a.value.total_cmp(&b.value));
        let Some(optimum) = best.and_then(|best| Optimum::near(&objective, &best.u)) else {
            return Ok(Err(NoFit::Unsolvable));
        };
        let is_impossible = |(y, mean): (&f64, &f64)| noise != Noise::Normal && *y > 0.0 && *mean < LEAST_MEAN;
        if let Some(datum) = data.iter().zip(&optimum.fine.outcome.means).position(is_impossible) {
            return Ok(Err(NoFit::Impossible(datum)));
        }
        let (fit, lower) = describe(&objective, &optimum, &endings, tally, workers)?;
        if lower.is_empty() || restarts == MOST_RESTARTS {
            return Ok(Ok(fit));
        }
        (starts, restarts) = (lower, restarts + 1);
    }
}

/// The fit at an optimum, and the points at which its profiles fell below it.
fn describe(
    objective: &Objective,
    Optimum { fine, coarse, errors }: &Optimum,
    rivals: &[Trial],
    tally: Tally,
    workers: &impl Workers,
) -> Result<(Fit, Vec<Vec<f64>>)> {
    let Objective { data, noise, coordinates, .. } = objective;
    let u = &fine.trial.u;
    let directions = |solved: &Solved| Directions::new(objective, solved, |_| true);
    let (own, other) = (directions(fine), directions(coarse));
    let rank = own.factor.ncols();
    let freedom = data.len() - rank;
    let scale = |solved: &Solved| if noise.has_scale() { (solved.trial.value / freedom as f64).sqrt() } else { 1.0 };
    // The F threshold and that of the likelihood ratio are the squares of these quantiles.
    let quantile = if noise.has_scale() {
        student_half_width(CONFIDENCE, freedom)
    } else {
        normal_quantile(0.5 + 0.5 * CONFIDENCE)
    };
    let width = quantile * scale(fine);
    // A number from the two solutions, with what the blur of the misfit does to it.
    let blur = fine.trial.blur / fine.trial.value.abs().max(f64::MIN_POSITIVE);
    let pair = |a: f64, b: f64, blur: f64| Number::estimate(a, (a - b).abs() + (LEAST_ERROR + blur) * a.abs());
    let both = |read: &dyn Fn(&Solved) -> f64| pair(read(fine), read(coarse), blur);

    let profile = Profile::new(objective, &fine.trial, width * width);
    let end = |index: usize| {
        let (j, side) = (index / 2, index % 2);
        match own.is_flat[j] {
            true => (profile.scan(j, side == 0).map_or(End::Open, End::Lower), false),
            false => profile.end(j, side, width * own.factor.row(j).norm(), rivals),
        }
    };
    let mut ends = workers.map(2 * u.len(), end)?.into_iter();
    let (mut estimates, mut lower) = (Vec::new(), Vec::new());
    for (j, coordinate) in coordinates.iter().enumerate() {
        let number = |u: f64, error: f64| {
            let value = coordinate.parameter(u);
            Number::estimate(value, (errors[j] + error) * coordinate.stretch(u) + LEAST_ERROR * value.abs())
        };
        let mut interval_end = |end: End| match end {
            End::Crossing { u, error, forced_by } => IntervalEnd::At(number(u, error), forced_by),
            End::Open => IntervalEnd::Open,
            End::Lost => IntervalEnd::Lost,
            End::Lower(u) => {
                lower.push(u);
                IntervalEnd::Lost
            }
        };
        let standard_error = |solved: &Solved, directions: &Directions| {
            scale(solved) * directions.factor.row(j).norm() * coordinate.stretch(solved.trial.u[j])
        };
        let spread = ends.next().zip(ends.next()).map(|(low, high)| Spread {
            standard_error: pair(standard_error(fine, &own), standard_error(coarse, &other), 0.5 * blur),
            is_split: low.1 || high.1,
            ends: [low.0, high.0].map(&mut interval_end),
        });
        let spread = spread.filter(|_| !own.is_flat[j]);
        estimates.push(Estimate { best: number(u[j], 0.0), bound: coordinate.bound_at(u[j]), spread });
    }

    let squares = |solved: &Solved| match noise.has_scale() {
        true => solved.trial.value,
        false => data.iter().zip(&solved.outcome.means).map(|(y, mean)| (y - mean).powi(2)).sum(),
    };
    let log_likelihood = |misfit: f64| noise.log_likelihood(data, misfit);
    let misfit = both(&|solved| solved.trial.value);
    let band_direction =
        |k: usize| (0..u.len()).map(|j| width * own.factor[(j, k)] * coordinates[j].stretch(u[j])).collect();
    let fit = Fit {
        estimates,
        rss: both(&squares),
        log_likelihood: pair(log_likelihood(misfit.value), log_likelihood(misfit.value - misfit.error), 0.0),
        rank,
        noise_parameter: both(&|solved| {
            if noise.has_scale() { scale(solved) } else { solved.outcome.misfit.dispersion }
        }),
        band_directions: (0..rank).map(band_direction).collect(),
        tally,
    };
    Ok((fit, lower))
}
