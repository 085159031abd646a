//! Rates that change their formula where a switch s(x, p) changes its sign, as with `abs`, `min`, `max` and `if`.
//!
//! Gauss's points sample the Jacobian badly on an interval in which it jumps. So a mesh point is
//! pinned to each crossing, where s = 0 replaces the equation against sliding, and every interval is
//! smooth. Where the rates themselves jump from f₋ to f₊, the saltation matrix
//! I + (f₊ − f₋)∇sᵀ/(∇s·f₋) joins the propagators.

use super::chart::Pin;
use super::equations::Collocation;
use super::mesh::LOGARITHM_SCALE;
use super::orbit::Orbit;
use super::scheme::DEGREE;
use crate::numerics::linear::{displaced, dot, largest};
use crate::numerics::roots::{bracketed, golden_section};

const SAME_PLACE: f64 = 1e-6; // As a share of an interval. Two switches that are crossed so near each other are one.
const SECTIONS: usize = 20; // Golden sections enough to tell whether a switch dips through zero between stored points.
const BESIDE: f64 = 1e-6; // Of the way to the nearest Gauss point: clear of the pin's error, and hardly moved.
const JUMP: f64 = 1e-5; // Rates that differ by a smaller share across that distance are continuous.

#[derive(Clone, Copy, Debug)]
pub struct Crossing {
    pub place: f64,
    pub switch: usize,
}

/// A jump of the rates at a pin. All vectors are in scaled coordinates.
pub(super) struct Saltation {
    pub point: usize,
    pub before: Vec<f64>,
    pub after: Vec<f64>,
    pub normal: Vec<f64>,
}

impl Saltation {
    pub fn apply(&self, change: &mut [f64]) {
        let delay = dot(&self.normal, change) / dot(&self.normal, &self.before);
        (0..change.len()).for_each(|i| change[i] += delay * (self.after[i] - self.before[i]));
    }

    pub fn determinant(&self) -> f64 {
        dot(&self.normal, &self.after) / dot(&self.normal, &self.before)
    }
}

impl Orbit {
    pub fn pinned_crossings(&self) -> Vec<Crossing> {
        self.chart.pins.iter().map(|pin| Crossing { place: pin.point as f64, switch: pin.switch }).collect()
    }

    pub fn is_pinned_at(&self, crossing: &Crossing) -> bool {
        self.chart.pins.iter().any(|pin| pin.point as f64 == crossing.place)
    }

    /// Whether it has a pin at each of these crossings, and no other.
    pub fn fits(&self, crossings: &[Crossing]) -> bool {
        crossings.len() == self.chart.pins.len() && crossings.iter().all(|crossing| self.is_pinned_at(crossing))
    }
}

/// Moves a cut onto each crossing, or adds one. The crossings come by rising place.
pub(super) fn pin_cuts(cuts: &mut Vec<f64>, crossings: &[Crossing]) -> Vec<Pin> {
    let mut pins: Vec<Pin> = Vec::new();
    for &Crossing { place, switch } in crossings {
        let after = cuts.partition_point(|&cut| cut <= place);
        let nearest = if place - cuts[after - 1] <= cuts[after] - place { after - 1 } else { after };
        let is_free = nearest > pins.last().map_or(0, |pin| pin.point) && nearest < cuts.len() - 1;
        let point = if is_free || place == 0.0 { nearest } else { after };
        if is_free || place == 0.0 {
            cuts[point] = place;
        } else {
            cuts.insert(point, place);
        }
        pins.push(Pin { point, switch });
    }
    pins
}

