//! The expression parser.
//!
//! ```text
//! expression = conjunction {"or" conjunction}
//! conjunction = negation {"and" negation}
//! negation   = "not" negation | comparison
//! comparison = sum {("=" | "==" | "!=" | "<" | "<=" | ">" | ">=") sum}
//! sum        = product {("+" | "-") product}
//! product    = signed {("*" | "/") signed}
//! signed     = ("+" | "-") signed | power
//! power      = postfix [("^" | "**") signed]
//! postfix    = atom {"(" items ")" | "[" expression "]" | "." name}
//! atom       = number | name | text | date | "(" expression ")" | "[" items "]"
//! items      = [expression {"," expression}]
//! ```

use std::ops::Range;

use super::ast::{Expr, ExprKind, Operator};
use super::lexer::{Token, grouped_number, tokens};
use crate::diagnostic::{Diagnostic, Result};
use crate::source::{Snippet, Span};

/// The most brackets, signs and powers inside one another.
const MOST_NESTING: usize = 64;
/// The greatest height of a syntax tree. Each term of a sum adds a level.
const LONGEST_CHAIN: usize = 600;

pub fn parse(code: &Snippet) -> Result<Expr> {
    let mut parser = Parser::new(code)?;
    let expression = parser.expression()?;
    parser.expect(&Token::End, None)?;
    Ok(expression)
}

/// Parses expressions separated by commas.
pub fn parse_list(code: &Snippet) -> Result<Vec<Expr>> {
    let mut parser = Parser::new(code)?;
    let mut items = vec![parser.expression()?];
    while !parser.is_at_decimal_comma() && parser.take(&Token::Sign(',')) {
        items.push(parser.expression()?);
    }
    parser.expect(&Token::End, None)?;
    Ok(items)
}

struct Parser<'a> {
    code: &'a Snippet,
    tokens: Vec<(Token, Range<usize>)>,
    next: usize,
    nesting: usize,
    /// The height of the tree most recently parsed.
    height: usize,
}

impl<'a> Parser<'a> {
    fn new(code: &'a Snippet) -> Result<Self> {
        Ok(Self { code, tokens: tokens(code)?, next: 0, nesting: 0, height: 0 })
    }

    fn peek(&self) -> &Token {
        &self.tokens[self.next].0
    }

    fn span_at(&self, index: usize) -> Span {
        self.code.span_of(self.tokens[index].1.clone())
    }

    fn text_at(&self, index: usize) -> &str {
        &self.code.text[self.tokens[index].1.clone()]
    }

    fn take(&mut self, token: &Token) -> bool {
        let is_there = self.peek() == token;
        self.next += usize::from(is_there && *token != Token::End);
        is_there
    }

    /// A node that reaches from `start` to the last token taken, above the tree just parsed and
    /// another of the height `beside`.
    fn node(&mut self, kind: ExprKind, start: Span, beside: usize) -> Result<Expr> {
        self.height = self.height.max(beside) + 1;
        if self.height > LONGEST_CHAIN {
            return Err(too_long(format!("limit of {LONGEST_CHAIN} steps in a row")).at(self.span_at(self.next - 1)));
        }
        Ok(Expr::new(kind, start.to(self.span_at(self.next - 1))))
    }

    fn nested(&mut self, rule: fn(&mut Self) -> Result<Expr>) -> Result<Expr> {
        if self.nesting == MOST_NESTING {
            return Err(too_long(format!("nesting limit of {MOST_NESTING} levels")).at(self.span_at(self.next)));
        }
        self.nesting += 1;
        let inner = rule(self);
        self.nesting -= 1;
        inner
    }

    fn chain(&mut self, operators: &[Operator], operand: fn(&mut Self) -> Result<Expr>) -> Result<Expr> {
        let mut left = operand(self)?;
        while let Some(operator) = operator(self.peek()).filter(|found| operators.contains(found)) {
            self.next += 1;
            let (start, beside) = (left.span, self.height);
            let right = operand(self)?;
            left = self.node(ExprKind::Binary(operator, left.into(), right.into()), start, beside)?;
        }
        Ok(left)
    }

