//! Rates with `abs`, `min`, `max` and `if`. Unless a test says otherwise, the expected values come
//! from the return map to the x-axis, by SciPy's DOP853 at a tolerance of 1e-13.

use super::{assert_points, assert_stable_cycles, diagram, family_ends, items, number};
use crate::support::assert_close;

#[test]
fn galloping_has_small_unstable_cycles_and_a_fold() {
    let model = "U = 1; x' = v; v' = -x + 0.1*(U - 1)*v + 0.1*v*abs(v) - 0.1*v^3";
    let project = diagram(model, "U", [0.5, 1.5], "at: 0.99");
    assert_points(&project, &[("cycle-fold", 0.75983130847)], 2e-11);
    let types: Vec<_> = items(&project.eval("diagram.cycles")).iter().map(|cycle| cycle["type"].clone()).collect();
    assert_eq!(types, ["stable", "unstable"]);
}

/// By averaging, the amplitude is in proportion to 1 − (U − 1)².
#[test]
fn a_family_that_shrinks_linearly_ends_at_its_hopf_point() {
    let model = "U = 1; x' = v; v' = -x + 0.1*(1 - (U - 1)^2)*v - 0.1*v*abs(v)";
    assert_eq!(family_ends(&diagram(model, "U", [-1.0, 3.0], "")), ["hopf to hopf"]);
}

#[test]
fn a_fold_beyond_a_kink_has_all_its_digits() {
    let model = "m = 0; x' = y; y' = -x - 5*max(x - 1, 0) + 0.3*(m + x^2 - 0.2*x^4)*y";
    let project = diagram(model, "m", [-1.5, 1.0], "");
    assert_points(&project, &[("cycle-fold", -0.58881817293)], 5e-11);
    assert_eq!(family_ends(&project), ["hopf to range"]);
}

#[test]
fn a_jump_in_the_rates_counts_in_the_multiplier() {
    let planar = "m = 0.5; x' = y; y' = -x + (m - x^2)*y - if(x > 1, 0.5, 0)";
    for model in [planar.to_string(), format!("{planar}; z' = x - 2*z")] {
        let project = diagram(&model, "m", [-0.5, 2.0], "at: 1");
        assert_stable_cycles(&project, &[6.248782216], 1e-9);
        assert_close(project.number("diagram.cycles[1].multipliers[1].re"), 0.0013257, 1e-4);
    }
}

/// McKean's neuron. Its one equilibrium reaches a kink at I = ±1, and is a stable node beyond.
#[test]
fn a_family_ends_where_an_equilibrium_reaches_a_kink() {
    let model = "I = 0; v' = -v + abs(v + 1) - abs(v - 1) - w + I; w' = 0.1*(v - 0.5*w)";
    let project = diagram(model, "I", [-3.0, 3.0], "at: 0.5");
    assert_stable_cycles(&project, &[35.1689], 2e-6);
    let ends = project.eval("diagram.homoclinic");
    assert_eq!(items(&ends).len(), 2);
    for (end, value) in items(&ends).iter().zip([-1.0, 1.0]) {
        assert_eq!(end["type"], "corner");
        assert!((number(&end["value"]) - value).abs() <= number(&end["error"]).min(1e-8), "{end}");
    }
}

/// The linear part has the eigenvalues ±i√2 at k = 3, where cycles of every size up to the saturation exist.
#[test]
fn a_family_goes_on_from_a_centre_into_saturation() {
    let model = "k = 1; x' = y; y' = z; z' = -2*z - 2*y - x - k*max(-1, min(1, x))";
    assert_eq!(family_ends(&diagram(model, "k", [1.0, 10.0], "")), ["hopf to range"]);
}

/// Wang's (2006) limited treatment. The loop also passes the state without disease. SciPy's DOP853 makes the saddle's
/// manifolds meet at this value. Its eigenvalues, 4.2 and −0.09, make the cycle unstable there, so it must first fold.
#[test]
fn a_homoclinic_loop_may_pass_a_saddle_in_a_face() {
    let model = "b = 0.01; S' = 100 - 0.1*S - b*S*I; I' = b*S*I - 1.1*I - 6*min(I, 4); S, I >= 0";
    let project = diagram(model, "b", [0.0, 0.01], "");
    super::assert_among_points(&project, &[("homoclinic", 0.007720799756)], 1e-8);
    assert_eq!(project.eval("[count(diagram.cycle_fold), count(diagram.gaps)]"), serde_json::json!([1, 0]));
}

/// A threshold-linear ring. Its cycle shrinks into the folds at which y or z drops out: t = 17/24 and 22/15.
#[test]
fn a_family_may_end_where_a_branch_turns_at_a_corner() {
    let model = "t = 1; x' = -x + max(0, t - 1.5*y - 0.75*z); y' = -y + max(0, 1 - 1.5*z - 0.75*x);
        z' = -z + max(0, 1 - 1.5*x - 0.75*y); x, y, z >= 0";
    let project = diagram(model, "t", [0.5, 2.0], "");
    assert_eq!(project.number("count(diagram.gaps)"), 0.0);
    assert_close(project.number("min(diagram.families.from, diagram.families.to)"), 17.0 / 24.0, 1e-10);
    assert_close(project.number("max(diagram.families.from, diagram.families.to)"), 22.0 / 15.0, 1e-10);
}

/// Where both rates are linear the equilibrium is a node once w > 17/6, and no orbit turns round it.
#[test]
fn the_gap_after_a_cycle_that_grows_without_bound_is_no_wider_than_its_way() {
    let model = "w = 1; E' = -E + max(0, w*E - 2*I + 1); I' = (-I + max(0, 2*E - 0.5*I))/3";
    let project = diagram(model, "w", [0.0, 4.0], "");
    assert!((2.81..3.0).contains(&project.number("diagram.gaps.to")));
}
