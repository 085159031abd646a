//! Expressions as TeX, with only the brackets that are needed.

use super::ast::{Comparison, Expr, ExprKind, Operator};
use super::term::{Node, Term};
use crate::source::Span;
use crate::value::{Format, Number, text_to_tex};

/// A term with more parts than this, once shared ones are written out, is not shown.
const MOST_PARTS: usize = 600;

/// Typesets with a report's own symbols: the function gives the TeX of a name.
pub struct Typesetter<'a>(pub &'a dyn Fn(&str) -> String);

/// The precedence of a piece of TeX, which decides where it needs brackets.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Grip {
    Logic,
    Sum,
    Negation,
    Product,
    Power,
    Atom,
}

impl Typesetter<'_> {
    pub fn expression(&self, expression: &Expr) -> String {
        self.piece(expression).0
    }

    /// `None` if the term is too long to be read.
    pub fn term(&self, term: &Term) -> Option<String> {
        written_out(term, &mut { MOST_PARTS }).map(|expression| self.expression(&expression))
    }

    /// The terms of a sum, each but the first with its sign, for breaking it into lines.
    pub fn summands(&self, mut sum: &Expr) -> Vec<String> {
        let mut summands = Vec::new();
        while let ExprKind::Binary(operator @ (Operator::Add | Operator::Subtract), left, right) = &sum.kind {
            let sign = if *operator == Operator::Add { '+' } else { '-' };
            summands.push(format!("{sign} {}", self.held(right, Grip::Product)));
            sum = left;
        }
        summands.push(self.held(sum, if summands.is_empty() { Grip::Logic } else { Grip::Sum }));
        summands.reverse();
        summands
    }

    fn held(&self, expression: &Expr, least: Grip) -> String {
        let (tex, grip) = self.piece(expression);
        if grip >= least { tex } else { bracketed(&tex) }
    }

    fn listed(&self, items: &[Expr]) -> String {
        items.iter().map(|item| self.expression(item)).collect::<Vec<_>>().join(", ")
    }

    fn piece(&self, expression: &Expr) -> (String, Grip) {
        match &expression.kind {
            ExprKind::Number(number) => match number.to_tex() {
                tex if tex.starts_with('-') => (tex, Grip::Negation),
                tex if tex.contains('\\') => (tex, Grip::Product),
                tex => (tex, Grip::Atom),
            },
            ExprKind::Date(date) => (text_to_tex(&date.to_string()), Grip::Atom),
            ExprKind::Text(text) => (text_to_tex(text), Grip::Atom),
            ExprKind::Name(name) => self.name(name),
            ExprKind::Negate(inner) => (format!("-{}", self.held(inner, Grip::Product)), Grip::Negation),
            ExprKind::Not(inner) => (format!("\\text{{not }} {}", self.held(inner, Grip::Sum)), Grip::Logic),
            ExprKind::Binary(Operator::Add | Operator::Subtract, ..) => {
                (self.summands(expression).join(" "), Grip::Sum)
            }
            ExprKind::Binary(operator, left, right) => self.binary(*operator, left, right),
            ExprKind::Compare(first, rest) => {
                let links = rest
                    .iter()
                    .map(|(comparison, next)| format!(" {} {}", relation(*comparison), self.held(next, Grip::Sum)));
                (self.held(first, Grip::Sum) + &links.collect::<String>(), Grip::Logic)
            }
            ExprKind::Call(callee, arguments) => self.call(callee, arguments),
            // The reader knows which model or result is meant from the text around it.
            ExprKind::Field(owner, field) if owner.as_name().is_some() => self.name(&field.text),
            ExprKind::Field(owner, field) => {
                (format!("{}.{}", self.held(owner, Grip::Atom), self.name(&field.text).0), Grip::Atom)
            }
            ExprKind::Index(list, index) => {
                (format!("{}[{}]", self.held(list, Grip::Atom), self.expression(index)), Grip::Atom)
            }
            ExprKind::List(items) => (format!("[{}]", self.listed(items)), Grip::Atom),
        }
    }

    fn name(&self, name: &str) -> (String, Grip) {
        let stem = name.trim_end_matches('\'');
        let tex = (self.0)(stem);
        // A symbol that already has something raised needs braces before it takes a power.
        let tex = if tex.contains(['\'', '^']) { format!("{{{tex}}}") } else { tex };
        (tex + &name[stem.len()..], if stem == name { Grip::Atom } else { Grip::Power })
    }

    fn binary(&self, operator: Operator, left: &Expr, right: &Expr) -> (String, Grip) {
        match operator {
            Operator::Divide => match &left.kind {
                ExprKind::Negate(size) => (format!("-{}", self.binary(operator, size, right).0), Grip::Negation),
                _ => match self.piece(left) {
                    (top, Grip::Negation) if top.starts_with('-') => {
                        (format!("-\\frac{{{}}}{{{}}}", &top[1..], self.expression(right)), Grip::Negation)
                    }
                    (top, _) => (format!("\\frac{{{top}}}{{{}}}", self.expression(right)), Grip::Product),
                },
            },
            Operator::Power => (format!("{}^{{{}}}", self.held(left, Grip::Atom), self.expression(right)), Grip::Power),
            Operator::And | Operator::Or => {
                let word = if operator == Operator::And { "and" } else { "or" };
                let side = |side: &Expr| match side.kind {
                    ExprKind::Compare(..) => self.expression(side),
                    _ => self.held(side, Grip::Sum),
                };
                (format!("{} \\text{{ {word} }} {}", side(left), side(right)), Grip::Logic)
            }
            _ => {
                let (first, second) = (self.held(left, Grip::Negation), self.held(right, Grip::Product));
                let is_word = |tex: &str| tex.starts_with("\\mathrm") || tex.starts_with("\\text");
                let joint = match second.starts_with(|c: char| c.is_ascii_digit()) {
                    true => "\\cdot",
                    false if second.starts_with("\\frac") && first.ends_with(|c: char| c.is_ascii_digit()) => "\\cdot",
                    false if is_word(&second) || first.contains("\\mathrm") => "\\,",
                    false => "",
                };
                let grip = if first.starts_with('-') { Grip::Negation } else { Grip::Product };
                (format!("{first} {joint} {second}"), grip)
            }
        }
    }

    fn call(&self, callee: &Expr, arguments: &[Expr]) -> (String, Grip) {
        let inside = || self.listed(arguments);
        let tex = match (callee.as_name().unwrap_or_default(), arguments) {
            ("sqrt", [_]) => format!("\\sqrt{{{}}}", inside()),
            ("abs", [_]) => format!("\\left|{}\\right|", inside()),
            ("floor", [_]) => format!("\\left\\lfloor {}\\right\\rfloor", inside()),
            ("ceil", [_]) => format!("\\left\\lceil {}\\right\\rceil", inside()),
            ("exp", [_]) => match inside() {
                short if short.len() < 40 && !short.contains("\\frac") => {
                    return (format!("e^{{{short}}}"), Grip::Power);
                }
                long => format!("\\exp{}", bracketed(&long)),
            },
            ("if", [test, yes, no]) => {
                let [test, yes, no] = [test, yes, no].map(|part| self.expression(part));
                let rows = format!("{yes} & \\text{{if }} {test} \\\\ {no} & \\text{{otherwise}}");
                return (format!("\\begin{{cases}} {rows} \\end{{cases}}"), Grip::Sum);
            }
            ("diff", [quantity, by]) => {
                let (quantity, by) = (self.held(quantity, Grip::Power), self.expression(by));
                return (format!("\\frac{{\\partial {quantity}}}{{\\partial {by}}}"), Grip::Product);
            }
            (name, _) if super::is_builtin(name) => format!("\\operatorname{{{name}}}{}", bracketed(&inside())),
            _ => self.expression(callee) + &bracketed(&inside()),
        };
        (tex, Grip::Atom)
    }
}

