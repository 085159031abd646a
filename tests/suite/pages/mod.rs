//! The built site: its pages, its files and how they behave in a browser.

mod content;
mod explore;
mod file_names;
mod interaction;
mod interruptions;
mod layout;
mod macros;
mod results;
mod safety;
mod trust;
mod writing;

use crate::support::{Project, files_in, repository};

/// A project of two reports that use most of what a page can hold.
fn sample() -> Project {
    let project = Project::empty();
    for (name, content) in files_in(&repository().join("tests/suite/pages/sample")) {
        project.write(name, content);
    }
    project
}

fn built_sample() -> Project {
    let project = sample();
    project.run(&["build"]).succeeds();
    project
}

/// The page built from this report.
fn page_of(report: &str, flags: &[&str]) -> String {
    let project = Project::with_report(report);
    project.run(&[&["build", "report.md"], flags].concat()).succeeds();
    project.read("site/report.html")
}

/// Each stretch of text between `start` and the next `end`.
fn between<'a>(text: &'a str, start: &str, end: &str) -> Vec<&'a str> {
    text.split(start).skip(1).filter_map(|rest| Some(rest.split_once(end)?.0)).collect()
}

#[track_caller]
fn assert_holds(text: &str, fragments: &[&str]) {
    for fragment in fragments {
        assert!(text.contains(fragment), "no `{fragment}` in:\n{text}");
    }
}
