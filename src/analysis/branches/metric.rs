//! How distances between points z are measured.

use serde::{Deserialize, Serialize};

use crate::numerics::continuation::hermite;
use crate::numerics::linear::{weighted_distance, weighted_dot, weighted_norm};

/// A change in zᵢ is measured against |zᵢ| + floorᵢ, but against no more than capᵢ. So steps are
/// relative, over any number of orders of magnitude, until a value comes close to zero.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Metric {
    floors: Vec<f64>,
    caps: Vec<f64>,
}

impl Metric {
    /// From the states' typical sizes, and from the bounds on the states and then on the parameter.
    pub fn new(units: &[f64], bounds: &[(f64, f64)]) -> Self {
        let n = bounds.len() - 1;
        let (low, high) = bounds[n];
        let nearest_to_zero = if low * high > 0.0 { low.abs().min(high.abs()) } else { f64::INFINITY };
        let width = |&(low, high): &(f64, f64)| if high > low { high - low } else { f64::INFINITY };
        Self {
            floors: units[..n]
                .iter()
                .map(|unit| 0.1 * unit)
                .chain([nearest_to_zero.min(0.02 * (high - low))])
                .collect(),
            caps: bounds[..n].iter().map(width).chain([0.2 * (high - low)]).collect(),
        }
    }

    pub fn size(&self, z: &[f64], i: usize) -> f64 {
        // In a very narrow range the tolerances must still stand above the rounding of z itself.
        (z[i].abs() + self.floors[i]).min(self.caps[i]).max(1e-6 * z[i].abs())
    }

    pub fn sizes(&self, z: &[f64]) -> Vec<f64> {
        (0..z.len()).map(|i| self.size(z, i)).collect()
    }

    pub fn weights(&self, z: &[f64]) -> Vec<f64> {
        (0..z.len()).map(|i| self.size(z, i).recip()).collect()
    }

    pub fn distance(&self, a: &[f64], b: &[f64]) -> f64 {
        (0..a.len()).map(|i| ((a[i] - b[i]) / self.size(a, i)).powi(2)).sum::<f64>().sqrt()
    }

    pub fn is_bounded(&self, i: usize) -> bool {
        self.caps[i].is_finite()
    }

    /// Whether a state has left every plausible size behind.
    pub fn is_astray(&self, z: &[f64]) -> bool {
        (0..z.len()).any(|i| !self.is_bounded(i) && z[i].abs() > 1e10 * self.floors[i])
    }
}

/// The cubic that joins two points of a curve along their tangents.
pub struct Arc<'a> {
    ends: [(&'a [f64], &'a [f64]); 2],
    /// What makes each tangent a unit one.
    factors: [f64; 2],
    pub length: f64,
    pub weights: Vec<f64>,
}

impl<'a> Arc<'a> {
    pub fn new(metric: &Metric, from: (&'a [f64], &'a [f64]), to: (&'a [f64], &'a [f64])) -> Self {
        let weights = metric.weights(from.0);
        let factors = [from.1, to.1].map(|tangent| weighted_norm(tangent, &weights).recip());
        Self { ends: [from, to], factors, length: weighted_distance(from.0, to.0, &weights), weights }
    }

    pub fn entry(&self, i: usize, share: f64) -> f64 {
        let [from, to] = [0, 1].map(|end| (self.ends[end].0[i], self.ends[end].1[i] * self.factors[end]));
        hermite(from, to, self.length, share)
    }

    pub fn at(&self, share: f64) -> Vec<f64> {
        (0..self.weights.len()).map(|i| self.entry(i, share)).collect()
    }

    /// Roughly the unit tangent at a share of the way.
    pub fn direction(&self, share: f64) -> Vec<f64> {
        let [(_, from), (_, to)] = self.ends;
        from.iter()
            .zip(to)
            .map(|(from, to)| (1.0 - share) * self.factors[0] * from + share * self.factors[1] * to)
            .collect()
    }

    /// Where the two tangents meet, which is the corner of a curve that has one between its ends.
    pub fn corner(&self) -> Option<Vec<f64>> {
        let ([(from, _), (to, _)], [first, last]) = (self.ends, [0.0, 1.0].map(|share| self.direction(share)));
        let chord: Vec<f64> = to.iter().zip(from).map(|(to, from)| to - from).collect();
        let dot = |a: &[f64], b: &[f64]| weighted_dot(a, b, &self.weights);
        let cosine = dot(&first, &last);
        let distance = (dot(&chord, &first) - cosine * dot(&chord, &last)) / (1.0 - cosine * cosine);
        (cosine.abs() < 0.9999).then(|| from.iter().zip(&first).map(|(from, along)| from + distance * along).collect())
    }

    /// The share of the way at which the arc comes level with z, seen along the chord.
    pub fn share_of(&self, z: &[f64]) -> f64 {
        let [(from, _), (to, _)] = self.ends;
        let along = |point: &dyn Fn(usize) -> f64| -> f64 {
            (0..z.len()).map(|i| (z[i] - point(i)) * (to[i] - from[i]) * (self.weights[i] / self.length).powi(2)).sum()
        };
        let share = along(&|i| from[i]);
        if (0.0..=1.0).contains(&share) { share + along(&|i| self.entry(i, share)) } else { share }
    }
}
