//! The events whose times are known beforehand.

use super::probe::{Motion, Point, Probe};
use super::reading::{Reading, TIME_ROUNDING};
use super::{Simulator, Stop};
use crate::model::Trigger;
use crate::sort::Sort;

#[derive(Default)]
pub struct Agenda {
    /// The next time of each event, with the event and the number of periods before; the soonest last.
    entries: Vec<(f64, usize, f64)>,
    /// For each event its first time and its period, and then the derivatives of those by each parameter.
    moments: Vec<Vec<f64>>,
}

impl Agenda {
    /// At the start a periodic event acts only if that is its first time, lest a run that continues another repeat it.
    pub fn new(simulator: &Simulator, start: Point, is_blurred: bool) -> Result<Self, Stop> {
        let mut agenda = Self::default();
        if simulator.events.is_empty() {
            return Ok(agenda);
        }
        let mut probe = Probe::new(&simulator.moments, is_blurred);
        agenda.moments.push(probe.evaluate(start, Motion::default()).values());
        for parameter in (0..simulator.equations.variables.directions).map(Some) {
            probe.evaluate(start, Motion { parameter, ..Motion::default() });
            agenda.moments.push((0..probe.count()).map(|term| probe.slope(term)).collect());
        }
        for (event, action) in simulator.events.iter().enumerate() {
            let (first, period) = (agenda.moments[0][2 * event], agenda.moments[0][2 * event + 1]);
            let rounding = TIME_ROUNDING * start.t.abs().max(first.abs());
            let periods = match action.trigger {
                Trigger::When(()) => continue,
                Trigger::Every { .. } if period <= 0.0 => f64::NAN,
                Trigger::Every { .. } if first < start.t - rounding => {
                    ((start.t + rounding - first) / period).floor() + 1.0
                }
                _ => 0.0,
            };
            let time = first + periods * period;
            if time.is_nan() {
                return Err(Stop::UndefinedEvent(event));
            }
            agenda.entries.push((time, event, periods));
        }
        agenda.entries.order_by(|a, b| b.0.total_cmp(&a.0));
        Ok(agenda)
    }

    pub fn next_time(&self) -> f64 {
        self.entries.last().map_or(f64::INFINITY, |(time, ..)| *time)
    }

    /// The events that are due at `t`, each with that time as it depends on the parameters.
    pub fn take_due(&mut self, t: f64) -> Vec<(usize, Reading)> {
        let is_due = |&(time, event, _): &(f64, usize, f64)| {
            time <= t + TIME_ROUNDING * t.abs().max(self.moments[0][2 * event].abs())
        };
        let due = self.entries.split_off(self.entries.partition_point(|entry| !is_due(entry)));
        let take = |(time, event, periods): (f64, usize, f64)| {
            let at = |moments: &Vec<f64>, periods: f64| moments[2 * event] + periods * moments[2 * event + 1];
            let next = at(&self.moments[0], periods + 1.0);
            if self.moments[0][2 * event + 1] > 0.0 {
                self.entries.insert(self.entries.partition_point(|entry| entry.0 > next), (next, event, periods + 1.0));
            }
            // What was due before the start acts at the start, whatever its time.
            let moves = f64::from(time >= t - TIME_ROUNDING * t.abs());
            let derivatives = self.moments[1..].iter().map(|slopes| moves * at(slopes, periods)).collect();
            (event, Reading::new(t, 0.0, derivatives))
        };
        due.into_iter().map(take).collect()
    }
}
