//! The points that are kept to be drawn.

use super::Course;
use super::probe::{PARTS, Probe};
use crate::numerics::linear::{all_finite, extent};
use crate::numerics::thinning;

const MOST_POINTS: [usize; 2] = [200_000, 4_000_000]; // Kept of one curve, and of all curves from all the starts.
const FEWEST_POINTS: usize = 100; // Of a curve, however many share the limit: fewer would not show its shape.
const TOLERANCE: f64 = 2e-4; // How far a drawn chord may stray, as a share of the curve's extent.
const FLAT: f64 = 1e-9; // The least relative extent of a curve, so that the noise of a constant is thinned away.
const LOG_COARSENESS: f64 = 6.0; // Logarithmic axes are seldom magnified, so they are served less finely.
const COARSEST: f64 = 10.0; // At a tolerance beyond the curve's extent, nothing more can be dropped.

pub struct Curves {
    curves: Vec<Vec<[f64; 2]>>,
    /// A curve is thinned whenever it grows past this many points, ever more coarsely if need be.
    most_points: usize,
}

impl Curves {
    pub fn new(course: &Course) -> Self {
        let share = MOST_POINTS[1] / (course.starts * course.curves.len()).max(1);
        Self { curves: vec![Vec::new(); course.curves.len()], most_points: share.clamp(FEWEST_POINTS, MOST_POINTS[0]) }
    }

    /// Adds a step whose quantities have been sampled.
    pub fn add_step(&mut self, course: &Course, quantities: &Probe) {
        for (curve, pair) in self.curves.iter_mut().zip(course.curves) {
            let [x, y] = pair.map(|quantity| quantities.sampled(quantity)[0]);
            (0..=PARTS).for_each(|part| push(curve, [x[part], y[part]]));
            if curve.len() > self.most_points {
                let mut tolerance = TOLERANCE;
                while curve.len() > self.most_points / 2 && tolerance < COARSEST {
                    thin(curve, tolerance);
                    tolerance *= 4.0;
                }
                // Gaps cannot be thinned away, and must not bring a thinning at every step.
                self.most_points = self.most_points.max(2 * curve.len());
            }
        }
    }

    /// Adds a point at which the quantities have been evaluated.
    pub fn add_point(&mut self, course: &Course, quantities: &Probe) {
        for (curve, pair) in self.curves.iter_mut().zip(course.curves) {
            push(curve, pair.map(|quantity| quantities.value(quantity)));
        }
    }

    pub fn finish(mut self) -> Vec<Vec<[f64; 2]>> {
        self.curves.iter_mut().for_each(|curve| thin(curve, TOLERANCE));
        self.curves
    }
}

/// A step starts where the last one ended, unless something has jumped.
fn push(curve: &mut Vec<[f64; 2]>, point: [f64; 2]) {
    let is_gap_again = !all_finite(&point) && curve.last().is_some_and(|last| !all_finite(last));
    if curve.last() != Some(&point) && !is_gap_again {
        curve.push(point);
    }
}

/// Drops the points that would not be missed on linear axes, nor on logarithmic ones.
fn thin(curve: &mut Vec<[f64; 2]>, tolerance: f64) {
    let mut views = vec![[0.0; 4]; curve.len()];
    for axis in 0..2 {
        let values = || curve.iter().map(move |point| point[axis]);
        let Some([low, high]) = extent(values()) else { continue };
        let width = (high - low).max(FLAT * high.abs()).max(f64::MIN_POSITIVE);
        views.iter_mut().zip(values()).for_each(|(view, value)| view[axis] = (value - low) / width);
        if let Some([least, _]) = extent(values().filter(|value| *value > 0.0)).filter(|_| low >= 0.0) {
            let width = LOG_COARSENESS * (libm::log(high) - libm::log(least)).max(1.0);
            views
                .iter_mut()
                .zip(values())
                .for_each(|(view, value)| view[2 + axis] = libm::log(value.max(least)) / width);
        }
    }
    *curve = thinning::kept(&views, tolerance).into_iter().map(|index| curve[index]).collect();
}
