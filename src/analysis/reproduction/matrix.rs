//! The next-generation matrix FV⁻¹, and its spectral radius in closed form.

use crate::expr::{Arithmetic, Function, Term};
use crate::numerics::eigen::irreducible_blocks;

const MOST_OPERATIONS: usize = 120; // A longer term is slow to simplify, and too long to read either way.

/// The rows of F that are not zero. The other rows of FV⁻¹ are zero too, and add nothing to its radius.
fn entry_states(f: &[Term]) -> Vec<usize> {
    let n = f.len().isqrt();
    (0..n).filter(|row| f[row * n..][..n].iter().any(|entry| !entry.is(0))).collect()
}

/// The rows and columns of FV⁻¹ that belong to the entry states. V is an M-matrix, so elimination
/// needs no pivoting.
pub fn product(f: &[Term], v: &[Term]) -> Vec<Term> {
    let (n, entries) = (f.len().isqrt(), entry_states(f));
    let unit = |row: usize| entries.iter().map(move |&column| Term::integer((row == column).into()));
    let mut rows: Vec<Vec<Term>> =
        (0..n).map(|row| v[row * n..][..n].iter().cloned().chain(unit(row)).collect()).collect();
    for k in 0..n {
        let pivot_row: Vec<Term> = rows[k].iter().map(|entry| entry / &rows[k][k]).collect();
        for row in rows.iter_mut().filter(|row| !row[k].is(0)) {
            let factor = row[k].clone();
            for (entry, above) in row.iter_mut().zip(&pivot_row).skip(k + 1).filter(|(_, above)| !above.is(0)) {
                *entry = &*entry - &factor * above;
            }
        }
        rows[k] = pivot_row;
    }
    let entry = |row: usize, column: usize| (0..n).map(|k| &f[row * n + k] * &rows[k][n + column]).sum();
    entries.iter().flat_map(|&row| (0..entries.len()).map(move |column| entry(row, column))).collect()
}

/// The spectral radius of `product`, if each of its irreducible blocks has rank one, has two rows,
/// or is a single cycle.
pub fn radius(product: &[Term], f: &[Term]) -> Option<Term> {
    let (n, entries) = (f.len().isqrt(), entry_states(f));
    let at = |row: usize, column: usize| &product[row * entries.len() + column];
    let f_row = |row: usize| &f[entries[row] * n..][..n];
    let are_parallel = |a: &[Term], b: &[Term]| {
        let Some(k) = a.iter().position(|entry| !entry.is(0)) else { return true };
        (0..n).all(|j| (&a[j] * &b[k] - &a[k] * &b[j]).is_identically_zero())
    };
    let block_radius = |block: Vec<usize>| {
        let links: Vec<&Term> =
            block.iter().flat_map(|&i| block.iter().map(move |&j| at(i, j))).filter(|entry| !entry.is(0)).collect();
        if block[1..].iter().all(|&row| are_parallel(f_row(block[0]), f_row(row))) {
            return Some(tidied(block.iter().map(|&k| tidied(at(k, k).clone())).sum()));
        } else if links.len() == block.len() {
            let round_trip = tidied(links.into_iter().fold(Term::integer(1), |product, link| product * link));
            let degree = Term::integer(1) / Term::integer(block.len() as i64);
            return Some(if block.len() == 2 { round_trip.apply(Function::Sqrt) } else { round_trip.power(&degree) });
        }
        let [i, j] = block[..] else { return None };
        let (a, d) = (tidied(at(i, i).clone()), tidied(at(j, j).clone()));
        let discriminant = (&a - &d).pow(2) + Term::integer(4) * tidied(at(i, j) * at(j, i));
        Some((a + d + discriminant.apply(Function::Sqrt)) / Term::integer(2))
    };
    let blocks = irreducible_blocks(entries.len(), |i, j| !at(i, j).is(0));
    let radii: Vec<Term> = blocks.into_iter().map(block_radius).collect::<Option<_>>()?;
    radii.into_iter().reduce(|a, b| (&a - &b).select(&a, &b))
}

/// The simplified term, unless that is the longer one.
pub fn tidied(term: Term) -> Term {
    let size = |term: &Term| Term::size(std::slice::from_ref(term));
    if size(&term) > MOST_OPERATIONS {
        return term;
    }
    Some(term.simplified()).filter(|simplified| size(simplified) <= size(&term) + 1).unwrap_or(term)
}
