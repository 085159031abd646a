//! Bifurcations of limit cycles within a step, where Floquet multipliers cross the unit circle.
//!
//! A fold is found by its multiplier, never by the turning of the parameter: near a homoclinic
//! orbit or along a canard the parameter stands still, and would seem to turn with every error.
//!
//! Kuznetsov (2004), section 10.3.

use std::f64::consts::PI;

use super::builder::FamilyBuilder;
use super::catalogue::{Catalogue, NARROW};
use super::cycle::Cycle;
use super::family::{Arc, Breakpoint, CyclePoint, Member, Obstacle, PointKind};
use super::multipliers::{Multipliers, Test};
use super::reading::Reading;
use super::solver::{Goal, Solver};
use crate::numerics::continuation::{Bracket, Stepper};
use crate::numerics::linear::weighted_norm;
use crate::numerics::roots;
use crate::sort::Sort;

const CRITICAL: f64 = 1e-4; // A located multiplier's logarithm is this near to its ideal value, on the working mesh.
const PLANAR_SLOPE: f64 = 1e-3; // In the plane, a smaller part of the parameter in the tangent may be noise.
const LONGEST_AT_BRANCH_POINT: f64 = 0.15; // In a longer step, a fold and a second turn could pass for a branch point.
const WIDEST_STRADDLE: f64 = 4e-3; // Between the orbits from which a branch point is interpolated; its error is quartic.

pub struct Bifurcation {
    pub member: Member,
    kind: PointKind,
    goal: Goal,
    multipliers: Multipliers,
    /// How far along the step it lies.
    share: f64,
    /// The number of unstable multipliers beyond it.
    unstable: usize,
}

/// Whether reliable multipliers have crossed the unit circle between two cycles.
pub fn is_crossed(from: &Reading, to: &Reading) -> bool {
    let turns = from.member.tangent.parameter() * to.member.tangent.parameter() < 0.0;
    let signatures = from.signature().zip(to.signature());
    signatures.is_some_and(|(before, after)| before != after && (turns || !before.matches_but_for_sign(after)))
}

/// The test functions that then change sign; `None` if the step is too long to tell which.
pub fn brackets(from: &Reading, to: &Reading, stepper: &Stepper, size: f64) -> Option<Vec<Bracket<Test>>> {
    let (before, after, mut tests) = (from.signature()?, to.signature()?, Vec::new());
    if before.above_one != after.above_one {
        let [first, last] = [stepper.previous(), stepper.current()].map(|point| point.tangent[point.z.len() - 1]);
        let is_clear = first.abs().min(last.abs()) > PLANAR_SLOPE * size || to.member.orbit.chart.dimension() > 2;
        let goes_on = first * last > 0.0 && is_clear;
        (!goes_on || stepper.length() <= LONGEST_AT_BRANCH_POINT).then_some(())?;
        tests.push(if goes_on { Test::BranchPoint } else { Test::Fold });
    }
    tests.extend((before.below_minus_one != after.below_minus_one).then_some(Test::PeriodDoubling));
    tests.extend(tests.is_empty().then_some(Test::Modulus(before.unstable.min(after.unstable))));
    let (first, last) = (from.multipliers.as_ref()?, to.multipliers.as_ref()?);
    Some(
        tests
            .into_iter()
            .map(|test| Bracket { test, ends: (libm::asinh(first.test(test)), libm::asinh(last.test(test))) })
            .collect(),
    )
}

/// Sorts the bifurcations of a step and counts the unstable multipliers beyond each. `None` unless
/// they explain the whole change between its ends.
pub fn account_for(found: &mut [Bifurcation], from: &Reading, to: &Reading) -> Option<()> {
    let (mut unstable, after) = (from.signature()?.unstable, to.signature()?.unstable);
    found.order_by(|a, b| a.share.total_cmp(&b.share));
    for bifurcation in found {
        // A real multiplier changes the count by one, and must find the others as the count has them.
        let others = bifurcation.multipliers.unstable_besides_critical();
        let critical = bifurcation.multipliers.0.iter().filter(|exponent| exponent.re.abs() < CRITICAL).count();
        unstable = match bifurcation.goal {
            Goal::Zero(Test::Modulus(_)) => (critical == unstable.abs_diff(after)).then_some(after)?,
            _ if others == unstable => unstable + 1,
            _ => (others + 1 == unstable).then_some(others)?,
        };
        bifurcation.unstable = unstable;
    }
    (unstable == after).then_some(())
}

impl Bifurcation {
    pub fn at_zero(test: Test, member: Member, multipliers: Multipliers, share: f64) -> Self {
        // Under a symmetry, two real multipliers can cross together.
        let kind = match test {
            Test::Fold => PointKind::Fold,
            Test::Modulus(index) if multipliers.0[index].im.abs() < CRITICAL => PointKind::Branch,
            Test::Modulus(index) if multipliers.0[index].im.abs() < PI - CRITICAL => PointKind::NeimarkSacker,
            _ => PointKind::PeriodDoubling,
        };
        Self { kind, goal: Goal::Zero(test), member, multipliers, share, unstable: 0 }
    }

