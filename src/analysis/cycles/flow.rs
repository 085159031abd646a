//! A model's rates and domain, along whole orbits.

use crate::model::System;
use crate::numerics::collocation::{Field, Orbit};

pub struct Flow<'a> {
    pub system: &'a System,
    scales: Vec<f64>,
    outputs: Vec<f64>,
}

impl<'a> Flow<'a> {
    pub fn new(system: &'a System, scales: &[f64]) -> Self {
        Self { system, scales: scales.to_vec(), outputs: Vec::new() }
    }

    /// Whether the orbit lies in the domain, as far as its accuracy can tell.
    pub fn contains(&mut self, orbit: &Orbit) -> bool {
        let (tape, table, n) = (self.system.margins_tape(), orbit.table(), self.scales.len());
        let lanes = table.len() / (n + 1);
        self.outputs.resize(tape.output_count() * lanes, 0.0);
        tape.eval_lanes(lanes, &table, &mut self.outputs);
        self.outputs.chunks_exact(lanes).all(|margins| {
            let worst = (0..lanes).min_by(|&a, &b| margins[a].total_cmp(&margins[b])).unwrap_or(0);
            let slack = |i: usize| 1e-6 * (orbit.state_range(i).1 - orbit.state_range(i).0) + 1e-12 * self.scales[i];
            margins[worst] >= 0.0 || {
                let z: Vec<f64> = (0..=n).map(|i| table[i * lanes + worst]).collect();
                self.system.contains(&z, &(0..n).map(slack).collect::<Vec<_>>())
            }
        })
    }

    /// The least and the greatest rate of a state along the orbit, were the `absent` states zero.
    fn rate_without(&mut self, orbit: &Orbit, state: usize, absent: impl Fn(usize) -> bool) -> (f64, f64) {
        let (mut table, n) = (orbit.table(), self.scales.len());
        let lanes = table.len() / (n + 1);
        (0..n).filter(|&i| absent(i)).for_each(|i| table[i * lanes..][..lanes].fill(0.0));
        self.outputs.resize(n * lanes, 0.0);
        self.system.rates_tape().eval_lanes(lanes, &table, &mut self.outputs);
        self.outputs[state * lanes..][..lanes]
            .iter()
            .fold((0.0, 0.0), |(low, high), &rate| (rate.min(low), rate.max(high)))
    }

    /// Whether a state could nowhere along the orbit fall below zero, were it to get there.
    pub fn keeps_positive(&mut self, orbit: &Orbit, state: usize) -> bool {
        self.rate_without(orbit, state, |i| i == state).0 >= 0.0
    }

    /// Whether a state has a source other than the states that are held as logarithms.
    pub fn is_fed(&mut self, orbit: &Orbit, state: usize) -> bool {
        self.rate_without(orbit, state, |i| i == state || orbit.chart.logarithmic[i]).1 > 0.0
    }
}

impl Field for Flow<'_> {
    fn rates(&mut self, points: &[f64], rates: &mut [f64]) {
        self.system.rates_tape().eval_lanes(rates.len() / self.scales.len(), points, rates);
    }

    fn linearise(&mut self, points: &[f64], rates: &mut [f64], jacobian: &mut [f64]) {
        self.outputs.resize(rates.len() + jacobian.len(), 0.0);
        self.system.linearisation_tape().eval_lanes(rates.len() / self.scales.len(), points, &mut self.outputs);
        let (of_rates, of_jacobian) = self.outputs.split_at(rates.len());
        rates.copy_from_slice(of_rates);
        jacobian.copy_from_slice(of_jacobian);
    }
}
