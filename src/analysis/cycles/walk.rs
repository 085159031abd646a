//! Following one family from its first cycle to its end.

use super::crossings::Crossing;
use super::endings::Junction;
use super::family::{Cause, Family, Leg, Mark, Member, Obstacle, Stretch};
use super::limit::Limits;
use super::reading::{CLEAR_SLOPE, Reading};
use super::search::{EVERYWHERE, Search};
use super::solver::{ROUGH, settings};
use super::spectrum::{Signature, Spectrum};
use crate::numerics::collocation::Orbit;
use crate::numerics::continuation::{Settings, Stall, Tracer};

/// Steps tried for one family.
const MOST_STEPS: usize = 3000;
/// The share of the limit on work for a family that does not begin at a Hopf point in the range.
const SIDE_SHARE: f64 = 0.15;
/// A step is halved at most this many times in a row to make sense of it.
const MOST_RETREATS: usize = 8;
const SHORTEST_RETREAT: f64 = 2e-6;

/// The points at which other families branch off, each with its cycle if they can be followed.
pub type Branchings = Vec<(usize, Option<Member>)>;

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
    pub steps_astray: usize,
    /// The share of the limit on work at which this family is given up.
    allowance: f64,
}

struct Step {
    leg: Leg,
    reading: Reading,
    crossings: Vec<Crossing>,
    junction: Option<Junction>,
}

impl<'s, 'a> Walk<'s, 'a> {
    pub fn start(search: &'s mut Search<'a>, origin: Mark, first: &Member, leg: Option<Leg>) -> Option<Self> {
        search.solver.prepare(&first.orbit);
        let settings = Settings { most_steps: MOST_STEPS, ..settings(ROUGH) };
        let tracer = Tracer::start(&mut search.solver.problem, &first.orbit.z, &first.tangent.z, settings)?;
        let last = Reading::take(search, &tracer, &first.orbit, &Limits::default(), false);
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
        self.search.solver.problem.is_rigid = false;
        self.close_doubt();
        self.cut(end, None);
        self.search.solver.counts += self.tracer.counts();
        (self.family, self.branchings)
    }

    pub fn read(&mut self, shape: &Orbit) -> Reading {
        Reading::take(self.search, &self.tracer, shape, &self.limits, self.last.stands_still)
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
        let Step { leg, reading, mut crossings, junction } = self.step().map_err(|obstacle| self.give_up(obstacle))?;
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
        self.check_hopf()?;
        self.check_limit()?;
        self.check_bounds()
    }

    /// Tries ever shorter steps until what happens within one is understood.
    fn step(&mut self) -> Result<Step, Obstacle> {
        let shape = self.last.member.orbit.with(Vec::new());
        for retreats in 0.. {
            if self.search.spent() > self.allowance {
                break;
            }
            self.search.solver.prepare(&self.last.member.orbit);
            match self.tracer.step(&mut self.search.solver.problem) {
                Ok(()) => {}
                Err(Stall::StepLimit) => break,
                Err(Stall::NoConvergence) => return Err(Obstacle::NoConvergence),
            }
            let reading = self.read(&shape);
            let leg = Leg::between(&Member::of(&shape, self.tracer.previous()), &reading.member, self.tracer.length());
            let (junction, is_too_coarse) = (self.junction(&leg, &reading), reading.is_too_coarse(&self.last));
            let may_retreat = retreats < MOST_RETREATS && self.tracer.length() > SHORTEST_RETREAT;
            let crossings = match &junction {
                Some(junction) if !junction.is_unclear && !is_too_coarse => Some(Vec::new()),
                _ if may_retreat
                    && (is_too_coarse || junction.is_some() || self.has_outgrown(&reading.member.orbit)) =>
                {
                    None
                }
                _ => self.crossings(&reading, retreats, may_retreat),
            };
            match crossings {
                Some(crossings) => return Ok(Step { leg, reading, crossings, junction }),
                None => self.tracer.retreat(0.5),
            }
        }
        Err(Obstacle::WorkLimit)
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
}
