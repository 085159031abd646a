//! The part of the state space that a portrait shows.

use super::{Point, Scene};
use crate::numerics::linear::extent;

const MOSTLY: f64 = 0.4; // A domain is shown whole if what happens in it spans this share of it.
const DISTINCT: f64 = 1e-6; // Features that differ by a smaller share of their size are one point,
const ROUNDING: f64 = 1e-12; // and a smaller share of the widest state's span is zero.
const ROUND_LOOPS: f64 = 0.35; // The margin round loops, as a share of their width; equilibria alone get a whole width.
const NEAR_EDGE: f64 = 0.3; // A lower edge of the domain within this share of the window is shown too.
const MAGNIFIED_MARGIN: f64 = 0.2; // Room for the orbits that approach a magnified loop.
const FLAT: f64 = 1e-9; // The least relative width of a state, so that a constant one still has an axis.
const SMALL_AREA: f64 = 0.12; // Loops that cover a smaller share of the plot are hard to read, and are magnified.
const AXIS_SAMPLES: usize = 400; // States at which an axis that is a formula is evaluated to find its ends.
const INSIDE: [f64; 2] = [0.01, 0.98]; // Starts keep off the box's faces, which orbits often cannot leave.
const SHRINKING: f64 = 0.75; // Of a start towards the corner, as in many dimensions a simplex fills little of its box.
const FLAT_STATE: f64 = 0.4; // A state that is zero throughout gets this share of the widest, for want of a size.

#[derive(Clone, Debug)]
pub struct Window {
    /// A box of states, in which starts are chosen.
    pub states: Vec<[f64; 2]>,
    /// The ends of the two or three axes.
    pub axes: Vec<[f64; 2]>,
}

impl Window {
    /// One window for the equilibria and loops of all the scenes, and for the further states.
    pub fn around(scenes: &[&Scene], further: &[Vec<f64>], given: &[Option<[f64; 2]>]) -> Self {
        let mut features: Vec<Vec<f64>> = further.to_vec();
        for scene in scenes {
            features.extend(scene.equilibria.isolated.iter().map(|equilibrium| equilibrium.x()));
            features.extend(scene.loops.iter().flat_map(|orbit| orbit.states.iter().cloned()));
        }
        let has_loops = scenes.iter().any(|scene| !scene.loops.is_empty());
        let bounds = scenes[0].system.bounds(&[]);
        let spans: Vec<Option<[f64; 2]>> =
            (0..bounds.len()).map(|state| extent(features.iter().map(|feature| feature[state]))).collect();
        let widest = spans.iter().flatten().map(|[low, high]| high - low).fold(0.0, f64::max);
        let side = |(span, &(least, most)): (&Option<[f64; 2]>, &(f64, f64))| {
            let [low, high] = span.unwrap_or([0.0_f64.max(least).min(most); 2]);
            let size = low.abs().max(high.abs());
            let reach = match high - low {
                width if width > DISTINCT * size && width > ROUNDING * widest => {
                    width * if has_loops && least < low { ROUND_LOOPS } else { 1.0 }
                }
                _ if size > ROUNDING * widest => size,
                _ if (most - least).is_finite() => most - least,
                _ if widest > 0.0 => FLAT_STATE * widest,
                _ => 2.0,
            };
            let (low, high) = ((low - reach).max(least), (high + reach).min(most));
            match high - low {
                width if width >= MOSTLY * (most - least) && width > 0.0 => [least, most],
                width if width > 0.0 => [if low - least < NEAR_EDGE * width { least } else { low }, high],
                _ => [low - 1.0, high + 1.0],
            }
        };
        Self::of_states(scenes[0], spans.iter().zip(&bounds).map(side).collect(), given)
    }

