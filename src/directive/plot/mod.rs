//! The `plot` directive: panels of layers, each a function, data, an implicit curve or another directive's figure.

mod function;
mod series;
mod style;

use super::options::{self, Options};
use super::{Computed, Context, Kind, drawing};
use crate::diagnostic::{Diagnostic, Result};
use crate::exhibit::figure::{Axis, Content, Layer, Panel, Plot};
use crate::exhibit::{Exhibit, Figure};
use crate::source::yaml::Node;
use crate::source::{Snippet, Span};
use crate::value::Record;
pub use function::residual;
use style::Palette;

pub static KIND: Kind = Kind {
    name: "plot",
    options: &[],
    drawing_options: &[
        "panels", "columns", "layers", "of", "panel", "x", "y", "for", "data", "where", "curve", "mark", "name",
        "text", "colour", "line", "arrows",
    ],
    compute,
    show,
    prover: None,
};

const MOST_PANELS: usize = 60;
/// The options of a layer that is not another directive's figure.
const CONTENT: [&str; 7] = ["x", "y", "for", "data", "where", "curve", "mark"];

type OptionEntries = [(Snippet, Node)];

fn compute(_: &Options, _: &dyn Context) -> Result<Computed> {
    Ok(Computed::new(Record::new(), ""))
}

fn show(options: &Options, _: &Computed, context: &dyn Context) -> Result<Vec<Exhibit>> {
    // The options that every figure takes are applied to the whole of it afterwards.
    let shared = options.only(|key| !["panels", "columns", "label", "caption", "show"].contains(&key));
    let mut figure = Figure { panels: Vec::new(), columns: drawing::columns(options, context)? };
    let mut notes = Vec::new();
    let whole = [Node::Map(Vec::new(), options.span)];
    for node in options.get("panels").map_or(&whole[..], Node::items) {
        let own = options::entries(node)?;
        if let Some(key) = figure_keys(own).find(|key| shared.get(&key.text).is_some()) {
            let error = Diagnostic::mistake(format!("`{}` is already given for the whole figure", key.text));
            return Err(error.hint("give it there, or in each panel").at(key.span));
        }
        let mut drawn = panels(&inherit(&shared.entries, own, node.span()), &mut notes, context)?;
        drawing::restyle(&mut drawn, &Options { entries: own.to_vec(), span: node.span() }, context)?;
        figure.columns = figure.columns.or(drawn.columns.filter(|_| options.get("panels").is_none()));
        figure.panels.extend(drawn.panels);
        if figure.panels.len() > MOST_PANELS {
            return Err(Diagnostic::mistake(format!("a figure has at most {MOST_PANELS} panels")).at(node.span()));
        }
    }
    if figure.panels.is_empty() {
        return Err(Diagnostic::mistake("this plot has no panels").at(options.span));
    }
    Ok([Exhibit::Figure(figure)].into_iter().chain(notes.into_iter().map(Exhibit::Note)).collect())
}

fn figure_keys(entries: &OptionEntries) -> impl Iterator<Item = &Snippet> {
    entries.iter().map(|(key, _)| key).filter(|key| drawing::OPTIONS.contains(&key.text.as_str()))
}

/// A panel or layer has the options of what holds it, unless it has its own. Two `set`s are joined.
fn inherit(outer: &OptionEntries, own: &OptionEntries, span: Span) -> Options {
    let mut entries = own.to_vec();
    for (key, node) in outer {
        match (entries.iter_mut().find(|(known, _)| known.text == key.text), node) {
            (None, _) => entries.push((key.clone(), node.clone())),
            (Some((_, Node::Map(inner, span))), Node::Map(outer, _)) if key.text == "set" => {
                *inner = inherit(outer, inner, *span).entries
            }
            _ => {}
        }
    }
    Options { entries, span }
}

/// One panel of layers; or as many as a redrawn figure has, with the other layers on each.
fn panels(options: &Options, notes: &mut Vec<String>, context: &dyn Context) -> Result<Figure> {
    let shared = options.only(|key| key != "layers");
    let whole = [Node::Map(Vec::new(), options.span)];
    let mut figure = Figure::default();
    let mut palette = Palette::default();
    for node in options.get("layers").map_or(&whole[..], Node::items) {
        let own = options::entries(node)?;
        if let Some(key) = figure_keys(own).next() {
            let error = Diagnostic::mistake(format!("`{}` belongs to a panel, not to a layer", key.text));
            return Err(error.hint("move it out of `layers`").at(key.span));
        }
        let layer = inherit(&shared.entries, own, node.span());
        let drawn = match layer.scalar("of")? {
            Some(name) => redrawn(name, &layer, notes, context)?,
            None => {
                let known =
                    [&CONTENT[..], &style::OPTIONS, &drawing::OPTIONS, &["of", "layers", "panels", "columns"]].concat();
                let layer = Options::from_entries(&layer.entries, layer.span, &known)?;
                if let Some(key) = ["layers", "panels", "columns"].into_iter().find_map(|key| layer.get(key)) {
                    return Err(Diagnostic::mistake("panels and layers do not nest any deeper").at(key.span()));
                }
                Figure::single(series::plot(&layer, &mut palette, options.items("layers").len() > 1, context)?)
            }
        };
        palette.note(&drawn);
        overlay(&mut figure, drawn).map_err(|error| error.at(node.span()))?;
    }
    Ok(figure)
}

