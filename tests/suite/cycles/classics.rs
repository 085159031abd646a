//! Well-known models. Unless a test says otherwise, the expected values come from AUTO-07p, on
//! meshes refined until they stopped moving.

use super::{assert_among_points, assert_points, cycle_points, diagram, family_ends, items, number};
use crate::support::assert_close;

#[test]
fn a_stirred_reactor_has_two_homoclinic_orbits_and_no_false_fold() {
    let model = "D = 0.05; x' = -x + D*(1 - x)*exp(y); y' = -4*y + 18*D*(1 - x)*exp(y); 0 <= x <= 1; 0 <= y <= 15";
    let expected = [("homoclinic", 0.11011357816), ("homoclinic", 0.11082863913)];
    assert_points(&diagram(model, "D", [0.01, 0.25], ""), &expected, 1e-10);
}

#[test]
fn two_reactions_give_two_families_between_four_hopf_points() {
    let model = "D = 0.1; x' = -x + D*(1 - x)*exp(z); y' = -y + D*exp(z)*(1 - x - 0.04*y);
        z' = -2.55*z + 8*D*exp(z)*(1 - x + 0.04*y); 0 <= x <= 1; 0 <= y <= 1; 0 <= z <= 12";
    let project = diagram(model, "D", [0.0, 0.4], "");
    let expected = [0.21190327712, 0.21369736922, 0.22496206554].map(|value| ("cycle-fold", value));
    assert_points(&project, &expected, 5e-11);
    assert_eq!(family_ends(&project), ["hopf to hopf", "hopf to hopf"]);
}

const LORENZ: &str = "r = 10; x' = 10*(y - x); y' = r*x - y - x*z; z' = x*y - 8/3*z";

#[test]
fn lorenz_has_mirror_families_with_one_homoclinic_point_and_then_chaos() {
    let project = diagram(LORENZ, "r", [0.0, 30.0], "at: 20");
    assert_points(&project, &[("homoclinic", 13.926557408)], 1e-10);
    assert_eq!(family_ends(&project), ["hopf to homoclinic", "hopf to homoclinic"]);
    assert_eq!(project.eval("each(diagram.cycles, type)"), serde_json::json!(["unstable", "unstable"]));
    // From the Hopf point, σ(σ + b + 3)/(σ − b − 1), all is chaos. Sparrow (1982), chapter 2: the homoclinic
    // orbits leave infinitely many cycles behind.
    assert_close(project.number("diagram.gaps[1].from"), 470.0 / 19.0, 1e-9);
    assert_close(project.number("diagram.gaps[2].from"), 13.926557408, 1e-9);
    assert_close(project.number("diagram.gaps[2].to"), 470.0 / 19.0, 1e-9);
    assert_eq!(diagram(LORENZ, "r", [14.0, 16.0], "").number("count(diagram.gaps)"), 1.0);
}

/// Shooting with SciPy's DOP853 puts the doubling at 229.4067, and the breaking of symmetry at 312.9735.
#[test]
fn lorenz_at_large_r_has_cycles_that_no_hopf_point_leads_to() {
    let points = cycle_points(&diagram(LORENZ, "r", [220.0, 400.0], ""));
    let kinds: Vec<_> = points.iter().map(|point| point["kind"].as_str().unwrap()).collect();
    assert_eq!(kinds, ["period-doubling", "cycle-branch"]);
    assert_close(number(&points[0]["value"]), 229.4, 1e-4);
    assert_close(number(&points[1]["value"]), 313.0, 2e-4);
}

#[test]
fn morris_lecar_has_a_cycle_fold_and_a_homoclinic_orbit() {
    let model = "y = 0.1; v' = y - 0.5*(v + 0.5) - 2*w*(v + 0.7) - 0.5*(1 + tanh((v + 0.01)/0.15))*(v - 1);
        w' = 1.15*(0.5*(1 + tanh((v - 0.1)/0.145)) - w)*cosh((v - 0.1)/0.29); -0.7 <= v <= 0.4; 0 <= w <= 1";
    let expected = [("homoclinic", 0.072930696245), ("cycle-fold", 0.084569483246)];
    assert_points(&diagram(model, "y", [-0.05, 0.15], ""), &expected, 2e-11);
}

/// The value comes from shooting with SciPy's DOP853, on the condition det(M + I) = 0.
#[test]
fn a_cascade_of_doublings_is_followed_to_a_stated_depth() {
    let model = "a = 1; x' = y; y' = z; z' = -a*z - y - x + x^2; -1.5 <= x <= 1.5";
    let project = diagram(model, "a", [0.5, 1.5], "");
    assert_among_points(&project, &[("period-doubling", 0.6303020061596)], 2e-13);
    let values: Vec<f64> = cycle_points(&project).iter().map(|point| number(&point["value"])).collect();
    assert_eq!(values.len(), 4);
    // Feigenbaum's constant.
    assert_close((values[2] - values[1]) / (values[1] - values[0]), 4.669, 0.02);
    assert_close(project.number("diagram.gaps.to"), values[0], 1e-9);
}

#[test]
fn hodgkin_huxley_has_a_doubling_within_a_millionth_of_a_fold() {
    let model = "I = 0; V' = I - 120*m^3*h*(V - 115) - 36*n^4*(V + 12) - 0.3*(V - 10.599);
        m' = 0.1*(25 - V)/(exp((25 - V)/10) - 1)*(1 - m) - 4*exp(-V/18)*m;
        h' = 0.07*exp(-V/20)*(1 - h) - h/(exp((30 - V)/10) + 1);
        n' = 0.01*(10 - V)/(exp((10 - V)/10) - 1)*(1 - n) - 0.125*exp(-V/80)*n;
        -15 <= V <= 115; 0 <= m <= 1; 0 <= h <= 1; 0 <= n <= 1";
    let expected = [
        ("cycle-fold", 6.2645212745),
        ("cycle-fold", 7.8465471202),
        ("period-doubling", 7.8495373981),
        ("period-doubling", 7.9219776757),
        ("cycle-fold", 7.9219854943),
    ];
    assert_among_points(&diagram(model, "I", [0.0, 200.0], ""), &expected, 1e-10);
}

