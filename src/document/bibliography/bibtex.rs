//! BibTeX's syntax, with the slips that exports make, and the meaning of its fields.

use std::cell::Cell;
use std::collections::BTreeMap;

use super::entry::{BibEntry, doi_address, page_range};
use super::{markup, names, tex};
use crate::diagnostic::{Diagnostic, Result, quoted};
use crate::source::{Snippet, Span};

/// The most text in the entries that a page cites, with `@string` and `crossref` written out.
const MOST_TEXT: usize = 16 << 20;

/// The kind, the key and the text of each entry. The text runs on to the next entry.
pub fn entries(whole: &Snippet) -> Vec<(String, String, Snippet)> {
    let (text, mut starts, mut at) = (&whole.text, Vec::new(), 0);
    while let Some(offset) = text[at..].find(['@', '%']) {
        at += offset;
        at += match heading(&text[at..]) {
            Some((kind, body)) => {
                starts.push((at, kind, text.len() - body.len()));
                text.len() - body.len() - at + extent(body)
            }
            None if text[at..].starts_with('%') => text[at..].find('\n').unwrap_or(text.len() - at),
            None => 1,
        };
    }
    let ends = starts.iter().skip(1).map(|(start, ..)| *start).chain([text.len()]);
    let entry = |(&(start, kind, body), end): (&(usize, &str, usize), usize)| {
        let key = text[body + 1..end].split([',', '}']).next().unwrap_or_default().trim();
        (kind.to_lowercase(), key.to_string(), whole.slice(start..start + text[start..end].trim_end().len()))
    };
    starts.iter().zip(ends).map(entry).collect()
}

/// The kind in `@kind{`, and the text from that bracket on.
fn heading(text: &str) -> Option<(&str, &str)> {
    let rest = text.strip_prefix('@')?.trim_start_matches(' ');
    let (kind, after) = rest.split_at(rest.find(|c: char| !c.is_ascii_alphabetic() && c != '-')?);
    let body = after.trim_start();
    (!kind.is_empty() && body.starts_with(['{', '('])).then_some((kind, body))
}

/// An entry ends with its bracket, or where the next begins a line if that bracket is missing.
fn extent(body: &str) -> usize {
    let (closing, mut depth) = (if body.starts_with('(') { b')' } else { b'}' }, 0);
    let is_end = |(at, byte): &(usize, u8)| {
        depth += isize::from(*byte == b'{') - isize::from(*byte == b'}');
        *byte == closing && depth == 0
            || *byte == b'\n' && heading(body[at + 1..].trim_start_matches([' ', '\t'])).is_some()
    };
    body.bytes().enumerate().find(is_end).map_or(body.len(), |(at, _)| at)
}

/// What `@string` has defined.
#[derive(Default)]
pub struct Abbreviations {
    texts: BTreeMap<String, String>,
    /// The bytes of all entries read so far, with the abbreviations in them written out.
    spent: Cell<usize>,
}

impl Abbreviations {
    pub fn define(&mut self, text: &Snippet) {
        let fields = RawEntry::parse(text, self).map(|entry| entry.fields).unwrap_or_default();
        self.texts.extend(fields.into_iter().map(|(name, field)| (name, field.tex)));
    }

    fn spend(&self, length: usize, place: Span) -> Result<()> {
        self.spent.set(self.spent.get().saturating_add(length));
        let message = || format!("the entries cited expand beyond the limit of {} MiB", MOST_TEXT >> 20);
        if self.spent.get() > MOST_TEXT { Err(Diagnostic::mistake(message()).at(place)) } else { Ok(()) }
    }
}

pub struct RawEntry {
    kind: String,
    /// By their names in lower case. None is empty.
    fields: BTreeMap<String, Field>,
    /// The bracket that closes the entry, if more fields follow it.
    early_end: Option<Span>,
}

struct Field {
    tex: String,
    span: Span,
    /// A bare word in it that no `@string` defines.
    undefined: Option<String>,
}

impl RawEntry {
    pub fn parse(text: &Snippet, abbreviations: &Abbreviations) -> Result<Self> {
        abbreviations.spend(text.text.len(), text.span)?;
        // BibTeX counts every brace, so `{C:\papers\}` is whole. Some exports write a lone brace as `\{`.
        let read = |has_escapes| Parser { text, at: 0, abbreviations, has_escapes }.entry();
        read(true).or_else(|error| read(false).map_err(|_| error))
    }

    pub fn has_fields_of(&self, other: &Self) -> bool {
        let [own, others] = [self, other].map(|entry| entry.fields.iter().map(|(name, field)| (name, &field.tex)));
        own.eq(others)
    }

    pub fn crossref(&self) -> Option<Snippet> {
        self.fields.get("crossref").map(|field| Snippet::new(field.tex.trim(), field.span))
    }

