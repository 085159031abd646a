//! Models whose cycles are known in closed form. Throughout, r = x² + y².

use std::f64::consts::{PI, TAU};

use serde_json::Value as Json;

use super::{assert_points, diagram, family_ends, items, number};
use crate::support::{Project, assert_close};

/// Circles that turn at unit speed, and grow at the rate `growth`.
fn circles(growth: &str, more: &str) -> String {
    format!("m = 0; r = x^2 + y^2; g = {growth}; x' = g*x - y; y' = g*y + x; {more}")
}

/// Asserts that a number's stated error covers its distance from the truth, and is below `relative`.
#[track_caller]
fn assert_covered(project: &Project, expression: &str, truth: f64, relative: f64) {
    let (found, error) = (project.number(expression), project.number(&format!("error({expression})")));
    assert!((found - truth).abs() <= error + 4e-16 * truth.abs(), "{expression}: {found} ± {error:e} is not {truth}");
    assert!(error <= relative * truth.abs(), "{expression}: the error is {error:e}");
}

fn types(project: &Project) -> Vec<Json> {
    items(&project.eval("diagram.cycles")).iter().map(|cycle| cycle["type"].clone()).collect()
}

#[test]
fn two_cycles_meet_at_a_fold() {
    let project = diagram(&circles("m + 2*r - r^2", ""), "m", [-2.0, 1.0], "at: [-0.75, -1, -1.5]");
    assert_points(&project, &[("cycle-fold", -1.0)], 0.0);
    assert_covered(&project, "diagram.cycle_fold.period", TAU, 1e-9);
    assert_covered(&project, "diagram.cycle_fold.max.y", 1.0, 1e-5);
    assert_eq!(types(&project), ["stable", "unstable", "semistable"]);
    // The cycles are r = 1.5 and r = 0.5, with the multiplier exp(2π·4r(1 − r)).
    assert_covered(&project, "diagram.cycles[1].max.x", 1.5f64.sqrt(), 1e-9);
    assert_covered(&project, "diagram.cycles[2].min.y", -(0.5f64.sqrt()), 1e-9);
    assert_covered(&project, "diagram.cycles[1].multipliers.re", (-6.0 * PI).exp(), 1e-8);
    assert_covered(&project, "diagram.cycles[2].multipliers.re", TAU.exp(), 1e-8);
    assert_eq!(family_ends(&project), ["hopf to range"]);
}

#[test]
fn a_family_between_two_hopf_points_is_followed_once() {
    let project = diagram(&circles("1 - m^2 - r", ""), "m", [-2.0, 2.0], "at: [0, 0.999999]");
    assert_eq!(family_ends(&project), ["hopf to hopf"]);
    assert_points(&project, &[], 0.0);
    assert_eq!(types(&project), ["stable", "stable"]);
    assert_covered(&project, "diagram.cycles[2].max.x", (1e-6f64 * 1.999999).sqrt(), 1e-6);
}

#[test]
fn cycles_are_found_although_their_hopf_point_is_outside_the_range() {
    let project = diagram(&circles("m + 2*r - r^2", ""), "m", [-1.1, -0.9], "at: -0.95");
    assert_points(&project, &[("cycle-fold", -1.0)], 0.0);
    let project = diagram(&circles("m + 1000 - r", ""), "m", [0.0, 1.0], "at: 0.5");
    assert_eq!(family_ends(&project), ["range to range"]);
    assert_covered(&project, "diagram.cycles.max.x", 1000.5f64.sqrt(), 1e-9);
}

#[test]
fn a_family_comes_back_from_a_fold_outside_the_range() {
    let project = diagram(&circles("m + 2*r - r^2", ""), "m", [-0.5, 1.0], "at: -0.25");
    assert_points(&project, &[], 0.0);
    assert_eq!(types(&project), ["stable", "unstable"]);
}

