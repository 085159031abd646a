//! Conserved totals that no line declares. Expected values are closed forms, unless a test says otherwise.

use std::collections::BTreeMap;

use serde_json::json;

use super::{equilibria, report};
use crate::support::assert_close;

const SIRS: &str = "b = 4; N = 1000; S' = R - b*S*I/N; I' = b*S*I/N - I; R' = I - R; S, I, R >= 0; infected I";

/// The cascade of Huang and Ferrell (1996): ten enzymes' reactions, 22 states and seven overlapping totals.
fn cascade(has_starts: bool) -> String {
    let steps = [
        ["M3", "E1", "M3a"],
        ["M3a", "E2", "M3"],
        ["M2", "M3a", "M2p"],
        ["M2p", "P2", "M2"],
        ["M2p", "M3a", "M2pp"],
        ["M2pp", "P2", "M2p"],
        ["M", "M2pp", "Mp"],
        ["Mp", "P", "M"],
        ["Mp", "M2pp", "Mpp"],
        ["Mpp", "P", "Mp"],
    ];
    let mut rates: BTreeMap<String, String> = BTreeMap::new();
    for (step, [substrate, enzyme, product]) in steps.into_iter().enumerate() {
        let complex = format!("C{step}");
        let binding = format!("(1000*{substrate}*{enzyme} - 150*{complex})");
        for (state, change) in [
            (substrate, format!(" - {binding}")),
            (enzyme, format!(" - {binding} + 150*{complex}")),
            (&complex, format!(" + {binding} - 150*{complex}")),
            (product, format!(" + 150*{complex}")),
        ] {
            *rates.entry(state.into()).or_default() += &change;
        }
    }
    let starts = [("M3", 3e-3), ("E1", 3e-6), ("E2", 3e-4), ("M2", 1.2), ("P2", 3e-4), ("M", 1.2), ("P", 0.12)];
    let lines = |(state, rate): (&String, &String)| {
        let start = starts.iter().find(|(name, _)| name == state).map_or(0.0, |(_, start)| *start);
        format!(
            "{state}' = {rate}; {state} >= 0; {}",
            if has_starts { format!("{state}(0) = {start}") } else { "".into() }
        )
    };
    rates.iter().map(lines).collect::<Vec<_>>().join("\n")
}

/// The value is where SciPy's Radau comes to rest, at a tolerance of 1e-11.
#[test]
fn starting_values_size_the_totals_of_a_network() {
    assert_close(equilibria(&cascade(true)).number("found.state.Mpp"), 0.103_268_350_657_6, 1e-10);
}

#[test]
fn without_them_every_moiety_is_named_at_once() {
    let moieties =
        ["7 totals", "`C0 + E1 = 1`", "`C7 + C9 + P = 1`", "`C6 + C7 + C8 + C9 + M + Mp + Mpp = 1`", "(0) = 1"];
    let run = equilibria(&cascade(false)).run(&["check", "report.md"]).fails_with(&moieties);
    assert!(!run.stderr.contains(" - "), "{}", run.stderr);
    let partly = equilibria(&format!("{SIRS}; S(0) = 999; I(0) = 1"));
    partly.run(&["check", "report.md"]).fails_with(&["`S + I + R` is conserved", "a starting value to `R`"]);
}

#[test]
fn every_analysis_follows_them() {
    let directives = "```{equilibria found}\n```\n\n```{bifurcation diagram}\nvary: S0\nrange: [10, 2000]\n```\n\n\
        ```{portrait}\n```\n";
    let project = report(&format!("{SIRS}; S0 = 990; S(0) = S0; I(0) = 1000 - 990; R(0) = 0"), directives);
    assert_eq!(project.eval("exact(where(found, stable).state)"), json!({"S": "250", "I": "375", "R": "375"}));
    assert_eq!(project.eval("[system.R0, system.disease_free.S, diff(system.R0, S0)]"), json!([4, 1000, 0.004]));
    assert_close(project.number("diff(where(found, stable).state.I, S0)"), 0.5, 1e-12);
    assert_close(project.number("diagram.branch.value"), 240.0, 1e-12);
    project.run(&["build", "report.md"]).succeeds();
    // A declared total wins.
    assert_eq!(equilibria(&format!("{SIRS}; S(0) = 9; I(0) = 1; R(0) = 0; S + I + R = 500")).number("system.R0"), 2.0);
}

#[test]
fn weights_may_be_volumes_and_yields() {
    // V·x + W·y is conserved, and x = 2y at rest.
    let cells = equilibria("V = 1.7e-12; W = 3e-13*pi; x' = (2*y - x)/V; y' = x/W - 2*y/W; x(0) = 1; y(0) = 0");
    let (v, w) = (1.7, 0.3 * std::f64::consts::PI);
    assert_close(cells.number("found.state.y"), v / (2.0 * v + w), 1e-12);
    assert_close(cells.number("V*diff(found.state.y, V)"), v * w / (2.0 * v + w).powi(2), 1e-10);
    // Equal volumes are a coincidence, which a derivative must not keep.
    let equal = equilibria("V = 1; W = 1; x' = (2*y - x)/V; y' = (x - 2*y)/W; x(0) = 1; y(0) = 0");
    assert_close(equal.number("diff(found.state.y, V)"), 1.0 / 9.0, 1e-10);
    let dimer = equilibria("m' = -2*m^2 + 2*d; d' = m*m - d; m, d >= 0");
    dimer.run(&["check", "report.md"]).fails_with(&["`m + 2*d` is conserved"]);
}

#[test]
fn a_total_is_seen_through_quotients_switches_and_present_values() {
    // In each, x + y = 3.
    for (lines, x) in [
        ("mean = (x + 2*y)/(x + y); x' = x*(1 - mean) + 1/2; y' = y*(2 - mean) - 1/2; x <= 1.5", 1.5 - 0.75_f64.sqrt()),
        ("x' = 1/(1 + x) - 1 + y/4; y' = 2*x/(2 + 2*x) - y/4", 1.0),
        ("x' = y - if(x > 1/2, 2*x, x); y' = x + if(x > 1/2, x, 0) - y", 1.0),
        ("mu = 0; x' = y - 2*x - mu*x; y' = 2*x - y + mu", 1.0),
    ] {
        let project = equilibria(&format!("{lines}; x, y >= 0; x(0) = 1; y(0) = 3 - x(0)"));
        assert_close(project.number("found.state.x"), x, 1e-12);
    }
}

#[test]
fn r0_takes_a_population_that_nothing_else_sizes_from_its_start() {
    let project = equilibria("S' = -0.002*S*I; I' = 0.002*S*I - I/2; S(0) = 762; I(0) = 1; infected I");
    assert_eq!(project.number("system.R0"), 3.048);
}
