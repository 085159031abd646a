//! The fold, branch and Hopf curves of a model in a plane of two parameters, and those of its `cycles`.
//!
//! One-parameter diagrams along a grid of lines give points of the curves, and each curve is
//! followed from there to its ends. The pieces at which a stable equilibrium bifurcates cut the
//! plane into regions. What is stable in each is then checked against the diagrams.

mod crossings;
mod curve_set;
mod cycles;
mod describe;
mod hopf;
mod isolas;
mod search;
mod slices;
mod spectrum;
mod zero_eigenvalue;

use rayon::prelude::*;

pub use curve_set::{
    BifurcationCurve, Codim2Kind, Codim2Point, Crossing, CurveEnd, CurveKind, CurveSet, CycleKind, Line, Piece,
    RegionCycles, Request, Shortcoming, StableRegion, Stall,
};
pub use spectrum::frequency;

use super::SolveAgain;
use super::equilibria::{self, Effort};
use super::plane::faces::{Face, faces};
use super::plane::geometry::{Xy, clearance, distance};
use super::plane::{Bound, Bounds, Plane, values};
use crate::diagnostic::{Diagnostic, Result};
use crate::model::System;
use isolas::Isolas;
use search::CurveSearch;
use slices::Slice;

const FURTHER_SLICES: usize = 4; // Crosses of slices at suspect places. Each costs a sixth of the grid.
const SAME_SUSPECT: f64 = 0.05; // Of the plane. One cross serves all suspect places this near.
const OVERLAID: f64 = 2e-4; // Of the plane. Two tracings of one curve differ by a few times their chords' sag.
const COUNTERPART: f64 = 1e-2; // A point that has moved further in a nearby system is taken for another.

/// `system` is over the states and the two parameters of the plane.
pub fn curve_set(system: &System, plane: &Plane, request: &Request) -> Result<CurveSet> {
    let bounds = bounds(system, plane);
    let mut slices = slices::grid(system, plane, &bounds)?;
    let metric = slices::metric(&slices, system.state_count(), plane);
    let mut search = CurveSearch::new(system, plane, &bounds, &metric, request);
    search.run(slices.iter().flat_map(|slice| slice.seeds(plane, &bounds, &metric)));
    let mut set = assemble(&search, &slices, &[]);
    if set.curves.is_empty() && set.regions.iter().all(|region| region.stable.is_none()) {
        return Err(Diagnostic::failure("the equilibria are not isolated, so they have no bifurcation curves")
            .hint("if the states have a constant total, say so in a line such as `S + I + R = 1`"));
    }

    let lines = search.curves.iter().map(|(_, curve)| plane.project(&curve.points)).collect();
    let mut suspects = Isolas { system, plane, metric: &metric, lines }.find(&slices);
    for _ in 0..FURTHER_SLICES {
        suspects.extend(inconsistency(&slices, &set.regions, plane).into_iter().flatten());
        let Some(suspect) = suspects.pop() else { break };
        suspects.retain(|other| distance(*other, suspect) > SAME_SUSPECT);
        let known = search.curves.len();
        let fresh = slices::along(&[(0, suspect[1]), (1, suspect[0])], system, plane, &bounds);
        search.run(fresh.iter().flat_map(|slice| slice.seeds(plane, &bounds, &metric)));
        slices.extend(fresh);
        if search.curves.len() > known {
            set = assemble(&search, &slices, &[]);
        }
    }
    if request.cycles {
        set = cycles::with_cycles(&mut search, &mut slices);
    }
    set.shortcomings
        .extend(inconsistency(&slices, &set.regions, plane).map(|[_, place]| Shortcoming::Inconsistent(place)));
    set.shortcomings.extend(slices.iter().find_map(|slice| slice.unfinished(plane)).map(Shortcoming::Unsearched));
    let unknown = set.regions.iter().find(|region| region.stable.is_none());
    set.shortcomings.extend(unknown.map(|region| Shortcoming::Unsearched(region.face.sample())));
    slices.iter().for_each(|slice| set.counts += slice.diagram.counts);
    Ok(set)
}

fn bounds(system: &System, plane: &Plane) -> Bounds {
    let limits = system.limit_terms.iter().map(|term| (Bound::Limit, term.clone()));
    let domain = system.domain_terms.iter().map(|term| (Bound::Domain, term.clone()));
    Bounds::new(&system.variables, plane, limits.chain(domain))
}

impl SolveAgain for CurveSet {
    type Within = (Plane, Request);

    /// Follows the same curves from their old seeds, which locates their points, ends and extremes anew.
    fn solve_again(&self, system: &System, (plane, request): &(Plane, Request)) -> Option<Self> {
        let bounds = bounds(system, plane);
        let mut search = CurveSearch::new(system, plane, &bounds, &self.metric, request);
        search.run(self.seeds.clone());
        let set = assemble(&search, &[], &cycles::follow_again(&search, &self.cycle_seeds));
        let [old, new] = [self, &set].map(located_points);
        let is_same =
            old.len() == new.len() && old.iter().zip(&new).all(|(a, b)| self.metric.distance(a, b) < COUNTERPART);
        is_same.then_some(set)
    }
}

fn located_points(set: &CurveSet) -> Vec<Vec<f64>> {
    let ends = set.curves.iter().flat_map(|curve| &curve.ends).map(|(_, end)| end);
    let extremes = set.curves.iter().flat_map(|curve| curve.extremes.as_flattened());
    set.points.iter().map(|point| &point.coordinates).chain(ends).chain(extremes).map(|z| values(z)).collect()
}

