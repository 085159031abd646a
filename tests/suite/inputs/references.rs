use super::{assert_reads, build, reading};
use crate::support::Project;

const PICTURE: &str = "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 1 1'/>";

#[test]
fn each_kind_of_label_has_its_own_numbers() {
    let project = Project::with_report(
        "@Fig-b, @tbl-a, [-@eq-a] and @eq-b--@fig-a.\n\n![First](my%20picture.svg){#fig-a width=50%}\n\n\
         ::: {#fig-b}\n![](<my picture.svg>)\n\nSecond\n:::\n\n| a |\n|-|\n| 1 |\n: Third {#tbl-a}\n\n\
         $$x$$\n\n$$y$$\n{#eq-a}\n\n```{model m}\n#| label: eq-b\nx' = -x\n```\n",
    );
    project.write("my picture.svg", PICTURE);
    let expected =
        ["Figure 2, Table 1, 1 and Equation 2–Figure 1.", "Figure 1. First", "Figure 2. Second", "Table 1. Third"];
    assert_reads(&project, &expected);
}

#[test]
fn a_reference_or_a_link_may_lead_to_another_page() {
    let project = Project::empty();
    project.write("foldout.toml", "");
    project.write("reports/a.md", "# Alpha\n\n@eq-far, @eq-both and [there](more/b.md#eq-far).\n\n$$x$$ {#eq-both}\n");
    project.write("reports/more/b.md", "# Beta\n\n$$y$$ {#eq-both}\n\n$$z$$ {#eq-far}\n");
    project.run(&["build"]).succeeds();
    let page = project.read("site/a.html");
    assert!(reading(&page).contains("Equation 2 of Beta, Equation 1 and there."), "{}", reading(&page));
    assert_eq!(page.matches("href=\"more/b.html#eq-far\"").count(), 2);

    // By itself the page still checks and builds, and says what it lacks.
    project.run(&["check", "reports/a.md"]).succeeds();
    assert!(
        project.run(&["build", "reports/a.md", "-o", "one"]).succeeds().stderr.contains("`more/b`, which is left out")
    );

    project.write("reports/c.md", "@eq-both");
    project.run(&["build"]).fails_with(&["several other pages: `a`, `more/b`", "c.md:1:2"]);
}

#[test]
fn an_unknown_label_is_an_error_with_the_nearest() {
    let project = Project::with_report("$$x$$ {#eq-rate}\n\nSee @eq-rat\nand @fig-nope.\n");
    for command in ["build", "check"] {
        project.run(&[command, "report.md"]).fails_with(&["report.md:3:6", "did you mean `eq-rate`?", "report.md:4:6"]);
    }
}

#[test]
fn a_label_used_twice_names_both_places() {
    let project = Project::with_report("# A {#sec-a}\n\n# B\n\n{{< include _part.md >}}\n");
    project.write("_part.md", "\n# C {#sec-a}\n");
    build(&project).fails_with(&["`sec-a` is used twice", "_part.md:2:7", "report.md:1:7"]);
}

#[test]
fn alternative_passages_may_share_a_label() {
    let passage =
        |test: &str, tex: &str| format!("::: {{.content-visible when=\"{test}\"}}\n$${tex}$$ {{#eq-a}}\n:::\n");
    let report = format!("---\nparams: {{k: 1}}\n---\n{}{}See @eq-a.", passage("k > 0", "x"), passage("k > 2", "y"));
    let project = Project::with_report(&report);
    assert_reads(&project, &["«x» (1) See Equation 1."]);
    project.run(&["build", "report.md", "-P", "k=3"]).fails_with(&["used twice"]);
    project.run(&["build", "report.md", "-P", "k=0"]).fails_with(&["`eq-a` labels is not shown", "report.md:10:6"]);
}

#[test]
fn a_missing_include_or_image_is_an_error_with_its_line() {
    let project = Project::with_report("text\n\n![A](plot.svg)\n\n{{< include _prt.md >}}\n");
    project.write("Plot.svg", PICTURE);
    project.write("_part.md", "");
    let case_matters = !project.path("plot.svg").exists();
    let run = build(&project).fails_with(&["cannot find `_prt.md`", "report.md:5:13", "did you mean `_part.md`?"]);
    if case_matters {
        run.fails_with(&["report.md:3:6", "did you mean `Plot.svg`?"]);
    }
}

#[test]
fn a_remote_image_becomes_a_link() {
    let project = Project::with_report("![A plot](https://example.org/a.png)\n");
    assert!(build(&project).succeeds().stderr.contains("shown as a link"));
    assert!(!project.read("site/report.html").contains("<img"));
}

#[test]
fn a_link_that_leads_nowhere_gets_a_warning() {
    let project = Project::with_report("## The model\n\n[a](#the-model) [b](report.md#the-modle) [c](data.csv)");
    let warnings = build(&project).succeeds().stderr;
    assert_eq!(warnings.matches("warning: ").count(), 2, "{warnings}");
    assert!(
        warnings.contains("did you mean `the-model`?") && warnings.contains("cannot find `data.csv`"),
        "{warnings}"
    );
}
