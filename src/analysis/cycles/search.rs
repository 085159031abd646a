//! Which families to follow, each once.

use super::family::{Cause, CyclePoint, Cycles, Family, Gap, Mark, Member, Obstacle, PointKind, Stretch};
use super::flow::Flow;
use super::launch::Onset;
use super::solver::Solver;
use super::walk::{Branchings, Walk};
use crate::model::System;
use crate::numerics::collocation::Orbit;
use crate::numerics::linear::{dot, weighted_distance};
use crate::value::Number;

/// The work for all the cycles of one diagram: mesh intervals factored, times (states + 2)².
const MOST_WORK: usize = 24_000_000;
/// Families that branch off others are begun only within this share of it.
const BRANCHING_SHARE: f64 = 0.08;
/// How many branchings in a row are followed: in a cascade of doublings, up to eight turns.
const MOST_BRANCHINGS: usize = 3;
const MOST_FAMILIES: usize = 64;

pub const EVERYWHERE: (f64, f64) = (f64::MIN, f64::MAX);

/// A family that is known to branch off a point, and has not been followed yet.
pub struct Offshoot {
    pub point: usize,
    /// The cycle at the point, on the mesh on which it was found; `None` where several multipliers
    /// cross at once, so that the direction of the new families is not known.
    pub member: Option<Member>,
    pub side: f64,
    pub depth: usize,
    /// Where the family may be expected: as far as the parent has lost stability.
    pub span: (f64, f64),
    /// Its depth, or more if its parent is unstable on both sides. Low ranks are followed first.
    pub rank: usize,
}

pub struct Search<'a> {
    pub solver: Solver<'a>,
    pub flow: Flow<'a>,
    pub found: Cycles,
    /// Each Hopf point, and whether its family has been followed.
    pub onsets: Vec<(Onset, bool)>,
    /// The states and the parameter at each fold of equilibria.
    pub folds: Vec<Vec<Number>>,
    /// How far beyond the range a family is followed in case it turns back.
    pub reach: (f64, f64),
    pub offshoots: Vec<Offshoot>,
    /// The points at which families have ended, each with the side from which its family came.
    pub arrivals: Vec<(usize, Vec<f64>)>,
}

impl<'a> Search<'a> {
    pub fn new(system: &'a System, scales: &[f64], range: (f64, f64), reach: (f64, f64)) -> Self {
        Self {
            solver: Solver::new(system, scales, range),
            flow: Flow::new(system, scales),
            found: Cycles { range, scales: scales.to_vec(), ..Cycles::default() },
            onsets: Vec::new(),
            folds: Vec::new(),
            reach,
            offshoots: Vec::new(),
            arrivals: Vec::new(),
        }
    }

