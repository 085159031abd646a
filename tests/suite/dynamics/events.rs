//! Starting values, events and schedules in `simulate`. Expected values are closed forms, unless a test says otherwise.

use std::f64::consts::LN_2;

use serde_json::json;

use super::simulations::{assert_honest, simulation};
use super::{directive, report};
use crate::support::{Project, assert_close};

const SIR: &str = "beta = 0.4; gamma = 0.1; S' = -beta*S*I; I' = beta*S*I - gamma*I; R' = gamma*I; \
    S(0) = 1 - I(0); I(0) = 0.01; R(0) = 0; infected I";

fn warnings(project: &Project) -> String {
    project.run(&["check", "report.md", "--no-cache"]).succeeds().stderr
}

#[test]
fn starting_values_are_the_default_and_follow_what_is_given() {
    let model = "N = 10; I0 = 1; S' = -S; I' = S; S(0) = N - I(0); I(0) = I0";
    let project = simulation(model, "until: 1");
    assert_honest(&project, "run.final.S", 9.0 / 1_f64.exp(), 1e-9);
    assert_honest(&project, "diff(run.final.S, I0)", -1.0 / 1_f64.exp(), 1e-9);
    assert_eq!(project.eval("[m.S(0), with(S(0), I0 = 3), diff(m.S(0), N)]"), json!([9, 7, 1.0]));
    let overridden = project.run(&["eval", "report.md", "run.max.S", "-P", "I0=4", "--format", "json"]);
    assert_eq!(overridden.succeeds().json().as_f64(), Some(6.0));
    assert_eq!(simulation(model, "from: {I: 3}; until: 1").number("run.max.S"), 7.0);
    assert_eq!(simulation(model, "set: {N: 20}; from: {I: N/4}; until: 1").number("run.max.S"), 15.0);
    // A parameter of the equations is read as it was, so that a run can start at the old equilibrium.
    assert_eq!(simulation("k = 1; x' = k - x", "set: {k: 2*k}; from: {x: k}; until: 1").number("run.min.x"), 1.0);
    // What is given and the total decide the rest before the model's own values do.
    assert_eq!(simulation(&format!("{model}; S + I = 8"), "from: {S: 5}; until: 1").number("run.min.I"), 3.0);
    let fails =
        |model, fragments| drop(simulation(model, "until: 1").run(&["check", "report.md"]).fails_with(fragments));
    fails("x' = -x", &["`from` is missing", "`x(0) = 0.1`"]);
    fails("x' = -x; y' = x; x(0) = 1", &["no value for `y`", "`y(0) = 0`"]);
    fails("x' = -x; y' = x; x + y = 1; x(0) = 1; y(0) = 1", &["misses a conserved total by 1"]);
}

/// The values are by extrapolation in I and by DOP853 in log I, which agree in all these digits.
#[test]
fn pulse_vaccination() {
    let model = "mu = 0.02; beta = 120; gamma = 20; p = 0.05; S' = mu - beta*S*I - mu*S; \
        I' = beta*S*I - (gamma + mu)*I; every 1: S = (1 - p)*S; S(0) = 0.2; I(0) = 0.001";
    let project = simulation(model, "until: 10.5; at: [5]");
    assert_eq!(project.eval("run.events.t"), json!([1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0, 10.0]));
    for (pulse, before, infected) in
        [(1, 0.1444040346, 2.85115018e-3), (5, 0.1701076534, 4.98548865e-7), (10, 0.1718197895, 2.91732653e-3)]
    {
        assert_close(project.number(&format!("run.events.S[{pulse}]")), 0.95 * before, 5e-10);
        assert_close(project.number(&format!("run.events.I[{pulse}]")), infected, 2e-9);
    }
    assert_close(project.number("run.at.S[1]"), 0.95 * 0.1701076534, 5e-10);
    assert_close(project.number("run.final.S"), 0.1504935875, 5e-10);
    assert_close(project.number("run.final.I"), 1.47995506e-3, 4e-9);

    let healthy = simulation(model, "from: {I: 0}; until: 600");
    let growth = 0.02_f64.exp_m1();
    assert_honest(&healthy, "run.final.S", 0.95 * growth / (growth + 0.05), 1e-8);
}

