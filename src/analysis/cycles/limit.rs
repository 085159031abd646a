//! The ends of a family at an infinite period.

use super::estimate::{Estimate, MARGIN};
use super::family::{Cause, Connection, CyclePoint, Mark, Member, Obstacle, PointKind};
use super::saddles::{Lingering, SLOW, Saddle};
use super::solver::{Goal, Solver};
use super::walk::Walk;
use crate::numerics::linear::weighted_distance;
use crate::value::Number;

/// What may be left of the way, relative to the parameter, when the family is ended.
const CONVERGED: f64 = 5e-12;
/// With a greater error than this, a family is not said to end at a limit at all.
const USABLE: f64 = 1e-4;
/// A bifurcation nearer than this to the limit cannot be told from it.
const INSEPARABLE: f64 = 1e-9;

#[derive(Default)]
pub struct Limits {
    latest: Option<Estimate>,
    best: Option<Estimate>,
    /// The best before that, in case the best is too ill-conditioned to be refined.
    second_best: Option<Estimate>,
    steps_since_best: usize,
    tolerance: Option<f64>,
    /// How near the orbit has come to a second saddle, while it was nearer still to the first.
    second_distance: Option<f64>,
}

impl Limits {
    /// Keeps the best estimate that the parameter's present value does not refute.
    fn weigh_latest(&mut self, value: f64, size: f64) {
        self.steps_since_best += 1;
        self.best.take_if(|best| {
            (value - best.member.orbit.parameter() - best.shift).abs() > best.shift.abs() + (best.error + 1e-6) * size
        });
        let Some(latest) = &self.latest else {
            if !self.is_near() {
                *self = Self::default();
            }
            return;
        };
        if latest.saddles.len() > 1 {
            self.tolerance = Some((1e-8 * latest.error).min(self.tolerance.unwrap_or(1.0)).max(1e-14));
        }
        if latest.saddles[0].distance < 1e-3 && self.best.as_ref().is_none_or(|best| latest.error < best.error) {
            (self.second_best, self.steps_since_best) = (self.best.replace(latest.clone()), 0);
        }
    }

    /// Whether going on would gain nothing, given how far outside the range the family is.
    fn is_done(&self, excess: f64) -> bool {
        const PATIENCE: usize = 6;
        let Some(best) = &self.best else { return false };
        let wanted = if best.saddles.len() > 1 { 20.0 * CONVERGED } else { CONVERGED };
        let is_stuck = self.steps_since_best > PATIENCE && (best.error < 1e-7 || self.is_near());
        best.error < wanted || best.error < USABLE && (is_stuck || excess > 10.0 * best.error)
    }

    /// Whether the limit is so near that bifurcations are no longer looked for.
    pub fn is_near(&self) -> bool {
        self.best.as_ref().is_some_and(|best| best.shift == 0.0 && best.error < INSEPARABLE || self.is_within(1e-10))
    }

    fn is_within(&self, distance: f64) -> bool {
        self.second_distance.is_some_and(|least| least < distance)
    }

    pub fn has_estimate(&self) -> bool {
        self.best.is_some()
    }

    /// Whether the orbit's long period is due to a saddle rather than to a canard.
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
        let Member { orbit, tangent } = &self.last.member;
        let (period, growth, before) = (orbit.period(), orbit.period_slope(tangent), self.limits.latest.take());
        // A rate of convergence cannot be observed over a very short step.
        let is_too_soon =
            |before: &Estimate| before.saddles.len() > 1 && (before.period..1.06 * before.period).contains(&period);
        if before.as_ref().is_some_and(is_too_soon) {
            self.limits.latest = before;
            return Ok(());
        }
        if growth > 0.0 && period > 1.2 * self.shortest_period {
            let lingering = Lingering::of(&mut self.search.flow, orbit, &self.search.found.scales, SLOW);
            self.check_saddle_node(&lingering, growth)?;
            let saddles = lingering.saddles(&mut self.search.flow, self.last.member.orbit.parameter());
            let is_other =
                |other: &&Saddle| weighted_distance(&other.state, &saddles[0].state, &lingering.weights) > 0.05;
            let distances = saddles.iter().filter(is_other).map(|other| other.distance);
            self.limits.second_distance = distances.chain(self.limits.second_distance).reduce(f64::min);
            let size = self.search.solver.size(self.last.member.orbit.parameter());
            self.limits.latest =
                (!saddles.is_empty()).then(|| Estimate::new(&self.last.member, saddles, size, before.as_ref()));
        }
        let value = self.last.member.orbit.parameter();
        let size = self.search.solver.size(value);
        self.limits.weigh_latest(value, size);
        if self.limits.is_done(self.search.excess(value) / size) {
            self.best_limit().map_or(Ok(()), Err)
        } else {
            Ok(())
        }
    }

    /// Ends the family at the best estimate of its limit, if there is a good one.
    pub fn best_limit(&mut self) -> Option<Mark> {
        let best = self.limits.best.take().filter(|best| best.error < USABLE)?;
        let size = self.search.solver.size(best.member.orbit.parameter());
        let is_near = self.search.excess(best.member.orbit.parameter()) < 1e-3 * size;
        let candidates = [Some(best.clone()), self.limits.second_best.take().filter(|second| second.error < USABLE)];
        let refine = |estimate: Estimate| Some((self.search.solver.refine(&estimate.member, Goal::Level)?, estimate));
        let (cycle, Estimate { member, saddles, shift, error, .. }) = candidates
            .into_iter()
            .flatten()
            .filter(|_| is_near)
            .find_map(refine)
            .unwrap_or_else(|| (Solver::unrefined(&best.member), best));
        let refined = cycle.parameter(size);
        let value = Number::estimate(refined.value + shift, refined.error + error * size);

        let lingering = Lingering::of(&mut self.search.flow, cycle.orbit(), &self.search.found.scales, SLOW);
        let saddle = &saddles[0];
        let connection = match () {
            _ if self.limits.is_within(1e-3) => Connection::Heteroclinic,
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
