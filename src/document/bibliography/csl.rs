//! Works in the Citation Style Language's data format, as JSON or as YAML.

use serde_json::Value as Json;

use super::entry::{BibEntry, Name, People, doi_address, page_range};
use super::markup;
use crate::diagnostic::{Diagnostic, Result};
use crate::source::yaml::Node;
use crate::source::{File, Span};

/// The keys under which a file may hold its list.
const LISTS: [&str; 2] = ["references", "items"];

pub fn from_json(file: &File) -> Result<Vec<(Json, Span)>> {
    let mut json: Json = serde_json::from_str(&file.text).map_err(|error| {
        let line: usize = file.text.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
        let at = file.text.floor_char_boundary(line + error.column().saturating_sub(1));
        Diagnostic::mistake(format!("invalid JSON: {error}"))
            .at(Span::new(file.id, at..file.text.ceil_char_boundary(at + 1)))
            .hint("export the bibliography as CSL JSON again")
    })?;
    let list = LISTS.iter().find_map(|key| json.get_mut(key).map(Json::take)).unwrap_or(json);
    let items = if let Json::Array(items) = list { items } else { vec![list] };
    // The parser keeps no places, so each work is given that of the next `"id"`.
    let mut places = file.text.match_indices("\"id\"").map(|(at, key)| at..at + key.len());
    Ok(items.into_iter().map(|item| (item, Span::new(file.id, places.next().unwrap_or_default()))).collect())
}

pub fn from_yaml(node: &Node) -> Vec<(Json, Span)> {
    let list = match node {
        Node::Map(entries, _) => entries.iter().find(|(key, _)| LISTS.contains(&&*key.text)).map(|(_, list)| list),
        _ => None,
    };
    list.unwrap_or(node).items().iter().map(|item| (to_json(item, ""), item.span())).collect()
}

fn to_json(node: &Node, key: &str) -> Json {
    match node {
        Node::Scalar(title) if key.ends_with("title") => without_markdown(&title.text).into(),
        Node::Scalar(value) => value.text.clone().into(),
        Node::List(items, _) => items.iter().map(|item| to_json(item, key)).collect(),
        Node::Map(entries, _) => entries.iter().map(|(key, value)| (&key.text, to_json(value, &key.text))).collect(),
    }
}

/// In YAML a title is Markdown, and `[DNA]{.nocase}` guards its capitals.
fn without_markdown(title: &str) -> String {
    let unguarded = |part: &str| match part.strip_suffix("]{.nocase}") {
        Some(before) => before.rsplit_once('[').map_or(before.into(), |(before, words)| [before, words].concat()),
        None => part.to_string(),
    };
    let title: String = title.split_inclusive("]{.nocase}").map(unguarded).collect();
    if !title.contains('*') {
        return title;
    }
    let mut html = String::new();
    pulldown_cmark::html::push_html(&mut html, pulldown_cmark::Parser::new(&title));
    html.trim_end().into()
}

pub fn key(item: &Json) -> Result<String> {
    let error =
        || Diagnostic::mistake("this work has no `id`").hint("give each work an `id`, which is its citation key");
    Some(typed(item, &["id", "citation-key"])).filter(|key| !key.is_empty()).ok_or_else(error)
}

/// The first of these variables that is set. Crossref gives a title as a list of one.
fn typed(item: &Json, names: &[&str]) -> String {
    let set = |name: &&str| match item[name].get(0).unwrap_or(&item[name]) {
        Json::String(text) => Some(text.replace(char::is_control, " ").trim().to_string()),
        Json::Number(number) => Some(number.to_string()),
        _ => None,
    };
    names.iter().filter_map(set).find(|text| !text.is_empty()).unwrap_or_default()
}

pub fn entry(item: &Json, span: Span) -> BibEntry {
    let text = |names: &[&str]| markup::plain(&typed(item, names));
    let given = |names: &[&str]| Some(typed(item, names)).filter(|text| !text.is_empty());
    let (kind, container) = (text(&["type"]), text(&["container-title", "container-title-short"]));
    let is_chapter = ["chapter", "conference", "entry"].iter().any(|word| kind.contains(word));
    BibEntry {
        stands_alone: container.is_empty() && matches!(kind.as_str(), "book" | "thesis" | "report"),
        is_chapter: is_chapter && !container.is_empty(),
        authors: people(&item["author"]),
        editors: people(&item["editor"]),
        year: year(&item["issued"]).or_else(|| given(&["status"])).unwrap_or_default(),
        title: markup::inlines(&typed(item, &["title"]), span),
        volume: text(&["volume"]),
        issue: text(&["issue", "number"]),
        pages: page_range(&text(&["page", "article-number"])),
        edition: text(&["edition"]),
        genre: text(&["genre"]),
        publisher: if container.is_empty() || is_chapter { text(&["publisher"]) } else { String::new() },
        container,
        // Zotero keeps its own records in `note`.
        note: String::new(),
        address: given(&["DOI", "doi"]).map(|doi| doi_address(&doi)).or_else(|| given(&["URL", "url"])),
    }
}

fn people(list: &Json) -> People {
    let name = |person: &Json| {
        let part = |names: &[&str]| markup::plain(&typed(person, names));
        let family = match person.as_str() {
            Some(whole) => markup::plain(&whole.replace(char::is_control, " ")),
            None => [&["dropping-particle"][..], &["non-dropping-particle"], &["family", "literal", "name"]]
                .map(part)
                .map(|word| if word.is_empty() || word.ends_with(['\'', '’', '-']) { word } else { word + " " })
                .concat(),
        };
        let given = part(&["given"]);
        let (family, given) = if family.is_empty() { (given, family) } else { (family.trim().into(), given) };
        Name { family, given, suffix: part(&["suffix"]) }
    };
    let listed = list.as_array().map_or(std::slice::from_ref(list), Vec::as_slice);
    let mut names: Vec<Name> = listed.iter().map(name).filter(|name| !name.family.is_empty()).collect();
    let has_more = names.pop_if(|last| last.family == "others").is_some();
    People { names, has_more }
}

/// From `{date-parts: [[2020, 5]]}`, `[{year: 2020}]`, `{raw: May 2020}`, `2020-05` or `{literal: in press}`.
fn year(date: &Json) -> Option<String> {
    let date = date.get(0).unwrap_or(date);
    let parts = date.get("date-parts").map(|parts| &parts[0]).map(|first| first.get(0).unwrap_or(first));
    let found = [parts, date.get("year"), date.get("raw"), date.get("literal"), Some(date)];
    let text = found.into_iter().flatten().find_map(|value| match value {
        Json::String(text) => Some(text.replace(char::is_control, " ")),
        Json::Number(number) => Some(number.to_string()),
        _ => None,
    })?;
    Some(text.split(|c: char| !c.is_ascii_digit()).find(|digits| digits.len() == 4).unwrap_or(&text).into())
}
