//! What every page has around its content: the head, the bar and the footer.

use askama::Template;

use super::explore::Exploration;
use super::plan::{INDEX, Plan, address, page_of};
use super::{assets, results};
use crate::typeset::fonts;

/// The menu lists this many reports around the current one, so that a site grows linearly.
const MOST_IN_MENU: usize = 20;

/// Lets a page load only from its own site, whatever a report's style sheet asks for.
const POLICY: &str = "default-src 'self' file: data: 'unsafe-inline'; form-action 'none'; base-uri 'none'";

#[derive(Default)]
pub struct HtmlPage {
    pub path: String,
    /// Plain text, like the description.
    pub title: String,
    pub description: String,
    pub language: Option<String>,
    pub content: String,
    /// The list that computed numbers and figures link to.
    pub provenance: String,
    pub css: String,
    /// The report's index, for its neighbours.
    pub position: Option<usize>,
    pub source: Option<Link>,
    pub exploration: Exploration,
}

impl HtmlPage {
    /// All that `<main>` holds.
    pub fn main(&self) -> String {
        const OPENING: &str = "<details class=\"provenance\"><summary>Provenance of the computed results</summary>";
        match self.provenance.is_empty() {
            true => self.content.clone(),
            false => format!("{}\n{OPENING}\n{}\n</details>", self.content, self.provenance),
        }
    }
}

#[derive(Clone)]
pub struct Link {
    pub address: String,
    pub text: String,
    pub is_current: bool,
}

#[derive(Template)]
#[template(path = "frame.html", whitespace = "minimize")]
struct PageFrame<'a> {
    page: &'a HtmlPage,
    language: &'a str,
    is_right_to_left: bool,
    policy: Option<&'a str>,
    /// The way up to the top of the site.
    root: String,
    /// The style and scripts of a self-contained page.
    embedded: Option<(String, String)>,
    css: String,
    /// Whether any of the user's style sheets applies.
    is_styled: bool,
    explore: &'a str,
    home: Option<Link>,
    menu: Vec<Link>,
    claims: Option<Link>,
    previous: Option<Link>,
    next: Option<Link>,
}

/// The whole page, with the controls in `explore`. `sections` is the search index that it holds if it is self-contained.
pub fn around(plan: &Plan, page: &HtmlPage, explore: &str, sections: &str) -> String {
    let here = &page.path;
    let link = |to: &str, text: &str| Link { address: address(here, to), text: text.into(), is_current: to == here };
    let report = |index: usize| Some(link(&page_of(&plan.reports.get(index)?.document.name), &plan.titles[index]));
    let count = plan.reports.len();
    let first = page.position.unwrap_or(0).saturating_sub(MOST_IN_MENU / 2).min(count.saturating_sub(MOST_IN_MENU));
    let mut menu: Vec<Link> = (first..first + MOST_IN_MENU).filter(|_| count > 1).filter_map(report).collect();
    menu.extend((count > MOST_IN_MENU).then(|| link(INDEX, "All reports…")));
    let is_linked = !plan.is_lone_file() || page.position.is_none();
    let language = page.language.as_deref().unwrap_or("en");
    let embed = || {
        let variants = page.exploration.variants.iter().map(|(_, variant)| variant.content.as_str());
        let font_rules = fonts::embedded_page_css(&variants.chain([&page.content, explore]).collect::<String>());
        (within_style(&assets::style(&font_rules, plan)), [sections, assets::SCRIPT].concat())
    };
    let frame = PageFrame {
        page,
        language,
        is_right_to_left: matches!(language.split('-').next(), Some("ar" | "fa" | "he" | "ps" | "ur" | "yi")),
        policy: (!plan.options.allow_html).then_some(POLICY),
        root: address(here, ""),
        embedded: plan.options.self_contained.then(embed),
        css: within_style(&page.css),
        is_styled: !page.css.is_empty() || !plan.css(plan.options.styles).is_empty(),
        explore,
        home: is_linked.then(|| link(INDEX, plan.title())),
        menu,
        claims: plan.claims.as_ref().filter(|_| is_linked).map(|path| link(path, "Claims")),
        previous: page.position.and_then(|index| report(index.checked_sub(1)?)),
        next: page.position.and_then(|index| report(index + 1)),
    };
    frame.to_string()
}

/// The CSS with `</` escaped, so that it cannot close its `<style>`.
fn within_style(css: &str) -> String {
    css.replace("</", "<\\/")
}
