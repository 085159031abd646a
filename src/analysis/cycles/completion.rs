//! Completes the families by what the audit finds, and notes a gap wherever it still disagrees with them.

use super::catalogue::EVERYWHERE;
use super::family::{Arc, Breakpoint, Cause, Obstacle, PointKind};
use super::search::{FamilySearch, MOST_FAMILIES};
use super::seeds::{SIDES, Seed, polygon, solved};
use super::solver::Solver;
use super::stability_counts::{FamilyPlace, Occurrence};
use crate::analysis::audit::cycles::{are_one, cases, has_repeats, miscounted, next_value};
use crate::analysis::audit::orbits::{Evidence, Finding, Ring, Surveyor};
use crate::analysis::branches::Diagram;
use crate::numerics::collocation::Orbit;
use crate::sort::Sort;

const MOST_SURVEYS: usize = 8; // At one value, each after new families were found there.
const MOST_VALUES: usize = 400; // Besides those asked for. Each special point adds about one.
const MOST_IN_A_CASE: usize = 3; // So many values with new families in one case, or with doubts, make it a gap.
const LOCKED: f64 = 5.0; // A loop so many times as long as a cycle that has shed a torus lies on that torus.
const GENERIC: f64 = 0.618; // A share of the range at which the model is unlikely to be special.

/// The audit of one value.
struct Check {
    value: f64,
    doubt: Option<Obstacle>,
    /// Whether it has led to a family, and how many seeds had been followed after it.
    has_seeded: bool,
    seeded: usize,
    near_miss: f64,
}

/// What became of a finding.
#[derive(PartialEq)]
enum Outcome {
    Explained,
    Followed,
    Doubt(Obstacle),
}

