//! The curves on which cycles bifurcate, and the stable cycles of the regions between all curves.
//!
//! Audited diagrams along `slices` give seeds, and the `search` has each new curve followed. Its `equations` are those
//! of a cycle with one of the `conditions`; `follow` gives them to the continuation driver, with `renew` between steps
//! and `endings` after each. The slices then say what is stable in each region, and must agree.

mod conditions;
mod describe;
mod endings;
mod equations;
mod follow;
mod plane_cycle;
mod polyline;
mod reading;
mod refine;
mod renew;
mod search;
mod slices;

use rayon::prelude::*;

pub use search::Seed;

use super::search::CurveSearch;
use super::slices::{Slice, along, inside, is_interior};
use super::{
    BifurcationCurve, Codim2Kind, Codim2Point, CurveEnd, CurveKind, CurveSet, CycleKind, RegionCycles, Shortcoming,
    assemble,
};
use crate::analysis::plane::faces::Face;
use crate::analysis::plane::geometry::{Xy, distance};
use crate::analysis::plane::{Plane, values};
use search::{CycleSearch, Setting};
use slices::CycleSlice;

const MOST_ROUNDS: usize = 6; // Of further slices. Each may cut new regions, which need slices of their own.
// Slices in all, besides the grid and the lines that were asked for; and if one has a gap, since chaos has no end of regions.
const MOST_FURTHER: [usize; 2] = [30, 6];
const MOST_CROSSES: usize = 2; // Of slices at places where those of a region disagree.
const FROM_POINT: [f64; 2] = [0.03, 0.003]; // Of the plane, in turn: where a curve that starts at a point is sought.

/// The axis that varies along a line, and the level of the other.
type Course = (usize, f64);

/// The curves of equilibria in `search` together with those of cycles. Further `slices` are added as they are needed.
pub fn with_cycles(search: &mut CurveSearch, slices: &mut Vec<Slice>) -> CurveSet {
    let CurveSearch { system, plane, bounds, metric, lines, .. } = *search;
    let (mut found, mut surveyed) = (CycleSearch::default(), Vec::<CycleSlice>::new());
    let mut courses: Vec<Course> = lines.iter().map(|line| (1 - line.axis, inside(line.share(plane)))).collect();
    let (mut further, mut crosses, mut round) = (Vec::<Course>::new(), 0, 0);
    loop {
        let fresh = along(&courses, system, plane, bounds);
        search.run(fresh.iter().flat_map(|slice| slice.seeds(plane, bounds, metric)));
        slices.extend(fresh);
        let (setting, known) = (Setting::new(search), surveyed.len());
        surveyed.par_extend(slices[known..].par_iter().map(|slice| CycleSlice::new(slice, system, plane)));
        found.run(&setting, surveyed[known..].iter().flat_map(|slice| slice.seeds(&setting)).collect());

        let survey = |curves: &[BifurcationCurve]| {
            let mut set = assemble(search, slices, curves);
            set.regions
                .par_iter_mut()
                .for_each(|region| region.cycles = Some(stable_cycles(&region.face, &surveyed, plane)));
            set
        };
        let mut set = survey(&found.described);
        if bound_by_loops(&mut found.described, &set, plane) {
            set = survey(&found.described);
        }
        let unserved: Vec<&Codim2Point> =
            set.points.iter().filter(|point| !is_served(point, &set.curves, plane)).collect();
        let regions = || set.regions.iter().filter_map(|region| Some((&region.face, region.cycles.as_ref()?)));
        let suspects = || {
            regions().filter_map(
                |(_, cycles)| if let RegionCycles::Inconsistent(place) = cycles { Some(*place) } else { None },
            )
        };
        let beside =
            FROM_POINT.get(round).into_iter().flat_map(|&reach| unserved.iter().map(move |point| (point, reach)));
        courses = beside.flat_map(|(point, reach)| across_hopf_curves(point, reach, &set.curves, plane)).collect();
        if courses.is_empty() {
            courses.extend(
                regions().filter(|(_, cycles)| matches!(cycles, RegionCycles::Unseen)).map(|(face, _)| through(face)),
            );
        }
        courses.retain(|course| !further.contains(course));
        if let Some([x, y]) = suspects().find(|_| courses.is_empty() && crosses < MOST_CROSSES) {
            (courses, crosses) = (vec![(0, y), (1, x)], crosses + 1);
        }
        let gap = surveyed.iter().find_map(CycleSlice::gap);
        courses.truncate(MOST_FURTHER[usize::from(gap.is_some())].saturating_sub(further.len()));
        further.extend(&courses);
        round += 1;
        if courses.is_empty() || round > MOST_ROUNDS {
            let mut shortcomings = found.shortcomings();
            shortcomings.extend(unserved.iter().filter_map(|point| unstarted(point, &set.curves, plane)));
            shortcomings.extend(suspects().map(Shortcoming::InconsistentCycles));
            shortcomings.extend(gap.map(|(place, why)| Shortcoming::CycleGap(place, why)));
            set.shortcomings.extend(shortcomings);
            return CurveSet { cycle_seeds: found.seeds, ..set };
        }
    }
}

