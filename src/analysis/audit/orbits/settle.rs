//! Following one orbit until it is known where it ends.

use super::flow::FaceFlow;
use super::limit_sets::{End, Rest, Ring, Watch};
use super::shooting::{Shot, shoot};
use super::stepper::Stepper;
use super::track::{Extents, Return};
use super::{Evidence, FaceSurvey, Finding};
use crate::analysis::equilibria::{Effort, VectorField};
use crate::analysis::poincare::Samples;
use crate::numerics::linear::{displaced, weighted_distance, weighted_dot, weighted_norm};
use crate::numerics::newton::Newton;
use crate::sort::Sort;

pub const TOLERANCE: f64 = 5e-5; // Of a step: a dozen steps for a turn, which they get right to four digits.
// The steps of an orbit: once several have not settled, usually, and for the first few that keep turning.
const STEPS: [usize; 3] = [800, 3_000, 24_000];
const MOST_UNSETTLED: usize = 2; // On one face, before the others are given less.
const FACE_STEPS: [usize; 2] = [60_000, 250_000]; // The same by its steps in all, and after which nothing more is shot.
const LOOK_INTERVAL: [usize; 2] = [16, 4]; // Returns are sought after so many steps, or one part in so many of the track.
const MOST_RETURNS: usize = 128; // Crossings of a section in two periods: a burst has one for each spike.
const CLOSED: f64 = 2e-3; // An orbit that returns within this share of its swing is worth Newton's method.
const CREEPING: f64 = 2e-4; // Within this share, it does not wander.
const ON_RAY: f64 = 0.1; // Within this share of a planar cycle, the gain is small and a ray samples it finely.
const SAME_PERIOD: f64 = 0.02; // It must do so twice, in nearly the same time: near a loop of saddles that grows.
const BLURRED: [f64; 2] = [1e-9, 1e-5]; // Nearer to a bound, or to a saddle, by its swing, an orbit's period is set by its errors.
const SLOW: f64 = 0.7; // A spiral whose returns close in by a greater factor is extrapolated,
const STRAIGHT: f64 = 0.1; // if they lie in a line to within this angle,
const LEAP: f64 = 0.12; // by at most this share of its swing, so as not to leap over two cycles,
const SHORTEST_LEAP: f64 = 2.0; // and by at least so many turns.
const RESTING: [f64; 2] = [0.01, 0.05]; // The relative swing at which an equilibrium is sought, and within which.
const SAME_REST: f64 = 1e-4; // Of its sizes. Beside a fold, a listed equilibrium has few digits.
const TINY: f64 = 1e-6; // A smaller relative swing is noise, or chatter at a jump of the rates.
const TREND: f64 = 0.03; // An orbit whose extents move steadily by this share of its swing is still on its way.
const WINDOWS: usize = 5; // The parts of the track that are compared for that; the first is left out.
const MOST_GUESSES: usize = 12; // On one face. Round a centre, every orbit is one.
const ANCHORS: usize = 48; // The points of a track from which its best loop is sought.

/// What an orbit has shown so far.
#[derive(Default)]
struct Progress {
    is_turning: bool,
    /// An unstable cycle beside which it has lingered.
    passed: Option<Samples>,
    /// The loop since which it has spiralled inwards.
    funnel: Option<Extents>,
    /// The length of track that must pass before Newton's method is tried again.
    patience: usize,
}

