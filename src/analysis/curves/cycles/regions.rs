//! The stable cycles of each region, as the slices through it tell.

use rayon::prelude::*;

use super::slices::CycleSlice;
use crate::analysis::curves::search::CurveSearch;
use crate::analysis::curves::slices::Slice;
use crate::analysis::curves::{BifurcationCurve, CurveKind, CurveSet, CycleKind, RegionCycles, assemble};
use crate::analysis::plane::Plane;
use crate::analysis::plane::faces::Face;
use crate::analysis::plane::geometry::Xy;

/// What the curves of equilibria and these `curves` of cycles make of the plane.
pub fn assemble_with_cycles(
    search: &CurveSearch,
    slices: &[Slice],
    surveyed: &[CycleSlice],
    curves: &mut [BifurcationCurve],
) -> CurveSet {
    loop {
        let mut set = assemble(search, slices, curves);
        let regions = set.regions.par_iter_mut();
        regions.for_each(|region| region.cycles = Some(stable_cycles(&region.face, surveyed, search.plane)));
        if !bound_by_loops(curves, &set, search.plane) {
            return set;
        }
    }
}

/// Each face whose slices disagree, with a place where they do.
pub fn disagreements(set: &CurveSet) -> impl Iterator<Item = (&Face, Xy)> {
    set.regions.iter().filter_map(|region| match region.cycles {
        Some(RegionCycles::Inconsistent(place)) => Some((&region.face, place)),
        _ => None,
    })
}

/// What the slices say of a face. One that has a gap there gives way to those that have none, unless the gap arises within.
fn stable_cycles(face: &Face, slices: &[CycleSlice], plane: &Plane) -> RegionCycles {
    if let Some(obstacle) = slices.iter().find_map(|slice| slice.obstacle_within(face, plane)) {
        return RegionCycles::Gap(obstacle);
    }
    let mut agreed = RegionCycles::Unseen;
    for (place, cycles) in slices.iter().flat_map(|slice| slice.sightings(face, plane)) {
        match (cycles, &agreed) {
            (Err(obstacle), RegionCycles::Unseen) => agreed = RegionCycles::Gap(obstacle),
            (Ok(cycles), RegionCycles::Unseen | RegionCycles::Gap(_)) => agreed = RegionCycles::Stable(cycles),
            (Ok(cycles), RegionCycles::Stable(known)) if known.len() != cycles.len() => {
                return RegionCycles::Inconsistent(place);
            }
            _ => {}
        }
    }
    agreed
}

/// A fold of cycles may lie too near a homoclinic curve to be seen, so that stable cycles end on one that gives birth to
/// unstable ones. Makes such pieces borders if they cross a region whose slices disagree. False if there are none.
fn bound_by_loops(curves: &mut [BifurcationCurve], set: &CurveSet, plane: &Plane) -> bool {
    let mut has_changed = false;
    for curve in curves.iter_mut().filter(|curve| curve.kind == CurveKind::Cycles(CycleKind::Homoclinic)) {
        for piece in curve.pieces.iter_mut().filter(|piece| !piece.changes_stability) {
            let places = plane.project(&curve.points[piece.span[0]..=piece.span[1]]);
            piece.changes_stability =
                disagreements(set).any(|(face, _)| places.iter().any(|place| face.holds_clearly(*place)));
            has_changed |= piece.changes_stability;
        }
    }
    has_changed
}
