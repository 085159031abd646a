//! Planes of two parameters: `curves`, `classes` and `transitions`.

mod classes;
mod curves;
mod cycles;
mod hidden;
mod mistakes;
mod report;

use serde_json::Value as Json;

use crate::support::Project;

/// A project with one model and one directive of this kind, named `map`.
fn project(model: &str, kind: &str, options: &str) -> Project {
    Project::with_report(&format!("```{{model m}}\n{model}\n```\n\n```{{{kind} map}}\n{options}\n```\n"))
}

/// The value of `map`, which must come without a warning.
#[track_caller]
fn quiet(project: &Project) -> Json {
    let run = project.run(&["eval", "report.md", "map", "--format", "json"]).succeeds();
    assert!(!run.stderr.contains("warning"), "{}\n{}", run.stderr, project.read("report.md"));
    run.json()
}

fn items(list: &Json) -> &[Json] {
    list.as_array().unwrap_or_else(|| panic!("{list} is no list"))
}

/// The two parameters of a point.
fn at(point: &Json) -> [f64; 2] {
    let values = point["at"].as_object().unwrap_or_else(|| panic!("{point} is no point")).values();
    values.map(|value| value.as_f64().unwrap()).collect::<Vec<_>>().try_into().unwrap()
}

/// Asserts ten digits, or for a zero ten decimals.
#[track_caller]
fn assert_at(point: &Json, expected: [f64; 2]) {
    let is_close = |(found, expected): (f64, f64)| {
        (found - expected).abs() <= 1e-10 * if expected == 0.0 { 1.0 } else { expected.abs() }
    };
    assert!(at(point).into_iter().zip(expected).all(is_close), "found {point}, expected {expected:?}");
}

fn kinds(map: &Json) -> Vec<&str> {
    items(&map["points"]).iter().map(|point| point["kind"].as_str().unwrap()).collect()
}
