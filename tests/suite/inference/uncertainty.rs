use std::f64::consts::PI;

use super::{EPIDEMIC, at, block, peak, verdicts, warnings};
use crate::support::Project;

fn studied(before: &str, options: &str) -> Project {
    Project::with_report(&format!("{before}{}", block("uncertainty u", options)))
}

/// Each value lies within its error estimate of the true one, and that estimate is below the given size.
#[track_caller]
fn assert_covered(project: &Project, most_error: f64, expected: &[(&str, f64)]) {
    let list = expected.iter().map(|(name, _)| format!("u.{name}")).collect::<Vec<_>>().join(", ");
    let found = project.eval(&format!("[[{list}], error([{list}])]"));
    for (index, (name, truth)) in expected.iter().enumerate() {
        let [value, error] = [0, 1].map(|row| at(&found, &format!("/{row}/{index}")));
        assert!((value - truth).abs() <= error && error < most_error, "{name} is {value} ± {error}, not {truth}");
    }
}

/// The indices have a closed form; the PRCC is from SciPy, with 262,144 points.
#[test]
fn ishigami_at_few_samples_and_at_many() {
    let (v1, v2, v13) = ((1.0 + 0.1 * PI.powi(4) / 5.0).powi(2) / 2.0, 49.0 / 8.0, 0.08 * PI.powi(8) / 225.0);
    let variance = v1 + v2 + v13;
    let options = "of: sin(x1) + 7*sin(x2)^2 + 0.1*x3^4*sin(x1)\nover: {x1: [-pi, pi], x2: [-pi, pi], x3: [-pi, pi]}";
    for (samples, most_error) in [("\nsamples: 1000", 0.13), ("", 0.013)] {
        let expected = [
            ("mean", 3.5),
            ("sd", variance.sqrt()),
            ("sobol_first.x1", v1 / variance),
            ("sobol_first.x2", v2 / variance),
            ("sobol_first.x3", 0.0),
            ("sobol_total.x1", (v1 + v13) / variance),
            ("sobol_total.x2", v2 / variance),
            ("sobol_total.x3", v13 / variance),
            ("prcc.x1", 0.4374),
            ("prcc.x2", 0.0),
        ];
        assert_covered(&studied("", &format!("{options}{samples}")), most_error, &expected);
    }
}

/// By Gauss quadrature and by SciPy's Sobol points.
#[test]
fn the_reproduction_number_of_an_seir_model_can_be_claimed() {
    let model = "beta = 0.5\nsigma = 0.3\ngamma = 0.15\ndelta = 0.025\nmu = 0.02\nS' = mu - beta*S*I - mu*S\n\
        E' = beta*S*I - (sigma + mu)*E\nI' = sigma*E - (gamma + delta + mu)*I\nS, E, I >= 0\ninfected E, I";
    let claims = "`{claim} u.prcc.beta = 0.96` `{claim} u.mean = 2.494160` `{claim} u.sobol_total.gamma = 0.6`";
    let over = "{beta: [0.2, 0.8], sigma: [0.1, 0.5], gamma: [0.05, 0.25], delta: [0, 0.05], mu: [0.005, 0.05]}";
    let project = studied(&(block("model", model) + claims), &format!("of: R0\nover: {over}\nsamples: 16384"));
    let expected =
        [("mean", 2.49416), ("prcc.gamma", -0.9405), ("sobol_first.beta", 0.4261), ("sobol_total.mu", 0.0863)];
    assert_covered(&project, 0.02, &expected);
    assert_eq!(verdicts(&project, &[]), ["agrees by estimate", "unresolved by estimate", "differs by estimate"]);
}

#[test]
fn each_distribution_has_its_moments_and_quantiles() {
    let z = 1.959_963_984_5_f64;
    for (distribution, mean, median, upper) in [
        ("uniform(1, 3)", 2.0, 2.0, 2.95),
        ("log-uniform(0.1, 10)", 9.9 / 100f64.ln(), 1.0, 10f64.powf(0.95)),
        ("normal(1, 0.1)", 1.0, 1.0, 1.0 + 0.1 * z),
        ("lognormal(0, 0.5)", 0.125f64.exp(), 1.0, (0.5 * z).exp()),
        ("triangular(0, 1, 4)", 5.0 / 3.0, 4.0 - 6f64.sqrt(), 4.0 - 0.3f64.sqrt()),
    ] {
        let project = studied("", &format!("of: x\nover: {{x: {distribution}}}\nsamples: 16384"));
        assert_covered(&project, 0.02, &[("mean", mean), ("median", median), ("interval[2]", upper), ("prcc.x", 1.0)]);
    }
}

