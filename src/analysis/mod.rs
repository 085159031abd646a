//! What can be found out about a model. Knows no Markdown and no SVG.

pub mod audit;
pub mod branches;
pub mod cases;
pub mod characteristic;
pub mod classes;
pub mod curves;
pub mod cycles;
pub mod enclosure;
pub mod equilibria;
pub mod fit;
pub mod flows;
pub mod identity;
pub mod normal_form;
pub mod plane;
mod poincare;
pub mod portrait;
pub mod proofs;
pub mod reproduction;
pub mod scales;
mod summands;
pub mod trajectory;
pub mod uncertainty;
pub mod zeros;

use crate::model::System;

/// What was located on defining equations, and so can be found at nearby parameters without a new search.
pub trait SolveAgain: Sized {
    /// What gives it its scales and bounds.
    type Within;

    /// Its counterpart in a slightly different system, unless that is lost or ambiguous.
    fn solve_again(&self, system: &System, within: &Self::Within) -> Option<Self>;
}
