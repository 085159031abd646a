//! The ends of a family at an infinite period: homoclinic orbits and heteroclinic cycles, each
//! approximated by a cycle of long period (Doedel and Kernévez 1986).

use super::builder::{End, FamilyBuilder};
use super::catalogue::{Catalogue, SAME_VALUE};
use super::family::{Breakpoint, Cause, Connection, CyclePoint, Member, Obstacle, PointKind};
use super::homoclinic_limit::{Estimate, MARGIN};
use super::saddles::{OTHER_SADDLE, SLOW, Saddle, SlowPassages, approached_saddles};
use super::solver::{Goal, Solver};
use crate::numerics::linear::{weighted_distance, weighted_norm};
use crate::value::Number;

/// What may be left of the way, relative to the parameter, when the family is ended.
const CONVERGED: f64 = 5e-12;
/// With a greater error than this, a family is not said to end at a limit at all.
const USABLE: f64 = 1e-4;
/// A bifurcation nearer than this to the limit cannot be told from it.
const INSEPARABLE: f64 = 1e-9;
const BLURRED: f64 = 1000.0; // One with a large error may lie up to so many times further off.
const REFUTED: f64 = 1e-6; // An estimate is dropped when the parameter moves this much further than it allows.
const PATIENCE: usize = 6; // Steps without a better estimate, after which rounding has taken over.
const LONG: f64 = 1.2; // Saddles are sought once the period is this many times the family's shortest.
const LEAST_LENGTHENING: f64 = 1.06; // Of the period, over which a rate of convergence can be observed.
const MOST_DECAY: f64 = 7.0; // Of the logarithm of the error in a step, so that the rate is observed often enough.
const MESH_SHARE: f64 = 1e-8; // Between saddles the mesh's tolerance is this share of the error left,
const FINEST_MESH: f64 = 1e-14; // down to rounding.
// Distances, relative to the orbit's size:
const PASSES: f64 = 1e-3; // from a saddle that the orbit connects to;
const LINGERS: f64 = 1e-4; // from one that accounts for its long period;
const TOUCHES: f64 = 1e-10; // from one that it reaches as far as doubles can tell;
const AT_FOLD: f64 = 0.02; // between its nearest mesh point and a fold of equilibria on it.
const SADDLE_ROUNDING: f64 = 1e-12; // The error of a saddle by Newton's method, in the same measure.
const AT_REST: f64 = 1e-5; // How far a point on a switch would move in a period, if an equilibrium is about to appear there,
const CORNER_REACHED: f64 = 2e-9; // and the error by then, relative to the parameter. Rounding soon stops the family.
const LEAST_DECAY: f64 = 5.0; // A point so nearly at rest has been approached for at least twice this λT.
const SQUARE_LAW_MISS: f64 = 0.3; // The share of the way left that p − p* ∝ 1/T² may miss.

#[derive(Default)]
pub struct HomoclinicEnd {
    pub shortest_period: f64,
    latest: Option<Estimate>,
    best: Option<Estimate>,
    /// The best before that, in case the best is too ill-conditioned to be refined.
    second_best: Option<Estimate>,
    steps_since_best: usize,
    tolerance: Option<f64>,
    /// How near the orbit has come to a second saddle, while it was nearer still to the first.
    second_distance: Option<f64>,
}

impl HomoclinicEnd {
    pub fn new(period: f64) -> Self {
        Self { shortest_period: period, ..Self::default() }
    }

    /// Keeps the best estimate that the parameter's present value does not refute.
    fn weigh_latest(&mut self, value: f64, size: f64) {
        self.steps_since_best += 1;
        self.best.take_if(|best| {
            (value - best.member.orbit.parameter() - best.shift).abs()
                > best.shift.abs() + (best.error + REFUTED) * size
        });
        let Some(latest) = &self.latest else {
            if !self.is_near() {
                *self = Self::new(self.shortest_period);
            }
            return;
        };
        if latest.saddles.len() > 1 {
            self.tolerance = Some((MESH_SHARE * latest.error).min(self.tolerance.unwrap_or(1.0)).max(FINEST_MESH));
        }
        if latest.saddles[0].distance < PASSES && self.best.as_ref().is_none_or(|best| latest.error < best.error) {
            (self.second_best, self.steps_since_best) = (self.best.replace(latest.clone()), 0);
        }
    }

