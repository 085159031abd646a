//! Which states are held by the logarithm of their distance from a wall.
//!
//! The walls tried are zero and the constants in a state's own rate, as in 1 − x/K. They come from the
//! rates alone, so the declared bounds have no say in how a cycle is computed.

use super::family::Member;
use super::sizes::ABSENT;
use super::solver::{SHALLOW, Solver};
use crate::model::System;
use crate::numerics::collocation::{Axis, INWARDS, Orbit};

// The ratio of its greatest distance from a wall to its least, from which a logarithm pays: at zero, and at another.
const WIDE_RATIO: [f64; 2] = [10.0, 100.0];
const OVERSHOOT: f64 = 1e-3; // Of its swing: how far the mesh's error may carry a state through a wall.
const DYING_OUT: f64 = 1e-3; // A state this much nearer to a wall than earlier in the family may be about to stay there,
const NEAR_ONE: f64 = 0.3; // if the |log μ| of a positive multiplier is below this, as before a branch point.
const EVEN: f64 = 0.1; // and its peak and its trough sink at rates that differ by less than this share.
const HEADROOM: f64 = 30.0; // A state that leaves its logarithm is measured against this many times its height.
const ROUNDING: f64 = 4.0 * f64::EPSILON; // Of a wall such as that of 1 − 0.1x, where a rate vanishes only nearly.

/// What bears on the choice besides the orbit.
pub struct Circumstances<'a> {
    /// The least and the greatest value that each state has reached along the family.
    pub reached: &'a [[f64; 2]],
    pub nearest_to_one: Option<f64>,
    pub is_near_saddle: bool,
}

impl Solver<'_> {
    /// Readies a guess in plain states for Newton's method, as the first cycle of a family.
    pub fn charted(&mut self, guess: Member, with_logarithms: bool) -> Member {
        self.measure_near(Some(&guess.orbit));
        self.problem.reference.widest.fill(0.0);
        let reached: Vec<_> = (0..guess.orbit.chart.dimension()).map(|i| guess.orbit.state_range(i).into()).collect();
        let circumstances = Circumstances { reached: &reached, nearest_to_one: None, is_near_saddle: false };
        let member = with_logarithms.then(|| self.on_better_axes(&guess, &circumstances)).flatten().unwrap_or(guess);
        self.pinned(member, SHALLOW)
    }

    /// `None` if every axis suits. Otherwise the record of the widest swings is changed to match.
    pub fn on_better_axes(&mut self, member: &Member, circumstances: &Circumstances) -> Option<Member> {
        let mut widest = self.problem.reference.widest.clone();
        let axes = self.walls().better_axes(member, circumstances, &mut widest)?;
        self.problem.reference.widest = widest;
        let (orbit, tangent) = member.orbit.on_axes(&member.tangent, &axes);
        Some(Member { orbit, tangent })
    }

    pub fn walls(&self) -> Walls<'_> {
        Walls { system: self.system, landmarks: &self.problem.field.landmarks, typical: self.typical() }
    }
}

/// The walls of a system with one free parameter.
pub struct Walls<'a> {
    pub system: &'a System,
    /// Each state, with a value besides zero that may be a wall for it.
    pub landmarks: &'a [(usize, f64)],
    pub typical: &'a [f64],
}

