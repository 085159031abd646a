//! How things are painted: the colours, widths and dashes that all back ends share.

use plotters::style::colors::colormaps::ViridisRGB;
use plotters::style::{BLACK, Color, WHITE};
use plotters_backend::{BackendColor, BackendStyle};

use super::backend::units;
use crate::exhibit::figure::{Colour, Line, Weight};

/// Okabe and Ito's colour-blind-safe set without its yellow, then two of Paul Tol's; each for a
/// light page and, brightened, for a dark one.
pub const PALETTE: [[u32; 2]; 8] = [
    [0x0072b2, 0x5ab0ee],
    [0xd55e00, 0xff8a4c],
    [0x009e73, 0x35c99b],
    [0xc2609a, 0xe596c4],
    [0xe69f00, 0xf2bd42],
    [0x56b4e9, 0xa5dcf7],
    [0x8a8a25, 0xc2c25a],
    [0x882255, 0xe0668f],
];
const GREY: [u32; 2] = [0x80858c, 0x9aa0a8];

/// Sizes of text, in pixels.
pub const TICK_SIZE: f64 = 12.5;
pub const LABEL_SIZE: f64 = 13.0;
pub const AXIS_SIZE: f64 = 14.5;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Pen {
    pub colour: Colour,
    pub line: Line,
    pub weight: Weight,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Paint {
    Pen(Pen),
    Solid(Colour),
    Tint(Colour),
    /// Filled with the page's background, and outlined.
    Hollow(Colour),
    /// A line that should hardly be noticed.
    Faint,
    /// A wider line in the page's background, which sets off the line drawn on it.
    Rim(Weight),
    /// A white line, and the shadow under it, which show on a heat map whatever the page's theme.
    White(Line),
    Shadow,
    /// An area in the page's background.
    Paper,
    /// An area in a heat map's colour, from the lowest (0) to the highest (255).
    Heat(u8),
}

impl Pen {
    pub fn new(colour: Colour) -> Self {
        Self { colour, ..Self::default() }
    }

    pub fn thin(colour: Colour) -> Self {
        Self { weight: Weight::Thin, ..Self::new(colour) }
    }
}

impl From<Pen> for Paint {
    fn from(pen: Pen) -> Self {
        Paint::Pen(pen)
    }
}

/// The stretches of viridis that stand out from a light page and from a dark one.
const ORDERED: [[f64; 2]; 2] = [[0.0, 0.82], [0.33, 1.0]];

pub type Rgb = (u8, u8, u8);

fn viridis(place: u8, [from, to]: [f64; 2]) -> Rgb {
    ViridisRGB::get_color(from + (to - from) * f64::from(place) / 255.0).rgb()
}

/// A colour on a light page and on a dark one.
pub fn shades(colour: Colour) -> [Rgb; 2] {
    let parts = |code: u32| ((code >> 16) as u8, (code >> 8) as u8, code as u8);
    match colour {
        Colour::Ink => [BLACK.rgb(), WHITE.rgb()],
        Colour::Grey => GREY.map(parts),
        Colour::Series(index) => PALETTE[index % PALETTE.len()].map(parts),
        Colour::Ordered(place) => ORDERED.map(|stretch| viridis(place, stretch)),
    }
}

impl Line {
    /// The lengths of dashes and gaps in turn, in pixels.
    pub(super) fn dashes(self) -> &'static [f64] {
        match self {
            Line::Solid => &[],
            Line::Dashed => &[5.5, 3.5],
            Line::Dotted => &[0.3, 4.0],
            Line::DashDotted => &[8.0, 2.5, 1.6, 2.5],
        }
    }

    pub(super) fn has_round_ends(self) -> bool {
        matches!(self, Line::Solid | Line::Dotted)
    }
}

impl Paint {
    pub fn line(self) -> Line {
        if let Paint::Pen(Pen { line, .. }) | Paint::White(line) = self { line } else { Line::Solid }
    }
}

/// A paint on white paper.
impl BackendStyle for Paint {
    fn color(&self) -> BackendColor {
        let (rgb, alpha) = match *self {
            Paint::Pen(Pen { colour, .. }) | Paint::Solid(colour) | Paint::Hollow(colour) => (shades(colour)[0], 1.0),
            Paint::Tint(colour) => (shades(colour)[0], 0.22),
            Paint::Faint => (BLACK.rgb(), 0.16),
            Paint::Shadow => (BLACK.rgb(), 0.55),
            Paint::Rim(_) | Paint::White(_) | Paint::Paper => (WHITE.rgb(), 1.0),
            Paint::Heat(place) => (viridis(place, [0.0, 1.0]), 1.0),
        };
        BackendColor { rgb, alpha }
    }

    fn stroke_width(&self) -> u32 {
        let pen = |weight: Weight| [0.8, 1.6, 2.3][weight as usize];
        let pixels = match *self {
            Paint::Pen(Pen { weight, .. }) => pen(weight),
            Paint::Faint => pen(Weight::Thin),
            Paint::White(_) => pen(Weight::Normal),
            Paint::Shadow => pen(Weight::Thick),
            Paint::Rim(weight) => [2.2, 3.2, 3.9][weight as usize],
            Paint::Hollow(_) => 1.3,
            Paint::Solid(_) | Paint::Tint(_) | Paint::Paper | Paint::Heat(_) => 0.0,
        };
        units(pixels) as u32
    }
}
