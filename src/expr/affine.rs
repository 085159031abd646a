//! Terms that measure how far one variable is from a landmark, as 1 − x/K and v + 65 do.

use super::arithmetic::Arithmetic;
use super::term::{Node, Term};
use crate::value::Number;

const MOST_NESTING: usize = 8; // A deeper term is not searched for a distance.

impl Term {
    /// The x, c and a of a sum that is a·(x − c).
    pub fn as_distance(&self) -> Option<(&str, f64, Number)> {
        matches!(self.node(), Node::Add(..) | Node::Subtract(..)).then_some(())?;
        let (name, slope, offset) = self.as_affine()?;
        Some((name, -offset.over(&slope).value, slope)).filter(|(_, landmark, _)| landmark.is_finite())
    }

    /// The x, a and b of a term a·x + b in which x stands once.
    fn as_affine(&self) -> Option<(&str, Number, Number)> {
        if let Some(name) = self.as_symbol() {
            return Some((name, Number::whole(1), Number::whole(0)));
        }
        let constant = self.node().parts().find_map(Term::as_number).filter(|_| self.depth() <= MOST_NESTING)?;
        let (name, slope, offset) = self.node().parts().find(|part| part.as_number().is_none())?.as_affine()?;
        Some(match self.node() {
            Node::Add(..) => (name, slope, offset.plus(constant)),
            Node::Subtract(_, right) if right.as_number().is_some() => (name, slope, offset.minus(constant)),
            Node::Subtract(..) => (name, slope.negated(), constant.minus(&offset)),
            Node::Multiply(..) => (name, slope.times(constant), offset.times(constant)),
            Node::Divide(_, below) if below.as_number().is_some() => {
                (name, slope.over(constant), offset.over(constant))
            }
            _ => return None,
        })
    }
}
