use serde_json::json;

use super::{eval_fails, printed, with_model};
use crate::support::{Project, assert_close};

const POINTS: &str = "```{equilibria points}\nmodel: m\n```";

#[test]
fn pasted_and_continued_lines_read_as_typed_ones() {
    let project = with_model(
        "µ\u{a0}= 0.5   # a micro sign\nS₁′ = 1 − µ × S₁\n     - c(S1)\nc(x) = µ·x²\ndβ/dt = (S1 -\n  β)\n0 ≤ S1 ≤ 3\n-5 <= beta <= 5",
        POINTS,
    );
    assert_eq!(project.eval("exact(points.state)"), json!({"S1": "1", "beta": "1"}));
    assert_eq!(printed(&project, "m.c(3)"), "4.5");
    assert_eq!(printed(&project, "with(diff(m.S1', S1), S1 = 1)"), "-1.5");
}

#[test]
fn a_total_is_verified_and_removes_a_state() {
    let sirs = "S' = R - 4*S*I\nI' = 4*S*I - I\nR' = I - R\nS, I, R >= 0\n";
    let project = with_model(&format!("{sirs}S + I + R = 1\ninfected I"), POINTS);
    assert_eq!(project.eval("exact(where(points, stable).state)"), json!({"S": "1/4", "I": "3/8", "R": "3/8"}));
    assert_eq!(printed(&project, "m.R0"), "4");
    eval_fails(&with_model(&format!("{sirs}S + I + 2*R = 1"), POINTS), "points", &["do not conserve", "report.md:8:1"]);
    eval_fails(&with_model(sirs, POINTS), "points", &["S + I + R ="]);
}

#[test]
fn ties_and_report_lines_follow_the_varied_parameter() {
    // Both have a fold where 1 − 4q = 0.
    let project = Project::with_report(
        "---\nparams: {q: 0.1}\n---\n```{let}\ndouble(v) = 2*v\nr = double(q)\n```\n\n\
         ```{model m}\np = 0.3\nx' = p - r - q - x^2\n-2 <= x <= 2\n```\n\n\
         ```{bifurcation tied}\nset: {p: 1 - q}\nvary: q\nrange: [0, 1]\n```\n\n\
         ```{bifurcation scaled}\nset: {p: 2.5*p}\nvary: q\nrange: [0, 1]\n```\n",
    );
    assert_close(project.number("tied.fold.value"), 0.25, 1e-12);
    assert_close(project.number("scaled.fold.value"), 0.25, 1e-12);
}

#[test]
fn report_functions_mean_the_same_inside_a_model() {
    // Each is 2kx + 1 at x = 2, that is 4k + 1, so the fold of x' = 3 − (4k + 1) − x² is at k = 1/2.
    let lines = "slope(x) = diff(m.flow, x) + 1\nfixed = with(diff(flow, x), x = 2) + 1";
    for tie in ["slope(2)", "fixed"] {
        let diagram = format!("```{{bifurcation d}}\nset: {{c: {tie}}}\nvary: k\nrange: [0.1, 1]\n```");
        let model = "k = 1\nc = 0\nflow = k*x^2\nx' = 3 - c - x^2\n-3 <= x <= 3";
        let project = with_model(model, &format!("```{{let}}\n{lines}\n```\n\n{diagram}"));
        assert_eq!(printed(&project, tie), "5");
        assert_close(project.number("d.fold.value"), 0.5, 1e-12);
    }
}

#[test]
fn a_models_value_holds_its_parameters_and_definitions() {
    let project = with_model("k = 1/4\nhalf = k/2\nflow = half*x\nx' = -flow", "");
    assert_eq!(project.eval("m"), json!({"k": 0.25, "half": 0.125, "flow": "half*x"}));
    assert_eq!(printed(&project, "with(m.flow, x = 8)"), "1");
    eval_fails(&project, "R0", &["`infected I`"]);
    eval_fails(&project, "m.R0", &["`infected` line"]);
    eval_fails(&project, "m.flow", &["depends on `x`", "with(flow, x = 1)"]);
}

#[test]
fn each_mistake_in_a_model_has_its_place_and_its_fix() {
    for (lines, fragments) in [
        ("gamma = 1\nx' = -gama*x", &["report.md:5:7", "did you mean `gamma`?"][..]),
        ("k = 0,5\nx' = -k*x", &["report.md:4:6", "`0.5`"]),
        ("x' = -x\nx' = x", &["defined twice", "first defined here"]),
        ("x' = -x\nx = 1", &["both a state and a value"]),
        ("x'' = -x", &["`x' = v`"]),
        ("2*x' = -x", &["stand alone"]),
        ("k = 1", &["no state"]),
        ("k = 1\nx' = -k(x)", &["not a function"]),
        ("x' = -x\ninfected I", &["`I` is not a state"]),
        ("x' = -x\ny' = x\n0 <= x, y <= 1", &["one a line"]),
        ("x' = -x\nsome words", &["operator is missing"]),
        ("x' = -a\na = b\nb = a", &["a → b → a"]),
        ("x' = -sine(x)", &["did you mean `sin`?"]),
        ("p = 0.7\nq = 0.6\nx' = p - q*x\np + q <= 1", &["break this limit", "p = 0.7, q = 0.6"]),
    ] {
        with_model(lines, "").run(&["check", "report.md"]).fails_with(fragments);
    }
}

#[test]
fn one_run_finds_all_independent_mistakes() {
    let project = with_model(
        "x' = -kk*x\ny' = -jj*y",
        "```{equilibria}\nmodle: m\n```\n\n```{bifurcaton}\n```\n\n```{equilibria}\nmodel: m\n```\n\nAnd `{eval} 1 +`.",
    );
    let run =
        project.run(&["check", "report.md"]).fails_with(&["`kk`", "`jj`", "`modle`", "`bifurcation`", "is missing"]);
    assert_eq!(run.stderr.matches("error: ").count(), 5, "{}", run.stderr);
}

#[test]
fn a_broken_model_hides_only_its_own_names() {
    let project = with_model("k = 1\nx' = 2x", "`{eval} k` and `{eval} nothing`.");
    let run = project.run(&["check", "report.md"]).fails_with(&["`2*x`", "`nothing`"]);
    assert_eq!(run.stderr.matches("error: ").count(), 2, "{}", run.stderr);
}

#[test]
fn only_parameters_are_set_or_varied() {
    for (options, fragment) in [
        ("vary: x", "is a state"),
        ("vary: kk", "did you mean `k`?"),
        ("vary: flow", "depends on the state"),
        ("vary: k\nset: {j: 1}", "unknown name `j`"),
    ] {
        let project =
            with_model("k = 1\nflow = k*x\nx' = -flow", &format!("```{{bifurcation}}\nrange: [1, 2]\n{options}\n```"));
        project.run(&["check", "report.md"]).fails_with(&[fragment]);
    }
    eval_fails(&with_model("x' = sin(t) - x", POINTS), "points", &["depends on the time"]);
}
