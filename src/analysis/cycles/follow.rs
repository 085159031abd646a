//! A family of limit cycles as a defining system for the continuation driver.

use super::bifurcations::{self, Bifurcation};
use super::builder::{Branchings, End, FamilyBuilder};
use super::catalogue::{Catalogue, EVERYWHERE, NARROW, SAME_VALUE};
use super::endings::{self, Junction};
use super::excursions;
use super::family::{Arc, Breakpoint, Cause, Family, Member, Obstacle};
use super::homoclinic_ends::HomoclinicEnd;
use super::multipliers::{Multipliers, Test};
use super::reading::{CLEAR_SLOPE, Reading};
use super::remesh::Remesher;
use super::solver::{ROUGH, settings, tolerance_for};
use super::step_control::{History, has_outgrown, longest_step, may_have_dipped};
use crate::numerics::collocation::Collocation;
use crate::numerics::continuation::{self, Attempt, Bracket, DefiningSystem, Point, Step, Stepper, Stop};

const SIDE_SHARE: f64 = 0.15; // Of the limit on work, for a family that does not begin at a Hopf point in the range.
const UPRIGHT: f64 = 1e-5; // An unbounded family that moves the parameter by a smaller share stays at its value.
const WAY_LEFT: f64 = 5.0; // Times T·dp/dT, if the period T grows without bound: enough for p − p* ∝ T^−0.2.
const CONTINUUM_WIDTH: f64 = 1e-9; // Of the gap that stands for a continuum of cycles, relative to the parameter.

/// The family from its `first` cycle on. `lead_in` joins that to the point where the family is born,
/// unless a simulation found it. `None` if it cannot be started.
pub fn follow(
    catalogue: &mut Catalogue,
    origin: Breakpoint,
    first: &Member,
    lead_in: Option<Arc>,
) -> Option<(Family, Branchings)> {
    catalogue.solver.strictness = 1.0;
    catalogue.solver.measure_near(Some(&first.orbit));
    catalogue.solver.prepare(&first.orbit);
    let mut stepper = Stepper::start(&mut catalogue.solver.problem, &first.orbit.z, &first.tangent.z, settings(ROUGH))?;
    let homoclinic = HomoclinicEnd::new(first.orbit.period());
    let mut last = Reading::take(&mut catalogue.solver, &stepper, &first.orbit, &homoclinic, false);
    let (spent, is_main) = (catalogue.spent(), origin.cause == Cause::Hopf && catalogue.excess(origin.value) == 0.0);
    let mut reached = vec![[f64::INFINITY, f64::NEG_INFINITY]; first.orbit.chart.dimension()];
    if last.multipliers.is_none() {
        Remesher {
            catalogue,
            stepper: &mut stepper,
            last: &mut last,
            homoclinic: &homoclinic,
            reached: &mut reached,
            origin,
        }
        .adapt()
        .ok();
    }
    let mut family = FamilyAhead {
        allowance: if is_main { spent + (1.0 - SIDE_SHARE) * (1.0 - spent) } else { (spent + SIDE_SHARE).min(1.0) },
        seed: lead_in.is_none().then(|| first.clone()),
        builder: FamilyBuilder::new(origin, lead_in, &last, catalogue.domain.contains(&first.orbit)),
        catalogue,
        last,
        earlier: None,
        pending: None,
        homoclinic,
        reached,
    };
    let stop = continuation::follow(&mut family, &mut stepper, Vec::new(), &[]);
    family.catalogue.solver.counts += stepper.counts();
    Some(family.finish(stop))
}

struct FamilyAhead<'c, 'a> {
    catalogue: &'c mut Catalogue<'a>,
    builder: FamilyBuilder,
    homoclinic: HomoclinicEnd,
    last: Reading,
    earlier: Option<History>,
    pending: Option<Pending>,
    /// The least and the greatest value that each state has had.
    reached: Vec<[f64; 2]>,
    /// Where a simulation found the family, which may come round to it again.
    seed: Option<Member>,
    /// The share of the limit on work at which this family is given up.
    allowance: f64,
}

