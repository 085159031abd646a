//! `each`, `scenarios` and dates in `simulate`. Expected values are closed forms.

use serde_json::json;

use super::simulations::{assert_honest, simulation};
use super::{directive, report};
use crate::support::{Project, files_in};

const DECAY: &str = "k = 1; x0 = 1; x' = -k*x; x(0) = x0";

/// The text of all the files with this ending that building the report writes.
fn built(project: &Project, ending: &str) -> String {
    project.run(&["build", "report.md", "-o", "site"]).succeeds();
    let files = files_in(&project.path("site")).into_iter().filter(|(name, _)| name.ends_with(ending));
    files.map(|(_, content)| String::from_utf8(content).unwrap()).collect()
}

#[test]
fn each_gives_a_run_for_every_combination() {
    let project = simulation(DECAY, "each: {k: [2, 0.5, 1], x0: [1, 3]}; until: 1");
    assert_eq!(project.eval("each(run, [k, x0])"), json!([[2, 1], [2, 3], [0.5, 1], [0.5, 3], [1, 1], [1, 3]]));
    assert_honest(&project, "run[4].final.x", 3.0 * (-0.5_f64).exp(), 1e-9);
    let single = simulation(DECAY, "each: {k: [2]}; from: {x: 2*x0}; until: 1");
    assert_honest(&single, "diff(run[1].final.x, x0)", 2.0 * (-2_f64).exp(), 1e-9);
    let relative = simulation(DECAY, "each: {k: [k/2, 2*k]}; until: 1");
    assert_honest(&relative, "diff(run[2].final.x, k)", -2.0 * (-2_f64).exp(), 1e-9);
}

#[test]
fn scenarios_build_on_set_and_are_named_in_the_figure() {
    let options = "set: {k: 2}; scenarios: {Baseline: {}, Masks: {k: k/4}, Early start: {x0: 5}}; until: 1; at: [1]";
    let project = simulation(DECAY, options);
    assert_eq!(project.eval("each(run, name)"), json!(["Baseline", "Masks", "Early start"]));
    assert_honest(&project, "where(run, name = \"Masks\").final.x", (-0.5_f64).exp(), 1e-9);
    assert_honest(&project, "run[3].final.x", 5.0 * (-2_f64).exp(), 1e-9);
    let data = built(&project, ".csv");
    assert!(["Baseline", "Masks", "Early start"].iter().all(|name| data.contains(name)), "{data}");
}

#[test]
fn a_start_from_an_earlier_result_is_the_same_in_every_run() {
    let rest = directive("equilibria rest", "model: m");
    let options = "each: {k: [2, 4]}; from: {x: rest.state.x + 1/k}; until: 1";
    let project = Project::with_report(&(report("k = 1; x' = 1 - k*x", "simulate run", options) + &rest));
    assert_eq!(project.eval("each(run, max.x)"), json!([1.5, 1.25]));
}

#[test]
fn open_values_may_be_left_to_the_runs() {
    let model = "k = ?; x' = -k*x; x(0) = 1";
    let project = simulation(model, "each: {k: [1, 2]}; until: 1");
    assert_honest(&project, "run[2].final.x", (-2_f64).exp(), 1e-9);
    project.run(&["build", "report.md"]).succeeds();
    let forgotten = simulation(model, "scenarios: {Given: {k: 1}, Forgotten: {}}; until: 1");
    forgotten.run(&["check", "report.md"]).fails_with(&["`k` has no value yet", "“Forgotten”"]);
}

#[test]
fn their_mistakes_are_named() {
    for (options, fragments) in [
        ("each: {kk: [1, 2]}", &["did you mean `k`?"][..]),
        ("each: {x: [1, 2]}", &["is a state", "`x(0) = x_0`"]),
        ("each: {k: []}", &["nothing to run"]),
        ("each: [1, 2]", &["`{beta: [0.2, 0.3]}`"]),
        ("each: {k: [1, -900]}", &["grows without bound", "the run for k = −900"]),
        (
            "each: {k: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15], x0: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14]}",
            &["limit of 200 runs"],
        ),
        ("scenarios: {A: 3}", &["`{beta: 0.2}`"]),
        ("scenarios: {}", &["nothing to run"]),
    ] {
        simulation(DECAY, &format!("{options}; until: 1")).run(&["check", "report.md"]).fails_with(fragments);
    }
    let leaving = simulation("k = 1; x' = k; x(0) = 1; x >= 0", "each: {k: [1, -2]}; until: 1");
    assert!(leaving.run(&["check", "report.md"]).succeeds().stderr.contains("in the run for k = −2"));
    let idle = simulation(DECAY, "each: {k: [1, 2]}; schedule: [{t: 0, k: 3}]; until: 1");
    assert!(idle.run(&["check", "report.md"]).succeeds().stderr.contains("every setting gives the same solution"));
}

#[test]
fn with_a_date_for_its_start_a_simulation_takes_dates() {
    let options = "start: 2020-02-27; until: 10 March 2020; at: [2020-03-02, 1.5]; schedule: plan.csv; when: {late: t >= 2020-03-05}";
    let project = simulation("k = 1; x' = k; x(0) = 0", options);
    project.write("plan.csv", "date,k\n2020-03-01,2\n2020-03-08,0\n");
    assert_eq!(project.eval("[run.at.t, run.at.date]"), json!([[4, 1.5], ["2020-03-02", "2020-02-28 12:00"]]));
    assert_honest(&project, "run.at.x[1]", 5.0, 1e-10);
    assert_honest(&project, "run.final.x", 17.0, 1e-10);
    assert_honest(&project, "run.when.late[1]", 7.0, 1e-10);
    assert!(built(&project, ".csv").contains("2020-03-10"));

    let options = "start: 2020-03-01; until: 30; each: {day: [2020-03-05, 2020-03-15]}; schedule: [{date: day, k: 0}]";
    let text = format!(
        "---\nparams: {{day: 2020-03-10}}\n---\n{}",
        report("k = 1; x' = k; x(0) = 0", "simulate run", options)
    );
    let project = Project::with_report(&text);
    assert_eq!(project.eval("run[2].day"), json!("2020-03-15"));
    assert_honest(&project, "run[2].final.x", 14.0, 1e-10);

    for (options, fragment) in [
        ("until: 2020-03-10", "`start: 2021-03-01`"),
        ("until: 9; schedule: [{t: 2020-03-02, k: 0}]", "`start: 2021-03-01`"),
        ("start: 2020-03-01; until: 3/4/2020", "could be 3 April 2020 or 4 March 2020"),
        ("start: 2020-03-01; until: 9; at: [2020-02-01]", "2020-02-01 lies outside"),
    ] {
        simulation("k = 1; x' = k; x(0) = 0", options).run(&["check", "report.md"]).fails_with(&[fragment]);
    }
}
