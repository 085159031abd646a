//! Multistart Newton: zeros of a vector field from no starting guess.
//!
//! Each attempt runs Newton's method, undamped but kept within bounds. With a varied parameter
//! there is one unknown too many, and the shortest correction is taken. That leads to the nearest
//! curve of equilibria, however small a part of the range the curve covers.

use super::VectorField;
use super::starts::Starts;
use super::units::Units;
use crate::analysis::proofs::is_simple_root;
use crate::expr::Bounded;
use crate::numerics::linear::{Lu, add_scaled, all_finite, weighted_dot};
use crate::numerics::newton::Equations;

const MOST_ITERATIONS: usize = 36; // Iterations of one attempt; those that shrink the correction count for a third.
const NEGLIGIBLE: f64 = 1e-13; // An entry that has fallen to this share of its start, or of its unit, counts as zero.
const INSET: f64 = 1.3e-5; // A start lies this share inside an end of the range, which is often singular.
const ROUNDING: f64 = 1e-12; // The relative error of a simple root, with a margin for its condition.
const CONVERGED: f64 = 1e-10; // A relative correction after which the next would be rounding.
const STAGNANT: [f64; 2] = [1e-9, 0.95]; // A correction below the first that shrinks by less than the second is noise.
const ACCEPTED: f64 = 1e-7; // The error of a double root, which is accepted when the iterations run out.
const FAR: f64 = 1e3; // So many units out, large terms can drown the others and leave a false root.
const SHARP: f64 = 1e-8; // A root there must be known to half the digits,
const RESIDUAL: f64 = 100.0; // and its rates must be within so many times their rounding errors.
const VAGUE: f64 = 1e-3; // Otherwise a root must be proved to lie within this share.
const VANISHING: [f64; 2] = [1e-3, 1e-9]; // A state that moves by one share, below the other of its unit, tends to 0.
const RUNNING_OFF: f64 = -0.1; // A large state that grows by this share at each step is heading for infinity.
const TO_WALL: f64 = 0.1; // A step stops this share of the way short of a bound, where rates are often singular.
const HOPELESS: [usize; 2] = [7, 11]; // Steps in a row against a bound, or running off, after which no root is near.
const CLOSING_IN: [f64; 2] = [0.3, 1.02]; // Far from a polynomial's roots, relative steps are long and level.
const SHIFTS: [f64; 2] = [0.0, 1e-8]; // A singular Jacobian is shifted by about the root of the rounding.
const CANCELLED: f64 = 2e-15; // A rate that is a smaller share of its terms is ten roundings from zero.
const LEAST_NOISE: f64 = 1e-3; // As a share of what counts as zero, so that an exact root sets no unit from rounding.
const ONLY_NOISE: f64 = 1e-6; // A state within a noise below this share of its unit is zero, and not just badly known.
const WELL_BELOW: f64 = 0.2; // A state that tends to zero is corrected to this share of what counts as zero.

pub struct RootSearch<'a> {
    pub field: VectorField<'a>,
    pub starts: Starts,
    pub attempts: usize,
    pub factorisations: usize,
    /// Within those.
    pub multiplications: usize,
    units: Units,
    /// For each state that some root has at zero but for rounding, the least such noise.
    pub noise: Vec<f64>,
    /// The states that are zero in some root.
    can_vanish: Vec<bool>,
    /// Rates that are divided by their states, which removes the roots at which those vanish.
    per_capita: Vec<bool>,
    /// How much a change in the parameter weighs against one in the states. It differs between
    /// attempts, as a small loop of equilibria is reached quickly only where it looks round.
    stiffness: f64,
    /// The longest step, as a share of the states' sizes. Short steps follow the Newton flow, in
    /// which a saddle of saturating rates has a far larger basin.
    stride: f64,
    lu: Lu,
    /// Whether the last Jacobian could be factored as it was.
    is_regular: bool,
    correction: Vec<f64>,
    tangent: Vec<f64>,
    weights: Vec<f64>,
    floors: Vec<f64>,
}

