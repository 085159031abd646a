//! Discs that hold the eigenvalues of every matrix in an interval matrix J. Horn and Johnson (2013), section 6.1.
//!
//! Let T hold approximate eigenvectors, a complex one as its two real parts. Then T⁻¹JT is nearly block diagonal, and
//! the sums of the rest along its rows are the radii. Discs that are clear of the others hold one eigenvalue each.

use super::krawczyk::{inverse, product};
use crate::expr::{Arithmetic, Interval};
use crate::numerics::eigen::{balance, eigenvalues, eigenvectors, irreducible_blocks};
use crate::numerics::linear::Complex;

const MOST_ROWS: usize = 60; // Of a block, whose vectors cost the fourth power of that.
const SPLITTING: [f64; 2] = [0.0, 1e-7]; // Moving the entries by this share gives a multiple eigenvalue a full set of vectors.

#[derive(Clone, Copy, Debug)]
pub struct Disc {
    pub centre: Complex,
    pub radius: f64,
    /// It holds exactly one eigenvalue of its block, which is real if the centre is.
    pub is_alone: bool,
}

impl Disc {
    /// The ranges of the real and the imaginary part.
    pub fn parts(&self) -> [Interval; 2] {
        [self.centre.re, self.centre.im].map(|part| Interval::around(part, self.radius))
    }

    pub fn is_off_the_axis(&self) -> bool {
        self.centre.re.abs() > self.radius
    }
}

/// One disc for each eigenvalue. Any group of them that is clear of the others holds as many eigenvalues as discs.
pub fn discs(matrix: &[Interval]) -> Option<Vec<Disc>> {
    let n = matrix.len().isqrt();
    let mut all = Vec::with_capacity(n);
    for rows in irreducible_blocks(n, |i, j| matrix[i * n + j] != Interval::ZERO) {
        let block: Vec<Interval> = rows.iter().flat_map(|i| rows.iter().map(move |j| matrix[i * n + j])).collect();
        let tries =
            SPLITTING.iter().filter(|_| rows.len() <= MOST_ROWS).filter_map(|&share| block_discs(&block, share));
        let mut best = None;
        for found in tries {
            let is_decisive = found.iter().all(Disc::is_off_the_axis);
            best = best.filter(|_| !is_decisive).or(Some(found));
            if is_decisive {
                break;
            }
        }
        all.extend(best?);
    }
    Some(all)
}

fn transposed<T: Copy>(matrix: &[T]) -> Vec<T> {
    let n = matrix.len().isqrt();
    (0..n * n).map(|k| matrix[k % n * n + k / n]).collect()
}

/// For each row, a bound on the sum of the distances from its entries to those given.
fn row_sums(matrix: &[Interval], near: impl Fn(usize, usize) -> f64) -> Vec<f64> {
    let n = matrix.len().isqrt();
    let distance =
        |i: usize, j: usize| Interval::point(matrix[i * n + j].minus(&Interval::point(near(i, j))).magnitude());
    (0..n).map(|i| (0..n).fold(Interval::ZERO, |sum, j| sum.plus(&distance(i, j))).high).collect()
}

fn block_discs(matrix: &[Interval], splitting: f64) -> Option<Vec<Disc>> {
    let n = matrix.len().isqrt();
    matrix.iter().all(|entry| entry.width().is_finite()).then_some(())?;
    let moved = |(k, entry): (usize, &Interval)| entry.centre() * (1.0 + splitting * libm::sin((k * k + 1) as f64));
    let mut middle: Vec<f64> = matrix.iter().enumerate().map(moved).collect();
    let units = balance(&mut middle);
    let (mut centres, mut columns) = (Vec::new(), Vec::new());
    for value in eigenvalues(&middle)?.into_iter().filter(|value| value.im >= 0.0) {
        let vector = eigenvectors(&middle, value)?.right;
        centres.push(value);
        columns.extend(vector.iter().zip(&units).map(|(entry, unit)| entry.re * unit));
        if value.im > 0.0 {
            centres.push(value.conj());
            columns.extend(vector.iter().zip(&units).map(|(entry, unit)| entry.im * unit));
        }
    }
    (centres.len() == n).then_some(())?;
    let basis = transposed(&columns);
    let near_inverse = inverse(&basis)?;
    let similar = product(&near_inverse, &transposed(&product(&columns, &transposed(matrix))));

    // With Y·T = I + E, the rows of T⁻¹JT differ from those of Y·J·T by at most ‖E‖·‖YJT‖/(1 − ‖E‖).
    let norm = |sums: Vec<f64>| Interval::point(sums.into_iter().max_by(f64::total_cmp).unwrap_or(0.0));
    let identity = product(&near_inverse, &basis.iter().copied().map(Interval::point).collect::<Vec<_>>());
    let defect = Some(norm(row_sums(&identity, |i, j| f64::from(i == j)))).filter(|defect| defect.high < 1.0)?;
    let slack = defect.times(&norm(row_sums(&similar, |_, _| 0.0))).over(&Interval::whole(1).minus(&defect));

    let partner = |i: usize| if centres[i].im > 0.0 { i + 1 } else { i - usize::from(centres[i].im < 0.0) };
    let diagonal = |i: usize, j: usize| if i == j { centres[i].re } else { f64::from(j == partner(i)) * centres[i].im };
    let rest = row_sums(&similar, diagonal);
    // Turning a pair of real columns into complex ones can double a sum.
    let radius = |i: usize| 2.0 * Interval::point(rest[i].max(rest[partner(i)])).plus(&slack).high;
    let mut discs: Vec<Disc> =
        (0..n).map(|i| Disc { centre: centres[i], radius: radius(i), is_alone: false }).collect();
    rest.iter().chain(discs.iter().map(|disc| &disc.radius)).all(|size| size.is_finite()).then_some(())?;
    for i in 0..n {
        let is_apart = |other: &Disc| discs[i].parts().iter().zip(other.parts()).any(|(own, other)| !own.meets(other));
        discs[i].is_alone = (0..n).all(|j| j == i || is_apart(&discs[j]));
    }
    Some(discs)
}
