//! Finds the boundaries. Each fold at a node of a grid is followed along the grid's lines, and
//! wherever a condition holds on the way, however briefly, a boundary is traced from there.

use rayon::prelude::*;

use super::branch::Branch;
use super::condition::Condition;
use super::map::Cause;
use super::sheet::Sheet;
use crate::analysis::plane::{Course, Mark, Metric, Stop, Test, Trail, Wall, is_exhausted};
use crate::numerics::continuation::Counts;

/// The most boundaries in one plane.
const MOST_BOUNDARIES: usize = 100;
const CONDITIONS: [Test; 3] = [Test::Quadratic, Test::Threshold, Test::Pinch];

pub struct Search<'a> {
    pub sheet: &'a Sheet<'a>,
    pub metric: Metric,
    /// Each with the test that vanishes along it. Some bound no class: their fold is on another branch.
    pub trails: Vec<(Test, Trail)>,
    pub counts: Counts,
}

type Seed = (Test, Vec<f64>);

impl<'a> Search<'a> {
    /// Lengths are measured against the folds of these branches.
    pub fn new(sheet: &'a Sheet<'a>, branches: &[Branch]) -> Self {
        let mut thresholds: Vec<f64> =
            branches.iter().filter_map(|branch| Some(branch.points.first()?[sheet.varied()])).collect();
        thresholds.sort_by(f64::total_cmp);
        let mut metric = sheet.metric(thresholds.get(thresholds.len() / 2).copied().unwrap_or(sheet.range[0]));
        let sizes =
            branches.iter().flat_map(|branch| branch.folds.iter().map(|fold| branch.points[*fold][sheet.size()]));
        let unit = &mut metric.units[sheet.size()];
        *unit = sizes.reduce(f64::max).map_or(*unit, |largest| largest.clamp(1e-4 * *unit, *unit));
        Self { sheet, metric, trails: Vec::new(), counts: Counts::default() }
    }

    /// Traces the boundaries that the folds of these branches meet along the lines through them.
    pub fn run(&mut self, branches: &[Branch]) {
        let mut lines: Vec<(usize, f64)> =
            branches.iter().flat_map(|branch| [0, 1].map(|axis| (axis, branch.place[axis]))).collect();
        lines.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        lines.dedup();
        let scans: Vec<_> = lines.par_iter().map(|(axis, level)| self.scan(*axis, *level, branches)).collect();
        let mut waiting: Vec<Seed> = Vec::new();
        for (seeds, counts) in scans {
            waiting.extend(seeds);
            self.counts += counts;
        }
        // By cause, since a curve on which a fold lies at R0 = 1 may end on one of changing direction.
        while let Some(next) = (0..waiting.len()).min_by_key(|index| self.sheet.cause(waiting[*index].0)) {
            let (test, z) = waiting.remove(next);
            let is_known = self.trails.iter().any(|(known, trail)| *known == test && trail.passes(&z, &self.metric));
            if let Some(trail) = (!is_known && self.trails.len() < MOST_BOUNDARIES && !is_exhausted(self.counts, &z))
                .then(|| self.trace(test, &z))
                .flatten()
            {
                waiting.extend(self.seeds(&trail));
                self.trails.push((test, trail));
            }
        }
    }

    fn scan(&self, axis: usize, level: f64, branches: &[Branch]) -> (Vec<Seed>, Counts) {
        let held = Condition::Held(self.sheet.varied() + 1 + axis, self.sheet.plane.parameters([level; 2])[axis]);
        let mut walker = self.sheet.walker(held, &self.metric);
        let mut trails: Vec<Trail> = Vec::new();
        let on_line = branches.iter().filter(|branch| branch.place[axis] == level);
        for z in on_line.flat_map(|branch| branch.folds.iter().map(|fold| &branch.points[*fold])) {
            if !trails.iter().any(|trail| trail.passes(z, &self.metric)) {
                let start = walker.settle_near(z);
                trails.extend(
                    start.map(|start| walker.follow(&start, Course { tests: &CONDITIONS, ..Course::default() })),
                );
            }
        }
        (trails.iter().flat_map(|trail| self.seeds(trail)).collect(), walker.counts)
    }

