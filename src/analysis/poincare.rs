//! Limit cycles by simulation, as fixed points of a Poincaré map. Kuznetsov (2004), section 1.5.
//!
//! The section is a plane, and the map takes a point of it to where its orbit next crosses the plane
//! the same way. Only cycles that attract are found; in two dimensions the reversed flow gives the others.

use crate::numerics::linear::{displaced, dot, weighted_distance};
use crate::numerics::ode::{DenseOutput, Flow, Integrator, StepControl};
use crate::numerics::roots;

pub const FOR_EVER: f64 = 1e30; // An end of time that no integration reaches before its limit on steps.
pub const SAMPLES_PER_STEP: usize = 6; // Enough to join them by straight lines.
const CROSSING: f64 = 1e-12; // The share of a step to which a return is located: well below the step's own error.
const AT_REST: f64 = 1e-12; // An orbit that moves no further in `RESTING_STEPS` has reached an equilibrium.
const RESTING_STEPS: usize = 10; // Twice as many pass first, as an integration begins with very short steps.
const ESCAPED: f64 = 1e4; // An orbit this far from its start is not expected back.
const SMALLEST_TURN: f64 = 1e-4; // Smaller turns are taken for a spiral into a focus.
const MOST_TURNS: usize = 150; // Enough for an orbit to settle that closes in by a tenth at each turn.
pub const CLOSED: f64 = 2e-6; // A return that misses by a smaller share of the radius is within a turn's error.
const FIXED_POINT: [f64; 2] = [1e-9, 1e-4]; // The accuracy of a radius, and the gain above which it is a jump instead.
const LEAST_GAIN: f64 = -1.001; // A return below this is on the far side of the centre, and not on the ray.
const RADII: (f64, f64, i32) = (1e-3, 1.3, 36); // First, ratio and count: up to ten times the first state's size.
const EDGE_HALVINGS: usize = 12; // Towards the last orbit that returns, as a cycle can lie very near a separatrix.

/// Points of an orbit in the order of time.
#[derive(Clone, Default)]
pub struct Samples {
    pub times: Vec<f64>,
    pub states: Vec<Vec<f64>>,
}

impl Samples {
    /// Adds evenly spaced points of a step, up to the share `end` of it.
    pub fn add(&mut self, step: &DenseOutput, end: f64, parts: usize, dimension: usize) {
        for part in 1..=parts {
            let mut state = vec![0.0; dimension];
            self.times.push(step.sample(end * part as f64 / parts as f64, &mut state));
            self.states.push(state);
        }
    }

    pub fn interpolate(&self, time: f64) -> Vec<f64> {
        let k = self.times.partition_point(|&other| other < time).clamp(1, self.times.len() - 1);
        let share = (time - self.times[k - 1]) / (self.times[k] - self.times[k - 1]);
        displaced(&self.states[k - 1], share, &displaced(&self.states[k], -1.0, &self.states[k - 1]))
    }
}

/// When an orbit counts as periodic, and how long it is followed.
pub struct Closure {
    /// How nearly it must return, as a share of a turn's size, and how many times running.
    pub gap: f64,
    pub repeats: usize,
    /// The most crossings of the section in one period.
    pub most_crossings: usize,
    pub most_steps: usize,
}

pub struct PoincareMap<'a> {
    pub flow: &'a Flow,
    /// For each turn.
    pub control: StepControl,
    /// The reciprocals of the states' sizes, in which all distances are measured.
    pub weights: &'a [f64],
    /// An orbit that leaves the states for which this holds does not return.
    pub admits: &'a dyn Fn(&[f64]) -> bool,
}

