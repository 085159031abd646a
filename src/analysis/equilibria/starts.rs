//! Where the search for equilibria starts Newton's method: a fixed sequence of scattered points.
//!
//! Neither a domain nor the typed numbers tell how large a state is, so the points cover the
//! domain evenly, cover many orders of magnitude, lie at the sizes of extreme typed numbers, lie on faces where
//! states vanish, and lie round and between the roots found so far. The tables and chances below only mix these kinds.

use xxhash_rust::xxh3::xxh3_64;

use crate::expr::Term;
use crate::model::System;

const ORDINARY: std::ops::Range<f64> = 1e-4..1e4; // The other starts reach the sizes that such numbers set.

/// Numbers that look random and are the same in every run.
#[derive(Default)]
pub struct Scatter(u64);

impl Scatter {
    /// Between 0 and 1.
    pub fn share(&mut self) -> f64 {
        self.0 += 1;
        ((xxh3_64(&self.0.to_le_bytes()) >> 11) as f64 + 0.5) / (1u64 << 53) as f64
    }

    /// Between −1 and 1.
    pub fn signed(&mut self) -> f64 {
        2.0 * self.share() - 1.0
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.share() < probability
    }

    pub fn pick<'a, T>(&mut self, choices: &'a [T]) -> &'a T {
        &choices[(self.share() * choices.len() as f64) as usize % choices.len()]
    }
}

pub struct Starts {
    pub bounds: Vec<(f64, f64)>,
    /// The best guess so far at the size of each entry.
    pub units: Vec<f64>,
    /// The guess before any root was known. The first roots may be far smaller than the others.
    first_units: Vec<f64>,
    /// The sizes of the numbers in the rates, if one of them is extreme.
    typed_sizes: Vec<f64>,
    pub roots: Vec<Vec<f64>>,
    pub scatter: Scatter,
}

impl Starts {
    pub fn new(bounds: Vec<(f64, f64)>, rates: &[Term]) -> Self {
        let numbers = Term::post_order(rates, |_| true).into_iter().filter_map(Term::as_number);
        let mut typed_sizes: Vec<f64> =
            numbers.map(|number| number.value.abs()).filter(|size| size.is_normal()).collect();
        if typed_sizes.iter().all(|size| ORDINARY.contains(size)) {
            typed_sizes.clear();
        }
        let unit = |&(low, high): &(f64, f64)| {
            [high - low, low.abs(), high.abs()].into_iter().find(|size| size.is_normal()).unwrap_or(1.0)
        };
        let units: Vec<f64> = bounds.iter().map(unit).collect();
        Self { first_units: units.clone(), units, typed_sizes, bounds, roots: Vec::new(), scatter: Scatter::default() }
    }

    /// Writes start number `count` into z, and marks the entries that should be zero if they can stay so.
    pub fn draw(&mut self, count: usize, z: &mut [f64], vanishing: &mut [bool]) {
        vanishing.fill(false);
        match count % 8 {
            4 | 7 if self.roots.len() > 2 => return self.among_roots(z, vanishing),
            0 | 2 | 4 => self.evenly(z),
            3 | 7 if !self.roots.is_empty() => return self.round_a_root(z, vanishing),
            6 if self.roots.len() > 1 && count % 16 == 6 => return self.between_roots(z, vanishing),
            5 if !self.typed_sizes.is_empty() => self.at_typed_sizes(z),
            _ => self.by_magnitude(z),
        }
        if count.is_multiple_of(3) {
            let share = if count == 0 { 1.0 } else { *self.scatter.pick(&[0.5, 0.5, 0.25, 0.75, 0.93]) };
            for (vanishes, &(low, high)) in vanishing.iter_mut().zip(&self.bounds) {
                *vanishes = low <= 0.0 && 0.0 <= high && self.scatter.chance(share);
            }
        }
    }

    fn evenly(&mut self, z: &mut [f64]) {
        let (reach, is_fresh) = (*self.scatter.pick(&[1.0, 3.0, 10.0]), self.scatter.chance(0.4));
        let is_positive = self.scatter.chance(0.3);
        for (i, entry) in z.iter_mut().enumerate() {
            let (low, high) = self.bounds[i];
            let share = self.scatter.share();
            *entry = match (high - low).is_finite() {
                true => low + share * (high - low),
                false if is_positive && low == f64::NEG_INFINITY && high == f64::INFINITY => {
                    reach * share * self.unit(i, is_fresh)
                }
                false => self.off_zero(i, reach * share * self.unit(i, is_fresh)),
            };
        }
    }

    fn unit(&self, i: usize, is_fresh: bool) -> f64 {
        if is_fresh { self.first_units[i] } else { self.units[i] }
    }

    fn by_magnitude(&mut self, z: &mut [f64]) {
        let is_fresh = self.scatter.chance(0.4);
        let decades = *self.scatter.pick(&[1.5, 3.0, 6.0, 11.0]);
        let (common, own_share) = (self.scatter.share(), *self.scatter.pick(&[0.15, 1.0]));
        for (i, entry) in z.iter_mut().enumerate() {
            let share = (1.0 - own_share) * common + own_share * self.scatter.share();
            let width = self.bounds[i].1 - self.bounds[i].0;
            let (base, exponent) =
                if width.is_finite() { (width, -share) } else { (self.unit(i, is_fresh), 2.0 * share - 1.0) };
            *entry = self.off_zero(i, base * libm::exp(decades * exponent * std::f64::consts::LN_10));
        }
    }

