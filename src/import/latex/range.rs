//! The values of an index: `i = 1, 2`, `i = 1, \dots, n`, `i \in \{h, v\}` or `1 \le i \le n`.

use super::atoms::{self, Atom, Glyph, RELATIONS};
use super::symbol::{self, Indices, Mark};
use crate::diagnostic::{Diagnostic, Result};
use crate::source::Span;

/// The most values of one index, and the most members of one family.
pub const MOST_MEMBERS: usize = 200;

#[derive(Clone, Debug)]
pub struct Range {
    pub letters: Vec<char>,
    /// None stands for the whole numbers between its neighbours.
    pub items: Vec<Option<Vec<Mark>>>,
    pub span: Span,
}

impl Range {
    pub fn read(atoms: &[Atom]) -> Option<Self> {
        let (sides, relations) = atoms::split(atoms, |atom| atom.is(RELATIONS));
        let item = |item: &[Atom]| symbol::marks(item).filter(|marks| !marks.is_empty()).map(Some);
        let (letters, items) = match (&sides[..], &relations[..]) {
            ([low, letters, high], [first, second]) if first.is("≤") && second.is("≤") => {
                (letters, vec![item(low)?, None, item(high)?])
            }
            ([letters, [Atom { glyph: Glyph::Accent("bar", ends), .. }]], [sign]) if sign.is("=∈") => {
                let [low, high] = atoms::split(ends, |atom| atom.is(",")).0[..] else { return None };
                (letters, vec![item(low)?, None, item(high)?])
            }
            ([letters, list], [sign]) if sign.is("=") || sign.is("∈") && list.first()?.is("{") => {
                let mut items = Vec::new();
                for part in atoms::unbracketed(list).split(|atom| atom.is(",")) {
                    for (index, piece) in part.split(|atom| atom.is("…")).enumerate() {
                        items.extend((index > 0).then_some(None));
                        if piece.iter().any(|atom| atom.is(".")) {
                            return None;
                        } else if !piece.is_empty() {
                            items.push(item(piece)?);
                        }
                    }
                }
                (letters, items)
            }
            _ => return None,
        };
        let letter =
            |part: &[Atom]| if let [Atom { glyph: Glyph::Letter(letter), .. }] = part { Some(*letter) } else { None };
        let letters = letters.split(|atom| atom.is(",")).map(letter).collect::<Option<_>>()?;
        (items.len() > 1).then_some(Self { letters, items, span: atoms::span_of(atoms)? })
    }

    /// The letters that its ends depend on, such as `n`.
    pub fn sizes(&self) -> impl Iterator<Item = char> {
        let is_counted = self.items.contains(&None);
        self.items.iter().flatten().flatten().filter_map(Mark::letter).filter(move |_| is_counted)
    }

    /// `size` gives a letter that is no index its value.
    pub fn values(&self, indices: &Indices, size: &dyn Fn(char) -> Option<i64>) -> Result<Vec<String>> {
        if !self.items.contains(&None) {
            return Ok(self.items.iter().flatten().map(|item| symbol::label(item, indices)).collect());
        }
        let value = |letter| symbol::value_of(letter, indices).map_or_else(|| size(letter), |value| value.parse().ok());
        let unknown = || {
            let error = Diagnostic::mistake(format!("the number of values of `{}` is not given", self.letters[0]));
            let size = self.sizes().find(|letter| value(*letter).is_none()).unwrap_or('n');
            error.hint(format!("a model has a fixed size: state it once, as in `${size} = 3$`")).at(self.span)
        };
        let (mut values, mut follows_dots) = (Vec::<i64>::new(), false);
        for item in &self.items {
            let Some(item) = item else {
                follows_dots = true;
                continue;
            };
            let next = symbol::whole(item, &value).ok_or_else(unknown)?;
            if std::mem::take(&mut follows_dots) {
                let step = if let [.., before, last] = values[..] { last.saturating_sub(before) } else { 1 };
                let last = *values.last().filter(|_| step > 0).ok_or_else(unknown)?;
                values.extend((last..=next).step_by(step as usize).skip(1).take(MOST_MEMBERS + 1));
                values.retain(|value| *value <= next);
            } else {
                values.push(next);
            }
            if values.len() > MOST_MEMBERS {
                return Err(too_many(self.span));
            }
        }
        if follows_dots { Err(unknown()) } else { Ok(values.iter().map(i64::to_string).collect()) }
    }
}

pub fn too_many(span: Span) -> Diagnostic {
    Diagnostic::mistake(format!("this passes the limit of {MOST_MEMBERS} members of a sum or a family"))
        .hint("give its size a smaller value")
        .at(span)
}
