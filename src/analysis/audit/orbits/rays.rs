//! In the plane, every cycle surrounds an equilibrium of index +1, and so crosses a ray from it.
//!
//! The *gain* of the orbit from radius r is log(r′/r), where it crosses the ray at r′ after one turn. No cycle
//! lies between r and r′. Where the gain changes sign there is one, by the Poincaré–Bendixson theorem.

use super::flow::FaceFlow;
use super::limit_sets::{End, Watch};
use super::settle::TOLERANCE;
use super::stepper::Stepper;
use super::{Evidence, FaceSurvey, Finding, Setting};
use crate::sort::Sort;

const CLEAR: f64 = 40.0; // A gain below so many times the tolerance is computed again,
const FINER: [f64; 2] = [1e-6, 1e-8]; // at these tolerances in turn,
const NOISE: f64 = 1e-6; // and below this it is noise.
const NO_DIVERGENCE: f64 = 2e-9; // Of the frequency: a smaller divergence would leave less than noise in a turn.
const COARSE: f64 = 1.1; // A stretch of log r no wider than this is passed if the gain at its middle is as expected,
const SMOOTH: f64 = 0.25; // to within this share of the least gain there.
const BLANK: f64 = 3.0; // The same if no orbit there returns, where separatrices lead to any cycle.
const FINEST: [f64; 2] = [0.01, 0.15]; // No narrower one is divided: between two gains, and beside an orbit without one.
const MOST_RADII: usize = 160; // On one ray. A cycle takes about ten.
const MOST_NESTED: usize = 8; // If the radii run out on more cycles than this, there may be further ones.
const STEPS_PER_TURN: usize = 6_000; // Enough for a relaxation oscillation at the finer tolerance.
const ON_BOUND: f64 = 1e-11; // So near to a bound other than zero, rounding decides when an orbit leaves it,
const STEPS_ON_BOUND: usize = 300; // so a turn that is still there after so many steps is given up.
const MOST_REVERSALS: usize = 12; // An orbit that turns back more often is winding round something else.
const PROBES: (f64, f64, usize) = (1e-9, 2.5, 46); // The first radius by the scale, the ratio, and the count: up to 1e9.
const NONLINEAR: f64 = 0.5; // The relative change of the divergence or the rates that ends the region without cycles.
const FARTHEST: [f64; 3] = [1e3, 1e6, 1e9]; // A ray ends at so many times the scale, or that region's size,
const CHEAP_TURN: usize = 100; // and at the next of them if the orbit from there returns within so many steps.

#[derive(Clone, Copy, Debug)]
struct Sample {
    /// log r
    radius: f64,
    gain: Option<f64>,
    /// The stretch of log r that the turn has swept.
    swept: [f64; 2],
}

struct Ray<'a> {
    /// An index in the rests, and its coordinates.
    rest: usize,
    centre: Vec<f64>,
    /// The coordinate along which it runs.
    axis: usize,
    flow: FaceFlow<'a>,
    inner: f64,
}

impl Ray<'_> {
    fn point(&self, radius: f64) -> Vec<f64> {
        let mut w = self.centre.clone();
        w[self.axis] += libm::exp(radius);
        w
    }
}

impl<'a> FaceSurvey<'a> {
    /// Runs the orbits that lead to the cycles round one equilibrium.
    pub fn scan_ray(&mut self, rest: usize) {
        let Some((mut ray, ends)) = self.ray(rest) else { return };
        let mut samples = vec![self.sample(&ray, ray.inner)];
        for outer in ends {
            let before = self.setting.steps.get();
            samples.push(self.sample(&ray, outer));
            if samples[samples.len() - 1].gain.is_none() || self.setting.steps.get() - before > CHEAP_TURN {
                break;
            }
        }
        let mut open: Vec<_> = samples.windows(2).map(|pair| (pair[0], pair[1])).collect();
        let width = |(a, b): &(Sample, Sample)| b.swept[0] - a.swept[1];
        while samples.len() < MOST_RADII
            && let Some(widest) = (0..open.len()).max_by(|&a, &b| width(&open[a]).total_cmp(&width(&open[b])))
        {
            let (a, b) = open.swap_remove(widest);
            if width(&(a, b)) < FINEST[usize::from(a.gain.is_none() || b.gain.is_none())] {
                continue;
            }
            // The gain of an orbit from far away says nothing of where it lands, which is often beside a cycle.
            let landing = [(a.radius, a.swept[1]), (b.radius, b.swept[0])]
                .into_iter()
                .find_map(|(start, edge)| ((edge - start).abs() > COARSE).then_some(edge));
            let middle = self.sample(&ray, landing.unwrap_or(a.swept[1].midpoint(b.swept[0])));
            samples.push(middle);
            let is_wide = width(&(a, b)) > if middle.gain.is_some() { COARSE } else { BLANK };
            if landing.is_some() || is_wide || !is_smooth(a, middle, b) {
                open.extend([(a, middle), (middle, b)]);
            }
        }
        samples.retain(|sample| sample.gain != Some(0.0));
        samples.order_by(|a, b| a.radius.total_cmp(&b.radius));
        self.near_miss =
            self.near_miss.min(near_miss(&samples, self.sets.rings.is_empty().then_some(ray.inner - COARSE)));
        let changes_sign =
            |pair: &&[Sample]| pair[0].gain.zip(pair[1].gain).is_some_and(|(inner, outer)| inner * outer < 0.0);
        if !open.is_empty() && samples.windows(2).filter(changes_sign).count() > MOST_NESTED {
            self.findings.push(Finding { evidence: Evidence::Crowded, cycle: None });
        }
        for pair in samples.windows(2) {
            let (radius, sense) = match (pair[0].gain, pair[1].gain) {
                (Some(inner), Some(outer)) if inner * outer < 0.0 => {
                    (pair[0].swept[1].midpoint(pair[1].swept[0]), inner.signum())
                }
                // A cycle may lie next to a separatrix, so the last orbit that returns is run on towards it.
                (Some(inner), None) => (pair[0].radius, inner.signum()),
                (None, Some(outer)) => (pair[1].radius, -outer.signum()),
                _ => continue,
            };
            let w = ray.point(radius);
            let x = ray.flow.decode(&w).to_vec();
            (self.unsettled, self.is_bracketed) = (0, pair.iter().all(|sample| sample.gain.is_some()));
            self.run(&x, sense);
            self.is_bracketed = false;
        }
    }

