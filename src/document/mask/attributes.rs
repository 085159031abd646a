//! Attribute lists: `{#id .class key="value"}`.

use std::ops::Range;

const LONGEST: usize = 4000;

/// Each part is a range of the text that was scanned.
#[derive(Clone, Debug, Default)]
pub struct Attributes {
    pub id: Option<Range<usize>>,
    /// `-`, short for `.unnumbered`, counts as a class.
    pub classes: Vec<Range<usize>>,
    pub pairs: Vec<(Range<usize>, Range<usize>)>,
}

impl Attributes {
    pub fn is_conditional(&self, text: &str) -> bool {
        self.classes.iter().any(|class| text[class.clone()].starts_with("content-"))
    }

    /// The list whose `{` is at `start`, and its end.
    pub fn parse(text: &str, start: usize) -> Option<(Self, usize)> {
        let text = &text[..text.floor_char_boundary(start + LONGEST)];
        let until = |from: usize, stops: &dyn Fn(char) -> bool| Some(from + text[from..].find(stops)?);
        let name_end = |from: usize| until(from, &|c| !c.is_alphanumeric() && !"-_:.".contains(c));
        let (mut attributes, mut at) = (Self::default(), start + 1);
        text.get(start..)?.strip_prefix('{')?;
        loop {
            at = until(at, &|c| !c.is_whitespace() && c != ',')?;
            let first = text[at..].chars().next()?;
            let end = name_end(at + usize::from(first == '#'))?;
            match first {
                '}' if text[start + 1..at].trim().is_empty() => return None,
                '}' => return Some((attributes, at + 1)),
                '#' if end > at + 1 => attributes.id = Some(at + 1..end),
                '.' if text[at + 1..].starts_with(char::is_alphabetic) => attributes.classes.push(at + 1..end),
                '-' if end == at + 1 => attributes.classes.push(at..end),
                _ if first.is_alphabetic() && text[end..].starts_with('=') => {
                    let (value, after) = value(text, end + 1)?;
                    attributes.pairs.push((at..end, value));
                    at = after;
                    continue;
                }
                _ => return None,
            }
            at = end;
        }
    }
}

fn value(text: &str, start: usize) -> Option<(Range<usize>, usize)> {
    let first = text[start..].chars().next()?;
    let closing = match first {
        '"' | '\'' => first,
        '“' => '”',
        _ => {
            let end = start + text[start..].find(|c: char| c.is_whitespace() || "{}".contains(c))?;
            return Some((start..end, end));
        }
    };
    let from = start + first.len_utf8();
    let mut quotes = text[from..].match_indices(closing).map(|(at, _)| from + at);
    let end = quotes.find(|at| !text[..*at].ends_with('\\'))?;
    Some((from..end, end + closing.len_utf8()))
}
