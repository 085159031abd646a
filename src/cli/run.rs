//! The steps that the commands share: read the reports, compute them, render them.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use rayon::prelude::*;

use super::arguments::{Common, DEFAULT_PATH};
use super::console::{self, Status};
use super::progress::{self, CacheMisses};
use crate::cache::Cache;
use crate::diagnostic::{Diagnostic, Result};
use crate::document::{self, Document, Evaluated, OutputFormat, Parsed};
use crate::evaluate::{self, InlineResult, Provenance, Report, Settings, Shown};
use crate::export;
use crate::expr::name::canonical;
use crate::output::Files;
use crate::site::{self, Site};
use crate::source::parameters::{self, Assignment};
use crate::source::project::{Configuration, Page, Project};
use crate::source::{Sources, Span};

/// One pass over a project. A step that fails returns `None`, and adds its errors to `diagnostics`.
pub struct ProjectRun<'a> {
    pub project: Project,
    pub sources: Sources,
    pub diagnostics: Vec<Diagnostic>,
    pub computed: CacheMisses,
    pub format: OutputFormat,
    pub common: &'a Common,
    cache: Cache,
    configuration: Configuration,
    /// Pages of the project that are only read for their labels.
    pub neighbours: Vec<Document>,
}

/// How pages are to be rendered.
#[derive(Clone, Copy, Default)]
pub struct Rendering {
    pub self_contained: bool,
    pub allow_html: bool,
    pub no_css: bool,
}

/// Runs a command on the reports at `path`, and then shows what went wrong.
pub fn with_reports(path: &Path, common: &Common, command: impl FnOnce(&mut ProjectRun) -> Option<Status>) -> Status {
    match ProjectRun::open(path, common) {
        Ok(mut run) => command(&mut run).unwrap_or(Status::Error).max(run.show_diagnostics()),
        Err(error) => console::report(&Sources::default(), vec![error]),
    }
}

impl<'a> ProjectRun<'a> {
    pub fn open(path: &Path, common: &'a Common) -> Result<Self> {
        let project = Project::find(path).map_err(|error| match path == Path::new(DEFAULT_PATH) && !path.exists() {
            true => error.hint("name a report or a folder of reports, or start a project with `foldout new DIR`"),
            false => error,
        })?;
        let sources = Sources::new(&project.root);
        let cache = if common.no_cache { Cache::Disabled } else { Cache::under(&project.root) };
        let (diagnostics, computed, format, configuration, neighbours) = Default::default();
        let mut run =
            Self { project, sources, diagnostics, computed, format, common, cache, configuration, neighbours };
        run.configuration = run.accept(run.project.configuration(&run.sources)).unwrap_or_default();
        Ok(run)
    }

    pub fn accept<T>(&mut self, result: Result<T>) -> Option<T> {
        result.map_err(|error| self.diagnostics.push(error)).ok()
    }

    pub fn has_failed(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }

    pub fn show_diagnostics(&mut self) -> Status {
        let mut diagnostics = std::mem::take(&mut self.diagnostics);
        diagnostics.extend(self.sources.take_warnings());
        diagnostics.retain(|diagnostic| diagnostic.is_error() || !self.common.quiet);
        console::report(&self.sources, diagnostics)
    }

    /// What `--params` and `-P` set.
    pub fn overrides(&mut self) -> Vec<Assignment> {
        let read = |path: &Path| parameters::from_file(&*self.sources.open_unconfined(path)?, &mut self.diagnostics);
        let from_file = self.common.params.as_deref().map(read).and_then(|read| self.accept(read));
        let from_file = self.distinct(from_file.unwrap_or_default());
        let from_flags = self.flags(&self.common.parameters);
        layered(from_file, from_flags)
    }

    /// Reads texts of the form `name=value`.
    pub fn flags(&mut self, flags: &[String]) -> Vec<Assignment> {
        let read = |flag: &String| {
            let typed = self.sources.argument("command line", &format!("-P {flag}"));
            self.accept(parameters::from_flag(&typed.slice("-P ".len()..typed.text.len())))
        };
        let assignments = flags.iter().filter_map(read).collect();
        self.distinct(assignments)
    }

