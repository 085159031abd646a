//! Finds the boundaries. Each fold at a node of a grid is followed along the grid's lines, and
//! wherever a condition holds on the way, however briefly, a boundary is traced from there.

use rayon::prelude::*;

use super::condition::FoldCondition;
use super::desingularised::Desingularised;
use super::endemic_branch::EndemicBranch;
use super::map::ClassChange;
use crate::analysis::plane::{Bound, FollowOptions, Metric, Stop, Test, TestZero, TracedCurve, is_exhausted, median};
use crate::numerics::continuation::Counts;
use crate::sort::Sort;

const MOST_BOUNDARIES: usize = 100; // Periodic rates can have boundaries without end.
const LEAST_UNIT: f64 = 1e-4; // Of the unit of ε. Folds right at the threshold give no scale.
const FAINT: f64 = 1e-3; // Of that unit. R0 − 1 vanishes like ε², so below this its sign is not trusted.
const DISEASE_FREE: f64 = 1e-6; // Of that unit. Two bounds that meet are reached this close together.
const NEAR: f64 = 0.06; // Rounding can stop a flat curve this far short of its degenerate point.

const CONDITIONS: [Test; 3] = [Test::Quadratic, Test::Threshold, Test::Unfolding];

pub struct BoundarySearch<'a> {
    pub endemic: &'a Desingularised<'a>,
    pub metric: Metric,
    /// Each with the test that vanishes along it. Some bound no class: their fold is on another branch.
    pub curves: Vec<(Test, TracedCurve)>,
    pub counts: Counts,
}

type Seed = (Test, Vec<f64>);

impl<'a> BoundarySearch<'a> {
    /// Lengths are measured against the folds of these branches.
    pub fn new(endemic: &'a Desingularised<'a>, branches: &[EndemicBranch]) -> Self {
        let thresholds = branches.iter().filter_map(|branch| Some(branch.points.first()?[endemic.varied()]));
        let mut metric = endemic.metric(median(thresholds).unwrap_or(endemic.range[0]));
        let sizes =
            branches.iter().flat_map(|branch| branch.folds.iter().map(|fold| branch.points[*fold][endemic.size()]));
        let unit = &mut metric.scales[endemic.size()].least;
        *unit = sizes.reduce(f64::max).map_or(*unit, |largest| largest.clamp(LEAST_UNIT * *unit, *unit));
        Self { endemic, metric, curves: Vec::new(), counts: Counts::default() }
    }

    /// Traces the boundaries that the folds of these branches meet along the lines through them.
    pub fn run(&mut self, branches: &[EndemicBranch]) {
        let mut lines: Vec<(usize, f64)> =
            branches.iter().flat_map(|branch| [0, 1].map(|axis| (axis, branch.place[axis]))).collect();
        lines.order_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        lines.dedup();
        let scans: Vec<_> = lines.par_iter().map(|(axis, level)| self.scan(*axis, *level, branches)).collect();
        let mut waiting: Vec<Seed> = Vec::new();
        for (seeds, counts) in scans {
            waiting.extend(seeds);
            self.counts += counts;
        }
        // By cause, since a curve on which a fold lies at R0 = 1 may end on one of changing direction.
        while let Some(next) = (0..waiting.len()).min_by_key(|index| self.endemic.cause(waiting[*index].0)) {
            let (test, z) = waiting.remove(next);
            let is_known = self.curves.iter().any(|(known, curve)| *known == test && curve.passes(&z, &self.metric));
            let is_wanted = !is_known && self.curves.len() < MOST_BOUNDARIES && !is_exhausted(self.counts, &z);
            if is_wanted && let Some(curve) = self.trace(test, &z) {
                waiting.extend(self.seeds(&curve));
                self.curves.push((test, curve));
            }
        }
    }

