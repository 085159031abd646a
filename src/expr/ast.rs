//! An expression as it was typed.

use std::cmp::Ordering;

use crate::source::{Snippet, Span};
use crate::value::{Date, Number};

#[derive(Clone, Debug, PartialEq)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum ExprKind {
    Number(Number),
    Text(String),
    Date(Date),
    /// In its canonical spelling. The rate of the state `x` has the name `x'`.
    Name(String),
    Negate(Box<Expr>),
    Not(Box<Expr>),
    Binary(Operator, Box<Expr>, Box<Expr>),
    /// `a = b`, or a chain such as `0 <= x < 1`.
    Compare(Box<Expr>, Vec<(Comparison, Expr)>),
    Call(Box<Expr>, Vec<Expr>),
    Field(Box<Expr>, Snippet),
    Index(Box<Expr>, Box<Expr>),
    List(Vec<Expr>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    And,
    Or,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

impl Comparison {
    pub fn holds(self, order: Ordering) -> bool {
        match self {
            Comparison::Equal => order.is_eq(),
            Comparison::Unequal => order.is_ne(),
            Comparison::Less => order.is_lt(),
            Comparison::AtMost => order.is_le(),
            Comparison::Greater => order.is_gt(),
            Comparison::AtLeast => order.is_ge(),
        }
    }
}

impl Expr {
    pub fn new(kind: ExprKind, span: Span) -> Self {
        Self { kind, span }
    }

    pub fn as_name(&self) -> Option<&str> {
        if let ExprKind::Name(name) = &self.kind { Some(name) } else { None }
    }

    /// The two sides of `a = b`.
    pub fn as_equation(&self) -> Option<(&Expr, &Expr)> {
        let ExprKind::Compare(left, rest) = &self.kind else { return None };
        if let [(Comparison::Equal, right)] = &rest[..] { Some((left, right)) } else { None }
    }

    /// The owner, if any, and the name in `gamma` or `sir.gamma`.
    pub fn as_qualified_name(&self) -> Option<(Option<&str>, &str)> {
        match &self.kind {
            ExprKind::Field(owner, field) => Some((Some(owner.as_name()?), &field.text)),
            _ => Some((None, self.as_name()?)),
        }
    }

    /// The expressions directly inside this one, apart from the name of a function called.
    pub fn parts(&self) -> Vec<&Expr> {
        match &self.kind {
            ExprKind::Number(_) | ExprKind::Text(_) | ExprKind::Date(_) | ExprKind::Name(_) => Vec::new(),
            ExprKind::Negate(inner) | ExprKind::Not(inner) | ExprKind::Field(inner, _) => vec![inner],
            ExprKind::Binary(_, left, right) | ExprKind::Index(left, right) => vec![left, right],
            ExprKind::Compare(first, rest) => [&**first].into_iter().chain(rest.iter().map(|(_, next)| next)).collect(),
            ExprKind::Call(_, items) | ExprKind::List(items) => items.iter().collect(),
        }
    }

    pub fn height(&self) -> usize {
        let callee = if let ExprKind::Call(callee, _) = &self.kind { callee.height() } else { 0 };
        1 + self.parts().iter().map(|part| part.height()).fold(callee, usize::max)
    }

    /// Whether it uses a name that passes the test.
    pub fn mentions(&self, test: &dyn Fn(&str) -> bool) -> bool {
        self.as_name().is_some_and(test) || self.parts().iter().any(|part| part.mentions(test))
    }
}
