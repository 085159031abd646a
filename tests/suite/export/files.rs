//! Which files are written, and which are left alone.

use std::fs::{self, File};
use std::time::SystemTime;

use super::latex::assert_holds;
use super::{DECAY, export};
use crate::support::{Project, files_in};

fn names(project: &Project) -> Vec<String> {
    files_in(&project.path("export")).into_keys().filter(|name| !name.starts_with('.')).collect()
}

#[test]
fn files_are_named_by_label_or_else_by_directive() {
    let project = Project::with_report(DECAY);
    export(&project, &[]);
    let inside =
        ["claims-table.tex", "decay-table.tex", "fig-decay.pdf", "fig-decay.png", "tbl-rates.tex", "values.tex"];
    let expected: Vec<_> =
        ["report.tex".into()].into_iter().chain(inside.map(|name| format!("report/{name}"))).collect();
    assert_eq!(names(&project), expected);
    let fragment = project.read("export/report/tbl-rates.tex");
    assert_holds(&fragment, &["\\begin{tabular}", "\\toprule", "rate $k$, see Figure~1 & 0.5 \\\\", "\\bottomrule"]);
}

#[test]
fn a_block_around_a_directive_names_its_files() {
    let project =
        Project::with_report("::: {#tbl-sums}\n```{claims}\n- {value: 1 + 1, claimed: 2}\n```\n\nSums.\n:::\n");
    export(&project, &[]);
    assert_eq!(names(&project), ["report.tex", "report/tbl-sums.tex", "report/values.tex"]);
}

#[test]
fn only_what_changes_is_written_again() {
    let project = Project::with_report(DECAY);
    export(&project, &[]);
    let path = |name: &str| project.path("export").join(name);
    for name in names(&project) {
        File::options().write(true).open(path(&name)).unwrap().set_modified(SystemTime::UNIX_EPOCH).unwrap();
    }
    let touched = || {
        let is_touched = |name: &String| path(name).metadata().unwrap().modified().unwrap() != SystemTime::UNIX_EPOCH;
        names(&project).into_iter().filter(is_touched).collect::<Vec<_>>()
    };
    export(&project, &["--no-cache"]);
    assert_eq!(touched(), [""; 0]);
    export(&project, &["-P", "tiny_rate=1"]);
    assert_eq!(touched(), ["report.tex", "report/values.tex"]);
}

#[test]
fn the_users_files_and_edits_are_kept() {
    let project = Project::with_report("Text.\n\n| a |\n|---|\n| 1 |\n");
    project.write("export/report.tex", "my manuscript");
    project.run(&["export", "report.md"]).fails_with(&["report.tex", "foldout did not write it"]);
    fs::rename(project.path("export/report.tex"), project.path("export/mine.tex")).unwrap();
    export(&project, &[]);

    project.write("export/report.tex", "edited");
    project.write("export/report/table.tex", "edited too");
    project.write("report.md", "Other text.");
    project.run(&["export", "report.md"]).fails_with(&["report.tex", "was edited"]);
    assert_eq!(project.read("export/report.tex"), "edited");
    fs::remove_file(project.path("export/report.tex")).unwrap();
    export(&project, &[]);
    assert_eq!(
        [project.read("export/mine.tex"), project.read("export/report/table.tex")],
        ["my manuscript", "edited too"]
    );
}

#[test]
fn one_report_leaves_the_files_of_the_others() {
    let project = Project::empty();
    project.write("reports/a.md", "| a |\n|---|\n| 1 |\n");
    project.write("reports/b.md", "Text.");
    project.run(&["export"]).succeeds();
    project.write("reports/a.md", "No table.");
    project.run(&["export", "reports/a.md"]).succeeds();
    assert_eq!(names(&project), ["a.tex", "a/values.tex", "b.tex", "b/values.tex"]);
    fs::remove_file(project.path("reports/b.md")).unwrap();
    project.run(&["export"]).succeeds();
    assert_eq!(names(&project), ["a.tex", "a/values.tex"]);
}

#[test]
fn two_reports_cannot_share_a_file() {
    let project = Project::empty();
    project.write("reports/a.md", "Text.");
    project.write("reports/a/values.md", "Text.");
    project.run(&["export"]).fails_with(&["two reports would write `a/values.tex`"]);
    assert!(!project.path("export").exists());
}

#[test]
fn what_the_article_cannot_show_gets_a_warning() {
    let project = Project::with_report("Some 漢字.\n\n![A drawing.](a.svg)\n\n$$\\begin{CD} A @>>> B \\end{CD}$$\n");
    project.write("a.svg", "<svg xmlns=\"http://www.w3.org/2000/svg\"/>");
    assert_holds(
        &export(&project, &[]),
        &["lack `字`, `漢`", "cannot read `a.svg`", "cannot show a commutative diagram"],
    );
    assert_holds(&project.read("export/report.tex"), &["Some 漢字."]);
}

#[test]
fn a_claim_with_the_name_of_a_line_is_told_apart() {
    let project =
        Project::with_report("```{let}\na = 1\n```\n\n```{claims}\n- {id: a, value: 1 + 1, claimed: 2}\n```\n");
    assert_holds(&export(&project, &[]), &["write `\\foldout{claim:a}`"]);
    assert_holds(&project.read("export/report/values.tex"), &["{a}{1}", "{claim:a}{2}"]);
}
