//! The condensed system: a ring of blocks with one more unknown and one more equation.
//!
//! ```text
//! Aⱼ xⱼ + Bⱼ xⱼ₊₁ + bⱼ p = rⱼ  for j < N, with x_N = x₀,      Σⱼ cⱼ·xⱼ + c p = r.
//! ```
//!
//! The inner xⱼ are eliminated in turn by Householder reflections, which is stable however fast
//! solutions grow or decay along the ring. Gaussian elimination with row pivoting is not. Wright (1992).

use crate::numerics::linear::{Lu, add_scaled, dot};

pub struct Cyclic {
    size: usize,
    /// For each block, rows whose entries belong to xⱼ, xⱼ₊₁, x₀ and p: what is left of the
    /// earlier equations, then its own, then the last equation.
    panels: Vec<f64>,
    /// The vector of each reflection, in order.
    reflectors: Vec<f64>,
    closing: Lu,
    work: Vec<f64>,
}

impl Cyclic {
    pub fn new(size: usize) -> Self {
        Self {
            size,
            panels: Vec::new(),
            reflectors: Vec::new(),
            closing: Lu::new(size + 1),
            work: vec![0.0; 3 * size + 1],
        }
    }

    fn width(&self) -> usize {
        3 * self.size + 1
    }

    fn panel_length(&self) -> usize {
        (2 * self.size + 1) * self.width()
    }

    /// Starts a system of zeros.
    pub fn clear(&mut self, blocks: usize) {
        self.panels.clear();
        self.panels.resize((blocks + 1) * self.panel_length(), 0.0);
    }

    /// The rows of Aⱼ, Bⱼ and bⱼ, and after them that of cⱼ and this block's share of c. Each is
    /// given as its entries for xⱼ, those for xⱼ₊₁, and the one for p.
    pub fn rows(&mut self, block: usize) -> impl Iterator<Item = (&mut [f64], &mut [f64], &mut f64)> {
        let (d, width, length) = (self.size, self.width(), self.panel_length());
        self.panels[block * length + d * width..(block + 1) * length].chunks_exact_mut(width).map(move |row| {
            let (own, rest) = row.split_at_mut(d);
            let (next, rest) = rest.split_at_mut(d);
            let (first, parameter) = rest.split_at_mut(d);
            (if block == 0 { first } else { own }, next, &mut parameter[0])
        })
    }

    pub fn factor(&mut self) -> bool {
        let (d, width, length) = (self.size, self.width(), self.panel_length());
        let blocks = self.panels.len() / length - 1;
        self.reflectors.clear();
        for j in 0..blocks {
            let (panel, following) = self.panels[j * length..][..2 * length].split_at_mut(length);
            let (rows, border) = panel.split_at_mut(2 * d * width);
            for k in (0..d).filter(|_| j > 0) {
                let start = self.reflectors.len();
                self.reflectors.extend(rows[k * width..].chunks_exact(width).map(|row| row[k]));
                let (vector, below) = (&mut self.reflectors[start..], &mut rows[k * width..]);
                let diagonal = reflector(vector, 0);
                let column = reflect_strips::<16>(vector, below, width, k + 1);
                let column = reflect_strips::<4>(vector, below, width, column);
                reflect_strips::<1>(vector, below, width, column);
                let pivot = &mut rows[k * width..][..width];
                // The diagonal keeps its reciprocal, and the last equation its multiplier.
                pivot[k] = diagonal.recip();
                let multiplier = border[k] * pivot[k];
                border[k] = multiplier;
                add_scaled(&mut border[k + 1..], -multiplier, &pivot[k + 1..]);
            }
            for (index, row) in panel[d * width..].chunks_exact(width).enumerate() {
                let target = &mut following[if index < d { index } else { 2 * d } * width..][..width];
                add_scaled(&mut target[..d], 1.0, &row[d..]);
                add_scaled(&mut target[2 * d..], 1.0, &row[2 * d..]);
            }
        }
        let panel = &self.panels[blocks * length..];
        for (index, target) in self.closing.matrix_mut().chunks_exact_mut(d + 1).enumerate() {
            let row = &panel[if index < d { index } else { 2 * d } * width..][..width];
            target.copy_from_slice(&row[2 * d..]);
            add_scaled(target, 1.0, &row[..d]);
        }
        self.closing.factor()
    }

    /// Replaces r₀ … r_{N−1}, r by x₀ … x_{N−1}, p.
    pub fn solve(&mut self, values: &mut [f64]) {
        let (d, width, length) = (self.size, self.width(), self.panel_length());
        let (first, rest) = values.split_at_mut(d);
        let (inner, last) = rest.split_at_mut(rest.len() - 1);
        let (work, mut reflectors) = (&mut self.work[..], &self.reflectors[..]);
        work[d..2 * d].copy_from_slice(first);
        for (values, panel) in inner.chunks_exact_mut(d).zip(self.panels.chunks_exact(length).skip(1)) {
            for k in 0..d {
                (work[k], work[d + k]) = (work[d + k], values[k]);
            }
            for k in 0..d {
                let vector;
                (vector, reflectors) = reflectors.split_at(2 * d - k);
                reflect(vector, &mut work[k..2 * d]);
                values[k] = work[k];
                last[0] -= panel[2 * d * width + k] * work[k];
            }
        }
        work[2 * d] = last[0];
        self.closing.solve(&mut work[d..=2 * d]);
        first.copy_from_slice(&work[d..2 * d]);
        last[0] = work[2 * d];
        // From here on, `work` holds xⱼ, xⱼ₊₁, x₀ and p like a row.
        work.copy_within(d..=2 * d, 2 * d);
        for (values, panel) in inner.chunks_exact_mut(d).zip(self.panels.chunks_exact(length).skip(1)).rev() {
            for (k, row) in panel.chunks_exact(width).take(d).enumerate().rev() {
                let known = dot(&row[d..], &work[d..]) + dot(&row[k + 1..d], &work[k + 1..]);
                work[k] = (values[k] - known) * row[k];
            }
            for k in 0..d {
                (values[k], work[d + k]) = (work[k], work[k]);
            }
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

/// Reflects the columns from `first` on, `N` at a time so that their shares stay in registers.
/// Gives the first column that is left over.
#[inline(always)]
fn reflect_strips<const N: usize>(reflector: &[f64], rows: &mut [f64], width: usize, mut first: usize) -> usize {
    while first + N <= width {
        let mut shares = [0.0; N];
        for (row, &entry) in reflector.iter().enumerate() {
            add_scaled(&mut shares, entry, &rows[row * width + first..][..N]);
        }
        for (row, &entry) in reflector.iter().enumerate() {
            add_scaled(&mut rows[row * width + first..][..N], -entry, &shares);
        }
        first += N;
    }
    first
}
