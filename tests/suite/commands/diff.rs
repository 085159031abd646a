use serde_json::{Value as Json, json};

use super::{edit, project};
use crate::support::{Project, assert_close};

fn diff(project: &Project, flags: &[&str]) -> Json {
    project.run(&[&["diff", "--format", "json"], flags].concat()).succeeds().json()
}

fn named<'a>(changes: &'a Json, name: &str) -> &'a Json {
    let found = changes.as_array().unwrap().iter().find(|change| change["name"] == name);
    found.unwrap_or_else(|| panic!("no `{name}` in {changes:#}"))
}

#[test]
fn only_what_moves_is_listed() {
    let changes = diff(&project(), &["-P", "b=5"]);
    assert_eq!(changes["parameters"], json!([{"report": "report", "name": "b", "old": 3, "new": 5}]));
    assert_eq!(
        *named(&changes["values"], "rest.state.y"),
        json!({"report": "report", "name": "rest.state.y", "old": 1.5, "new": 2.5})
    );
    assert!(!changes.to_string().contains("diagram"), "{changes:#}");
    let [claim] = &changes["claims"].as_array().unwrap()[..] else { panic!("{changes:#}") };
    assert_eq!(
        [&claim["id"], &claim["old"]["verdict"], &claim["new"]["verdict"]],
        ["level", "exact", "not-applicable"]
    );
}

#[test]
fn text_shows_old_beside_new() {
    let text = project().run(&["diff", "-P", "b=5"]).succeeds().stdout;
    let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(text.contains("parameter old new b 3 5") && text.contains("rest.state.y 1.5 2.5"), "{text}");
}

#[test]
fn a_point_that_vanishes_has_no_new_value() {
    let changes = diff(&project(), &["-P", "a=7"]);
    let fold = named(&changes["values"], "diagram.fold");
    assert_close(fold["old"]["value"].as_f64().unwrap(), 1.0, 1e-10);
    assert_eq!(fold["new"], Json::Null);
}

#[test]
fn case_rows_move_as_rows() {
    let project = project();
    edit(&project, "reports/report.md", "The level", "```{cases ranges}\nof: diagram\n```\n\nThe level");
    let changes = diff(&project, &["-P", "a=2"]);
    let first = named(&changes["cases"], "ranges.rows");
    assert_close(first["old"]["to"].as_f64().unwrap(), 1.0, 1e-10);
    assert_close(first["new"]["to"].as_f64().unwrap(), 2.0, 1e-10);
}

#[test]
fn a_built_site_shows_what_edits_have_changed() {
    let project = project();
    project.run(&["diff", "--against", "site"]).fails_with(&["cannot find", "foldout build"]);
    project.run(&["build"]).succeeds();
    edit(&project, "reports/report.md", "The level is", "We find");
    assert_eq!(project.run(&["diff", "--against", "site"]).succeeds().stdout, "nothing moves\n");
    edit(&project, "reports/report.md", "a: 1", "a: 2");
    let changes = diff(&project, &["--against", "site"]);
    assert_close(named(&changes["values"], "diagram.fold.value")["new"].as_f64().unwrap(), 2.0, 1e-10);
    assert_eq!([&changes["claims"][0]["id"], &changes["claims"][0]["new"]["verdict"]], ["turn", "differs"]);
}

#[test]
fn it_needs_something_to_compare_with() {
    project().run(&["diff"]).fails_with(&["-P", "--against"]);
}