#[test]
fn a_stiff_enzyme_reaction_has_two_torus_points() {
    let model = "k = 4.2; u = 0.1631021*A*B*X; v = 0.046875*A*B*Y; A' = k - u - v - 0.1175*A; B' = 0.5 - u - v;
        X' = u - 2500*X^2 + 2*v - 20*X + 0.001; Y' = 2500*X^2 - v - 1.104*Y; A >= 0; B >= 0; X >= 0; Y >= 0";
    let expected = [("torus", 0.71643356438), ("torus", 0.81856588529)];
    assert_among_points(&diagram(model, "k", [0.1, 5.0], ""), &expected, 2e-11);
}

/// The folds accumulate on the homoclinic point from both sides.
#[test]
fn chua_winds_towards_a_saddle_focus_without_skipping_a_turn() {
    let project = diagram("a = 5; x' = a*(y - x^3/16 + x/6); y' = x - y + z; z' = -14*y", "a", [10.7, 11.5], "");
    let folds = [11.476776960, 10.754921836, 10.907989907, 10.921406538, 10.917937747, 10.918839831];
    assert_among_points(&project, &folds.map(|value| ("cycle-fold", value)), 1e-10);
    assert_among_points(&project, &[("homoclinic", 10.918653951)], 5e-10);
    assert!(items(&project.eval("diagram.homoclinic")).iter().all(|point| point["type"] == "saddle-focus"));
}

/// The period is 3 − 2 log 2 + 3αε^⅔ + O(ε log ε), where −α is the first zero of Airy's function.
#[test]
fn van_der_pol_passes_its_canard_explosion_without_a_fold() {
    let project = diagram("a = 0; x' = (y - x^3/3 + x)/1e-4; y' = a - x", "a", [-1.5, 1.5], "at: 0");
    assert_points(&project, &[], 0.0);
    assert_eq!(family_ends(&project), ["hopf to hopf"]);
    let period = 3.0 - 2.0 * 2f64.ln() + 3.0 * 2.338107 * 1e-4f64.powf(2.0 / 3.0);
    assert_close(project.number("diagram.cycles.period"), period, 4e-4);
}

/// The model is symmetric about I = 0.875, and both Hopf points are subcritical.
#[test]
fn a_canard_in_three_dimensions_has_exactly_one_fold() {
    let model = "I = 0; v' = v - v^3/3 - w + I; w' = 0.005*(u + 0.7 - 0.8*w); u' = 5*(v - u)";
    let points = cycle_points(&diagram(model, "I", [0.0, 2.0], ""));
    assert!(points.len() == 2 && points.iter().all(|point| point["kind"] == "cycle-fold"), "{points:?}");
    assert_close(number(&points[0]["value"]) + number(&points[1]["value"]), 1.75, 1e-11);
}

#[test]
fn the_oregonator_is_bistable_beyond_its_upper_hopf_point() {
    let model = "f = 1; x' = 77.27*(y - x*y + x - 8.375e-6*x^2); y' = (f*z - y - x*y)/77.27; z' = 0.161*(x - z);
        0.5 <= x <= 130000; 0 <= y <= 2000; 0.5 <= z <= 130000";
    let diagram = diagram(model, "f", [0.2, 3.0], "at: [1, 1.55]").eval("diagram");
    let types: Vec<_> = items(&diagram["cycles"]).iter().map(|cycle| cycle["type"].as_str().unwrap()).collect();
    assert_eq!(types, ["stable", "stable", "unstable"]);
    assert_eq!((items(&diagram["cycle_fold"]).len(), items(&diagram["points"]).len()), (2, 4));
    // SciPy's LSODA, at a tolerance of 1e-11, gives the period 302.858044.
    assert_close(number(&diagram["cycles"][0]["period"]), 302.858, 2e-6);
}

/// The parameter all but stands still at both folds.
#[test]
fn a_catalytic_oscillator_has_two_flat_folds() {
    let model = "q = 1; z = 1 - x - y - s; x' = 5*z^2 - 2*x^2 - 10*x*y; y' = q*z - 0.1*y - 10*x*y;
        s' = 0.0675*(z - 0.4*s); x >= 0; y >= 0; s >= 0; x + y + s <= 1";
    let expected = [("cycle-fold", 1.0391629654), ("cycle-fold", 1.0536102808)];
    assert_points(&diagram(model, "q", [0.6, 1.9], ""), &expected, 1e-10);
}

/// A subcritical Hopf point at 0.47187, with the frequency 3.3568, whose equilibrium drifts fast.
/// Both numbers are from mpmath.
#[test]
fn cycles_start_from_a_drifting_equilibrium() {
    let model = "m = 0; x' = m*x - y + 0.9*x*z + 0.76*y^2; y' = x + 0.21*y*z - 0.16*z;
        z' = -0.99*z - 0.92*x^2 + 0.93*x*y - 0.26*z^2; 5 <= x <= 8";
    let cycles = diagram(model, "m", [0.46, 0.48], "at: 0.4718").eval("diagram.cycles");
    assert_eq!(cycles[0]["type"], "unstable");
    assert_close(number(&cycles[0]["period"]), std::f64::consts::TAU / 3.3568, 1e-3);
}
