//! An expression prepared once, to be evaluated at many values of some names.
//!
//! A formula becomes a tape. So does a formula in what simulations give, and each of those is compiled once and
//! computes only what is read of it. Anything else is interpreted at each point.

use super::options::{self, Options};
use super::simulate::{PreparedSimulation, SimulationPlan};
use super::{Context, rows};
use crate::diagnostic::{Diagnostic, ErrorCode, Result, Severity};
use crate::expr::name::canonical;
use crate::expr::{self, Bounded, Comparison, Expr, ExprKind, Node, Tape, Term};
use crate::numerics::linear::all_finite;
use crate::source::Snippet;
use crate::value::{Number, Value};

const LANES: usize = 256; // Points of a formula in one piece of work.
const INSTRUCTIONS_A_STEP: usize = 64; // On floats, so many take as long as one operation on values.
/// What one evaluation is taken to cost, in integration steps: a simulation's setting up, and an interpretation.
const OVERHEAD: [usize; 2] = [100, 1500];

/// An expression's numbers as terms in the symbols of the free names and of what the simulations give.
#[derive(Default)]
pub struct Formulas {
    pub terms: Vec<Term>,
    pub simulations: Vec<SimulationPlan>,
}

/// The symbol of the free name with this index. No user can type it.
pub fn free_symbol(index: usize) -> String {
    format!("@{index}")
}

/// The symbol of one of the numbers that are read of a simulation.
pub fn reading_symbol(simulation: usize, reading: usize) -> String {
    format!("@{simulation}.{reading}")
}

pub struct Prepared<'a> {
    expression: &'a Expr,
    names: Vec<String>,
    /// How many numbers the expression gives.
    width: usize,
    compiled: Option<Compiled>,
}

struct Compiled {
    /// Each takes the free values and what those before it gave.
    simulations: Vec<PreparedSimulation>,
    tape: Tape,
    /// The outputs, and then each number whose sign chooses between two formulas: floats hide that it is undefined.
    with_tests: Tape,
}

/// The numbers at each point in turn, NaN where there are none.
pub struct Floats {
    pub values: Vec<f64>,
    pub failures: Failures,
}

/// The points at which an expression has no value.
#[derive(Default)]
pub struct Failures {
    pub count: usize,
    pub first: Option<(usize, Diagnostic)>,
}

impl<'a> Prepared<'a> {
    /// Each `free` name comes with a typical value. The expression must give `width` numbers.
    pub fn new(expression: &'a Expr, free: &[(String, Number)], width: usize, context: &dyn Context) -> Result<Self> {
        let formulas = match context.formulas(expression, free) {
            Err(error) if error.severity == Severity::Failure => None,
            formulas => formulas?.filter(|formulas| formulas.terms.len() == width),
        };
        let compiled = formulas.and_then(|formulas| Compiled::new(formulas, free.len()).ok());
        Ok(Self { expression, names: free.iter().map(|(name, _)| name.clone()).collect(), width, compiled })
    }

    pub fn is_compiled(&self) -> bool {
        self.compiled.is_some()
    }

    /// Its tape, if it is a formula in the free names alone.
    pub fn formula(&self) -> Option<&Tape> {
        self.compiled.as_ref().filter(|compiled| compiled.simulations.is_empty()).map(|compiled| &compiled.tape)
    }

    /// What an evaluation at this point costs, in integration steps.
    pub fn cost(&self, point: &[f64]) -> usize {
        let Some(compiled) = &self.compiled else { return OVERHEAD[1] };
        let (mut inputs, mut steps) = (point.to_vec(), compiled.tape.instruction_count().div_ceil(INSTRUCTIONS_A_STEP));
        compiled.simulations.iter().for_each(|simulation| _ = simulation.add_floats(&mut inputs, &mut steps));
        steps + compiled.simulations.len() * OVERHEAD[0]
    }

    /// The numbers at one point, with their errors.
    pub fn numbers(&self, point: &[Number], context: &dyn Context) -> Result<Vec<Number>> {
        let mut inputs = point.to_vec();
        let numbers = match self.reading(context, |simulation, steps| simulation.add_numbers(&mut inputs, steps))? {
            Some(compiled) => {
                context.count_work(compiled.tape.instruction_count())?;
                compiled.tape.eval_in(&inputs)
            }
            None => self.interpreted(point, context)?,
        };
        let is_finite = numbers.iter().all(|number| number.value.is_finite());
        if is_finite { Ok(numbers) } else { Err(expr::undefined().at(self.expression.span)) }
    }

    /// The compiled expression, if there is one and `read` succeeds on each of its simulations.
    fn reading(
        &self,
        context: &dyn Context,
        mut read: impl FnMut(&PreparedSimulation, &mut usize) -> Option<()>,
    ) -> Result<Option<&Compiled>> {
        let mut steps = 0;
        let compiled = self.compiled.as_ref();
        let compiled =
            compiled.filter(|all| all.simulations.iter().all(|simulation| read(simulation, &mut steps).is_some()));
        context.count_integration(steps).map(|()| compiled)
    }

