//! A stranger's report does nothing in the reader's browser.

use super::{assert_holds, between, files_in, page_of};
use crate::support::Project;

pub const UNTRUSTED: &str = r#"---
title: "</title><script>window.ran = 1</script>"
author: "<img src=x onerror='window.ran = 1'>"
---

# </script><script>window.ran = 1</script>

<script>window.ran = 1</script>

<p onclick="window.ran = 1">H<sub>2</sub>O</p></main>

[first](javascript:window.ran=1) [second](<JAVA&#9;SCRIPT:window.ran=1>) [third](x "\" onmouseover=\"window.ran=1")
$\text{<script>"}$ $\href{javascript:window.ran=1}{x}$

```{claims}
- {id: '"><script>window.ran = 1</script>', value: 1, claimed: 1, source: <script>, note: <script>}
```
"#;

#[test]
fn text_stays_text_on_every_page() {
    let project = Project::with_report(UNTRUSTED);
    let run = project.run(&["build", "report.md"]).succeeds();
    assert_holds(&run.stderr, &["shown as text", "--allow-html"]);
    for name in ["report.html", "index.html", "claims.html", "assets/sections.js"] {
        let page = project.read(format!("site/{name}"));
        for forbidden in ["<script>", "<img", "<p onclick", "\" onmouseover", "href=\"java", "href=\"JAVA"] {
            assert!(!page.contains(forbidden), "`{forbidden}` in {name}:\n{page}");
        }
    }
    assert_holds(&project.read("site/report.html"), &["<p>H<sub>2</sub>O</p>&lt;/main&gt;", "first second"]);
}

#[test]
fn allow_html_lets_everything_through() {
    let page = page_of("<iframe src=\"a.html\"></iframe>\n\n[go](javascript:go())", &["--allow-html"]);
    assert_holds(&page, &["<iframe src=\"a.html\">", "href=\"javascript:go()\""]);
}

#[test]
fn linked_files_that_could_run_are_published_only_as_downloads() {
    let project = Project::with_report("[page](tool.htm) [data](table.csv) ![drawing](active.svg)");
    project.write("tool.htm", "<script>go()</script>");
    project.write("table.csv", "a\n1\n");
    project.write("active.svg", "<svg xmlns='http://www.w3.org/2000/svg' onload='go()'/>");
    project.run(&["build", "report.md"]).succeeds();
    let published: Vec<String> = files_in(&project.path("site/sources")).into_keys().collect();
    assert_eq!(published, ["report.md", "table.csv", "tool.htm.download"]);
    assert_holds(&project.read("site/report.html"), &["<img src=\"data:image/svg+xml;base64,"]);
}

#[test]
fn a_style_sheet_cannot_end_its_element() {
    let project = Project::with_report("---\ncss: own.css\n---\nText.");
    project.write("own.css", "p { color: teal } /* </style><script>go()</script> */");
    project.run(&["build", "report.md"]).succeeds();
    assert_holds(between(&project.read("site/report.html"), "<style>", "</style>")[0], &["teal", "*/"]);
}

#[test]
fn a_page_cannot_be_multiplied_past_its_limit() {
    let project = Project::with_report(&"![](large.png) ".repeat(10_000));
    project.write("large.png", vec![0; 8 << 20]);
    project.run(&["build", "report.md", "--self-contained"]).fails_with(&["limit of 256 MiB"]);
}
