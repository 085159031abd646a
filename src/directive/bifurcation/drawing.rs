//! The diagram as a figure.

use std::f64::consts::TAU;

use super::cycle_drawing::CycleDrawing;
use super::{AxisQuantity, Detail, PointLabel};
use crate::analysis::branches::{Branch, Diagram, Discrepancy, End, Sample, Signature, SpecialKind};
use crate::diagnostic::Result;
use crate::directive::{Computed, Context, Options, drawing};
use crate::exhibit::Exhibit;
use crate::exhibit::figure::{Colour, Curve, Figure, Layer, Line, Marker, Plot, Shape, Window};
use crate::numerics::linear::extent;
use crate::sort::Sort;
use crate::source::Snippet;

const SUBDIVISIONS: usize = 3; // Points for each step, so that a curved axis quantity still looks smooth.
const FAR: f64 = 6.0; // Times a state's usual size. Further out, an unbounded branch would flatten the others.
const NARROW: f64 = 0.02; // Of the range. Narrower cycles are a few pixels wide, and get an inset,
const NARROWEST: f64 = 1e-9; // unless its axis could not be given distinct ticks.
const INSET_MARGINS: [f64; 2] = [0.3, 0.12]; // Of the cycles' width and height: room for the points and labels beside.
const SAME_END: f64 = 1e-6; // Of a piece's extent. Mirror images end on points that agree far better.
const SAME_AREA: f64 = 1e-3; // Of its box. Their steps differ, and so do the areas within their chords.
const ROUNDING: f64 = 1e-12; // Relative, for a piece without width or height.
const SAME_MARKER: f64 = 1e-9; // Relative. Mirror images of a refined point agree this well.

pub fn show(options: &Options, computed: &Computed, context: &dyn Context) -> Result<Vec<Exhibit>> {
    let model = super::model(options, context)?;
    let detail: Detail = computed.detail()?;
    let varied = &model.choice.varied[0];
    let usual = Snippet::new(&model.states[model.infected.first().copied().unwrap_or(0)], options.span);
    let or = |key: &str, usual| options.scalars(key).map(|given| if given.is_empty() { vec![usual] } else { given });
    let system = model.system(&[&varied.text])?;
    let cycles = detail.cycles.as_ref().map(|cycles| CycleDrawing::new(cycles, &system));
    let mut plots = Vec::new();
    for y in or("y", &usual)? {
        for x in or("x", varied)? {
            let mut axes = [AxisQuantity::new(&model, x, context)?, AxisQuantity::new(&model, y, context)?];
            let mut plot = Plot::new(axes[0].axis.clone(), axes[1].axis.clone());
            if axes[0].term.as_symbol() == Some(&varied.text)
                && axes[1].at(&vec![1.0; model.states.len() + 1]).is_finite()
            {
                plot.x.range = Some([detail.diagram.range.0, detail.diagram.range.1]);
            }
            plot.layers = branch_layers(&detail.diagram, &mut axes);
            let extremes: Vec<Layer> = cycles.iter().flat_map(|cycles| cycles.curves(&mut axes)).collect();
            let whole_range = plot.x.range.filter(|_| options.get("x_range").is_none());
            plot.insets.extend(whole_range.and_then(|range| window_on(&extremes, range)));
            plot.layers.extend(extremes);
            plot.layers.extend(point_layers(&detail, &mut axes));
            plot.layers.extend(cycles.iter().flat_map(|cycles| cycles.markers(&detail.labels, &mut axes)));
            plots.push(plot);
        }
    }
    let figure = Figure { columns: drawing::columns(options, context)?, ..Figure::new(plots) };
    let notes = computed.warnings.iter().map(|(message, _)| {
        let (first, rest) = message.split_at(message.ceil_char_boundary(1));
        Exhibit::Note(format!("{}{rest}.", first.to_uppercase()))
    });
    Ok([Exhibit::Figure(figure)].into_iter().chain(notes).collect())
}

/// A window round the cycles, if they are too narrow to be seen on the whole range.
fn window_on(extremes: &[Layer], [start, end]: [f64; 2]) -> Option<Window> {
    let curves = extremes.iter().filter_map(|layer| if let Layer::Curve(curve) = layer { Some(curve) } else { None });
    let padded = |axis: usize, share: f64| {
        let [low, high] = extent(curves.clone().flat_map(|curve| &curve.points).map(|point| point[axis]))?;
        (low < high).then_some([low - share * (high - low), high + share * (high - low)])
    };
    let [low, high] = padded(0, 0.0)?;
    let is_narrow = (NARROWEST..NARROW).contains(&((high - low) / (end - start)));
    is_narrow.then_some(Window { x: padded(0, INSET_MARGINS[0])?, y: Some(padded(1, INSET_MARGINS[1])?) })
}

#[derive(Clone, Copy, PartialEq)]
struct BranchStyle {
    /// `None` where the eigenvalues do not decide, or are in doubt.
    is_stable: Option<bool>,
    is_in_doubt: bool,
    is_far: bool,
}

