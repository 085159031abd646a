//! The least and the greatest value of a quantity, and when it is first reached.
//!
//! The candidates are the ends of the run, both sides of each change, and the zeros of the quantity's slope along the
//! steps. Two that agree within their errors are a tie, which the earlier wins.

use super::probe::PARTS;
use super::reading::{Reading, SLOPE_ERROR, TIME_ROUNDING};
use super::run::Run;
use super::{Extreme, UNDERFLOW};
use crate::expr::Bounded;

const TIE: f64 = 25.0; // In errors of one step, many of which have added up.
const VAGUE: f64 = 0.01; // A peak whose place is less sure than this share of its step may be mere noise.
const STENCIL: f64 = 1e-4; // The share of a step over which a peak's curvature is taken.

#[derive(Default)]
pub struct Record {
    extreme: Extreme<Reading>,
    /// −1 for the least value, and 1 for the greatest. A height is a value times this.
    sign: f64,
    /// The height when the record was set, and how far another may differ and be a tie.
    anchor: f64,
    margin: f64,
    /// Whether it was approached too slowly to tell when, as by a quantity that levels off.
    is_flat: bool,
    /// The greatest height at any sample.
    highest: f64,
    /// At the end of the last step: the height, whether it was rising, and whether that step was flat.
    last: (f64, bool, bool),
}

impl Record {
    pub fn new(sign: f64) -> Self {
        let unknown = Reading::new(f64::NAN, f64::INFINITY, Vec::new());
        let extreme = Extreme { value: unknown.clone(), time: unknown };
        Self { extreme, sign, anchor: f64::NEG_INFINITY, highest: f64::NEG_INFINITY, ..Self::default() }
    }

    fn is_beaten_by(&self, candidate: Bounded) -> bool {
        let margin = if self.margin > 0.0 { self.margin.max(margin(candidate.error)) } else { 0.0 };
        self.sign * candidate.value > self.anchor + margin
    }

    fn set(&mut self, extreme: Extreme<Reading>, is_flat: bool) {
        (self.anchor, self.margin) = (self.sign * extreme.value.value, margin(extreme.value.error));
        (self.extreme, self.is_flat) = (extreme, is_flat);
    }

    /// Notes a candidate that does not beat the record.
    fn compare(&mut self, candidate: Bounded, t: f64) {
        let Extreme { value, time } = &mut self.extreme;
        let gain = self.sign * (candidate.value - value.value);
        if gain > 0.0 && candidate.value.abs() > margin(candidate.error) {
            (value.value, value.error) = (candidate.value, value.error.max(candidate.error));
        } else if gain > 0.0 {
            value.error = value.error.max(gain + candidate.error);
        }
        if self.is_flat && gain >= -self.margin {
            time.error = time.error.max(t - time.value);
        }
    }

    /// A sample above every candidate lies at a pole, or where the quantity ceases to be defined.
    pub fn finish(mut self) -> Extreme<Reading> {
        let Extreme { value, time } = &mut self.extreme;
        if self.highest > self.sign * value.value + self.margin.max(margin(value.error)) {
            (value.value, value.error, time.error) = (self.sign * self.highest, f64::INFINITY, f64::INFINITY);
        }
        self.extreme
    }
}

fn margin(error: f64) -> f64 {
    if error.is_finite() { TIE * error + UNDERFLOW } else { UNDERFLOW }
}