/// On the cycle r = m, w = 0 or w² = (m − 0.6)(0.65 − m).
#[test]
fn both_halves_of_a_pitchfork_are_followed_until_they_rejoin() {
    let model = circles("m - r", "w' = w*((r - 0.6)*(0.65 - r) - w^2)");
    let project = diagram(&model, "m", [-1.0, 2.0], "at: 0.625");
    assert_points(&project, &[("cycle-branch", 0.6), ("cycle-branch", 0.65)], 1e-16);
    assert_eq!(
        family_ends(&project),
        ["hopf to range", "cycle-branch to cycle-branch", "cycle-branch to cycle-branch"]
    );
    assert_eq!(types(&project), ["stable", "stable", "unstable"]);
    assert_covered(&project, "abs(diagram.cycles[1].max.w)", 0.025, 1e-8);
}

/// In a frame that turns half as fast as the cycle r = m, (u, v) grows at the rates −0.9 ± √m − s.
#[test]
fn the_doubled_cycle_takes_over_at_a_period_doubling() {
    let twist = "s = u^2 + v^2; u' = (x - 0.9 - s)*u + (y - 0.5)*v; v' = (y + 0.5)*u - (x + 0.9 + s)*v";
    let project = diagram(&circles("m - r", twist), "m", [-1.0, 2.0], "at: 1");
    assert_points(&project, &[("period-doubling", 0.81)], 1e-16);
    assert_eq!(family_ends(&project), ["hopf to range", "period-doubling to range"]);
    assert_eq!(types(&project), ["stable", "unstable"]);
    assert_covered(&project, "diagram.cycles[1].period", 2.0 * TAU, 1e-9);
    assert_covered(&project, "diagram.cycles[1].max.u", 0.1f64.sqrt(), 1e-8);
    assert_covered(&project, "diagram.cycles[2].multipliers[1].re", -(0.1 * TAU).exp(), 1e-8);
}

/// Over the cycle r = m, x has the mean 0, so a small w grows at the mean rate m − 0.6.
#[test]
fn a_population_invades_a_cycle_and_no_negative_one_is_reported() {
    let project = diagram(&circles("m - r", "w' = w*(r + 3*x - 0.6 - w); w >= 0"), "m", [-1.0, 2.0], "at: [0.5, 1]");
    assert_points(&project, &[("cycle-branch", 0.6)], 1e-16);
    assert_eq!(types(&project), ["stable", "stable", "unstable"]);
    assert_eq!(project.number("diagram.cycles[3].max.w"), 0.0);
}

/// Across the cycle r = m, the multipliers are exp(2π(m − 0.7 ± i√2)).
#[test]
fn a_torus_leaves_the_cycles_beyond_it_unknown() {
    let second = "h = r - 0.7 - u^2 - v^2; u' = h*u - sqrt(2)*v; v' = h*v + sqrt(2)*u";
    let project = diagram(&circles("m - r", second), "m", [-1.0, 2.0], "");
    let points = assert_points(&project, &[("torus", 0.7)], 1e-16);
    assert_close(number(&points[0]["multipliers"][0]["re"]), (TAU * 2f64.sqrt()).cos(), 1e-9);
    assert_close(project.number("diagram.gaps.from"), 0.7, 1e-9);
}

/// In these two the cycles are level sets H = m, so the saddles are neutral in the limit.
#[test]
fn families_end_on_a_loop_and_on_a_heteroclinic_cycle() {
    let level = "m = 0; x' = y; y' = x - x^2 - y*(y^2/2 - x^2/2 + x^3/3 + 1 - m)";
    let points = assert_points(&diagram(level, "m", [0.0, 2.0], ""), &[("homoclinic", 1.0)], 0.0);
    assert_eq!(points[0]["type"], "saddle");
    assert!(number(&points[0]["state"]["x"]).abs() < 1e-10);
    let level = "m = 0; x' = y; y' = x^3 - x - y*(y^2/2 + x^2/2 - x^4/4 - m)";
    let points = assert_points(&diagram(level, "m", [-0.5, 1.0], ""), &[("homoclinic", 0.25)], 0.0);
    assert_eq!(points[0]["type"], "heteroclinic");
}

