//! Following one family from its first cycle to its end.

use super::family::{Cause, Family, Leg, Mark, Member, Obstacle, Stretch};
use super::limit::Limits;
use super::search::{EVERYWHERE, Search};
use super::solver::{ROUGH, settings};
use super::spectrum::{Signature, Spectrum};
use crate::numerics::collocation::{Demand, Orbit};
use crate::numerics::continuation::{Stall, Tracer};
use crate::numerics::roots;

/// Steps tried for one family.
const MOST_STEPS: usize = 3000;
/// The share of the limit on work for a family that does not begin at a Hopf point in the range.
const SIDE_SHARE: f64 = 0.15;
/// Steps taken outside the range or the domain without coming nearer.
const MOST_STEPS_ASTRAY: usize = 40;
/// A step is halved at most this many times in a row to make sense of it.
const MOST_RETREATS: usize = 8;
/// The error at the mesh points while a family is followed, relative to the size of the orbit.
const MESH_TOLERANCE: f64 = 1e-8;

/// The most intervals that are added to a mesh for the sake of the multipliers alone.
const MOST_ADDED_INTERVALS: f64 = 100.0;
/// A component of the unit tangent along the parameter that is surely more than an error.
const CLEAR_SLOPE: f64 = 3e-8;
/// The same along something that repels strongly.
const CANARD_SLOPE: f64 = 1e-5;

/// The points at which other families branch off, each with its cycle if they can be followed.
pub type Branchings = Vec<(usize, Option<Member>)>;

/// What is known of the orbit at the end of a step.
pub struct Reading {
    pub member: Member,
    pub spectrum: Option<Spectrum>,
    pub demand: Demand,
    /// The greatest demand that comes from the orbit's own accuracy.
    coarseness: f64,
    /// Whether the parameter stands still, as along a canard. Outside the plane the multipliers are
    /// then a balance of huge growth against huge decay, and are not to be trusted.
    pub stands_still: bool,
    is_stiff: bool,
}

pub struct Walk<'s, 'a> {
    pub search: &'s mut Search<'a>,
    pub tracer: Tracer,
    pub last: Reading,
    /// The multipliers one step before `last`, and the length of that step.
    pub earlier: Option<(Spectrum, f64)>,
    pub family: Family,
    /// The stretch that is being walked.
    pub stretch: Stretch,
    /// The latest signature that was beyond doubt.
    pub signature: Option<Signature>,
    /// Since when there has been doubt: an index in the stretch's legs.
    pub doubt_since: Option<usize>,

    pub branchings: Branchings,
    pub limits: Limits,
    /// The greatest value that each state has reached.
    pub peaks: Vec<f64>,
    /// Where a simulation found the family, which may come round to it again.
    pub seed: Option<Member>,
    pub shortest_period: f64,
    steps_astray: usize,
    /// The share of the limit on work at which this family is given up.
    allowance: f64,
}

impl Reading {
    /// False for a small cycle near a Hopf point, which only changes its size.
    pub fn is_nonlinear(&self) -> bool {
        self.spectrum.as_ref().is_none_or(|spectrum| spectrum.margin() > 0.05)
    }
    /// The logarithm of the positive multiplier that is nearest to 1.
    pub fn nearest_to_one(&self) -> Option<f64> {
        let positive = self.spectrum.as_ref()?.0.iter().filter(|exponent| exponent.im == 0.0);
        positive.map(|exponent| exponent.re).min_by(|a, b| a.abs().total_cmp(&b.abs()))
    }
    pub fn signature(&self) -> Option<Signature> {
        self.spectrum.as_ref().filter(|_| !self.stands_still)?.signature(self.is_stiff)
    }
}

