//! One run from start to end: a step, a look at it for pulses and crossings, and a stop wherever something changes.

use super::agenda::Agenda;
use super::curves::Curves;
use super::extremes::Record;
use super::probe::{Motion, Point, Probe};
use super::reading::TIME_ROUNDING;
use super::sliding::Slide;
use super::transition::{Instant, Touch};
use super::{Course, Halt, Simulator, Solution, Stop, TOLERANCES};
use crate::numerics::ode::{Flow, Integrator, Interruption, StepControl};

const FEWEST_STEPS: [f64; 2] = [100.0, 73.0]; // Of the two runs: enough to draw any curve, and unlike each other.
const EARLY: [f64; 2] = [1e-12, 0.4]; // A crossing within these shares of a step may call for a shorter one.

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Alone,
    /// The first of two runs, and the second.
    Fine,
    Check,
}

pub struct Run<'a> {
    pub simulator: &'a Simulator,
    pub course: &'a Course<'a>,
    pub role: Role,
    /// Its parameters are the free ones, and then the levels of the switches.
    pub flow: Flow,
    pub integrator: Integrator,
    pub watched: Probe,
    pub quantities: Probe,
    pub conditions: Probe,
    pub slides: Vec<Slide>,
    /// For each switch, its last crossing if its argument has not clearly left the edge since.
    pub touches: Vec<Option<Touch>>,
    /// Whether each condition holds, and when it last became true.
    pub holds: Vec<(bool, f64)>,
    pub agenda: Agenda,
    pub instant: Instant,
    /// The time of the last stop, and how many stops in a row have come hard upon each other.
    pub chatter: (f64, usize),
    pub records: Vec<[Record; 2]>,
    pub curves: Curves,
    pub solution: Solution,
    /// The index of the next wanted time.
    pub row: usize,
    pub knots: Vec<[f64; 2]>,
}

/// The solution as far as it was reached, and why if that is not the end.
pub fn integrate(
    simulator: &Simulator,
    parameters: &[f64],
    course: &Course,
    tolerance: f64,
    role: Role,
) -> (Solution, Option<Halt>) {
    let mut run = Run::new(simulator, parameters, course, tolerance, role);
    let halt = run.follow().err().map(|stop| Halt {
        stop,
        time: run.integrator.t,
        error: 0.0,
        steps: run.integrator.work.steps,
    });
    let extremes = run.records.into_iter().map(|ends| ends.map(Record::finish)).collect();
    (Solution { extremes, curves: run.curves.finish(), work: run.integrator.work, ..run.solution }, halt)
}

impl<'a> Run<'a> {
    fn new(simulator: &'a Simulator, free: &[f64], course: &'a Course, tolerance: f64, role: Role) -> Self {
        let (equations, regime, is_check) = (&simulator.equations, &simulator.plain, role == Role::Check);
        let (n, directions, t) = (equations.rates.len(), equations.variables.directions, course.from);
        let mut parameters = free.to_vec();
        parameters.resize(equations.variables.parameters.len(), 0.0);

        let (mut y, mut start) = (vec![0.0; n], Probe::new(&simulator.start, is_check));
        y = start.evaluate(Point { t, y: &y, parameters: &parameters }, Motion::default()).values();
        for parameter in (0..directions).map(Some) {
            start.evaluate(Point { t, y: &y, parameters: &parameters }, Motion { parameter, ..Motion::default() });
            y.extend((0..n).map(|state| start.slope(state)));
        }
        let mut watched = Probe::new(&regime.watched, is_check);
        let mut is_settled = equations.switches.is_empty();
        while !std::mem::replace(&mut is_settled, true) {
            watched.evaluate(Point { t, y: &y, parameters: &parameters }, Motion::default());
            for (term, (switch, level)) in equations.switches.iter().zip(&mut parameters[free.len()..]).enumerate() {
                is_settled &= std::mem::replace(level, switch.level(watched.value(term))) == *level;
            }
        }
        let mut conditions = Probe::new(&simulator.conditions, is_check);
        conditions.evaluate(Point { t, y: &y, parameters: &parameters }, Motion::default());
        let holds = (0..conditions.count()).map(|term| (conditions.value(term) > 0.0, f64::NEG_INFINITY)).collect();

        let flow = Flow::new(&regime.rates, parameters, is_check);
        let control = StepControl {
            tolerance,
            negligible: Vec::new(),
            duration: course.duration(),
            longest_step: longest_step(course, role, t),
            most_steps: course.most_steps,
            is_shaken: is_check,
        };
        let (quantities, crossings) = (equations.quantities.len(), conditions.count() - simulator.triggered.len());
        let rows = Vec::with_capacity(course.times.len() * quantities * (1 + directions));
        Self {
            simulator,
            course,
            role,
            integrator: Integrator::new(&flow, t, &y, control),
            flow,
            watched,
            quantities: Probe::new(&regime.quantities, is_check),
            conditions,
            slides: Vec::new(),
            touches: vec![None; equations.switches.len()],
            holds,
            agenda: Agenda::default(),
            instant: Instant::default(),
            chatter: (t, 0),
            records: course.extremes.iter().map(|_| [-1.0, 1.0].map(Record::new)).collect(),
            curves: Curves::new(course),
            solution: Solution {
                rows,
                quantities,
                directions,
                crossings: vec![Vec::new(); crossings],
                ..Default::default()
            },
            row: 0,
            knots: Vec::new(),
        }
    }

