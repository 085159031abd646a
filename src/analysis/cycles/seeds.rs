//! Families that begin at a cycle which an orbit has found.

use super::builder::Branchings;
use super::family::{Breakpoint, Cause, Family, Member, Obstacle};
use super::follow::follow;
use super::multipliers::Multipliers;
use super::search::FamilySearch;
use super::solver::{ROUGH, Solver};
use crate::analysis::audit::orbits::{Ring, Surveyor};
use crate::analysis::poincare::{SAMPLES_PER_STEP, Samples};
use crate::numerics::collocation::{Chart, Orbit};
use crate::numerics::linear::weighted_distance;

pub const SIDES: usize = 10; // Of a cycle's polygon, for each mesh interval. It then strays by about 1e-3 of the swing.
// The steps in an interval of a seed's mesh, and whether it may have logarithms. The first usually serves.
// A state that is still settling onto a wall has no periodic logarithm.
const MESHES: [(usize, bool); 3] = [(3, true), (3, false), (1, true)];
const SEED_INTERVALS: [usize; 2] = [10, 300]; // Within what Newton's method needs and affords.
const COLLAPSED: f64 = 0.3; // A loop that Newton's method shrinks to this share was a spiral round an equilibrium.
const WEAK: f64 = 0.02; // A smaller |log μ| may be the mesh's error,
const SAME_MARGIN: f64 = 0.2; // unless it changes by less than this share on a finer one.
const MOST_TURNS: usize = 12; // A loop may run round its cycle so many times,
const SAME_POINT: f64 = 2e-3; // which shows where it is back within this share of its swing.
const MOST_ANCESTORS: usize = 5; // Each is a period doubling back towards the simplest cycle, and costs a whole family.
const BEYOND: [f64; 2] = [1.5, 0.1]; // A parent is sought 1.5 last segments past a junction, unless those are long.

/// A cycle that collocation has solved.
pub struct Seed {
    pub member: Member,
    pub ring: Ring,
    /// Whether a multiplier cannot be told from the unit circle, as round a centre.
    pub is_neutral: bool,
}

pub fn polygon(orbit: &Orbit) -> Samples {
    let mut times = vec![0.0];
    for duration in orbit.durations() {
        let start = times[times.len() - 1];
        times.extend((1..=SIDES).map(|side| start + duration * side as f64 / SIDES as f64));
    }
    Samples { times, states: orbit.outline(SIDES) }
}

/// An orbit as a guess that Newton's method keeps at its value of the parameter.
fn level(orbit: Orbit) -> Member {
    let mut tangent = orbit.with(vec![0.0; orbit.z.len()]);
    tangent.set_parameter(1.0);
    Member { orbit, tangent }
}

/// The cycle near an orbit, at the same value of the parameter.
pub fn solved(solver: &mut Solver, orbit: Orbit) -> Option<Member> {
    solver.measure_near(Some(&orbit));
    solver.problem.reference.widest.fill(0.0);
    solver.correct(&level(orbit), ROUGH)
}

