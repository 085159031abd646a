//! The `simulate` directive: solutions in time, from each start under each variant of the parameters.

mod account;
pub(super) mod compiled;
mod prepared;
mod quantities;
mod schedule;
pub(super) mod setup;
mod show;
pub(super) mod times;
mod value;
mod variants;

pub use prepared::{PreparedSimulation, SimulationPlan};

use super::start::MOST_STARTS;
use super::{Computed, Context, Kind, Options};
use crate::analysis::trajectory::{self, Course, InitialValueProblem, Occurrence, Trajectory};
use crate::diagnostic::{Diagnostic, Result};
use crate::expr::Term;
use crate::model::{Choice, Model};
use crate::value::{Number, Value};
use quantities::{Observed, Quantities};
use schedule::Warning;
use setup::Setup;
use times::Times;
use variants::Variant;

pub static KIND: Kind = Kind {
    name: "simulate",
    options: &[
        "model",
        "set",
        "from",
        "start",
        "until",
        "after",
        "at",
        "when",
        "schedule",
        "each",
        "scenarios",
        "x",
        "y",
    ],
    drawing_options: &["columns"],
    compute,
    show: show::show,
    prover: None,
};

/// The most values in a result: runs × times × quantities.
const MOST_VALUES: usize = 2_500_000;
/// A solution that misses a total by more than this share of its largest state has drifted from it.
const DRIFT: f64 = 1e-9;

/// The solution from one start under one variant.
struct Run {
    solution: Trajectory,
    /// The starting values of the typed states.
    start: Vec<Number>,
    /// As in `Quantities`.
    named: Vec<(String, usize)>,
    curves: Vec<[usize; 2]>,
    /// How many of the model's events are rows of the schedule.
    scheduled: usize,
}

impl Run {
    /// The occurrences of the events that the model's own lines give.
    fn own_events(&self) -> impl Iterator<Item = &Occurrence<Number>> {
        self.solution.events.iter().filter(|occurrence| occurrence.event >= self.scheduled)
    }
}

fn compute(options: &Options, context: &dyn Context) -> Result<Computed> {
    let (choice, times) = (options.choice(&[])?, Times::read(options, context)?);
    let states = context.blueprint(&choice.model)?.states.clone();
    let (observed, variants) = (Observed::read(options)?, variants::read(options, &times.clock, context)?);
    let simulation = Simulation { options, choice, times: &times, observed: &observed, variants: variants.len() };
    let outcomes = context.map(variants.len(), |index, context| {
        let named = |error: Diagnostic| {
            variants[index].run_name().iter().fold(error, |error, name| error.hint(format!("this is in {name}")))
        };
        simulation.runs(&variants[index], context).map_err(named)
    })?;
    let (runs, of_schedule): (Vec<Vec<Run>>, Vec<Vec<Warning>>) = outcomes.into_iter().unzip();
    let (starts, warnings) = (runs[0].iter().map(|run| run.start.clone()).collect(), idle_options(&runs, &of_schedule));
    let variants: Vec<&Variant> =
        variants.iter().zip(&runs).flat_map(|(variant, runs)| vec![variant; runs.len()]).collect();
    let runs: Vec<Run> = runs.into_iter().flatten().collect();

    let record = |(run, variant): (&Run, &&Variant)| value::record(run, &variant.fields, &observed, &times);
    let mut records: Vec<_> = runs.iter().zip(&variants).map(record).collect();
    let is_single = runs.len() == 1 && variants[0].fields.0.is_empty();
    let value = if is_single { records.remove(0).into() } else { Value::whole_list(records) };
    let is_against_time = options.scalar("x")?.is_none();
    let draw = |(run, variant): (&Run, &&Variant)| show::DrawnRun::new(run, variant.fields.clone(), is_against_time);
    let drawn = runs.iter().zip(&variants).map(draw).collect();
    let solutions: Vec<Trajectory> = runs.into_iter().map(|run| run.solution).collect();

    let mut computed = Computed::new(value, account::method(&solutions));
    computed.warnings = warnings;
    account::warn(&mut computed, &solutions, &|run| variants[run].run_name());
    let origin = times.clock.origin.as_ref().map(|date| date.days.value);
    let span = [times.after.value, times.until.value];
    Ok(computed.with_detail(&show::SimulationDetail { states, starts, span, origin, runs: drawn }))
}

