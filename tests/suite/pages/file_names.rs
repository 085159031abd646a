//! Names that other disks would take for one, or refuse. Only Linux can hold the inputs.
#![cfg(target_os = "linux")]

use std::collections::BTreeSet;
use std::fs;

use serde_json::Value as Json;

use super::files_in;
use crate::support::Project;

fn plot(label: &str) -> String {
    format!("```{{plot}}\ny: t\nfor: {{t: [0, 1]}}\nlabel: {label}\ncaption: A line.\n```\n\n")
}

fn assert_distinct(project: &Project, folder: &str) {
    let files = files_in(&project.path(folder));
    assert_eq!(files.keys().map(|name| name.to_uppercase()).collect::<BTreeSet<_>>().len(), files.len());
}

#[test]
fn labels_that_differ_in_case_or_late_get_files_of_their_own() {
    let long = format!("fig-{}", "x".repeat(300));
    let labels = ["fig-R", "fig-r", "fig-σ", "fig-ς", &long, &format!("{long}y")];
    let project = Project::with_report(&labels.map(plot).concat());
    for (command, ending) in [("build", ".svg"), ("export", ".pdf")] {
        project.run(&[command, "report.md", "-o", command]).succeeds();
        assert_distinct(&project, command);
        assert_eq!(files_in(&project.path(command)).keys().filter(|name| name.ends_with(ending)).count(), labels.len());
    }
    assert!(project.read("build/report.html").contains("href=\"figures/report/fig-r-2.svg\""));
}

#[test]
fn so_do_pages_and_copies_and_links_follow_them() {
    let project = Project::empty();
    for name in ["A.md", "a.md", "a-2.md", "Index.md", "Data.csv", "data.csv"] {
        project.write(format!("reports/{name}"), format!("This is {name}"));
    }
    project.write("reports/index.md", "[big](A.md) [small](a.md) [Big](Data.csv) [Small](data.csv)");
    project.run(&["build"]).succeeds();
    project.run(&["export", "-o", "tex"]).succeeds();
    assert_distinct(&project, "site");
    assert_distinct(&project, "tex");
    let index = project.read("site/index.html");
    for (text, name) in [("big", "A.md"), ("small", "a.md"), ("Big", "Data.csv"), ("Small", "data.csv")] {
        let address = index.split_once(&format!("\">{text}</a>")).unwrap().0.rsplit('"').next().unwrap();
        assert!(project.read(format!("site/{address}")).contains(&format!("This is {name}")), "{address}");
    }
    assert!(project.read("site/Index-2.html").contains("This is Index.md"));
}

#[test]
fn decomposed_names_are_found_and_listed_as_on_disk() {
    let project = Project::empty();
    project.write("e\u{301}/e\u{301}.md", "{{< include _é.md >}}\n\n[There](../o\u{308}.md)");
    project.write("e\u{301}/_e\u{301}.md", "Included.");
    project.write("ö.md", "[Back](é/é.md)");
    project.write("foldout.toml", "");
    let out = Project::empty();
    project.run(&["build", ".", "-o", out.path("site").to_str().unwrap()]).succeeds();
    assert!(out.read("site/é/é.html").contains("href=\"../%C3%B6.html\">There"));
    assert!(out.read("site/ö.html").contains("href=\"%C3%A9/%C3%A9.html\">Back"));
    let results: Json = serde_json::from_str(&out.read("site/results.json")).unwrap();
    let paths = results["inputs"].as_array().unwrap().iter().map(|input| input["path"].as_str().unwrap());
    assert_eq!(paths.filter(|path| project.path(path).exists()).count(), 4);
}

#[test]
fn a_name_that_windows_refuses_is_kept_with_a_warning() {
    for (name, is_refused) in [("aux", true), ("Com1.x", true), ("end./a", true), ("com", false), ("auxin", false)] {
        let project = Project::empty();
        project.write(format!("reports/{name}.md"), "Text.");
        for command in ["build", "export"] {
            assert_eq!(project.run(&[command]).succeeds().stderr.contains("Windows cannot hold"), is_refused, "{name}");
        }
        assert!(project.path(format!("site/{name}.html")).exists());
    }
}

/// As on a disk that ignores case, `A.html` is there as soon as `a.html` is.
#[test]
fn a_report_may_change_the_case_of_its_name() {
    let project = Project::empty();
    project.write("reports/a.md", "Text.");
    project.run(&["build", "-o", "out"]).succeeds();
    fs::hard_link(project.path("out/a.html"), project.path("out/A.html")).unwrap();
    fs::rename(project.path("reports/a.md"), project.path("reports/A.md")).unwrap();
    project.run(&["build"]).succeeds();
    project.run(&["build", "-o", "out"]).succeeds();
    assert!(files_in(&project.path("out")) == files_in(&project.path("site")));
}
