//! Computes a report under each combination of the values that its `explore` lists.

use super::run::{ProjectRun, evaluated};
use crate::diagnostic::Diagnostic;
use crate::document::{self, Document};
use crate::evaluate::{Explored, Report, Variant};
use crate::source::parameters::Assignment;

/// Gives the reports their variants. The reports must not have been resolved yet.
pub fn add_variants(run: &mut ProjectRun, reports: &mut [Report], overrides: &[Assignment]) {
    for index in 0..reports.len() {
        let report = &reports[index];
        let variant = |choices: Vec<usize>| {
            let chosen = report.explored.iter().zip(&choices);
            let values = chosen.filter_map(|(one, choice)| Some((one.name.clone(), one.choices[*choice].1.clone()?)));
            let varied = run.vary(report, overrides, values.collect());
            Variant { outcome: varied.and_then(|varied| resolved(varied, reports, &run.neighbours)), choices }
        };
        reports[index].variants = other_combinations(&report.explored).into_iter().map(variant).collect();
    }
}

fn other_combinations(explored: &[Explored]) -> Vec<Vec<usize>> {
    let extend = |starts: Vec<Vec<usize>>, next: &Explored| {
        starts
            .iter()
            .flat_map(|start| (0..next.choices.len()).map(move |last| [&start[..], &[last]].concat()))
            .collect()
    };
    let mut all = explored.iter().fold(vec![Vec::new()], extend);
    all.retain(|choices| explored.iter().zip(choices).any(|(one, choice)| one.built != *choice));
    all
}

/// Numbers the variant and links its references, to the other pages as they are built.
fn resolved(mut variant: Report, reports: &[Report], neighbours: &[Document]) -> Result<Report, Vec<Diagnostic>> {
    let others = reports.iter().filter(|other| other.document.name != variant.document.name);
    let mut copies: Vec<_> = others.map(|other| (other.document.clone(), other)).collect();
    let mut pages = vec![evaluated(&mut variant.document, &variant.passages, &variant.directives)];
    pages.extend(copies.iter_mut().map(|(copy, other)| evaluated(copy, &other.passages, &other.directives)));
    let (errors, warnings): (Vec<_>, Vec<_>) =
        document::resolve(&mut pages, 1, neighbours).into_iter().partition(Diagnostic::is_error);
    variant.warnings.extend(warnings);
    if errors.is_empty() { Ok(variant) } else { Err(errors) }
}
