//! Bibliographies in BibTeX and in CSL's JSON or YAML. Only the entries cited are read in full: a reference
//! manager's export may hold thousands, and a fault in one must not cost the others.

mod bibtex;
mod citations;
mod csl;
mod entry;
mod list;
mod markup;
mod names;
mod style;
mod tex;

use std::collections::BTreeMap;

use serde_json::Value as Json;
use unicode_normalization::UnicodeNormalization;

pub use citations::Citations;
pub use entry::BibEntry;
pub use markup::with_entities_read;
pub use style::chosen_style;
pub use tex::inlines as tex_inlines;

use super::labels::MOST_SUGGESTIONS;
use crate::diagnostic::{Diagnostic, Result, nearest};
use crate::source::yaml::{self, Node};
use crate::source::{File, Snippet, Span};
use bibtex::{Abbreviations, RawEntry};

#[derive(Default)]
pub struct Library {
    /// With their keys, in the order of the files.
    records: Vec<(String, Record)>,
    /// The records with each key, by that key in lower case.
    places: BTreeMap<String, Vec<usize>>,
    abbreviations: Abbreviations,
    suggestions: usize,
    /// A file could not be read, so unknown keys are not reported.
    pub is_damaged: bool,
}

enum Record {
    Bibtex(Snippet),
    Csl(Json, Span),
}

impl Library {
    pub fn add(&mut self, file: &File) -> Result<()> {
        let (whole, extension) = (file.whole(), file.extension());
        let start = Span::new(file.id, 0..0);
        if ["yaml", "yml"].contains(&extension.as_str()) {
            return self.add_references(&yaml::parse(&whole.lines(), whole.span)?);
        }
        let entries = bibtex::entries(&whole);
        if extension == "json" || entries.is_empty() && file.text.trim_start().starts_with(['[', '{']) {
            return self.add_items(csl::from_json(file)?);
        }
        let is_blank = file.text.lines().all(|line| line.trim().is_empty() || line.trim().starts_with('%'));
        if entries.is_empty() && !(extension == "bib" || is_blank) {
            let error = Diagnostic::mistake(format!("`{}` holds no BibTeX entry", file.shown)).at(start);
            return Err(error.hint("export the bibliography as BibTeX, BibLaTeX or CSL JSON"));
        }
        for (kind, key, text) in entries {
            match kind.as_str() {
                "comment" | "preamble" => {}
                "string" => self.abbreviations.define(&text),
                _ => self.push(&key, Record::Bibtex(text)),
            }
        }
        Ok(())
    }

    /// Adds works that are listed in YAML.
    pub fn add_references(&mut self, node: &Node) -> Result<()> {
        self.add_items(csl::from_yaml(node))
    }

    fn add_items(&mut self, items: Vec<(Json, Span)>) -> Result<()> {
        for (item, span) in items {
            let key = csl::key(&item).map_err(|error| error.at(span))?;
            self.push(&key, Record::Csl(item, span));
        }
        Ok(())
    }

    fn push(&mut self, key: &str, record: Record) {
        let key: String = key.nfc().collect();
        self.places.entry(key.to_lowercase()).or_default().push(self.records.len());
        self.records.push((key, record));
    }

    pub fn keys(&self) -> impl Iterator<Item = &str> {
        self.records.iter().map(|(key, _)| key.as_str())
    }

    fn in_any_case(&self, key: &str) -> impl Iterator<Item = &(String, Record)> + use<'_> {
        self.places.get(&key.to_lowercase()).into_iter().flatten().map(|place| &self.records[*place])
    }

    pub fn contains(&self, key: &str) -> bool {
        self.in_any_case(key).any(|(known, _)| known == key)
    }

    pub fn nearest(&mut self, key: &str) -> Option<&str> {
        self.suggestions += 1;
        // A sign such as `'` ends a key that is typed without braces.
        let is_cut =
            |known: &&str| known.strip_prefix(key).is_some_and(|rest| !rest.starts_with(char::is_alphanumeric));
        let keys: Vec<&str> = (self.suggestions <= MOST_SUGGESTIONS).then(|| self.keys().collect())?;
        keys.iter().copied().find(is_cut).or_else(|| nearest(key, &keys))
    }

    pub fn entry(&self, key: &str, warnings: &mut Vec<Diagnostic>) -> Result<BibEntry> {
        let mut records = self.in_any_case(key).filter(|(known, _)| known == key).map(|(_, record)| record);
        let Some(first) = records.next() else { return Ok(BibEntry::default()) };
        if let Some(other) = records.find(|other| self.differ(first, other)) {
            let warning = Diagnostic::warning(format!("two different entries have the key `{key}`")).at(other.span());
            warnings.push(warning.related(first.span(), "this one is used"));
        }
        match first {
            Record::Csl(item, span) => Ok(csl::entry(item, *span)),
            Record::Bibtex(text) => self.with_crossref(text, warnings)?.entry(warnings),
        }
    }

    fn differ(&self, first: &Record, other: &Record) -> bool {
        let read = |text| RawEntry::parse(text, &self.abbreviations).ok();
        match (first, other) {
            (Record::Bibtex(first), Record::Bibtex(other)) => {
                read(first).zip(read(other)).is_some_and(|(first, other)| !first.has_fields_of(&other))
            }
            (Record::Csl(first, _), Record::Csl(other, _)) => first != other,
            _ => true,
        }
    }

    fn with_crossref(&self, text: &Snippet, warnings: &mut Vec<Diagnostic>) -> Result<RawEntry> {
        let mut entry = RawEntry::parse(text, &self.abbreviations)?;
        let Some(crossref) = entry.crossref() else { return Ok(entry) };
        match self.in_any_case(&crossref.text).min_by_key(|(key, _)| *key != crossref.text) {
            Some((_, Record::Bibtex(parent))) => entry.inherit(RawEntry::parse(parent, &self.abbreviations)?),
            _ => {
                let warning = Diagnostic::warning(format!("the `crossref` `{}` is no BibTeX entry", crossref.text));
                warnings.push(warning.at(crossref.span).hint("add that entry, or copy its fields into this one"));
            }
        }
        Ok(entry)
    }
}

impl Record {
    fn span(&self) -> Span {
        match self {
            Record::Bibtex(text) => text.span,
            Record::Csl(_, span) => *span,
        }
    }
}
