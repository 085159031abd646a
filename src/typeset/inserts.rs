//! Values put into an author's formula, where its macros cannot change them and its layout must not hide them.
//!
//! The formula is parsed with a mark in the place of each value, and the value by itself. To find a value
//! in the layout, the formula is laid out once more with a colour of its own for each.

use std::sync::Arc;

use ratex_types::color::Color;
use ratex_types::display_item::{DisplayItem, DisplayList};
use serde_json::{Value as Json, json};

use super::ink::{Bounds, colour, shows};
use super::{Mode, ParsedTex, TexError};

/// The start of a plane of characters for private use.
const FIRST_MARK: u32 = 0xF0000;
/// Each value is compared with all else in its formula.
const MOST_PLACES: usize = 1000;
/// That of a script in a script.
const SMALLEST_SCALE: f64 = 0.49;
// Lengths are in em.
/// A neighbour may come this far into a value from the side, as after `\!`.
const SIDE_OVERLAP: f64 = 0.18;
/// More than the thin space between groups of digits, and less than a comma or a bar.
const NEAR: f64 = 0.25;
/// Less than the thinnest space. A rule that is no thicker covers nothing.
const HAIR: f64 = 0.1;

/// From the worst to the best.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Showing {
    /// Not drawn, covered, too small, in a colour that cannot be seen, or run together with typed digits.
    Obscured,
    Clear,
    /// Clear, and by itself at the end of the line.
    Last,
}

/// What stands in a formula's TeX for the insert with this index.
pub fn mark(index: usize) -> char {
    char::from_u32(FIRST_MARK + index as u32).unwrap_or_default()
}

impl ParsedTex {
    /// The formula with the inserts in the places of their marks, and how each of them shows.
    pub fn with_inserts(&self, inserts: &[ParsedTex], mode: Mode) -> Result<(Self, Vec<Showing>), TexError> {
        let mut places = Vec::new();
        let filled = self.spliced(inserts, |index, body| {
            places.push(index);
            json!({"type": "ordgroup", "mode": "math", "body": body})
        })?;
        if places.len() > MOST_PLACES {
            return Err(TexError::new(
                format!("this formula passes the limit of {MOST_PLACES} computed values"),
                "show them in a table",
            ));
        }
        let coloured = |colour: &dyn Fn(usize) -> String| {
            let mut place = 0..;
            let wrap = |_, body| {
                let inner = json!({"type": "color", "mode": "math", "color": place.next().map(colour), "body": body});
                json!({"type": "ordgroup", "mode": "math", "body": [inner]})
            };
            self.spliced(inserts, wrap)?.whole(mode)
        };
        // What is no colour leaves the one in force.
        let tag = |place: usize| format!("#fe{place:04x}");
        let (tagged, plain) = (coloured(&tag)?, coloured(&|_| "inherit".into())?);
        let mut showings = vec![None; inserts.len()];
        for (place, index) in places.into_iter().enumerate() {
            let tag = Color::parse(&tag(place));
            let is_its = |(tagged, plain): (&DisplayItem, &DisplayItem)| tagged != plain && Some(colour(tagged)) == tag;
            let items = || tagged.items.iter().zip(&plain.items);
            if let (Some(first), Some(last)) = (items().position(is_its), items().rposition(is_its)) {
                let showing = showing(&plain, first, last);
                showings[index] = Some(showings[index].map_or(showing, |other| showing.min(other)));
            }
        }
        let undrawn = |insert: &ParsedTex| if insert.text().is_empty() { Showing::Clear } else { Showing::Obscured };
        Ok((
            filled,
            showings.into_iter().zip(inserts).map(|(drawn, it)| drawn.unwrap_or_else(|| undrawn(it))).collect(),
        ))
    }