    fn distinct(&mut self, mut assignments: Vec<Assignment>) -> Vec<Assignment> {
        let mut seen = BTreeMap::new();
        assignments.retain(|(name, _)| {
            let Some(first) = seen.insert(canonical(&name.text), name.span) else { return true };
            let twice = Diagnostic::mistake(format!("the parameter `{}` is given twice", name.text));
            self.diagnostics.push(twice.at(name.span).related(first, "first given here"));
            false
        });
        assignments
    }

    pub fn read(&self, page: &Page) -> Result<Parsed> {
        document::read(page, &self.project.pages, &self.sources, self.format)
    }

    pub fn with_settings<T>(
        &mut self,
        overrides: &[Assignment],
        draws: bool,
        work: impl FnOnce(&Sources, &Settings) -> T,
    ) -> T {
        progress::watch(self.common.quiet, &mut self.computed, |progress| {
            work(&self.sources, &Settings { overrides, cache: &self.cache, jobs: self.common.jobs(), draws, progress })
        })
    }

    /// Computes every page as far as it can be read, so that one run finds all independent errors.
    pub fn reports(&mut self, overrides: &[Assignment], draws: bool) -> Option<Vec<Report>> {
        let pages = self.accept(self.project.ordered(&self.configuration.order)).unwrap_or(self.project.pages.clone());
        let read: Vec<Result<Parsed>> = pages.par_iter().map(|page| self.read(page)).collect();
        let (mut documents, mut damaged, mut unreadable) = (Vec::new(), Vec::new(), Vec::new());
        for parsed in read {
            let Some(parsed) = self.accept(parsed) else { continue };
            self.diagnostics.extend(parsed.diagnostics.into_iter().chain(document::duplicates(&parsed.document)));
            unreadable.extend(parsed.unreadable);
            if parsed.is_whole { &mut documents } else { &mut damaged }.push(parsed.document);
        }
        self.check_references(&documents, damaged);
        if draws && !self.cache.is_enabled() && documents.iter().any(|it| !it.computations.explore.is_empty()) {
            self.cache = Cache::Memory(Default::default());
        }
        // An unreadable page may be the one that defines an overridden parameter, so overrides are then dropped.
        let overrides = if documents.len() == pages.len() { overrides } else { &[] };
        match self.with_settings(overrides, draws, |sources, settings| evaluate::reports(documents, sources, settings))
        {
            Ok(mut reports) => {
                self.diagnostics.extend(reports.iter_mut().flat_map(|report| std::mem::take(&mut report.warnings)));
                (!self.has_failed()).then_some(reports)
            }
            Err(errors) => {
                let is_echo = |span: Span| unreadable.iter().any(|(fence, kind)| fence.contains(span) && span != *kind);
                self.diagnostics.extend(errors.into_iter().filter(|error| !error.span.is_some_and(is_echo)));
                None
            }
        }
    }

    /// Computes one report again, with `values` over those of the `overrides` that are its own.
    pub fn vary(
        &mut self,
        report: &Report,
        overrides: &[Assignment],
        values: Vec<Assignment>,
    ) -> Result<Report, Vec<Diagnostic>> {
        let is_its_own = |(name, _): &&Assignment| report.parameters.iter().any(|own| covers(&name.text, &own.name));
        let overrides = layered(overrides.iter().filter(is_its_own).cloned().collect(), values);
        let documents = vec![report.document.clone()];
        let compute = |sources: &Sources, settings: &Settings| evaluate::reports(documents, sources, settings);
        Ok(self.with_settings(&overrides, true, compute)?.remove(0))
    }

