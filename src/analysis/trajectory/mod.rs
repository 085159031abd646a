//! A model's solution in time, through its switches and events.
//!
//! A [`Simulator`] is compiled once and run at any values of its free parameters. For error estimates it is run
//! twice. The second run has a tolerance a hundred times looser, each inexact number moved by its error, and its
//! states shaken by their rounding. The difference bounds the error of the first.

mod agenda;
mod curves;
mod errors;
mod events;
mod extremes;
mod probe;
mod pulses;
mod reading;
mod roots;
mod run;
mod simulator;
mod sliding;
mod switches;
mod transition;

pub use reading::Reading;
pub use simulator::Simulator;

use crate::diagnostic::Result;
use crate::expr::Term;
use crate::model::Model;
use crate::numerics::ode::{Interruption, StepCounts};
use crate::value::Number;

pub const TOLERANCES: [f64; 2] = [1e-12, 1e-10]; // Of the two runs: near rounding, and clearly worse.
const MOST_STEPS: [usize; 2] = [1_000_000, 4_000_000]; // Of one run, and of the runs from all the starts.
/// Below this size a state is held to no relative accuracy.
pub const UNDERFLOW: f64 = 1e-280;

pub fn most_steps(starts: usize) -> usize {
    MOST_STEPS[0].min(MOST_STEPS[1] / starts)
}

pub struct InitialValueProblem<'a> {
    pub model: &'a Model,
    /// For each state, a term in the parameters.
    pub start: &'a [Term],
    /// Terms in the states, the parameters and `t`.
    pub quantities: &'a [Term],
    /// Terms that are 1 or 0. The times at which each becomes 1 are wanted.
    pub conditions: &'a [Term],
}

/// What one run covers, and what is kept of it.
#[derive(Clone, Copy)]
pub struct Course<'a> {
    pub from: f64,
    /// The rising times at which the quantities are wanted, after any event there. The last is the end.
    pub times: &'a [f64],
    /// Curves and extremes leave out what comes before this.
    pub after: f64,
    /// The quantities whose extremes are wanted.
    pub extremes: &'a [usize],
    /// Pairs of quantities to draw.
    pub curves: &'a [[usize; 2]],
    /// How many runs share the limits on what is kept.
    pub starts: usize,
    pub most_steps: usize,
}

impl<'a> Course<'a> {
    /// The values at these times, and nothing else.
    pub fn new(from: f64, times: &'a [f64]) -> Self {
        Self { from, times, after: from, extremes: &[], curves: &[], starts: 1, most_steps: most_steps(1) }
    }

    fn until(&self) -> f64 {
        self.times.last().copied().unwrap_or(self.from)
    }

    fn duration(&self) -> f64 {
        self.until() - self.from
    }
}

#[derive(Clone, Default)]
pub struct Extreme<T> {
    pub value: T,
    /// When it is first reached.
    pub time: T,
}

pub struct Occurrence<T> {
    /// Its index among the model's events.
    pub event: usize,
    pub time: T,
    /// The quantities just after it.
    pub after: Vec<T>,
}

/// The result of one run.
#[derive(Default)]
pub struct Solution {
    /// For each time: the quantities, and then their derivatives by each parameter.
    rows: Vec<f64>,
    /// The errors of those that the run can see by itself. Empty unless it is one of two.
    errors: Vec<f64>,
    quantities: usize,
    directions: usize,
    /// The least and the greatest value of each quantity that was asked for.
    pub extremes: Vec<[Extreme<Reading>; 2]>,
    pub events: Vec<Occurrence<Reading>>,
    /// For each condition, the times at which it becomes true.
    pub crossings: Vec<Vec<Reading>>,
    pub curves: Vec<Vec<[f64; 2]>>,
    pub work: StepCounts,
    /// How often it has stopped at a switch or an event.
    pub stops: usize,
    /// The first of the times at which it is outside the domain. `None` unless it is one of two runs.
    pub outside: Option<f64>,
    /// When it first slides along a switch.
    pub slid: Option<f64>,
    /// Whether a condition has come within its error of becoming true, or of ceasing to be, and turned back.
    has_grazed: bool,
}

impl Solution {
    pub fn value(&self, row: usize, quantity: usize) -> f64 {
        self.rows[row * self.width() + quantity]
    }

    pub fn derivative(&self, row: usize, quantity: usize, by: usize) -> f64 {
        self.value(row, (1 + by) * self.quantities + quantity)
    }

    fn width(&self) -> usize {
        (1 + self.directions) * self.quantities
    }
}

/// A [`Solution`] with error estimates.
pub struct Trajectory {
    /// The quantities at each of the times.
    pub rows: Vec<Vec<Number>>,
    pub extremes: Vec<[Extreme<Number>; 2]>,
    pub events: Vec<Occurrence<Number>>,
    pub crossings: Vec<Vec<Number>>,
    /// Whether the two runs met the same events and crossings, and none by a hair. If not, those lists are not known to be whole.
    pub counts_agree: bool,
    pub curves: Vec<Vec<[f64; 2]>>,
    pub work: StepCounts,
    pub stops: usize,
    /// The first of the times at which the two runs would look different.
    pub parted: Option<f64>,
    pub outside: Option<f64>,
    pub slid: Option<f64>,
}

/// Why a solution ends early.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    Integrator(Interruption),
    /// This event comes ever sooner after itself, or sets itself off.
    Burst(usize),
    /// This event is one more than the limit, which is given.
    EventLimit(usize, usize),
    /// This event's time, or a value that it sets, is undefined.
    UndefinedEvent(usize),
    /// Switches flip ever faster.
    Chatter,
    /// It would slide along two switches at once, and has no one rate there.
    AmbiguousSliding,
}

impl From<Interruption> for Stop {
    fn from(interruption: Interruption) -> Self {
        Stop::Integrator(interruption)
    }
}

/// Where and why a solution ends early.
pub struct Halt {
    pub stop: Stop,
    pub time: f64,
    /// The error of the time; infinite if a second run did not end.
    pub error: f64,
    pub steps: usize,
}

/// The solution at the model's own parameters, with the derivatives that `diff` or `sensitivity` is asking for.
pub fn solve(problem: &InitialValueProblem, course: &Course) -> Result<Result<Trajectory, Halt>> {
    let model = problem.model;
    let nudge = model.differentiating().unwrap_or("#start");
    let start = Term::rewrite(problem.start, |part| {
        let number = part.as_number()?;
        let &(slope, error) = number.derivative.as_deref()?;
        let value = Term::number(Number { derivative: None, ..number.clone() });
        Some(value + Term::number(Number::estimate(slope, error)) * Term::symbol(nudge))
    });
    let is_differentiated = model.differentiating().is_some() || start != problem.start;
    let inexact = model.named_parameters().filter(|known| known.value.is_inexact()).map(|known| known.name.as_str());
    let free: Vec<String> = is_differentiated.then_some(nudge).into_iter().chain(inexact).map(String::from).collect();
    let value = |name: &String| model.parameter(name).map_or(0.into(), |known| known.value.clone());
    let simulator =
        Simulator::new(&InitialValueProblem { start: &start, ..*problem }, &free, is_differentiated.into())?;
    Ok(simulator.checked(&free.iter().map(value).collect::<Vec<_>>(), course))
}
