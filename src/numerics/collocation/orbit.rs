//! A closed piecewise polynomial, and what can be read from it.

use std::iter::once;

use serde::{Deserialize, Serialize};

use super::chart::{Axis, Chart, Pin};
use super::scheme::{DEGREE, SCHEME, Stages};
use crate::numerics::linear::dot;

/// The unknowns of each interval in turn, then the parameter. A change of an orbit, such as the
/// tangent of its family, has the same shape. A *place* on the orbit is the index of an interval
/// plus a share of it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Orbit {
    pub chart: Chart,
    pub z: Vec<f64>,
}

/// The least and greatest value of a coordinate at the mesh and Gauss points.
pub(super) fn coordinate_range(chart: &Chart, z: &[f64], index: usize) -> (f64, f64) {
    let start = chart.dimension() + 1 + index * DEGREE;
    let (mut low, mut high) = (f64::INFINITY, f64::NEG_INFINITY);
    for block in z.chunks_exact(chart.stride()) {
        for &value in &block[start..start + DEGREE] {
            low = if value < low { value } else { low };
            high = if value > high { value } else { high };
        }
    }
    (low, high)
}

impl Orbit {
    /// Samples a curve. `curve(interval, share, coordinates)` writes the coordinates at a place.
    pub fn sample(
        chart: Chart,
        log_durations: &[f64],
        parameter: f64,
        mut curve: impl FnMut(usize, f64, &mut [f64]),
    ) -> Self {
        let (n, stride) = (chart.dimension(), chart.stride());
        let mut z = vec![parameter; log_durations.len() * stride + 1];
        let mut point = vec![0.0; n];
        for (j, block) in z.chunks_exact_mut(stride).enumerate() {
            curve(j, 0.0, &mut block[..n]);
            block[n] = log_durations[j];
            for (k, &share) in SCHEME.nodes.iter().enumerate() {
                curve(j, share, &mut point);
                point.iter().enumerate().for_each(|(i, &value)| block[n + 1 + i * DEGREE + k] = value);
            }
        }
        Self { chart, z }
    }

    /// Another vector of the same shape.
    pub fn with(&self, z: Vec<f64>) -> Self {
        Self { chart: self.chart.clone(), z }
    }

    pub fn intervals(&self) -> usize {
        self.z.len() / self.chart.stride()
    }

    pub fn parameter(&self) -> f64 {
        self.z[self.z.len() - 1]
    }

    pub fn set_parameter(&mut self, value: f64) {
        let last = self.z.len() - 1;
        self.z[last] = value;
    }

    pub fn log_durations(&self) -> impl Iterator<Item = f64> {
        self.z.chunks_exact(self.chart.stride()).map(|block| block[self.chart.dimension()])
    }

    pub fn durations(&self) -> impl Iterator<Item = f64> {
        self.log_durations().map(libm::exp)
    }

    /// The widest swing of a coordinate that is a logarithm.
    pub fn logarithmic_swing(&self) -> f64 {
        let logarithms = (0..self.chart.dimension()).filter(|&i| self.chart.is_logarithmic(i));
        logarithms.map(|i| self.coordinate_swing(i)).fold(0.0, f64::max)
    }

    pub fn period(&self) -> f64 {
        self.durations().sum()
    }

    pub fn scale_time(&mut self, factor: f64) {
        let (n, stride) = (self.chart.dimension(), self.chart.stride());
        self.z.chunks_exact_mut(stride).for_each(|block| block[n] += libm::log(factor));
    }

    /// The rate at which the period changes along `change`.
    pub fn period_derivative(&self, change: &Orbit) -> f64 {
        self.durations().zip(change.log_durations()).map(|(duration, relative)| duration * relative).sum()
    }

    /// A coordinate at the start of an interval, and at its Gauss points.
    pub(super) fn piece(&self, interval: usize, index: usize) -> (f64, &Stages) {
        let block = &self.z[interval * self.chart.stride()..][..self.chart.stride()];
        (block[index], &block[self.chart.dimension() + 1..].as_chunks().0[index])
    }

    /// All stored values of one coordinate, in the order of time.
    pub fn values(&self, index: usize) -> impl Iterator<Item = f64> {
        (0..self.intervals()).map(move |j| self.piece(j, index)).flat_map(|(start, stages)| once(start).chain(*stages))
    }

    pub fn values_mut(&mut self, index: usize) -> impl Iterator<Item = &mut f64> {
        let (n, stride) = (self.chart.dimension(), self.chart.stride());
        self.z.chunks_exact_mut(stride).flat_map(move |block| {
            let (starts, stages) = block.split_at_mut(n + 1);
            once(&mut starts[index]).chain(&mut stages[index * DEGREE..][..DEGREE])
        })
    }

    /// The place of the stored value with this position in `values`; positions wrap round.
    pub fn place(&self, position: usize) -> f64 {
        let (interval, point) = (position / (DEGREE + 1), position % (DEGREE + 1));
        interval as f64 + point.checked_sub(1).map_or(0.0, |k| SCHEME.nodes[k])
    }

    /// The coordinates with this position in `values`, and then the parameter.
    pub fn stored_point(&self, position: usize) -> Vec<f64> {
        let (interval, point) = (position / (DEGREE + 1), position % (DEGREE + 1));
        let coordinate = |(start, stages): (f64, &Stages)| point.checked_sub(1).map_or(start, |k| stages[k]);
        (0..self.chart.dimension()).map(|i| coordinate(self.piece(interval, i))).chain([self.parameter()]).collect()
    }