/// The step under review.
struct Pending {
    arc: Arc,
    reading: Reading,
    junction: Option<Junction>,
    /// How many bifurcations the multipliers at its ends call for, and those located so far.
    expected: usize,
    bifurcations: Vec<Bifurcation>,
    /// At the point inside it that was tried last.
    inner: Option<Multipliers>,
}

impl<'a> DefiningSystem for FamilyAhead<'_, 'a> {
    type Problem = Collocation<'a>;
    type Test = Test;
    type End = End;

    fn problem(&mut self) -> &mut Collocation<'a> {
        self.catalogue.solver.prepare(&self.last.member.orbit);
        &mut self.catalogue.solver.problem
    }

    fn test_values(&mut self, tests: &[Test], point: &Point) -> Vec<f64> {
        let Some(Pending { inner, .. }) = &mut self.pending else { return Vec::new() };
        let value = |&test: &Test| {
            *inner = self.catalogue.solver.multipliers(&self.last.member.orbit.with(point.z.clone()));
            inner.as_ref().map_or(f64::NAN, |multipliers| libm::asinh(multipliers.test(test)))
        };
        tests.iter().map(value).collect()
    }

    fn adapt(&mut self, stepper: &mut Stepper) -> Result<(), Stop<End>> {
        let Self { catalogue, builder, homoclinic, last, reached, .. } = self;
        Remesher { catalogue, stepper, last, homoclinic, reached, origin: builder.family.breakpoints[0] }
            .adapt()
            .map_err(|obstacle| Stop::At(End::Blocked(obstacle)))?;
        stepper.settings.tolerance = tolerance_for(&last.member.orbit);
        // The new mesh may have made the multipliers reliable again.
        if builder.has_unreliable_arcs() && !homoclinic.is_near() {
            builder.review_stability(catalogue, last);
        }
        stepper.step =
            stepper.step.min(longest_step(catalogue, last, self.earlier.as_ref(), homoclinic, stepper.weights()));
        if catalogue.spent() > self.allowance { Err(Stop::StepLimit) } else { Ok(()) }
    }

    fn review(&mut self, stepper: &Stepper, Attempt { retreats, may_retreat }: Attempt) -> Option<Vec<Bracket<Test>>> {
        let Self { catalogue, builder, homoclinic, last, .. } = self;
        let shape = &last.member.orbit;
        let mut reading = Reading::take(&mut catalogue.solver, stepper, shape, homoclinic, last.stands_still);
        reading.stands_still &= !reading.carries_on_towards_doubling(last);
        let arc = Arc::between(&Member::of(shape, stepper.previous()), &reading.member, stepper.length());
        let junction =
            (!homoclinic.is_near()).then(|| Junction::find(catalogue, builder, &arc, [last, &reading])).flatten();
        let (is_too_coarse, size) = (reading.is_too_coarse(last), catalogue.size(reading.member.orbit.parameter()));
        // What happens next to a cycle without reliable multipliers can be placed only within a short step.
        let is_blind = reading.is_loose && !last.is_loose
            || builder.signature.is_some()
                && reading.signature().is_some()
                && !builder.agrees_with(last)
                && !builder.agrees_with(&reading);
        let is_vague = is_blind && arc.span().1 - arc.span().0 > 0.4 * NARROW * size && !homoclinic.is_near();
        let brackets = match (last.signature(), reading.signature()) {
            _ if !is_too_coarse && junction.as_ref().is_some_and(|junction| !junction.is_unclear) => Some(Vec::new()),
            _ if may_retreat && (is_too_coarse || junction.is_some() || has_outgrown(last, &reading, stepper)) => None,
            _ if may_retreat && catalogue.solver.walls().has_breached(shape, &reading.member.orbit) => None,
            _ if may_retreat && (is_vague || excursions::is_hidden(catalogue, builder, &arc)) => None,
            _ if homoclinic.is_near() => Some(Vec::new()),
            _ if bifurcations::is_crossed(last, &reading) => {
                // Beside a saddle, a fold whose turn is lost in noise would pass for a branch point.
                let is_doubtful = |bracket: &Bracket<Test>| {
                    bracket.test == Test::BranchPoint && homoclinic.is_lingering() && reading.slope < NARROW
                };
                let brackets = bifurcations::brackets(last, &reading, stepper, size);
                brackets.map(|all| if all.iter().any(is_doubtful) { Vec::new() } else { all })
            }
            // The step may have landed on a bifurcation by chance.
            (Some(_), None) if reading.multipliers.is_some() && retreats == 0 => None,
            (Some(_), Some(_)) if may_have_dipped(self.earlier.as_ref(), last, &reading, stepper, size) => None,
            _ => Some(Vec::new()),
        };
        let expected = brackets.as_ref().map_or(0, Vec::len);
        self.pending = Some(Pending { arc, reading, junction, expected, bifurcations: Vec::new(), inner: None });
        brackets
    }

    fn locate(&mut self, stepper: &mut Stepper, bracket: Bracket<Test>) -> Option<Point> {
        let found = if bracket.test == Test::BranchPoint {
            Bifurcation::branch_point(&mut self.catalogue.solver, &self.pending.as_ref()?.arc, stepper, bracket.ends)?
        } else {
            let point = continuation::locate_on_curve(self, stepper, bracket)?;
            let (member, share) = (Member::of(&self.last.member.orbit, &point), stepper.share_of(&point.z));
            Bifurcation::at_zero(bracket.test, member, self.pending.as_mut()?.inner.take()?, share)
        };
        let point = Point { z: found.member.orbit.z.clone(), tangent: found.member.tangent.z.clone() };
        self.pending.as_mut()?.bifurcations.push(found);
        Some(point)
    }

    fn confirm(&mut self) -> bool {
        let Some(Pending { reading, expected, bifurcations: found, .. }) = &mut self.pending else { return false };
        let is_complete = found.len() == *expected
            && (*expected == 0 || bifurcations::account_for(found, &self.last, reading).is_some());
        found.retain(|_| is_complete);
        is_complete
    }

    fn record(&mut self, stepper: &Stepper, step: Step<Test>) -> Result<(), Stop<End>> {
        let pending = self.pending.take().ok_or(Stop::Stalled)?;
        self.keep(pending, stepper, step.end.map(|(share, _)| share)).map_err(Stop::At)
    }
}

