//! Starting values, `(t)`, events and open values, as lines of a model.

use super::{eval_fails, printed, with_model};

const POINTS: &str = "```{equilibria points}\n```";

#[test]
fn a_state_may_carry_the_time() {
    let lines = "N(t) = x(t) + y(t)\nx'(t) = 3 - N(t)\ndy(t)/dt = x(t) - 2*y(t) + 0*x'(t)";
    assert_eq!(printed(&with_model(lines, POINTS), "points.state.x"), "2");
}

#[test]
fn when_and_every_are_still_names() {
    let lines = "every = 2\nwhen' = every - when\nwhen >= 0\nwhen + 1 <= 9";
    assert_eq!(printed(&with_model(lines, POINTS), "points.state.when"), "2");
    assert_eq!(printed(&with_model("when (u) = 2*u\nx' = when(3) - x", POINTS), "points.state.x"), "6");
}

#[test]
fn each_mistake_in_them_has_its_place_and_its_fix() {
    for (lines, fragments) in [
        ("x' = -x(t - 1)", &["report.md:4:7", "`x` at a time other than `t` is a delay"][..]),
        ("tau = 1\nf(t) = x(t)\nx' = -f(t - tau)", &["is a delay"]),
        ("x' = x(0) - x\nx(0) = 1", &["is a delay", "`x(0) = x_0`"]),
        ("x'(s) = -x", &["only at the time `t`"]),
        ("x' = -x\nx(1) = 2", &["for the time 0", "`start`"]),
        ("x' = -x\nx'(0) = 2", &["a rate has no starting value"]),
        ("x' = -x\nX(0) = 2", &["`X` is not a state", "did you mean `x`?"]),
        ("x' = -x\nx(0) = 1\nx(0) = 2", &["`x(0)` is defined twice"]),
        ("x' = -x\nx(0) = x0", &["unknown name `x0`"]),
        ("x' = -x\nx(0) = ?", &["`x_0 = ?`"]),
        ("x' = -x\ny' = x\nx(0) = y(0)\ny(0) = 1 - x(0)", &["`x`, `y` go round in a circle"]),
        ("x' = 1\nwhen x >= 1 x = 0", &["no colon", "`when x >= 1: x = 0`"]),
        ("x' = 1\nwhen x >= 1:", &["a value is missing"]),
        ("x' = 1\nwhen x: x = 0", &["expected a condition"]),
        ("x' = 1\nwhen x = 1: x = 0", &["only for an instant", "`>=`"]),
        ("x' = 1\nwhen x >= 1: x", &["a name with its new value"]),
        ("x' = 1\nwhen x >= 1: x = 0, x = 1", &["changes `x` twice"]),
        ("x' = 1\nwhen x >= 1: y = 0", &["unknown name `y`"]),
        ("x' = 1\nwhen x >= 1: t = 0", &["`t` cannot be changed"]),
        ("f = 2*x\nx' = f\nwhen x >= 1: f = 0", &["`f` depends on `x`"]),
        ("x' = 1\nevery 0: x = 0", &["must be positive"]),
        ("x' = 1\nevery x: x = 0", &["must be constant", "`x`"]),
        ("x' = 1\nevery 1 from: x = 0", &["a value is missing"]),
        ("x' = -x\ny' = x\nx + y = 1\nevery 1: x = x/2", &["an event changes this total"]),
    ] {
        with_model(lines, "").run(&["check", "report.md"]).fails_with(fragments);
    }
}

#[test]
fn only_a_simulation_takes_events() {
    let lines = "a = 1\nb = 2\nS' = 1 - S - b*S*I\nI' = b*S*I - a*I\nS, I >= 0\ninfected I\nevery 1: S = S/2";
    for (kind, options) in [
        ("equilibria", ""),
        ("bifurcation", "vary: b\nrange: [0.5, 3]"),
        ("portrait", ""),
        ("curves", "plane: {a: [1, 2], b: [1, 2]}"),
        ("classes", "vary: b\nrange: [0.5, 3]\nplane: {a: [1, 2], c: [1, 2]}"),
    ] {
        let project = with_model(&format!("c = 1\n{lines}"), &format!("```{{{kind} result}}\n{options}\n```"));
        eval_fails(&project, "result", &["has events", "use `simulate`", "report.md:11:1"]);
    }
    eval_fails(&with_model(lines, ""), "m.R0 + 1", &["has events"]);
}

#[test]
fn open_values_are_named_at_once_unless_they_are_given() {
    let project = with_model("a = ?\nb = ?\nc = ?\nx' = a - b*c*x", POINTS);
    let run = project.run(&["check", "report.md"]).fails_with(&["`a`, `b`, `c` have no value yet", "`-P a=1`"]);
    assert_eq!(run.stderr.matches("error: ").count(), 1, "{}", run.stderr);
    project.run(&["check", "report.md", "-P", "a=1"]).fails_with(&["`b`, `c` have no value yet"]);
    project.run(&["check", "report.md", "-P", "a=1", "-P", "m.b=2", "-P", "c=0.5"]).succeeds();
    assert_eq!(printed(&project, "with(points.state.x, a = 6, b = 2, c = 1)"), "3");
}