#[test]
fn an_event_reads_the_values_before_it_and_moves_with_the_parameters() {
    // v reaches 1 every log(a/(a − 1)).
    let model = "a = 2; v' = a - v; n' = 0; v(0) = 0; n(0) = 0; when v >= 1:; v = 0,; n = n + v";
    let project = simulation(model, "until: 3");
    assert_eq!(project.number("count(run.events)"), 4.0);
    assert_honest(&project, "run.events.t[4]", 4.0 * LN_2, 1e-9);
    assert_honest(&project, "run.final.n", 4.0, 1e-9);
    assert_honest(&project, "run.max.v", 1.0, 1e-9);
    assert_honest(&project, "diff(run.events.t[4], a)", -2.0, 1e-8);

    let doses = simulation("k = 1; T = 2; C' = -k*C; C(0) = 0; every T from 0: C = C + 1", "until: 5");
    assert_honest(&doses, "run.final.C", (-5_f64).exp() + (-3_f64).exp() + (-1_f64).exp(), 1e-9);
    assert_honest(&doses, "diff(run.final.C, T)", (-3_f64).exp() + 2.0 * (-1_f64).exp(), 1e-8);
    assert_honest(&doses, "run.time_of_max.C", 4.0, 1e-9);
}

#[test]
fn an_event_may_change_a_parameter() {
    // x = 2 at log(2)/r, and then decays at the rate r/2.
    let project = simulation("r = 1; g = 2*r; x' = g*x/2; x(0) = 1; when x >= 2: r = -r/2", "until: 3; y: [x, r]");
    let truth = 2.0 * (-(3.0 - LN_2) / 2.0).exp();
    assert_honest(&project, "run.final.x", truth, 1e-9);
    assert_honest(&project, "diff(run.final.x, r)", -1.5 * truth, 1e-8);
    assert_eq!(project.eval("[m.r, 2*run.final.r]"), json!([1, -1.0]));
    let timed = simulation("x' = 0; x(0) = 0; when t = 2.5: x = t", "until: 3");
    assert_honest(&timed, "run.final.x", 2.5, 1e-9);
}

#[test]
fn an_endless_burst_of_events_is_an_error() {
    let ball = simulation("h' = v; v' = -1; h(0) = 0.5; v(0) = 0; when h <= 0: v = -v/2", "until: 5");
    ball.run(&["check", "report.md"]).fails_with(&["endless burst", "report.md:6:1"]);
}

#[test]
fn conditions_and_extremes_have_their_times() {
    let project =
        simulation("w = 1; x' = w*y; y' = -w*x; x(0) = 0; y(0) = 1", "until: 7; when: {up: x >= 1/2, never: x > 2}");
    let pi = std::f64::consts::PI;
    assert_eq!(project.eval("[count(run.when.up), count(run.when.never)]"), json!([2, 0]));
    assert_honest(&project, "run.when.up[2]", 13.0 * pi / 6.0, 1e-9);
    assert_honest(&project, "diff(run.when.up[1], w)", -pi / 6.0, 1e-8);
    assert_honest(&project, "run.time_of_max.x", pi / 2.0, 1e-8);
    assert_honest(&project, "diff(run.time_of_min.x, w)", -1.5 * pi, 1e-6);
    simulation("x' = 1; x(0) = 0", "until: 1; when: {a: x}")
        .run(&["check", "report.md"])
        .fails_with(&["expected a condition"]);
}

#[test]
fn a_run_may_start_at_any_time_and_continue_another() {
    let model = "x' = t; x(0) = 0; every 1: x = x + 1";
    let second = directive("simulate more", "from: run.final; start: 2; until: 3.5");
    let project = Project::with_report(&(report(model, "simulate run", "start: -1; until: 2") + &second));
    assert_honest(&project, "run.min.x", -0.5, 1e-9);
    assert_honest(&project, "more.final.x", (3.5 * 3.5 - 1.0) / 2.0 + 3.0, 1e-9);
    assert_eq!(project.eval("[run.series.t[1], more.series.t[1]]"), json!([-1, 2]));
    simulation(model, "start: 5; until: 2")
        .run(&["check", "report.md"])
        .fails_with(&["after the start", "not a duration"]);
}

