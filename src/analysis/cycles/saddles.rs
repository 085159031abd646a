//! The saddles beside which an orbit of long period lingers.

use super::axes::rates_on;
use super::family::Member;
use crate::analysis::equilibria::{Effort, VectorField};
use crate::model::System;
use crate::numerics::collocation::Orbit;
use crate::numerics::eigen::eigenvalues;
use crate::numerics::linear::{Complex, weighted_distance};
use crate::numerics::newton::Newton;

pub const SLOW: f64 = 0.01; // Below this share of its greatest speed, an orbit may be passing a saddle.
const NEAR: f64 = 0.02; // It does if one lies within this share of its size, where the flow is nearly linear.
const MOST_PLACES: usize = 8; // Each costs a Newton iteration, and only the slowest matter.
const FLAT: f64 = 1e-4; // The least swing of a state, relative to the widest, so that noise gets no weight.
const ON_WALL: f64 = 1e-11; // The error of a saddle by Newton's method, relative to the orbit's size.
pub const OTHER_SADDLE: f64 = 0.05; // In that measure, the least distance between two saddles that are not the same.
const BESIDE: f64 = 0.1; // Time spent within this share of the orbit's size from a saddle is spent on passing it.
const LEAST_DEEPENING: f64 = 0.3; // Of λt there, by the logarithm of the period. Less is a sliding of the mesh.
const NEWTON: (usize, f64) = (10, 0.3); // Few iterations and little damping: a near saddle is reached at once.

#[derive(Clone, Debug)]
pub struct Saddle {
    pub state: Vec<f64>,
    /// From the orbit, relative to the orbit's size.
    pub distance: f64,
    /// The eigenvalues nearest to the imaginary axis on its left and on its right.
    pub leading: [Complex; 2],
    unstable: usize,
}

/// The slowest point of each slow part of an orbit, slowest first.
pub struct SlowPassages {
    pub places: Vec<Vec<f64>>,
    /// The reciprocal of the orbit's size in each state.
    pub weights: Vec<f64>,
}

impl SlowPassages {
    /// `slow` is a share of the orbit's greatest speed.
    pub fn of(system: &System, orbit: &Orbit, scales: &[f64], slow: f64) -> Self {
        let (table, n) = (orbit.table(), scales.len());
        let count = table.len() / (n + 1);
        let size = (0..n).map(|i| orbit.swing(i) / scales[i]).fold(0.0, f64::max);
        let weights: Vec<f64> = (0..n).map(|i| orbit.swing(i).max(FLAT * size * scales[i]).recip()).collect();
        let mut rates = vec![0.0; n * count];
        system.rates_tape().eval_lanes(count, &table, &mut rates);
        let speed = |k: usize| (0..n).map(|i| (rates[i * count + k] * weights[i]).abs()).sum::<f64>();
        let speeds: Vec<f64> = (0..count).map(speed).collect();
        let fastest = (0..count).max_by(|&a, &b| speeds[a].total_cmp(&speeds[b])).unwrap_or(0);
        let order: Vec<usize> = (fastest..count).chain(0..fastest).collect();
        let runs = order.split(|&k| speeds[k] > slow * speeds[fastest]);
        let mut slowest: Vec<usize> =
            runs.filter_map(|run| run.iter().copied().min_by(|&a, &b| speeds[a].total_cmp(&speeds[b]))).collect();
        slowest.sort_by(|&a, &b| speeds[a].total_cmp(&speeds[b]));
        let places = slowest.iter().take(MOST_PLACES).map(|k| (0..n).map(|i| table[i * count + k]).collect());
        Self { places: places.collect(), weights }
    }

    /// The saddle at each place that has one, nearest first.
    pub fn saddles(&self, system: &System, parameter: f64) -> Vec<Saddle> {
        let mut saddles: Vec<_> =
            self.places.iter().filter_map(|place| self.saddle_near(system, place, parameter)).collect();
        saddles.sort_by(|a, b| a.distance.total_cmp(&b.distance));
        saddles
    }