    /// A balance of two terms puts a state at a number such as a capacity, or at a ratio such as supply over decay.
    fn at_typed_sizes(&mut self, z: &mut [f64]) {
        let (own_share, mut size) = (*self.scatter.pick(&[0.0, 0.3, 1.0]), 0.0);
        for (i, entry) in z.iter_mut().enumerate() {
            if i == 0 || self.scatter.chance(own_share) {
                let [above, below] = *self.scatter.pick(&[[1, 0], [0, 1], [1, 1]]);
                size =
                    self.scatter.pick(&self.typed_sizes).powi(above) / self.scatter.pick(&self.typed_sizes).powi(below);
            }
            let spread = libm::exp(self.scatter.signed());
            *entry = self.off_zero(i, size * spread);
        }
    }

    /// A start with each state beside one of its landmarks, if it has any. Round one that is far from zero,
    /// the rates may have all their detail.
    pub fn at_landmarks(&self, count: u64, landmarks: &[Vec<(f64, f64)>]) -> Vec<f64> {
        let (scatter, spread) = (&mut Scatter(count << 32), [0.0, 0.1, 1.0][count as usize % 3]);
        let entry = |(own, &(low, high)): (&Vec<(f64, f64)>, &(f64, f64))| {
            let (landmark, width) = if own.is_empty() { (0.0, 0.0) } else { *scatter.pick(own) };
            (landmark + spread * width * scatter.signed()).max(low).min(high)
        };
        landmarks.iter().zip(&self.bounds).map(entry).collect()
    }

    /// The allowed value that is nearest to zero.
    pub fn anchor(&self, i: usize) -> f64 {
        0f64.max(self.bounds[i].0).min(self.bounds[i].1)
    }

    /// A value at this distance from the anchor.
    fn off_zero(&mut self, i: usize, distance: f64) -> f64 {
        let (low, high) = self.bounds[i];
        let anchor = self.anchor(i);
        let goes_down = anchor + distance > high || anchor - distance >= low && self.scatter.chance(0.5);
        self.inside(i, anchor, if goes_down { -distance } else { distance })
    }

    /// `from + offset`, or if that is out of bounds, a value on the way to the bound.
    fn inside(&mut self, i: usize, from: f64, offset: f64) -> f64 {
        let allowed = (from + offset).max(self.bounds[i].0).min(self.bounds[i].1);
        if allowed == from + offset { allowed } else { from + self.scatter.share() * (allowed - from) }
    }

    fn round_a_root(&mut self, z: &mut [f64], vanishing: &mut [bool]) {
        z.copy_from_slice(self.scatter.pick::<Vec<f64>>(&self.roots));
        let radius = *self.scatter.pick(&[3.0, 1.0, 1.0, 0.3, 0.1, 1e-2, 1e-4]);
        let moving_share = *self.scatter.pick(&[1.0, 1.0, 0.4]);
        for i in 0..z.len() {
            vanishing[i] = z[i] == 0.0 && self.scatter.chance(0.6);
            let offset = radius * (z[i].abs() + self.units[i]) * self.scatter.signed();
            if z[i] == 0.0 {
                z[i] = self.off_zero(i, offset.abs());
            } else if self.scatter.chance(moving_share) {
                z[i] = self.inside(i, z[i], offset);
            }
        }
    }

    /// Each entry is taken from a root of its own, or from between two. Weakly coupled switches
    /// have an equilibrium for nearly every such combination.
    fn among_roots(&mut self, z: &mut [f64], vanishing: &mut [bool]) {
        let blending = *self.scatter.pick(&[0.2, 0.5, 1.0]);
        for i in 0..z.len() {
            let (one, other) = (self.scatter.pick(&self.roots)[i], self.scatter.pick(&self.roots)[i]);
            z[i] = if self.scatter.chance(blending) { one + self.scatter.share() * (other - one) } else { one };
            vanishing[i] = z[i] == 0.0;
        }
    }

    /// A saddle that has little basin of its own tends to lie between two neighbouring roots.
    fn between_roots(&mut self, z: &mut [f64], vanishing: &mut [bool]) {
        let one = self.scatter.pick(&self.roots);
        let distance =
            |other: &Vec<f64>| -> f64 { (0..z.len()).map(|i| (one[i] - other[i]).abs() / self.units[i]).sum() };
        let other = match self.scatter.chance(0.5) {
            true => self.roots.iter().filter(|other| *other != one).min_by(|a, b| distance(a).total_cmp(&distance(b))),
            false => Some(self.scatter.pick(&self.roots)),
        };
        let (other, share) = (other.unwrap_or(one), 0.5 + 0.3 * self.scatter.signed());
        for i in 0..z.len() {
            z[i] = one[i] + share * (other[i] - one[i]);
            vanishing[i] = z[i] == 0.0;
        }
    }
}

/// For each state, the c and 1/a of each part a·(x − c) of the rates.
pub fn landmarks(system: &System) -> Vec<Vec<(f64, f64)>> {
    let mut landmarks = vec![Vec::new(); system.state_count()];
    let parts = Term::post_order(&system.rate_terms, |_| true);
    for (name, landmark, slope) in parts.into_iter().filter_map(Term::as_distance) {
        let own = system.variables.iter().zip(&mut landmarks).find(|(state, _)| *state == name);
        own.into_iter().for_each(|(_, own)| own.push((landmark, slope.value.recip())));
    }
    landmarks
}
