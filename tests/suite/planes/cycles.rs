//! Curves on which cycles bifurcate, and the crossings of any curve with given lines.

use serde_json::Value as Json;

use super::{assert_at, at, items, project, quiet};
use crate::support::{Project, assert_close};

/// The plane of `a` and `b`, with cycles. Lines of the model are parted by semicolons.
fn plane(model: &str, ranges: &str, lines: &str) -> Project {
    let model = format!("a = 0\nb = 0\n{}", model.replace("; ", "\n"));
    project(&model, "curves", &format!("plane: {{{ranges}}}\ncycles: true\nat: {{{lines}}}"))
}

/// Circles of radius √r, which grow at this rate and turn at the rate 1.
fn circles(rate: &str) -> String {
    format!("r = x^2 + y^2; x' = x*({rate}) - y; y' = y*({rate}) + x")
}

fn crossings<'a>(map: &'a Json, kind: &str) -> Vec<&'a Json> {
    items(&map["crossings"]).iter().filter(|crossing| crossing["kind"] == kind).collect()
}

/// The ends of the one curve of a kind.
fn ends<'a>(map: &'a Json, kind: &str) -> Vec<(&'a str, &'a Json)> {
    assert_eq!(items(&map[kind]).len(), 1, "{}", map[kind]);
    items(&map[kind][0]["ends"]).iter().map(|end| (end["on"].as_str().unwrap(), end)).collect()
}

fn reasons<'a>(map: &'a Json, kind: &str) -> Vec<&'a str> {
    ends(map, kind).into_iter().map(|(on, _)| on).collect()
}

fn names(map: &Json) -> Vec<&str> {
    items(&map["regions"]).iter().map(|region| region["name"].as_str().unwrap_or("unknown")).collect()
}

const CAUTIOUS: &str =
    "f = 0.05*S*I/(1 + a*S); S' = 10 - 0.01*S - f; I' = f - 0.11*I - 0.2*I/(1 + b*I); S, I >= 0; infected I";

/// The values are from AUTO-07p and from shooting, which agree to 10⁻¹¹.
#[test]
fn the_cautiousness_model_has_a_homoclinic_curve_and_a_fold_of_cycles() {
    let map = quiet(&plane(CAUTIOUS, "a: [0.15, 0.42], b: [0.002, 0.25]", "b: [0.01, 0.05, 0.1, 0.13, 0.2]"));
    let expected: [(&str, &[f64]); 3] = [
        ("hopf", &[0.1711636680, 0.2833732087, 0.3496375753, 0.3701269971, 0.3974765480]),
        ("homoclinic", &[0.1770513889, 0.2854036423, 0.3498972898, 0.3696637731, 0.3969981212]),
        ("cycle-fold", &[0.1770513889, 0.2854048693, 0.3500585187, 0.3701375779]),
    ];
    for (kind, values) in expected {
        assert_eq!(crossings(&map, kind).len(), values.len(), "{kind}");
        crossings(&map, kind).iter().zip(values).for_each(|(found, value)| assert_close(at(found)[0], *value, 1e-9));
    }
    assert_close(crossings(&map, "cycle-fold")[2]["period"].as_f64().unwrap(), 280.69854, 4e-8);
    assert_eq!(reasons(&map, "homoclinic"), ["bogdanov-takens"; 2]);
    assert_eq!(reasons(&map, "cycle_fold"), ["homoclinic", "generalised-hopf"]);
    let neutral_saddle = at(ends(&map, "cycle_fold")[0].1);
    assert!((neutral_saddle[0] - 0.165403993).abs() < 1e-9 && (neutral_saddle[1] - 0.004434645).abs() < 1e-9);
    assert_eq!(
        names(&map)[..4],
        ["disease-free and endemic", "disease-free", "endemic", "disease-free and 1 stable cycle"]
    );
}

