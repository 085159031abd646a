//! Points of a curve of equilibria, with the test functions whose zeros are its special points.
//!
//! Kuznetsov (2004), chapter 10, but with the eigenvalues' real parts in place of the bialternate product.

use nalgebra::ComplexField;

use super::metric::HermiteArc;
use crate::analysis::equilibria::{Signature, VectorField, sign_beyond};
use crate::expr::Bounded;
use crate::numerics::continuation::{Counts, Dense, Metric, Point, Problem, Settings, correct};
use crate::numerics::eigen::{eigenvalues, eigenvalues_with_errors};
use crate::numerics::linear::{Complex, displaced, weighted_distance, weighted_dot, weighted_norm};

pub const TERMINAL_REACH: f64 = 0.12; // More than the longest step, so that no curve leaps over a terminal.
const HEADING: f64 = 0.9; // A cosine. A curve that aims less squarely at a terminal may pass it by.
pub const ZERO_STATE: f64 = 1e-12; // Of its size. Newton's method leaves this much of a state that is zero.
const FOLD_NOISE: f64 = 1e-12; // The rounding of an entry of the unit tangent, after a linear solve.
const EIGENVALUE_NOISE: f64 = 4e-15; // Of the spectral radius, for each state: the QR iteration's rounding.
pub const PAIR_NOISE: f64 = 1e-13; // Of the frequency. Rounding gives an imaginary pair such a real part.
const ILL_CONDITIONED: f64 = 1e-14; // Where rounding moves a node by more of its size, the tests' noise is measured.
const NOISE_MARGIN: f64 = 8.0; // On that measurement, which tries one pattern of rounding errors.
const INSIDE: f64 = 1e-18; // Of its size. There a root is steeper than any other rate, and yet drowns none.
const ROOT_SLACK: f64 = 1e-9; // Of its size. A seed that is no nearer than this to a root is none.
const MOST_CORRECTION: f64 = 0.05; // Of an arc's length. The cubic is far better, so more means another curve.
const CORRECTION_NOISE: f64 = 1e-12; // What rounding adds to that on a very short arc.
const MOST_DEVIATION: f64 = 0.3; // Of the tangent from the arc's: twice the turn that one step may make.
const UPRIGHT: f64 = 1e-10; // The parameter's part of the tangent where it moves by rounding alone,
const ON_RANGE_END: f64 = 1e-11; // and its distance from the end of the range then.

pub const SETTINGS: Settings = Settings {
    first_step: 0.02,
    least_step: 2e-8, // Near the root of the machine's precision, below which a turn cannot be measured.
    longest_step: 0.1, // A tenth of a state's size, so that no loop of usual size is skipped.
    turn: 0.15,       // Small enough for a cubic to follow the curve between nodes.
    most_steps: 20_000,
    ..Settings::DENSE
};

pub struct EquilibriumCurve<'a> {
    pub problem: Dense<VectorField<'a>>,
    pub metric: Metric,
    pub range: (f64, f64),
    pub counts: Counts,
    /// Degenerate branch points that are known sharply. A curve that heads for one ends there.
    pub terminals: Vec<Vec<f64>>,
}

#[derive(Clone, Debug)]
pub struct CurveNode {
    pub z: Vec<f64>,
    pub tangent: Vec<f64>,
    /// By falling real part. Each real part is then a continuous function along the curve, and its
    /// zeros are true crossings of the imaginary axis: a neutral saddle gives none.
    pub spectrum: Vec<Complex>,
    /// The parameter's share of the unit tangent. It changes sign at a fold.
    pub fold_test: f64,
    /// The sign of the Jacobian bordered by the tangent. It changes where another curve crosses.
    pub branch_test: f64,
    pub fold_noise: f64,
    /// The rounding noise of an eigenvalue near zero.
    noise: f64,
}

impl CurveNode {
    /// Real part k, with its noise.
    pub fn real_part(&self, k: usize) -> (f64, f64) {
        self.spectrum.get(k).map_or((0.0, 0.0), |value| (value.re, self.noise + PAIR_NOISE * value.im.abs()))
    }

    pub fn sign(&self, k: usize) -> i8 {
        let (value, noise) = self.real_part(k);
        sign_beyond(value, noise)
    }

    pub fn fold_sign(&self) -> i8 {
        sign_beyond(self.fold_test, self.fold_noise)
    }

    /// The sign of the Jacobian's determinant.
    pub fn parity(&self) -> i8 {
        (0..self.spectrum.len()).filter(|&k| self.spectrum[k].im == 0.0).map(|k| self.sign(k)).product()
    }