impl FamilyAhead<'_, '_> {
    /// Adds a step to the family, unless or until the family ends within it.
    fn keep(&mut self, step: Pending, stepper: &Stepper, closing: Option<f64>) -> Result<(), End> {
        let Self { catalogue, builder, homoclinic, last, .. } = self;
        let Pending { arc, reading, junction, mut bifurcations, .. } = step;
        let before = std::mem::replace(last, reading);
        match junction {
            Some(Junction { is_unclear: true, point: None, share }) if bifurcations.is_empty() => {
                bifurcations.extend(Bifurcation::hidden_fold(&arc, share, last, stepper.length()));
            }
            None | Some(Junction { is_unclear: true, point: None, .. }) => {}
            Some(junction) => return Err(junction.end(catalogue, builder, &arc, &mut last.member)),
        }
        self.seed.as_ref().map_or(Ok(()), |seed| endings::check_closing(catalogue, builder, &arc, seed, closing))?;
        endings::check_entry(catalogue, builder, &arc)?;
        let had_bifurcations = !bifurcations.is_empty();
        if !builder.add_arc(catalogue, arc, bifurcations, last, stepper) && !homoclinic.is_near() {
            builder.review_stability(catalogue, last);
        }
        self.earlier = before.multipliers.map(|multipliers| (multipliers, stepper.length()));
        excursions::check_domain(catalogue, builder, &last.member, had_bifurcations)?;
        excursions::check_astray(catalogue, builder, before.member.orbit.parameter(), last.member.orbit.parameter())?;
        endings::check_hopf(catalogue, builder, &last.member, stepper.weights())?;
        homoclinic.check(catalogue, builder, &last.member)?;
        endings::check_growth(catalogue, &last.member.orbit, homoclinic.shortest_period)
    }