#[test]
fn curves_that_no_line_of_the_grid_meets_start_at_their_points() {
    let map = quiet(&plane(CAUTIOUS, "b: [0, 5], a: [0, 10]", "a: 0.3500585187"));
    assert_eq!(reasons(&map, "homoclinic"), ["bogdanov-takens"; 2]);
    assert_close(at(crossings(&map, "cycle-fold")[0])[0], 0.1, 1e-8);
}

/// From AUTO-07p and from shooting, which agree to 10⁻¹⁰. Lines of `at` lie on both edges.
#[test]
fn rosslers_cycle_doubles_its_period() {
    let model = "x' = -y - z; y' = x + b*y; z' = 0.2 + z*(x - a)";
    let map = quiet(&plane(model, "a: [2.5, 3.95], b: [0.15, 0.2]", "b: [0.15, 0.2]"));
    let found = crossings(&map, "period-doubling");
    for (crossing, [value, period]) in found.iter().zip([[3.915703412, 5.930899110], [2.832445028, 5.769820017]]) {
        assert_close(at(crossing)[0], value, 1e-9);
        assert_close(crossing["period"].as_f64().unwrap(), period, 1e-9);
    }
    assert_eq!(found.len(), 3);
}

/// The fold lies at a = −b²/4, and the bistable region has the area 1.5³/12.
#[test]
fn a_fold_of_cycles_leaves_a_generalised_hopf_point() {
    let project = plane(&circles("a + b*r - r^2"), "a: [-1, 1], b: [-1, 1.5]", "b: [1, 0.001], a: -0.09");
    let map = quiet(&project);
    let found = crossings(&map, "cycle-fold");
    assert_eq!(found.len(), 3);
    assert_at(found[0], [-0.25, 1.0]);
    assert!((at(found[1])[0] + 0.25e-6).abs() < 1e-12);
    assert_at(found[2], [-0.09, 0.6]);
    assert_at(ends(&map, "cycle_fold")[0].1, [-0.5625, 1.5]);
    assert_eq!(names(&map), ["1 stable cycle", "1 stable", "1 stable and 1 stable cycle"]);
    assert_close(project.number("map.regions[3].share"), 0.28125 / 5.0, 1e-4);
}

#[test]
fn a_fold_of_cycles_turns_at_a_cusp_closes_or_ends_on_a_limit() {
    // 27a² = 4b³
    let map = quiet(&plane(&circles("0.2*(a + b*(r - 3) - (r - 3)^3)"), "a: [-1, 1], b: [-0.5, 1]", "b: 0.75"));
    assert_eq!((reasons(&map, "cycle_fold"), names(&map)), (vec!["top"; 2], vec!["1 stable cycle", "2 stable cycles"]));
    assert_at(crossings(&map, "cycle-fold")[1], [0.25, 0.75]);
    assert_at(&map["cycle_fold"][0]["min"]["b"], [0.0, 0.0]);

    let map = quiet(&plane(&circles("0.25 - a^2 - b^2 - (r - 1)^2"), "a: [-1, 1], b: [-1, 1]", "b: 0.3"));
    assert!(ends(&map, "cycle_fold").is_empty() && crossings(&map, "cycle-fold").len() == 2);
    assert_at(&map["cycle_fold"][0]["max"]["a"], [0.5, 0.0]);

    let map = quiet(&plane(&(circles("a + b*r - r^2") + "; b - a <= 1.25"), "a: [-1, 1], b: [-1, 1.5]", "b: 0.5"));
    assert_eq!(reasons(&map, "cycle_fold"), ["limit", "generalised-hopf"]);
    assert_at(ends(&map, "cycle_fold")[0].1, [-0.25, 1.0]);
}