    fn check_references(&mut self, documents: &[Document], damaged: Vec<Document>) {
        let mut unknown = document::unknown_references(documents, &damaged);
        if !unknown.is_empty() {
            // The other pages get their own `Sources`, so that they are not recorded as inputs of this run.
            let aside = Sources::new(&self.project.root);
            let pages = self.project.neighbours();
            let read = |page: &Page| Some(document::read(page, &pages, &aside, self.format).ok()?.document);
            self.neighbours = pages.iter().filter_map(read).chain(damaged).collect();
            unknown = document::unknown_references(documents, &self.neighbours);
        }
        self.diagnostics.extend(unknown);
    }

    /// Renders the reports, or if there are none, adds the errors that only rendering finds.
    pub fn site(&mut self, reports: Option<&mut [Report]>, rendering: Rendering) -> Option<Site> {
        let Some(reports) = reports else {
            let mut drafts: Vec<Report> =
                self.project.pages.iter().filter_map(|page| self.read(page).ok()).map(draft).collect();
            self.resolve(&mut drafts);
            let errors = self.render(&drafts, rendering).err();
            self.diagnostics.extend(errors.into_iter().flatten().filter(Diagnostic::is_error));
            return None;
        };
        let problems = self.resolve(reports);
        self.diagnostics.extend(problems);
        let mut site = self.render(reports, rendering).map_err(|errors| self.diagnostics.extend(errors)).ok()?;
        self.diagnostics.append(&mut site.warnings);
        // A page's variants repeat most of its warnings.
        let mut seen = BTreeSet::new();
        self.diagnostics.retain(|it| it.is_error() || seen.insert((it.span, it.message.clone())));
        (!self.has_failed()).then_some(site)
    }

    pub fn export(&mut self, reports: &mut [Report]) -> Option<Files> {
        let problems = self.resolve(reports);
        self.diagnostics.extend(problems);
        let files = export::render(reports, &self.sources, &self.cache, &mut self.diagnostics);
        (!self.has_failed()).then_some(files)
    }

    fn resolve(&self, reports: &mut [Report]) -> Vec<Diagnostic> {
        let count = reports.len();
        let pages = reports.iter_mut().map(|it| evaluated(&mut it.document, &it.passages, &it.directives));
        document::resolve(&mut pages.collect::<Vec<_>>(), count, &self.neighbours)
    }

    fn render(&self, reports: &[Report], rendering: Rendering) -> Result<Site, Vec<Diagnostic>> {
        let options = site::SiteOptions {
            title: self.configuration.title.clone(),
            styles: &self.configuration.styles,
            no_css: rendering.no_css,
            self_contained: rendering.self_contained,
            allow_html: rendering.allow_html,
            cache: &self.cache,
        };
        site::render(reports, &self.sources, &options)
    }
}

pub fn evaluated<'a>(document: &'a mut Document, passages: &'a [bool], shown: &'a [Option<Shown>]) -> Evaluated<'a> {
    let exhibits = shown.iter().map(|shown| shown.as_ref().map_or(&[][..], |shown| &shown.exhibits));
    Evaluated { document, passages, exhibits: exhibits.collect() }
}

/// The assignments of `upper`, and those of `lower` that it does not replace.
fn layered(mut lower: Vec<Assignment>, upper: Vec<Assignment>) -> Vec<Assignment> {
    lower.retain(|(name, _)| !upper.iter().any(|(other, _)| covers(&other.text, &name.text)));
    lower.extend(upper);
    lower
}

/// Whether setting `name` sets `other` too, as `gamma` does `sir.gamma`.
pub fn covers(name: &str, other: &str) -> bool {
    let (name, other) = (canonical(name), canonical(other));
    other == name || other.ends_with(&format!(".{name}"))
}

/// A report with nothing computed, in which every passage shows and every value is 1.
fn draft(Parsed { document, .. }: Parsed) -> Report {
    let computations = &document.computations;
    Report {
        passages: vec![true; computations.conditions.len()],
        inlines: vec![Some(InlineResult::Value(1.into(), Provenance::default())); computations.inlines.len()],
        directives: vec![None; computations.directives.len()],
        document,
        ..Report::default()
    }
}
