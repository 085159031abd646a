//! `explore`: controls on the published page. The model is x' = r x (1 − x/K) − h, whose largest
//! harvest is r K / 4.

use std::fs;

use serde_json::json;

use super::{assert_holds, between};
use crate::browser::{Browser, file_url};
use crate::support::{Project, files_in};

const EXPLORE: &str = "explore: {r: [0, 0.5, 1], K: [8]}";
const REPORT: &str = "---
title: Harvest `{eval} top`
params: {r: 0.5, K: 4}
explore: {r: [0, 0.5, 1], K: [8]}
---

# Model

This sentence never changes.

```{let}
top = r*K/4
```

```{model other}
y' = -y
```

```{simulate decay}
from: {y: 1}
until: 1
label: fig-decay
```

# Harvest

The largest harvest is `{eval} top`, printed as `{claim} top = 0.5`. The time scale is `{eval} 1/r`.

```{plot}
y: r*x*(1 - x/K)
for: {x: [0, 4]}
label: fig-growth
```

::: {.content-visible when=\"top > 0.75\"}
# Plenty

There is plenty: $\\mathfrak{Q}$, and `{claim} 1 + 1 = 2`.
:::

# End

See @fig-growth.
";

fn built(flags: &[&str]) -> Project {
    let project = Project::with_report(REPORT);
    project.run(&[&["build", "report.md"], flags].concat()).succeeds();
    project
}

#[test]
fn a_variant_holds_only_what_differs_and_leaves_the_results_alone() {
    let project = built(&[]);
    let variants = files_in(&project.path("site/explore/report"));
    assert_eq!(variants.len(), 5);
    for variant in variants.values().map(|bytes| String::from_utf8_lossy(bytes)) {
        assert!(!variant.contains("never changes") && !variant.contains("fig-decay"), "{variant}");
    }
    let plain = Project::with_report(&REPORT.replace(EXPLORE, "toc: true"));
    plain.run(&["build", "report.md"]).succeeds();
    let [explored, plain] = [&project, &plain].map(|project| {
        let main = between(&project.read("site/report.html"), "<main", "</main>")[0].replace("<!--part-->", "");
        let results = project.read("site/results.json").split_once("\"reports\"").unwrap().1.to_string();
        (main, results, project.run(&["check", "report.md"]).succeeds().stdout)
    });
    assert_eq!(explored, plain);
    project.run(&["export", "report.md"]).succeeds();
    assert!(files_in(&project.path("site")) == files_in(&built(&["--no-cache", "-j", "1"]).path("site")));
}

#[test]
fn a_variant_that_fails_is_a_warning() {
    let warnings = Project::with_report(REPORT).run(&["build", "report.md"]).succeeds().stderr;
    assert_holds(&warnings, &["cannot be computed for r = 0, K = 4", "cannot be computed for r = 0, K = 8"]);
    assert_eq!(warnings.matches("warning:").count(), 2, "{warnings}");
}

#[test]
fn mistakes_in_explore_are_named() {
    for (explore, message) in [
        ("{rr: [1]}", "did you mean `r`?"),
        ("{top: [1]}", "follows from other names"),
        ("{r: 1}", "`r` needs a list of values"),
        ("{r: []}", "`r` needs a list of values"),
        ("[r]", "must name parameters with their values"),
        ("{r: [1, fast]}", "unknown name `fast`"),
        ("{r: [1 > 0]}", "a number"),
        ("{r: [0.5, 1/2]}", "listed twice"),
        (
            "{r: [1, 2, 3, 4, 5, 6, 7, 8], K: [1, 2, 3, 4, 5, 6, 7, 8]}",
            "72 combinations of values, and the limit is 64",
        ),
    ] {
        let project = Project::with_report(&REPORT.replace(EXPLORE, &format!("explore: {explore}")));
        project.run(&["check", "report.md"]).fails_with(&[message, "report.md:4:"]);
    }
}

#[test]
fn an_override_becomes_the_first_view() {
    let page = built(&["-P", "r=0.75"]).read("site/report.html");
    assert_holds(&page, &["<option>0.5</option><option selected>0.75</option><option>1</option>"]);
}

/// Moves a control by the keyboard, and waits for the page to follow.
fn press(browser: &mut Browser, control: &str, key: &str, title: &str) {
    browser.eval(&format!("document.querySelector('.explore [name={control}]').focus()"));
    let code = if key == "ArrowUp" { 38 } else { 40 };
    browser.call("Input.dispatchKeyEvent", json!({"type": "rawKeyDown", "key": key, "windowsVirtualKeyCode": code}));
    wait_for(browser, title);
}

fn wait_for(browser: &mut Browser, title: &str) {
    browser.wait_until(&format!("document.title == '{title}' && !document.querySelector('main').ariaBusy"));
}

/// All that the article shows, with what each of its links to the provenance opens.
fn shown(browser: &mut Browser) -> serde_json::Value {
    browser.eval(
        "[document.querySelector('article').textContent.replace(/\\s+/g, ' '),
          [...document.querySelectorAll('article svg')].map(e => e.outerHTML),
          [...document.querySelectorAll('a[href^=\"#provenance\"]')].map(a => document.getElementById(a.hash.slice(1)).textContent)]",
    )
}

