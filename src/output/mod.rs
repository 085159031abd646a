//! What the two writers of an evaluated report, `site` and `export`, both need.

mod columns;
pub mod filter;
mod folder;
mod formulas;
mod macros;
pub mod printed;
mod record;
mod tally;
mod turn;

pub use columns::{Column, columns, decimals, number_in};
pub use folder::{Files, Folder};
pub use formulas::Formula;
pub use macros::Macros;
pub use tally::Tally;
