//! TeX to SVG, as text in the KaTeX fonts, and a figure's labels to outlines too.

pub mod breaks;
mod commands;
mod draw;
mod environments;
mod error;
mod escape;
mod fallback;
pub mod fonts;
mod formula;
mod ink;
mod inserts;
mod label;
mod macros;
mod outline;
mod spoken;
mod subset;

pub use environments::group;
pub use error::TexError;
pub use escape::escape;
pub use formula::{LONGEST_FORMULA, Mode, ParsedTex, formula};
pub use inserts::{Showing, mark};
pub use label::{Label, Segment, label, plain_text, segments};
pub use macros::{AddedMacros, SymbolFault, may_define};
pub use outline::Outline;