impl FamilySearch<'_> {
    /// The cycle beside a loop, run through once.
    pub fn seed(&mut self, rough: &Samples, value: f64) -> Option<Seed> {
        let member = MESHES.into_iter().find_map(|(steps, with_logarithms)| {
            let guess = self.catalogue.solver.charted(level(on_mesh(rough, value, steps)), with_logarithms);
            self.catalogue.solver.correct(&guess, ROUGH)
        })?;
        let Self { catalogue, .. } = self;
        let multipliers = catalogue.solver.multipliers(&member.orbit);
        let margin = multipliers.as_ref().map_or(f64::MAX, Multipliers::margin);
        let signature = multipliers.and_then(|multipliers| multipliers.signature(false));
        let is_neutral = margin < WEAK
            && (signature.is_none() || {
                let finer = solved(&mut catalogue.solver, member.orbit.halved(&member.tangent).0);
                let multipliers = finer.and_then(|finer| catalogue.solver.multipliers(&finer.orbit));
                multipliers.is_none_or(|finer| (finer.margin() / margin - 1.0).abs() > SAME_MARGIN)
            });
        let ring =
            Ring::new(polygon(&member.orbit), signature.map(|signature| signature.unstable), &catalogue.found.scales);
        let before = Ring::new(rough.clone(), None, &catalogue.found.scales);
        (0..before.weights.len()).any(|i| member.orbit.swing(i) * before.weights[i] > COLLAPSED).then_some(())?;
        let Some(turn) = first_turn(&ring) else { return Some(Seed { member, ring, is_neutral }) };
        self.seed(&turn, value)
    }

    /// If the cycle's family branches off an unknown one, that is sought just beyond the branch
    /// point, and followed instead: the first is then found again as its offshoot.
    pub fn follow_seed(&mut self, mut seed: Member, surveyor: &Surveyor) {
        for ancestors in 0..=MOST_ANCESTORS {
            let (points, gaps) = (self.catalogue.found.points.len(), self.catalogue.found.gaps.len());
            let Some((family, branchings)) = self.follow_both_ways(&seed) else { return };
            let Some(parent) = (ancestors < MOST_ANCESTORS).then(|| self.parent_of(&family, surveyor)).flatten() else {
                self.adopt(family, branchings, 0);
                return self.follow_offshoots();
            };
            self.catalogue.found.points.truncate(points);
            self.catalogue.arrivals.retain(|(point, _)| *point < points);
            self.catalogue.found.gaps.truncate(gaps);
            seed = parent;
        }
    }

    fn parent_of(&mut self, family: &Family, surveyor: &Surveyor) -> Option<Member> {
        let (first, last) = (family.spans().next()?, family.spans().last()?);
        let ends = [(first.0, first.2, first.1.arcs.first()), (last.2, last.0, last.1.arcs.last())];
        let (end, inner, arc) = ends.into_iter().find(|(end, ..)| end.cause == Cause::Stopped(Obstacle::Junction))?;
        let mut start = vec![0.0; self.catalogue.found.scales.len()];
        arc?.ends[0].states_at(0.0, &mut start);
        let longest = BEYOND[1] * self.catalogue.width();
        let value = end.value + BEYOND[0] * (end.value - inner.value).clamp(-longest, longest);
        let parent = self.seed(&surveyor.attracting_cycle(&[value], &start)?, value)?;
        (parent.ring.unstable == Some(0) && !self.is_listed(&parent)).then_some(parent.member)
    }

    fn follow_both_ways(&mut self, seed: &Member) -> Option<(Family, Branchings)> {
        let origin = Breakpoint { value: seed.orbit.parameter(), error: 0.0, cause: Cause::Passage };
        let (mut family, mut branchings) = follow(&mut self.catalogue, origin, seed, None)?;

        self.catalogue.solver.problem.reference.widest.fill(0.0);
        if family.breakpoints.last().is_some_and(|end| end.cause != Cause::Passage)
            && let Some((mut earlier, more)) = follow(&mut self.catalogue, origin, &seed.clone().scaled(-1.0), None)
        {
            earlier.reverse();
            earlier.breakpoints.extend(&family.breakpoints[1..]);
            earlier.segments.append(&mut family.segments);
            family = earlier;
            branchings.extend(more);
        }
        Some((family, branchings))
    }
}

/// The first of several turns that a ring makes round one cycle.
fn first_turn(ring: &Ring) -> Option<Samples> {
    let (Samples { times, states }, period) = (&ring.samples, ring.period());
    let repeats_after = |&time: &f64| {
        let later = |k: usize| ring.samples.interpolate((times[k] + time) % period);
        (0..times.len())
            .step_by(SIDES)
            .all(|k| weighted_distance(&later(k), &states[k], &ring.weights) < 5.0 * SAME_POINT)
            && weighted_distance(&later(0), &states[0], &ring.weights) < SAME_POINT
    };
    let time = (2..=MOST_TURNS).rev().map(|turns| period / turns as f64).find(repeats_after)?;
    let count = times.partition_point(|&other| other < time * (1.0 - f64::EPSILON.sqrt()));
    Some(Samples { times: [&times[..count], &[time]].concat(), states: [&states[..count], &states[..1]].concat() })
}

fn on_mesh(cycle: &Samples, value: f64, steps: usize) -> Orbit {
    let last = cycle.times.len() - 1;
    let intervals = (last / (steps * SAMPLES_PER_STEP)).clamp(SEED_INTERVALS[0], SEED_INTERVALS[1]);
    let cut = |j: usize| cycle.times[j * last / intervals];
    let log_durations: Vec<f64> = (0..intervals).map(|j| libm::log(cut(j + 1) - cut(j))).collect();
    Orbit::sample(Chart::linear(cycle.states[0].len()), &log_durations, value, |j, share, state| {
        state.copy_from_slice(&cycle.interpolate(cut(j) + share * (cut(j + 1) - cut(j))));
    })
}