    /// Newton's method cannot be trusted where families cross, so the orbits are only interpolated.
    pub fn branch_point(solver: &mut Solver, arc: &Arc, stepper: &Stepper, ends: (f64, f64)) -> Option<Self> {
        let mut multipliers = None;
        let value = |share| {
            let member = arc.member_at(share);
            multipliers = solver.linearise(&member).then(|| solver.multipliers(&member.orbit)).flatten();
            Some(libm::asinh(multipliers.as_ref()?.test(Test::BranchPoint)))
        };
        let share = roots::bracketed(value, (0.0, ends.0), (1.0, ends.1), CRITICAL)?;
        let member = arc.member_at(share);
        let speed = weighted_norm(&member.tangent.z, stepper.weights());
        let goal = Goal::Crossing((stepper.length() / 16.0).min(WIDEST_STRADDLE));
        Some(Self {
            kind: PointKind::Branch,
            goal,
            member: member.scaled(speed.recip()),
            multipliers: multipliers?,
            share,
            unstable: 0,
        })
    }

    /// A turn of the parameter within a step too short for the multiplier's crossing to be seen.
    pub fn hidden_fold(arc: &Arc, share: f64, end: &Reading, length: f64) -> Option<Self> {
        let (multipliers, unstable) = (end.multipliers.clone()?, end.signature()?.unstable);
        let member = arc.member_at(share).scaled(length.recip());
        Some(Self { kind: PointKind::Fold, goal: Goal::Level, member, multipliers, share, unstable })
    }
}

impl FamilyBuilder {
    /// Adds the arc that ends at `last`, cut at its bifurcations. False if it has none.
    pub fn add_arc(
        &mut self,
        catalogue: &mut Catalogue,
        arc: Arc,
        found: Vec<Bifurcation>,
        last: &mut Reading,
        stepper: &Stepper,
    ) -> bool {
        let mut refine = |Bifurcation { goal, member, .. }: &Bifurcation| match catalogue.is_near_range(&member.orbit) {
            true => catalogue.solver.refine(member, *goal),
            false => Some(Solver::unrefined(member)),
        };
        let refined: Vec<Option<Cycle>> = found.iter().map(&mut refine).collect();
        // A bifurcation that a finer mesh does not confirm, where the parameter hardly moves, is noise.
        let (low, high) = arc.span();
        let is_noise = refined.iter().any(Option::is_none) && high - low < NARROW * catalogue.size(low);
        if found.is_empty() || is_noise && arc.ends[0].chart.dimension() > 2 {
            last.stands_still |= is_noise;
            self.segment.arcs.push(arc);
            return false;
        }
        let (mut from, mut passed) = (Member::of(&arc.ends[0], stepper.previous()), 0.0);
        for (bifurcation, cycle) in found.into_iter().zip(refined) {
            self.segment.arcs.push(Arc::between(
                &from,
                &bifurcation.member,
                (bifurcation.share - passed) * stepper.length(),
            ));
            let breakpoint = self.register(catalogue, &bifurcation, cycle);
            self.cut(breakpoint, Some(bifurcation.unstable));
            self.is_rising = self.is_rising.map(|was| was != (bifurcation.kind == PointKind::Fold));
            (from, passed) = (bifurcation.member, bifurcation.share);
        }
        self.segment.arcs.push(Arc::between(&from, &last.member, (1.0 - passed) * stepper.length()));
        (self.signature, self.is_rising) = (last.signature(), self.is_rising.or(last.is_rising()));
        true
    }

    fn register(&mut self, catalogue: &mut Catalogue, found: &Bifurcation, cycle: Option<Cycle>) -> Breakpoint {
        let Bifurcation { kind, goal, member, .. } = found;
        // New families are not sought where several multipliers cross, or refinement has failed.
        let is_simple = !matches!(goal, Goal::Zero(Test::Modulus(_))) && cycle.is_some();
        let is_confirmed = cycle.is_some();
        let cycle = cycle.unwrap_or_else(|| Solver::unrefined(member));
        let value = cycle.parameter(catalogue.size(member.orbit.parameter()));
        let in_view = catalogue.domain.contains(cycle.orbit()) || *kind == PointKind::Branch && self.segment.in_domain;
        if in_view && !is_confirmed {
            let span = (value.value - value.error, value.value + value.error);
            catalogue.note_gap(value.value, span, Obstacle::Undecided);
        }
        let recipe = Some((member.clone(), *goal));
        let index = catalogue.add_point(CyclePoint { kind: kind.clone(), value, cycle, in_view, recipe });
        if in_view && matches!(kind, PointKind::Branch | PointKind::PeriodDoubling) {
            self.branchings.push((index, is_simple.then(|| member.clone())));
        }
        catalogue.breakpoint_of(index)
    }
}
