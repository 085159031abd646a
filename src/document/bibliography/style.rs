//! Author–year citations, and the list of works that they point to.

use std::collections::BTreeMap;

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use super::entry::{BibEntry, Name};
use crate::document::tree::{Destination, Inline, MentionForm, Style, Work};
use crate::document::walk::plain_text;

/// The works that one page cites.
pub struct Citations<'a> {
    /// In the order of the list.
    cited: Vec<CitedWork<'a>>,
    positions: BTreeMap<&'a str, usize>,
}

struct CitedWork<'a> {
    key: &'a str,
    entry: &'a BibEntry,
    authors: String,
    /// With a letter where the authors have several works in that year.
    year: String,
}

impl<'a> Citations<'a> {
    pub fn new(entries: impl Iterator<Item = (&'a String, &'a BibEntry)>) -> Self {
        let cite = |(key, entry): (&'a String, &'a BibEntry)| {
            let year = if entry.year.is_empty() { "n.d.".into() } else { entry.year.clone() };
            CitedWork { key, entry, authors: short_authors(key, entry), year }
        };
        let mut cited: Vec<CitedWork> = entries.map(cite).collect();
        let folded = |text: &str| text.to_lowercase().nfd().filter(|c| !is_combining_mark(*c)).collect::<String>();
        cited.sort_by_cached_key(|work| (folded(&work.authors), work.year.clone(), plain_text(&work.entry.title)));
        for alike in cited.chunk_by_mut(|left, right| (&left.authors, &left.year) == (&right.authors, &right.year)) {
            if alike.len() > 1 {
                alike.iter_mut().zip('a'..='z').for_each(|(work, letter)| work.year.push(letter));
            }
        }
        Self { positions: cited.iter().enumerate().map(|(position, work)| (work.key, position)).collect(), cited }
    }

    pub fn cite(&self, key: &str, form: MentionForm) -> Vec<Inline> {
        let Some(CitedWork { authors, year, .. }) = self.positions.get(key).map(|at| &self.cited[*at]) else {
            return Vec::new();
        };
        let text = match form {
            MentionForm::Narrative => format!("{authors} ({year})"),
            MentionForm::Bracketed => format!("{authors} {year}"),
            MentionForm::Short => year.clone(),
        };
        vec![link(Destination::Anchor(format!("ref-{key}")), text)]
    }

    pub fn works(&self) -> Vec<Work> {
        let listed = |work: &CitedWork| Work {
            id: format!("ref-{}", work.key),
            authors: work.authors.clone(),
            year: work.year.clone(),
            content: describe(work),
        };
        self.cited.iter().map(listed).collect()
    }
}

fn short_authors(key: &str, entry: &BibEntry) -> String {
    match (&entry.authors[..], entry.has_more_authors) {
        ([], _) if entry.title.is_empty() => key.into(),
        ([], _) => plain_text(&entry.title),
        ([only], false) => only.family.clone(),
        ([first, second], false) => format!("{} and {}", first.family, second.family),
        ([first, ..], _) => format!("{} et al.", first.family),
    }
}

/// Such as "Kermack, W. O. and McKendrick, A. G. (1927). Title. *Journal* 115(772), 700–721."
fn describe(CitedWork { entry, year, .. }: &CitedWork) -> Vec<Inline> {
    let mut names: Vec<String> = entry.authors.iter().map(with_initials).collect();
    let last = if entry.has_more_authors || names.len() < 2 { None } else { names.pop() };
    let mut opening = names.join(", ") + &last.map(|last| format!(" and {last}")).unwrap_or_default();
    opening += if entry.has_more_authors { " et al." } else { "" };
    opening += if entry.is_edited && !names.is_empty() { " (ed.)" } else { "" };
    let mut content = vec![Inline::Text(format!("{opening} ({year}). ").trim_start().into())];
    if !entry.title.is_empty() {
        match entry.stands_alone {
            true => content.push(Inline::Styled(Style::Emphasis, entry.title.clone())),
            false => content.extend(entry.title.clone()),
        }
        content.push(Inline::Text(if plain_text(&entry.title).ends_with(['.', '?', '!']) { " " } else { ". " }.into()));
    }
    if !entry.container.is_empty() {
        content.push(Inline::Styled(Style::Emphasis, vec![Inline::Text(entry.container.clone())]));
        let part = |before: &str, text: &str, after: &str| {
            if text.is_empty() { String::new() } else { [before, text, after].concat() }
        };
        let issue = part(if entry.volume.is_empty() { " (" } else { "(" }, &entry.issue, ")");
        let (volume, pages) = (part(" ", &entry.volume, ""), part(", ", &entry.pages, ""));
        content.push(Inline::Text(format!("{volume}{issue}{pages}. ")));
    }
    content.extend(entry.details.iter().map(|detail| Inline::Text(format!("{}. ", detail.trim_end_matches('.')))));
    content.extend(entry.address.iter().map(|address| link(Destination::Url(address.clone()), address.clone())));
    content
}

fn with_initials(name: &Name) -> String {
    let initial = |part: &str| part.chars().next().map(|first| format!("{first}."));
    let initials = |word: &str| word.split('-').filter_map(initial).collect::<Vec<_>>().join("-");
    let given = name.given.replace(".-", "-");
    let words = given.split(|c: char| c.is_whitespace() || c == '.').filter(|word| !word.is_empty());
    match words.map(initials).collect::<Vec<_>>().join("\u{A0}") {
        none if none.is_empty() => name.family.clone(),
        initials => format!("{}, {initials}", name.family),
    }
}

fn link(destination: Destination, text: String) -> Inline {
    Inline::Link { destination, title: String::new(), content: vec![Inline::Text(text)] }
}