    /// Those of the saddles that could make a loop. No orbit enters or leaves an invariant face, such as that
    /// without disease, except at a saddle within it. So a loop that meets such a face needs two saddles there.
    pub fn joinable(&self, system: &System, orbit: &Orbit, saddles: &[Saddle]) -> Vec<Saddle> {
        let is_on =
            |saddle: &Saddle, (i, wall): (usize, f64)| (saddle.state[i] - wall).abs() * self.weights[i] < ON_WALL;
        let invariant_part = |mut face: Vec<(usize, f64)>| {
            let is_fed =
                |face: &[(usize, f64)], i: usize| rates_on(system, &orbit.table(), face, i).any(|rate| rate != 0.0);
            while let Some(fed) = face.iter().position(|&(i, _)| is_fed(&face, i)) {
                face.remove(fed);
            }
            face
        };
        let can_join = |saddle: &&Saddle| {
            let walls = orbit.chart.axes.iter().enumerate().flat_map(|(i, axis)| axis.0.map(|wall| Some((i, wall?))));
            let face = invariant_part(walls.flatten().filter(|&wall| is_on(saddle, wall)).collect());
            let without = |wall| invariant_part(face.iter().copied().filter(|&other| other != wall).collect());
            // A state that merely follows others to its wall, as the prey to its capacity, makes no face of its own.
            let follows = |wall| {
                let rest = without(wall);
                rest.iter().any(|&leader| !without(leader).contains(&wall))
            };
            let is_other =
                |other: &&Saddle| weighted_distance(&other.state, &saddle.state, &self.weights) > OTHER_SADDLE;
            face.iter().all(|&wall| saddles.iter().filter(is_other).any(|other| is_on(other, wall)) || follows(wall))
        };
        saddles.iter().filter(can_join).cloned().collect()
    }

    fn distinct(&self, saddles: Vec<Saddle>) -> Vec<Saddle> {
        let mut distinct: Vec<Saddle> = Vec::new();
        for saddle in saddles {
            if distinct.iter().all(|other| weighted_distance(&other.state, &saddle.state, &self.weights) > OTHER_SADDLE)
            {
                distinct.push(saddle);
            }
        }
        distinct
    }

    /// Those of the saddles that the orbit comes ever nearer to as its period grows. It merely passes the others.
    pub fn approached(&self, Member { orbit, tangent }: &Member, saddles: &[Saddle]) -> Vec<Saddle> {
        let (places, growth) = (orbit.outline(2), orbit.period_derivative(tangent) / orbit.period());
        let is_approached = |saddle: &&Saddle| {
            let changes = orbit.durations().zip(tangent.log_durations()).zip(places.iter().skip(1).step_by(2));
            let beside = changes.filter(|(_, middle)| weighted_distance(middle, &saddle.state, &self.weights) < BESIDE);
            let lingering: f64 = beside.map(|((duration, change), _)| duration * change / growth).sum();
            lingering * saddle.determining().re.abs() > LEAST_DEEPENING
        };
        saddles.iter().filter(is_approached).cloned().collect()
    }

    pub fn saddle_near(&self, system: &System, place: &[f64], parameter: f64) -> Option<Saddle> {
        let mut field = VectorField::new(system, &[parameter], None, Effort::Quick);
        let (mut newton, mut state) = (Newton::new(place.len()), place.to_vec());
        (newton.most_iterations, newton.least_damping) = NEWTON;
        newton.solve(&mut field, &mut state, &self.weights).then_some(())?;
        let distance = Some(weighted_distance(&state, place, &self.weights)).filter(|&distance| distance < NEAR)?;
        let values = eigenvalues(&field.state_jacobian(&state))?;
        let leading = [*values.iter().find(|value| value.re < 0.0)?, *values.iter().rfind(|value| value.re > 0.0)?];
        Some(Saddle { state, distance, leading, unstable: values.iter().filter(|value| value.re > 0.0).count() })
    }
}

/// The distinct saddles through which an orbit could become a loop, nearest first.
pub fn joined_saddles(system: &System, orbit: &Orbit, scales: &[f64]) -> Vec<Saddle> {
    let passages = SlowPassages::of(system, orbit, scales, SLOW);
    passages.distinct(passages.joinable(system, orbit, &passages.saddles(system, orbit.parameter())))
}

/// Those of them that make the loop to which its family tends.
pub fn approached_saddles(system: &System, member: &Member, scales: &[f64]) -> Vec<Saddle> {
    let (passages, joined) =
        (SlowPassages::of(system, &member.orbit, scales, SLOW), joined_saddles(system, &member.orbit, scales));
    let approached = passages.joinable(system, &member.orbit, &passages.approached(member, &joined));
    if approached.is_empty() { joined } else { approached }
}

impl Saddle {
    /// The logarithm of its leading rate of growth over that of decay. A loop gives birth to a stable cycle where these
    /// add up to less than zero (Kuznetsov 2004, chapter 6), which no saddle with several unstable directions allows.
    pub fn repulsion(&self) -> f64 {
        let ratio = libm::log(-self.leading[1].re / self.leading[0].re);
        if self.unstable == 1 { ratio } else { ratio.abs() }
    }

    /// The eigenvalue that sets how fast nearby cycles converge to a homoclinic orbit.
    pub fn determining(&self) -> Complex {
        self.leading[usize::from(self.leading[1].re < -self.leading[0].re)]
    }
}
