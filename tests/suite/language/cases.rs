//! `cases`, on models whose equilibria are known in closed form.

use serde_json::{Value as Json, json};

use super::{eval_fails, printed, with_model};
use crate::support::{Project, assert_close};

fn cases(lines: &str, range: &str) -> Project {
    with_model(
        &format!("r = 0\n{lines}"),
        &format!("```{{bifurcation d}}\nvary: r\nrange: {range}\n```\n\n```{{cases c}}\nof: d\n```"),
    )
}

fn rows(project: &Project, fields: &str) -> Json {
    project.eval(&format!("each(c.rows, [{fields}])"))
}

#[test]
fn mirror_folds_are_one_cut_and_a_subcritical_pitchfork_joins_its_unstable_side() {
    let project = cases("x' = r*x + x^3 - x^5", "[-1, 1]");
    let expected = json!([
        ["[-1, SN)", "1 stable"],
        ["SN", "1 stable, 2 semistable"],
        ["(SN, PF)", "3 stable, 2 unstable"],
        ["[PF, 1]", "2 stable, 1 unstable"],
    ]);
    assert_eq!(rows(&project, "range, equilibria"), expected);
    assert_eq!(printed(&project, "each([-1, -1/4, -0.1, 0, 1], case(c, item))"), "I, II, III, IV, IV");
    eval_fails(&project, "case(c, 2)", &["outside the range"]);
}

#[test]
fn the_range_is_cut_where_a_branch_leaves_the_domain() {
    let project = cases("x' = r - x\n0.25 <= x <= 0.5", "[0, 1]");
    let expected = json!([["0", true, false], ["1 stable", true, true], ["0", false, true]]);
    assert_eq!(rows(&project, "equilibria, includes_from, includes_to"), expected);
    assert_close(project.number("c.rows[2].from"), 0.25, 1e-8);
    assert_close(project.number("c.rows[2].to"), 0.5, 1e-8);
}

#[test]
fn cycles_that_were_not_followed_are_unknown_and_not_zero() {
    let lorenz = "x' = 10*(y - x)\ny' = r*x - y - x*z\nz' = x*y - 8/3*z\n-25 <= x <= 25\n-30 <= y <= 30\n-1 <= z <= 55";
    let project = cases(lorenz, "[10, 30]");
    let found = rows(&project, "equilibria, cycles");
    assert_eq!(found[0], json!(["2 stable, 1 unstable", "0"]));
    assert_eq!(found[2], json!(["2 stable, 1 unstable", null]));
    assert_eq!(found.as_array().unwrap().last(), Some(&json!(["3 unstable", null])));
    eval_fails(&project, "last(c.rows).cycles", &["unknown"]);
}

#[test]
fn cycles_in_a_narrow_window_get_an_inset() {
    // Cycles of radius √(r(w − r)) exist for 0 < r < w.
    let figure = |width: &str| {
        let growth = format!("g = r*({width} - r) - x^2 - y^2");
        let project = cases(&format!("{growth}\nx' = g*x - y\ny' = g*y + x\n-1 <= x <= 1\n-1 <= y <= 1"), "[-1, 1]");
        project.run(&["build", "report.md"]).succeeds();
        project.read("site/report.html")
    };
    assert!(figure("0.01").contains(">0.005<") && !figure("0.5").contains(">0.005<"));
}
