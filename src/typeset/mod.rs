//! TeX to SVG, as text in the KaTeX fonts.

mod breaks;
mod draw;
mod error;
mod escape;
mod fallback;
pub mod fonts;
mod formula;
mod label;
mod spoken;
mod subset;

pub use error::TexError;
pub use escape::escape;
pub use formula::{LONGEST_FORMULA, Mode, formula};
pub use label::{Label, Segment, label, plain_text, segments};
