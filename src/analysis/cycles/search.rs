//! Which families to follow, each once.

use super::builder::Branchings;
use super::catalogue::{Catalogue, EVERYWHERE, NARROW};
use super::family::{Breakpoint, Cause, Family, Member, Obstacle, PointKind, Segment};
use super::follow::follow;
use crate::numerics::linear::dot;

const BRANCHING_SHARE: f64 = 0.08; // Of the limit on work, within which families that branch off others are begun.
const MOST_BRANCHINGS: usize = 3; // In a row: in a cascade of period doublings, up to eight turns.
pub const MOST_FAMILIES: usize = 64;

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

pub struct FamilySearch<'a> {
    pub catalogue: Catalogue<'a>,
    pub offshoots: Vec<Offshoot>,
    /// How many of the audit's seeds have been followed.
    pub seeded: usize,
}

impl FamilySearch<'_> {
    pub fn follow_hopf_points(&mut self) {
        for index in 0..self.catalogue.hopf_points.len() {
            if std::mem::replace(&mut self.catalogue.hopf_points[index].1, true) {
                continue;
            }
            let hopf = &self.catalogue.hopf_points[index].0;
            let breakpoint = Breakpoint { value: hopf.value(), error: hopf.error, cause: Cause::Hopf };
            let mut follow = |is_local: bool| {
                let base = self.catalogue.solver.at_hopf_point(&self.catalogue.hopf_points[index].0, is_local);
                self.follow_from(breakpoint, &base, 0)
            };
            if !follow(true) && !follow(false) && self.catalogue.excess(breakpoint.value) == 0.0 {
                self.catalogue.note_gap(breakpoint.value, EVERYWHERE, Obstacle::NoStart);
            }
        }
    }

    pub fn follow_offshoots(&mut self) {
        while let Some(first) = (0..self.offshoots.len()).min_by_key(|&index| self.offshoots[index].rank) {
            let Offshoot { point, member, side, depth, span, rank } = self.offshoots.remove(first);
            let (breakpoint, doubled) = (
                self.catalogue.breakpoint_of(point),
                self.catalogue.found.points[point].kind == PointKind::PeriodDoubling,
            );
            let arrivals = self.catalogue.arrivals.iter().filter(|(known, _)| *known == point).count();
            if arrivals >= if doubled { 1 } else { 2 } {
                continue;
            }
            self.catalogue.solver.problem.reference.widest.fill(0.0);
            let has_room =
                self.catalogue.found.families.len() < MOST_FAMILIES && self.catalogue.spent() <= BRANCHING_SHARE;
            let Some(member) = member.filter(|_| has_room && rank <= MOST_BRANCHINGS) else {
                self.catalogue.note_gap(breakpoint.value, span, Obstacle::Cascade);
                continue;
            };
            // On a stiff orbit the multipliers place the point a little beside that of the mesh's own equations.
            let (orbit, tangent) = member.orbit.halved(&member.tangent);
            let is_followed = [member, Member { orbit, tangent }].iter().any(|member| {
                let base = self.catalogue.solver.other_direction(member, doubled).map(|base| base.scaled(side));
                base.is_some_and(|base| self.follow_from(breakpoint, &base, depth))
            });
            if !is_followed {
                self.catalogue.note_gap(breakpoint.value, span, Obstacle::NoStart);
            }
        }
    }

    /// False if the family could not be started.
    fn follow_from(&mut self, origin: Breakpoint, base: &Member, depth: usize) -> bool {
        let Some((first, arc)) = self.catalogue.solver.launch(base, self.catalogue.longest_change(origin.value)) else {
            return false;
        };
        if let Cause::Point(point) = origin.cause {
            let side = self.catalogue.side(point, &first.orbit);
            let is_same = |(known, other): &(usize, Vec<f64>)| *known == point && dot(&side, other) > 0.0;
            if let Some(position) = self.catalogue.arrivals.iter().position(is_same) {
                self.catalogue.arrivals.remove(position);
                return true;
            }
        }
        // One half of a transcritical family of cycles often has a negative population.
        if depth > 0 && !self.catalogue.domain.contains(&first.orbit) {
            return true;
        }
        let Some((family, offshoots)) = follow(&mut self.catalogue, origin, &first, Some(arc)) else {
            return false;
        };
        self.adopt(family, offshoots, depth);
        true
    }

    /// Keeps a finished family, and queues those that branch off it.
    pub fn adopt(&mut self, mut family: Family, branchings: Branchings, depth: usize) {
        for (point, member) in branchings {
            let Some(breakpoint) = (1..family.segments.len())
                .find(|&breakpoint| family.breakpoints[breakpoint].cause == Cause::Point(point))
            else {
                continue;
            };
            let span = destabilised_span(&family, breakpoint);
            if !self.catalogue.overlaps(span) {
                continue;
            }
            let is_stable = |(from, segment, to): (&Breakpoint, &Segment, &Breakpoint)| {
                segment.unstable == Some(0) && (to.value - from.value).abs() > NARROW * self.catalogue.size(to.value)
            };
            let rank = depth
                + 1
                + if family.spans().skip(breakpoint - 1).take(2).any(is_stable) { 0 } else { MOST_BRANCHINGS - 1 };
            let sides: &[f64] =
                if self.catalogue.found.points[point].kind == PointKind::Branch { &[1.0, -1.0] } else { &[1.0] };
            for &side in sides {
                self.offshoots.push(Offshoot { point, member: member.clone(), side, depth: depth + 1, span, rank });
            }
        }
        for (from, segment, to) in family.spans().filter(|(_, segment, _)| segment.in_domain) {
            if segment.unstable.is_none() && (to.value - from.value).abs() > NARROW * self.catalogue.size(to.value) {
                self.catalogue.note_gap(
                    from.value,
                    (from.value.min(to.value), from.value.max(to.value)),
                    Obstacle::Undecided,
                );
            }
        }
        for segment in &mut family.segments {
            segment.arcs.retain(|arc| segment.in_domain && self.catalogue.overlaps(arc.span()));
        }
        if family.segments.iter().any(|segment| !segment.arcs.is_empty()) {
            self.catalogue.found.families.push(family);
        }
    }
}

/// The values of the parameter from a breakpoint on, on the side where the family is the less stable,
/// for as long as it stays so.
fn destabilised_span(family: &Family, breakpoint: usize) -> (f64, f64) {
    let unstable = |segment: usize| family.segments.get(segment).and_then(|segment| segment.unstable);
    let (before, after) = (breakpoint.checked_sub(1).and_then(unstable), unstable(breakpoint));
    let is_worse = |segment: &usize| unstable(*segment) > before.min(after);
    let breakpoints: Vec<usize> = if after >= before {
        (breakpoint..family.segments.len()).take_while(is_worse).map(|segment| segment + 1).collect()
    } else {
        (0..breakpoint).rev().take_while(is_worse).collect()
    };
    let value = family.breakpoints[breakpoint].value;
    breakpoints
        .iter()
        .map(|&other| family.breakpoints[other].value)
        .fold((value, value), |(low, high), v| (low.min(v), high.max(v)))
}
