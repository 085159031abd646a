//! The search of the whole ranges for the least misfit.
//!
//! Quasi-random points are screened, and descents start from them in rounds. Half of the descents fit the
//! earliest data first and then ever more of them: an oscillation that is out of phase has a false minimum
//! for each lost beat, but none before the first.

use std::sync::atomic::Ordering::Relaxed;

use super::descent::Descent;
use super::objective::{Objective, Trial};
use super::{Request, Workers};
use crate::diagnostic::Result;
use crate::numerics::probability::quasi_random;
use crate::sort::Sort;

const TOLERANCE: f64 = 1e-6; // Enough to tell minima apart.
const PRECISION: f64 = 1e-4; // In −2 log L.
const SAME_DEPTH: f64 = 1e-2; // In −2 log L. Descents that end nearer than this have found one minimum, or equal ones.
const SCREENED: [usize; 2] = [96, 1024]; // Points for each parameter, and at most.
const ROUND: usize = 16; // Descents. A fixed number, so that the threads have no say in when the search ends.
const FEWEST_DESCENTS: usize = 12; // For each parameter.
const MOST_DESCENTS: usize = 80; // For each parameter.
const MOST_TRIALS: [usize; 2] = [12, 80]; // On a part of the data, and on all.
const HORIZONS: [usize; 4] = [16, 8, 4, 2]; // The early stages take the first of so many equal parts of the data.
const CONFIRMATIONS: usize = 3; // How many independent descents should reach the least misfit.
const MOST_LONE: f64 = 0.1; // The share of descents that end alone estimates the chance of a new minimum (Good 1953).
const BUDGET: usize = 3_000_000; // Integration steps, after which no further round is begun.
/// The steps of one run: so many, and so many more for each datum. No data can resolve a solution that needs more.
const RUN_STEPS: [usize; 2] = [5_000, 100];

/// What a search has done, for its account.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    pub screened: usize,
    /// The screened points at which the model could not be solved.
    pub failed: usize,
    pub descents: usize,
    /// Those that ended at the least misfit.
    pub arrivals: usize,
}

struct Screened {
    u: Vec<f64>,
    /// Over the first quarter of the data, and over all.
    misfits: [f64; 2],
}

struct Ending {
    trial: Trial,
    /// Its place in the order of the descents.
    descent: usize,
    /// Whether it started beside the best point so far, and so confirms nothing.
    is_hop: bool,
}

/// A run that only has to tell good parameters from bad ones.
pub fn request(count: usize) -> Request {
    Request { most_steps: RUN_STEPS[0] + RUN_STEPS[1] * count, ..Request::new(count, TOLERANCE) }
}

