//! The `portrait` directive: phase portraits on two or three axes.

mod layers;
mod subjects;

use rayon::prelude::*;

use super::{Computed, Context, Kind, Options, drawing, options, rows, start};
use crate::analysis::portrait::{Scene, Sketch, Window};
use crate::diagnostic::{Diagnostic, Result};
use crate::exhibit::figure::Panel;
use crate::exhibit::{Exhibit, Figure};
use crate::expr::{Term, name};
use crate::model::Model;
use crate::source::Snippet;
use crate::source::yaml::Node;
use crate::value::Record;
use layers::PortraitOptions;
use subjects::Subject;

pub static KIND: Kind = Kind {
    name: "portrait",
    options: &[
        "model",
        "set",
        "of",
        "at",
        "rows",
        "x",
        "y",
        "z",
        "x_range",
        "y_range",
        "z_range",
        "from",
        "until",
        "curve",
        "nullclines",
        "manifolds",
        "field",
        "magnify",
    ],
    drawing_options: &["columns"],
    compute,
    show,
    prover: None,
};

fn compute(options: &Options, context: &dyn Context) -> Result<Computed> {
    let (model, subjects) = subjects::read(options, context)?;
    let wanted = read_options(options, &model, context)?;
    let starts = start::starts(options, &subjects[0].model, &0.into(), context)?;
    let starts: Vec<Vec<f64>> =
        starts.iter().map(|start| start.values(&subjects[0].model).iter().map(|value| value.value).collect()).collect();

    let scenes: Vec<Result<Scene>> = subjects.par_iter().map(|subject| subject.scene(&wanted.axes)).collect();
    let mut scenes: Vec<Scene> = scenes.into_iter().collect::<Result<_>>()?;
    check_plane(options, &scenes[0], &wanted)?;
    let starts: Vec<Vec<f64>> = starts.iter().map(|start| scenes[0].reduce(&model, start)).collect();
    let window = |scenes: &[Scene]| Window::around(&scenes.iter().collect::<Vec<_>>(), &starts, &wanted.ranges);
    let first = window(&scenes);
    let without_diagram = scenes.par_iter_mut().zip(&subjects).filter(|(_, subject)| subject.loops.is_none());
    without_diagram.for_each(|(scene, _)| scene.find_loops(&first));
    let window = window(&scenes);

    let is_fitted = !scenes[0].is_planar() || wanted.until.is_some() && !starts.is_empty();
    let panel = |scene: &Scene| {
        let sketch = Sketch::new(scene, &window, &starts, wanted.until, wanted.manifolds);
        let is_cut_short = sketch.is_cut_short;
        let mut plot = layers::plot(scene, &window, sketch, &wanted);
        layers::fit_axes(&mut plot, &window, &wanted.ranges, is_fitted);
        (Panel::from(plot), is_cut_short)
    };
    let (panels, cut_short): (Vec<Panel>, Vec<bool>) = scenes.par_iter().map(panel).unzip();
    let magnify = context.flag(options, "magnify", options.get("of").is_some())?;
    let magnified = |subject| if magnify { magnified(subject, &window, &wanted) } else { Ok(None) };
    let magnified: Vec<Result<Option<Panel>>> = subjects.par_iter().map(magnified).collect();

    let mut figure = Figure::default();
    let titled = |(panel, subject): (Panel, &Subject)| Panel { title: subject.title.clone(), ..panel };
    figure.panels.extend(panels.into_iter().zip(&subjects).map(titled));
    for (magnified, subject) in magnified.into_iter().zip(&subjects) {
        let title = subject.short_title.as_ref().map_or("Magnified".into(), |title| format!("{title}, magnified"));
        figure.panels.extend(magnified?.map(|panel| Panel { title: Some(title), ..panel }));
    }
    let cycles = if subjects[0].loops.is_some() { "by continuation" } else { "as limits of orbits" };
    let mut computed =
        Computed::new(Record::new(), format!("Orbits by DOP853 or Radau IIA at a tolerance of 1e-7; cycles {cycles}."));
    subjects.iter().zip(&scenes).for_each(|(subject, scene)| warn(&mut computed, subject, scene));
    if cut_short.contains(&true) {
        let hint = "it is drawn as far as it got; give fewer starts or a shorter time";
        computed.warn("an orbit reached the limit on steps before `until`", hint);
    }
    Ok(computed.with_detail(&figure))
}

/// The plane of the first two axes round the subject's cycles, if they are small in the whole window.
fn magnified(subject: &Subject, whole: &Window, wanted: &PortraitOptions) -> Result<Option<Panel>> {
    if subject.loops.as_ref().is_some_and(Vec::is_empty) {
        return Ok(None);
    }
    let mut scene = subject.scene(&wanted.axes[..2])?;
    if subject.loops.is_none() {
        scene.find_loops(&Window::around(&[&scene], &[], &wanted.ranges));
    }
    Ok(Window::magnified(&scene, &whole.axes).map(|window| {
        layers::plot(&scene, &window, Sketch::new(&scene, &window, &[], None, wanted.manifolds), wanted).into()
    }))
}