    fn interpreted(&self, point: &[Number], context: &dyn Context) -> Result<Vec<Number>> {
        let names: Vec<_> = self.names.iter().cloned().zip(point.iter().cloned().map(Value::from)).collect();
        let value = context.evaluate(self.expression, &names)?;
        let error = match numbers_in(&value) {
            Ok(numbers) if numbers.len() == self.width => return Ok(numbers),
            _ if self.width == 1 => value.instead_of("a number"),
            Ok(numbers) => Diagnostic::failure(format!("this gives {} numbers, not {}", numbers.len(), self.width)),
            Err(error) => error,
        };
        Err(error.at(self.expression.span))
    }

    /// The numbers at each of `count` points, to the accuracy that a picture or a sample needs. `coordinate`
    /// gives a point's value of a free name.
    pub fn floats(
        &self,
        count: usize,
        coordinate: &(dyn Fn(usize, usize) -> f64 + Sync),
        context: &dyn Context,
    ) -> Result<Floats> {
        let length = if self.formula().is_some() { LANES } else { 1 };
        let piece = |piece: usize, context: &dyn Context| {
            let points = piece * length..count.min((piece + 1) * length);
            let by_name = |name| points.clone().map(move |point| coordinate(point, name));
            let mut inputs: Vec<f64> = (0..self.names.len()).flat_map(by_name).collect();
            let Some(compiled) =
                self.reading(context, |simulation, steps| simulation.add_floats(&mut inputs, steps))?
            else {
                let point: Vec<_> =
                    inputs[..self.names.len()].iter().map(|input| Number::estimate(*input, 0.0)).collect();
                let numbers = self.interpreted(&point, context);
                return recovered(numbers.map(|numbers| numbers.iter().map(|number| number.value).collect()));
            };
            context.count_work(points.len() * compiled.tape.instruction_count() / INSTRUCTIONS_A_STEP)?;
            Ok(Ok(compiled.floats(&inputs, points.len())))
        };
        let mut floats = Floats { values: Vec::with_capacity(count * self.width), failures: Failures::default() };
        for piece in context.map(count.div_ceil(length), piece)? {
            let (values, reason) =
                piece.map_or_else(|error| (vec![f64::NAN; self.width], Some(error)), |all| (all, None));
            for point in values.chunks(self.width) {
                let has_value = all_finite(point);
                if !has_value {
                    let reason = || reason.clone().unwrap_or_else(expr::undefined).at(self.expression.span);
                    floats.failures.add(floats.values.len() / self.width, reason);
                }
                floats.values.extend(point.iter().map(|value| if has_value { *value } else { f64::NAN }));
            }
        }
        Ok(floats)
    }
}

impl Compiled {
    fn new(Formulas { mut terms, simulations: plans }: Formulas, free: usize) -> Result<Self> {
        let (mut inputs, mut simulations): (Vec<String>, _) = ((0..free).map(free_symbol).collect(), Vec::new());
        for (index, plan) in plans.into_iter().enumerate() {
            simulations.push(plan.compile(&inputs)?);
            inputs.extend((0..plan.readings()).map(|reading| reading_symbol(index, reading)));
        }
        let tape = Tape::new(&inputs, &terms);
        let test = |part: &Term| if let Node::Select(test, ..) = part.node() { Some(test.clone()) } else { None };
        terms.extend(Term::post_order(&terms, |_| true).into_iter().filter_map(test).collect::<Vec<_>>());
        Ok(Self { simulations, tape, with_tests: Tape::new(&inputs, &terms) })
    }

    /// The `inputs` go by name, and the outputs by point.
    fn floats(&self, inputs: &[f64], points: usize) -> Vec<f64> {
        let (width, mut outputs) = (self.tape.output_count(), vec![0.0; self.with_tests.output_count() * points]);
        match points {
            1 => self.with_tests.eval(inputs, &mut outputs),
            _ => self.with_tests.eval_lanes(points, inputs, &mut outputs),
        }
        let mut values = Vec::with_capacity(points * width);
        for point in 0..points {
            let own = || outputs[point..].iter().step_by(points).copied();
            if own().skip(width).all(f64::is_finite) {
                values.extend(own().take(width));
            } else {
                let inputs: Vec<f64> = inputs[point..].iter().step_by(points).copied().collect();
                values.extend(self.tape.eval_bounded(&inputs).iter().map(|Bounded { value, .. }| value));
            }
        }
        values
    }
}

impl Failures {
    pub fn add(&mut self, point: usize, reason: impl FnOnce() -> Diagnostic) {
        self.count += 1;
        self.first.get_or_insert_with(|| (point, reason()));
    }

    /// What to tell of them: an error if all of the `total` failed, and else a message and a hint if any did.
    pub fn account(self, total: usize, place: impl Fn(usize) -> String) -> Result<Option<(String, String)>> {
        let Some((point, reason)) = self.first else { return Ok(None) };
        if self.count == total {
            return Err(reason.hint(format!("this is at {}, and no other point has a value either", place(point))));
        }
        let message = format!("{} of {total} evaluations failed, and have no value", self.count);
        Ok(Some((message, format!("the first is at {}: {}", place(point), reason.message))))
    }
}