    fn expression(&mut self) -> Result<Expr> {
        self.chain(&[Operator::Or], |parser| parser.chain(&[Operator::And], Self::negation))
    }

    fn negation(&mut self) -> Result<Expr> {
        let start = self.span_at(self.next);
        if !matches!(self.peek(), Token::Name(word) if word == "not") {
            return self.comparison();
        }
        self.next += 1;
        let inner = self.nested(Self::negation)?;
        self.node(ExprKind::Not(inner.into()), start, 0)
    }

    fn comparison(&mut self) -> Result<Expr> {
        let first = self.sum()?;
        let (start, mut beside, mut rest) = (first.span, self.height, Vec::new());
        while let Token::Compare(comparison) = *self.peek() {
            self.next += 1;
            rest.push((comparison, self.sum()?));
            beside = beside.max(self.height);
        }
        if rest.is_empty() { Ok(first) } else { self.node(ExprKind::Compare(first.into(), rest), start, beside) }
    }

    fn sum(&mut self) -> Result<Expr> {
        self.chain(&[Operator::Add, Operator::Subtract], |parser| {
            parser.chain(&[Operator::Multiply, Operator::Divide], Self::signed)
        })
    }

    fn signed(&mut self) -> Result<Expr> {
        let start = self.span_at(self.next);
        if self.take(&Token::Sign('+')) {
            return self.nested(Self::signed);
        }
        if self.take(&Token::Sign('-')) {
            let inner = self.nested(Self::signed)?;
            return self.node(ExprKind::Negate(inner.into()), start, 0);
        }
        let base = self.postfix()?;
        if !self.take(&Token::Sign('^')) {
            return Ok(base);
        }
        let beside = self.height;
        let exponent = self.nested(Self::signed)?;
        self.node(ExprKind::Binary(Operator::Power, base.into(), exponent.into()), start, beside)
    }

    fn postfix(&mut self) -> Result<Expr> {
        let mut target = self.atom()?;
        loop {
            let (start, beside, opening) = (target.span, self.height, self.next);
            let is_callable = matches!(target.kind, ExprKind::Name(_) | ExprKind::Field(..));
            let kind = if is_callable && self.take(&Token::Sign('(')) {
                ExprKind::Call(target.into(), self.items(')')?)
            } else if self.take(&Token::Sign('[')) {
                let index = self.nested(Self::expression)?;
                self.expect(&Token::Sign(']'), Some(opening))?;
                ExprKind::Index(target.into(), index.into())
            } else if self.take(&Token::Sign('.')) {
                let Token::Name(field) = self.peek().clone() else {
                    let error = Diagnostic::mistake("a field's name must follow the dot").at(self.span_at(opening));
                    return Err(error.hint("write `*` to multiply, and `list[1]` for an item"));
                };
                self.next += 1;
                ExprKind::Field(target.into(), Snippet::new(field, self.span_at(self.next - 1)))
            } else {
                return Ok(target);
            };
            target = self.node(kind, start, beside)?;
        }
    }

    fn atom(&mut self) -> Result<Expr> {
        let (start, opening) = (self.span_at(self.next), self.next);
        let token = self.peek().clone();
        if token == Token::End {
            let missing = Diagnostic::mistake("a value is missing").hint("write a number, a name or a formula");
            return Err(missing.at(if opening > 0 { self.span_at(opening - 1) } else { self.code.span }));
        }
        self.next += 1;
        self.height = 0;
        let kind = match token {
            Token::Number(number) => ExprKind::Number(number),
            Token::Text(text) => ExprKind::Text(text),
            Token::Date(date) => ExprKind::Date(date),
            Token::Name(name) => ExprKind::Name(name),
            Token::Sign('[') => ExprKind::List(self.items(']')?),
            Token::Sign('(') => {
                let inner = self.nested(Self::expression)?;
                self.expect(&Token::Sign(')'), Some(opening))?;
                return Ok(Expr::new(inner.kind, start.to(self.span_at(self.next - 1))));
            }
            _ => {
                let found = self.text_at(opening);
                let error = Diagnostic::mistake(format!("expected a value, found `{found}`"));
                return Err(error.hint("a number, a name or an opening bracket belongs here").at(start));
            }
        };
        self.node(kind, start, 0)
    }

