//! `foldout build`.

use super::arguments::Build;
use super::check::failure;
use super::console::{self, Status, counted, one_line};
use super::explore::add_variants;
use super::run::{ProjectRun, Rendering, with_reports};
use crate::diagnostic::Diagnostic;
use crate::evaluate::Report;
use crate::output::{Files, Folder};
use crate::source::names::is_refused_by_windows;

pub fn run(arguments: &Build) -> Status {
    with_reports(&arguments.path, &arguments.common, |run| {
        let overrides = run.overrides();
        let mut reports = run.reports(&overrides, true);
        add_variants(run, reports.as_deref_mut().unwrap_or_default(), &overrides);
        let Build { self_contained, allow_html, no_css, .. } = *arguments;
        let site = run.site(reports.as_deref_mut(), Rendering { self_contained, allow_html, no_css })?;
        publish(run, &reports?, &site.files, &Folder::of_site(&arguments.output))
    })
}

/// Writes the files that the reports gave, and says so.
pub fn publish(run: &mut ProjectRun, reports: &[Report], files: &Files, folder: &Folder) -> Option<Status> {
    let mut inputs: Vec<_> = run.sources.stamps().into_keys().collect();
    inputs.push(run.project.folder.clone());
    run.accept(folder.write(files, &inputs))?;
    if let Some(name) = files.keys().find(|name| is_refused_by_windows(name)) {
        let hint = "rename the file that it is made from, if the folder is to be opened there";
        run.diagnostics.push(Diagnostic::warning(format!("Windows cannot hold a file named `{name}`")).hint(hint));
    }
    run.diagnostics.extend(failing_claims(reports));
    run.show_diagnostics();
    if !run.common.quiet {
        let (count, folder) = (counted(reports.len(), "report"), folder.path.display());
        console::tell(&format!("wrote {count} to {folder}{}", computed(run)));
    }
    Some(Status::Fine)
}

pub fn failing_claims(reports: &[Report]) -> impl Iterator<Item = Diagnostic> {
    let claims = reports.iter().flat_map(|report| &report.claims).filter(|checked| checked.claim.verdict.fails());
    claims.map(|checked| {
        let message = format!("the claim `{}` {}", checked.claim.id, failure(&checked.claim));
        Diagnostic::warning(message).at(checked.provenance.span)
    })
}

/// The end of a summary, which says what the cache did not hold.
pub fn computed(run: &ProjectRun) -> String {
    const MOST_NAMED: usize = 8;
    let names: Vec<&str> = run.computed.values().flatten().map(String::as_str).collect();
    match (names.len(), run.computed.keys().next()) {
        (_, None) => String::new(),
        (..=MOST_NAMED, Some(report)) if run.computed.len() == 1 => {
            one_line(&format!("; computed {} in {report}", names.join(", ")))
        }
        _ => format!("; computed directives in {}", counted(run.computed.len(), "report")),
    }
}