impl Collocation<'_> {
    /// A switch at these coordinates, then its derivatives by them and by the parameter.
    pub(super) fn switch_at(&self, switch: usize, coordinates: &[f64], parameter: f64) -> Vec<f64> {
        let n = self.chart.dimension();
        let states = (0..n).map(|i| self.chart.state(i, coordinates[i]));
        let z: Vec<f64> = states.chain([parameter]).chain(self.field.held).collect();
        let mut all = vec![0.0; self.field.switches.output_count()];
        self.field.switches.eval(&z, &mut all);
        let mut row = all[switch * (n + 2)..][..n + 2].to_vec();
        (0..n).for_each(|i| row[1 + i] *= self.chart.axes[i].position(coordinates[i]).slope);
        row
    }

    /// Where an orbit in the present chart crosses the switches, by rising place. An excursion that is less
    /// deep than the share `shallow` of the orbit's size is passed over. `None` if the orbit runs within a switch.
    pub fn crossings(&mut self, orbit: &Orbit, shallow: f64) -> Option<Vec<Crossing>> {
        let (n, count) = (self.chart.dimension(), orbit.intervals() as f64);
        let mut crossings = Vec::new();
        for switch in 0..self.field.switches.output_count() / (n + 2) {
            let mut scales = self.scales_of(&orbit.z);
            (0..n).filter(|&i| self.chart.is_logarithmic(i)).for_each(|i| scales[i] = scales[i].min(LOGARITHM_SCALE));
            let mut coordinates = vec![0.0; n];
            // NaN or infinite where the switch does not depend on the states.
            let depth = |place: f64| {
                orbit.coordinates_at(place as usize % orbit.intervals(), place.fract(), &mut coordinates);
                let row = self.switch_at(switch, &coordinates, orbit.parameter());
                row[0] / row[1..].iter().zip(&scales).map(|(slope, scale)| (slope * scale).abs()).sum::<f64>()
            };
            crossings.extend(zeros(orbit, depth, shallow)?.into_iter().map(|place| Crossing { place, switch }));
        }
        for crossing in &mut crossings {
            crossing.place %= count;
            if crossing.place.min(count - crossing.place) < SAME_PLACE {
                crossing.place = 0.0;
            }
        }
        crossings.sort_by(|a, b| a.place.total_cmp(&b.place));
        crossings.dedup_by(|later, earlier| later.place - earlier.place < SAME_PLACE);
        Some(crossings)
    }

    /// The jumps along the orbit at which the equations were last linearised.
    pub(super) fn saltations(&mut self, orbit: &Orbit) -> Vec<Saltation> {
        let (n, intervals) = (self.chart.dimension(), orbit.intervals());
        let saltation = |&Pin { point, switch }: &Pin| {
            let pin: Vec<f64> = (0..n).map(|i| orbit.piece(point, i).0).collect();
            let [before, after] = [((point + intervals - 1) % intervals, DEGREE - 1), (point, 0)].map(|(j, stage)| {
                let beside = (0..n).map(|i| pin[i] + BESIDE * (orbit.piece(j, i).1[stage] - pin[i]));
                let mut rates = vec![0.0; n];
                self.field.evaluate(&self.chart, &Vec::from_iter(beside.chain([orbit.parameter()])), &mut rates, None);
                rates.iter().zip(&self.scales).map(|(rate, scale)| rate / scale).collect::<Vec<f64>>()
            });
            let row = self.switch_at(switch, &pin, orbit.parameter());
            let normal = row[1..].iter().zip(&self.scales).map(|(slope, scale)| slope * scale).collect();
            let jumps = largest(&displaced(&after, -1.0, &before)) > JUMP * largest(&before);
            jumps.then_some(Saltation { point, before, after, normal })
        };
        orbit.chart.pins.iter().filter_map(saltation).collect()
    }
}

/// The places where a function passes from below −`shallow` to above `shallow`, or back; a pin where one
/// will do. `None` if it is never outside those bounds.
fn zeros(orbit: &Orbit, mut depth: impl FnMut(f64) -> f64, shallow: f64) -> Option<Vec<f64>> {
    let (count, round) = (orbit.intervals() * (DEGREE + 1), orbit.intervals() as f64);
    let values: Vec<f64> = (0..count).map(|position| depth(orbit.place(position))).collect();
    if values.iter().all(|value| value.abs() <= shallow) {
        return None;
    }
    let mut samples: Vec<(f64, f64)> = (0..count).map(|position| (orbit.place(position), values[position])).collect();
    for position in 1..=count {
        let sign = values[position % count].signum();
        let [before, here, after] = [position - 1, position, position + 1].map(|at| sign * values[at % count]);
        if here <= before.min(after) && here < 2.0 * (before + after - 2.0 * here) {
            let (from, to) = (orbit.place(position - 1), orbit.place(position + 1));
            let (place, dip) = golden_section(|place| -sign * depth(place), from, to, SECTIONS);
            samples.push((place % round, -sign * dip));
        }
    }
    samples.retain(|(_, value)| value.abs() > shallow && value.is_finite());
    samples.sort_by(|a, b| a.0.total_cmp(&b.0));
    samples.extend(samples.first().map(|&(place, value)| (place + round, value)));
    let zero = |pair: &[(f64, f64)]| {
        let mut pins =
            [0.0, round].into_iter().flat_map(|turn| orbit.chart.pins.iter().map(move |pin| pin.point as f64 + turn));
        let pin = pins.find(|place| (pair[0].0..pair[1].0).contains(place));
        pin.or_else(|| bracketed(|place| Some(depth(place)), pair[0], pair[1], SAME_PLACE * SAME_PLACE))
    };
    Some(samples.windows(2).filter(|pair| pair[0].1 * pair[1].1 < 0.0).filter_map(zero).collect())
}