    /// Whether going on would gain nothing, given how far outside the range the family is.
    fn is_done(&self, excess: f64) -> bool {
        let Some(best) = &self.best else { return false };
        let wanted = if best.saddles.len() > 1 { 20.0 * CONVERGED } else { CONVERGED };
        let is_stuck = self.steps_since_best > PATIENCE && (best.error < SAME_VALUE || self.is_near());
        best.error < wanted || best.error < USABLE && (is_stuck || excess > 10.0 * best.error)
    }

    /// Whether the limit is so near that bifurcations are no longer looked for.
    pub fn is_near(&self) -> bool {
        self.best.as_ref().is_some_and(|best| best.shift == 0.0 && best.error < INSEPARABLE || self.is_within(TOUCHES))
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
            .is_some_and(|latest| latest.saddles[0].distance < LINGERS || latest.saddles[0].determining().im != 0.0)
    }

    /// How much the period may grow in a step, so as not to go needlessly near to the limit.
    pub fn longest_lengthening(&self) -> f64 {
        let Some(latest) = &self.latest else { return f64::INFINITY };
        let time = (MARGIN * latest.saddles[0].determining().re.abs()).recip();
        let wanted = libm::log(latest.error / CONVERGED).max(0.0) + 2.0;
        if latest.saddles.len() == 1 {
            wanted * time
        } else {
            (wanted.min(MOST_DECAY) * time).max(0.25 * latest.period)
        }
    }

    /// An orbit that passes several saddles shares its time among them according to how narrowly
    /// it misses each, so the mesh must be more accurate than that.
    pub fn mesh_tolerance(&self, usual: f64) -> f64 {
        self.tolerance.map_or(usual, |tolerance| tolerance.min(usual))
    }

    /// Estimates the limit from the `last` cycle, and ends the family there once that is good enough.
    pub fn check(&mut self, catalogue: &mut Catalogue, builder: &mut FamilyBuilder, last: &Member) -> Result<(), End> {
        let Member { orbit, tangent } = last;
        let (period, growth, before) = (orbit.period(), orbit.period_derivative(tangent), self.latest.take());
        self.shortest_period = self.shortest_period.min(period);
        let is_too_soon = |before: &Estimate| {
            before.saddles.len() > 1 && (before.period..LEAST_LENGTHENING * before.period).contains(&period)
        };
        if before.as_ref().is_some_and(is_too_soon) {
            self.latest = before;
            return Ok(());
        }
        if growth > 0.0 && period > LONG * self.shortest_period {
            let passages = SlowPassages::of(catalogue.domain.system, orbit, catalogue.solver.typical(), SLOW);
            check_saddle_node(catalogue, builder, last, &passages, growth)?;
            let passed = passages.saddles(catalogue.domain.system, orbit.parameter());
            let mut saddles = passages.joinable(catalogue.domain.system, orbit, &passed);
            if passed.is_empty() {
                check_corner(catalogue, builder, last, &passages, growth)?;
            } else if saddles.len() < passed.len() && saddles.iter().all(|saddle| saddle.distance > LINGERS) {
                // The long period is then spent by a saddle that is only passed.
                saddles.clear();
            } else if passages.approached(last, &saddles).is_empty() {
                // It grows elsewhere, as where a fold of equilibria is about to appear.
                saddles.clear();
            }
            let is_other =
                |other: &&Saddle| weighted_distance(&other.state, &saddles[0].state, &passages.weights) > OTHER_SADDLE;
            let distances = saddles.iter().filter(is_other).map(|other| other.distance);
            self.second_distance = distances.chain(self.second_distance).reduce(f64::min);
            let size = catalogue.size(orbit.parameter());
            self.latest = (!saddles.is_empty()).then(|| Estimate::new(last, saddles, size, before.as_ref()));
        }
        let value = orbit.parameter();
        let size = catalogue.size(value);
        self.weigh_latest(value, size);
        if self.is_done(catalogue.excess(value) / size) {
            self.best_limit(catalogue, builder).map(End::At).map_or(Ok(()), Err)
        } else {
            Ok(())
        }
    }

