//! Formulas in the text, and numbered displays.

use super::links::fixed_reference;
use super::{Place, Writer};
use crate::diagnostic::Diagnostic;
use crate::document::tree::{EquationNumber, Maths, MathsPart, NumberKind};
use crate::export::maths::{Display, Fitter};
use crate::export::text;
use crate::output::Formula;
use crate::source::{Snippet, Span};
use crate::typeset::{self, Mode, ParsedTex, Segment, TexError};

/// An equation's number and its label.
pub type Numbering<'a> = Option<(&'a str, &'a Option<Snippet>)>;

impl Writer<'_> {
    pub(super) fn maths(&mut self, maths: &Maths, mode: Mode, numbering: Numbering) {
        let mut filled = Formula::of(maths, self.report);
        match filled.parse(&mut self.macros, mode).and_then(|parsed| self.formula(parsed, mode, numbering, maths.span))
        {
            Ok(true) => {}
            Ok(false) => _ = self.macros.add(&filled),
            Err(error) => self.diagnostics.push(filled.placed(error, self.sources)),
        }
        filled.claims.into_iter().for_each(|checked| self.beside_claim(&checked.claim, filled.ends_with_claim));
    }

    /// LaTeX itself numbers an equation with one ordinary number. Any other has its numbers as tags.
    pub(super) fn typed_equation(&mut self, maths: &Maths, number: Option<&EquationNumber>) {
        let ordinary = number.filter(|number| number.kind == NumberKind::Counted && number.labels.len() < 2);
        let mut maths = maths.clone();
        maths.parts.extend(number.filter(|_| ordinary.is_none()).cloned().map(MathsPart::Number));
        for EquationNumber { labels, kind, text } in
            maths.numbers().filter(|_| !self.setting.is_fragment).collect::<Vec<_>>()
        {
            match kind {
                NumberKind::Counted | NumberKind::Group => self.out += "\\refstepcounter{equation}",
                NumberKind::Given | NumberKind::Lettered => self.out += &fixed_reference(&text::escape(text)),
            }
            labels.iter().for_each(|label| self.label(&label.text));
        }
        let label = ordinary.and_then(|number| number.labels.first()).cloned();
        self.maths(&maths, Mode::Display, ordinary.map(|number| (number.text.as_str(), &label)));
    }

    /// Sets TeX that a directive at `place` produced.
    pub(super) fn generated_maths(&mut self, tex: &str, mode: Mode, numbering: Numbering, place: Span) {
        if let Err(error) =
            self.macros.parse_generated(tex).and_then(|parsed| self.formula(parsed, mode, numbering, place))
        {
            self.diagnostics.push(error.quoting(tex).at(place));
        }
    }

    /// Sets plain text with `$maths$`.
    pub(super) fn rich_text(&mut self, text: &str, place: Span) {
        for segment in typeset::segments(text) {
            match segment {
                Segment::Text(text) => self.text(text),
                Segment::Maths(tex) => self.generated_maths(tex, Mode::Inline, None, place),
            }
        }
    }

    /// Returns whether the formula shows anything.
    fn formula(&mut self, parsed: ParsedTex, mode: Mode, numbering: Numbering, place: Span) -> Result<bool, TexError> {
        let parsed = parsed.padded(mode)?;
        let list = parsed.lay_out(&parsed.nodes, mode)?;
        let is_shown = !list.items.is_empty() || list.width > 0.0;
        if !is_shown && numbering.is_none() || self.is_full() {
            return Ok(is_shown);
        }
        let mut fitter = Fitter::new(&parsed, mode, !self.setting.is_fragment);
        if mode == Mode::Inline || self.setting.place == Place::Line {
            let tex = fitter.inline(self.setting.room, &mut self.measure);
            self.out += &tex;
            numbering.into_iter().for_each(|(number, label)| self.number_in_line(number, label));
        } else {
            let display = fitter.display(self.setting.room, numbering.is_some());
            self.display(display, numbering);
        }
        for what in fitter.unsupported() {
            let warning = Diagnostic::warning(format!("the article cannot show {what}")).at(place);
            self.diagnostics.push(warning.hint("it has “[not shown]” in its place"));
        }
        Ok(is_shown)
    }

    fn display(&mut self, display: Display, numbering: Numbering) {
        let star = if numbering.is_some() { "" } else { "*" };
        let (name, tex) = match display {
            Display::Whole(tex) => ("equation", tex),
            Display::Rows(mut rows) => {
                let last = rows.pop().map(|(row, _)| row).unwrap_or_default();
                let mark = if numbering.is_some() { " \\notag" } else { "" };
                let earlier: String = rows.iter().map(|(row, gap)| format!("{row}{mark} \\\\{gap}\n")).collect();
                ("align", earlier + &last)
            }
        };
        self.block_environment(&format!("{name}{star}"), |writer| {
            writer.out += &tex;
            numbering.and_then(|(_, label)| label.as_ref()).into_iter().for_each(|label| writer.label(&label.text));
        });
    }

    /// Counts an equation that cannot be displayed where it stands.
    pub(super) fn number_in_line(&mut self, number: &str, label: &Option<Snippet>) {
        if !self.setting.is_fragment {
            put!(self, "\\setcounter{{equation}}{{\\numexpr{number}-1}}\\refstepcounter{{equation}}");
            label.iter().for_each(|label| self.label(&label.text));
        }
        self.text(&format!("\u{a0}({number})"));
    }
}
