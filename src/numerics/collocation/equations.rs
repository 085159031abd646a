//! The collocation equations as a continuation problem.
//!
//! The stage values of each interval are eliminated first, which leaves a ring of small blocks in
//! (u, η). All the linear algebra is in scaled states, so the units of the model do not matter.

use std::array::from_fn;

use super::chart::Chart;
use super::cyclic::Cyclic;
use super::field::Field;
use super::orbit::coordinate_range;
use super::scales::Scales;
use super::scheme::{DEGREE, SCHEME, Stages, Tableau};
use super::stages::{StageFactors, apply};
use crate::numerics::continuation::Problem;
use crate::numerics::linear::{add_scaled, all_finite, dot, largest};

const DURATION_WEIGHT: f64 = 0.3; // Of a relative change of the durations, beside one of the states, which matter more.
const RIGID: f64 = 1e4; // The square of that weight on a rigid mesh: so large that the durations change only together.
const FEATURE: f64 = 16.0; // The change of a logarithm that takes a term of a rate from mattering to not, or back.
const LEAST_DAMPING: f64 = 0.01; // If a fast mode is damped less in a period, the L-stable method takes over.
const ROUNDING: f64 = 1e-9; // A smaller share of the largest correction is the linear solver's error.

pub struct Collocation<'a> {
    pub chart: Chart,
    pub reference: Scales,
    /// Intervals factored so far: the measure of work.
    pub work: usize,
    /// Makes the mesh points keep their places in time, but for a shift of them all.
    pub is_rigid: bool,
    pub field: Field<'a>,
    /// The rest describes the last linearisation.
    pub(super) scales: Vec<f64>,
    sizes: Vec<f64>,
    /// The states that are zero along the whole orbit.
    absent: Vec<usize>,
    pub(super) durations: Vec<f64>,
    /// Whether the L-stable method is in use.
    is_damped: bool,
    rates: Vec<f64>,
    pub(super) jacobian: Vec<f64>,
    /// Whether each row of `jacobian` is anywhere other than zero.
    is_coupled: Vec<bool>,
    factors: Vec<StageFactors>,
    /// For each interval, how its stage values answer to each of u, η and p.
    responses: Vec<f64>,
    stage_border: Vec<f64>,
    /// For each interval, the factor by which the equation for the mesh point at its end was normalised.
    normalisers: Vec<f64>,
    ring: Cyclic,
    points: Vec<f64>,
    trial_rates: Vec<f64>,
    condensed: Vec<f64>,
}

impl<'a> Collocation<'a> {
    pub fn new(field: Field<'a>, reference: Scales) -> Self {
        let n = reference.typical.len();
        Self {
            chart: Chart::linear(n),
            reference,
            work: 0,
            is_rigid: false,
            field,
            scales: vec![1.0; n],
            sizes: vec![1.0; n],
            absent: Vec::new(),
            is_damped: false,
            durations: Vec::new(),
            rates: Vec::new(),
            jacobian: Vec::new(),
            is_coupled: Vec::new(),
            factors: Vec::new(),
            responses: Vec::new(),
            stage_border: Vec::new(),
            normalisers: Vec::new(),
            ring: Cyclic::new(n + 1),
            points: Vec::new(),
            trial_rates: Vec::new(),
            condensed: Vec::new(),
        }
    }

    /// The scale of each coordinate at the last linearisation.
    pub fn scales(&self) -> &[f64] {
        &self.scales
    }

    /// The scales that any orbit in the present chart would have.
    pub(super) fn scales_of(&mut self, z: &[f64]) -> Vec<f64> {
        let mut scales = vec![0.0; self.chart.dimension()];
        self.reference.fit(&self.chart, z, &mut scales, &mut self.sizes);
        scales
    }

    /// The switch to which a mesh point is pinned, with its derivatives.
    fn pin_equation(&self, z: &[f64], point: usize) -> Option<Vec<f64>> {
        let pin = self.chart.pins.iter().find(|pin| pin.point == point)?;
        Some(self.switch_at(pin.switch, &z[point * self.chart.stride()..], z[z.len() - 1]))
    }

