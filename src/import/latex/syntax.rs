//! A formula's structure, before its symbols have meanings. Whether `a(b)` is a product or a call is still open.

use super::range::Range;
use super::symbol::{Mark, Symbol};
use crate::expr::{Comparison, Operator};
use crate::source::Span;

#[derive(Clone, Debug)]
pub struct Syntax {
    pub form: Form,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Form {
    Number(String),
    Symbol(Symbol),
    Derivative(Derivative),
    /// Each term with whether it is subtracted.
    Sum(Vec<(bool, Syntax)>),
    Product(Vec<Factor>),
    Fraction(Box<Syntax>, Box<Syntax>),
    Power(Box<Syntax>, Box<Syntax>),
    /// What commas part in it.
    Bracket(Vec<Syntax>),
    Call(&'static str, Vec<Syntax>),
    Series(Box<Series>),
    /// Each value with its condition, which is empty for "otherwise".
    Cases(Vec<(Syntax, Condition)>),
}

#[derive(Clone, Debug)]
pub struct Derivative {
    pub of: Symbol,
    /// None for a dot or a prime.
    pub by: Option<String>,
    pub order: usize,
}

#[derive(Clone, Debug)]
pub struct Factor {
    pub joint: Joint,
    pub syntax: Syntax,
}

/// What stands before a factor.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Joint {
    Nothing,
    Space,
    Times,
    Slash,
}

/// A `\sum` or a `\prod`.
#[derive(Clone, Debug)]
pub struct Series {
    pub operator: Operator,
    pub index: char,
    /// None if the sign names only the index.
    pub range: Option<Range>,
    pub excluded: Option<Vec<Mark>>,
    pub body: Syntax,
}

/// Alternatives, each of which is comparisons that must all hold.
pub type Condition = Vec<Vec<(Syntax, Comparison, Syntax)>>;

impl Factor {
    pub fn is_juxtaposed(&self) -> bool {
        matches!(self.joint, Joint::Nothing | Joint::Space)
    }
}

impl Syntax {
    pub fn new(form: Form, span: Span) -> Self {
        Self { form, span }
    }

    pub fn symbol(&self) -> Option<&Symbol> {
        if let Form::Symbol(symbol) = &self.form { Some(symbol) } else { None }
    }

    pub fn number(&self) -> Option<&str> {
        if let Form::Number(number) = &self.form { Some(number) } else { None }
    }

    /// Whether it is this letter and no more.
    pub fn is(&self, stem: &str) -> bool {
        self.symbol().is_some_and(|symbol| symbol.is_bare() && symbol.stem == stem)
    }

    pub fn terms(&self) -> Vec<(bool, &Syntax)> {
        match &self.form {
            Form::Sum(terms) => terms.iter().map(|(is_negative, term)| (*is_negative, term)).collect(),
            _ => vec![(false, self)],
        }
    }

    pub fn factors(&self) -> Vec<Factor> {
        match &self.form {
            Form::Product(factors) => factors.clone(),
            _ => vec![Factor { joint: Joint::Times, syntax: self.clone() }],
        }
    }

    /// What a bracket holds, and the power to which it is raised.
    pub fn bracket(&self) -> Option<(&[Syntax], Option<&Syntax>)> {
        match &self.form {
            Form::Bracket(items) => Some((items, None)),
            Form::Power(base, exponent) if let Form::Bracket(items) = &base.form => Some((items, Some(exponent))),
            _ => None,
        }
    }

    /// The formulas directly inside this one.
    pub fn parts(&self) -> Vec<&Syntax> {
        match &self.form {
            Form::Number(_) | Form::Derivative(_) => Vec::new(),
            Form::Symbol(symbol) => symbol.exponent.as_deref().into_iter().collect(),
            Form::Sum(terms) => terms.iter().map(|(_, term)| term).collect(),
            Form::Product(factors) => factors.iter().map(|factor| &factor.syntax).collect(),
            Form::Fraction(left, right) | Form::Power(left, right) => vec![left, right],
            Form::Bracket(items) | Form::Call(_, items) => items.iter().collect(),
            Form::Series(series) => vec![&series.body],
            Form::Cases(cases) => {
                let tests = cases.iter().flat_map(|(_, condition)| condition.iter().flatten());
                cases.iter().map(|(value, _)| value).chain(tests.flat_map(|(left, _, right)| [left, right])).collect()
            }
        }
    }

    /// It and every formula inside it.
    pub fn all(&self) -> impl Iterator<Item = &Syntax> {
        let mut pending = vec![self];
        std::iter::from_fn(move || pending.pop().inspect(|syntax| pending.extend(syntax.parts())))
    }

    pub fn symbols(&self) -> impl Iterator<Item = &Symbol> {
        self.all().filter_map(Syntax::symbol)
    }

    pub fn has_derivative(&self) -> bool {
        self.all().any(|part| matches!(part.form, Form::Derivative(_)))
    }
}