/// On the unit circle θ′ = m − sin θ, and there is no Hopf point.
#[test]
fn a_family_ends_on_a_saddle_node() {
    let model = "m = 0; r = x^2 + y^2; x' = x*(1 - r) - y*(m - y); y' = y*(1 - r) + x*(m - y)";
    let project = diagram(model, "m", [0.5, 3.0], "at: [2, 1.0001]");
    assert_eq!(assert_points(&project, &[("homoclinic", 1.0)], 0.0)[0]["type"], "saddle-node");
    assert_covered(&project, "diagram.cycles[1].period", TAU / 3f64.sqrt(), 1e-9);
    assert_covered(&project, "diagram.cycles[2].period", TAU / (1e-4f64 * 2.0001).sqrt(), 1e-8);
}

#[test]
fn a_family_ends_where_it_leaves_the_domain() {
    let project = diagram(&circles("m - r", "x <= 1"), "m", [-1.0, 2.0], "at: [0.9, 1.1]");
    assert_eq!(family_ends(&project), ["hopf to domain"]);
    assert_covered(&project, "diagram.families.to", 1.0, 1e-8);
    assert_eq!(types(&project), ["stable"]);
}

/// The rates are undefined beyond r = 1.
#[test]
fn a_family_that_cannot_be_followed_says_where_and_why() {
    let project = diagram(&circles("m - r - 0.1*sqrt(1 - r)", ""), "m", [-1.0, 2.0], "");
    assert_eq!(project.eval("diagram.families.complete"), false);
    assert!(project.eval("diagram.families.reason").as_str().unwrap().contains("Newton"));
    assert_close(project.number("diagram.families.to"), 1.0, 2e-3);
    let run = project.run(&["build", "report.md"]).succeeds();
    assert!(run.stderr.contains("there may be further cycles between m = "), "{}", run.stderr);
}

#[test]
fn a_plot_of_a_diagram_notes_its_gap_once() {
    let project = diagram(&circles("m - r - 0.1*sqrt(1 - r)", ""), "m", [-1.0, 2.0], "show: false");
    let plot = "```{plot}\nof: diagram\npanels: [{y: x}, {y: y}]\n```";
    project.write("report.md", format!("{}\n{plot}\n", project.read("report.md")));
    project.run(&["build", "report.md"]).succeeds();
    assert_eq!(project.read("site/report.html").matches("There may be further cycles").count(), 1);
}

#[test]
fn a_centre_has_no_special_points() {
    let project = diagram("m = 0; x' = m*x + y; y' = -x - x^3", "m", [-1.0, 1.0], "at: [-0.1, 0.1]");
    assert_points(&project, &[], 0.0);
    assert!(types(&project).is_empty());
}

#[test]
fn values_for_cycles_must_lie_in_the_range() {
    let run =
        |options| diagram(&circles("m - r", ""), "m", [-1.0, 2.0], options).run(&["eval", "report.md", "diagram"]);
    run("at: [1, 3]").fails_with(&["3 lies outside the range"]);
    run("at: 1\ncycles: false").fails_with(&["switched off"]);
}

/// The cycle grows with k, and x + z = k all along it.
#[test]
fn a_state_that_a_total_fixes_moves_with_its_cycle() {
    let model = "m = 0; k = 4; r = x^2 + y^2; g = m + k*r/2 - r^2; x' = g*x - y; y' = g*y + x; z' = y - g*x; x + z = k";
    let project = diagram(model, "m", [-3.0, 1.0], "");
    assert_covered(&project, "diff(diagram.cycle_fold.state.x + diagram.cycle_fold.state.z, k)", 1.0, 1e-2);
}

/// The fold lies at m = −k², the outer cycle has r = k + √(k² + m), and the period is 2π/ω.
#[test]
fn points_and_cycles_have_derivatives() {
    let model = "m = 0; k = 1.5; w = 2; r = x^2 + y^2; g = m + 2*k*r - r^2; x' = g*x - w*y; y' = g*y + w*x";
    let project = diagram(model, "m", [-3.0, 1.0], "at: -1.25");
    assert_covered(&project, "diff(diagram.cycle_fold.value, k)", -3.0, 1e-6);
    assert_covered(&project, "diff(diagram.cycles[1].period, w)", -PI / 2.0, 1e-5);
    assert_covered(&project, "diff(diagram.cycles[1].max.x^2, k)", 2.5, 1e-3);
}
