//! Follows a curve to its ends, marking the zeros of test functions on the way.

use super::walker::value;
use super::{Mark, Stop, Test, Trail, Walker};
use crate::numerics::continuation::{Point, Settings, Stall, Tracer};
use crate::numerics::linear::weighted_distance;

/// The most steps along one half of a curve.
const MOST_STEPS: usize = 4000;
/// How far the chords between a trail's points may stray from the curve.
pub(super) const SAG: f64 = 4e-5;
/// A point that is no further beyond a wall lies on it.
pub(super) const ON_WALL: f64 = 1e-9;
/// Walls and targets are approached to this distance, as tests may be undefined beyond them.
const APPROACH: f64 = 1e-3;
/// No test makes a step shorter than this.
const SHORTEST: f64 = 1e-6;
/// How often a test may shorten a step. One that is zero but for rounding would do so for ever.
const PATIENCE: usize = 120;

#[derive(Clone, Copy, Default)]
pub struct Course<'a> {
    /// Their zeros are marked.
    pub tests: &'a [Test],
    /// Besides the walls, the curve ends where this turns negative.
    pub last: Option<Test>,
    /// Singular points at which the curve ends if it gets there.
    pub targets: &'a [Vec<f64>],
    /// Walls, by their index, that the curve may pass through.
    pub open: &'a [usize],
    /// Whether to take care where two curves nearly cross. The equations must need no anchor.
    pub is_wary: bool,
    /// An unknown in which steps may be four times as long, while the others move no further than usual.
    pub brisk: Option<usize>,
}

/// What is watched during one walk, with the values at the last point.
struct Watch {
    /// The marked tests, and from `first_bound` on those that end the curve.
    tests: Vec<Test>,
    first_bound: usize,
    values: Vec<f64>,
    patience: Vec<usize>,
    /// The sign of the bordered determinant.
    orientation: Option<f64>,
}

