//! What a slip in the options gets.

use super::project;

const MODEL: &str =
    "beta = 1\na = 0\nb = 0\nI' = I*(beta - 1 - a*I - b*I^2 - I^3)\nI >= 0\na <= 5\ninfected I\nnew I = beta*I";
const PLANE: &str = "plane: {a: [-0.3, 0.5], b: [-1, 1]}";

fn fails(model: &str, kind: &str, options: &str, fragments: &[&str]) {
    project(model, kind, options).run(&["build", "report.md"]).fails_with(&[fragments, &["report.md:"]].concat());
}

#[test]
fn in_curves() {
    for (options, fragment) in [
        ("model: m", "the option `plane` is missing"),
        ("plane: {a: [0, 1]}", "a plane has two parameters"),
        ("plane: {a: [0, 1], betta: [0, 1]}", "did you mean `beta`?"),
        ("plane: {a: [1, 1], b: [0, 1]}", "from a lesser value"),
        ("plane: {a: [6, 7], b: [0, 1]}", "leave nothing of this plane"),
        (&format!("{PLANE}\nkinds: [hopff]"), "did you mean `hopf`?"),
        (&format!("{PLANE}\ny: J"), "unknown name `J`"),
    ] {
        fails(MODEL, "curves", options, &[fragment]);
    }
}

#[test]
fn models_that_have_no_curves_to_follow() {
    let plane = "plane: {a: [0.1, 0.9], b: [0.1, 1]}";
    fails("a = 1\nb = 1\nx' = y\ny' = a - sin(x) - b*y", "curves", plane, &["too many branches", "bound the states"]);
    fails("a = 1\nb = 1\nS' = -b*S*I\nI' = b*S*I - a*I", "curves", plane, &["not isolated"]);
}

#[test]
fn in_classes() {
    let options = |more: &str| format!("vary: beta\nrange: [0, 10]\n{PLANE}\n{more}");
    for (more, fragment) in [
        ("names: {1: \"++\"}", "`1` is not a signature"),
        ("names: {\"-\": 1, \"++\": 1}", "each class has one name"),
        ("curves: {A: 1}", "two classes that it separates"),
        ("curves: {A: [1, 2]}", "no class is named `1`"),
        ("curves: {A: [\"\", \"-\"]}\npoints: {a: [A, botom]}", "did you mean `bottom`?"),
        ("curves: {A: [\"\", \"-\"]}\npoints: {a: A}", "that meet there"),
        ("points: {edges: [A, top]}", "taken by the map itself"),
        ("examples: [0.1, 0.2]", "a pair of values"),
        ("view: diagram", "did you mean `diagrams`?"),
    ] {
        fails(MODEL, "classes", &options(more), &[fragment]);
    }
    fails(MODEL, "classes", &format!("vary: a\nrange: [0, 1]\n{PLANE}"), &["`a` is varied twice"]);
    fails(
        MODEL,
        "classes",
        "vary: beta\nrange: [0, 9]\nplane: {a: [6, 7], b: [0, 1]}",
        &["leave nothing of this plane"],
    );
    fails(&MODEL.replace("infected I\nnew I = beta*I", ""), "classes", &options(""), &["infected I"]);
    fails(
        MODEL,
        "classes",
        "vary: a\nrange: [0, 1]\nplane: {beta: [2, 3], b: [0, 1]}",
        &["no endemic branch leaves R0 = 1"],
    );
}

#[test]
fn in_transitions() {
    fails(MODEL, "transitions", "of: m", &["is a `model` directive", "`classes`"]);
}