    /// Evaluates the field at all the Gauss points, and writes the equations' residuals.
    fn evaluate(&mut self, z: &[f64], residual: &mut [f64], with_jacobian: bool) -> bool {
        let (n, stride) = (self.chart.dimension(), self.chart.stride());
        let intervals = z.len() / stride;
        let lanes = intervals * DEGREE;
        self.points.resize((n + 1) * lanes, 0.0);
        for (j, block) in z.chunks_exact(stride).enumerate() {
            for (i, stages) in block[n + 1..].as_chunks::<DEGREE>().0.iter().enumerate() {
                self.points[i * lanes + j * DEGREE..][..DEGREE].copy_from_slice(stages);
            }
        }
        self.points[n * lanes..].fill(z[z.len() - 1]);
        let rates = if with_jacobian { &mut self.rates } else { &mut self.trial_rates };
        rates.resize(n * lanes, 0.0);
        self.jacobian.resize(n * (n + 1) * lanes, 0.0);
        self.field.evaluate(&self.chart, &self.points, rates, with_jacobian.then_some(&mut self.jacobian));

        if with_jacobian {
            if self.field.straddles_pole(lanes) {
                return false;
            }
            self.is_damped = self.needs_damping();
            self.is_coupled.clear();
            self.is_coupled.extend(self.jacobian.chunks_exact(lanes).map(|row| row.iter().any(|&entry| entry != 0.0)));
        }

        let rates = if with_jacobian { &self.rates } else { &self.trial_rates };
        for (j, (block, residual)) in z.chunks_exact(stride).zip(residual.chunks_exact_mut(stride)).enumerate() {
            let (duration, next) = (libm::exp(block[n]), &z[(j + 1) % intervals * stride..]);
            let tableau = self.tableau();
            residual[n] = self.pin_equation(z, (j + 1) % intervals).map_or(0.0, |equation| equation[0]);
            for (i, stages) in block[n + 1..].as_chunks::<DEGREE>().0.iter().enumerate() {
                let (rises, rates) = (stages.map(|value| value - block[i]), &rates[i * lanes + j * DEGREE..][..DEGREE]);
                let slopes = apply(&tableau.matrix, &rises);
                let defects: Stages = from_fn(|k| slopes[k] - duration * rates[k]);
                residual[n + 1 + i * DEGREE..][..DEGREE].copy_from_slice(&defects);
                residual[i] = block[i] - next[i] + dot(&tableau.end, &rises);
            }
        }
        all_finite(residual)
    }

    /// Gauss's method damps a mode with large z = |hλ| only by 2m(m + 1)/z. If a mode is that fast all
    /// the way round, its errors would circle the orbit for ever, and the equations be nearly singular.
    fn needs_damping(&self) -> bool {
        let n = self.chart.dimension();
        let stiffness =
            |j: usize| -self.durations[j] * (0..n).map(|i| self.within(&self.jacobian, i * (n + 2), j)[0]).sum::<f64>();
        let damping = |j: usize| (2 * DEGREE * (DEGREE + 1)) as f64 / stiffness(j).max(1.0);
        n > 2 && (0..self.durations.len()).map(damping).sum::<f64>() < LEAST_DAMPING
    }