impl<'s, 'a> Walk<'s, 'a> {
    pub fn start(search: &'s mut Search<'a>, origin: Mark, first: &Member, leg: Option<Leg>) -> Option<Self> {
        search.solver.prepare(&first.orbit);
        let settings = crate::numerics::continuation::Settings { most_steps: MOST_STEPS, ..settings(ROUGH) };
        let tracer = Tracer::start(&mut search.solver.problem, &first.orbit.z, &first.tangent.z, settings)?;
        let last = read(search, &tracer, &first.orbit, &Limits::default(), false);
        let is_main = origin.cause == Cause::Hopf && search.excess(origin.value) == 0.0;
        let (signature, in_domain) = (last.signature(), search.flow.contains(&first.orbit));
        Some(Self {
            tracer,
            earlier: None,
            family: Family { marks: vec![origin], stretches: Vec::new() },
            seed: leg.is_none().then(|| first.clone()),
            stretch: Stretch { legs: Vec::from_iter(leg), unstable: signature.map(|known| known.unstable), in_domain },
            signature,
            doubt_since: signature.is_none().then_some(0),
            branchings: Vec::new(),
            limits: Limits::default(),
            peaks: vec![0.0; first.orbit.chart.dimension()],
            shortest_period: first.orbit.period(),
            steps_astray: 0,
            allowance: if is_main {
                search.spent() + (1.0 - SIDE_SHARE) * (1.0 - search.spent())
            } else {
                (search.spent() + SIDE_SHARE).min(1.0)
            },
            last,
            search,
        })
    }

    pub fn run(mut self) -> (Family, Branchings) {
        if self.last.spectrum.is_none() && self.adapt().is_ok() {
            self.signature = self.last.signature();
            self.stretch.unstable = self.signature.map(|known| known.unstable);
            self.doubt_since = self.signature.is_none().then_some(0);
        }
        let end = loop {
            if let Err(end) = self.advance() {
                break end;
            }
        };
        self.close_doubt();
        self.cut(end, None);
        self.search.solver.counts += self.tracer.counts();
        (self.family, self.branchings)
    }

    pub fn read(&mut self, shape: &Orbit) -> Reading {
        read(self.search, &self.tracer, shape, &self.limits, self.last.stands_still)
    }

    /// Ends the present stretch at a mark, and begins one with that many unstable multipliers.
    pub fn cut(&mut self, mark: Mark, unstable: Option<usize>) {
        let next = Stretch { legs: Vec::new(), unstable, in_domain: self.stretch.in_domain };
        self.family.stretches.push(std::mem::replace(&mut self.stretch, next));
        self.family.marks.push(mark);
        self.doubt_since = self.doubt_since.map(|_| 0);
    }

    /// A mark at the last orbit.
    pub fn mark(&self, cause: Cause) -> Mark {
        let value = self.last.member.orbit.parameter();
        Mark { value, error: 1e-7 * self.search.solver.size(value), cause }
    }

    /// Takes one step, or gives the mark at which the family ends.
    fn advance(&mut self) -> Result<(), Mark> {
        self.adapt().map_err(|obstacle| self.give_up(obstacle))?;
        if self.doubt_since.is_some_and(|since| since < self.stretch.legs.len()) {
            // The new mesh may have settled it.
            self.note_doubt();
        }
        self.bound_step();
        for retreats in 0.. {
            if self.search.spent() > self.allowance {
                return Err(self.give_up(Obstacle::WorkLimit));
            }
            self.search.solver.prepare(&self.last.member.orbit);
            self.tracer.step(&mut self.search.solver.problem).map_err(|stall| {
                self.give_up(if stall == Stall::StepLimit { Obstacle::WorkLimit } else { Obstacle::NoConvergence })
            })?;
            let shape = self.last.member.orbit.with(Vec::new());
            let reading = self.read(&shape);
            let may_retreat = retreats < MOST_RETREATS && self.tracer.length() > 2e-6;
            let is_too_coarse = reading.coarseness > 2.2 * self.last.coarseness.max(1.0)
                || reading.spectrum.is_none()
                    && self.last.signature().is_some()
                    && reading.demand.worst() > 2.5
                    && !reading.stands_still;
            let leg = Leg::between(&Member::of(&shape, self.tracer.previous()), &reading.member, self.tracer.length());
            let junction = self.junction(&leg, &reading);
            let is_too_bold = is_too_coarse || self.has_outgrown(&reading.member.orbit);
            let crossings = match &junction {
                Some(junction) if !junction.is_unclear && !is_too_coarse => Some(Vec::new()),
                _ if may_retreat && (is_too_bold || junction.is_some()) => None,
                _ => self.crossings(&reading, retreats, may_retreat),
            };
            let Some(mut crossings) = crossings else {
                self.tracer.retreat(0.5);
                continue;
            };
            let before = std::mem::replace(&mut self.last, reading);

            match junction {
                Some(turn) if turn.is_unclear && turn.point.is_none() => {
                    crossings.extend(self.hidden_fold(&leg, turn.share).filter(|_| crossings.is_empty()));
                }
                Some(junction) => return Err(self.end_at(junction, &leg)),
                None => {}
            }
            let had_crossings = !crossings.is_empty();
            self.check_closing(&leg)?;
            self.check_entry(&leg)?;
            self.record(leg, crossings);
            self.earlier = before.spectrum.map(|spectrum| (spectrum, self.tracer.length()));
            self.check_domain(had_crossings)?;
            self.check_astray(before.member.orbit.parameter())?;
            break;
        }
        self.check_hopf()?;
        self.check_limit()?;
        self.check_bounds()
    }

