//! The `curves` directive: bifurcation curves and stable regions in a plane of two parameters.

mod along;
mod draw;
mod regime;
mod value;

use super::{Computed, Context, Kind, Options, options, plane};
use crate::analysis::SolveAgain;
use crate::analysis::curves::{self, CurveSet, Line, Request, Shortcoming};
use crate::analysis::plane::Plane;
use crate::diagnostic::{Diagnostic, Result};
use crate::exhibit::{Exhibit, Figure};
use crate::source::Snippet;

pub static KIND: Kind = Kind {
    name: "curves",
    options: &["model", "set", "plane", "cycles", "at"],
    drawing_options: &["x", "y", "kinds", "regions"],
    compute,
    show,
    prover: None,
};

const METHOD: &str = "Curves found on a grid of one-parameter diagrams and followed by pseudo-arclength continuation; \
    points refined on their defining equations, with errors from the spread of perturbed repetitions.";

const CYCLE_METHOD: &str = "Curves of cycles by Gauss collocation with one more equation, with errors from halving the mesh. \
    The stable cycles of each region come from audited diagrams through it.";
const MOST_LINES: usize = 100; // With cycles, each costs a diagram.

/// What the options `cycles` and `at` ask for.
fn request(options: &Options, plane: &Plane, context: &dyn Context) -> Result<Request> {
    let mut lines = Vec::new();
    for (typed, node) in options.get("at").map(options::entries).transpose()?.into_iter().flatten() {
        let name = options::name(typed)?.text;
        let axis = plane.names.iter().position(|own| *own == name).ok_or_else(|| {
            let message = format!("`{name}` is not a parameter of the plane");
            Diagnostic::mistake(message).suggest(&name, &plane.names).at(typed.span)
        })?;
        let [low, high] = plane.range(axis);
        for value in context.numbers(node)? {
            let mistake = |message: String, hint: &str| Err(Diagnostic::mistake(message).hint(hint).at(node.span()));
            if !(low..=high).contains(&value.value) {
                return mistake(
                    format!("{value} lies outside the range of `{name}`"),
                    "`at` takes lines within the plane",
                );
            } else if lines.len() == MOST_LINES {
                return mistake(format!("`at` has more than {MOST_LINES} values, which is the limit"), "ask for fewer");
            }
            lines.push(Line { axis, value });
        }
    }
    Ok(Request { cycles: context.flag(options, "cycles", false)?, lines })
}

fn compute(options: &Options, context: &dyn Context) -> Result<Computed> {
    let (model, plane) = plane::read(options, context, &[])?;
    let system = model.system(&plane.names.each_ref().map(String::as_str)).map_err(|error| error.at(options.span))?;
    let request = request(options, &plane, context)?;
    let set = curves::curve_set(&system, &plane, &request).map_err(|error| error.at(options.span))?;
    let value =
        plane::with_derivatives(value::of(&set, &model, &system, &plane, &request), &model, &plane, |at, plane| {
            let lines = request.lines.iter().map(|line| Line { value: at.moved(&line.value), ..*line }).collect();
            let within = (plane.clone(), Request { lines, ..request });
            // In a magnified plane, one step can carry a curve out of reach of its old seed.
            let moved = set
                .solve_again(&at.system, &within)
                .or_else(|| curves::curve_set(&at.system, plane, &within.1).ok())?;
            Some(value::of(&moved, &at.model, &at.system, plane, &within.1))
        })?;
    let mut computed = Computed { warnings: warnings(&set, &plane), ..Computed::new(value, METHOD) };
    if request.cycles {
        computed.method = format!("{METHOD} {CYCLE_METHOD}");
    }
    Ok(computed.with_detail(&set))
}

fn warnings(set: &CurveSet, plane: &Plane) -> Vec<(String, String)> {
    let word = |shortcoming: &Shortcoming| match *shortcoming {
        Shortcoming::Unfinished(kind, place, why) => {
            format!(
                "the {} curve could not be followed beyond {}: {}",
                draw::word(kind),
                plane.describe(place),
                why.reason()
            )
        }
        Shortcoming::CycleGap(place, why) => {
            format!("there may be further cycles and curves around {}: {}", plane.describe(place), why.reason())
        }
        Shortcoming::InconsistentCycles(place) => {
            format!(
                "a curve may be missing: the stable cycles at {} are not those of its region",
                plane.describe(place)
            )
        }
        Shortcoming::Unsearched(place) => {
            format!("a curve may be missing: the equilibria could not be followed at {}", plane.describe(place))
        }
        Shortcoming::Inconsistent(place) => {
            format!("a curve may be missing: the shading does not hold at {}", plane.describe(place))
        }
    };
    plane::warnings(set.shortcomings.iter().map(word))
}

fn show(options: &Options, computed: &Computed, context: &dyn Context) -> Result<Vec<Exhibit>> {
    let (model, plane) = plane::read(options, context, &[])?;
    let mut set: CurveSet = computed.detail()?;
    let regions = context.flag(options, "regions", true)?;
    keep_kinds(&mut set, options)?;
    let plot = match along::Axes::read(options, &model, &plane, context)? {
        Some(axes) => axes.draw(&set),
        None => draw::plane(&set, &model, &plane, regions, context),
    };
    let notes = computed.warnings.iter().map(|(why, _)| Exhibit::Note(format!("This figure is incomplete: {why}.")));
    Ok([Exhibit::Figure(Figure::single(plot))].into_iter().chain(notes).collect())
}

/// Drops the curves that the option `kinds` leaves out, and the points that lie on none of the rest.
fn keep_kinds(set: &mut CurveSet, options: &Options) -> Result<()> {
    let wanted = options.scalars("kinds")?;
    let known = value::KINDS.map(curves::CurveKind::name);
    let is_named = |typed: &Snippet, name: &str| typed.text.replace('_', "-") == name;
    if let Some(typed) = wanted.iter().find(|typed| !known.iter().any(|name| is_named(typed, name))) {
        return Err(Diagnostic::mistake(format!("`{}` is no kind of curve", typed.text))
            .suggest(&typed.text, known)
            .at(typed.span));
    }
    let is_wanted =
        |kind: &curves::CurveKind| wanted.is_empty() || wanted.iter().any(|typed| is_named(typed, kind.name()));
    set.curves.retain(|curve| is_wanted(&curve.kind));
    set.points.retain(|point| point.kind.curves().iter().any(is_wanted));
    Ok(())
}
