//! Reports and their files as people really write and save them.

mod bibliography;
mod citations;
mod confinement;
mod encodings;
mod fuzzing;
mod latex;
mod limits;
mod markdown;
mod mistakes;
mod names;
mod pandoc;
mod parameters;
mod references;
mod sheets;
mod works;

use crate::support::{Project, Run};

fn build(project: &Project) -> Run {
    project.run(&["build", "report.md"])
}

/// What a reader sees of a page's article, on one line: a formula as `«its text alternative»`, and
/// `|` before each table cell.
pub fn reading(html: &str) -> String {
    let article = html.split_once("<article").and_then(|(_, rest)| rest.rsplit_once("</article>")).unwrap().0;
    let (mut text, mut hidden) = (String::new(), 0);
    for piece in article.split('<').skip(1) {
        let (tag, after) = piece.split_once('>').unwrap();
        let name = tag.split_whitespace().next().unwrap();
        match name {
            "svg" | "nav" if !tag.ends_with('/') => hidden += 1,
            "/svg" | "/nav" => hidden -= 1,
            _ if hidden > 0 => {}
            _ if tag.contains("class=\"math") => {
                text += &format!("«{}»", tag.split("aria-label=\"").nth(1).unwrap().split('"').next().unwrap());
            }
            "td" | "th" => text += " | ",
            "p" | "pre" | "dt" | "li" | "div" | "figcaption" | "caption" | "h1" | "h2" | "h3" | "br" => text.push(' '),
            _ => {}
        }
        text += if hidden == 0 { after } else { "" };
    }
    let entities = [("&lt;", "<"), ("&gt;", ">"), ("&quot;", "\""), ("&amp;", "&"), ("\u{2060}", "")];
    let text = entities.iter().fold(text, |text, (entity, plain)| text.replace(entity, plain));
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// Builds `report.md`, and asserts that its page reads each of the fragments.
#[track_caller]
fn assert_reads(project: &Project, fragments: &[&str]) -> String {
    build(project).succeeds();
    let text = reading(&project.read("site/report.html"));
    for fragment in fragments {
        assert!(text.contains(fragment), "no `{fragment}` in:\n{text}");
    }
    text
}

const FRONT: &str = "---\ntitle: T\nparams: {k: 0.002}\n---\n\n";

/// Asserts that each text, as the whole body of a report, reads just so.
#[track_caller]
fn assert_bodies(cases: &[(&str, &str)]) {
    let project = Project::empty();
    for (index, (body, _)) in cases.iter().enumerate() {
        project.write(format!("reports/{index}.md"), format!("{FRONT}{body}\n"));
    }
    assert_eq!(project.run(&["build", "--quiet"]).succeeds().stderr, "");
    for (index, (body, expected)) in cases.iter().enumerate() {
        let text = reading(&project.read(format!("site/{index}.html")));
        assert_eq!(text.strip_prefix("T ").unwrap_or(&text), *expected, "{body}");
    }
}

/// Asserts that the report builds with just one warning, which has the words and the place. Returns its reading.
#[track_caller]
fn assert_warned(report: &str, words: &str, place: &str) -> String {
    let project = Project::with_report(report);
    let warnings = build(&project).succeeds().stderr;
    assert!(
        warnings.matches("warning: ").count() == 1 && warnings.contains(words) && warnings.contains(place),
        "{warnings}"
    );
    reading(&project.read("site/report.html"))
}
