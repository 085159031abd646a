//! XPPAUT's formulas, in which all operators group from the left, and a comparison binds as tightly as a power.
//!
//! ```text
//! sum     = product {("+" | "-" | "|") product}
//! product = ["-" | "not"] power {("*" | "/" | "&") power}
//! power   = atom {("^" | "**" | "<" | ">" | "<=" | ">=" | "==" | "!=") atom}
//! atom    = number | name | name "(" sum {"," sum} ")" | "(" sum ")"
//!         | "if(" sum ")then(" sum ")else(" sum ")" | "sum(" sum "," sum ")of(" sum ")" | "shift(" name "," sum ")"
//! ```
//!
//! XPPAUT rejects a sign after an operator, as in `2*-x`. As its meaning is plain, it is read here.

use super::Translation;
use super::declarations::leading_number;
use super::symbols::{Role, Symbol};
use crate::diagnostic::{Diagnostic, Result};
use crate::expr::{self, Comparison, Operator};
use crate::import::formula::Formula;
use crate::import::refusal;
use crate::model::TIME;
use crate::source::Span;

const MOST_NESTING: usize = 64;

/// Longer signs come before their own first characters.
const COMPARISONS: [(&str, Comparison); 6] = [
    ("<=", Comparison::AtMost),
    (">=", Comparison::AtLeast),
    ("==", Comparison::Equal),
    ("!=", Comparison::Unequal),
    ("<", Comparison::Less),
    (">", Comparison::Greater),
];

const REFUSED: [(&[&str], &str); 5] = [
    (&["delay", "del_shft"], "delays"),
    (&["ran", "normal", "poisson"], "random numbers"),
    (&["besselj", "bessely", "besseli", "erf", "erfc", "lgamma"], "special functions"),
    (&["hom_bcs"], "boundary conditions"),
    (&["ishift", "set"], "addresses of variables"),
];

pub struct Parser<'a, 'b> {
    translation: &'a mut Translation<'b>,
    rest: &'a str,
    span: Span,
    /// A function's arguments as typed, with their names in the report.
    arguments: &'a [(String, String)],
    /// The value of `i'`, inside a sum.
    index: Option<i64>,
    nesting: usize,
    /// The variables and parameters that were named.
    used: Vec<(Role, usize)>,
}

impl Translation<'_> {
    /// Also gives the role and the place of each of the file's names in it.
    pub fn parse(
        &mut self,
        code: &str,
        arguments: &[(String, String)],
        span: Span,
    ) -> Result<(Formula, Vec<(Role, usize)>)> {
        self.budget.start_formula();
        let mut parser =
            Parser { translation: self, rest: code, span, arguments, index: None, nesting: 0, used: Vec::new() };
        let formula = parser.sum().map_err(|error| error.at(span))?;
        match parser.rest.trim() {
            "" => Ok((formula.into_number(), parser.used)),
            _ => Err(parser.expected("an operator").at(span)),
        }
    }
}

