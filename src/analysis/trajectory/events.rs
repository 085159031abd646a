//! Events: their conditions becoming true, and what they do to the states and to the derivatives of those.

use super::probe::{Motion, Point, Probe};
use super::reading::Reading;
use super::run::{Role, Run};
use super::{Occurrence, Stop};
use crate::numerics::linear::all_finite;

const MOST_EVENTS: [usize; 2] = [200_000, 2_000_000]; // In one run, and of their values in the runs from all the starts.

impl Run<'_> {
    /// Notes each condition that has become true.
    pub fn note_conditions(&mut self) -> Result<(), Stop> {
        let (t, triggered) = (self.integrator.t, &self.simulator.triggered);
        let too_recent = self.instant.resting_since.min(t - self.hard_upon());
        let point = Point { t, y: &self.integrator.y, parameters: &self.flow.parameters };
        let conditions = self.conditions.evaluate(point, Motion::default());
        for (term, (holds, since)) in self.holds.iter_mut().enumerate() {
            if std::mem::replace(holds, conditions.value(term) > 0.0) || !*holds {
                continue;
            }
            let (time, earlier) = (self.instant.time.clone(), std::mem::replace(since, t));
            match triggered.get(term) {
                Some(&event) if self.instant.events.contains_key(&event) => {}
                Some(&event) if earlier >= too_recent => return Err(Stop::Burst(event)),
                Some(&event) => _ = self.instant.events.insert(event, time),
                None if earlier < t => self.solution.crossings[term - triggered.len()].push(time),
                None => {}
            }
        }
        Ok(())
    }

    pub fn act(&mut self, event: usize, time: Reading) -> Result<(), Stop> {
        let (action, n) = (&self.simulator.events[event], self.simulator.is_constant.len());
        let most = MOST_EVENTS[0].min(MOST_EVENTS[1] / (self.course.starts * self.quantities.count()).max(1));
        if self.solution.events.len() >= most {
            return Err(Stop::EventLimit(event, most));
        }
        self.change(time.clone(), |run| {
            let before = run.moving_states();
            run.instant.owed.fill(0.0);
            let (mut probe, mut after) = (Probe::new(&action.values, run.role == Role::Check), before.clone());
            let point = Point { t: time.value, y: &before, parameters: &run.flow.parameters };
            for (index, (y, after)) in before.chunks(n).zip(after.chunks_mut(n)).enumerate() {
                let parameter = index.checked_sub(1);
                probe.evaluate(
                    point,
                    Motion { t: parameter.map_or(0.0, |index| time.derivatives[index]), y, parameter },
                );
                for (term, &state) in action.states.iter().enumerate() {
                    after[state] = if index == 0 { probe.value(term) } else { probe.slope(term) };
                }
            }
            run.integrator.y = after;
            // A state that is put back on an edge has to leave it anew.
            for (term, switch) in run.simulator.equations.switches.iter().enumerate() {
                if let Some(touch) = run.touches[term].filter(|touch| touch.time == time.value)
                    && switch.states.iter().any(|state| action.states.contains(state))
                {
                    run.set_level(term, touch.edge);
                }
            }
            if all_finite(&run.integrator.y[..n]) { Ok(()) } else { Err(Stop::UndefinedEvent(event)) }
        })?;
        let all = self.read_at_instant().1;
        let after = (0..self.quantities.count()).map(|quantity| self.reading(&all, quantity)).collect();
        self.solution.events.push(Occurrence { event, time, after });
        Ok(())
    }
}