    /// All stored points as states: a row for each state, and a last one for the parameter.
    pub fn table(&self) -> Vec<f64> {
        let (n, lanes) = (self.chart.dimension(), self.intervals() * (DEGREE + 1));
        let mut table = Vec::with_capacity((n + 1) * lanes);
        (0..n).for_each(|i| self.values(i).for_each(|value| table.push(self.chart.state(i, value))));
        table.resize((n + 1) * lanes, self.parameter());
        table
    }

    pub fn coordinate_range(&self, index: usize) -> (f64, f64) {
        coordinate_range(&self.chart, &self.z, index)
    }

    /// Roughly the least and greatest value of a state.
    pub fn state_range(&self, index: usize) -> (f64, f64) {
        let (low, high) = self.coordinate_range(index);
        (self.chart.state(index, low), self.chart.state(index, high))
    }

    /// Widens a range for each state so that it holds this orbit.
    pub fn extend_ranges(&self, ranges: &mut [[f64; 2]]) {
        for (index, [least, most]) in ranges.iter_mut().enumerate() {
            let (low, high) = self.state_range(index);
            (*least, *most) = (least.min(low), most.max(high));
        }
    }

    /// The difference between a state's greatest and least value.
    pub fn swing(&self, index: usize) -> f64 {
        let (low, high) = self.state_range(index);
        high - low
    }

    pub fn coordinate_swing(&self, index: usize) -> f64 {
        let (low, high) = self.coordinate_range(index);
        high - low
    }

    /// The average of each state over time.
    pub fn means(&self) -> Vec<f64> {
        let period = self.period();
        let mean = |i: usize| {
            let over = |j: usize| dot(&SCHEME.weights, &self.piece(j, i).1.map(|value| self.chart.state(i, value)));
            self.durations().enumerate().map(|(j, duration)| duration * over(j)).sum::<f64>() / period
        };
        (0..self.chart.dimension()).map(mean).collect()
    }

    /// The variance of a coordinate over time.
    pub fn variance(&self, index: usize) -> f64 {
        let origin = self.z[index];
        let [first, second] = [1, 2].map(|power| {
            let over =
                |j: usize| dot(&SCHEME.weights, &self.piece(j, index).1.map(|value| (value - origin).powi(power)));
            self.durations().enumerate().map(|(j, duration)| duration * over(j)).sum::<f64>() / self.period()
        });
        second - first * first
    }

    pub(super) fn coordinates_at(&self, interval: usize, share: f64, coordinates: &mut [f64]) {
        let basis = SCHEME.basis(share);
        for (i, coordinate) in coordinates[..self.chart.dimension()].iter_mut().enumerate() {
            let (start, stages) = self.piece(interval, i);
            *coordinate = start + dot(&basis, &stages.map(|value| value - start));
        }
    }

    /// Writes the states at a place, which may lie past the end, into the first entries of `states`.
    pub fn states_at(&self, place: f64, states: &mut [f64]) {
        self.coordinates_at(place as usize % self.intervals(), place.fract(), states);
        (0..self.chart.dimension()).for_each(|i| states[i] = self.chart.state(i, states[i]));
    }

    /// The states at `count` evenly spaced places in each interval, ending where they began.
    pub fn outline(&self, count: usize) -> Vec<Vec<f64>> {
        let at = |index: usize| {
            let mut states = vec![0.0; self.chart.dimension()];
            self.states_at(index as f64 / count as f64, &mut states);
            states
        };
        (0..=count * self.intervals()).map(at).collect()
    }

    /// Whether it is back within this share of each state's swing after half its period, from every mesh point.
    pub fn is_doubled(&self, share: f64) -> bool {
        let (n, durations) = (self.chart.dimension(), Vec::from_iter(self.durations()));
        let (mut later, mut time, mut coordinates) = (0, 0.5 * self.period(), vec![0.0; n]);
        durations.iter().enumerate().all(|(j, duration)| {
            while time > durations[later] {
                (time, later) = (time - durations[later], (later + 1) % durations.len());
            }
            self.coordinates_at(later, time / durations[later], &mut coordinates);
            time += duration;
            (0..n).all(|i| (coordinates[i] - self.piece(j, i).0).abs() <= share * self.coordinate_swing(i))
        })
    }

    /// The same curve run through twice.
    pub fn doubled(&self) -> Self {
        let mut doubled = self.with([&self.z[..self.z.len() - 1], &self.z].concat());
        doubled
            .chart
            .pins
            .extend(self.chart.pins.iter().map(|&pin| Pin { point: pin.point + self.intervals(), ..pin }));
        doubled
    }

    /// The orbit and a change of it, on other axes.
    pub fn on_axes(&self, change: &Orbit, axes: &[Axis]) -> (Orbit, Orbit) {
        let (mut orbit, mut change) = (self.clone(), change.clone());
        for (index, &axis) in axes.iter().enumerate().filter(|(index, axis)| self.chart.axes[*index] != **axis) {
            orbit.change_axis(&mut change, index, axis);
        }
        (orbit, change)
    }

    fn change_axis(&mut self, change: &mut Orbit, index: usize, axis: Axis) {
        let (old, least) = (self.chart.axes[index], f64::EPSILON * f64::EPSILON * self.swing(index));
        for (value, change) in self.values_mut(index).zip(change.values_mut(index)) {
            let converted = axis.converted(old, *value, least);
            (*value, *change) = (converted, *change * libm::exp(old.log_slope(*value) - axis.log_slope(converted)));
        }
        self.chart.axes[index] = axis;
        change.chart.axes[index] = axis;
    }
}
