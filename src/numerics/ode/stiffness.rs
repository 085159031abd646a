//! The choice between the explicit and the implicit method, and the longest step that each can be trusted with.
//!
//! With ρ the spectral radius of the Jacobian, a fast mode that has died away still limits hρ for the explicit method,
//! by stability or by the loss of order that comes well before that. The limit is not far from what accuracy alone
//! would set, so the implicit method is simply tried, at growing intervals, and kept while its steps repay their cost.

use nalgebra::ComplexField;

use super::RightHandSide;
use super::accuracy::eighth_root;
use crate::numerics::eigen::eigenvalues;
use crate::numerics::linear::{Complex, largest};

const STABLE: f64 = 5.5; // DOP853 is stable up to hρ = 6.
const EXPLICIT: [f64; 2] = [16.0, 2.5]; // The hρ that accuracy allows: so many eighth roots of the tolerance, up to this.
const COST: f64 = 3.0; // Of an implicit step, in explicit ones, apart from its factors.
const FACTOR_COST: f64 = 0.1; // What those add, for each product in them over the operations in the rates.
const TRIAL: f64 = 0.25; // The loss of order can hold hρ to this share of what accuracy allows, however stiff the problem.
const REPAID: f64 = 10.0; // Implicit steps so many times longer than they need to be have repaid their trial.
const WORTH_SWITCHING: f64 = 10.0; // If the rest costs fewer implicit steps, that method would not repay its start.
const REVIEW: usize = 8; // Steps from one review to the next, unless the Jacobian costs more than that many rates.
const LONGEST_WAIT: u32 = 64; // In reviews. The wait for a trial doubles each time that one has not paid.
const RESOLVED: f64 = 3.0; // The implicit method follows a mode that grows while |hλ| is below this.
const GROWING: [f64; 2] = [1e-12, 1e-6]; // A real part below these shares of the radius and modulus may be error.
const EIGENVALUE_COST: usize = 16; // Eigenvalues cost a few times less than n² over this many implicit steps.

pub struct Stiffness {
    pub is_stiff: bool,
    pub radius: f64,
    /// The most hρ that explicit steps reach.
    explicit: f64,
    /// Of an implicit step, in explicit ones.
    cost: f64,
    explicit_review: usize,
    /// The largest modulus of an eigenvalue with a positive real part.
    growth: f64,
    /// Steps since the last review, and implicit steps since the last search for growing modes.
    since: [usize; 2],
    /// Reviews to wait before the implicit method is tried, and how long the next wait will be.
    wait: [u32; 2],
}

/// A sparse matrix.
pub struct Jacobian<'a> {
    pub n: usize,
    pub places: &'a [(usize, usize)],
    pub entries: &'a [f64],
}

impl Stiffness {
    pub fn new(tolerance: f64, equations: &RightHandSide) -> Self {
        let explicit = (EXPLICIT[0] * eighth_root(tolerance)).min(EXPLICIT[1]);
        let (entries, operations) = (equations.entries.len(), equations.operations());
        let products = (entries as f64).powi(2) / equations.kinds.len() as f64;
        let (cost, explicit_review) =
            (COST + FACTOR_COST * products / operations as f64, REVIEW.max(entries / operations));
        Self { is_stiff: false, radius: 0.0, explicit, cost, explicit_review, growth: 0.0, since: [0; 2], wait: [1; 2] }
    }

    /// The implicit method damps whatever its steps do not resolve, even a disturbance that ought to grow.
    pub fn longest_step(&self) -> f64 {
        if self.is_stiff { RESOLVED / self.growth } else { STABLE / self.radius }
    }

    /// Counts a step, and tells whether a review is due.
    pub fn count_step(&mut self) -> bool {
        self.since = [self.since[0] + 1, self.since[1] + usize::from(self.is_stiff)];
        self.since[0] >= if self.is_stiff { REVIEW } else { self.explicit_review }
    }

    /// `step` is the length that accuracy would allow next, and `longest` the most that is of any use.
    pub fn review(&mut self, jacobian: &Jacobian, step: f64, longest: f64, remaining: f64) {
        (self.since[0], self.radius) = (0, jacobian.spectral_radius());
        let step = step.min(self.longest_step()).min(longest);
        if !self.is_stiff {
            let has_room = self.cost * step < longest && remaining > WORTH_SWITCHING * self.cost * step;
            self.is_stiff = self.wait[0] == 0 && step * self.radius > TRIAL * self.explicit && has_room;
            self.wait[0] = self.wait[0].saturating_sub(1);
            self.growth = 0.0;
        } else if step * self.radius < self.cost * self.explicit {
            (self.is_stiff, self.wait) = (false, [self.wait[1], (2 * self.wait[1]).min(LONGEST_WAIT)]);
        } else {
            if step * self.radius > REPAID * self.cost * self.explicit {
                self.wait[1] = 1;
            }
            if self.since[1] * EIGENVALUE_COST >= jacobian.n.pow(2) {
                (self.since[1], self.growth) = (0, jacobian.fastest_growing(self.radius));
            }
        }
    }
}

impl Jacobian<'_> {
    /// The power method: the growth of a vector under repeated multiplication, once its start is forgotten.
    pub fn spectral_radius(&self) -> f64 {
        const ROUNDS: usize = 8;
        let mut vector: Vec<f64> = (0..self.n).map(|index| 1.0 + (index * 618 % 1000) as f64 / 1e3).collect();
        let mut image = vec![0.0; self.n];
        let mut radius = 1.0;
        for round in 0..2 * ROUNDS {
            for (&(row, column), entry) in self.places.iter().zip(self.entries) {
                image[row] += entry * vector[column];
            }
            let growth = largest(&image);
            if !growth.is_normal() {
                return 0.0;
            }
            vector.iter_mut().zip(&mut image).for_each(|(entry, image)| *entry = std::mem::take(image) / growth);
            if round >= ROUNDS {
                radius *= eighth_root(growth);
            }
        }
        radius
    }

    /// The largest modulus of an eigenvalue whose real part is clearly positive; zero if there is none.
    fn fastest_growing(&self, radius: f64) -> f64 {
        let mut matrix = vec![0.0; self.n * self.n];
        self.places.iter().zip(self.entries).for_each(|((row, column), entry)| matrix[row * self.n + column] = *entry);
        let is_growing = |root: &Complex| root.re > GROWING[0] * radius + GROWING[1] * root.modulus();
        eigenvalues(&matrix).into_iter().flatten().filter(is_growing).map(|root| root.modulus()).fold(0.0, f64::max)
    }
}
