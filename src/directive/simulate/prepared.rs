//! A simulation compiled once for many values of some names, and computing only what is read of it.
//!
//! It gives numbers only where all is plainly well. Elsewhere the directive itself is run, and says what is wrong.

use super::compiled::CompiledStart;
use super::quantities::{Observed, Quantities};
use super::setup::Setup;
use super::times::Times;
use super::{DRIFT, value, variants};
use crate::analysis::trajectory::{Course, Extreme, InitialValueProblem};
use crate::diagnostic::Result;
use crate::directive::{Context, Options};
use crate::expr::{Tape, Term};
use crate::model::{Choice, TIME};
use crate::sort::Sort;
use crate::value::{Basis, Number, Record, Table, Value};

/// Of a run whose values are drawn or sampled.
const DRAFT_TOLERANCE: f64 = 1e-7;
/// A run with errors looks at one in so many times of the series.
const WATCHED: usize = 10;

/// A number that a run can give, by the index of its quantity.
#[derive(Clone, Copy)]
enum Reading {
    At(usize, f64),
    /// The least (0) or the greatest (1) value.
    Extreme(usize, usize),
    TimeOfExtreme(usize, usize),
}

/// A simulation's options, read while some names stand for formulas.
pub struct SimulationPlan {
    /// Shaped like the directive's value, with an index into `possible` for each number.
    pub layout: Value,
    times: Times,
    variants: Vec<(Setup, Quantities)>,
    /// Each with its variant and start.
    possible: Vec<([usize; 2], Reading)>,
    wanted: Vec<usize>,
}

pub struct PreparedSimulation {
    runs: Vec<PreparedRun>,
    readings: usize,
}

struct PreparedRun {
    start: CompiledStart,
    /// From the free names to the simulator's parameters.
    parameters: Tape,
    span: [f64; 2],
    /// Those that are read; and for a run with errors, some more that show where it turns sensitive.
    times: [Vec<f64>; 2],
    /// The quantities whose extremes are read.
    extremes: Vec<usize>,
    /// Each with its place among all the simulation's readings.
    readings: Vec<(usize, Reading)>,
    /// For each conserved total, the quantities that are its shortfall and the sum of the states.
    drifts: Vec<[usize; 2]>,
}

impl SimulationPlan {
    pub const METHOD: &str = "The simulation was compiled once, and integrated at each point.";

    /// `None` if one of its times is inexact.
    pub fn read(options: &Options, context: &dyn Context) -> Result<Option<Self>> {
        let (choice, times, observed) =
            (options.choice(&[])?, Times::read(options, context)?, Observed::read(options)?);
        if times.series.iter().chain(&times.asked).map(|time| times.places(time)).any(|[own, beside]| own != beside) {
            return Ok(None);
        }
        let (mut planned, mut possible, mut records) = (Vec::new(), Vec::new(), Vec::new());
        let variants = variants::read(options, &times.clock, context)?;
        for variant in &variants {
            let choice = Choice { set: [choice.set.as_slice(), &variant.set].concat(), ..choice.clone() };
            let setup = Setup::read(options, choice, &observed.expressions(), &times.clock, context)?;
            let quantities = Quantities::new(&observed, &setup, &setup.model, context)?;
            for start in 0..setup.starts.len() {
                let mut index = |reading: Reading| {
                    possible.push(([planned.len(), start], reading));
                    Value::from(Number::estimate((possible.len() - 1) as f64, 0.0))
                };
                records.push(layout(&setup, &quantities, &times, &mut index).into());
            }
            planned.push((setup, quantities));
        }
        let is_single = records.len() == 1 && variants[0].fields.0.is_empty();
        let layout = if is_single { records.remove(0) } else { Value::whole_list(records) };
        Ok(Some(Self { layout, times, variants: planned, possible, wanted: Vec::new() }))
    }

