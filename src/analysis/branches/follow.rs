//! Follows the curve through one point, both ways, to just beyond the domain and the range.

use super::curve::{CurveNode, EquilibriumCurve, SETTINGS};
use super::local_scale::hides_detail;
use super::{Boundary, End, locate};
use crate::analysis::equilibria::VectorField;
use crate::analysis::equilibria::switches;
use crate::numerics::continuation::{
    self, Attempt, Bracket, CORNER, CORNER_REACHES, DefiningSystem, Dense, ON_BOUND, Point, Step, Stepper,
};
use crate::numerics::linear::displaced;

const PATIENCE: usize = 400; // Beside a pole of the rates, intervals would shorten steps for ever.
pub const VANISHED: f64 = 1e-40; // Of its local size: a state that is not zero, but beyond all accuracy.
pub const STALL_REACH: f64 = 1e-5; // A curve stalls within about this of a place beyond which the rates are undefined.
const ASYMPTOTE_SLOPE: f64 = 1e-4; // With less of the parameter in its tangent, a curve may be rising along an asymptote.
const ASYMPTOTE_GROWTH: f64 = 0.3; // The least relative growth of a state that runs off, for a unit step.

/// The nodes of the curve through `start`, and why it ends. The field's pins must suit `start`.
pub fn follow(curve: &mut EquilibriumCurve, start: CurveNode) -> (Vec<CurveNode>, [End; 2]) {
    let (ahead, last_end) = follow_ahead(curve, start.clone());
    if last_end == End::Closed {
        return (ahead, [End::Closed; 2]);
    }
    let mut turned = start;
    turned.reverse();
    let (mut nodes, first_end) = follow_ahead(curve, turned);
    nodes.reverse();
    nodes.iter_mut().for_each(CurveNode::reverse);
    nodes.extend(ahead.into_iter().skip(1));
    (nodes, [first_end, last_end])
}

fn follow_ahead(curve: &mut EquilibriumCurve, start: CurveNode) -> (Vec<CurveNode>, End) {
    curve.weigh(&start.z);
    let mut stepper = Stepper::leave(&mut curve.problem, &start.z, &start.tangent, SETTINGS);
    let mut branch = BranchAhead { curve, nodes: vec![start], pending: None, patience: PATIENCE };
    let end = continuation::follow(&mut branch, &mut stepper, Vec::new(), &[]);
    let nodes = branch.nodes;
    curve.counts += stepper.counts();
    let end = match end {
        End::Target(_) => End::Stalled,
        End::Stalled => end_of_stall(curve, &nodes[nodes.len() - 1]),
        end => end,
    };
    (nodes, end)
}

/// The defining system f = 0. Its special points are bracketed afterwards, among nodes that reach just
/// beyond the bounds, since they often lie on one. So it gives the driver no test functions.
struct BranchAhead<'c, 'a> {
    curve: &'c mut EquilibriumCurve<'a>,
    nodes: Vec<CurveNode>,
    /// At the end of the step under review.
    pending: Option<CurveNode>,
    /// How often a step may still be shortened for what intervals suggest.
    patience: usize,
}

