//! Checks a diagram by means that share no search with the continuation.
//!
//! What a check finds is given back to the continuation as a seed. A disagreement that remains is a gap.

mod branches;
pub mod cycles;
mod equilibria;
pub mod orbits;

use super::branches::{BranchGap, Diagram, DiagramRequest, Discrepancy, retrace, trace, trace_from};
use crate::model::System;
use crate::sort::Sort;

const MOST_ROUNDS: usize = 4; // Each may uncover further cases, and resolve detail a hundred times finer.

const FEW_PARTS: usize = 30; // Branches and points: a tenth of the limit, so the scraps were what passed it.

/// A place z at which the diagram is wrong.
struct Finding {
    discrepancy: Discrepancy,
    z: Vec<f64>,
    /// The values of the parameter over which that may be so.
    span: (f64, f64),
}

/// The branches of equilibria, with a gap wherever they fail a check. `seeds` are equilibria z that must lie on them.
pub fn audited_diagram(system: &System, request: &DiagramRequest, seeds: &[Vec<f64>]) -> Diagram {
    let mut diagram = trace(system, request);
    if diagram.is_cut_short || diagram.continuum.is_some() {
        diagram = from_regular_seeds(system, request, &diagram).unwrap_or(diagram);
    }
    if !seeds.is_empty() {
        diagram = retrace(system, request, &diagram, seeds, &[]);
    }
    let mut fresh = equilibria::FreshEquilibria::default();
    let mut best: Option<(Diagram, Vec<Finding>, _)> = None;
    for round in 1..=MOST_ROUNDS {
        // Seeds from which no step succeeds may lie on a continuum, or only in detail that is too fine.
        let barren = diagram.continuum.take();
        if barren.as_ref().is_some_and(|z| equilibria::has_continuum(system, &diagram, z)) {
            return Diagram { continuum: barren, ..diagram };
        }
        let (mut findings, is_barren) = (branches::check(system, &diagram), barren.is_some());
        findings.extend(barren.map(|z| Finding { discrepancy: Discrepancy::Stalled, z, span: diagram.range }));
        // The whole range is then a gap, and one search for further seeds is enough.
        if !is_barren || round == 1 {
            findings.extend(fresh.check(system, &diagram, seeds));
        }
        let places = |is_missing: bool| -> Vec<Vec<f64>> {
            let mendable = findings.iter().filter(|finding| finding.discrepancy.is_mendable());
            mendable
                .filter(|finding| (finding.discrepancy == Discrepancy::Missing) == is_missing)
                .map(|finding| finding.z.clone())
                .collect()
        };
        // An equilibrium that is missing although it was a seed lies in detail that the metric hides.
        let (missing, mut suspects) = (places(true), places(false));
        suspects.extend(missing.iter().filter(|z| diagram.seeds.contains(z)).cloned());
        let is_over = round == MOST_ROUNDS || diagram.is_cut_short || missing.is_empty() && suspects.is_empty();
        let next = (!is_over).then(|| retrace(system, request, &diagram, &missing, &suspects));
        let faults = (diagram.is_cut_short, is_barren, findings.len());
        if best.as_ref().is_none_or(|(_, _, fewest)| faults < *fewest) {
            best = Some((diagram, findings, faults));
        }
        let Some(next) = next else { break };
        diagram = next;
    }
    let (mut diagram, findings, _) = best.unwrap_or_default();
    diagram.gaps = gaps(findings);
    diagram
}

/// The diagram without the seeds that may be mere rounding, as where a huge rate multiplies a small difference,
/// or that lie far out on an asymptote at an end of the range. Each such seed gives a scrap of a branch.
fn from_regular_seeds(system: &System, request: &DiagramRequest, crowded: &Diagram) -> Option<Diagram> {
    let seeds = equilibria::regular_seeds(system, crowded);
    let is_continuum = |z: &Vec<f64>| equilibria::has_continuum(system, crowded, z);
    if seeds.first().is_none_or(is_continuum) || crowded.continuum.as_ref().is_some_and(is_continuum) {
        return None;
    }
    let diagram = retrace(system, request, &trace_from(system, request, &seeds), &[], &[]);
    // Where the branches are truly endless, fewer seeds only give fewer of them.
    let is_plain = diagram.branches.len() + diagram.points.len() <= FEW_PARTS;
    (!diagram.is_cut_short && diagram.continuum.is_none() && is_plain).then_some(diagram)
}

/// One gap for each run of overlapping findings of one kind.
fn gaps(mut findings: Vec<Finding>) -> Vec<BranchGap> {
    findings.order_by(|a, b| a.discrepancy.cmp(&b.discrepancy).then(a.span.0.total_cmp(&b.span.0)));
    let mut gaps: Vec<BranchGap> = Vec::new();
    for Finding { discrepancy, z, span: (from, to) } in findings {
        match gaps.last_mut().filter(|last| last.discrepancy == discrepancy && from <= last.to) {
            Some(last) => last.to = last.to.max(to),
            None => gaps.push(BranchGap { from, to, z, discrepancy }),
        }
    }
    gaps
}

/// The values at which the diagram's equilibria change.
fn cuts(diagram: &Diagram) -> Vec<f64> {
    diagram
        .points
        .iter()
        .map(|point| point.value().value)
        .chain(diagram.ends().map(|(_, sample)| sample.value()))
        .collect()
}

/// The parts into which some values cut a range.
fn intervals(mut cuts: Vec<f64>, (low, high): (f64, f64)) -> Vec<(f64, f64)> {
    cuts.retain(|cut| (low..high).contains(cut));
    cuts.extend([low, high]);
    cuts.sort_by(f64::total_cmp);
    cuts.dedup();
    cuts.windows(2).map(|ends| (ends[0], ends[1])).collect()
}
