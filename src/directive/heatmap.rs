//! The `heatmap` directive: an expression over a plane of two names, as colours and level lines.

use serde::{Deserialize, Serialize};

use super::prepared::{self, Failures, Prepared, recovered};
use super::{Computed, Context, Kind, Options, plane, rows};
use crate::diagnostic::{Diagnostic, Result};
use crate::exhibit::figure::{Axis, Curve, HeatMap, Plot};
use crate::exhibit::{Exhibit, Figure};
use crate::expr::{self, Arithmetic, Expr};
use crate::numerics::contour;
use crate::source::Snippet;
use crate::value::{Basis, Date, Format, Number, Record, Table, Value};

pub static KIND: Kind = Kind {
    name: "heatmap",
    options: &["of", "plane", "set", "points", "log"],
    drawing_options: &["levels"],
    compute,
    show,
    prover: None,
};

/// Points along each side: the fewest, the usual number, and the most.
const POINTS: [usize; 3] = [3, 51, 201];
const LOG_DIGITS: u16 = 12; // Of a point on a logarithmic axis, so that 0.01 is 0.01.
const MOST_LEVELS: usize = 40;

#[derive(Serialize, Deserialize)]
struct Detail {
    names: Vec<String>,
    lines: [Vec<f64>; 2],
    values: Vec<f64>,
    has_dates: bool,
}

fn subject(options: &Options) -> Result<Expr> {
    let expression = expr::parse(options.required_scalar("of", "R0")?)?;
    prepared::with_settings(expression, &plane::sides(options)?.map(|(key, _)| key), options)
}

/// Whether x, y and the colours are logarithmic.
fn logarithmic(options: &Options) -> Result<[bool; 3]> {
    let chosen = super::drawing::logarithmic_axes(options)?;
    Ok([0, 1, 2].map(|axis| chosen.contains(&axis)))
}

fn compute(options: &Options, context: &dyn Context) -> Result<Computed> {
    let (expression, sides) = (subject(options)?, plane::sides(options)?);
    let names = prepared::free_names(&sides.map(|(key, _)| key), &expression, context)?;
    let size = context.count(options, "points", POINTS[0]..=POINTS[2])?.unwrap_or(POINTS[1]);
    let line = |axis: usize| -> Result<_> {
        let is_logarithmic = logarithmic(options)?[axis];
        super::drawing::range(&sides[axis].1, is_logarithmic, context)?;
        Ok(spaced(&context.range(&sides[axis].1)?, size, is_logarithmic))
    };
    let lines: [Vec<Number>; 2] = [line(0)?, line(1)?];
    let point = |index: usize| [lines[0][index % size].clone(), lines[1][index / size].clone()];
    let free = |index: usize| names.iter().cloned().zip(point(index)).collect::<Vec<_>>();

    let prepared = Prepared::new(&expression, &free(size * size / 2), 1, context)?;
    let results = context.map(size * size, |index, context| recovered(prepared.numbers(&point(index), context)))?;
    let mut failures = Failures::default();
    for (index, result) in results.iter().enumerate() {
        result.as_ref().err().into_iter().for_each(|reason| failures.add(index, || reason.clone()));
    }
    let failed = failures.count;
    let warning = failures.account(size * size, |index| prepared::place(&names, |axis| point(index)[axis].value))?;

    // One interpreted value shows what kind of thing the numbers stand for.
    let sample = results.iter().position(Result::is_ok).map(free).unwrap_or_default();
    let sample: Vec<_> = sample.into_iter().map(|(name, number)| (name, number.into())).collect();
    let has_dates =
        !prepared.is_compiled() && matches!(recovered(context.evaluate(&expression, &sample))?, Ok(Value::Date(_)));
    let shown = |number: Number| if has_dates { Date::new(number).into() } else { Value::from(number) };

    let numbers: Vec<Option<&Number>> = results.iter().map(|result| result.as_ref().ok()?.first()).collect();
    let values: Vec<f64> = numbers.iter().map(|number| number.map_or(f64::NAN, |number| number.value)).collect();
    let row = |(index, result): (usize, &Result<Vec<Number>>)| {
        let value = result.as_ref().map_or_else(|why| Value::Unknown(why.message.clone()), |all| shown(all[0].clone()));
        point(index).into_iter().map(Value::from).chain([value]).collect()
    };
    let columns = names.iter().map(|name| name.replace('.', "_")).chain(["value".into()]).collect();
    let grid =
        Table { columns, rows: results.iter().enumerate().map(row).collect(), basis: Basis::Proof, headings: None };
    let [min, max] = [-1.0, 1.0].map(|sign| shown(extreme(&numbers, &values, size, sign)));
    let value = Record::new().with("grid", grid).with("min", min).with("max", max).with("failed", failed);

    let mut computed = Computed::new(value, format!("Evaluated on a grid of {size} × {size} points."));
    computed.warnings.extend(warning);
    for (name, stride) in names.iter().zip([1, size]) {
        let mut pairs = (0..values.len()).filter(|index| index / stride % size > 0);
        if pairs.all(|index| values[index].to_bits() == values[index - stride].to_bits()) {
            computed.warnings.push(prepared::has_no_effect(name));
        }
    }
    let lines = lines.each_ref().map(|line| line.iter().map(|number| number.value).collect());
    Ok(computed.with_detail(&Detail { names, lines, values, has_dates }))
}