    /// Ends the family at the best estimate of its limit, if there is a good one.
    pub fn best_limit(&mut self, catalogue: &mut Catalogue, builder: &mut FamilyBuilder) -> Option<Breakpoint> {
        let best = self.best.take().filter(|best| best.error < USABLE)?;
        let size = catalogue.size(best.member.orbit.parameter());
        let is_near = catalogue.is_near_range(&best.member.orbit);
        let candidates = [Some(best.clone()), self.second_best.take().filter(|second| second.error < USABLE)];
        let refine = |estimate: Estimate| Some((catalogue.solver.refine(&estimate.member, Goal::Level)?, estimate));
        let (cycle, Estimate { member, saddles, shift, error, .. }) = candidates
            .into_iter()
            .flatten()
            .filter(|_| is_near)
            .find_map(refine)
            .unwrap_or_else(|| (Solver::unrefined(&best.member), best));
        let refined = cycle.parameter(size);
        let value = Number::estimate(refined.value + shift, refined.error + error * size);

        let passages = SlowPassages::of(catalogue.domain.system, cycle.orbit(), catalogue.solver.typical(), SLOW);
        let approached = approached_saddles(catalogue.domain.system, &member, catalogue.solver.typical());
        let saddle = approached.first().unwrap_or(&saddles[0]);
        let connection = match () {
            _ if self.is_within(PASSES) && approached.len() != 1 => Connection::Heteroclinic,
            _ if saddle.leading.iter().any(|value| value.im != 0.0) => Connection::SaddleFocus,
            _ => Connection::Saddle,
        };
        let [at, beside] = [0.0, value.error]
            .map(|offset| passages.saddle_near(catalogue.domain.system, &saddle.state, value.value + offset));
        let coordinate = |i: usize| match (&at, &beside) {
            (Some(at), Some(beside)) => Number::estimate(
                at.state[i],
                (at.state[i] - beside.state[i]).abs() + SADDLE_ROUNDING / passages.weights[i],
            ),
            _ => Number::estimate(saddle.state[i], PASSES / passages.weights[i]),
        };
        let state = (0..saddle.state.len()).map(coordinate).collect();

        let band = INSEPARABLE * size + 2.0 * value.error;
        let (low, high) = builder.unreliable_span().unwrap_or((value.value, value.value));
        drop_breakpoints_near(catalogue, builder, value.value, band);
        let band = band.max(overshoot(builder, value.value));
        if saddle.determining().im != 0.0 {
            catalogue.note_gap(
                value.value,
                (low.min(value.value - band), high.max(value.value + band)),
                Obstacle::Spiral,
            );
        }
        let kind = PointKind::Homoclinic { connection, state };
        let point = catalogue.add_point(CyclePoint {
            kind,
            value,
            cycle,
            in_view: builder.segment.in_domain,
            recipe: Some((member, Goal::Level)),
        });
        Some(catalogue.breakpoint_of(point))
    }
}

/// How far the family has swung about its limit since it first passed it after the last bifurcation.
/// Each of those turns is a fold that is not listed.
fn overshoot(builder: &FamilyBuilder, limit: f64) -> f64 {
    let arcs = builder.segment.arcs.iter().skip_while(|arc| arc.share_of(limit).is_none());
    let values =
        arcs.flat_map(|arc| [arc.turn(), Some(1.0)].into_iter().flatten().map(|share| arc.parameter_at(share)));
    values.map(|value| (value - limit).abs()).fold(0.0, f64::max)
}

