//! Floquet multipliers: the eigenvalues of the monodromy matrix, without the trivial one.
//! Kuznetsov (2004), section 1.5.
//!
//! In the plane the one multiplier is exp ∮ tr J dt (Liouville's formula). Otherwise each interval's
//! propagator is projected along the flow at both its ends, and their product is the Jacobian of the
//! Poincaré map. The trivial multiplier, which is ill-conditioned near a saddle, never arises.

use nalgebra::ComplexField;

use super::cyclic::{reflect, reflector};
use super::equations::Collocation;
use super::monodromy::log_eigenvalues;
use super::orbit::Orbit;
use super::scheme::{DEGREE, SCHEME, Stages};
use super::stages::{StageFactors, apply};
use super::switches::Saltation;
use crate::numerics::eigen::eigenvalues;
use crate::numerics::linear::{Complex, dot};

const RESOLVED: f64 = DEGREE as f64; // An interval follows a mode exp(λt) well up to |hλ| of this.
const STIFF: f64 = (DEGREE * DEGREE) as f64 * 0.8; // Past this |hλ|, Gauss's method no longer damps a decaying mode.
const FORGETTING: f64 = 30.0; // A growth, in powers of e, that hides whatever errors came before it.
const UNRESOLVED: f64 = 2.5; // If an interval asks for this many parts, the multipliers are not worth computing.
const LASTING: f64 = 0.25; // A mode that decays at less than this share of its frequency must be followed.
const SOME_GROWTH: f64 = 0.5; // Less growth than this is no repulsion to speak of.
const OUTWEIGHING: [f64; 2] = [4.0, 0.7]; // The decay resolved is so many times the growth, up to this share of it.

#[derive(Default)]
pub struct Floquet {
    /// The logarithms of the multipliers, by falling real part; `None` if this mesh cannot give them.
    pub exponents: Option<Vec<Complex>>,
    /// Into how many parts each interval must be cut for the multipliers; empty if none need be.
    pub parts: Vec<f64>,
    /// The fewer parts that the orbit itself needs where it follows something that repels strongly.
    pub essential_parts: Vec<f64>,
    /// How much the fastest modes grow along the orbit, in powers of e; zero in the plane.
    pub growth: f64,
    /// Whether an interval is stiff, which costs the multipliers half of their digits on this mesh.
    pub is_stiff: bool,
}

