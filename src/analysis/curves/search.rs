//! Follows the curve through each seed, and takes the special points on it as further seeds.

use std::collections::BTreeMap;

use super::atlas::{Doubt, Kind, Point, PointKind};
use super::hopf::Hopf;
use super::spectrum::Spectrum;
use super::zero::{Exit, Zero};
use crate::analysis::plane::{Course, Mark, Metric, Plane, Stop, Test, Trail, Walker, Walls, is_exhausted, values};
use crate::model::System;
use crate::numerics::continuation::Counts;
use crate::numerics::linear::Complex;
use crate::value::Number;

/// The most curves in one plane.
const MOST_CURVES: usize = 200;

pub struct Search<'a> {
    pub system: &'a System,
    pub plane: &'a Plane,
    pub walls: &'a Walls,
    pub metric: &'a Metric,
    pub trails: Vec<(Kind, Trail)>,
    pub points: Vec<Point>,
    /// Points of branch curves on which fold and Hopf curves end. Their equations are singular there.
    pub junctions: Vec<Vec<Number>>,
    pub doubts: Vec<Doubt>,
    pub counts: Counts,
    /// Branch curves come first, for their junctions.
    waiting: BTreeMap<Kind, Vec<Seed>>,
}

struct Seed {
    z: Vec<f64>,
    /// Whether a curve of this kind is known to pass through it.
    is_certain: bool,
}

impl<'a> Search<'a> {
    pub fn new(system: &'a System, plane: &'a Plane, walls: &'a Walls, metric: &'a Metric) -> Self {
        let (trails, points, junctions, doubts, counts, waiting) = Default::default();
        Self { system, plane, walls, metric, trails, points, junctions, doubts, counts, waiting }
    }

