//! A simulation's figure, and its table of values at the times asked for.

use serde::{Deserialize, Serialize};

use super::Run;
use super::value::DATE;
use crate::diagnostic::Result;
use crate::directive::{Computed, Context, Options, drawing, rows};
use crate::exhibit::figure::{Axis, Colour, Curve, Line, Plot, Weight};
use crate::exhibit::{Cell, Exhibit, Figure, Grid};
use crate::model::TIME;
use crate::source::Snippet;
use crate::value::{Number, Record, Value};

/// The colours of the palette. With more curves than this in them, a legend would not help.
const MOST_NAMED: usize = 8;
/// With more runs than this, the legend names only some.
const MOST_RUNS_NAMED: usize = 16;
const MOST_PANELS: usize = 9;
const LINES: [Line; 4] = [Line::Solid, Line::Dashed, Line::Dotted, Line::DashDotted];
/// A point of a curve that differs from the values after an event by a smaller share is that event's.
const SAME_POINT: f64 = 1e-12;
const GAP: [f64; 2] = [f64::NAN; 2];

type Points = Vec<[f64; 2]>;

#[derive(Serialize, Deserialize)]
pub struct SimulationDetail {
    pub states: Vec<String>,
    pub starts: Vec<Vec<Number>>,
    pub span: [f64; 2],
    /// The date at t = 0, in days, if there is one.
    pub origin: Option<f64>,
    /// The starts change fastest.
    pub runs: Vec<DrawnRun>,
}

#[derive(Serialize, Deserialize)]
pub struct DrawnRun {
    /// Those of its variant.
    fields: Record,
    /// For each expression on the vertical axis, its curve, and the jumps that have been taken out of that.
    curves: Vec<[Points; 2]>,
}

impl DrawnRun {
    /// Against time a jump is upright, and cannot be taken for a part of the flow.
    pub(super) fn new(run: &Run, fields: Record, is_against_time: bool) -> Self {
        let split = |(points, pair): (&Points, &[usize; 2])| {
            let landings =
                run.own_events().filter(|_| !is_against_time).map(|event| pair.map(|axis| event.after[axis].value));
            without_jumps(points, landings)
        };
        Self { fields, curves: run.solution.curves.iter().zip(&run.curves).map(split).collect() }
    }
}

/// The curve with a gap before each of these points, and the segments that led to them.
fn without_jumps(mut points: &[[f64; 2]], landings: impl Iterator<Item = [f64; 2]>) -> [Points; 2] {
    /// A landing that is not among so many next points has been thinned away, or lies before the part shown.
    const MOST_SOUGHT: usize = 5000;
    let (mut flow, mut jumps) = (Vec::new(), Vec::new());
    for landing in landings {
        let is_landing = |point: &[f64; 2]| {
            (0..2).all(|axis| (point[axis] - landing[axis]).abs() <= SAME_POINT * landing[axis].abs())
        };
        if let Some(last) = points.iter().skip(1).take(MOST_SOUGHT).position(is_landing) {
            flow.extend(points[..=last].iter().chain([&GAP]));
            jumps.extend([points[last], points[last + 1], GAP]);
            points = &points[last + 1..];
        }
    }
    flow.extend(points);
    [flow, jumps]
}

/// How one curve is told from the others.
struct Style {
    colour: Colour,
    line: Line,
    name: Option<String>,
}

