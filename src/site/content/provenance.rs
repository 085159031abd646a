//! Where each computed thing comes from. The entries are listed at the foot of the page, so that
//! they can be read without a script; with one, an entry opens beside its number.

use askama::Template;
use rustc_hash::FxHashMap;

use super::Writer;
use crate::evaluate::{Checked, Provenance};
use crate::exhibit::Claim;
use crate::site::explore::PART_MARK;
use crate::value::{Format, Number, Value};

#[derive(Default)]
pub struct List {
    pub html: String,
    /// The number of each entry by its HTML, so that equal ones are listed once.
    numbers: FxHashMap<String, usize>,
}

pub struct Entry<'a> {
    provenance: &'a Provenance,
    value: Option<&'a Value>,
    claim: Option<&'a Claim>,
}

#[derive(Template)]
#[template(path = "provenance.html", whitespace = "suppress")]
struct EntryHtml<'a> {
    entry: &'a Entry<'a>,
    /// In full, where the page shows it rounded.
    value: Option<String>,
    error: Option<String>,
    file: &'a str,
    line: usize,
    address: Option<String>,
}

impl<'a> Entry<'a> {
    pub fn of(provenance: &'a Provenance) -> Self {
        Self { provenance, value: None, claim: None }
    }

    pub fn value(value: &'a Value, provenance: &'a Provenance) -> Self {
        Self { provenance, value: Some(value), claim: None }
    }

    pub fn claim(Checked { claim, provenance }: &'a Checked) -> Self {
        Self { provenance, value: Some(&claim.computed), claim: Some(claim) }
    }
}

/// The error estimate in words, rounded up to one digit.
pub fn error_of(number: &Number) -> String {
    if number.exact.is_some() {
        return "none: exact".into();
    }
    if !number.error.is_normal() {
        return if number.error < 1.0 { "below rounding" } else { "unknown" }.into();
    }
    let place = libm::log10(number.error).floor();
    let bound = format!("{}e{place}", (number.error / libm::exp10(place) - 1e-9).ceil());
    format!("±\u{a0}{}", Number::parse(&bound).map_or(bound, |bound| bound.to_prose()))
}

/// The number with the largest error anywhere in a value.
fn least_accurate(value: &Value) -> Option<&Number> {
    let parts: Vec<&Value> = match value {
        Value::Number(number) => return Some(number),
        Value::List(items, _) => items.iter().collect(),
        Value::Record(record) => record.0.iter().map(|(_, field)| field).collect(),
        Value::Table(table) => table.rows.iter().flatten().collect(),
        _ => return None,
    };
    parts.into_iter().filter_map(least_accurate).max_by(|left, right| left.error.total_cmp(&right.error))
}

impl Writer<'_> {
    /// Lists the entries as one, and returns its address.
    pub(super) fn trace(&mut self, entries: &[Entry]) -> String {
        let html: String = entries.iter().map(|entry| self.fields(entry)).collect();
        let List { html: list, numbers } = &mut self.provenance;
        // A variant keeps the numbers of the entries that it shares, so that what links to them is shared too.
        let shared = self.original.map(|page| &page.provenance.numbers);
        let next = numbers.len() + shared.map_or(0, FxHashMap::len) + 1;
        let (position, next) = (self.position + 1, shared.and_then(|all| all.get(&html).copied()).unwrap_or(next));
        let mark = if self.is_parted { PART_MARK } else { "" };
        let number = *numbers.entry(html).or_insert_with_key(|html| {
            *list += &format!("{mark}<div class=\"entry\" id=\"provenance:{position}-{next}\">{html}</div>\n");
            next
        });
        format!("#provenance:{position}-{number}")
    }

    /// Makes what `write` writes a link to the entries.
    pub(super) fn traced(&mut self, entries: &[Entry], write: impl FnOnce(&mut Self)) {
        if entries.is_empty() || self.is_unlinked {
            return write(self);
        }
        let address = self.trace(entries);
        put!(self, "<a class=\"computed\" href=\"{address}\">");
        self.without_links(write);
        self.out.push_str("</a>");
    }

    fn fields(&mut self, entry: &Entry) -> String {
        let span = entry.provenance.span;
        let file = self.plan.sources.file(span.file);
        let number = entry.value.and_then(least_accurate);
        let is_number = matches!(entry.value, Some(Value::Number(_)));
        let is_published = !self.plan.options.self_contained && !file.name.is_empty();
        let fields = EntryHtml {
            entry,
            value: number.filter(|_| is_number).map(in_full),
            error: number.map(|number| {
                let extent = if is_number || number.error == 0.0 { "" } else { " at most" };
                error_of(number) + extent + if is_rounded(number) { ", before rounding" } else { "" }
            }),
            file: if file.name.is_empty() { "the command line" } else { &file.name },
            line: file.line(span.start),
            address: is_published.then(|| self.publish(&file)),
        };
        fields.to_string()
    }
}

/// Whether `sig` or `round` has cut a computed number, whose error is then that of the uncut one.
fn is_rounded(number: &Number) -> bool {
    number.exact.is_none()
        && matches!(number.format, Format::Significant(_) | Format::Decimals(_))
        && Number::parse(&number.to_string()).is_some_and(|shown| shown.value == number.value)
}

/// Every digit that the error estimate supports, and the fraction if a short one is proved.
fn in_full(number: &Number) -> String {
    const LONGEST_FRACTION: usize = 60;
    if is_rounded(number) {
        return number.to_prose();
    }
    let Some(exact) = &number.exact else { return number.clone().formatted(Format::Significant(15)).to_prose() };
    let [decimal, fraction] = [Format::Automatic, Format::Fraction].map(|format| number.clone().formatted(format));
    let is_whole = Number::parse(&decimal.to_string()).is_some_and(|shown| shown.exact.as_ref() == Some(exact));
    match fraction.to_prose() {
        fraction if !is_whole && fraction.len() <= LONGEST_FRACTION => format!("{fraction} ≈ {}", decimal.to_prose()),
        _ => decimal.to_prose(),
    }
}
