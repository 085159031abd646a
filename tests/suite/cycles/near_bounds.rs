//! Cycles that run close to a bound. Unless a test says otherwise, the periods come from runs of
//! SciPy's LSODA or DOP853 at a tolerance of 1e-11, in logarithms where troughs are deep.

use super::{assert_points, assert_stable_cycles, diagram, family_ends, items, number};
use crate::support::assert_close;

/// Goldbeter (1991), with all Michaelis constants `k`, and the protease in units of 1/`total`.
fn mitotic_cascade(k: f64, total: f64) -> String {
    format!(
        "vi = 0.025; C' = vi - 0.25*(X/{total})*C/(0.02 + C) - 0.01*C;
        M' = 3*C/(0.5 + C)*(1 - M)/({k} + 1 - M) - 1.5*M/({k} + M);
        X' = {total}*(M*(1 - X/{total})/({k} + 1 - X/{total}) - 0.5*(X/{total})/({k} + X/{total}));
        C >= 0; 0 <= M <= 1; 0 <= X <= {total}"
    )
}

#[test]
fn a_cascade_of_sharp_switches_has_one_family() {
    for (k, total, period, accuracy) in
        [(0.005, 1.0, 13.9006, 1e-5), (0.005, 1e5, 13.9006, 1e-5), (1e-4, 1.0, 15.09393005, 1e-8)]
    {
        let project = diagram(&mitotic_cascade(k, total), "vi", [0.001, 0.3], "at: 0.1");
        assert_eq!(family_ends(&project), ["hopf to hopf"]);
        assert_stable_cycles(&project, &[period], accuracy);
    }
}

/// The cascade with a second active form of the kinase, so that the free form runs out on a slanted bound.
#[test]
fn a_pole_just_beyond_a_slanted_bound_is_not_crossed() {
    let model = "vi = 0.025; C' = vi - 0.25*X*C/(0.02 + C) - 0.01*C; F = 1 - M - N;
        M' = 3*C/(0.5 + C)*F/(0.001 + F) - 1.5*M/(0.001 + M) - 0.1*M + N; N' = 0.1*M - N;
        X' = M*(1 - X)/(0.001 + 1 - X) - 0.5*X/(0.001 + X); C, M, N >= 0; M + N <= 1; 0 <= X <= 1";
    let project = diagram(model, "vi", [0.001, 0.3], "at: 0.1");
    assert_eq!(family_ends(&project), ["hopf to hopf"]);
    assert_stable_cycles(&project, &[14.79937911], 1e-8);
}

/// Uppal, Ray and Poore (1974). The value is from bisection on the fate of the saddle's unstable manifold.
#[test]
fn a_bound_that_the_flow_cannot_cross_changes_nothing() {
    let reactor = "D = 0.1; x' = -x + D*(1 - x)*exp(u); u' = -4*u + 22*D*(1 - x)*exp(u); u >= 0";
    for bound in ["x >= 0", "0 <= x <= 1", "x >= 0; x^3 <= 1", "x >= 0; x - 1e-9*u <= 1"] {
        let project = diagram(&format!("{reactor}; {bound}"), "D", [0.01, 0.4], "");
        assert_points(&project, &[("homoclinic", 0.081795085)], 1e-8);
    }
}

/// The prey falls to 10⁻²⁰ or so, be it counted from 0, from 5, or down from 1.
#[test]
fn a_trough_is_resolved_at_any_wall() {
    for (prey, sign, bound) in [("x", 1, "x >= 0"), ("x - 5", 1, "x >= 5"), ("1 - x", -1, "x <= 1")] {
        let model = format!(
            "K = 1; n = {prey}; x' = {sign}*(n*(1 - n/K) - n*y/(0.1 + n)); y' = 0.5*n*y/(0.1 + n) - 0.2*y; {bound}; y >= 0"
        );
        assert_stable_cycles(&diagram(&model, "K", [0.1, 3.0], "at: 2"), &[119.770701844], 1e-9);
    }
}

/// The parameter all but stops as the cycle nears the disease-free saddle, and then moves on.
#[test]
fn no_homoclinic_orbit_leaves_an_invariant_face() {
    let model = "b = 3; f = b*S*I*(1 + 200*I); S' = 0.001*(1 - S - I) - f; I' = f - I; S, I >= 0; S + I <= 1";
    let project = diagram(model, "b", [0.5, 8.0], "at: 2");
    assert_eq!(family_ends(&project), ["hopf to range"]);
    assert_stable_cycles(&project, &[1591.16747141], 1e-9);
}

/// The loop joins the prey's threshold and its capacity. The value is from matching their manifolds with SciPy.
#[test]
fn a_loop_through_two_saddles_of_a_face_is_heteroclinic() {
    let model = "m = 0.7; x' = x*(x - 0.2)*(1 - x) - x*y; y' = y*(x - m); x, y >= 0";
    let project = diagram(model, "m", [0.1, 1.2], "");
    assert_eq!(project.eval("diagram.homoclinic.type"), "heteroclinic");
    assert_close(project.number("diagram.homoclinic.value"), 0.5384159835, 1e-8);
}

/// Circles of squared radius 1 − (m − 1)², which cross the line x + y = c while that is above c²/2.
#[test]
fn a_slanted_bound_cuts_a_family_only_where_the_cycles_cross_it() {
    let cut_by = |c: f64| {
        let model = format!("m = 0; g = 1 - (m - 1)^2 - x^2 - y^2; x' = g*x - y; y' = g*y + x; x + y <= {c}");
        diagram(&model, "m", [-1.0, 3.0], "at: [0.98, 1, 1.02]").eval("diagram.cycles")
    };
    assert_eq!(items(&cut_by(2f64.sqrt() + 1e-9)).len(), 3);
    // They are outside for |m − 1| < 0.0174.
    let cycles = cut_by(1.414);
    assert_eq!(items(&cycles).len(), 2);
    assert_close(number(&cycles[0]["value"]) + number(&cycles[1]["value"]), 2.0, 1e-12);
}

/// In a chemostat the total settles at the rate D, which leaves a plane flow, so no period can double.
#[test]
fn troughs_too_deep_for_the_multipliers_feign_no_bifurcation() {
    let model = "D = 0.1; S' = D*(200 - S) - 1.25*S*x/(8 + S); x' = 0.5*S*x/(8 + S) - D*x - x*y/(9 + x)/3;
        y' = 0.2*x*y/(9 + x) - D*y; S, x, y >= 0";
    assert!(super::cycle_points(&diagram(model, "D", [0.0, 0.6], "")).is_empty());
}

/// Perelson, Kirschner and De Boer (1993). SciPy has the stable cycle at N = 1339.735 and none at 1339.7351. It ends
/// in a subcritical period doubling, whose family turns back at once, where its multipliers are out of reach.
#[test]
fn a_family_that_lies_on_both_sides_of_its_origin_has_folded() {
    let model = "N = 1200; T' = 10 - 0.06*T + 12*T*(1 - (T + L + A)/1500) - 2.4*V*T; L' = 2.4*V*T - 0.06012*L;
        A' = 1.2e-4*L - 0.24*A; V' = N*0.24*A - 2.4*V*T - 5*V; T, L, A, V >= 0";
    let project = diagram(model, "N", [0.0, 1500.0], "");
    assert_close(project.number("diagram.cycle_fold[1].value"), 1339.73505, 1e-7);
}
