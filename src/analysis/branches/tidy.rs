//! Puts a diagram's points in order, and links them to its branches.

use std::cmp::Ordering;

use super::bracket_refinement::NEAR_CROSSING;
use super::curve::TERMINAL_REACH;
use super::refine::may_be_equal;
use super::{Boundary, Branch, BranchPoint, BranchType, Diagram, End, Sample, SpecialKind, SpecialPoint, clip};
use crate::numerics::continuation::Metric;
use crate::sort::Sort;
use crate::value::Number;

const REVISIT: f64 = 4.0; // Of the terminal's reach: twice the distance from which an end is joined to it.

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
        let is_upright = branch.is_upright(&diagram.metric);
        for sample in &mut branch.samples {
            let Some(point) = sample.point.map(|point| &mut diagram.points[point]) else { continue };
            if let (SpecialKind::Branch(crossing), true) = (&mut point.kind, is_upright) {
                *crossing = BranchPoint { shape: BranchType::Degenerate, direction: None };
            }
            sample.z = point.z();
            point.branches.push(index);
            point.branches.dedup();
        }
    }
}

/// A branch stops just short of a branch point that is degenerate, or beyond which the rates are undefined.
fn attach_ends(branch: &mut Branch, points: &[SpecialPoint], metric: &Metric) {
    for side in [1, 0] {
        let (last, end) = (branch.samples[branch.samples.len() - 1].clone(), branch.ends[side]);
        let is_near = |point: &SpecialPoint| {
            let reach = if end == End::Stalled && point.is_degenerate() { 2.0 * TERMINAL_REACH } else { NEAR_CROSSING };
            matches!(point.kind, SpecialKind::Branch(_)) && metric.distance(&last.z, &point.z()) < reach
        };
        let is_short = matches!(end, End::At(Boundary::Domain) | End::Stalled);
        if let Some(index) = points.iter().position(is_near).filter(|_| is_short) {
            branch.ends[side] = End::At(Boundary::Domain);
            let is_nearby = |sample: &&Sample| metric.distance(&sample.z, &last.z) < REVISIT * TERMINAL_REACH;
            if branch.samples.iter().rev().take_while(is_nearby).all(|sample| sample.point != Some(index)) {
                let signature = points[index].signature();
                branch.samples.push(Sample { z: points[index].z(), signature, point: Some(index), ..last });
            }
        }
        clip::reverse(&mut branch.samples);
    }
}

/// Sorts by value, with mirror images after the one that has the greatest states, and links them to it.
/// Gives the old index of each point.
fn sort(points: &mut Vec<SpecialPoint>) -> Vec<usize> {
    let mut order: Vec<usize> = (0..points.len()).collect();
    order.order_by(|&a, &b| points[a].value().value.total_cmp(&points[b].value().value));
    // In single precision, so that rounding does not decide between states that are equal.
    let rounded = |entry: &Number| if entry.value.abs() <= entry.error { 0.0 } else { entry.value as f32 };
    let rank = |index: usize| points[index].coordinates.iter().map(rounded).collect::<Vec<f32>>();
    for group in order.chunk_by_mut(|&a, &b| may_be_equal(points[a].value(), points[b].value())) {
        group.order_by(|&a, &b| rank(b).partial_cmp(&rank(a)).unwrap_or(Ordering::Equal));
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
            (SpecialKind::Hopf(a), SpecialKind::Hopf(b)) => may_be_equal(&a.frequency, &b.frequency),
            (a, b) => a.name() == b.name(),
        }
}
