//! Follows the curve through each seed, and takes its points of codimension two as further seeds.
//!
//! The test functions are those of Kuznetsov (2004), chapters 8 and 10.

use std::collections::BTreeMap;

use super::curve_set::Codim2Kind::{BogdanovTakens, Cusp, GeneralisedHopf, ZeroHopf};
use super::curve_set::CurveKind::{Branch, Fold, Hopf};
use super::curve_set::{Codim2Point, CurveKind, Line, Request, Shortcoming, Stall};
use super::hopf::HopfEquations;
use super::spectrum::Spectrum;
use super::zero_eigenvalue::{Exit, ZeroEigenvalue};
use crate::analysis::plane::{
    Bounds, FollowOptions, Follower, Metric, Plane, Stop, Test, TestZero, TracedCurve, is_exhausted, values,
};
use crate::model::System;
use crate::numerics::continuation::Counts;
use crate::numerics::linear::Complex;
use crate::value::Number;

const MOST_CURVES: usize = 200; // Periodic rates can have curves without end.
const AROUND: usize = 8; // In points along the curve: far enough for a vanishing unfolding to have recovered.
const LEAST_UNFOLDING: f64 = 1e-3; // Of its size there. A true zero leaves only the error of the point.

pub struct CurveSearch<'a> {
    pub system: &'a System,
    pub plane: &'a Plane,
    pub bounds: &'a Bounds,
    pub metric: &'a Metric,
    pub lines: &'a [Line],
    /// Whether curves of cycles will crowd beside these.
    pub is_fine: bool,
    pub curves: Vec<(CurveKind, TracedCurve)>,
    pub points: Vec<Codim2Point>,
    /// Those of the given seeds that led to a new curve.
    pub seeds: Vec<(CurveKind, Vec<f64>)>,
    /// Points of branch curves on which fold and Hopf curves end. Their equations are singular there.
    pub junctions: Vec<Vec<Number>>,
    pub shortcomings: Vec<Shortcoming>,
    pub counts: Counts,
    /// Branch curves come first, for their junctions.
    waiting: BTreeMap<CurveKind, Vec<Seed>>,
}

struct Seed {
    z: Vec<f64>,
    /// Not a point of another curve, through which one of this kind may or may not pass.
    is_given: bool,
}

impl<'a> CurveSearch<'a> {
    pub fn new(
        system: &'a System,
        plane: &'a Plane,
        bounds: &'a Bounds,
        metric: &'a Metric,
        request: &'a Request,
    ) -> Self {
        let (lines, is_fine) = (&request.lines[..], request.cycles);
        let (curves, points, seeds, junctions, shortcomings, counts, waiting) = Default::default();
        Self {
            system,
            plane,
            bounds,
            metric,
            lines,
            is_fine,
            curves,
            points,
            seeds,
            junctions,
            shortcomings,
            counts,
            waiting,
        }
    }