/// Another directive's figure. Its notes, which say what it may lack, join `notes`.
fn redrawn(name: &Snippet, layer: &Options, notes: &mut Vec<String>, context: &dyn Context) -> Result<Figure> {
    // A portrait chooses its starts by the ranges, so they are handed on; a title is the panel's own.
    let replaced = layer.only(|key| !["of", "panel", "title"].contains(&key) && !style::OPTIONS.contains(&key));
    let mut figures = Vec::new();
    for exhibit in context.redraw(name, &replaced.entries)? {
        match exhibit {
            Exhibit::Figure(figure) => figures.push(figure),
            Exhibit::Note(note) if !notes.contains(&note) => notes.push(note),
            _ => {}
        }
    }
    let mut figures = figures.into_iter();
    let Some(mut figure) = figures.next() else {
        let hint = format!("to plot its columns, write `data: {}` with `x` and `y`", name.text);
        return Err(Diagnostic::mistake(format!("`{}` draws no figure", name.text)).hint(hint).at(name.span));
    };
    if let Some(code) = layer.scalar("panel")? {
        let wanted = context.number(code)?.value;
        figure.panels.extend(figures.flat_map(|further| further.panels));
        let Some(index) = (0..figure.panels.len()).find(|index| (index + 1) as f64 == wanted) else {
            let message = format!("the panels of `{}` are numbered from 1 to {}", name.text, figure.panels.len());
            return Err(Diagnostic::mistake(message).at(code.span));
        };
        figure = Figure::single(figure.panels.swap_remove(index));
    }
    style::override_with(&mut figure, layer, context)?;
    Ok(figure)
}

fn overlay(figure: &mut Figure, mut top: Figure) -> Result<()> {
    let (below, above) = (figure.panels.len(), top.panels.len());
    if below == 0 {
        *figure = top;
        return Ok(());
    }
    if below != above && below.min(above) != 1 {
        let error = Diagnostic::mistake(format!("a figure of {above} panels cannot lie on one of {below}"));
        return Err(error.hint("choose one of them with `panel`"));
    }
    figure.panels.resize(below.max(above), figure.panels[0].clone());
    top.panels.resize(below.max(above), top.panels[0].clone());
    for (Panel { title, content }, top) in figure.panels.iter_mut().zip(top.panels) {
        *title = title.take().or(top.title);
        match (content, top.content) {
            (Content::Plot(plot), Content::Plot(top)) if plot.z.is_some() == top.z.is_some() => merge(plot, *top)?,
            _ => return Err(Diagnostic::mistake("only plots with the same number of axes can lie on each other")),
        }
    }
    Ok(())
}

/// The first layer to label an axis keeps that label. An axis whose ends are set has room for both.
fn merge(plot: &mut Plot, top: Plot) -> Result<()> {
    let uses = |plot: &Plot, axis: usize| {
        plot.layers.iter().any(|layer| !matches!(layer, Layer::Rule(rule) if rule.axis != axis))
    };
    let differs = plot.axes().zip(top.axes()).map(|(own, other)| own.dates != other.dates);
    if differs.enumerate().any(|(axis, differs)| differs && uses(plot, axis) && uses(&top, axis)) {
        let hint =
            "`date - 2021-03-01` is a number of days, and `2021-03-01 + t` is a date; `simulate` takes a `start`";
        return Err(Diagnostic::mistake("one layer has dates on an axis where another has numbers").hint(hint));
    }
    let join = |axis: &mut Axis, other: Axis| {
        axis.dates |= other.dates;
        if axis.label.is_empty() {
            axis.label = other.label;
        }
        if let (Some([low, high]), Some(other)) = (axis.range, other.range) {
            axis.range = Some([low.min(other[0]), high.max(other[1])]);
        }
    };
    join(&mut plot.x, top.x);
    join(&mut plot.y, top.y);
    plot.layers.extend(top.layers);
    plot.insets.extend(top.insets);
    Ok(())
}