/// Both ends, and the points between them at equal differences or ratios.
fn spaced([low, high]: &[Number; 2], count: usize, by_ratios: bool) -> Vec<Number> {
    let inner = |index: usize| {
        let share = Number::from(index).over(&(count - 1).into());
        let geometric = || {
            let value = Number::estimate(low.value * libm::pow(high.value / low.value, share.value), 0.0);
            Number::parse(&value.formatted(Format::Significant(LOG_DIGITS)).to_string())
        };
        by_ratios.then(geometric).flatten().unwrap_or_else(|| low.plus(&high.minus(low).times(&share)))
    };
    [low.clone()].into_iter().chain((1..count - 1).map(inner)).chain([high.clone()]).collect()
}

/// The grid's greatest value times `sign`. Its error holds what may lie between the points around it: twice the
/// rise of a parabola along each axis, or the whole of a step that ends where there is no value.
fn extreme(numbers: &[Option<&Number>], values: &[f64], size: usize, sign: f64) -> Number {
    let known = numbers.iter().enumerate().filter_map(|(index, number)| Some((index, (*number)?)));
    let Some((index, best)) = known.max_by(|a, b| (sign * a.1.value).total_cmp(&(sign * b.1.value))) else {
        return Number::UNDEFINED;
    };
    let hidden = |stride: usize| {
        let place = index / stride % size;
        let middle = place.clamp(1, size - 2);
        let [before, here, after] =
            [middle - 1, middle, middle + 1].map(|at| sign * values[index + at * stride - place * stride]);
        let (bend, slope) = (2.0 * here - before - after, 0.5 * (after - before));
        match () {
            _ if bend.is_nan() => sign * best.value - before.min(here).min(after),
            _ if bend > slope.abs() => 2.0 * (here + 0.5 * slope * slope / bend - sign * best.value) + bend / 8.0,
            _ => 0.0,
        }
    };
    match hidden(1) + hidden(size) {
        0.0 => best.clone(),
        hidden => Number::estimate(best.value, best.error + hidden),
    }
    .on(best.basis.max(Basis::Search))
}

fn show(options: &Options, computed: &Computed, context: &dyn Context) -> Result<Vec<Exhibit>> {
    let Detail { names, lines, values, has_dates } = computed.detail()?;
    let (size, log) = (lines[0].len(), logarithmic(options)?);
    let mut levels = Vec::new();
    for code in options.scalars("levels")? {
        let level = super::drawing::value_or_date(code, context)?;
        levels.extend(prepared::numbers_in(&level).map_err(|error| error.at(code.span))?);
        if levels.len() > MOST_LEVELS {
            return Err(Diagnostic::mistake(format!("a heat map has at most {MOST_LEVELS} levels")).at(code.span));
        }
    }
    let code = options.required_scalar("of", "R0")?;
    let heading = prepared::heading(code, context);
    let is_symbol = levels.len() == 1 && expr::parse(code)?.as_qualified_name().is_some();
    let axis = |axis: usize| {
        let name = Snippet::new(&names[axis], options.span);
        Axis { log: log[axis], ..Axis::new(rows::heading(&name, context)) }
    };
    let place = |unit: [f64; 2]| {
        [0, 1].map(|axis| match (lines[axis][0], lines[axis][size - 1]) {
            (low, high) if log[axis] => low * libm::pow(high / low, unit[axis]),
            (low, high) => low + unit[axis] * (high - low),
        })
    };

    // A formula's level lines are found on the formula itself, where a pole is not mistaken for one.
    let expression = subject(options)?;
    let free: Vec<_> = names.iter().cloned().zip(place([0.5; 2]).map(|middle| Number::estimate(middle, 0.0))).collect();
    let prepared = (!levels.is_empty()).then(|| Prepared::new(&expression, &free, 1, context)).transpose()?;
    let formula = prepared.as_ref().and_then(Prepared::formula);
    let (mut plot, mut missed) = (Plot::new(axis(0), axis(1)), Vec::new());
    for level in &levels {
        let exact = formula.map(|tape| contour::zero_curves(&|unit| tape.value(&place(unit)) - level.value));
        let pieces = exact.filter(|pieces| !pieces.is_empty());
        let pieces = pieces.unwrap_or_else(|| contour::level_curves([size; 2], &values, level.value));
        let label = match heading.strip_prefix('$').filter(|_| is_symbol) {
            _ if has_dates => Date::new(level.clone()).to_string(),
            Some(symbol) => format!("${} = {}$", symbol.trim_end_matches('$'), rows::brief(level, 4).to_tex()),
            None => format!("${}$", rows::brief(level, 4).to_tex()),
        };
        let points = pieces.iter().flat_map(|piece| piece.iter().copied().map(place).chain([[f64::NAN; 2]]));
        if pieces.is_empty() { missed.push(label) } else { plot.add(Curve::new(points).label(label)) }
    }
    let scale = Axis { log: log[2], dates: has_dates, ..Axis::new(heading) };
    let ([x, y], levels) = (lines.clone(), levels.iter().map(|level| level.value).collect());
    plot.layers.insert(0, HeatMap { x, y, values, scale, levels }.into());
    let note = (!missed.is_empty()).then(|| Exhibit::Note(format!("The map does not cross {}.", missed.join(" or "))));
    Ok([Exhibit::Figure(Figure::single(plot))].into_iter().chain(note).collect())
}