impl<'a> Parser<'a, '_> {
    fn take(&mut self, sign: &str) -> bool {
        self.rest.trim_start().strip_prefix(sign).inspect(|rest| self.rest = rest).is_some()
    }

    fn expect(&mut self, sign: &str) -> Result<()> {
        if self.take(sign) { Ok(()) } else { Err(self.expected(&format!("`{sign}`"))) }
    }

    fn expected(&self, what: &str) -> Diagnostic {
        Diagnostic::mistake(match self.rest.trim().chars().take(20).collect::<String>() {
            next if next.is_empty() => format!("expected {what} at the end of this formula"),
            next => format!("expected {what} before `{next}`"),
        })
    }

    fn next_word(&self) -> &'a str {
        let rest = self.rest.trim_start();
        &rest[..rest.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(rest.len())]
    }

    fn take_word(&mut self, word: &str) -> bool {
        self.next_word().eq_ignore_ascii_case(word) && self.take(self.next_word())
    }

    fn warn(&mut self, message: &str, hint: &str) {
        let warning = Diagnostic::warning(message).hint(hint).at(self.span);
        if self.translation.warnings.last() != Some(&warning) {
            self.translation.warnings.push(warning);
        }
    }

    fn sum(&mut self) -> Result<Formula> {
        self.nesting += 1;
        if self.nesting > MOST_NESTING {
            return Err(Diagnostic::mistake(format!(
                "this formula passes the limit of {MOST_NESTING} brackets inside one another"
            )));
        }
        let mut left = self.product()?;
        loop {
            let operators = [("+", Operator::Add), ("-", Operator::Subtract), ("|", Operator::Or)];
            let Some((_, operator)) = operators.into_iter().find(|(sign, _)| self.take(sign)) else { break };
            let right = self.product()?;
            left = self.combine(left, operator, right);
        }
        self.nesting -= 1;
        Ok(left)
    }

    fn product(&mut self) -> Result<Formula> {
        let mut left = match self.take_word("not") {
            true => Formula::Not(self.power()?.into_condition().into()),
            false => self.signed(Self::power)?,
        };
        loop {
            let operators = [("*", Operator::Multiply), ("/", Operator::Divide), ("&", Operator::And)];
            let Some((_, operator)) = operators.into_iter().find(|(sign, _)| self.take(sign)) else { return Ok(left) };
            let right = self.signed(Self::power)?;
            left = self.combine(left, operator, right);
        }
    }

    fn signed(&mut self, operand: fn(&mut Self) -> Result<Formula>) -> Result<Formula> {
        let is_negative = !self.take("+") && self.take("-");
        let operand = operand(self)?;
        Ok(if is_negative { -self.in_arithmetic(operand) } else { operand })
    }

    fn power(&mut self) -> Result<Formula> {
        let mut left = self.atom()?;
        loop {
            if self.take("^") || self.take("**") {
                let exponent = self.signed(Self::atom)?;
                left = self.combine(left, Operator::Power, exponent);
            } else if let Some((_, comparison)) = COMPARISONS.into_iter().find(|(sign, _)| self.take(sign)) {
                left = self.in_arithmetic(left).compare(comparison, self.signed(Self::atom)?);
            } else {
                return Ok(left);
            }
        }
    }

    fn combine(&mut self, left: Formula, operator: Operator, right: Formula) -> Formula {
        match operator {
            Operator::And | Operator::Or => left.into_condition().binary(operator, right.into_condition()),
            _ => self.in_arithmetic(left).binary(operator, self.in_arithmetic(right)),
        }
    }

    /// A condition in brackets has become a number already, so one that is met here has none.
    fn in_arithmetic(&mut self, operand: Formula) -> Formula {
        if matches!(operand, Formula::Compare(..)) {
            let message = "a comparison binds as tightly as a power in XPPAUT, so `a+b<4` is read as `a+(b<4)`";
            self.warn(message, "if the whole sides were meant, put each in brackets");
        }
        operand.into_number()
    }

    fn bracketed(&mut self) -> Result<Formula> {
        self.expect("(")?;
        let inner = self.sum()?;
        self.expect(")").map(|()| inner.into_number())
    }

    fn atom(&mut self) -> Result<Formula> {
        self.translation.budget.spend(2)?;
        self.rest = self.rest.trim_start();
        if self.rest.starts_with('(') {
            return self.bracketed();
        } else if self.rest.starts_with(|c: char| c.is_ascii_digit() || c == '.') {
            let digits = leading_number(self.rest);
            let number =
                Formula::number(digits).ok_or_else(|| self.expected("a number with a power of ten up to ±300"))?;
            self.take(digits);
            return Ok(number);
        }
        let word = self.next_word();
        if word.is_empty() {
            return Err(self.expected("a value"));
        }
        self.take(word);
        let key = word.to_ascii_lowercase();
        if key == "i" && self.take("'") {
            return self
                .index
                .map(Formula::whole)
                .ok_or_else(|| Diagnostic::mistake("`i'` has a value only inside a `sum`"));
        } else if let Some((_, name)) = self.arguments.iter().find(|(typed, _)| typed.eq_ignore_ascii_case(word)) {
            return Ok(Formula::name(name));
        }
        match self.translation.symbols.get(word) {
            Some(Symbol { name, role: Role::Function, .. }) => Ok(Formula::Call(name.clone(), self.operands()?)),
            Some(Symbol { name, role, place, .. }) => {
                self.used.push((*role, *place));
                Ok(Formula::name(name))
            }
            None if key == TIME || key == "pi" => Ok(Formula::Name(key)),
            None if self.rest.trim_start().starts_with('(') => self.built_in(&key),
            None => Err(self.translation.symbols.unknown(word)),
        }
    }

    fn operands(&mut self) -> Result<Vec<Formula>> {
        self.expect("(")?;
        let mut operands = vec![self.sum()?.into_number()];
        while self.take(",") {
            operands.push(self.sum()?.into_number());
        }
        self.expect(")").map(|()| operands)
    }

    fn after_word(&mut self, word: &str) -> Result<Formula> {
        if self.take_word(word) { self.bracketed() } else { Err(self.expected(&format!("`{word}`"))) }
    }

    fn built_in(&mut self, function: &str) -> Result<Formula> {
        if let Some((_, feature)) = REFUSED.iter().find(|(functions, _)| functions.contains(&function)) {
            return Err(refusal(&format!("{feature} (`{function}`)"), self.span));
        }
        match function {
            "if" => return Ok(self.bracketed()?.choose(self.after_word("then")?, self.after_word("else")?)),
            "sum" => return self.series(),
            "shift" => return self.shift(),
            "not" => {
                let error = Diagnostic::mistake("XPPAUT misreads `not` after this operator");
                return Err(error.hint("put it in brackets, as in `a&(not(b))`"));
            }
            _ => {}
        }
        let (operands, translation) = (self.operands()?, &mut *self.translation);
        let is_positive = |divisor| translation.symbols.value(divisor).is_some_and(|divisor| divisor.value > 0.0);
        let name = match function {
            "flr" => "floor",
            "ln" => "log",
            "mod" if !operands.last().is_some_and(is_positive) => "xpp_mod",
            other => other,
        };
        let name = match name {
            "heav" | "atan2" | "xpp_mod" => translation.supplied.function(name, &mut translation.names, self.span),
            _ => expr::is_builtin(name).then(|| name.to_string()),
        };
        Ok(Formula::Call(name.ok_or_else(|| translation.symbols.unknown(function))?, operands))
    }

    /// A limit of a sum or an offset, which is cut to a whole number.
    fn whole(&mut self) -> Result<i64> {
        let formula = self.sum()?;
        let is_argument = |name: &str| self.arguments.iter().any(|(_, argument)| argument == name);
        let value = self.translation.symbols.value(&formula).filter(|_| !formula.mentions(&is_argument));
        let value = value.ok_or_else(|| refusal("a `sum` or `shift` whose index is not constant", self.span))?;
        if let Some(name) = formula.names().find(|name| self.translation.symbols.values.contains_key(*name)) {
            let message = format!("this `sum` or `shift` is written out for the present value of `{name}`");
            self.warn(&message, "for another value, change the file and import it again");
        }
        Ok(value.value as i64)
    }

    /// `sum(first, last)of(term)`, whose term is read once for each value of `i'`.
    fn series(&mut self) -> Result<Formula> {
        if self.index.is_some() {
            return Err(refusal("a `sum` inside another", self.span));
        }
        let (_, first, _, last, _) =
            (self.expect("(")?, self.whole()?, self.expect(",")?, self.whole()?, self.expect(")")?);
        let (code, mut total) = (self.rest, None::<Formula>);
        for index in first..=last.max(first) {
            (self.rest, self.index) = (code, Some(index));
            let term = self.after_word("of")?;
            total = Some(if let Some(total) = total { total + term } else { term });
        }
        self.index = None;
        Ok(total.filter(|_| first <= last).unwrap_or(Formula::whole(0)))
    }

    fn shift(&mut self) -> Result<Formula> {
        self.expect("(")?;
        let word = self.next_word();
        let (_, _, by, _) = (self.take(word), self.expect(",")?, self.whole()?, self.expect(")")?);
        if self.arguments.iter().any(|(typed, _)| typed.eq_ignore_ascii_case(word)) {
            return Err(refusal("a `shift` of a function's argument", self.span));
        }
        let symbols = &self.translation.symbols;
        let shifted = symbols.shifted(symbols.get(word).ok_or_else(|| symbols.unknown(word))?, by);
        let name =
            shifted.ok_or_else(|| Diagnostic::mistake(format!("nothing is declared {by} places after `{word}`")))?;
        self.used.extend(symbols.get(name).map(|symbol| (symbol.role, symbol.place)));
        Ok(Formula::name(name))
    }
}