    pub(super) fn tableau(&self) -> &'static Tableau {
        if self.is_damped { &SCHEME.damped } else { &SCHEME.gauss }
    }

    /// One row of a table over the Gauss points, within an interval.
    pub(super) fn within<'t>(&self, table: &'t [f64], row: usize, interval: usize) -> &'t Stages {
        &table.as_chunks().0[row * self.durations.len() + interval]
    }

    /// Factors the stage equations of one interval, and solves them for a unit change of each u.
    pub(super) fn factor_stages(
        &self,
        interval: usize,
        tableau: &Tableau,
        factors: &mut StageFactors,
        responses: &mut [f64],
    ) {
        let n = self.chart.dimension();
        let (size, duration) = (n * DEGREE, self.durations[interval]);
        factors.factor(&tableau.matrix, |i, k| {
            // An interval's entries lie far apart in memory, so the zeros of a large model are dear to read.
            if !self.is_coupled[i * (n + 1) + k] {
                return [0.0; DEGREE];
            }
            let factor = duration * self.scales[k] / self.scales[i];
            self.within(&self.jacobian, i * (n + 1) + k, interval).map(|entry| factor * entry)
        });
        responses[..n * size].fill(0.0);
        for i in 0..n {
            responses[i * size + i * DEGREE..][..DEGREE].copy_from_slice(&tableau.source);
        }
        factors.solve(responses);
    }

    pub(super) fn responses(&self, interval: usize) -> &[f64] {
        let n = self.chart.dimension();
        &self.responses[interval * (n + 2) * n * DEGREE..][..(n + 2) * n * DEGREE]
    }

    fn eliminate_stages(&mut self) {
        let (n, intervals) = (self.chart.dimension(), self.durations.len());
        let size = n * DEGREE;
        let (mut factors, mut responses) = (std::mem::take(&mut self.factors), std::mem::take(&mut self.responses));
        factors.resize_with(intervals.max(factors.len()), || StageFactors::new(n));
        responses.resize(intervals * (n + 2) * size, 0.0);
        for (j, (responses, factors)) in responses.chunks_exact_mut((n + 2) * size).zip(&mut factors).enumerate() {
            let (by_duration, by_parameter) = responses[n * size..].split_at_mut(size);
            for i in 0..n {
                let factor = self.durations[j] / self.scales[i];
                let rates = self.within(&self.rates, i, j);
                by_duration[i * DEGREE..][..DEGREE].copy_from_slice(&rates.map(|rate| factor * rate));
                let derivatives = self.within(&self.jacobian, i * (n + 1) + n, j);
                let derivatives = derivatives.map(|entry| factor * entry * self.reference.parameter);
                by_parameter[i * DEGREE..][..DEGREE].copy_from_slice(&derivatives);
            }
            self.factor_stages(j, self.tableau(), factors, responses);
        }
        (self.factors, self.responses) = (factors, responses);
        self.work += intervals;
    }

    /// The direction of the orbit at the end of an interval, as the scaled row that keeps a mesh point from sliding.
    ///
    /// A logarithm may swing by thousands, yet the orbit turns sharply where it comes to matter to a
    /// rate, and the mesh must stay with that corner. So the combinations of such logarithms on which the
    /// rates there depend are measured against `FEATURE`, and not against their swing.
    fn sliding(&self, j: usize, z: &[f64], row: &mut [f64]) {
        let (n, stride, next) = (self.chart.dimension(), self.chart.stride(), (j + 1) % self.durations.len());
        let time = self.durations[j] + self.durations[next];
        // A chord stands for f, which a stiff model would swamp with the error of the stage values.
        let chord = |i: usize| {
            let first = n + 1 + i * DEGREE;
            (z[next * stride + first] - z[j * stride + first + DEGREE - 1]) / (SCHEME.nodes[0] * time)
        };
        (0..n).for_each(|i| row[i] = chord(i) / self.scales[i]);
        let is_deep = |k: &usize| self.chart.is_logarithmic(*k) && self.scales[*k] > FEATURE;
        if !(0..n).any(|k| is_deep(&k)) {
            return;
        }
        for i in 0..n {
            let scale = if is_deep(&i) { FEATURE } else { self.scales[i] };
            let effect = |k: usize| time * self.within(&self.jacobian, i * (n + 1) + k, next)[0] * FEATURE / scale;
            let total = 1.0 + (0..n).filter(is_deep).map(|k| effect(k).abs()).sum::<f64>();
            let weight = |k: usize| effect(k) / total * (FEATURE.recip() - self.scales[k].recip());
            let speed: f64 = (0..n).filter(is_deep).map(|k| weight(k) * chord(k)).sum();
            (0..n).filter(is_deep).for_each(|k| row[k] += speed * weight(k) * self.scales[k]);
        }
    }

    /// Writes the ring's equations for one interval: continuity, and for the mesh point at its end
    /// f·δu + w²(δηⱼ/hⱼ − δηⱼ₊₁/hⱼ₊₁) = 0, which says that δ is perpendicular to sliding that point.
    /// A pinned point stays on its switch instead.
    fn join(&mut self, j: usize, z: &[f64], border: &[f64]) {
        let n = self.chart.dimension();
        let (size, next) = (n * DEGREE, (j + 1) % self.durations.len());
        let (of_parameter, border) =
            (if j == 0 { border[border.len() - 1] } else { 0.0 }, &border[j * self.chart.stride()..]);
        let responses = &self.responses[j * (n + 2) * size..][..(n + 2) * size].as_chunks::<DEGREE>().0;
        let mut sliding = std::mem::take(&mut self.condensed);
        sliding.resize(n, 0.0);
        self.sliding(j, z, &mut sliding);
        self.condensed = sliding;
        let (tableau, pin) = (self.tableau(), self.pin_equation(z, next));
        let mut rows = self.ring.rows(j);
        for (i, (own, following, parameter)) in rows.by_ref().take(n).enumerate() {
            own.iter_mut().enumerate().for_each(|(k, entry)| *entry = dot(&tableau.end, &responses[k * n + i]));
            own[i] += tableau.carry;
            following[i] = -1.0;
            *parameter = dot(&tableau.end, &responses[(n + 1) * n + i]);
        }

        let Some(((own, following, parameter), last_row)) = rows.next().zip(rows.next()) else { return };
        if let Some(pin) = pin {
            (0..n).for_each(|i| following[i] = pin[1 + i] * self.scales[i]);
            *parameter = pin[n + 1] * self.reference.parameter;
        } else {
            following[..n].copy_from_slice(&self.condensed);
            let stiffness = if self.is_rigid { RIGID } else { DURATION_WEIGHT * DURATION_WEIGHT } * n as f64;
            (own[n], following[n]) = (stiffness / self.durations[j], -stiffness / self.durations[next]);
        }
        let reciprocal = following.iter().fold(own[n], |sum, entry| sum + entry.abs()).recip();
        following.iter_mut().chain([&mut own[n], parameter]).for_each(|entry| *entry *= reciprocal);
        self.normalisers[j] = reciprocal;

        let (own, _, parameter) = last_row;
        let stage_border = self.stage_border[j * size..][..size].as_chunks_mut::<DEGREE>().0;
        for (i, (stages, scale)) in border[n + 1..].as_chunks::<DEGREE>().0.iter().zip(&self.scales).enumerate() {
            stage_border[i] = stages.map(|entry| entry * scale);
            own[i] = border[i] * scale;
        }
        (own[n], *parameter) = (border[n], of_parameter * self.reference.parameter);
        for (entry, response) in own.iter_mut().chain([parameter]).zip(responses.chunks_exact(n)) {
            *entry += long_dot(stage_border, response);
        }
    }
}

