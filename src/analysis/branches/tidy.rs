//! Puts a diagram's points in order, and links them to its branches.

use std::cmp::Ordering;

use super::atlas::is_degenerate;
use super::metric::Metric;
use super::refine::may_be_equal;
use super::survey::{NEAR_CROSSING, NEAR_DEGENERACY};
use super::{Branch, Diagram, End, Kind, SpecialPoint, clip};

pub fn tidy(diagram: &mut Diagram) {
    let order = sort(&mut diagram.points);
    sort(&mut diagram.node_focus);
    for (index, branch) in diagram.branches.iter_mut().enumerate() {
        for sample in &mut branch.samples {
            sample.point = sample.point.and_then(|old| order.iter().position(|&other| other == old));
        }
        attach_ends(branch, &diagram.points, &diagram.metric);
        if branch.samples[0].value() > branch.samples[branch.samples.len() - 1].value() {
            clip::reverse(&mut branch.samples);
            branch.ends.reverse();
        }
        for sample in &mut branch.samples {
            let Some(point) = sample.point.map(|point| &mut diagram.points[point]) else { continue };
            sample.z = point.z();
            point.branches.push(index);
            point.branches.dedup();
        }
    }
}

/// Where the rates are undefined outside the domain, a branch stops just short of its branch point.
fn attach_ends(branch: &mut Branch, points: &[SpecialPoint], metric: &Metric) {
    for (place, end) in [0, branch.samples.len() - 1].into_iter().zip(&mut branch.ends) {
        let z = &branch.samples[place].z;
        let reach = |point: &SpecialPoint| {
            if *end == End::Stalled && is_degenerate(point) { 1.5 * NEAR_DEGENERACY } else { NEAR_CROSSING }
        };
        let is_near = |point: &SpecialPoint| {
            matches!(point.kind, Kind::Branch(_)) && metric.distance(z, &point.z()) < reach(point)
        };
        let near = points
            .iter()
            .position(is_near)
            .filter(|&point| branch.samples.iter().all(|sample| sample.point != Some(point)));
        if near.is_some() && matches!(end, End::Edge | End::Stalled) {
            (branch.samples[place].point, *end) = (near, End::Edge);
        }
    }
}

/// Sorts by value, with mirror images after the one that has the greatest states, and marks them.
/// Gives the old index of each point.
fn sort(points: &mut Vec<SpecialPoint>) -> Vec<usize> {
    let mut order: Vec<usize> = (0..points.len()).collect();
    order.sort_by(|&a, &b| points[a].value().value.total_cmp(&points[b].value().value));
    // In single precision, so that rounding does not decide between states that are equal.
    let rank = |index: usize| -> Vec<f32> {
        points[index]
            .coordinates
            .iter()
            .map(|entry| if entry.value.abs() <= entry.error { 0.0 } else { entry.value as f32 })
            .collect()
    };
    for group in order.chunk_by_mut(|&a, &b| may_be_equal(points[a].value(), points[b].value())) {
        group.sort_by(|&a, &b| rank(b).partial_cmp(&rank(a)).unwrap_or(Ordering::Equal));
    }
    *points = order.iter().map(|&old| points[old].clone()).collect();
    for index in 0..points.len() {
        points[index].mirror_of =
            (0..index).find(|&first| points[first].mirror_of.is_none() && is_alike(&points[first], &points[index]));
    }
    order
}

fn is_alike(a: &SpecialPoint, b: &SpecialPoint) -> bool {
    may_be_equal(a.value(), b.value())
        && match (&a.kind, &b.kind) {
            (Kind::Hopf(a), Kind::Hopf(b)) => may_be_equal(&a.frequency, &b.frequency),
            (a, b) => a.name() == b.name(),
        }
}
