use serde_json::Value as Json;

use super::with_model;
use crate::support::Project;

/// A fold at a = b²/4 = 9/16, and R0 = 2β.
const MODEL: &str = "a = 0\nb = 1.5\nx' = -a + b*x - x^2\n-3 <= x <= 3";
const DIAGRAM: &str = "```{bifurcation d}\nvary: a\nrange: [0, 1]\n```";

fn project(claims: &[&str]) -> Project {
    let lines: String = claims.iter().map(|fields| format!("- {{{fields}}}\n")).collect();
    with_model(MODEL, &format!("{DIAGRAM}\n\n```{{claims}}\n{lines}```"))
}

fn checked(project: &Project, flags: &[&str]) -> (i32, Vec<Json>) {
    let run = project.run(&[&["check", "report.md", "--format", "json"], flags].concat());
    assert_ne!(run.status, 2, "{}", run.stderr);
    (run.status, run.json()["claims"].as_array().unwrap().clone())
}

#[test]
fn each_verdict_follows_its_rule() {
    let cases = [
        ("value: d.fold.value, claimed: 9/16", "exact"),
        ("value: d.fold.value, claimed: 0.56250", "exact"),
        ("value: d.fold.value, claimed: b^2/4", "exact"),
        ("value: d.fold.value, claimed: 5/9", "differs"),
        ("value: 2/3, claimed: 0.667", "agrees"),
        ("value: 2/3, claimed: 0.666", "agrees"),
        ("value: -2/3, claimed: −0.666", "agrees"),
        ("value: 2/3, claimed: 0.668", "differs"),
        ("value: 2/3, claimed: 0.6660", "differs"),
        ("value: 2/3, claimed: -0.667", "differs"),
        ("value: 2/3, claimed: 66.7%", "agrees"),
        ("value: 2/3000, claimed: 6.67 × 10⁻⁴", "agrees"),
        ("value: 2/3000, claimed: 6.68e-4", "differs"),
        ("value: 0.7, claimed: 0.6", "differs"),
        ("value: 3, claimed: 2", "differs"),
        ("value: 2/3, claimed: 0.68, tolerance: 0.02", "agrees"),
        ("value: 2/3, claimed: 0.68, tolerance: 1%", "differs"),
        ("value: 2/3, claimed: 0.68, corrected: 0.67", "erratum"),
        ("value: 2/3, claimed: 0.68, corrected: 0.69", "differs"),
        ("value: 2/3, claimed: 0.67, corrected: 0.667", "differs"),
        ("value: d.fold.kind, claimed: Fold", "agrees"),
        ("value: d.fold.kind, claimed: hopf", "differs"),
        ("value: d.fold.value < 1, claimed: true", "agrees"),
        ("value: d.fold.value > 1, claimed: true", "differs"),
        ("value: '[1/3, 2]', claimed: [0.33, 2]", "agrees"),
        ("value: '[1/3, 2]', claimed: [0.33]", "differs"),
        ("value: d.hopf.value, claimed: 0.5", "unresolved"),
        ("value: sqrt(2), claimed: 1.41421356237309504880", "unresolved"),
        ("value: sqrt(2), claimed: 1.41421356237409504880", "differs"),
        ("value: (sqrt(2) + 1e17) - 1e17, claimed: 1.4", "unresolved"),
        ("value: (b^2 - 1)/(b - 1), claimed: b + 1, for: {b: [1, 2]}", "exact"),
        ("value: m.x', claimed: x*(b - x) - a, for: {x: [0, 1], b: [1, 2]}", "exact"),
        ("value: sin(2*y), claimed: 2*sin(y)*cos(y), for: {y: [0, 1]}", "agrees"),
        ("value: d.fold.value, claimed: b^2/4, for: {b: [0.5, 1.5]}", "agrees"),
        ("value: d.fold.value, claimed: b^2/3, corrected: b^2/4, for: {b: [0.5, 1.5]}", "erratum"),
        ("value: y/3, claimed: 0.333333333333333333333*y, for: {y: [0, 1]}", "differs"),
        ("value: abs(y), claimed: y, for: {y: [-0.001, 1]}", "differs"),
        ("value: y^2 < 1, claimed: y < 1, for: {y: [0, 2]}", "agrees"),
        ("value: d.fold.value, claimed: b^2/4, for: {b: [1, 5]}", "unresolved"),
    ];
    let (status, claims) = checked(&project(&cases.map(|(fields, _)| fields)), &[]);
    assert_eq!((status, claims.len()), (1, cases.len()));
    for (claim, (fields, verdict)) in claims.iter().zip(cases) {
        assert_eq!(claim["verdict"], verdict, "{fields}: {claim}");
    }
}

