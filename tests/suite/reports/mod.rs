//! The shipped reports, against values computed independently in high precision, and against golden files.

mod behaviour_change;
mod cautiousness;
mod gallery;
mod golden;
mod outbreak;
mod rendered;

use std::collections::BTreeMap;

use crate::support::Project;

/// The ids of a report's claims under each verdict.
fn verdicts(project: &Project, report: &str, flags: &[&str], status: i32) -> BTreeMap<String, Vec<String>> {
    let run = project.run(&[&["check", report, "--format", "json"], flags].concat());
    assert_eq!(run.status, status, "{}{}", run.stdout, run.stderr);
    let mut verdicts: BTreeMap<String, Vec<String>> = BTreeMap::new();
    for claim in run.json()["claims"].as_array().unwrap() {
        let [verdict, id] = ["verdict", "id"].map(|field| claim[field].as_str().unwrap().to_string());
        verdicts.entry(verdict).or_default().push(id);
    }
    verdicts
}
