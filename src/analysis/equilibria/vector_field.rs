//! A system's rates as a function of the states and at most one parameter.

use super::Effort;
use crate::expr::Arithmetic;
use crate::model::System;
use crate::numerics::newton::Equations;
use crate::value::Number;

const OFFSETS: [f64; 2] = [0.0, 0.013]; // A rate must vanish at z and at a generic point beside it, not by chance.

/// Its points z hold the n states, and then the varied parameter if there is one.
#[derive(Clone)]
pub struct VectorField<'a> {
    pub system: &'a System,
    pub n: usize,
    pub effort: Effort,
    /// States that are held at exactly zero, on a face that the flow never leaves. As
    /// [`Equations`], the field then stays regular where another branch meets that face.
    pub pinned: Vec<bool>,
    /// The varied parameter's place in the system's own points.
    varied: Option<usize>,
    point: Vec<f64>,
    outputs: Vec<f64>,
}

/// The rates and their derivatives by z at one point, in any arithmetic.
pub struct Linearisation<A> {
    pub rates: Vec<A>,
    /// Row, column and value of each entry that is not always zero.
    pub entries: Vec<(usize, usize, A)>,
}

impl<'a> VectorField<'a> {
    /// `parameters` are the values of the system's free parameters, and `vary` counts among them.
    pub fn new(system: &'a System, parameters: &[f64], vary: Option<usize>, effort: Effort) -> Self {
        let n = system.state_count();
        let point = [&vec![0.0; n], parameters].concat();
        let outputs = vec![0.0; system.sparse_linearisation().1.output_count()];
        Self { system, n, effort, pinned: vec![false; n], varied: vary.map(|index| n + index), point, outputs }
    }

    /// The length of z.
    pub fn size(&self) -> usize {
        self.n + usize::from(self.varied.is_some())
    }

    /// The place in z of an entry of the system's own points.
    fn column(&self, place: usize) -> Option<usize> {
        if place < self.n { Some(place) } else { Some(self.n).filter(|_| self.varied == Some(place)) }
    }

    fn move_to(&mut self, z: &[f64]) {
        self.point[..self.n].copy_from_slice(&z[..self.n]);
        if let Some(place) = self.varied {
            self.point[place] = z[self.n];
        }
    }

    /// The system's own point for z.
    pub fn widen(&self, z: &[f64]) -> Vec<f64> {
        (0..self.point.len()).map(|place| self.column(place).map_or(self.point[place], |i| z[i])).collect()
    }

    /// The entries of a gradient by the system's own point that belong to z.
    pub fn narrow(&self, gradient: &[f64]) -> Vec<f64> {
        (0..gradient.len()).filter(|&place| self.column(place).is_some()).map(|place| gradient[place]).collect()
    }

    /// The system's own direction for a direction in z, or in the states alone.
    pub fn widen_direction(&self, direction: &[f64]) -> Vec<f64> {
        let entry = |place| self.column(place).and_then(|i| direction.get(i)).copied().unwrap_or(0.0);
        (0..self.point.len()).map(entry).collect()
    }

    /// Evaluates the system in another arithmetic. Under [`Effort::Derivatives`], `nudge` is the value of
    /// its last parameter.
    pub fn linearise_in<A: Arithmetic>(&self, z: &[A], nudge: &A) -> Linearisation<A> {
        let input = |place: usize| match self.column(place) {
            Some(i) => z[i].clone(),
            None if self.effort == Effort::Derivatives && place + 1 == self.point.len() => nudge.clone(),
            None => A::from_number(&Number::estimate(self.point[place], 0.0)),
        };
        let (places, tape) = self.system.sparse_linearisation();
        let mut rates = tape.eval_in(&(0..self.point.len()).map(input).collect::<Vec<_>>());
        let (mut entries, placed) = (Vec::with_capacity(places.len()), places.iter().zip(rates.drain(self.n..)));
        entries.extend(placed.filter_map(|(&(row, place), entry)| Some((row, self.column(place)?, entry))));
        Linearisation { entries, rates }
    }

    /// Writes the first `width` columns of the Jacobian, whatever is pinned.
    pub fn jacobian(&mut self, z: &[f64], width: usize, matrix: &mut [f64]) {
        self.move_to(z);
        let (places, tape) = self.system.sparse_linearisation();
        tape.eval(&self.point, &mut self.outputs);
        matrix.fill(0.0);
        for (&(row, place), &entry) in places.iter().zip(&self.outputs[self.n..]) {
            if let Some(column) = self.column(place).filter(|&column| column < width) {
                matrix[row * width + column] = entry;
            }
        }
    }

    /// The n × n Jacobian by the states.
    pub fn state_jacobian(&mut self, z: &[f64]) -> Vec<f64> {
        let mut matrix = vec![0.0; self.n * self.n];
        self.jacobian(z, self.n, &mut matrix);
        matrix
    }

    /// The derivative by z of Df·u: a matrix with a column for each entry of z.
    pub fn jacobian_along(&self, z: &[f64], u: &[f64]) -> Vec<f64> {
        let width = self.point.len();
        let mut wide = vec![0.0; self.n * width];
        self.system.jacobian_along(&self.widen(z), &self.widen_direction(u), &mut wide);
        wide.iter().enumerate().filter(|(k, _)| self.column(k % width).is_some()).map(|(_, &entry)| entry).collect()
    }