impl Walls<'_> {
    /// `None` if every axis suits. Otherwise the `widest` swings are changed to match.
    pub fn better_axes(&self, member: &Member, circumstances: &Circumstances, widest: &mut [f64]) -> Option<Vec<Axis>> {
        let (old, mut axes, table) = (&member.orbit, member.orbit.chart.axes.clone(), member.orbit.table());
        for (i, reached) in circumstances.reached.iter().enumerate() {
            let axis = Axis([0, 1].map(|side| self.wall(member, &table, i, side, circumstances)));
            if axis == old.chart.axes[i] {
                continue;
            }
            axes[i] = axis;
            let range: [f64; 2] = old.state_range(i).into();
            let room = |side: usize| {
                let wall = old.chart.axes[i].0[side].filter(|_| !axis.is_logarithmic())?;
                Some((HEADROOM * (range[1 - side] - wall).abs()).min((reached[1 - side] - wall).abs()))
            };
            widest[i] = (0..2).filter_map(room).reduce(f64::min).unwrap_or(0.0);
        }
        (axes != old.chart.axes).then_some(axes)
    }

    /// Whether a step has carried a state through a wall before it could be held as a logarithm. Beyond the wall
    /// there may be a pole, as in (1 − x)/(K + 1 − x), and beyond that a false solution.
    pub fn has_breached(&self, from: &Orbit, to: &Orbit) -> bool {
        (0..from.chart.dimension()).any(|state| {
            let [before, after]: [[f64; 2]; 2] = [from, to].map(|orbit| orbit.state_range(state).into());
            let is_breached = |side: usize, wall: f64| {
                let inwards = |value: f64| INWARDS[side] * (value - wall);
                inwards(after[side]) < 0.0
                    && inwards(after[1 - side]) > 0.0
                    && WIDE_RATIO[usize::from(wall != 0.0)] * inwards(before[side]) > inwards(before[1 - side])
                    && inwards(before[side]) > 0.0
                    && self.holds(&to.table(), state, side, wall)
            };
            self.candidates(state).any(|wall| is_breached(0, wall) || is_breached(1, wall))
        })
    }

    fn candidates(&self, state: usize) -> impl Iterator<Item = f64> {
        let landmarks = self.landmarks.iter().filter(move |(of, _)| *of == state);
        landmarks.map(|(_, value)| *value).chain([0.0])
    }

    /// Whether a state could nowhere along the orbit cross a value, were it to get there.
    fn holds(&self, table: &[f64], state: usize, side: usize, wall: f64) -> bool {
        !rates_on(self.system, table, &[(state, wall)], state).any(|rate| INWARDS[side] * rate < 0.0)
    }

    /// A logarithm suits a state that comes near a wall and cannot cross it. It does not suit one that
    /// is dying out altogether, as the family would never reach the point where it does.
    fn wall(
        &self,
        member: &Member,
        table: &[f64],
        state: usize,
        side: usize,
        circumstances: &Circumstances,
    ) -> Option<f64> {
        let orbit = &member.orbit;
        let range: [f64; 2] = orbit.state_range(state).into();
        let inwards = |value: f64, wall: f64| INWARDS[side] * (value - wall);
        let is_near = |&wall: &f64| {
            let (least, most) = (inwards(range[side], wall), inwards(range[1 - side], wall));
            least > -OVERSHOOT * most
                && most > WIDE_RATIO[usize::from(wall != 0.0)] * least
                && most > ABSENT * self.typical[state]
        };
        let walls = orbit.chart.axes[state].0[side].into_iter().chain(self.candidates(state).filter(is_near));
        let walls = walls.filter(|&wall| self.holds(table, state, side, wall));
        let wall = walls.max_by(|a, b| inwards(*a, *b).total_cmp(&0.0))?;
        let is_dying = inwards(range[1 - side], wall)
            < DYING_OUT * inwards(circumstances.reached[state][1 - side], wall)
            && circumstances.nearest_to_one.is_some_and(|exponent| exponent.abs() < NEAR_ONE)
            && (orbit.chart.axes[state].0[side].is_none() || sinks_evenly(member, state));
        // At a saddle, a state that merely follows others to its wall has no digits worth keeping.
        let is_fed = || {
            let others =
                orbit.chart.axes.iter().enumerate().filter_map(|(i, axis)| Some((i, axis.0[0].or(axis.0[1])?)));
            rates_on(self.system, table, &Vec::from_iter(others.chain([(state, wall)])), state)
                .any(|rate| INWARDS[side] * rate > 0.0)
        };
        (!(is_dying || circumstances.is_near_saddle && is_fed())).then_some(wall)
    }
}

/// The rate of a state at each point of an orbit's `table`, were some states on these walls.
pub fn rates_on(
    system: &System,
    table: &[f64],
    walls: &[(usize, f64)],
    state: usize,
) -> impl Iterator<Item = f64> + use<> {
    let (mut table, n) = (table.to_vec(), system.state_count());
    let lanes = table.len() / (n + 1);
    let mut beside = |factor: f64| {
        walls.iter().for_each(|&(i, wall)| table[i * lanes..][..lanes].fill(factor * wall));
        let mut rates = vec![0.0; n * lanes];
        system.rates_tape().eval_lanes(lanes, &table, &mut rates);
        rates[state * lanes..][..lanes].to_vec()
    };
    let inner = beside(1.0 - ROUNDING);
    let outer = if walls.iter().all(|&(_, wall)| wall == 0.0) { inner.clone() } else { beside(1.0 + ROUNDING) };
    inner.into_iter().zip(outer).map(|(inner, outer)| if inner.signum() == outer.signum() { inner } else { 0.0 })
}

/// Whether a coordinate moves along the family as a whole, and keeps its swing.
fn sinks_evenly(Member { orbit, tangent }: &Member, state: usize) -> bool {
    let (low, high) = orbit.coordinate_range(state);
    let change_at = |extreme: f64| orbit.values(state).zip(tangent.values(state)).find(|(value, _)| *value == extreme);
    change_at(low).zip(change_at(high)).is_some_and(|((_, trough), (_, peak))| (trough / peak - 1.0).abs() < EVEN)
}
