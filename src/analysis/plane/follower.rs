//! The defining equations of a curve, together with the sizes of their unknowns and the bounds.

use serde::{Deserialize, Serialize};

use super::Bounds;
use crate::numerics::continuation::{Counts, Dense, Metric, Point, Settings, correct};
use crate::numerics::newton::Equations;

const MOST_ITERATIONS: usize = 12; // A seed is further from the curve than a step's prediction is.
const FURTHEST: f64 = 1e-2; // A seed that needs a longer correction has been drawn to another curve.
const GOLDEN_ANGLE: f64 = 2.4; // In radians. Its multiples give directions that no symmetry of a model shares.

/// A test function: its zeros along a curve are points of higher codimension, or ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Test {
    /// The distance to the bound with this index.
    Bound(usize),
    /// The tangent's entry for this unknown.
    Turn(usize),
    /// The quadratic coefficient of the normal form at a zero eigenvalue.
    Quadratic,
    /// The cubic coefficient there, which matters where a symmetry removes the quadratic one.
    Cubic,
    /// Vanishes where the critical eigenvalues are a double zero. A Hopf curve ends there.
    DoubleZero,
    /// Another eigenvalue is zero.
    OtherZero,
    /// Two other eigenvalues add up to zero.
    OtherPair,
    /// The greatest real part of the other eigenvalues; only its sign is used.
    Leading,
    /// The first Lyapunov coefficient.
    Lyapunov,
    /// R0 − 1.
    Threshold,
    /// wᵀ·∂f/∂p. Where it vanishes the parameters do not unfold the fold, and two branches touch.
    Unfolding,
    /// Negative where the varied parameter is too far beyond its range to matter.
    Reach,
}

/// One equation fewer than unknowns.
pub trait DefiningEquations: Equations {
    /// Adapts any borders to a point of the curve. At the `next` one along it, the tests must keep their signs.
    fn adapt(&mut self, _z: &[f64], _weights: &[f64], _next: bool) -> bool {
        true
    }

    /// NaN where the test is not defined.
    fn test(&mut self, test: Test, z: &[f64]) -> f64;
}

pub(super) struct Boxed<'a>(pub Box<dyn DefiningEquations + 'a>);

impl Equations for Boxed<'_> {
    fn evaluate(&mut self, z: &[f64], residual: &mut [f64], jacobian: Option<&mut [f64]>) {
        self.0.evaluate(z, residual, jacobian);
    }
}

pub struct Follower<'a> {
    pub metric: &'a Metric,
    pub bounds: &'a Bounds,
    pub counts: Counts,
    pub(super) problem: Dense<Boxed<'a>>,
}

impl<'a> Follower<'a> {
    pub fn new(definition: impl DefiningEquations + 'a, metric: &'a Metric, bounds: &'a Bounds) -> Self {
        let problem = Dense::new(Boxed(Box::new(definition)), vec![1.0; metric.scales.len()]);
        Self { metric, bounds, counts: Counts::default(), problem }
    }

    pub(super) fn adapt(&mut self, z: &[f64], next: bool) -> bool {
        self.problem.weights = self.metric.weights(z);
        self.problem.equations.0.adapt(z, &self.problem.weights, next)
    }

    /// Corrects z perpendicularly to `direction`, with the borders as they are.
    pub(super) fn correct(&mut self, z: &[f64], direction: &[f64]) -> Option<Point> {
        correct(
            &mut self.problem,
            z,
            direction,
            Settings { most_iterations: MOST_ITERATIONS, ..Settings::DENSE },
            &mut self.counts,
        )
    }

    /// The point of the curve that is reached from z perpendicularly to `direction`.
    pub fn settle(&mut self, z: &[f64], direction: &[f64]) -> Option<Point> {
        self.adapt(z, false).then_some(())?;
        let point = self.correct(z, direction)?;
        self.adapt(&point.z, true).then_some(point)
    }

    /// A point of the curve near z, whose direction is not known.
    pub fn settle_near(&mut self, z: &[f64]) -> Option<Point> {
        let weights = self.metric.weights(z);
        [1.0, 2.0, 3.0].into_iter().find_map(|turn: f64| {
            let slant = |(index, weight): (usize, &f64)| libm::sin(turn * (1.0 + GOLDEN_ANGLE * index as f64)) / weight;
            let direction: Vec<f64> = weights.iter().enumerate().map(slant).collect();
            self.settle(z, &direction).filter(|point| self.metric.distance(z, &point.z) < FURTHEST)
        })
    }

    /// The value of a test near the point at which the follower last settled.
    pub fn test(&mut self, test: Test, point: &Point) -> f64 {
        match test {
            Test::Bound(index) => self.bounds.gaps(&point.z, &self.problem.weights)[index],
            Test::Turn(index) => point.tangent[index] * self.problem.weights[index],
            _ => self.problem.equations.0.test(test, &point.z),
        }
    }
}
