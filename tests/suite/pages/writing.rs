//! The output folder: what is written, what is left alone, and that it is always the same.

use std::fs;

use super::{built_sample, files_in, sample};
use crate::support::{Project, Run};

const BUILD: [&str; 2] = ["build", "report.md"];

#[test]
fn only_files_that_foldout_wrote_are_removed() {
    let project = Project::empty();
    for name in ["reports/a.md", "reports/old/b.md", "reports/c.md", "site/notes.md", "site/.git/HEAD", "site/own.html"]
    {
        project.write(name, "Text.");
    }
    project.run(&["build"]).succeeds();
    project.write("site/c.html", "Edited since.");
    fs::remove_file(project.path("reports/old/b.md")).unwrap();
    fs::remove_file(project.path("reports/c.md")).unwrap();
    project.run(&["build"]).succeeds();
    assert!(!project.path("site/old").exists());
    for name in ["notes.md", "own.html", ".git/HEAD"] {
        assert_eq!(project.read(format!("site/{name}")), "Text.");
    }
    assert_eq!(project.read("site/c.html"), "Edited since.");
}

#[test]
fn a_foreign_file_in_the_way_stops_the_build_before_any_change() {
    let project = Project::with_report("Text.");
    project.write("site/index.html", "My home page.");
    project.run(&BUILD).fails_with(&["index.html", "did not write it"]);
    assert_eq!(files_in(&project.path("site")), [("index.html".into(), b"My home page.".into())].into());
}

#[test]
fn a_marker_file_that_was_there_first_is_never_taken_over() {
    for content in ["", "\n"] {
        let project = Project::with_report("Text.");
        project.write("site/.nojekyll", content);
        project.run(&BUILD).succeeds();
        project.run(&["build", "report.md", "--self-contained"]).succeeds();
        assert!(!project.path("site/assets").exists());
        assert_eq!(project.read("site/.nojekyll"), content);
    }
}

#[test]
fn the_output_may_not_hold_the_sources() {
    let project = Project::empty();
    project.write("reports/a.md", "Text.");
    for folder in ["reports", ".", "reports/", "new/../reports"] {
        project.run(&["build", "-o", folder, "--no-cache"]).fails_with(&["overlaps the sources"]);
    }
    assert_eq!(files_in(&project.path("")).len(), 1);
}

#[test]
fn a_record_that_names_other_files_removes_nothing() {
    let project = Project::with_report("Text.");
    project.run(&BUILD).succeeds();
    project.write("kept.md", "Text.");
    let record = project.read("site/.foldout-site").replace("sources/report.md", "../kept.md");
    project.write("site/.foldout-site", record);
    project.run(&BUILD).succeeds();
    assert_eq!(project.read("kept.md"), "Text.");
}

#[cfg(unix)]
#[test]
fn nothing_is_written_through_a_symbolic_link() {
    for link in ["site", "site/assets", "site/report.html", "site/.foldout-site", "site/.foldout-drafts"] {
        let project = Project::with_report("Text.");
        project.write("elsewhere/style.css", "Mine.");
        fs::create_dir_all(project.path(link).parent().unwrap()).unwrap();
        std::os::unix::fs::symlink(project.path("elsewhere"), project.path(link)).unwrap();
        project.run(&BUILD).fails_with(&["symbolic link"]);
        assert_eq!(files_in(&project.path("elsewhere")), [("style.css".into(), b"Mine.".into())].into());
    }
}

#[test]
fn a_failed_build_leaves_the_earlier_site() {
    let project = built_sample();
    let before = files_in(&project.path("site"));
    project.write("reports/harvest.md", project.read("reports/harvest.md") + "\nNew words, and $\\oops$.");
    project.run(&["build"]).fails_with(&["\\oops"]);
    assert!(files_in(&project.path("site")) == before);
}

#[test]
fn unchanged_files_are_not_written_again() {
    let project = built_sample();
    let written = |name: &str| fs::metadata(project.path(name)).unwrap().modified().unwrap();
    let names = ["site/harvest.html", "site/figures/harvest/fig-diagram.svg", "site/assets/style.css"];
    let before = names.map(written);
    project.write("reports/notes/scripts.md", project.read("reports/notes/scripts.md") + "\nOne more line.\n");
    project.run(&["build"]).succeeds();
    assert_eq!(names.map(written), before);
    assert!(project.read("site/notes/scripts.html").contains("One more line."));
}

#[test]
fn the_same_inputs_give_the_same_bytes() {
    let (first, second) = (built_sample(), sample());
    first.run(&["build", "-o", "from-cache"]).succeeds();
    let mut elsewhere = second.command(&["build", "--jobs", "1", "--no-cache", "--quiet"]);
    assert!(elsewhere.env("TZ", "Asia/Tokyo").env("LC_ALL", "de_DE.UTF-8").output().unwrap().status.success());
    let site = files_in(&first.path("site"));
    assert!(site == files_in(&second.path("site")));
    assert!(site == files_in(&first.path("from-cache")));
}

/// The variable makes glibc choose the routines of a processor without fused multiply-add.
#[test]
fn an_older_processor_gives_the_same_bytes() {
    let model = "```{model m}\nx' = x*(1 - y^1.3)\ny' = y*log(x)*exp(sin(x))\n```\n";
    let project = Project::with_report(&format!("{model}\n```{{simulate s}}\nfrom: {{x: 2, y: 1}}\nuntil: 100\n```\n"));
    for (folder, tunables) in [("new", ""), ("old", "glibc.cpu.hwcaps=-FMA,-AVX2")] {
        let mut build = project.command(&["build", "report.md", "--no-cache", "-o", folder]);
        Run::of(build.env("GLIBC_TUNABLES", tunables)).succeeds();
    }
    assert!(files_in(&project.path("new")) == files_in(&project.path("old")));
}

#[test]
fn the_licence_travels_with_the_fonts() {
    let project = Project::with_report("$x$");
    project.run(&BUILD).succeeds();
    project.run(&["build", "report.md", "--self-contained", "-o", "one"]).succeeds();
    for text in ["site/assets/fonts/LICENCE.txt", "one/report.html"].map(|path| project.read(path)) {
        assert!(text.contains("2014-2018 Khan Academy") && text.contains("PERMISSION & CONDITIONS"));
    }
}

#[test]
fn a_caption_is_first_or_last_in_its_figure() {
    let page = built_sample().read("site/harvest.html");
    let parts: Vec<&str> = page.split("<figcaption>").collect();
    assert!(parts.len() > 2);
    for [before, from_caption] in parts.array_windows() {
        let is_first = before.rsplit('<').next().unwrap().starts_with("figure");
        assert!(is_first || from_caption.split_once("</figcaption>").unwrap().1.trim_start().starts_with("</figure>"));
    }
}

#[test]
fn ids_and_addresses_hold_only_what_html_allows() {
    let project = Project::with_report("`{claim} 2^3 + 1 = 9` [there](<https://é.test/a b|c%20d?e&f>)");
    project.run(&BUILD).succeeds();
    let page = project.read("site/report.html");
    assert!(page.contains("id=\"claim:2^3%20+%201\""));
    assert!(project.read("site/claims.html").contains("href=\"report.html#claim:2%5E3%2520+%25201\""));
    assert!(page.contains("href=\"https://é.test/a%20b%7Cc%20d?e&amp;f\""));
}