    /// Notes that a number of the layout is read, and returns its place among the readings.
    pub fn reading(&mut self, number: &Number) -> usize {
        let index = number.value as usize;
        self.wanted.iter().position(|known| *known == index).unwrap_or_else(|| {
            self.wanted.push(index);
            self.wanted.len() - 1
        })
    }

    pub fn readings(&self) -> usize {
        self.wanted.len()
    }

    /// `inputs` are the symbols that the formulas hold.
    pub fn compile(&self, inputs: &[String]) -> Result<PreparedSimulation> {
        let mut wanted: Vec<_> = self.wanted.iter().map(|index| self.possible[*index]).zip(0..).collect();
        wanted.order_by_key(|((run, _), _)| *run);
        let run = |wanted: &[(([usize; 2], Reading), usize)]| {
            let [variant, start] = wanted[0].0.0;
            let (setup, all) = &self.variants[variant];
            let (mut terms, mut times, mut extremes) = (Vec::new(), vec![self.times.until.value], Vec::new());
            let mut own = |quantity: usize| place_in(&mut terms, all.terms[quantity].clone());
            let mut reading = |reading: Reading| match reading {
                Reading::At(quantity, time) => {
                    times.push(time);
                    Reading::At(own(quantity), time)
                }
                Reading::Extreme(quantity, end) => Reading::Extreme(place_in(&mut extremes, own(quantity)), end),
                Reading::TimeOfExtreme(quantity, end) => {
                    Reading::TimeOfExtreme(place_in(&mut extremes, own(quantity)), end)
                }
            };
            let readings = wanted.iter().map(|((_, wanted), place)| (*place, reading(*wanted))).collect();
            let whole = setup.model.all_states.iter().fold(Term::integer(0), |sum, (_, state)| sum + state);
            let drift = |&[state, rest]: &[usize; 2]| {
                [&all.terms[state] - &all.terms[rest], whole.clone()].map(|term| place_in(&mut terms, term))
            };
            let drifts = all.totals.iter().map(drift).collect();
            let watched = self.times.series.iter().step_by(WATCHED).map(|time| time.value);
            let times = [times.clone(), times.into_iter().chain(watched).collect()].map(|mut times| {
                times.sort_by(f64::total_cmp);
                times.dedup();
                times
            });

            let free =
                setup.model.parameters.iter().filter(|known| known.formula.is_some() || known.value.is_inexact());
            let (names, values): (Vec<String>, Vec<Term>) = free
                .map(|known| {
                    (known.name.clone(), known.formula.clone().unwrap_or_else(|| Term::number(known.value.clone())))
                })
                .unzip();
            let first = setup.starts[start].terms(&setup.model);
            let problem =
                InitialValueProblem { model: &setup.model, start: &first, quantities: &terms, conditions: &[] };
            let start = CompiledStart::new(setup, start, &problem, &names, 0)?;
            let span = [self.times.clock.first.value, self.times.after.value];
            Ok(PreparedRun { start, parameters: Tape::new(inputs, &values), span, times, extremes, readings, drifts })
        };
        let runs = wanted.chunk_by(|a, b| a.0.0 == b.0.0).map(run).collect::<Result<_>>()?;
        Ok(PreparedSimulation { runs, readings: wanted.len() })
    }
}

fn place_in<T: PartialEq>(list: &mut Vec<T>, item: T) -> usize {
    list.iter().position(|known| *known == item).unwrap_or_else(|| {
        list.push(item);
        list.len() - 1
    })
}

