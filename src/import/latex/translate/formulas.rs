//! Syntax as formulas: sums, powers, functions, series and cases.

use super::{MOST_DEPTH, MOST_OPERATIONS, Translator};
use crate::diagnostic::{Diagnostic, Result};
use crate::expr::Operator;
use crate::import::formula::Formula;
use crate::import::latex::symbol;
use crate::import::latex::syntax::{Condition, Form, Joint, Series, Syntax};
use crate::source::Span;

/// `top/bottom`, with no division by 1 or by a reciprocal.
pub fn quotient(top: Formula, bottom: Formula) -> Formula {
    match bottom {
        _ if bottom == Formula::whole(1) => top,
        Formula::Binary(Operator::Divide, one, under) if *one == Formula::whole(1) => *under * top,
        _ => top / bottom,
    }
}

impl Translator<'_> {
    pub(super) fn formula(&mut self, syntax: &Syntax) -> Result<Formula> {
        self.count_operation(syntax.span)?;
        self.depth += 1;
        let formula = self.form(syntax);
        self.depth -= 1;
        formula
    }

    pub(super) fn count_operation(&mut self, span: Span) -> Result<()> {
        self.scope.operations += 1;
        if self.depth > MOST_DEPTH || self.scope.operations > MOST_OPERATIONS {
            let error = Diagnostic::mistake("written out, this formula is too long, or nested too deeply");
            return Err(error.hint("give parts of it names, or make its sums smaller").at(span));
        }
        self.spend(4)
    }

    fn form(&mut self, syntax: &Syntax) -> Result<Formula> {
        let span = syntax.span;
        match &syntax.form {
            Form::Number(text) => Formula::number(text).ok_or_else(|| {
                Diagnostic::mistake("this number cannot be read").hint("it is too large or too long").at(span)
            }),
            Form::Symbol(symbol) => self.symbol(symbol, span),
            Form::Derivative(found) => self.derivative(&found.of, found.order, span),
            Form::Sum(terms) => self.sum(terms),
            Form::Product(factors) => self.product(factors),
            Form::Fraction(top, bottom) => Ok(self.formula(top)? / self.formula(bottom)?),
            Form::Power(base, exponent) if base.is("e") && self.is_euler(exponent, span)? => {
                Ok(Formula::call("exp", [self.formula(exponent)?]))
            }
            Form::Power(base, exponent) => Ok(self.formula(base)?.power(self.formula(exponent)?)),
            Form::Bracket(items) if items.len() == 1 => self.formula(&items[0]),
            Form::Bracket(_) => Err(Diagnostic::mistake("a vector or a list is not supported in an equation")
                .hint("write an equation for each component")
                .at(span)),
            Form::Call(function, arguments) => self.call(function, arguments, span),
            Form::Series(series) => self.series(series, span),
            Form::Cases(cases) => self.cases(cases, span),
        }
    }

    fn sum(&mut self, terms: &[(bool, Syntax)]) -> Result<Formula> {
        let mut sum: Option<Formula> = None;
        for (index, (is_negative, syntax)) in terms.iter().enumerate() {
            let term = self.formula(syntax)?;
            // `Vx/K + x` is how a saturating rate looks without its brackets.
            if let (false, Some(added), Some((_, Syntax { form: Form::Product(factors), span }))) =
                (is_negative, syntax.symbol(), terms[..index].last())
                && let [top @ .., under] = &factors[..]
                && under.joint == Joint::Slash
                && under.syntax.symbol().is_some()
                && top
                    .iter()
                    .filter_map(|factor| factor.syntax.symbol())
                    .any(|symbol| symbol.key(&Vec::new()) == added.key(&Vec::new()))
            {
                self.warn("the term after this quotient is added to it, not to its denominator", *span);
            }
            sum = Some(match (sum, is_negative) {
                (None, false) => term,
                (None, true) => -term,
                (Some(sum), false) => sum + term,
                (Some(sum), true) => sum - term,
            });
        }
        Ok(sum.unwrap_or(Formula::whole(0)))
    }

    fn call(&mut self, function: &str, arguments: &[Syntax], span: Span) -> Result<Formula> {
        if (arguments.len() > 1) != matches!(function, "min" | "max") {
            let error = Diagnostic::mistake(format!("`{function}` has the wrong number of arguments here"));
            return Err(error.hint("`min` and `max` take a list, and other functions one argument").at(span));
        }
        let is_angle = ["sin", "cos", "tan", "cot", "sec", "csc", "sqrt"].contains(&function);
        let outer = std::mem::replace(&mut self.scope.is_angle, is_angle);
        let arguments = arguments.iter().map(|argument| self.formula(argument)).collect::<Result<Vec<_>>>()?;
        self.scope.is_angle = outer;
        let reciprocals = [("cot", "tan"), ("sec", "cos"), ("csc", "sin"), ("coth", "tanh"), ("sech", "cosh")];
        Ok(match reciprocals.iter().find(|(name, _)| *name == function) {
            Some((_, of)) => Formula::whole(1) / Formula::call(*of, arguments),
            None => Formula::call(if function == "sgn" { "sign" } else { function }, arguments),
        })
    }

    fn series(&mut self, series: &Series, span: Span) -> Result<Formula> {
        let (facts, origin) = (self.facts, self.scope.origin.unwrap_or(self.system.first));
        let mut range = series.range.as_ref().or_else(|| facts.range(series.index, origin));
        if range.is_none() {
            range = self.scope.indices.iter().rev().find_map(|(letter, _)| facts.range(*letter, origin));
            self.warn(
                format!("`{}` has no range of its own, and takes that of the equation's index", series.index),
                span,
            );
        }
        let unknown = || {
            Diagnostic::mistake(format!("the range of `{}` is not given", series.index))
                .hint("write it as in `\\sum_{j=1}^{3}`")
                .at(span)
        };
        let values = range.ok_or_else(unknown)?.values(&self.scope.indices, &|letter| facts.size(letter))?;
        let excluded = series.excluded.as_ref().map(|marks| symbol::label(marks, &self.scope.indices));
        if excluded.as_ref().is_some_and(|excluded| excluded.parse::<i64>().is_err() && !values.contains(excluded)) {
            return Err(unknown());
        }
        let mut total: Option<Formula> = None;
        for value in values.into_iter().filter(|value| Some(value) != excluded.as_ref()) {
            self.scope.indices.push((series.index, value));
            let term = self.formula(&series.body)?;
            self.scope.indices.pop();
            total = Some(if let Some(total) = total { total.binary(series.operator, term) } else { term });
        }
        Ok(total.unwrap_or(Formula::whole(i64::from(series.operator == Operator::Multiply))))
    }

    fn cases(&mut self, cases: &[(Syntax, Condition)], span: Span) -> Result<Formula> {
        let malformed = || {
            Diagnostic::mistake("these cases need a condition each, and \"otherwise\" last")
                .hint("write at least two")
                .at(span)
        };
        let Some(((last, last_condition), others)) = cases.split_last().filter(|(_, others)| !others.is_empty()) else {
            return Err(malformed());
        };
        let mut branches = Vec::new();
        for (value, condition) in others {
            branches.push((self.condition(condition)?.ok_or_else(malformed)?, self.formula(value)?));
        }
        if !last_condition.is_empty() {
            self.warn("the last of these cases is taken wherever no other holds", span);
        }
        Ok(branches
            .into_iter()
            .rfold(self.formula(last)?, |otherwise, (test, value)| Formula::call("if", [test, value, otherwise])))
    }

    fn condition(&mut self, condition: &Condition) -> Result<Option<Formula>> {
        let mut alternatives = Vec::new();
        for tests in condition {
            let tests = tests
                .iter()
                .map(|(left, comparison, right)| Ok(self.formula(left)?.compare(*comparison, self.formula(right)?)));
            alternatives.extend(
                tests.collect::<Result<Vec<_>>>()?.into_iter().reduce(|all, test| all.binary(Operator::And, test)),
            );
        }
        Ok(alternatives.into_iter().reduce(|any, test| any.binary(Operator::Or, test)))
    }
}
