//! Evaluated reports to a static site.

mod assets;
mod content;
mod explore;
mod frame;
mod overview;
mod plan;
mod report;
mod results;
mod search;
mod tally;

use std::borrow::Cow;

use rayon::prelude::*;

pub use assets::media_type;
pub use results::{ReportResults, Results};

use crate::cache::Cache;
use crate::diagnostic::Diagnostic;
use crate::evaluate::Report;
use crate::output::Files;
use crate::source::{FileId, Sources};
use plan::Plan;
use report::Rendered;

pub struct SiteOptions<'a> {
    pub title: Option<String>,
    /// The user's style sheets for every page.
    pub styles: &'a [FileId],
    /// Whether the user's style sheets, of the site and of each report, are left out.
    pub no_css: bool,
    /// Whether each page holds all that it needs.
    pub self_contained: bool,
    /// Whether raw HTML and every kind of link pass unfiltered.
    pub allow_html: bool,
    pub cache: &'a Cache,
}

#[derive(Debug, Default)]
pub struct Site {
    pub files: Files,
    /// While the site is being rendered, errors as well.
    pub warnings: Vec<Diagnostic>,
}

impl Site {
    fn add(&mut self, path: impl Into<String>, content: impl Into<Vec<u8>>) {
        self.files.insert(path.into(), Cow::Owned(content.into()));
    }
}

/// Renders the reports, in this order, or returns every error in them.
pub fn render(reports: &[Report], sources: &Sources, options: &SiteOptions) -> Result<Site, Vec<Diagnostic>> {
    let mut plan = Plan::new(reports, sources, options);
    let (rendered, results) = rayon::join(
        || (0..reports.len()).into_par_iter().map(|index| report::render(&plan, index)).collect::<Vec<_>>(),
        || Results::of(reports, sources).to_text(),
    );
    let (mut pages, parts): (Vec<_>, Vec<_>) = rendered.into_iter().unzip();
    let mut site = Site::default();
    for part in parts {
        site.files.extend(part.files);
        site.warnings.extend(part.warnings);
    }
    if site.warnings.iter().any(Diagnostic::is_error) {
        return Err(site.warnings);
    }
    plan.titles = pages.iter().map(|rendered| rendered.page.title.clone()).collect();

    let sections: Vec<String> = pages.par_iter().map(|rendered| search::sections(&rendered.page)).collect();
    let all_sections = search::script(&sections);
    let overviews = overview::pages(&plan, &mut pages);
    let frame = |(rendered, own): (&Rendered, _)| {
        let (bar, variants) = explore::bar(&plan, &rendered.page);
        (frame::around(&plan, &rendered.page, &bar, &search::script(&[own])), variants)
    };
    let framed: Vec<_> = pages.par_iter().zip(&sections).map(frame).collect();
    for (rendered, (html, variants)) in pages.iter().zip(framed) {
        site.files.extend(variants.files);
        site.add(&rendered.page.path, html);
    }
    for page in overviews {
        site.add(&page.path, frame::around(&plan, &page, "", &all_sections));
    }
    site.add(results::PATH, results);
    if !options.self_contained {
        assets::add(&mut site, &plan, all_sections);
    }
    Ok(site)
}
