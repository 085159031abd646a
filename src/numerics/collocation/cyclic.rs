//! The condensed system: a ring of blocks with one more unknown and one more equation.
//!
//! ```text
//! Aⱼ xⱼ + Bⱼ xⱼ₊₁ + bⱼ p = rⱼ  for j < N, with x_N = x₀,      Σⱼ cⱼ·xⱼ + c p = r.
//! ```
//!
//! The inner xⱼ are eliminated in turn by Householder reflections, which is stable however fast
//! solutions grow or decay along the ring. Gaussian elimination with row pivoting is not.

use crate::numerics::linear::{Lu, add_scaled, dot};

pub struct Cyclic {
    size: usize,
    blocks: usize,
    /// For each block a column-major panel of 2·size rows: what is left of the earlier equations
    /// above its own. The columns belong to xⱼ, xⱼ₊₁, x₀ and p.
    panels: Vec<f64>,
    /// The diagonal of each triangular factor, whose place in the panel holds the reflection.
    diagonals: Vec<f64>,
    /// The last equation, in the order x₀ … x_N, p. The inner entries become its multipliers.
    border: Vec<f64>,
    closing: Lu,
    work: Vec<f64>,
}

impl Cyclic {
    pub fn new(size: usize) -> Self {
        let (panels, diagonals, border) = (Vec::new(), Vec::new(), Vec::new());
        Self { size, blocks: 0, panels, diagonals, border, closing: Lu::new(size + 1), work: vec![0.0; 2 * size] }
    }

    fn panel_length(&self) -> usize {
        2 * self.size * (3 * self.size + 1)
    }

    /// Starts a system of zeros.
    pub fn clear(&mut self, blocks: usize) {
        self.blocks = blocks;
        self.panels.clear();
        self.panels.resize((blocks + 1) * self.panel_length(), 0.0);
        self.diagonals.resize(blocks * self.size, 0.0);
        self.border.clear();
        self.border.resize((blocks + 1) * self.size + 1, 0.0);
    }

    fn column(&mut self, block: usize, column: usize) -> &mut [f64] {
        let start = block * self.panel_length() + (2 * column + 1) * self.size;
        &mut self.panels[start..][..self.size]
    }

    /// A column of Aⱼ.
    pub fn own(&mut self, block: usize, column: usize) -> &mut [f64] {
        self.column(block, if block == 0 { 2 * self.size + column } else { column })
    }

    /// A column of Bⱼ.
    pub fn next(&mut self, block: usize, column: usize) -> &mut [f64] {
        self.column(block, self.size + column)
    }

    /// bⱼ.
    pub fn parameter(&mut self, block: usize) -> &mut [f64] {
        self.column(block, 3 * self.size)
    }

    /// cⱼ and c.
    pub fn border(&mut self, block: usize) -> (&mut [f64], &mut f64) {
        let last = self.border.len() - 1;
        let (states, parameter) = self.border.split_at_mut(last);
        (&mut states[block * self.size..][..self.size], &mut parameter[0])
    }

    pub fn factor(&mut self) -> bool {
        let (d, length, last) = (self.size, self.panel_length(), self.border.len() - 1);
        for j in 0..self.blocks {
            let (panel, following) = self.panels[j * length..][..2 * length].split_at_mut(length);
            if j > 0 {
                let diagonal = &mut self.diagonals[j * d..][..d];
                triangularise(panel, diagonal);
                let (before, rest) = self.border.split_at_mut(j * d);
                let (multipliers, after) = rest.split_at_mut(d);
                let top = |column: usize| &panel[2 * d * column..][..d];
                for k in 0..d {
                    multipliers[k] = (multipliers[k] - dot(&top(k)[..k], multipliers)) / diagonal[k];
                }
                for k in 0..d {
                    after[k] -= dot(top(d + k), multipliers);
                    before[k] -= dot(top(2 * d + k), multipliers);
                }
                after[last - (j + 1) * d] -= dot(top(3 * d), multipliers);
            }
            for column in d..=3 * d {
                let target = if column < 2 * d { column - d } else { column };
                following[2 * d * target..][..d].copy_from_slice(&panel[2 * d * column + d..][..d]);
            }
        }
        let (panel, matrix) = (&self.panels[self.blocks * length..], self.closing.matrix_mut());
        for i in 0..d {
            for k in 0..d {
                matrix[i * (d + 1) + k] = panel[2 * d * k + i] + panel[2 * d * (2 * d + k) + i];
            }
            matrix[i * (d + 1) + d] = panel[6 * d * d + i];
            matrix[d * (d + 1) + i] = self.border[i] + self.border[self.blocks * d + i];
        }
        matrix[d * (d + 1) + d] = self.border[last];
        self.closing.factor()
    }

    /// Replaces r₀ … r_{N−1}, r by x₀ … x_{N−1}, p.
    pub fn solve(&mut self, values: &mut [f64]) {
        let (d, length, last) = (self.size, self.panel_length(), values.len() - 1);
        let work = &mut self.work;
        work[d..].copy_from_slice(&values[..d]);
        for j in 1..self.blocks {
            work.copy_within(d.., 0);
            work[d..].copy_from_slice(&values[j * d..][..d]);
            for (k, column) in self.panels[j * length..].chunks_exact(2 * d).take(d).enumerate() {
                reflect(&column[k..], &mut work[k..]);
            }
            values[j * d..][..d].copy_from_slice(&work[..d]);
            values[last] -= dot(&self.border[j * d..][..d], work);
        }
        work.copy_within(d.., 0);
        work[d] = values[last];
        self.closing.solve(&mut work[..=d]);
        values[..d].copy_from_slice(&work[..d]);
        values[last] = work[d];
        for j in (1..self.blocks).rev() {
            let top = |column: usize| &self.panels[j * length + 2 * d * column..][..d];
            let (next, x) = ((j + 1) % self.blocks * d, &mut work[..d]);
            x.copy_from_slice(&values[j * d..][..d]);
            add_scaled(x, -values[last], top(3 * d));
            for k in 0..d {
                add_scaled(x, -values[next + k], top(d + k));
                add_scaled(x, -values[k], top(2 * d + k));
            }
            for k in (0..d).rev() {
                let solved = x[k] / self.diagonals[j * d + k];
                x[k] = solved;
                add_scaled(&mut x[..k], -solved, top(k));
            }
            values[j * d..][..d].copy_from_slice(x);
        }
    }
}

/// Turns `vector` into the v, of length √2, for which I − vvᵀ maps it onto the axis `pivot`.
/// Gives the image's one entry.
pub fn reflector(vector: &mut [f64], pivot: usize) -> f64 {
    let length = dot(vector, vector).sqrt().copysign(vector[pivot]);
    vector[pivot] += length;
    let scale = (length * vector[pivot]).sqrt().recip();
    vector.iter_mut().for_each(|entry| *entry *= scale);
    -length
}

pub fn reflect(reflector: &[f64], vector: &mut [f64]) {
    let share = dot(reflector, vector);
    add_scaled(vector, -share, reflector);
}

fn triangularise(panel: &mut [f64], diagonal: &mut [f64]) {
    let rows = 2 * diagonal.len();
    for (k, entry) in diagonal.iter_mut().enumerate() {
        let (column, later) = panel[k * rows..].split_at_mut(rows);
        *entry = reflector(&mut column[k..], 0);
        later.chunks_exact_mut(rows).for_each(|other| reflect(&column[k..], &mut other[k..]));
    }
}
