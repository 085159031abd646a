//! What the directives over a plane of two parameters share.

use super::Context;
use super::differences::{Nearby, ShiftedModel};
use super::options::{self, Options};
use crate::analysis::plane::geometry::Xy;
use crate::analysis::plane::{Bound, Plane};
use crate::diagnostic::{Diagnostic, Result};
use crate::exhibit::figure::{Axis, Colour, Curve, Plot, Weight};
use crate::model::Model;
use crate::source::Snippet;
use crate::source::yaml::Node;
use crate::value::{Number, Record, Value};

const MOST_TOLD: usize = 3; // One missing curve gives many shortcomings, so the first few say it all.

/// The two entries of the option `plane`.
pub fn sides(options: &Options) -> Result<[&(Snippet, Node); 2]> {
    const EXAMPLE: &str = "{p: [0, 1], q: [0, 1]}";
    let node = options.required("plane", EXAMPLE)?;
    let [first, second] = options::entries(node)? else {
        return Err(Diagnostic::mistake("a plane has two parameters, each with its range")
            .hint(format!("write it as `plane: {EXAMPLE}`"))
            .at(node.span()));
    };
    Ok([first, second])
}

/// The model, ready to vary the `other` parameters and then the two of the option `plane`.
pub fn read(options: &Options, context: &dyn Context, others: &[&Snippet]) -> Result<(Model, Plane)> {
    let [first, second] = sides(options)?;
    let typed = [others, &[&first.0, &second.0]].concat();
    let names = typed.iter().map(|name| options::name(name)).collect::<Result<Vec<_>>>()?;
    for (index, name) in names.iter().enumerate() {
        if let Some(earlier) = names[..index].iter().find(|earlier| earlier.text == name.text) {
            return Err(Diagnostic::mistake(format!("`{}` is varied twice", name.text))
                .related(earlier.span, "first here")
                .hint("the parameters of the plane differ from each other and from the one in `vary`")
                .at(name.span));
        }
    }
    let model = context.model(options, &typed)?;
    model.refuse_events()?;
    model.require_totals().map_err(|error| error.at(options.span))?;
    let names = [0, 1].map(|axis| model.choice.varied[others.len() + axis].text.clone());
    Ok((model, Plane { names, ranges: [context.range(&first.1)?, context.range(&second.1)?] }))
}

/// The value with its derivatives, if they are asked for. The plane's ranges move with the model.
pub fn with_derivatives(
    value: Value,
    model: &Model,
    plane: &Plane,
    again: impl Fn(&ShiftedModel, &Plane) -> Option<Value>,
) -> Result<Value> {
    let moved = |at: &ShiftedModel| plane.ranges.each_ref().map(|range| range.each_ref().map(|end| at.moved(end)));
    Ok(Nearby::new(model)?.differentiate(value, |at| again(at, &Plane { ranges: moved(at), ..plane.clone() })))
}

/// The first few of these messages, as warnings with their hint.
pub fn warnings(messages: impl Iterator<Item = String>) -> Vec<(String, String)> {
    const HINT: &str = "a smaller plane around that place is searched more finely";
    messages.take(MOST_TOLD).map(|message| (message, HINT.into())).collect()
}

/// The last two coordinates under the names of the plane's parameters.
pub fn at(plane: &Plane, coordinates: &[Number]) -> Record {
    plane.names.iter().cloned().zip(coordinates[coordinates.len() - 2..].iter().cloned()).collect()
}

pub fn bound_name(bound: Bound) -> &'static str {
    match bound {
        Bound::Edge(0, 0) => "left",
        Bound::Edge(0, _) => "right",
        Bound::Edge(_, 0) => "bottom",
        Bound::Edge(..) => "top",
        Bound::Limit => "limit",
        Bound::Domain | Bound::DiseaseFree => "domain",
        Bound::Range => "range",
    }
}

/// Places of the unit square as values of the parameters.
pub fn unscaled(plane: &Plane, line: &[Xy]) -> Vec<[f64; 2]> {
    line.iter().map(|place| plane.parameters(*place)).collect()
}

/// The plane's axes, with the lines on which its parameters reach a limit.
pub fn frame(plane: &Plane, limits: &[Vec<Xy>], context: &dyn Context) -> Plot {
    let [x, y] = [0, 1].map(|axis| Axis::maths(context.tex(&plane.names[axis])).range(plane.range(axis)));
    let limit = |line: &Vec<Xy>| Curve::new(unscaled(plane, line)).colour(Colour::Grey).weight(Weight::Thin);
    limits.iter().map(limit).fold(Plot::new(x, y), Plot::with)
}
