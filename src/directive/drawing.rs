//! The options that every figure takes, whichever directive draws it.

use super::Context;
use super::options::{self, Options};
use crate::diagnostic::{Diagnostic, Result};
use crate::exhibit::Figure;
use crate::exhibit::figure::{Axis, Content, Layer, Plot, Window};
use crate::source::Snippet;
use crate::source::yaml::Node;
use crate::value::{Date, Value};

pub const OPTIONS: [&str; 9] =
    ["title", "x_range", "y_range", "z_range", "x_label", "y_label", "z_label", "log", "zoom"];
const MOST_INSETS: usize = 6;
const AXES: [&str; 3] = ["x", "y", "z"];

/// Applies those options to each panel.
pub fn restyle(figure: &mut Figure, options: &Options, context: &dyn Context) -> Result<()> {
    let title = options.scalar("title")?.map(|title| text(title, context)).transpose()?;
    let is_alone = figure.panels.len() == 1;
    for panel in &mut figure.panels {
        if let Some(title) = &title {
            let own = panel.title.take().filter(|_| !is_alone).map_or(String::new(), |own| format!(", {own}"));
            panel.title = Some(format!("{title}{own}"));
        }
        if let Content::Plot(plot) = &mut panel.content {
            restyle_axes(plot, options, context)?;
            if let Some(zoom) = options.get("zoom") {
                plot.insets = windows(zoom, plot, context)?;
            }
        }
    }
    Ok(())
}

/// The indices of the axes that the option `log` names.
pub fn logarithmic_axes(options: &Options) -> Result<Vec<usize>> {
    options.scalars("log")?.into_iter().map(|axis| choice(axis, &AXES)).collect()
}

fn restyle_axes(plot: &mut Plot, options: &Options, context: &dyn Context) -> Result<()> {
    let logarithmic = logarithmic_axes(options)?;
    let colours = plot.layers.iter_mut().find_map(|layer| match layer {
        Layer::HeatMap(map) => Some(&mut map.scale),
        _ => None,
    });
    for (index, axis) in [&mut plot.x, &mut plot.y].into_iter().chain(plot.z.as_mut().or(colours)).enumerate() {
        if let Some(label) = options.scalar(&format!("{}_label", AXES[index]))? {
            axis.label = text(label, context)?;
        }
        axis.log |= logarithmic.contains(&index);
        if let Some(node) = options.get("log").filter(|_| axis.log && axis.dates) {
            return Err(Diagnostic::mistake("an axis of dates cannot be logarithmic").at(node.span()));
        }
        if let Some(node) = options.get(&format!("{}_range", AXES[index])) {
            axis.range = Some(range_on(axis, node, context)?);
        }
    }
    Ok(())
}

/// Text with `$maths$`, in which each `` `{eval} EXPR` `` is replaced by its value.
pub fn text(typed: &Snippet, context: &dyn Context) -> Result<String> {
    const OPENING: &str = "`{eval}";
    let (mut shown, mut done) = (String::new(), 0);
    while let Some(start) = typed.text[done..].find(OPENING).map(|found| done + found) {
        let code = start + OPENING.len();
        let Some(end) = typed.text[code..].find('`').map(|found| code + found) else {
            return Err(Diagnostic::mistake("this `{eval}` has no closing backtick").at(typed.span_of(start..code)));
        };
        shown += &typed.text[done..start];
        let value = context.value(&typed.slice(code..end).trimmed())?;
        let is_in_maths = (shown.matches('$').count() - shown.matches("\\$").count()) % 2 == 1;
        shown += &if is_in_maths { format!("{{{}}}", value.to_tex()) } else { value.to_prose().replace('$', "\\$") };
        done = end + 1;
    }
    Ok(shown + &typed.text[done..])
}

/// The items of an option as such text.
pub fn texts(options: &Options, key: &str, context: &dyn Context) -> Result<Vec<String>> {
    options.scalars(key)?.into_iter().map(|typed| text(typed, context)).collect()
}

