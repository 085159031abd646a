//! `foldout import`.

use std::path::Path;

use super::arguments::Import;
use super::console::{self, Status};
use super::new::create;
use crate::diagnostic::{Diagnostic, Result};
use crate::import;
use crate::source::Sources;

pub fn run(arguments: &Import) -> Status {
    let (sources, mut diagnostics) = (Sources::new(Path::new(".")), Vec::new());
    // Opened as a report is, a manuscript can read the files of its own folder. A pipe or a link can read none.
    let file = sources.open(&arguments.file).or_else(|_| sources.open_unconfined(&arguments.file));
    let report = file.and_then(|file| import::report(&file, &sources, &mut diagnostics));
    diagnostics.extend(sources.take_warnings());
    diagnostics.retain(|_| !arguments.quiet);
    let written = report.and_then(|report| match &arguments.output {
        Some(path) => write(path, &report).map(|()| Status::Fine),
        None => Ok(console::print(&report)),
    });
    diagnostics.extend(written.clone().err());
    let status = console::report(&sources, diagnostics).max(written.unwrap_or(Status::Error));
    if let Some(path) = arguments.output.as_ref().filter(|_| status == Status::Fine && !arguments.quiet) {
        console::tell(&format!("wrote {0}; look at it with `foldout serve {0}`", path.display()));
    }
    status
}

/// An earlier import may have been edited since, so no file is replaced.
fn write(path: &Path, report: &str) -> Result<()> {
    if path.symlink_metadata().is_ok() {
        let error = Diagnostic::mistake(format!("`{}` exists already, so nothing was written", path.display()));
        return Err(error.hint("give `-o` the name of a new file, or remove that one first"));
    }
    create(path, report).map_err(|error| Diagnostic::failure(format!("cannot write `{}`: {error}", path.display())))
}
