//! Families whose features lie many orders of magnitude apart. Unless a test says otherwise, the periods
//! come from runs of SciPy's LSODA or DOP853 at a tolerance of 1e-11, in logarithms where troughs are deep.

use serde_json::Value as Json;

use super::{assert_stable_cycles, cycle_points, diagram, family_ends, items, number};
use crate::support::Project;

/// Lengyel and Epstein's model. At a = 0 its equilibria fill the axis of v.
#[test]
fn a_range_may_start_at_zero() {
    let model = "a = 20; u' = a - u - 4*u*v/(1 + u^2); v' = 4*(u - u*v/(1 + u^2)); u, v >= 0";
    for range in [[1.0, 60.0], [0.0, 60.0], [0.0, 1e4]] {
        assert_stable_cycles(&diagram(model, "a", range, "at: 20"), &[3.45813], 1e-6);
    }
}

/// Kirschner and Panetta (1998). The tumour falls to 10⁻⁸⁰⁰, and the other states follow it down.
#[test]
fn a_trough_may_lie_below_the_least_float() {
    let model = "c = 0.02; E' = c*T - 0.03*E + 0.1245*E*L/(2e7 + L); T' = 0.18*T*(1 - 1e-9*T) - E*T/(1e5 + T);
        L' = 5*E*T/(1e3 + T) - 10*L; E, T, L >= 0";
    let project = diagram(model, "c", [1e-5, 0.05], "at: 0.012");
    assert_eq!(family_ends(&project), ["hopf to homoclinic"]);
    assert_stable_cycles(&project, &[10734.0], 1e-4);
}

/// The period grows in proportion to K, and the cycle is never a homoclinic orbit.
#[test]
fn an_enriched_prey_cycles_however_slowly() {
    let model = "K = 1; x' = x*(1 - x/K) - x*y/(1 + x); y' = 0.5*x*y/(1 + x) - 0.2*y; x, y >= 0";
    let project = diagram(model, "K", [0.1, 1e4], "at: 3000");
    assert_eq!(family_ends(&project), ["hopf to range"]);
    assert_stable_cycles(&project, &[17356.44697], 1e-9);
}

/// The multiplier stays within 0.01 of 1 for long, beside a mode that is a thousand times as fast as the cycle.
#[test]
fn a_stiff_infection_has_no_false_folds() {
    let model = "r = 1; T' = 1e4 + r*T*(1 - T/2e11) - 0.01*T - 1e-12*V*T; I' = 1e-12*V*T - 0.3*I;
        V' = 300*I - 0.7*V; T, I, V >= 0";
    let project = diagram(model, "r", [0.0, 3.0], "at: 0.5");
    assert!(cycle_points(&project).is_empty());
    assert_stable_cycles(&project, &[44.33179149], 1e-9);
}

/// The Oregonator in the plane has two Hopf points, and relaxation cycles between them.
#[test]
fn a_family_that_ends_in_tiny_cycles_is_followed_once() {
    let model = "f = 1; x' = (x*(1 - x) - f*z*(x - 2e-4)/(x + 2e-4))/0.01; z' = x - z; x, z >= 0";
    assert_eq!(family_ends(&diagram(model, "f", [0.1, 3.0], "")), ["hopf to hopf"]);
}

/// Greitzer's compressor has a Hopf point outside the range, where the throttle and the flow are both zero.
#[test]
fn a_parameter_keeps_its_size_where_all_terms_vanish() {
    let model = "gamma = 0.7; phi' = 0.3 + 0.18*(1 + 1.5*(phi/0.25 - 1) - 0.5*(phi/0.25 - 1)^3) - psi;
        psi' = phi - gamma*sqrt(psi); phi >= -18.2; 0 <= psi <= 52.5";
    assert!(items(&diagram(model, "gamma", [0.6609724, 0.712079], "").eval("diagram.gaps")).is_empty());
}

/// Shimizu and Morioka's model. Mirror families, on their different meshes, end at the same homoclinic point.
/// Below 0.6382 lie countless further families, which no Hopf point leads to.
#[test]
fn two_ranges_list_the_same_points_beside_a_saddle() {
    let model = "a = 0.5; x' = y; y' = x - 0.75*y - x*z; z' = -a*z + x^2";
    let [wide, narrow] = [[0.2, 1.5], [0.5, 1.2]].map(|range| {
        let project = diagram(model, "a", range, "");
        let (points, gaps) = (cycle_points(&project), project.eval("diagram.gaps"));
        let is_known =
            |value: f64| items(&gaps).iter().all(|gap| !(number(&gap["from"])..number(&gap["to"])).contains(&value));
        assert!(!is_known(0.63444));
        let shared = points
            .iter()
            .filter(|point| (0.5..1.2).contains(&number(&point["value"])) && is_known(number(&point["value"]) + 1e-6));
        shared.map(|point| point["kind"].clone()).collect::<Vec<_>>()
    });
    assert!(!narrow.is_empty());
    assert_eq!(wide, narrow);
}

/// Glendinning and Sparrow (1984). The steps fall differently in each range.
#[test]
fn what_one_range_lists_in_a_spiral_another_lists_or_calls_unknown() {
    let model = "m = 1; x' = y; y' = z; z' = -0.4*z - y + m*x - x^2";
    let projects = [[0.1, 2.0], [0.7, 1.8], [0.2, 5.0]].map(|range| diagram(model, "m", range, ""));
    let survey = |project: &Project| (cycle_points(project), project.eval("diagram.gaps"));
    let surveys = projects.each_ref().map(survey);
    let points = surveys.iter().flat_map(|(points, _)| points);
    let in_spiral: Vec<&Json> = points.filter(|point| (1.0233..1.0235).contains(&number(&point["value"]))).collect();
    assert!(in_spiral.len() >= 9, "{in_spiral:?}");
    for (listed, gaps) in &surveys {
        for point in &in_spiral {
            let value = number(&point["value"]);
            let is_same =
                |other: &Json| other["kind"] == point["kind"] && (number(&other["value"]) - value).abs() < 1e-9;
            // The wide gaps are those of other families.
            let covers = |gap: &Json| {
                let (from, to) = (number(&gap["from"]), number(&gap["to"]));
                to - from < 1e-4 && (from..=to).contains(&value)
            };
            assert!(listed.iter().any(is_same) || items(gaps).iter().any(covers), "{} at {value}", point["kind"]);
        }
    }
}
