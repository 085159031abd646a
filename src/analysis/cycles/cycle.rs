//! One limit cycle, computed on two meshes so that whatever is read from it has an error estimate.

use nalgebra::ComplexField;
use serde::{Deserialize, Serialize};

use crate::numerics::collocation::Orbit;
use crate::numerics::linear::{Complex, polar};
use crate::numerics::roots::golden_section;
use crate::value::Number;

const UNSEEN: f64 = 1e-12; // The relative error that rounding and Newton's method may leave, unseen by refinement.
pub const NARROWINGS: usize = 36; // Golden sections enough to find a peak's height to rounding.
const LEAST_SIZE: f64 = 0.1; // A parameter near zero still has the rounding of this share of its usual size.
const IN_PERIOD: f64 = 10.0; // How much that error is magnified in the period, which is a sum over the mesh,
const IN_VALUES: f64 = 100.0; // in the states and multipliers, which are less well conditioned,
const AT_PEAK: f64 = 1e6; // and in the other states at a peak, whose place is known only to the root of the rounding.
const CONSTANT: f64 = 1e-9; // A state that swings by a smaller share of itself has no peak to locate.
const LARGEST_EXPONENT: f64 = 700.0; // A multiplier with a larger logarithm nearly overflows.

/// A function of the states and then the parameter.
pub type Quantity<'a> = &'a mut dyn FnMut(&[f64]) -> f64;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct MeshSolution {
    pub orbit: Orbit,
    /// The logarithms of the Floquet multipliers other than the trivial one, by falling real part.
    pub exponents: Option<Vec<Complex>>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Cycle {
    pub fine: MeshSolution,
    /// On a mesh of half as many intervals.
    pub coarse: MeshSolution,
    /// An error is this many times the difference between the two.
    pub caution: f64,
    /// A relative error that is added to that, where the equations were solved only roughly.
    pub slack: f64,
}

impl Cycle {
    pub fn orbit(&self) -> &Orbit {
        &self.fine.orbit
    }

    fn estimate(&self, fine: f64, coarse: f64, size: f64) -> Number {
        Number::estimate(fine, self.caution * (fine - coarse).abs() + (UNSEEN + self.slack) * size)
    }

    /// The parameter, which is of about the given size.
    pub fn parameter(&self, size: f64) -> Number {
        let value = self.fine.orbit.parameter();
        let size = if self.slack > 0.0 { size } else { value.abs().max(LEAST_SIZE * size) };
        self.estimate(value, self.coarse.orbit.parameter(), size)
    }

    pub fn period(&self) -> Number {
        let period = self.fine.orbit.period();
        self.estimate(period, self.coarse.orbit.period(), IN_PERIOD * period)
    }

    /// The least and the greatest value along the cycle.
    pub fn extremes(&self, quantity: Quantity) -> [Number; 2] {
        let [fine, coarse] = [&self.fine, &self.coarse]
            .map(|solution| extremes(&solution.orbit, quantity, NARROWINGS).map(|extreme| extreme.value));
        // A quantity that stays far from zero, relative to its least value, keeps relative accuracy.
        let floor = if fine[0] > 0.0 { 0.0 } else { fine[1] - fine[0] };
        [0, 1].map(|side| self.estimate(fine[side], coarse[side], IN_VALUES * (fine[side].abs() + floor)))
    }

    /// One point of the cycle: where the first state that varies is greatest.
    pub fn summit(&self) -> Vec<Number> {
        let n = self.orbit().chart.dimension();
        let swing = |i: usize| self.orbit().swing(i);
        let varying = (0..n).find(|&i| swing(i) > CONSTANT * self.orbit().state_range(i).1.abs()).unwrap_or(0);
        let [fine, coarse] = [&self.fine, &self.coarse].map(|solution| {
            let mut states = vec![0.0; n];
            solution.orbit.states_at(extremes(&solution.orbit, &mut |z| z[varying], NARROWINGS)[1].place, &mut states);
            states
        });
        let size = |i: usize| if i == varying { IN_VALUES } else { AT_PEAK } * swing(i);
        (0..n).map(|i| self.estimate(fine[i], coarse[i], size(i))).collect()
    }

    /// False if this is just one of many cycles that the parameter's value cannot tell apart.
    pub fn is_identified(&self) -> bool {
        self.slack < 1.0
    }

    /// The multipliers other than the trivial one, by falling modulus, each with its error.
    pub fn multipliers(&self) -> Option<Vec<(Complex, f64)>> {
        let (fine, coarse) = (self.fine.exponents.as_ref()?, self.coarse.exponents.as_ref()?);
        let multiplier = |exponent: &Complex| {
            let value = polar(libm::exp(exponent.re), exponent.im);
            if exponent.im.abs() == std::f64::consts::PI { value.re.into() } else { value }
        };
        let with_error = |(fine, coarse): (&Complex, &Complex)| {
            let (value, rough) = (multiplier(fine), multiplier(coarse));
            let rounding = IN_VALUES * (UNSEEN + self.slack) * (1.0 + fine.re.abs()) * value.modulus();
            (value, self.caution * (value - rough).modulus() + rounding + f64::MIN_POSITIVE)
        };
        fine.iter().all(|log| log.re < LARGEST_EXPONENT).then(|| fine.iter().zip(coarse).map(with_error).collect())
    }
}

#[derive(Clone, Copy)]
pub struct Extreme {
    pub place: f64,
    pub value: f64,
}

/// The least and the greatest value along an orbit. Each peak among the stored points that could
/// be the highest is narrowed down by that many golden sections.
pub fn extremes(orbit: &Orbit, quantity: Quantity, narrowings: usize) -> [Extreme; 2] {
    let (table, n) = (orbit.table(), orbit.chart.dimension());
    let count = table.len() / (n + 1);
    let mut z = vec![orbit.parameter(); n + 1];
    let stored = |position: usize| {
        (0..n).for_each(|i| z[i] = table[i * count + position]);
        quantity(&z)
    };
    let values: Vec<f64> = (0..count).map(stored).collect();
    [-1.0, 1.0].map(|sign| extreme(orbit, quantity, &values, sign, narrowings))
}

/// The greatest value if `sign` is 1, and the least if it is −1, given the `values` at the stored points.
pub fn extreme(orbit: &Orbit, quantity: Quantity, values: &[f64], sign: f64, narrowings: usize) -> Extreme {
    if let Some(position) = values.iter().position(|value| value.is_nan()) {
        return Extreme { place: orbit.place(position), value: f64::NAN };
    }
    let (count, mut z) = (values.len(), vec![orbit.parameter(); orbit.chart.dimension() + 1]);
    let signed = |position: usize| sign * values[position % count];
    let highest = (0..count).max_by(|&a, &b| signed(a).total_cmp(&signed(b))).unwrap_or(0);
    let mut best = Extreme { place: orbit.place(highest), value: signed(highest) };
    for position in 1..=count {
        let (before, here, after) = (signed(position - 1), signed(position), signed(position + 1));
        if here > before && here >= after && here + 2.0 * (2.0 * here - before - after) >= best.value {
            let at = |place: f64| {
                orbit.states_at(place, &mut z);
                sign * quantity(&z)
            };
            let (place, value) = golden_section(at, orbit.place(position - 1), orbit.place(position + 1), narrowings);
            best = if value > best.value { Extreme { place, value } } else { best };
        }
    }
    Extreme { value: sign * best.value, ..best }
}