impl<'a> DefiningSystem for BranchAhead<'_, 'a> {
    type Problem = Dense<VectorField<'a>>;
    type Test = ();
    type End = Boundary;

    fn problem(&mut self) -> &mut Self::Problem {
        &mut self.curve.problem
    }

    fn test_values(&mut self, _: &[()], _: &Point) -> Vec<f64> {
        Vec::new()
    }

    fn adapt(&mut self, stepper: &mut Stepper) -> Result<(), End> {
        self.curve.weigh(&stepper.current().z);
        Ok(())
    }

    fn review(&mut self, stepper: &Stepper, attempt: Attempt) -> Option<Vec<Bracket<()>>> {
        let (last, node) = (self.nodes.last()?, self.pending.insert(self.curve.node(stepper.current().clone())));
        if attempt.may_retreat
            && self.patience > 0
            && hides_detail(self.curve.field(), &last.z, &node.z, stepper.weights())
        {
            self.patience -= 1;
            return None;
        }
        let is_crossed = node.branch_test != last.branch_test;
        (!(attempt.may_retreat && is_crossed && locate::has_jumped(self.curve, last, node))).then(Vec::new)
    }

    fn record(&mut self, _: &Stepper, step: Step<()>) -> Result<(), End> {
        self.nodes.extend(if step.end.is_some() { self.nodes.first().cloned() } else { self.pending.take() });
        let (curve, [.., last, node]) = (&mut *self.curve, &self.nodes[..]) else { return Ok(()) };
        match curve.terminal_ahead(node) {
            _ if step.end.is_some() => Ok(()),
            _ if !curve.is_in_range(&node.z, ON_BOUND) => Err(End::At(Boundary::Range)),
            _ if !curve.contains(&node.z, ON_BOUND) => Err(End::At(Boundary::Domain)),
            Some(terminal) => Err(End::Target(terminal)),
            _ if curve.metric.is_beyond_horizon(&node.z) => Err(End::Unbounded),
            _ if curve.hugs_range_end(last) && curve.hugs_range_end(node) => Err(End::Stalled),
            _ => Ok(()),
        }
    }

    /// Within the tolerance, the last nodes may lie on the wrong side of the corner. They then have
    /// the Jacobian of the far side, and often another sign of the branch-point test, and are dropped.
    fn tangent_before_corner(&mut self, corner: &Point) -> Vec<f64> {
        let nodes = &mut self.nodes;
        let reach = |node: &CurveNode| self.curve.metric.distance(&node.z, &corner.z) / CORNER;
        let sound = nodes.iter().rposition(|node| reach(node) > CORNER_REACHES[2]).unwrap_or(0);
        let is_doubtful = |node: &CurveNode| reach(node) < 0.5 || node.branch_test != nodes[sound].branch_test;
        let kept = nodes[sound + 1..].iter().position(is_doubtful).map_or(nodes.len(), |place| sound + 1 + place);
        nodes.truncate(kept);
        // A state that a switch held at zero may be free beyond it.
        let (held, tangent) = (self.curve.field().pinned.clone(), &nodes[kept - 1].tangent);
        let mut beyond = displaced(&corner.z, CORNER, tangent);
        if switches::between(self.curve.field(), &displaced(&corner.z, -CORNER, tangent), &beyond).is_some() {
            let sizes = self.curve.metric.sizes(&beyond);
            self.curve.field().pin(&mut beyond, &sizes, |_, i| held[i]);
        }
        nodes[kept - 1].tangent.clone()
    }
}

/// Where the rates are undefined beyond the range or the domain, the curve stalls just short of it.
fn end_of_stall(curve: &mut EquilibriumCurve, last: &CurveNode) -> End {
    let n = last.z.len() - 1;
    let nudged = |i: usize| {
        let mut beyond = last.z.clone();
        beyond[i] += STALL_REACH * curve.metric.size(&last.z, i).copysign(last.tangent[i]);
        beyond
    };
    let beyond: Vec<Vec<f64>> = (0..n).filter(|&i| last.tangent[i] != 0.0).map(nudged).collect();
    // A state that falls exponentially with the parameter never reaches the edge, but only underflows.
    let fades = |i: usize| last.z[i] != 0.0 && last.z[i].abs() < VANISHED * curve.metric.size(&last.z, i);
    let is_on_edge = !(0..n).any(fades) && beyond.iter().any(|z| !curve.contains(z, 0.0));
    let grows = |i: usize| {
        !curve.metric.is_bounded(i)
            && last.tangent[i] / last.z[i] > ASYMPTOTE_GROWTH
            && last.z[i].abs() > 0.9 * curve.metric.size(&last.z, i)
    };
    match () {
        _ if last.fold_test.abs() < ASYMPTOTE_SLOPE && (0..n).any(grows) => End::Unbounded,
        _ if curve.gap_to_range_end(&last.z) < STALL_REACH => End::At(Boundary::Range),
        _ if is_on_edge => End::At(Boundary::Domain),
        _ => End::Stalled,
    }
}
