//! The equilibria and cycles that are known, and whether an orbit has been captured by one.

use nalgebra::ComplexField;

use super::Setting;
use super::faces::{Face, Vanishing};
use super::flow::{FaceFlow, LEAST_LOGARITHM};
use super::stepper::Stepper;
use super::track::Extents;
use crate::analysis::poincare::Samples;
use crate::numerics::eigen::eigenvalues;
use crate::numerics::linear::{Complex, Lu};

const NEAR: f64 = 0.03; // An orbit is captured within this share of a sink's sizes,
const LINEAR: f64 = 0.03; // if its rates are those of the linearisation to within this share,
const IN_A_ROW: usize = 3; // at so many steps in a row.
const TUBE: f64 = 0.01; // It is captured by a cycle if it stays within this share of its swing for a period.
const FEW_STATES: f64 = 4.0; // With more, distances are root mean squares, or their small errors would add up.
const TUBE_INTERVAL: usize = 4; // Steps between looks at the cycles.
const FLAT: [f64; 2] = [0.05, 1e-4]; // A state's least swing by the others' relative swing, and its least size by its scale.
const NEUTRAL: f64 = 1e-11; // A real part below this share of the largest eigenvalue is rounding.
const FAR: [f64; 2] = [1e12, 3.0]; // An orbit has gone at so many times a state's scale, or widths past a bound,
const NEGATIVE: f64 = 1e-9; // or at this share of a population's scale below zero.
const STILL: f64 = 1e-12; // A smaller relative movement is none,
const EXTINCT: f64 = -1e6; // and from a smaller logarithm no population returns.

/// An equilibrium as seen from within a face.
pub struct Rest {
    pub x: Vec<f64>,
    /// By the face's free states.
    pub jacobian: Vec<f64>,
    pub eigenvalues: Vec<Complex>,
    /// For each state, a distance over which the flow is not expected to be linear.
    pub sizes: Vec<f64>,
    /// How many directions repel, and how many attract.
    pub counts: [usize; 2],
    /// Those of a loop that has spiralled into it, in the coordinates that have these signs.
    pub funnel: Option<(Vec<f64>, Extents)>,
    inverse: Option<Lu>,
}

/// A closed polygon through states of a cycle.
#[derive(Clone)]
pub struct Ring {
    pub samples: Samples,
    /// How many of its multipliers are unstable, if that is known.
    pub unstable: Option<usize>,
    pub extents: Extents,
    /// The reciprocal of each state's swing.
    pub weights: Vec<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    /// An index in `LimitSets::rests`, and in `LimitSets::rings`.
    Rest(usize),
    Ring(usize),
    /// Far outside the domain, or where the rates are undefined.
    Gone,
    Unsettled,
}

/// Those on one face.
pub struct LimitSets {
    pub rests: Vec<Rest>,
    pub rings: Vec<Ring>,
    /// Whether each ring may capture. Orbits from inside pass close to one that is unstable across a smaller face.
    pub captures: Vec<bool>,
}

impl Rest {
    /// `others` are all the known equilibria, which tell how small a state can matter.
    pub fn new(setting: &Setting, face: &Face, x: &[f64], others: &[Vec<f64>]) -> Self {
        let jacobian = FaceFlow::at_equilibrium(setting, face, x);
        let eigenvalues = eigenvalues(&jacobian).unwrap_or_default();
        let noise = NEUTRAL * eigenvalues.iter().map(|value| value.modulus()).fold(0.0, f64::max);
        let counts = [1.0, -1.0].map(|sign| eigenvalues.iter().filter(|value| sign * value.re > noise).count());
        let size = |(i, &scale): (usize, &f64)| match setting.bounds[i].0 >= 0.0 {
            true if x[i] > STILL * STILL * scale => x[i],
            true => others.iter().map(|other| other[i]).filter(|&value| value > STILL * scale).fold(scale, f64::min),
            false => scale,
        };
        let sizes = setting.scales.iter().enumerate().map(size).collect();
        Self { x: x.to_vec(), inverse: Lu::of(&jacobian), jacobian, eigenvalues, sizes, counts, funnel: None }
    }

    pub fn attracts(&self, sense: f64) -> bool {
        self.counts[usize::from(sense > 0.0)].pow(2) == self.jacobian.len()
    }

    /// Whether J⁻¹f is the way from the equilibrium, which lies near.
    fn holds(&self, flow: &FaceFlow) -> bool {
        let x = flow.last_states();
        let is_near = |&i: &usize| (x[i] - self.x[i]).abs() < NEAR * self.sizes[i];
        let Some(inverse) = self.inverse.as_ref().filter(|_| flow.states.iter().all(is_near)) else { return false };
        let mut way = flow.last_rates();
        inverse.solve(&mut way);
        let (mut distance, mut miss) = (0.0f64, 0.0f64);
        for (&i, way) in flow.states.iter().zip(way) {
            distance = distance.max((x[i] - self.x[i]).abs() / self.sizes[i]);
            miss = miss.max((x[i] - self.x[i] - way).abs() / self.sizes[i]);
        }
        miss <= LINEAR * distance + STILL
    }
}

impl Ring {
    pub fn new(samples: Samples, unstable: Option<usize>, scales: &[f64]) -> Self {
        let mut extents = Extents::of(&samples.states[0]);
        samples.states.iter().for_each(|x| extents.include(x));
        let swings =
            extents.0.iter().zip(scales).map(|([low, high], scale)| (high - low, high.max(-low) + FLAT[1] * scale));
        let relative = swings.clone().map(|(swing, size)| swing / size).fold(0.0, f64::max);
        let weights = swings.map(|(swing, size)| swing.max(FLAT[0] * relative * size).recip()).collect();
        Self { samples, unstable, extents, weights }
    }