pub fn show(options: &Options, computed: &Computed, context: &dyn Context) -> Result<Vec<Exhibit>> {
    let detail: SimulationDetail = computed.detail()?;
    let symbol = |name: &str| rows::heading(&Snippet::new(name, options.span), context);
    let x = options.scalar("x")?.filter(|x| x.text != TIME).map(|x| rows::heading(x, context));
    let mut ys: Vec<String> = options.scalars("y")?.into_iter().map(|y| rows::heading(y, context)).collect();
    if ys.is_empty() {
        ys.extend(detail.states.iter().map(|state| symbol(state)).filter(|state| Some(state) != x.as_ref()));
    }
    let (names, offset) = (run_names(&detail, context), detail.origin.filter(|_| x.is_none()));
    let has_variants = !detail.runs[0].fields.0.is_empty();
    let variant_styles = if has_variants { variant_styles(&detail.runs, &names, context) } else { Vec::new() };
    let plot = |shown: &[usize]| {
        let horizontal = match (&x, offset) {
            (Some(label), _) => Axis::new(label),
            (None, Some(offset)) => Axis::new("Date").dates().range(detail.span.map(|time| offset + time)),
            (None, None) => Axis::maths(TIME).range(detail.span),
        };
        let labels: Vec<&str> = shown.iter().map(|&y| ys[y].as_str()).collect();
        let mut plot =
            Plot::new(horizontal, Axis::new(if labels.len() <= 4 { labels.join(", ") } else { String::new() }));
        for (index, run) in detail.runs.iter().enumerate() {
            for &y in shown {
                let own = start_style(index, &names, y, &ys);
                let Style { colour, line, name } = variant_styles.get(index).unwrap_or(&own);
                let [flow, jumps] = run.curves[y].each_ref().map(|points| {
                    Curve::new(points.iter().map(|[x, y]| [x + offset.unwrap_or(0.0), *y])).colour(*colour)
                });
                if !jumps.points.is_empty() {
                    plot.add(jumps.line(Line::Dotted).weight(Weight::Thin));
                }
                plot.add(Curve { name: name.clone(), arrows: x.is_some(), oversampled: true, ..flow.line(*line) });
            }
        }
        plot
    };
    // Colour tells the variants apart, so each expression needs a panel.
    let all: Vec<usize> = (0..ys.len()).collect();
    let in_a_panel = if has_variants && ys.len() <= MOST_PANELS { 1 } else { ys.len().max(1) };
    let mut figure =
        if all.is_empty() { Figure::single(plot(&[])) } else { Figure::new(all.chunks(in_a_panel).map(plot)) };
    figure.columns = drawing::columns(options, context)?;
    let mut exhibits = vec![Exhibit::Figure(figure)];
    let heading = |column: &str| if column == DATE { "Date".into() } else { symbol(column) };
    let told_by = if has_variants { "Run" } else { "Start" };
    exhibits.extend(values_asked(&computed.value, (told_by, &names), &heading).map(Exhibit::Table));
    Ok(exhibits)
}

/// The style of one of the expressions from one of the starts.
fn start_style(start: usize, starts: &[String], y: usize, ys: &[String]) -> Style {
    let (colour, line, name) = match (ys.len(), starts.len()) {
        (1, 1) => (0, 0, None),
        (1, count) => (start, 0, (count <= MOST_NAMED).then(|| starts[start].clone())),
        (count, 2..=4) => {
            let name = (count <= 3).then(|| format!("{} from {}", ys[y], starts[start]));
            (y, start, name.or((start == 0).then(|| ys[y].clone())))
        }
        (count, _) => (y, 0, (count <= MOST_NAMED).then(|| ys[y].clone())),
    };
    Style { colour: Colour::Series(colour), line: LINES[line], name }
}

/// For each run, a colour by its scenario or its first parameter, and a line by whatever else differs.
fn variant_styles(runs: &[DrawnRun], names: &[String], context: &dyn Context) -> Vec<Style> {
    let groups: Vec<&[DrawnRun]> = runs.chunk_by(|a, b| a.fields.0[0] == b.fields.0[0]).collect();
    let size = |group: &[DrawnRun]| match &group[0].fields.0[0].1 {
        Value::Number(number) => Some(number.value),
        Value::Date(date) => Some(date.days.value),
        _ => None,
    };
    let (last, mut styles) = (groups.len() - 1, Vec::new());
    for (index, group) in groups.iter().enumerate() {
        let rank = size(group).map(|own| groups.iter().filter(|other| size(other) < Some(own)).count());
        let colour = rank.map_or(Colour::Series(index), |rank| Colour::ordered(rank, groups.len()));
        // Of many ordered values, the ends and some evenly between them show the scale.
        let is_key = rank.is_none_or(|rank| (0..MOST_NAMED).any(|key| (key * last).div_ceil(MOST_NAMED - 1) == rank));
        for member in 0..group.len() {
            let line = match group.len() {
                1 if rank.is_none() => index / MOST_NAMED % LINES.len(),
                count if count <= LINES.len() => member,
                _ => 0,
            };
            let name = match runs.len() <= MOST_RUNS_NAMED && group.len() <= LINES.len() {
                true => Some(names[styles.len()].clone()),
                false => (member == 0 && is_key).then(|| field_name(&group[0].fields.0[0], runs, context)),
            };
            styles.push(Style { colour, line: LINES[line], name });
        }
    }
    styles
}

