//! A limit on the size of formulas, which sums and substitutions can multiply.

use super::formula::Formula;
use crate::diagnostic::{Diagnostic, Result};

/// The most numbers, names and operations in one formula, which also bounds the recursion over it.
const MOST_IN_FORMULA: usize = 20_000;
const MOST_IN_FILE: usize = 1_000_000;

/// Counts the parts of formulas as they are made.
#[derive(Default)]
pub struct Budget {
    in_formula: usize,
    in_file: usize,
}

impl Budget {
    pub fn start_formula(&mut self) {
        self.in_formula = 0;
    }

    pub fn spend(&mut self, parts: usize) -> Result<()> {
        self.in_formula += parts;
        self.in_file += parts;
        let (what, limit) = match () {
            _ if self.in_formula > MOST_IN_FORMULA => ("this formula passes", MOST_IN_FORMULA),
            _ if self.in_file > MOST_IN_FILE => ("the formulas pass", MOST_IN_FILE),
            _ => return Ok(()),
        };
        Err(Diagnostic::mistake(format!("written out, {what} the limit of {limit} operations")))
    }

    pub fn copy(&mut self, formula: &Formula) -> Result<Formula> {
        self.spend(formula.descendants().count()).map(|()| formula.clone())
    }
}
