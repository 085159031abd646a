//! The lines along which further slices are made: beside a point whose curve is missing, through a region that no slice
//! has seen, and where slices disagree.

use super::regions::disagreements;
use crate::analysis::curves::slices::{Course, inside, is_interior};
use crate::analysis::curves::{
    BifurcationCurve, Codim2Kind, Codim2Point, CurveEnd, CurveKind, CurveSet, RegionCycles, Shortcoming, Stall,
};
use crate::analysis::plane::faces::Face;
use crate::analysis::plane::geometry::distance;
use crate::analysis::plane::{Plane, values};
use crate::numerics::linear::extent;

const MOST_ROUNDS: usize = 6; // Each may cut new regions, which need slices of their own.
const MOST_LINES: [usize; 2] = [30, 6]; // In all; and if a slice has a gap, since chaos has no end of regions.
const MOST_CROSSES: usize = 2; // Of lines at places where slices disagree.
const FROM_POINT: [f64; 2] = [0.03, 0.003]; // Of the plane, in turn: where a curve that starts at a point is sought.

#[derive(Default)]
pub struct FurtherLines {
    taken: Vec<Course>,
    crosses: usize,
    rounds: usize,
}

impl FurtherLines {
    /// Those of the next round. There are none once the set lacks nothing, or a limit is reached.
    pub fn next(&mut self, set: &CurveSet, has_gap: bool, plane: &Plane) -> Vec<Course> {
        let mut courses = Vec::new();
        if let Some(&reach) = FROM_POINT.get(self.rounds) {
            courses.extend(unserved(set, plane).flat_map(|point| across_hopf_curves(point, reach, &set.curves, plane)));
        }
        if courses.is_empty() {
            let unseen = set.regions.iter().filter(|region| matches!(region.cycles, Some(RegionCycles::Unseen)));
            courses.extend(unseen.map(|region| through(&region.face)).filter(|course| !self.taken.contains(course)));
        }
        if let Some((_, [x, y])) = disagreements(set).find(|_| courses.is_empty() && self.crosses < MOST_CROSSES) {
            (courses, self.crosses) = (vec![(0, y), (1, x)], self.crosses + 1);
        }
        let room = if self.rounds < MOST_ROUNDS { MOST_LINES[usize::from(has_gap)] } else { 0 };
        courses.truncate(room.saturating_sub(self.taken.len()));
        self.taken.extend(&courses);
        self.rounds += 1;
        courses
    }
}

fn ends_at(curve: &BifurcationCurve, point: &Codim2Point, plane: &Plane) -> bool {
    curve.ends.iter().any(|(end, at)| *end == CurveEnd::Point(point.kind) && plane.coincide(at, &point.coordinates))
}

/// The points whose curve of cycles is not known.
fn unserved<'a>(set: &'a CurveSet, plane: &'a Plane) -> impl Iterator<Item = &'a Codim2Point> {
    set.points.iter().filter(|point| {
        let mut own = set.curves.iter().filter(|curve| Some(curve.kind) == point.kind.starts().map(CurveKind::Cycles));
        point.kind.starts().is_some() && !own.any(|curve| ends_at(curve, point, plane))
    })
}

/// A generic point always has its curve. At a zero-Hopf point, or on a branch curve, that depends on the normal form.
pub fn unstarted<'a>(set: &'a CurveSet, plane: &'a Plane) -> impl Iterator<Item = Shortcoming> {
    unserved(set, plane).filter_map(|point| {
        let place = plane.place(&values(&point.coordinates));
        let is_generic = point.kind == Codim2Kind::GeneralisedHopf
            || point.kind == Codim2Kind::BogdanovTakens && set.curves.iter().any(|curve| ends_at(curve, point, plane));
        let kind = CurveKind::Cycles(point.kind.starts()?);
        (is_generic && is_interior(place)).then_some(Shortcoming::Unfinished(kind, place, Stall::NoStart))
    })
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
    let width =
        |axis: usize| extent(face.rings[0].iter().map(|point| point[axis])).map_or(0.0, |[low, high]| high - low);
    let axis = usize::from(width(1) < width(0));
    (axis, face.sample()[1 - axis])
}