/// The warnings of options that had no effect, from each variant's runs and its warnings about the schedule.
fn idle_options(runs: &[Vec<Run>], of_schedule: &[Vec<Warning>]) -> Vec<Warning> {
    // A baseline may well leave a schedule idle.
    let holds_for_all = |first: &&Warning| of_schedule.iter().all(|own| own.iter().any(|other| other.0 == first.0));
    let mut warnings: Vec<Warning> = of_schedule[0].iter().filter(holds_for_all).cloned().collect();
    let results = |runs: &[Run]| -> Vec<f64> {
        let numbers = runs.iter().flat_map(|run| run.solution.rows.iter().chain(&run.solution.crossings).flatten());
        numbers.map(|number| number.value).collect()
    };
    if runs.len() > 1 && runs[1..].iter().all(|others| results(others) == results(&runs[0])) {
        let hint = "check that the equations use the parameters that differ, and that no schedule replaces them";
        warnings.push(("every setting gives the same solution".into(), hint.into()));
    }
    warnings
}

/// What all the variants share.
struct Simulation<'a> {
    options: &'a Options,
    choice: Choice,
    times: &'a Times,
    observed: &'a Observed,
    variants: usize,
}

impl Simulation<'_> {
    /// A run from each start.
    fn runs(&self, variant: &Variant, context: &dyn Context) -> Result<(Vec<Run>, Vec<Warning>)> {
        let Times { clock, until, .. } = self.times;
        let choice = Choice { set: [self.choice.set.as_slice(), &variant.set].concat(), ..self.choice.clone() };
        let setup = Setup::read(self.options, choice, &self.observed.expressions(), clock, context)?;
        let quantities = Quantities::new(self.observed, &setup, &setup.model, context)?;
        let observed = [quantities.terms.as_slice(), &quantities.conditions].concat();
        let warnings = setup.schedule.warnings(&setup.model, &observed, clock, until, context)?;
        let whole = self.solve(&setup, &setup.model, &quantities, context);
        let keeps_totals = |run: &Run| {
            run.solution.rows.iter().all(|row| {
                let size = row[..run.start.len()].iter().map(|state| state.value.abs()).fold(0.0, f64::max);
                quantities
                    .totals
                    .iter()
                    .all(|&[state, rest]| (row[state].value - row[rest].value).abs() <= DRIFT * size)
            })
        };
        let runs = match &setup.reduced {
            // A solution drifts from a total that repels.
            Some(reduced) if !whole.as_ref().is_ok_and(|runs| runs.iter().all(keeps_totals)) => {
                self.solve(&setup, reduced, &Quantities::new(self.observed, &setup, reduced, context)?, context)
            }
            _ => whole,
        };
        Ok((runs?, warnings))
    }

    fn solve(&self, setup: &Setup, model: &Model, quantities: &Quantities, context: &dyn Context) -> Result<Vec<Run>> {
        let (times, count, scheduled) = (self.times, self.variants * setup.starts.len(), setup.schedule.rows.len());
        if count > MOST_STARTS {
            return Err(variants::too_many_runs());
        } else if count * times.stops.len() * quantities.terms.len() > MOST_VALUES {
            let error = Diagnostic::mistake(format!("this simulation passes the limit of {MOST_VALUES} values"));
            return Err(error.hint("ask for fewer runs, times or expressions"));
        }
        let extremes: Vec<usize> = quantities.named.iter().map(|(_, index)| *index).collect();
        let course = Course {
            after: times.after.value,
            extremes: &extremes,
            curves: &quantities.curves,
            starts: count,
            most_steps: trajectory::most_steps(count),
            ..Course::new(times.clock.first.value, &times.stops)
        };
        context.map(setup.starts.len(), |index, context| {
            let (start, mut extended) = (&setup.starts[index], model.clone());
            let mut typed = start.values(&setup.model);
            typed.truncate(model.all_states.len());
            let thresholds = quantities.hold_thresholds(&mut extended, scheduled, &typed, context)?;
            let values: Vec<Term> = start.values(model).into_iter().chain(thresholds).map(Term::number).collect();
            let Quantities { terms, conditions, named, curves, .. } = quantities;
            let problem = InitialValueProblem { model: &extended, start: &values, quantities: terms, conditions };
            let outcome = trajectory::solve(&problem, &course)?;
            let solution = outcome.map_err(|halt| account::halted(&halt, &extended, count).at(start.span))?;
            Ok(Run { solution, start: typed, named: named.clone(), curves: curves.clone(), scheduled })
        })
    }
}
