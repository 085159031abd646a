//! Switches, pulses, sliding, roots and stiffness in `simulate`. Expected values are closed forms.

use std::f64::consts::{E, LN_2, PI};

use super::simulations::{assert_honest, simulation};

/// Each case is a model, its `until`, and an expression with its true value. `x` starts at 0 unless the model says.
#[track_caller]
fn assert_all(cases: &[(&str, f64, &str, f64)], relative: f64) {
    for &(model, until, expression, truth) in cases {
        println!("{model}");
        let start = if model.contains("x(0)") { "" } else { "; x(0) = 0" };
        assert_honest(&simulation(&format!("{model}{start}"), &format!("until: {until}")), expression, truth, relative);
    }
}

fn assert_fails(model: &str, fragment: &str) {
    simulation(model, "until: 50").run(&["check", "report.md"]).fails_with(&[fragment]);
}

#[test]
fn every_kind_of_switch_is_stopped_at() {
    let x = "run.final.x";
    let cases = [
        ("x' = floor(t)", 1000.0, x, 499_500.0),
        ("x' = ceil(t/0.1)", 10.0, x, 505.0),
        ("x' = 1 + floor(x)", 1.9, x, 3.0 + 4.0 * (1.9 - 11.0 / 6.0)),
        ("x' = if(mod(floor(t), 7) >= 5, 10, 0) + if(floor(t) == 2, 1, 0)", 70.0, x, 201.0),
        ("x' = if(mod(mod(t, 365), 7) < 1, 1, 0)", 3650.0, x, 530.0),
        ("x' = if(t == 2, 1e9, 0) + if(t != 3, 1, 5)", 5.0, x, 5.0),
        ("n = 0; x' = if(n == 2, 1, 0); every 1: n = n + 1", 5.0, x, 1.0),
        ("x' = max(0, 1 - abs(t - 37.3)/0.001)", 720.0, x, 0.001),
        ("x' = max(0, 1 - ((t - 37.3)/0.001)^2)", 720.0, x, 0.004 / 3.0),
        ("x' = if(sin(t) > 0.999999, 1, 0)", 100.0, x, 64.0 * 5e-7_f64.sqrt().asin()),
        // The cubic is (t − 4.9)(t − 5)(t − 5.1).
        ("x' = if(t^3 - 15*t^2 + 74.99*t - 124.95 > 0, 0, 1)", 1000.0, x, 5.0),
        ("x' = if(1/(t - 2) > 1, 1, 0)", 10.0, x, 1.0),
        ("x' = if(tan(t) > 1, 1, 0)", 30.0, x, 2.5 * PI),
        ("c' = -0.7; c(0) = 0; x' = if(mod(c, 1) < 0.001, 1, 0)", 100.0, x, 0.1),
        ("u' = 1; u(0) = -1; x' = if(u > 0, if(log(u) > 1, 2, 1), 0)", 10.0, x, 18.0 - E),
        ("x' = -min(x, 1); x(0) = 5", 100.0, x, (-96_f64).exp()),
        ("x' = if(t > 5, (t - 5)*log(t - 5), 0)", 6.0, x, -0.25),
        ("x' = if(t < 1, (1 - t)*log(1 - t), 0)", 6.0, x, -0.25),
    ];
    assert_all(&cases, 1e-8);
    // The rounding of t is a ten-millionth of this pulse.
    assert_all(&[("x' = if(mod(t, 24) < 1e-6, 1e6, 0)", 720.0, x, 30.0)], 1e-5);
}

