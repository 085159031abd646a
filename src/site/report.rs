//! One report: its page, and what the index and the page of claims show of it.

use askama::Template;
use rayon::prelude::*;

use super::Site;
use super::content::{Section, Writer};
use super::explore::{self, Control};
use super::frame::{HtmlPage, Link};
use super::plan::{self, INDEX, Plan, address, page_of};
use super::search::text_of;
use super::tally::Badges;
use crate::diagnostic::Diagnostic;
use crate::document::FrontMatter;
use crate::evaluate::{Report, ReportParameter, Variant};
use crate::output::Tally;

/// A page with fewer sections has no table of contents.
const FEWEST_SECTIONS: usize = 3;

pub struct Rendered {
    pub page: HtmlPage,
    pub excerpt: Excerpt,
    /// The table for the page of claims, and its provenance.
    pub ledger: (String, String),
}

/// What the index shows of a report. The title and the summary are HTML.
pub struct Excerpt {
    pub address: String,
    pub title: String,
    pub byline: String,
    pub summary: String,
    pub tally: Badges,
}

#[derive(Template)]
#[template(path = "report.html", whitespace = "minimize")]
struct Article<'a> {
    front: &'a FrontMatter,
    title: String,
    subtitle: String,
    summary: String,
    /// Each name with the marks of its affiliations.
    authors: Vec<(String, String)>,
    affiliations: Vec<String>,
    tally: Badges,
    overridden: Vec<&'a ReportParameter>,
    notices: Vec<String>,
    sections: Vec<Section>,
    body: String,
    footnotes: Vec<String>,
}

/// Also returns the files that the page links to, and what went wrong.
pub fn render(plan: &Plan, index: usize) -> (Rendered, Site) {
    let report = &plan.reports[index];
    let path = page_of(&report.document.name);
    let mut writer = Writer::new(plan, index, report, &path);
    let mut page = page(plan, report, &mut writer);
    page.position = Some(index);
    page.exploration.controls = report.explored.iter().map(|one| Control::new(one, writer.symbol(one))).collect();
    let variants: Vec<_> = report.variants.par_iter().map(|one| variant(plan, report, one, &writer)).collect();

    writer.turn_to(plan.claims.as_deref().unwrap_or_default());
    let ledger = (writer.capture(Writer::ledger), writer.provenance.html.clone());
    writer.turn_to(INDEX);
    let excerpt = excerpt(plan, report, &mut writer);
    let mut site = writer.finish();
    for (variant, (html, own)) in report.variants.iter().zip(variants) {
        page.exploration.variants.push((variant.choices.clone(), html));
        site.files.extend(own.files);
        site.warnings.extend(own.warnings);
    }
    (Rendered { page, excerpt, ledger }, site)
}

/// A variant that fails is no error: its page says so.
fn variant(plan: &Plan, report: &Report, variant: &Variant, original: &Writer) -> (HtmlPage, Site) {
    let values = explore::values_of(report, variant);
    let errors = match &variant.outcome {
        Err(errors) => errors.clone(),
        Ok(varied) => {
            let mut writer = original.for_variant(varied);
            let page = page(plan, varied, &mut writer);
            let Site { files, warnings } = writer.finish();
            let (errors, warnings): (Vec<_>, Vec<_>) = warnings.into_iter().partition(Diagnostic::is_error);
            if errors.is_empty() {
                let warnings = varied.warnings.iter().cloned().chain(warnings);
                let warnings = warnings.map(|warning| warning.hint(format!("this is where `explore` has {values}")));
                return (page, Site { files, warnings: warnings.collect() });
            }
            errors
        }
    };
    let (page, warning) = explore::failure(report, &values, &errors);
    (page, Site { warnings: vec![warning], ..Site::default() })
}

fn page(plan: &Plan, report: &Report, writer: &mut Writer) -> HtmlPage {
    let (document, front) = (&report.document, &report.document.front);
    let path = page_of(&document.name);
    // The body comes first, as the title and the abstract may use the macros that it defines.
    let body = writer.capture(|writer| writer.blocks(&document.body));
    let sections = std::mem::take(&mut writer.sections);
    let authors = front
        .authors
        .iter()
        .map(|author| (writer.capture(|writer| writer.inlines(&author.name)), front.marks(&author.affiliations)));
    let authors = authors.collect();
    let affiliations = front.affiliations.iter().map(|text| writer.capture(|writer| writer.inlines(text))).collect();
    let article = Article {
        front,
        title: writer.capture(|writer| writer.inlines(&front.title)),
        subtitle: writer.capture(|writer| writer.inlines(&front.subtitle)),
        summary: writer.capture(|writer| writer.blocks(&front.summary)),
        footnotes: (0..document.footnotes.len()).map(|note| writer.capture(|writer| writer.footnote(note))).collect(),
        authors,
        affiliations,
        // The page of claims has no variants.
        tally: match plan.is_lone_file() || writer.is_variant() {
            true => Badges::of(Tally::of([report]), |verdict| writer.first_claim(verdict)),
            false => tally(plan, report, &path),
        },
        overridden: report.parameters.iter().filter(|parameter| parameter.is_overridden).collect(),
        notices: writer.macros.notices.iter().cloned().collect(),
        sections: if front.hides_contents || sections.len() < FEWEST_SECTIONS { Vec::new() } else { sections },
        body,
    };
    let source = plan.sources.file(document.file);
    let name = source.name.rsplit('/').next().unwrap_or_default().into();
    HtmlPage {
        path,
        title: text_of(&article.title),
        description: text_of(&article.summary),
        language: front.language.clone(),
        content: article.to_string(),
        provenance: writer.provenance.html.clone(),
        css: plan.css(&front.styles),
        source: Some(Link { address: writer.publish(&source), text: name, is_current: false }),
        ..HtmlPage::default()
    }
}

fn excerpt(plan: &Plan, report: &Report, writer: &mut Writer) -> Excerpt {
    let front = &report.document.front;
    let byline = [front.byline(), front.date.clone().unwrap_or_default()];
    Excerpt {
        address: address(INDEX, &page_of(&report.document.name)),
        title: writer.capture(|writer| writer.without_links(|writer| writer.inlines(&front.title))),
        byline: byline.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(" · "),
        summary: writer.capture(|writer| writer.without_links(|writer| writer.blocks(&front.summary))),
        tally: tally(plan, report, INDEX),
    }
}

/// Each count links to the first such claim on the page of claims.
fn tally(plan: &Plan, report: &Report, here: &str) -> Badges {
    Badges::of(Tally::of([report]), |verdict| {
        Some(plan::anchor(here, plan.claims.as_ref()?, &format!("{}:{}", verdict.name(), report.document.name)))
    })
}
