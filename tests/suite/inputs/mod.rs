//! Reports and their files as people really write and save them.

mod bibliography;
mod confinement;
mod encodings;
mod fuzzing;
mod limits;
mod markdown;
mod mistakes;
mod parameters;
mod references;
mod sheets;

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
            "p" | "li" | "div" | "figcaption" | "caption" | "h1" | "h2" | "h3" | "br" => text.push(' '),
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