impl Run<'_> {
    /// Offers the quantities at the present instant.
    pub fn offer_extremes(&mut self) {
        if self.records.is_empty() {
            return;
        }
        let mut records = std::mem::take(&mut self.records);
        let (time, all) = self.read_at_instant();
        for (ends, &quantity) in records.iter_mut().zip(self.course.extremes) {
            for record in ends {
                let (candidate, (height, _, was_flat)) = (all[quantity], record.last);
                if record.is_beaten_by(candidate) {
                    let is_flat = was_flat && record.sign * candidate.value - height <= margin(candidate.error);
                    record.set(Extreme { value: self.reading(&all, quantity), time: time.clone() }, is_flat);
                } else {
                    record.compare(candidate, time.value);
                }
            }
        }
        self.records = records;
    }

    /// Offers the peaks within the step, whose quantities have been sampled.
    pub fn seek_peaks(&mut self) {
        let mut records = std::mem::take(&mut self.records);
        for (ends, &quantity) in records.iter_mut().zip(self.course.extremes) {
            let sampled = self.quantities.sampled(quantity);
            let [values, slopes] = &sampled;
            let range = values.iter().fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], &value| {
                [if value < low { value } else { low }, if value > high { value } else { high }]
            });
            let state = self.quantities.tangents.as_state[quantity];
            let noise =
                state.map_or(0.0, |state| self.error_of(state, values[0], 0.0)) + f64::EPSILON * values[0].abs();
            let error = self.drift() * values[0].abs() + noise;
            let is_flat = range[1] - range[0] <= margin(error);
            for (record, top) in ends.iter_mut().zip(range) {
                let (sign, was_rising, t) = (record.sign, record.last.1, self.integrator.t);
                if sign * slopes[0] > margin(noise) && record.extreme.time.value >= t - TIME_ROUNDING * t.abs() {
                    // The record was set in passing, so the next candidate is no tie with it.
                    record.margin = 0.0;
                }
                if was_rising && sign * slopes[0] <= 0.0 && sign * values[0] >= record.anchor - record.margin {
                    self.offer_peak(record, quantity, 0.0);
                }
                for part in (0..PARTS).filter(|part| sign * slopes[*part] > 0.0) {
                    match self.quantities.turning_bound(&sampled, part) {
                        Some(bound) if sign * bound < record.anchor - record.margin => {}
                        Some(_) if is_flat && !record.is_beaten_by(Bounded::new(top, error)) => {
                            record.compare(Bounded::new(top, error), t);
                        }
                        Some(_) => {
                            let share =
                                self.quantities.turn(&self.integrator.step, &self.flow.parameters, quantity, part);
                            self.offer_peak(record, quantity, share);
                        }
                        None => {}
                    }
                }
                record.highest = record.highest.max(sign * top - margin(error));
                record.last = (sign * values[PARTS], sign * slopes[PARTS] > 0.0, is_flat);
            }
        }
        self.records = records;
    }

    /// The time of a peak has the derivative −(∂q′/∂p)/q″.
    fn offer_peak(&mut self, record: &mut Record, quantity: usize, share: f64) {
        let read = |run: &Self, share: f64, drift: f64| {
            let mut y = run.integrator.y.clone();
            let t = run.integrator.step.sample(share, &mut y);
            run.reading(&run.read(t, &run.with_errors(&y, drift), &[]), quantity)
        };
        let (t, length) = (self.integrator.step.time(share), self.integrator.step.length());
        // A state by itself is much cheaper to read than all the quantities.
        let measure = |run: &Self, drift: f64| match run.quantities.tangents.as_state[quantity] {
            Some(state) => {
                let ([value], _) = run.integrator.step.state(state, [share]);
                Reading::new(value, run.error_of(state, value, drift), Vec::new())
            }
            None => read(run, share, drift),
        };
        let mut value = measure(self, self.drift());
        let candidate = Bounded::new(value.value, value.error);
        if !record.is_beaten_by(candidate) {
            return record.compare(candidate, t);
        }
        let beside = [share - STENCIL, share + STENCIL];
        let [before, after] = beside
            .map(|share| self.quantities.inside(&self.integrator.step, &self.flow.parameters, quantity, share)[1]);
        let shift = |change: f64| Some(length * change / (before - after)).filter(|it| it.is_finite());
        let error = shift(2.0 * STENCIL * SLOPE_ERROR * measure(self, 0.0).error).map_or(f64::INFINITY, f64::abs);
        let mut time = Reading::new(t, error.min(self.course.duration()), Vec::new());
        if self.solution.directions > 0 {
            let [before, after] = beside.map(|share| read(self, share, 0.0));
            let changes = before.derivatives.iter().zip(&after.derivatives).map(|(before, after)| after - before);
            time.derivatives = changes.map(|change| shift(change).unwrap_or(f64::NAN)).collect();
            let blur = STENCIL * after.derivative_error + f64::EPSILON * after.derivatives[0].abs();
            time.derivative_error =
                shift(blur).map_or(f64::INFINITY, f64::abs) + SLOPE_ERROR * error / length * time.derivatives[0].abs();
            value = read(self, share, self.drift());
            value.derivative_error += (after.derivatives[0] - before.derivatives[0]).abs() / STENCIL * error / length;
        }
        record.set(Extreme { value, time }, error > VAGUE * length);
    }
}
