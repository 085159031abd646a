//! Choosing a mesh that spreads the error evenly, and moving an orbit onto it. Russell and Christiansen (1978).

use super::chart::Chart;
use super::orbit::Orbit;
use super::scheme::{DEGREE, SCHEME};
use super::switches::{Crossing, pin_cuts};
use crate::numerics::linear::{dot, largest};

const FEWEST_INTERVALS: usize = 6; // As many as an ellipse needs.
const GRADING: f64 = 3.0; // A new interval is at most this many times as long as its neighbour.
const RESERVE: f64 = 1.15; // A new mesh is this much finer than is needed, so that it lasts for some steps.
const LEAST_MOVEMENT: f64 = 1e-13; // An interval that moves less is at rest but for rounding.
pub(super) const LOGARITHM_SCALE: f64 = 4.0; // A logarithm's error is already relative, so a wider swing excuses no more.
const ROUNDING: f64 = 16.0 * f64::EPSILON; // Of the highest coefficient, a weighted sum of stage values.
const HEEDED: f64 = 0.8; // The share of its neighbours' parts that an interval asks for: its own can vanish by chance.
const PARTS: [f64; 3] = [0.5, 6.0, 8.0]; // The least, the most, and the most after grading: estimates hold no further.
const MOST_SPLITS: f64 = 4.0; // The same bound where the old points are kept.

/// Into how many parts each interval of an orbit should be cut; less than one where it could grow.
pub struct Demand(pub Vec<f64>);

impl Demand {
    /// The error at the mesh points is about c²/v, where c is the polynomial's highest Legendre
    /// coefficient and v is how far it moves. Where the orbit hardly moves, as it passes a saddle,
    /// a smaller error is asked for, since that passage decides the period and the multipliers.
    pub fn of(orbit: &Orbit, scales: &[f64], tolerance: f64) -> Self {
        let parts = |j: usize| {
            let (mut highest, mut movement) = (0.0f64, LEAST_MOVEMENT);
            for (i, &scale) in scales.iter().enumerate() {
                let scale = if orbit.chart.is_logarithmic(i) { scale.min(LOGARITHM_SCALE) } else { scale };
                let (start, stages) = orbit.piece(j, i);
                let rises = stages.map(|value| value - start);
                let rounding = ROUNDING * start.abs();
                highest = highest.max((dot(&SCHEME.to_start, &rises).abs() - rounding) / scale);
                movement = movement.max(largest(&rises) / scale);
            }
            let movement = movement.min(1.0);
            libm::pow(highest * highest / (movement * libm::cbrt(movement) * tolerance), 1.0 / (2 * DEGREE - 1) as f64)
        };
        Self((0..orbit.intervals()).map(parts).collect())
    }

    pub fn include(&mut self, other: &[f64]) {
        self.0.iter_mut().zip(other).for_each(|(parts, other)| *parts = parts.max(*other));
    }

    /// The greatest number of parts that an interval asks for.
    pub fn worst(&self) -> f64 {
        largest(&self.0)
    }

    /// The places of a mesh that keeps every old point and only adds others.
    pub fn splits(&self) -> Vec<f64> {
        let within = |(j, parts): (usize, &f64)| {
            let count = parts.round().clamp(1.0, MOST_SPLITS) as usize + usize::from(*parts > 1.0);
            (0..count).map(move |part| j as f64 + part as f64 / count as f64)
        };
        self.0.iter().enumerate().flat_map(within).chain([self.0.len() as f64]).collect()
    }

    /// The places of the new mesh points, from 0 to the number of intervals.
    pub fn cuts(&self, orbit: &Orbit) -> Vec<f64> {
        let count = self.0.len();
        let durations: Vec<f64> = orbit.durations().collect();
        let smoothed = |j: usize| self.0[j].max(HEEDED * self.0[(j + 1) % count].min(self.0[(j + count - 1) % count]));
        let mut lengths: Vec<f64> =
            (0..count).map(|j| durations[j] / (RESERVE * smoothed(j)).clamp(PARTS[0], PARTS[1])).collect();
        for j in (0..2 * count).chain((0..2 * count).rev()) {
            let (here, next) = (j % count, (j + 1) % count);
            lengths[here] = lengths[here].min(GRADING * lengths[next]).max(durations[here] / PARTS[2]);
            lengths[next] = lengths[next].min(GRADING * lengths[here]).max(durations[next] / PARTS[2]);
        }
        let parts: Vec<f64> = durations.iter().zip(&lengths).map(|(duration, length)| duration / length).collect();
        let total: f64 = parts.iter().sum();
        let wanted = (total.ceil() as usize).max(FEWEST_INTERVALS);
        let (mut cuts, mut passed) = (vec![0.0], 0.0);
        for (j, parts) in parts.iter().enumerate() {
            while cuts.len() < wanted {
                let share = (cuts.len() as f64 * total / wanted as f64 - passed) / parts;
                if share >= 1.0 {
                    break;
                }
                cuts.push(j as f64 + share);
            }
            passed += parts;
        }
        cuts.push(count as f64);
        cuts
    }
}

impl Orbit {
    /// The orbit and a change of it, on the mesh whose points lie at the places `cuts`, pinned at the `crossings`.
    pub fn remeshed(&self, change: &Orbit, mut cuts: Vec<f64>, crossings: &[Crossing]) -> (Orbit, Orbit) {
        let chart = Chart { axes: self.chart.axes.clone(), pins: pin_cuts(&mut cuts, crossings) };
        let durations: Vec<f64> = self.durations().collect();
        let stretches: Vec<f64> = change.log_durations().collect();
        // Time is counted from the start of each new interval, as a sum over the period could not
        // tell the ends of the shortest ones apart.
        let overlaps = |new: usize| {
            let (from, to, durations) = (cuts[new], cuts[new + 1], &durations);
            (from as usize..(to.ceil() as usize).min(durations.len())).map(move |old| {
                let (start, end) = ((from - old as f64).max(0.0), (to - old as f64).min(1.0));
                (old, start, (end - start) * durations[old])
            })
        };
        let lengths: Vec<f64> = (0..cuts.len() - 1).map(|new| overlaps(new).map(|(_, _, time)| time).sum()).collect();
        let old_place = |new: usize, share: f64| {
            let (mut left, mut place) = (share * lengths[new], (0, 0.0));
            for (old, start, time) in overlaps(new) {
                place = (old, start + left / durations[old]);
                left -= time;
                if left <= 0.0 {
                    break;
                }
            }
            place
        };
        let resample = |source: &Orbit, log_durations: Vec<f64>| {
            Orbit::sample(chart.clone(), &log_durations, source.parameter(), |new, share, coordinates| {
                let (old, share) = old_place(new, share);
                source.coordinates_at(old, share, coordinates);
            })
        };
        let stretch =
            |new: usize| overlaps(new).map(|(old, _, time)| time * stretches[old]).sum::<f64>() / lengths[new];
        let logarithms = lengths.iter().map(|&length| libm::log(length)).collect();
        (resample(self, logarithms), resample(change, (0..lengths.len()).map(stretch).collect()))
    }

    /// The orbit and a change of it, with every interval cut in two.
    pub fn halved(&self, change: &Orbit) -> (Orbit, Orbit) {
        let cuts: Vec<f64> = (0..=2 * self.intervals()).map(|half| 0.5 * half as f64).collect();
        self.remeshed(change, cuts, &self.pinned_crossings())
    }
}
