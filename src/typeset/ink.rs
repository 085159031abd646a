//! Where a formula puts ink, and whether that can be seen.

use ratex_font::{FontId, get_char_metrics};
use ratex_layout::LayoutBox;
use ratex_parser::parse_node::Measurement;
use ratex_parser::{Mode, ParseNode};
use ratex_types::color::Color;
use ratex_types::display_item::{DisplayItem, DisplayList};
use ratex_types::path_command::PathCommand;

use super::fallback;

/// In em. Slants and accents reach this far out of a formula's box, which is too little to cover a digit.
const MOST_OVERHANG: f64 = 0.3;
/// Further points of a path belong to the endless tail of a stretchy sign.
const LONGEST_PATH: f64 = 50.0;
const ACCENT_HEIGHT: f64 = 0.15;
const ACCENTS: &str = "^~¨ˆˇˉˊˋ˘˙˚˜\u{20d7}";
/// The least difference in red, green or blue at which one colour shows on another.
const LEAST_CONTRAST: f32 = 0.2;
/// The paper and the ink of the light theme and of the dark one.
const THEMES: [[[f32; 3]; 2]; 2] = [[[1.0; 3], [0.1; 3]], [[0.1; 3], [0.9; 3]]];

/// In em, rightwards and downwards from the top left corner of the formula's box.
#[derive(Clone, Copy, Default)]
pub struct Bounds {
    pub left: f64,
    pub right: f64,
    pub top: f64,
    pub bottom: f64,
}

impl Bounds {
    /// `None` for a blank.
    pub fn of(item: &DisplayItem) -> Option<Self> {
        let point = |x: f64, y: f64| Self { left: x, right: x, top: y, bottom: y };
        let between = |x, y, right, bottom| Some(point(x, y).with(point(right, bottom)));
        match *item {
            DisplayItem::GlyphPath { x, y, scale, ref font, char_code, .. } => {
                let c = char::from_u32(char_code).filter(|c| !c.is_whitespace())?;
                let [width, height, depth] = match FontId::parse(font).and_then(|id| get_char_metrics(id, char_code)) {
                    Some(known) => [known.width, known.height, known.depth],
                    None => {
                        let guess = fallback::metrics(c);
                        [guess.width, guess.height, guess.depth]
                    }
                };
                // The box of an accent reaches down to its baseline, over the letter.
                let depth = if ACCENTS.contains(c) { ACCENT_HEIGHT - height } else { depth };
                between(x, y - scale * height, x + scale * width, y + scale * depth)
            }
            DisplayItem::Line { x, y, width, thickness, .. } => {
                between(x, y - thickness / 2.0, x + width, y + thickness / 2.0)
            }
            DisplayItem::Rect { x, y, width, height, .. } => between(x, y, x + width, y + height),
            DisplayItem::Path { x: left, y: top, ref commands, .. } => {
                let end = |command: &PathCommand| match *command {
                    PathCommand::MoveTo { x, y }
                    | PathCommand::LineTo { x, y }
                    | PathCommand::QuadTo { x, y, .. }
                    | PathCommand::CubicTo { x, y, .. } => (x.abs() <= LONGEST_PATH).then(|| point(left + x, top + y)),
                    PathCommand::Close => None,
                };
                commands.iter().filter_map(end).reduce(Self::with)
            }
        }
    }

    pub fn around(items: &[DisplayItem]) -> Option<Self> {
        items.iter().filter_map(Self::of).reduce(Self::with)
    }

    fn with(self, other: Self) -> Self {
        let (left, right) = (self.left.min(other.left), self.right.max(other.right));
        Self { left, right, top: self.top.min(other.top), bottom: self.bottom.max(other.bottom) }
    }

    pub fn meets(self, other: Self) -> bool {
        self.left < other.right && other.left < self.right && self.top < other.bottom && other.top < self.bottom
    }

    pub fn holds(self, other: Self) -> bool {
        self.left <= other.left && other.right <= self.right && self.top <= other.top && other.bottom <= self.bottom
    }
}

pub fn colour(item: &DisplayItem) -> Color {
    use DisplayItem::*;
    let (GlyphPath { color, .. } | Line { color, .. } | Rect { color, .. } | Path { color, .. }) = item;
    *color
}

/// Whether the colour shows on that ground, or else on the paper, in both themes. Black stands for the theme's ink.
pub fn shows(colour: Color, ground: Option<Color>) -> bool {
    THEMES.into_iter().all(|[paper, ink]| {
        let over = |under: [f32; 3], colour: Color| {
            let own = if colour == Color::BLACK { ink } else { [colour.r, colour.g, colour.b] };
            [0, 1, 2].map(|part| under[part] + colour.a * (own[part] - under[part]))
        };
        let ground = ground.map_or(paper, |ground| over(paper, ground));
        over(ground, colour).iter().zip(ground).any(|(own, ground)| (own - ground).abs() >= LEAST_CONTRAST)
    })
}

/// If the nodes draw outside the box that TeX gives them: the same with room for all of it. So no formula can
/// cover what stands near it, by `\llap`, `\smash` or a negative `\kern`.
pub fn padded(nodes: &[ParseNode], nominal: &LayoutBox, list: &DisplayList) -> Option<Vec<ParseNode>> {
    let ink = Bounds::around(&list.items)?.with(Bounds::default());
    // The list is already as high as its ink. It is wider than the box only if that has no width, on either side.
    let (taller, deeper, wider) =
        (list.height - nominal.height, list.depth - nominal.depth, list.width - nominal.width);
    let [left, right] = [wider - ink.left, wider + (ink.right - list.width).max(0.0)];
    if nominal.width >= 0.0 && [left, right, taller, deeper].iter().all(|length| *length <= MOST_OVERHANG) {
        return None;
    }
    let (mode, loc, em) = (Mode::Math, || None, |number| Measurement { number, unit: "em".into() });
    let (shift, height) = (Some(em(-list.depth)), em(list.total_height()));
    let strut = ParseNode::Rule { mode, shift, width: em(1.0), height, loc: loc() };
    Some(vec![
        ParseNode::Kern { mode, dimension: em(left), loc: loc() },
        ParseNode::OrdGroup { mode, body: nodes.to_vec(), semisimple: None, loc: loc() },
        ParseNode::Kern { mode, dimension: em(right), loc: loc() },
        ParseNode::VPhantom { mode, body: strut.into(), loc: loc() },
    ])
}
