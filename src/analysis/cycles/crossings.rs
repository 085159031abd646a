//! Bifurcations within a step, where multipliers cross the unit circle.
//!
//! A fold is found by its multiplier, never by the turning of the parameter: near a homoclinic
//! orbit or along a canard the parameter stands still, and would seem to turn with every error.

use std::f64::consts::PI;

use super::cycle::Cycle;
use super::family::{CyclePoint, Leg, Mark, Member, PointKind};

use super::reading::Reading;
use super::solver::{Goal, Solver};
use super::spectrum::{Signature, Spectrum, Test};
use super::walk::Walk;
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
        let turns = self.last.member.tangent.parameter() * reading.member.tangent.parameter() < 0.0;
        match (self.last.signature(), reading.signature()) {
            _ if self.limits.is_near() => Some(Vec::new()),
            (Some(before), Some(after)) if before != after && (turns || !before.matches_but_for_sign(after)) => {
                self.explain(before, after, reading).or_else(|| (!may_retreat).then(Vec::new))
            }
            // The step may have landed on a bifurcation by chance.
            (Some(_), None) if reading.spectrum.is_some() && retreats == 0 && may_retreat => None,
            (Some(_), Some(_)) if may_retreat && self.may_have_dipped(reading) => None,
            _ => Some(Vec::new()),
        }
    }

    /// Whether two bifurcations that undo each other may lie within the step: the parameter nearly
    /// turns, or a parabola through the last three values of a multiplier comes near the unit circle,
    /// or the multiplier has leapt in a way that they did not foretell.
    fn may_have_dipped(&self, reading: &Reading) -> bool {
        let (Some(last), Some(new), length) = (&self.last.spectrum, &reading.spectrum, self.tracer.length()) else {
            return false;
        };
        let (previous, current, index) =
            (self.tracer.previous(), self.tracer.current(), reading.member.orbit.z.len() - 1);
        let (from, to, chord) =
            (previous.tangent[index], current.tangent[index], (current.z[index] - previous.z[index]) / length);
        let slope = |share: f64| from + share * (to - from) + share * (1.0 - share) * (6.0 * chord - 3.0 * (from + to));
        let least = from.abs().min(to.abs());
        let is_clear = from * to > 0.0
            && least > 1e-6 * self.search.solver.size(current.z[index])
            && last.margin().min(new.margin()) < 3.0;
        if is_clear && (1..8).any(|eighth| slope(eighth as f64 / 8.0) * from.signum() < 0.1 * least) {
            return true;
        }
        let Some((earlier, earlier_length)) = &self.earlier else { return false };
        let unstable = last.0.iter().filter(|exponent| exponent.re > 0.0).count();
        (unstable.saturating_sub(1)..last.0.len().min(unstable + 1)).any(|index| {
            let (earlier, last, new) = (earlier.0[index], last.0[index], new.0[index]);
            let (first, second) = ((last.re - earlier.re) / earlier_length, (new.re - last.re) / length);
            let curvature = (second - first) / (length + earlier_length);
            let peak = 0.5 * (length - second / curvature);
            let height = last.re - curvature * peak * peak;
            let has_leapt = (second - first).abs() * length > 4.0 + 2.0 * last.re.abs();
            let nears = (0.0..length).contains(&peak)
                && height / last.re < 0.3 * (new.re / last.re).min(1.0)
                && first * last.re < 0.0;
            last.re.abs() < 8.0 && (has_leapt || nears)
        })
    }

    fn explain(&mut self, before: Signature, after: Signature, reading: &Reading) -> Option<Vec<Crossing>> {
        let mut crossings = Vec::new();
        if before.above_one != after.above_one {
            let [from, to] =
                [self.tracer.previous(), self.tracer.current()].map(|point| point.tangent[point.z.len() - 1]);
            // In the plane the slopes may be mere noise, which elsewhere counts as standing still.
            let is_clear = from.abs().min(to.abs()) > 1e-3 * self.search.solver.size(reading.member.orbit.parameter());
            let goes_on = from * to > 0.0 && (is_clear || reading.member.orbit.chart.dimension() > 2);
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
        let refined: Vec<Option<Cycle>> = crossings.iter().map(|crossing| self.refine(crossing)).collect();
        // A bifurcation that a finer mesh does not confirm, where the parameter hardly moves, is noise.
        let is_noise = refined.iter().any(Option::is_none)
            && leg.span().1 - leg.span().0 < 1e-4 * self.search.solver.size(leg.span().0);
        if crossings.is_empty() || is_noise && leg.ends[0].chart.dimension() > 2 {
            self.last.stands_still |= is_noise;
            self.stretch.legs.push(leg);
            return self.note_doubt();
        }
        let (mut from, mut passed) = (Member::of(&leg.ends[0], self.tracer.previous()), 0.0);
        for (crossing, cycle) in crossings.into_iter().zip(refined) {
            self.stretch.legs.push(Leg::between(&from, &crossing.member, crossing.distance - passed));
            let mark = self.register(&crossing, cycle);
            self.cut(mark, Some(crossing.unstable));
            (from, passed) = (crossing.member, crossing.distance);
        }
        self.stretch.legs.push(Leg::between(&from, &self.last.member, self.tracer.length() - passed));
        self.signature = self.last.signature();
    }

    /// Points well outside the range are not worth refining.
    fn refine(&mut self, Crossing { goal, member, .. }: &Crossing) -> Option<Cycle> {
        let value = member.orbit.parameter();
        let is_near = self.search.excess(value) < 1e-3 * self.search.solver.size(value);
        if is_near { self.search.solver.refine(member, *goal) } else { Some(Solver::unrefined(member)) }
    }

    fn register(&mut self, Crossing { kind, goal, member, .. }: &Crossing, cycle: Option<Cycle>) -> Mark {
        let size = self.search.solver.size(member.orbit.parameter());
        // New families are not sought where several multipliers cross, or refinement has failed.
        let is_doubtful = matches!(goal, Goal::Zero(Test::Modulus(_))) || cycle.is_none();
        let cycle = cycle.unwrap_or_else(|| Solver::unrefined(member));
        let value = cycle.parameter(size);
        let in_domain =
            self.search.flow.contains(cycle.orbit()) || *kind == PointKind::Branch && self.stretch.in_domain;
        let index = self.search.add_point(CyclePoint {
            kind: kind.clone(),
            value,
            cycle,
            in_view: in_domain,
            recipe: Some((member.clone(), *goal)),
        });
        match kind {
            PointKind::Fold | PointKind::Torus => {}
            _ if !in_domain => {}
            _ if is_doubtful => self.branchings.push((index, None)),
            _ => self.branchings.push((index, Some(member.clone()))),
        }
        self.search.mark_of(index)
    }
}