impl PoincareMap<'_> {
    /// The orbit from `start` until it returns to the section through it with this normal, with `parts` points a step.
    pub fn turn(&self, start: &[f64], normal: &[f64], parts: usize) -> Option<Samples> {
        let mut turn = Samples { times: vec![0.0], states: vec![start.to_vec()] };
        let (level, mut state, mut before, mut is_back) = (dot(normal, start), start.to_vec(), 0.0, false);
        // However the integration ends, `is_back` tells whether the orbit has returned.
        let _ =
            Integrator::new(self.flow, 0.0, start, self.control.clone()).advance(self.flow, FOR_EVER, &mut |step| {
                let mut height = |share: f64| {
                    step.sample(share, &mut state);
                    dot(normal, &state) - level
                };
                let after = height(1.0);
                is_back = before < 0.0 && after >= 0.0;
                let end =
                    is_back.then(|| roots::bracketed(|at| Some(height(at)), (0.0, before), (1.0, after), CROSSING));
                turn.add(step, end.flatten().unwrap_or(1.0), parts, start.len());
                before = after;
                let (last, lag) = (turn.states.len() - 1, RESTING_STEPS * parts);
                let distance_to =
                    |index: usize| weighted_distance(&turn.states[last], &turn.states[index], self.weights);
                let is_at_rest = last > 2 * lag && distance_to(last - lag) < AT_REST;
                !is_back && !is_at_rest && (self.admits)(&turn.states[last]) && distance_to(0) < ESCAPED
            });
        is_back.then_some(turn)
    }

    /// One period of the cycle on which the orbit from `start` settles. The section is perpendicular to the flow there.
    pub fn attracting_cycle(&self, start: &[f64], closure: &Closure, parts: usize) -> Option<Samples> {
        let mut normal = vec![0.0; start.len()];
        self.flow.rates(0.0, start, &mut normal);
        normal.iter_mut().zip(self.weights).for_each(|(entry, weight)| *entry *= weight * weight);
        let (mut orbit, mut crossings) = (Samples { times: vec![0.0], states: vec![start.to_vec()] }, Vec::new());
        while crossings.len() < MOST_TURNS && orbit.times.len() < closure.most_steps * parts {
            let last = orbit.times.len() - 1;
            let (turn, elapsed) = (self.turn(&orbit.states[last], &normal, parts)?, orbit.times[last]);
            crossings.push(last);
            orbit.times.extend(turn.times[1..].iter().map(|time| elapsed + time));
            orbit.states.extend(turn.states.into_iter().skip(1));
            let here = orbit.states.last()?;
            let distance = |state: &Vec<f64>| weighted_distance(state, here, self.weights);
            let size = orbit.states[last..].iter().map(distance).fold(0.0, f64::max);
            if size < SMALLEST_TURN {
                return None;
            }
            let has_period = |count: &usize| {
                let earlier = crossings.iter().rev().skip(count - 1).step_by(*count).take(closure.repeats);
                earlier.filter(|&&index| distance(&orbit.states[index]) < closure.gap * size).count() == closure.repeats
            };
            if let Some(count) = (1..=closure.most_crossings.min(crossings.len())).find(has_period) {
                let first = crossings[crossings.len() - count];
                return Some(Samples { times: orbit.times.split_off(first), states: orbit.states.split_off(first) });
            }
        }
        None
    }

    /// In two dimensions every cycle surrounds an equilibrium. These are the attracting ones round `centre`,
    /// from the return map on the ray from it along the first state.
    pub fn planar_cycles(&self, centre: &[f64]) -> Vec<Samples> {
        let turn = |radius: f64, parts: usize| {
            let (start, mut rates) = ([centre[0] + radius, centre[1]], [0.0; 2]);
            self.flow.rates(0.0, &start, &mut rates);
            let is_across = rates[1].is_normal() && (self.admits)(&start);
            is_across.then(|| self.turn(&start, &[0.0, rates[1].signum()], parts)).flatten()
        };
        let gain = |radius: f64| {
            Some((turn(radius, 1)?.states.last()?[0] - centre[0]) / radius - 1.0).filter(|gain| *gain > LEAST_GAIN)
        };
        // Another equilibrium on the ray is a fixed point too, but does not go round this one.
        let goes_round = |cycle: &Samples| cycle.states.iter().any(|state| state[0] < centre[0]);
        let radii = attracting_radii(&gain, 1.0 / self.weights[0]);
        radii.into_iter().filter_map(|radius| turn(radius, SAMPLES_PER_STEP)).filter(goes_round).collect()
    }
}

/// The radii at which the relative gain of a turn falls through zero.
fn attracting_radii(gain: &dyn Fn(f64) -> Option<f64>, width: f64) -> Vec<f64> {
    let (mut samples, (first, ratio, count)) = (Vec::new(), RADII);
    for radius in (0..count).map(|step| first * width * ratio.powi(step)) {
        let next = (radius, gain(radius));
        if let Some(&(mut returning, Some(_))) = samples.last().filter(|_| next.1.is_none()) {
            let mut lost = radius;
            for _ in 0..EDGE_HALVINGS {
                let middle = (returning + lost) / 2.0;
                let sample = gain(middle);
                *if sample.is_some() { &mut returning } else { &mut lost } = middle;
                samples.extend(sample.map(|_| (middle, sample)));
            }
        }
        samples.push(next);
    }
    samples.retain(|(_, gain)| gain.is_none_or(|gain| gain.abs() > CLOSED));
    let root = |pair: &[(f64, Option<f64>)]| {
        let (inner, outer) =
            ((pair[0].0, pair[0].1.filter(|gain| *gain > 0.0)?), (pair[1].0, pair[1].1.filter(|gain| *gain < 0.0)?));
        roots::bracketed(gain, inner, outer, FIXED_POINT[0] * outer.0)
            .filter(|radius| gain(*radius).is_some_and(|gain| gain.abs() < FIXED_POINT[1]))
    };
    samples.windows(2).filter_map(root).collect()
}
