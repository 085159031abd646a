//! Turns the sign changes of the test functions along a curve into special points.

use nalgebra::ComplexField;

use super::bracket_refinement::{NEAR_CROSSING, NEAR_DEGENERACY};
use super::curve::{CurveNode, EquilibriumCurve, PAIR_NOISE};
use super::refine::{Candidate, Refined, nearest_to};
use crate::analysis::equilibria::Condition;
use crate::analysis::equilibria::switches;
use crate::numerics::linear::Complex;
use crate::sort::Sort;

const CLEAR: f64 = 3.0; // Times the blur round a singular point: there the test functions are sound again.
const DIP: f64 = 0.7; // An eigenvalue that truly vanishes is smaller than this share of its size further off.
const LEAST_DAMPING: f64 = 1e-9; // Of the frequency. In a conservative system, real parts stay below this.
const NEARLY_REAL: f64 = 1e-3; // Of the real part's change. Rounding splits a double eigenvalue into such a pair.
const LEAST_ROTATION: f64 = 1e-6; // Of the real part. A smaller imaginary part may be a rounded double eigenvalue.
const LEAP: f64 = 0.1; // Of its size further off. A continuous real part changes by a third of this in a bracket.
const HALVINGS: usize = 5; // Near a double eigenvalue the pair moves like a square root, so the start must be close.

/// A special point, and the nodes between which it lies.
pub struct Located {
    pub bracket: (usize, usize),
    pub refined: Refined,
}

/// The pairs of nodes between which `sign` changes, with only zeros between them.
fn sign_changes(nodes: &[CurveNode], sign: impl Fn(&CurveNode) -> i8) -> Vec<(usize, usize)> {
    let signs: Vec<(usize, i8)> = nodes.iter().map(sign).enumerate().filter(|&(_, sign)| sign != 0).collect();
    signs.windows(2).filter(|pair| pair[0].1 != pair[1].1).map(|pair| (pair[0].0, pair[1].0)).collect()
}

/// The special points in their order along the curve.
pub fn special_points(curve: &mut EquilibriumCurve, nodes: &[CurveNode]) -> Vec<Located> {
    let n = curve.field().n;
    let mut brackets = sign_changes(nodes, CurveNode::fold_sign);
    brackets.extend(sign_changes(nodes, |node| node.branch_test as i8));
    brackets.extend(sign_changes(nodes, CurveNode::parity));
    (0..n).for_each(|k| brackets.extend(sign_changes(nodes, |node| node.sign(k))));
    // A test function that stays at zero over a stretch, as in a conservative system, gives no point.
    brackets.retain(|&(from, to)| {
        to == from + 1 || curve.metric.distance(&nodes[from].z, &nodes[to].z) < 2.0 * NEAR_DEGENERACY
    });
    brackets.sort_unstable();
    brackets.dedup_by(|next, kept| {
        let overlaps = next.0 < kept.1;
        kept.1 = if overlaps { kept.1.max(next.1) } else { kept.1 };
        overlaps
    });
    let mut found: Vec<Located> = Vec::new();
    for (from, to) in brackets {
        let mut here: Vec<Refined> = Vec::new();
        let candidates = match jump(curve, nodes, from, to) {
            Some(_) if nodes[from].fold_sign() * nodes[to].fold_sign() < 0 => vec![Candidate::Fold],
            Some(switch) => vec![Candidate::Corner(switch)],
            None => candidates(curve, &nodes[from], &nodes[to]),
        };
        for candidate in candidates {
            let refined = candidate.refine(curve, &nodes[from], &nodes[to]);
            let is_true = |point: &Refined| point.is_regular || stands_out(curve, nodes, from, point.candidate);
            let refined = refined.filter(is_true);
            here.extend(refined.filter(|new| !here.iter().any(|old| old.is_same(new))));
        }
        here.order_by(|a, b| a.share.total_cmp(&b.share));
        found.extend(here.into_iter().map(|refined| Located { bracket: (from, to), refined }));
    }
    // Rounding unfolds a pitchfork into a fold beside it.
    let crossings: Vec<Vec<f64>> =
        found.iter().filter(|point| point.refined.is_crossing()).map(|point| point.refined.z()).collect();
    found.retain(|Located { refined, .. }| {
        let radius = if refined.is_regular { 0.5 * NEAR_CROSSING } else { NEAR_DEGENERACY };
        !refined.is_fold() || crossings.iter().all(|z| curve.metric.distance(z, &refined.z()) > radius)
    });
    found
}

/// The nearest node on each side that is clear of a singular point at this one.
fn far_nodes<'n>(
    curve: &EquilibriumCurve,
    nodes: &'n [CurveNode],
    index: usize,
) -> impl Iterator<Item = &'n CurveNode> + use<'n> {
    let is_far = |node: &&CurveNode| curve.metric.distance(&nodes[index].z, &node.z) > CLEAR * NEAR_DEGENERACY;
    [nodes[..index].iter().rev().find(is_far), nodes[index..].iter().find(is_far)].into_iter().flatten()
}