impl Walker<'_> {
    /// Whether z lies within the walls that the course respects.
    pub fn is_inside(&self, z: &[f64], course: Course) -> bool {
        let gaps = self.walls.gaps(z, &self.metric.weights(z));
        gaps.iter().enumerate().all(|(index, gap)| *gap >= -ON_WALL || course.open.contains(&index))
    }

    /// The whole curve through a settled point.
    pub fn follow(&mut self, start: &Point, course: Course) -> Trail {
        let ahead = self.walk(start, course);
        if ahead.ends[1] == Stop::Closed {
            return Trail { ends: [Stop::Closed; 2], ..ahead };
        }
        let reversed = Point { z: start.z.clone(), tangent: start.tangent.iter().map(|entry| -entry).collect() };
        Trail::join(self.walk(&reversed, course), ahead)
    }

    /// The curve from a settled point on, in the direction of its tangent.
    pub fn walk(&mut self, start: &Point, course: Course) -> Trail {
        let mut trail = Trail { points: vec![start.z.clone()], marks: Vec::new(), ends: [Stop::Stalled; 2] };
        if !self.anchor(&start.z, false) {
            return trail;
        }
        let settings = Settings { most_steps: MOST_STEPS, first_step: 2.0 * APPROACH, ..Settings::default() };
        let mut tracer = Tracer::leave(&mut self.problem, &start.z, &start.tangent, settings);
        let walls = (0..self.walls.kinds.len()).filter(|index| !course.open.contains(index)).map(Test::Wall);
        let tests: Vec<Test> = course.tests.iter().copied().chain(walls).chain(course.last).collect();
        let values = self.values(&tests, tracer.current());
        let mut watch = Watch {
            patience: vec![PATIENCE; tests.len()],
            first_bound: course.tests.len(),
            tests,
            values,
            orientation: None,
        };
        trail.ends[1] = loop {
            if let Some(stop) = self.advance(&mut tracer, &mut watch, course, &mut trail) {
                break stop;
            }
        };
        self.counts += tracer.counts();
        trail
    }

    fn values(&mut self, tests: &[Test], point: &Point) -> Vec<f64> {
        let gaps = self.walls.gaps(&point.z, &self.problem.weights);
        let of = |test: &Test| if let Test::Wall(index) = test { gaps[*index] } else { self.test(*test, point) };
        tests.iter().map(of).collect()
    }

    /// Takes one step, or takes it back to try a shorter one.
    fn advance(&mut self, tracer: &mut Tracer, watch: &mut Watch, course: Course, trail: &mut Trail) -> Option<Stop> {
        if let Err(stall) = tracer.step(&mut self.problem) {
            return Some(self.stalled(stall, watch, course, trail));
        }
        // The orientation flips at a true crossing, and at a leap over a gap, which a short step sees.
        let orientation = course.is_wary.then(|| self.problem.factors().determinant_sign());
        if watch.orientation.is_some() && orientation != watch.orientation && tracer.length() > 10.0 * SHORTEST {
            tracer.retreat(0.3);
            return None;
        }
        let values = self.values(&watch.tests, tracer.current());
        let (mut events, mut end) = (Vec::new(), None::<(f64, Stop, Vec<f64>)>);
        let mut end_at = |share: f64, stop: Stop, z: Vec<f64>| {
            if end.as_ref().is_none_or(|(earlier, ..)| share < *earlier - 1e-9) {
                end = Some((share, stop, z));
            }
        };
        for (index, &test) in watch.tests.iter().enumerate() {
            let (before, now, is_bound) = (watch.values[index], values[index], index >= watch.first_bound);
            let slack = if matches!(test, Test::Wall(_)) { ON_WALL } else { 0.0 };
            if is_bound && now < -slack && before <= slack {
                end_at(0.0, Stop::At(test), tracer.previous().z.clone());
            } else if if is_bound { now < -slack } else { changes_sign(test, before, now) && watch.patience[index] > 0 }
            {
                let walls = self.walls;
                let located = tracer.locate(&mut self.problem, (before, now), |problem, point| {
                    Some(value(problem, walls, test, point))
                });
                match located {
                    Some(point) if is_bound => end_at(share(tracer, &point.z), Stop::At(test), point.z),
                    Some(point) => events.push((share(tracer, &point.z), Some(test), point.z)),
                    None if tracer.length() > SHORTEST => {
                        tracer.retreat(0.4);
                        return None;
                    }
                    None if is_bound => end_at(0.0, Stop::At(test), tracer.previous().z.clone()),
                    // The equations are singular at the zero, as where two branch curves cross.
                    None => events.push((0.0, Some(test), tracer.previous().z.clone())),
                }
                watch.patience[index] = watch.patience[index].saturating_sub(1);
            }
        }
        if tracer.passes(&trail.points[0]) {
            end_at(share(tracer, &trail.points[0]), Stop::Closed, trail.points[0].clone());
        }
        record(tracer, events, &end, trail);
        if let Some((_, stop, _)) = end {
            return Some(stop);
        }
        if self.metric.is_unbounded(&tracer.current().z) {
            return Some(Stop::Unbounded);
        }
        if let Some(unknown) = course.brisk {
            let along = tracer.current().tangent[unknown] * tracer.weights()[unknown];
            tracer.settings.longest_step = Settings::default().longest_step / (1.0 - along * along).sqrt().max(0.25);
        }
        watch.orientation = orientation;
        watch.restrain(values, tracer);
        let reached = self.approach(tracer, course, trail);
        reached.or_else(|| (!self.anchor(&tracer.current().z, true)).then_some(Stop::Stalled))
    }

    /// Slows down before a target, and ends the trail on one that is reached.
    fn approach(&self, tracer: &mut Tracer, course: Course, trail: &mut Trail) -> Option<Stop> {
        for (index, target) in course.targets.iter().enumerate() {
            let [before, now] =
                [tracer.previous(), tracer.current()].map(|point| self.metric.distance(&point.z, target));
            if now < APPROACH && before - now > 0.95 * tracer.length() {
                trail.points.push(target.clone());
                return Some(Stop::Target(index));
            }
            if now < before {
                tracer.step = tracer.step.min((0.6 * now).max(0.1 * APPROACH));
            }
        }
        None
    }

    /// A curve that stalls right before a wall or a target has reached it: the equations are
    /// often singular or undefined there.
    fn stalled(&self, stall: Stall, watch: &Watch, course: Course, trail: &mut Trail) -> Stop {
        if stall == Stall::StepLimit {
            return Stop::StepLimit;
        }
        let last = &trail.points[trail.points.len() - 1];
        if let Some(index) =
            course.targets.iter().position(|target| self.metric.distance(last, target) < 5.0 * APPROACH)
        {
            trail.points.push(course.targets[index].clone());
            return Stop::Target(index);
        }
        let first_gaps = self.walls.gaps(&trail.points[0], &self.problem.weights);
        let is_reached = |(test, gap): &(&Test, &f64)| matches!(test, Test::Wall(index) if **gap < 0.5 * APPROACH && first_gaps[*index] > ON_WALL);
        watch.tests.iter().zip(&watch.values).find(is_reached).map_or(Stop::Stalled, |(test, _)| Stop::At(*test))
    }
}

