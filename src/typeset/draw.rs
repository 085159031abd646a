//! A display list as SVG elements, in thousandths of an em from the left end of the baseline.

use std::fmt::Write;

use ratex_font::{FontId, katex_ttf_glyph_char};
use ratex_types::color::Color;
use ratex_types::display_item::{DisplayItem, DisplayList};
use ratex_types::path_command::PathCommand;

use super::fonts::Font;
use super::{escape, fallback};

/// In em: the dashes and gaps of a dashed rule, and the width of a path that is not filled.
pub const DASH: f64 = 0.16;
pub const PATH_WIDTH: f64 = 0.04;

pub fn units(em: f64) -> i64 {
    (em * 1000.0).round() as i64
}

/// The character under which the named font keeps a glyph.
pub fn character(font: &str, code: u32) -> char {
    katex_ttf_glyph_char(FontId::parse(font).unwrap_or(FontId::MainRegular), code)
}

/// The parts of a stretched arrow overlap and wind both ways, so each is filled by itself.
pub fn parts(commands: &[PathCommand]) -> impl Iterator<Item = &[PathCommand]> {
    commands.chunk_by(|_, next| !matches!(next, PathCommand::MoveTo { .. }))
}

/// Consecutive glyphs that can share one `<text>`.
struct GlyphRun {
    font: &'static Font,
    size: i64,
    y: i64,
    colour: Color,
    /// Whether the reader's font draws it. The browser then shapes the run, which joins Arabic
    /// letters and orders Hebrew words, and fits it between `xs[0]` and `end`.
    is_foreign: bool,
    text: String,
    xs: Vec<i64>,
    end: i64,
}

/// Collects elements. Text takes a font size of 1000 and its fill from the enclosing group.
#[derive(Default)]
pub struct TexCanvas {
    markup: String,
    run: Option<GlyphRun>,
}

impl TexCanvas {
    pub fn finish(mut self) -> String {
        self.end_run();
        self.markup
    }

    /// Draws the list with its left edge at `left`.
    pub fn list(&mut self, list: &DisplayList, left: f64) {
        for item in &list.items {
            match item {
                DisplayItem::GlyphPath { x, y, scale, font, char_code, color } => {
                    let c = character(font, *char_code);
                    self.glyph(c, Font::named(font), [left + x, y - list.height], *scale, *color);
                }
                DisplayItem::Line { x, y, width, thickness, color, dashed } => {
                    self.end_run();
                    let [x, y, width, thickness] = [left + x, y - list.height, *width, *thickness].map(units);
                    let dashes = if *dashed { format!(" stroke-dasharray=\"{}\"", units(DASH)) } else { String::new() };
                    let stroke = format!("stroke=\"{}\" stroke-width=\"{thickness}\"", paint(*color));
                    let _ = write!(self.markup, "<path d=\"M{x} {y}h{width}\" {stroke}{dashes}/>");
                }
                DisplayItem::Rect { x, y, width, height, color } => {
                    self.end_run();
                    let [x, y, width, height] = [left + x, y - list.height, *width, *height].map(units);
                    let _ = write!(self.markup, "<path d=\"M{x} {y}h{width}v{height}H{x}z\"{}/>", fill(*color));
                }
                DisplayItem::Path { x, y, commands, fill, color } => {
                    self.path(commands, [left + x, y - list.height], *fill, *color);
                }
            }
        }
    }

    fn glyph(&mut self, c: char, font: &'static Font, [x, y]: [f64; 2], scale: f64, colour: Color) {
        let known = font.advance(c);
        let advance = scale * known.unwrap_or_else(|| fallback::metrics(c).width);
        if c.is_whitespace() {
            return;
        }
        let (end, size, x, y, is_foreign) = (units(x + advance), units(scale), units(x), units(y), known.is_none());
        let continues = self.run.as_ref().is_some_and(|run| {
            let is_alike = run.font.class == font.class && (run.size, run.y, run.colour) == (size, y, colour);
            is_alike && run.is_foreign == is_foreign && (!is_foreign || (-2..size * 2 / 5).contains(&(x - run.end)))
        });
        if !continues {
            self.end_run();
        }
        let empty = GlyphRun { font, size, y, colour, is_foreign, text: String::new(), xs: Vec::new(), end: x };
        let run = self.run.get_or_insert(empty);
        // A gap of a word space becomes one, so that the text can be copied and found.
        if (size / 5..size * 2 / 5).contains(&(x - run.end)) && run.text.ends_with(char::is_alphabetic) {
            run.text.push(' ');
            run.xs.push(run.end);
        }
        run.text.push(c);
        run.xs.push(x);
        run.end = end;
    }

    fn end_run(&mut self) {
        let Some(run) = self.run.take() else { return };
        let out = &mut self.markup;
        let _ = write!(out, "<text class=\"{}\" x=\"{}", run.font.class, run.xs[0]);
        if !run.is_foreign {
            run.xs[1..].iter().for_each(|x| _ = write!(out, " {x}"));
        } else if run.xs.len() > 1 {
            let _ = write!(out, "\" lengthAdjust=\"spacingAndGlyphs\" textLength=\"{}", run.end - run.xs[0]);
        }
        if run.y != 0 {
            let _ = write!(out, "\" y=\"{}", run.y);
        }
        if run.size != 1000 {
            let _ = write!(out, "\" font-size=\"{}", run.size);
        }
        let _ = write!(out, "\"{}>{}</text>", fill(run.colour), escape(&run.text));
    }

    fn path(&mut self, commands: &[PathCommand], [left, top]: [f64; 2], is_filled: bool, colour: Color) {
        self.end_run();
        for part in parts(commands) {
            self.markup.push_str("<path d=\"");
            for command in part {
                let (letter, points): (char, &[(f64, f64)]) = match *command {
                    PathCommand::MoveTo { x, y } => ('M', &[(x, y)]),
                    PathCommand::LineTo { x, y } => ('L', &[(x, y)]),
                    PathCommand::QuadTo { x1, y1, x, y } => ('Q', &[(x1, y1), (x, y)]),
                    PathCommand::CubicTo { x1, y1, x2, y2, x, y } => ('C', &[(x1, y1), (x2, y2), (x, y)]),
                    PathCommand::Close => ('Z', &[]),
                };
                self.markup.push(letter);
                points.iter().for_each(|(x, y)| _ = write!(self.markup, "{} {} ", units(left + x), units(top + y)));
            }
            let _ = match is_filled {
                true => write!(self.markup, "\"{}/>", fill(colour)),
                false => write!(
                    self.markup,
                    "\" fill=\"none\" stroke=\"{}\" stroke-width=\"{}\"/>",
                    paint(colour),
                    units(PATH_WIDTH)
                ),
            };
        }
    }
}

/// Black is the layout's default, and follows the theme.
fn paint(colour: Color) -> String {
    if colour == Color::BLACK {
        return "currentColor".into();
    }
    let [r, g, b, a] = [colour.r, colour.g, colour.b, colour.a].map(|part| (part * 255.0).round() as u8);
    format!("#{r:02x}{g:02x}{b:02x}{a:02x}")
}

fn fill(colour: Color) -> String {
    if colour == Color::BLACK { String::new() } else { format!(" fill=\"{}\"", paint(colour)) }
}