impl<'a> RootSearch<'a> {
    pub fn new(field: VectorField<'a>, range: Option<(f64, f64)>) -> Self {
        let size = field.size();
        Self {
            starts: Starts::new(field.bounds(range), &field.system.rate_terms),
            attempts: 0,
            factorisations: 0,
            multiplications: 0,
            units: Units::new(field.n),
            noise: vec![0.0; size],
            can_vanish: vec![false; field.n],
            per_capita: vec![false; field.n],
            stiffness: 1.0,
            stride: f64::INFINITY,
            lu: Lu::new(size),
            is_regular: true,
            correction: vec![0.0; size],
            tangent: vec![0.0; size],
            weights: vec![0.0; size],
            floors: vec![0.0; size],
            field,
        }
    }

    /// Tries the next start. Gives a root in the domain, with the vector field's pins set for it.
    /// The chances only mix the variants of the iteration, each of which finds roots that the others miss.
    pub fn attempt(&mut self) -> Option<Vec<f64>> {
        let (n, size) = (self.field.n, self.field.size());
        let (mut z, mut vanishing) = (vec![0.0; size], vec![false; size]);
        self.starts.draw(self.attempts, &mut z, &mut vanishing);
        self.attempts += 1;
        let scatter = &mut self.starts.scatter;
        let holds_parameter = size > n && scatter.chance(0.35);
        if holds_parameter && scatter.chance(0.6) {
            // A branch that only just enters the range crosses one of its ends.
            let (low, high) = self.starts.bounds[n];
            let inset = |end: f64| INSET * if end == 0.0 { high - low } else { end.abs().min(high - low) };
            z[n] = *scatter.pick(&[low + inset(low), high - inset(high)]);
        }
        self.field.pin(&mut z, &self.starts.units, |_, i| vanishing[i]);
        let choice = scatter.share();
        for (i, &entry) in z[..n].iter().enumerate() {
            let is_wanted = choice < 0.15 && self.starts.bounds[i].0 == 0.0 || choice < 0.55 && self.can_vanish[i];
            self.per_capita[i] = is_wanted && entry != 0.0;
        }
        let is_confined = scatter.chance(0.8);
        self.stride = if scatter.chance(0.3) { 0.05 + 0.1 * scatter.share() } else { f64::INFINITY };
        self.stiffness = libm::exp(4.0 * scatter.signed());
        self.settle(z, holds_parameter, is_confined)
    }

    /// Tries a start that is not one of the sequence.
    pub fn attempt_from(&mut self, z: Vec<f64>) -> Option<Vec<f64>> {
        self.field.pinned.fill(false);
        self.root_near(z)
    }

    /// The root in the domain that plain Newton's method reaches from z.
    pub fn root_near(&mut self, z: Vec<f64>) -> Option<Vec<f64>> {
        self.per_capita.fill(false);
        self.stride = f64::INFINITY;
        self.settle(z, false, false)
    }

    fn settle(&mut self, mut z: Vec<f64>, holds_parameter: bool, is_confined: bool) -> Option<Vec<f64>> {
        for ((floor, entry), unit) in self.floors.iter_mut().zip(&z).zip(&self.starts.units) {
            *floor = NEGLIGIBLE * if *entry == 0.0 { *unit } else { unit.min(entry.abs()) };
        }
        if self.per_capita.contains(&true) {
            self.iterate(&mut z, holds_parameter, is_confined)?;
            self.per_capita.fill(false);
        }
        let is_firm = self.iterate(&mut z, holds_parameter, is_confined)?;
        let units = &self.starts.units;
        self.field.pin(&mut z, units, |z, i| z[i].abs() <= self.floors[i]);
        let is_in_range = z.get(self.field.n).is_none_or(|value| {
            let (low, high) = self.starts.bounds[self.field.n];
            (low..=high).contains(value)
        });
        let is_inside = is_in_range && self.field.contains(&z, |i| ACCEPTED * z[i].abs() + ROUNDING * units[i]);
        let is_true = is_inside
            && !self.is_only_a_limit(&z)
            && (!self.is_only_rounding(&z, is_firm) || self.is_regular && self.is_simple_root(&z, &self.noise_at(&z)));
        is_true.then_some(z)
    }

    /// Fast reactions make a true root look like rounding, and only a proof tells the two apart.
    pub(super) fn is_simple_root(&self, z: &[f64], noise: &[f64]) -> bool {
        let distance = |i: usize| VAGUE * (z[i].abs() + self.starts.units[i]);
        (0..self.field.n).all(|i| noise[i] < distance(i)) && is_simple_root(&self.field, z, distance)
    }