/// The switch of the rates between two nodes, if a real part changes sign there without having come near zero.
fn jump(curve: &mut EquilibriumCurve, nodes: &[CurveNode], from: usize, to: usize) -> Option<usize> {
    let (before, after) = (&nodes[from], &nodes[to]);
    let switch = switches::between(curve.field(), &before.z, &after.z)?;
    let leaps = |k: usize| {
        let usual = far_nodes(curve, nodes, from).map(|node| node.real_part(k).0.abs()).fold(0.0, f64::max);
        before.sign(k) * after.sign(k) < 0 && (before.real_part(k).0 - after.real_part(k).0).abs() > LEAP * usual
    };
    (0..before.spectrum.len()).any(leaps).then_some(switch)
}

/// Whether the critical eigenvalue is further from the axis away from this node. A sign change alone proves
/// nothing: the branch-point test changes sign where a derivative is infinite too, and in a conservative
/// system rounding can give a real part either sign.
fn stands_out(curve: &EquilibriumCurve, nodes: &[CurveNode], index: usize, candidate: Candidate) -> bool {
    let here = &nodes[index];
    let mut far = far_nodes(curve, nodes, index);
    let smallest =
        |node: &CurveNode| nearest_to(&node.spectrum, Complex::ZERO).map_or(f64::INFINITY, |value| value.modulus());
    match candidate {
        Candidate::Crossing(..) => here.parity() == 0 || far.any(|node| smallest(here) < DIP * smallest(node)),
        Candidate::Hopf([pair, _]) => far
            .any(|node| nearest_to(&node.spectrum, pair).is_some_and(|value| value.re.abs() > LEAST_DAMPING * pair.im)),
        Candidate::Fold | Candidate::NodeFocus(..) | Candidate::Corner(_) => true,
    }
}

/// What happens between two close nodes.
fn candidates(curve: &mut EquilibriumCurve, from: &CurveNode, to: &CurveNode) -> Vec<Candidate> {
    let mut candidates = Vec::new();
    let mut paired = 0;
    for &before in from.spectrum.iter().filter(|value| value.im > 0.0) {
        let nearest = nearest_to(&to.spectrum, before);
        let Some(after) = nearest.filter(|after| after.im > 0.0 && (after.re > 0.0) != (before.re > 0.0)) else {
            continue;
        };
        // At a pole the pair jumps across the axis, and that is no Hopf point.
        if (after - before).modulus() < before.im && (after.re - before.re).abs() > 2.0 * PAIR_NOISE * before.im {
            candidates.push(Candidate::Hopf([before, after]));
        }
        paired += 2;
    }
    let crosses = |&k: &usize| from.sign(k) * to.sign(k) < 0;
    let crossing: Vec<usize> = (0..from.spectrum.len().min(to.spectrum.len())).filter(crosses).collect();
    let is_real = |&k: &usize| {
        let (before, after) = (from.spectrum[k], to.spectrum[k]);
        before.im.abs().max(after.im.abs()) <= NEARLY_REAL * (before.re - after.re).abs()
    };
    let real: Vec<usize> =
        if crossing.len() > paired { crossing.into_iter().filter(is_real).collect() } else { Vec::new() };
    let is_crossed = from.branch_test != to.branch_test;
    let has_face = curve.field().pinned.contains(&true);
    // The Jacobian's determinant is the product of the fold and branch-point tests. So it shows a fold
    // that is too flat for the fold test, unless states held at zero hide a crossing.
    let turns = from.fold_sign() * to.fold_sign() < 0 || !has_face && from.parity() * to.parity() < 0;
    if turns && !is_crossed && real.len() < 2 {
        candidates.push(Candidate::Fold);
    } else if is_crossed || !real.is_empty() || from.parity() * to.parity() < 0 {
        // Where states are held at zero, the bordered Jacobian does not notice a curve that leaves zero.
        let condition = if has_face && !is_crossed { Condition::ZeroEigenvalue } else { Condition::Crossing };
        candidates.extend(real.iter().map(|&k| Candidate::Crossing(condition, Some(k))));
        candidates.extend(real.is_empty().then_some(Candidate::Crossing(condition, None)));
    }
    candidates
}

/// Whether a step over which the branch-point test changed sign has jumped between two curves that only come
/// close, or is too long to tell.
pub fn has_jumped(curve: &mut EquilibriumCurve, from: &CurveNode, to: &CurveNode) -> bool {
    let length = curve.metric.distance(&from.z, &to.z);
    super::refine::gap_between_curves(curve, from, to).unwrap_or(length > CLEAR * NEAR_CROSSING)
}

/// The places where a node turns into a focus, or back.
pub fn node_focus_points(curve: &mut EquilibriumCurve, nodes: &[CurveNode]) -> Vec<Refined> {
    let is_complex = |value: &&Complex| value.im > LEAST_ROTATION * value.re.abs();
    let is_focus = |node: &CurveNode| node.spectrum.iter().any(|value| is_complex(&value));
    let changes = nodes.windows(2).filter(|pair| is_focus(&pair[0]) != is_focus(&pair[1]));
    let refine = |pair: &[CurveNode]| {
        let mut ends = [pair[0].clone(), pair[1].clone()];
        for _ in 0..HALVINGS {
            let Some(middle) = curve.node_on(&curve.arc(&ends[0], &ends[1]), 0.5) else { break };
            let side = usize::from(is_focus(&middle) == is_focus(&ends[1]));
            ends[side] = middle;
        }
        let side = usize::from(is_focus(&ends[1]));
        let pair = *ends[side].spectrum.iter().find(is_complex)?;
        Candidate::NodeFocus(pair, side as f64).refine(curve, &ends[0], &ends[1])
    };
    changes.filter_map(refine).collect()
}
