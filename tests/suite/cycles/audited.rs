//! Cycles to which no Hopf point leads, and orbits that must not be taken for any. Throughout, r = x² + y².

use std::f64::consts::TAU;

use serde_json::Value as Json;

use super::{assert_points, diagram, family_ends, items, number};
use crate::support::{Project, assert_close};

/// Circles that turn at unit speed, and grow at the rate `growth`.
fn circles(growth: &str, more: &str) -> String {
    format!("m = 0; r = x^2 + y^2; g = {growth}; x' = g*x - y; y' = g*y + x; {more}")
}

/// The cycles at one value, by the rising greatest value of x, in a diagram that must have no gap.
#[track_caller]
fn cycles_at(model: &str, range: [f64; 2], value: f64) -> Vec<Json> {
    let diagram = diagram(model, "m", range, &format!("at: {value:e}")).eval("diagram");
    assert_eq!(items(&diagram["gaps"]), [] as [Json; 0], "{model}");
    let mut cycles = items(&diagram["cycles"]).to_vec();
    cycles.sort_by(|a, b| number(&a["max"]["x"]).total_cmp(&number(&b["max"]["x"])));
    cycles
}

/// Asserts the type of each cycle, and the number at a JSON pointer in it.
#[track_caller]
fn assert_cycles(cycles: &[Json], pointer: &str, expected: &[(&str, f64)], accuracy: f64) {
    let found: Vec<_> =
        cycles.iter().map(|cycle| (cycle["type"].as_str().unwrap(), number(cycle.pointer(pointer).unwrap()))).collect();
    assert_eq!(found.len(), expected.len(), "{found:?}");
    for ((kind, value), expected) in found.iter().zip(expected) {
        assert_eq!(*kind, expected.0, "{found:?}");
        assert_close(*value, expected.1, accuracy);
    }
}

fn cases(project: &Project) -> Vec<Json> {
    let report = project.read("report.md");
    let project = Project::with_report(&format!("{report}\n```{{cases table}}\nof: diagram\n```\n"));
    items(&project.eval("each(table.rows, item)")).iter().map(|row| row["cycles"].clone()).collect()
}

/// The periods come from Dormand–Prince runs at a tolerance of 1e-11.
#[test]
fn published_oscillators_have_cycles_beside_their_stable_states() {
    let hard = cycles_at("m = 4; x' = y; y' = -x - (0.1 - m*x^2 + x^4)*y", [0.0, 3.0], 2.0);
    assert_eq!((hard.len(), &hard[0]["type"]), (2, &"unstable".into()));
    assert_cycles(&hard[1..], "/period", &[("stable", 6.61101)], 1e-6);
    let mut kaiser = cycles_at("m = 1; x' = y; y' = m*(1 - x^2 + 0.144*x^4 - 0.005*x^6)*y - x", [0.05, 1.0], 0.5);
    assert_eq!(kaiser.remove(1)["type"], "unstable");
    kaiser.sort_by(|a, b| number(&a["period"]).total_cmp(&number(&b["period"])));
    assert_cycles(&kaiser, "/period", &[("stable", 6.30041), ("stable", 6.33026)], 1e-6);
    let hindmarsh_rose = cycles_at("m = 0; x' = y - x^3 + 3*x^2 + m; y' = 1 - 5*x^2 - y", [0.0, 0.15], 0.1);
    assert_cycles(&hindmarsh_rose, "/period", &[("stable", 14.0667)], 5e-6);
}

#[test]
fn nested_cycles_are_found_however_close_weak_or_far_apart() {
    let expected = [("stable", 1.0), ("unstable", 1.1), ("stable", 1.2), ("unstable", 3.0)];
    let close = circles("m*(r - 1)*(r - 1.21)*(r - 1.44)*(r - 9)/(1 + r^4)", "");
    assert_cycles(&cycles_at(&close, [1.0, 2.0], 1.5), "/max/x", &expected, 1e-8);
    let weak = circles("1e-4*m*(1 - r)*(r - 4)", "");
    assert_cycles(&cycles_at(&weak, [1.0, 2.0], 1.5), "/max/x", &[("unstable", 1.0), ("stable", 2.0)], 1e-7);
    let apart = circles("m*(1e-8 - r)/(1e-8 + r)*(1 - r)/(1 + r)*(1e6 - r)/(1e6 + r)", "");
    assert_cycles(
        &cycles_at(&apart, [1.0, 2.0], 1.5),
        "/max/x",
        &[("stable", 1e-4), ("unstable", 1.0), ("stable", 1e3)],
        1e-7,
    );
}

