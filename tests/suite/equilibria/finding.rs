//! The `equilibria` directive. Expected values are closed forms, unless a test says otherwise.

use serde_json::{Value as Json, json};

use super::{CAUTIOUSNESS, equilibria, report, staged, staged_duration};
use crate::support::assert_close;

fn found(model: &str) -> Vec<Json> {
    equilibria(model).eval("found").as_array().unwrap().clone()
}

fn column(equilibria: &[Json], state: &str) -> Vec<f64> {
    equilibria.iter().map(|equilibrium| equilibrium["state"][state].as_f64().unwrap()).collect()
}

#[test]
fn each_has_its_state_eigenvalues_stability_and_type() {
    let all = found("x' = y; y' = x - x^3 - y");
    let pair = json!([{"re": -0.5, "im": 7f64.sqrt() / 2.0}, {"re": -0.5, "im": -7f64.sqrt() / 2.0}]);
    assert_eq!(
        all[0],
        json!({
            "state": {"x": -1, "y": 0}, "eigenvalues": pair, "stable": true, "type": "stable focus",
            "jacobian": [[0, 1], [-2, -1]], "characteristic": [1, 1, 2]
        })
    );
    assert_eq!((all.len(), &all[1]["type"], &all[1]["stable"]), (3, &json!("saddle"), &json!(false)));
    assert_close(all[1]["eigenvalues"][0]["re"].as_f64().unwrap(), (5f64.sqrt() - 1.0) / 2.0, 1e-15);
}

#[test]
fn those_on_the_edge_count_and_those_outside_do_not() {
    let types = |gamma: &str| -> Vec<Json> {
        found(&CAUTIOUSNESS.replace("gamma = 0.1", gamma))
            .iter()
            .map(|equilibrium| equilibrium["type"].clone())
            .collect()
    };
    assert_eq!(types("gamma = 0.3"), ["stable focus", "saddle", "stable node"]);
    // Here the cubic also has a root with S < 0.
    assert_eq!(types("gamma = 0.5"), ["stable node"]);
    assert_eq!(types("gamma = 4969/31000"), ["stable node", "non-hyperbolic"]);
}

/// The model of Figure 1 in Xin, arXiv:1611.05100. The values are from SymPy, mpmath and SciPy.
#[test]
fn the_awareness_model_has_its_endemic_states() {
    let endemic = |decay: u8| {
        let all = found(&format!(
            "s = 1 - a - i; a >= 0; i >= 0; a + i <= 1; i' = (10*s + a - 4)*i
             a' = 6*(1 + i)*s*i + 4*(1 + i)*s*a + 0.05*(1 + i)*4*i - a*i - {decay}*a/(1 + i)"
        ));
        column(&all, "i").into_iter().filter(|&i| i > 0.0).collect::<Vec<f64>>()
    };
    assert!(endemic(1).is_empty());
    for (decay, expected) in [(3, 0.179_898_021_3), (5, 0.276_200_207_7)] {
        assert!(matches!(endemic(decay)[..], [i] if (i - expected).abs() < 1e-10), "{:?}", endemic(decay));
    }
}

#[test]
fn many_equilibria_are_all_found() {
    assert_eq!(found("x' = sin(x); y' = sin(y); 0 <= x <= 20; 0 <= y <= 20").len(), 49);
    let cubes: Vec<String> = (0..4).map(|i| format!("x{i}' = x{i} - x{i}^3 + x{}/100 + 0.02", (i + 1) % 4)).collect();
    assert_eq!(found(&cubes.join("\n")).len(), 81);
    // Weak competitors coexist in every combination.
    let species: Vec<String> = (0..7).map(|i| format!("x{i}' = x{i}*(1 - x{i} - all/20); x{i} >= 0")).collect();
    assert_eq!(found(&format!("all = x0 + x1 + x2 + x3 + x4 + x5 + x6; {}", species.join("\n"))).len(), 128);
}

#[test]
fn close_narrow_tiny_and_huge_ones_are_found() {
    assert_eq!(column(&found("x' = (x - 1)*(x - 1.00001)*(x - 1.00002)"), "x"), [1.0, 1.00001, 1.00002]);
    let narrow = column(&found("x' = 2*exp(-((x - 3)/0.001)^2) - 1; 0 <= x <= 10"), "x");
    assert_close(narrow[1] - narrow[0], 0.002 * 2f64.ln().sqrt(), 1e-11);
    let spread = column(&found("x' = 1e-9 + 0.8*x - x^3"), "x");
    assert_eq!(spread.len(), 3);
    assert_close(spread[1], -1.25e-9, 1e-15);
    assert_eq!(
        column(&found("x' = 10*(y - x); y' = 28*x - y - x*z/1e8; z' = x*y/1e8 - 8/3*z"), "z"),
        [27e8, 0.0, 27e8]
    );
}

