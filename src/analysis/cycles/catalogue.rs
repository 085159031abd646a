//! What is known of a diagram's cycles so far, shared by the search and each family that it follows.

use super::domain::Domain;
use super::family::{Breakpoint, Cause, CyclePoint, Cycles, Gap, Obstacle, PointKind};
use super::sizes;
use super::solver::Solver;
use super::switching::HopfPoint;
use crate::model::System;
use crate::numerics::collocation::Orbit;
use crate::numerics::linear::weighted_distance;
use crate::sort::Sort;
use crate::value::Number;

/// The error of the parameter on the working mesh, relative to its size.
pub const SAME_VALUE: f64 = 1e-7;
/// A range of the parameter, relative to its size, that is too narrow to matter in a diagram.
pub const NARROW: f64 = 1e-4;
pub const EVERYWHERE: (f64, f64) = (f64::MIN, f64::MAX);
const MOST_WORK: usize = 24_000_000; // For one diagram, some seconds: mesh intervals factored, times (states + 2)².
const FEWEST_STEPS: f64 = 8.0; // Across the range.
const NEAR_RANGE: f64 = 1e-3; // Points further outside the range, relative to the parameter, are not worth refining.
// Two orbits are one if they agree as far as interpolation along an arc can tell:
const ALIKE_PERIOD: f64 = 0.005; // in their periods, relatively,
const ALIKE_EXTREMES: f64 = 0.03; // in their extremes, relative to the swing,
const ALIKE_MEANS: f64 = 0.02; // or in their means, relative to the widest swing.
const FLAT: f64 = 1e-4; // A swing below this share of a state's size says nothing.

pub struct Catalogue<'a> {
    pub solver: Solver<'a>,
    pub domain: Domain<'a>,
    pub found: Cycles,
    /// Each Hopf point, and whether its family has been followed.
    pub hopf_points: Vec<(HopfPoint, bool)>,
    /// The states and the parameter at each fold of equilibria.
    pub folds: Vec<Vec<Number>>,
    /// The same where one changes its stability at a corner of the rates.
    pub corners: Vec<Vec<Number>>,
    /// How far beyond the range a family is followed in case it turns back.
    pub reach: (f64, f64),
    /// The points at which families have ended, each with the side from which its family came.
    pub arrivals: Vec<(usize, Vec<f64>)>,
}

impl<'a> Catalogue<'a> {
    pub fn new(system: &'a System, scales: &[f64], range: (f64, f64), reach: (f64, f64)) -> Self {
        Self {
            solver: Solver::new(system, scales, range),
            domain: Domain::new(system, scales),
            found: Cycles { range, scales: scales.to_vec(), ..Cycles::default() },
            hopf_points: Vec::new(),
            folds: Vec::new(),
            corners: Vec::new(),
            reach,

            arrivals: Vec::new(),
        }
    }

    pub fn finish(mut self) -> Cycles {
        let gaps = &mut self.found.gaps;
        gaps.order_by(|a, b| (a.obstacle as u8).cmp(&(b.obstacle as u8)).then(a.from.total_cmp(&b.from)));
        gaps.dedup_by(|later, earlier| {
            let overlaps = later.obstacle == earlier.obstacle && later.from <= earlier.to;
            earlier.to = if overlaps { earlier.to.max(later.to) } else { earlier.to };
            overlaps
        });
        Cycles { counts: self.solver.counts, work: self.solver.problem.work, ..self.found }
    }

    /// The share of the limit on work that is spent.
    pub fn spent(&self) -> f64 {
        (self.solver.problem.work * (self.found.scales.len() + 2).pow(2)) as f64 / MOST_WORK as f64
    }

    pub fn width(&self) -> f64 {
        self.found.range.1 - self.found.range.0
    }

    /// How far a value lies outside the range.
    pub fn excess(&self, value: f64) -> f64 {
        (self.found.range.0 - value).max(value - self.found.range.1).max(0.0)
    }

    pub fn is_near_range(&self, orbit: &Orbit) -> bool {
        self.excess(orbit.parameter()) < NEAR_RANGE * self.size(orbit.parameter())
    }

    /// The size against which changes of the parameter near `value` are judged.
    pub fn size(&self, value: f64) -> f64 {
        self.solver.size(value)
    }

