//! What happens at a stop: switches reach their edges, events act in their order, and the switches go on to a side.
//!
//! The time of a change may depend on a parameter, at the rate τ, its lag. For a switch with the argument a,
//! τ = −(∂a/∂p + (∂a/∂y) s)/a′. The derivative s of the states then jumps by (f⁻ − f⁺) τ, and an event acts on
//! s + f⁻τ, the derivative of the states at its moving time. Galán, Feehery and Barton (1999).

use std::collections::BTreeMap;

use super::Stop;
use super::probe::{Motion, Point};
use super::reading::{Reading, SLOPE_ERROR, TIME_ROUNDING};
use super::run::{Role, Run};
use super::switches::{ASTRAY, Crossing};
use crate::expr::Bounded;
use crate::numerics::linear::{add_scaled, all_finite};

const HARD_UPON: f64 = 1e-9; // Of the time so far. An event that comes again so soon is part of an endless burst,
const MOST_CHATTER: [usize; 2] = [100, 4]; // and so are this many stops, with this many more for each switch.
const NUDGES: [f64; 3] = [4.0, 64.0, 1024.0]; // In roundings of the time.
const LINGERING: f64 = 10.0 * f64::EPSILON; // Of the time: more than the rounding of both ends of a pulse.

#[derive(Clone, Copy)]
pub struct Touch {
    pub time: f64,
    pub edge: f64,
    pub margin: f64,
}

/// A switch at its edge, on the way to a side.
pub struct Arrival {
    pub switch: usize,
    pub side: f64,
    time: Reading,
}

/// The changes that are under way at a stop.
#[derive(Default)]
pub struct Instant {
    pub arrivals: Vec<Arrival>,
    pub events: BTreeMap<usize, Reading>,
    /// The time of the latest change, whose derivatives are its lags.
    pub time: Reading,
    /// The derivatives of the states at that moving time are s plus these rates times the lags.
    pub owed: Vec<f64>,
    /// The rates before the first change; empty until then.
    rates_before: Vec<f64>,
    /// The earliest time since which an arriving switch has been at its edge.
    pub resting_since: f64,
}

