//! The map, and a diagram for each class.

use super::Chart;
use super::naming::signs;
use crate::analysis::classes::{Cause, Example};
use crate::analysis::plane::values;
use crate::directive::Context;
use crate::directive::plane::{frame, unscaled};
use crate::exhibit::Figure;
use crate::exhibit::figure::{Axis, Colour, Curve, Line, Marker, Plot, Region, Rule, Shape};
use crate::expr::name::is_name;
use crate::model::Model;

/// The colour of the class with this place among the names.
pub fn class_colour(index: usize) -> Colour {
    const ORDER: [usize; 8] = [5, 2, 1, 6, 4, 3, 0, 7];
    Colour::Series(ORDER[index % ORDER.len()])
}

impl Chart {
    pub fn curve_style(&self, boundary: usize) -> (Colour, Line) {
        match self.map.boundaries[boundary].cause {
            Cause::Direction => (Colour::Ink, Line::Solid),
            Cause::Cusp => (Colour::BLUE, Line::Solid),
            Cause::Threshold => (Colour::VERMILION, Line::Solid),
            Cause::Range => (Colour::Grey, Line::Dashed),
            Cause::Domain => (Colour::Grey, Line::Dotted),
            Cause::Reconnection => (Colour::GREEN, Line::Solid),
        }
    }

    pub fn curve_label(&self, boundary: usize, context: &dyn Context) -> String {
        let name = &self.names.curves[boundary];
        if is_name(name) { format!("${}$", context.tex(name)) } else { name.clone() }
    }
}

fn describe(cause: Cause) -> &'static str {
    match cause {
        Cause::Direction => "the direction at $R_0 = 1$ changes",
        Cause::Cusp => "two folds are born",
        Cause::Threshold => "a fold crosses $R_0 = 1$",
        Cause::Range => "a fold leaves the range",
        Cause::Domain => "a fold leaves the domain",
        Cause::Reconnection => "two branches reconnect",
    }
}

pub fn map(chart: &Chart, context: &dyn Context) -> Figure {
    let Chart { plane, map, names } = chart;
    let mut plot = frame(plane, &map.limits, context);
    for (index, (signature, _)) in names.classes.iter().enumerate() {
        let faces = map.regions.iter().filter(|(_, own)| own.as_ref() == Some(signature)).map(|(face, _)| face);
        for (rank, face) in faces.enumerate() {
            let region = Region::new(face.rings.iter().map(|ring| unscaled(plane, ring))).colour(class_colour(index));
            plot.add(if rank == 0 || face.room > 0.03 { region.label(names.label(signature)) } else { region });
        }
    }
    for (index, boundary) in map.boundaries.iter().enumerate() {
        let (colour, line) = chart.curve_style(index);
        for points in &boundary.lines {
            let curve = Curve::new(unscaled(plane, points)).colour(colour).line(line);
            plot.add(curve.name(describe(boundary.cause)).label(chart.curve_label(index, context)));
        }
    }
    for (index, meeting) in map.meetings.iter().enumerate() {
        let marker = Marker::new(values(&meeting.at), Shape::Circle);
        match names.point(index) {
            Some(name) => plot.add(marker.label(format!("${}$", context.tex(name)))),
            None if meeting.boundaries.len() > 1 => plot.add(marker),
            None => {}
        }
    }
    Figure::single(plot)
}

pub fn diagrams(chart: &Chart, model: &Model, context: &dyn Context) -> Figure {
    let infected: Vec<String> = model.infected.iter().map(|state| context.tex(&model.states[*state])).collect();
    let examples = chart.examples();
    let mut heights: Vec<f64> = examples.iter().filter_map(|example| height(example)).collect();
    heights.sort_by(f64::total_cmp);
    let panel = |example: &&Example| {
        let [x, y] = window(example, height(example).or(heights.get(heights.len() / 2).copied()));
        let mut plot =
            Plot::new(Axis::maths("R_0").range(x), Axis::maths(infected.join(" + ")).range(y)).with(Rule::at_x(1.0));
        for (from, is_stable) in [(x[0], true), (x[1], false)] {
            plot.add(Curve::new([[from, 0.0], [1.0, 0.0]]).line(Line::stability(is_stable)));
        }
        for (points, is_stable) in &example.stretches {
            plot.add(Curve::new(points).colour(Colour::BLUE).line(Line::stability(*is_stable)).smooth());
        }
        example.folds.iter().for_each(|fold| plot.add(Marker::new(fold, Shape::Circle).colour(Colour::BLUE)));
        let signature = &example.signature;
        plot.titled(match (chart.names.class(signature), signature.as_str()) {
            (name, _) if name == signature => chart.names.label(signature),
            (name, "") => format!("Class {name}: no fold"),
            (name, _) => format!("Class {name}: {}", signs(signature)),
        })
    };
    Figure::new(examples.iter().map(panel))
}

/// The prevalence up to which a diagram with folds is worth showing.
fn height(example: &Example) -> Option<f64> {
    example.folds.iter().map(|fold| 1.9 * fold[1]).reduce(f64::max)
}

/// The ranges of R0 and of the prevalence that show the threshold and every fold.
fn window(example: &Example, height: Option<f64>) -> [[f64; 2]; 2] {
    let points = || example.stretches.iter().flat_map(|(points, _)| points).filter(|point| point[0].is_finite());
    let span = |values: &mut dyn Iterator<Item = f64>| {
        values.fold([1.0, 1.0], |[low, high]: [f64; 2], x| [low.min(x), high.max(x)])
    };
    let top = height.unwrap_or(f64::INFINITY).min(points().map(|point| point[1]).fold(f64::MIN_POSITIVE, f64::max));
    let [low, high] = match example.folds.is_empty() {
        true => span(&mut points().filter(|point| point[1] <= top).map(|point| point[0].min(2.0))),
        false => span(&mut example.folds.iter().map(|fold| fold[0])),
    };
    let width = Some(high - low).filter(|width| *width > 1e-12).unwrap_or(0.5);
    let x = [(low - 0.3 * width).max(0.0), high + if example.folds.is_empty() { 0.0 } else { 0.45 * width }];
    let shown = points().filter(|point| point[0] <= x[1]).map(|point| point[1]).reduce(f64::max);
    let top = shown.filter(|shown| *shown > 0.0).map_or(top, |shown| 1.08 * shown);
    [[x[0], x[1].max(1.0 + 0.3 * width)], [-0.04 * top, top]]
}
