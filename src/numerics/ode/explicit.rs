//! A step of DOP853, the explicit Runge–Kutta method of order 8. Hairer, Nørsett and Wanner (1993), section II.10.
//!
//! Its own estimate of the error holds for the step's end. That of the interpolant u is read from the defect
//! u′ − f(u) inside the step, after Enright (1989).

use super::tableau::{END, ERRORS, INTERPOLANT, NODES, STAGES, WEIGHTS};
use super::{DenseOutput, Flow};
use crate::numerics::linear::dot;

const DEFECT_SHARE: f64 = 0.4; // Here the defect is about the same multiple of the largest error for any f,
const DEFECT_RATIO: f64 = 3.0; // which is at least this.

pub struct Dop853 {
    /// For each state, its rate at each stage.
    stages: Vec<[f64; STAGES]>,
    point: Vec<f64>,
    rates: Vec<f64>,
    /// Whether the first stage is known, from the end of the last step or from an attempt at this one.
    pub has_first: bool,
}

impl Dop853 {
    pub fn new(n: usize) -> Self {
        Self { stages: vec![[0.0; STAGES]; n], point: vec![0.0; n], rates: vec![0.0; n], has_first: false }
    }

    /// Writes the step's polynomials, and an estimate of the largest error in each coordinate.
    pub fn attempt(&mut self, flow: &Flow, step: &mut DenseOutput, errors: &mut [f64]) {
        let h = step.length();
        for stage in usize::from(std::mem::replace(&mut self.has_first, true))..STAGES {
            for ((point, w), rates) in self.point.iter_mut().zip(&step.coordinates.w).zip(&self.stages) {
                *point = w + h * dot(WEIGHTS[stage], rates);
            }
            step.coordinates.rates(flow, step.time(NODES[stage]), &mut self.point, &mut self.rates);
            self.stages.iter_mut().zip(&self.rates).for_each(|(stages, rate)| stages[stage] = *rate);
        }
        step.polynomials.nodes = [0.0, 1.0, 0.0, 1.0, 0.0, 1.0, 0.0];
        for (state, rates) in self.stages.iter().enumerate() {
            // Each set of weights sums to one or to zero, so a constant rate is best taken out before it is rounded.
            let bends = rates.map(|rate| h * (rate - rates[0]));
            let bend = dot(WEIGHTS[END], &bends);
            let [a, b, c, d] = INTERPOLANT.each_ref().map(|weights| dot(weights, &bends));
            step.polynomials.coefficients[state] =
                [step.coordinates.w[state], h * rates[0] + bend, bend, bends[END] - 2.0 * bend, a, b, -c, -d];
            let [fifth, third] = ERRORS.each_ref().map(|weights| dot(weights, &bends).abs());
            errors[state] = if fifth == 0.0 { 0.0 } else { fifth / (1.0 + (0.1 * third / fifth).powi(2)).sqrt() };
            self.point[state] = step.polynomials.at(state, [DEFECT_SHARE]).0[0];
        }
        step.coordinates.rates(flow, step.time(DEFECT_SHARE), &mut self.point, &mut self.rates);
        for (state, error) in errors.iter_mut().enumerate() {
            let defect = step.polynomials.at(state, [DEFECT_SHARE]).1[0] - h * self.rates[state];
            *error = if defect.is_nan() { defect } else { error.max(defect.abs() / DEFECT_RATIO) };
        }
    }

    /// Makes the rates at the end of the last attempt the first of the next step.
    pub fn go_on(&mut self) {
        self.stages.iter_mut().for_each(|stages| stages[0] = stages[END]);
    }
}