    fn follow(&mut self) -> Result<(), Stop> {
        let start = Point { t: self.course.from, y: &self.integrator.y, parameters: &self.flow.parameters };
        self.agenda = Agenda::new(self.simulator, start, self.role == Role::Check)?;
        self.stop(None)?;
        let (after, until, mut y) = (self.course.after, self.course.until(), self.integrator.y.clone());
        while self.integrator.t < until {
            let t = self.integrator.t;
            let next_stop = self.agenda.next_time().min(if t < after { after } else { until });
            self.integrator.control.longest_step = longest_step(self.course, self.role, t);
            match self.integrator.attempt(&self.flow, next_stop.max(t.next_up())) {
                // The rates may be undefined beyond a switch, so that no step can cross it.
                Err(Interruption::Singular(_)) if self.stop(None)? => continue,
                outcome => outcome?,
            }
            let mut crossing = None;
            if self.watched.count() > 0 {
                self.watched.sample(&self.integrator.step, &self.flow.parameters, 1.0);
                if let Some(share) = self.share_before_pulse() {
                    self.integrator.shorten(share);
                    continue;
                }
                crossing = self.first_crossing();
            }
            let share = crossing.map_or(1.0, |crossing| crossing.share);
            if (EARLY[0]..EARLY[1]).contains(&share) && !self.integrator.serves_up_to(share) {
                self.integrator.shorten(share / (2.0 * EARLY[1]));
                continue;
            } else if let Some((share, stop)) = self.undefined_root(share) {
                self.integrator.accept(&self.flow, share, until)?;
                return Err(stop);
            }
            let is_stop = crossing.is_some() || self.integrator.arrival.is_some();
            let end = self.integrator.step.time(share);
            let last_wanted = if is_stop { end - self.simultaneity(end) } else { end };
            while let Some(&time) = self.course.times.get(self.row).filter(|time| **time < last_wanted) {
                self.integrator.step.sample(self.integrator.step.share(time).clamp(0.0, 1.0), &mut y);
                self.add_row(&y);
            }
            if self.is_shown() && !(self.records.is_empty() && self.course.curves.is_empty()) {
                self.quantities.sample(&self.integrator.step, &self.flow.parameters, share);
                self.curves.add_step(self.course, &self.quantities);
                self.seek_peaks();
            }
            self.integrator.accept(&self.flow, share, until)?;
            if is_stop {
                self.stop(crossing)?;
            }
        }
        // A nudge off an edge may have carried it to the end.
        if self.row < self.course.times.len() {
            self.stop(None)?;
        }
        Ok(())
    }

    /// A wanted time so near to a stop at `t` is taken to be that of the stop.
    pub fn simultaneity(&self, t: f64) -> f64 {
        TIME_ROUNDING * t.abs() + self.integrator.control.tolerance.min(TOLERANCES[1]) * (t - self.course.from).abs()
    }

    pub fn is_shown(&self) -> bool {
        self.integrator.t >= self.course.after - TIME_ROUNDING * self.course.after.abs()
    }

    pub fn level(&self, switch: usize) -> f64 {
        self.flow.parameters[self.flow.parameters.len() - self.touches.len() + switch]
    }

    pub fn set_level(&mut self, switch: usize, level: f64) {
        let place = self.flow.parameters.len() - self.touches.len() + switch;
        self.flow.parameters[place] = level;
    }
}

fn longest_step(course: &Course, role: Role, t: f64) -> f64 {
    let stretch = if t < course.after { course.duration() } else { course.until() - course.after };
    match role {
        Role::Alone if course.curves.is_empty() => course.duration(),
        _ => stretch / FEWEST_STEPS[usize::from(role == Role::Check)],
    }
}
