//! Refines points of curves and estimates their errors.
//!
//! A point is computed several times from starts that differ in their ninth digit. That changes
//! every rounding error, so the spread of the results measures their effect.

use super::geometry::{cross, minus};
use super::{Bound, Follower, Plane, Stop, Test, TracedCurve};
use crate::numerics::continuation::Point;
use crate::numerics::linear::{add_scaled, displaced, dot, norm};
use crate::value::Number;

const REPEATS: usize = 5; // Odd, for a median, and enough that the spread is seldom small by chance.
const SHAKE: f64 = 3e-9; // Changes every rounding error, yet one Newton step undoes it.
const SAFETY: f64 = 10.0; // Times the spread, since a few repeats show only part of the rounding.
const LEAST_ERROR: f64 = 1e-13; // Of a unit. The repeats share the rounding of the model's constants.
const LEAST_RELATIVE_ERROR: f64 = 16.0 * f64::EPSILON; // Likewise for a value far larger than its unit.
const MOST_ERROR: f64 = 1e-5; // Of a unit. A point that is less certain is taken for an artefact of rounding.
pub const ROUGH_ERROR: f64 = 2e-3; // Of a unit. Steps can stall about this far short of a singular end.
const REACHES: [f64; 2] = [1e-4, 1e-6]; // For a test's derivative. The shorter is for zeros that lie close together.
const LEAST_GROWTH: f64 = 2.0; // At thrice the distance from a simple zero a test triples; by a pole it falls.
const MOST_ITERATIONS: usize = 25; // For a crossing: the repeats, and slow convergence at a shallow angle.
const CONVERGED: f64 = 1e-7; // After so short a Newton step, what remains is its square, which is rounding.
const LONGEST_MOVE: f64 = 0.02; // Nearly parallel tangents meet far away, where they no longer follow the curves.

