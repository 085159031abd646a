//! Pseudo-arclength continuation of a curve F(z) = 0 with one equation fewer than unknowns.
//!
//! From a point z₀ with unit tangent t, a step of length h solves
//!
//! ```text
//! F(z) = 0,    ⟨t, z − z₀⟩ = h,    where ⟨a, b⟩ = Σ wᵢ² aᵢ bᵢ.
//! ```
//!
//! The [`Problem`] supplies the weights w and the linear algebra. The caller drives a [`Tracer`]
//! one step at a time, and between steps may look at its own test functions, `locate` their
//! zeros, `retreat` from a step that was too bold, or `resume` on another mesh.

mod corrector;
mod dense;
mod tracer;

pub use corrector::Counts;
pub use dense::Dense;
pub use tracer::Tracer;

pub trait Problem {
    /// Writes F(z), and prepares `solve` for the square matrix of F′(z) above the row `border`.
    /// False if F is undefined at z or the matrix is singular.
    fn linearise(&mut self, z: &[f64], border: &[f64], residual: &mut [f64]) -> bool;

    /// Writes F(z) and leaves the prepared matrix alone. Called only under `Settings::chord`.
    fn residual(&mut self, z: &[f64], residual: &mut [f64]) -> bool;

    /// Solves with the prepared matrix, in place. The last entry belongs to the border.
    fn solve(&mut self, right_side: &mut [f64]);

    /// Writes the weight of each unknown near z: the reciprocal of a change that counts as large.
    fn weights(&mut self, z: &[f64], weights: &mut [f64]);
}

/// All lengths are weighted.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub first_step: f64,
    pub least_step: f64,
    pub longest_step: f64,
    /// The angle, in radians, by which the tangent should turn in a step. A step that turns by
    /// more than 2.5 times this is taken again.
    pub turn: f64,
    /// A point is accepted after a Newton correction shorter than this. A correction up to a
    /// hundred times longer is accepted when it no longer shrinks.
    pub tolerance: f64,
    pub most_iterations: usize,
    /// Steps tried, the rejected ones included.
    pub most_steps: usize,
    /// Whether to reuse a factorisation while it converges: worthwhile for large systems.
    pub chord: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            first_step: 1e-3,
            least_step: 1e-10,
            longest_step: 0.05,
            turn: 0.12,
            tolerance: 1e-9,
            most_iterations: 8,
            most_steps: 5000,
            chord: false,
        }
    }
}

/// A point of the curve with its tangent, of weighted length 1.
#[derive(Clone, Debug, Default)]
pub struct Point {
    pub z: Vec<f64>,
    pub tangent: Vec<f64>,
}

/// Why no further step was taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stall {
    /// Even the least step failed.
    NoConvergence,
    /// `Settings::most_steps` is spent.
    StepLimit,
}

/// The cubic through `a` and `b` with slopes `da` and `db`, a `length` apart, at a `share` of the way.
pub fn hermite((a, da): (f64, f64), (b, db): (f64, f64), length: f64, share: f64) -> f64 {
    let rest = 1.0 - share;
    a + share * (b - a) + share * rest * (rest * (length * da - (b - a)) - share * (length * db - (b - a)))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The ellipse (x/1e6)² + (y/1e-3)² = 1.
    fn ellipse(z: &[f64], residual: &mut [f64], jacobian: Option<&mut [f64]>) {
        residual[0] = (z[0] / 1e6).powi(2) + (z[1] / 1e-3).powi(2) - 1.0;
        if let Some(jacobian) = jacobian {
            jacobian.copy_from_slice(&[2.0 * z[0] / 1e12, 2.0 * z[1] / 1e-6]);
        }
    }

    #[test]
    fn rounds_a_closed_curve_once_and_locates_its_turning_points() {
        for chord in [false, true] {
            let mut problem = Dense::new(ellipse, vec![1e-6, 1e3]);
            let settings = Settings { chord, longest_step: 1.0, ..Settings::default() };
            let mut tracer = Tracer::start(&mut problem, &[0.6e6, 0.81e-3], &[1.0, 0.0], settings).unwrap();
            let start = tracer.current().clone();
            let mut turns = Vec::new();
            loop {
                tracer.step(&mut problem).unwrap();
                let ends = (tracer.previous().tangent[0], tracer.current().tangent[0]);
                if ends.0 * ends.1 < 0.0 {
                    turns.push(tracer.locate(&mut problem, ends, |_, point| Some(point.tangent[0])).unwrap().z[0]);
                }
                if tracer.passes(&start.z) {
                    break;
                }
            }
            assert_eq!(turns.len(), 2);
            assert!((turns[0] - 1e6).abs() < 1e-6 && (turns[1] + 1e6).abs() < 1e-6, "{turns:?}");
            assert!(tracer.counts().steps < 70 && tracer.counts().factorisations < 260, "{:?}", tracer.counts());
        }
    }
}