    /// The tree has some sixty kinds of node, so it is walked as JSON.
    fn spliced(&self, inserts: &[ParsedTex], mut wrap: impl FnMut(usize, Json) -> Json) -> Result<Self, TexError> {
        let mut tree = json!(self.nodes);
        let (mut pending, mut room) = (vec![&mut tree], super::LONGEST_FORMULA);
        while let Some(node) = pending.pop() {
            let first = node["text"].as_str().and_then(|text| text.chars().next());
            let index = first.and_then(|c| u32::from(c).checked_sub(FIRST_MARK)).map(|index| index as usize);
            match (index.filter(|index| *index < inserts.len()), node) {
                (Some(index), node) => {
                    // A macro can repeat a long value many times.
                    room = room.checked_sub(inserts[index].text().len()).ok_or_else(TexError::too_large)?;
                    *node = wrap(index, json!(inserts[index].nodes));
                }
                (_, Json::Array(items)) => pending.extend(items),
                // The page and the article need not take the same branch of a choice.
                (_, Json::Object(fields)) if fields.get("type").is_none_or(|kind| kind != "mathchoice") => {
                    pending.extend(fields.values_mut());
                }
                _ => {}
            }
        }
        let unusual = inserts.iter().chain([self]).flat_map(|part| part.unusual.as_ref().clone()).collect();
        Ok(Self { nodes: serde_json::from_value(tree).map_err(|_| TexError::too_large())?, unusual: Arc::new(unusual) })
    }
}

/// How the items from `first` to `last` show among the others.
fn showing(list: &DisplayList, first: usize, last: usize) -> Showing {
    let own = &list.items[first..=last];
    let Some(bounds) = Bounds::around(own) else { return Showing::Clear };
    let glyph = |item: &DisplayItem| match *item {
        DisplayItem::GlyphPath { y, scale, char_code, .. } => Some((char::from_u32(char_code)?, y, scale)),
        _ => None,
    };
    let (ink, scale) = (colour(&own[0]), own.iter().filter_map(glyph).map(|(.., scale)| scale).fold(0.0, f64::max));
    let widened = |left: f64, right: f64| Bounds { left: bounds.left - left, right: bounds.right + right, ..bounds };
    let inset = (SIDE_OVERLAP * scale).min((bounds.right - bounds.left) / 3.0);
    let core =
        Bounds { top: bounds.top + HAIR * scale, bottom: bounds.bottom - HAIR * scale, ..widened(-inset, -inset) };
    let (mut is_seen, mut is_alone) = (shows(ink, None), true);
    for (index, item) in list.items.iter().enumerate().filter(|(index, _)| !(first..=last).contains(index)) {
        let Some(other) = Bounds::of(item) else { continue };
        let is_like_text = [ink, Color::BLACK].contains(&colour(item));
        let is_harmless = match item {
            DisplayItem::Rect { color, .. } if index < first && shows(ink, Some(*color)) => {
                is_seen |= other.holds(core);
                true
            }
            // The bounds of a root's sign hold what is under it.
            DisplayItem::Path { .. } => is_like_text,
            DisplayItem::GlyphPath { char_code, .. } => is_like_text && *char_code == u32::from('√'),
            DisplayItem::Line { thickness, .. } => is_like_text && *thickness <= HAIR,
            _ => false,
        };
        // A full stop after a value ends a sentence, unless a digit follows.
        let is_digit = |item: &DisplayItem| glyph(item).is_some_and(|(c, ..)| c.is_ascii_digit());
        let is_point = other.left < bounds.left || list.items.get(index + 1).is_some_and(is_digit);
        let continues_digits = glyph(item).is_some_and(|(c, y, _)| {
            let is_level = own.iter().filter_map(glyph).any(|(_, own, _)| (own - y).abs() < HAIR / 2.0);
            (is_digit(item) || c == '.' && is_point) && is_level && other.meets(widened(HAIR * scale, NEAR * scale))
        });
        if continues_digits || !is_harmless && other.meets(core) {
            return Showing::Obscured;
        }
        is_alone &= other.right < bounds.left - HAIR;
    }
    let is_at_end = list.width - bounds.right < NEAR && (bounds.top..bounds.bottom + HAIR).contains(&list.height);
    match is_seen && scale >= SMALLEST_SCALE {
        true if is_alone && is_at_end => Showing::Last,
        true => Showing::Clear,
        false => Showing::Obscured,
    }
}