impl Run<'_> {
    /// Makes all the changes that are due here, and notes what is wanted. Tells whether there were any.
    pub fn stop(&mut self, crossing: Option<Crossing>) -> Result<bool, Stop> {
        let t = self.integrator.t;
        let is_end = t >= self.course.until();
        let time = Reading::new(t, 0.0, vec![0.0; self.solution.directions]);
        let events = self.agenda.take_due(t).into_iter().collect();
        self.instant = Instant { events, time, resting_since: t, ..Instant::default() };
        let most_rounds = self.instant.events.len() + self.holds.len() + self.most_chatter();
        let mut crossing = match crossing {
            Some(guard) if guard.term >= self.touches.len() => {
                self.change(self.instant.time.clone(), |run| run.leave_slide(guard.term))?;
                None
            }
            crossing => crossing,
        };
        for round in 0.. {
            if round > most_rounds {
                return Err(Stop::Chatter);
            } else if self.arrive(crossing.take())? {
                continue;
            } else if let Some((event, time)) = self.instant.events.pop_first() {
                self.act(event, time)?;
            } else if !is_end && let Some(Arrival { switch, side, time }) = self.instant.arrivals.pop() {
                // A row at this very time shows what the formulas give on the edge.
                self.add_due_rows();
                self.change(time, |run| run.depart(switch, side))?;
            } else {
                break;
            }
        }
        let has_changed = !self.instant.rates_before.is_empty();
        if self.is_shown() && (has_changed || is_end || t == self.course.after) {
            self.offer_extremes();
        }
        self.repay();
        self.add_due_rows();
        if is_end {
            let point = Point { t, y: &self.integrator.y, parameters: &self.flow.parameters };
            self.curves.add_point(self.course, self.quantities.evaluate(point, Motion::default()));
        }
        if has_changed {
            self.resume()?;
        }
        Ok(has_changed)
    }

    fn most_chatter(&self) -> usize {
        MOST_CHATTER[0] + MOST_CHATTER[1] * self.touches.len()
    }

    fn add_due_rows(&mut self) {
        let t = self.integrator.t;
        while self.course.times.get(self.row).is_some_and(|time| *time <= t + self.simultaneity(t)) {
            self.repay();
            self.add_row(&self.integrator.y.clone());
        }
    }

    /// Sets the integrator going again.
    fn resume(&mut self) -> Result<(), Stop> {
        let (t, before) = (self.integrator.t, std::mem::take(&mut self.instant.rates_before));
        let is_hard_upon = t - self.chatter.0 <= self.hard_upon() + TIME_ROUNDING * self.course.duration();
        self.chatter = (t, if is_hard_upon { self.chatter.1 + 1 } else { 0 });
        self.solution.stops += usize::from(t > self.course.from);
        if self.chatter.1 > self.most_chatter() {
            return Err(Stop::Chatter);
        }
        // The new rates may be undefined on the very edge, as x log x is at 0.
        for nudge in NUDGES {
            if all_finite(&self.rates()) || !all_finite(&before) {
                break;
            }
            let nudge = nudge * f64::EPSILON * t.abs().max(f64::EPSILON * self.course.duration());
            add_scaled(&mut self.integrator.y, nudge, &before);
            self.integrator.t += nudge;
        }
        // Rounding of the time changes a short pulse alike in both runs, unless the second lets each last longer.
        if self.role == Role::Check && t < self.course.until() {
            let jump = |(before, after): &(f64, f64)| (after - before).abs();
            let largest = before.into_iter().zip(self.rates()).max_by(|a, b| jump(a).total_cmp(&jump(b)));
            if largest.is_some_and(|(before, after)| after.abs() > 2.0 * before.abs()) && self.integrator.t == t {
                self.integrator.t -= LINGERING * t.abs();
            }
        }
        self.integrator.restart(&self.flow);
        Ok(())
    }

    pub fn hard_upon(&self) -> f64 {
        HARD_UPON * (self.integrator.t - self.course.from).abs() + TIME_ROUNDING * self.integrator.t.abs()
    }

    /// The rates of the model's states here.
    fn rates(&self) -> Vec<f64> {
        let mut rates = vec![0.0; self.integrator.y.len()];
        self.flow.rates(self.integrator.t, &self.integrator.y, &mut rates);
        rates.truncate(self.simulator.is_constant.len());
        rates
    }

    /// The watched terms here, and then their velocities.
    pub fn approach(&self) -> Vec<Bounded> {
        let (t, y) = self.here(self.drift());
        let motion = Motion { t: Bounded::new(1.0, 0.0), y: &self.flow.bounded_rates(t, &y), parameter: None };
        self.watched.tangents.bounded(Point { t, y: &y, parameters: &self.flow.parameters }, motion)
    }

    pub fn watched_values(&mut self) -> Vec<f64> {
        let point = Point { t: self.integrator.t, y: &self.integrator.y, parameters: &self.flow.parameters };
        self.watched.evaluate(point, Motion::default()).values()
    }

    /// The edge that a switch is at, if it is at one. `approach` holds the watched terms and their velocities.
    pub fn edge_at(&self, switch: usize, approach: &[Bounded]) -> Option<f64> {
        let (t, argument, velocity) = (self.integrator.t, approach[switch], approach[self.watched.count() + switch]);
        let edge = self.simulator.equations.switches[switch].edge(argument.value);
        let margin = argument.error + TIME_ROUNDING * (t * velocity.value).abs();
        let touched = self.touches[switch].is_some_and(|touch| touch.time == t);
        let reach = if touched { ASTRAY * margin } else { margin };
        let is_near = (argument.value - edge).abs() <= if reach.is_finite() { reach } else { 0.0 };
        (is_near && !self.is_sliding(switch)).then_some(edge)
    }

    /// Puts on its edge the switch that was crossed, and each that is there within its error and about to cross.
    /// Tells whether there was any.
    fn arrive(&mut self, crossed: Option<Crossing>) -> Result<bool, Stop> {
        let switches = &self.simulator.equations.switches;
        if switches.is_empty() {
            return Ok(false);
        }
        let approach = self.approach();
        let is_new = |term: &usize| {
            crossed.is_none_or(|crossed| crossed.term != *term)
                && self.instant.arrivals.iter().all(|arrival| arrival.switch != *term)
        };
        let about_to_cross = (0..switches.len()).filter(is_new).filter_map(|term| {
            let velocity = approach[self.watched.count() + term];
            let (edge, side) = (self.edge_at(term, &approach)?, velocity.value.signum());
            let is_due =
                velocity.value.abs() > velocity.error && self.level(term) != edge + switches[term].offset(side);
            is_due.then_some(Crossing { term, share: 0.0, edge, side, velocity: velocity.value })
        });
        // The rates give a velocity more accurately than the step's slope does, unless they are stiff.
        let refined = crossed.map(|crossed| match approach[self.watched.count() + crossed.term] {
            Bounded { value, error } if error < SLOPE_ERROR * self.drift() * value.abs() => {
                Crossing { velocity: value, ..crossed }
            }
            _ => crossed,
        });
        let crossings: Vec<Crossing> = refined.into_iter().chain(about_to_cross).collect();
        if crossings.is_empty() {
            return Ok(false);
        }
        self.repay();
        let margin = |term: usize| Some(approach[term].error).filter(|error| error.is_finite()).unwrap_or(0.0);
        let times: Vec<Reading> = crossings.iter().map(|it| self.time_of(it, margin(it.term))).collect();
        let arguments = self.watched_values();
        for (Crossing { term, edge, side, .. }, time) in crossings.into_iter().zip(times) {
            // One switch can take another off its edge.
            let argument = self.watched_values()[term];
            if (argument - arguments[term]).abs() > 2.0 * margin(term) {
                continue;
            }
            // A state that runs out must end at zero, and not at its rounding.
            if let Some((state, sign)) =
                switches[term].shifted.filter(|_| switches[term].is_floor || self.level(term) != 0.0)
            {
                self.integrator.y[state] -= sign * (argument - edge);
            }
            let touch = Touch { time: time.value, edge, margin: margin(term) };
            if let Some(earlier) = self.touches[term].replace(touch) {
                self.instant.resting_since = self.instant.resting_since.min(earlier.time);
            }
            self.instant.arrivals.push(Arrival { switch: term, side, time: time.clone() });
            self.change(time, |run| {
                run.set_level(term, edge);
                Ok(())
            })?;
        }
        Ok(true)
    }

    /// The time of a crossing here, with its lags.
    fn time_of(&mut self, crossing: &Crossing, margin: f64) -> Reading {
        let Self { integrator, flow, watched, .. } = self;
        let point = Point { t: integrator.t, y: &integrator.y, parameters: &flow.parameters };
        let error = margin / crossing.velocity.abs();
        let is_transversal = error < self.course.duration();
        let lag = |(index, y): (usize, &[f64])| {
            let shift = watched.evaluate(point, Motion { t: 0.0, y, parameter: Some(index) }).slope(crossing.term);
            Some(-shift / crossing.velocity).filter(|lag| is_transversal && lag.is_finite()).unwrap_or(0.0)
        };
        let lags = integrator.y.chunks(self.simulator.is_constant.len()).skip(1).enumerate().map(lag).collect();
        Reading::new(point.t, if is_transversal { error } else { 0.0 }, lags)
    }

    /// The states, and their derivatives at the moving time of the latest change.
    pub fn moving_states(&self) -> Vec<f64> {
        let mut y = self.integrator.y.clone();
        for (derivatives, &lag) in
            y.chunks_mut(self.simulator.is_constant.len()).skip(1).zip(&self.instant.time.derivatives)
        {
            if lag != 0.0 {
                add_scaled(derivatives, lag, &self.instant.owed);
            }
        }
        y
    }

    /// That time, and the quantities there.
    pub fn read_at_instant(&self) -> (&Reading, Vec<Bounded>) {
        let time = &self.instant.time;
        let drift = if time.value > self.course.from { self.drift() } else { 0.0 };
        (time, self.read(time.value, &self.with_errors(&self.moving_states(), drift), &time.derivatives))
    }

    /// Gives the derivatives their jump, so that they are again those at a fixed time.
    fn repay(&mut self) {
        if self.instant.time.derivatives.iter().any(|lag| *lag != 0.0) {
            let rates = self.rates();
            add_scaled(&mut self.instant.owed, -1.0, &rates);
            self.integrator.y = self.moving_states();
            self.instant.owed = rates;
        }
    }

    /// Makes a change at this time, and then those that follow from it at once.
    pub fn change(&mut self, time: Reading, make: impl FnOnce(&mut Self) -> Result<(), Stop>) -> Result<(), Stop> {
        let is_first = self.instant.rates_before.is_empty();
        if is_first || time.derivatives != self.instant.time.derivatives {
            self.repay();
            self.instant.owed = self.rates();
        }
        self.instant.time = time;
        if is_first {
            self.instant.rates_before = self.instant.owed.clone();
            if self.integrator.t > self.course.after {
                self.offer_extremes();
            }
        }
        let before = self.watched_values();
        make(self)?;
        self.follow_jumps(&before)?;
        self.note_conditions()
    }

    /// Gives a new level to each switch whose argument has jumped from its value `before`.
    fn follow_jumps(&mut self, before: &[f64]) -> Result<(), Stop> {
        let switches = &self.simulator.equations.switches;
        let levels: Vec<f64> = (0..switches.len()).map(|term| self.level(term)).collect();
        let (mut jumped, mut is_settled) = (Vec::new(), switches.is_empty());
        // An argument holds only earlier levels, so each round settles at least one more.
        while !std::mem::replace(&mut is_settled, true) {
            let (now, mut margins) = (self.watched_values(), None);
            let mut is_same = |term: usize| {
                now[term].total_cmp(&before[term]).is_eq()
                    || (now[term] - before[term]).abs()
                        <= margins.get_or_insert_with(|| self.margins(self.drift()))[term]
            };
            jumped = (0..switches.len()).map(|term| !is_same(term)).collect();
            for (term, switch) in switches.iter().enumerate() {
                let level = if jumped[term] { switch.level(now[term]) } else { levels[term] };
                is_settled &= level == self.level(term);
                self.set_level(term, level);
            }
        }
        self.instant.arrivals.retain(|arrival| !jumped[arrival.switch]);
        self.touches
            .iter_mut()
            .zip(&jumped)
            .filter(|(_, has_jumped)| **has_jumped)
            .for_each(|(touch, _)| *touch = None);
        self.review_slides(&jumped)
    }
}
