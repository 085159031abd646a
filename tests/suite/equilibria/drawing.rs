//! What the two directives put on the page.

use super::{CAUTIOUSNESS, report};
use crate::support::Project;

fn page(project: &Project) -> String {
    project.run(&["build", "report.md", "-o", "site", "--quiet"]).succeeds();
    project.read("site/report.html")
}

/// The rows of the CSV file that the page's only figure offers.
fn figure_data(project: &Project) -> Vec<Vec<String>> {
    let page = page(project);
    let link = page.split("href=\"").filter_map(|rest| rest.split('"').next()).find(|link| link.ends_with(".csv"));
    let text = project.read(format!("site/{}", link.expect("the figure offers its data")));
    text.lines().map(|line| line.split(',').map(str::to_string).collect()).collect()
}

/// The points (x, y) of the series with this name.
fn series(rows: &[Vec<String>], name: &str) -> Vec<(f64, f64)> {
    let point = |row: &Vec<String>| Some((row[row.len() - 2].parse().ok()?, row[row.len() - 1].parse().ok()?));
    rows.iter().filter(|row| row.iter().any(|cell| cell == name)).filter_map(point).collect()
}

#[test]
fn against_r0_the_disease_free_state_is_stable_below_one() {
    let directive = "```{bifurcation}\nvary: gamma\nrange: [0.1, 1]\nx: R0\ncycles: false\nlabel: fig-r0\n```\n";
    let rows = figure_data(&report(CAUTIOUSNESS, directive));
    let on_edge = |name: &str| series(&rows, name).into_iter().filter(|point| point.1 == 0.0).map(|point| point.0);
    assert!(
        on_edge("stable equilibria").count() > 1 && on_edge("stable equilibria").all(|r0| r0 <= 1.0 + 1e-9),
        "{rows:?}"
    );
    assert!(on_edge("unstable equilibria").count() > 1 && on_edge("unstable equilibria").all(|r0| r0 >= 1.0 - 1e-9));
}

#[test]
fn the_drawn_points_lie_on_the_branch_whatever_the_axes() {
    let directive = "```{bifurcation}\nvary: p\nrange: [-1, 1]\nx: 2*p\ny: x + 1\nlabel: fig-fold\n```\n";
    let rows = figure_data(&report("p = 0; x' = p - x^2", directive));
    for (name, side) in [("stable equilibria", 1.0), ("unstable equilibria", -1.0)] {
        let points = series(&rows, name);
        let is_on_branch = |&(x, y): &(f64, f64)| (x / 2.0 - (y - 1.0).powi(2)).abs() < 1e-4 && side * (y - 1.0) >= 0.0;
        assert!(points.len() > 10 && points.iter().all(is_on_branch), "{points:?}");
    }
}

#[test]
fn symbols_can_be_chosen_and_are_numbered() {
    let directive = "```{bifurcation diagram}\nvary: p\nrange: [-3, 3]\nsymbols: {fold: LP}\n```\n";
    let project = report("p = 0; x' = p + 3*x - x^3", directive);
    assert_eq!(project.eval("each(diagram.points, symbol)"), serde_json::json!(["LP1", "LP2"]));
    let misspelt = report("p = 0; x' = p - x", &directive.replace("fold:", "fodl:"));
    misspelt.run(&["eval", "report.md", "diagram.points"]).fails_with(&["did you mean `fold`"]);
}

#[test]
fn the_page_says_when_there_is_nothing_to_show() {
    let directives = "```{equilibria}\nmodel: system\n```\n\n```{bifurcation}\nvary: p\nrange: [1, 2]\n```\n";
    let page = page(&report("p = 1; x' = p + x^2; -3 <= x <= 3", directives));
    assert!(page.matches("No equilibrium was found in the domain: -3 ≤ x ≤ 3.").count() >= 2, "{page}");
}

#[test]
fn the_table_gives_each_type() {
    let page = page(&report("x' = y; y' = x - x^3 - y", "```{equilibria}\nmodel: system\n```\n"));
    assert!(page.contains("stable focus") && page.contains("saddle"));
}
