//! The `simulate` directive: solutions in time from given starts.

mod account;
mod schedule;
mod show;
mod times;

use rayon::prelude::*;

use super::start::{self, Start};
use super::{Computed, Context, Kind, Options};
use crate::analysis::trajectory::{self, Course, InitialValueProblem, Trajectory, UNDERFLOW};
use crate::diagnostic::{Diagnostic, Result};
use crate::expr::{self, Term};
use crate::model::{Choice, Model, TIME};
use crate::source::Snippet;
use crate::value::{Basis, Number, Record, Table, Value};
use account::{halted, method, warn};
use schedule::Schedule;
use times::Times;

pub static KIND: Kind = Kind {
    name: "simulate",
    options: &["model", "set", "from", "until", "after", "at", "schedule", "x", "y"],
    drawing_options: &[],
    compute,
    show: show::show,
    prover: None,
};

/// The most values in a result: starts × times × quantities.
const MOST_VALUES: usize = 2_500_000;

/// What is reported and drawn: the states, the other expressions on the axes, and the time.
struct Quantities {
    terms: Vec<Term>,
    states: usize,
    /// The names of those that have one, with their indices.
    named: Vec<(String, usize)>,
    curves: Vec<[usize; 2]>,
    /// For each state that a conserved total decides: its index, and that of what the total makes it.
    totals: Vec<[usize; 2]>,
}

fn compute(options: &Options, context: &dyn Context) -> Result<Computed> {
    let mut reduced = context.instantiate(&options.choice(&[])?)?;
    let read = |code| schedule::read(code, &reduced, context);
    let schedule = options.scalar("schedule")?.map(read).transpose()?.unwrap_or_default();
    if !schedule.parameters.is_empty() {
        reduced = context.model(options, &schedule.parameters.iter().collect::<Vec<_>>())?;
    }
    let example: Vec<String> = reduced.states.iter().take(4).map(|state| format!("{state}: 0.1")).collect();
    let from = options.required("from", &format!("{{{}}}", example.join(", ")))?;
    let starts = start::starts(options, &reduced, context)?;
    if starts.is_empty() {
        return Err(Diagnostic::mistake("`from` gives no start").at(from.span()));
    }
    let times = Times::read(options, context)?;
    let run = Simulation { options, context, reduced: &reduced, schedule: &schedule, starts: &starts, times: &times };

    // A state that is found by subtraction loses its digits when it is tiny, so all are integrated,
    // unless the solution then drifts from a total, as it does from one that repels.
    let has_totals = reduced.states.len() < reduced.all_states.len();
    let choice = Choice { keeps_totals: true, ..reduced.choice.clone() };
    let whole = has_totals.then(|| context.instantiate(&choice)).transpose()?;
    let solved = whole.and_then(|whole| run.solve(&whole).ok());
    let kept = solved.filter(|(quantities, solutions)| keeps_totals(quantities, solutions));
    let (quantities, solutions) = kept.map_or_else(|| run.solve(&reduced), Ok)?;

    let mut values: Vec<Value> = solutions.iter().map(|solution| value(solution, &quantities, &times)).collect();
    let value = if values.len() == 1 { values.remove(0) } else { Value::whole_list(values) };
    let mut computed = Computed::new(value, method(&solutions));
    warn(&mut computed, &solutions, &schedule);
    let curves = solutions.into_iter().map(|solution| solution.curves).collect();
    let states = reduced.all_states.into_iter().map(|(name, _)| name).collect();
    let starts = starts.into_iter().map(|start| start.values).collect();
    let span = [times.after.value, times.until.value];
    Ok(computed.with_detail(&show::SimulationDetail { states, starts, span, curves }))
}

struct Simulation<'a> {
    options: &'a Options,
    context: &'a dyn Context,
    reduced: &'a Model,
    schedule: &'a Schedule,
    starts: &'a [Start],
    times: &'a Times,
}

