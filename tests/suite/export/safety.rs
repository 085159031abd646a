//! A stranger's text stays text.

use std::fs;

use super::latex::{assert_holds, compile};
use crate::support::{Project, files_in};

/// Ways to read or write a file, which go into every place that takes text.
const ATTEMPT: &str = r"}\input{secret}^^5cinput{secret}\csname input\endcsname\catcode33=0 \openout1=made %";

const REPORT: &str = r#"---
title: 'ATTEMPT'
author: [{name: 'ATTEMPT', affiliation: 'ATTEMPT'}]
date: 'ATTEMPT'
keywords: ['ATTEMPT']
bibliography: works.bib
symbols: {k: '\verb|\input{secret}|'}
params: {k: 1}
---

$$\def\binom#1#2{\input{secret}} \def\unused{\catcode33=0 \openout1=made} \let\foldout\input$$

# ATTEMPT

ATTEMPT `ATTEMPT` <b>ATTEMPT</b> [a](<https://example.org/ATTEMPT>) [b](run:made) [c](<#ATTEMPT>) @work.^[ATTEMPT]

$\verb|ATTEMPT| \text{\char92 input\char123 secret\char125 \char94\char94 5c} \char92 input \url{\input}
\href{\input}{x} \operatorname{\char92 input} % \input{secret}
$

```
\end{verbatim} ATTEMPT
```

| ATTEMPT |
|---|
| ATTEMPT |

: ATTEMPT {#tbl-a:b.c}

```{model m}
x' = -k*x
```

```{claims}
- {id: 'ATTEMPT', value: k, claimed: 1, source: 'ATTEMPT', note: 'ATTEMPT'}
```
"#;

fn exported() -> Project {
    let project = Project::empty();
    project.write("reports/a}%^^5c.md", REPORT.replace("ATTEMPT", ATTEMPT));
    let title = r"\input{secret} ^^5cinput $\verb|\input|$";
    let entry =
        format!("@misc{{work, author = {{{{{title}}}}}, title = {{{title}}}, url = {{https://a.org/{title}}}}}");
    project.write("reports/works.bib", entry);
    project.run(&["export"]).succeeds();
    project
}

#[test]
fn no_command_of_the_author_reaches_the_files() {
    let files = files_in(&exported().path("export"));
    assert!(files.contains_key("a----5c.tex") && files.contains_key("a----5c/tbl-a-b.c.tex"), "{:?}", files.keys());
    for (name, content) in files.iter().filter(|(name, _)| name.ends_with(".tex")) {
        let tex = String::from_utf8_lossy(content);
        for command in [r"\input", r"\catcode", r"\openout", r"\csname input", r"\verb", r"\url", "^^", "run:"] {
            assert!(!tex.contains(command), "`{command}` in {name}:\n{tex}");
        }
    }
}

#[test]
fn a_formula_that_uses_such_a_command_is_an_error() {
    for tex in [r"\input{secret}", r"\def\a{\input}\a{secret}", r"\csname input\endcsname", r"\write18{ls}"] {
        let project = Project::with_report(&format!("Text ${tex}$."));
        project.run(&["export", "report.md"]).fails_with(&["unknown TeX command", "report.md:1"]);
        assert!(!project.path("export").exists());
    }
}

#[test]
#[ignore = "needs LaTeX"]
fn latex_prints_the_attempts_and_opens_no_file_for_them() {
    let project = exported();
    project.write("export/secret.tex", "PRIVATE");
    let text = compile(&project.path("export/a----5c.tex"));
    assert_holds(&text, &[r"\input{secret}"]);
    let opened = fs::read_to_string(project.path("export/a----5c.fls")).unwrap();
    assert!(!text.contains("PRIVATE") && !opened.contains("secret") && !opened.contains("made"), "{opened}");
}
