//! Where curves meet the lines that were asked for.

use super::curve_set::{Crossing, CurveKind, Line};
use super::search::CurveSearch;
use crate::analysis::plane::geometry::{Xy, minus};
use crate::analysis::plane::{Follower, Plane, TracedCurve};
use crate::value::Number;

const ON_LINE: f64 = 1e-9; // Of the plane: Newton's tolerance.
const AT_END: f64 = 1e-5; // Of the plane. A curve of cycles ends this near to an edge, before that end is refined.

/// The positions, each an index plus a fraction, at which a polyline meets the line on which coordinate `axis` has
/// this level. One that runs along the line meets it nowhere.
pub fn passages(places: &[Xy], axis: usize, level: f64) -> Vec<f64> {
    let (last, is_edge) = (places.len() - 1, !(ON_LINE..1.0 - ON_LINE).contains(&level));
    let offset = |index: usize| places[index][axis] - level;
    let is_on = |index: usize| offset(index).abs() <= if is_edge { AT_END } else { ON_LINE };
    let off: Vec<usize> = (0..=last).filter(|&index| !is_on(index)).collect();
    let ends = [0, last].into_iter().take(if places[0] == places[last] { 1 } else { 2 });
    let within = off.windows(2).filter(|pair| offset(pair[0]) * offset(pair[1]) < 0.0).map(|pair| {
        let (from, to) = (offset(pair[0]), offset(pair[0] + 1));
        pair[0] as f64 + (from / (from - to)).min(1.0)
    });
    within.chain(ends.filter(|&end| is_on(end) && !off.is_empty()).map(|end| end as f64)).collect()
}

/// Puts a point on a line exactly. The error of the line's value carries over to the other parameter, by the
/// slope of the polyline at that position.
pub fn put_on_line(coordinates: &mut [Number], line: &Line, places: &[Xy], position: f64, plane: &Plane) {
    let (first, next) = (coordinates.len() - 2, (position as usize + 1).min(places.len() - 1));
    let chord = minus(places[next], places[next.saturating_sub(1)]);
    let [along, across] = [1 - line.axis, line.axis].map(|axis| (chord[axis] * plane.width(axis)).abs());
    if across > 0.0 {
        coordinates[first + 1 - line.axis].error += 2.0 * line.value.error * along / across;
    }
    coordinates[first + line.axis] = line.value.clone();
}

impl CurveSearch<'_> {
    pub fn crossings(&self, follower: &mut Follower, kind: CurveKind, curve: &TracedCurve) -> Vec<Crossing> {
        let (places, mut crossings) = (self.plane.project(&curve.points), Vec::new());
        for (index, line) in self.lines.iter().enumerate().filter(|_| !matches!(kind, CurveKind::Exit(_))) {
            let unknown = self.system.state_count() + line.axis;
            for position in passages(&places, line.axis, line.share(self.plane)) {
                let refined = follower.refine_level(curve, position, unknown, line.value.value);
                let mut coordinates = refined.unwrap_or_else(|| follower.rough(&curve.at(position)));
                put_on_line(&mut coordinates, line, &places, position, self.plane);
                crossings.push(Crossing { line: index, coordinates, period: None });
            }
        }
        crossings
    }
}
