//! What a report cannot make its page say, and what the page must say of its verdicts.

use std::fs;

use serde_json::{Value as Json, json};
use xxhash_rust::xxh3::xxh3_128;

use super::{assert_holds, between, page_of};
use crate::browser::{Browser, file_url};
use crate::inputs::reading;
use crate::support::{Project, Run, assert_close, files_in};

const AGREEMENTS: &str = "```{claims}
- {id: round, value: 2/3, claimed: 0.67}
- {id: cut, value: 1.99, claimed: 1}
- {id: wide, value: 3/2, claimed: 2.75, tolerance: 1000%}
- {id: unneeded, value: 2/3, claimed: 0.67, tolerance: 1}
- {id: negative, value: -2/3, claimed: -0.66}
- {id: list, value: \"[2/3, 2/3]\", claimed: \"[0.67, 0.66]\"}
- {id: fraction, value: 1/3, claimed: 1/2, tolerance: 1}
- {id: formula, value: x + 1, claimed: x, tolerance: 2, for: {x: [0, 1]}}
- {id: same, value: 1/2, claimed: 0.5, tolerance: 1}
```

So `{claim} round`, `{claim} cut` and `{claim} wide`.
";

fn check_json(project: &Project) -> Json {
    project.run(&["check", "report.md", "--format", "json"]).json()
}

#[test]
fn each_agreement_says_what_it_took() {
    let project = Project::with_report(AGREEMENTS);
    let json = check_json(&project);
    let matched: Json = json["claims"].as_array().unwrap().iter().map(|claim| claim["matched"].clone()).collect();
    let (rounded, cut, tolerance) = ("rounded", "cut-off", "tolerance");
    assert_eq!(matched, json!([rounded, cut, tolerance, rounded, cut, cut, tolerance, tolerance, null]));

    let caveats = "3 agree only when cut off; 3 agree only by tolerance";
    assert_holds(&project.run(&["check", "report.md"]).stdout, &["cut-off", "tolerance 1000%", caveats]);
    let junit = project.run(&["check", "report.md", "--format", "junit"]).stdout;
    assert_holds(&junit, &["name=\"matched\" value=\"cut-off\"", "computed 1.5 (tolerance 1000%)"]);
    project.run(&["build", "report.md"]).succeeds();
    let page = project.read("site/report.html");
    let beside = ["(computed: 0.6667, rounded)", "(computed: 1.99, cut-off)", "(computed: 1.5, tolerance 1000%)"];
    assert_holds(&reading(&page), &beside);
    assert_holds(&page, &[caveats, "<dt>Matched</dt><dd>tolerance 1000%"]);
    assert_holds(&project.read("site/claims.html"), &[caveats, ">cut-off<", ">tolerance 1000%<"]);
    project.run(&["export", "report.md"]).succeeds();
    assert_holds(&project.read("export/report.tex"), &[caveats, "computed: 1.99, cut-off", "tolerance 1000\\%"]);

    project.write("report.md", AGREEMENTS.replace("1.99", "1.25"));
    let moves = project.run(&["diff", "report.md", "--against", "site"]).succeeds().stdout;
    assert_holds(&moves, &["agrees (cut-off)", "agrees (rounded)"]);
}

#[test]
fn a_claim_that_differs_shows_its_relative_gap() {
    let project = Project::with_report("`{claim} 300.0001 = 299.99998`, `{claim} 0 = 1`, `{claim} 1/4 = 1/2`");
    let claims = &check_json(&project)["claims"];
    assert_close(claims[0]["relative_gap"].as_f64().unwrap(), 0.00012 / 300.0001, 1e-12);
    assert_eq!([&claims[1]["relative_gap"], &claims[2]["relative_gap"]], [&Json::Null, &json!(1.0)]);
    let text = project.run(&["check", "report.md"]).stdout;
    assert!(text.contains("(relative gap 4.0e-7)") && !text.contains("0 leading digits"), "{text}");
    project.run(&["build", "report.md"]).succeeds();
    assert_holds(&project.read("site/report.html"), &["relative gap\u{a0}4.0\u{a0}×\u{a0}10"]);
}

#[test]
fn hidden_claims_are_counted_wherever_there_is_a_tally() {
    let report = "---\nparams: {a: 1}\n---\n[`{claim} a = 1`]{.content-visible when=\"a = 1\"}\n\n\
        ::: {.content-visible when=\"a > 2\"}\n`{claim} a = 3`, `{claim} p` and `{eval} a`.\n\n\
        ```{claims}\nfile: more.csv\n```\n:::\n";
    let project = Project::with_report(report);
    project.write("more.csv", "id,value,claimed\np,a,3\nq,a,4\n");
    assert_eq!(check_json(&project)["tally"]["hidden"], 3);
    assert_holds(&project.run(&["check", "report.md"]).stdout, &["1 claim: 1 exact; 3 in hidden passages"]);
    assert_eq!(project.run(&["check", "report.md", "-P", "a=2"]).stdout, "0 claims; 4 in hidden passages\n");
    assert_holds(&project.run(&["check", "report.md", "--format", "junit"]).stdout, &["\"hidden\" value=\"3\""]);
    project.run(&["build", "report.md"]).succeeds();
    project.run(&["export", "report.md"]).succeeds();
    for path in ["site/report.html", "site/index.html", "site/claims.html", "export/report.tex"] {
        assert_holds(&project.read(path), &["3 in hidden passages"]);
    }
    assert_holds(&project.read("site/results.json"), &["\"hidden\": 3"]);
}

#[test]
fn nothing_typed_takes_the_classes_or_the_ids_of_results() {
    let report = "[a]{.claim .exact .mine} [b]{.verdict .smallcaps} [c]{.computed} [d]{.anchor} [e]{#provenance:1-1}\n\
        <span class=\"verdict\" style=\"color:green\">f</span> [g]{#claim:1}\n\n::: {.tally .overridden .note}\nh\n:::\n\n\
        ```x&#32;verdict\ni\n```\n\n# Heading {#provenance:1-2}\n\n`{claim} 1 = 1`, `{eval} 2`\n";
    let project = Project::with_report(report);
    let warnings = project.run(&["build", "report.md"]).succeeds().stderr;
    assert_holds(&warnings, &["the class `verdict` is foldout's own", "the class `tally`"]);
    let page = project.read("site/report.html");
    let typed = between(&page, "</header>", "<h2")[0];
    let classes: Vec<_> = between(typed, "class=\"", "\"").into_iter().flat_map(str::split_whitespace).collect();
    assert_eq!(classes, ["mine", "smallcaps", "note", "language-x"]);
    for id in ["provenance:1-1", "provenance:1-2", "claim:1"] {
        assert_eq!(page.matches(&format!(" id=\"{id}\"")).count(), 1, "{id}");
    }
}

