//! The coefficients a and b of Castillo-Chavez and Song (2004), theorem 4.1. With Jw = 0, vᵀJ = 0 and v·w = 1,
//!
//! ```text
//! a = vᵀD²f(w, w),    b = vᵀD²f(w, φ),
//! ```
//!
//! where φ is the tangent of the disease-free branch that has 1 for the parameter. The theorem puts that branch at
//! the origin, so where it does not move, φ is the parameter's own direction.

use crate::expr::Arithmetic;
use crate::model::System;
use crate::value::Number;

/// Beyond so many states, elimination in fractions takes longer than the diagram.
const MOST_EXACT_STATES: usize = 24;

/// At the point z of the states and the parameter, with w scaled to 1 in the `last` infected state. Each is a
/// number, or why there is none.
pub fn coefficients(system: &System, z: &[Number], last: usize) -> [Result<Number, &'static str>; 2] {
    let (n, zero) = (system.state_count(), Number::from(0));
    let z = system.point_of(&z[..=n]);
    let mut rows = vec![vec![zero.clone(); n + 1]; n];
    for (row, column, entry) in system.jacobian_entries(&z).filter(|(_, column, _)| *column <= n) {
        let rounded =
            || Number { derivative: entry.derivative.clone(), ..Number::estimate(entry.value, entry.float_error()) };
        rows[row][column] = if n <= MOST_EXACT_STATES || entry.is_exactly(0) { entry.clone() } else { rounded() };
    }
    let is_zero = |number: &Number| number.value.abs() <= number.float_error();
    let is_on_known_branch = is_zero(&z[last]) || rows.iter().all(|row| is_zero(&row[n]));
    let transposed = (0..n).map(|column| rows.iter().map(|row| row[column].clone()).collect()).collect();
    let vectors = kernel(rows, last).and_then(|(right, spare_row)| Some((right, kernel(transposed, spare_row)?.0)));
    let Some((right, left)) = vectors else {
        return [const {
            Err("the last infected state has no part in the null vector here, or zero is a multiple eigenvalue")
        }; 2];
    };
    let dot = |a: &[Number], b: &[Number]| a.iter().zip(b).fold(zero.clone(), |sum, (a, b)| sum.plus(&a.times(b)));
    let (w, v) = (&right[0], &left[0]);
    let along = |direction: &[Number]| {
        let padded =
            |vector: &[Number]| vector.iter().cloned().chain(std::iter::repeat(zero.clone())).take(z.len()).collect();
        let second = system.second_tape().eval_in(&[z.clone(), padded(w), padded(direction)].concat());
        let coefficient = dot(v, &second).over(&dot(v, w));
        let is_finite = coefficient.value.is_finite() && coefficient.error.is_finite();
        is_finite
            .then_some(coefficient)
            .ok_or("the rates have no second derivative here, or zero is a multiple eigenvalue")
    };
    [
        along(w),
        if is_on_known_branch { along(&right[1]) } else { Err("the last infected state is not zero at this point") },
    ]
}

/// A basis of the solutions of n equations of rank n − 1, in which the unknown `free` and those beyond the nth are
/// each 1 in turn; and the equation that follows from the others. `None` if `free` cannot be chosen so.
fn kernel(mut rows: Vec<Vec<Number>>, free: usize) -> Option<(Vec<Vec<Number>>, usize)> {
    let (n, width) = (rows.len(), rows.first()?.len());
    let mut open: Vec<usize> = (0..n).collect();
    let mut pivots = Vec::new();
    for column in (0..n).filter(|column| *column != free) {
        let clearance = |row: usize| rows[row][column].value.abs() - 2.0 * rows[row][column].float_error();
        let place = (0..open.len()).max_by(|a, b| clearance(open[*a]).total_cmp(&clearance(open[*b])))?;
        let pivot = Some(open.swap_remove(place)).filter(|pivot| clearance(*pivot) > 0.0)?;
        let above = std::mem::take(&mut rows[pivot]);
        for &row in &open {
            let factor = std::mem::replace(&mut rows[row][column], 0.into()).over(&above[column]);
            for other in
                (0..width).filter(|other| !factor.is_exactly(0) && *other != column && !above[*other].is_exactly(0))
            {
                rows[row][other] = rows[row][other].minus(&factor.times(&above[other]));
            }
        }
        pivots.push((column, above));
    }
    let solution = |one: usize| {
        let mut x: Vec<Number> = (0..width).map(|unknown| usize::from(unknown == one).into()).collect();
        for (column, row) in pivots.iter().rev() {
            let terms = row.iter().zip(&x).filter(|(entry, x)| !entry.is_exactly(0) && !x.is_exactly(0));
            x[*column] = terms.fold(Number::from(0), |sum, (entry, x)| sum.minus(&entry.times(x))).over(&row[*column]);
        }
        x
    };
    Some(([free].into_iter().chain(n..width).map(solution).collect(), open[0]))
}
