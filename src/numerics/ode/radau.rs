//! A step of Radau IIA with seven stages, the implicit method of order 13. Hairer and Wanner (1996), section IV.8.
//!
//! The increments z at the nodes solve D z = h f(w + z), where D differentiates the polynomial through them. In the
//! eigenvectors of D, Newton's equations fall into one real and three complex systems (λI − hJ) x = r.
//!
//! A stiff solution is right at the nodes even if the polynomial strays far between them. So the error is read from
//! the defect d = h f(u) − u′ at an eighth point, between two nodes, as (λI − hJ)⁻¹ d with the real λ. That is the
//! error of u itself in the stiff directions, and a little more than it in the others. The eighth point rides along in
//! the imaginary part of the real system.

use std::array::from_fn;
use std::sync::LazyLock;

use super::accuracy::Accuracy;
use super::dense::Polynomials;
use super::{DenseOutput, Flow, Lanes};
use crate::numerics::eigen::{eigenvalues, eigenvectors};
use crate::numerics::linear::ShiftedLu;

/// The zeros of P₇(2θ − 1) − P₆(2θ − 1), each far from those before it, as Newton's form needs. Then the point
/// at which the polynomial strays most.
#[rustfmt::skip]
const POINTS: Lanes = [
    1.0, 0.5586715187715501, 0.1480785996684843, 0.9269456713197411, 0.029316427159784893, 0.7692338620300545,
    0.3369846902811543, 0.665,
];
const MOST_ITERATIONS: usize = 12;
const SOLVED: f64 = 0.5; // A correction below this share of the tolerance ends an iteration that converges,
const SOLVED_AT_ONCE: f64 = 1e-3; // and one below this share ends it anyway.
const THOROUGH: f64 = 0.01; // A shaken run goes on to this share of those, so that its last correction bounds the noise.
const CONVERGING: f64 = 0.5; // Each correction is at most this share of the last.
const FARTHEST_PREDICTION: f64 = 4.0; // In lengths of the last step. Beyond that its polynomial is a poor guess.
const SUM_ROUNDING: f64 = 1e3 * f64::EPSILON; // Of D z, relative to z.

/// A matrix, by its columns.
type Matrix = [Lanes; 8];

struct Scheme {
    /// From z to the coefficients of its polynomial, to its values at the points, and to its slopes there.
    coefficients: Matrix,
    values: Matrix,
    slopes: Matrix,
    /// The eigenvalues of D, and the maps into its eigenvectors and out of them.
    shifts: Lanes,
    into: Matrix,
    out: Matrix,
}

static SCHEME: LazyLock<Scheme> = LazyLock::new(|| scheme().expect("the eigenvalues of D are simple"));

fn nodes() -> [f64; 7] {
    from_fn(|node| if node == 0 { 0.0 } else { POINTS[node - 1] })
}

fn scheme() -> Option<Scheme> {
    let node = |index: usize| if index == 0 { 0.0 } else { POINTS[index - 1] };
    let coefficients: Matrix = from_fn(|stage| {
        let mut differences: Lanes = from_fn(|index| f64::from(index == stage + 1));
        for (order, index) in (1..8).flat_map(|order| (order..8).rev().map(move |index| (order, index))) {
            differences[index] = (differences[index] - differences[index - 1]) / (node(index) - node(index - order));
        }
        differences
    });
    let basis = Polynomials { nodes: nodes(), coefficients: coefficients.to_vec(), length: 1.0 };
    let slopes: Matrix = from_fn(|stage| basis.at(stage, POINTS).1);
    let values: Matrix = from_fn(|stage| {
        from_fn(|point| if point == 7 { basis.at(stage, POINTS).0[7] } else { f64::from(point == stage) })
    });
    let derivative: Vec<f64> = (0..49).map(|entry| slopes[entry % 7][entry / 7]).collect();
    let mut roots = eigenvalues(&derivative)?;
    roots.sort_by(|a, b| a.im.total_cmp(&b.im));
    let (mut shifts, mut into, mut out) = ([0.0; 8], [[0.0; 8]; 8], [[0.0; 8]; 8]);
    for (lane, root) in roots[3..].iter().enumerate() {
        let vectors = eigenvectors(&derivative, *root)?;
        // A complex eigenvector stands for its conjugate too.
        let weight = if lane == 0 { 1.0 } else { 2.0 } / vectors.overlap();
        (shifts[lane], shifts[lane + 4]) = (root.re, root.im);
        for stage in 0..7 {
            (into[stage][lane], into[stage][lane + 4]) = (vectors.left[stage].re, vectors.left[stage].im);
            let right = weight * vectors.right[stage];
            (out[lane][stage], out[lane + 4][stage]) = (right.re, -right.im);
        }
    }
    into[7][4] = 1.0;
    Some(Scheme { coefficients, values, slopes, shifts, into, out: out.map(|column| times(&values, &column)) })
}

#[inline(always)]
fn times(matrix: &Matrix, vector: &Lanes) -> Lanes {
    let mut image = [0.0; 8];
    for column in 0..8 {
        for row in 0..8 {
            image[row] += matrix[column][row] * vector[column];
        }
    }
    image
}

