//! A display list as filled outlines, for files that must need no font.
//!
//! A character that its KaTeX font lacks is made of a letter and an accent where it can be, and is
//! otherwise taken from DejaVu Serif, which has Latin, Greek, Cyrillic and many signs, or from another KaTeX font.

use std::sync::LazyLock;

use ratex_types::color::Color;
use ratex_types::display_item::{DisplayItem, DisplayList};
use ratex_types::path_command::PathCommand;
use skrifa::outline::pen::PathStyle;
use skrifa::outline::{DrawSettings, OutlinePen};
use skrifa::prelude::Size;
use skrifa::{FontRef, MetadataProvider};
use tiny_skia::{Path, PathBuilder, Point, Rect, Stroke, StrokeDash, Transform};
use unicode_normalization::UnicodeNormalization;

use super::draw::{DASH, PATH_WIDTH, character, parts, units};
use super::fallback;
use super::fonts::{FONTS, Font, advance_and_em};

/// Combining marks, and the glyphs of the upright font that show them over a small letter.
const ACCENTS: [(char, char); 12] = [
    ('\u{300}', 'ˋ'),
    ('\u{301}', 'ˊ'),
    ('\u{302}', 'ˆ'),
    ('\u{303}', '˜'),
    ('\u{304}', 'ˉ'),
    ('\u{306}', '˘'),
    ('\u{307}', '˙'),
    ('\u{308}', '¨'),
    ('\u{30a}', '˚'),
    ('\u{30b}', '˝'),
    ('\u{30c}', 'ˇ'),
    ('\u{327}', '¸'),
];
/// The top of a round small letter in the KaTeX fonts.
const SMALL_LETTER: f32 = 450.0;
/// The factors that bring DejaVu's small letters and its capitals to the height of KaTeX's.
const SMALL_SHRINK: f32 = 0.85;
const CAPITAL_SHRINK: f32 = 0.94;

/// One glyph, rule or stretched sign, to be filled by the non-zero rule.
pub struct Outline {
    /// In thousandths of an em, with y running down. Equal glyphs have equal paths.
    pub path: Path,
    /// A scaling and a shift, to thousandths of an em from the left end of the label's baseline.
    pub place: Transform,
    /// Red, green, blue and opacity, if the TeX gives a colour.
    pub colour: Option<[u8; 4]>,
    /// The character that no font has, if this is the box that stands for it.
    pub missing: Option<char>,
}

/// The outlines of a list whose left edge is at `left`.
pub fn of(list: &DisplayList, left: f64) -> Vec<Outline> {
    let mut outlines = Vec::new();
    let mut add = |path: Option<Path>, [x, y]: [f64; 2], scale: f64, colour: &Color, missing| {
        let [x, y, scale] = [length(left + x), length(y - list.height), scale as f32];
        let place = Transform::from_row(scale, 0.0, 0.0, scale, x, y);
        let rgba = [colour.r, colour.g, colour.b, colour.a].map(|part| (part * 255.0).round() as u8);
        let colour = (*colour != Color::BLACK).then_some(rgba);
        outlines.extend(path.map(|path| Outline { path, place, colour, missing }));
    };
    for item in &list.items {
        match item {
            DisplayItem::GlyphPath { x, y, scale, font, char_code, color } => {
                let c = character(font, *char_code);
                match glyph(c, Font::named(font)) {
                    Some(shape) => add(shape.finish(), [*x, *y], *scale, color, None),
                    None => add(empty_box(c), [*x, *y], *scale, color, Some(c)),
                }
            }
            DisplayItem::Line { x, y, width, thickness, color, dashed } => {
                let line = path(&[PathCommand::MoveTo { x: 0.0, y: 0.0 }, PathCommand::LineTo { x: *width, y: 0.0 }]);
                let dashes = StrokeDash::new(vec![length(DASH); 2], 0.0).filter(|_| *dashed);
                let line = dashes.and_then(|dashes| line.as_ref()?.dash(&dashes, 1.0)).or(line);
                add(widened(line, *thickness), [*x, *y], 1.0, color, None);
            }
            DisplayItem::Rect { x, y, width, height, color } => {
                let rect = Rect::from_xywh(0.0, 0.0, length(*width), length(*height));
                add(rect.map(PathBuilder::from_rect), [*x, *y], 1.0, color, None);
            }
            DisplayItem::Path { x, y, commands, fill, color } => {
                for part in parts(commands).map(path) {
                    add(if *fill { part } else { widened(part, PATH_WIDTH) }, [*x, *y], 1.0, color, None);
                }
            }
        }
    }
    outlines
}

fn length(em: f64) -> f32 {
    units(em) as f32
}

fn widened(line: Option<Path>, width: f64) -> Option<Path> {
    line?.stroke(&Stroke { width: length(width), ..Stroke::default() }, 1.0)
}