    /// The window that shows a scene's loops large, if they are small on these axes.
    pub fn magnified(scene: &Scene, whole: &[[f64; 2]]) -> Option<Self> {
        let states = || scene.loops.iter().flat_map(|orbit| &orbit.states);
        let share = |axis: usize| {
            extent(states().map(|state| scene.point(state)[axis]))
                .map(|[low, high]| (high - low) / (whole[axis][1] - whole[axis][0]))
        };
        let bounds = scene.system.bounds(&[]);
        let spans =
            (0..bounds.len()).map(|state| extent(states().map(|point| point[state]))).collect::<Option<Vec<_>>>()?;
        let is_near = |x: &Vec<f64>| {
            spans.iter().zip(x).all(|([low, high], x)| (2.0 * x - low - high).abs() < 2.0 * (high - low))
        };
        let near: Vec<Vec<f64>> = scene.equilibria.isolated.iter().map(|rest| rest.x()).filter(is_near).collect();
        let side = |state: usize| {
            let [low, high] = extent(near.iter().map(|x| x[state]).chain(spans[state]))?;
            let margin = MAGNIFIED_MARGIN * (high - low).max(FLAT * high.abs()).max(f64::MIN_POSITIVE);
            Some([(low - margin).max(bounds[state].0), (high + margin).min(bounds[state].1)])
        };
        let states = (0..bounds.len()).map(side).collect::<Option<_>>()?;
        (share(0)? * share(1)? < SMALL_AREA).then(|| Self::of_states(scene, states, &[None; 3]))
    }

    fn of_states(scene: &Scene, mut states: Vec<[f64; 2]>, given: &[Option<[f64; 2]>]) -> Self {
        let count = scene.axis_terms.len();
        for (axis, range) in given.iter().enumerate().take(count) {
            if let Some((state, range)) = scene.state_on(axis).zip(*range) {
                states[state] = range;
            }
        }
        let mut window = Self { states, axes: Vec::new() };
        let points: Vec<Point> = window.scattered(scene, AXIS_SAMPLES).iter().map(|state| scene.point(state)).collect();
        let ends = |axis: usize| {
            let spanned = || extent(points.iter().map(|point| point[axis])).filter(|[low, high]| low < high);
            let of_state = scene.state_on(axis).map(|state| window.states[state]);
            given[axis].or(of_state).or_else(spanned).unwrap_or([0.0, 1.0])
        };
        window.axes = (0..count).map(ends).collect();
        window
    }

    /// A point in units of the axes: between 0 and 1 if it is in view.
    pub fn unit(&self, point: Point) -> Point {
        std::array::from_fn(|axis| self.axes.get(axis).map_or(0.0, |[low, high]| (point[axis] - low) / (high - low)))
    }

    pub fn state(&self, shares: impl IntoIterator<Item = f64>) -> Vec<f64> {
        self.states.iter().zip(shares).map(|([low, high], share)| low + share * (high - low)).collect()
    }

    pub fn weights(&self) -> Vec<f64> {
        self.widths().map(f64::recip).collect()
    }

    pub fn widths(&self) -> impl Iterator<Item = f64> {
        self.states.iter().map(|[low, high]| high - low)
    }

    /// Up to `count` states of the domain, evenly strewn over the box by an additive recurrence.
    pub fn scattered(&self, scene: &Scene, count: usize) -> Vec<Vec<f64>> {
        let n = self.states.len();
        // The root of gⁿ⁺¹ = g + 1, whose powers are as far from rational relations as can be.
        let root = (0..30).fold(2.0_f64, |root, _| libm::pow(1.0 + root, 1.0 / (n + 1) as f64));
        let state = |index: usize, shrink: f64| {
            let shares = (1..=n as i32).map(|power| (0.5 + index as f64 / root.powi(power)).fract());
            self.state(shares.map(|share| shrink * (INSIDE[0] + INSIDE[1] * share)))
        };
        let shrinks = if n > 3 { 20 } else { 1 };
        let inside = |index: usize| {
            (0..shrinks).map(|step| state(index, SHRINKING.powi(step))).find(|state| scene.contains(state))
        };
        (0..count).filter_map(inside).collect()
    }
}