/// The largest absolute value at the nodes; infinite if one is undefined.
#[inline(always)]
fn size(lanes: &Lanes) -> f64 {
    let largest = lanes[..7].iter().fold(0.0, |most: f64, value| if value.abs() > most { value.abs() } else { most });
    if lanes.iter().sum::<f64>().is_nan() { f64::INFINITY } else { largest }
}

pub struct Radau {
    lu: ShiftedLu,
    increments: Vec<Lanes>,
    residuals: Vec<Lanes>,
    corrections: Vec<Lanes>,
    middle: Vec<f64>,
}

impl Radau {
    pub fn new(n: usize) -> Self {
        let (lu, blank) = (ShiftedLu::default(), vec![[0.0; 8]; n]);
        Self { lu, increments: blank.clone(), residuals: blank.clone(), corrections: blank, middle: vec![0.0; n] }
    }

    /// Writes the step's polynomials, and the Jacobian at its middle, and gives `accuracy` the errors. `last` is the
    /// step that ended where this one starts. False if Newton's iteration fails.
    pub fn attempt(
        &mut self,
        flow: &Flow,
        step: &mut DenseOutput,
        last: Option<&Polynomials>,
        jacobian: &mut [f64],
        accuracy: &mut Accuracy,
    ) -> bool {
        let (scheme, h) = (&*SCHEME, step.length());
        let last = last.filter(|last| h <= FARTHEST_PREDICTION * last.length);
        for (state, z) in self.increments.iter_mut().enumerate() {
            let ahead = |last: &Polynomials| last.continued(state, POINTS.map(|point| point * h / last.length));
            *z = last
                .filter(|_| !accuracy.is_unresolved(state))
                .map_or([0.0; 8], |last| times(&scheme.values, &ahead(last)));
            self.middle[state] = step.coordinates.decode(state, step.coordinates.w[state] + z[1]);
        }
        step.coordinates.jacobian(flow, step.time(POINTS[1]), &self.middle, jacobian);
        accuracy.note_damping(flow, jacobian);
        // A negative determinant shows a mode that grows many times over within the step, which the method would damp.
        let is_solved = self.lu.factor(flow.equations.elimination(), &scheme.shifts, h, jacobian)
            && self.iterate(flow, step, accuracy);
        step.polynomials.nodes = nodes();
        for (state, coefficients) in step.polynomials.coefficients.iter_mut().enumerate() {
            *coefficients = times(&scheme.coefficients, &self.increments[state]);
            coefficients[0] = step.coordinates.w[state];
        }
        is_solved
    }

    fn iterate(&mut self, flow: &Flow, step: &DenseOutput, accuracy: &mut Accuracy) -> bool {
        let (scheme, h, coordinates) = (&*SCHEME, step.length(), &step.coordinates);
        let (mut before, is_shaken) = (f64::INFINITY, accuracy.is_shaken);
        for iteration in 0..MOST_ITERATIONS {
            for ((point, z), w) in self.residuals.iter_mut().zip(&self.increments).zip(&coordinates.w) {
                *point = z.map(|z| w + z);
            }
            coordinates.rates_of_stages(flow, POINTS.map(|point| step.time(point)), &mut self.residuals);
            for ((residual, z), side) in self.residuals.iter_mut().zip(&self.increments).zip(&mut self.corrections) {
                let slopes = times(&scheme.slopes, z);
                *residual = from_fn(|point| h * residual[point] - slopes[point]);
                *side = times(&scheme.into, residual);
            }
            self.lu.solve(flow.equations.elimination(), &mut self.corrections);
            let mut worst: f64 = 0.0;
            for (state, (correction, z)) in self.corrections.iter_mut().zip(&mut self.increments).enumerate() {
                accuracy.errors[state] = correction[4].abs();
                *correction = times(&scheme.out, correction);
                *z = from_fn(|point| z[point] + correction[point]);
                let (w, size) = (coordinates.w[state], size(correction));
                if size == f64::INFINITY {
                    return false;
                } else if !accuracy.is_faint(state, w + z[0]) {
                    worst = worst.max(size / accuracy.allowed(state, coordinates, z[0], h));
                }
            }
            let is_converging = worst <= CONVERGING * before;
            let is_within = |share: f64| worst <= share * SOLVED_AT_ONCE || iteration > 0 && worst <= share * SOLVED;
            let is_solved = is_converging && is_within(if is_shaken { THOROUGH } else { 1.0 });
            let is_stuck = !is_converging && (is_within(SOLVED) || self.is_at_rounding(step, accuracy));
            if is_stuck || is_solved && is_shaken {
                accuracy.note_jitter(self.corrections.iter().map(size));
            }
            if is_solved || is_stuck || !is_converging && iteration > 1 {
                return is_solved || is_stuck;
            }
            before = worst;
        }
        false
    }

    /// Whether the residuals are mere rounding. Where large rates cancel, that can move a slow mode by far more than the
    /// tolerance, and the corrections then measure by how much.
    fn is_at_rounding(&self, step: &DenseOutput, accuracy: &Accuracy) -> bool {
        self.residuals.iter().zip(&self.increments).enumerate().all(|(state, (residual, z))| {
            size(residual) <= accuracy.rate_floor(state, step.length()) + SUM_ROUNDING * size(z)
                || accuracy.is_faint(state, step.coordinates.w[state] + z[0])
        })
    }
}
