//! The pages about the whole site: the index, and the page of claims.

use askama::Template;

use super::frame::HtmlPage;
use super::plan::{INDEX, Plan, address, page_of};
use super::report::{Excerpt, Rendered};
use super::tally::{self, Badges};
use crate::output::Tally;

#[derive(Template)]
#[template(path = "index.html", whitespace = "minimize")]
struct IndexPage<'a> {
    /// None under a report named `index`, which has its own title block.
    heading: Option<(&'a str, &'a Badges)>,
    excerpts: Vec<&'a Excerpt>,
}

#[derive(Template)]
#[template(path = "ledger.html", whitespace = "minimize")]
struct Ledger<'a> {
    badges: &'a Badges,
    parts: Vec<LedgerPart<'a>>,
}

struct LedgerPart<'a> {
    address: String,
    title: &'a str,
    table: &'a str,
}

/// A report named `index` is the home page, and the list of the others is added to it.
pub fn pages(plan: &Plan, reports: &mut [Rendered]) -> Vec<HtmlPage> {
    let badges = Badges::of(Tally::of(plan.reports), |verdict| {
        Some(format!("{}#{}", address(INDEX, plan.claims.as_ref()?), verdict.name()))
    });
    let mut pages = Vec::new();

    let home = reports.iter().position(|report| report.page.path == INDEX);
    let excerpts = reports.iter().filter(|report| report.page.path != INDEX).map(|report| &report.excerpt).collect();
    let content = IndexPage { heading: home.is_none().then_some((plan.title(), &badges)), excerpts }.to_string();
    match home {
        Some(home) => {
            let page = &mut reports[home].page;
            page.content += &content;
            page.exploration.variants.iter_mut().for_each(|(_, variant)| variant.content += &content);
        }
        None => pages.push(HtmlPage { path: INDEX.into(), title: plan.title().into(), content, ..HtmlPage::default() }),
    }

    if let Some(path) = &plan.claims {
        let with_claims = reports.iter().zip(plan.reports).filter(|(_, report)| !report.claims.is_empty());
        let parts = with_claims.map(|(rendered, report)| LedgerPart {
            address: address(path, &page_of(&report.document.name)),
            title: &rendered.excerpt.title,
            table: &rendered.ledger.0,
        });
        pages.push(HtmlPage {
            path: path.clone(),
            title: "Claims".into(),
            content: Ledger { badges: &badges, parts: parts.collect() }.to_string(),
            provenance: reports.iter().map(|report| report.ledger.1.as_str()).collect(),
            ..HtmlPage::default()
        });
    }
    pages
}