    /// The ray from an equilibrium of index +1 inside the face, and the logarithms of its possible lengths.
    fn ray(&mut self, index: usize) -> Option<(Ray<'a>, Vec<f64>)> {
        let (rest, Setting { bounds, scales, .. }) = (&mut self.sets.rests[index], self.setting);
        let mut flow = FaceFlow::new(self.setting, self.face, &rest.x, 1.0);
        let (centre, mut matrix) = (flow.encode(&rest.x), [0.0; 4]);
        flow.jacobian(&centre, &[0.0; 2], &mut matrix);
        let is_on_edge = |&i: &usize| {
            self.setting.can_vanish(i) && rest.x[i] == 0.0 || rest.x[i] <= bounds[i].0 || rest.x[i] >= bounds[i].1
        };
        if matrix[0] * matrix[3] < matrix[1] * matrix[2] || flow.states.iter().any(is_on_edge) {
            return None;
        }
        // The small orbits round a focus have this shape.
        let axis = usize::from(matrix[2] == 0.0);
        let aspect = Some((matrix[2] / matrix[1]).abs().sqrt()).filter(|aspect| aspect.is_normal());
        let shape = [1.0, aspect.unwrap_or(flow.scale(1) / flow.scale(0))].map(|entry| entry * flow.scale(0));
        let radius = linear_radius(&mut flow, &centre, &matrix, shape);
        for (k, &i) in flow.states.iter().enumerate() {
            rest.sizes[i] =
                rest.sizes[i].min(10.0 * radius * shape[k] * if flow.is_logarithm(k) { rest.x[i].abs() } else { 1.0 });
        }
        let (i, inner) = (flow.states[axis], radius * shape[axis]);
        let edge = if flow.signs[axis] < 0.0 { -bounds[i].0 } else { bounds[i].1 };
        let size = scales[i].max(rest.x[i].abs()).max(if flow.is_logarithm(axis) { 0.0 } else { inner });
        let mut ends =
            FARTHEST.map(|factor| libm::log(flow.coordinate(axis, edge.min(factor * size)) - centre[axis])).to_vec();
        ends.dedup();
        (libm::log(inner) < ends[0]).then(|| (Ray { rest: index, centre, axis, flow, inner: libm::log(inner) }, ends))
    }

    fn sample(&self, ray: &Ray<'a>, radius: f64) -> Sample {
        for sense in [1.0, -1.0] {
            let Some(mut landing) = self.turn(ray, radius, sense, TOLERANCE) else { continue };
            for (last, finer) in [(TOLERANCE, FINER[0]), (FINER[0], FINER[1])] {
                if (landing - radius).abs() < CLEAR * last {
                    landing = self.turn(ray, radius, sense, finer).unwrap_or(landing);
                }
            }
            let gain = if (landing - radius).abs() < NOISE { 0.0 } else { sense * (landing - radius) };
            return Sample { radius, gain: Some(gain), swept: [radius.min(landing), radius.max(landing)] };
        }
        Sample { radius, gain: None, swept: [radius; 2] }
    }