/// A failure is an outcome at one point, while a mistake ends all the work.
pub fn recovered<T>(result: Result<T>) -> Result<Result<T>> {
    match result {
        Err(error) if error.severity == Severity::Mistake && error.code != Some(ErrorCode::NotAllowed) => Err(error),
        result => Ok(result),
    }
}

/// Whether a table's column holds the times of its rows, rather than results.
pub fn is_time_column(name: &str) -> bool {
    ["t", "date"].contains(&name)
}

/// The value with each result in it changed: each number, truth and date, but for the times of a table's rows.
pub fn map_results(value: &Value, change: &mut dyn FnMut(&Value) -> Value) -> Value {
    let mut value = value.clone();
    let mut inner = |part: &mut Value| *part = map_results(part, change);
    match &mut value {
        Value::List(items, _) => items.iter_mut().for_each(inner),
        Value::Record(record) => record.0.iter_mut().for_each(|(_, field)| inner(field)),
        Value::Table(table) => {
            let cells =
                std::sync::Arc::make_mut(&mut table.rows).iter_mut().flat_map(|row| row.iter_mut().zip(&table.columns));
            cells.filter(|(_, column)| !is_time_column(column)).for_each(|(cell, _)| inner(cell));
        }
        Value::Text(..) | Value::Deferred(_) => {}
        result => return change(result),
    }
    value
}

/// Those results as numbers: a truth is 1 or 0, and a date its days.
pub fn numbers_in(value: &Value) -> Result<Vec<Number>> {
    let mut numbers = Vec::new();
    map_results(value, &mut |result| {
        numbers.push(match result {
            Value::Bool(truth, basis) => Ok(Number::from(usize::from(*truth)).on(*basis)),
            Value::Date(date) => Ok((*date.days).clone()),
            Value::Missing(_) => Err(Diagnostic::failure("this value is missing")),
            other => other.clone().into_number(),
        });
        Value::Missing(String::new())
    });
    match value {
        Value::Text(..) => Err(value.instead_of("a number")),
        _ => numbers.into_iter().collect(),
    }
}

/// The option `of`, with `set` applied to it as by `with`. The `free` names take precedence.
pub fn with_settings(expression: Expr, free: &[&Snippet], options: &Options) -> Result<Expr> {
    let (span, mut arguments) = (expression.span, vec![expression]);
    let is_free = |key: &Snippet| free.iter().any(|name| canonical(name.text.trim()) == canonical(key.text.trim()));
    for (key, node) in options.map("set")?.iter().filter(|(key, _)| !is_free(key)) {
        let equation = ExprKind::Compare(
            expr::parse(key)?.into(),
            vec![(Comparison::Equal, expr::parse(options::scalar(node)?)?)],
        );
        arguments.push(Expr::new(equation, key.span.to(node.span())));
    }
    let with = Expr::new(ExprKind::Name("with".into()), span);
    Ok(if arguments.len() == 1 { arguments.remove(0) } else { Expr::new(ExprKind::Call(with.into(), arguments), span) })
}

/// The keys of an option as free names: each of the report, of a model, or new and used in the expression.
pub fn free_names(keys: &[&Snippet], expression: &Expr, context: &dyn Context) -> Result<Vec<String>> {
    let mut names: Vec<String> = Vec::new();
    for key in keys {
        let name = canonical(key.text.trim());
        if !expression.mentions(&|used| used == name) {
            context.require_name(key)?;
        }
        if names.contains(&name) {
            return Err(Diagnostic::mistake(format!("`{name}` is varied twice"))
                .hint("keep one of the two")
                .at(key.span));
        }
        names.push(name);
    }
    Ok(names)
}

/// The heading of a result, in which `run.max.I` is “max I”.
pub fn heading(code: &Snippet, context: &dyn Context) -> String {
    if let Ok(Expr { kind: ExprKind::Field(owner, state), .. }) = expr::parse(code)
        && let ExprKind::Field(_, part) = &owner.kind
        && ["final", "min", "max", "time_of_min", "time_of_max"].contains(&part.text.as_str())
    {
        return format!("{} {}", part.text.replace('_', " "), rows::heading(&state, context));
    }
    rows::heading(code, context)
}

/// A point for a message.
pub fn place(names: &[String], coordinate: impl Fn(usize) -> f64) -> String {
    let pair = |(index, name)| format!("{name} = {}", super::equilibria::rough(coordinate(index)));
    names.iter().enumerate().map(pair).collect::<Vec<_>>().join(", ")
}

/// The warning for a free name that changed nothing.
pub fn has_no_effect(name: &str) -> (String, String) {
    let hint = "a value under `set` or `with` in what is evaluated takes precedence";
    (format!("the result does not depend on `{name}`"), hint.into())
}