fn path(commands: &[PathCommand]) -> Option<Path> {
    let mut path = PathBuilder::new();
    for command in commands {
        match *command {
            PathCommand::MoveTo { x, y } => path.move_to(length(x), length(y)),
            PathCommand::LineTo { x, y } => path.line_to(length(x), length(y)),
            PathCommand::QuadTo { x1, y1, x, y } => path.quad_to(length(x1), length(y1), length(x), length(y)),
            PathCommand::CubicTo { x1, y1, x2, y2, x, y } => {
                path.cubic_to(length(x1), length(y1), length(x2), length(y2), length(x), length(y));
            }
            PathCommand::Close => path.close(),
        }
    }
    path.finish()
}

/// `None` if no font has the character. A space has an empty shape.
fn glyph(c: char, font: &'static Font) -> Option<PathBuilder> {
    if c.is_whitespace() {
        return Some(PathBuilder::new());
    }
    let own = font.face().and_then(|face| traced(face, c)).map(|(shape, _)| shape);
    let invisible = || (fallback::metrics(c).width == 0.0).then(PathBuilder::new);
    own.or_else(|| accented(c, font)).or_else(|| borrowed(c)).or_else(invisible)
}

fn accented(c: char, font: &'static Font) -> Option<PathBuilder> {
    let [letter, mark] = c.nfd().collect::<Vec<_>>()[..] else { return None };
    let (_, accent) = *ACCENTS.iter().find(|(combining, _)| *combining == mark)?;
    let (mut shape, width) = traced(font.face()?, if letter == 'i' { 'ı' } else { letter })?;
    let top = -shape.clone().finish()?.bounds().top();
    let rise = if accent == '¸' { 0.0 } else { (top - SMALL_LETTER).max(0.0) };
    let (accent, accent_width) = traced(Font::upright().face()?, accent)?;
    shape.push_path(&accent.finish()?.transform(Transform::from_translate((width - accent_width) / 2.0, -rise))?);
    Some(shape)
}

/// Another font's glyph, in the width that the layout has left for it.
fn borrowed(c: char) -> Option<PathBuilder> {
    static DEJAVU: LazyLock<Option<FontRef>> = LazyLock::new(|| FontRef::new(dejavu::serif_condensed::regular()).ok());
    let shrink = if c.is_lowercase() { SMALL_SHRINK } else { CAPITAL_SHRINK };
    let mut faces =
        DEJAVU.iter().map(|face| (face, shrink)).chain(FONTS.iter().filter_map(|font| Some((font.face()?, 1.0))));
    let ((shape, width), up) = faces.find_map(|(face, up)| Some((traced(face, c)?, up)))?;
    let room = length(fallback::metrics(c).width);
    let across = if width > room && room > 0.0 { room / width } else { 1.0 };
    let fit = Transform::from_row(across, 0.0, 0.0, up, (room - across * width) / 2.0, 0.0);
    let mut fitted = PathBuilder::new();
    shape.finish().and_then(|shape| shape.transform(fit)).inspect(|shape| fitted.push_path(shape));
    Some(fitted)
}

fn empty_box(c: char) -> Option<Path> {
    let room = fallback::metrics(c);
    let rect = Rect::from_ltrb(length(0.15 * room.width), -length(room.height), length(0.85 * room.width), 0.0);
    widened(rect.map(PathBuilder::from_rect), PATH_WIDTH)
}

/// The character's shape and its advance, if the font has it.
fn traced(face: &FontRef, c: char) -> Option<(PathBuilder, f32)> {
    let (advance, em) = advance_and_em(face, c)?;
    let mut tracer = Tracer { path: PathBuilder::new(), start: None, scale: 1000.0 / f32::from(em) };
    let settings = DrawSettings::from(Size::unscaled()).with_path_style(PathStyle::HarfBuzz);
    face.outline_glyphs().get(face.charmap().map(c)?)?.draw(settings, &mut tracer).ok()?;
    Some((tracer.path, tracer.scale * f32::from(advance)))
}

/// Turns a font's units, in which y runs up, into ours.
struct Tracer {
    path: PathBuilder,
    /// Of the contour in hand.
    start: Option<Point>,
    scale: f32,
}

impl OutlinePen for Tracer {
    fn move_to(&mut self, x: f32, y: f32) {
        self.path.move_to(self.scale * x, -self.scale * y);
        self.start = self.path.last_point();
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.path.line_to(self.scale * x, -self.scale * y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        let [x1, y1, x, y] = [x1, -y1, x, -y].map(|length| self.scale * length);
        self.path.quad_to(x1, y1, x, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        let [x1, y1, x2, y2, x, y] = [x1, -y1, x2, -y2, x, -y].map(|length| self.scale * length);
        self.path.cubic_to(x1, y1, x2, y2, x, y);
    }

    fn close(&mut self) {
        if let Some(start) = self.start.filter(|start| self.path.last_point() != Some(*start)) {
            self.path.line_to(start.x, start.y);
        }
        self.path.close();
    }
}
