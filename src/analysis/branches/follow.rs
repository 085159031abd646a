//! Follows the curve through one point, both ways, to just beyond the domain and the range.

use super::End;
use super::curve::{Curve, Node, SETTINGS};
use super::locate;
use crate::numerics::continuation::{Point, Settings, Stall, Tracer};
use crate::numerics::linear::{add_scaled, weighted_dot};

/// How far outside the domain, in the metric, rounding may put a point that is on its edge.
pub const SLACK: f64 = 1e-9;

/// How far a step reaches across a corner.
const CORNER: f64 = 1e-6;

/// The nodes of the curve through `start`, and why it ends. The field's pins must suit `start`.
pub fn follow(curve: &mut Curve, start: Node) -> (Vec<Node>, [End; 2]) {
    let (ahead, last_end) = follow_ahead(curve, start.clone());
    if last_end == End::Closed {
        return (ahead, [End::Closed; 2]);
    }
    let mut turned = start;
    turned.reverse();
    let (mut nodes, first_end) = follow_ahead(curve, turned);
    nodes.reverse();
    nodes.iter_mut().for_each(Node::reverse);
    nodes.extend(ahead.into_iter().skip(1));
    (nodes, [first_end, last_end])
}

fn follow_ahead(curve: &mut Curve, start: Node) -> (Vec<Node>, End) {
    curve.weigh(&start.z);
    let mut tracer = Tracer::leave(&mut curve.problem, &start.z, &start.tangent, SETTINGS);
    let mut nodes = vec![start];
    let end = loop {
        let last = &nodes[nodes.len() - 1];
        curve.weigh(&last.z);
        match tracer.step(&mut curve.problem) {
            Ok(()) => {}
            Err(Stall::StepLimit) => break End::StepLimit,
            Err(Stall::NoConvergence) => {
                let corner = last.z.clone();
                drop_overshoot(curve, &mut nodes, &corner);
                let last = &nodes[nodes.len() - 1];
                match round_corner(curve, &corner, &last.tangent) {
                    Some(point) if tracer.resume(&mut curve.problem, &point.z, &point.tangent) => {
                        tracer.step = 100.0 * CORNER
                    }
                    _ => break end_of_stall(curve, last),
                }
            }
        }
        let last = &nodes[nodes.len() - 1];
        let node = curve.node(tracer.current().clone());
        if node.orientation != last.orientation && tracer.length() > 1e-6 && locate::has_jumped(curve, last, &node) {
            tracer.retreat(0.3);
            continue;
        }
        let start = &nodes[0];
        if tracer.passes(&start.z) && weighted_dot(&start.tangent, &node.tangent, tracer.weights()) > 0.0 {
            nodes.push(start.clone());
            break End::Closed;
        }
        let end = match () {
            _ if !curve.is_in_range(&node.z, SLACK) => Some(End::Range),
            _ if !curve.contains(&node.z, SLACK) => Some(End::Edge),
            _ if curve.heads_for_terminal(&node) => Some(End::Stalled),
            _ if curve.metric.is_astray(&node.z) => Some(End::Unbounded),
            _ => (curve.hugs_range_end(last) && curve.hugs_range_end(&node)).then(|| end_of_stall(curve, &node)),
        };
        nodes.push(node);
        if let Some(end) = end {
            break end;
        }
    };
    curve.counts += tracer.counts();
    (nodes, end)
}

/// Where the rates are undefined beyond the range or the domain, the curve stalls just short of it.
fn end_of_stall(curve: &mut Curve, last: &Node) -> End {
    let n = last.z.len() - 1;
    let nudged = |i: usize| {
        let mut beyond = last.z.clone();
        beyond[i] += 1e-5 * curve.metric.size(&last.z, i).copysign(last.tangent[i]);
        beyond
    };
    let beyond: Vec<Vec<f64>> = (0..n).filter(|&i| last.tangent[i] != 0.0).map(nudged).collect();
    let is_on_edge = beyond.iter().any(|z| !curve.contains(z, 0.0));
    let grows = |i: usize| {
        !curve.metric.is_bounded(i)
            && last.tangent[i] / last.z[i] > 0.3
            && last.z[i].abs() > 0.9 * curve.metric.size(&last.z, i)
    };
    match () {
        _ if last.advance.abs() < 1e-4 && (0..n).any(grows) => End::Unbounded,
        _ if curve.gap_to_range_end(&last.z) < 1e-5 => End::Range,
        _ if is_on_edge => End::Edge,
        _ => End::Stalled,
    }
}

/// Within the tolerance, the last nodes may lie on the wrong side of a corner. They then have the
/// Jacobian of the far side, and often another orientation.
fn drop_overshoot(curve: &Curve, nodes: &mut Vec<Node>, corner: &[f64]) {
    let reach = |node: &Node| curve.metric.distance(&node.z, corner) / CORNER;
    let sound = nodes.iter().rposition(|node| reach(node) > 40.0).unwrap_or(0);
    let is_doubtful = |node: &Node| reach(node) < 0.5 || node.orientation != nodes[sound].orientation;
    let kept = nodes[sound + 1..].iter().position(is_doubtful).map_or(nodes.len(), |place| sound + 1 + place);
    nodes.truncate(kept);
}

/// The first point beyond a corner, such as `abs`, `min` and `max` give a curve. The Jacobian just
/// ahead belongs to the far side, and tells its direction up to the sign.
fn round_corner(curve: &mut Curve, corner: &[f64], tangent: &[f64]) -> Option<Point> {
    let ahead = |direction: &[f64], distance: f64| {
        let mut z = corner.to_vec();
        add_scaled(&mut z, distance, direction);
        z
    };
    let loose = Settings { tolerance: 1.0, ..SETTINGS };
    let far_side = Tracer::start(&mut curve.problem, &ahead(tangent, CORNER), tangent, loose)?;
    // The sharper the corner, the further off its two sides can be told apart.
    [2.0, -2.0, 10.0, -10.0, 40.0, -40.0].into_iter().find_map(|reach: f64| {
        let direction: Vec<f64> = far_side.current().tangent.iter().map(|entry| reach.signum() * entry).collect();
        let guess = ahead(&direction, reach.abs() * CORNER);
        let point = curve.correct(&guess, &direction)?;
        let agreement = |other: &[f64]| weighted_dot(&point.tangent, other, &curve.problem.weights);
        let bend = 1.0 - agreement(tangent).abs();
        let is_far_side = bend > 1e-4 && 1.0 - agreement(&direction) < 0.1 * bend;
        (is_far_side && curve.metric.distance(&guess, &point.z) < 0.15 * reach.abs() * CORNER).then_some(point)
    })
}
