//! A report's formulas, with its computed values put into them.

use super::{Macros, printed};
use crate::diagnostic::Diagnostic;
use crate::document::tree::{Maths, MathsPart, NumberKind};
use crate::evaluate::{Checked, InlineResult, Provenance, Report};
use crate::source::{Sources, Span};
use crate::typeset::{LONGEST_FORMULA, Mode, ParsedTex, Showing, TexError, mark};
use crate::value::Value;

#[derive(Default)]
pub struct Formula<'a> {
    /// With a mark in the place of each value.
    pub tex: String,
    /// The TeX of each distinct value, and which of those each claim is.
    inserts: Vec<String>,
    claimed: Vec<usize>,
    /// The bytes of the values, each as often as it is used.
    inserted: usize,
    pub values: Vec<(&'a Value, &'a Provenance)>,
    pub claims: Vec<&'a Checked>,
    /// Whether a verdict after the formula stands right beside its number. Known once it is parsed.
    pub ends_with_claim: bool,
    pub(super) span: Span,
}

impl<'a> Formula<'a> {
    pub fn of(maths: &Maths, report: &'a Report) -> Self {
        let mut formula = Self { span: maths.span, ..Self::default() };
        for part in &maths.parts {
            match part {
                _ if formula.is_too_long() => break,
                MathsPart::Tex(typed) => formula.tex.push_str(typed),
                MathsPart::Number(number) if number.text.is_empty() || number.kind == NumberKind::Group => {}
                MathsPart::Number(number) => formula.tex += &format!("\\tag{{\\text{{{}}}}}", number.text),
                MathsPart::Reference { is_bracketed, text, .. } => {
                    let text = text.replace(['\\', '{', '}', '$', '%', '&', '#', '^', '_'], "");
                    formula.tex +=
                        &if *is_bracketed { format!("\\text{{({text})}}") } else { format!("\\text{{{text}}}") };
                }
                MathsPart::Computed(index) => match &report.inlines[*index] {
                    Some(InlineResult::Value(value, provenance)) => {
                        formula.insert(value.to_tex());
                        formula.values.push((value, provenance));
                    }
                    Some(InlineResult::Claim(claim)) => {
                        let checked = &report.claims[*claim];
                        let index = formula.insert(printed::tex(&checked.claim));
                        formula.claimed.push(index);
                        formula.claims.push(checked);
                    }
                    None => {}
                },
            }
        }
        formula
    }

    fn is_too_long(&self) -> bool {
        self.tex.len() + self.inserted > LONGEST_FORMULA
    }

    fn insert(&mut self, tex: String) -> usize {
        self.inserted += tex.len();
        let index = self.inserts.iter().position(|known| *known == tex).unwrap_or(self.inserts.len());
        self.inserts.extend((index == self.inserts.len()).then_some(tex));
        self.tex.push(mark(index));
        index
    }

    pub fn has_values(&self) -> bool {
        !self.inserts.is_empty()
    }

    /// The TeX with the values themselves, for a macro to hold.
    pub(super) fn spelt_out(&self) -> String {
        let spelt = |tex: String, (index, value)| match tex.len() > LONGEST_FORMULA {
            true => tex,
            false => tex.replace(mark(index), &format!("{{{value}}}")),
        };
        self.inserts.iter().enumerate().fold(self.tex.clone(), spelt)
    }

    /// The formula with its values; or the values alone, if it would keep one from being read.
    pub fn parse(&mut self, macros: &mut Macros, mode: Mode) -> Result<ParsedTex, TexError> {
        if self.is_too_long() {
            return Err(TexError::too_long());
        }
        let typed = ParsedTex::new(&self.tex, &macros.typed)?;
        if !self.has_values() {
            return Ok(typed);
        }
        let inserts = self.inserts.iter().map(|tex| macros.parse_generated(tex).map_err(TexError::unplaced));
        let inserts = inserts.collect::<Result<Vec<_>, _>>()?;
        let (mut filled, mut showings) = typed.with_inserts(&inserts, mode)?;
        // A value may go into a macro. A claim may too, but its verdict must have its number beside it.
        let only_defines = typed.nodes.is_empty() && macros.add(self);
        if showings.contains(&Showing::Obscured) && !(only_defines && self.claims.is_empty()) {
            let warning =
                Diagnostic::warning("this formula would hide or alter a computed value, so only its values are shown");
            let hint = "keep the value out of `\\phantom`, pale colours and tiny sizes, and put nothing over it and no digit beside it";
            macros.problems.push(warning.hint(hint).at(self.span));
            let marks: Vec<String> = (0..inserts.len()).map(|index| mark(index).into()).collect();
            (filled, showings) = ParsedTex::new(&marks.join(",\\ "), "")?.with_inserts(&inserts, mode)?;
        }
        self.ends_with_claim = matches!(self.claimed[..], [only] if showings[only] == Showing::Last);
        Ok(filled)
    }

    /// The TeX differs from what was typed where values were put in or lines were indented, so the
    /// offending text is found again by counting its occurrences.
    pub fn placed(&self, error: TexError, sources: &Sources) -> Diagnostic {
        let (whole, file) = (self.span, sources.file(self.span.file));
        let find = || {
            let range = error.range.clone()?;
            let offender = &self.tex[range.clone()];
            let earlier = self.tex[..range.start].matches(offender).count();
            let (start, _) = file.text.get(whole.start..whole.end)?.match_indices(offender).nth(earlier)?;
            Some(Span::new(whole.file, whole.start + start..whole.start + start + offender.len()))
        };
        let place = find().unwrap_or(whole);
        Diagnostic::from(error).at(place)
    }
}
