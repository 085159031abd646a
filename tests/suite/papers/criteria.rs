//! Jacobians, characteristic polynomials, and the coefficients of Castillo-Chavez and Song.

use serde_json::json;

use super::{assert_claims, block, page};
use crate::support::{Project, assert_close};

fn at_rest(lines: &str) -> Project {
    Project::with_report(&(block("model", lines) + &block("equilibria rest", "")))
}

const LORENZ: &str = "s = 10; b = 8/3; r = 28; x' = s*(y - x); y' = x*(r - z) - y; z' = x*y - b*z";

#[test]
fn an_exact_equilibrium_has_exact_coefficients() {
    // By hand, at S = 21/50 and I = 29/1050: J = [[-mu/S, -beta*S], [beta*I, 0]].
    let project = at_rest("beta = 0.5; mu = 0.01; S' = mu - beta*S*I - mu*S; I' = beta*S*I - 0.21*I; S, I >= 0");
    assert_eq!(project.eval("exact(rest[1].jacobian)"), json!([["-1/42", "-21/100"], ["29/2100", "0"]]));
    assert_eq!(project.eval("exact(rest[1].characteristic)"), json!(["1", "1/42", "29/10000"]));
    assert_eq!(project.eval("rest")[1]["jacobian"], json!([[-0.01, -0.5], [0, 0.29]]));
}

#[test]
fn an_irrational_one_has_errors_that_cover_the_truth() {
    // Lorenz (1963), equation 33: λ³ + (s + b + 1)λ² + b(r + s)λ + 2sb(r − 1).
    let project = at_rest(LORENZ);
    for (place, truth) in [(2, 41.0 / 3.0), (3, 304.0 / 3.0), (4, 1440.0)] {
        let [value, error] = ["", "error"].map(|of| project.number(&format!("{of}(rest[3].characteristic[{place}])")));
        assert!((value - truth).abs() <= error + f64::EPSILON * truth && error < 1e-12 * truth, "{value} ± {error}");
    }
    assert_close(project.number("diff(rest[3].characteristic[4], r)"), 160.0 / 3.0, 1e-11);
    assert_claims(&project, &["diff(rest[3].jacobian[1][3], r) = 0", "rest[3].jacobian[3][1] = sqrt(72)"]);
}

#[test]
fn a_stiff_ring_keeps_its_last_coefficient() {
    // The product of (λ + kᵢ), less that of the couplings: 2·(1e4·1e-5·1e-6·1e3) − 1e-4·√2.
    let project = at_rest("w' = 1 + sqrt(2)*z - 2e4*w; x' = 1e-2*w - 1e-5*x; y' = 0.1*x - 1e-6*y; z' = 0.1*y - 1e3*z");
    assert_close(project.number("rest[1].characteristic[5]"), 1e-4 * (2.0 - 2f64.sqrt()), 1e-13);
    assert!(project.number("error(rest[1].characteristic[5])") < 1e-17);
}

#[test]
fn those_of_a_large_model_are_computed_where_they_are_read() {
    // A ring of 30 with J = P − 2I has (λ + 2)³⁰ − 1.
    let rate = |i: usize| format!("x{i}' = 1 + x{} - 2*x{i}", (i + 1) % 30);
    let project = at_rest(&(0..30).map(rate).collect::<Vec<_>>().join("; "));
    assert_eq!(project.eval("rest[1].characteristic[31]"), (1 << 30) - 1);
    assert_eq!(project.eval("each(where(rest, stable), characteristic[2] + jacobian[30][1])"), json!([61]));
    page(&project, &[]);
    assert!(!project.read("site/results.json").contains("jacobian"));
}

#[test]
fn a_kink_has_no_jacobian() {
    at_rest("x' = -abs(x) - 2*x").run(&["eval", "report.md", "rest[1].jacobian"]).fails_with(&["no derivative"]);
}

fn diagram(lines: &str, options: &str) -> Project {
    Project::with_report(&(block("model", lines) + &block("bifurcation d", &format!("cycles: false; {options}"))))
}

#[test]
fn a_changes_its_sign_with_the_direction() {
    // By exact algebra, with w = (−31, 1) and v = (0, 1): a = 0.4ρ − 961/5050000 and b = 1000/101.
    let lines = "beta = 0.05; rho = 0.1; f = beta*S*I/(1 + 0.1*S); S' = 10 - 0.01*S - f; \
        I' = f - 0.11*I - 0.2*I/(1 + rho*I); S, I >= 0; infected I";
    let project = diagram(lines, "vary: beta; range: [0.025, 0.04]");
    assert_eq!(project.eval("exact([d.branch.a, d.branch.b])"), json!(["201039/5050000", "1000/101"]));
    assert_claims(&project, &["with(d.branch.a, rho = 0.0001) = -759/5050000", "diff(d.branch.a, rho) = 0.4000000"]);
}

#[test]
fn the_last_infected_state_sets_the_scale() {
    // SEIR at β = 1: w = (−8, 2, 1) and v = (0, 1, 2)/4, so a = 2βv₂w₁w₃ and b = v₂w₃.
    let lines = "beta = 2; S' = (1 - S)/8 - beta*S*I; E' = beta*S*I - E/2; I' = E/4 - I/2; S, E, I >= 0; infected ";
    let range = "vary: beta; range: [0.5, 1.5]";
    assert_eq!(diagram(&format!("{lines}E, I"), range).eval("[d.branch.a, d.branch.b]"), json!([-4, 0.25]));
    assert_eq!(diagram(&format!("{lines}I, E"), range).eval("[d.branch.a, d.branch.b]"), json!([-2, 0.25]));
}

#[test]
fn b_follows_a_disease_free_state_that_moves() {
    // The critical eigenvalue is 3L/2 − 1, and b is its derivative.
    let project =
        diagram("L = 1; S' = L - 2*S - 3*S*I; I' = 3*S*I - I; S, I >= 0; infected I", "vary: L; range: [0.1, 1]");
    assert_eq!(project.eval("[d.branch.a, d.branch.b]"), json!([-3, 1.5]));
}

#[test]
fn a_strain_that_takes_no_part_gives_no_scale() {
    let lines = "b = 1; S' = 1 - S - b*S*I - S*J/2; I' = b*S*I - I; J' = S*J/2 - J; S, I, J >= 0; infected I, J";
    diagram(lines, "vary: b; range: [0.7, 1.5]").run(&["eval", "report.md", "d.branch.a"]).fails_with(&["no part"]);
}