impl Simulation<'_> {
    fn solve(&self, model: &Model) -> Result<(Quantities, Vec<Trajectory>)> {
        let quantities = self.quantities(model)?;
        if self.starts.len() * self.times.stops.len() * quantities.terms.len() > MOST_VALUES {
            let error = Diagnostic::mistake(format!("this simulation passes the limit of {MOST_VALUES} values"));
            return Err(error.hint("ask for fewer starts, times or expressions").at(self.options.span));
        }
        let Self { schedule, times, .. } = *self;
        let (scheduled, held) = schedule.applied_to(model);
        let extremes: Vec<usize> = (0..quantities.terms.len()).collect();
        let course = Course {
            after: times.after.value,
            extremes: &extremes,
            curves: &quantities.curves,
            starts: self.starts.len(),
            most_steps: trajectory::most_steps(self.starts.len()),
            ..Course::new(0.0, &times.stops)
        };
        let solve = |start: &Start| {
            let values: Vec<Term> =
                start.independent(model).into_iter().chain(held.clone()).map(Term::number).collect();
            let problem = InitialValueProblem {
                model: &scheduled,
                start: &values,
                quantities: &quantities.terms,
                conditions: &[],
            };
            let outcome = trajectory::solve(&problem, &course)?;
            outcome.map_err(|halt| halted(&halt, &scheduled, self.starts.len()).at(start.span))
        };
        let solutions = self.starts.par_iter().map(solve).collect::<Vec<_>>().into_iter().collect::<Result<_>>()?;
        Ok((quantities, solutions))
    }

    fn quantities(&self, model: &Model) -> Result<Quantities> {
        let (names, mut terms): (Vec<String>, Vec<Term>) = model.all_states.iter().cloned().unzip();
        let count = names.len();
        let mut named: Vec<(String, usize)> = names.into_iter().zip(0..).collect();
        let mut place = |code: &Snippet| -> Result<usize> {
            let expression = expr::parse(code)?;
            if let Some((_, index)) = named.iter().find(|(name, _)| Some(name.as_str()) == expression.as_name()) {
                return Ok(*index);
            }
            named.extend(expression.as_name().filter(|name| *name != TIME).map(|name| (name.to_string(), terms.len())));
            terms.push(self.context.term_of(model, &expression, &[TIME])?);
            Ok(terms.len() - 1)
        };
        let x = self.options.scalar("x")?.map(&mut place).transpose()?;
        let mut ys = self.options.scalars("y")?.into_iter().map(place).collect::<Result<Vec<_>>>()?;
        if ys.is_empty() {
            ys.extend((0..count).filter(|state| Some(*state) != x));
        }
        if x.is_none() && !model.has_time() {
            let error = Diagnostic::mistake("this model gives the name `t` to something other than time");
            return Err(error.hint("rename it, or choose the horizontal axis with `x`").at(self.options.span));
        }
        terms.extend(x.is_none().then(|| Term::symbol(TIME)));
        let curves = ys.into_iter().map(|y| [x.unwrap_or(terms.len() - 1), y]).collect();
        let mut totals = Vec::new();
        let free: Vec<&String> = model.parameters.iter().map(|known| &known.name).collect();
        let states = self.reduced.all_states.iter().enumerate();
        for (index, (_, term)) in states.filter(|(_, (name, _))| !self.reduced.states.contains(name)) {
            totals.push([index, terms.len()]);
            terms.extend(self.reduced.fix(std::slice::from_ref(term), &free));
        }
        Ok(Quantities { terms, states: count, named, curves, totals })
    }
}

fn keeps_totals(quantities: &Quantities, solutions: &[Trajectory]) -> bool {
    solutions.iter().flat_map(|solution| &solution.rows).all(|row| {
        let size = row[..quantities.states].iter().map(|state| state.value.abs()).fold(0.0, f64::max);
        quantities.totals.iter().all(|&[state, rest]| (row[state].value - row[rest].value).abs() <= 1e-9 * size)
    })
}

fn value(solution: &Trajectory, quantities: &Quantities, times: &Times) -> Value {
    let record = |number: &dyn Fn(usize) -> Number| -> Record {
        quantities.named.iter().map(|(name, index)| (name, reported(number(*index), name))).collect()
    };
    let table = |listed: &[Number]| {
        let row = |time: &Number| {
            let row = &solution.rows[times.index(time)];
            let values = quantities.named.iter().map(|(name, index)| reported(row[*index].clone(), name));
            [time.clone().into()].into_iter().chain(values).collect()
        };
        let names = quantities.named.iter().map(|(name, _)| name.clone());
        Table {
            headings: None,
            columns: [TIME.to_string()].into_iter().chain(names).collect(),
            rows: listed.iter().map(row).collect(),
            basis: Basis::Proof,
        }
    };
    Record::new()
        .with("final", record(&|index| solution.rows[times.index(&times.until)][index].clone()))
        .with("min", record(&|index| solution.extremes[index][0].value.clone()))
        .with("max", record(&|index| solution.extremes[index][1].value.clone()))
        .with("at", table(&times.asked))
        .with("series", table(&times.series))
        .into()
}

fn reported(mut number: Number, name: &str) -> Value {
    if !number.value.is_finite() {
        return Value::Unknown(format!("`{name}` is undefined there"));
    }
    if number.value.abs() < UNDERFLOW {
        (number.value, number.error) = (0.0, number.error.max(UNDERFLOW));
    }
    number.into()
}
