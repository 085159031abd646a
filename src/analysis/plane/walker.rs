//! The equations of a curve, together with the sizes of their unknowns and the walls.

use serde::{Deserialize, Serialize};

use super::{Plane, Walls};
use crate::numerics::continuation::{Counts, Dense, Point, Settings, Tracer};
use crate::numerics::linear::weighted_distance;
use crate::numerics::newton::Equations;

/// A function along a curve whose zeros matter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Test {
    /// The distance to the wall with this index.
    Wall(usize),
    /// The tangent's entry for this unknown.
    Turn(usize),
    /// The quadratic coefficient on the centre manifold of a zero eigenvalue.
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
    /// The varied parameter does not unfold the fold: two branches touch there.
    Pinch,
    /// Negative where the varied parameter is too far beyond its range to matter.
    Reach,
}

/// One equation fewer than unknowns.
pub trait Definition: Equations {
    /// Adapts borders and the like to a point of the curve: to the `next` one along it, where the
    /// tests must keep their signs, or else to any.
    fn anchor(&mut self, z: &[f64], weights: &[f64], next: bool) -> bool;

    /// NaN where the test is not defined.
    fn test(&mut self, test: Test, z: &[f64]) -> f64;
}

pub(super) struct Boxed<'a>(pub Box<dyn Definition + 'a>);

impl Equations for Boxed<'_> {
    fn evaluate(&mut self, z: &[f64], residual: &mut [f64], jacobian: Option<&mut [f64]>) {
        self.0.evaluate(z, residual, jacobian);
    }
}

/// A change of an unknown is large if it reaches its unit and its distance from the origin.
#[derive(Clone, Debug)]
pub struct Metric {
    pub units: Vec<f64>,
    pub origin: Vec<f64>,
}

impl Metric {
    /// For unknowns with these units, followed by the parameters of the plane.
    pub fn new(units: &[f64], plane: &Plane) -> Self {
        Self {
            units: [units, &[plane.width(0), plane.width(1)]].concat(),
            origin: [&vec![0.0; units.len()][..], &plane.parameters([0.5; 2])].concat(),
        }
    }

    /// A parameter of the plane is also measured against its own size, since a generous range
    /// often has all its detail close to zero.
    pub fn weights(&self, z: &[f64]) -> Vec<f64> {
        let size = |index: usize| match self.units[index] {
            width if index + 2 >= z.len() => width.min(4.0 * z[index].abs() + 0.1 * width),
            unit => unit.max((z[index] - self.origin[index]).abs()),
        };
        (0..z.len()).map(|index| size(index).recip()).collect()
    }

    pub fn distance(&self, a: &[f64], b: &[f64]) -> f64 {
        weighted_distance(a, b, &self.weights(a))
    }

    pub fn is_unbounded(&self, z: &[f64]) -> bool {
        const MOST_UNITS: f64 = 1e7;
        z.iter().zip(&self.origin).zip(&self.units).any(|((z, origin), unit)| (z - origin).abs() > MOST_UNITS * unit)
    }
}

pub struct Walker<'a> {
    pub metric: &'a Metric,
    pub walls: &'a Walls,
    pub counts: Counts,
    pub(super) problem: Dense<Boxed<'a>>,
}

impl<'a> Walker<'a> {
    pub fn new(definition: impl Definition + 'a, metric: &'a Metric, walls: &'a Walls) -> Self {
        let problem = Dense::new(Boxed(Box::new(definition)), metric.units.clone());
        Self { metric, walls, counts: Counts::default(), problem }
    }

    pub(super) fn anchor(&mut self, z: &[f64], next: bool) -> bool {
        self.problem.weights = self.metric.weights(z);
        self.problem.equations.0.anchor(z, &self.problem.weights, next)
    }

    /// Corrects z perpendicularly to `direction`, with the borders as they are.
    pub(super) fn correct(&mut self, z: &[f64], direction: &[f64]) -> Option<Point> {
        let settings = Settings { most_iterations: 12, ..Settings::default() };
        let tracer = Tracer::start(&mut self.problem, z, direction, settings)?;
        self.counts += tracer.counts();
        Some(tracer.current().clone())
    }

    /// The point of the curve that is reached from z perpendicularly to `direction`.
    pub fn settle(&mut self, z: &[f64], direction: &[f64]) -> Option<Point> {
        self.anchor(z, false).then_some(())?;
        let point = self.correct(z, direction)?;
        self.anchor(&point.z, true).then_some(point)
    }

    /// A point of the curve near z, whose direction is not known.
    pub fn settle_near(&mut self, z: &[f64]) -> Option<Point> {
        const FURTHEST: f64 = 1e-2;
        let weights = self.metric.weights(z);
        [1.0, 2.0, 3.0].into_iter().find_map(|turn: f64| {
            let slant = |(index, weight): (usize, &f64)| (turn * (1.0 + 2.4 * index as f64)).sin() / weight;
            let direction: Vec<f64> = weights.iter().enumerate().map(slant).collect();
            self.settle(z, &direction).filter(|point| self.metric.distance(z, &point.z) < FURTHEST)
        })
    }

    /// The value of a test near the point at which the walker last settled.
    pub fn test(&mut self, test: Test, point: &Point) -> f64 {
        value(&mut self.problem, self.walls, test, point)
    }
}

pub(super) fn value(problem: &mut Dense<Boxed>, walls: &Walls, test: Test, point: &Point) -> f64 {
    match test {
        Test::Wall(index) => walls.gaps(&point.z, &problem.weights)[index],
        Test::Turn(index) => point.tangent[index] * problem.weights[index],
        _ => problem.equations.0.test(test, &point.z),
    }
}
