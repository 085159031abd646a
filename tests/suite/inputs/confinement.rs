use crate::support::Project;

const SECRET: &str = "id,value,claimed\nswordfish,1,1\n";

/// Each way in which a report can name a file.
fn readers(path: &str) -> [String; 6] {
    [
        format!("{{{{< include {path} >}}}}"),
        format!("![a]({path})"),
        format!("```{{data}}\nfile: {path}\n```"),
        format!("```{{claims}}\nfile: {path}\n```"),
        format!("---\nbibliography: {path}\n---"),
        format!("---\ncss: {path}\n---"),
    ]
}

fn project() -> Project {
    let project = Project::empty();
    project.write("secret.csv", SECRET);
    project.write("paper/foldout.toml", "");
    project.write("paper/reports/report.md", "");
    project
}

#[track_caller]
fn assert_refused(project: &Project, path: &str, reason: &str) {
    for report in readers(path) {
        project.write("paper/reports/report.md", &report);
        let run = project.run(&["build", "paper/reports"]).fails_with(&[reason, "report.md:"]);
        assert!(!run.stderr.contains("swordfish"), "{}", run.stderr);
    }
    project.write("paper/reports/report.md", format!("[a]({path})"));
    project.run(&["build", "paper/reports"]).succeeds();
    let holds_secret = |content: &Vec<u8>| String::from_utf8_lossy(content).contains("swordfish");
    assert!(!crate::support::files_in(&project.path("site")).values().any(holds_secret));
}

#[test]
fn no_path_leaves_the_root() {
    let project = project();
    assert_refused(&project, "../../secret.csv", "outside the project's root");
    // The answer is the same whether or not the file is there.
    assert_refused(&project, "../../absent.csv", "outside the project's root");
    assert_refused(&project, project.path("secret.csv").to_str().unwrap(), "absolute path");
}

#[test]
fn hidden_files_are_not_read() {
    let project = project();
    project.write("paper/.keys/token.csv", SECRET);
    assert_refused(&project, "../.keys/token.csv", "hidden file");
}

#[test]
fn the_root_is_the_reports_folder_unless_settings_mark_one() {
    let project = Project::empty();
    project.write("data/claims.csv", SECRET);
    project.write("reports/a.md", "```{claims}\nfile: ..\\data\\claims.csv\n```");
    project.run(&["check"]).fails_with(&["outside the project's root", "put an empty `foldout.toml`"]);
    project.write("foldout.toml", "");
    project.run(&["check"]).succeeds();
}

#[cfg(unix)]
#[test]
fn no_link_leaves_the_root() {
    use std::os::unix::fs::symlink;
    let project = project();
    symlink(project.path("secret.csv"), project.path("paper/reports/link.csv")).unwrap();
    symlink(project.path(""), project.path("paper/reports/folder")).unwrap();
    assert_refused(&project, "link.csv", "through a symbolic link");
    assert_refused(&project, "folder/secret.csv", "through a symbolic link");

    project.write("paper/inside.csv", SECRET);
    symlink("../inside.csv", project.path("paper/reports/fine.csv")).unwrap();
    project.write("paper/reports/report.md", "```{claims}\nfile: fine.csv\n```");
    project.run(&["check", "paper/reports"]).succeeds();

    symlink(project.path("secret.csv"), project.path("paper/reports/page.md")).unwrap();
    project.run(&["build", "paper/reports"]).fails_with(&["page.md` leads outside"]);
    project.run(&["build", "paper/reports/page.md"]).fails_with(&["page.md` leads outside"]);
}

#[cfg(unix)]
#[test]
fn a_pipe_is_refused_and_not_waited_for() {
    let project = project();
    assert!(
        std::process::Command::new("mkfifo").arg(project.path("paper/reports/pipe.csv")).status().unwrap().success()
    );
    assert_refused(&project, "pipe.csv", "not a regular file");
}
