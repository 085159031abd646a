//! Claims: the verdict beside a number in the text, and the table of verdicts.

use askama::Template;

use super::Writer;
use super::provenance::Entry;
use crate::evaluate::Checked;
use crate::exhibit::{Claim, Matched, Verdict};
use crate::output::printed;
use crate::site::plan::{address, page_of};
use crate::site::tally::{basis_meaning, meaning};
use crate::source::Span;
use crate::typeset::{Mode, escape};
use crate::value::Value;

#[derive(Template)]
#[template(path = "claims.html", whitespace = "suppress")]
struct ClaimTable<'a> {
    rows: Vec<ClaimRow<'a>>,
    has_digits: bool,
    has_sources: bool,
}

/// The strings are HTML.
struct ClaimRow<'a> {
    claim: &'a Claim,
    id: String,
    /// The id by which a tally links to the first claim with a verdict.
    landmark: Option<String>,
    /// Where the report shows the claim, for a row on another page.
    address: Option<String>,
    printed: String,
    corrected: Option<String>,
    range: Option<String>,
    computed: String,
    comparison: String,
    verdict: String,
    source: String,
    remark: String,
}

/// A claim may be named by its expression, and an element's id may hold no space.
fn element_id(claim: &Claim) -> String {
    format!("claim:{}", claim.id.replace(|c: char| c.is_ascii_whitespace(), "%20"))
}

impl<'a> Writer<'a> {
    pub(super) fn inline_claim(&mut self, checked: &Checked) {
        let (claim, place) = (&checked.claim, checked.provenance.span);
        self.beside_claim(checked, true, |writer| {
            writer.printed(&claim.claimed, &claim.claimed_tex, Mode::Inline, place)
        });
    }

    /// Writes the claimed number and then its verdict, with the computed one where that is another.
    pub(super) fn beside_claim(&mut self, checked: &Checked, is_beside: bool, number: impl FnOnce(&mut Self)) {
        let claim = &checked.claim;
        let id = if self.is_unlinked { String::new() } else { self.claim_id(claim) };
        put!(self, "<span class=\"claim {}\"{id}>", claim.verdict.name());
        number(self);
        self.out.push('\u{a0}');
        self.verdict(checked);
        if claim.needs_computed(is_beside) {
            self.out.push_str(" <span class=\"instead\">(computed: ");
            self.value(&claim.computed);
            self.comparison(claim, ", ");
            if let Some(count) = claim.matching_digits.filter(|count| claim.verdict == Verdict::Differs && *count > 0) {
                put!(self, "; {count}\u{a0}{}", if count == 1 { "digit matches" } else { "digits match" });
            }
            self.out.push_str(")</span>");
        }
        self.out.push_str("</span>");
    }

    /// How the claim agrees or by how much it differs, after `lead`, if there is anything to tell.
    fn comparison(&mut self, claim: &Claim, lead: &str) {
        match claim.match_in_words() {
            Some(words) if claim.matched == Some(Matched::Rounded) => put!(self, "{lead}{words}"),
            Some(words) => put!(self, "{lead}<span class=\"lenient\">{}</span>", escape(&words)),
            None => {}
        }
        if let Some(gap) = &claim.relative_gap {
            put!(self, "{lead}relative gap\u{a0}");
            self.number(&gap.to_prose());
        }
    }

    /// The id attribute, the first time that the report's page shows the claim.
    fn claim_id(&mut self, claim: &Claim) -> String {
        let was_shown = self.claims.get_mut(claim.id.as_str()).map(|(_, is_shown)| std::mem::replace(is_shown, true));
        if was_shown == Some(true) { String::new() } else { format!(" id=\"{}\"", escape(&element_id(claim))) }
    }

    /// Where the report's page shows a claim.
    fn address_of(&self, claim: &Claim) -> Option<String> {
        let (_, is_shown) = self.claims.get(claim.id.as_str())?;
        is_shown.then(|| self.anchor(&element_id(claim)))
    }

    /// Where the report's page first shows a claim with this verdict.
    pub fn first_claim(&self, verdict: Verdict) -> Option<String> {
        let claims = self.report.claims.iter().map(|checked| &checked.claim);
        claims.filter(|claim| claim.verdict == verdict).find_map(|claim| self.address_of(claim))
    }

