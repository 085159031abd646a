//! R0 as part of a model's value, and the matrices behind it.

use crate::directive::{Computed, Context};
use crate::exhibit::Exhibit;
use crate::expr::Term;
use crate::model::Model;
use crate::value::{Record, Value};

/// What an `infected` line adds to a model's names.
pub const DERIVED: [&str; 2] = ["R0", "disease_free"];

pub const METHOD: &str = "Spectral radius of the next-generation matrix at the disease-free equilibrium.";

pub fn closed_form(_model: &Model, _name: &str) -> Option<Term> {
    None
}

pub(super) fn add_to(record: &mut Record, _computed: &mut Computed, _model: &Model) {
    record.set("R0", Value::Unknown("it was not computed".into()));
}

pub(super) fn exhibits(_computed: &Computed, _model: &Model, _context: &dyn Context) -> Vec<Exhibit> {
    Vec::new()
}
