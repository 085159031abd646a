use super::{EPIDEMIC, at, block, peak};
use crate::support::{Project, assert_close, files_in};

fn counting(count: usize) -> String {
    format!("[{}]", (1..=count).map(|number| number.to_string()).collect::<Vec<_>>().join(", "))
}

#[test]
fn thousands_of_directives_stay_within_the_limit_and_out_of_the_cache() {
    let report = block("model", "a = 1\nb = 1\nx' = a - b*x") + &block("equilibria e", "show: false");
    let table = block("table t", &format!("each: {{a: {0}, b: {0}}}\ncolumns: {{x: e.state.x}}", counting(50)));
    let project = Project::with_report(&(report + &table));
    let harmonic: f64 = (1..=50).map(|b| 1.0 / f64::from(b)).sum();
    assert_close(project.number("sum(t.x)"), 1275.0 * harmonic, 1e-12);
    assert!(files_in(&project.path(".foldout")).len() < 30);
}

#[test]
fn the_site_is_the_same_for_any_number_of_threads() {
    let blocks = [
        block("heatmap h", "of: log(run.max.I - 0.3)\nplane: {beta: [0.2, 1], gamma: [0.05, 0.2]}\npoints: 20"),
        block("uncertainty u", "of: run.final.S\nover: {beta: [0.2, 1], I0: loguniform(0.001, 0.1)}\nsamples: 100"),
        block("table t", "each: {t: [5, 10, 15, 20]}\ncolumns: {t: t, I: t/50}"),
        block("fit f", "data: t\nfrom: {S: 0.99, I: 0.01}\nmatch: {I: I}\nvary: {beta: [0.01, 5], gamma: [0.01, 5]}"),
    ];
    let project = Project::with_report(&format!("{EPIDEMIC}{}", blocks.concat()));
    let [one, three] = ["1", "3"].map(|jobs| {
        project.run(&["build", "report.md", "--no-cache", "--jobs", jobs, "-o", jobs]).succeeds();
        files_in(&project.path(jobs))
    });
    assert!(one == three);
}

#[test]
fn a_circle_through_a_later_item_is_reported() {
    let lines = format!("a = each({}, if(item > 5, count(a), with(run.max.I, beta = item)))", counting(9));
    let project = Project::with_report(&format!("{EPIDEMIC}{}", block("let", &lines)));
    project.run(&["check", "report.md", "--jobs", "3"]).fails_with(&["`a` depends on itself"]);
}

#[test]
fn solve_and_plots_run_a_prepared_simulation() {
    let plot = block("plot", "label: fig-peak\ny: run.max.I\nfor: {beta: [0.3, 1]}");
    let project = Project::with_report(&format!("{EPIDEMIC}{plot}"));
    let solved = format!("solve(run.max.I = {}, beta, 0.2, 2)", peak(0.75, 0.1, 0.01));
    assert_close(project.number(&solved), 0.75, 1e-9);
    project.run(&["build", "report.md"]).succeeds();
    let points = project.read("site/figures/report/fig-peak.csv");
    for line in points.lines().skip(1) {
        let numbers: Vec<f64> = line.split(',').filter_map(|cell| cell.parse().ok()).collect();
        let [.., beta, height] = numbers[..] else { panic!("{line}") };
        assert_close(height, peak(beta, 0.1, 0.01), 1e-5);
    }
    assert!(points.lines().count() > 16);
}

/// However a name reaches a simulation, the prepared one agrees with the closed form of x′ = −k·x.
#[test]
fn names_reach_a_prepared_simulation_by_every_way() {
    type Truth = fn(f64, f64) -> f64;
    let cases: [(&str, &str, Truth); 9] = [
        ("from: {x: q}\nset: {k: 2*p}", "run.final.x", |p, q| q * (-4.0 * p).exp()),
        ("from: {x: 1}\ny: scaled", "run.max.scaled + run.min.x*p", |p, q| q + (-2f64).exp() * p),
        ("from: {x: 1}\nat: [1, 0.5]", "with(run.at.x[2], k = p)/with(run.at[1].x, k = q)", |p, q| (q - p / 2.0).exp()),
        ("from: {x: 1}\nschedule: [{t: p, k: q}]", "run.final.x", |p, q| (-p - q * (2.0 - p)).exp()),
        ("from: {x: q}\nat: [p]", "run.at.x[1]", |p, q| q * (-p).exp()),
        ("from: {x: q}\nafter: p", "run.max.x", |p, q| q * (-p).exp()),
        ("from: {x: 1}\nset: {k: root}", "run.final.x*q", |p, q| q * (-2.0 * p.sqrt()).exp()),
        ("from: {x: q}\nset: {k: p}", "diff(run.final.x, p)", |p, q| -2.0 * q * (-2.0 * p).exp()),
        ("from: {x: q}\nset: {k: p}", "with(run.final.x, q = run.final.x)", |p, q| q * (-4.0 * p).exp()),
    ];
    for (options, of, truth) in cases {
        let report = [
            block("let", "p = 1\nq = 1\nroot = solve(z^2 = p, z, 0, 9)"),
            block("model", "k = 1\nx' = -k*x\nscaled = q*x"),
            block("simulate run", &format!("until: 2\n{options}")),
            block("heatmap h", &format!("of: {of}\nplane: {{p: [0.5, 1.5], q: [2, 3]}}\npoints: 3")),
        ];
        for row in Project::with_report(&report.concat()).eval("h.grid").as_array().unwrap() {
            assert_close(at(row, "/value"), truth(at(row, "/p"), at(row, "/q")), 1e-8);
        }
    }
}