impl Collocation<'_> {
    /// The multipliers of the orbit at which the equations were last linearised. With `separate`,
    /// those that are much smaller than the largest are worked out too.
    pub fn floquet(&mut self, orbit: &Orbit, separate: bool) -> Floquet {
        let (n, intervals) = (self.chart.dimension(), self.durations.len());
        let saltations = self.saltations(orbit);
        if n == 2 {
            let trace = |j| [0, 4].map(|row| dot(&SCHEME.weights, self.within(&self.jacobian, row, j)));
            let exponent: f64 = (0..intervals).map(|j| self.durations[j] * (trace(j)[0] + trace(j)[1])).sum();
            let exponent = saltations.iter().fold(exponent, |sum, saltation| sum + libm::log(saltation.determinant()));
            return Floquet { exponents: exponent.is_finite().then(|| vec![exponent.into()]), ..Floquet::default() };
        }
        let (stiff, parts, growths) = self.assess_modes();
        let resolved = parts.iter().all(|&parts| parts < UNRESOLVED);
        let factors = resolved.then(|| self.transverse_propagators(orbit, &stiff, &saltations));
        let exponents = factors.and_then(|factors| log_eigenvalues(&factors, n - 1, separate));
        let (essential_parts, growth) = (essential_parts(&growths), growths.iter().sum());
        Floquet { exponents, parts, essential_parts, growth, is_stiff: stiff.contains(&true) }
    }

    /// For each interval: whether it is stiff, the parts that it needs to follow the modes that last,
    /// and the growth of the fastest, in powers of e.
    /// Modes that decay fast need only be damped, unless there is much growth to weigh them against.
    fn assess_modes(&self) -> (Vec<bool>, Vec<f64>, Vec<f64>) {
        let (n, intervals) = (self.chart.dimension(), self.durations.len());
        let (mut stiff, mut lasting, mut fastest) =
            (vec![false; intervals], vec![0.0; intervals], vec![0.0; intervals]);
        let (mut matrix, mut growths) = (vec![0.0; n * n], vec![0.0; intervals]);
        for j in 0..intervals {
            // Gershgorin's discs usually show that no eigenvalue need be computed.
            let (mut size, mut reach) = (0.0f64, 0.0f64);
            for (i, row) in matrix.chunks_exact_mut(n).enumerate() {
                let factor = self.durations[j] / self.scales[i];
                for (k, entry) in row.iter_mut().enumerate() {
                    *entry =
                        factor * self.scales[k] * dot(&SCHEME.weights, self.within(&self.jacobian, i * (n + 1) + k, j));
                }
                let sum: f64 = row.iter().map(|entry| entry.abs()).sum();
                (size, reach) = (size.max(sum), reach.max(sum - row[i].abs() + row[i]));
            }
            if let Some(values) = (reach > RESOLVED).then(|| eigenvalues(&matrix)).flatten() {
                size = values.iter().map(|value| value.modulus()).fold(0.0, f64::max);
                let alive = values.iter().filter(|value| value.re > -LASTING * value.im.abs().min(2.0 * RESOLVED));
                lasting[j] = alive.map(|value| value.modulus() / RESOLVED).fold(0.0, f64::max);
                growths[j] = values[0].re.max(0.0);
            }
            (stiff[j], fastest[j]) = (size > STIFF, size / RESOLVED);
        }
        let growth = growths.iter().sum::<f64>() / RESOLVED;
        if growth > SOME_GROWTH {
            let share = (OUTWEIGHING[0] * (growth + 1.0) / fastest.iter().sum::<f64>()).min(OUTWEIGHING[1]);
            lasting.iter_mut().zip(&fastest).for_each(|(parts, fastest)| *parts = parts.max(share * fastest));
        }
        (stiff, lasting, growths)
    }

    /// For each mesh point, the reflection that maps the flow onto an axis, and that axis. It is
    /// the flow's largest, so that a state that is zero along the orbit is not mixed with others.
    fn flow_reflectors(&mut self, orbit: &Orbit, stiff: &[bool], saltations: &[Saltation]) -> (Vec<f64>, Vec<usize>) {
        let (n, intervals) = (self.chart.dimension(), stiff.len());
        let mut points = vec![orbit.parameter(); (n + 1) * intervals];
        for (index, entry) in points[..n * intervals].iter_mut().enumerate() {
            *entry = orbit.piece(index % intervals, index / intervals).0;
        }
        let mut rates = vec![0.0; n * intervals];
        self.field.evaluate(&self.chart, &points, &mut rates, None);
        let (mut reflectors, mut axes) = (vec![0.0; n * intervals], Vec::with_capacity(intervals));
        for (j, flow) in reflectors.chunks_exact_mut(n).enumerate() {
            // A stiff field magnifies the error of a mesh point, so there the polynomial's slope is better.
            let before = (j + intervals - 1) % intervals;
            for (i, entry) in flow.iter_mut().enumerate() {
                let rate = match (stiff[before], stiff[j]) {
                    (_, true) => dot(&SCHEME.to_start, &self.slopes(orbit, j, i)),
                    (true, _) => dot(&SCHEME.damped.end, &self.slopes(orbit, before, i)),
                    _ => rates[i * intervals + j],
                };
                *entry = rate / self.scales[i];
            }
            if let Some(saltation) = saltations.iter().find(|saltation| saltation.point == j) {
                flow.copy_from_slice(&saltation.after);
            }
            let axis = (0..n).max_by(|&a, &b| flow[a].abs().total_cmp(&flow[b].abs())).unwrap_or(0);
            reflector(flow, axis);
            axes.push(axis);
        }
        (reflectors, axes)
    }

    /// The slopes of a coordinate's polynomial at the Gauss points.
    fn slopes(&self, orbit: &Orbit, interval: usize, index: usize) -> Stages {
        let (start, stages) = orbit.piece(interval, index);
        apply(&self.tableau().matrix, &stages.map(|value| (value - start) / self.durations[interval]))
    }

    fn transverse_propagators(&mut self, orbit: &Orbit, stiff: &[bool], saltations: &[Saltation]) -> Vec<f64> {
        let (n, intervals) = (self.chart.dimension(), stiff.len());
        let (reflectors, axes) = self.flow_reflectors(orbit, stiff, saltations);
        let mut damping = stiff.contains(&true).then(|| (StageFactors::new(n), vec![0.0; n * n * DEGREE]));
        let (mut matrix, mut image) = (vec![0.0; n * n], vec![0.0; n]);
        let mut factors = Vec::with_capacity(intervals * (n - 1) * (n - 1));
        for j in 0..intervals {
            let (tableau, responses) = match &mut damping {
                Some((factors, responses)) if stiff[j] => {
                    self.factor_stages(j, &SCHEME.damped, factors, responses);
                    (&SCHEME.damped, &responses[..])
                }
                _ => (self.tableau(), self.responses(j)),
            };
            let next = (j + 1) % intervals;
            let (from, to) = (&reflectors[j * n..][..n], &reflectors[next * n..][..n]);
            image.fill(0.0);
            for (k, column) in matrix.chunks_exact_mut(n).enumerate() {
                let stages = responses[k * n * DEGREE..].as_chunks::<DEGREE>().0;
                column.iter_mut().zip(stages).for_each(|(entry, stages)| *entry = dot(&tableau.end, stages));
                column[k] += tableau.carry;
                saltations.iter().filter(|jump| jump.point == next).for_each(|jump| jump.apply(column));
                reflect(to, column);
                image.iter_mut().zip(column).for_each(|(image, entry)| *image += from[k] * *entry);
            }
            for k in (0..n).filter(|&k| k != axes[j]) {
                factors.extend((0..n).filter(|&i| i != axes[next]).map(|i| matrix[k * n + i] - from[k] * image[i]));
            }
        }
        factors
    }
}

/// A canard is tied to its parameter only if the mesh shows the repulsion where that begins and
/// ends. For large z = hλ one interval shows a growth of 2m(m + 1)/z, so k parts show k² times that.
fn essential_parts(growths: &[f64]) -> Vec<f64> {
    let count = growths.len();
    let mut parts = vec![0.0f64; count];
    for backward in [false, true] {
        let mut wanted = FORGETTING;
        for j in (0..2 * count).map(|j| if backward { count - 1 - j % count } else { j % count }) {
            let enough = (wanted * growths[j] / (2 * DEGREE * (DEGREE + 1)) as f64).sqrt();
            parts[j] = parts[j].max(enough.min(growths[j] / RESOLVED));
            wanted = if growths[j] < SOME_GROWTH { FORGETTING } else { (wanted - growths[j]).max(0.0) };
        }
    }
    parts
}