    /// Far out, the largest terms can drown the others and leave a root that is none.
    fn is_only_rounding(&self, z: &[f64], is_firm: bool) -> bool {
        let (n, units) = (self.field.n, &self.starts.units);
        let is_far = (0..n).any(|i| (z[i] - self.starts.anchor(i)).abs() > FAR * units[i]);
        let is_sharp = || {
            self.is_regular
                && self.noise_at(z).iter().enumerate().all(|(i, noise)| *noise <= SHARP * (z[i].abs() + units[i]))
        };
        let is_zero = |rate: &Bounded| rate.value.abs() <= RESIDUAL * rate.error;
        let vanishes = |z: &[f64], share: f64| self.rates_at(z, share).iter().all(is_zero);
        if !is_far {
            return !(is_firm || is_sharp() || vanishes(z, 0.0));
        }
        let tidied: Vec<f64> =
            z.iter().zip(&self.floors).map(|(&entry, &floor)| if entry.abs() > floor { entry } else { 0.0 }).collect();
        !(is_sharp() && (vanishes(z, ROUNDING) || vanishes(&tidied, ROUNDING)))
    }

    /// Whether the iteration was heading for a point where the rates only tend to zero, as
    /// xy/(x + y) does at the origin.
    fn is_only_a_limit(&mut self, z: &[f64]) -> bool {
        let is_vanishing = |i: usize| {
            i < self.field.n
                && z[i] != 0.0
                && self.correction[i].abs() > VANISHING[0] * z[i].abs()
                && z[i].abs() < VANISHING[1] * self.starts.units[i]
        };
        let vanishing: Vec<bool> = (0..z.len()).map(is_vanishing).collect();
        self.field.limit(z, |i| vanishing[i]).is_none()
    }

    /// The rates with their errors, if each entry of z is off by this share of itself.
    fn rates_at(&self, z: &[f64], share: f64) -> Vec<Bounded> {
        let point: Vec<Bounded> = z.iter().map(|&entry| Bounded::new(entry, share * entry.abs())).collect();
        self.field.linearise_in(&point, &Bounded::default()).rates
    }

    /// How uncertain each entry of the root that has just been reached is.
    fn noise_at(&self, z: &[f64]) -> Vec<f64> {
        let rates = self.rates_at(z, f64::EPSILON);
        self.lu.propagate(&rates.iter().map(|rate| rate.error + rate.value.abs()).collect::<Vec<_>>())
    }

    /// Moves z to a root. False if the residual vanished while the corrections did not.
    fn iterate(&mut self, z: &mut [f64], mut holds_parameter: bool, is_confined: bool) -> Option<bool> {
        let (n, size) = (self.field.n, z.len());
        let (mut effort, mut at_wall, mut growing, mut before) = (0, 0, 0, f64::INFINITY);
        self.tangent.fill(0.0);
        while effort < 3 * MOST_ITERATIONS {
            let is_root = self.correct(z, holds_parameter)?;
            let relative = |i: usize| self.correction[i].abs() / (z[i].abs() + self.starts.units[i]);
            let length = (0..size).map(relative).fold(0.0, f64::max);
            if is_root {
                return Some(length < CONVERGED);
            }
            let is_settled =
                |i: usize| self.correction[i].abs() <= (CONVERGED * z[i].abs()).max(WELL_BELOW * self.floors[i]);
            let is_converged = (0..size).all(is_settled) || length < STAGNANT[0] && length > STAGNANT[1] * before;
            let runs_off = |i: usize| z[i].abs() > self.starts.units[i] && self.correction[i] / z[i] < RUNNING_OFF;
            growing = if length <= self.stride && (0..n).any(runs_off) { growing + 1 } else { 0 };
            let (mut hits_wall, share) = (false, (self.stride / length).min(1.0));
            for (i, entry) in z.iter_mut().enumerate() {
                let (low, high) = self.starts.bounds[i];
                let wanted = *entry - share * self.correction[i];
                let wall = wanted.max(low).min(high);
                if wall == wanted || !is_confined && i < n {
                    *entry = wanted;
                    continue;
                }
                // Reflecting a small overshoot keeps the convergence to a root on the wall fast.
                let (gap, overshoot) = (TO_WALL * (*entry - wall), wall - wanted);
                hits_wall |= overshoot.abs() > gap.abs().max(self.floors[i]);
                holds_parameter |= i == n && at_wall > 1;
                *entry = wall + if overshoot.abs() < gap.abs() { overshoot } else { gap };
            }
            at_wall = if hits_wall { at_wall + 1 } else { 0 };
            if is_converged {
                return Some(true);
            } else if at_wall > HOPELESS[0] || growing > HOPELESS[1] {
                return None;
            }
            let is_closing_in =
                length > CLOSING_IN[0] && length < CLOSING_IN[1] * before && growing == 0 && at_wall == 0;
            effort += if length < before || is_closing_in { 1 } else { 3 };
            before = length;
        }
        (before < ACCEPTED).then_some(true)
    }

