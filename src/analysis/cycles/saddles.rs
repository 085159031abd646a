//! The saddles beside which an orbit of long period lingers.

use super::flow::Flow;
use crate::numerics::collocation::{Field, Orbit};
use crate::numerics::eigen::eigenvalues;
use crate::numerics::linear::{Complex, square_part, weighted_distance};
use crate::numerics::newton::Newton;

/// An orbit lingers where it moves at less than this share of its greatest speed.
pub const SLOW: f64 = 0.01;
/// It passes a saddle if it comes within this share of its own size.
const NEAR: f64 = 0.02;

#[derive(Clone, Debug)]
pub struct Saddle {
    pub state: Vec<f64>,
    /// From the orbit, relative to the orbit's size.
    pub distance: f64,
    /// The eigenvalues nearest to the imaginary axis on its left and on its right.
    pub leading: [Complex; 2],
}

/// The slowest point of each slow part of an orbit, slowest first.
pub struct Lingering {
    pub places: Vec<Vec<f64>>,
    /// The reciprocal of the orbit's size in each state.
    pub weights: Vec<f64>,
}

impl Lingering {
    /// `slow` is a share of the orbit's greatest speed.
    pub fn of(flow: &mut Flow, orbit: &Orbit, scales: &[f64], slow: f64) -> Self {
        const MOST_PLACES: usize = 8;
        let (table, n) = (orbit.table(), scales.len());
        let count = table.len() / (n + 1);
        let swing = |i: usize| orbit.state_range(i).1 - orbit.state_range(i).0;
        let size = (0..n).map(|i| swing(i) / scales[i]).fold(0.0, f64::max);
        let weights: Vec<f64> = (0..n).map(|i| swing(i).max(1e-4 * size * scales[i]).recip()).collect();
        let mut rates = vec![0.0; n * count];
        flow.rates(&table, &mut rates);
        let speed = |k: usize| (0..n).map(|i| (rates[i * count + k] * weights[i]).abs()).sum::<f64>();
        let speeds: Vec<f64> = (0..count).map(speed).collect();
        let fastest = (0..count).max_by(|&a, &b| speeds[a].total_cmp(&speeds[b])).unwrap_or(0);
        let order: Vec<usize> = (fastest..count).chain(0..fastest).collect();
        let runs = order.split(|&k| speeds[k] > slow * speeds[fastest]);
        let mut slowest: Vec<usize> =
            runs.filter_map(|run| run.iter().copied().min_by(|&a, &b| speeds[a].total_cmp(&speeds[b]))).collect();
        slowest.sort_by(|&a, &b| speeds[a].total_cmp(&speeds[b]));
        let places = slowest.iter().take(MOST_PLACES).map(|k| (0..n).map(|i| table[i * count + k]).collect());
        Self { places: places.collect(), weights }
    }

    /// The saddle at each place that has one, nearest first.
    pub fn saddles(&self, flow: &mut Flow, parameter: f64) -> Vec<Saddle> {
        let mut saddles: Vec<_> =
            self.places.iter().filter_map(|place| self.saddle_near(flow, place, parameter)).collect();
        saddles.sort_by(|a, b| a.distance.total_cmp(&b.distance));
        saddles
    }

    pub fn saddle_near(&self, flow: &mut Flow, place: &[f64], parameter: f64) -> Option<Saddle> {
        let n = place.len();
        let (mut z, mut full) = (vec![parameter; n + 1], vec![0.0; n * (n + 1)]);
        let mut equations = |x: &[f64], rates: &mut [f64], jacobian: Option<&mut [f64]>| {
            z[..n].copy_from_slice(x);
            flow.linearise(&z, rates, &mut full);
            if let Some(jacobian) = jacobian {
                jacobian
                    .chunks_exact_mut(n)
                    .zip(full.chunks_exact(n + 1))
                    .for_each(|(row, full)| row.copy_from_slice(&full[..n]));
            }
        };
        let (mut newton, mut state) = (Newton::new(n), place.to_vec());
        (newton.most_iterations, newton.least_damping) = (10, 0.3);
        newton.solve(&mut equations, &mut state, &self.weights).then_some(())?;
        let distance = Some(weighted_distance(&state, place, &self.weights)).filter(|&distance| distance < NEAR)?;
        let values = eigenvalues(&square_part(&full, n))?;
        let leading = [*values.iter().find(|value| value.re < 0.0)?, *values.iter().rfind(|value| value.re > 0.0)?];
        Some(Saddle { state, distance, leading })
    }
}

impl Saddle {
    /// The eigenvalue that sets how fast nearby cycles converge to a homoclinic orbit.
    pub fn determining(&self) -> Complex {
        self.leading[usize::from(self.leading[1].re < -self.leading[0].re)]
    }
}
