//! A family's ways outside the domain and the range.

use super::family::{Cause, Mark};
use super::solver::Goal;
use super::walk::Walk;
use crate::numerics::roots;

/// Steps taken outside the range or the domain without coming nearer.
const MOST_STEPS_ASTRAY: usize = 40;

impl Walk<'_, '_> {
    /// Cuts the last leg where the cycle crosses the edge of the domain.
    pub fn check_domain(&mut self, had_crossings: bool) -> Result<(), Mark> {
        let inside = self.search.flow.contains(&self.last.member.orbit);
        if inside == self.stretch.in_domain {
            return Ok(());
        }
        let is_branch = |mark: &Mark| self.search.is_branch_point(mark.cause);
        if !inside && had_crossings && self.family.marks.last().is_some_and(is_branch) {
            // A population has died out, where its cycles meet those without it.
            self.stretch.in_domain = false;
            return Err(self.mark(Cause::Edge));
        }
        let Some(leg) = self.stretch.legs.pop() else { return Ok(()) };
        let is_in_range = self.search.overlaps(leg.span());
        let side = |share| Some(if self.search.flow.contains(&leg.orbit_at(share)) == inside { 1.0 } else { -1.0 });
        let share = roots::bracketed(side, (0.0, -1.0), (1.0, 1.0), 1e-5).unwrap_or(0.5);
        let (value, edge) = (leg.parameter_at(share), self.search.flow.broken_edge(&leg.ends[usize::from(!inside)]));
        let solver = &mut self.search.solver;
        let touching =
            edge.filter(|_| is_in_range).and_then(|edge| solver.refine(&leg.member_at(share), Goal::Edge(edge)));
        let (low, high) = leg.span();
        let mark = match touching
            .map(|cycle| cycle.parameter(solver.size(value)))
            .filter(|found| (low..=high).contains(&found.value))
        {
            Some(found) => Mark { value: found.value, error: found.error, cause: Cause::Edge },
            None => Mark { value, error: 0.5 * (high - low), cause: Cause::Edge },
        };
        self.stretch.legs.push(leg.part(0.0, share));
        self.cut(mark, self.stretch.unstable);
        self.stretch.in_domain = inside;
        self.stretch.legs.push(leg.part(share, 1.0));
        Ok(())
    }

    /// Gives up a family that does not seem to be coming back.
    pub fn check_astray(&mut self, before: f64) -> Result<(), Mark> {
        let value = self.last.member.orbit.parameter();
        let excess = self.search.excess(value);
        if excess == 0.0 && self.stretch.in_domain {
            self.steps_astray = 0;
        } else if excess >= 0.99 * self.search.excess(before) {
            self.steps_astray += 1;
        }
        let is_far =
            value < self.search.reach.0 || value > self.search.reach.1 || excess > 0.0 && !self.stretch.in_domain;
        if is_far || self.steps_astray > MOST_STEPS_ASTRAY {
            return Err(self.mark(if self.stretch.in_domain { Cause::Range } else { Cause::Edge }));
        }
        Ok(())
    }
}
