//! What a typical modelling paper holds beside its analysis: data, a flow diagram, tables and criteria of stability.

mod criteria;
mod data;
mod flows;
mod heat_maps;
mod parameters;

use crate::support::Project;

fn block(heading: &str, lines: &str) -> String {
    format!("```{{{heading}}}\n{}\n```\n\n", lines.replace("; ", "\n"))
}

/// Builds the site, and gives the report's page.
fn page(project: &Project, flags: &[&str]) -> String {
    project.run(&[&["build", "report.md", "-o", "site"], flags].concat()).succeeds();
    project.read("site/report.html")
}

/// The first figure's file with this extension.
fn figure(project: &Project, extension: &str) -> String {
    page(project, &[]);
    let files = crate::support::files_in(&project.path("site"));
    let (_, file) = files.into_iter().find(|(name, _)| name.ends_with(&format!("figure-1.{extension}"))).unwrap();
    String::from_utf8(file).unwrap()
}

/// Asserts that each `EXPRESSION = VALUE` holds as a claim in the report.
#[track_caller]
fn assert_claims(project: &Project, claims: &[&str]) {
    let stated: String = claims.iter().map(|claim| format!("`{{claim}} {claim}`\n")).collect();
    project.write("claimed.md", project.read("report.md") + &stated);
    project.run(&["check", "claimed.md"]).succeeds();
}
