//! `foldout export`.

use super::arguments::Export;
use super::build::publish;
use super::console::Status;
use super::run::with_reports;
use crate::document::OutputFormat;
use crate::export;
use crate::output::Folder;

pub fn run(arguments: &Export) -> Status {
    with_reports(&arguments.path, &arguments.common, |run| {
        run.format = OutputFormat::Latex;
        let overrides = run.overrides();
        let mut reports = run.reports(&overrides, true)?;
        let files = run.export(&mut reports)?;
        let scope = if arguments.path.is_dir() { String::new() } else { export::stem(&reports[0].document.name) + "/" };
        publish(run, &reports, &files, &Folder::of_export(&arguments.output, scope))
    })
}
