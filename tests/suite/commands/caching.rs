use std::fs;

use super::{edit, project};
use crate::inputs::reading;
use crate::support::Project;
use crate::support::files_in;

/// Builds, and returns what the summary says was computed.
fn rebuild(project: &Project, flags: &[&str]) -> String {
    let summary = project.run(&[&["build"], flags].concat()).succeeds().stderr;
    summary.lines().last().unwrap().split_once("; computed ").map_or("", |(_, computed)| computed).into()
}

#[track_caller]
fn assert_computes(computed: &str, diagram: bool, rest: bool) {
    assert_eq!((computed.contains("diagram"), computed.contains("rest")), (diagram, rest), "{computed}");
}

#[test]
fn only_what_changed_is_computed_again() {
    let project = project();
    assert_computes(&rebuild(&project, &[]), true, true);
    edit(&project, "reports/report.md", "```{model fold}", "New words.\n\n```{model fold}");
    edit(&project, "reports/report.md", "vary: r", "vary: r\ncaption: New words");
    assert_computes(&rebuild(&project, &[]), false, false);
    edit(&project, "reports/report.md", "b: 3", "b: 4");
    assert_computes(&rebuild(&project, &[]), false, true);
    assert_computes(&rebuild(&project, &["-P", "a=2"]), true, false);
    edit(&project, "reports/report.md", "2*y", "4*y");
    assert_computes(&rebuild(&project, &[]), false, true);
    assert!(reading(&project.read("site/report.html")).contains("The level is 1."));
}

#[test]
fn a_change_in_any_other_file_is_seen() {
    let project = Project::empty();
    let report = "---\nbibliography: works.bib\n---\n```{data rows}\nfile: rows.csv\nshow: false\n```\n\
        {{< include _model.md >}}\n\n```{equilibria rest}\nmodel: m\nshow: false\n```\nSo `{eval} rest.state.x` [@a].";
    project.write("reports/report.md", report);
    project.write("reports/rows.csv", "x\n1\n2\n");
    project.write(
        "reports/_model.md",
        "```{let}\ntotal = sum(rows.x)\n```\n```{model m}\nx' = total - 2*x\n0 <= x <= 9\n```",
    );
    project.write("reports/works.bib", "@misc{a, author = {Alpha}, year = 2001}");
    for (path, old, new, expected) in [
        ("reports/rows.csv", "x", "x", "So 1.5 (Alpha 2001)."),
        ("reports/rows.csv", "2", "4", "So 2.5 (Alpha 2001)."),
        ("reports/_model.md", "2*x", "5*x", "So 1 (Alpha 2001)."),
        ("reports/works.bib", "2001", "2002", "So 1 (Alpha 2002)."),
    ] {
        edit(&project, path, old, new);
        rebuild(&project, &[]);
        let text = reading(&project.read("site/report.html"));
        assert!(text.contains(expected), "after an edit of {path}: {text}");
    }
}

#[test]
fn a_damaged_or_unwritable_cache_costs_only_time() {
    let project = project();
    rebuild(&project, &["--no-cache"]);
    let (cache, site) = (project.path("reports/.foldout"), files_in(&project.path("site")));
    assert!(!cache.exists());
    let assert_same_site = |diagram: bool| {
        assert_computes(&rebuild(&project, &[]), diagram, diagram);
        assert!(files_in(&project.path("site")) == site);
    };
    assert_same_site(true);
    assert_same_site(false);
    for damage in [|bytes: &mut Vec<u8>| bytes.truncate(bytes.len() / 2), |bytes: &mut Vec<u8>| bytes.reverse()] {
        for (name, mut bytes) in files_in(&cache) {
            damage(&mut bytes);
            fs::write(cache.join(name), bytes).unwrap();
        }
        assert_same_site(true);
    }
    // A file in the folder's place stops even a user whom permissions do not.
    fs::remove_dir_all(&cache).unwrap();
    fs::write(&cache, "in the way").unwrap();
    assert_same_site(true);
    assert_eq!(fs::read_to_string(&cache).unwrap(), "in the way");
}
