//! A reader's steps in a real browser, on a site that was moved and is opened from disk.

use std::fs;

use serde_json::json;

use super::safety::UNTRUSTED;
use super::{assert_holds, built_sample, sample};
use crate::browser::{Browser, eventually, file_url};
use crate::support::Project;

/// A browser on one page of the site, and the site's address.
fn visit(project: &Project, page: &str) -> (Browser, String) {
    fs::create_dir_all(project.path("a")).unwrap();
    fs::rename(project.path("site"), project.path("a/b")).unwrap();
    let base = file_url(&project.path("a/b/"));
    let mut browser = Browser::start();
    browser.open(&format!("{base}{page}"));
    (browser, base)
}

fn search(browser: &mut Browser, words: &str) -> Vec<String> {
    browser.eval("document.querySelector('.search input').value = ''");
    browser.click(".search input");
    browser.type_text(words);
    browser.wait_until("document.querySelector('.results li')");
    browser.visible(".results a")
}

#[test]
#[ignore = "needs Chromium"]
fn search_finds_sections_in_any_script() {
    let project = built_sample();
    let (mut browser, base) = visit(&project, "notes/scripts.html");
    for (words, heading) in
        [("модель", "Модель"), ("結果", "結果"), ("funcao", "Função"), ("BRANCHES meet", "The fold")]
    {
        assert_holds(&search(&mut browser, words)[0], &[heading]);
    }
    browser.click(".results a");
    browser.wait_until("location.href.endsWith('/a/b/harvest.html#the-fold') && document.readyState == 'complete'");
    assert!(search(&mut browser, "zebra").is_empty());
    browser.assert_quiet(&base);
}

#[test]
#[ignore = "needs Chromium"]
fn numbers_figures_and_cells_open_their_provenance() {
    let project = built_sample();
    let (mut browser, base) = visit(&project, "harvest.html");
    assert!(browser.visible(".popover").is_empty());
    for (opener, expected) in [
        (".abstract .computed", ["exact(r*K/4)", "harvest.md, line 10", "exact"]),
        ("#fig-diagram .tools a", ["bifurcation", "continuation", "K\u{a0}=\u{a0}3"]),
        ("#tbl-rest td.numeric[title]", ["equilibria", "Error", "±"]),
    ] {
        browser.click("h1");
        browser.click(opener);
        assert_holds(&browser.visible(".popover")[0], &expected);
    }
    browser.assert_quiet(&base);
}

#[test]
#[ignore = "needs Chromium"]
fn a_tally_leads_to_the_claims_with_that_verdict() {
    let project = built_sample();
    let (mut browser, base) = visit(&project, "harvest.html");
    browser.click(".tally .erratum");
    browser.wait_until("document.querySelector('.filter [value=erratum]')?.checked");
    assert_eq!(browser.visible(".claims tbody th"), ["misprint"]);
    browser.click(".filter .all");
    assert_eq!(browser.visible(".claims tbody th").len(), 5);
    browser.assert_quiet(&base);
}

#[test]
#[ignore = "needs Chromium"]
fn provenance_and_the_filter_work_without_scripts() {
    let project = built_sample();
    let (mut browser, base) = visit(&project, "index.html");
    browser.call("Emulation.setScriptExecutionDisabled", json!({"value": true}));
    browser.open(&format!("{base}harvest.html"));
    assert!(browser.visible(".search").is_empty());
    browser.click(".abstract .computed");
    browser.wait_until("document.querySelector('.entry:target')?.checkVisibility()");
    assert_holds(&browser.visible(".entry:target")[0], &["exact(r*K/4)"]);
    browser.open(&format!("{base}claims.html"));
    browser.click(".filter .differs");
    assert_eq!(browser.visible(".claims tbody th"), ["wrong"]);
}

#[test]
#[ignore = "needs Chromium"]
fn the_dark_theme_reaches_figures_and_maths_but_not_paper() {
    const BRIGHTNESS: &str = "[['body', 'backgroundColor'], ['.math text', 'fill'], ['.panel text', 'fill']]
        .map(([selector, paint]) => getComputedStyle(document.querySelector(selector))[paint].match(/\\d+/)[0] > 128)";
    let project = built_sample();
    let (mut browser, _) = visit(&project, "harvest.html");
    assert_eq!(browser.eval(BRIGHTNESS), json!([true, false, false]));
    browser.click(".theme");
    assert_eq!(browser.eval(BRIGHTNESS), json!([false, true, true]));
    browser.call("Emulation.setEmulatedMedia", json!({"media": "print"}));
    assert_eq!(browser.eval(BRIGHTNESS), json!([true, false, false]));
}

#[test]
#[ignore = "needs Chromium"]
fn a_mailed_page_searches_and_shows_maths_by_itself() {
    let project = sample();
    project.run(&["build", "reports/harvest.md", "--self-contained"]).succeeds();
    project.write("mail/paper.html", project.read("site/harvest.html"));
    let (mut browser, address) = (Browser::start(), file_url(&project.path("mail/paper.html")));
    browser.open(&address);
    assert_eq!(
        browser.eval("Promise.all([...document.fonts].map(font => font.load())).then(all => all.length > 4)"),
        true
    );
    search(&mut browser, "branches");
    browser.click(".results a");
    browser.wait_until("location.href.endsWith('paper.html#the-fold')");
    browser.assert_quiet(&address);
}

#[test]
#[ignore = "needs Chromium"]
fn a_strangers_report_runs_nothing() {
    let project = Project::with_report(UNTRUSTED);
    project.run(&["build", "report.md", "--self-contained"]).succeeds();
    let (mut browser, base) = visit(&project, "report.html");
    assert!(!search(&mut browser, "script").is_empty());
    assert_eq!(browser.eval("window.ran ?? 'nothing'"), "nothing");
    browser.assert_quiet(&base);
}

#[test]
#[ignore = "needs Chromium"]
fn a_mailed_page_stores_large_downloads_compressed_and_saves_them_whole() {
    let model = "```{model spring}\nx' = y\ny' = -x\n```\n";
    let figure = |index| format!("```{{simulate}}\nfrom: {{x: 1, y: 0}}\nuntil: 200\nlabel: fig-{index}\n```\n");
    let project = Project::with_report(&(0..6).map(figure).fold(model.to_string(), |report, next| report + &next));
    project.run(&["build", "report.md", "-o", "plain"]).succeeds();
    project.run(&["build", "report.md", "--self-contained"]).succeeds();
    assert!(project.read("site/report.html").contains("download=\"fig-5.csv.gz\""));
    let (mut browser, _) = visit(&project, "report.html");
    browser.call("Browser.setDownloadBehavior", json!({"behavior": "allow", "downloadPath": project.path("saved")}));
    browser.click("#fig-5 [download^='fig-5.csv']");
    let whole = project.read("plain/figures/report/fig-5.csv");
    eventually("the download", || {
        fs::read_to_string(project.path("saved/fig-5.csv")).ok().filter(|saved| *saved == whole)
    });
}
