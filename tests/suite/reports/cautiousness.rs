use serde_json::json;

use super::verdicts;
use crate::support::{Project, assert_close};

const REPORT: &str = "reports/cautiousness.md";

/// The errata are the printed values that SymPy, mpmath, SciPy and AUTO-07p contradict too.
#[test]
fn the_paper_holds_but_for_five_errata() {
    let project = Project::shipped();
    let build = project.run(&["build", REPORT]).succeeds();
    assert!(!build.stderr.contains("warning"), "{}", build.stderr);
    let found = verdicts(&project, REPORT, &[], 0);
    assert_eq!(found.keys().collect::<Vec<_>>(), ["agrees", "erratum", "exact"]);
    assert_eq!(found["erratum"], ["gamma-HB", "gamma-HM", "gamma-FLC", "R0-SN", "R0-low"]);
    for id in
        ["gamma-TR", "backward-bound", "gamma-a", "gamma-b", "gamma-c", "R0-general", "a", "d", "R0-of-I", "Dulac"]
    {
        assert!(found["exact"].contains(&id.to_string()), "{id}");
    }

    let claims = project.read("data/cautiousness-values.csv");
    project.write("data/cautiousness-values.csv", claims.replace("0.3569024925", "0.3569024935"));
    assert_eq!(verdicts(&project, REPORT, &[], 1)["differs"], ["gamma-SN"]);
}

#[test]
fn the_numbers_follow_from_the_equations() {
    let project = Project::shipped();
    // β/(μ + μ′ + α) − μ/λ, as the paper prints it.
    assert_eq!(project.eval_in(REPORT, "exact(diagram.branch.value)"), json!("4969/31000"));
    for (expression, expected, tolerance) in [
        // From SymPy, mpmath and SciPy.
        ("diagram.hopf.value", 0.349637575275455, 1e-11),
        ("diagram.fold.value", 0.356902492506181, 1e-11),
        ("P_slope(diagram.hopf.state.I)", 0.00599450657027, 1e-11),
        ("plane.bogdanov_takens[1].at.rho", 0.0026004945778, 1e-8),
        ("plane.bogdanov_takens[2].at.gamma", 0.40402347952, 1e-8),
        ("plane.generalised_hopf.at.rho", 0.134966449282, 1e-8),
        ("plane.cycle_fold.ends[1].at.gamma", 0.165403993, 1e-8),
        // From SciPy, and from AUTO-07p on meshes refined until they stopped moving.
        ("diagram.homoclinic.value", 0.349897289841, 1e-9),
        ("diagram.cycle_fold.value", 0.350058518673, 1e-9),
        // In closed form, from R0 = βλ/((μ + μ′ + α)(μ + γλ)).
        ("indices[1].mu", -0.01 * (0.32 + 3.497) / (0.31 * 3.507), 1e-14),
        // From SciPy's DOP853 on log I.
        ("run.at.I[1]", 2.82253186e-16, 1e-8),
        ("run.final.I", 71.2607044, 1e-8),
    ] {
        assert_close(project.eval_in(REPORT, expression).as_f64().unwrap(), expected, tolerance);
    }
}

/// The Hopf point is from SymPy, mpmath and SciPy, and the homoclinic point also from AUTO-07p.
#[test]
fn crowded_hospitals_give_another_account_with_no_edit() {
    let (project, crowded) = (Project::shipped(), ["-P", "rho=0.2"]);
    project.run(&[&["build", REPORT], &crowded[..]].concat()).succeeds();
    let page = project.read("site/cautiousness.html");
    assert!(page.contains("Their family has no fold.") && !page.contains("turn back as unstable"));
    assert!(!page.contains("the one printed value") && page.contains("few of them apply"));
    let found = verdicts(&project, REPORT, &crowded, 0);
    assert!(["gamma-FLC", "X-cycles"].iter().all(|id| found["not-applicable"].contains(&id.to_string())));
    let diagram =
        project.run(&[&["eval", REPORT, "diagram", "--format", "json"], &crowded[..]].concat()).succeeds().json();
    assert_eq!(diagram["hopf"][0]["criticality"], "subcritical");
    assert_close(diagram["hopf"][0]["value"].as_f64().unwrap(), 0.39747654801018, 1e-11);
    assert_close(diagram["homoclinic"][0]["value"].as_f64().unwrap(), 0.3969981212, 1e-9);
}
