//! A layer's own content: where its points come from, and how they are marked.

use super::function;
use super::style::{self, Palette};
use crate::diagnostic::{Diagnostic, Result};
use crate::directive::drawing::{self, choice};
use crate::directive::{Context, Options, options, rows};
use crate::exhibit::figure::{Axis, Bars, Colour, Curve, Marker, Plot, Rule, Shape};
use crate::expr::name::is_name;
use crate::source::Snippet;
use crate::source::yaml::Node;
use crate::value::{Date, Value, headed};

const MARKS: [&str; 5] = ["line", "steps", "points", "bars", "text"];
const SHAPES: [Shape; 5] = [Shape::Circle, Shape::Square, Shape::Triangle, Shape::Diamond, Shape::DownTriangle];
const MOST_POINTS: usize = 20_000;
const MOST_BARS: usize = 2_000;
/// More bars than this, at numbers, stand on a scale and are not named one by one.
const MOST_NUMBERED_BARS: usize = 24;
const MISPLACED: &str = "leave it out, or make it part of another layer";

struct Series {
    /// What is plotted, if it has a name.
    heading: String,
    points: Vec<[f64; 2]>,
    /// The values along x as text, for bars that are named by them.
    categories: Vec<String>,
}

/// The layer as a plot of its own. Among others, its series are named in the legend.
pub fn plot(layer: &Options, palette: &mut Palette, has_company: bool, context: &dyn Context) -> Result<Plot> {
    let mut plot = Plot::default();
    let mark = layer.scalar("mark")?.map(|word| choice(word, &MARKS).map(|index| MARKS[index])).transpose()?;
    let is_formula = layer.get("for").is_some() || layer.get("curve").is_some();
    let series = if is_formula {
        formulas(layer, &mut plot, context)?
    } else if layer.get("data").is_some() || layer.get("x").is_some() && layer.get("y").is_some() {
        listed(layer, mark == Some("bars"), has_company, &mut plot, context)?
    } else {
        return rules(layer, context);
    };
    if plot.y.label.is_empty() && series.len() <= 3 {
        let headings = series.iter().map(|series| series.heading.as_str());
        plot.y.label = headings.filter(|heading| !heading.is_empty()).collect::<Vec<_>>().join(", ");
    }
    let (names, texts) = (drawing::texts(layer, "name", context)?, drawing::texts(layer, "text", context)?);
    let is_named = series.len() > 1 || has_company && texts.is_empty();
    for (index, series) in series.into_iter().enumerate() {
        let name = names.get(index).cloned().or(is_named.then_some(series.heading)).filter(|name| !name.is_empty());
        let mark = mark.unwrap_or(if series.points.len() == 1 { "points" } else { "line" });
        let is_note = mark == "text" || mark == "points" && !texts.is_empty() && name.is_none();
        let order = if is_note { 0 } else { palette.take() };
        let colour = style::colour(layer)?.unwrap_or(if is_note { Colour::Ink } else { Colour::Series(order) });
        let limit = match mark {
            "bars" => MOST_BARS,
            "points" | "text" => MOST_POINTS,
            _ => usize::MAX,
        };
        if series.points.len() > limit {
            let error = Diagnostic::mistake(format!("a layer has at most {limit} {mark}"));
            return Err(error.hint("use `mark: line`").at(layer.span));
        }
        match mark {
            "bars" if is_formula => {
                return Err(Diagnostic::mistake("bars need lists or `data`, not a formula").at(layer.span));
            }
            "bars" => {
                let bars = match series.categories.is_empty() {
                    true => Bars::at(series.points),
                    false => Bars::new(series.categories.into_iter().zip(series.points.iter().map(|point| point[1]))),
                };
                plot.add(Bars { colour, name, ..bars });
            }
            "points" | "text" => {
                let shape = if mark == "text" { Shape::Text } else { SHAPES[order % SHAPES.len()] };
                for (index, point) in series.points.iter().enumerate() {
                    let label = texts.get(index).cloned();
                    plot.add(Marker { name: name.clone(), label, ..Marker::new(point, shape).colour(colour) });
                }
            }
            _ => {
                let points = if mark == "steps" { stepped(&series.points) } else { series.points };
                let curve = Curve::new(points).colour(colour).line(style::line(layer)?.unwrap_or_default());
                let label = texts.get(index).cloned();
                plot.add(Curve { name, label, arrows: context.flag(layer, "arrows", false)?, ..curve });
            }
        }
    }
    Ok(plot)
}

