//! Checks along each branch that stability and direction change as its special points demand, and nowhere else.
//!
//! An equilibrium's index is (−1) to the number of its unstable eigenvalues. It changes sign wherever the
//! branch turns or is crossed, so these checks also make the indices of each case add up.

use super::{Finding, cuts, intervals};
use crate::analysis::branches::{Branch, BranchType, Diagram, Discrepancy, STALL_REACH, Sample, SpecialKind};
use crate::analysis::equilibria::switches::one_sided_signatures;
use crate::analysis::equilibria::{Effort, VectorField};
use crate::model::System;
use crate::numerics::continuation::CORNER;
use crate::numerics::linear::weighted_norm;

const BLUR: f64 = 1e-4; // So near to a branch point, the signs along a pitchfork are those of rounding.
const CLEAR_HEADING: f64 = 1e-9; // The parameter's part of a unit tangent that is surely more than rounding.

pub fn check(system: &System, diagram: &Diagram) -> Vec<Finding> {
    let intervals = intervals(cuts(diagram), diagram.range);
    let finding = |discrepancy, from: &Sample, to: &Sample| {
        let (low, high) = (from.value().min(to.value()), from.value().max(to.value()));
        let touched = intervals.iter().filter(|interval| interval.0 <= high && low <= interval.1);
        let span = touched.fold((low, high), |all, one| (all.0.min(one.0), all.1.max(one.1)));
        Finding { discrepancy, z: from.z.clone(), span }
    };
    let mut field = VectorField::new(system, &diagram.parameters, Some(diagram.vary), Effort::Quick);
    let mut findings = uncrossed(diagram, &mut field);
    for branch in &diagram.branches {
        let (first, last) = (&branch.samples[0], &branch.samples[branch.samples.len() - 1]);
        for (end, sample, outwards) in [(branch.ends[0], first, -1.0), (branch.ends[1], last, 1.0)] {
            findings.extend(end.is_failure().then(|| stall(system, diagram, sample, outwards)));
        }
        if branch.is_upright(&diagram.metric) {
            let middle = &branch.samples[branch.samples.len() / 2];
            let value = branch.samples.iter().find(|sample| sample.point.is_some()).unwrap_or(middle).value();
            findings.push(Finding { discrepancy: Discrepancy::Segment, z: middle.z.clone(), span: (value, value) });
            continue;
        }
        findings.extend(
            unexplained(diagram, branch).into_iter().map(|(from, to)| finding(Discrepancy::Unexplained, from, to)),
        );
        let mut is_doubtful = |sample: &Sample| {
            let sides = one_sided_signatures(&mut field, &sample.z, &diagram.metric.sizes(&sample.z));
            sample.point.is_none() && sides.iter().any(|side| side.is_stable() != sample.signature.is_stable())
        };
        let doubtful: Vec<bool> = branch.samples.iter().map(&mut is_doubtful).collect();
        // A branch that only crosses a switch has samples on it too, but none that lie apart.
        for (steps, _) in branch.samples.windows(2).zip(doubtful.windows(2)).filter(|(_, ends)| ends[0] && ends[1]) {
            if diagram.metric.distance(&steps[0].z, &steps[1].z) > CORNER {
                findings.push(finding(Discrepancy::OnSwitch, &steps[0], &steps[1]));
            }
        }
    }
    findings
}

