//! Typeset text of a given size.

use super::backend::{Lettering, UNITS_PER_PIXEL};
use super::geometry::Pixel;
use crate::diagnostic::Result;
use crate::exhibit::figure::Colour;
use crate::typeset::{self, Label, Segment};

/// The height of a capital, in em. Text is centred on its capitals, so that a row of labels shares a baseline.
const CAPITAL: f64 = 0.68;

#[derive(Clone, Debug)]
pub struct Text {
    label: Label,
    size: f64,
}

impl Text {
    /// Plain text with `$maths$`, at `size` pixels to the em.
    pub fn new(text: &str, size: f64) -> Result<Self> {
        Ok(Self { label: typeset::label(text)?, size })
    }

    /// The text broken into lines of at most this width, between words and outside maths.
    pub fn wrapped(text: &str, size: f64, width: f64) -> Result<Vec<Self>> {
        let whole = Self::new(text, size)?;
        if whole.width() <= width * 1.08 {
            return Ok(vec![whole.within(width)]);
        }
        let mut lines: Vec<String> = Vec::new();
        for word in words(text) {
            match lines.last_mut() {
                Some(line) if Self::new(&format!("{line} {word}"), size)?.width() <= width => {
                    *line += &format!(" {word}")
                }
                _ => lines.push(word),
            }
        }
        lines.iter().map(|line| Ok(Self::new(line, size)?.within(width))).collect()
    }

    /// The text, made smaller if it is wider than this.
    pub fn within(self, width: f64) -> Self {
        Self { size: self.size * (width / self.width()).min(1.0), ..self }
    }

    pub fn width(&self) -> f64 {
        self.label.width * self.size
    }

    pub fn height(&self) -> f64 {
        let beyond = (self.label.height - CAPITAL).max(self.label.depth).max(0.08);
        (CAPITAL + 2.0 * beyond) * self.size
    }

    /// A single symbol stands upright beside an upright axis; anything longer reads upwards.
    pub fn is_short(&self) -> bool {
        self.width() < 1.5 * self.size
    }

    /// The room that it takes beside such an axis.
    pub fn side_width(&self) -> f64 {
        if self.is_short() { self.width() } else { self.height() }
    }

    /// Whether it was made smaller than this.
    pub fn is_below(&self, size: f64) -> bool {
        self.size < size
    }

    pub fn size(&self) -> Pixel {
        [self.width(), self.height()]
    }

    /// From its centre to the start of its baseline.
    pub fn origin(&self) -> Pixel {
        [-self.width() / 2.0, CAPITAL * self.size / 2.0]
    }

    pub fn lettering(&self, colour: Colour) -> Lettering {
        let scale = ((self.size * UNITS_PER_PIXEL * 100.0).round() / 1e5) as f32;
        Lettering { label: self.label.clone(), scale, colour, is_turned: false, is_haloed: false }
    }
}

fn words(text: &str) -> Vec<String> {
    let (mut words, mut word) = (Vec::new(), String::new());
    for segment in typeset::segments(text) {
        match segment {
            Segment::Maths(tex) => word += &format!("${tex}$"),
            Segment::Text(text) => text.chars().for_each(|c| match c {
                ' ' => words.push(std::mem::take(&mut word)),
                '$' => word.push_str("\\$"),
                _ => word.push(c),
            }),
        }
    }
    words.push(word);
    words
}