#[test]
fn smooth_pulses_of_every_shape_are_found() {
    let (x, bell) = ("run.final.x", PI.sqrt());
    let cases = [
        ("x' = 1e4*exp(-(t - 333)^2/1e-8)", 1000.0, x, bell),
        ("c' = 1; c(0) = 0; x' = 1e3*exp(-(c - 333)^2/1e-6)", 1000.0, x, bell),
        ("x' = 1e3*exp(-(mod(t, 24) - 7)^2/1e-6)", 720.0, x, 30.0 * bell),
        ("x' = 1e3*2^(-(t - 77)^2*1e6)", 1000.0, x, bell / LN_2.sqrt()),
        ("x' = 100*(tanh((t - 400)/0.001) - tanh((t - 400.01)/0.001))", 1000.0, x, 2.0),
        ("x' = 100/(1 + exp(-(t - 400)/1e-4))/(1 + exp((t - 400.01)/1e-4)); x(0) = 1", 1000.0, x, 2.0),
        ("x' = 1000/cosh((t - 412.3)*1000)^2; x(0) = 1", 1000.0, x, 3.0),
        ("x' = 1000/(1 + ((t - 412.3)*1000)^8); x(0) = 1", 1000.0, x, 1.0 + PI / 4.0 / (PI / 8.0).sin()),
        // Wallis's integral, by its series in 1/n.
        ("x' = sin(pi*t/100)^1000000; x(0) = 1", 1000.0, x, 1.0 + 1e3 / (5e5 * PI).sqrt() * (1.0 - 0.25e-6)),
        ("x' = if(t > 50, (t - 50)*1e6*exp(-1e3*(t - 50)), 0); x(0) = 1", 1000.0, x, 2.0),
    ];
    assert_all(&cases, 1e-7);
    let drawn = simulation("x' = 0; x(0) = 0; dose = exp(-(t - 77)^2*1e6)", "until: 1000; y: dose");
    assert_honest(&drawn, "run.time_of_max.dose", 77.0, 1e-9);
}

#[test]
fn derivatives_have_their_jumps() {
    let cases = [
        ("T = 3; x' = if(t < T, 1, -2)*x; x(0) = 1", 4.0, "diff(run.final.x, T)", 3.0 * E),
        ("T = 3; x' = if(t < T, 1, -2)*x; x(0) = 1", 4.0, "diff(run.max.x, T)", E.powi(3)),
        ("k = 1; x' = if(x < 1, k, 3)", 2.0, "diff(run.final.x, k)", 3.0),
        ("P = 1; x' = if(mod(t, P) < 0.25, t, 0)", 3.5, "diff(run.final.x, P)", 1.5),
        ("k = 2; x' = -k*sign(x - 1); x(0) = 3; z' = if(x > 1, 1, 0); z(0) = 0", 4.0, "diff(run.final.z, k)", -0.25),
        ("k = 1; x' = -if(x > 0, k, 0); x(0) = 1; y' = x; y(0) = 0", 5.0, "diff(run.final.y, k)", -0.5),
        ("k = 1; x' = -k*sqrt(x); x(0) = 1; y' = x; y(0) = 0", 5.0, "diff(run.final.y, k)", -2.0 / 3.0),
        ("p = 0.5; x' = 1; y' = x^p; y(0) = 0", 1.0, "diff(run.final.y, p)", -1.0 / 2.25),
        // The third bounce comes at 1 + 2k + 2k².
        ("k = 0.8; x' = v; v' = -2; x(0) = 1; v(0) = 0; when x <= 0: v = -k*v", 4.0, "diff(run.events.t[3], k)", 5.2),
    ];
    assert_all(&cases, 1e-8);
}

#[test]
fn a_solution_slides_along_a_switch_and_leaves_it() {
    let friction = "x' = v; v' = -x - 0.3*v/abs(v); x(0) = 2; v(0) = 0";
    let spare = "a = if(x > 0, 0.1, 0); b = if(x > 0, 0, if(y > 0, 0.1, 0)); \
        x' = 0.01 - a; y' = 0.01 - b; V' = a + b; x(0) = 1; y(0) = 1; V(0) = 0";
    let cases = [
        ("x' = 2*sin(t) - sign(x)", 2.0, "run.final.x", 3_f64.sqrt() - 2.0 * 2_f64.cos() - (2.0 - PI / 6.0)),
        ("x' = 0.1*t - if(x > 0, 1, 0); V' = if(x > 0, 1, 0); V(0) = 0", 12.0, "run.final.V", 7.0),
        ("x' = if(t < 5, 0.5, 2) - sign(x); x(0) = 1", 10.0, "run.final.x", 5.0),
        ("x' = if(x/3 > 1, -1, 0) + if(x < 3, 2, 0); z' = if(x > 3, 1, 0); z(0) = 0", 10.5, "run.final.z", 6.0),
        ("x' = 2.5 - floor(x)", 10.0, "run.final.x", 3.0),
        ("s = sign(x^2 + y^2 - 1); x' = -y - x*s; y' = x - y*s; x(0) = 2; y(0) = 0", 50.0, "run.final.x", 50_f64.cos()),
        // Each swing is 0.6 shorter than the last.
        (friction, 50.0, "run.final.x", -0.2),
        (spare, 100.0, "run.final.V", 4.0),
    ];
    assert_all(&cases, 1e-8);
    let project = simulation(friction, "until: 50");
    project.run(&["build", "report.md"]).succeeds();
    assert!(project.read("site/report.html").contains("At t = 9.42478 the solution begins to slide"));
}

