//! The ground that a value stands on.

use serde::{Deserialize, Serialize};

use super::{Number, Record, Value};

/// From the strongest ground to the weakest, so that the weaker of two is their `max`.
///
/// A number, a text and a truth each have one. That of a list or table says only how well it is known
/// to be complete; its members have their own.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Basis {
    /// Rational or interval arithmetic.
    #[default]
    Proof,
    /// An error estimate.
    Estimate,
    /// A search, which may have missed something.
    Search,
    /// A formula tried at points.
    Samples,
    /// A search that is known to have a gap. A number with this basis counts what was found, so it is a lower bound.
    Incomplete,
}

impl Basis {
    /// Those that a claim can have.
    pub const OF_CLAIMS: [Self; 4] = [Self::Proof, Self::Estimate, Self::Search, Self::Samples];

    pub fn name(self) -> &'static str {
        match self {
            Basis::Proof => "proof",
            Basis::Estimate => "estimate",
            Basis::Search | Basis::Incomplete => "search",
            Basis::Samples => "samples",
        }
    }

    /// The basis of a conclusion that holds whatever a gap may hide.
    pub fn despite_gaps(self) -> Self {
        if self == Basis::Incomplete { Basis::Search } else { self }
    }
}

impl Value {
    /// The value with this basis. A list's members keep theirs, and a record has none.
    pub fn on(mut self, basis: Basis) -> Self {
        self.set_basis(basis);
        self
    }

    pub fn set_basis(&mut self, new: Basis) {
        match self {
            Value::Number(Number { basis, .. }) | Value::Text(_, basis) | Value::Bool(_, basis) => *basis = new,
            Value::List(_, basis) => *basis = new,
            Value::Table(table) => table.basis = new,
            Value::Date(date) => date.days.basis = new,
            Value::Record(_) | Value::Unknown(_) | Value::Missing(_) | Value::Deferred(_) => {}
        }
    }

    /// How well a list or table is known to be complete.
    pub fn completeness(&self) -> Basis {
        match self {
            Value::List(_, basis) => *basis,
            Value::Table(table) => table.basis,
            _ => Basis::Proof,
        }
    }

    /// The weakest basis of a number, text or truth anywhere in the value.
    pub fn basis(&self) -> Basis {
        match self {
            Value::Number(Number { basis, .. }) | Value::Text(_, basis) | Value::Bool(_, basis) => *basis,
            Value::List(items, _) => items.iter().map(Value::basis).max().unwrap_or_default(),
            Value::Record(record) => record.0.iter().map(|(_, field)| field.basis()).max().unwrap_or_default(),
            Value::Table(table) => table.rows.iter().flatten().map(Value::basis).max().unwrap_or_default(),
            Value::Date(date) => date.days.basis,
            Value::Unknown(_) | Value::Missing(_) | Value::Deferred(_) => Basis::Proof,
        }
    }
}

impl Record {
    /// Says that the lists in these fields are known to have a gap.
    pub fn mark_incomplete(&mut self, names: &[&str]) {
        let fields = self.0.iter_mut().filter(|(name, _)| names.contains(&name.as_str()));
        fields.for_each(|(_, list)| list.set_basis(Basis::Incomplete));
    }
}
