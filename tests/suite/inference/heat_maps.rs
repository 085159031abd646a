use super::{EPIDEMIC, at, block, peak, verdicts, warnings};
use crate::support::{Project, assert_close};

fn mapped(before: &str, options: &str) -> Project {
    Project::with_report(&format!("{before}{}", block("heatmap h", options)))
}

#[test]
fn a_formula_is_exact_has_its_level_line_and_follows_an_override() {
    let model = "beta = 1\ngamma = 1\nmu = 0.1\nS' = mu - beta*S*I - mu*S\nI' = beta*S*I - (gamma + mu)*I\nS, I >= 0\ninfected I";
    let before = block("model", model) + "`{claim} h.max = 5`";
    let project = mapped(&before, "of: R0\nplane: {beta: [0.1, 1], gamma: [0.1, 0.9]}\nlevels: 1\nlabel: fig-map");
    let map = project.eval("h");
    assert_eq!(map["grid"].as_array().unwrap().len(), 51 * 51);
    assert_eq!([at(&map, "/min"), at(&map, "/grid/1/beta"), at(&map, "/grid/1/value")], [0.1, 0.118, 0.59]);
    assert_eq!(verdicts(&project, &[]), ["exact by search"]);
    assert!(verdicts(&project, &["-P", "mu=0.4"])[0].starts_with("not-applicable"));
    assert_eq!(project.number("with(h.max, mu = 0.4)"), 2.0);

    project.run(&["build", "report.md"]).succeeds();
    let figure = project.read("site/figures/report/fig-map.svg");
    assert!(figure.len() < 100_000, "{} bytes", figure.len());
    assert!(project.read("site/figures/report/fig-map.csv").contains("R_0 = 1"));
}

#[test]
fn a_simulated_peak_is_that_of_the_first_integral() {
    let project = mapped(EPIDEMIC, "of: run.max.I\nplane: {beta: [0.3, 1], I0: [0.0001, 0.1]}\nlog: y\npoints: 7");
    let grid = project.eval("h.grid");
    assert_eq!(at(&grid, "/14/I0"), 0.001);
    for row in grid.as_array().unwrap() {
        assert_close(at(row, "/value"), peak(at(row, "/beta"), 0.1, at(row, "/I0")), 1e-9);
    }
}

#[test]
fn a_start_outside_the_domain_is_a_gap_and_the_plane_wins_over_set() {
    let options = "of: run.min.S\nset: {I0: 0.5, beta: 0}\nplane: {I0: [0.25, 1.25], gamma: [0.1, 1]}\npoints: 3";
    let project = mapped(EPIDEMIC, options);
    let grid = project.eval("h.grid");
    assert_close(at(&grid, "/0/value"), 0.75, 1e-12);
    assert!(grid[2]["value"].is_null());
    assert!(warnings(&project).contains("outside the model's domain"));
}

#[test]
fn an_extreme_is_differentiated_through_its_simulation() {
    let project = mapped(EPIDEMIC, "of: gamma*run.max.I\nplane: {beta: [0.5, 1], I0: [0.01, 0.02]}\npoints: 3");
    assert_close(project.number("diff(h.max, gamma)"), peak(1.0, 0.1, 0.02) - 0.1 * 9.8f64.ln(), 1e-7);
}

/// Off S + I = 1 the sum runs away at the rate 3. On it, I grows logistically at the rate β − γ.
#[test]
fn a_total_that_repels_is_kept() {
    let model = "beta = 1\ngamma = 1\nS' = 3*(S + I - 1) - beta*S*I + gamma*I\nI' = beta*S*I - gamma*I\nS + I = 1";
    let before = block("model", model) + &block("simulate run", "from: {I: 0.1}\nuntil: 40");
    let project = mapped(&before, "of: run.final.I\nplane: {beta: [2, 3], gamma: [0.3, 0.7]}\npoints: 3");
    for row in project.eval("h.grid").as_array().unwrap() {
        assert_close(at(row, "/value"), 1.0 - at(row, "/gamma") / at(row, "/beta"), 1e-9);
    }
}

#[test]
fn a_fold_is_mapped_and_its_absence_counted() {
    // The fold of a + b·x − x² − c lies at a = c − b²/4, which leaves the range below −0.5.
    let model = block("model", "a = 0\nb = 1\nc = 0\nx' = a + b*x - x^2 - c\n-5 <= x <= 5");
    let before = model + &block("bifurcation d", "vary: a\nrange: [-0.5, 2]\ncycles: false");
    let project = mapped(&before, "of: d.fold.value\nplane: {b: [0, 2], c: [0, 1]}\npoints: 4");
    let map = project.eval("h");
    for row in map["grid"].as_array().unwrap() {
        match at(row, "/c") - at(row, "/b").powi(2) / 4.0 {
            fold if fold < -0.5 => assert!(row["value"].is_null(), "{row}"),
            fold => assert!((at(row, "/value") - fold).abs() < 1e-10, "{row}"),
        }
    }
    assert_eq!(map["failed"], 2);
    assert!(warnings(&project).contains("2 of 16 evaluations failed"));
}

#[test]
fn an_extreme_between_the_points_is_within_the_error() {
    let project = mapped("", "of: 1 - (x - 0.311)^2 - 3*(y - 0.4567)^2\nplane: {x: [0, 1], y: [0, 1]}");
    let (found, error) = (project.number("h.max"), project.number("error(h.max)"));
    assert!(found < 1.0 && 1.0 < found + error && error < 1e-3, "{found} ± {error}");
}

#[test]
fn mistakes_are_named() {
    for (options, message) in [
        ("of: run.max.I\nplane: {beta: [0, 1]}", "a plane has two parameters"),
        ("of: run.max.I\nplane: {beta: [0, 1], gama: [0, 1]}", "did you mean `gamma`?"),
        ("of: run.max.J\nplane: {beta: [0, 1], gamma: [0, 1]}", "there is no field `J`"),
        ("of: run.max\nplane: {beta: [0, 1], gamma: [0, 1]}", "expected a number, found a record"),
        ("of: beta\nplane: {beta: [0, 1], gamma: [0, 1]}\nlog: x", "cannot reach zero"),
        ("of: beta\nplane: {beta: [0, 1], gamma: [0, 1]}\npoints: 1000", "from 3 to 201"),
        ("of: beta\nplane: {beta: [0, 1], β: [0, 1]}", "varied twice"),
        ("of: sqrt(-1 - beta)\nplane: {beta: [0, 1], gamma: [0, 1]}", "no other point has a value"),
    ] {
        mapped(EPIDEMIC, options).run(&["check", "report.md"]).fails_with(&[message, "report.md:"]);
    }
    let idle = mapped(EPIDEMIC, "of: beta^2\nplane: {beta: [0, 1], gamma: [0, 1]}");
    assert!(warnings(&idle).contains("does not depend on `gamma`"));
}