impl<'a> FaceSurvey<'a> {
    pub fn stepper(&self, x: &[f64], sense: f64, tolerance: f64) -> Stepper<'a> {
        let flow = FaceFlow::new(self.setting, self.face, x, sense);
        let w = flow.encode(x);
        Stepper::new(flow, &w, tolerance)
    }

    /// Runs the orbit to its end. Whatever new it ends on is noted, and known from then on.
    pub fn settle(&mut self, stepper: &mut Stepper<'a>) -> End {
        let (mut watch, mut progress, mut next_look) = (Watch::default(), Progress::default(), LOOK_INTERVAL[0]);
        let is_patient = self.is_bracketed
            || self.seeks_saddles && self.steps_spent() < FACE_STEPS[1]
            || self.unsettled < MOST_UNSETTLED && self.steps_spent() < FACE_STEPS[0];
        for step in 1..=STEPS[2] {
            let mut end = watch.advance(stepper, &self.sets).or_else(|| watch.ring(stepper, &self.sets));
            if end.is_none() && stepper.track.steps() >= next_look {
                end = self.look(stepper, &mut progress);
                next_look = stepper.track.steps() + LOOK_INTERVAL[0].max(stepper.track.steps() / LOOK_INTERVAL[1]);
                watch = if stepper.track.steps() == 0 { Watch::default() } else { watch };
            }
            if let (Some(End::Rest(index)), Some(funnel)) = (end, &progress.funnel) {
                self.sets.rests[index].funnel = Some((stepper.flow.signs.clone(), funnel.clone()));
            }
            if let Some(end) = end {
                // Chaos passes countless cycles, but on the way to an attractor one is worth listing.
                let passed = progress.passed.filter(|cycle| end != End::Unsettled && self.setting.holds(cycle));
                self.findings.extend(passed.map(|cycle| Finding { evidence: Evidence::Guess, cycle: Some(cycle) }));
                return end;
            } else if step >= STEPS[usize::from(is_patient)] && !(is_patient && progress.is_turning) {
                break;
            }
        }
        self.unsettled += 1;
        if progress.is_turning && self.is_wandering(stepper) {
            let cycle = self.best_loop(stepper, stepper.track.steps() / 2, false).map(|(_, cycle)| cycle);
            // Where two cycles have just met and vanished, an orbit creeps by, all but closing at each turn.
            let last_turn = stepper.track.returns(&stepper.flow, stepper.track.steps(), 1).pop();
            let is_creeping = last_turn.is_some_and(|earlier| earlier.gap < CREEPING);
            let is_doubtful = (stepper.w.len() == 2 || is_creeping) && !self.is_bracketed
                || cycle.as_ref().is_some_and(|cycle| self.is_blurred(cycle));
            self.findings
                .push(Finding { evidence: if is_doubtful { Evidence::Guess } else { Evidence::Wandering }, cycle });
        }
        End::Unsettled
    }

    fn look(&mut self, stepper: &mut Stepper<'a>, progress: &mut Progress) -> Option<End> {
        let end = stepper.track.steps();
        let recent = stepper.track.extents(end - LOOK_INTERVAL[0]..=end);
        let returns = stepper.track.returns(&stepper.flow, end, MOST_RETURNS);
        let later = stepper.track.extents(end / 2..=end);
        if end > STEPS[0] && later.relative_swing(&stepper.flow) < TINY / RESTING[0] {
            return Some(End::Unsettled);
        }
        let mut ends = Extents::of(stepper.track.point(end / 2));
        ends.include(&stepper.w);
        progress.is_turning =
            later.excess(&ends, &later.weights(&stepper.flow)) > TREND || progress.is_turning && end < STEPS[1];
        if self.is_resting(stepper, &recent) {
            self.note_equilibrium(stepper);
        }
        let closing = (end >= progress.patience).then(|| closed(stepper, &returns)).flatten();
        let (way, loop_) = match closing {
            Some(earlier) => match self.close(stepper, earlier, progress) {
                Ok(end) => return Some(end),
                Err(drift) => {
                    progress.patience = 3 * end;
                    let drift = drift?;
                    let turns = LEAP / weighted_norm(&drift, &earlier.extents.weights(&stepper.flow));
                    (leap(stepper, &drift, turns)?, &earlier.extents)
                }
            },
            None => (extrapolation(stepper, &returns)?, &returns[0].extents),
        };
        let weights = loop_.weights(&stepper.flow);
        let is_inwards = loop_.excess(&stepper.track.extents(0..=end), &weights) < 0.0;
        progress.funnel = is_inwards.then(|| progress.funnel.take().unwrap_or_else(|| loop_.clone()));
        let has_drained = |rest: &Rest| {
            let centre = Extents::of(&stepper.flow.encode(&rest.x));
            let is_within = |(signs, funnel): &(Vec<f64>, Extents)| {
                *signs == stepper.flow.signs && loop_.excess(funnel, &weights) < 0.0
            };
            is_inwards
                && rest.attracts(stepper.flow.sense)
                && rest.funnel.as_ref().is_some_and(is_within)
                && centre.excess(loop_, &weights) < 0.0
        };
        if let Some(index) = self.sets.rests.iter().position(has_drained) {
            progress.funnel = None;
            return Some(End::Rest(index));
        }
        progress.patience = 0;
        stepper.restart(&way);
        None
    }

    /// Tries to end the orbit on a cycle beside its last loop. Otherwise gives its drift in a turn, if that is known.
    fn close(
        &mut self,
        stepper: &mut Stepper,
        earlier: &Return,
        progress: &mut Progress,
    ) -> Result<End, Option<Vec<f64>>> {
        let rough = stepper.track.samples(&mut stepper.flow, earlier.place, stepper.track.steps() as f64);
        // An orbit may linger beside a ring that cannot capture it.
        if self.sets.rings.iter().any(|ring| ring.covers(&rough)) {
            return Err(None);
        } else if self.face.free_states().len() == 2
            && !self.is_bracketed
            && let Some(index) = self.sets.rings.iter().position(|ring| ring.covers_within(&rough, ON_RAY))
        {
            return Ok(End::Ring(index));
        }
        let shot = if self.steps_spent() < FACE_STEPS[1] { shoot(stepper, earlier) } else { Shot::Failed };
        let (evidence, cycle) = match shot {
            Shot::Cycle { cycle, attracts: false } if !self.seeks_saddles => {
                progress.passed = Some(cycle);
                return Err(None);
            }
            Shot::Cycle { cycle, .. } => (Evidence::Confirmed, cycle),
            Shot::Neutral(cycle) => (Evidence::Guess, cycle),
            Shot::Drift(drift) => return Err(Some(drift)),
            // The plane has no chaos, and collocation may succeed where shooting fails.
            Shot::Failed if stepper.w.len() == 2 && progress.patience > 0 => {
                (if self.is_bracketed { Evidence::Confirmed } else { Evidence::Guess }, rough)
            }
            Shot::Failed => return Err(None),
        };
        if let Some(index) = self.sets.rings.iter().position(|ring| ring.covers(&cycle)) {
            return if self.sets.captures[index] { Ok(End::Ring(index)) } else { Err(None) };
        }
        let evidence = if self.is_blurred(&cycle) { Evidence::Guess } else { evidence };
        let is_guess = evidence == Evidence::Guess;
        if self.setting.holds(&cycle) && !(is_guess && self.findings.len() > MOST_GUESSES) {
            self.findings.push(Finding { evidence, cycle: Some(cycle.clone()) });
        }
        if is_guess {
            return Ok(End::Unsettled);
        }
        self.sets.rings.push(Ring::new(cycle, None, self.setting.scales));
        self.sets.captures.push(true);
        Ok(End::Ring(self.sets.rings.len() - 1))
    }

    fn steps_spent(&self) -> usize {
        self.setting.steps.get() - self.steps_before
    }

    /// Whether a loop may be a cycle of saddles that the orbit's errors keep it from approaching. Logarithms avoid that.
    fn is_blurred(&self, cycle: &Samples) -> bool {
        let (ring, states) = (Ring::new(cycle.clone(), None, self.setting.scales), self.face.free_states());
        let is_at_bound = |&i: &usize| {
            let ([low, high], bounds) = (ring.extents.0[i], self.setting.bounds[i]);
            (bounds.1 - high).min(if bounds.0 == 0.0 { f64::MAX } else { low - bounds.0 }) * ring.weights[i]
                < BLURRED[0]
        };
        let is_passed = |rest: &Rest| {
            states.iter().all(|&i| rest.x[i] != 0.0 || !self.setting.can_vanish(i))
                && ring.passes_within(&rest.x, BLURRED[1])
        };
        states.iter().any(is_at_bound) || self.sets.rests.iter().any(is_passed)
    }

    /// Whether the states hardly move, though their logarithms may.
    fn is_resting(&self, stepper: &Stepper, recent: &Extents) -> bool {
        let flow = &stepper.flow;
        recent.0.iter().enumerate().all(|(k, &[low, high])| {
            let [low, high] = if flow.is_logarithm(k) { [libm::exp(low), libm::exp(high)] } else { [low, high] };
            high - low < RESTING[0] * (high.abs() + RESTING[0] * self.setting.scales[flow.states[k]])
        })
    }

    /// Adds the equilibrium beside the orbit's last point, if there is one and it is new.
    fn note_equilibrium(&mut self, stepper: &Stepper) {
        let (setting, start) = (self.setting, stepper.flow.last_states());
        let weights: Vec<f64> =
            start.iter().zip(setting.scales).map(|(x, scale)| (x.abs() + RESTING[0] * scale).recip()).collect();
        let is_known = |x: &[f64], radius: f64| {
            self.sets.rests.iter().any(|rest| weighted_distance(&rest.x, x, &weights) < radius)
        };
        let (mut field, mut x) =
            (VectorField::new(setting.system, setting.parameters, None, Effort::Quick), start.to_vec());
        field.pinned.clone_from(&self.face.absent);
        if is_known(start, RESTING[0])
            || !Newton::new(x.len()).solve(&mut field, &mut x, &weights)
            || weighted_distance(&x, start, &weights) > RESTING[1]
            || is_known(&x, SAME_REST)
            || field.limit(&x, |i| x[i].abs() * weights[i] < f64::EPSILON).is_none()
        {
            return;
        }
        field.pin(&mut x, setting.scales, |x, i| x[i].abs() * weights[i] < f64::EPSILON);
        let rest = Rest::new(setting, self.face, &x, &[]);
        if rest.counts[0] + rest.counts[1] == stepper.w.len() {
            self.equilibria.extend(setting.contains(&x).then_some(x));
            self.sets.rests.push(rest);
        }
    }

    /// Whether a long orbit keeps to one region of the domain, and is heading nowhere.
    fn is_wandering(&self, stepper: &mut Stepper) -> bool {
        let Stepper { track, flow, .. } = stepper;
        let (length, end) = (track.steps() / WINDOWS, track.steps());
        let windows: Vec<Extents> = (1..WINDOWS).map(|k| track.extents(k * length..=(k + 1) * length)).collect();
        let last = &windows[WINDOWS - 2];
        let has_trend = |(k, weight): (usize, &f64)| {
            [0, 1].into_iter().any(|side| {
                let changes = || windows.windows(2).map(|pair| weight * (pair[1].0[k][side] - pair[0].0[k][side]));
                changes().sum::<f64>().abs() > TREND
                    && (changes().all(|change| change > 0.0) || changes().all(|change| change < 0.0))
            })
        };
        let runs_along = |ring: &Ring| {
            (end - length..=end).step_by(LOOK_INTERVAL[0]).all(|row| ring.passes(flow.clone().decode(track.point(row))))
        };
        2 * end > STEPS[2]
            && !self.sets.rings.iter().any(runs_along)
            && last.relative_swing(flow) > TINY / RESTING[0]
            && !last.weights(flow).iter().enumerate().any(has_trend)
            && (end - length..=end).all(|row| self.setting.contains(flow.decode(track.point(row))))
    }

    /// The loop that comes nearest to closing after the row `from`, with its gap. It may have to be `new`.
    pub fn best_loop(&self, stepper: &mut Stepper, from: usize, new: bool) -> Option<(f64, Samples)> {
        let Stepper { track, flow, .. } = stepper;
        let mut loops: Vec<(usize, Return)> = Vec::new();
        for row in (from.max(1)..=track.steps()).step_by((track.steps() - from) / ANCHORS + 1) {
            let returns = track.returns(flow, row, MOST_RETURNS);
            // A multiple of a period closes no better than the period, but for noise.
            let least = returns.iter().map(|earlier| earlier.gap).fold(f64::MAX, f64::min).max(CLOSED);
            loops.extend(returns.into_iter().find(|earlier| earlier.gap <= least).map(|earlier| (row, earlier)));
        }
        loops.order_by(|a, b| a.1.gap.total_cmp(&b.1.gap));
        let mut cycles =
            loops.iter().map(|(row, earlier)| (earlier.gap, track.samples(flow, earlier.place, *row as f64)));
        let is_attractor = |cycle: &Samples| {
            self.sets.rings.iter().any(|ring| ring.unstable == Some(0) && ring.covers_within(cycle, RESTING[1]))
        };
        cycles.find(|(_, cycle)| !new || !is_attractor(cycle))
    }
}