/// Linz and Sprott's jerk equation, in wild units. SciPy's DOP853 gives the period.
#[test]
fn a_small_basin_is_found_among_states_that_vanish_at_every_equilibrium() {
    let model = "m = 1; x' = 1e5*y; y' = 1e18*z; z' = 1e-3*(abs(1e-8*x) - 1 - 1e7*m*z - 1e-7*y)";
    assert_cycles(&cycles_at(model, [0.8, 0.97], 0.85), "/period", &[("stable", 6.302977e-4)], 1e-6);
}

/// The cycles are r = 2 ± √(1 − m²).
#[test]
fn an_isola_of_cycles_is_followed_once() {
    let project = diagram(&circles("1 - m^2 - (r - 2)^2", ""), "m", [-3.0, 2.0], "");
    assert_points(&project, &[("cycle-fold", -1.0), ("cycle-fold", 1.0)], 0.0);
    assert_eq!(family_ends(&project), ["loop to loop"]);
    // One that is far narrower than the range is found where it is asked for.
    let narrow = circles("1 - (m - 50)^2 - (r - 2)^2", "");
    assert_cycles(
        &cycles_at(&narrow, [0.0, 1000.0], 50.0),
        "/max/x",
        &[("unstable", 1.0), ("stable", 3f64.sqrt())],
        1e-8,
    );
}

/// The cycles are r = 3 ± √(1 − (m − 4.5)²), and no value that is checked at first has any.
#[test]
fn an_isola_is_found_from_the_orbits_that_nearly_close_beside_it() {
    for range in [[0.0, 25.76], [-30.0, 19.0]] {
        let project = diagram(&circles("0.05*(1 - (m - 4.5)^2 - (r - 3)^2)", ""), "m", range, "");
        assert_points(&project, &[("cycle-fold", 3.5), ("cycle-fold", 5.5)], 1e-9);
    }
}

/// The level H = m of the double well is a cycle round all three equilibria.
#[test]
fn a_cycle_round_several_equilibria_is_found_in_either_sense_of_time() {
    for (sign, kind) in [("-", "stable"), ("+", "unstable")] {
        let model = format!("m = 0; x' = y; y' = x - x^3 {sign} y*(y^2/2 - x^2/2 + x^4/4 - m)");
        assert_cycles(&cycles_at(&model, [1.9, 2.1], 2.0), "/max/x", &[(kind, 2.0)], 1e-8);
    }
}

/// The third state follows r, so the cycles are still r = 1 and r = 4.
#[test]
fn an_unstable_cycle_is_found_between_two_basins() {
    let expected = [("unstable", 1.0), ("stable", 2.0)];
    for strength in ["0.002", "0.05", "0.3"] {
        let model = circles(&format!("{strength}*m*(1 - z)*(r - 4)"), "z' = 5*(r - z)");
        assert_cycles(&cycles_at(&model, [1.0, 1.2], 1.1), "/max/x", &expected, 1e-8);
    }
    let far_out = "m = 1; u = x - 1000; v = y - 2000; r = u^2 + v^2; g = 0.1*m*(1 - z)*(r - 4);
        x' = g*u - v; y' = g*v + u; z' = 3*(r - z); x, y >= 0";
    assert_cycles(&cycles_at(far_out, [1.0, 2.0], 1.5), "/max/x", &[("unstable", 1001.0), ("stable", 1002.0)], 1e-10);
    let escaping = circles("0.1*m*(z - 1)", "z' = 5*(r - z)");
    assert_cycles(&cycles_at(&escaping, [1.0, 1.2], 1.1), "/max/x", &expected[..1], 1e-8);
}