    pub fn inherit(&mut self, mut parent: Self) {
        if let Some(title) = parent.fields.remove("title") {
            let is_whole = !self.fields.contains_key("title");
            parent.fields.entry(if is_whole { "title" } else { "booktitle" }.into()).or_insert(title);
        }
        parent.fields.remove("subtitle");
        parent.fields.append(&mut self.fields);
        self.fields = parent.fields;
    }

    fn field(&self, names: &[&str]) -> Option<&Field> {
        names.iter().find_map(|name| self.fields.get(*name))
    }

    /// The first of these fields that the entry has, as marked-up text.
    fn markup(&self, names: &[&str], is_names: bool, warnings: &mut Vec<Diagnostic>) -> Result<String> {
        let Some(Field { tex, span, undefined }) = self.field(names) else { return Ok(String::new()) };
        if let Some(word) = undefined {
            let warning = Diagnostic::warning(format!("no `@string` defines `{word}`")).at(*span);
            warnings.push(warning.hint(format!("it is shown as typed; if that is meant, write `{{{word}}}`")));
        }
        let (markup, unknown) = tex::to_markup(tex, is_names).map_err(|error| error.at(*span))?;
        if !unknown.is_empty() {
            let warning = Diagnostic::warning(format!("unknown TeX in the bibliography: {}", quoted(unknown)));
            warnings.push(warning.at(*span).hint("only its words are shown; type the text or the character itself"));
        }
        Ok(markup)
    }

    pub fn entry(&self, warnings: &mut Vec<Diagnostic>) -> Result<BibEntry> {
        let kind = self.kind.as_str();
        if let Some(bracket) = self.early_end {
            let warning = Diagnostic::warning("this bracket ends the entry, so the fields after it are lost");
            warnings.push(warning.at(bracket).hint("balance the braces"));
        }
        let mut people = |name: &str| {
            let markup = self.markup(&[name], true, warnings);
            markup.map(|markup| names::people(&markup::plain(&markup), self.span_of(name), warnings))
        };
        let (authors, editors) = (people("author")?, people("editor")?);
        let titles = [self.markup(&["title"], false, warnings)?, self.markup(&["subtitle"], false, warnings)?];
        let title = if titles[1].is_empty() { titles[0].clone() } else { titles.join(": ") };
        let mut text = |names: &[&str]| self.markup(names, false, warnings).map(|markup| markup::plain(&markup));
        let container = text(&["journal", "journaltitle", "booktitle"])?;
        let genre = match (kind, text(&["type"]).unwrap_or_default().as_str()) {
            ("phdthesis", "") | (_, "phdthesis") => "PhD thesis".into(),
            ("mastersthesis", "") | (_, "mathesis") => "Master’s thesis".into(),
            ("techreport", "") | (_, "techreport") => "Technical report".into(),
            ("phdthesis" | "mastersthesis" | "thesis" | "techreport" | "report", typed) => typed.into(),
            _ => String::new(),
        };
        let publishers = ["publisher", "school", "institution", "organization", "howpublished"];
        let mut publisher = if kind == "article" { String::new() } else { text(&publishers)? };
        let linked =
            (publisher.starts_with("http") && !publisher.contains(' ')).then(|| std::mem::take(&mut publisher));
        Ok(BibEntry {
            stands_alone: container.is_empty() && !matches!(kind, "article" | "misc" | "online" | "unpublished"),
            is_chapter: !container.is_empty() && self.field(&["journal", "journaltitle"]).is_none(),
            authors,
            editors,
            year: text(&["year", "date"])?.split(['-', '/']).next().unwrap_or_default().into(),
            title: markup::inlines(&title, self.span_of("title")),
            container,
            volume: text(&["volume"])?,
            issue: text(&["number", "issue"])?,
            pages: page_range(&text(&["pages", "eid"])?),
            edition: text(&["edition"])?,
            genre,
            publisher,
            note: text(&["note"])?,
            address: self.address().or(linked),
        })
    }

    fn span_of(&self, name: &str) -> Span {
        self.field(&[name]).map(|field| field.span).unwrap_or_default()
    }

    fn address(&self) -> Option<String> {
        let verbatim = |names: &[&str]| self.field(names).map(|field| tex::address(&field.tex));
        let is_arxiv =
            verbatim(&["archiveprefix", "eprinttype"]).is_some_and(|name| name.eq_ignore_ascii_case("arxiv"));
        let preprint = verbatim(&["eprint"]).filter(|_| is_arxiv).map(|id| format!("https://arxiv.org/abs/{id}"));
        // Mendeley lists several addresses in one field.
        let url = verbatim(&["url"]).and_then(|all| all.split_whitespace().next().map(String::from));
        verbatim(&["doi"]).map(|doi| doi_address(&doi.replace(' ', ""))).or(url).or(preprint)
    }
}

