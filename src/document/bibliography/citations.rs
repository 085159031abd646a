//! How citations read in the text: by author and year, or by number.

use std::collections::BTreeMap;

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use super::entry::BibEntry;
use super::list;
use crate::document::CitationStyle;
use crate::document::tree::{CitedForm, Destination, Inline, Work, letters};
use crate::document::walk::plain_text;
use crate::sort::Sort;

/// The works that one page cites.
pub struct Citations<'a> {
    style: CitationStyle,
    /// In the order of the list.
    cited: Vec<CitedWork<'a>>,
    positions: BTreeMap<&'a str, usize>,
}

struct CitedWork<'a> {
    key: &'a str,
    entry: &'a BibEntry,
    authors: String,
    /// With a letter where that is needed to tell works apart.
    year: String,
}

impl<'a> Citations<'a> {
    /// `entries` are in the order in which they are first cited.
    pub fn new(entries: impl Iterator<Item = (&'a String, &'a BibEntry)>, style: CitationStyle) -> Self {
        let cite = |(key, entry): (&'a String, &'a BibEntry)| {
            let year = if entry.year.is_empty() { "n.d.".into() } else { entry.year.clone() };
            CitedWork { key, entry, authors: short_authors(key, entry), year }
        };
        let mut cited: Vec<CitedWork> = entries.map(cite).collect();
        if style == CitationStyle::AuthorYear {
            let folded = |text: &str| text.to_lowercase().nfd().filter(|c| !is_combining_mark(*c)).collect::<String>();
            let title = |work: &CitedWork| plain_text(&work.entry.title);
            cited.order_by_key(|work| (folded(&work.authors), work.year.clone(), title(work), work.key));
            for alike in cited.chunk_by_mut(|left, right| (&left.authors, &left.year) == (&right.authors, &right.year))
            {
                if alike.len() > 1 {
                    alike.iter_mut().zip(1..).for_each(|(work, count)| work.year += &letters(count));
                }
            }
        }
        Self { style, positions: cited.iter().map(|work| work.key).zip(0..).collect(), cited }
    }

    /// Puts the brackets around a citation. If its first work is narrative, those authors stand before them.
    pub fn bracket(&self, mut inside: Vec<Inline>) -> Vec<Inline> {
        let mut whole = Vec::new();
        if let Some(Inline::Cited { keys, form: form @ CitedForm::Narrative, .. }) = inside.first_mut() {
            *form = CitedForm::Short;
            whole.push(Inline::Cited { keys: keys.clone(), form: CitedForm::Authors, content: Vec::new() });
            whole.push(text(self.gap()));
        }
        let (opening, closing) = self.brackets();
        if self.style == CitationStyle::Numbered {
            inside = with_numbers_joined(inside);
        }
        match &mut inside[..] {
            [Inline::Cited { form: form @ CitedForm::Numbers, .. }] => {
                *form = CitedForm::BracketedNumbers;
                whole.append(&mut inside);
            }
            _ => whole.extend([text(opening)].into_iter().chain(inside).chain([text(closing)])),
        }
        whole
    }

    fn brackets(&self) -> (&'static str, &'static str) {
        if self.style == CitationStyle::Numbered { ("[", "]") } else { ("(", ")") }
    }

