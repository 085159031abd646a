//! The pieces into which curves cut the unit square.

use i_overlay::core::fill_rule::FillRule;
use i_overlay::float::slice::FloatSlice;
use serde::{Deserialize, Serialize};

use super::geometry::{Xy, between, clearance, distance, nearest};
use super::traced::{FINE_SAG, SAG};
use crate::numerics::linear::extent;
use crate::value::Number;

const REACH: f64 = 2e-3; // A curve that ends this near another ends on it: chords stray from their curves.
const TOUCHES: f64 = 2.0 * SAG; // An end that is this near to a line has no need of those that are further off.
const OVERSHOOT: f64 = 1e-7; // A joined end pokes through by this much, so that rounding leaves no gap.
const SMALLEST_AREA: f64 = 2e-7; // Less covers no pixel, and is mostly a sliver between curves that touch.
const SCAN_LINES: usize = 15; // The centre only holds a label and a sample, so a coarse search will do.
const PULL: f64 = 0.2; // Towards the mean of the candidates. It picks the middle of a strip of even width.
const OFF_CENTRE: Xy = [0.37, 0.23]; // Of the room. A symmetric face is often degenerate at its centre.
const LEAST_ROOM: f64 = 5.0 * FINE_SAG; // A thinner face may be only where the chords of two curves cross.
const CLEARLY_INSIDE: f64 = 0.25; // Of a thin face's room.
const WELL_INSIDE: f64 = 0.01; // Nearer the outline, a coarse diagram may put a place on the wrong side.

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Face {
    /// The outline, then the holes. Each ring ends with its first point.
    pub rings: Vec<Vec<Xy>>,
    pub area: f64,
    /// A point about as far from the rings as any.
    pub centre: Xy,
    /// The distance from `centre` to the rings.
    pub room: f64,
}

