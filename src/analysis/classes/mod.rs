//! Classifies the one-parameter diagram of an epidemic model at each point of a plane.
//!
//! The class is the signature: a sign for each fold of the endemic branch, from the disease-free
//! end on, `+` where R0 > 1 and `-` where R0 < 1. It can change only where a fold meets one more
//! condition, so the boundaries are curves that continuation can follow.

mod assemble;
mod condition;
mod cross_check;
mod desingularised;
mod divided_difference;
mod endemic_branch;
mod example;
mod map;
mod network;
mod search;
mod start;

use rayon::prelude::*;

pub use map::{ClassChange, ClassMap, Example, Meeting, Shortcoming, rank};

use super::plane::faces::{Face, faces};
use super::plane::geometry::{Xy, clearance};
use super::plane::{Plane, levels, nothing_allowed};
use crate::diagnostic::{Diagnostic, Result};
use crate::model::Model;
use crate::sort::Sort;
use desingularised::Desingularised;
use endemic_branch::EndemicBranch;
use network::BoundaryArc;
use search::BoundarySearch;

const NODES: usize = 7; // Along each side of the first grid. It need only meet each curve of folds, not each class.
const ROUNDS: usize = 3; // Of the search, which starts again from places whose class no boundary accounts for.
const MOST_SUSPECTS: usize = 12; // Such places in a round. One missing boundary gives many.
const CLEAR: f64 = 2e-4; // Nearer a boundary, a node may lie on the wrong side of its chords.
const VISIBLE: f64 = 1e-3; // A blank region with less room covers about a pixel, and gets no warning.
const BY_RIM: f64 = 0.499; // From the middle. Only the outer lines of the grid are further out.
const GAP: f64 = 1e-6; // Their nodes move this near the rim, but not onto it, where models degenerate.

pub struct MapRequest<'a> {
    pub model: &'a Model,
    pub varied: &'a str,
    pub range: [f64; 2],
    pub plane: &'a Plane,
    /// Values of the plane's parameters at which to draw the diagram as well.
    pub chosen: &'a [[f64; 2]],
}

pub fn classify(request: &MapRequest) -> Result<ClassMap> {
    let mut endemic = Desingularised::new(request.model, request.varied, request.range, request.plane)?;
    let grid = levels(NODES).flat_map(|x| levels(NODES).map(move |y| [x, y]));
    let places: Vec<Xy> = grid.filter(|place| allows(&endemic, *place)).collect();
    if places.is_empty() {
        return Err(nothing_allowed());
    }
    endemic.first_fold = endemic.least_fold(&places);
    let from_the_middle = places.iter().cycle().skip(places.len() / 2).take(places.len());
    if !from_the_middle.copied().any(|place| endemic.calibrate(place)) {
        let message = format!("no endemic branch leaves R0 = 1 as `{}` varies, anywhere in the plane", request.varied);
        return Err(
            Diagnostic::failure(message).hint("vary a parameter that takes R0 through 1, such as a transmission rate")
        );
    }
    let coarse = map(&endemic, &places, request);
    // Boundaries that were missed may belong to folds that the metric made too little of.
    let is_untraced = coarse.shortcomings.iter().any(|shortcoming| matches!(shortcoming, Shortcoming::Untraced(_)));
    endemic.fine = 1.0;
    let finer = (is_untraced && endemic.first_fold.is_some()).then(|| map(&endemic, &places, request));
    Ok(finer.filter(|finer| finer.shortcomings.len() < coarse.shortcomings.len()).unwrap_or(coarse))
}

fn map(endemic: &Desingularised, places: &[Xy], request: &MapRequest) -> ClassMap {
    let (mut nodes, unclassified) = branches(endemic, places);
    let mut search = BoundarySearch::new(endemic, &nodes);
    search.run(&nodes);
    let (mut map, mut suspects) = draw(&search, &nodes);
    for _ in 1..ROUNDS {
        let (known, (fresh, _)) = (search.curves.len(), branches(endemic, &suspects));
        search.run(&fresh);
        nodes.extend(fresh);
        if search.curves.len() == known {
            break;
        }
        (map, suspects) = draw(&search, &nodes);
    }
    map.shortcomings.extend(suspects.first().copied().map(Shortcoming::Untraced));
    map.regions.par_iter_mut().filter(|(face, _)| face.room > VISIBLE).for_each(|(face, signature)| {
        signature.take_if(|signature| endemic.contradicts(face.sample(), signature));
    });
    let blank = map.regions.iter().find(|(face, signature)| signature.is_none() && face.room > VISIBLE);
    map.shortcomings.extend(unclassified.or(blank.map(|(face, _)| face.sample())).map(Shortcoming::Unclassified));
    if map.shortcomings.is_empty() && map.limits.is_empty() {
        map.shortcomings
            .extend(cut_off(&map).map(|example| Shortcoming::Untraced(request.plane.place(&example.parameters))));
    }
    let chosen =
        |parameters: &[f64; 2]| Some(endemic.example(&endemic.branch(request.plane.place(parameters))?, *parameters));
    map.chosen = request.chosen.iter().map(chosen).collect();
    map
}

/// A class that no chain of boundaries joins to the first. The plane is in one piece, so a boundary is missing.
fn cut_off(map: &ClassMap) -> Option<&Example> {
    let edges = || map.boundaries.iter().flat_map(|boundary| &boundary.sides);
    let mut joined = vec![&map.examples.first()?.signature];
    while let Some([a, b]) = edges().find(|[a, b]| joined.contains(&a) != joined.contains(&b)) {
        joined.extend([a, b]);
    }
    map.examples.iter().find(|example| !joined.contains(&&example.signature))
}

