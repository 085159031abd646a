//! A report's formulas, with its computed values put into them.

use super::printed;
use crate::diagnostic::Diagnostic;
use crate::document::tree::{Maths, MathsPart, NumberKind};
use crate::evaluate::{Checked, InlineResult, Provenance, Report};
use crate::source::{Sources, Span};
use crate::typeset::{LONGEST_FORMULA, TexError};
use crate::value::Value;

const DEFINING_COMMANDS: [&str; 4] = ["command", "\\def", "\\let", "\\DeclareMathOperator"];

#[derive(Default)]
pub struct Formula<'a> {
    pub tex: String,
    pub values: Vec<(&'a Value, &'a Provenance)>,
    pub claims: Vec<&'a Checked>,
    span: Span,
}

impl<'a> Formula<'a> {
    pub fn of(maths: &Maths, report: &'a Report) -> Self {
        let mut formula = Self { span: maths.span, ..Self::default() };
        for part in &maths.parts {
            match part {
                _ if formula.tex.len() > LONGEST_FORMULA => break,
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
                        formula.tex += &format!("{{{}}}", value.to_tex());
                        formula.values.push((value, provenance));
                    }
                    Some(InlineResult::Claim(claim)) => {
                        let checked = &report.claims[*claim];
                        formula.tex += &format!("{{{}}}", printed::tex(&checked.claim));
                        formula.claims.push(checked);
                    }
                    None => {}
                },
            }
        }
        formula
    }

    /// For a formula that shows nothing: keeps its macros for those that follow.
    pub fn add_macros_to(&self, definitions: &mut String) {
        if DEFINING_COMMANDS.iter().any(|command| self.tex.contains(command)) && !definitions.contains(&self.tex) {
            definitions.extend([&self.tex, "\n"]);
        }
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