    fn scan(&self, axis: usize, level: f64, branches: &[EndemicBranch]) -> (Vec<Seed>, Counts) {
        let held =
            FoldCondition::Held(self.endemic.varied() + 1 + axis, self.endemic.plane.parameters([level; 2])[axis]);
        let mut follower = self.endemic.follower(held, &self.metric);
        let mut curves: Vec<TracedCurve> = Vec::new();
        let on_line = branches.iter().filter(|branch| branch.place[axis] == level);
        for z in on_line.flat_map(|branch| branch.folds.iter().map(|fold| &branch.points[*fold])) {
            if !curves.iter().any(|curve| curve.passes(z, &self.metric)) {
                let options = FollowOptions { tests: &CONDITIONS, ..FollowOptions::default() };
                curves.extend(follower.settle_near(z).map(|start| follower.follow(&start, options)));
            }
        }
        (curves.iter().flat_map(|curve| self.seeds(curve)).collect(), follower.counts)
    }

    /// The zeros on a curve that put its fold on some boundary, the ends included.
    pub fn zeros(&self, curve: &TracedCurve) -> Vec<TestZero> {
        let ends = curve.ends.iter().zip(curve.end_indices());
        let ends =
            ends.filter_map(|(stop, index)| Some(TestZero { index, test: self.ending(*stop, &curve.points[index])? }));
        let size = self.endemic.size();
        let is_faint = |zero: &TestZero| {
            zero.test == Test::Threshold && curve.points[zero.index][size] < FAINT * self.metric.scales[size].size(0.0)
        };
        let zeros = curve.zeros.iter().copied().chain(ends);
        zeros.filter(|zero| self.endemic.cause(zero.test).is_some() && !is_faint(zero)).collect()
    }

    /// The test that ended a curve at z. A bound of the domain often passes through the disease-free
    /// state, as R ≥ 0 does, and is then reached together with ε = 0.
    fn ending(&self, stop: Stop, z: &[f64]) -> Option<Test> {
        let Stop::At(test) = stop else { return None };
        let (bounds, size) = (&self.endemic.bounds, self.endemic.size());
        let is_disease_free =
            bounds.kind(test) == Some(Bound::Domain) && z[size] < DISEASE_FREE * self.metric.scales[size].size(0.0);
        Some(if is_disease_free { Test::Bound(bounds.of_kind(&[Bound::DiseaseFree])[0]) } else { test })
    }

    fn seeds(&self, curve: &TracedCurve) -> Vec<Seed> {
        self.zeros(curve).iter().map(|zero| (zero.test, curve.points[zero.index].clone())).collect()
    }

    fn trace(&mut self, test: Test, z: &[f64]) -> Option<TracedCurve> {
        let is_direction = self.endemic.cause(test) == Some(ClassChange::Direction);
        let mut tests = CONDITIONS.to_vec();
        tests.retain(|other| *other != test && (!is_direction || *other == Test::Quadratic));
        let targets = if test == Test::Threshold { self.degenerate_points() } else { Vec::new() };
        let mut follower = self.endemic.follower(FoldCondition::Zero(test), &self.metric);
        let start = follower.settle_near(z)?;
        let mut curve =
            follower.follow(&start, FollowOptions { tests: &tests, targets: &targets, ..FollowOptions::default() });
        self.counts += follower.counts;
        for side in 0..2 {
            self.finish(&mut curve, side, &targets);
        }
        (curve.points.len() > 2).then_some(curve)
    }

    /// Where a cusp lies at the threshold. The curve of folds at R0 = 1 ends there too.
    fn degenerate_points(&self) -> Vec<Vec<f64>> {
        let directions =
            self.curves.iter().filter(|(test, _)| self.endemic.cause(*test) == Some(ClassChange::Direction));
        directions.flat_map(|(_, curve)| curve.zeros.iter().map(|zero| curve.points[zero.index].clone())).collect()
    }

    /// Joins an end to the degenerate point just ahead of it.
    fn finish(&self, curve: &mut TracedCurve, side: usize, targets: &[Vec<f64>]) {
        let (stop, end) = (curve.ends[side], &curve.points[curve.end_indices()[side]]);
        let cause = self.ending(stop, end).and_then(|test| self.endemic.cause(test));
        let is_short = stop.is_failure() || cause == Some(ClassChange::Direction);
        let target = targets.iter().position(|target| is_short && self.metric.distance(end, target) < NEAR);
        let Some(target) = target else {
            return;
        };
        curve.ends[side] = Stop::Target(target);
        curve.points.insert(side * curve.points.len(), targets[target].clone());
        curve.zeros.iter_mut().for_each(|zero| zero.index += 1 - side);
    }
}