    fn items(&mut self, closing: char) -> Result<Vec<Expr>> {
        let (opening, mut items, mut height) = (self.next - 1, Vec::new(), 0);
        while *self.peek() != Token::Sign(closing) {
            items.push(self.nested(Self::expression)?);
            height = height.max(self.height);
            if !self.take(&Token::Sign(',')) {
                break;
            }
        }
        self.height = height;
        self.expect(&Token::Sign(closing), Some(opening))?;
        Ok(items)
    }

    fn is_at_decimal_comma(&self) -> bool {
        let around = self.next.checked_sub(1).and_then(|before| self.tokens.get(before..before + 3));
        matches!(around, Some([(Token::Number(_), before), (Token::Sign(','), _), (Token::Number(_), after)])
            if before.end + 1 == after.start)
    }

    /// Takes the token that must end an expression, or explains what stands there instead.
    fn expect(&mut self, closing: &Token, opening: Option<usize>) -> Result<()> {
        if self.take(closing) {
            return Ok(());
        }
        let (here, before, found) = (self.span_at(self.next), self.text_at(self.next - 1), self.text_at(self.next));
        Err(match (self.peek(), opening) {
            _ if self.is_at_decimal_comma()
                && let Some((error, _)) = grouped_number(&self.code.text[self.tokens[self.next - 1].1.start..]) =>
            {
                error.at(here)
            }
            (Token::Sign(','), None) if self.code.text[self.tokens[self.next].1.end..].contains('=') => {
                Diagnostic::mistake("unexpected `,`").hint("write one equation a line").at(here)
            }
            (Token::Number(_) | Token::Name(_) | Token::Sign('('), _) => {
                let error = Diagnostic::mistake(format!("an operator is missing between `{before}` and `{found}`"));
                let (error, product) =
                    (error.at(here), format!("for a product, write `{}`", self.with_products_written()));
                let is_after_value = self.next == 1 && matches!(self.tokens[0].0, Token::Number(_));
                match self.peek() {
                    Token::Name(name) if is_after_value && name == "x" && self.text_at(2) == "10" => {
                        error.hint(format!("for a power of ten, write `{before}*10^…`"))
                    }
                    Token::Name(name) if is_after_value && name.len() > 1 && self.code.text.contains(' ') => {
                        error.hint(product).hint("a unit goes in a comment, after `#`")
                    }
                    _ => error.hint(product),
                }
            }
            (Token::End, Some(opening)) => Diagnostic::mistake("this bracket is never closed")
                .hint(format!("add `{}`", if *closing == Token::Sign(']') { ']' } else { ')' }))
                .at(self.span_at(opening)),
            (Token::Sign(')' | ']'), _) => Diagnostic::mistake(format!("this `{found}` closes no bracket of its kind"))
                .hint("group with round brackets; square ones make a list")
                .at(here),
            _ => Diagnostic::mistake(format!("unexpected `{found}`"))
                .hint("one expression belongs here; a list stands in square brackets")
                .at(here),
        })
    }

    /// The run of operands around the next token, with `*` between them.
    fn with_products_written(&self) -> String {
        let is_operand = |index: &usize| matches!(self.tokens[*index].0, Token::Number(_) | Token::Name(_));
        let mut factors = vec![if is_operand(&(self.next - 1)) { self.text_at(self.next - 1) } else { "(…)" }];
        factors.extend((self.next..self.tokens.len()).take_while(is_operand).take(8).map(|index| self.text_at(index)));
        if factors.len() == 1 {
            factors.push("(…)");
        }
        factors.join("*")
    }
}

fn too_long(limit: String) -> Diagnostic {
    Diagnostic::mistake(format!("this expression passes the {limit}")).hint("name parts of it on lines of their own")
}

fn operator(token: &Token) -> Option<Operator> {
    Some(match token {
        Token::Sign('+') => Operator::Add,
        Token::Sign('-') => Operator::Subtract,
        Token::Sign('*') => Operator::Multiply,
        Token::Sign('/') => Operator::Divide,
        Token::Name(word) if word == "and" => Operator::And,
        Token::Name(word) if word == "or" => Operator::Or,
        _ => return None,
    })
}
