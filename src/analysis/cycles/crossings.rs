//! Bifurcations within a step, where multipliers cross the unit circle.
//!
//! A fold is found by its multiplier, never by the turning of the parameter: near a homoclinic
//! orbit or along a canard the parameter stands still, and would seem to turn with every error.

use std::f64::consts::PI;

use super::family::{Cause, CyclePoint, Leg, Mark, Member, PointKind};
use super::search::Search;
use super::solver::{Goal, Solver};
use super::spectrum::{Signature, Spectrum, Test};
use super::walk::{Reading, Walk};
use crate::numerics::collocation::Collocation;
use crate::numerics::continuation::Point;
use crate::numerics::linear::{weighted_distance, weighted_norm};
use crate::numerics::roots;

pub struct Crossing {
    kind: PointKind,
    goal: Goal,
    member: Member,
    spectrum: Spectrum,
    /// How far along the step it lies.
    distance: f64,
    /// The number of unstable multipliers beyond it.
    unstable: usize,
}

impl Walk<'_, '_> {
    /// The bifurcations within the last step, in order; `None` if a shorter step should be tried.
    pub fn crossings(&mut self, reading: &Reading, retreats: usize, may_retreat: bool) -> Option<Vec<Crossing>> {
        match (self.last.signature(), reading.signature()) {
            _ if self.limits.is_near() => Some(Vec::new()),
            (Some(before), Some(after)) if before != after => {
                self.explain(before, after, reading).or_else(|| (!may_retreat).then(Vec::new))
            }
            // The step may have landed on a bifurcation by chance.
            (Some(_), None) if reading.spectrum.is_some() && retreats == 0 && may_retreat => None,
            _ => Some(Vec::new()),
        }
    }

    fn explain(&mut self, before: Signature, after: Signature, reading: &Reading) -> Option<Vec<Crossing>> {
        let mut crossings = Vec::new();
        if before.above_one != after.above_one {
            let [from, to] =
                [self.tracer.previous(), self.tracer.current()].map(|point| point.tangent[point.z.len() - 1]);
            let goes_on = reading.member.orbit.chart.dimension() > 2 && from * to > 0.0;
            // In a long step, a fold and a second turn could pass for a branch point.
            if goes_on && self.tracer.length() > 0.15 {
                return None;
            }
            crossings.push(if goes_on { self.locate_branch(reading)? } else { self.locate(Test::PlusOne, reading)? });
        }
        if before.below_minus_one != after.below_minus_one {
            crossings.push(self.locate(Test::MinusOne, reading)?);
        }
        crossings.sort_by(|a, b| a.distance.total_cmp(&b.distance));
        let mut unstable = before.unstable;
        if crossings.is_empty() {
            let crossing = self.locate(Test::Modulus(before.unstable.min(after.unstable)), reading)?;
            let critical = crossing.spectrum.0.iter().filter(|exponent| exponent.re.abs() < 1e-4).count();
            let is_all = critical == before.unstable.abs_diff(after.unstable);
            return is_all.then(|| vec![Crossing { unstable: after.unstable, ..crossing }]);
        }
        // Each crossing changes the count by one, and must find the other multipliers as the count has them.
        for crossing in &mut crossings {
            let others = crossing.spectrum.unstable_besides_critical();
            unstable = if others == unstable { unstable + 1 } else { (others + 1 == unstable).then_some(others)? };
            crossing.unstable = unstable;
        }
        (unstable == after.unstable).then_some(crossings)
    }

    fn ends(&self, test: Test, reading: &Reading) -> Option<(f64, f64)> {
        Some((self.last.spectrum.as_ref()?.test(test).asinh(), reading.spectrum.as_ref()?.test(test).asinh()))
    }

    fn locate(&mut self, test: Test, reading: &Reading) -> Option<Crossing> {
        let (shape, ends, mut spectrum) = (&reading.member.orbit, self.ends(test, reading)?, None);
        let value = |problem: &mut Collocation, point: &Point| {
            spectrum = problem.floquet(&shape.with(point.z.clone()), false).exponents.map(Spectrum);
            Some(spectrum.as_ref()?.test(test).asinh())
        };
        self.search.solver.prepare(&self.last.member.orbit);
        let point = self.tracer.locate(&mut self.search.solver.problem, ends, value)?;
        let spectrum = spectrum?;
        // Under a symmetry, two real multipliers can cross together.
        let kind = match test {
            Test::PlusOne => PointKind::Fold,
            Test::Modulus(index) if spectrum.0[index].im.abs() < 1e-4 => PointKind::Branch,
            Test::Modulus(index) if spectrum.0[index].im.abs() < PI - 1e-4 => PointKind::Torus,
            _ => PointKind::PeriodDoubling,
        };
        let distance = weighted_distance(&point.z, &self.tracer.previous().z, self.tracer.weights());
        Some(Crossing {
            kind,
            goal: Goal::Zero(test),
            member: Member::of(shape, &point),
            spectrum,
            distance,
            unstable: 0,
        })
    }