/// The peak rises with β, so its quantiles are its values at those of β.
#[test]
fn a_simulated_peak_and_the_chance_of_passing_a_level() {
    let level = peak(0.7, 0.1, 0.01);
    let options = format!("of: [run.max.I, run.max.I > {level}]\nover: {{beta: [0.4, 0.8]}}\nsamples: 512");
    let expected = [("median[1]", peak(0.6, 0.1, 0.01)), ("interval[1][1]", peak(0.41, 0.1, 0.01)), ("mean[2]", 0.25)];
    assert_covered(&studied(EPIDEMIC, &options), 0.01, &expected);
}

#[test]
fn a_series_gets_a_band() {
    let before = block("model", "k = 1\nx' = -k*x") + &block("simulate run", "from: {x: 1}\nuntil: 2\nshow: false");
    for (of, row) in [("run.series.x", "[101]"), ("run", ".x[101]")] {
        let project = studied(&before, &format!("of: {of}\nover: {{k: [1, 2]}}\nsamples: 512\nlabel: fig-band"));
        let [mean, low] = [format!("mean{row}"), format!("interval{row}[1]")];
        assert_covered(&project, 0.005, &[(&mean, (-1f64).exp() - (-2f64).exp()), (&low, (-1.975f64).exp())]);
        project.run(&["build", "report.md"]).succeeds();
        assert!(project.read("site/figures/report/fig-band.csv").contains("central 95%"));
    }
}

#[test]
fn failed_samples_are_counted_even_inside_a_comparison() {
    for of in ["sqrt(x) + y", "if(sqrt(x) > 0.5, y, 0)"] {
        let project = studied("", &format!("of: {of}\nover: {{x: [-1, 3], y: [0, 1]}}\nsamples: 256"));
        let study = project.eval("u");
        assert_eq!(study["failed"], 256);
        assert!(study["sobol_total"]["x"].is_null() && study["prcc"]["y"].is_number(), "{study}");
        assert!(warnings(&project).contains("256 of 1024 evaluations failed"));
    }
    // x = 1/(1 − a·t) ends before t = 1 for a quarter of these.
    let before = block("model", "a = 0.5\nx' = a*x^2") + &block("simulate run", "from: {x: 1}\nuntil: 1");
    let project = studied(&before, "of: run.final.x > 2\nover: {a: [-2, 2]}\nsamples: 32");
    assert_eq!(project.eval("u.failed"), 24);
}

#[test]
fn a_constant_has_no_indices() {
    let study = studied("", "of: (x + 1)^2 - x^2 - 2*x\nover: {x: [0, 1]}\nsamples: 64").eval("u");
    assert!(study["prcc"]["x"].is_null() && study["sobol_first"]["x"].is_null(), "{study}");
}

#[test]
fn mistakes_are_named() {
    for (options, message) in [
        ("of: beta", "the option `over` is missing"),
        ("of: beta\nover: {beta: normal(1, -1)}", "sd > 0"),
        ("of: beta\nover: {beta: triangular(0, 1)}", "triangular(low, mode, high)"),
        ("of: beta\nover: {beta: loguniform(0, 1)}", "0 < low < high"),
        ("of: beta\nover: {beta: weibull(1, 2)}", "`lognormal(…)`"),
        ("of: beta\nover: {betta: [0, 1]}", "did you mean `beta`?"),
        ("of: beta\nover: {beta: [0, 1]}\nsamples: 2.5", "whole number"),
        ("of: '\"word\"'\nover: {beta: [0, 1]}", "expected a number"),
    ] {
        studied(EPIDEMIC, options).run(&["check", "report.md"]).fails_with(&[message, "report.md:"]);
    }
}
