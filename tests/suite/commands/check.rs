use serde_json::json;

use crate::support::Project;

fn with_every_verdict() -> Project {
    Project::with_report(
        "---\nparams: {k: 2}\n---\n```{claims}\n\
         - {id: half, value: 1/2, claimed: 1/2, source: Table 1}\n\
         - {id: root, value: sqrt(2), claimed: 1.414}\n\
         - {id: slip, value: sqrt(3), claimed: 1.723, corrected: 1.732}\n\
         - {id: '<a> & \"b\"', value: sqrt(5), claimed: 2.263}\n\
         - {id: none, value: sqrt(-1), claimed: 1}\n\
         - {id: moved, value: k, claimed: 2}\n```\n",
    )
}

#[test]
fn the_table_shows_each_claim_and_then_what_failed() {
    let project = with_every_verdict();
    let run = project.run(&["check", "report.md", "-P", "k=3"]);
    assert_eq!((run.status, run.stderr.as_str()), (1, ""));
    let lines: Vec<String> =
        run.stdout.lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ")).collect();
    assert_eq!(lines[..2], ["report.md", "verdict basis claim claimed computed digits matched gap source"]);
    assert!(lines[2].starts_with("exact proof half 1/2 1/2") && lines[2].ends_with("Table 1"), "{}", run.stdout);
    assert!(
        lines[9].starts_with("report.md:8: `<a> & \"b\"` differs: claimed 2.263, computed 2.236"),
        "{}",
        run.stdout
    );
    assert_eq!(lines[12], "6 claims: 1 exact, 1 agrees, 1 erratum, 1 differs, 1 unresolved, 1 not applicable");
    assert!(!project.path("site").exists());
}

#[test]
fn json_has_every_claim_and_the_tally() {
    let run = with_every_verdict().run(&["check", "report.md", "--format", "json"]);
    let json = run.json();
    assert_eq!(run.status, 1);
    let root = &json["claims"][1];
    assert_eq!(
        [&root["report"], &root["id"], &root["claimed"], &root["verdict"]],
        ["report", "root", "1.414", "agrees"]
    );
    assert_eq!((&root["computed"], &root["line"]), (&json!(2f64.sqrt()), &json!(6)));
    assert_eq!(
        json["tally"],
        json!({"exact": 2, "agrees": 1, "erratum": 1, "differs": 1, "unresolved": 1, "not-applicable": 0, "hidden": 0})
    );
}

#[test]
fn junit_is_well_formed_whatever_a_claim_is_called() {
    let run = with_every_verdict().run(&["check", "report.md", "--format", "junit", "-P", "k=3"]);
    let xml = roxmltree::Document::parse(&run.stdout).unwrap();
    let totals = ["tests", "failures", "errors", "skipped"].map(|name| xml.root_element().attribute(name).unwrap());
    assert_eq!((run.status, totals), (1, ["6", "1", "1", "1"]));
    let failure = xml.descendants().find(|node| node.has_tag_name("failure")).unwrap();
    assert_eq!(failure.parent().unwrap().attribute("name"), Some("<a> & \"b\""));
}

#[test]
fn build_warns_of_failing_claims_and_succeeds() {
    let project = with_every_verdict();
    let warnings = project.run(&["build", "report.md"]).succeeds().stderr;
    assert_eq!(warnings.matches("warning: the claim").count(), 2, "{warnings}");
    assert_eq!(project.run(&["build", "report.md", "--quiet"]).succeeds().stderr, "");
}

#[test]
fn a_report_without_claims_passes_and_says_so() {
    assert_eq!(Project::with_report("Text").run(&["check", "report.md"]).succeeds().stdout, "0 claims\n");
}