/// Summed stage by stage, which lets the processor work on several sums at once.
fn long_dot(a: &[Stages], b: &[Stages]) -> f64 {
    a.iter().zip(b).fold([0.0; DEGREE], |sums: Stages, (a, b)| from_fn(|k| sums[k] + a[k] * b[k])).iter().sum()
}

impl Problem for Collocation<'_> {
    fn linearise(&mut self, z: &[f64], border: &[f64], residual: &mut [f64]) -> bool {
        let (n, stride) = (self.chart.dimension(), self.chart.stride());
        self.reference.fit(&self.chart, z, &mut self.scales, &mut self.sizes);
        self.absent.clear();
        self.absent.extend((0..n).filter(|&i| z[i] == 0.0 && coordinate_range(&self.chart, z, i) == (0.0, 0.0)));
        self.durations.clear();
        self.durations.extend(z.chunks_exact(stride).map(|block| libm::exp(block[n])));
        if !self.evaluate(z, residual, true) {
            return false;
        }
        self.eliminate_stages();
        self.ring.clear(self.durations.len());
        self.normalisers.resize(self.durations.len(), 0.0);
        self.stage_border.resize(self.durations.len() * n * DEGREE, 0.0);

        (0..self.durations.len()).for_each(|j| self.join(j, z, border));
        self.ring.factor()
    }

    fn residual(&mut self, z: &[f64], residual: &mut [f64]) -> bool {
        self.evaluate(z, residual, false)
    }

    fn solve(&mut self, values: &mut [f64]) {
        let (n, stride, last) = (self.chart.dimension(), self.chart.stride(), values.len() - 1);
        let size = n * DEGREE;
        let mut of_border = values[last];
        self.condensed.clear();
        for (j, block) in values.chunks_exact_mut(stride).enumerate() {
            let (ends, stages) = block.split_at_mut(n + 1);
            for (stages, scale) in stages.as_chunks_mut::<DEGREE>().0.iter_mut().zip(&self.scales) {
                let reciprocal = scale.recip();
                *stages = stages.map(|value| value * reciprocal);
            }
            if stages.iter().any(|&value| value != 0.0) {
                self.factors[j].solve(stages);
            }
            of_border -= long_dot(self.stage_border[j * size..].as_chunks().0, stages.as_chunks().0);
            let tableau = self.tableau();
            let rises = stages.as_chunks::<DEGREE>().0.iter().map(|stages| dot(&tableau.end, stages));
            self.condensed
                .extend(ends.iter().zip(&self.scales).zip(rises).map(|((end, scale), rise)| end / scale - rise));
            self.condensed.push(ends[n] * self.normalisers[j]);
        }
        self.condensed.push(of_border);
        self.ring.solve(&mut self.condensed);

        let parameter = self.condensed[self.condensed.len() - 1];
        for (j, (block, solved)) in values.chunks_exact_mut(stride).zip(self.condensed.chunks_exact(n + 1)).enumerate()
        {
            let (ends, stages) = block.split_at_mut(n + 1);
            for (response, &change) in self.responses(j).chunks_exact(size).zip(solved.iter().chain([&parameter])) {
                add_scaled(stages, change, response);
            }
            for (i, stages) in stages.as_chunks_mut::<DEGREE>().0.iter_mut().enumerate() {
                *stages = stages.map(|value| value * self.scales[i]);
                ends[i] = solved[i] * self.scales[i];
            }
            ends[n] = solved[n];
        }
        values[last] = parameter * self.reference.parameter;

        // Rounding must not bring an absent population to life.
        for &i in &self.absent {
            let noise = ROUNDING * largest(&self.condensed);
            if self.condensed.chunks_exact(n + 1).all(|solved| solved[i].abs() <= noise) {
                for block in values.chunks_exact_mut(stride) {
                    block[i] = 0.0;
                    block[n + 1 + i * DEGREE..][..DEGREE].fill(0.0);
                }
            }
        }
    }

    /// A root mean square over the mesh, so that lengths do not depend on the number of intervals.
    fn weights(&mut self, z: &[f64], weights: &mut [f64]) {
        let (n, stride) = (self.chart.dimension(), self.chart.stride());
        let intervals = (z.len() / stride) as f64;
        let scales = self.scales_of(z);
        let count = (intervals * (stride - 1) as f64).sqrt();
        for block in weights.chunks_exact_mut(stride) {
            for (i, scale) in scales.iter().enumerate() {
                block[i] = (scale * count).recip();
                block[n + 1 + i * DEGREE..][..DEGREE].fill((scale * count).recip());
            }
            block[n] = DURATION_WEIGHT / intervals.sqrt();
        }
        weights[z.len() - 1] = self.reference.parameter.recip();
    }
}