#[test]
fn a_multiple_root_is_one_equilibrium_whose_stability_is_unknown() {
    let project = equilibria("x' = x^2 - 2*pi*x + pi^2; y' = x - y");
    let (x, error) = (project.number("found.state.x"), project.number("error(found.state.x)"));
    assert!((x - std::f64::consts::PI).abs() <= error && error < 1e-5, "{x} ± {error}");
    let triple = found("x' = -x^3; y' = -y");
    assert_eq!((triple.len(), &triple[0]["stable"], &triple[0]["type"]), (1, &Json::Null, &json!("non-hyperbolic")));
}

#[test]
fn limits_of_the_rates_are_no_equilibria() {
    assert_eq!(column(&found("x' = x*exp(-x^2)"), "x"), [0.0]);
    assert_eq!(
        column(&found("x' = x*(1 - x) - 2*x*y/(x + y); y' = x*y/(x + y) - 0.7*y; x >= 0; y >= 0"), "x"),
        [0.4, 1.0]
    );
}

#[test]
fn rounding_makes_no_equilibria() {
    // At u = 1 and a large v, or at a = 0 and a large b, the largest terms drown the others.
    assert_eq!(found("r = (1 - u)*exp(v); u' = r/10 - u; v' = r - 3*v; 0 <= u <= 1").len(), 1);
    let run = equilibria("a' = 0.4 - a*b/6 - a/9; b' = 0.5 - a*b/6; a >= 0; b >= 0").run(&[
        "eval",
        "report.md",
        "count(found)",
    ]);
    assert_eq!(run.succeeds().stdout.trim(), "0");
}

#[test]
fn saddles_between_saturating_switches_and_states_far_from_zero_are_found() {
    let switches: Vec<String> =
        (0..4).map(|i| format!("x{i}' = 1/(1 + exp(6 - 12*x{i} - x{}/5)) - x{i}", (i + 1) % 4)).collect();
    assert_eq!(found(&switches.join("\n")).len(), 81);
    let offset = "x = X - 1e6; g = -0.5 - x^2 - y^2; X' = g*x - y; y' = g*y + x; 999990 <= X <= 1000010";
    assert_eq!(column(&found(offset), "X"), [1e6]);
}

#[test]
fn none_a_continuum_and_too_many_are_said_plainly() {
    let run = |model: &str| equilibria(model).run(&["eval", "report.md", "count(found)"]);
    let none = run("x' = 1 - x/(1 + x); x >= 0").succeeds();
    assert!(
        none.stdout.trim() == "0" && none.stderr.contains("no equilibrium was found in the domain: x ≥ 0"),
        "{none:?}"
    );
    run("x' = x*(1 - x^2 - y^2); y' = y*(1 - x^2 - y^2)").fails_with(&["not isolated"]);
    run("S' = R - 2*S*I; I' = 2*S*I - I; R' = I - R").fails_with(&["add the line `S + I + R = 1`"]);
    run("x' = sin(x)").fails_with(&["more than 1100 equilibria", "narrow the domain"]);
}

#[test]
fn a_removed_state_is_reported_too() {
    let project = equilibria("S' = R - 2*S*I; I' = 2*S*I - I; R' = I - R; S + I + R = 1; S >= 0; I >= 0; R >= 0");
    assert_eq!(project.eval("found[1].state"), json!({"S": 0.5, "I": 0.25, "R": 0.25}));
}

#[test]
fn fifty_states() {
    let susceptible = column(&found(&staged(50)), "S");
    assert_eq!(susceptible[1..], [1.0]);
    assert_close(susceptible[0], 1.0 / (3.0 * staged_duration(50)), 1e-14);
}

#[test]
fn states_and_eigenvalues_have_derivatives() {
    // x = log(a), with the eigenvalue −a.
    let project = report("a = 3; x' = a - exp(x)", "```{equilibria found}\nmodel: system\n```\n");
    assert_close(project.number("diff(found.state.x, a)"), 1.0 / 3.0, 1e-13);
    assert_close(project.number("diff(found.eigenvalues.re, a)"), -1.0, 1e-13);
}