    /// The log r′ of the orbit from log r. One that falls into the equilibrium lands below the ray's inner end.
    fn turn(&self, ray: &Ray<'a>, radius: f64, sense: f64, tolerance: f64) -> Option<f64> {
        let (axis, across, mut flow) = (ray.axis, 1 - ray.axis, ray.flow.clone());
        flow.sense = sense;
        let (mut stepper, mut watch) = (Stepper::new(flow, &ray.point(radius), tolerance), Watch::default());
        let normal = [f64::from(across == 0), f64::from(across == 1)];
        // Half turns are counted from the side of the ray on which the other coordinate is greater.
        let (mut half_turns, mut reversals, mut was_rising) = (0, [0; 2], [false; 2]);
        for row in 0..STEPS_PER_TURN {
            let end = watch.advance(&mut stepper, &self.sets);
            if stepper.track.steps() == row {
                return None;
            }
            let is_rising = [0, 1].map(|k| stepper.w[k] > stepper.track.point(row)[k]);
            (0..2).for_each(|k| reversals[k] += usize::from(was_rising[k] != is_rising[k]));
            was_rising = is_rising;
            if let Some(place) = stepper.track.crossing(row, &normal, ray.centre[across]) {
                let landing = stepper.track.at(place)[axis] - ray.centre[axis];
                half_turns += if is_rising[across] == (landing > 0.0) { 1 } else { -1 };
                if half_turns == 2 || half_turns == -3 {
                    return Some(libm::log(landing)).filter(|landing| landing.is_finite());
                }
            }
            let is_on_bound = |&i: &usize| {
                let (x, (low, high)) = (stepper.flow.last_states()[i], self.setting.bounds[i]);
                (x - low).abs().min((high - x).abs()) < ON_BOUND * x.abs()
            };
            if end.is_some()
                || stepper.flow.states.iter().any(is_on_bound) && row > STEPS_ON_BOUND
                || reversals[0].min(reversals[1]) > MOST_REVERSALS
            {
                return (end == Some(End::Rest(ray.rest))).then_some(ray.inner - COARSE);
            }
        }
        None
    }
}

/// The least size of the gain where it dips. A dip that one turn sweeps over shows only in that turn's gain,
/// so without one it is the least gain of the orbits that land above log r = `floor`. There is no floor if a
/// cycle is known, as the least gain is then beside that.
fn near_miss(samples: &[Sample], floor: Option<f64>) -> f64 {
    let dips = samples.windows(3).filter_map(|three| {
        let (inner, gain, outer) = (three[0].gain?, three[1].gain?, three[2].gain?);
        (inner / gain > 1.0 && outer / gain > 1.0).then_some(gain.abs())
    });
    let landed = samples
        .iter()
        .filter(|sample| floor.is_some_and(|floor| sample.swept[0] > floor))
        .filter_map(|sample| sample.gain);
    dips.reduce(f64::min).unwrap_or_else(|| landed.map(f64::abs).fold(f64::INFINITY, f64::min))
}

fn is_smooth(a: Sample, middle: Sample, b: Sample) -> bool {
    match [a, middle, b].map(|sample| sample.gain) {
        [None, None, None] => true,
        [Some(inner), Some(gain), Some(outer)] => {
            let expected = inner + (outer - inner) * (middle.radius - a.radius) / (b.radius - a.radius);
            inner * outer >= 0.0 && (gain - expected).abs() <= SMOOTH * inner.abs().min(gain.abs()).min(outer.abs())
        }
        _ => false,
    }
}

/// The multiple of `shape` within which the divergence keeps its sign and the rates do not jump, as far as
/// eight directions show. By Bendixson's criterion no cycle lies there. Round a centre it is a small one.
fn linear_radius(flow: &mut FaceFlow, centre: &[f64], linear: &[f64; 4], shape: [f64; 2]) -> f64 {
    let (divergence, frequency) = (linear[0] + linear[3], (linear[0] * linear[3] - linear[1] * linear[2]).abs().sqrt());
    let mut is_linear = |radius: f64, direction: usize| {
        let (sine, cosine) = libm::sincos(0.3 + direction as f64 * std::f64::consts::FRAC_PI_4);
        let way = [radius * cosine * shape[0], radius * sine * shape[1]];
        let (w, mut rates, mut matrix) = ([centre[0] + way[0], centre[1] + way[1]], [0.0; 2], [0.0; 4]);
        flow.rates(&w, &mut rates);
        flow.jacobian(&w, &rates, &mut matrix);
        let miss =
            |k: usize| (rates[k] - linear[2 * k] * way[0] - linear[2 * k + 1] * way[1]).abs() / (radius * shape[k]);
        (matrix[0] + matrix[3] - divergence).abs() < NONLINEAR * divergence.abs() + NO_DIVERGENCE * frequency
            && miss(0).max(miss(1)) < NONLINEAR * (frequency + linear[0].abs() + linear[3].abs())
    };
    // Below this, the equilibrium's own error would show.
    let least = (0..2).map(|k| NOISE * centre[k].abs() / shape[k]).fold(PROBES.0, f64::max);
    let radii = (0..PROBES.2).map(|k| least * PROBES.1.powi(k as i32));
    radii.take_while(|&radius| (0..8).all(|direction| is_linear(radius, direction))).last().unwrap_or(least) / PROBES.1
}