/// What the curves found so far make of the plane.
fn assemble(search: &CurveSearch, slices: &[Slice], of_cycles: &[BifurcationCurve]) -> CurveSet {
    let CurveSearch { system, plane, bounds, counts, .. } = *search;
    let (mut curves, states) = (distinct_curves(search), vec![0.0; system.state_count()]);
    curves.extend_from_slice(of_cycles);
    curves.sort_by(|a, b| a.kind.cmp(&b.kind).then_with(|| plane.order(&a.extremes[0][0], &b.extremes[0][0])));
    let limits = bounds.limit_lines(plane, &states);
    let borders: Vec<Vec<Xy>> = curves.iter().flat_map(|curve| borders(curve, plane)).chain(limits.clone()).collect();

    let allowed =
        faces(&borders, !of_cycles.is_empty()).into_par_iter().filter(|face| bounds.allow(plane, &states, face.centre));
    let regions = allowed.map(|face| region(face, system, plane, slices)).collect();
    let mut points = search.points.clone();
    points.sort_by(|a, b| plane.order(&a.coordinates, &b.coordinates));
    let (shortcomings, seeds) = (search.shortcomings.clone(), search.seeds.clone());
    CurveSet {
        curves,
        points,
        regions,
        limits,
        shortcomings,
        counts,
        seeds,
        cycle_seeds: Vec::new(),
        metric: search.metric.clone(),
    }
}

/// The curves of equilibria, without those that a symmetry lays over others.
fn distinct_curves(search: &CurveSearch) -> Vec<BifurcationCurve> {
    let (mut curves, mut lines) = (Vec::<BifurcationCurve>::new(), Vec::<(CurveKind, Vec<Xy>)>::new());
    for (kind, traced) in &search.curves {
        let line = search.plane.project(&traced.points);
        let earlier = || lines.iter().filter(|(other, _)| other == kind).map(|(_, line)| line);
        let curve = search.describe(*kind, traced);
        let is_mirror = |other: &BifurcationCurve| {
            let mut extremes = curve.extremes.as_flattened().iter().zip(other.extremes.as_flattened());
            other.kind == *kind && extremes.all(|(a, b)| search.plane.coincide(a, b))
        };
        if !(curves.iter().any(is_mirror) && line.iter().all(|place| clearance(earlier(), *place) < OVERLAID)) {
            curves.push(curve);
            lines.push((*kind, line));
        }
    }

    curves
}

fn borders<'a>(curve: &'a BifurcationCurve, plane: &'a Plane) -> impl Iterator<Item = Vec<Xy>> + 'a {
    let pieces = curve.pieces.iter().filter(|piece| piece.changes_stability);
    pieces.map(|piece| plane.project(&curve.points[piece.span[0]..=piece.span[1]]))
}

/// What is stable in a face, by a search for equilibria. The slices know more than one search: they
/// correct it if it overlooks a stable equilibrium, or takes rounding for a continuum.
fn region(face: Face, system: &System, plane: &Plane, slices: &[Slice]) -> StableRegion {
    let found = equilibria::find(system, &plane.parameters(face.sample()), Effort::Quick);
    let has_continuum = found.isolated.is_empty() || slices.iter().any(|slice| slice.diagram.continuum.is_some());
    if found.continuum.is_some() && has_continuum {
        return StableRegion { face, stable: None, cycles: None };
    }
    let stable = found.isolated.into_iter().filter(|equilibrium| equilibrium.is_stable());
    let mut stable: Vec<_> = stable.map(|equilibrium| equilibrium.state).collect();
    let seen = slices.iter().flat_map(|slice| slice.stable_counts(plane).into_iter().map(move |seen| (slice, seen)));
    let fewest = seen.filter(|(_, (place, _))| face.holds_well(*place)).min_by_key(|(_, (_, count))| *count);
    if let Some((slice, (place, _))) = fewest.filter(|(_, (_, count))| *count > stable.len()) {
        stable = slice.stable_states(system, plane, place);
    }
    StableRegion { face, stable: Some(stable), cycles: None }
}

/// A region's sample, and another place well inside it at which a slice has another number of stable equilibria.
fn inconsistency(slices: &[Slice], regions: &[StableRegion], plane: &Plane) -> Option<[Xy; 2]> {
    slices.iter().flat_map(|slice| slice.stable_counts(plane)).find_map(|(place, count)| {
        let differs = |region: &&StableRegion| region.stable.as_ref().is_some_and(|stable| stable.len() != count);
        let mut faces = regions.iter().filter(differs).map(|region| &region.face);
        faces.find(|face| face.holds_well(place)).map(|face| [face.sample(), place])
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Model;

    #[test]
    fn a_plane_takes_few_steps() {
        let model = Model::from_text("a = 0; b = 0; x' = y; y' = a + b*x + x^2 - x*y", &["a", "b"]);
        let set = curve_set(&model.system(&["a", "b"]).unwrap(), &Plane::square(), &Request::default()).unwrap();
        assert_eq!((set.curves.len(), set.shortcomings.len()), (2, 0));
        // The Bogdanov–Takens point moves with the shift of the first parameter.
        let moved = Model::from_text("a = 0; b = 0; x' = y; y' = a - 1e-4 + b*x + x^2 - x*y", &["a", "b"]);
        let again =
            set.solve_again(&moved.system(&["a", "b"]).unwrap(), &(Plane::square(), Request::default())).unwrap();
        assert!(
            (again.points[0].coordinates[2].value - 1e-4).abs() < 1e-12 && again.counts.steps < set.counts.steps / 4
        );
        assert!(set.counts.steps < 1_800 && set.counts.factorisations < 35_000, "{:?}", set.counts);
    }
}