fn bracketed(tex: &str) -> String {
    let is_tall = tex.contains("\\frac") || tex.contains("\\begin");
    if is_tall { format!("\\left({tex}\\right)") } else { format!("({tex})") }
}

fn relation(comparison: Comparison) -> &'static str {
    match comparison {
        Comparison::Equal => "=",
        Comparison::Unequal => "\\ne",
        Comparison::Less => "<",
        Comparison::AtMost => "\\le",
        Comparison::Greater => ">",
        Comparison::AtLeast => "\\ge",
    }
}

pub(super) fn written_out(term: &Term, room: &mut usize) -> Option<Expr> {
    *room = room.checked_sub(1)?;
    let at_nowhere = |kind| Expr::new(kind, Span::default());
    let mut parts = term.node().parts().map(|part| written_out(part, room)).collect::<Option<Vec<_>>>()?.into_iter();
    let mut binary = |operator| Some(ExprKind::Binary(operator, parts.next()?.into(), parts.next()?.into()));
    let kind = match term.node() {
        Node::Constant(number) => {
            let is_short = number.exact.is_none() || number.to_string().len() < 10;
            ExprKind::Number(number.clone().formatted(if is_short { Format::Automatic } else { Format::Fraction }))
        }
        Node::Symbol(name) => ExprKind::Name(name.clone()),
        Node::Add(..) => binary(Operator::Add)?,
        Node::Subtract(..) => binary(Operator::Subtract)?,
        Node::Multiply(..) => binary(Operator::Multiply)?,
        Node::Divide(..) => binary(Operator::Divide)?,
        Node::Power(..) => binary(Operator::Power)?,
        Node::Negate(_) => ExprKind::Negate(parts.next()?.into()),
        Node::Call(function, _) => ExprKind::Call(at_nowhere(ExprKind::Name(function.name())).into(), parts.collect()),
        Node::Select(test, a, b) if *test == a - b || *test == b - a => {
            let name = at_nowhere(ExprKind::Name(if *test == a - b { "max" } else { "min" }.into()));
            ExprKind::Call(name.into(), parts.skip(1).rev().collect())
        }
        Node::Select(..) => {
            let (greater, lesser) = match parts.next()? {
                Expr { kind: ExprKind::Binary(Operator::Subtract, greater, lesser), .. } => (greater, *lesser),
                test => (test.into(), at_nowhere(ExprKind::Number(Number::from(0)))),
            };
            let test = at_nowhere(ExprKind::Compare(greater, vec![(Comparison::Greater, lesser)]));
            ExprKind::Call(at_nowhere(ExprKind::Name("if".into())).into(), std::iter::once(test).chain(parts).collect())
        }
    };
    Some(at_nowhere(kind))
}

impl std::fmt::Debug for Term {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(Typesetter(&str::to_string).term(self).as_deref().unwrap_or("…"))
    }
}