/// The period is from a Dormand–Prince run at a tolerance of 1e-11. Hastings and Powell (1991).
#[test]
fn a_food_chain_has_a_cycle_without_its_top_predator() {
    let model = "m = 0.1; x' = x*(1 - x) - 5*x*y/(1 + 2.05*x); y' = 5*x*y/(1 + 2.05*x) - m*y*z/(1 + 2*y) - 0.4*y;
        z' = 0.1*y*z/(1 + 2*y) - 0.01*z; x, y, z >= 0";
    assert_cycles(&cycles_at(model, [0.05, 0.2], 0.1), "/period", &[("unstable", 16.7079)], 5e-6);
}

/// On each face the cycle is r = 1, and is invaded at the rate m. Inside, orbits spiral into r = 0.
#[test]
fn cycles_on_faces_of_every_kind_count_with_their_stability_across() {
    for (growth, more) in [
        ("1 - r - 3*z", "z' = m*z*(1 - z); z >= 0"),
        ("1 - r - 3*(1 - z)", "z' = -m*z*(1 - z); 0 <= z <= 1"),
        ("1 - r - 3*u", "u' = m*v*(1 - u); v' = m*u - m*u*v; u, v >= 0"),
        ("1 - r - 3*s", "s = 5 - x - z; z' = y - g*x - m*s*(1 - s); x + z <= 5"),
    ] {
        let cycles = cycles_at(&circles(growth, more), [0.1, 0.3], 0.2);
        assert_cycles(&cycles, "/max/x", &[("unstable", 1.0)], 1e-8);
        assert_close(number(&cycles[0]["multipliers"][0]["re"]), (0.2 * TAU).exp(), 1e-7);
    }
}

#[test]
fn centres_slow_spirals_and_escapes_leave_no_gap() {
    for model in [
        "m = 1; x' = x*(m - y); y' = y*(x - 1); x, y >= 0",
        "m = 1; x' = y; y' = -m*sin(x); -4 <= x <= 4",
        "m = 1; x' = y; y' = -m*x - x^3 - 1e-5*y*(1 + x^2)",
        "m = 1; x' = y; y' = -x - 1e-3*m*y + 0.1*z; z' = -z - 0.001*y^3",
        "m = 1; x' = y; y' = -x - 1e-3*m*y + 0.1*u; u' = v; v' = -2*u - 1e-3*v + 0.1*x",
        "m = 1; x' = 0.01*m*x - y; y' = x + 0.01*y + 0.001*z; z' = x - z",
        "m = 1; x' = y; y' = -x - m*y^3",
        // Orbits spiral out towards the edges of the square.
        "m = 1; x' = x*(1 - x)*(1 - 2*y + 0.2*m*(x - 0.5)); y' = y*(1 - y)*(2*x - 1); 0 <= x <= 1; 0 <= y <= 1",
        // May and Leonard (1975): orbits approach a cycle of saddles.
        "m = 1; x' = x*(1 - x - 0.8*y - (m + 0.5)*z); y' = y*(1 - y - 0.8*z - (m + 0.5)*x);
        z' = z*(1 - z - 0.8*x - (m + 0.5)*y); x, y, z >= 0",
    ] {
        assert_eq!(cycles_at(model, [1.0, 2.0], 1.5), [] as [Json; 0], "{model}");
    }
}

/// Two oscillations with the frequencies 1 and √2 fill a torus, although the origin is stable.
#[test]
fn an_attractor_that_is_no_cycle_leaves_the_count_unknown() {
    let second = "s = u^2 + v^2; h = r - 1 - s; u' = h*u - sqrt(2)*v + 0.01*x; v' = h*v + sqrt(2)*u";
    let project = diagram(&circles("m*(1 - r)*(r - 4)", second), "m", [0.1, 0.2], "at: 0.15");
    assert_eq!(cases(&project), [Json::Null]);
    let claimed =
        Project::with_report(&format!("{}\n`{{claim}} count(diagram.cycles) = 5`\n", project.read("report.md")));
    let run = claimed.run(&["check", "report.md"]);
    assert!(
        run.stdout.contains("1 unresolved") && run.stderr.contains("there may be further cycles"),
        "{}",
        run.stdout
    );
}