    /// Ends the family short of its natural end. It may go on over the rest of the range, on the
    /// side to which it was heading.
    pub fn give_up(&mut self, obstacle: Obstacle) -> Mark {
        if let Some(end) = self.best_limit() {
            return end;
        }
        let origin = self.family.marks[0].value;
        let is_upright = self.family.marks.len() == 1
            && self.signature.is_none()
            && self.stretch.legs.len() > 1
            && (self.last.member.orbit.parameter() - origin).abs() < 1e-7 * self.search.solver.size(origin);
        let obstacle = if is_upright { Obstacle::Continuum } else { obstacle };
        let mark = self.mark(Cause::Stopped(obstacle));
        let size = self.search.solver.size(mark.value);
        let heading = self.last.member.tangent.parameter() / size;
        let (from, to) = match obstacle {
            _ if self.search.excess(mark.value) > 0.0 && (obstacle == Obstacle::Junction || self.last.stands_still) => {
                (mark.value, mark.value)
            }
            Obstacle::Continuum => (origin - 1e-9 * size, origin + 1e-9 * size),
            Obstacle::Junction => EVERYWHERE,
            _ if heading > CLEAR_SLOPE => (mark.value, f64::MAX),
            _ if heading < -CLEAR_SLOPE => (f64::MIN, mark.value),
            _ => EVERYWHERE,
        };
        if !self.stretch.in_domain || !self.search.overlaps((from, to)) {
            return self.mark(if self.stretch.in_domain { Cause::Range } else { Cause::Edge });
        }
        self.search.note_gap(mark.value, (from, to), obstacle);
        mark
    }

    /// Cuts the last leg where the cycle crosses the edge of the domain.
    fn check_domain(&mut self, had_crossings: bool) -> Result<(), Mark> {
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
        let side = |share| Some(if self.search.flow.contains(&leg.orbit_at(share)) == inside { 1.0 } else { -1.0 });
        let share = roots::bracketed(side, (0.0, -1.0), (1.0, 1.0), 1e-5).unwrap_or(0.5);
        let mark =
            Mark { value: leg.parameter_at(share), error: 0.01 * (leg.span().1 - leg.span().0), cause: Cause::Edge };
        self.stretch.legs.push(leg.part(0.0, share));
        self.cut(mark, self.stretch.unstable);
        self.stretch.in_domain = inside;
        self.stretch.legs.push(leg.part(share, 1.0));
        Ok(())
    }

    fn check_astray(&mut self, before: f64) -> Result<(), Mark> {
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

fn read(search: &mut Search, tracer: &Tracer, shape: &Orbit, limits: &Limits, stood_still: bool) -> Reading {
    let member = Member::of(shape, tracer.current());
    let slope = member.tangent.parameter().abs() / search.solver.size(member.orbit.parameter());
    let problem = &mut search.solver.problem;
    let floquet = problem.floquet(&member.orbit, false);
    let mut demand = Demand::of(&member.orbit, problem.scales(), limits.mesh_tolerance(MESH_TOLERANCE));
    let noise = match () {
        _ if limits.is_lingering() => 10.0 * CLEAR_SLOPE,
        _ if floquet.growth > 15.0 => CANARD_SLOPE,
        _ => CLEAR_SLOPE,
    };
    let stands_still = shape.chart.dimension() > 2 && slope < if stood_still { 10.0 * noise } else { noise };
    let coarseness = demand.worst();
    let is_affordable = floquet.parts.iter().sum::<f64>() < MOST_ADDED_INTERVALS + 2.0 * demand.0.iter().sum::<f64>();
    demand.include(if is_affordable && !stands_still { &floquet.parts } else { &floquet.essential_parts });
    Reading {
        member,
        spectrum: floquet.exponents.map(Spectrum),
        demand,
        coarseness,
        stands_still,
        is_stiff: floquet.is_stiff,
    }
}
