//! Models from other formats, as reports. Each reader gives a `Draft`, or refuses what it cannot translate faithfully.

mod budget;
mod check;
mod draft;
mod formula;
mod latex;
mod names;
mod report;
mod sbml;
mod supplied;
mod xpp;

use crate::diagnostic::{Diagnostic, Result, Severity};
use crate::source::{File, Sources, Span};

#[derive(Clone, Copy)]
enum Format {
    Sbml,
    Xpp,
    Latex,
}

/// The text of a report with the file's model.
pub fn report(file: &File, sources: &Sources, warnings: &mut Vec<Diagnostic>) -> Result<String> {
    let format = format_of(file)?;
    let draft = match format {
        Format::Sbml => sbml::read(file, warnings),
        Format::Xpp => xpp::read(file, warnings),
        Format::Latex => latex::read(file, sources, warnings),
    }?;
    for model in &draft.models {
        match check::resolve(&check::parse(model)?) {
            // A manuscript gives a draft that is to be mended in any case.
            Err(fault) if matches!(format, Format::Latex) => {
                warnings.push(Diagnostic { severity: Severity::Warning, ..fault })
            }
            outcome => outcome?,
        }
    }
    Ok(report::write(&draft, file, warnings))
}

/// The error for a feature, named in the plural, that has no faithful translation.
fn refusal(feature: &str, span: Span) -> Diagnostic {
    Diagnostic::mistake(format!("{feature} cannot be imported")).at(span)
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