    pub fn walker(&self, kind: Kind) -> Walker<'a> {
        let Self { system, walls, metric, .. } = *self;
        match kind {
            Kind::Branch => Walker::new(Zero::branch(system), metric, walls),
            Kind::Fold => Walker::new(Zero::fold(system), metric, walls),
            Kind::Hopf => Walker::new(Hopf::new(system), metric, walls),
            Kind::Exit(wall) => Walker::new(Exit { system, walls, wall, spectrum: Spectrum::default() }, metric, walls),
        }
    }

    pub fn run(&mut self, seeds: impl IntoIterator<Item = (Kind, Vec<f64>)>) {
        for (kind, z) in seeds {
            self.waiting.entry(kind).or_default().push(Seed { z, is_certain: !matches!(kind, Kind::Exit(_)) });
        }
        let mut refused = Vec::new();
        while let Some((kind, seeds)) = self.waiting.pop_first() {
            for seed in seeds {
                if !self.is_known(kind, &seed.z) && self.follow(kind, &seed.z).is_none() && seed.is_certain {
                    refused.push((kind, seed.z));
                }
            }
        }
        refused.retain(|(kind, z)| !self.is_known(*kind, z));
        self.doubts.extend(refused.iter().map(|(kind, z)| Doubt::Unfinished(*kind, self.plane.place(z))));
    }

    fn is_known(&self, kind: Kind, z: &[f64]) -> bool {
        let is_alike = |known: Kind| known == kind || (known, kind) == (Kind::Branch, Kind::Fold);
        self.trails.iter().any(|(known, trail)| is_alike(*known) && trail.passes(z, self.metric))
    }

    fn follow(&mut self, kind: Kind, z: &[f64]) -> Option<()> {
        let n = self.system.state_count();
        let mut tests = match kind {
            Kind::Branch => vec![Test::Quadratic, Test::Cubic, Test::DoubleZero, Test::OtherPair, Test::OtherZero],
            Kind::Fold => vec![Test::Quadratic, Test::DoubleZero, Test::OtherPair],
            Kind::Hopf => vec![Test::Lyapunov, Test::OtherZero, Test::OtherPair],
            Kind::Exit(_) => vec![Test::OtherZero, Test::OtherPair],
        };
        tests.extend([Test::Turn(n), Test::Turn(n + 1)]);
        let junctions = self.junctions.iter().filter(|_| matches!(kind, Kind::Fold | Kind::Hopf));
        let targets: Vec<Vec<f64>> = junctions.map(|junction| values(junction)).collect();
        let last = (kind == Kind::Hopf).then_some(Test::DoubleZero);
        let course = Course { tests: &tests, last, targets: &targets, ..Course::default() };
        let mut walker = self.walker(kind);
        let start =
            walker.settle_near(z).filter(|_| self.trails.len() < MOST_CURVES && !is_exhausted(self.counts, z))?;
        let trail = walker.follow(&start, course);
        let trail = (trail.points.len() > 2).then_some(trail)?;
        let hopf_ends = (0..2).filter(|side| trail.ends[*side] == Stop::At(Test::DoubleZero));
        let hopf_ends = hopf_ends.map(|side| Mark { index: trail.end_indices()[side], test: Test::DoubleZero });
        for mark in trail.marks.iter().copied().chain(hopf_ends) {
            self.examine(kind, &mut walker, &trail, mark);
        }
        for side in (0..2).filter(|side| trail.ends[*side].is_failure()) {
            self.doubts.push(Doubt::Unfinished(kind, self.plane.place(&trail.points[trail.end_indices()[side]])));
        }
        self.counts += walker.counts;
        self.trails.push((kind, trail));
        Some(())
    }

    /// Records what the zero of a test stands for, if anything.
    fn examine(&mut self, kind: Kind, walker: &mut Walker, trail: &Trail, mark: Mark) -> Option<()> {
        let z = &trail.points[mark.index];
        let (found, meets) = match (kind, mark.test) {
            (Kind::Branch, Test::Quadratic | Test::Cubic) => (None, None),
            (Kind::Fold, Test::Quadratic) if is_unfolded(walker, trail, mark.index) => (Some(PointKind::Cusp), None),
            (Kind::Branch | Kind::Fold, Test::DoubleZero) => (Some(PointKind::BogdanovTakens), Some(Kind::Hopf)),
            (Kind::Branch | Kind::Fold, Test::OtherPair) if self.has_imaginary_pair(z) => {
                (Some(PointKind::ZeroHopf), Some(Kind::Hopf))
            }
            (Kind::Hopf, Test::DoubleZero) => (Some(PointKind::BogdanovTakens), Some(Kind::Fold)),
            (Kind::Hopf, Test::OtherZero) => (Some(PointKind::ZeroHopf), Some(Kind::Fold)),
            (Kind::Hopf, Test::Lyapunov) => (Some(PointKind::GeneralisedHopf), None),
            _ => return None,
        };
        let coordinates = walker.pin(trail, mark.index, mark.test)?;
        if kind == Kind::Branch {
            self.junctions.push(coordinates.clone());
        } else if let Some(other) = meets {
            self.waiting.entry(other).or_default().push(Seed { z: values(&coordinates), is_certain: false });
        }
        let point = Point { kind: found?, coordinates };
        if !self
            .points
            .iter()
            .any(|known| known.kind == point.kind && self.plane.coincide(&known.coordinates, &point.coordinates))
        {
            self.points.push(point);
        }
        Some(())
    }

    fn has_imaginary_pair(&self, z: &[f64]) -> bool {
        let mut spectrum = Spectrum::default();
        spectrum.update(self.system, z, &[Complex::ZERO])
            && spectrum.neutral_product().is_some_and(|product| product > 0.0)
    }
}

/// The quadratic coefficient also vanishes where a fold curve touches a branch curve. That is no
/// cusp, and there neither parameter unfolds the fold.
fn is_unfolded(walker: &mut Walker, trail: &Trail, index: usize) -> bool {
    let mut strength = |position: usize| {
        walker.settle_on(trail, position as f64).map_or(0.0, |point| walker.test(Test::Pinch, &point))
    };
    let around = strength(index.saturating_sub(8)).max(strength((index + 8).min(trail.points.len() - 1)));
    strength(index) > 1e-3 * around
}
