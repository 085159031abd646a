//! Every report shown in the README and the manual builds, and its claims hold.

use std::fs;
use std::path::{Path, PathBuf};

use crate::support::{Project, repository};

fn pages_under(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let pages = entries.flat_map(|path| if path.is_dir() { pages_under(&path) } else { vec![path] });
    pages.filter(|path| path.extension().is_some_and(|extension| extension == "md")).collect()
}

/// The text of each fence that opens with `opening`, after the rest of its first line.
fn fences<'a>(page: &'a str, opening: &str, closing: &str) -> Vec<(&'a str, &'a str)> {
    let fence = |rest: &'a str| {
        let (heading, body) = rest.split_once('\n').unwrap();
        (heading.trim(), &body[..=body.find(closing).unwrap()])
    };
    page.split(opening).skip(1).map(fence).collect()
}

#[test]
fn every_example_builds_and_checks() {
    let mut examples = 0;
    for path in pages_under(&repository().join("docs")).into_iter().chain([repository().join("README.md")]) {
        let page = fs::read_to_string(&path).unwrap();
        for (_, report) in fences(&page, "\n````markdown", "\n````") {
            let project = Project::with_report(report);
            // A CSV fence that names a file supplies it to the examples of its page.
            for (name, rows) in fences(&page, "\n```csv", "\n```").into_iter().filter(|(name, _)| !name.is_empty()) {
                project.write(name, rows);
            }
            for command in ["build", "check"] {
                let run = project.run(&[command, "report.md"]);
                assert_eq!(run.status, 0, "{}\n{report}\n{}{}", path.display(), run.stdout, run.stderr);
            }
            examples += 1;
        }
    }
    assert!(examples >= 5, "only {examples} examples were found");
}

#[test]
fn the_tutorial_shows_what_check_prints() {
    let page = fs::read_to_string(repository().join("docs/tutorial.md")).unwrap();
    let report = fences(&page, "\n````md", "\n````")[0].1;
    let project = Project::empty();
    project.write("paper.md", report);
    let run = project.run(&["check", "paper.md"]);
    assert_eq!(run.status, 1);
    assert_eq!(format!("$ foldout check paper.md\n{}", run.stdout), fences(&page, "\n```console", "\n```")[0].1);
    project.write("paper.md", report.replace("0.224}", "0.224, corrected: 0.244}"));
    project.run(&["check", "paper.md"]).succeeds();
}

#[test]
fn every_link_between_pages_leads_somewhere() {
    for path in pages_under(&repository().join("docs")).into_iter().chain([repository().join("README.md")]) {
        let page = fs::read_to_string(&path).unwrap();
        let prose = page.split("\n```").step_by(2).flat_map(|text| text.split('`').step_by(2));
        let targets = prose.flat_map(|text| text.split("](").skip(1)).filter_map(|rest| rest.split([')', '#']).next());
        for target in targets.filter(|target| !target.contains("://")) {
            assert!(path.parent().unwrap().join(target).exists(), "{}: {target}", path.display());
        }
    }
}
