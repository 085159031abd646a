use std::process::Stdio;

use crate::support::Project;

const COMMANDS: [&str; 8] = ["build", "export", "check", "eval", "diff", "serve", "new", "completions"];

#[test]
fn each_command_has_help_with_examples() {
    let project = Project::empty();
    for command in COMMANDS {
        let help = project.run(&[command, "--help"]).succeeds().stdout;
        assert!(help.split_once("Example").unwrap().1.contains(&format!("foldout {command}")), "{help}");
    }
    assert_eq!(project.run(&["--version"]).succeeds().stdout, format!("foldout {}\n", env!("CARGO_PKG_VERSION")));
}

#[test]
fn a_wrong_argument_exits_with_2() {
    let project = Project::with_report("");
    project.run(&[]).fails_with(&["Usage"]);
    project.run(&["biuld"]).fails_with(&["'build'"]);
    project.run(&["build", "report.md", "--jobs", "0"]).fails_with(&["--jobs"]);
    project.run(&["check", "report.md", "--format", "csv"]).fails_with(&["junit"]);
}

#[test]
fn completions_know_the_flags() {
    for shell in ["bash", "zsh", "fish", "powershell"] {
        assert!(Project::empty().run(&["completions", shell]).succeeds().stdout.contains("self-contained"), "{shell}");
    }
}

#[test]
fn a_closed_pipe_leaves_the_exit_status_as_it_was() {
    for (report, status) in [("`{claim} 1 = 1`", 0), ("`{claim} 1 = 2`", 1), ("`{eval} unknown`", 2)] {
        let project = Project::with_report(report);
        let closed = || Stdio::from(std::io::pipe().unwrap().1);
        let ended = project.command(&["check", "report.md"]).stdout(closed()).stderr(closed()).status().unwrap();
        assert_eq!(ended.code(), Some(status));
    }
}