/// Each value holds until the next x.
fn stepped(points: &[[f64; 2]]) -> Vec<[f64; 2]> {
    points.windows(2).flat_map(|pair| [pair[0], [pair[1][0], pair[0][1]]]).chain(points.last().copied()).collect()
}

fn formulas(layer: &Options, plot: &mut Plot, context: &dyn Context) -> Result<Vec<Series>> {
    layer.refuse(&["data", "where"], "a formula", MISPLACED)?;
    let logarithmic = layer.scalars("log")?;
    let log_axes = ["x", "y"].map(|axis| logarithmic.iter().any(|named| named.text == axis));
    let axis =
        |variable: &function::PlotVariable| Axis::new(rows::heading(&variable.name, context)).range(variable.range);
    let series =
        |code: &Snippet, points| Series { heading: rows::heading(code, context), points, categories: Vec::new() };
    if layer.get("curve").is_some() {
        layer.refuse(&["x", "y"], "`curve`", MISPLACED)?;
        let mut variables = function::variables(layer.required("for", "{x: [0, 1], y: [0, 1]}")?, 2, context)?;
        variables.iter_mut().zip(log_axes).for_each(|(variable, log)| variable.is_logarithmic = log);
        (plot.x, plot.y) = (axis(&variables[0]), axis(&variables[1]));
        let curve = |code| Ok(series(code, function::implicit(code, &variables, context)?));
        return layer.scalars("curve")?.into_iter().map(curve).collect();
    }
    let mut variable = function::variables(layer.required("for", "{x: [0, 1]}")?, 1, context)?.remove(0);
    let x = layer.scalar("x")?.filter(|x| x.text != variable.name.text);
    variable.is_logarithmic = log_axes[0] && x.is_none();
    plot.x = x.map_or_else(|| axis(&variable), |x| Axis::new(rows::heading(x, context)));
    layer.required("y", &format!("{}^2", variable.name.text))?;
    let codes = layer.scalars("y")?;
    let gives_dates =
        |code: Option<&Snippet>| code.map_or(Ok(false), |code| function::gives_dates(code, &variable, context));
    (plot.x.dates, plot.y.dates) = (gives_dates(x)?, gives_dates(codes.first().copied())?);
    if plot.x.dates {
        plot.x.label = "Date".into();
    }
    let kinds = [log_axes, [plot.x.dates, plot.y.dates]];
    let closer = if x.is_none() { drawing::magnified_ranges(layer, context)? } else { Vec::new() };
    let curve = |y: &Snippet| function::curve([x.unwrap_or(&variable.name), y], &variable, &closer, kinds, context);
    let curves = codes.iter().copied().map(curve).collect::<Result<Vec<_>>>()?;
    if !log_axes[1] {
        plot.y.range = function::range_beside_poles(&curves);
    }
    Ok(codes.into_iter().zip(curves).map(|(code, points)| series(code, points)).collect())
}

/// Series from the rows of `data`, or from lists.
fn listed(
    layer: &Options,
    are_bars: bool,
    has_company: bool,
    plot: &mut Plot,
    context: &dyn Context,
) -> Result<Vec<Series>> {
    let (x, y) = (layer.required("x", "t")?, layer.required("y", "I")?);
    let read = |code| rows::filtered(rows::of(code, context)?, layer.scalar("where")?, context);
    let records = layer.scalar("data")?.map(read).transpose()?;
    if records.is_none() {
        layer.refuse(&["where"], "lists", MISPLACED)?;
    }
    let column = |node: &Node| -> Result<Vec<Value>> {
        let Some(records) = &records else {
            return value(node, context)
                .map(|value| if let Value::List(items, _) = value { items } else { vec![value] });
        };
        rows::each(options::scalar(node)?, records, context)
    };
    let xs = match x {
        Node::List(names, _) if are_bars => {
            names.iter().map(|name| Ok(options::scalar(name)?.text.as_str().into())).collect::<Result<_>>()?
        }
        _ => column(x)?,
    };
    let headings = records.iter().flatten().next().and_then(|record| record.1.clone());
    let heading = |node: &Node, count: usize| match node {
        Node::Scalar(code) if headed(&headings, &code.text).is_some() && !is_name(&code.text) => code.text.clone(),
        Node::Scalar(code) if records.is_some() || count > 1 && !code.text.starts_with('[') => {
            rows::heading(code, context)
        }
        _ => String::new(),
    };
    plot.x.label = heading(x, xs.len());
    let has_categories = are_bars && !stand_on_a_scale(&xs, has_company);
    let across: Vec<f64> = if has_categories { vec![0.0; xs.len()] } else { coordinates(&xs, x, &mut plot.x)? };
    let categories: Vec<String> = xs.iter().filter(|_| has_categories).map(Value::to_prose).collect();
    // A list under `y` is several series, unless its items are the numbers of one.
    let whole = records.is_none().then(|| column(y)).transpose()?;
    let is_one = whole.is_some_and(|values| !values.iter().any(|value| matches!(value, Value::List(..))));
    let series = |node: &Node| {
        let up = coordinates(&column(node)?, node, &mut plot.y)?;
        if up.len() != across.len() {
            let message = format!("`y` has {} values here, but `x` has {}", up.len(), across.len());
            return Err(Diagnostic::mistake(message).at(node.span()));
        }
        let points = across.iter().zip(&up).map(|(x, y)| [*x, *y]).collect();
        Ok(Series { heading: heading(node, up.len()), points, categories: categories.clone() })
    };
    if is_one { std::slice::from_ref(y) } else { y.items() }.iter().map(series).collect()
}