/// The same curves of cycles in a slightly different system.
pub fn follow_again(search: &CurveSearch, seeds: &[Seed]) -> Vec<BifurcationCurve> {
    let mut found = CycleSearch::default();
    if !seeds.is_empty() {
        found.run(&Setting::new(search), seeds.to_vec());
    }
    found.described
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
    let faces = || set.regions.iter().filter(|region| matches!(region.cycles, Some(RegionCycles::Inconsistent(_))));
    let mut has_changed = false;
    for curve in curves.iter_mut().filter(|curve| curve.kind == CurveKind::Cycles(CycleKind::Homoclinic)) {
        for piece in curve.pieces.iter_mut().filter(|piece| !piece.changes_stability) {
            let places = plane.project(&curve.points[piece.span[0]..=piece.span[1]]);
            piece.changes_stability =
                faces().any(|region| places.iter().any(|place| region.face.holds_clearly(*place)));
            has_changed |= piece.changes_stability;
        }
    }
    has_changed
}

fn ends_at(curve: &BifurcationCurve, point: &Codim2Point, plane: &Plane) -> bool {
    curve.ends.iter().any(|(end, at)| *end == CurveEnd::Point(point.kind) && plane.coincide(at, &point.coordinates))
}

/// Whether the curve of cycles that a point gives rise to is known.
fn is_served(point: &Codim2Point, curves: &[BifurcationCurve], plane: &Plane) -> bool {
    let Some(kind) = point.kind.starts() else { return true };
    curves.iter().any(|curve| curve.kind == CurveKind::Cycles(kind) && ends_at(curve, point, plane))
}

/// A generic point always has its curve. At a zero-Hopf point, or on a branch curve, that depends on the normal form.
fn unstarted(point: &Codim2Point, curves: &[BifurcationCurve], plane: &Plane) -> Option<Shortcoming> {
    let place = plane.place(&values(&point.coordinates));
    let is_generic = point.kind == Codim2Kind::GeneralisedHopf
        || point.kind == Codim2Kind::BogdanovTakens && curves.iter().any(|curve| ends_at(curve, point, plane));
    let is_due = is_generic && is_interior(place);
    is_due.then_some(Shortcoming::Unfinished(CurveKind::Cycles(point.kind.starts()?), place, super::Stall::NoStart))
}

/// The curve that starts at a point runs beside the Hopf curve at first. So these lines, which cross that at the
/// distance `reach` from the point, cross it too.
fn across_hopf_curves(point: &Codim2Point, reach: f64, curves: &[BifurcationCurve], plane: &Plane) -> Vec<Course> {
    let (centre, mut courses) = (plane.place(&values(&point.coordinates)), Vec::new());
    for curve in curves.iter().filter(|curve| curve.kind == CurveKind::Hopf) {
        for chord in plane.project(&curve.points).windows(2) {
            let [near, far] = [chord[0], chord[1]].map(|place| distance(place, centre) - reach);
            if near * far < 0.0 {
                let along = usize::from((chord[1][1] - chord[0][1]).abs() > (chord[1][0] - chord[0][0]).abs());
                courses.push((
                    1 - along,
                    inside(chord[0][along] + (chord[1][along] - chord[0][along]) * near / (near - far)),
                ));
            }
        }
    }
    courses
}

/// The line through a face's sample that crosses it more squarely.
fn through(face: &Face) -> Course {
    let place: Xy = face.sample();
    let extent = |axis: usize| {
        let ring = face.rings[0].iter().map(|point| point[axis]);
        crate::numerics::linear::extent(ring).map_or(0.0, |[low, high]| high - low)
    };
    let axis = usize::from(extent(1) < extent(0));
    (axis, place[1 - axis])
}