fn allows(endemic: &Desingularised, place: Xy) -> bool {
    endemic.bounds.allow(endemic.plane, &vec![0.0; endemic.varied() + 1], place)
}

/// The branches at these places, and the first place that has none. A node by the rim moves closer
/// to it if it can, so that a strip along the rim is not overlooked.
fn branches(endemic: &Desingularised, places: &[Xy]) -> (Vec<EndemicBranch>, Option<Xy>) {
    let branch = |place: &Xy| {
        let closer =
            place.map(|share| if (share - 0.5).abs() > BY_RIM { share.round().clamp(GAP, 1.0 - GAP) } else { share });
        let closer = Some(closer).filter(|closer| closer != place && allows(endemic, *closer));
        closer.and_then(|closer| endemic.branch(closer)).or_else(|| endemic.branch(*place))
    };
    let found: Vec<Option<EndemicBranch>> = places.par_iter().map(branch).collect();
    let missing = found.iter().position(Option::is_none).map(|index| places[index]);
    (found.into_iter().flatten().collect(), missing)
}

/// The map that the curves found so far give, and the places that contradict it.
fn draw(search: &BoundarySearch, nodes: &[EndemicBranch]) -> (ClassMap, Vec<Xy>) {
    let (endemic, cuts) = (search.endemic, search.cuts());
    let mut arcs = search.arcs(&cuts);
    let mut counts = search.counts;
    arcs.iter().map(|arc| arc.counts).chain(nodes.iter().map(|node| node.counts)).for_each(|more| counts += more);
    arcs.retain(|arc| !arc.sides.is_empty());
    let (boundaries, meetings) = assemble::assemble(&arcs, &cuts, endemic.plane);

    let limits = endemic.bounds.limit_lines(endemic.plane, &vec![0.0; endemic.varied() + 1]);
    let lines: Vec<Vec<Xy>> = boundaries.iter().flat_map(|boundary| &boundary.lines).chain(&limits).cloned().collect();
    let signature = |face: &Face| endemic.branch(face.sample()).map(|branch| branch.signature);
    let allowed = faces(&lines, false).into_par_iter().filter(|face| allows(endemic, face.centre));
    let regions: Vec<_> = allowed.map(|face| (face.clone(), signature(&face))).collect();

    let mut suspects: Vec<Xy> =
        arcs.iter().filter(|arc| arc.sides.len() > 1).flat_map(|arc| &arc.sides).map(|sides| sides[1].1).collect();
    for (face, signature) in &regions {
        let differs = |node: &&EndemicBranch| signature.as_ref().is_some_and(|signature| *signature != node.signature);
        let is_inside = |place: &Xy| face.contains(*place) && clearance(&face.rings, *place) > CLEAR;
        let stray = nodes.iter().filter(differs).map(|node| node.place).find(is_inside);
        suspects.extend(stray.into_iter().flat_map(|place| [place, face.sample()]));
    }
    suspects.truncate(MOST_SUSPECTS);
    let (examples, shortcomings) = (examples(endemic, &regions, &arcs, nodes), unfinished(search, &arcs, &cuts));
    (ClassMap { examples, chosen: Vec::new(), regions, boundaries, meetings, limits, shortcomings, counts }, suspects)
}

fn unfinished(search: &BoundarySearch, arcs: &[BoundaryArc], cuts: &[Vec<network::CutPoint>]) -> Vec<Shortcoming> {
    let loose_ends = arcs.iter().flat_map(|arc| {
        let is_end = [arc.cuts[0] == 0, arc.cuts[1] == cuts[arc.curve].len() - 1];
        let sides = (0..2).filter(move |side| is_end[*side] && search.curves[arc.curve].1.ends[*side].is_failure());
        sides.map(|side| arc.line[side * (arc.line.len() - 1)])
    });
    loose_ends.map(Shortcoming::Unfinished).collect()
}

/// A diagram for each signature: from its roomiest region, or from beside an arc if it has no room.
fn examples(
    endemic: &Desingularised,
    regions: &[(Face, Option<String>)],
    arcs: &[BoundaryArc],
    nodes: &[EndemicBranch],
) -> Vec<Example> {
    let centres = regions.iter().filter_map(|(face, signature)| Some((signature.as_ref()?, face.sample())));
    let beside = arcs.iter().flat_map(|arc| arc.sides.as_flattened()).map(|(signature, place)| (signature, *place));
    let mut seen: Vec<(&String, Xy)> =
        centres.chain(beside).chain(nodes.iter().map(|node| (&node.signature, node.place))).collect();
    seen.order_by(|a, b| rank(a.0).cmp(&rank(b.0)));
    seen.dedup_by(|a, b| a.0 == b.0);
    let example = |(signature, place): (&String, Xy)| {
        let own = regions.iter().filter(|(_, other)| other.as_ref() == Some(signature)).map(|(face, _)| face);
        let typical = own.max_by(|a, b| a.room.total_cmp(&b.room)).and_then(|face| endemic.typical(face, signature));
        typical.or_else(|| Some(endemic.example(&endemic.branch(place)?, endemic.plane.parameters(place))))
    };
    seen.into_par_iter().filter_map(example).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_map_takes_few_steps() {
        let text = "beta = 1; a = 0; b = 0; I' = I*(beta - 1 - a*I - b*I^2 - I^3); I >= 0; infected I; new I = beta*I";
        let (model, plane) = (&Model::from_text(text, &["beta", "a", "b"]), &Plane::square());
        let map = classify(&MapRequest { model, varied: "beta", range: [0.0, 10.0], plane, chosen: &[] }).unwrap();
        assert_eq!((map.examples.len(), map.shortcomings.len()), (4, 0));
        assert!(map.counts.factorisations < 15_000, "{:?}", map.counts);
    }
}
