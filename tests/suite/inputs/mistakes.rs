use super::build;
use crate::support::Project;

#[test]
fn a_mistake_shows_its_place_its_line_and_a_hint() {
    let project = Project::with_report("---\nparams: {gamma: 1}\n---\n\nFunção: `{eval} 1 + gama`\n");
    let expected = "\
error: unknown name `gama`
 --> report.md:5:21
  |
5 | Função: `{eval} 1 + gama`
  |                     ^^^^
  |
  = hint: did you mean `gamma`?
";
    let run = build(&project).fails_with(&[expected]);
    assert_eq!(run.stdout, "");
    assert!(!project.path("site").exists());
}

#[test]
fn places_hold_inside_quotes_lists_and_folded_yaml() {
    let project = Project::with_report(
        "---\nabstract: >\n  One line\n  and `{eval} first`.\n---\n\n> - ```{model m}\n>   #| caption: \"\\\\ `{eval} second`\"\n>   x' = third\n>   ```\n",
    );
    build(&project).fails_with(&["report.md:4:15", "report.md:8:29", "report.md:9:10"]);
}

#[test]
fn one_run_reports_every_independent_error_once() {
    let project = Project::empty();
    project.write(
        "reports/a.md",
        "`{eval} nothing` @fig-nope ![x](gone.png) $\\fraq{1}{2}$\n\n```{claims}\n- {id: a, value: 1, claimed: 0,5}\n```\n\n\
         ```{data table}\nfile: [\n```\n\n`{eval} count(table)`\n",
    );
    project.write("reports/c.md", "```{model m}\nx' = 2x\n```\n");
    project.write("reports/b.md", "---\nparams: {a: 1\n---\n`{eval} a`\n");
    let expected = ["`nothing`", "`fig-nope`", "`gone.png`", "\\fraq", "claimed: 0.5", "a.md:8:", "2*x", "b.md:2:"];
    let run = project.run(&["build"]).fails_with(&expected);
    assert_eq!(run.stderr.matches("error: ").count(), expected.len(), "{}", run.stderr);
}

#[test]
fn slips_in_the_markdown_are_never_passed_over() {
    for (report, expected) in [
        ("---\ntitle: T\n\nText", "front matter is never closed"),
        ("Text\n\n---\nparams: {a: 1}\n---\n", "at the very top"),
        ("---\nparam: {a: 1}\n---\n", "did you mean `params`?"),
        ("---\nparams:\n  a:1\n---\n", "a space after the colon"),
        ("$$\nx\n\nText\n\n$$\ny\n$$\n", "report.md:1:1"),
        ("| a |\n|-|\n| 1 | 2 |\n", "more cells"),
        ("::: {.proof}\nText\n", "never closed"),
        ("Text\n\n:::\n", "closes nothing"),
        ("::: {.content-visible when=a > 1}\nText\n:::\n", "quotes around a value"),
        ("::: {.content-visble when=\"1 > 2\"}\nText\n:::\n", "needs `.content-visible`"),
        ("[a]{.content-visible if=\"1 > 2\"}", "unknown attribute `if`"),
        ("## A {.content-visible when=\"1 > 2\"}", "cannot be conditional"),
        ("*[a* b]{.content-hidden}", "does not close"),
        ("See {{< include _a.md >}} here", "a line of its own"),
        ("```{let}\na = 1\n", "never closed"),
        ("```{let}\na = 1\n\n```{let}\nb = 1\n```\n", "never closed"),
        ("```{model} m\nx' = 1\n```\n", "inside the braces"),
        ("```{model m}\nshow: false\nx' = 1\n```\n", "write `#| show: false`"),
        ("```{model m}\n#| label: first\nx' = 1\n```\n", "starts with `fig-`"),
        ("```{modle m}\nx' = 1\n```\n", "did you mean `model`?"),
        ("+++\ntitle = 'A'\n+++\n", "not TOML"),
        ("Text[^a]\n", "no footnote `a`"),
        ("<!-- a\n\n```{let}\nb = 1\n```\n", "comment is never closed"),
        ("```{model m}\nx' = beta S I\n```\n", "beta*S"),
        ("```{let}\nx = 0,5\n```\n", "0.5"),
    ] {
        build(&Project::with_report(report)).fails_with(&[expected]);
    }
}

#[test]
fn a_report_cannot_steer_the_terminal() {
    let project = Project::with_report("\x1B[2J ![a](%1B%5B2J.png) ![b](&#27;c.png)");
    assert!(!build(&project).fails_with(&["cannot find"]).stderr.contains('\x1B'));
}