    pub fn period(&self) -> f64 {
        self.samples.times[self.samples.times.len() - 1]
    }

    pub fn passes(&self, x: &[f64]) -> bool {
        self.passes_within(x, TUBE)
    }

    pub fn passes_within(&self, x: &[f64], radius: f64) -> bool {
        let is_inside =
            |i: usize| (self.extents.0[i][0] - x[i]).max(x[i] - self.extents.0[i][1]) * self.weights[i] < radius;
        let is_near = |side: &[Vec<f64>]| {
            let (mut length, mut along, mut distance) = (f64::MIN_POSITIVE, 0.0, 0.0);
            for i in 0..x.len() {
                let (chord, way) = ((side[1][i] - side[0][i]) * self.weights[i], (x[i] - side[0][i]) * self.weights[i]);
                (length, along, distance) = (length + chord * chord, along + chord * way, distance + way * way);
            }
            let share = (along / length).clamp(0.0, 1.0);
            distance - share * (2.0 * along - share * length) < radius * radius * (x.len() as f64 / FEW_STATES).max(1.0)
        };
        (0..x.len()).all(is_inside) && self.samples.states.windows(2).any(is_near)
    }

    /// Whether the other runs along this one.
    pub fn covers(&self, other: &Samples) -> bool {
        self.covers_within(other, TUBE)
    }

    pub fn covers_within(&self, other: &Samples, radius: f64) -> bool {
        other.states.iter().step_by(TUBE_INTERVAL).all(|x| self.passes_within(x, radius))
    }

    pub fn lies_on(&self, face: &Face, scales: &[f64]) -> bool {
        self.samples.states.iter().all(|x| face.contains(x, scales))
    }
}

/// Watches one orbit, step by step.
#[derive(Default)]
pub struct Watch {
    steps_at_rest: usize,
    steps_still: usize,
    /// The ring whose tube the orbit is in, and for how long it has been.
    tube: Option<(usize, f64)>,
}

impl Watch {
    /// Takes a step, and tells if the orbit has ended at an equilibrium or is gone.
    pub fn advance(&mut self, stepper: &mut Stepper, sets: &LimitSets) -> Option<End> {
        stepper.flow.setting.steps.update(|steps| steps + 1);
        if !stepper.advance() {
            return Some(End::Gone);
        }
        let (flow, x) = (&stepper.flow, stepper.flow.last_states());
        let is_gone = |&i: &usize| {
            let ((low, high), scale) = (flow.setting.bounds[i], flow.setting.scales[i]);
            x[i].abs() > FAR[0] * scale
                || (low - x[i]).max(x[i] - high) > FAR[1] * (high - low)
                || low >= 0.0 && x[i] < -NEGATIVE * scale
        };
        if flow.states.iter().any(is_gone) || flow.is_at_singularity(&stepper.w) {
            return Some(End::Gone);
        }
        let sink = sets.rests.iter().position(|rest| rest.attracts(flow.sense) && rest.holds(flow));
        self.steps_at_rest = if sink.is_some() { self.steps_at_rest + 1 } else { 0 };
        self.steps_still = if stepper.movement < STILL { self.steps_still + 1 } else { 0 };
        // After a fast transient the steps may need this long to grow to the slow time scale.
        let is_still = self.steps_still > 10 * IN_A_ROW;
        // States that vanish together need their ratios, which are lost below the least logarithm.
        let least = |k: usize| {
            if flow.setting.vanishing[flow.states[k]] == Vanishing::Alone { EXTINCT } else { LEAST_LOGARITHM }
        };
        let is_over = is_still || (0..flow.dimension()).any(|k| flow.is_logarithm(k) && stepper.w[k] < least(k));
        sink.filter(|_| self.steps_at_rest >= IN_A_ROW || is_over).map(End::Rest).or(is_over.then_some(End::Unsettled))
    }

    /// The ring that has captured the orbit, after a step.
    pub fn ring(&mut self, stepper: &Stepper, sets: &LimitSets) -> Option<End> {
        let (x, row) = (stepper.flow.last_states(), stepper.track.steps());
        if let Some((_, time)) = &mut self.tube {
            *time += stepper.track.duration(row);
        }
        (row % TUBE_INTERVAL == 0).then_some(())?;
        let entered = || (0..sets.rings.len()).find(|&index| sets.captures[index] && sets.rings[index].passes(x));
        self.tube = self.tube.filter(|&(index, _)| sets.rings[index].passes(x)).or_else(|| Some((entered()?, 0.0)));
        self.tube.filter(|&(index, time)| time > sets.rings[index].period()).map(|(index, _)| End::Ring(index))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_ring_is_as_easy_to_pass_in_many_states_as_in_few() {
        for n in [3, 50] {
            let wave = |time: f64| (0..n).map(|i| (time + i as f64).sin()).collect::<Vec<f64>>();
            let times: Vec<f64> = (0..=200).map(|k| f64::from(k) * std::f64::consts::TAU / 200.0).collect();
            let states = times.iter().map(|&time| wave(time)).collect();
            let ring = Ring::new(Samples { times, states }, None, &vec![1.0; n]);
            let shifted = |share: f64| wave(1.0).iter().map(|x| x + 2.0 * share).collect::<Vec<f64>>();
            assert!(ring.passes(&shifted(0.3 * TUBE)) && !ring.passes(&shifted(3.0 * TUBE)), "{n} states");
        }
    }
}