#[test]
fn a_schedule_written_in_place_follows_the_parameters() {
    let model = "k = 2; T = 1; cut = 0.5; x' = k; x(0) = 0";
    let project = simulation(model, "until: 5; schedule: [{t: T, k: (1 - cut)*k, why: lockdown}, {t: T + 3, k: k}]");
    assert_honest(&project, "run.final.x", 7.0, 1e-10);
    assert_honest(&project, "diff(run.final.x, k)", 3.5, 1e-9);
    assert_honest(&project, "diff(run.final.x, cut)", -6.0, 1e-9);
    assert_honest(&project, "with(diff(run.final.x, T), T = 3)", 1.0, 1e-9);
    assert_eq!(project.number("count(run.events)"), 0.0);
    assert_eq!(warnings(&project), "");
    // Before the first row, the value from the command line holds.
    let late = simulation(model, "until: 5; schedule: [{t: 4, k: 0}]");
    let overridden = late.run(&["eval", "report.md", "run.final.x", "-P", "k=3", "--format", "json"]).succeeds();
    assert_close(overridden.json().as_f64().unwrap(), 12.0, 1e-12);
    for (schedule, fragment) in [
        ("[{t: 2, k: 1}, {t: 1, k: 2}]", "must rise"),
        ("[{t: 1, k: x}]", "must be constant"),
        ("[{t: 1, x: 0}]", "`when t = 30: x = 0`"),
        ("[[1, 2]]", "expected a row"),
        ("[{t: 1, k: 1}, {k: 2}]", "has no time"),
        ("[]", "no rows"),
    ] {
        simulation(model, &format!("until: 5; schedule: {schedule}"))
            .run(&["check", "report.md"])
            .fails_with(&[fragment]);
    }
}

#[test]
fn a_schedule_without_effect_gets_a_warning() {
    for (schedule, fragment) in [
        ("[{t: 43891, k: 2}, {t: 43911, k: 0.1}]", "lies at or after `until`"),
        ("[{t: 0, k: 2}, {t: 70, k: 0.1}]", "only repeats the model's own values"),
        ("[{t: -9, k: 1}, {t: -5, k: 3}]", "only its last values"),
        ("[{t: 1, spare: 3}]", "no rate depends on `spare`"),
        ("[{t: 1, k: 1, kk: 3}]", "`kk` is not a parameter"),
        ("[{from: 1, to: 2, k: 1}]", "hold until the end"),
    ] {
        let told =
            warnings(&simulation("k = 2; spare = 1; x' = k; x(0) = 0", &format!("until: 60; schedule: {schedule}")));
        assert!(told.contains(fragment) && told.matches("warning:").count() == 1, "{schedule}: {told}");
    }
}

#[test]
fn r0_follows_the_settings_and_the_schedule() {
    for y in ["R0", "m.R0"] {
        let options = format!("set: {{gamma: 0.2}}; until: 9; at: [1, 5]; schedule: [{{t: 3, beta: beta/4}}]; y: {y}");
        let project = simulation(SIR, &options);
        assert_eq!(project.eval("[run.at.R0, m.R0]"), json!([[2.0, 0.5], 4]));
        assert_honest(&project, "diff(run.at.R0[2], beta)", 1.25, 1e-9);
    }
    let unsized_model = SIR.replace("S(0) = 1 - I(0); I(0) = 0.01; R(0) = 0", "N = 2");
    let project = simulation(&unsized_model, "from: [{S: N - 1, I: 1, R: 0}, {S: 4, I: 1, R: 0}]; until: 1; y: R0");
    assert_eq!(project.eval("[each(run, final.R0), diff(run[1].final.R0, N)]"), json!([[8.0, 20.0], 4.0]));
    // The peak is where the effective number passes 1.
    let peak = simulation(SIR, "until: 60; when: {turn: R0*S/disease_free.S <= 1}");
    assert_close(peak.number("run.when.turn[1]"), peak.number("run.time_of_max.I"), 1e-9);
    let fails = |lines: &str, fragment| {
        drop(
            simulation(&format!("{SIR}; {lines}"), "until: 9; y: R0")
                .run(&["check", "report.md"])
                .fails_with(&[fragment]),
        );
    };
    fails("every 1: S = S/2", "has events");
    fails("D' = sin(t); D(0) = 0", "depends on the time");
}

#[test]
fn a_chain_of_a_thousand_states_is_solved() {
    let stage = |k: usize| format!("x{k}' = x{} - x{k}; x{k}(0) = 0; ", k - 1);
    let model = format!("{}x0' = -x0; x0(0) = 1", (1..1000).map(stage).collect::<String>());
    let poisson: f64 = (1..=10).map(|k| 5.0 / f64::from(k)).product::<f64>() * (-5_f64).exp();
    let project = simulation(&model, "until: 5; y: x10");
    project.run(&["build", "report.md"]).succeeds();
    assert_close(project.number("run.final.x10"), poisson, 1e-10);
}