/// The branches of equilibria: stable solid, unstable dashed.
fn branch_layers(diagram: &Diagram, [x, y]: &mut [AxisQuantity; 2]) -> Vec<Layer> {
    let mut pieces: Vec<(BranchStyle, Vec<[f64; 2]>)> = Vec::new();
    for branch in &diagram.branches {
        let steps: Vec<&[Sample]> = branch.samples.windows(2).collect();
        let style = |step: &[Sample]| style(diagram, branch, step);
        // A branch is also cut at its special points, so that a mirror image can be told piece by piece.
        for run in steps.chunk_by(|a, b| style(a) == style(b) && b[0].point.is_none()) {
            let inner = run.iter().flat_map(|step| diagram.between(&step[0], &step[1], SUBDIVISIONS));
            let points: Vec<[f64; 2]> =
                [run[0][0].z.clone()].into_iter().chain(inner).map(|z| [x.at(&z), y.at(&z)]).collect();
            let is_drawn = pieces.iter().any(|(other, drawn)| *other == style(run[0]) && coincide(drawn, &points));
            if !is_drawn && points.iter().any(|point| point.iter().all(|entry| entry.is_finite())) {
                pieces.push((style(run[0]), points));
            }
        }
    }
    // Stable pieces come last, so that they lie on top.
    pieces.order_by_key(|(style, _)| style.is_stable);
    let layer = |(style, points): (BranchStyle, Vec<[f64; 2]>)| {
        let (colour, line, name) = match style.is_stable {
            Some(true) => (Colour::BLUE, Line::Solid, "stable equilibria"),
            Some(false) => (Colour::VERMILION, Line::Dashed, "unstable equilibria"),
            None if style.is_in_doubt => (Colour::Grey, Line::Dotted, "equilibria of unknown stability"),
            None => (Colour::Grey, Line::Dotted, "non-hyperbolic equilibria"),
        };
        Curve { backdrop: style.is_far, ..Curve::new(points).colour(colour).line(line).name(name).smooth() }.into()
    };
    pieces.into_iter().map(layer).collect()
}

fn style(diagram: &Diagram, branch: &Branch, step: &[Sample]) -> BranchStyle {
    let Signature { unstable, neutral } = step[0].signature_until(&step[1]);
    let states = &step[0].z[..step[0].z.len() - 1];
    let is_far = states.iter().zip(&diagram.scales).any(|(entry, scale)| entry.abs() > FAR * scale);
    let mut doubts =
        diagram.gaps.iter().filter(|gap| matches!(gap.discrepancy, Discrepancy::Stability | Discrepancy::OnSwitch));
    let middle = step[0].value().midpoint(step[1].value());
    let is_in_doubt = doubts.any(|gap| (gap.from..=gap.to).contains(&middle));
    BranchStyle {
        is_stable: (!is_in_doubt && (unstable > 0 || neutral == 0)).then_some(unstable == 0),
        is_in_doubt,
        is_far: is_far && branch.ends.contains(&End::Unbounded),
    }
}

/// Whether two pieces have the same ends and enclose the same area with their chord. Two dashed
/// lines on top of each other would look solid.
pub fn coincide(a: &[[f64; 2]], b: &[[f64; 2]]) -> bool {
    let outline = |points: &[[f64; 2]]| {
        let (first, last) = (points[0], points[points.len() - 1]);
        let sweep = |pair: &[[f64; 2]]| {
            (pair[0][0] - first[0]) * (pair[1][1] - first[1]) - (pair[1][0] - first[0]) * (pair[0][1] - first[1])
        };
        let area = points.windows(2).map(sweep).sum::<f64>().abs();
        [first[0].min(last[0]), first[0].max(last[0]), first[1].min(last[1]), first[1].max(last[1]), area]
    };
    let (a, b) = (outline(a), outline(b));
    let (width, height) = (a[1] - a[0], a[3] - a[2]);
    let tolerances =
        [SAME_END * width, SAME_END * width, SAME_END * height, SAME_END * height, SAME_AREA * width * height];
    (0..a.len()).all(|i| (a[i] - b[i]).abs() <= tolerances[i] + ROUNDING * a[i].abs())
}

fn point_layers(detail: &Detail, [x, y]: &mut [AxisQuantity; 2]) -> Vec<Layer> {
    let mut markers: Vec<Marker> = Vec::new();
    for point in &detail.diagram.points {
        let (shape, period) = match &point.kind {
            SpecialKind::Hopf(hopf) => (Shape::Square, TAU / hopf.frequency.value),
            SpecialKind::Branch(_) => (Shape::Diamond, f64::NAN),
            SpecialKind::Fold | SpecialKind::Corner | SpecialKind::NodeFocus => (Shape::Circle, f64::NAN),
        };
        let listed = point.mirror_of.map_or(point, |first| &detail.diagram.points[first]);
        let is_its =
            |label: &&PointLabel| label.kind == listed.kind.name() && label.value.value == listed.value().value;
        let mut marker = Marker::new([x.on_cycle(&point.z(), period), y.on_cycle(&point.z(), period)], shape);
        marker.label = detail.labels.iter().find(is_its).map(|label| format!("${}$", label.tex()));
        if let SpecialKind::Corner = point.kind {
            marker.label = Some("corner".into());
        }
        let is_here = |other: &Marker| {
            other.shape == shape
                && (0..2).all(|i| (other.at[i] - marker.at[i]).abs() <= SAME_MARKER * marker.at[i].abs())
        };
        if marker.at.iter().all(|entry| entry.is_finite()) && !markers.iter().any(is_here) {
            markers.push(marker);
        }
    }
    markers.into_iter().map(Layer::from).collect()
}