/// Where each descent ended, the best first.
pub fn search(objective: &Objective, workers: &impl Workers) -> Result<(Vec<Trial>, Tally)> {
    let (count, unknowns) = (objective.data.len(), objective.coordinates.len());
    let mut request = request(count);
    let mut tally = Tally { screened: (SCREENED[0] * unknowns).min(SCREENED[1]), ..Tally::default() };
    let mut screened = screen(objective, request, tally.screened, workers)?;
    if screened.is_empty() {
        (request, tally.screened) = (Request::new(count, TOLERANCE), ROUND);
        screened = screen(objective, request, tally.screened, workers)?;
    }
    tally.failed = tally.screened - screened.len();
    let ranked = [0, 1].map(|part| {
        let mut ranked: Vec<&Screened> = screened.iter().collect();
        ranked.order_by(|a, b| a.misfits[part].total_cmp(&b.misfits[part]));
        ranked
    });

    let mut endings: Vec<Ending> = Vec::new();
    while !screened.is_empty() && tally.descents < MOST_DESCENTS * unknowns {
        let descend = |place: usize| {
            let descent = tally.descents + place;
            let (turn, is_staged) = (descent / 4 % screened.len(), descent.is_multiple_of(2));
            let best = endings.first().filter(|_| descent % 4 == 3);
            let start = match best {
                Some(best) => hop(objective, &best.trial.u, descent),
                None if descent % 4 < 2 => ranked[usize::from(!is_staged)][turn].u.clone(),
                None => screened[turn].u.clone(),
            };
            Some(Ending { trial: descend(objective, start, is_staged, request)?, descent, is_hop: best.is_some() })
        };
        endings.extend(workers.map(ROUND, descend)?.into_iter().flatten());
        endings.order_by(|a, b| a.trial.value.total_cmp(&b.trial.value));
        tally.descents += ROUND;

        let is_level = |a: &Ending, b: &Ending| {
            b.trial.value - a.trial.value <= SAME_DEPTH * a.trial.unit + a.trial.blur + b.trial.blur
        };
        let depths: Vec<&[Ending]> = endings.chunk_by(is_level).collect();
        let best = depths.first().copied().unwrap_or_default();
        tally.arrivals = best.len();
        let is_confirmed = best.iter().filter(|ending| !ending.is_hop).count() >= CONFIRMATIONS
            && best.iter().any(|ending| 2 * ending.descent < tally.descents)
            && depths.iter().filter(|depth| depth.len() == 1).count() as f64 <= MOST_LONE * tally.descents as f64;
        if is_confirmed && tally.descents >= FEWEST_DESCENTS * unknowns || objective.steps.load(Relaxed) > BUDGET {
            break;
        }
    }
    Ok((endings.into_iter().map(|ending| ending.trial).collect(), tally))
}

/// Positive ranges are spread by equal differences at one point in four, lest their upper parts be neglected. Each
/// other range is taken either way by itself, as only some of them may be far too wide.
fn scattered(objective: &Objective, point: usize) -> Vec<f64> {
    let unknowns = objective.coordinates.len();
    let place = |j: usize| {
        let coordinate = &objective.coordinates[j];
        let (dimension, share) = if coordinate.is_logarithm { (unknowns, 0.75) } else { (unknowns + 1 + j, 0.5) };
        coordinate.scattered(quasi_random(point, j), quasi_random(point, dimension) < share)
    };
    (0..unknowns).map(place).collect()
}

fn screen(objective: &Objective, request: Request, count: usize, workers: &impl Workers) -> Result<Vec<Screened>> {
    let point = |point: usize| {
        let u = scattered(objective, point);
        let outcome = objective.outcome(&u, request)?;
        let early = request.count.div_ceil(4);
        let early = objective.noise.misfit(&objective.data[..early], &outcome.means[..early]);
        Some(Screened { u, misfits: [early.value, outcome.misfit.value] })
    };
    Ok(workers.map(count, point)?.into_iter().flatten().collect())
}

/// The point with one or two of its coordinates drawn afresh.
fn hop(objective: &Objective, best: &[f64], descent: usize) -> Vec<f64> {
    let (fresh, mut u) = (scattered(objective, SCREENED[1] + descent / 4), best.to_vec());
    for j in [descent / 4 % u.len(), (quasi_random(descent, 0) * u.len() as f64) as usize] {
        u[j] = fresh[j];
    }
    u
}

fn descend(objective: &Objective, start: Vec<f64>, is_staged: bool, request: Request) -> Option<Trial> {
    let stage = |u: &[f64], count: usize, most_trials: usize| {
        let request = Request { count, ..request };
        let descent = Descent { request, precision: PRECISION, most_trials, held: None };
        Some(descent.from(objective, objective.trial(u, request)?).0)
    };
    let horizons = HORIZONS.iter().map(|parts| request.count / parts).filter(|count| is_staged && *count > start.len());
    let staged = horizons.fold(start.clone(), |u, count| stage(&u, count, MOST_TRIALS[0]).map_or(u, |trial| trial.u));
    stage(&staged, request.count, MOST_TRIALS[1])
}