/// The faces of the unit square cut by the lines, the largest first. Where those are `crowded`, as curves of cycles are,
/// a line that passes close to an end need not be one on which it ends.
pub fn faces(lines: &[Vec<Xy>], crowded: bool) -> Vec<Face> {
    let square = vec![[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];
    let mut cuts: Vec<Vec<Xy>> = lines.iter().filter(|line| line.len() > 1).cloned().collect();
    cuts.extend(joints(&cuts, &closed(square.clone()), crowded));
    let shapes = if cuts.is_empty() { vec![vec![square]] } else { square.slice_by(&cuts, FillRule::NonZero) };
    let mut faces: Vec<Face> = shapes.into_iter().filter_map(Face::new).collect();
    faces.retain(|face| !crowded || face.room > LEAST_ROOM);
    faces.sort_by(|a, b| b.area.total_cmp(&a.area));
    faces
}

/// Short cuts from each end of a line through every other line that passes close to it.
fn joints(lines: &[Vec<Xy>], frame: &Vec<Xy>, crowded: bool) -> Vec<Vec<Xy>> {
    let mut joints = Vec::new();
    for (index, line) in lines.iter().enumerate() {
        let others = || lines.iter().enumerate().filter(|(other, _)| *other != index).map(|(_, line)| line);
        for end in [line[0], line[line.len() - 1]] {
            let feet: Vec<Xy> = others().chain([frame]).filter_map(|other| nearest(other, end)).collect();
            let reach = if crowded && feet.iter().any(|foot| distance(end, *foot) < TOUCHES) { TOUCHES } else { REACH };
            for foot in feet.into_iter().filter(|foot| distance(end, *foot) < reach) {
                let [x, y] = foot;
                joints.push(vec![end, foot, [x + OVERSHOOT, y]]);
                joints.push(vec![[x - OVERSHOOT, y], foot, [x, y + OVERSHOOT]]);
                joints.push(vec![foot, [x, y - OVERSHOOT]]);
            }
        }
    }
    joints
}

fn closed(mut ring: Vec<Xy>) -> Vec<Xy> {
    ring.extend(ring.first().copied());
    ring
}

fn ring_area(ring: &[Xy]) -> f64 {
    0.5 * ring.windows(2).map(|pair| pair[0][0] * pair[1][1] - pair[0][1] * pair[1][0]).sum::<f64>().abs()
}

impl Face {
    fn new(rings: Vec<Vec<Xy>>) -> Option<Self> {
        let rings: Vec<Vec<Xy>> = rings.into_iter().map(closed).collect();
        let area = ring_area(rings.first()?) - rings[1..].iter().map(|hole| ring_area(hole)).sum::<f64>();
        if area < SMALLEST_AREA {
            return None;
        }
        let candidates: Vec<Xy> = (0..2).flat_map(|axis| scanned_middles(&rings, axis)).collect();
        let count = candidates.len() as f64;
        let mean =
            candidates.iter().fold([0.0; 2], |sum, point| [sum[0] + point[0] / count, sum[1] + point[1] / count]);
        let merit = |point: Xy| clearance(&rings, point) * (1.0 - PULL * distance(point, mean));
        let (_, centre) = candidates.iter().map(|point| (merit(*point), *point)).max_by(|a, b| a.0.total_cmp(&b.0))?;
        Some(Self { room: clearance(&rings, centre), rings, area, centre })
    }

    /// A place well inside.
    pub fn sample(&self) -> Xy {
        [0, 1].map(|axis| self.centre[axis] + OFF_CENTRE[axis] * self.room)
    }

    /// Its share of the plane, which the chords of its outline leave uncertain.
    pub fn share(&self) -> Number {
        let outline: f64 =
            self.rings.iter().flat_map(|ring| ring.windows(2)).map(|pair| distance(pair[0], pair[1])).sum();
        Number::estimate(self.area, outline * SAG)
    }

    pub fn holds_well(&self, place: Xy) -> bool {
        self.contains(place) && clearance(&self.rings, place) > WELL_INSIDE
    }

    /// The same for a diagram that is as accurate as the outline, so that a thin face has such places too.
    pub fn holds_clearly(&self, place: Xy) -> bool {
        self.contains(place)
            && clearance(&self.rings, place) > (CLEARLY_INSIDE * self.room).clamp(0.5 * LEAST_ROOM, TOUCHES)
    }

    /// The middle of each stretch within it of the line on which coordinate `axis` equals `level`.
    pub fn chord_middles(&self, axis: usize, level: f64) -> Vec<Xy> {
        middles(&self.rings, axis, level)
    }

    pub fn contains(&self, point: Xy) -> bool {
        hits(&self.rings, 1, point[1]).iter().filter(|hit| hit[0] < point[0]).count() % 2 == 1
    }
}

/// Where the line on which coordinate `axis` equals `level` meets the rings, in order along it.
fn hits(rings: &[Vec<Xy>], axis: usize, level: f64) -> Vec<Xy> {
    let edges = rings.iter().flat_map(|ring| ring.windows(2));
    let across = edges.filter(|pair| (pair[0][axis] < level) != (pair[1][axis] < level));
    let hit = |pair: &[Xy]| between(pair[0], pair[1], (level - pair[0][axis]) / (pair[1][axis] - pair[0][axis]));
    let mut hits: Vec<Xy> = across.map(hit).collect();
    hits.sort_by(|a, b| a[1 - axis].total_cmp(&b[1 - axis]));
    hits
}

fn middles(rings: &[Vec<Xy>], axis: usize, level: f64) -> Vec<Xy> {
    // A line meets closed rings an even number of times.
    hits(rings, axis, level).chunks_exact(2).map(|pair| between(pair[0], pair[1], 0.5)).collect()
}

fn scanned_middles(rings: &[Vec<Xy>], axis: usize) -> Vec<Xy> {
    let [low, high] = extent(rings[0].iter().map(|point| point[axis])).unwrap_or_default();
    let levels = (1..=SCAN_LINES).map(|line| low + (high - low) * line as f64 / (SCAN_LINES + 1) as f64);
    levels.flat_map(|level| middles(rings, axis, level)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn areas(lines: &[Vec<Xy>]) -> Vec<f64> {
        faces(lines, false).iter().map(|face| (face.area * 1e3).round() / 1e3).collect()
    }

    #[test]
    fn an_end_that_falls_just_short_still_cuts() {
        let across = vec![[0.0, 0.25], [1.0, 0.25]];
        assert_eq!(areas(&[across.clone(), vec![[0.2, 1.0], [0.2, 0.2501]]]), [0.6, 0.25, 0.15]);
        assert_eq!(areas(&[across, vec![[0.2, 1.0], [0.2, 0.3]]]), [0.75, 0.25]);
    }

    #[test]
    fn a_closed_curve_makes_a_hole() {
        let isola = vec![[0.25, 0.25], [0.75, 0.25], [0.75, 0.75], [0.25, 0.75], [0.25, 0.25]];
        let faces = faces(&[isola], false);
        assert_eq!(faces.iter().map(|face| face.rings.len()).collect::<Vec<_>>(), [2, 1]);
        assert!(faces[1].contains([0.5, 0.5]) && !faces[0].contains([0.5, 0.5]));
        assert!(faces.iter().all(|face| face.contains(face.centre)));
    }
}
