//! Multiplying a term out into its summands.

use crate::expr::{Node, Term};

const MOST_SUMMANDS: usize = 4000; // A product with more summands than this is not multiplied out.
const MOST_POWER: i64 = 4; // Nor is a higher power.

/// What is noted of each summand, and which parts stay whole.
pub trait Expansion {
    type Summand: Clone;

    fn stays_whole(&self, term: &Term) -> bool;
    /// The summands of a part that is not opened.
    fn whole(&self, term: &Term) -> Vec<Self::Summand>;
    fn divisor(&self, term: &Term) -> Self::Summand;
    fn times(a: &Self::Summand, b: &Self::Summand) -> Self::Summand;
    fn negated(summand: Self::Summand) -> Self::Summand;

    fn summands(&self, term: &Term) -> Vec<Self::Summand> {
        let (mut summands, mut pending) = (Vec::new(), vec![(term, true)]);
        while let Some((term, is_added)) = pending.pop() {
            let is_opened = summands.len() + pending.len() < MOST_SUMMANDS && !self.stays_whole(term);
            let found = match term.node() {
                Node::Negate(a) => Err(vec![(a, !is_added)]),
                _ if !is_opened => Ok(None),
                Node::Add(a, b) => Err(vec![(b, is_added), (a, is_added)]),
                Node::Subtract(a, b) => Err(vec![(b, !is_added), (a, is_added)]),
                Node::Multiply(a, b) => Ok(Self::product(&self.summands(a), &self.summands(b))),
                Node::Divide(a, b) => Ok(Self::product(&self.summands(a), &[self.divisor(b)])),
                Node::Power(a, b) => Ok((2..=MOST_POWER).find(|power| b.is(*power)).and_then(|power| {
                    let base = self.summands(a);
                    (1..power).try_fold(base.clone(), |raised, _| Self::product(&raised, &base))
                })),
                _ => Ok(None),
            };
            match found {
                Ok(found) => {
                    let signed = |summand| if is_added { summand } else { Self::negated(summand) };
                    summands.extend(found.unwrap_or_else(|| self.whole(term)).into_iter().map(signed));
                }
                Err(parts) => pending.extend(parts),
            }
        }
        summands
    }

    /// `None` if it has too many summands.
    fn product(a: &[Self::Summand], b: &[Self::Summand]) -> Option<Vec<Self::Summand>> {
        let all = || a.iter().flat_map(|a| b.iter().map(move |b| Self::times(a, b))).collect();
        (a.len() * b.len() <= MOST_SUMMANDS).then(all)
    }
}