impl FamilySearch<'_> {
    /// Audits every case, and the values in `asked`.
    pub fn complete(&mut self, diagram: &Diagram, asked: &[f64]) {
        let (system, scales, (low, high)) =
            (self.catalogue.domain.system, self.catalogue.found.scales.clone(), diagram.range);
        let mut surveyor = Surveyor::new(system, &scales, &[low + GENERIC * (high - low)]);
        self.catalogue.note_horseshoes();
        let first_cases = cases(diagram, &self.catalogue.found);
        let mut checks: Vec<Check> = Vec::new();
        let near_misses = |checks: &[Check]| checks.iter().map(|check| (check.value, check.near_miss)).collect();
        while let Some(value) = next_value(diagram, &self.catalogue.found, asked, near_misses(&checks)) {
            if checks.len() == MOST_VALUES + asked.len() {
                self.catalogue.note_gap(value, EVERYWHERE, Obstacle::WorkLimit);
                break;
            }
            checks.push(self.check(diagram, &mut surveyor, value));
            // Each family cuts its case into new ones, and on a torus there is no end to them.
            let is_often = |cases: &[(f64, f64)], holds: fn(&Check) -> bool| {
                let case = cases.iter().find(|(from, to)| (*from..=*to).contains(&value));
                case.is_some_and(|case| {
                    checks.iter().filter(|check| holds(check) && (case.0..=case.1).contains(&check.value)).count()
                        == MOST_IN_A_CASE
                })
            };
            let now = cases(diagram, &self.catalogue.found);
            if is_often(&first_cases, |check| check.has_seeded) && checks[checks.len() - 1].has_seeded {
                self.note_gap_over(&first_cases, value, Obstacle::Countless);
            } else if is_often(&now, |check| check.doubt.is_some()) {
                self.note_doubts(
                    diagram,
                    &mut surveyor,
                    checks.iter_mut().filter(|check| {
                        now.iter().any(|case| [check.value, value].iter().all(|at| (case.0..=case.1).contains(at)))
                    }),
                );
            }
        }
        self.note_doubts(diagram, &mut surveyor, checks.iter_mut());
        let cases = cases(diagram, &self.catalogue.found);
        for value in miscounted(diagram, &self.catalogue.found) {
            self.note_gap_over(&cases, value, Obstacle::Miscounted);
        }
        self.catalogue.found.audit_steps = surveyor.steps.get();
    }

    fn check(&mut self, diagram: &Diagram, surveyor: &mut Surveyor, value: f64) -> Check {
        let before = self.seeded;
        let doubt = self.audit(diagram, surveyor, value);
        Check { value, doubt, has_seeded: self.seeded > before, seeded: self.seeded, near_miss: surveyor.near_miss }
    }

    /// Makes a gap of each doubt's case, unless a family that was found since has explained it.
    fn note_doubts<'c>(
        &mut self,
        diagram: &Diagram,
        surveyor: &mut Surveyor,
        checks: impl Iterator<Item = &'c mut Check>,
    ) {
        for check in checks {
            if check.doubt.is_some() && check.seeded < self.seeded && self.catalogue.found.gap_at(check.value).is_none()
            {
                *check = self.check(diagram, surveyor, check.value);
            }
            if let Some(obstacle) = check.doubt.take()
                && self.catalogue.found.gap_at(check.value).is_none()
            {
                self.note_gap_over(&cases(diagram, &self.catalogue.found), check.value, obstacle);
            }
        }
    }

    /// Over the cases that hold a value.
    fn note_gap_over(&mut self, cases: &[(f64, f64)], value: f64, obstacle: Obstacle) {
        let (low, high) = self.catalogue.found.range;
        for &(from, to) in cases.iter().filter(|(from, to)| (*from..=*to).contains(&value)) {
            let span = (if from == low { f64::MIN } else { from }, if to == high { f64::MAX } else { to });
            self.catalogue.note_gap(value, span, obstacle);
        }
    }

    /// Follows the families that orbits find at one value, and gives what is still wrong there.
    fn audit(&mut self, diagram: &Diagram, surveyor: &mut Surveyor, value: f64) -> Option<Obstacle> {
        let mut equilibria: Vec<Vec<f64>> =
            diagram.at(self.catalogue.domain.system, value).into_iter().map(|found| found.x).collect();
        for _ in 0..MOST_SURVEYS {
            let (rings, sound) = self.rings_at(value);
            let mut survey = surveyor.survey(&[value], &equilibria, &rings);
            self.catalogue
                .found
                .unlisted_equilibria
                .extend(survey.equilibria.iter().map(|x| [&x[..], &[value]].concat()));
            equilibria.append(&mut survey.equilibria);
            survey.findings.order_by_key(|finding| finding.evidence);
            let outcomes: Vec<Outcome> =
                survey.findings.iter().map(|finding| self.pursue(finding, surveyor, value)).collect();
            if outcomes.contains(&Outcome::Followed) {
                continue;
            } else if has_repeats(&rings[..sound]) {
                return Some(Obstacle::Repeated);
            } else if !rings[..sound].iter().all(|ring| surveyor.confirms(&[value], ring, SIDES)) {
                return Some(Obstacle::Unconfirmed);
            }
            return outcomes
                .into_iter()
                .find_map(|outcome| if let Outcome::Doubt(obstacle) = outcome { Some(obstacle) } else { None });
        }
        Some(Obstacle::WorkLimit)
    }

    fn pursue(&mut self, finding: &Finding, surveyor: &Surveyor, value: f64) -> Outcome {
        let doubt = match finding.evidence {
            Evidence::Confirmed => Outcome::Doubt(Obstacle::Unfollowed),
            Evidence::Wandering => Outcome::Doubt(Obstacle::OtherAttractor),
            Evidence::Boundary => Outcome::Doubt(Obstacle::Unseparated),
            Evidence::Crowded => Outcome::Doubt(Obstacle::Countless),
            Evidence::Guess => Outcome::Explained,
        };
        let period = finding.cycle.as_ref().and_then(|cycle| cycle.times.last()).copied().unwrap_or(0.0);
        if finding.evidence == Evidence::Wandering
            && self.rings_at(value).0.iter().any(|ring| ring.unstable >= Some(2) && period > LOCKED * ring.period())
        {
            return doubt;
        }
        let Some(seed) = finding.cycle.as_ref().and_then(|cycle| self.seed(cycle, value)) else { return doubt };
        // Chaos is full of unstable cycles, which are not what the orbit has ended on.
        let is_aside =
            finding.evidence == Evidence::Wandering && seed.ring.weights.len() > 2 && seed.ring.unstable != Some(0);
        if seed.is_neutral && finding.evidence == Evidence::Confirmed {
            return Outcome::Explained;
        } else if is_aside || seed.is_neutral {
            return doubt;
        } else if self.is_listed(&seed) || !self.catalogue.domain.contains(&seed.member.orbit) {
            return Outcome::Explained;
        } else if self.rings_at(value).0.iter().any(|ring| are_one(ring, &seed.ring)) {
            // It is listed, but with another stability.
            return Outcome::Doubt(Obstacle::Undecided);
        } else if self.catalogue.found.families.len() >= MOST_FAMILIES || self.catalogue.spent() >= 1.0 {
            return Outcome::Doubt(Obstacle::WorkLimit);
        }
        let families = self.catalogue.found.families.len();
        self.follow_seed(seed.member.clone(), surveyor);
        self.drop_superseded(families);
        self.catalogue.note_horseshoes();
        self.seeded += 1;
        if self.is_listed(&seed) { Outcome::Followed } else { Outcome::Doubt(Obstacle::Unfollowed) }
    }

    /// Drops the earlier families that ended too soon, and so are only a part of the one with this index.
    fn drop_superseded(&mut self, newest: usize) {
        let found = &self.catalogue.found;
        let Some(new) = found.families.get(newest) else { return };
        let mut solver = Solver::new(self.catalogue.domain.system, &found.scales, found.range);
        let mut is_on_new = |arc: &Arc| {
            let value = arc.parameter_at(0.5);
            let mut ring =
                |orbit: Orbit| Some(Ring::new(polygon(&solved(&mut solver, orbit)?.orbit), None, &found.scales));
            let spans = new
                .spans()
                .filter(|(from, segment, to)| segment.in_domain && (from.value <= value) != (to.value <= value));
            let others: Vec<Ring> = spans.filter_map(|(_, segment, _)| ring(segment.orbit_near(value)?)).collect();
            !others.is_empty()
                && ring(arc.orbit_at(0.5)).is_some_and(|own| others.iter().any(|other| are_one(other, &own)))
        };
        let branches = |at: &Breakpoint| matches!(at.cause, Cause::Point(point) if matches!(found.points[point].kind, PointKind::Branch | PointKind::PeriodDoubling));
        let is_part = |old: &usize| {
            let family = &found.families[*old];
            let mut middles = family.segments.iter().filter_map(|segment| segment.arcs.get(segment.arcs.len() / 2));
            !family.breakpoints.iter().any(branches) && middles.all(&mut is_on_new)
        };
        for old in (0..newest).rev().filter(is_part).collect::<Vec<_>>() {
            let found = &mut self.catalogue.found;
            for at in found.families.remove(old).breakpoints {
                match at.cause {
                    Cause::Point(point) => found.points[point].in_view = false,
                    Cause::Stopped(obstacle) => found.gaps.retain(|gap| (gap.at, gap.obstacle) != (at.value, obstacle)),
                    _ => {}
                }
            }
        }
    }

    pub fn is_listed(&self, seed: &Seed) -> bool {
        let is_alike = |ring: &Ring| ring.unstable.zip(seed.ring.unstable).is_none_or(|(one, other)| one == other);
        let rings = self.rings_at(seed.member.orbit.parameter()).0;
        rings.iter().any(|ring| is_alike(ring) && ring.covers(&seed.ring.samples))
    }

    /// The listed cycles at a value. So many of them come first and are solved there; the others are interpolated.
    fn rings_at(&self, value: f64) -> (Vec<Ring>, usize) {
        let found = &self.catalogue.found;
        let mut solver = Solver::new(self.catalogue.domain.system, &found.scales, found.range);
        let (mut rings, mut rough) = (Vec::new(), Vec::new());
        for Occurrence { place, .. } in found.occurrences(value, 0.0) {
            let FamilyPlace::Within(segment) = place else { continue };
            let Some(orbit) = segment.orbit_near(value) else { continue };
            match solved(&mut solver, orbit.clone()) {
                Some(member) => rings.push(Ring::new(polygon(&member.orbit), segment.unstable, &found.scales)),
                None => rough.push(Ring::new(polygon(&orbit), segment.unstable, &found.scales)),
            }
        }
        let sound = rings.len();
        rings.append(&mut rough);
        (rings, sound)
    }
}
