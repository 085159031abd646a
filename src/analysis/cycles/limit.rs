//! The ends of a family at an infinite period.
//!
//! Near a homoclinic orbit the parameter converges as exp(−λT), where λ is the saddle's slowest
//! rate, so |dp/dT|/λ bounds what is left of the way, and the family is simply followed until that
//! is negligible. Near a saddle-node, or a heteroclinic cycle that persists, it converges as a
//! power of T, and the limit is extrapolated.

use super::family::{Cause, Connection, CyclePoint, Mark, Member, Obstacle, PointKind};
use super::saddles::{Lingering, SLOW, Saddle};
use super::solver::{Goal, Solver};
use super::walk::Walk;
use crate::numerics::linear::weighted_distance;
use crate::value::Number;

/// What may be left of the way, relative to the parameter, when the family is ended.
const CONVERGED: f64 = 5e-12;
/// A bifurcation nearer than this to the limit cannot be told from it.
const INSEPARABLE: f64 = 1e-9;

/// The share of the saddle's rate that is counted on, as a resonance slows convergence.
const MARGIN: f64 = 0.9;
/// On the working mesh, errors alone can move the parameter this fast along the unit tangent.
const NOISE: f64 = 1e-6;

/// An estimate of the limit from one cycle.
#[derive(Clone)]
struct Estimate {
    member: Member,
    saddles: Vec<Saddle>,
    period: f64,
    /// dp/dT, and a bound on its size from here on.
    slope: f64,
    envelope: f64,
    /// The limit if dp/dT falls as a power of T, and how much that moved in the last step.
    extrapolated: f64,
    drift: f64,
    /// What to add to the cycle's parameter, and the relative error then left.
    shift: f64,
    error: f64,
}

#[derive(Default)]
pub struct Limits {
    latest: Option<Estimate>,
    best: Option<Estimate>,
    steps_since_best: usize,
    tolerance: Option<f64>,
}

impl Limits {
    /// Whether the limit is so near that bifurcations are no longer looked for.
    pub fn is_near(&self) -> bool {
        self.best.as_ref().is_some_and(|best| best.shift == 0.0 && best.error < INSEPARABLE)
    }

    pub fn has_estimate(&self) -> bool {
        self.best.is_some()
    }

    pub fn is_lingering(&self) -> bool {
        self.latest
            .as_ref()
            .is_some_and(|latest| latest.saddles[0].distance < 1e-4 || latest.saddles[0].determining().im != 0.0)
    }

    /// How much the period may grow in a step, so as not to go needlessly near to the limit.
    pub fn longest_lengthening(&self) -> f64 {
        let Some(latest) = &self.latest else { return f64::INFINITY };
        let time = (MARGIN * latest.saddles[0].determining().re.abs()).recip();
        let wanted = (latest.error / CONVERGED).ln().max(0.0) + 2.0;
        if latest.saddles.len() == 1 { wanted * time } else { (wanted.min(7.0) * time).max(0.25 * latest.period) }
    }

    /// An orbit that passes several saddles shares its time among them according to how narrowly
    /// it misses each, so the mesh must be more accurate than that.
    pub fn mesh_tolerance(&self, usual: f64) -> f64 {
        self.tolerance.map_or(usual, |tolerance| tolerance.min(usual))
    }
}