    pub fn finish(mut self) -> Cycles {
        let gaps = &mut self.found.gaps;
        gaps.sort_by(|a, b| (a.obstacle as u8).cmp(&(b.obstacle as u8)).then(a.from.total_cmp(&b.from)));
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

    pub fn overlaps(&self, (from, to): (f64, f64)) -> bool {
        from <= self.found.range.1 && to >= self.found.range.0
    }

    /// The most that the parameter may change in one step from `value`.
    pub fn longest_change(&self, value: f64) -> f64 {
        self.width() / 8.0 + 2.0 * self.excess(value)
    }

    pub fn note_gap(&mut self, at: f64, (from, to): (f64, f64), obstacle: Obstacle) {
        if self.overlaps((from, to)) {
            self.found.gaps.push(Gap { from, to, at, obstacle });
        }
    }

    /// Keeps a point, whose `in_view` so far says only whether it lies in the domain.
    pub fn add_point(&mut self, mut point: CyclePoint) -> usize {
        point.in_view &=
            self.excess(point.value.value) <= if point.cycle.slack < 1e-4 { point.value.error } else { 0.0 };
        self.found.points.push(point);
        self.found.points.len() - 1
    }

    pub fn mark_of(&self, point: usize) -> Mark {
        let value = &self.found.points[point].value;
        Mark { value: value.value, error: value.error, cause: Cause::Point(point) }
    }

    pub fn is_branch_point(&self, cause: Cause) -> bool {
        matches!(cause, Cause::Point(point) if self.found.points[point].kind == PointKind::Branch)
    }

    pub fn follow_onsets(&mut self) {
        for index in 0..self.onsets.len() {
            if std::mem::replace(&mut self.onsets[index].1, true) {
                continue;
            }
            let onset = &self.onsets[index].0;
            let mark = Mark { value: onset.value(), error: onset.error, cause: Cause::Hopf };
            let base = onset.member(&self.found.scales);
            self.solver.problem.reference.widest.fill(0.0);
            if !self.follow_from(mark, &base, 0) && self.excess(mark.value) == 0.0 {
                self.note_gap(mark.value, EVERYWHERE, Obstacle::NoStart);
            }
        }
    }

    pub fn follow_offshoots(&mut self) {
        while let Some(first) = (0..self.offshoots.len()).min_by_key(|&index| self.offshoots[index].rank) {
            let Offshoot { point, member, side, depth, span, rank } = self.offshoots.remove(first);
            let (mark, doubled) = (self.mark_of(point), self.found.points[point].kind == PointKind::PeriodDoubling);
            let arrivals = self.arrivals.iter().filter(|(known, _)| *known == point).count();
            if arrivals >= if doubled { 1 } else { 2 } {
                continue;
            }
            self.solver.problem.reference.widest.fill(0.0);
            let has_room = self.found.families.len() < MOST_FAMILIES && self.spent() <= BRANCHING_SHARE;
            let Some(member) = member.filter(|_| has_room && rank <= MOST_BRANCHINGS) else {
                self.note_gap(mark.value, span, Obstacle::Cascade);
                continue;
            };
            let base = self.solver.other_direction(&member, doubled).map(|mut base| {
                base.tangent.z.iter_mut().for_each(|entry| *entry *= side);
                base
            });
            if !base.is_some_and(|base| self.follow_from(mark, &base, depth)) {
                self.note_gap(mark.value, span, Obstacle::NoStart);
            }
        }
    }

    /// False if the family could not be started.
    fn follow_from(&mut self, origin: Mark, base: &Member, depth: usize) -> bool {
        let Some((first, leg)) = self.solver.launch(base, self.longest_change(origin.value)) else { return false };
        if let Cause::Point(point) = origin.cause {
            let side = self.side(point, &first.orbit);
            let is_same = |(known, other): &(usize, Vec<f64>)| *known == point && dot(&side, other) > 0.0;
            if let Some(position) = self.arrivals.iter().position(is_same) {
                self.arrivals.remove(position);
                return true;
            }
        }
        // One half of a transcritical family of cycles often has a negative population.
        if depth > 0 && !self.flow.contains(&first.orbit) {
            return true;
        }
        let Some((family, offshoots)) = Walk::start(self, origin, &first, Some(leg)).map(Walk::run) else {
            return false;
        };
        self.adopt(family, offshoots, depth);
        true
    }

    /// Keeps a finished family, and queues those that branch off it.
    pub fn adopt(&mut self, mut family: Family, branchings: Branchings, depth: usize) {
        for (point, member) in branchings {
            let Some(mark) = (1..family.stretches.len()).find(|&mark| family.marks[mark].cause == Cause::Point(point))
            else {
                continue;
            };
            let span = destabilised_span(&family, mark);
            if !self.overlaps(span) {
                continue;
            }
            let is_stable = |(from, stretch, to): (&Mark, &Stretch, &Mark)| {
                stretch.unstable == Some(0) && (to.value - from.value).abs() > 1e-4 * self.solver.size(to.value)
            };
            let rank =
                depth + 1 + if family.spans().skip(mark - 1).take(2).any(is_stable) { 0 } else { MOST_BRANCHINGS - 1 };
            let sides: &[f64] = if self.found.points[point].kind == PointKind::Branch { &[1.0, -1.0] } else { &[1.0] };
            for &side in sides {
                self.offshoots.push(Offshoot { point, member: member.clone(), side, depth: depth + 1, span, rank });
            }
        }
        for (from, stretch, to) in family.spans().filter(|(_, stretch, _)| stretch.in_domain) {
            if stretch.unstable.is_none() && (to.value - from.value).abs() > 1e-4 * self.solver.size(to.value) {
                self.note_gap(from.value, (from.value.min(to.value), from.value.max(to.value)), Obstacle::Undecided);
            }
        }
        for stretch in &mut family.stretches {
            stretch.legs.retain(|leg| stretch.in_domain && self.overlaps(leg.span()));
        }
        if family.stretches.iter().any(|stretch| !stretch.legs.is_empty()) {
            self.found.families.push(family);
        }
    }

    /// How an orbit near a branch point differs from the cycle there.
    pub fn side(&self, point: usize, orbit: &Orbit) -> Vec<f64> {
        let offsets = orbit.means().into_iter().zip(self.found.points[point].cycle.orbit().means());
        offsets.zip(&self.found.scales).map(|((mean, known), scale)| (mean - known) / scale).collect()
    }

    /// The known branch point or period doubling that `orbit` is, to within `tolerance` in the parameter.
    pub fn junction(&self, orbit: &Orbit, tolerance: f64, origin: Cause) -> Option<usize> {
        let weights: Vec<f64> = self.found.scales.iter().map(|scale| scale.recip()).collect();
        let swings = (0..weights.len()).map(|i| (orbit.state_range(i).1 - orbit.state_range(i).0) * weights[i]);
        let (means, swing) = (orbit.means(), swings.fold(0.0, f64::max));
        let distance = |point: &CyclePoint| {
            let turns = match point.kind {
                PointKind::Branch => 1.0,
                PointKind::PeriodDoubling => 2.0,
                _ => return None,
            };
            let known = point.cycle.orbit();
            let is_alike = (point.value.value - orbit.parameter()).abs() <= tolerance + point.value.error
                && (turns * known.period() / orbit.period() - 1.0).abs() < 0.01;
            is_alike
                .then(|| weighted_distance(&known.means(), &means, &weights))
                .filter(|&distance| distance < 0.02 * swing)
        };
        let candidates =
            self.found.points.iter().enumerate().filter_map(|(index, point)| Some((index, distance(point)?)));
        // A doubled family cannot come back to where it began.
        let is_own =
            |index: usize| origin == Cause::Point(index) && self.found.points[index].kind == PointKind::PeriodDoubling;
        candidates.filter(|(index, _)| !is_own(*index)).min_by(|a, b| a.1.total_cmp(&b.1)).map(|(index, _)| index)
    }
}

/// The values of the parameter from a mark on, on the side where the family is the less stable,
/// for as long as it stays so.
fn destabilised_span(family: &Family, mark: usize) -> (f64, f64) {
    let unstable = |stretch: usize| family.stretches.get(stretch).and_then(|stretch| stretch.unstable);
    let (before, after) = (mark.checked_sub(1).and_then(unstable), unstable(mark));
    let is_worse = |stretch: &usize| unstable(*stretch) > before.min(after);
    let marks: Vec<usize> = if after >= before {
        (mark..family.stretches.len()).take_while(is_worse).map(|stretch| stretch + 1).collect()
    } else {
        (0..mark).rev().take_while(is_worse).collect()
    };
    let value = family.marks[mark].value;
    marks
        .iter()
        .map(|&other| family.marks[other].value)
        .fold((value, value), |(low, high), v| (low.min(v), high.max(v)))
}