impl Follower<'_> {
    /// The exact point at a position along a traced curve.
    pub fn settle_on(&mut self, curve: &TracedCurve, position: f64) -> Option<Point> {
        self.settle(&curve.at(position), &curve.heading(position))
    }

    /// The zero of a test at or very near a point of a curve. `None` unless the test passes
    /// smoothly through zero there, which a pole, a jump or mere rounding does not.
    pub fn refine_zero(&mut self, curve: &TracedCurve, index: usize, test: Test) -> Option<Vec<Number>> {
        let centre = self.settle_on(curve, index as f64)?;
        let derivative = match test {
            Test::Bound(bound) => self.bound_derivative(&centre, bound),
            _ => REACHES.into_iter().find_map(|reach| self.derivative(&centre, test, reach))?,
        };
        let mut z = centre.z;
        let mut results = Vec::new();
        for repeat in 0..=REPEATS {
            let point = self.recompute(&z, &centre.tangent, repeat)?;
            z = displaced(&point.z, -self.test(test, &point) / derivative, &point.tangent);
            results.push(z.clone());
        }
        summary(&results[1..], &self.problem.weights)
    }

    /// The point near a position at which an unknown has this level.
    pub fn refine_level(
        &mut self,
        curve: &TracedCurve,
        position: f64,
        unknown: usize,
        level: f64,
    ) -> Option<Vec<Number>> {
        let mut z = curve.at(position);
        let across: Vec<f64> = (0..z.len()).map(|index| f64::from(index == unknown)).collect();
        z[unknown] = level;
        let centre = self.settle(&z, &across).filter(|centre| self.metric.distance(&z, &centre.z) < LONGEST_MOVE)?;
        let result = |repeat: usize| {
            let Point { z, tangent } = self.recompute(&centre.z, &across, repeat)?;
            Some(displaced(&z, (level - z[unknown]) / tangent[unknown], &tangent))
        };
        summary(&(0..REPEATS).map(result).collect::<Option<Vec<_>>>()?, &self.problem.weights)
    }

    /// The first or the last point of a curve that ends where a test vanishes. On an edge of the
    /// plane, that parameter is as it was given.
    pub fn refine_end(&mut self, curve: &TracedCurve, side: usize, plane: &Plane) -> Vec<Number> {
        let index = curve.end_indices()[side];
        let Stop::At(test) = curve.ends[side] else { return self.rough(&curve.points[index]) };
        let mut end = self.refine_zero(curve, index, test).unwrap_or_else(|| self.rough(&curve.points[index]));
        if let Some(Bound::Edge(axis, side)) = self.bounds.kind(test) {
            let unknown = end.len() - 2 + axis;
            end[unknown] = plane.ranges[axis][side].clone();
        }
        end
    }

    fn bound_derivative(&self, point: &Point, bound: usize) -> f64 {
        let (gradient, weights) = (&self.bounds.row(bound, &point.z)[1..], &self.problem.weights);
        let scaled: Vec<f64> = gradient.iter().zip(weights).map(|(entry, weight)| entry / weight).collect();
        dot(gradient, &point.tangent) / norm(&scaled)
    }

    fn derivative(&mut self, centre: &Point, test: Test, reach: f64) -> Option<f64> {
        let mut at = |offset: f64| {
            let z = displaced(&centre.z, offset * reach, &centre.tangent);
            self.correct(&z, &centre.tangent).map(|point| self.test(test, &point))
        };
        let [far_before, before, after, far_after] = [at(-3.0)?, at(-1.0)?, at(1.0)?, at(3.0)?];
        let is_smooth = before * after < 0.0 && far_before / before > LEAST_GROWTH && far_after / after > LEAST_GROWTH;
        is_smooth.then_some((after - before) / (2.0 * reach))
    }

    /// The point of the curve near z, from a start that depends on `repeat`.
    fn recompute(&mut self, z: &[f64], direction: &[f64], repeat: usize) -> Option<Point> {
        let shake = |i: usize| SHAKE * libm::sin((7 * repeat + 3 * i + 1) as f64) / self.problem.weights[i];
        let start: Vec<f64> = (0..z.len()).map(|i| z[i] + shake(i)).collect();
        let rough = self.correct(&start, direction)?;
        // A tangent belongs to the point before its last correction.
        self.correct(&rough.z, direction)
    }

    /// A point that could not be refined, as where the equations are singular, with a wide error.
    pub fn rough(&self, z: &[f64]) -> Vec<Number> {
        z.iter().zip(self.metric.weights(z)).map(|(z, weight)| Number::estimate(*z, ROUGH_ERROR / weight)).collect()
    }

    /// Where the curve crosses that of another follower in the plane, by Newton's method on the
    /// tangents, from a settled point of each. Gives both points.
    pub fn cross(&mut self, other: &mut Follower, mut points: [Point; 2], plane: &Plane) -> Option<[Vec<Number>; 2]> {
        let mut results = [Vec::new(), Vec::new()];
        for iteration in 0..MOST_ITERATIONS {
            let (first, second) = (plane.heading(&points[0].tangent), plane.heading(&points[1].tangent));
            let offset = minus(plane.place(&points[1].z), plane.place(&points[0].z));
            let moves = [cross(offset, second), cross(offset, first)].map(|area| area / cross(first, second));
            let is_close = moves.iter().all(|length| length.abs() < CONVERGED);
            for (side, length) in moves.into_iter().enumerate() {
                let Point { z, tangent } = &mut points[side];
                add_scaled(z, length.clamp(-LONGEST_MOVE, LONGEST_MOVE), tangent);
                if is_close {
                    results[side].push(z.clone());
                }
            }
            if results[0].len() == REPEATS {
                let first = summary(&results[0], &self.problem.weights)?;
                return Some([first, summary(&results[1], &other.problem.weights)?]);
            }
            points = [
                self.recompute(&points[0].z, &points[0].tangent, iteration)?,
                other.recompute(&points[1].z, &points[1].tangent, iteration)?,
            ];
        }
        None
    }
}

fn summary(results: &[Vec<f64>], weights: &[f64]) -> Option<Vec<Number>> {
    let coordinate = |(index, weight): (usize, &f64)| {
        let mut values: Vec<f64> = results.iter().map(|z| z[index]).collect();
        values.sort_by(f64::total_cmp);
        let (median, spread) = (values[values.len() / 2], values[values.len() - 1] - values[0]);
        let error = SAFETY * spread + LEAST_ERROR / weight + LEAST_RELATIVE_ERROR * median.abs();
        (error * weight < MOST_ERROR).then(|| Number::estimate(median, error))
    };
    weights.iter().enumerate().map(coordinate).collect()
}
