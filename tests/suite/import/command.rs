//! The command, and the report as a page.

use super::sbml::{DECAY, document};
use super::{import, imported};
use crate::support::{Project, assert_close};

const ODE: &str = "par k=0.5\nx'=-k*x\ninit x=2\ndone\n";

#[test]
fn the_report_is_printed_or_written_but_replaces_nothing() {
    let (project, _) = imported("a.ode", ODE);
    assert_eq!(project.run(&["import", "a.ode"]).succeeds().stdout, project.read("report.md"));
    project.write("report.md", "My edits");
    for output in ["report.md", "a.ode"] {
        project.run(&["import", "a.ode", "-o", output]).fails_with(&["exists already"]);
    }
    assert_eq!([project.read("report.md"), project.read("a.ode")], ["My edits", ODE]);
    project.run(&["import", "a.ode", "-o", "new/folder/a.md"]).succeeds();
    assert_close(project.eval_in("new/folder/a.md", "run.final.x").as_f64().unwrap(), 2.0 * (-10.0_f64).exp(), 1e-9);
}

#[test]
fn a_refusal_writes_no_file() {
    let project = Project::empty();
    project.write("a.ode", "x'=-delay(x,1)\n");
    project.run(&["import", "a.ode", "-o", "a.md"]).fails_with(&["delays", "a.ode:1"]);
    assert!(!project.path("a.md").exists());
    project.run(&["import", "b.ode"]).fails_with(&["b.ode"]);
}

#[test]
fn the_content_tells_the_format_where_the_name_does_not() {
    assert!(import("model.txt", ODE).succeeds().stdout.contains("x' = -k*x"));
    assert!(import("download", &format!("\u{feff}\n{}", document(DECAY))).succeeds().stdout.contains("A' = -J/cell"));
    import("notes.txt", "Nothing here.").fails_with(&["cannot tell the format"]);
    import("cell.xml", "<model name='cellml'/>").fails_with(&["not SBML", "cell.xml:1"]);
}

#[test]
fn a_files_words_stay_words_on_the_page() {
    let words = r"1. $a$ *b* `{eval} 1/0` @key [c](d) <b>e</b> it's {{< include f >}} x^2^ & _g_";
    let text = format!("# {words}\n#\n# ```{{let}}\n#\n# ::: x\npar k=1/4 # ``` \"\nx'=-k*x\n");
    let (project, _) = imported("it's_*a*.ode", &text);
    assert_eq!(project.run(&["build", "report.md", "-q"]).succeeds().stderr, "");
    let page = project.read("site/report.html");
    let shown = ["1. $a$ *b* `{eval} 1/0` @key [c](d) &lt;b&gt;e&lt;/b&gt;", "x^2^ &amp; _g_", "_*a*.ode", "To check"];
    for fragment in shown {
        assert!(page.contains(fragment), "no `{fragment}` from:\n{}", project.read("report.md"));
    }
}

#[test]
fn a_long_sum_is_broken_into_lines_that_are_read_as_one() {
    let (project, _) = imported("a.ode", "x'=sum(1,100)of(i'*exp(1-1))\n@ total=1\n");
    assert!(project.read("report.md").lines().all(|line| line.len() <= 110));
    assert_close(project.number("run.final.x"), 5050.0, 1e-12);
}
