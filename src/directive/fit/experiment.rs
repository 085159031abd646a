//! The model's side of `match`: its predictions, with their derivatives by the varied parameters.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::analysis::fit::{Prediction, Predictor, Request};
use crate::analysis::trajectory::{Course, InitialValueProblem};
use crate::diagnostic::{Diagnostic, Result};
use crate::directive::simulate::compiled::CompiledStart;
use crate::directive::simulate::setup::Setup;
use crate::directive::simulate::times::Clock;
use crate::directive::{Context, Options};
use crate::expr::{self, Expr, ExprKind, Tape, Term};
use crate::model::{Choice, Definition, TIME};
use crate::source::Snippet;
use crate::value::Number;

/// The functions that look back over an interval.
const CHANGE: &str = "change";
const INTEGRAL: &str = "integral";

/// The model, compiled with the series that are matched.
pub struct Experiment {
    start: CompiledStart,
    first_time: f64,
    /// The parameters that are not varied but have errors.
    inexact: Vec<Number>,
    series: Vec<Series>,
    /// The integration steps that have not yet been counted as work.
    pub steps: AtomicUsize,
}

/// A formula in some of the run's quantities.
struct Series {
    /// The index of each, and whether its change over the interval is meant.
    inputs: Vec<(usize, bool)>,
    /// The value, and its derivative by each input.
    tape: Tape,
}

/// A call of `change` or `integral`, in whose place a name stands.
struct Lookback {
    name: String,
    argument: Expr,
    is_integral: bool,
}

/// A series at a time, with the start of the interval that ends there.
#[derive(Clone, Copy)]
pub struct Measurement {
    pub series: usize,
    pub time: f64,
    pub since: f64,
}

/// An experiment with what is to be predicted, in the order of time.
pub struct Protocol<'a> {
    experiment: &'a Experiment,
    times: Vec<f64>,
    /// For each measurement: its series, and the places of its two times.
    measurements: Vec<[usize; 3]>,
}

impl Experiment {
    pub fn new(
        options: &Options,
        matched: &[&Snippet],
        varied: &[&Snippet],
        ranges: &[[f64; 2]],
        clock: &Clock,
        context: &dyn Context,
    ) -> Result<Self> {
        let choice = options.choice(varied)?;
        let blueprint = context.blueprint(&choice.model)?;
        let is_taken = |name: &str| {
            blueprint.has_function(name) || context.line(name).is_some_and(|line| line.arguments.is_some())
        };
        let (mut expressions, mut lookbacks) = (Vec::new(), Vec::new());
        for code in matched {
            let mut expression = expr::parse(code)?;
            extract(&mut expression, &is_taken, &mut lookbacks)?;
            expressions.push(expression);
        }
        let observed: Vec<Expr> =
            expressions.iter().chain(lookbacks.iter().map(|call| &call.argument)).cloned().collect();
        let setup = setup(options, &choice, ranges, &observed, clock, context)?;
        if let Some(second) = setup.starts.get(1) {
            return Err(Diagnostic::mistake("a fit takes one start").hint("give `from` one map").at(second.span));
        }

        let typed = setup.reduced.as_ref().unwrap_or(&setup.model);
        let (mut model, mut start, mut quantities) = (typed.clone(), setup.starts[0].terms(typed), Vec::new());
        for Lookback { name, argument, is_integral } in &lookbacks {
            let term = context.term_of(typed, argument, &[TIME])?;
            if *is_integral {
                model.states.push(name.clone());
                model.rates.push(term.clone());
                start.push(Term::integer(0));
            }
            quantities.push(if *is_integral { Term::symbol(name) } else { term });
        }
        let reserved: Vec<&str> = lookbacks.iter().map(|call| call.name.as_str()).chain([TIME]).collect();
        let mut series = Vec::new();
        for expression in &expressions {
            let term = context.term_of(typed, expression, &reserved)?;
            let lookback = |name: &str| lookbacks.iter().position(|call| call.name == name);
            // A series without those calls is a quantity by itself, so the run sees its switches.
            let is_plain = term.symbols().into_iter().all(|name| lookback(name).is_none());
            let (outer, whole) = if is_plain { (Term::symbol(CHANGE), Some(term)) } else { (term, None) };
            let names: Vec<String> = outer.symbols().into_iter().map(String::from).collect();
            let input = |name: &String| match lookback(name) {
                Some(index) => (index, true),
                None => {
                    quantities.push(whole.clone().unwrap_or_else(|| Term::symbol(name)));
                    (quantities.len() - 1, false)
                }
            };
            let inputs = names.iter().map(input).collect();
            let gradient = Term::gradients(std::slice::from_ref(&outer), &names);
            series.push(Series { inputs, tape: Tape::new(&names, &[vec![outer], gradient].concat()) });
        }

        let mut free: Vec<String> = choice.varied.iter().map(|name| name.text.clone()).collect();
        let inexact = model.named_parameters().filter(|known| known.value.is_inexact() && !free.contains(&known.name));
        let (names, inexact): (Vec<String>, _) = inexact.map(|known| (known.name.clone(), known.value.clone())).unzip();
        free.extend(names);
        let problem = InitialValueProblem { model: &model, start: &start, quantities: &quantities, conditions: &[] };
        let start = CompiledStart::new(&setup, 0, &problem, &free, varied.len())?;
        Ok(Self { start, first_time: clock.first.value, inexact, series, steps: 0.into() })
    }