fn warn(computed: &mut Computed, subject: &Subject, scene: &Scene) {
    let place = subject.place.as_ref().map_or(String::new(), |place| format!(" at {place}"));
    if subject.lacks_cycles {
        let hint = "the diagram's families of cycles are incomplete there";
        computed.warn(format!("the portrait{place} may lack a cycle"), hint);
    }
    if scene.equilibria.continuum.is_some() {
        computed.warn(format!("the equilibria{place} are not isolated"), "only isolated equilibria are marked");
    }
}

fn read_options(options: &Options, model: &Model, context: &dyn Context) -> Result<PortraitOptions> {
    let mut codes = [options.scalar("x")?, options.scalar("y")?, options.scalar("z")?].map(Option::<&Snippet>::cloned);
    let is_in_space = codes[2].is_some() || codes.iter().all(Option::is_none) && model.states.len() > 2;
    for axis in 0..2 + usize::from(is_in_space) {
        let is_free = |state: &&String| codes.iter().flatten().all(|code| name::canonical(&code.text) != **state);
        let free = model.states.iter().find(is_free).map(|state| Snippet::new(state, options.span));
        codes[axis] = Some(codes[axis].take().or(free).ok_or_else(|| {
            let hint = "give `x` and `y`; for a model with one state, `y: x'` plots the rate";
            Diagnostic::mistake("a portrait needs two axes").hint(hint).at(options.span)
        })?);
    }
    let codes: Vec<Snippet> = codes.into_iter().flatten().collect();
    let axes: Vec<Term> = codes.iter().map(|code| context.term(model, code, &[])).collect::<Result<_>>()?;
    let is_constant = |term: &Term| !model.states.iter().any(|state| term.mentions(state));
    if let Some((code, _)) = codes.iter().zip(&axes).find(|(_, term)| is_constant(term)) {
        return Err(Diagnostic::mistake("an axis of a portrait must depend on the states").at(code.span));
    }
    let range = |key: &str| options.get(key).map(|node| drawing::range(node, false, context)).transpose();
    let until = options.scalar("until")?.map(|code| match context.number(code)?.value {
        until if until > 0.0 => Ok(until),
        _ => Err(Diagnostic::mistake("`until` must be positive").at(code.span)),
    });

    let mut curves = Vec::new();
    for item in options.items("curve") {
        let named: Vec<(String, &Snippet)> = match item {
            Node::Scalar(code) => vec![(format!("${}$", context.code_tex(code)?), code)],
            _ => options::entries(item)?
                .iter()
                .map(|(name, node)| Ok((name.text.clone(), options::scalar(node)?)))
                .collect::<Result<_>>()?,
        };
        for (name, code) in named {
            curves.push((name, context.term_of(model, &super::plot::residual(code)?, &[])?, code.span));
        }
    }
    let rate = |code: &Snippet| {
        context.code_tex(code).map(|tex| match name::is_name(&code.text) {
            true => format!("$d{tex}/dt = 0$"),
            false => format!("$d({tex})/dt = 0$"),
        })
    };
    let has_nullclines = context.flag(options, "nullclines", true)?;
    Ok(PortraitOptions {
        labels: codes.iter().map(|code| rows::heading(code, context)).collect(),
        nullclines: if has_nullclines { Some([rate(&codes[0])?, rate(&codes[1])?]) } else { None },
        axes,
        ranges: [range("x_range")?, range("y_range")?, range("z_range")?],
        until: until.transpose()?,
        curves,
        manifolds: options.get("manifolds").map(|_| context.flag(options, "manifolds", true)).transpose()?,
        field: context.flag(options, "field", false)?,
    })
}

/// What was asked for by name must be drawable.
fn check_plane(options: &Options, scene: &Scene, wanted: &PortraitOptions) -> Result<()> {
    let hint = "it may depend only on two states, those that the axes `x` and `y` show";
    if let Some((_, _, span)) = wanted.curves.iter().find(|(_, term, _)| !scene.is_in_plane(term)) {
        return Err(Diagnostic::mistake("this is no curve in the portrait's plane").hint(hint).at(*span));
    }
    for (key, is_wanted) in [("nullclines", wanted.nullclines.is_some()), ("field", wanted.field)] {
        if let Some(node) = options.get(key).filter(|_| is_wanted && !scene.is_planar()) {
            return Err(Diagnostic::mistake(format!("`{key}` needs a system in a plane")).hint(hint).at(node.span()));
        }
    }
    Ok(())
}

fn show(options: &Options, computed: &Computed, context: &dyn Context) -> Result<Vec<Exhibit>> {
    let figure = Figure { columns: drawing::columns(options, context)?, ..computed.detail()? };
    Ok(vec![Exhibit::Figure(figure)])
}
