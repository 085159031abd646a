//! Where orbits start: beside whatever is unstable, and scattered over every scale.

use nalgebra::ComplexField;

use super::FaceSurvey;
use super::limit_sets::{Rest, Ring};
use crate::analysis::equilibria::Scatter;
use crate::numerics::eigen::eigenvectors;

const MOST_DIRECTIONS: usize = 2; // Of one equilibrium, the most unstable first.
const OFFSET: f64 = 0.01; // From an equilibrium, relative to its sizes. Its manifolds are nearly flat so far.
const BESIDE_RING: f64 = 0.03; // From a cycle, relative to its swing: well outside its tube.
const SPARK: f64 = 1e-4; // A state that might stay at zero or at a bound starts this share of its scale away.
const MOST_HALVINGS: usize = 12; // Of the way to an equilibrium, until a start lies in the domain.
// The decades, relative to a state's size, of starts that are low, far out, and round an equilibrium.
const DECADES: [[f64; 2]; 3] = [[-4.0, 1.0], [0.7, 3.0], [-1.3, 1.0]];

impl FaceSurvey<'_> {
    /// The point itself, put on the face and off its edges, if it then lies in the domain.
    fn placed(&self, mut x: Vec<f64>) -> Option<Vec<f64>> {
        for (i, entry) in x.iter_mut().enumerate() {
            let (low, high) = self.setting.bounds[i];
            let spark = SPARK * self.setting.scales[i].min(high - low);
            match *entry {
                _ if self.face.absent[i] => *entry = 0.0,
                value if value == high => *entry -= spark,
                value if value == low || value == 0.0 => *entry += spark,
                _ => {}
            }
        }
        if let Some(wall) = &self.face.wall {
            x[wall.state] = wall.height(&x);
        }
        self.setting.contains(&x).then_some(x)
    }

    /// On the directions that leave an equilibrium in this sense of time.
    pub fn beside_rest(&self, rest: &Rest, sense: f64) -> Vec<Vec<f64>> {
        let (states, mut starts) = (self.face.free_states(), Vec::new());
        for value in
            rest.eigenvalues.iter().filter(|value| sense * value.re > 0.0 && value.im >= 0.0).take(MOST_DIRECTIONS)
        {
            let Some(vectors) = eigenvectors(&rest.jacobian, *value) else { continue };
            let size = states
                .iter()
                .zip(&vectors.right)
                .map(|(&i, entry)| entry.modulus() / rest.sizes[i])
                .fold(0.0, f64::max);
            for sign in [1.0, -1.0].into_iter().take(if value.im == 0.0 { 2 } else { 1 }) {
                let mut x = rest.x.clone();
                // Entries that are rounding would put a population below zero.
                let moving = states
                    .iter()
                    .zip(&vectors.right)
                    .filter(|(i, entry)| entry.modulus() > SPARK * SPARK * size * rest.sizes[**i]);
                moving.for_each(|(&i, entry)| x[i] += sign * OFFSET * entry.re / size);
                starts.extend(self.placed(x));
            }
        }
        starts
    }

    /// On two opposite sides of a cycle.
    pub fn beside_ring(&self, ring: &Ring) -> Vec<Vec<f64>> {
        let start = |sign: f64| {
            let outwards = |(i, &x): (usize, &f64)| {
                let [low, high] = ring.extents.0[i];
                let offset = sign
                    * BESIDE_RING
                    * (2.0 * (x - low.midpoint(high)) + 0.2 * libm::sin(1.0 + i as f64) / ring.weights[i]);
                if self.setting.bounds[i].0 >= 0.0 { x + offset.clamp(-0.5 * x.abs(), x.abs()) } else { x + offset }
            };
            self.placed(ring.samples.states[0].iter().enumerate().map(outwards).collect())
        };
        [1.0, -1.0].into_iter().filter_map(start).collect()
    }

    /// Starts take turns to cover the states' sizes evenly, to be low, far out, or round an equilibrium.
    pub fn scattered(&self, count: usize, scatter: &mut Scatter) -> Option<Vec<f64>> {
        let anchor = (!self.sets.rests.is_empty()).then(|| scatter.pick(&self.sets.rests));
        let decades = |kind: usize, scatter: &mut Scatter| {
            libm::exp10(DECADES[kind][0] + scatter.share() * (DECADES[kind][1] - DECADES[kind][0]))
        };
        let (far, near) = (decades(1, scatter), decades(2, scatter));
        let state = |(i, &(low, high)): (usize, &(f64, f64))| {
            let (scale, middle) = (self.setting.scales[i], 0f64.clamp(low, high.max(low)));
            let within = |reach: f64, share: f64| {
                let (low, high) = (low.max(middle - reach), high.min(middle + reach));
                low + share * (high - low)
            };
            match (count % 4, anchor) {
                (1, Some(rest)) if low >= 0.0 => {
                    (rest.sizes[i] * libm::pow(1.0 + 3.0 * near, scatter.signed())).clamp(low, high.max(low))
                }
                (1, Some(rest)) => rest.x[i] + near * rest.sizes[i] * scatter.signed(),
                (2, _) => within(scale * decades(0, scatter), scatter.share()),
                (3, _) => within(scale * far, scatter.share()),
                _ => within(2.0 * scale, scatter.share()),
            }
        };
        let mut x: Vec<f64> = self.setting.bounds.iter().enumerate().map(state).collect();
        for _ in 0..MOST_HALVINGS {
            if let Some(start) = self.placed(x.clone()) {
                return Some(start);
            }
            x.iter_mut().zip(&anchor?.x).for_each(|(entry, anchor)| *entry = entry.midpoint(*anchor));
        }
        None
    }
}
