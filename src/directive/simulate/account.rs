//! A simulation's errors, warnings and sentence on its method.

use crate::analysis::trajectory::{self, Halt, Stop, TOLERANCES, Trajectory};
use crate::diagnostic::Diagnostic;
use crate::directive::Computed;
use crate::model::Model;
use crate::numerics::ode::{HUGE, Interruption};
use crate::value::{Format, Number};

/// Two runs that end for a reason in the equations, and not in their rounding, agree on the time to this share.
const SAME_END: f64 = 1e-6;

fn roughly(time: f64) -> Number {
    Number::estimate(time, 1e-9 * time.abs()).formatted(Format::Significant(6))
}

pub fn halted(halt: &Halt, model: &Model, starts: usize) -> Diagnostic {
    use Interruption::*;
    let is_sure = halt.error <= SAME_END * halt.time.abs();
    let time = if is_sure {
        Number::estimate(halt.time, halt.error).formatted(Format::Significant(6))
    } else {
        roughly(halt.time)
    };
    // After the states come their derivatives.
    let name = |state: usize| match &model.states[state % model.states.len()] {
        name if state < model.states.len() => format!("`{name}`"),
        name => format!("the derivative of `{name}`"),
    };
    let (message, hint) = match halt.stop {
        Stop::Integrator(BlowUp(_) | Overflow(_) | Singular(_)) if !is_sure => (
            format!("the solution is too sensitive to be computed as far as t = {time}"),
            "two runs at different tolerances end differently; end the simulation sooner with `until`",
        ),
        Stop::Integrator(Overflow(state)) => (
            format!("{} grows without bound, and passes {HUGE:e} near t = {time}", name(state)),
            "end the simulation before then with `until`, or check the signs in the equations",
        ),
        Stop::Integrator(BlowUp(state)) => (
            format!("the solution blows up at t = {time}: {} grows without bound", name(state)),
            "end the simulation before then with `until`, or check the signs in the equations",
        ),
        Stop::Integrator(Singular(state)) => (
            format!("the solution ends at t = {time}: the rate of {} is infinite or undefined there", name(state)),
            "look for a division by zero, or a root or logarithm of a negative number",
        ),
        Stop::Integrator(StepLimit) => (
            format!("the simulation reaches the limit of {} steps at t = {time}", trajectory::most_steps(starts)),
            "shorten it with `until`; fast oscillations and frequent switches take many steps",
        ),
        Stop::Burst(_) => (
            format!("an endless burst of events stops the solution at t = {time}"),
            "let the event move the state clear of its condition; to hold a state at a bound, switch its rate with `if`",
        ),
        Stop::EventLimit(_, most) => (
            format!("the simulation passes the limit of {most} events at t = {time}"),
            "shorten it with `until`, or make the events rarer",
        ),
        Stop::UndefinedEvent(_) => (
            format!("the solution ends at t = {time}: an event has no finite time or value"),
            "look for a division by zero, or a root or logarithm of a negative number",
        ),
        Stop::Chatter => (
            format!("the solution chatters at t = {time}: its rates switch back and forth ever faster, without end"),
            "end the simulation before then with `until`, or smooth the switch, as with `tanh`",
        ),
        Stop::AmbiguousSliding => (
            format!("from t = {time} the solution slides along two switches at once, and has no one rate there"),
            "the effect of each switch depends on the other; smooth one of them, as with `tanh`",
        ),
    };
    let error = Diagnostic::failure(message).hint(hint);
    match halt.stop {
        Stop::Burst(event) | Stop::EventLimit(event, _) | Stop::UndefinedEvent(event) => {
            error.related(model.events[event].span, "this event")
        }
        _ => error,
    }
}

pub fn method(solutions: &[Trajectory]) -> String {
    let total = |count: fn(&Trajectory) -> usize| solutions.iter().map(count).sum::<usize>();
    let steps = total(|solution| solution.work.steps);
    let stiff = match total(|solution| solution.work.stiff_steps) {
        0 => String::new(),
        stiff => format!(", {stiff} of them by Radau IIA where stiff"),
    };
    let stops = match total(|solution| solution.stops) {
        0 => String::new(),
        1 => ", with 1 stop at a switch or event".into(),
        stops => format!(", with {stops} stops at switches or events"),
    };
    let sliding = solutions.iter().find_map(|solution| solution.slid).map_or(String::new(), |time| {
        format!(" At t = {} the solution begins to slide along a switch, by Filippov's rule.", roughly(time))
    });
    let [fine, coarse] = TOLERANCES;
    format!(
        "Integrated by DOP853 at a relative tolerance of {fine:e} in {steps} steps{stiff}{stops}; errors from a second run at {coarse:e}.{sliding}"
    )
}

/// `name` tells the run with an index from the others, where that is needed.
pub fn warn(computed: &mut Computed, solutions: &[Trajectory], name: &dyn Fn(usize) -> Option<String>) {
    let first = |time: fn(&Trajectory) -> Option<f64>| {
        let (run, time) = solutions.iter().enumerate().find_map(|(run, solution)| Some((run, time(solution)?)))?;
        Some((roughly(time), name(run).map_or(String::new(), |name| format!(", in {name}"))))
    };
    if let Some((time, run)) = first(|solution| solution.outside) {
        let message = format!("the solution has left the model's domain by t = {time}{run}");
        computed.warn(message, "check the equations against the model's inequalities");
    }
    if let Some((time, run)) = first(|solution| solution.parted) {
        let message = format!("from t = {time} the solution is too sensitive to be computed{run}");
        computed.warn(message, "the figure shows typical behaviour from there, and values carry few digits or none");
    }
}
