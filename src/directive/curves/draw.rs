//! The curves, their points and the regions as layers of a plot.

use super::regime::Regime;
use crate::analysis::curves::{Codim2Kind, CurveKind, CurveSet, CycleKind, Piece, StableRegion};
use crate::analysis::plane::{Plane, values};
use crate::directive::Context;
use crate::directive::plane::{frame, unscaled};
use crate::exhibit::figure::{Colour, Curve, Line, Marker, Plot, Region, Shape, Weight, Window};
use crate::model::Model;

const THIN: f64 = 0.005; // Of the plane. A region of cycles with less room is a few pixels wide, and gets an inset,
const AROUND: f64 = 5.0; // which reaches so many times that room to each side.

pub fn plane(set: &CurveSet, model: &Model, plane: &Plane, regions: bool, context: &dyn Context) -> Plot {
    let mut plot = frame(plane, &set.limits, context);
    add_curves(&mut plot, set, &mut |_, z| [z[z.len() - 2], z[z.len() - 1]]);
    if regions {
        add_regions(&mut plot, set, model, plane, context);
    }
    let is_thin = |region: &&StableRegion| {
        region.face.room < THIN && Regime::new(region, model).is_some_and(|regime| regime.has_cycles())
    };
    if let Some(StableRegion { face, .. }) = set.regions.iter().find(is_thin) {
        let [low, high] =
            [-AROUND, AROUND].map(|reach| plane.parameters(face.centre.map(|share| share + reach * face.room)));
        plot.insets.push(Window { x: [low[0], high[0]], y: Some([low[1], high[1]]) });
    }
    plot
}

/// `project` gives the coordinates in the plot of a point on a curve of some kind.
pub fn add_curves(plot: &mut Plot, set: &CurveSet, project: &mut dyn FnMut(CurveKind, &[f64]) -> [f64; 2]) {
    let all = set.curves.iter().flat_map(|curve| curve.pieces.iter().map(move |piece| (curve, piece)));
    let mut pieces: Vec<_> =
        all.filter(|(curve, piece)| piece.changes_stability || !matches!(curve.kind, CurveKind::Exit(_))).collect();
    // The legend follows this order.
    pieces.sort_by_key(|(curve, piece)| (curve.kind, !piece.changes_stability, piece.is_supercritical == Some(false)));
    for (curve, piece) in pieces {
        let points: Vec<_> =
            curve.points[piece.span[0]..=piece.span[1]].iter().map(|z| project(curve.kind, z)).collect();
        if points.iter().any(|point| point.iter().all(|coordinate| coordinate.is_finite())) {
            plot.add(styled(Curve::new(points), curve.kind, piece));
        }
    }
    for point in &set.points {
        let (label, shape) = match point.kind {
            Codim2Kind::Cusp => ("CP", Shape::Triangle),
            Codim2Kind::BogdanovTakens => ("BT", Shape::Square),
            Codim2Kind::GeneralisedHopf => ("GH", Shape::Circle),
            Codim2Kind::ZeroHopf => ("ZH", Shape::Diamond),
        };
        plot.add(Marker::new(project(point.kind.curves()[0], &values(&point.coordinates)), shape).label(label));
    }
}

pub fn word(kind: CurveKind) -> &'static str {
    match kind {
        CurveKind::Fold => "fold",
        CurveKind::Branch => "branch point",
        CurveKind::Hopf => "Hopf",
        CurveKind::Exit(_) => "edge of the domain",
        CurveKind::Cycles(CycleKind::Homoclinic) => "homoclinic",
        CurveKind::Cycles(CycleKind::Fold) => "fold of cycles",
        CurveKind::Cycles(CycleKind::PeriodDoubling) => "period doubling",
        CurveKind::Cycles(CycleKind::Torus) => "torus",
        CurveKind::Cycles(CycleKind::Branch) => "branch point of cycles",
    }
}

fn styled(curve: Curve, kind: CurveKind, piece: &Piece) -> Curve {
    let curve = curve.colour(match kind {
        CurveKind::Fold => Colour::BLUE,
        CurveKind::Branch => Colour::Ink,
        CurveKind::Hopf => Colour::VERMILION,
        CurveKind::Exit(_) => Colour::Grey,
        CurveKind::Cycles(CycleKind::Homoclinic) => Colour::GREEN,
        CurveKind::Cycles(CycleKind::Fold) => Colour::PURPLE,
        CurveKind::Cycles(CycleKind::PeriodDoubling) => Colour::Series(7),
        CurveKind::Cycles(CycleKind::Torus) => Colour::Series(6),
        CurveKind::Cycles(CycleKind::Branch) => Colour::ORANGE,
    });
    match piece.is_supercritical {
        _ if !piece.changes_stability => curve.weight(Weight::Thin).name(format!("{}, unstable", word(kind))),
        Some(true) => curve.name("supercritical Hopf"),
        Some(false) => curve.line(Line::Dashed).name("subcritical Hopf"),
        None => curve.name(word(kind)),
    }
}

fn add_regions(plot: &mut Plot, set: &CurveSet, model: &Model, plane: &Plane, context: &dyn Context) {
    let known = set.regions.iter().filter_map(|region| Some((Regime::new(region, model)?, &region.face)));
    let mut regions: Vec<_> = known.collect();
    regions.sort_by(|a, b| a.0.cmp(&b.0));
    let mut spare =
        [Colour::Series(6), Colour::Series(7), Colour::VERMILION, Colour::BLUE, Colour::Ink].into_iter().cycle();
    for alike in regions.chunk_by(|a, b| a.0 == b.0) {
        let regime = &alike[0].0;
        let rings = alike.iter().flat_map(|(_, face)| &face.rings).map(|ring| unscaled(plane, ring));
        let colour = regime.usual_colour(model).or_else(|| spare.next()).unwrap_or_default();
        plot.add(
            Region::new(rings).colour(colour).name(regime.name(model, &|state| format!("${}$", context.tex(state)))),
        );
    }
    let is_unknown = |region: &&StableRegion| region.cycles.is_some() && Regime::new(region, model).is_none();
    let unknown: Vec<_> = set.regions.iter().filter(is_unknown).flat_map(|region| &region.face.rings).collect();
    if !unknown.is_empty() {
        plot.add(
            Region::new(unknown.into_iter().map(|ring| unscaled(plane, ring)))
                .colour(Colour::Grey)
                .name("attractors not known"),
        );
    }
}
