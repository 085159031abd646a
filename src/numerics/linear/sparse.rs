//! Sparse factors of λI − hJ, for four complex λ at once.
//!
//! The pivots lie on the diagonal, in an order that is chosen once from the pattern of J by the rule of
//! Markowitz (1957). That serves an implicit integrator: an inexact factor only slows its Newton iteration, and a
//! shorter step makes the diagonal dominant.

use std::array::from_fn;
use std::ops::Range;

/// Four real parts, and then their imaginary parts.
type Four = [f64; 8];

/// The order of elimination, and the pattern of the factors.
pub struct Elimination {
    /// In the order of elimination.
    rows: Vec<Row>,
    /// For each unknown, its place in `rows`.
    places: Vec<usize>,
    /// The column of each entry of the factors.
    columns: Vec<u32>,
    /// For each entry of J, its place among those.
    slots: Vec<usize>,
}

struct Row {
    unknown: usize,
    lower: Range<usize>,
    diagonal: usize,
    upper: Range<usize>,
}

impl Elimination {
    /// For an n × n matrix with entries in these rows and columns.
    pub fn new(n: usize, entries: &[(usize, usize)]) -> Self {
        let mut is_entry = vec![false; n * n];
        let (mut in_row, mut in_column) = (vec![Vec::new(); n], vec![Vec::new(); n]);
        // Off the diagonal and among the unknowns that are left: how many entries each row and column has.
        let mut counts = vec![[0_usize; 2]; n];
        let (mut places, mut order) = (vec![usize::MAX; n], Vec::with_capacity(n));
        let mut fresh = entries.to_vec();
        for place in 0..n {
            for (row, column) in fresh.drain(..) {
                if row != column && !std::mem::replace(&mut is_entry[row * n + column], true) {
                    in_row[row].push(column);
                    in_column[column].push(row);
                    counts[row][0] += 1;
                    counts[column][1] += 1;
                }
            }
            let left = (0..n).filter(|&unknown| places[unknown] == usize::MAX);
            let pivot = left.min_by_key(|&unknown| counts[unknown][0] * counts[unknown][1]).unwrap_or(0);
            places[pivot] = place;
            order.push(pivot);
            let is_left = |unknown: &&usize| places[**unknown] == usize::MAX;
            in_row[pivot].iter().for_each(|&column| counts[column][1] -= 1);
            in_column[pivot].iter().for_each(|&row| counts[row][0] -= 1);
            for &row in in_column[pivot].iter().filter(is_left) {
                fresh.extend(in_row[pivot].iter().filter(is_left).map(|&column| (row, column)));
            }
        }
        let (mut rows, mut columns) = (Vec::with_capacity(n), Vec::new());
        for unknown in order {
            let own = &mut in_row[unknown];
            own.push(unknown);
            own.sort_unstable_by_key(|&column| places[column]);
            let (first, diagonal) = (columns.len(), own.partition_point(|&column| places[column] < places[unknown]));
            columns.extend(own.iter().map(|&column| column as u32));
            let diagonal = first + diagonal;
            rows.push(Row { unknown, lower: first..diagonal, diagonal, upper: diagonal + 1..columns.len() });
        }
        let slot = |&(row, column): &(usize, usize)| {
            rows[places[row]].lower.start + in_row[row].partition_point(|&other| places[other] < places[column])
        };
        Self { slots: entries.iter().map(slot).collect(), rows, places, columns }
    }
}

/// The factors. The diagonal holds the reciprocals of the pivots.
#[derive(Default)]
pub struct ShiftedLu {
    entries: Vec<Four>,
    row: Vec<Four>,
}

