//! A formula on its way from another notation into foldout's.

use std::fmt::{self, Display};
use std::ops;

use crate::expr::{Comparison, Operator};
use crate::value::Number;

#[derive(Clone, Debug, PartialEq)]
pub enum Formula {
    /// A decimal without a sign, with the digits that the file gave.
    Number(String),
    Name(String),
    Negate(Box<Formula>),
    Not(Box<Formula>),
    Binary(Operator, Box<Formula>, Box<Formula>),
    Compare(Comparison, Box<Formula>, Box<Formula>),
    Call(String, Vec<Formula>),
}

/// How tightly a formula holds together, as in the grammar of `expr`.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Or,
    And,
    Not,
    Comparison,
    Sum,
    Product,
    Sign,
    Power,
    Atom,
}

impl Formula {
    /// A decimal such as `-1.5e3`, if it is one that a report can hold.
    pub fn number(text: &str) -> Option<Self> {
        let digits = text.strip_prefix(['+', '-']).unwrap_or(text).to_ascii_lowercase();
        let is_decimal = digits.starts_with(|c: char| c.is_ascii_digit() || c == '.') && digits.parse::<f64>().is_ok();
        Number::parse(&digits).filter(|number| is_decimal && number.value.is_finite())?;
        let (mantissa, exponent) = digits.split_at(digits.find('e').unwrap_or(digits.len()));
        let zero = if mantissa.starts_with('.') { "0" } else { "" };
        let number = Self::Number(format!("{zero}{}{exponent}", mantissa.trim_end_matches('.')));
        Some(if text.starts_with('-') { -number } else { number })
    }

    pub fn whole(value: i64) -> Self {
        let size = Self::Number(value.unsigned_abs().to_string());
        if value < 0 { -size } else { size }
    }

    pub fn name(name: impl Into<String>) -> Self {
        Self::Name(name.into())
    }

    pub fn call(function: impl Into<String>, arguments: impl Into<Vec<Formula>>) -> Self {
        Self::Call(function.into(), arguments.into())
    }

    pub fn binary(self, operator: Operator, right: Self) -> Self {
        Self::Binary(operator, self.into(), right.into())
    }

    pub fn power(self, exponent: Self) -> Self {
        self.binary(Operator::Power, exponent)
    }

    pub fn compare(self, comparison: Comparison, right: Self) -> Self {
        Self::Compare(comparison, self.into(), right.into())
    }

    /// `if(condition, yes, no)`
    pub fn choose(self, yes: Self, no: Self) -> Self {
        Self::call("if", [self.into_condition(), yes, no])
    }

    pub fn is_condition(&self) -> bool {
        self.binding() <= Binding::Comparison
    }

    /// Where a number is wanted, a condition is 1 or 0.
    pub fn into_number(self) -> Self {
        if self.is_condition() { self.choose(Self::whole(1), Self::whole(0)) } else { self }
    }

    /// Where a condition is wanted, any number but 0 is true.
    pub fn into_condition(self) -> Self {
        match self {
            Self::Call(name, mut parts) if name == "if" && parts[1..] == [1, 0].map(Self::whole) => parts.remove(0),
            _ if self.is_condition() => self,
            _ => self.compare(Comparison::Unequal, Self::whole(0)),
        }
    }

    /// Its value, if it is a number with or without a sign.
    pub fn literal(&self) -> Option<f64> {
        match self {
            Self::Number(text) => text.parse().ok(),
            Self::Negate(inner) => inner.literal().map(|size| -size),
            _ => None,
        }
    }

    /// Replaces the names for which there is a formula, all at once.
    pub fn substitute(&mut self, formula: &mut dyn FnMut(&str) -> Option<Formula>) {
        match self {
            Self::Number(_) => {}
            Self::Name(name) => formula(name).into_iter().for_each(|new| *self = new),
            Self::Negate(inner) | Self::Not(inner) => inner.substitute(formula),
            Self::Binary(_, left, right) | Self::Compare(_, left, right) => {
                left.substitute(formula);
                right.substitute(formula);
            }
            Self::Call(_, arguments) => arguments.iter_mut().for_each(|argument| argument.substitute(formula)),
        }
    }

    /// This formula and all those inside it.
    pub fn descendants(&self) -> impl Iterator<Item = &Formula> {
        let mut waiting = vec![self];
        std::iter::from_fn(move || waiting.pop().inspect(|next| waiting.extend(next.parts().into_iter().rev())))
    }

