//! The `cases` directive.

use super::{Computed, Context, Kind, Options};
use crate::diagnostic::{Diagnostic, Result};
use crate::exhibit::Exhibit;

pub static KIND: Kind = Kind { name: "cases", options: &[], drawing_options: &[], compute, show };

fn compute(options: &Options, _context: &dyn Context) -> Result<Computed> {
    Err(Diagnostic::failure("this kind of directive cannot be computed").at(options.span))
}

fn show(_options: &Options, _computed: &Computed, _context: &dyn Context) -> Result<Vec<Exhibit>> {
    Ok(Vec::new())
}

/// The name of the row of a case table that holds this value.
pub fn case_at(cases: crate::value::Value, _value: &crate::value::Number) -> Result<crate::value::Value> {
    Err(cases.instead_of("a case table"))
}