#[test]
fn a_difference_counts_the_digits_that_match() {
    let (_, claims) = checked(&project(&["value: pi, claimed: 3.14169", "value: pi, claimed: 31.4"]), &[]);
    assert_eq!([&claims[0]["matching_digits"], &claims[1]["matching_digits"]], [4, 0]);
}

#[test]
fn an_override_touches_only_the_claims_that_depend_on_it() {
    let project = project(&[
        "value: d.fold.value, claimed: 9/16",
        "value: 'with(d.fold.value, b = 1)', claimed: 1/4",
        "value: m.a, claimed: 0",
    ]);
    let verdicts = |flag: &str| {
        let (status, claims) = checked(&project, &["-P", flag]);
        assert_eq!(status, 0);
        claims.iter().map(|claim| claim["verdict"].as_str().unwrap().to_string()).collect::<Vec<_>>()
    };
    assert_eq!(verdicts("b=1.2"), ["not-applicable", "exact", "exact"]);
    assert_eq!(verdicts("b=2.5"), ["not-applicable", "exact", "exact"], "the fold has left the range");
    assert_eq!(verdicts("a=0.1"), ["exact", "exact", "not-applicable"], "a varied parameter's own value is not used");
    assert_eq!(verdicts("b=1.50"), ["exact", "exact", "exact"]);
    assert_eq!(checked(&project, &["-P", "b=1.2"]).1[0]["computed"], 0.36);
}

#[test]
fn claims_come_from_files_and_prose() {
    let prose = "At `{claim} d.fold.value = 0.56`, or `{claim} fold`.\n\n```{claims}\nfile: claims.csv\n```";
    let project = with_model(MODEL, &format!("{DIAGRAM}\n\n{prose}"));
    project
        .write("claims.csv", "ID,Value,Claimed,For,Page\nfold,d.fold.value,9/16,,3\nsquare,b*b,b^2,\"b: [0, 1]\",4\n");
    let (status, claims) = checked(&project, &[]);
    let found: Vec<_> =
        claims.iter().map(|claim| (claim["id"].as_str().unwrap(), claim["verdict"].as_str().unwrap())).collect();
    assert_eq!((status, found), (0, vec![("d.fold.value", "agrees"), ("fold", "exact"), ("square", "exact")]));
    project.write("claims.csv", "id,value,claimed,tolerence\nfold,1,1,0.1\n");
    project.run(&["check", "report.md"]).fails_with(&["claims.csv:1:18", "did you mean `tolerance`?"]);
}

#[test]
fn a_mistake_in_a_claim_is_an_error_and_no_verdict() {
    for (claims, fragment) in [
        (&["value: d.fold.valeu, claimed: 1"][..], "did you mean `value`?"),
        (&["value: 1"], "`claimed` is missing"),
        (&["value: 1, claimed: 1, sorce: Table 1"], "did you mean `source`?"),
        (&["id: a, value: 1, claimed: 1", "id: a, value: 2, claimed: 2"], "two claims have the id `a`"),
        (&["value: d.fold, claimed: 1"], "its fields are"),
    ] {
        project(claims).run(&["check", "report.md"]).fails_with(&[fragment]);
    }
}
