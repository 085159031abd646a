//! Whether an orbit that nearly closes lies beside an isolated cycle: Newton's method on its Poincaré map,
//! whose derivative is taken by differences. Kuznetsov (2004), section 10.1.

use nalgebra::ComplexField;

use super::stepper::Stepper;
use super::track::Return;
use crate::analysis::poincare::Samples;
use crate::numerics::eigen::eigenvalues;
use crate::numerics::linear::{Complex, Lu, add_scaled, displaced, dot, weighted_distance, weighted_norm};

const TOLERANCE: f64 = 1e-7; // Of a step, so that the differences have four digits.
const DIFFERENCE: [f64; 2] = [1e-3, 0.01]; // Its step as a share of the swing, and at most of a positive state.
const NEUTRAL: [f64; 2] = [5e-4, 0.02]; // A multiplier so near to 1 stops Newton's method, and leaves a doubt.
const CONVERGED: f64 = 1e-4; // Corrections, relative to the swing: one that is small enough for collocation to go on,
const STALE: f64 = 0.02; // one after which the derivative is taken again,
const FARTHEST: f64 = 0.2; // and one that heads for an equilibrium, which is a fixed point too.
const MOST_ITERATIONS: usize = 7;
const PERIOD_CHANGE: f64 = 0.15; // How much the time of a return may differ from the last.
const FINER: usize = 15; // A turn at this tolerance may take so many times the steps.

pub enum Shot {
    Cycle {
        cycle: Samples,
        attracts: bool,
    },
    /// The orbit closes, but its neighbours may do so too.
    Neutral(Samples),
    /// There is no cycle near, and the orbit moves by this much in a turn.
    Drift(Vec<f64>),
    Failed,
}

struct ReturnMap<'a> {
    stepper: Stepper<'a>,
    normal: Vec<f64>,
    level: f64,
    weights: Vec<f64>,
    period: f64,
    most_steps: usize,
}

impl ReturnMap<'_> {
    /// The place of the return that is nearest to the start, after about a period.
    fn turn(&mut self, start: &[f64]) -> Option<f64> {
        self.stepper.restart(start);
        let (mut time, mut best) = (0.0, None::<(f64, f64)>);
        while time < (1.0 + PERIOD_CHANGE) * self.period
            && self.stepper.track.steps() < self.most_steps
            && self.stepper.advance()
        {
            let (track, row) = (&self.stepper.track, self.stepper.track.steps());
            self.stepper.flow.setting.steps.update(|steps| steps + 1);
            time += track.duration(row);
            if time > (1.0 - PERIOD_CHANGE) * self.period
                && dot(&self.normal, track.point(row)) >= self.level
                && let Some(place) = track.crossing(row - 1, &self.normal, self.level)
            {
                let gap = weighted_distance(&track.at(place), start, &self.weights);
                best = best.filter(|best| best.1 < gap).or(Some((place, gap)));
            }
        }
        Some(best?.0)
    }

    fn image(&mut self, start: &[f64]) -> Option<Vec<f64>> {
        self.turn(start).map(|place| self.stepper.track.at(place))
    }

    /// I − DP
    fn derivative(&mut self, w: &[f64]) -> Option<Vec<f64>> {
        let m = w.len();
        let mut matrix = vec![0.0; m * m];
        for k in 0..m {
            let most = if self.stepper.flow.is_positive(k) && w[k] > 0.0 { DIFFERENCE[1] * w[k] } else { f64::MAX };
            let step = (DIFFERENCE[0] / self.weights[k]).min(most);
            let [above, below] = [step, -step].map(|step| {
                let mut start = w.to_vec();
                start[k] += step;
                self.image(&start)
            });
            let (above, below) = (above?, below?);
            (0..m).for_each(|row| matrix[row * m + k] = f64::from(row == k) - (above[row] - below[row]) / (2.0 * step));
        }
        Some(matrix)
    }
}

/// Starts from the loop between an earlier return and the end of the stepper's track.
pub fn shoot(rough: &Stepper, earlier: &Return) -> Shot {
    let (end, weights) = (rough.track.steps(), earlier.extents.weights(&rough.flow));
    // The section is laid where the orbit strides furthest, so that it is crossed cleanly.
    let stride = |row: usize| weighted_distance(rough.track.point(row - 1), rough.track.point(row), &weights);
    let row = (earlier.place as usize + 1..=end).max_by(|&a, &b| stride(a).total_cmp(&stride(b))).unwrap_or(end);
    let (w, normal) = (rough.track.point(row).to_vec(), rough.track.normal(row, &weights));
    let mut map = ReturnMap {
        stepper: Stepper::new(rough.flow.clone(), &w, TOLERANCE),
        level: dot(&normal, &w),
        period: rough.track.time(earlier.place, end as f64),
        most_steps: FINER * (end - earlier.place as usize),
        normal,
        weights,
    };
    newton(&mut map, w).unwrap_or(Shot::Failed)
}

fn newton(map: &mut ReturnMap, mut w: Vec<f64>) -> Option<Shot> {
    let mut derivative = None;
    for _ in 0..MOST_ITERATIONS {
        let matrix = derivative.take().or_else(|| map.derivative(&w))?;
        let place = map.turn(&w)?;
        let Stepper { track, flow, .. } = &mut map.stepper;
        map.period = track.time(0.0, place);
        let drift = displaced(&track.at(place), -1.0, &w);
        let mut correction = drift.clone();
        Lu::of(&matrix)?.solve(&mut correction);
        let length = weighted_norm(&correction, &map.weights);
        let multipliers: Vec<Complex> = eigenvalues(&matrix)?.into_iter().map(|value| 1.0 - value).collect();
        if multipliers.iter().any(|value| (value - 1.0).modulus() < NEUTRAL[usize::from(length < CONVERGED)]) {
            return Some(Shot::Neutral(track.samples(flow, 0.0, place)));
        } else if length < CONVERGED {
            let attracts = multipliers.iter().all(|value| value.modulus() < 1.0);
            return Some(Shot::Cycle { cycle: track.samples(flow, 0.0, place), attracts });
        } else if length > FARTHEST {
            return Some(Shot::Drift(drift));
        }
        add_scaled(&mut w, 1.0, &correction);
        derivative = (length < STALE).then_some(matrix);
    }
    None
}