impl ShiftedLu {
    /// Factors the matrices, and tells whether the first, which must be real, has a positive determinant.
    /// A pivot of zero shows as solutions that are not finite.
    pub fn factor(&mut self, pattern: &Elimination, shifts: &Four, step: f64, jacobian: &[f64]) -> bool {
        self.entries.clear();
        self.entries.resize(pattern.columns.len(), [0.0; 8]);
        self.row.resize(pattern.rows.len(), [0.0; 8]);
        pattern.rows.iter().for_each(|row| self.entries[row.diagonal] = *shifts);
        for (&slot, entry) in pattern.slots.iter().zip(jacobian) {
            self.entries[slot][..4].iter_mut().for_each(|real| *real -= step * entry);
        }
        let mut is_positive = true;
        for row in &pattern.rows {
            let whole = row.lower.start..row.upper.end;
            for (&column, entry) in pattern.columns[whole.clone()].iter().zip(&self.entries[whole.clone()]) {
                self.row[column as usize] = *entry;
            }
            for &column in &pattern.columns[row.lower.clone()] {
                let pivot = &pattern.rows[pattern.places[column as usize]];
                let multiplier = product(&self.row[column as usize], &self.entries[pivot.diagonal]);
                self.row[column as usize] = multiplier;
                let upper = pattern.columns[pivot.upper.clone()].iter().zip(&self.entries[pivot.upper.clone()]);
                upper.for_each(|(&other, entry)| subtract_product(&mut self.row[other as usize], &multiplier, entry));
            }
            is_positive ^= self.row[row.unknown][0] < 0.0;
            self.row[row.unknown] = reciprocal(&self.row[row.unknown]);
            for (&column, entry) in pattern.columns[whole.clone()].iter().zip(&mut self.entries[whole]) {
                *entry = self.row[column as usize];
            }
        }
        is_positive
    }

    /// Replaces the right sides by the solutions.
    pub fn solve(&self, pattern: &Elimination, x: &mut [Four]) {
        let rest = |row: &Row, part: &Range<usize>, x: &[Four]| {
            let mut rest = x[row.unknown];
            for (&column, entry) in pattern.columns[part.clone()].iter().zip(&self.entries[part.clone()]) {
                subtract_product(&mut rest, entry, &x[column as usize]);
            }
            rest
        };
        for row in &pattern.rows {
            x[row.unknown] = rest(row, &row.lower, x);
        }
        for row in pattern.rows.iter().rev() {
            x[row.unknown] = product(&rest(row, &row.upper, x), &self.entries[row.diagonal]);
        }
    }
}

#[inline(always)]
fn product(a: &Four, b: &Four) -> Four {
    let mut product = [0.0; 8];
    for lane in 0..4 {
        product[lane] = a[lane] * b[lane] - a[lane + 4] * b[lane + 4];
        product[lane + 4] = a[lane] * b[lane + 4] + a[lane + 4] * b[lane];
    }
    product
}

#[inline(always)]
fn subtract_product(target: &mut Four, a: &Four, b: &Four) {
    let product = product(a, b);
    for lane in 0..8 {
        target[lane] -= product[lane];
    }
}

fn reciprocal(a: &Four) -> Four {
    let scales: [f64; 4] = from_fn(|lane| (a[lane] * a[lane] + a[lane + 4] * a[lane + 4]).recip());
    from_fn(|lane| if lane < 4 { a[lane] * scales[lane] } else { -a[lane] * scales[lane - 4] })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::linear::Complex;

    #[test]
    fn an_arrow_fills_nothing_and_its_solutions_satisfy_the_equations() {
        let n = 12;
        let arrow = (1..n).flat_map(|other| [(0, other), (other, 0)]);
        assert_eq!(Elimination::new(n, &arrow.clone().collect::<Vec<_>>()).columns.len(), 3 * n - 2);

        let entries: Vec<_> = arrow.chain((1..n).map(|row| (row, 1 + (5 * row) % (n - 1)))).collect();
        let jacobian: Vec<f64> = (0..entries.len()).map(|index| (index as f64).sin()).collect();
        let (pattern, shifts) = (Elimination::new(n, &entries), [9.0, 8.0, 7.0, 4.0, 0.0, 3.0, 6.0, 10.0]);
        let mut lu = ShiftedLu::default();
        assert!(lu.factor(&pattern, &shifts, 2.0, &jacobian));
        let sides: Vec<Four> = (0..n).map(|row| from_fn(|lane| ((8 * row + lane) as f64).cos())).collect();
        let mut x = sides.clone();
        lu.solve(&pattern, &mut x);
        for (row, lane) in (0..n).flat_map(|row| (0..4).map(move |lane| (row, lane))) {
            let of = |four: &Four| Complex::new(four[lane], four[lane + 4]);
            let own = entries.iter().zip(&jacobian).filter(|((other, _), _)| *other == row);
            let image: Complex = own.map(|((_, column), entry)| 2.0 * entry * of(&x[*column])).sum();
            assert!((of(&shifts) * of(&x[row]) - image - of(&sides[row])).norm() < 1e-14);
        }
    }
}
