//! The solution anywhere inside a step: a polynomial of degree seven for each coordinate.

use std::array::from_fn;

use super::Lanes;
use super::coordinates::Coordinates;

/// Polynomials in the share θ of a step, in Newton's form c₀ + (θ − x₀)(c₁ + (θ − x₁)(c₂ + …)), with x₀ = 0 and x₁ = 1.
pub struct Polynomials {
    pub nodes: [f64; 7],
    pub coefficients: Vec<Lanes>,
    /// Of the step.
    pub length: f64,
}

impl Polynomials {
    pub fn new(count: usize) -> Self {
        Self { nodes: [0.0; 7], coefficients: vec![[0.0; 8]; count], length: 0.0 }
    }

    /// The values and the slopes of one of them.
    #[inline(always)]
    pub fn at<const N: usize>(&self, index: usize, shares: [f64; N]) -> ([f64; N], [f64; N]) {
        let coefficients = &self.coefficients[index];
        let (mut values, mut slopes) = ([coefficients[7]; N], [0.0; N]);
        for degree in (0..7).rev() {
            for point in 0..N {
                let factor = shares[point] - self.nodes[degree];
                slopes[point] = values[point] + factor * slopes[point];
                values[point] = coefficients[degree] + factor * values[point];
            }
        }
        (values, slopes)
    }

    /// The change in one of them from the end of the step to these shares beyond it, the first being the farthest.
    /// The sum stops at its smallest terms, as any that grow again are magnified noise.
    pub fn continued(&self, index: usize, beyond: Lanes) -> Lanes {
        let mut coefficients = self.coefficients[index];
        let (mut product, mut before, mut least, mut kept) = (1.0, f64::INFINITY, f64::INFINITY, 8);
        for (degree, coefficient) in coefficients.iter().enumerate().skip(1) {
            product *= 1.0 + beyond[0] - self.nodes[degree - 1];
            let term = (coefficient * product).abs();
            if before + term <= least {
                (least, kept) = (before + term, degree + 1);
            }
            before = term;
        }
        coefficients[kept..].fill(0.0);
        let mut inner = [0.0; 8];
        for degree in (2..8).rev() {
            inner = from_fn(|point| {
                coefficients[degree] + (1.0 + beyond[point] - self.nodes.get(degree).unwrap_or(&0.0)) * inner[point]
            });
        }
        from_fn(|point| beyond[point] * (coefficients[1] + (1.0 + beyond[point]) * inner[point]))
    }
}

/// One step that has passed the test of its error.
pub struct DenseOutput {
    /// The time at its start, and what rounding has left out of it. So a step may be shorter than that rounding.
    pub(super) start: [f64; 2],
    pub(super) polynomials: Polynomials,
    pub(super) coordinates: Coordinates,
}

impl DenseOutput {
    #[inline]
    pub fn length(&self) -> f64 {
        self.polynomials.length
    }

    #[inline]
    pub fn time(&self, share: f64) -> f64 {
        self.start[0] + (self.start[1] + share * self.length())
    }

    pub fn share(&self, time: f64) -> f64 {
        (time - self.start[0] - self.start[1]) / self.length()
    }

    /// A state's values at these shares of the step, and its derivatives by the share.
    #[inline]
    pub fn state<const N: usize>(&self, state: usize, shares: [f64; N]) -> ([f64; N], [f64; N]) {
        let (mut values, mut slopes) = self.polynomials.at(state, shares);
        if self.coordinates.is_logarithm(state) {
            for point in 0..N {
                values[point] = self.coordinates.decode(state, values[point]);
                slopes[point] *= values[point];
            }
        }
        (values, slopes)
    }

    /// Writes the states at a share of the way through the step, and returns the time there.
    pub fn sample(&self, share: f64, y: &mut [f64]) -> f64 {
        y.iter_mut().enumerate().for_each(|(state, value)| *value = self.state(state, [share]).0[0]);
        self.time(share)
    }
}