    pub fn overlaps(&self, (from, to): (f64, f64)) -> bool {
        from <= self.found.range.1 && to >= self.found.range.0
    }

    /// The most that the parameter may change in one step from `value`.
    pub fn longest_change(&self, value: f64) -> f64 {
        self.width() / FEWEST_STEPS + 2.0 * self.excess(value)
    }

    pub fn note_gap(&mut self, at: f64, (from, to): (f64, f64), obstacle: Obstacle) {
        if self.overlaps((from, to)) {
            self.found.gaps.push(Gap { from, to, at, obstacle });
        }
    }

    /// Keeps a point, whose `in_view` so far says only whether it lies in the domain.
    pub fn add_point(&mut self, mut point: CyclePoint) -> usize {
        point.in_view &=
            self.excess(point.value.value) <= if point.cycle.slack < NARROW { point.value.error } else { 0.0 };
        self.found.points.push(point);
        self.found.points.len() - 1
    }

    /// At a value that is known from the working mesh alone.
    pub fn breakpoint(&self, value: f64, cause: Cause) -> Breakpoint {
        Breakpoint { value, error: SAME_VALUE * self.size(value), cause }
    }

    pub fn breakpoint_of(&self, point: usize) -> Breakpoint {
        let value = &self.found.points[point].value;
        Breakpoint { value: value.value, error: value.error, cause: Cause::Point(point) }
    }

    pub fn is_branch_point(&self, cause: Cause) -> bool {
        matches!(cause, Cause::Point(point) if self.found.points[point].kind == PointKind::Branch)
    }

    /// Whether two orbits at one value of the parameter are the same.
    pub fn are_alike(&self, one: &Orbit, other: &Orbit) -> bool {
        let is_alike = |(i, scale): (usize, &f64)| {
            let (one, other) = (one.state_range(i), other.state_range(i));
            (one.0 - other.0).abs() + (one.1 - other.1).abs() <= ALIKE_EXTREMES * (one.1 - one.0) + FLAT * scale
        };
        (one.period() / other.period() - 1.0).abs() < ALIKE_PERIOD
            && sizes::near(self.domain.system, one, &self.found.scales).0.iter().enumerate().all(is_alike)
    }

    /// How an orbit near a branch point differs from the cycle there.
    pub fn side(&self, point: usize, orbit: &Orbit) -> Vec<f64> {
        let offsets = orbit.means().into_iter().zip(self.found.points[point].cycle.orbit().means());
        offsets.zip(&self.found.scales).map(|((mean, known), scale)| (mean - known) / scale).collect()
    }

    /// The known branch point or period doubling that `orbit` is, to within `tolerance` in the parameter.
    pub fn junction(&self, orbit: &Orbit, tolerance: f64, origin: Cause) -> Option<usize> {
        let weights: Vec<f64> = self.found.scales.iter().map(|scale| scale.recip()).collect();
        let swings = (0..weights.len()).map(|i| orbit.swing(i) * weights[i]);
        let (means, swing) = (orbit.means(), swings.fold(0.0, f64::max));
        let distance = |point: &CyclePoint| {
            let turns = match point.kind {
                PointKind::Branch => 1.0,
                PointKind::PeriodDoubling => 2.0,
                _ => return None,
            };
            let known = point.cycle.orbit();
            let is_alike = (point.value.value - orbit.parameter()).abs() <= tolerance + point.value.error
                && (turns * known.period() / orbit.period() - 1.0).abs() < 2.0 * ALIKE_PERIOD;
            is_alike
                .then(|| weighted_distance(&known.means(), &means, &weights))
                .filter(|&distance| distance < ALIKE_MEANS * swing)
        };
        let candidates =
            self.found.points.iter().enumerate().filter_map(|(index, point)| Some((index, distance(point)?)));
        // A doubled family cannot come back to where it began.
        let is_own =
            |index: usize| origin == Cause::Point(index) && self.found.points[index].kind == PointKind::PeriodDoubling;
        candidates.filter(|(index, _)| !is_own(*index)).min_by(|a, b| a.1.total_cmp(&b.1)).map(|(index, _)| index)
    }
}
