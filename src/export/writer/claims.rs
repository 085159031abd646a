//! Claims: the verdict beside a number in the text, and the table of verdicts.

use super::Writer;
use super::tables::Table;
use crate::document::tree::{Alignment, Caption};
use crate::evaluate::Checked;
use crate::exhibit::{Claim, Verdict};
use crate::output::printed;
use crate::source::Span;
use crate::typeset::Mode;
use crate::value::Value;

const HEADINGS: [&str; 5] = ["Claim", "Printed", "Computed", "Verdict", "Source"];

impl<'a> Writer<'a> {
    pub(super) fn inline_claim(&mut self, Checked { claim, provenance }: &Checked) {
        self.printed(&claim.claimed, &claim.claimed_tex, Mode::Inline, provenance.span);
        self.beside_claim(claim, true);
    }

    /// The verdict, with the computed value where that is another.
    pub(super) fn beside_claim(&mut self, claim: &Claim, is_beside: bool) {
        let [opening, closing] = if self.setting.is_fragment { ["~\\textsf{[", "]}"] } else { ["\\verdict{", "}"] };
        self.out += opening;
        self.verdict(claim);
        if claim.needs_computed(is_beside) {
            self.text("; computed: ");
            self.value(&claim.computed);
            self.comparison(claim);
        }
        self.out += closing;
    }

    /// How the claim agrees or by how much it differs, to follow the computed value.
    fn comparison(&mut self, claim: &Claim) {
        if let Some(words) = claim.match_in_words() {
            self.text(&format!(", {words}"));
        }
        if let Some(gap) = &claim.relative_gap {
            self.text(", relative gap\u{a0}");
            self.number(&gap.to_prose());
        }
    }

    fn verdict(&mut self, Claim { verdict, basis, .. }: &Claim) {
        match verdict {
            Verdict::Exact | Verdict::Agrees => self.text(verdict.words()),
            _ => self.command("textbf", |writer| writer.text(verdict.words())),
        }
        if verdict.is_decided() {
            self.text(&format!(" by\u{a0}{}", basis.name()));
        }
    }

    fn printed(&mut self, typed: &str, tex: &Option<String>, mode: Mode, place: Span) {
        if let Some(tex) = tex {
            return self.generated_maths(tex, mode, None, place);
        }
        for (index, item) in printed::items(typed).into_iter().enumerate() {
            self.text(if index > 0 { ", " } else { "" });
            match printed::number(item) {
                Some(number) => self.number(&number),
                None => self.text(item),
            }
        }
    }

    pub(super) fn claim_table(&mut self, claims: &'a [Claim], caption: &'a Caption, name: &str, place: Span) {
        let count = HEADINGS.len() - usize::from(claims.iter().all(|claim| claim.source.is_none()));
        let cell = |writer: &mut Self, row: Option<usize>, column: usize| {
            let Some(claim) = row.map(|row| &claims[row]) else { return writer.text(HEADINGS[column]) };
            match (column, &claim.computed) {
                (0, _) => writer.text(&claim.id),
                (1, _) => writer.claimed(claim, place),
                (2, Value::Text(text, _)) if claim.claimed_tex.is_some() => writer.rich_text(text, place),
                (2, value) => writer.value(value),
                (3, _) => {
                    writer.verdict(claim);
                    writer.comparison(claim);
                }
                _ => writer.rich_text(claim.source.as_deref().unwrap_or_default(), place),
            }
        };
        let remark = |writer: &mut Self, row: usize| {
            for (index, remark) in [&claims[row].reason, &claims[row].note].into_iter().flatten().enumerate() {
                if index > 0 {
                    writer.line_break();
                }
                writer.rich_text(remark, place);
            }
        };
        let alignments = vec![Alignment::Left; count];
        self.table(
            &Table { alignments, has_header: true, rows: claims.len(), cell: &cell, remark: Some(&remark) },
            caption,
            name,
        );
    }

    fn claimed(&mut self, claim: &Claim, place: Span) {
        self.printed(&claim.claimed, &claim.claimed_tex, Mode::Display, place);
        if let Some(tolerance) = &claim.tolerance {
            self.text(&format!(" within\u{a0}{tolerance}"));
        }
        if let Some(corrected) = &claim.corrected {
            self.line_break();
            self.text("corrected: ");
            self.printed(corrected, &claim.corrected_tex, Mode::Display, place);
        }
        if let Some(range) = &claim.range_tex {
            self.line_break();
            self.text("for ");
            self.generated_maths(range, Mode::Inline, None, place);
        }
    }
}