struct Parser<'a> {
    text: &'a Snippet,
    at: usize,
    abbreviations: &'a Abbreviations,
    /// Whether a backslash hides the brace after it.
    has_escapes: bool,
}

impl<'a> Parser<'a> {
    fn rest(&self) -> &'a str {
        &self.text.text[self.at..]
    }

    fn take_until(&mut self, is_end: impl Fn(char) -> bool) -> &'a str {
        let taken = self.rest().split(is_end).next().unwrap_or_default();
        self.at += taken.len();
        taken
    }

    /// Passes spaces, comments and any of these signs.
    fn skip(&mut self, signs: &str) {
        loop {
            self.take_until(|c| !c.is_whitespace() && !signs.contains(c));
            if !self.rest().starts_with('%') {
                return;
            }
            self.take_until(|c| c == '\n');
        }
    }

    fn error(&self, at: usize, fault: &str) -> Diagnostic {
        let at = self.text.text.floor_char_boundary(at.min(self.text.text.len() - 1));
        Diagnostic::mistake(format!("invalid BibTeX: {fault}"))
            .at(self.text.span_of(at..self.text.text.ceil_char_boundary(at + 1)))
            .hint("write each field as `name = {value},` and balance the braces")
    }

    fn entry(mut self) -> Result<RawEntry> {
        let (kind, body) = heading(self.rest()).unwrap_or_default();
        let (kind, closing) = (kind.to_lowercase(), if body.starts_with('(') { ')' } else { '}' });
        self.at = self.text.text.len() - body.len() + 1;
        if kind != "string" {
            self.take_until(|c| c == ',' || c == '}');
        }
        let mut fields = BTreeMap::new();
        loop {
            self.skip(",");
            let start = self.at;
            match self.rest().chars().next() {
                None => return Err(self.error(0, "this entry is never closed")),
                Some(c) if c == closing => {
                    self.at += 1;
                    self.skip(",");
                    let early_end = self.field_name().map(|_| self.text.span_of(start..start + 1));
                    return Ok(RawEntry { kind, fields, early_end });
                }
                _ => {}
            }
            let name = self.field_name().ok_or_else(|| self.error(start, "expected the name of a field, and `=`"))?;
            let field = self.field(closing)?;
            if field.tex.contains(|c: char| !c.is_whitespace() && !"{}".contains(c)) {
                fields.entry(name).or_insert(field);
            }
        }
    }

    /// A name and its `=`. Scopus puts spaces in names.
    fn field_name(&mut self) -> Option<String> {
        let name = self.take_until(|c| !c.is_alphanumeric() && !"-_:./+() ".contains(c)).trim().to_lowercase();
        self.skip("");
        let is_field = !name.is_empty() && self.rest().starts_with('=');
        self.at += usize::from(is_field);
        is_field.then_some(name)
    }

    /// Texts and abbreviations, joined by `#`.
    fn field(&mut self, closing: char) -> Result<Field> {
        self.skip("");
        let (start, mut tex, mut undefined) = (self.at, String::new(), None);
        loop {
            if self.rest().starts_with(['{', '"']) {
                tex += self.delimited()?;
            } else {
                let word = self.take_until(|c| c == closing || ",#\n%={\"".contains(c)).trim();
                let defined = self.abbreviations.texts.get(&word.to_lowercase());
                if defined.is_none() && word.starts_with(char::is_alphabetic) {
                    undefined = Some(word.to_string());
                }
                self.abbreviations.spend(defined.map_or(0, String::len), self.text.span)?;
                tex += defined.map_or(word, String::as_str);
            }
            let span = self.text.span_of(start..self.at);
            self.skip("");
            if !self.rest().starts_with('#') {
                return Ok(Field { tex, span, undefined });
            }
            self.skip("#");
        }
    }

    /// What is between the braces or quotation marks that open here.
    fn delimited(&mut self) -> Result<&'a str> {
        let (rest, mut depth, mut is_escaped) = (self.rest(), 0, false);
        let closing = if rest.starts_with('"') { b'"' } else { b'}' };
        for (at, byte) in rest.bytes().enumerate().skip(1) {
            match byte {
                _ if is_escaped && (self.has_escapes || byte == b'"') => {}
                _ if byte == closing && depth == 0 => {
                    self.at += at + 1;
                    return Ok(&rest[1..at]);
                }
                b'{' => depth += 1,
                b'}' => depth -= 1,
                _ => {}
            }
            is_escaped = byte == b'\\' && !is_escaped;
        }
        Err(self.error(self.at, "this value is never closed"))
    }
}