#[test]
fn what_has_no_one_continuation_is_named() {
    let starts = "x(0) = 1; y(0) = 1";
    assert_fails(&format!("x' = -sign(x); y' = -sign(y); z' = sign(x*y); z(0) = 0; {starts}"), "two switches at once");
    assert_fails(&format!("x' = y; y' = -2*sign(x) - sign(y); {starts}"), "chatters");
    assert_fails(&format!("x' = -1; y' = sqrt(x); {starts}"), "ends at t = 1.00000: the rate of `y`");
    assert_fails("x' = -1; x(0) = 1; when x < 0: x = 0", "endless burst");
    for (floor, restitution) in [(0, 0.9), (0, 1e-6), (1000, 0.5)] {
        let ball = format!("x' = v; v' = -9.81; x(0) = {floor} + 1; v(0) = 0; when x <= {floor}: v = -{restitution}*v");
        assert_fails(&ball, "endless burst");
    }
}

#[test]
fn a_condition_that_only_touches_its_edge_is_not_counted() {
    let project = simulation("x' = cos(t); x(0) = 0", "until: 20; when: {top: x >= 1}");
    project.write("report.md", project.read("report.md") + "`{claim} count(run.when.top) = 0`");
    assert!(project.run(&["check", "report.md"]).stdout.contains("unresolved"));
}

#[test]
fn states_start_from_zero_under_roots_and_run_out() {
    let cases = [
        ("x' = 1; y' = sqrt(x); y(0) = 0", 9.0, "run.final.y", 18.0),
        ("x' = t^0.1", 1.0, "run.final.x", 1.0 / 1.1),
        ("x' = if(t > 5, sqrt(t - 5), 0)", 14.0, "run.final.x", 18.0),
        ("x' = if(t > 5, 1, 0) - sqrt(x); x(0) = 1", 4.0 + 2.0 * LN_2, "run.final.x", 0.25),
        ("x' = -x^0.1; x(0) = 1; y' = x^0.1; y(0) = 0", 50.0, "run.final.y", 1.0),
        ("x' = -sqrt(x); x(0) = 1; y' = x; y(0) = 0; every 3: x = 1", 899.0, "run.final.y", 200.0),
        ("x' = v; v' = -sign(x)*abs(x)^0.5; x(0) = 1; v(0) = 0", 50.0, "run.max.v", (4.0_f64 / 3.0).sqrt()),
    ];
    assert_all(&cases, 1e-8);
    for rate in ["-if(x > 0, 0.3, 0)", "-sqrt(x)"] {
        assert_eq!(simulation(&format!("x' = {rate}; x(0) = 1"), "until: 50").number("run.final.x"), 0.0);
    }
}

#[test]
fn stiffness_is_noticed_and_its_extremes_are_right() {
    let hump = "u' = -u; x' = 1e8*(u/(1 + u^2) - x); u(0) = 100";
    let cases = [
        ("u' = -u; x' = 1e4*(u - x); u(0) = 1", 200.0, "run.final.x", (-200_f64).exp() / (1.0 - 1e-4)),
        ("x' = 1e8*(1 + 0.5*sin(2*pi*t) - x); x(0) = 1", 365.0, "run.max.x", 1.5),
        (hump, 100.0, "run.max.x", 0.5),
        (hump, 100.0, "run.time_of_max.x", 100_f64.ln() + 1e-8),
        ("x' = 1e15*(if(t > 100, 2, 1) - x); x(0) = 1", 200.0, "run.max.x", 2.0),
        ("y' = 0.01; y(0) = 0; x' = -tanh(1e8*(x - y)); x(0) = 1", 100.0, "run.final.x", 1.0 - 0.01_f64.atanh() / 1e8),
        ("v = 1e10*(x - y); x' = -v - x; y' = v - y; x(0) = 1; y(0) = 0", 3.0, "run.final.x", 0.5 / E.powi(3)),
    ];
    assert_all(&cases, 1e-8);
}
