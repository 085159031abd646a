//! Every page of the sample and of the shipped site, on a phone and on a desk.

use serde_json::json;

use super::content::assert_links_lead_somewhere;
use super::{built_sample, files_in};
use crate::browser::{Browser, file_url};
use crate::support::Project;

const HEAVIEST_PAGE: usize = 2_000_000;

fn assert_pages_fit(project: &Project) {
    let base = file_url(&project.path("site/"));
    let mut browser = Browser::start();
    for (name, page) in files_in(&project.path("site")).iter().filter(|(name, _)| name.ends_with(".html")) {
        assert!(page.len() < HEAVIEST_PAGE, "{name} has {} bytes", page.len());
        browser.open(&format!("{base}{name}"));
        for width in [375, 768, 940, 1280] {
            browser.resize(width, 800);
            let overflow = browser.eval("document.documentElement.scrollWidth - document.documentElement.clientWidth");
            assert_eq!(overflow, 0, "{name} scrolls sideways at {width} px");
        }
        assert_eq!(browser.eval("[...document.images].every(image => image.naturalWidth > 0)"), true, "{name}");
        let unnamed =
            "[...document.querySelectorAll('svg')].filter(svg => !svg.closest('[role=img]')?.ariaLabel).length";
        assert_eq!(browser.eval(unnamed), 0, "{name} has a drawing with no text alternative");
    }
    browser.assert_quiet(&base);
}

#[test]
#[ignore = "needs Chromium"]
fn wide_formulas_tables_and_addresses_never_widen_the_page() {
    assert_pages_fit(&built_sample());
}

#[test]
#[ignore = "needs Chromium"]
fn the_shipped_pages_are_light_quiet_and_fit() {
    let project = Project::shipped();
    project.run(&["build"]).succeeds();
    assert_links_lead_somewhere(&project.path("site"));
    assert_pages_fit(&project);
    project.run(&["build", "--self-contained"]).succeeds();
    for (name, file) in files_in(&project.path("site")) {
        assert!(file.len() < HEAVIEST_PAGE, "the self-contained {name} has {} bytes", file.len());
    }
}

#[test]
#[ignore = "needs Chromium"]
fn a_users_style_sheet_has_the_last_word() {
    let project = Project::with_report("---\ncss: page.css\n---\nText.");
    project.write("foldout.toml", "css = \"site.css\"");
    project.write("site.css", ":root { --ink: rgb(1, 2, 3); --paper: rgb(4, 5, 6) }");
    project.write("page.css", ":root { --paper: rgb(7, 8, 9) }");
    project.run(&["build", "report.md"]).succeeds();
    let mut browser = Browser::start();
    browser.open(&file_url(&project.path("site/report.html")));
    let colours = browser.eval("(style => [style.color, style.backgroundColor])(getComputedStyle(document.body))");
    assert_eq!(colours, json!(["rgb(1, 2, 3)", "rgb(7, 8, 9)"]));
}
