//! The size against which each coordinate of an orbit is measured.

use super::chart::Chart;
use super::orbit::{Orbit, coordinate_range};

const ABSENT: f64 = 1e-14; // A smaller share of its typical size is a state that is zero but for rounding.
const LEAST_SIZE: f64 = 1e-4; // Any other counts as at least this share, so that it cannot rule the norm.
const FLAT: f64 = 0.1; // The least scale, as a share of what the other coordinates and earlier orbits suggest.

/// What the scale of each unknown is derived from, besides the orbit itself.
#[derive(Clone, Debug)]
pub struct Scales {
    /// A typical size of each state near the orbit.
    pub typical: Vec<f64>,
    /// The widest swing of each coordinate on earlier orbits of the family.
    pub widest: Vec<f64>,
    pub parameter: f64,
}

impl Scales {
    /// Takes in a further orbit of the family.
    pub fn widen(&mut self, orbit: &Orbit) {
        self.widest.iter_mut().enumerate().for_each(|(i, widest)| *widest = widest.max(orbit.coordinate_swing(i)));
    }

    /// A coordinate's scale is its swing along the orbit, unless it is much flatter than the others.
    /// `sizes` is working space.
    pub(super) fn fit(&self, chart: &Chart, z: &[f64], scales: &mut [f64], sizes: &mut [f64]) {
        let (mut relative, mut of_widest) = (0.0f64, 0.0f64);
        for i in 0..scales.len() {
            let (low, high) = coordinate_range(chart, z, i);
            scales[i] = high - low;
            sizes[i] = match high.max(-low) {
                _ if chart.is_logarithmic(i) => 1.0,
                size if size < ABSENT * self.typical[i] => self.typical[i],
                size => size.max(LEAST_SIZE * self.typical[i]),
            };
            relative = relative.max((scales[i] / sizes[i]).min(1.0));
        }
        for i in 0..scales.len() {
            let floor = FLAT * relative * sizes[i];
            of_widest = of_widest.max(scales[i] / self.widest[i].max(scales[i]).max(floor));
            scales[i] = scales[i].max(floor);
        }
        scales.iter_mut().zip(&self.widest).for_each(|(scale, widest)| *scale = scale.max(FLAT * of_widest * widest));
    }
}
