//! Follows a curve in a plane to its ends, as a polyline with the zeros of its test functions.

use super::follower::Boxed;
use super::traced::{FINE_SAG, SAG};
use super::{Follower, Stop, Test, TestZero, TracedCurve};
use crate::numerics::continuation::{
    self, Attempt, Bracket, DefiningSystem, Dense, ON_BOUND, Point, Settings, Step, Stepper, TestFunction,
};
use crate::numerics::linear::weighted_distance;

const TANGENT_NOISE: f64 = 1e-13; // The rounding of an entry of the unit tangent.
const NARROWEST_GAP: f64 = 1e-5; // Two curves that come closer than this are taken to cross.
const MOST_SPEED_UP: f64 = 4.0; // Of steps along the `brisk` unknown.
const LEAST_SPACING: f64 = 0.01; // Between the points kept from one step, as a share of it.

#[derive(Clone, Copy, Default)]
pub struct FollowOptions<'a> {
    /// Their zeros are located.
    pub tests: &'a [Test],
    /// Besides the bounds, the curve ends where this turns negative.
    pub last: Option<Test>,
    /// Singular points at which the curve ends if it gets there.
    pub targets: &'a [Vec<f64>],
    /// Bounds, by their index, that the curve may pass through.
    pub open: &'a [usize],
    /// Whether to guard against jumping to a curve that nearly crosses. The equations must have no borders to adapt.
    pub guards_jumps: bool,
    /// An unknown in which steps may be longer, while the others move no further than usual.
    pub brisk: Option<usize>,
    /// Whether chords keep to [`FINE_SAG`].
    pub is_fine: bool,
}

impl Follower<'_> {
    /// Whether z lies within the bounds that are not open.
    pub fn is_inside(&self, z: &[f64], options: FollowOptions) -> bool {
        let gaps = self.bounds.gaps(z, &self.metric.weights(z));
        gaps.iter().enumerate().all(|(index, gap)| *gap >= -ON_BOUND || options.open.contains(&index))
    }

    /// The whole curve through a settled point.
    pub fn follow(&mut self, start: &Point, options: FollowOptions) -> TracedCurve {
        let ahead = self.follow_ahead(start, options);
        if ahead.ends[1] == Stop::Closed {
            return TracedCurve { ends: [Stop::Closed; 2], ..ahead };
        }
        let reversed = Point { z: start.z.clone(), tangent: start.tangent.iter().map(|entry| -entry).collect() };
        TracedCurve::join(self.follow_ahead(&reversed, options), ahead)
    }

    /// The curve from a settled point on, in the direction of its tangent.
    pub fn follow_ahead(&mut self, start: &Point, options: FollowOptions) -> TracedCurve {
        let traced = TracedCurve { points: vec![start.z.clone()], zeros: Vec::new(), ends: [Stop::Stalled; 2] };
        if !self.adapt(&start.z, false) {
            return traced;
        }
        let noise = |test: Test| if let Test::Turn(_) = test { TANGENT_NOISE } else { 0.0 };
        let bounds = (0..self.bounds.kinds.len()).filter(|index| !options.open.contains(index)).map(Test::Bound);
        let tests = (options.tests.iter().map(|&test| TestFunction { test, end: None, noise: noise(test) }))
            .chain(bounds.map(|test| TestFunction { test, end: Some(test), noise: ON_BOUND }))
            .chain(options.last.map(|test| TestFunction { test, end: Some(test), noise: 0.0 }))
            .collect();
        let mut stepper = Stepper::leave(&mut self.problem, &start.z, &start.tangent, Settings::DENSE);
        let mut curve = PlaneCurve { follower: self, options, traced, branch_test: None };
        let stop = continuation::follow(&mut curve, &mut stepper, tests, options.targets);
        let mut traced = TracedCurve { ends: [Stop::Stalled, stop], ..curve.traced };
        if let Stop::Target(index) = stop {
            traced.points.push(options.targets[index].clone());
        }
        self.counts += stepper.counts();
        traced
    }
}

struct PlaneCurve<'f, 'a> {
    follower: &'f mut Follower<'a>,
    options: FollowOptions<'f>,
    traced: TracedCurve,
    /// The sign of the bordered determinant at the last point.
    branch_test: Option<f64>,
}

impl<'a> DefiningSystem for PlaneCurve<'_, 'a> {
    type Problem = Dense<Boxed<'a>>;
    type Test = Test;
    type End = Test;

    fn problem(&mut self) -> &mut Self::Problem {
        &mut self.follower.problem
    }

    fn test_values(&mut self, tests: &[Test], point: &Point) -> Vec<f64> {
        let gaps = self.follower.bounds.gaps(&point.z, &self.follower.problem.weights);
        let value =
            |&test: &Test| if let Test::Bound(index) = test { gaps[index] } else { self.follower.test(test, point) };
        tests.iter().map(value).collect()
    }

    fn adapt(&mut self, stepper: &mut Stepper) -> Result<(), Stop> {
        if let Some(unknown) = self.options.brisk {
            let along = stepper.current().tangent[unknown] * stepper.weights()[unknown];
            let across = (1.0 - along * along).sqrt().max(MOST_SPEED_UP.recip());
            stepper.settings.longest_step = Settings::DENSE.longest_step / across;
        }
        self.follower.adapt(&stepper.current().z, true).then_some(()).ok_or(Stop::Stalled)
    }

    /// The determinant changes sign at a true crossing, and at a jump over a gap, which a short step avoids.
    fn review(&mut self, stepper: &Stepper, _: Attempt) -> Option<Vec<Bracket<Test>>> {
        let sign = self.options.guards_jumps.then(|| self.follower.problem.factors().determinant_sign());
        if self.branch_test.is_some() && sign != self.branch_test && stepper.length() > NARROWEST_GAP {
            return None;
        }
        self.branch_test = sign;
        Some(Vec::new())
    }

    /// Keeps the zeros, and enough points between them for chords to follow the curve.
    fn record(&mut self, stepper: &Stepper, Step { zeros, end }: Step<Test>) -> Result<(), Stop> {
        let mut points: Vec<_> = zeros.into_iter().map(|(share, test, z)| (share, Some(test), z)).collect();
        let turn = weighted_distance(&stepper.previous().tangent, &stepper.current().tangent, stepper.weights());
        let sag = if self.options.is_fine { FINE_SAG } else { SAG };
        let pieces = (turn * stepper.length() / (8.0 * sag)).sqrt().ceil().max(1.0);
        let is_end = end.is_some();
        let (last_share, last) = end.unwrap_or_else(|| (1.0, stepper.current().z.clone()));
        for share in (1..pieces as usize).map(|piece| piece as f64 / pieces) {
            if share < last_share - LEAST_SPACING
                && points.iter().all(|(other, ..)| (share - other).abs() > LEAST_SPACING)
            {
                points.push((share, None, (0..last.len()).map(|index| stepper.interpolate(index, share)).collect()));
            }
        }
        points.retain(|(share, ..)| (share - last_share) * stepper.length() <= 10.0 * ON_BOUND);
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (_, test, z) in points {
            self.traced.zeros.extend(test.map(|test| TestZero { index: self.traced.points.len(), test }));
            self.traced.points.push(z);
        }
        let is_unbounded = !is_end && self.follower.metric.is_beyond_horizon(&last);
        self.traced.points.extend((last_share > 0.0).then_some(last));
        if is_unbounded { Err(Stop::Unbounded) } else { Ok(()) }
    }
}
