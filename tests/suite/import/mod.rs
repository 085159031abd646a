//! `foldout import`. Expected values are closed forms, unless a test names another source.

mod command;
mod latex;
mod mutation;
mod sbml;
mod sbml_events;
mod xpp;

use crate::support::{Project, Run};

/// A project whose `report.md` was imported from this file, and the warnings.
#[track_caller]
fn imported(name: &str, text: &str) -> (Project, String) {
    let project = Project::empty();
    project.write(name, text);
    let warnings = project.run(&["import", name, "-o", "report.md"]).succeeds().stderr;
    (project, warnings)
}

fn import(name: &str, text: &str) -> Run {
    let project = Project::empty();
    project.write(name, text);
    project.run(&["import", name])
}

/// Asserts the values of names at one time, in a simulation that goes on beyond it.
#[track_caller]
fn assert_at(project: &Project, time: f64, expected: &[(&str, f64)]) {
    let names = expected.iter().map(|(name, _)| *name).collect::<Vec<_>>().join(", ");
    let probe = format!("```{{simulate probe}}\nmodel: model\nuntil: {time} + 0.01\nat: [{time}]\ny: [{names}]\n```\n");
    project.write("probe.md", format!("{}\n{probe}", project.read("report.md")));
    let row = project.eval_in("probe.md", "probe.at[1]");
    for (name, expected) in expected {
        let found = row[name].as_f64().unwrap_or(f64::NAN);
        let is_near = (found - expected).abs() <= 1e-9 * (1.0 + expected.abs());
        assert!(is_near, "{name} is {found}, not {expected}, in:\n{}", project.read("report.md"));
    }
}
