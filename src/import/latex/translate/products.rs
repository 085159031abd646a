//! Factors side by side: products, quotients with a slash, and names of several letters.

use super::Translator;
use super::choice::Use;
use super::habits::touching;
use crate::diagnostic::{Diagnostic, Result};
use crate::import::formula::Formula;
use crate::import::latex::derivative::delay;
use crate::import::latex::symbol::{Mark, Symbol};
use crate::import::latex::syntax::{Factor, Form, Joint};
use crate::import::latex::tree::joined;
use crate::source::Span;

fn run_together(letters: &[&Symbol]) -> Symbol {
    Symbol { stem: letters.iter().map(|letter| letter.stem.as_str()).collect(), ..letters[letters.len() - 1].clone() }
}

struct Operand {
    joint: Joint,
    formula: Formula,
    is_bracket: bool,
    span: Span,
}

impl Translator<'_> {
    pub(super) fn product(&mut self, factors: &[Factor]) -> Result<Formula> {
        let (mut operands, mut at) = (Vec::<Operand>::new(), 0);
        while at < factors.len() {
            let (first, starts_run) = (&factors[at], at == 0 || touching(&factors[at - 1..]) < 2);
            self.count_operation(first.syntax.span)?;
            let (formula, count) = match operands.last() {
                Some(Operand { formula: Formula::Number(_), .. })
                    if first.syntax.is("pi") && first.is_juxtaposed() && !self.is_pi_a_name()? =>
                {
                    (Formula::name("pi"), 1)
                }
                _ => self.operand(&factors[at..], starts_run)?,
            };
            let span = joined(first.syntax.span, factors[at + count - 1].syntax.span);
            operands.push(Operand { joint: first.joint, formula, is_bracket: first.syntax.bracket().is_some(), span });
            at += count;
        }
        self.multiplied(operands)
    }

    fn is_pi_a_name(&mut self) -> Result<bool> {
        Ok(!self.scope.is_angle && (self.named.contains_key("pi") || self.is_known(&Symbol::plain("pi"))?))
    }

    /// What touches a divisor, as in `1/RT`, divides too, unless it is a state.
    fn multiplied(&mut self, operands: Vec<Operand>) -> Result<Formula> {
        let (mut product, mut operands) = (Formula::whole(1), operands.into_iter().peekable());
        while let Some(Operand { joint, mut formula, is_bracket, mut span }) = operands.next() {
            if joint != Joint::Slash {
                product = match (product, formula) {
                    (one, other) | (other, one) if one == Formula::whole(1) => other,
                    (product, formula) => product * formula,
                };
                continue;
            } else if formula == Formula::whole(1) {
                let error = Diagnostic::mistake("a division by 1 suggests a denominator that lacks its brackets");
                return Err(error.hint("put the whole denominator in brackets, as in `a/(1 + b)`").at(span));
            }
            let is_doubtful = operands.peek().is_some_and(|next| matches!(next.joint, Joint::Nothing | Joint::Space));
            let is_fraction = matches!((&product, &formula), (Formula::Number(_), Formula::Number(_)));
            let divides = |next: &Operand| {
                let is_moving = next.formula.mentions(&|name| self.moving.contains(name) || name == crate::model::TIME);
                next.joint == Joint::Nothing
                    && !is_bracket
                    && !next.is_bracket
                    && !is_moving
                    && (!is_fraction || next.formula == Formula::name("pi"))
            };
            while let Some(next) = operands.next_if(divides) {
                (formula, span) = (formula * next.formula, joined(span, next.span));
            }
            if is_doubtful {
                self.warn("a product follows this slash without brackets; the divisor is taken to be this much", span);
            }
            product = product / formula;
        }
        Ok(product)
    }

    /// The first operand, and the number of factors that it takes.
    fn operand(&mut self, factors: &[Factor], starts_run: bool) -> Result<(Formula, usize)> {
        let first = &factors[0].syntax;
        let (symbol, outer, count) = match (&first.form, self.long_name(factors, starts_run)?) {
            (_, Some((name, count))) => (Some(name), None, count),
            (Form::Power(base, exponent), _) if !base.is("e") => (base.symbol().cloned(), Some(&**exponent), 1),
            _ => (first.symbol().cloned(), None, 1),
        };
        let span = joined(first.span, factors[count - 1].syntax.span);
        let bracket = factors
            .get(count)
            .filter(|next| next.is_juxtaposed())
            .and_then(|next| Some((next.syntax.bracket()?, joined(span, next.syntax.span))));
        let Some(symbol) = symbol else {
            let formula = self.formula(first)?;
            let has_time = matches!(first.form, Form::Derivative(_) | Form::Bracket(_))
                && formula.mentions(&|name| self.moving.contains(name.trim_end_matches('\'')));
            return match bracket.filter(|_| has_time) {
                Some((([time], power), _)) if self.is_time(time) => Ok((self.raised(formula, power)?, 2)),
                Some((([time], _), span)) if self.is_time(time.terms()[0].1) => Err(delay(&formula.to_string(), span)),
                _ => Ok((formula, 1)),
            };
        };
        let (symbol, inner) = self.unraised(&symbol, span)?;
        let applied = match bracket {
            Some(((arguments, _), span)) => self.applied(&symbol, arguments, span)?,
            None => None,
        };
        let (formula, power, count) = match applied {
            Some(formula) => (formula, bracket.and_then(|((_, power), _)| power), count + 1),
            None => (self.value(&symbol, span)?, None, count),
        };
        Ok(([inner, outer, power].into_iter().try_fold(formula, |base, exponent| self.raised(base, exponent))?, count))
    }

    /// The name that the first factors spell together, if they do, and their number.
    fn long_name(&mut self, factors: &[Factor], starts_run: bool) -> Result<Option<(Symbol, usize)>> {
        let is_change = factors[0].syntax.is("Delta")
            && factors.len() > 1
            && factors[1].is_juxtaposed()
            && touching(&factors[1..]) > 0;
        let count = if is_change { 2 } else { touching(factors) };
        let letters: Vec<&Symbol> = factors[..count].iter().filter_map(|factor| factor.syntax.symbol()).collect();
        if count < 2 {
            return Ok(None);
        }
        let mut is_own = Vec::new();
        for letter in &letters {
            is_own.push(
                self.habits.alone.contains(&self.key(&letter.base()))
                    || self.is_known(&letter.base())?
                    || self.is_known(letter)?
                    || letter.stem == self.system.time(),
            );
        }
        let span = |count: usize| joined(factors[0].syntax.span, factors[count - 1].syntax.span);
        let has_state = |this: &Self, count: usize| {
            letters[..count].iter().any(|letter| {
                this.state(&letter.base()).is_some()
                    || this.state(letter).is_some()
                    || this.argument(&letter.base()).is_some()
            })
        };
        for count in (2..=count).rev() {
            let name = run_together(&letters[..count]);
            let (is_all_own, has_state) = (!is_change && is_own[..count].iter().all(|is| *is), has_state(self, count));
            let is_state = self.state(&name).is_some() || self.state(&name.base()).is_some();
            let is_mentioned =
                self.facts.mentioned.contains(&self.key(&name.base())) && !is_own[..count].contains(&true);
            let is_given = !is_all_own && self.choose(&name.base(), Use::Plain)?.taken.is_some();
            if is_state || is_mentioned || is_given {
                if has_state && !is_change {
                    self.warn(format!("`{}` is read as one name, not as a product", name.stem), span(count));
                }
                return Ok(Some((name, count)));
            }
        }
        let name = run_together(&letters);
        let repeats = letters.windows(2).any(|pair| pair[0].stem == pair[1].stem && pair[1].is_bare());
        let is_capitals = name.stem.chars().all(char::is_uppercase);
        let is_unexplained = !has_state(self, count) && !is_own[usize::from(is_change)..].contains(&true);
        let is_name = is_unexplained
            && (is_change || repeats || is_capitals && (count > 2 || name.sub == [Mark::Digits("50".into())]));
        let others = is_own.iter().filter(|is| !**is).count();
        if starts_run
            && (is_name || is_change || others > 2 || is_unexplained && letters[0].stem.chars().all(char::is_uppercase))
        {
            let reading = if is_name { "one name, not as a product" } else { "a product, not as one name" };
            self.warn(format!("`{}` is read as {reading}", name.stem), span(count));
            return Ok(is_name.then_some((name, count)));
        }
        Ok(None)
    }
}