    /// Computes the Newton correction at z. True if z is a root to within rounding, which is how
    /// one that is not isolated shows.
    fn correct(&mut self, z: &[f64], holds_parameter: bool) -> Option<bool> {
        let (n, size) = (self.field.n, z.len());
        self.factorisations += 1;
        for (i, weight) in self.weights.iter_mut().enumerate() {
            *weight =
                if i < n { 1.0 / (self.starts.units[i] + z[i].abs()) } else { self.stiffness / self.starts.units[i] };
        }
        let mut is_root = true;
        for shift in SHIFTS {
            self.is_regular = shift == 0.0;
            let (jacobian, border) = self.lu.matrix_mut().split_at_mut(n * size);
            self.field.evaluate(z, &mut self.correction[..n], Some(jacobian));
            if !all_finite(&self.correction[..n]) {
                return None;
            }
            for (i, row) in jacobian.chunks_exact_mut(size).enumerate() {
                let terms = || row.iter().zip(z).map(|(entry, z)| (entry * z).abs()).sum::<f64>();
                is_root = is_root && (self.correction[i] == 0.0 || self.correction[i].abs() <= CANCELLED * terms());
                if self.per_capita[i] && z[i] != 0.0 {
                    row[i] -= self.correction[i] / z[i];
                }
                if shift > 0.0 {
                    let row_size: f64 = row.iter().zip(&self.weights).map(|(entry, weight)| entry.abs() / weight).sum();
                    row[i] -= shift * if row_size > 0.0 { row_size * self.weights[i] } else { 1.0 };
                }
            }
            (0..border.len()).for_each(|i| border[i] = self.tangent[i] * self.weights[i].powi(2));
            if size > n && (holds_parameter || border.iter().all(|&entry| entry == 0.0)) {
                (0..size).for_each(|i| border[i] = f64::from(i == n));
            }
            let is_factored = self.lu.factor_weighted(&self.weights);
            self.multiplications += self.lu.multiplications;
            if is_factored {
                self.correction[n..].fill(0.0);
                self.lu.solve(&mut self.correction);
                if size > n && !holds_parameter {
                    self.shorten_correction();
                }
                return (is_root || all_finite(&self.correction)).then_some(is_root);
            }
        }
        // An infinite derivative, as of a square root at zero, does not spoil a root.
        is_root.then_some(true)
    }

    /// Removes the part of the correction that lies along the curve.
    fn shorten_correction(&mut self) {
        let n = self.field.n;
        (0..=n).for_each(|i| self.tangent[i] = f64::from(i == n));
        self.lu.solve(&mut self.tangent);
        let length = weighted_dot(&self.tangent, &self.tangent, &self.weights).sqrt();
        self.tangent.iter_mut().for_each(|entry| *entry /= length);
        let along = weighted_dot(&self.correction, &self.tangent, &self.weights);
        add_scaled(&mut self.correction, -along, &self.tangent);
    }

    /// Takes note of the root that the last attempt gave: later starts gather round it, in the
    /// units that it shows.
    pub fn learn(&mut self, z: &[f64]) {
        let noise: Vec<f64> =
            self.noise_at(z).iter().zip(&self.floors).map(|(noise, floor)| noise.max(LEAST_NOISE * floor)).collect();
        self.units.learn(&mut self.field, z, &noise, &mut self.starts.units);
        for i in 0..self.field.n {
            let (low, high) = self.starts.bounds[i];
            self.starts.units[i] = self.starts.units[i].min(if high > low { high - low } else { f64::MAX });
            self.can_vanish[i] |= self.field.pinned[i];
            if !self.field.pinned[i] && z[i].abs() <= noise[i] && noise[i] < ONLY_NOISE * self.starts.units[i] {
                self.noise[i] = if self.noise[i] == 0.0 { noise[i] } else { self.noise[i].min(noise[i]) };
            }
        }
        self.starts.roots.push(z.to_vec());
    }
}
