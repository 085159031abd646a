//! Formulas, written anew from their parsed trees.
//!
//! The parser has expanded every macro, so what an author defined or typed never reaches LaTeX.
//! Each command that is written is named in this folder, or is a symbol in the parser's table.

mod arrays;
mod lines;
mod nodes;
mod symbols;

pub use arrays::guard;
pub use lines::{Display, Fitter};
pub use symbols::symbol;