/// The latest return at which the orbit has closed twice running.
fn closed<'r>(stepper: &Stepper, returns: &'r [Return]) -> Option<&'r Return> {
    let is_period = |&k: &usize| {
        let (once, twice) = (&returns[k], &returns[2 * k + 1]);
        once.gap < CLOSED && twice.gap < 3.0 * CLOSED && once.extents.relative_swing(&stepper.flow) > TINY && {
            let times = [(once.place, stepper.track.steps() as f64), (twice.place, once.place)]
                .map(|(from, to)| stepper.track.time(from, to));
            (times[0] / times[1] - 1.0).abs() < SAME_PERIOD
        }
    };
    (0..returns.len() / 2).find(is_period).map(|k| &returns[k])
}

/// Where a slow spiral will be some turns later, by Aitken's method on its last three returns.
fn extrapolation(stepper: &Stepper, returns: &[Return]) -> Option<Vec<f64>> {
    let [last, before, ..] = returns else { return None };
    let weights = last.extents.weights(&stepper.flow);
    let (drift, earlier) = (displaced(&stepper.w, -1.0, &last.w), displaced(&last.w, -1.0, &before.w));
    let ratio = weighted_dot(&drift, &earlier, &weights) / weighted_dot(&earlier, &earlier, &weights);
    let is_straight = weighted_norm(&displaced(&drift, -ratio, &earlier), &weights) < STRAIGHT * last.gap;
    // Inside a cycle the returns spread out before they close in, and a leap is safe while they do so slowly.
    let turns = if ratio < 1.0 { ratio / (1.0 - ratio) } else { (ratio - 1.0).recip() };
    leap(stepper, &drift, turns.min(LEAP / last.gap)).filter(|_| is_straight && ratio > SLOW && last.gap > CLOSED)
}

/// So many turns further along a drift, or fewer if a population would be halved.
fn leap(stepper: &Stepper, drift: &[f64], turns: f64) -> Option<Vec<f64>> {
    let falling = (0..drift.len()).filter(|&k| stepper.flow.is_positive(k) && drift[k] < 0.0);
    let turns = falling.map(|k| -0.5 * stepper.w[k] / drift[k]).fold(turns, f64::min);
    (turns >= SHORTEST_LEAP && turns.is_finite()).then(|| displaced(&stepper.w, turns, drift))
}