impl Walk<'_, '_> {
    pub fn check_limit(&mut self) -> Result<(), Mark> {
        const PATIENCE: usize = 6;
        let Member { orbit, tangent } = &self.last.member;
        let (period, growth, before) = (orbit.period(), orbit.period_slope(tangent), self.limits.latest.take());
        if growth > 0.0 && period > 1.2 * self.shortest_period {
            let lingering = Lingering::of(&mut self.search.flow, orbit, &self.search.found.scales, SLOW);
            self.check_saddle_node(&lingering, growth)?;
            let saddles = lingering.saddles(&mut self.search.flow, self.last.member.orbit.parameter());
            self.limits.latest = (!saddles.is_empty()).then(|| self.estimate(saddles, growth, before));
        }
        let limits = &mut self.limits;
        limits.steps_since_best += 1;
        if let Some(latest) = limits.latest.as_ref().filter(|latest| latest.saddles.len() > 1) {
            limits.tolerance = Some((1e-8 * latest.error).min(limits.tolerance.unwrap_or(1.0)).max(1e-14));
        } else if limits.latest.is_none() && limits.best.is_none() {
            limits.tolerance = None;
        }
        match &limits.latest {
            Some(latest)
                if latest.saddles[0].distance < 1e-3
                    && limits.best.as_ref().is_none_or(|best| latest.error < best.error) =>
            {
                (limits.best, limits.steps_since_best) = (Some(latest.clone()), 0);
            }
            None if !limits.is_near() => limits.best = None,
            _ => {}
        }
        let Some(best) = &limits.best else { return Ok(()) };
        let wanted = if best.saddles.len() > 1 { 20.0 * CONVERGED } else { CONVERGED };
        let is_outside = self.search.excess(best.member.orbit.parameter())
            > 10.0 * best.error * self.search.solver.size(best.extrapolated);
        let is_done = best.error < wanted
            || best.error < 1e-7 && limits.steps_since_best > PATIENCE
            || is_outside && best.error < 1e-4;
        if is_done { self.best_limit().map_or(Ok(()), Err) } else { Ok(()) }
    }

    fn estimate(&self, saddles: Vec<Saddle>, growth: f64, before: Option<Estimate>) -> Estimate {
        let member = self.last.member.clone();
        let (value, period, slope) =
            (member.orbit.parameter(), member.orbit.period(), member.tangent.parameter() / growth);
        let rate = saddles.iter().map(|saddle| saddle.determining().re.abs()).fold(f64::INFINITY, f64::min);
        let spirals = saddles.iter().any(|saddle| saddle.determining().im != 0.0);
        let size = self.search.solver.size(value);
        let is_single = saddles.len() == 1;
        let is_noise = member.tangent.parameter().abs() < NOISE * size;
        let (mut envelope, mut power, mut drift) = (slope.abs(), 1.2, f64::INFINITY);
        match &before {
            Some(before) => {
                let decayed = before.envelope * (-MARGIN * rate * (period - before.period)).exp();
                if is_single && is_noise {
                    envelope = decayed;
                } else if spirals {
                    envelope = envelope.max(decayed);
                }
                power = ((before.slope / slope).ln() / (period / before.period).ln()).max(power);
            }
            None => envelope = envelope.max(NOISE * size / growth),
        }
        let remainder = period * slope / (power - 1.0);
        let mut errors = [3.0 * (envelope / rate).max(if is_single { 0.0 } else { remainder.abs() }), f64::INFINITY];
        if let Some(before) = before.filter(|_| !is_single && !spirals && power > 1.2) {
            drift = (value + remainder - before.extrapolated).abs();
            errors[1] = 3.0 * drift.max(before.drift);
        }
        let shift = if errors[1] < 0.1 * errors[0] { remainder } else { 0.0 };
        let error = errors[usize::from(shift != 0.0)] / size;
        Estimate { member, saddles, period, slope, envelope, extrapolated: value + remainder, drift, shift, error }
    }

