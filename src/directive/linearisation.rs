//! An equilibrium's `jacobian` and `characteristic`. Those of a large model are written out only where they are read.

use std::sync::Arc;

use crate::analysis::characteristic::characteristic;
use crate::analysis::equilibria::Equilibrium;
use crate::model::System;
use crate::value::{Deferred, Number, Record, SparseMatrix, Value};

pub const FIELDS: [&str; 2] = ["jacobian", "characteristic"];
/// With more states, or more entries in all the matrices, they would cost more time and room than the rest.
const MOST_STATES: usize = 10;
const MOST_ENTRIES: usize = 2_500;

/// Adds the two fields to the record of one of `count` equilibria.
pub fn added(record: Record, system: &System, equilibrium: &Equilibrium, count: usize) -> Record {
    let n = system.state_count();
    let z = system.point_of(&equilibrium.state);
    let entries = system.jacobian_entries(&z).filter(|(_, column, _)| *column < n).collect();
    let matrix = Arc::new(SparseMatrix { size: n, entries, has_derivatives: z.len() > n });
    let field = |deferred: Deferred| match () {
        _ if equilibrium.eigenvalues.is_empty() => {
            Value::Unknown("the rates have no derivative at this equilibrium".into())
        }
        _ if n <= MOST_STATES && count * n * n <= MOST_ENTRIES => written_out(&deferred),
        _ => Value::Deferred(deferred),
    };
    record
        .with(FIELDS[0], field(Deferred::Rows(matrix.clone())))
        .with(FIELDS[1], field(Deferred::Characteristic(matrix)))
}

pub fn written_out(deferred: &Deferred) -> Value {
    let (Deferred::Rows(matrix) | Deferred::Characteristic(matrix)) = deferred;
    // While derivatives are asked for, a number that has none would count as one whose derivative is not known.
    let value = |number: Number| match number.derivative {
        _ if !number.value.is_finite() => Value::Unknown("this number is beyond the range of floats".into()),
        None if matrix.has_derivatives => number.with_derivative(0.0, 0.0).into(),
        _ => number.into(),
    };
    match deferred {
        Deferred::Rows(_) => {
            let mut rows = vec![vec![Number::from(0); matrix.size]; matrix.size];
            matrix.entries.iter().for_each(|(row, column, entry)| rows[*row][*column] = entry.clone());
            Value::whole_list(rows.into_iter().map(|row| Value::whole_list(row.into_iter().map(value))))
        }
        Deferred::Characteristic(_) => match characteristic(matrix) {
            Some(coefficients) => Value::whole_list(coefficients.into_iter().map(value)),
            None => Value::Unknown("the characteristic polynomial of so many states passes the limit on work".into()),
        },
    }
}
