//! A page's controls for its explored parameters, and its variants, each as its differences from the page.
//!
//! The page's HTML is cut into parts by comments. A variant is a list of runs of those parts and of
//! HTML of its own, which `explore.js` joins.

use askama::Template;
use rustc_hash::FxHashMap;
use serde::Serialize;

use super::Site;
use super::assets::{MOST_UNPACKED, data_address, gzip};
use super::frame::HtmlPage;
use super::plan::{Plan, address};
use crate::cache::Key;
use crate::diagnostic::Diagnostic;
use crate::evaluate::{Explored, Report, Variant};
use crate::typeset::escape;

pub const PART_MARK: &str = "<!--part-->";

#[derive(Default)]
pub struct Exploration {
    /// For each parameter.
    pub controls: Vec<Control>,
    /// The indices of its choices, and the page.
    pub variants: Vec<(Vec<usize>, HtmlPage)>,
}

pub struct Control {
    name: String,
    /// HTML.
    symbol: String,
    labels: Vec<String>,
    built: usize,
}

#[derive(Template)]
#[template(path = "explore.html", whitespace = "minimize")]
struct Bar<'a> {
    controls: &'a [Control],
    variants: Vec<Stored>,
}

struct Stored {
    /// As in `0,2`.
    choices: String,
    /// Of a script that holds the differences, or their compressed data. Without one, they are in `json`.
    address: Option<String>,
    json: String,
}

#[derive(Serialize)]
struct Differences<'a> {
    title: &'a str,
    /// How many parts the page has.
    count: usize,
    parts: Vec<Part<'a>>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Part<'a> {
    /// The page's parts from one index up to another.
    Shared(usize, usize),
    Own(&'a str),
}

impl Control {
    pub fn new(Explored { name, choices, built, .. }: &Explored, mut symbol: String) -> Self {
        if let Some((model, _)) = name.text.split_once('.') {
            symbol += &format!(" of {}", escape(model));
        }
        let labels = choices.iter().map(|(label, _)| label.clone()).collect();
        Self { name: name.text.clone(), symbol, labels, built: *built }
    }
}

/// The HTML of the page's controls, if it has any. The variants are in it, or else in the files that come with it.
pub fn bar(plan: &Plan, page: &HtmlPage) -> (String, Site) {
    let (Exploration { controls, variants }, mut site) = (&page.exploration, Site::default());
    if variants.is_empty() {
        return (String::new(), site);
    }
    let main = page.main();
    let parts: Vec<&str> = main.split(PART_MARK).collect();
    let mut held = 0;
    let store = |(choices, variant): &(Vec<usize>, HtmlPage)| {
        let choices = choices.iter().map(ToString::to_string).collect::<Vec<_>>().join(",");
        let own = variant.main();
        let differences = Differences { title: &variant.title, count: parts.len(), parts: differences(&parts, &own) };
        let json = serde_json::to_string(&differences).unwrap_or_default();
        if plan.options.self_contained {
            held += json.len();
            if let Some(packed) = (held > MOST_UNPACKED).then(|| gzip(json.as_bytes())).flatten() {
                return Stored { choices, address: Some(data_address("", &packed)), json: String::new() };
            }
            // Either would change where the `<script>` around it ends.
            return Stored { choices, address: None, json: json.replace("</", "<\\/").replace("<!", "<\\u0021") };
        }
        // Named by both sides, so that a browser's copy from an earlier build is never joined to this page.
        let name = Key::of(&(&main, &json)).short();
        let path = format!("explore/{}/{name:016x}.js", page.path.trim_end_matches(".html"));
        site.add(&path, format!("document.currentScript.variant = {json};\n"));
        Stored { choices, address: Some(address(&page.path, &path)), json: String::new() }
    };
    let variants = variants.iter().map(store).collect();
    (Bar { controls, variants }.to_string(), site)
}

fn differences<'a>(shared: &[&str], variant: &'a str) -> Vec<Part<'a>> {
    let places: FxHashMap<&str, usize> = shared.iter().copied().zip(0..).collect();
    let mut parts = Vec::new();
    for html in variant.split(PART_MARK) {
        match parts.last_mut() {
            Some(Part::Shared(_, end)) if shared.get(*end) == Some(&html) => *end += 1,
            _ => parts.push(places.get(html).map_or(Part::Own(html), |place| Part::Shared(*place, place + 1))),
        }
    }
    parts
}

/// Its values, as in `rho = 0.2, k = 1`.
pub fn values_of(report: &Report, variant: &Variant) -> String {
    let value = |(one, choice): (&Explored, &usize)| format!("{} = {}", one.name.text, one.choices[*choice].0);
    report.explored.iter().zip(&variant.choices).map(value).collect::<Vec<_>>().join(", ")
}

/// What stands in the place of a variant that could not be made, and the warning for its author.
pub fn failure(report: &Report, values: &str, errors: &[Diagnostic]) -> (HtmlPage, Diagnostic) {
    const TITLE: &str = "Not computed";
    let reasons: String = errors.iter().map(|error| format!("<li>{}</li>", escape(&error.message))).collect();
    let notice = format!("The report could not be computed for <code>{}</code>.", escape(values));
    let heading =
        format!("<header class=\"title-block\"><h1>{TITLE}</h1><p class=\"overridden\">{notice}</p></header>");
    let content = format!("<article>{heading}<ul>{reasons}</ul></article>");
    let mut warning = Diagnostic::warning(format!("the report cannot be computed for {values}, and its page says so"));
    for error in errors.iter().take(3) {
        warning = match error.span {
            Some(span) => warning.related(span, &error.message),
            None => warning.hint(&error.message),
        };
    }
    let warning = warning.hint("leave that value out, or put what fails there into a conditional passage");
    (HtmlPage { title: TITLE.into(), content, ..HtmlPage::default() }, warning.at(report.explored[0].name.span))
}