/// Scaling m scales the whole picture, so the cycle grows in proportion from the corner at m = 0.
#[test]
fn a_family_of_either_stability_is_born_at_a_corner() {
    for (model, value, kind) in [
        ("m = 1; x' = 0.2*x - 0.5*max(x, 0) - y; y' = x - m", -0.5, "stable"),
        ("m = 1; x' = 0.4*x - 0.7*max(x, 0) - y; y' = x - m", 0.5, "unstable"),
    ] {
        let project = diagram(model, "m", [-1.0, 1.0], &format!("at: [{value}, {}, {}]", 0.5 * value, -value));
        assert_eq!(project.eval("each(diagram.cycles, type)"), serde_json::json!([kind, kind]));
        assert_close(project.number("diagram.cycles[1].max.x/diagram.cycles[2].max.x"), 2.0, 1e-4);
        assert_eq!(family_ends(&project), [if value < 0.0 { "range to corner" } else { "corner to range" }]);
    }
}

/// A cycle lies near each zero of Bessel's J₁.
#[test]
fn endlessly_many_nested_cycles_are_not_counted() {
    let project = diagram("m = 1; x' = y; y' = -m*sin(y) - x", "m", [0.1, 0.11], "");
    assert_eq!(cases(&project), [Json::Null]);
}

/// The period is from a run at a tolerance of 1e-11. McKean (1970).
#[test]
fn a_piecewise_linear_neuron_fires_between_two_corners() {
    let model = "m = 0; x' = -x + abs(x + 1) - abs(x - 1) - w + m; w' = 0.1*(x - 0.5*w)";
    assert_cycles(&cycles_at(model, [-3.0, 3.0], 0.5), "/period", &[("stable", 35.1689)], 5e-6);
    let project = diagram(model, "m", [-3.0, 3.0], "");
    for (end, corner) in [("diagram.families.from", -1.0), ("diagram.families.to", 1.0)] {
        let error = project.number(&format!("error({end})"));
        assert!((project.number(end) - corner).abs() <= error && error < 1e-7, "{end} ± {error:e}");
    }
}

/// The cycles are s = 2.6656 ± √(1 − m²). Far orbits land on the outer one within a turn.
#[test]
fn a_cycle_is_sought_where_a_far_orbit_lands() {
    let model = "m = 0; u = x - 0.17192; v = y - 0.62934*u^2; s = u^2 + v^2; w = 1 + 0.19443*s;
        g = 0.4839*(1 - m^2 - (s - 2.6656)^2); x' = g*u - w*v; y' = g*v + w*u + 2*0.62934*u*(g*u - w*v)";
    assert_points(&diagram(model, "m", [-3.5, 3.5], ""), &[("cycle-fold", -1.0), ("cycle-fold", 1.0)], 1e-12);
}

/// The cycles are r = 3 ± √(1 − (m − z)²), with z = 0 or 1. Orbits only approach z = 1.
#[test]
fn an_isola_is_followed_while_another_state_settles_at_its_capacity() {
    let model = circles("0.02*(1 - (m - z)^2 - (r - 3)^2)", "z' = z*(1 - z); 0 <= z <= 2");
    let expected = [("unstable", 2.2f64.sqrt()), ("stable", 3.8f64.sqrt())];
    assert_cycles(&cycles_at(&model, [-2.0, 3.0], 1.6), "/max/x", &expected, 1e-9);
}

/// The shares of S, I and R settle while the host dies out, so there is no cycle.
#[test]
fn a_host_that_dies_out_under_standard_incidence_leaves_no_gap() {
    let model = "m = 0.1; N = S + I + R; d = 0.1 + 0.2*N/1e6; S' = 0.3*N - d*S - 2*S*I/N + 0.05*R;
        I' = 2*S*I/N - (d + m + 0.1)*I; R' = 0.1*I - (d + 0.05)*R; S, I, R >= 0";
    assert!(cycles_at(model, [0.0, 2.5], 1.0).is_empty());
}