    /// Newton's method cannot be trusted where families cross, so the orbits are only interpolated.
    fn locate_branch(&mut self, reading: &Reading) -> Option<Crossing> {
        let length = self.tracer.length();
        let leg = Leg::between(&Member::of(&reading.member.orbit, self.tracer.previous()), &reading.member, length);
        let (ends, solver, mut spectrum) = (self.ends(Test::PlusOne, reading)?, &mut self.search.solver, None);
        let value = |share| {
            let member = leg.member_at(share);
            spectrum = solver.linearise(&member).then(|| solver.spectrum(&member.orbit)).flatten();
            Some(spectrum.as_ref()?.test(Test::PlusOne).asinh())
        };
        let share = roots::bracketed(value, (0.0, ends.0), (1.0, ends.1), 1e-4)?;
        let mut member = leg.member_at(share);
        let speed = weighted_norm(&member.tangent.z, self.tracer.weights());
        member.tangent.z.iter_mut().for_each(|entry| *entry /= speed);
        let goal = Goal::Crossing((length / 16.0).min(4e-3));
        Some(Crossing {
            kind: PointKind::Branch,
            goal,
            member,
            spectrum: spectrum?,
            distance: share * length,
            unstable: 0,
        })
    }

    /// A turn of the parameter within a step too short for the multiplier's crossing to be seen.
    pub fn hidden_fold(&self, leg: &Leg, share: f64) -> Option<Crossing> {
        let mut member = leg.member_at(share);
        member.tangent.z.iter_mut().for_each(|entry| *entry /= self.tracer.length());
        let (spectrum, unstable) = (self.last.spectrum.clone()?, self.last.signature()?.unstable);
        Some(Crossing {
            kind: PointKind::Fold,
            goal: Goal::Level,
            member,
            spectrum,
            distance: share * self.tracer.length(),
            unstable,
        })
    }

    /// Adds a leg to the family, cut at its bifurcations.
    pub fn record(&mut self, leg: Leg, crossings: Vec<Crossing>) {
        if crossings.is_empty() {
            self.stretch.legs.push(leg);
            return self.note_doubt();
        }
        let (mut from, mut passed) = (Member::of(&leg.ends[0], self.tracer.previous()), 0.0);
        for crossing in crossings {
            self.stretch.legs.push(Leg::between(&from, &crossing.member, crossing.distance - passed));
            let mark = self.register(&crossing);
            self.cut(mark, Some(crossing.unstable));
            (from, passed) = (crossing.member, crossing.distance);
        }
        self.stretch.legs.push(Leg::between(&from, &self.last.member, self.tracer.length() - passed));
        self.signature = self.last.signature();
    }

    fn register(&mut self, crossing: &Crossing) -> Mark {
        let Crossing { kind, goal, member, .. } = crossing;
        let (value, size) = (member.orbit.parameter(), self.search.solver.size(member.orbit.parameter()));
        let is_near = self.search.excess(value) < 1e-3 * size;
        let cycle = is_near.then(|| self.search.solver.refine(member, *goal)).flatten();
        let cycle = cycle.unwrap_or_else(|| Solver::unrefined(member));
        let value = cycle.parameter(size);
        if let Some(known) =
            (*kind == PointKind::Branch).then(|| self.search.junction(cycle.orbit(), value.error)).flatten()
        {
            // Both families through this point have now been followed.
            self.search.offshoots.retain(|offshoot| offshoot.point != known);
            self.branchings.retain(|(point, _)| *point != known);
            return self.search.mark_of(known);
        }
        let in_domain =
            self.search.flow.contains(cycle.orbit()) || *kind == PointKind::Branch && self.stretch.in_domain;
        let index = self.search.add_point(CyclePoint {
            kind: kind.clone(),
            value,
            cycle,
            in_view: in_domain,
            recipe: Some((member.clone(), *goal)),
        });
        match (kind, goal) {
            (PointKind::Fold | PointKind::Torus, _) => {}
            _ if !in_domain => {}
            (_, Goal::Zero(Test::Modulus(_))) => self.branchings.push((index, None)),
            _ => self.branchings.push((index, Some(member.clone()))),
        }
        self.search.mark_of(index)
    }
}

impl Search<'_> {
    /// Keeps a point, whose `in_view` so far says only whether it lies in the domain.
    pub fn add_point(&mut self, mut point: CyclePoint) -> usize {
        point.in_view &= self.excess(point.value.value) == 0.0;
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
}