    pub fn signature(&self) -> Signature {
        Signature::of((0..self.z.len() - 1).map(|k| self.sign(k)))
    }

    pub fn reverse(&mut self) {
        self.tangent.iter_mut().for_each(|entry| *entry = -*entry);
        (self.fold_test, self.branch_test) = (-self.fold_test, -self.branch_test);
    }
}

impl<'a> EquilibriumCurve<'a> {
    pub fn new(field: VectorField<'a>, metric: Metric, range: (f64, f64)) -> Self {
        let weights = vec![1.0; field.size()];
        Self { problem: Dense::new(field, weights), metric, range, counts: Counts::default(), terminals: Vec::new() }
    }

    pub fn field(&mut self) -> &mut VectorField<'a> {
        &mut self.problem.equations
    }

    pub fn weigh(&mut self, z: &[f64]) {
        (0..z.len()).for_each(|i| self.problem.weights[i] = self.metric.size(z, i).recip());
    }

    /// Holds at zero the states that are zero at z and stay so, and no others.
    pub fn pin(&mut self, z: &mut [f64]) {
        let sizes = self.metric.sizes(z);
        self.field().pin(z, &sizes, |z, i| z[i].abs() <= ZERO_STATE * sizes[i]);
    }

    /// The point of the curve near z, in the hyperplane across `direction`.
    pub fn correct(&mut self, z: &[f64], direction: &[f64]) -> Option<Point> {
        self.weigh(z);
        correct(&mut self.problem, z, direction, SETTINGS, &mut self.counts)
    }

    /// The node for a point that has just been corrected.
    pub fn node(&mut self, mut point: Point) -> CurveNode {
        // On a switch, the sign of a rounding error must not choose the Jacobian.
        for i in (0..point.z.len() - 1).filter(|_| self.problem.equations.system.switches_tape().output_count() > 0) {
            point.z[i] *= f64::from(point.z[i].abs() > ZERO_STATE * self.metric.size(&point.z, i));
        }
        let (mut node, shift) = self.measure(point);
        // Near a branch point, rounding moves the node far more than it does the test functions at one place.
        if shift
            .iter()
            .enumerate()
            .any(|(i, entry)| entry.abs() > ILL_CONDITIONED * self.metric.size(&node.z, i).max(node.z[i].abs()))
        {
            let (moved, _) =
                self.measure(Point { z: displaced(&node.z, NOISE_MARGIN, &shift), tangent: node.tangent.clone() });
            let smallest = (0..node.spectrum.len())
                .min_by(|&a, &b| node.spectrum[a].modulus().total_cmp(&node.spectrum[b].modulus()));
            node.noise += smallest.map_or(0.0, |k| (moved.real_part(k).0 - node.real_part(k).0).abs());
            node.fold_noise += (moved.fold_test - node.fold_test).abs();
        }
        node
    }

    /// The test functions at a point, and how far the rounding of the rates may have moved it.
    fn measure(&mut self, Point { z, mut tangent }: Point) -> (CurveNode, Vec<f64>) {
        let n = z.len() - 1;
        // The corrector's tangent dates from before its last step, which shows near a branch point.
        let border: Vec<f64> =
            tangent.iter().zip(&self.problem.weights).map(|(entry, weight)| entry * weight * weight).collect();
        let (jacobian, mut fresh, mut shift) = (self.field().state_jacobian(&z), vec![1.0; n + 1], vec![0.0; n + 1]);
        self.counts.factorisations += 1;
        if self.problem.linearise(&z, &border, &mut fresh[..n]) {
            fresh[..n].fill(0.0);
            self.problem.solve(&mut fresh);
            tangent = fresh;
            for i in (0..n).filter(|&i| !self.problem.equations.pinned[i]) {
                let terms: f64 = (0..n).map(|j| (jacobian[i * n + j] * z[j]).abs()).sum();
                // Irregular, so that no symmetry cancels it.
                shift[i] = f64::EPSILON * terms * libm::sin(1.0 + 2.4 * i as f64);
            }
            self.problem.solve(&mut shift);
        }
        let branch_test = self.problem.factors().determinant_sign();
        // A root of a state that is zero has no derivative, but the slope just inside says how orbits behave.
        let spectrum = eigenvalues(&jacobian).or_else(|| {
            let inside = |i: usize| if i < n && z[i] == 0.0 { INSIDE * self.metric.size(&z, i) } else { z[i] };
            let inside: Vec<f64> = (0..=n).map(inside).collect();
            eigenvalues(&self.field().state_jacobian(&inside))
        });
        let spectrum = spectrum.unwrap_or_default();
        let mut noise = EIGENVALUE_NOISE * n as f64 * spectrum.iter().map(|value| value.l1_norm()).fold(0.0, f64::max);
        if spectrum.iter().any(|value| value.l1_norm() <= noise) {
            noise = self.slow_noise(&z, noise).map_or(noise, |slow| slow.min(noise));
        }
        let fold_test = tangent[n] * self.problem.weights[n];
        (CurveNode { z, tangent, spectrum, fold_test, branch_test, fold_noise: FOLD_NOISE, noise }, shift)
    }

    /// The error of the eigenvalues below `noise`. In a stiff model it can be far less than that of the fastest.
    fn slow_noise(&self, z: &[f64], noise: f64) -> Option<f64> {
        let point: Vec<Bounded> = z.iter().map(|&entry| Bounded::new(entry, f64::EPSILON * entry.abs())).collect();
        let jacobian = self.problem.equations.linearise_in(&point, &Bounded::default()).state_jacobian();
        let (values, errors): (Vec<f64>, Vec<f64>) = jacobian.iter().map(|entry| (entry.value, entry.error)).unzip();
        let estimates = eigenvalues_with_errors(&values, &errors)?;
        estimates.iter().filter(|one| one.value.re.abs() <= noise).map(|one| NOISE_MARGIN * one.error).reduce(f64::max)
    }

    /// Whether the rates vanish at z, as far as a slight error of it can explain.
    pub fn is_equilibrium(&self, z: &[f64]) -> bool {
        let point: Vec<Bounded> =
            (0..z.len()).map(|i| Bounded::new(z[i], ROOT_SLACK * self.metric.size(z, i))).collect();
        let rates = self.problem.equations.linearise_in(&point, &Bounded::default()).rates;
        !rates.iter().any(|rate| rate.value.abs() > rate.error)
    }

    pub fn arc<'n>(&self, from: &'n CurveNode, to: &'n CurveNode) -> HermiteArc<'n> {
        HermiteArc::new(&self.metric, (&from.z, &from.tangent), (&to.z, &to.tangent))
    }

    /// The point of the curve at a share of an arc, unless Newton's method strays to another curve.
    pub fn point_on(&mut self, arc: &HermiteArc, share: f64) -> Option<Point> {
        let (guess, direction) = (arc.at(share), arc.direction(share));
        let point = self.correct(&guess, &direction)?;
        let is_near =
            weighted_distance(&point.z, &guess, &arc.weights) <= MOST_CORRECTION * arc.length + CORRECTION_NOISE;
        (is_near && weighted_distance(&point.tangent, &direction, &arc.weights) < MOST_DEVIATION).then_some(point)
    }

    /// The same, or else the arc's own point.
    pub fn z_on(&mut self, arc: &HermiteArc, share: f64) -> Vec<f64> {
        self.point_on(arc, share).map_or_else(|| arc.at(share), |point| point.z)
    }

    pub fn node_on(&mut self, arc: &HermiteArc, share: f64) -> Option<CurveNode> {
        self.point_on(arc, share).map(|point| self.node(point))
    }

    /// Whether z lies in the range and the domain, if it may move by `slack` in the metric.
    pub fn contains(&mut self, z: &[f64], slack: f64) -> bool {
        let metric = &self.metric;
        self.is_in_range(z, slack) && self.problem.equations.contains(z, |i| slack * metric.size(z, i))
    }

    pub fn terminal_ahead(&self, node: &CurveNode) -> Option<usize> {
        self.terminals.iter().position(|terminal| {
            let offset: Vec<f64> = terminal.iter().zip(&node.z).map(|(to, from)| to - from).collect();
            let weights = &self.problem.weights;
            let distance = weighted_norm(&offset, weights);
            distance < TERMINAL_REACH && weighted_dot(&offset, &node.tangent, weights) > HEADING * distance
        })
    }

    /// How far z is from the nearer end of the range, in the metric.
    pub fn gap_to_range_end(&self, z: &[f64]) -> f64 {
        let n = z.len() - 1;
        (z[n] - self.range.0).min(self.range.1 - z[n]) / self.metric.size(z, n)
    }

    /// Whether the curve runs along an end of the range. A parameter at zero often switches a
    /// process off, and leaves a line of equilibria there or sends a branch off to infinity.
    pub fn hugs_range_end(&self, node: &CurveNode) -> bool {
        node.fold_test.abs() < UPRIGHT && self.gap_to_range_end(&node.z) < ON_RANGE_END
    }

    pub fn is_in_range(&self, z: &[f64], slack: f64) -> bool {
        self.gap_to_range_end(z) >= -slack
    }
}