    fn finish(mut self, stop: Stop<End>) -> (Family, Branchings) {
        let is_stuck =
            matches!(stop, Stop::Stalled | Stop::At(End::Blocked(_) | End::At(Breakpoint { cause: Cause::Hopf, .. })));
        let corner = is_stuck.then(|| self.catalogue.corner_near(&self.last.member.orbit)).flatten();
        let end = match corner.map_or(stop, |corner| Stop::At(End::At(corner))) {
            Stop::At(End::At(breakpoint)) => breakpoint,
            Stop::At(End::Blocked(obstacle)) => self.give_up(obstacle),
            Stop::StepLimit => self.give_up(Obstacle::WorkLimit),
            Stop::Closed => self.catalogue.breakpoint(self.last.member.orbit.parameter(), Cause::Passage),
            Stop::Target(_) | Stop::Unbounded | Stop::Stalled => self.give_up(Obstacle::NoConvergence),
        };
        self.catalogue.solver.problem.is_rigid = false;
        self.builder.close_unreliable(self.catalogue);
        // Towards a homoclinic point the parameter may swing without end, which is dealt with there.
        if !self.homoclinic.is_lingering() {
            self.builder.note_overshoot(self.catalogue);
        }
        self.builder.cut(end, None);
        (self.builder.family, self.builder.branchings)
    }

    /// Ends the family short of its natural end, and notes a gap: it may go on over the rest of the
    /// range, on the side to which it was heading.
    fn give_up(&mut self, obstacle: Obstacle) -> Breakpoint {
        let Self { catalogue, builder, last, .. } = self;
        // A family that has only run out of work is still on its way, whatever it was heading for.
        if obstacle != Obstacle::WorkLimit
            && let Some(end) = self.homoclinic.best_limit(catalogue, builder)
        {
            return end;
        }
        let (origin, value) = (builder.family.breakpoints[0].value, last.member.orbit.parameter());
        let is_upright = builder.family.breakpoints.len() == 1
            && !matches!(builder.family.breakpoints[0].cause, Cause::Point(_))
            && builder.signature.is_none()
            && builder.segment.arcs.len() > 1
            && (value - origin).abs() < SAME_VALUE * catalogue.size(origin);
        let (obstacle, size) = (if is_upright { Obstacle::Continuum } else { obstacle }, catalogue.size(value));
        // An offshoot within a canard explosion is as narrow as that.
        let has_stayed = matches!(builder.family.breakpoints[0].cause, Cause::Point(_))
            && last.stands_still
            && (value - origin).abs() < NARROW * size;
        let heading = last.member.tangent.parameter() / size;
        let Member { orbit, tangent } = &last.member;
        let lengthening = orbit.period_derivative(tangent) / orbit.period();
        let span = match obstacle {
            _ if catalogue.excess(value) > 0.0 && (obstacle == Obstacle::Junction || last.stands_still) => {
                (value, value)
            }
            Obstacle::Continuum => (origin - CONTINUUM_WIDTH * size, origin + CONTINUUM_WIDTH * size),
            Obstacle::Junction => EVERYWHERE,
            _ if has_stayed => (origin - NARROW * size, origin + NARROW * size),
            // It goes to infinity at this value, and the audit looks beyond.
            Obstacle::UnboundedState if heading.abs() < UPRIGHT => (value - UPRIGHT * size, value + UPRIGHT * size),
            Obstacle::UnboundedState | Obstacle::UnboundedPeriod
                if lengthening > 0.0 && catalogue.excess(value) == 0.0 =>
            {
                let (left, margin) = (WAY_LEFT * tangent.parameter() / lengthening, UPRIGHT * size);
                (value + left.min(-margin), value + left.max(margin))
            }
            // Should it come back into the range, the audit finds it: in the plane, whatever its stability.
            _ if catalogue.excess(value) > 0.0 && (heading.abs() < UPRIGHT || catalogue.found.scales.len() == 2) => {
                (value, value)
            }
            _ if heading > CLEAR_SLOPE => (value, f64::MAX),
            _ if heading < -CLEAR_SLOPE => (f64::MIN, value),
            _ => EVERYWHERE,
        };
        if !builder.segment.in_domain || !catalogue.overlaps(span) {
            return catalogue.breakpoint(value, builder.way_out());
        }
        catalogue.note_gap(value, span, obstacle);
        catalogue.breakpoint(value, Cause::Stopped(obstacle))
    }
}
