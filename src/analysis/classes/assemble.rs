//! Gathers arcs into the boundaries that a reader would name, with the points where they meet.

use super::map::{ClassBoundary, Meeting, rank};
use super::network::{BoundaryArc, CutPoint};
use crate::analysis::plane::Plane;
use crate::analysis::plane::geometry::Xy;
use crate::sort::Sort;

fn signatures(arc: &BoundaryArc) -> impl Iterator<Item = [String; 2]> {
    arc.sides.iter().map(|sides| sides.clone().map(|(signature, _)| signature))
}

/// `arcs` are those that separate classes, in order along each curve.
pub fn assemble(arcs: &[BoundaryArc], cuts: &[Vec<CutPoint>], plane: &Plane) -> (Vec<ClassBoundary>, Vec<Meeting>) {
    let continues = |a: &BoundaryArc, b: &BoundaryArc| {
        let (end, start) = (&cuts[a.curve][a.cuts[1]], &cuts[b.curve][b.cuts[0]]);
        let is_next = a.curve == b.curve && a.cuts[1] <= b.cuts[0];
        is_next && !end.is_corner && !start.is_corner && plane.coincide(&end.point, &start.point)
    };
    let is_alike = |a: &BoundaryArc, b: &BoundaryArc| {
        a.cause == b.cause && signatures(a).any(|pair| signatures(b).any(|other| other == pair))
    };
    let mut groups: Vec<Vec<&BoundaryArc>> = Vec::new();
    for arc in arcs {
        let joined =
            groups.extract_if(.., |group| group.iter().any(|other| continues(other, arc) || is_alike(other, arc)));
        let mut group: Vec<&BoundaryArc> = joined.flatten().chain([arc]).collect();
        group.order_by_key(|arc| (arc.curve, arc.cuts));
        groups.push(group);
    }
    let boundary = |group: &[&BoundaryArc]| {
        let join = |run: &[&BoundaryArc]| -> Vec<Xy> { run.iter().flat_map(|arc| arc.line.iter().copied()).collect() };
        let mut sides: Vec<[String; 2]> = group.iter().flat_map(|arc| signatures(arc)).collect();
        sides.order_by(|a, b| (rank(&a[0]), rank(&a[1])).cmp(&(rank(&b[0]), rank(&b[1]))));
        sides.dedup();
        ClassBoundary {
            cause: group[0].cause,
            lines: group.chunk_by(|a, b| continues(a, b)).map(join).collect(),
            sides,
        }
    };
    let mut groups: Vec<(ClassBoundary, Vec<&BoundaryArc>)> =
        groups.into_iter().map(|group| (boundary(&group), group)).collect();
    groups.order_by_key(|(boundary, _)| (boundary.cause, boundary.sides[0][1].len(), boundary.sides[0].clone()));

    let mut meetings: Vec<Meeting> = Vec::new();
    for (index, (_, group)) in groups.iter().enumerate() {
        for cut in group.iter().flat_map(|arc| arc.cuts.map(|cut| &cuts[arc.curve][cut])) {
            meet(&mut meetings, index, cut, plane);
        }
    }
    meetings.retain(|meeting| meeting.boundaries.len() > 1 || meeting.bound.is_some());
    meetings.order_by(|a, b| plane.order(&a.at, &b.at));
    (groups.into_iter().map(|(boundary, _)| boundary).collect(), meetings)
}

/// Notes that a boundary passes through a cut. Of two computations of a point the better one is kept.
fn meet(meetings: &mut Vec<Meeting>, boundary: usize, cut: &CutPoint, plane: &Plane) {
    let at = [0, 1].map(|axis| cut.point[cut.point.len() - 2 + axis].clone());
    let Some(meeting) = meetings.iter_mut().find(|meeting| plane.coincide(&meeting.at, &at)) else {
        return meetings.push(Meeting { at, boundaries: vec![boundary], bound: cut.bound });
    };
    if meeting.boundaries.last() != Some(&boundary) {
        meeting.boundaries.push(boundary);
    }
    meeting.bound = meeting.bound.or(cut.bound);
    meeting.at.iter_mut().zip(at).filter(|(old, new)| new.error < old.error).for_each(|(old, new)| *old = new);
}
