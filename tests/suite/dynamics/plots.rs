use super::drawn::Drawn;
use super::{directive, report};
use crate::support::Project;

#[test]
fn a_function_breaks_at_its_poles() {
    let drawn = Drawn::of(&directive("plot", "y: tan(x); for: {x: [0, 6]}"));
    assert!(drawn.svg.contains(">10<"), "the poles flatten the curve");
    let long: Vec<_> = drawn.series.iter().filter(|series| series.points.len() > 10).collect();
    assert_eq!(long.len(), 3);
    assert!(long.iter().all(|series| series.worst(|x, y| (y.atan() - x).sin()) < 1e-7));
}

#[test]
fn a_result_is_plotted_against_a_parameter() {
    let simulation = report("k = 1; x' = -k*x", "simulate run", "from: {x: 1}; until: 1; show: false");
    let drawn = Drawn::of(&(simulation + &directive("plot", "y: run.final.x; for: {k: [0, 2]}")));
    assert!(drawn.series[0].points.len() > 30 && drawn.series[0].worst(|k, x| x - (-k).exp()) < 1e-8);
}

#[test]
fn an_implicit_curve_lies_on_its_equation() {
    let drawn = Drawn::of(&directive("plot", "curve: x^2 + 4*y^2 = 1; for: {x: [-2, 2], y: [-1, 1]}"));
    assert!(drawn.series.len() == 1 && drawn.series[0].worst(|x, y| x * x + 4.0 * y * y - 1.0) < 1e-7);
}

#[test]
fn panels_redraw_a_directive_with_joined_settings() {
    let simulation = report("a = 0; b = 0; x' = a + b", "simulate run", "from: {x: 0}; until: 1; show: false");
    let drawn = Drawn::of(
        &(simulation + &directive("plot", "of: run; set: {a: 1}; panels: [{set: {b: 1}}, {set: {b: 2}, until: 2}]")),
    );
    let ends: Vec<_> =
        drawn.series.iter().map(|series| (series.panel.as_str(), series.points.last().unwrap().clone())).collect();
    assert_eq!(ends, [("(a)", vec![1.0, 2.0]), ("(b)", vec![2.0, 6.0])]);
}

#[test]
fn data_have_gaps_and_their_names_stay_text() {
    let plot = directive("plot", "data: weekly; x: week; y: 2*cases; name: =1+1 <b>");
    let project = Project::with_report(&(directive("data weekly", "file: weekly.csv") + &plot));
    project.write("weekly.csv", "Week,Cases\n1,3\n2,4\n3,\n4,6\n5,7\n");
    let drawn = Drawn::built(&project);
    assert_eq!(
        drawn.csv.lines().skip(2).take(2).collect::<Vec<_>>(),
        [",1,solid,'=1+1 <b>,2,8", ",2,solid,'=1+1 <b>,4,12"]
    );
    assert!(!drawn.svg.contains("<b>"));
}

#[test]
fn titles_and_names_hold_values() {
    let drawn = Drawn::of(&directive(
        "plot",
        "x: [0, 1]; y: [0, 1]; title: 'At $k = `{eval} 1/4`$'; name: 'slope `{eval} 2 - 1`'",
    ));
    assert_eq!((drawn.series[0].panel.replace(' ', ""), drawn.series[0].name.as_str()), ("Atk=0.25".into(), "slope 1"));
}

#[test]
fn extreme_numbers_are_drawn() {
    for options in [
        "x: [1, 2]; y: [1e-300, 1e300]; log: y",
        "x: [-1e300*1e8, 1e300*1e8]; y: [0, 0]",
        "x: [1, 1]; y: [1e-300/1e20, 2e-300/1e20]",
        "x: [0, 1]; y: [-1, -2]; log: [x, y]",
        "y: x; for: {x: [1, 1 + 1e-13]}; zoom: {x: [5, 6]}",
        "y: exp(x); for: {x: [0, 1000]}; zoom: {x: [1, 2]}",
    ] {
        let svg = Drawn::of(&directive("plot", options)).svg;
        let shapes = svg.split_once("</style>").unwrap().1;
        assert!(!["NaN", "inf", "2147483"].iter().any(|fault| shapes.contains(fault)), "{options}");
    }
}

#[test]
fn a_long_simulation_makes_a_small_drawing() {
    let drawn = Drawn::of(&report("x' = y; y' = -x", "simulate", "from: {x: 1, y: 0}; until: 20000; y: x"));
    assert!(drawn.svg.len() < 80_000, "{} bytes", drawn.svg.len());
}

#[test]
fn mistakes_in_a_plot_are_explained() {
    for (options, fragment) in [
        ("title: Nothing", "nothing to plot"),
        ("y: x^2", "for: {x: [0, 1]}"),
        ("x: [1, 2]; y: [1, 2, 3]", "`y` has 3 values here, but `x` has 2"),
        ("x: 1; y: 1; colour: bleu", "did you mean `blue`"),
        ("x: 1; y: 1; log: y; y_range: [0, 1]", "cannot reach zero"),
        ("layers: [{x: 1, y: 1, color: red}]", "did you mean `colour`"),
        ("y: sqrt(-x); for: {x: [1, 2]}", "report.md:2"),
        ("x: 1; y: 1; title: $\\nope$", "\\nope"),
    ] {
        Project::with_report(&directive("plot", options)).run(&["build", "report.md"]).fails_with(&[fragment]);
    }
}