    /// The zeros on a trail that put its fold on some boundary, the ends included.
    pub fn marks(&self, trail: &Trail) -> Vec<Mark> {
        let ends = trail.ends.iter().zip(trail.end_indices());
        let ends =
            ends.filter_map(|(stop, index)| Some(Mark { index, test: self.ending(*stop, &trail.points[index])? }));
        // R0 − 1 vanishes to second order with ε, so that its sign is lost in rounding there.
        let size = self.sheet.size();
        let is_faint = |mark: &Mark| {
            mark.test == Test::Threshold && trail.points[mark.index][size] < 1e-3 * self.metric.units[size]
        };
        trail
            .marks
            .iter()
            .copied()
            .chain(ends)
            .filter(|mark| self.sheet.cause(mark.test).is_some() && !is_faint(mark))
            .collect()
    }

    /// The test that ended a trail at z. A wall of the domain often passes through the disease-free
    /// state, as R ≥ 0 does, and is then reached together with ε = 0.
    fn ending(&self, stop: Stop, z: &[f64]) -> Option<Test> {
        let Stop::At(test) = stop else { return None };
        let (walls, size) = (&self.sheet.walls, self.sheet.size());
        let is_disease_free = walls.kind(test) == Some(Wall::Domain) && z[size] < 1e-6 * self.metric.units[size];
        Some(if is_disease_free { Test::Wall(walls.of_kind(&[Wall::DiseaseFree])[0]) } else { test })
    }

    fn seeds(&self, trail: &Trail) -> Vec<Seed> {
        self.marks(trail).iter().map(|mark| (mark.test, trail.points[mark.index].clone())).collect()
    }

    fn trace(&mut self, test: Test, z: &[f64]) -> Option<Trail> {
        let is_direction = self.sheet.cause(test) == Some(Cause::Direction);
        let tests: Vec<Test> = CONDITIONS
            .into_iter()
            .filter(|other| *other != test && (!is_direction || *other == Test::Quadratic))
            .collect();
        let targets = if test == Test::Threshold { self.degenerate_points() } else { Vec::new() };
        let mut walker = self.sheet.walker(Condition::Zero(test), &self.metric);
        let start = walker.settle_near(z)?;
        let mut trail = walker.follow(&start, Course { tests: &tests, targets: &targets, ..Course::default() });
        self.counts += walker.counts;
        for side in 0..2 {
            self.finish(&mut trail, side, &targets);
        }
        (trail.points.len() > 2).then_some(trail)
    }

    /// Where a cusp lies at the threshold. The curve of folds at R0 = 1 ends there too.
    pub fn degenerate_points(&self) -> Vec<Vec<f64>> {
        let directions = self.trails.iter().filter(|(test, _)| self.sheet.cause(*test) == Some(Cause::Direction));
        directions.flat_map(|(_, trail)| trail.marks.iter().map(|mark| trail.points[mark.index].clone())).collect()
    }

    /// Joins an end to the degenerate point before which rounding stopped it. The curve is flat there.
    fn finish(&self, trail: &mut Trail, side: usize, targets: &[Vec<f64>]) {
        const NEAR: f64 = 0.06;
        let (stop, end) = (trail.ends[side], &trail.points[trail.end_indices()[side]]);
        let cause = self.ending(stop, end).and_then(|test| self.sheet.cause(test));
        let is_short = stop.is_failure() || cause == Some(Cause::Direction);
        let Some(target) = targets.iter().position(|target| is_short && self.metric.distance(end, target) < NEAR)
        else {
            return;
        };
        trail.ends[side] = Stop::Target(target);
        trail.points.insert(side * trail.points.len(), targets[target].clone());
        trail.marks.iter_mut().for_each(|mark| mark.index += 1 - side);
    }
}
