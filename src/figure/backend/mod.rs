//! What a canvas is drawn onto. Each back end is one of plotters' `DrawingBackend`s.

mod css;
mod pdf;
mod png;
mod print;
mod svg;

use std::convert::Infallible;

use plotters_backend::{BackendCoord, DrawingBackend, DrawingErrorKind};

pub use css::page_css;
pub use pdf::Pdf;
pub use png::Png;
pub use print::Print;
pub use svg::Svg;

use super::style::Paint;
use crate::exhibit::figure::Colour;
use crate::typeset::Label;

/// Plotters takes whole coordinates, so back ends are given tenths of a pixel.
pub const UNITS_PER_PIXEL: f64 = 10.0;
/// The width of the line round haloed text, in thousandths of an em.
const HALO: f32 = 260.0;

/// The back ends write to memory, and never fail.
type Drawn = Result<(), DrawingErrorKind<Infallible>>;

/// What figures need and plotters' interface cannot say.
pub trait Backend: DrawingBackend<ErrorType = Infallible> {
    /// Announces the paint of the next shape. A plotters style is a fixed colour and a width; a paint
    /// also has dashes, may be hollow, and follows a page's theme.
    fn with_paint(&mut self, paint: Paint) -> &mut Self;

    /// Typeset text, whose baseline starts at `origin`.
    fn draw_label(&mut self, lettering: &Lettering, origin: BackendCoord) -> Drawn;

    /// Fills what an odd number of the rings surround.
    fn fill_rings(&mut self, rings: &[Vec<BackendCoord>], paint: &Paint) -> Drawn {
        // One polygon visits every ring and returns the way it came, which encloses nothing more.
        self.fill_polygon(rings.iter().flat_map(|ring| ring.iter().copied().chain([ring[0], rings[0][0]])), paint)
    }
}

#[derive(Clone)]
pub struct Lettering {
    pub label: Label,
    /// From the label's thousandths of an em to the back end's units.
    pub scale: f32,
    pub colour: Colour,
    /// It reads upwards.
    pub is_turned: bool,
    /// It has a rim of the page's background, which keeps it legible across lines.
    pub is_haloed: bool,
}

pub fn units(pixels: f64) -> i32 {
    (pixels * UNITS_PER_PIXEL).round() as i32
}

/// The corners of the square that plotters calls a pixel.
fn unit_square((x, y): BackendCoord) -> [BackendCoord; 4] {
    [(x, y), (x + 1, y), (x + 1, y + 1), (x, y + 1)]
}
