//! Builds and exports that are killed, or that run at once.

use std::process::{Child, Stdio};

use super::files_in;
use crate::support::Project;

const PAGES: usize = 60;

fn project() -> Project {
    let project = Project::empty();
    (0..PAGES).for_each(|page| project.write(format!("reports/{page}.md"), "---\nparams: {k: 1}\n---\n`{eval} k`"));
    project
}

fn start(project: &Project, command: &str, flag: &str) -> Child {
    project.command(&[command, "-o", "out", "-P", flag]).stderr(Stdio::null()).spawn().unwrap()
}

/// Kills a run between its first change to the folder and its last. A run may escape, so several are tried.
fn kill_midway(project: &Project, command: &str, first: &str, record: &str) {
    project.run(&[command, "-o", "out"]).succeeds();
    let is_caught = |k: usize| {
        let before = project.read(first);
        let mut run = start(project, command, &format!("k={k}"));
        while project.read(first) == before && run.try_wait().unwrap().is_none() {}
        let _ = run.kill();
        run.wait().unwrap();
        project.read(record).contains("->")
    };
    assert!((2..50).any(is_caught));
}

fn is_as_fresh(project: &Project, command: &str, flag: &str) -> bool {
    let fresh = format!("fresh/{flag}");
    project.run(&[command, "-o", &fresh, "-P", flag]).succeeds();
    files_in(&project.path("out")) == files_in(&project.path(fresh))
}

#[test]
fn a_killed_build_leaves_whole_pages_but_never_passes_for_whole() {
    let project = project();
    kill_midway(&project, "build", "out/0.html", "out/.foldout-site");
    assert!((0..PAGES).all(|page| project.read(format!("out/{page}.html")).trim_end().ends_with("</html>")));
    for site in ["out", "out/results.json"] {
        project.run(&["diff", "--against", site]).fails_with(&["has not finished", "build it again"]);
    }
    project.run(&["build", "-o", "out", "-P", "k=0"]).succeeds();
    assert!(is_as_fresh(&project, "build", "k=0"));
    project.run(&["diff", "--against", "out", "-P", "k=0"]).succeeds();
}

#[test]
fn what_a_killed_export_wrote_is_not_taken_for_edits() {
    let project = project();
    kill_midway(&project, "export", "out/0/values.tex", "out/.foldout-export");
    project.run(&["export", "-o", "out", "-P", "k=0"]).succeeds();
    assert!(is_as_fresh(&project, "export", "k=0"));
}

#[test]
fn runs_at_once_do_not_mix() {
    for command in ["build", "export"] {
        let (project, flags) = (project(), ["k=2", "k=3", "k=4"]);
        for mut run in flags.map(|flag| start(&project, command, flag)) {
            assert!(run.wait().unwrap().success());
        }
        assert!(flags.iter().any(|flag| is_as_fresh(&project, command, flag)));
    }
}