    /// Whether the series counts what happens in an interval.
    pub fn looks_back(&self, series: usize) -> bool {
        self.series[series].inputs.iter().any(|(_, is_change)| *is_change)
    }

    pub fn protocol(&self, measurements: &[Measurement]) -> Protocol<'_> {
        let since = |measurement: &Measurement| {
            if self.looks_back(measurement.series) { measurement.since } else { measurement.time }
        };
        let mut times: Vec<f64> =
            measurements.iter().flat_map(|measurement| [since(measurement), measurement.time]).collect();
        times.sort_by(f64::total_cmp);
        times.dedup();
        let place = |time: f64| times.partition_point(|earlier| *earlier < time);
        let places =
            |measurement: &Measurement| [measurement.series, place(measurement.time), place(since(measurement))];
        Protocol { experiment: self, measurements: measurements.iter().map(places).collect(), times }
    }
}

/// The varied parameters need values to be checked at. The typed ones may be `?`, so points of the ranges are tried.
fn setup(
    options: &Options,
    choice: &Choice,
    ranges: &[[f64; 2]],
    observed: &[Expr],
    clock: &Clock,
    context: &dyn Context,
) -> Result<Setup> {
    let at = |share: f64| {
        let value = |(name, [low, high]): (&Snippet, &[f64; 2])| {
            Definition::value(name, Number::estimate(low + share * (high - low), 0.0))
        };
        let set = choice.set.iter().cloned().chain(choice.varied.iter().zip(ranges).map(value)).collect();
        Setup::read(options, Choice { set, ..choice.clone() }, observed, clock, context)
    };
    at(0.5).or_else(|error| [0.01, 0.99].into_iter().find_map(|share| at(share).ok()).ok_or(error))
}

/// Puts a new name in the place of each call of `change` and `integral`.
fn extract(expression: &mut Expr, is_taken: &dyn Fn(&str) -> bool, found: &mut Vec<Lookback>) -> Result<()> {
    match &mut expression.kind {
        ExprKind::Call(callee, arguments) => match (callee.as_name(), &arguments[..]) {
            (Some(function @ (CHANGE | INTEGRAL)), arguments) if !is_taken(function) => {
                let [argument] = arguments else {
                    return Err(expr::wrong_count(function, 1, arguments.len()).at(expression.span));
                };
                let name = format!("{function}#{}", found.len());
                found.push(Lookback {
                    name: name.clone(),
                    argument: argument.clone(),
                    is_integral: function == INTEGRAL,
                });
                expression.kind = ExprKind::Name(name);
                Ok(())
            }
            _ => arguments.iter_mut().try_for_each(|argument| extract(argument, is_taken, found)),
        },
        ExprKind::Negate(inner) => extract(inner, is_taken, found),
        ExprKind::Binary(_, left, right) => {
            extract(left, is_taken, found).and_then(|()| extract(right, is_taken, found))
        }
        _ => Ok(()),
    }
}

impl Predictor for Protocol<'_> {
    fn predict(&self, varied: &[f64], request: Request) -> (Option<Prediction>, usize) {
        let Experiment { start, first_time, inexact, series, .. } = self.experiment;
        let measurements = &self.measurements[..request.count];
        let moved = |known: &Number| known.value + if request.moves_inputs { known.error } else { 0.0 };
        let parameters: Vec<f64> = varied.iter().copied().chain(inexact.iter().map(moved)).collect();
        let usual = Course::new(*first_time, &self.times[..=measurements.last().map_or(0, |last| last[1])]);
        let (course, mut steps) = (Course { most_steps: usual.most_steps.min(request.most_steps), ..usual }, 0);
        let solution = start.run(&parameters, &course, request.tolerance, &mut steps);
        self.experiment.steps.fetch_add(steps, Relaxed);
        let Some(solution) = solution else { return (None, steps) };

        let (mut means, mut gradients, mut values, mut outputs) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for &[index, now, before] in measurements {
            let Series { inputs, tape } = &series[index];
            let input =
                |read: &dyn Fn(usize) -> f64, is_change: bool| read(now) - if is_change { read(before) } else { 0.0 };
            values.clear();
            values.extend(
                inputs.iter().map(|&(quantity, is_change)| input(&|row| solution.value(row, quantity), is_change)),
            );
            outputs.resize(tape.output_count(), 0.0);
            tape.eval(&values, &mut outputs);
            means.push(outputs[0]);
            gradients.extend((0..varied.len()).map(|by| {
                let slope =
                    |&(quantity, is_change): &_| input(&|row| solution.derivative(row, quantity, by), is_change);
                inputs.iter().map(slope).zip(&outputs[1..]).map(|(inner, outer)| inner * outer).sum::<f64>()
            }));
        }
        (Some((means, gradients)), steps)
    }
}
