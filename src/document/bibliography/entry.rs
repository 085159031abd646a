//! One work of a bibliography, whatever format it came in.

use crate::document::tree::Inline;

#[derive(Clone, Debug, Default)]
pub struct BibEntry {
    /// Whether the title is that of a whole book or thesis.
    pub stands_alone: bool,
    /// Whether the container is a book, and not a journal.
    pub is_chapter: bool,
    pub authors: People,
    pub editors: People,
    pub year: String,
    pub title: Vec<Inline>,
    /// The journal or the book that holds it.
    pub container: String,
    pub volume: String,
    pub issue: String,
    pub pages: String,
    pub edition: String,
    /// Such as "PhD thesis".
    pub genre: String,
    pub publisher: String,
    pub note: String,
    pub address: Option<String>,
}

#[derive(Clone, Debug, Default)]
pub struct People {
    pub names: Vec<Name>,
    /// The list ends in "others".
    pub has_more: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Name {
    /// With its particles, as in "van den Driessche"; or the whole name of an institution.
    pub family: String,
    pub given: String,
    /// Such as "Jr."
    pub suffix: String,
}

impl BibEntry {
    /// Those by whom the work is cited.
    pub fn creators(&self) -> &People {
        if self.authors.names.is_empty() { &self.editors } else { &self.authors }
    }
}

/// Where a DOI leads, whether it is typed bare, after `doi:` or as an address.
pub fn doi_address(doi: &str) -> String {
    format!("https://doi.org/{}", doi.find("10.").map_or(doi, |at| &doi[at..]))
}

/// With one en dash in each range.
pub fn page_range(typed: &str) -> String {
    let ends: Vec<&str> = typed.split(['-', '‐', '–', '—']).map(str::trim).filter(|end| !end.is_empty()).collect();
    ends.join("–")
}