/// Whether bars stand at their dates or numbers, as they must to line up with other layers.
fn stand_on_a_scale(xs: &[Value], has_company: bool) -> bool {
    let present = || xs.iter().filter(|x| !x.is_missing());
    let are_numbers = present().all(|x| matches!(x, Value::Number(_)));
    let is_day =
        |x: &Value| matches!(x, Value::Date(_)) || matches!(x, Value::Text(text, _) if Date::parse(text).is_some());
    present().all(|x| is_day(x) || has_company && x.as_date().is_some())
        || are_numbers && (has_company || xs.len() > MOST_NUMBERED_BARS)
}

/// An expression, or a list of them.
fn value(node: &Node, context: &dyn Context) -> Result<Value> {
    match node {
        Node::List(items, _) => {
            items.iter().map(|item| value(item, context)).collect::<Result<Vec<_>>>().map(Value::whole_list)
        }
        _ => {
            let code = options::scalar(node)?;
            Date::parse(&code.text).map_or_else(|| context.value(code), |date| Ok(date.into()))
        }
    }
}

/// An empty or unknown cell is a gap. If the first value is a date, so is the axis.
fn coordinates(values: &[Value], node: &Node, axis: &mut Axis) -> Result<Vec<f64>> {
    axis.dates |= values.iter().find(|value| !rows::is_missing(value)).is_some_and(|first| first.as_date().is_some());
    let coordinate = |(row, value): (usize, &Value)| {
        let placed =
            |error: Diagnostic| error.hint(format!("row {} holds `{}`", row + 1, value.to_prose())).at(node.span());
        Ok(match () {
            _ if rows::is_missing(value) => f64::NAN,
            _ if axis.dates => value.clone().into_date().map_err(placed)?.days.value,
            _ => value.clone().into_number().map_err(placed)?.value,
        })
    };
    values.iter().enumerate().map(coordinate).collect()
}

/// With only `x` or only `y`, reference lines at those values.
fn rules(layer: &Options, context: &dyn Context) -> Result<Plot> {
    let Some((axis, node)) = (0..).zip(["x", "y"]).find_map(|(axis, key)| Some((axis, layer.get(key)?))) else {
        let hint = "give `y` with `for: {x: [0, 1]}`, `data` with `x` and `y`, or `of` with a directive's name";
        return Err(Diagnostic::mistake("there is nothing to plot here").hint(hint).at(layer.span));
    };
    layer.refuse(&["where", "mark", "name", "colour", "line", "arrows"], "a reference line", MISPLACED)?;
    let hint = "a function needs the range of its variable, as in `for: {x: [0, 1]}`";
    let mut values = Vec::new();
    for item in node.items() {
        match value(item, context).map_err(|error| error.hint(hint))? {
            Value::List(items, _) => values.extend(items),
            single => values.push(single),
        }
    }
    if let Some(unknown) = values.iter().find(|value| rows::is_missing(value)) {
        return Err(unknown.instead_of("a number").at(node.span()));
    }
    let mut plot = Plot::default();
    let places = coordinates(&values, node, if axis == 0 { &mut plot.x } else { &mut plot.y })?;
    let texts = drawing::texts(layer, "text", context)?;
    let rule = |(index, at): (usize, f64)| Rule { axis, at, label: texts.get(index).cloned() }.into();
    Ok(Plot { layers: places.into_iter().enumerate().map(rule).collect(), ..plot })
}