pub fn range(node: &Node, is_logarithmic: bool, context: &dyn Context) -> Result<[f64; 2]> {
    let ends = context.range(node)?.map(|end| end.value);
    if is_logarithmic && ends[0] <= 0.0 {
        let error = Diagnostic::mistake("a logarithmic axis cannot reach zero");
        return Err(error.hint("start its range at a positive number").at(node.span()));
    }
    Ok(ends)
}

/// A range of numbers, or of dates if the axis has those.
fn range_on(axis: &Axis, node: &Node, context: &dyn Context) -> Result<[f64; 2]> {
    if !axis.dates {
        return range(node, axis.log, context);
    }
    let mut ends = Vec::new();
    for item in node.items() {
        let code = options::scalar(item)?;
        let dates = match value_or_date(code, context)? {
            Value::List(dates, _) => dates,
            date => vec![date],
        };
        for date in dates {
            ends.push(date.into_date().map_err(|error| error.hint("this axis has dates").at(code.span))?.days.value);
        }
    }
    let error = Diagnostic::mistake("a range of dates runs from one date to a later one").at(node.span());
    ends.try_into()
        .ok()
        .filter(|[first, last]: &[f64; 2]| first < last)
        .ok_or(error.hint("write `[2021-03-01, 2021-04-01]`"))
}

/// An option's value. Where dates may stand, `1 March 2021` is one, and `13/3/21` is no quotient.
pub fn value_or_date(code: &Snippet, context: &dyn Context) -> Result<Value> {
    match (Date::parse(&code.text), Date::doubt_about(&code.text)) {
        (Some(date), _) => Ok(date.into()),
        (None, Some(doubt)) => Err(Diagnostic::mistake(doubt).hint("write a date as 2021-03-01").at(code.span)),
        (None, None) => context.value(code),
    }
}

/// The stretches of the horizontal axis that the options show larger than the whole.
pub fn magnified_ranges(options: &Options, context: &dyn Context) -> Result<Vec<[f64; 2]>> {
    let insets = options.get("zoom").map(|zoom| windows(zoom, &Plot::default(), context)).transpose()?;
    let shown = options.get("x_range").map(|node| range(node, false, context)).transpose()?;
    Ok(insets.into_iter().flatten().map(|window| window.x).chain(shown).collect())
}

fn windows(zoom: &Node, plot: &Plot, context: &dyn Context) -> Result<Vec<Window>> {
    if matches!(zoom, Node::Scalar(flag) if flag.text.eq_ignore_ascii_case("false")) {
        return Ok(Vec::new());
    }
    if plot.z.is_some() {
        return Err(Diagnostic::mistake("a plot with three axes cannot have an inset").at(zoom.span()));
    }
    if zoom.items().len() > MOST_INSETS {
        return Err(Diagnostic::mistake(format!("a plot has at most {MOST_INSETS} insets")).at(zoom.span()));
    }
    let window = |node: &Node| {
        let window = Options::new(node, &AXES[..2])?;
        let y = window.get("y").map(|node| range_on(&plot.y, node, context)).transpose()?;
        Ok(Window { x: range_on(&plot.x, window.required("x", "[0, 1]")?, context)?, y })
    };
    zoom.items().iter().map(window).collect()
}

/// The index of a word among those that an option allows.
pub fn choice(word: &Snippet, allowed: &[&str]) -> Result<usize> {
    let error = || Diagnostic::mistake(format!("`{}` is not one of the choices here", word.text)).at(word.span);
    allowed.iter().position(|known| *known == word.text).ok_or_else(|| error().suggest(&word.text, allowed))
}

/// The option `columns` of a figure with several panels.
pub fn columns(options: &Options, context: &dyn Context) -> Result<Option<usize>> {
    let Some(code) = options.scalar("columns")? else { return Ok(None) };
    let count = context.number(code)?.value;
    let columns = (1..=4).find(|columns| *columns as f64 == count);
    columns.map(Some).ok_or_else(|| Diagnostic::mistake("a figure has 1, 2, 3 or 4 columns").at(code.span))
}