    /// Pins those of the `candidates` that stay at zero when all of them are zero, and sets them
    /// to zero in z. It also looks a little way off z, at distances in proportion to `sizes`.
    pub fn pin(&mut self, z: &mut [f64], sizes: &[f64], candidates: impl Fn(&[f64], usize) -> bool) {
        let n = self.n;
        (0..n).for_each(|i| self.pinned[i] = candidates(z, i));
        let mut is_settled = false;
        while !is_settled && self.pinned.contains(&true) {
            is_settled = true;
            for offset in OFFSETS {
                for place in 0..self.point.len() {
                    match self.column(place) {
                        Some(i) if i < n && self.pinned[i] => self.point[place] = 0.0,
                        Some(i) => self.point[place] = z[i] + offset * sizes[i] / (1.0 + 0.37 * i as f64),
                        None => {}
                    }
                }
                self.system.rates(&self.point, &mut self.outputs[..n]);
                for (pinned, _) in self.pinned.iter_mut().zip(&self.outputs).filter(|(_, rate)| **rate != 0.0) {
                    is_settled &= !std::mem::take(pinned);
                }
            }
        }
        z.iter_mut().zip(&self.pinned).filter(|(_, pinned)| **pinned).for_each(|(entry, _)| *entry = 0.0);
    }

    /// z with its `vanishing` states at zero, unless the rates only tend to zero there, as xy/(x + y) does at the origin.
    pub fn limit(&mut self, z: &[f64], vanishing: impl Fn(usize) -> bool) -> Option<Vec<f64>> {
        let limit: Vec<f64> = (0..z.len()).map(|i| if i < self.n && vanishing(i) { 0.0 } else { z[i] }).collect();
        self.move_to(&limit);
        self.system.rates(&self.point, &mut self.outputs[..self.n]);
        (limit == z || self.outputs[..self.n].iter().all(|rate| rate.is_finite())).then_some(limit)
    }

    /// The margins of the domain and of the parameters' limits: all at least zero inside.
    pub fn margins(&mut self, z: &[f64]) -> Vec<f64> {
        self.move_to(z);
        let mut margins = vec![0.0; self.system.margins_tape().output_count()];
        self.system.margins_tape().eval(&self.point, &mut margins);
        margins
    }

    /// Whether z lies in the domain, if each entry may move by its `slack`.
    pub fn contains(&mut self, z: &[f64], slack: impl Fn(usize) -> f64) -> bool {
        self.margins(z).iter().all(|&margin| margin >= 0.0) || {
            let slack: Vec<f64> = (0..self.size()).map(slack).collect();
            self.system.contains(&self.point, &self.widen_direction(&slack))
        }
    }

    /// The least and greatest value of each entry of z, with the varied parameter in `range`.
    pub fn bounds(&self, range: Option<(f64, f64)>) -> Vec<(f64, f64)> {
        let at = |value: f64| self.system.bounds(&self.widen(&vec![value; self.size()])[self.n..]);
        let Some((low, high)) = range else { return at(0.0) };
        let hull = |a: Vec<(f64, f64)>, b: Vec<(f64, f64)>| -> Vec<(f64, f64)> {
            a.iter().zip(b).map(|(a, b)| (a.0.min(b.0), a.1.max(b.1))).collect()
        };
        let mut bounds =
            [0.25, 0.5, 0.75, 1.0].map(|share| at(low + share * (high - low))).into_iter().fold(at(low), hull);
        bounds.push((low, high));
        bounds
    }
}

impl Equations for VectorField<'_> {
    fn evaluate(&mut self, z: &[f64], residual: &mut [f64], jacobian: Option<&mut [f64]>) {
        let (n, width) = (self.n, self.size());
        if let Some(matrix) = jacobian {
            self.jacobian(z, width, matrix);
            residual.copy_from_slice(&self.outputs[..n]);
            for i in (0..n).filter(|&i| self.pinned[i]) {
                matrix[i * width..][..width].fill(0.0);
                (0..n).for_each(|row| matrix[row * width + i] = f64::from(row == i));
            }
        } else {
            self.move_to(z);
            self.system.rates(&self.point, residual);
        }
        // A piecewise rate can stop vanishing on the face, and then the pin no longer holds.
        for i in (0..n).filter(|&i| self.pinned[i]) {
            residual[i] = if residual[i] == 0.0 { 0.0 } else { f64::NAN };
        }
    }
}

impl<A: Arithmetic> Linearisation<A> {
    /// Adds J·v to `sums`, where J is the Jacobian by the states.
    pub fn add_product(&self, v: &[A], mut sums: Vec<A>) -> Vec<A> {
        for (row, column, entry) in self.entries.iter().filter(|(_, column, _)| *column < v.len()) {
            sums[*row] = sums[*row].plus(&entry.times(&v[*column]));
        }
        sums
    }

    /// The n × n Jacobian by the states.
    pub fn state_jacobian(&self) -> Vec<A> {
        let n = self.rates.len();
        let mut matrix = vec![A::whole(0); n * n];
        for (row, column, entry) in self.entries.iter().filter(|(_, column, _)| *column < n) {
            matrix[row * n + column] = entry.clone();
        }
        matrix
    }
}