    /// Ends the family at the best estimate of its limit, if there is a good one.
    pub fn best_limit(&mut self) -> Option<Mark> {
        let Estimate { member, saddles, shift, error, .. } =
            self.limits.best.take().filter(|best| best.error < 1e-4)?;
        let size = self.search.solver.size(member.orbit.parameter());
        let is_near = self.search.excess(member.orbit.parameter()) < 1e-3 * size;
        let cycle = is_near.then(|| self.search.solver.refine(&member, Goal::Level)).flatten();
        let cycle = cycle.unwrap_or_else(|| Solver::unrefined(&member));
        let refined = cycle.parameter(size);
        let value = Number::estimate(refined.value + shift, refined.error + error * size);

        let lingering = Lingering::of(&mut self.search.flow, cycle.orbit(), &self.search.found.scales, SLOW);
        let saddle = &saddles[0];
        let is_other = |other: &Saddle| {
            other.distance < 1e-3 && weighted_distance(&other.state, &saddle.state, &lingering.weights) > 0.05
        };
        let connection = match () {
            _ if saddles.iter().any(is_other) => Connection::Heteroclinic,
            _ if saddle.leading.iter().any(|value| value.im != 0.0) => Connection::SaddleFocus,
            _ => Connection::Saddle,
        };
        let [at, beside] = [0.0, value.error]
            .map(|offset| lingering.saddle_near(&mut self.search.flow, &saddle.state, value.value + offset));
        let coordinate = |i: usize| match (&at, &beside) {
            (Some(at), Some(beside)) => {
                Number::estimate(at.state[i], (at.state[i] - beside.state[i]).abs() + 1e-12 / lingering.weights[i])
            }
            _ => Number::estimate(saddle.state[i], 1e-3 / lingering.weights[i]),
        };
        let state = (0..saddle.state.len()).map(coordinate).collect();

        let band = INSEPARABLE * size + 2.0 * value.error;
        let (low, high) = self.doubt_span().unwrap_or((value.value, value.value));
        self.drop_marks_near(value.value, band);
        if saddle.determining().im != 0.0 {
            self.search.note_gap(
                value.value,
                (low.min(value.value - band), high.max(value.value + band)),
                Obstacle::Spiral,
            );
        }
        let kind = PointKind::Homoclinic { connection, state };
        let point = self.search.add_point(CyclePoint {
            kind,
            value,
            cycle,
            in_view: self.stretch.in_domain,
            recipe: Some((member, Goal::Level)),
        });
        Some(self.search.mark_of(point))
    }

    /// Takes back the last bifurcations, if they cannot be told from the limit.
    fn drop_marks_near(&mut self, value: f64, band: f64) {
        while let [_, .., mark] = self.family.marks[..]
            && (mark.value - value).abs() < band + mark.error.min(1000.0 * band)
            && let Some(earlier) = self.family.stretches.pop()
        {
            if let Cause::Point(point) = mark.cause {
                self.search.found.points[point].in_view = false;
            }
            self.family.marks.pop();
            let later = std::mem::replace(&mut self.stretch, earlier);
            self.stretch.legs.extend(later.legs);
            self.doubt_since = None;
        }
    }

    /// Where a fold of equilibria appears on the cycle, p − p* ∝ 1/T², and p* is that fold's value.
    fn check_saddle_node(&mut self, lingering: &Lingering, growth: f64) -> Result<(), Mark> {
        let Member { orbit, tangent } = &self.last.member;
        let (n, remainder) = (lingering.weights.len(), 0.5 * orbit.period() * tangent.parameter() / growth);
        let is_end = |fold: &&Vec<Number>| {
            let left = fold[n].value - orbit.parameter();
            if left.abs() > 1e-7 * self.search.solver.size(fold[n].value) || (remainder / left - 1.0).abs() > 0.3 {
                return false;
            }
            let state: Vec<f64> = fold[..n].iter().map(|coordinate| coordinate.value).collect();
            lingering.places.iter().any(|place| weighted_distance(place, &state, &lingering.weights) < 0.02)
        };
        let Some(fold) = self.search.folds.iter().find(is_end) else { return Ok(()) };
        let kind = PointKind::Homoclinic { connection: Connection::SaddleNode, state: fold[..n].to_vec() };
        let (value, cycle) = (fold[n].clone(), Solver::unrefined(&self.last.member));
        let point =
            self.search.add_point(CyclePoint { kind, value, cycle, in_view: self.stretch.in_domain, recipe: None });
        Err(self.search.mark_of(point))
    }
}
