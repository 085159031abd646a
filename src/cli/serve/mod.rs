//! `foldout serve`: the site from memory, rebuilt when a file or a control changes.

mod answers;
mod http;
mod preview;

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use super::arguments::Serve;
use super::build::{computed, failing_claims};
use super::console::{self, Status, counted};
use super::explore::add_variants;
use super::run::{ProjectRun, Rendering, covers};
use crate::evaluate::{Report, ReportParameter};
use crate::source::parameters::Assignment;
use crate::source::project::Project;
use crate::source::{Sources, Stamp, stamp};
use preview::{BuildOutcome, Control, Preview, Tuning};

/// Files are polled, which sees every way of saving, on every kind of disk, and only those that
/// the build read: so nothing that foldout writes can start a loop.
const POLL: Duration = Duration::from_millis(80);
/// New and removed reports are looked for at every so many polls.
const POLLS_PER_LISTING: usize = 5;
/// How long the files must rest, as an editor may save in several steps.
const SETTLE: Duration = Duration::from_millis(40);

/// The state of the files that a build read.
#[derive(Default, PartialEq)]
struct Watched {
    project: Option<Project>,
    stamps: BTreeMap<PathBuf, Stamp>,
}

pub fn run(arguments: &Serve) -> Status {
    let preview = Arc::new(Preview::default());
    let listening =
        ProjectRun::open(&arguments.path, &arguments.common).and_then(|_| http::listen(arguments.port, &preview));
    match listening {
        Ok(port) => console::print(&format!("http://127.0.0.1:{port}/\n")),
        Err(error) => return console::report(&Sources::default(), vec![error]),
    };
    let mut is_edit = true;
    loop {
        let (tuning, mut watched) = (preview.tuning(), Watched::default());
        let build = catch_unwind(AssertUnwindSafe(|| build(arguments, &tuning, &mut watched)));
        let failure = |_| BuildOutcome { errors: console::INTERNAL_ERROR.into(), ..BuildOutcome::default() };
        preview.publish(build.unwrap_or_else(failure), tuning, is_edit);
        is_edit = watched.wait(arguments, &preview);
    }
}

impl Watched {
    /// Waits for a control or a file to change, and says whether it was a file.
    fn wait(mut self, arguments: &Serve, preview: &Preview) -> bool {
        for poll in 1.. {
            let is_tuned = preview.wait_for_tuning(POLL);
            if self.refresh(arguments, poll % POLLS_PER_LISTING == 0) {
                break;
            } else if is_tuned {
                return false;
            }
        }
        loop {
            thread::sleep(SETTLE);
            if !self.refresh(arguments, true) {
                return true;
            }
        }
    }

    /// Says whether anything has changed since the last look.
    fn refresh(&mut self, arguments: &Serve, lists_reports: bool) -> bool {
        let project = if lists_reports { Project::find(&arguments.path).ok() } else { self.project.clone() };
        let now = Self { project, stamps: self.stamps.keys().map(|path| (path.clone(), stamp(path))).collect() };
        std::mem::replace(self, now) != *self
    }
}

fn build(arguments: &Serve, tuning: &Tuning, watched: &mut Watched) -> BuildOutcome {
    let start = Instant::now();
    let mut run = match ProjectRun::open(&arguments.path, &arguments.common) {
        Ok(run) => run,
        Err(error) => {
            console::report(&Sources::default(), vec![error.clone()]);
            return BuildOutcome { errors: Sources::default().render(&error, false), ..BuildOutcome::default() };
        }
    };
    let pages = run.project.pages.iter().map(|page| (page.path.clone(), stamp(&page.path)));
    *watched = Watched { project: Some(run.project.clone()), stamps: pages.collect() };
    let overrides = run.overrides();
    let mut reports = run.reports(&overrides, true);
    let controls =
        reports.as_deref().map(|reports| reports.iter().map(|report| controls(report, &overrides)).collect());
    for report in reports.iter_mut().flatten() {
        if let Some(values) = tuning.get(&report.document.name) {
            retune(&mut run, report, &overrides, values);
        }
    }
    add_variants(&mut run, reports.as_deref_mut().unwrap_or_default(), &overrides);
    let rendering = Rendering { allow_html: arguments.allow_html, no_css: arguments.no_css, self_contained: false };
    let site = run.site(reports.as_deref_mut(), rendering);
    watched.stamps.extend(run.sources.stamps());
    let errors = run.diagnostics.iter().filter(|diagnostic| diagnostic.is_error()).cloned().collect();
    let errors = console::rendered(&run.sources, errors, false);
    let reports = reports.unwrap_or_default();
    run.diagnostics.extend(failing_claims(&reports));
    run.show_diagnostics();
    if site.is_some() && !arguments.common.quiet {
        let (count, time) = (counted(reports.len(), "report"), start.elapsed().as_secs_f64());
        console::tell(&format!("built {count} in {time:.2} s{}", computed(&run)));
    }
    BuildOutcome { site, errors, controls }
}

fn controls(report: &Report, overrides: &[Assignment]) -> (String, Vec<Control>) {
    let control = |parameter: &ReportParameter| {
        let typed = overrides.iter().rfind(|(name, _)| covers(&name.text, &parameter.name));
        Control {
            name: parameter.name.clone(),
            text: typed.map_or_else(|| parameter.value.to_string(), |(_, value)| value.text.clone()),
            value: parameter.value.clone().into_number().ok().map(|number| number.value),
            is_overridden: parameter.is_overridden,
        }
    };
    (report.document.name.clone(), report.parameters.iter().map(control).collect())
}

/// Computes one report again under its controls. Other reports that share a name stay as they are.
fn retune(run: &mut ProjectRun, report: &mut Report, overrides: &[Assignment], values: &BTreeMap<String, String>) {
    let flags: Vec<String> = values.iter().map(|(name, value)| format!("{name}={value}")).collect();
    let values = run.flags(&flags);
    match run.vary(report, overrides, values) {
        Ok(tuned) => {
            // The panel takes the place of the page's own controls.
            *report = Report { explored: Vec::new(), ..tuned };
            run.diagnostics.append(&mut report.warnings);
        }
        Err(errors) => run.diagnostics.extend(errors),
    }
}
