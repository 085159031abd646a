//! Plain descriptions of what a directive shows. They know no HTML and no SVG.

pub mod claim;
pub mod figure;
mod table;

use serde::{Deserialize, Serialize};

pub use claim::{Claim, Matched, Verdict};
pub use figure::Figure;
pub use table::{Cell, Grid};

/// One thing on the page. A directive's `label` and `caption` go to the first exhibit that suits
/// the label (`fig-`, `tbl-`, `eq-`); without a label, to the first figure, else the first table.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Exhibit {
    Figure(Figure),
    Table(Grid),
    /// Display maths, in TeX.
    Equations(String),
    /// The verdict table.
    Claims(Vec<Claim>),
    /// A remark in plain text with `$maths$`, such as why a list is empty.
    Note(String),
}