/// Takes back the first bifurcation that cannot be told from the limit, and those after it, if they lie as near.
fn drop_breakpoints_near(catalogue: &mut Catalogue, builder: &mut FamilyBuilder, value: f64, band: f64) {
    let breakpoints = &builder.family.breakpoints;
    let reach = |at: &Breakpoint| band + at.error.min(BLURRED * band);
    let begins_noise = |&first: &usize| {
        let is_near = |later: &Breakpoint| (later.value - value).abs() < reach(&breakpoints[first]).max(reach(later));
        breakpoints[first..].iter().all(is_near)
    };
    let kept = (1..breakpoints.len()).find(begins_noise).unwrap_or(breakpoints.len());
    while let Some(&breakpoint) = builder.family.breakpoints[kept..].last()
        && let Some(earlier) = builder.family.segments.pop()
    {
        if let Cause::Point(point) = breakpoint.cause {
            catalogue.found.points[point].in_view = false;
        }
        builder.family.breakpoints.pop();
        let later = std::mem::replace(&mut builder.segment, earlier);
        builder.segment.arcs.extend(later.arcs);
        builder.unreliable_since = None;
    }
}

/// Where an equilibrium appears on the cycle as it crosses a switch, p − p* falls exponentially with T.
fn check_corner(
    catalogue: &mut Catalogue,
    builder: &FamilyBuilder,
    last: &Member,
    passages: &SlowPassages,
    growth: f64,
) -> Result<(), End> {
    let Member { orbit, tangent } = last;
    let (n, error) = (passages.weights.len(), (orbit.period() / LEAST_DECAY * tangent.parameter() / growth).abs());
    let (mut z, mut rates) = (vec![orbit.parameter(); n + 1], vec![0.0; n]);
    let mut is_at_rest = |point: usize| {
        orbit.states_at(point as f64, &mut z);
        catalogue.domain.system.rates(&z, &mut rates);
        weighted_norm(&rates, &passages.weights) * orbit.period() < AT_REST
    };
    if error > CORNER_REACHED * catalogue.size(orbit.parameter())
        || !orbit.chart.pins.iter().any(|pin| is_at_rest(pin.point))
    {
        return Ok(());
    }
    let state = z.iter().zip(&passages.weights).map(|(&x, weight)| Number::estimate(x, AT_REST / weight)).collect();
    let kind = PointKind::Homoclinic { connection: Connection::Corner, state };
    let (value, cycle) = (Number::estimate(orbit.parameter(), error), Solver::unrefined(last));
    let point =
        catalogue.add_point(CyclePoint { kind, value, cycle, in_view: builder.segment.in_domain, recipe: None });
    Err(End::At(catalogue.breakpoint_of(point)))
}

/// Where a fold of equilibria appears on the cycle, p − p* ∝ 1/T², and p* is that fold's value.
fn check_saddle_node(
    catalogue: &mut Catalogue,
    builder: &FamilyBuilder,
    last: &Member,
    passages: &SlowPassages,
    growth: f64,
) -> Result<(), End> {
    let Member { orbit, tangent } = last;
    let (n, remainder) = (passages.weights.len(), 0.5 * orbit.period() * tangent.parameter() / growth);
    let is_end = |fold: &&Vec<Number>| {
        let left = fold[n].value - orbit.parameter();
        if left.abs() > SAME_VALUE * catalogue.size(fold[n].value) || (remainder / left - 1.0).abs() > SQUARE_LAW_MISS {
            return false;
        }
        let state: Vec<f64> = fold[..n].iter().map(|coordinate| coordinate.value).collect();
        orbit
            .outline(1)
            .iter()
            .chain(&passages.places)
            .any(|place| weighted_distance(place, &state, &passages.weights) < AT_FOLD)
    };
    let Some(fold) = catalogue.folds.iter().find(is_end) else { return Ok(()) };
    let kind = PointKind::Homoclinic { connection: Connection::SaddleNode, state: fold[..n].to_vec() };
    let (value, cycle) = (fold[n].clone(), Solver::unrefined(last));
    let point =
        catalogue.add_point(CyclePoint { kind, value, cycle, in_view: builder.segment.in_domain, recipe: None });
    Err(End::At(catalogue.breakpoint_of(point)))
}
