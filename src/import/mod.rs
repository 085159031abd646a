//! Models from other formats, as reports. Each reader gives a [`Draft`], or refuses what it cannot translate faithfully.
#![allow(dead_code)]

mod draft;
mod formula;
mod names;
mod report;

use crate::diagnostic::{Diagnostic, Result};
use crate::model::Blueprint;
use crate::source::{File, Snippet};
use draft::{Draft, ImportedModel};

#[derive(Clone, Copy)]
enum Format {
    Sbml,
    Xpp,
    Latex,
}

/// The text of a report with the file's model.
pub fn report(file: &File, warnings: &mut Vec<Diagnostic>) -> Result<String> {
    let draft: Draft = match format_of(file)? {
        Format::Sbml => Err(Diagnostic::mistake("SBML cannot be read")),
        Format::Xpp => Err(Diagnostic::mistake("XPPAUT cannot be read")),
        Format::Latex => Err(Diagnostic::mistake("LaTeX cannot be read")),
    }?;
    draft.models.iter().try_for_each(check)?;
    Ok(report::write(&draft, file, warnings))
}

/// XML shows in the content whatever the name. Otherwise the name decides, and failing that the content.
fn format_of(file: &File) -> Result<Format> {
    const OF_LATEX: [&str; 6] = ["\\begin{", "\\frac", "\\dot", "\\[", "\\documentclass", "$"];
    let is_xpp_line = |line: &str| {
        let line = line.trim().to_ascii_lowercase();
        line == "done" || ["par ", "param ", "init ", "@ "].iter().any(|keyword| line.starts_with(keyword))
    };
    match file.extension().as_str() {
        _ if file.text.trim_start().starts_with('<') => Ok(Format::Sbml),
        "xml" | "sbml" => Ok(Format::Sbml),
        "ode" | "xpp" => Ok(Format::Xpp),
        "tex" | "ltx" | "latex" => Ok(Format::Latex),
        _ if file.text.lines().any(is_xpp_line) && !file.text.contains("\\begin{") => Ok(Format::Xpp),
        _ if OF_LATEX.iter().any(|sign| file.text.contains(sign)) => Ok(Format::Latex),
        _ => Err(Diagnostic::mistake(format!("cannot tell the format of `{}`", file.shown))
            .hint("foldout imports SBML (`.xml`), XPPAUT (`.ode`) and LaTeX (`.tex`)")),
    }
}

/// Reads the lines as a report would, so that a limit is met here, at its place in the file.
fn check(model: &ImportedModel) -> Result<()> {
    let lines: Vec<Snippet> =
        model.lines.iter().map(|line| Snippet::new(report::code(&line.statement), line.span)).collect();
    let name = Snippet::new("model", lines.first().map(|line| line.span).unwrap_or_default());
    Blueprint::parse(name, &lines).1.into_iter().next().map_or(Ok(()), Err)
}