    /// Between the authors and the bracket.
    fn gap(&self) -> &'static str {
        if self.style == CitationStyle::Numbered { "\u{a0}" } else { " " }
    }

    pub fn wording(&self, keys: &[String], form: CitedForm) -> Vec<Inline> {
        let mut positions: Vec<usize> = keys.iter().filter_map(|key| self.positions.get(&**key).copied()).collect();
        let Some(&first) = positions.first() else { return Vec::new() };
        positions.sort_unstable();
        positions.dedup();
        let CitedWork { authors, year, .. } = &self.cited[first];
        let (opening, closing) = self.brackets();
        let mark = if self.style == CitationStyle::Numbered { (first + 1).to_string() } else { year.clone() };
        let words = match form {
            CitedForm::Narrative => format!("{authors}{}{opening}{mark}{closing}", self.gap()),
            CitedForm::Bare if self.style == CitationStyle::AuthorYear => format!("{authors} {year}"),
            CitedForm::Bare | CitedForm::Short => mark,
            CitedForm::Authors => authors.clone(),
            CitedForm::Year => year.clone(),
            CitedForm::Numbers => return self.numbers(&positions),
            CitedForm::BracketedNumbers => {
                return [vec![text("[")], self.numbers(&positions), vec![text("]")]].concat();
            }
        };
        vec![self.link(first, words)]
    }

    /// "1,2,4–7": three in a row make a range.
    fn numbers(&self, positions: &[usize]) -> Vec<Inline> {
        let number = |position: usize| self.link(position, (position + 1).to_string());
        let run = |run: &[usize]| match *run {
            [first, last] => vec![number(first), text(","), number(last)],
            [first, .., last] => vec![number(first), text("–"), number(last)],
            _ => run.iter().copied().map(number).collect(),
        };
        positions.chunk_by(|left, right| left + 1 == *right).map(run).collect::<Vec<_>>().join(&text(","))
    }

    fn link(&self, position: usize, words: String) -> Inline {
        let destination = Destination::Anchor(format!("ref-{}", self.cited[position].key));
        Inline::Link { destination, title: String::new(), content: vec![Inline::Text(words)] }
    }

    pub fn works(&self) -> Vec<Work> {
        let listed = |CitedWork { key, entry, authors, year }: &CitedWork| Work {
            id: format!("ref-{key}"),
            authors: authors.clone(),
            year: year.clone(),
            content: match self.style {
                CitationStyle::AuthorYear => list::author_year(entry, year),
                CitationStyle::Numbered => list::vancouver(entry),
            },
        };
        self.cited.iter().map(listed).collect()
    }
}

/// Joins neighbouring works into one list of numbers. A work with a page keeps its own place beside that page.
fn with_numbers_joined(inside: Vec<Inline>) -> Vec<Inline> {
    let is_joint = |inline: &Inline| matches!(inline, Inline::Text(text) if matches!(text.trim(), "" | ";" | ","));
    let (mut joined, mut rest) = (Vec::new(), inside.into_iter().peekable());
    while let Some(inline) = rest.next() {
        let Inline::Cited { mut keys, .. } = inline else {
            joined.push(inline);
            continue;
        };
        let has_suffix = match rest.peek_mut() {
            Some(next) if is_joint(next) => false,
            Some(Inline::Text(after)) => {
                // A bare page number would be read as another work.
                if let Some(page) =
                    after.strip_prefix(", ").filter(|page| page.starts_with(|c: char| c.is_ascii_digit()))
                {
                    let is_range = page.split(';').next().is_some_and(|pages| pages.contains(['-', '–', ',']));
                    *after = format!(", {}\u{a0}{page}", if is_range { "pp." } else { "p." });
                }
                !after.trim_start().starts_with(';')
            }
            next => next.is_some(),
        };
        match &mut joined[..] {
            [.., Inline::Cited { keys: earlier, .. }, joint] if is_joint(joint) && !has_suffix => {
                earlier.append(&mut keys);
                joined.pop();
            }
            _ => joined.push(Inline::Cited { keys, form: CitedForm::Numbers, content: Vec::new() }),
        }
    }
    joined
}

fn short_authors(key: &str, entry: &BibEntry) -> String {
    match (&entry.creators().names[..], entry.creators().has_more) {
        ([], _) if entry.title.is_empty() => key.into(),
        ([], _) => plain_text(&entry.title),
        ([only], false) => only.family.clone(),
        ([first, second], false) => format!("{} and {}", first.family, second.family),
        ([first, ..], _) => format!("{} et al.", first.family),
    }
}

fn text(words: &str) -> Inline {
    Inline::Text(words.into())
}
