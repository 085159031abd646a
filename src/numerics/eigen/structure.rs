//! Similarities that cost no rounding: permutation to block triangular form, and balancing.
//!
//! Parlett and Reinsch (1969).

const MOST_SWEEPS: usize = 60; // Balancing settles in a few; this only guards against cycling.
const FLOOR: f64 = 1e-2; // Of the largest diagonal entry. Without it, a one-way coupling would shrink for ever.
const BALANCED: std::ops::RangeInclusive<f64> = 0.4..=2.5; // Row over column. A power of two would gain too little.

/// The strongly connected components of the graph with an edge from i to j where `depends(i, j)`.
/// A block comes after all those that it depends on.
pub fn irreducible_blocks(n: usize, depends: impl Fn(usize, usize) -> bool) -> Vec<Vec<usize>> {
    let words = n.div_ceil(64);
    let mut reach = vec![0u64; n * words];
    for (i, j) in (0..n).flat_map(|i| (0..n).map(move |j| (i, j))).filter(|&(i, j)| i == j || depends(i, j)) {
        reach[i * words + j / 64] |= 1 << (j % 64);
    }
    let reaches = |reach: &[u64], i: usize, j: usize| reach[i * words + j / 64] >> (j % 64) & 1 == 1;
    for via in 0..n {
        for i in 0..n {
            if reaches(&reach, i, via) {
                (0..words).for_each(|word| reach[i * words + word] |= reach[via * words + word]);
            }
        }
    }
    let joined = |i: usize, j: usize| reaches(&reach, i, j) && reaches(&reach, j, i);
    let mut blocks: Vec<Vec<usize>> =
        (0..n).filter(|&i| !(0..i).any(|j| joined(i, j))).map(|i| (i..n).filter(|&j| joined(i, j)).collect()).collect();
    blocks.sort_by_key(|block| reach[block[0] * words..][..words].iter().map(|word| word.count_ones()).sum::<u32>());
    blocks
}

/// The rows and columns `indices` of a square matrix.
pub fn submatrix(matrix: &[f64], indices: &[usize]) -> Vec<f64> {
    let n = matrix.len().isqrt();
    indices.iter().flat_map(|i| indices.iter().map(move |j| matrix[i * n + j])).collect()
}

/// Replaces A by D⁻¹AD, with powers of two in the diagonal matrix D chosen so that each row is
/// about as large as its column. Returns D, which holds natural units for the states.
pub fn balance(matrix: &mut [f64]) -> Vec<f64> {
    let n = matrix.len().isqrt();
    let mut units = vec![1.0; n];
    let level = FLOOR * matrix.iter().step_by(n + 1).fold(0.0, |most: f64, entry| most.max(entry.abs()));
    for _ in 0..MOST_SWEEPS {
        let mut settled = true;
        for i in 0..n {
            let others = || (0..n).filter(|&j| j != i);
            let row: f64 = others().map(|j| matrix[i * n + j].abs()).sum();
            let column: f64 = others().map(|j| matrix[j * n + i].abs()).sum();
            let fixed = matrix[i * n + i].abs() + level;
            let ratio = (row + fixed) / (column + fixed);
            if !ratio.is_normal() || BALANCED.contains(&ratio) {
                continue;
            }
            let factor = libm::exp2((0.5 * libm::log2(ratio)).round());
            for j in others() {
                matrix[i * n + j] /= factor;
                matrix[j * n + i] *= factor;
            }
            units[i] *= factor;
            settled = false;
        }
        if settled {
            break;
        }
    }
    units
}
