//! One start of a setup, compiled to be run at many values of some parameters.

use super::setup::Setup;
use crate::analysis::trajectory::{Course, InitialValueProblem, Simulator, Solution, Trajectory};
use crate::diagnostic::Result;
use crate::directive::start::SAFETY;
use crate::expr::{Tape, Term};
use crate::model::Trigger;
use crate::value::Number;

pub struct CompiledStart {
    simulator: Simulator,
    /// What reading the options has checked at one value of the parameters: terms that must be at least zero.
    margins: Tape,
}

impl CompiledStart {
    /// The `problem` is that of the setup's start with this index. See `Simulator::new` for the rest.
    pub fn new(
        setup: &Setup,
        start: usize,
        problem: &InitialValueProblem,
        free: &[String],
        differentiated: usize,
    ) -> Result<Self> {
        let Setup { model, reduced, schedule, starts } = setup;
        let values = starts[start].terms(model);
        let gaps = reduced.iter().flat_map(|reduced| reduced.total_gaps()).flat_map(|gap| [-&gap, gap]);
        let at_start = |name: &str| Some(values[model.states.iter().position(|state| state == name)?].clone());
        let mut margins = Term::substitute_all(&model.domain.iter().cloned().chain(gaps).collect::<Vec<_>>(), at_start);
        margins.extend_from_slice(&model.limits);
        let times: Vec<&Term> =
            model.events[..schedule.rows.len()].iter().flat_map(|row| row.trigger.parts()).collect();
        margins.extend(times.windows(2).map(|pair| pair[1] - pair[0]));
        margins.extend(model.events.iter().filter_map(|event| match &event.trigger {
            Trigger::Every { period, .. } => Some(period - Term::float(f64::MIN_POSITIVE)),
            _ => None,
        }));
        let mut margins = model.fix(&margins, free);
        margins.retain(|margin| margin.as_number().is_none());
        Ok(Self { simulator: Simulator::new(problem, free, differentiated)?, margins: Tape::new(free, &margins) })
    }

    fn admits(&self, parameters: &[f64]) -> bool {
        self.margins.output_count() == 0
            || self.margins.eval_bounded(parameters).iter().all(|margin| margin.value >= -SAFETY * margin.error)
    }

    /// `None` if the parameters are not allowed, or the solution ends early. Adds its steps to the count.
    pub fn run(&self, parameters: &[f64], course: &Course, tolerance: f64, steps: &mut usize) -> Option<Solution> {
        let outcome = self.admits(parameters).then(|| self.simulator.run(parameters, course, tolerance))?;
        *steps += outcome.as_ref().map_or_else(|halt| halt.steps, |solution| solution.work.steps);
        outcome.ok()
    }

    /// The same with errors.
    pub fn checked(&self, parameters: &[Number], course: &Course, steps: &mut usize) -> Option<Trajectory> {
        let values: Vec<f64> = parameters.iter().map(|parameter| parameter.value).collect();
        let outcome = self.admits(&values).then(|| self.simulator.checked(parameters, course))?;
        *steps += 2 * outcome.as_ref().map_or_else(|halt| halt.steps, |solution| solution.work.steps);
        outcome.ok()
    }
}