impl Watch {
    /// Shortens the next step where a test heads for zero. Steps of 1.5 times the secant's
    /// estimate close in on a pair of zeros geometrically, and never jump both.
    fn restrain(&mut self, values: Vec<f64>, tracer: &mut Tracer) {
        for (index, (before, now)) in self.values.iter().zip(&values).enumerate() {
            let ahead = tracer.length() * now / (before - now);
            let is_bound = index >= self.first_bound;
            let most = if is_bound { (0.8 * ahead).max(2.0 * APPROACH) } else { (1.5 * ahead).max(SHORTEST) };
            if ahead > 0.0 && most < tracer.step && self.patience[index] > 0 && now.abs() > noise(self.tests[index]) {
                tracer.step = most;
                self.patience[index] -= 1;
            }
        }
        self.values = values;
    }
}

/// Below this a test is taken for rounding, where its scale is known.
fn noise(test: Test) -> f64 {
    match test {
        Test::Wall(_) => ON_WALL,
        Test::Turn(_) => 1e-13,
        _ => 0.0,
    }
}

fn changes_sign(test: Test, before: f64, now: f64) -> bool {
    (before < 0.0 && now >= 0.0 || before >= 0.0 && now < 0.0) && (before - now).abs() > noise(test)
}

fn share(tracer: &Tracer, z: &[f64]) -> f64 {
    weighted_distance(&tracer.previous().z, z, tracer.weights()) / tracer.length()
}

/// Adds the last step to the trail: its zeros, and enough points between for chords to follow it.
fn record(
    tracer: &Tracer,
    mut points: Vec<(f64, Option<Test>, Vec<f64>)>,
    end: &Option<(f64, Stop, Vec<f64>)>,
    trail: &mut Trail,
) {
    let turn = weighted_distance(&tracer.previous().tangent, &tracer.current().tangent, tracer.weights());
    let pieces = (turn * tracer.length() / (8.0 * SAG)).sqrt().ceil().max(1.0);
    let (last_share, last) = end.as_ref().map_or((1.0, &tracer.current().z), |(share, _, z)| (*share, z));
    for share in (1..pieces as usize).map(|piece| piece as f64 / pieces).filter(|share| *share < last_share - 0.01) {
        if points.iter().all(|(other, ..)| (share - other).abs() > 0.01) {
            points.push((share, None, (0..last.len()).map(|index| tracer.interpolate(index, share)).collect()));
        }
    }
    points.retain(|(share, ..)| (share - last_share) * tracer.length() <= 10.0 * ON_WALL);
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    for (_, test, z) in points {
        trail.marks.extend(test.map(|test| Mark { index: trail.points.len(), test }));
        trail.points.push(z);
    }
    if last_share > 0.0 {
        trail.points.push(last.clone());
    }
}
