//! Functions, roots, sums and cases.

use super::{Parser, unexpected};
use crate::diagnostic::{Diagnostic, Result};
use crate::expr::{Comparison, Operator};
use crate::import::latex::atoms::{self, Atom, Glyph::*, RELATIONS};
use crate::import::latex::range::Range;
use crate::import::latex::symbol;
use crate::import::latex::syntax::{Condition, Factor, Form, Joint, Series, Syntax};
use crate::import::latex::tree::joined;

impl<'a> Parser<'a, '_> {
    /// The subscript and the superscript that follow, in either order.
    fn scripts(&mut self) -> (&'a [Atom], &'a [Atom]) {
        let (mut sub, mut sup): (&[Atom], &[Atom]) = (&[], &[]);
        loop {
            match self.rest.first().map(|next| &next.glyph) {
                Some(Sub(script)) if sub.is_empty() => sub = script,
                Some(Sup(script)) if sup.is_empty() => sup = script,
                _ => return (sub, sup),
            }
            self.skip(1);
        }
    }

    pub(super) fn root(&mut self, degree: &[Atom], radicand: &[Atom]) -> Result<Form> {
        let radicand = self.whole(radicand)?;
        if degree.is_empty() {
            return Ok(Form::Call("sqrt", vec![radicand]));
        }
        let one = Syntax::new(Form::Number("1".into()), self.last);
        let exponent = Syntax::new(Form::Fraction(one.into(), self.whole(degree)?.into()), self.last);
        Ok(Form::Power(Syntax::new(Form::Sum(vec![(false, radicand)]), self.last).into(), exponent.into()))
    }

    pub(super) fn absolute_value(&mut self) -> Result<Form> {
        let (opening, outer) = (self.last, std::mem::replace(&mut self.is_between_bars, true));
        let inner = self.sum()?;
        self.is_between_bars = outer;
        self.take("|").ok_or_else(|| Diagnostic::mistake("this bar has no partner").hint("close it").at(opening))?;
        Ok(Form::Call("abs", vec![inner]))
    }

    pub(super) fn function(&mut self, mut name: &'static str) -> Result<Form> {
        let (start, (base, mut power)) = (self.last, self.scripts());
        let inverse = [("sin", "arcsin"), ("cos", "arccos"), ("tan", "arctan")].into_iter().find(|(of, _)| *of == name);
        if atoms::spelling(power) == "-1" {
            let ambiguous =
                || Diagnostic::mistake("this may be an inverse or a reciprocal").hint("write it out").at(start);
            (name, power) = (inverse.ok_or_else(ambiguous)?.1, &[]);
        }
        let arguments = match self.rest.first() {
            Some(next) if next.opens() > 0 && self.concentration().is_none() => self.bracket()?,
            _ => vec![self.bare_argument(name)?],
        };
        let mut call = self.since(start, Form::Call(name, arguments));
        if let Some(first) = base.first() {
            let base = if name == "log" { self.whole(base)? } else { return Err(unexpected(first)) };
            if !base.is("e") {
                call = self
                    .since(start, Form::Fraction(call.into(), self.since(start, Form::Call("log", vec![base])).into()));
            }
        }
        Ok(if power.is_empty() { call.form } else { Form::Power(call.into(), self.whole(power)?.into()) })
    }

    /// An argument without brackets reaches to the next function, bracket or sign, as in `\cos 2\pi t`.
    fn bare_argument(&mut self, function: &str) -> Result<Syntax> {
        let is_constant =
            |factor: &Factor| factor.syntax.number().is_some() || factor.syntax.is("pi") || factor.syntax.is("omega");
        let (start, mut factors) = (self.here(), vec![Factor { joint: Joint::Times, syntax: self.factor()? }]);
        let mut is_doubtful = false;
        while let Some(next) = self.rest.first().filter(|_| self.starts_factor()) {
            let is_time = self.rest.get(..3).is_some_and(|atoms| atoms::spelling(atoms) == "(t)");
            let is_open = factors.iter().all(is_constant);
            let is_complete = factors.last().is_some_and(|last| last.syntax.is("t"));
            if !(is_time || !is_complete && (next.starts_symbol() || is_open && !matches!(next.glyph, Function(_)))) {
                is_doubtful |= !is_complete && !matches!(next.glyph, Function(_));
                break;
            }
            is_doubtful |= !(is_time || is_open || next.glyph == Letter('t'));
            factors.push(Factor {
                joint: if next.is_spaced { Joint::Space } else { Joint::Nothing },
                syntax: self.factor()?,
            });
        }
        if let Some(slash) = self.rest.first().filter(|next| next.is("/")) {
            let error = Diagnostic::mistake(format!("it is unclear whether this divides `{function}` or its argument"));
            return Err(error.hint("put the argument in brackets").at(slash.span));
        }
        if is_doubtful {
            self.warn(
                format!("the argument of `{function}` has no brackets; it is taken to be this much"),
                joined(start, self.last),
            );
        }
        Ok(self.product_of(factors, start))
    }

    pub(super) fn series(&mut self, sign: char) -> Result<Form> {
        let (start, (below, above)) = (self.last, self.scripts());
        let span = joined(start, self.last);
        let unclear = || {
            let error = Diagnostic::mistake("the range of this sum or product cannot be read").at(span);
            error.hint("give it one index, as in `\\sum_{j=1}^{3}`")
        };
        let Some(&Atom { glyph: Letter(index), .. }) = below.first() else { return Err(unclear()) };
        let (mut range, mut excluded) = (None, None);
        for part in atoms::split(below, |atom| atom.is(",") || atom.glyph == Row).0 {
            match part {
                [first, ..] if first.glyph != Letter(index) => return Err(unclear()),
                [_] => {}
                [_, sign, other @ ..] if sign.is("≠") => excluded = Some(symbol::marks(other).ok_or_else(unclear)?),
                [_, sign, low @ ..] if sign.is("=") && !above.is_empty() => {
                    let [low, high] = [low, above].map(|end| symbol::marks(end).ok_or_else(unclear));
                    range = Some(Range { letters: vec![index], items: vec![Some(low?), None, Some(high?)], span });
                }
                _ => range = Some(Range::read(part).ok_or_else(unclear)?),
            }
        }
        if range.is_none() && !above.is_empty() {
            let ends =
                [Some(vec![symbol::Mark::Digits("1".into())]), None, Some(symbol::marks(above).ok_or_else(unclear)?)];
            range = Some(Range { letters: vec![index], items: ends.into(), span });
        }
        let operator = if sign == '∑' { Operator::Add } else { Operator::Multiply };
        Ok(Form::Series(Series { operator, index, range, excluded, body: self.product()? }.into()))
    }

    pub(super) fn cases(&mut self, rows: &[Atom]) -> Result<Form> {
        let mut cases = Vec::new();
        for row in rows.split(|atom| atom.glyph == Row).filter(|row| !row.is_empty()) {
            let row = &row[row.iter().take_while(|atom| atom.is_break()).count()..];
            let ends_value = |atom: &Atom| atom.is_break() || atom.is(";") || matches!(atom.glyph, Prose(_));
            let mut value = atoms::split(row, ends_value).0[0];
            if value.len() == row.len() {
                value = atoms::split(row, |atom| atom.is(",")).0[0];
            }
            let condition = self.condition(&row[value.len()..])?;
            cases.push((self.whole(trimmed(value))?, condition));
        }
        Ok(Form::Cases(cases))
    }

    fn condition(&mut self, atoms: &[Atom]) -> Result<Condition> {
        let says = |atom: &Atom, word: &str| matches!(&atom.glyph, Prose(text) | Word(text) if text.to_lowercase().contains(word));
        if atoms.iter().any(|atom| says(atom, "otherwise") || says(atom, "else")) {
            return Ok(Vec::new());
        }
        let is_word = |atom: &Atom, words: &[&str]| matches!(&atom.glyph, Prose(text) if words.contains(&text.to_lowercase().trim_matches([',', ' '])));
        let mut condition = Vec::new();
        for alternative in trimmed(atoms).split(|atom| is_word(atom, &["or"])) {
            let mut tests = Vec::new();
            for chain in
                atoms::split(alternative, |atom| atom.is(",") || is_word(atom, &["and", "if", "for", "when"])).0
            {
                let (sides, signs) = atoms::split(trimmed(chain), |atom| atom.is(RELATIONS));
                if signs.is_empty() && !sides[0].is_empty() {
                    return Err(unexpected(&sides[0][0]));
                }
                for (pair, sign) in sides.windows(2).zip(signs) {
                    self.test(pair[0], sign, pair[1], &mut tests)?;
                }
            }
            if tests.is_empty() {
                let error = Diagnostic::mistake("one of these cases has no condition").at(self.last);
                return Err(error.hint("give each a comparison, or `\\text{otherwise}`"));
            }
            condition.push(tests);
        }
        Ok(condition)
    }

    fn test(
        &mut self,
        left: &[Atom],
        sign: &Atom,
        right: &[Atom],
        tests: &mut Vec<(Syntax, Comparison, Syntax)>,
    ) -> Result<()> {
        let comparison = match (&sign.glyph, right) {
            (Sign('∈'), [opening, inner @ .., closing]) if opening.is("([") && closing.is(")]") => {
                let [low, high] = atoms::split(inner, |atom| atom.is(",")).0[..] else { return Err(unexpected(sign)) };
                let up_to = |end: &Atom| Atom::new(Sign(if end.is("[]") { '≤' } else { '<' }), end.span);
                self.test(low, &up_to(opening), left, tests)?;
                return self.test(left, &up_to(closing), high, tests);
            }
            (Sign('<' | '≤'), _) if [left, right].iter().any(|side| side.last().is_some_and(|last| last.is("∞"))) =>
            {
                return Ok(());
            }
            (Sign('<'), _) => Comparison::Less,
            (Sign('≤'), _) => Comparison::AtMost,
            (Sign('>'), _) => Comparison::Greater,
            (Sign('≥'), _) => Comparison::AtLeast,
            (Sign('='), _) => Comparison::Equal,
            (Sign('≠'), _) => Comparison::Unequal,
            _ => return Err(unexpected(sign)),
        };
        tests.push((self.whole(left)?, comparison, self.whole(right)?));
        Ok(())
    }
}

/// Without the layout and punctuation at its ends.
fn trimmed(atoms: &[Atom]) -> &[Atom] {
    let start = atoms.iter().take_while(|atom| atom.is_break() || atom.is(",;:")).count();
    let end = atoms.iter().rposition(|atom| !atom.is_break() && !atom.is(",;.")).map_or(start, |last| last + 1);
    &atoms[start..end.max(start)]
}
