//! Expressions, models, claims, and the reports that rest on them.

mod basis;
mod calculus;
mod cases;
mod claims;
mod expressions;
mod formulas;
mod limits;
mod manual;
mod model_lines;
mod models;
mod notation;
mod roots;

use crate::support::Project;

/// A report with these `let` lines.
fn with_lines(lines: &str) -> Project {
    Project::with_report(&format!("# Lines\n\n```{{let}}\n{lines}\n```\n"))
}

/// A report with a model named `m`, followed by `rest`.
fn with_model(lines: &str, rest: &str) -> Project {
    Project::with_report(&format!("# Model\n\n```{{model m}}\n{lines}\n```\n\n{rest}\n"))
}

fn printed(project: &Project, expression: &str) -> String {
    project.run(&["eval", "report.md", "--", expression]).succeeds().stdout.trim().replace('\n', ", ")
}

#[track_caller]
fn eval_fails(project: &Project, expression: &str, fragments: &[&str]) {
    project.run(&["eval", "report.md", "--", expression]).fails_with(fragments);
}