    /// Each use of a name, and each function called.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.descendants().filter_map(|part| match part {
            Self::Name(name) | Self::Call(name, _) => Some(name.as_str()),
            _ => None,
        })
    }

    /// The formulas directly inside this one.
    pub fn parts(&self) -> Vec<&Formula> {
        match self {
            Self::Number(_) | Self::Name(_) => Vec::new(),
            Self::Negate(inner) | Self::Not(inner) => vec![inner],
            Self::Binary(_, left, right) | Self::Compare(_, left, right) => vec![left, right],
            Self::Call(_, arguments) => arguments.iter().collect(),
        }
    }

    /// Whether it uses a name, or calls a function, that passes the test.
    pub fn mentions(&self, test: &dyn Fn(&str) -> bool) -> bool {
        self.names().any(test)
    }

    fn binding(&self) -> Binding {
        match self {
            Self::Binary(Operator::Or, ..) => Binding::Or,
            Self::Binary(Operator::And, ..) => Binding::And,
            Self::Not(_) => Binding::Not,
            Self::Compare(..) => Binding::Comparison,
            Self::Binary(Operator::Add | Operator::Subtract, ..) => Binding::Sum,
            Self::Binary(Operator::Multiply | Operator::Divide, ..) => Binding::Product,
            Self::Negate(_) => Binding::Sign,
            Self::Binary(Operator::Power, ..) => Binding::Power,
            Self::Number(_) | Self::Name(_) | Self::Call(..) => Binding::Atom,
        }
    }

    fn starts_with_sign(&self) -> bool {
        match self {
            Self::Binary(Operator::Add | Operator::Subtract | Operator::Multiply | Operator::Divide, left, _) => {
                left.starts_with_sign()
            }
            _ => matches!(self, Self::Negate(_)),
        }
    }

    /// Writes it in brackets unless it binds at least so tightly.
    fn write(&self, least: Binding, out: &mut fmt::Formatter) -> fmt::Result {
        if self.binding() < least { write!(out, "({self})") } else { self.fmt(out) }
    }

    /// The same after an operator, where a sign would be hard to read.
    fn write_operand(&self, least: Binding, out: &mut fmt::Formatter) -> fmt::Result {
        self.write(if self.starts_with_sign() { Binding::Atom } else { least }, out)
    }
}

impl Display for Formula {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Number(text) | Self::Name(text) => out.write_str(text),
            Self::Negate(inner) => {
                out.write_str("-")?;
                inner.write_operand(Binding::Product, out)
            }
            Self::Not(inner) => {
                out.write_str("not ")?;
                inner.write(Binding::Atom, out)
            }
            Self::Binary(operator, left, right) => {
                let (before, sign, after) = match operator {
                    Operator::Or => (Binding::Or, " or ", Binding::Or),
                    Operator::And => (Binding::And, " and ", Binding::And),
                    Operator::Add => (Binding::Sum, " + ", Binding::Sum),
                    Operator::Subtract => (Binding::Sum, " - ", Binding::Product),
                    Operator::Multiply => (Binding::Product, "*", Binding::Product),
                    Operator::Divide => (Binding::Product, "/", Binding::Power),
                    Operator::Power => (Binding::Atom, "^", Binding::Atom),
                };
                left.write(before, out)?;
                out.write_str(sign)?;
                if after < Binding::Sum { right.write(after, out) } else { right.write_operand(after, out) }
            }
            Self::Compare(comparison, left, right) => {
                left.write(Binding::Sum, out)?;
                out.write_str(match comparison {
                    Comparison::Equal => " == ",
                    Comparison::Unequal => " != ",
                    Comparison::Less => " < ",
                    Comparison::AtMost => " <= ",
                    Comparison::Greater => " > ",
                    Comparison::AtLeast => " >= ",
                })?;
                right.write(Binding::Sum, out)
            }
            Self::Call(function, arguments) => {
                let arguments: Vec<String> = arguments.iter().map(Self::to_string).collect();
                write!(out, "{function}({})", arguments.join(", "))
            }
        }
    }
}

macro_rules! operators {
    ($($trait:ident $method:ident $operator:ident),*) => {$(
        impl ops::$trait for Formula {
            type Output = Self;

            fn $method(self, right: Self) -> Self {
                self.binary(Operator::$operator, right)
            }
        }
    )*};
}

operators!(Add add Add, Sub sub Subtract, Mul mul Multiply, Div div Divide);

impl ops::Neg for Formula {
    type Output = Self;

    fn neg(self) -> Self {
        Self::Negate(self.into())
    }
}