#[test]
#[ignore = "needs Chromium"]
fn a_reader_changes_a_parameter_and_sees_what_a_build_with_it_shows() {
    let mut browser = Browser::start();
    for (flags, width) in [(&[][..], 1280), (&["--self-contained"], 360)] {
        let project = built(flags);
        project.run(&[&["build", "report.md", "-P", "r=1", "-o", "other"], flags].concat()).succeeds();
        let page = file_url(&project.path("site/report.html"));
        browser.resize(width, 700);
        browser.open(&file_url(&project.path("other/report.html")));
        let expected = shown(&mut browser);
        browser.open(&page);
        let own = shown(&mut browser);
        assert_eq!(browser.visible(".explore [role=status]"), ["The report’s own values."]);

        press(&mut browser, "r", "ArrowDown", "Harvest 1");
        assert_eq!(shown(&mut browser), expected);
        assert_eq!(browser.eval("location.search"), "?r=1");
        assert_holds(&browser.visible(".explore [role=status]")[0], &["other values", "r = 1"]);
        assert_holds(&browser.visible(".tally")[0], &["1 not applicable"]);
        assert_eq!(browser.eval("document.documentElement.scrollWidth <= innerWidth"), true);
        browser.click("p > a.computed");
        assert_holds(&browser.visible(".popover")[0], &["r\u{a0}=\u{a0}1"]);

        press(&mut browser, "K", "ArrowDown", "Harvest 2");
        browser.eval("history.back()");
        wait_for(&mut browser, "Harvest 1");
        browser.click(".explore button");
        wait_for(&mut browser, "Harvest 0.5");
        assert_eq!((shown(&mut browser), browser.eval("location.search")), (own, json!("")));

        press(&mut browser, "r", "ArrowUp", "Not computed");
        let failure = browser.visible("main").concat();
        assert!(failure.contains("could not be computed for r = 0") && !failure.contains("harvest"), "{failure}");

        browser.open(&format!("{page}?K=8.0&r=1#plenty"));
        wait_for(&mut browser, "Harvest 2");
        browser.wait_until("document.getElementById('plenty').getBoundingClientRect().top < innerHeight");
        browser.open(&format!("{page}?r=7"));
        assert_holds(&browser.visible(".explore [role=status]")[0], &["not on offer", "own values"]);
    }
    browser.assert_quiet("file://");
}

#[test]
#[ignore = "needs Chromium"]
fn a_variant_has_its_own_downloads_and_a_lost_one_shows_no_numbers() {
    let project = built(&[]);
    let mut browser = Browser::start();
    let page = file_url(&project.path("site/report.html"));
    browser.open(&format!("{page}?r=1&K=8"));
    wait_for(&mut browser, "Harvest 2");
    let link = browser.eval("document.querySelector('#fig-growth [download$=csv]').getAttribute('href')");
    // At x = 4 the growth is 1·4·(1 − 4/8).
    assert!(project.read(format!("site/{}", link.as_str().unwrap())).trim_end().ends_with("4,2"));

    fs::remove_dir_all(project.path("site/explore")).unwrap();
    press(&mut browser, "r", "ArrowUp", "Not loaded");
    assert_eq!(browser.visible("main"), ["The page for these values could not be loaded. Reload to try again."]);

    browser.call("Emulation.setScriptExecutionDisabled", json!({"value": true}));
    browser.open(&page);
    assert!(browser.visible(".explore").is_empty());
}

#[test]
#[ignore = "needs Chromium"]
fn a_home_page_explores_a_models_own_parameter_and_a_derived_one() {
    let project = Project::empty();
    let front = "title: At `{eval} m.k + b`\nparams: {a: 1, b: 2*a}\nexplore: {m.k: [10, 20], b: [5]}";
    project
        .write("reports/index.md", format!("---\n{front}\n---\n```{{model m}}\nk = 10\nx' = -k*x\n```\nSee @sec-far."));
    project.write("reports/deep/other.md", "---\ntitle: Other\n---\n# Far {#sec-far}");
    project.run(&["build"]).succeeds();
    let mut browser = Browser::start();
    browser.open(&file_url(&project.path("site/index.html")));
    assert_eq!(browser.eval("document.querySelector('[name=b]').value"), "as written");
    press(&mut browser, "\"m.k\"", "ArrowDown", "At 22");
    press(&mut browser, "b", "ArrowDown", "At 25");
    assert_holds(&browser.visible("article")[0], &["Section\u{a0}1 of Other"]);
    assert_eq!(browser.visible(".reports h2"), ["Other"]);
}

#[test]
#[ignore = "needs Chromium"]
fn a_mailed_page_stores_large_variants_compressed() {
    let prose = "The same words again. ".repeat(20_000);
    let report =
        format!("---\ntitle: At `{{eval}} a`\nparams: {{a: 1}}\nexplore: {{a: [2]}}\n---\n`{{eval}} 3*a` {prose}");
    let project = Project::with_report(&report);
    project.run(&["build", "report.md", "--self-contained"]).succeeds();
    assert!(between(&project.read("site/report.html"), "<section class=\"explore\"", "</section>")[0].len() < 10_000);
    let mut browser = Browser::start();
    browser.open(&file_url(&project.path("site/report.html")));
    press(&mut browser, "a", "ArrowDown", "At 2");
    assert!(browser.visible("article > p")[0].starts_with("6 The same"));
    browser.assert_quiet("file://");
}
