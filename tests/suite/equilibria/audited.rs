//! Diagrams that one search or one scale gets wrong. Each report in `audited/` says where its values come from.

use super::{diagram, equilibria, report};
use crate::support::{Project, assert_close, files_in, repository};

#[test]
fn true_claims_hold_on_hard_diagrams() {
    let reports = files_in(&repository().join("tests/suite/equilibria/audited"));
    assert!(reports.len() > 20);
    for (name, text) in reports {
        let run = Project::with_report(&String::from_utf8(text).unwrap()).run(&["check", "report.md", "--no-cache"]);
        let mut warnings = run.stderr.lines().filter(|line| line.starts_with("warning"));
        assert!(
            run.status == 0 && warnings.all(|line| line.contains("segment")),
            "{name}: {}{}",
            run.stdout,
            run.stderr
        );
    }
}

#[test]
fn a_segment_of_equilibria_is_not_counted() {
    let rest = "```{bifurcation d}\nvary: a\nrange: [0.5, 2]\ncycles: false\n```\n```{cases c}\nof: d\n```";
    let project = report("a = 2; x' = x*(1 - x - y); y' = y*(a - x - y); x, y >= 0", rest);
    assert_eq!(project.eval("c.rows[2].from"), 1);
    assert_eq!(
        project.eval("each(c.rows, equilibria)"),
        serde_json::json!(["1 stable, 2 unstable", null, "1 stable, 2 unstable"])
    );
}

/// At x = 0 the rate has the slopes p − 1 on the right and −p − 1 on the left.
#[test]
fn stability_on_a_switch_is_unknown_where_its_sides_differ() {
    let project = diagram("p = 0; x' = -x + p*abs(x) - x^3", "p", [0.0, 2.0]);
    let run = project.run(&["eval", "report.md", "diagram.points"]);
    assert!(run.stderr.contains("lies on a switch of the rates"), "{}", run.stderr);
    let project = diagram("p = 0; x' = -x + p*abs(x) - x^3", "p", [0.0, 0.9]);
    assert_eq!(project.run(&["eval", "report.md", "diagram.points"]).succeeds().stderr, "");
}

/// The rate has the slopes 1 and −3 on the two sides of x = 0, or −1/2 and −3/2.
#[test]
fn an_equilibrium_on_a_kink_is_stable_only_if_both_sides_are() {
    let stability = |rate: &str| equilibria(&format!("x' = {rate}")).eval("[found.type, each(found, stable)]");
    assert_eq!(stability("-x + 2*abs(x)"), serde_json::json!(["not differentiable", [null]]));
    assert_eq!(stability("-x + 0.5*abs(x)"), serde_json::json!(["not differentiable", [true]]));
}

/// The value is the greatest β(I) at a = 40, in 40-digit mpmath.
#[test]
fn a_plane_has_its_folds_far_below_the_capacity() {
    let model = "beta = 0.2; a = 20; I' = 1 + beta*I*(1 - I/1e9) - 0.1*I - a*I/(100 + I); 0 <= I <= 1e9";
    let project = report(model, "```{curves p}\nplane: {beta: [0.12, 0.5], a: [5, 40]}\n```");
    assert_eq!(project.run(&["eval", "report.md", "p"]).succeeds().stderr, "");
    assert_close(project.number("p.fold.max.a.at.beta"), 0.38350890079591, 1e-9);
}

/// The branch leaves R0 = 1 backwards while b/1000 < a/10⁴, to within the capacity's 10⁻⁶.
#[test]
fn classes_are_told_apart_by_folds_far_below_the_capacity() {
    let model =
        "beta = 0.2; a = 20; b = 1; incidence = beta*I*(1 - I/1e9); 0 <= I <= 1e9; infected I; new I = incidence
        I' = incidence - 0.1*I - a*I/(100 + I) - b*I^2/(1000 + I^2)";
    let project = report(model, "```{classes p}\nvary: beta\nrange: [0.01, 2]\nplane: {a: [5, 40], b: [0, 10]}\n```");
    assert_eq!(project.eval("each(p.curves, cause)"), serde_json::json!(["direction", "cusp", "threshold"]));
    assert_close(project.number("where(p.points, on == \"right\" and at.b > 3.99).at.b"), 4.0, 1e-6);
}

/// The smallest tumour is about 10¹¹·exp(−500k), which no double holds from k = 1.5 on.
#[test]
fn a_branch_that_underflows_leaves_a_gap_from_there_on() {
    let rest = "```{bifurcation d}\nvary: k\nrange: [0, 5]\n```\n```{cases c}\nof: d\n```";
    let project = report("k = 0.1; T' = 0.2*T*log(1e11/T) - 1e8*k*T/(1e6 + T); T >= 0", rest);
    assert_eq!(project.eval("where(c.rows, from < 0.3 < to).equilibria"), "2 stable, 1 unstable");
    assert_eq!(project.eval("each(where(c.rows, from < 2 < to), equilibria)"), serde_json::json!([null]));
}

/// The radius changes at the rate g, and the angle at a positive rate, so u = v = 0 is the only equilibrium.
#[test]
fn an_equilibrium_is_found_in_narrow_detail_far_from_zero() {
    let model = "u = 1e-5*x - 12.427; v = y - 0.23105*u^2; s = u^2 + v^2; w = 1 + 0.32356*s
        g = 0.33431*(0.8983 - s^3/3 + 1.265*s^2 - 1.53*s); x' = 10*(g*u - w*v); y' = 1e-4*(g*v + w*u + 0.4621*u*(g*u - w*v))";
    assert_close(equilibria(model).number("found.state.x"), 1242700.0, 1e-12);
}

/// The lower branch is x = 12.3·gain/p, and turns where it meets the ramp at x = 824.11.
#[test]
fn a_hairpin_at_a_corner_is_a_fold_or_else_unknown() {
    let model = "gain = 1; x' = 4.2022*(y - x); x, y >= 0
        y' = gain*(12.3 + 1626.4*max(0, min(1, x/824.11 - 1)) + 3.5176e6*max(0, min(1, x/1.09e6 - 1))) - 0.014925192025336*y";
    let rest = "```{bifurcation d}\nvary: gain\nrange: [0.91552, 2.9291]\n```\n`{claim} count(d.branch) = 0`";
    let run = report(model, rest).run(&["check", "report.md"]);
    assert!(run.status == 0 || run.stdout.contains("unresolved"), "{}", run.stdout);
}
