//! Large sparse models. Expected values are closed forms.

use serde_json::json;

use super::{equilibria, report, staged, staged_duration};
use crate::support::assert_close;

#[test]
fn a_staged_model_of_200_states_has_its_r0_and_equilibria() {
    let project = equilibria(&staged(200));
    let r0 = 3.0 * staged_duration(200);
    assert_close(project.number("system.R0"), r0, 1e-12);
    assert_eq!(project.eval("each(found, stable)"), json!([true, false]));
    assert_close(project.number("found[1].state.S"), 1.0 / r0, 1e-12);
}

/// The gain round the loop is below 1 at every frequency, so the equilibrium is stable.
#[test]
fn a_chain_is_stable_although_its_eigenvalues_are_ill_conditioned() {
    let stage = |k: usize| format!("x{k}' = x{0}/(2 + x{0}) - x{k}/(2 + x{k}) - 0.01*x{k}; x{k} >= 0", k - 1);
    let stages: Vec<String> = (2..=200).map(stage).collect();
    let project = equilibria(&format!("x1' = 0.5/(1 + x200^2) - x1/(2 + x1) - 0.01*x1; x1 >= 0; {}", stages.join(";")));
    assert_eq!(project.eval("found.stable"), json!(true));
}

#[test]
fn each_analysis_names_its_limit_on_states() {
    let decays = |count: usize| (0..count).map(|k| format!("x{k}' = a - x{k}; ")).collect::<String>() + "a = 1";
    equilibria(&decays(501)).run(&["check", "report.md"]).fails_with(&["limit of 500 states", "`simulate`"]);
    let diagram = report(&decays(201), "```{bifurcation}\nvary: a\nrange: [0, 1]\n```\n");
    diagram.run(&["check", "report.md"]).fails_with(&["limit of 200 states"]);
}