const SIGN: &str = "its author’s style sheet";

fn styled() -> Project {
    let project = Project::with_report("---\ncss: a.css\n---\n`{claim} 3/2 = 2.75`");
    project.write("a.css", "aside, .tally { display: none !important; opacity: 0 !important } .of-the-report {}");
    project.write("foldout.toml", "css = \"b.css\"");
    project.write("b.css", ".of-the-site {}");
    project
}

#[test]
fn a_page_owns_up_to_its_authors_styles_and_can_be_built_without() {
    let project = styled();
    let holds = |flags: &[&str]| {
        project.run(&[&["build", "report.md"], flags].concat()).succeeds();
        let site: String = files_in(&project.path("site")).values().map(|file| String::from_utf8_lossy(file)).collect();
        [".of-the-report", ".of-the-site", SIGN].map(|text| site.contains(text))
    };
    assert_eq!(holds(&[]), [true; 3]);
    assert_holds(&project.read("site/claims.html"), &[SIGN]);
    assert_eq!(holds(&["--no-css"]), [false; 3]);
    assert_eq!(holds(&["--no-css", "--self-contained"]), [false; 3]);
    assert!(!page_of("Text", &[]).contains(SIGN));
}

#[test]
#[ignore = "needs Chromium"]
fn a_rule_does_not_hide_the_sign_of_a_style_sheet() {
    let project = styled();
    project.run(&["build", "report.md"]).succeeds();
    let mut browser = Browser::start();
    browser.open(&file_url(&project.path("site/report.html")));
    assert!(browser.visible(".tally").is_empty());
    assert_holds(&browser.visible("aside")[0], &[SIGN]);
    assert_eq!(browser.eval("getComputedStyle(document.querySelector('aside')).opacity"), "1");
}

const DECAY: &str =
    "```{model m}\nx' = -x\n```\n```{simulate s}\nfrom: {x: 1}\nuntil: 1\n```\n`{claim} s.final.x = 0.500`";

/// Builds as a user with this home and this temporary folder, and says whether anything was computed.
fn computes(project: &Project, home: &std::path::Path, temporary: &std::path::Path) -> bool {
    let mut command = project.command(&["build", "report.md"]);
    command.env_remove("XDG_CACHE_HOME").env("HOME", home).env("TMPDIR", temporary);
    Run::of(&mut command).succeeds().stderr.contains("; computed")
}

#[test]
fn a_cache_serves_only_the_user_who_wrote_it() {
    let (project, users) = (Project::with_report(DECAY), Project::empty());
    users.write("a-file", "");
    let (nowhere, temporary) = (users.path("a-file/below"), users.path("tmp"));
    let twice = |home, temporary| [computes(&project, home, temporary), computes(&project, home, temporary)];
    let (author, reviewer, inside) = (users.path("author"), users.path("reviewer"), project.path("home"));
    assert_eq!(twice(&author, &nowhere), [true, false]);
    assert_eq!(twice(&reviewer, &nowhere), [true, false]);
    assert_eq!(twice(&nowhere, &temporary), [true, false]);
    assert_eq!(twice(&nowhere, &nowhere), [true, true]);
    // A secret in the project could have come with it.
    assert_eq!(twice(&inside, &nowhere), [true, true]);
}

#[test]
fn an_edited_cache_supplies_no_verdict() {
    let project = Project::with_report(DECAY);
    let (true_value, mut edits) = (project.number("s.final.x").to_le_bytes(), 0);
    for (name, mut bytes) in files_in(&project.path(".foldout")).into_iter().filter(|(_, bytes)| bytes.len() > 16) {
        // A seal that is only a checksum can be carried over to another content.
        let seal = u128::from_le_bytes(bytes.split_off(bytes.len() - 16).try_into().unwrap()) ^ xxh3_128(&bytes);
        while let Some(at) = bytes.windows(8).position(|window| window == true_value) {
            bytes[at..at + 8].copy_from_slice(&0.5f64.to_le_bytes());
            edits += 1;
        }
        bytes.extend((seal ^ xxh3_128(&bytes)).to_le_bytes());
        fs::write(project.path(".foldout").join(name), bytes).unwrap();
    }
    assert!(edits > 0);
    assert_eq!(check_json(&project)["claims"][0]["verdict"], "differs");
}
