//! Polylines in the unit square, to which every plane is scaled.

use std::ops::Range;

pub use crate::numerics::linear::between;
use crate::numerics::linear::extent;

const RUN_LENGTH: usize = 16; // Near the root of a usual number of points, to balance box and segment tests.

pub type Xy = [f64; 2];

pub fn distance(a: Xy, b: Xy) -> f64 {
    libm::hypot(a[0] - b[0], a[1] - b[1])
}

pub fn minus(a: Xy, b: Xy) -> Xy {
    [a[0] - b[0], a[1] - b[1]]
}

pub fn cross(a: Xy, b: Xy) -> f64 {
    a[0] * b[1] - a[1] * b[0]
}

/// The point of a polyline nearest to `point`; `None` for a line of fewer than two points.
pub fn nearest(line: &[Xy], point: Xy) -> Option<Xy> {
    let foot = |pair: &[Xy]| {
        let (along, to) = (minus(pair[1], pair[0]), minus(point, pair[0]));
        let squared = along[0] * along[0] + along[1] * along[1];
        let fraction = if squared > 0.0 { (along[0] * to[0] + along[1] * to[1]) / squared } else { 0.0 };
        let foot = between(pair[0], pair[1], fraction.clamp(0.0, 1.0));
        let gap = minus(foot, point);
        (gap[0] * gap[0] + gap[1] * gap[1], foot)
    };
    line.windows(2).map(foot).min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, foot)| foot)
}

/// The distance from a point to the nearest of the lines.
pub fn clearance<'a>(lines: impl IntoIterator<Item = &'a Vec<Xy>>, point: Xy) -> f64 {
    let feet = lines.into_iter().filter_map(|line| nearest(line, point));
    feet.map(|foot| distance(foot, point)).fold(f64::INFINITY, f64::min)
}

/// Where two polylines cross, as positions along each: a segment's index plus a fraction.
pub fn crossings(first: &[Xy], second: &[Xy]) -> Vec<(f64, f64)> {
    let (mut found, others) = (Vec::new(), runs(second));
    for (run, bounds) in runs(first) {
        let meets =
            |other: &[Xy; 2]| (0..2).all(|axis| bounds[0][axis] <= other[1][axis] && other[0][axis] <= bounds[1][axis]);
        for j in others.iter().filter(|(_, other)| meets(other)).flat_map(|(run, _)| run.clone()) {
            for i in run.clone() {
                let (along_a, along_b) = (minus(first[i + 1], first[i]), minus(second[j + 1], second[j]));
                let (offset, area) = (minus(second[j], first[i]), cross(along_a, along_b));
                let (s, t) = (cross(offset, along_b) / area, cross(offset, along_a) / area);
                if (0.0..=1.0).contains(&s) && (0.0..=1.0).contains(&t) {
                    found.push((i as f64 + s, j as f64 + t));
                }
            }
        }
    }
    found
}

/// The segments in short runs, each with the lowest and the highest corner of its bounding box.
fn runs(line: &[Xy]) -> Vec<(Range<usize>, [Xy; 2])> {
    let segments = line.len().saturating_sub(1);
    let run = |start: usize| {
        let end = segments.min(start + RUN_LENGTH);
        let sides = [0, 1].map(|axis| extent(line[start..=end].iter().map(|point| point[axis])).unwrap_or_default());
        (start..end, [0, 1].map(|corner| sides.map(|side| side[corner])))
    };
    (0..segments).step_by(RUN_LENGTH).map(run).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn crossings_are_positions_along_both_lines() {
        let zigzag = [[0.0, 0.0], [0.5, 1.0], [1.0, 0.0]];
        assert_eq!(crossings(&zigzag, &[[0.0, 0.5], [1.0, 0.5]]), [(0.5, 0.25), (1.5, 0.75)]);
        assert_eq!(crossings(&zigzag, &[[0.0, 1.0], [0.25, 1.5]]), []);
    }
}