    fn verdict(&mut self, checked: &Checked) {
        let Claim { verdict, basis, .. } = checked.claim;
        let (mut title, mut words) = (escape(meaning(verdict)).to_string(), verdict.words().to_string());
        if verdict.is_decided() {
            title = format!("{title} {}", basis_meaning(basis));
            words = format!("{words} <span class=\"basis\">by {}</span>", basis.name());
        }
        if self.is_unlinked {
            return put!(self, "<span class=\"verdict\">{words}</span>");
        }
        let address = self.trace(&[Entry::claim(checked)]);
        put!(self, "<a class=\"verdict\" href=\"{address}\" title=\"{title}\">{words}</a>");
    }

    /// A claimed value, set like the computed one beside it.
    fn printed(&mut self, typed: &str, tex: &Option<String>, mode: Mode, place: Span) {
        if let Some(tex) = tex {
            return self.generated_maths(tex, mode, place);
        }
        for (index, item) in printed::items(typed).into_iter().enumerate() {
            self.out.push_str(if index > 0 { ", " } else { "" });
            match printed::number(item) {
                Some(number) => self.number(&number),
                None => put!(self, "{}", escape(item)),
            }
        }
    }

    pub(super) fn claim_table(&mut self, claims: &[Claim]) {
        let checked: Vec<_> = claims.iter().filter_map(|claim| Some(self.claims.get(claim.id.as_str())?.0)).collect();
        let row = |checked: &'a Checked| ClaimRow { id: self.claim_id(&checked.claim), ..self.row(checked) };
        let rows = checked.into_iter().map(row).collect();
        self.table_of(rows);
    }

    /// All the report's claims, for the page of claims.
    pub fn ledger(&mut self) {
        let name = &self.report.document.name;
        let page = address(self.here, &page_of(name));
        let mut rows = Vec::new();
        let mut seen = [false; Verdict::ALL.len()];
        for checked in &self.report.claims {
            let verdict = checked.claim.verdict;
            let is_first = !std::mem::replace(&mut seen[verdict as usize], true);
            rows.push(ClaimRow {
                landmark: is_first.then(|| format!("{}:{name}", verdict.name())),
                address: self.address_of(&checked.claim).or(Some(page.clone())),
                ..self.row(checked)
            });
        }
        self.table_of(rows);
    }

    fn table_of(&mut self, rows: Vec<ClaimRow>) {
        let has_digits =
            rows.iter().any(|row| row.claim.matching_digits.is_some() && row.claim.verdict != Verdict::Exact);
        let has_sources = rows.iter().any(|row| !row.source.is_empty());
        put!(self, "{}", ClaimTable { rows, has_digits, has_sources });
    }

    fn row(&mut self, checked: &'a Checked) -> ClaimRow<'a> {
        let (claim, place) = (&checked.claim, checked.provenance.span);
        let mut printed =
            self.capture(|writer| writer.printed(&claim.claimed, &claim.claimed_tex, Mode::Display, place));
        let is_wrong = matches!(claim.verdict, Verdict::Erratum | Verdict::Differs);
        let is_decimal = printed.chars().all(|c| c.is_ascii_digit() || ".−".contains(c));
        if let Some(count) = claim.matching_digits.filter(|_| is_wrong && is_decimal) {
            let (right, wrong) = printed::split_after_digits(&printed, count);
            printed = format!("{right}<span class=\"wrong\">{wrong}</span>");
        }
        let remarks: Vec<&str> = [&claim.reason, &claim.note].into_iter().flatten().map(String::as_str).collect();
        let corrected = claim.corrected.as_ref();
        ClaimRow {
            claim,
            id: String::new(),
            landmark: None,
            address: None,
            printed,
            corrected: corrected
                .map(|typed| self.capture(|writer| writer.printed(typed, &claim.corrected_tex, Mode::Display, place))),
            range: claim.range_tex.as_ref().map(|tex| self.capture(|w| w.generated_maths(tex, Mode::Inline, place))),
            computed: self.capture(|writer| {
                writer.traced(&[Entry::claim(checked)], |writer| match &claim.computed {
                    Value::Text(text, _) if claim.claimed_tex.is_some() => writer.rich_text(text, place),
                    value => writer.value(value),
                })
            }),
            comparison: self.capture(|writer| writer.comparison(claim, "")),
            verdict: self.capture(|writer| writer.verdict(checked)),
            source: self.capture(|writer| writer.rich_text(claim.source.as_deref().unwrap_or_default(), place)),
            remark: self.capture(|writer| {
                remarks.iter().for_each(|remark| writer.element("div", |writer| writer.rich_text(remark, place)))
            }),
        }
    }
}