/// One run's record, without the times of its tables, its lists of events, and R0.
fn layout(setup: &Setup, quantities: &Quantities, times: &Times, index: &mut dyn FnMut(Reading) -> Value) -> Record {
    let model = &setup.model;
    let is_known = |name: &&str| {
        *name == TIME || model.states.iter().any(|state| state == name) || model.parameter(name).is_some()
    };
    let named: Vec<_> =
        quantities.named.iter().filter(|(_, at)| quantities.terms[*at].symbols().iter().all(is_known)).collect();
    let mut record = |reading: &dyn Fn(usize) -> Reading| -> Record {
        named.iter().map(|(name, quantity)| (name, index(reading(*quantity)))).collect()
    };
    let mut fields = Record::new().with("final", record(&|quantity| Reading::At(quantity, times.until.value)));
    for (end, name) in ["min", "max"].into_iter().enumerate() {
        fields.set(name, record(&|quantity| Reading::Extreme(quantity, end)));
        fields.set(format!("time_of_{name}"), record(&|quantity| Reading::TimeOfExtreme(quantity, end)));
    }
    for (name, listed) in [("at", &times.asked), ("series", &times.series)] {
        let row = |time: &Number| {
            record(&|quantity| Reading::At(quantity, time.value)).0.into_iter().map(|(_, cell)| cell).collect()
        };
        let columns = named.iter().map(|(name, _)| name.clone()).collect();
        fields
            .set(name, Table { columns, rows: listed.iter().map(row).collect(), basis: Basis::Proof, headings: None });
    }
    fields
}

impl PreparedSimulation {
    /// Adds the readings to the inputs, from one run each at a tolerance for drafts.
    pub fn add_floats(&self, inputs: &mut Vec<f64>, steps: &mut usize) -> Option<()> {
        let first = inputs.len();
        inputs.resize(first + self.readings, f64::NAN);
        for run in &self.runs {
            let mut parameters = vec![0.0; run.parameters.output_count()];
            run.parameters.eval(inputs, &mut parameters);
            let course = run.course(false);
            let solution = run.start.run(&parameters, &course, DRAFT_TOLERANCE, steps)?;
            let extreme = |place: usize, end: usize| {
                let Extreme { value, time } = &solution.extremes[place][end];
                [value.value, time.value]
            };
            run.read(
                course.times,
                &mut inputs[first..],
                |row, quantity| solution.value(row, quantity),
                extreme,
                |value| *value,
            )?;
        }
        Some(())
    }

    /// The same with errors, from two runs each.
    pub fn add_numbers(&self, inputs: &mut Vec<Number>, steps: &mut usize) -> Option<()> {
        let first = inputs.len();
        inputs.resize(first + self.readings, Number::UNDEFINED);
        for run in &self.runs {
            let course = run.course(true);
            let solution = run
                .start
                .checked(&run.parameters.eval_in(inputs), &course, steps)
                .filter(|solution| solution.outside.is_none())?;
            let at = |row: usize, quantity: usize| value::beyond_underflow(solution.rows[row][quantity].clone());
            let extreme = |place: usize, end: usize| {
                let Extreme { value, time } = solution.extremes[place][end].clone();
                [value::beyond_underflow(value), time]
            };
            run.read(course.times, &mut inputs[first..], at, extreme, |number| number.value)?;
        }
        Some(())
    }
}

impl PreparedRun {
    fn course(&self, has_errors: bool) -> Course<'_> {
        Course {
            after: self.span[1],
            extremes: &self.extremes,
            ..Course::new(self.span[0], &self.times[usize::from(has_errors)])
        }
    }

    /// `None` if one is undefined, or the solution has drifted from a total.
    fn read<T>(
        &self,
        times: &[f64],
        readings: &mut [T],
        at: impl Fn(usize, usize) -> T,
        extreme: impl Fn(usize, usize) -> [T; 2],
        float: fn(&T) -> f64,
    ) -> Option<()> {
        for &(place, reading) in &self.readings {
            let reading = match reading {
                Reading::At(quantity, time) => Some(at(times.partition_point(|stop| *stop < time), quantity)),
                Reading::Extreme(place, end) => extreme(place, end).into_iter().next(),
                Reading::TimeOfExtreme(place, end) => extreme(place, end).into_iter().last(),
            };
            readings[place] = reading.filter(|reading| float(reading).is_finite())?;
        }
        let last = |quantity: usize| float(&at(times.len() - 1, quantity)).abs();
        self.drifts.iter().all(|&[shortfall, whole]| last(shortfall) <= DRIFT * last(whole)).then_some(())
    }
}