/// The branch points inside the domain and the range at which no further curve was found. Noise in the rates,
/// or a sharp corner, can pass for one.
fn uncrossed(diagram: &Diagram, field: &mut VectorField) -> Vec<Finding> {
    let arms = |point: usize| -> usize {
        let of_branch = |branch: &Branch| {
            let has_point = |sample: &Sample| usize::from(sample.point == Some(point));
            branch.samples.windows(2).map(|ends| has_point(&ends[0]) + has_point(&ends[1])).sum::<usize>()
        };
        diagram.branches.iter().map(of_branch).sum()
    };
    let mut is_inside = |z: &[f64]| {
        let (n, sizes) = (z.len() - 1, diagram.metric.sizes(z));
        (0..=n).flat_map(|i| [(i, BLUR), (i, -BLUR)]).all(|(i, share)| {
            let mut beside = z.to_vec();
            beside[i] += share * sizes[i];
            (diagram.range.0..=diagram.range.1).contains(&beside[n]) && field.contains(&beside, |_| 0.0)
        })
    };
    let crossings = diagram.points.iter().enumerate().filter(|(_, point)| matches!(point.kind, SpecialKind::Branch(_)));
    let lone = crossings.filter(|(index, point)| arms(*index) <= 2 && is_inside(&point.z()));
    lone.map(|(_, point)| {
        let value = point.value().value;
        Finding { discrepancy: Discrepancy::Uncrossed, z: point.z(), span: (value, value) }
    })
    .collect()
}

/// Nothing says how far a branch goes on that could not be followed. Should it turn back, the fresh search shows that.
/// Where rates jump, solutions may also come to rest on the switch, at any value.
fn stall(system: &System, diagram: &Diagram, end: &Sample, outwards: f64) -> Finding {
    let ((low, high), value) = (diagram.range, end.value());
    let margin = STALL_REACH * diagram.metric.size(&end.z, end.z.len() - 1);
    let span =
        match heading(diagram, end).filter(|_| !system.has_switches()).map(|is_rising| is_rising == (outwards > 0.0)) {
            Some(true) => ((value - margin).max(low), high),
            Some(false) => (low, (value + margin).min(high)),
            None => (low, high),
        };
    Finding { discrepancy: Discrepancy::Stalled, z: end.z.clone(), span }
}

/// Whether the parameter rises along the branch, if that is clear.
fn heading(diagram: &Diagram, sample: &Sample) -> Option<bool> {
    let (weights, last) = (diagram.metric.weights(&sample.z), sample.z.len() - 1);
    let share = sample.tangent[last] * weights[last] / weighted_norm(&sample.tangent, &weights);
    (share.abs() > CLEAR_HEADING).then_some(share > 0.0)
}

/// The neighbouring hyperbolic samples between which something happens that no special point accounts for.
fn unexplained<'b>(diagram: &Diagram, branch: &'b Branch) -> Vec<(&'b Sample, &'b Sample)> {
    let crossings = diagram.points.iter().filter(|point| matches!(point.kind, SpecialKind::Branch(_)));
    let crossings: Vec<Vec<f64>> = crossings.map(|point| point.z()).collect();
    let is_blurred = |sample: &Sample| crossings.iter().any(|z| diagram.metric.distance(z, &sample.z) < BLUR);
    let is_hyperbolic = |&place: &usize| {
        let sample = &branch.samples[place];
        sample.point.is_none() && sample.signature.neutral == 0 && !is_blurred(sample)
    };
    let places: Vec<usize> = (0..branch.samples.len()).filter(is_hyperbolic).collect();
    let is_explained = |&&[first, last]: &&[usize; 2]| {
        let (from, to) = (&branch.samples[first], &branch.samples[last]);
        let change = from.signature.unstable.abs_diff(to.signature.unstable);
        let turns = heading(diagram, from).zip(heading(diagram, to)).map(|(before, after)| before != after);
        let between = branch.samples[first + 1..last].iter().filter_map(|sample| sample.point);
        match between.map(|index| &diagram.points[index].kind).collect::<Vec<_>>()[..] {
            [] => change == 0 && turns != Some(true) || branch.samples[first..last].iter().any(is_blurred),
            [SpecialKind::Fold] => change % 2 == 1 && turns != Some(false),
            [SpecialKind::Hopf(_)] => change > 0 && change % 2 == 0 && turns != Some(true),
            [SpecialKind::Branch(point)] if point.shape == BranchType::Transcritical => {
                change == 1 && turns != Some(true)
            }
            _ => true,
        }
    };
    let wrong = places.array_windows().filter(|pair| !is_explained(pair));
    wrong.map(|&[first, last]| (&branch.samples[first], &branch.samples[last])).collect()
}