    pub fn follower(&self, kind: CurveKind) -> Follower<'a> {
        let Self { system, bounds, metric, .. } = *self;
        match kind {
            Branch => Follower::new(ZeroEigenvalue::branch(system), metric, bounds),
            Fold => Follower::new(ZeroEigenvalue::fold(system), metric, bounds),
            Hopf => Follower::new(HopfEquations::new(system), metric, bounds),
            CurveKind::Cycles(_) => unreachable!("cycles have a search of their own"),
            CurveKind::Exit(bound) => {
                Follower::new(Exit { system, bounds, bound, spectrum: Spectrum::default() }, metric, bounds)
            }
        }
    }

    pub fn run(&mut self, seeds: impl IntoIterator<Item = (CurveKind, Vec<f64>)>) {
        for (kind, z) in seeds {
            self.waiting.entry(kind).or_default().push(Seed { z, is_given: true });
        }
        let mut refused = Vec::new();
        while let Some((kind, seeds)) = self.waiting.pop_first() {
            for Seed { z, is_given } in seeds {
                match (!self.is_known(kind, &z)).then(|| self.follow(kind, &z)) {
                    Some(Some(())) if is_given => self.seeds.push((kind, z)),
                    Some(None) if is_given && !matches!(kind, CurveKind::Exit(_)) => refused.push((kind, z)),
                    _ => {}
                }
            }
        }
        refused.retain(|(kind, z)| !self.is_known(*kind, z));
        let places = refused.iter().map(|(kind, z)| (*kind, self.plane.place(z)));
        self.shortcomings.extend(places.map(|(kind, place)| Shortcoming::Unfinished(kind, place, Stall::NoStart)));
    }

    fn is_known(&self, kind: CurveKind, z: &[f64]) -> bool {
        let is_alike = |known: CurveKind| known == kind || (known, kind) == (Branch, Fold);
        self.curves.iter().any(|(known, curve)| is_alike(*known) && curve.passes(z, self.metric))
    }

    fn follow(&mut self, kind: CurveKind, z: &[f64]) -> Option<()> {
        let n = self.system.state_count();
        let mut tests = match kind {
            Branch => vec![Test::Quadratic, Test::Cubic, Test::DoubleZero, Test::OtherPair, Test::OtherZero],
            Fold => vec![Test::Quadratic, Test::DoubleZero, Test::OtherPair],
            Hopf => vec![Test::Lyapunov, Test::OtherZero, Test::OtherPair],
            _ => vec![Test::OtherZero, Test::OtherPair],
        };
        tests.extend([Test::Turn(n), Test::Turn(n + 1)]);
        let junctions = self.junctions.iter().filter(|_| matches!(kind, Fold | Hopf));
        let targets: Vec<Vec<f64>> = junctions.map(|junction| values(junction)).collect();
        let last = (kind == Hopf).then_some(Test::DoubleZero);
        let options =
            FollowOptions { tests: &tests, last, targets: &targets, is_fine: self.is_fine, ..FollowOptions::default() };
        let mut follower = self.follower(kind);
        let start =
            follower.settle_near(z).filter(|_| self.curves.len() < MOST_CURVES && !is_exhausted(self.counts, z))?;
        let curve = follower.follow(&start, options);
        let curve = (curve.points.len() > 2).then_some(curve)?;
        let hopf_ends = (0..2).filter(|side| curve.ends[*side] == Stop::At(Test::DoubleZero));
        let hopf_ends = hopf_ends.map(|side| TestZero { index: curve.end_indices()[side], test: Test::DoubleZero });
        for zero in curve.zeros.iter().copied().chain(hopf_ends) {
            self.examine(kind, &mut follower, &curve, zero);
        }
        for (stop, index) in curve.ends.into_iter().zip(curve.end_indices()) {
            let place = self.plane.place(&curve.points[index]);
            self.shortcomings.extend(Stall::of(stop).map(|why| Shortcoming::Unfinished(kind, place, why)));
        }
        self.counts += follower.counts;
        self.curves.push((kind, curve));
        Some(())
    }

    /// Records what the zero of a test stands for, if anything.
    fn examine(&mut self, kind: CurveKind, follower: &mut Follower, curve: &TracedCurve, zero: TestZero) -> Option<()> {
        let z = &curve.points[zero.index];
        let (found, meets) = match (kind, zero.test) {
            (Branch, Test::Quadratic | Test::Cubic) => (None, None),
            (Fold, Test::Quadratic) if is_unfolded(follower, curve, zero.index) => (Some(Cusp), None),
            (Branch | Fold, Test::DoubleZero) => (Some(BogdanovTakens), Some(Hopf)),
            (Branch | Fold, Test::OtherPair) if self.has_imaginary_pair(z) => (Some(ZeroHopf), Some(Hopf)),
            (Hopf, Test::DoubleZero) => (Some(BogdanovTakens), Some(Fold)),
            (Hopf, Test::OtherZero) => (Some(ZeroHopf), Some(Fold)),
            (Hopf, Test::Lyapunov) => (Some(GeneralisedHopf), None),
            _ => return None,
        };
        let coordinates = follower.refine_zero(curve, zero.index, zero.test)?;
        if kind == Branch {
            self.junctions.push(coordinates.clone());
        } else if let Some(other) = meets {
            self.waiting.entry(other).or_default().push(Seed { z: values(&coordinates), is_given: false });
        }
        let point = Codim2Point { kind: found?, coordinates };
        let mut alike = self.points.iter().filter(|known| known.kind == point.kind);
        if !alike.any(|known| self.plane.coincide(&known.coordinates, &point.coordinates)) {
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
fn is_unfolded(follower: &mut Follower, curve: &TracedCurve, index: usize) -> bool {
    let mut strength = |position: usize| {
        follower.settle_on(curve, position as f64).map_or(0.0, |point| follower.test(Test::Unfolding, &point))
    };
    let around = strength(index.saturating_sub(AROUND)).max(strength((index + AROUND).min(curve.points.len() - 1)));
    strength(index) > LEAST_UNFOLDING * around
}
