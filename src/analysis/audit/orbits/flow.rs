//! The flow within one face, in coordinates w: its free states, or their logarithms.
//!
//! A state that can stay at zero is held as w = log |x|, so that it returns from any trough.

use super::Setting;
use super::faces::Face;

pub const LEAST_LOGARITHM: f64 = -600.0; // Rates are taken no lower, near underflow.

const UNDERFLOWING: f64 = -300.0; // Not far below this logarithm, the product of two states underflows.

#[derive(Clone)]
pub struct FaceFlow<'a> {
    pub setting: &'a Setting<'a>,
    pub face: &'a Face,
    /// The state of each coordinate.
    pub states: Vec<usize>,
    /// The sign of each coordinate's state if it is held as a logarithm, else zero.
    pub signs: Vec<f64>,
    /// 1, or −1 to run backwards.
    pub sense: f64,
    /// The system's point that was last decoded.
    z: Vec<f64>,
    outputs: Vec<f64>,
}

impl<'a> FaceFlow<'a> {
    /// The flow of the orbit through x.
    pub fn new(setting: &'a Setting<'a>, face: &'a Face, x: &[f64], sense: f64) -> Self {
        let (n, states) = (setting.scales.len(), face.free_states());
        let signs =
            states.iter().map(|&i| if setting.can_vanish(i) && x[i] != 0.0 { x[i].signum() } else { 0.0 }).collect();
        let z = setting.point(&vec![0.0; n]);
        Self { setting, face, states, signs, sense, outputs: vec![0.0; n * z.len()], z }
    }

    pub fn dimension(&self) -> usize {
        self.states.len()
    }

    pub fn is_logarithm(&self, k: usize) -> bool {
        self.signs[k] != 0.0
    }

    /// Whether a coordinate is a state that cannot be negative.
    pub fn is_positive(&self, k: usize) -> bool {
        !self.is_logarithm(k) && self.setting.bounds[self.states[k]].0 >= 0.0
    }

    /// The change of a coordinate that is large in the model at large.
    pub fn scale(&self, k: usize) -> f64 {
        if self.is_logarithm(k) { 1.0 } else { self.setting.scales[self.states[k]] }
    }

    pub fn coordinate(&self, k: usize, state: f64) -> f64 {
        if self.is_logarithm(k) { libm::log(state.abs()) } else { state }
    }

    pub fn encode(&self, x: &[f64]) -> Vec<f64> {
        (0..self.dimension()).map(|k| self.coordinate(k, x[self.states[k]])).collect()
    }

    /// All the states.
    #[inline]
    pub fn decode(&mut self, w: &[f64]) -> &[f64] {
        for ((&i, &sign), &value) in self.states.iter().zip(&self.signs).zip(w) {
            self.z[i] = if sign == 0.0 { value } else { sign * libm::exp(value.max(LEAST_LOGARITHM)) };
        }
        if let Some(wall) = &self.face.wall {
            self.z[wall.state] = wall.height(&self.z);
        }
        self.last_states()
    }

    /// The states at which the rates were last taken.
    pub fn last_states(&self) -> &[f64] {
        &self.z[..self.setting.scales.len()]
    }

    /// The rates of the free states there, forwards in time.
    pub fn last_rates(&self) -> Vec<f64> {
        self.states.iter().map(|&i| self.outputs[i]).collect()
    }

    /// NaN where the face turns out not to be invariant.
    pub fn rates(&mut self, w: &[f64], rates: &mut [f64]) {
        let n = self.decode(w).len();
        self.setting.system.rates(&self.z, &mut self.outputs[..n]);
        for ((&i, &sign), rate) in self.states.iter().zip(&self.signs).zip(rates.iter_mut()) {
            *rate = self.sense * if sign == 0.0 { self.outputs[i] } else { self.outputs[i] / self.z[i] };
        }
        if self.states.len() < n && (0..n).any(|i| self.face.absent[i] && self.outputs[i] != 0.0) {
            rates[0] = f64::NAN;
        }
    }

    /// Whether w is all but at a point where the rates are 0/0, as βSI/N is once the host has died out.
    pub fn is_at_singularity(&self, w: &[f64]) -> bool {
        let vanishing = || (0..w.len()).filter(|&k| self.is_logarithm(k) && w[k] < UNDERFLOWING);
        vanishing().count() > 1 && {
            let (mut z, mut rates) = (self.z.clone(), vec![0.0; self.setting.scales.len()]);
            vanishing().for_each(|k| z[self.states[k]] = 0.0);
            self.setting.system.rates(&z, &mut rates);
            rates.iter().any(|rate| rate.is_nan())
        }
    }

    /// ∂w′/∂w, given w′. For logarithms it is (∂fᵢ/∂xₖ) xₖ/xᵢ − δᵢₖ wᵢ′.
    pub fn jacobian(&mut self, w: &[f64], rates: &[f64], matrix: &mut [f64]) {
        self.decode(w);
        self.setting.system.jacobian(&self.z, &mut self.outputs);
        let (m, width) = (self.states.len(), self.z.len());
        for (row, &i) in self.states.iter().enumerate() {
            for (column, &k) in self.states.iter().enumerate() {
                let mut entry = self.outputs[i * width + k];
                if let Some(wall) = &self.face.wall {
                    entry += self.outputs[i * width + wall.state] * wall.slopes[k];
                }
                if self.signs[column] != 0.0 {
                    entry *= self.z[k];
                }
                matrix[row * m + column] = self.sense * if self.signs[row] == 0.0 { entry } else { entry / self.z[i] };
            }
            if self.signs[row] != 0.0 {
                matrix[row * m + row] -= rates[row];
            }
        }
    }

    /// The Jacobian by the free states at an equilibrium.
    pub fn at_equilibrium(setting: &Setting, face: &Face, x: &[f64]) -> Vec<f64> {
        let mut flow = FaceFlow::new(setting, face, x, 1.0);
        flow.signs.fill(0.0);
        let mut matrix = vec![0.0; flow.dimension().pow(2)];
        flow.jacobian(&flow.encode(x), &[], &mut matrix);
        matrix
    }
}