/// A scenario's name, or a parameter with enough digits of its value to tell it from the other runs'.
fn field_name((name, value): &(String, Value), runs: &[DrawnRun], context: &dyn Context) -> String {
    match value {
        Value::Number(number) => {
            let spelt = |number: &Number, digits| rows::brief(number, digits).to_tex();
            // Values that differ by a hundredth differ in their first four digits.
            let is_close = |other: f64| other != number.value && (other - number.value).abs() < 0.01 * other.abs();
            let is_confused = |digits: u16| {
                runs.iter().any(|run| matches!(run.fields.get(name), Some(Value::Number(other)) if is_close(other.value) && spelt(other, digits) == spelt(number, digits)))
            };
            let digits = (4..16).find(|digits| !is_confused(*digits)).unwrap_or(16);
            format!("${} = {}$", context.tex(name), spelt(number, digits))
        }
        Value::Date(date) => format!("${}$ = {date}", context.tex(name)),
        other => other.to_prose(),
    }
}

/// Each run by its variant, and by its start if there are several.
fn run_names(detail: &SimulationDetail, context: &dyn Context) -> Vec<String> {
    let starts = start_names(detail, context);
    let name = |(run, start): (&DrawnRun, &String)| {
        let fields = run.fields.0.iter().map(|field| field_name(field, &detail.runs, context));
        fields.chain((starts.len() > 1).then(|| start.clone())).collect::<Vec<_>>().join(", ")
    };
    detail.runs.iter().zip(starts.iter().cycle()).map(name).collect()
}

/// Each start by the states in which the starts differ; by its number if those are many.
fn start_names(detail: &SimulationDetail, context: &dyn Context) -> Vec<String> {
    let differs =
        |state: &usize| detail.starts.iter().any(|start| start[*state].value != detail.starts[0][*state].value);
    let telling: Vec<usize> = (0..detail.states.len()).filter(differs).collect();
    let name = |(index, start): (usize, &Vec<Number>)| {
        let value = |state: &usize| {
            format!("${}(0) = {}$", context.tex(&detail.states[*state]), rows::brief(&start[*state], 4).to_tex())
        };
        match telling.len() {
            1..=3 => telling.iter().map(value).collect::<Vec<_>>().join(", "),
            _ => format!("start {}", index + 1),
        }
    };
    detail.starts.iter().enumerate().map(name).collect()
}

fn values_asked(value: &Value, (told_by, names): (&str, &[String]), heading: &dyn Fn(&str) -> String) -> Option<Grid> {
    let runs = if let Value::List(runs, _) = value { runs.as_slice() } else { std::slice::from_ref(value) };
    let mut grid = Grid::default();
    for (run, name) in runs.iter().zip(names) {
        let Value::Record(run) = run else { return None };
        let Value::Table(table) = run.get("at")? else { return None };
        let first = |text: &str| (runs.len() > 1).then(|| Cell::Rich(text.into())).into_iter();
        grid.header = first(told_by).chain(table.columns.iter().map(|column| Cell::Rich(heading(column)))).collect();
        grid.rows
            .extend(table.rows.iter().map(|row| first(name).chain(row.iter().cloned().map(Cell::Value)).collect()));
    }
    (!grid.rows.is_empty()).then_some(grid)
}