/// A second oscillator grows at the rate a − b² beside the unit circle. Where it does, orbits fill a torus.
#[test]
fn beyond_a_torus_curve_the_attractors_are_not_known() {
    let second = "g = a*r - b^2 - u^2 - v^2; u' = u*g - 0.37*v; v' = v*g + 0.37*u";
    let project = plane(&format!("{}; {second}", circles("1 - r")), "a: [-0.5, 0.5], b: [-1, 1]", "b: 0.5");
    let run = project.run(&["eval", "report.md", "map", "--format", "json"]).succeeds();
    assert!(run.stderr.contains("solutions settle on neither an equilibrium nor a cycle"), "{}", run.stderr);
    let map = run.json();
    assert_at(crossings(&map, "torus")[0], [0.25, 0.5]);
    assert_eq!(names(&map), ["1 stable cycle", "unknown"]);
    assert_eq!(map["regions"][1]["stable"], 0);
}

/// The cycles are the levels H = a − b² of an energy, and the level ¼ joins the saddles at x = ±1.
#[test]
fn a_heteroclinic_cycle_is_followed() {
    let model = "H = y^2/2 + x^2/2 - x^4/4; x' = y; y' = x^3 - x - y*(H - a + b^2); -1.5 <= x <= 1.5; -1 <= y <= 1";
    let map = plane(model, "a: [0.15, 0.4], b: [0.05, 0.3]", "b: 0.2").eval("map");
    assert_eq!(reasons(&map, "homoclinic"), ["bottom", "top"]);
    assert_close(at(crossings(&map, "homoclinic")[0])[0], 0.29, 1e-8);
}

/// The mean of x² on the circle is b/2, so z invades where b > 2a.
#[test]
fn the_invasion_of_a_cycle_parts_two_regions() {
    let project = plane(&(circles("b - r") + "; z' = z*(x^2 - a - z); z >= 0"), "a: [0.05, 1], b: [-0.5, 1.5]", "b: 1");
    assert_eq!(names(&quiet(&project)), ["1 stable cycle without z", "1 stable cycle", "1 stable without z"]);
    assert_close(project.number("map.regions[2].share"), 0.49 / 1.9, 1e-3);
}

#[test]
fn a_region_whose_slices_disagree_has_no_name() {
    let project = plane(&(circles("a - r") + "; x <= 0.7 + 0*b; u' = b - u"), "a: [-1, 1], b: [0, 1]", "b: 0.5");
    let run = project.run(&["eval", "report.md", "map", "--format", "json"]).succeeds();
    assert!(run.stderr.contains("are not those of its region"), "{}", run.stderr);
    assert!(names(&run.json()).contains(&"unknown"));
}

/// With the rate a + br − kr², the fold lies at a = −b²/4k.
#[test]
fn a_crossing_has_a_derivative() {
    let project = plane(&("k = 1; ".to_string() + &circles("a + b*r - k*r^2")), "a: [-1, 1], b: [-1, 1.5]", "b: 1");
    assert_close(project.number("diff(map.crossings[1].at.a, k)"), 0.25, 1e-6);
}

#[test]
fn crossings_need_no_cycles() {
    let project =
        project("a = 0\nb = 0\nx' = a + b*x - x^3", "curves", "plane: {a: [-1, 1], b: [-1, 3]}\nat: {b: 0.75, a: 1}");
    let map = quiet(&project);
    assert_eq!(items(&map["crossings"]).len(), 3);
    for (found, expected) in
        crossings(&map, "fold").into_iter().zip([[-0.25, 0.75], [0.25, 0.75], [1.0, 6.75f64.cbrt()]])
    {
        assert_at(found, expected);
    }
    project.run(&["eval", "report.md", "count(map.homoclinic)"]).fails_with(&["`cycles: true`"]);
}

#[test]
fn a_line_must_lie_in_the_plane() {
    for (lines, message) in
        [("c: 0", "`c` is not a parameter of the plane"), ("b: [0, 2]", "2 lies outside the range of `b`")]
    {
        plane(&circles("a + b*r - r^2"), "a: [-1, 1], b: [-1, 1]", lines)
            .run(&["check", "report.md"])
            .fails_with(&[message]);
    }
}
