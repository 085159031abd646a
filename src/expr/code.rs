//! Terms as the text that could be typed for them.

use super::ast::{Comparison, Expr, ExprKind, Operator};
use super::term::Term;
use super::tex::written_out;

/// A term with more parts than this, once shared ones are written out, has no text.
const MOST_PARTS: usize = 20_000;
/// How tightly a comparison, a sum, a product, a power and a name hold together.
const GRIPS: [u8; 5] = [0, 1, 2, 3, 4];

impl Term {
    pub fn to_code(&self) -> Option<String> {
        written_out(self, &mut { MOST_PARTS }).map(|expression| held(&expression, 0))
    }
}

fn held(expression: &Expr, least: u8) -> String {
    let [comparison, sum, product, power, atom] = GRIPS;
    let (code, grip) = match &expression.kind {
        ExprKind::Number(number) => match number.to_string() {
            code if code.starts_with('-') => (code, sum),
            code if code.contains('/') => (code, product),
            code => (code, atom),
        },
        ExprKind::Name(name) => (name.clone(), atom),
        ExprKind::Negate(inner) => (format!("-{}", held(inner, product)), sum),
        ExprKind::Binary(operator, left, right) => {
            let (sign, grip, sides) = match operator {
                Operator::Add => (" + ", sum, [sum, sum]),
                Operator::Subtract => (" - ", sum, [sum, product]),
                Operator::Multiply => ("*", product, [product, product]),
                Operator::Divide => ("/", product, [product, power]),
                _ => ("^", power, [atom, atom]),
            };
            (format!("{}{sign}{}", held(left, sides[0]), held(right, sides[1])), grip)
        }
        ExprKind::Compare(left, rest) if let [(Comparison::Greater, right)] = &rest[..] => {
            (format!("{} > {}", held(left, sum), held(right, sum)), comparison)
        }
        ExprKind::Call(callee, arguments) => {
            let arguments: Vec<String> = arguments.iter().map(|argument| held(argument, comparison)).collect();
            (format!("{}({})", held(callee, atom), arguments.join(", ")), atom)
        }
        _ => unreachable!("a term is written out in the forms above"),
    };
    if grip >= least { code } else { format!("({code})") }
}
