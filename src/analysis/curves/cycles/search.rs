//! Follows the curve through each bifurcation of cycles that a slice has met, once.

use std::sync::Arc;
use std::time::Instant;

use super::describe::describe;
use super::endings::ON_LOOP;
use super::equations::{CurveEquations, SliceRates};
use super::follow::follow;
use super::plane_cycle::{CurveStep, PlaneCycle};
use super::polyline::{CycleCurve, Fingerprint, ON_CURVE, SAME_LINE, Vertex, chord_through};
use super::refine::Refiner;
use crate::analysis::curves::search::CurveSearch;
use crate::analysis::curves::slices::is_interior;
use crate::analysis::curves::{
    BifurcationCurve, Codim2Point, CurveEnd, CurveKind, CycleKind, Line, Shortcoming, Stall,
};
use crate::analysis::plane::geometry::Xy;
use crate::analysis::plane::{Bound, Bounds, Metric, Plane};
use crate::model::System;
use crate::numerics::collocation::Orbit;
use crate::numerics::linear::norm;

const MOST_CURVES: usize = 60; // Endlessly many gather at a cascade of doublings and at a saddle-focus.
const MOST_WORK: usize = 100_000_000; // For the curves of one plane: mesh intervals factored, times (states + 2)².
const IN_GAPS: usize = 3_000_000; // The same for those that are found within gaps.
const TIMING: &str = "FOLDOUT_TIME_CURVES"; // If this is set, the seconds of each curve are printed, for the benchmark.

/// What all curves of cycles in one plane share.
pub struct Setting<'a> {
    pub system: &'a System,
    pub plane: &'a Plane,
    pub lines: &'a [Line],
    pub points: Vec<Codim2Point>,
    pub equilibrium_curves: Vec<(CurveKind, Vec<Xy>)>,
    bounds: &'a Bounds,
    metric: &'a Metric,
    rates: [SliceRates; 2],
}

/// A cycle near a curve.
#[derive(Clone, Debug)]
pub struct Seed {
    pub kind: CycleKind,
    pub cycle: PlaneCycle,
    /// The sizes of the states in the diagram that it came from.
    pub overall: Vec<f64>,
    /// Whether that diagram is incomplete there, as among the endless windows of chaos.
    pub is_in_gap: bool,
}

impl<'a> Setting<'a> {
    pub fn new(search: &CurveSearch<'a>) -> Self {
        let CurveSearch { system, plane, lines, bounds, metric, .. } = *search;
        let equilibrium_curves =
            search.curves.iter().map(|(kind, curve)| (*kind, plane.project(&curve.points))).collect();
        let rates = [0, 1].map(|varied| SliceRates::new(system, varied));
        Self { system, plane, lines, points: search.points.clone(), equilibrium_curves, bounds, metric, rates }
    }

    pub fn equations(&self, kind: CycleKind) -> CurveEquations<'_> {
        CurveEquations::new(kind, self.system, &self.rates, self.plane)
    }

    pub fn refiner(&self, kind: CycleKind) -> Refiner<'_> {
        Refiner { setting: self, equations: self.equations(kind), step: 0.0 }
    }

    /// The edge or limit that is nearest to these parameters, with the distance to it; negative beyond it.
    pub fn nearest_rim(&self, parameters: [f64; 2]) -> (Bound, f64) {
        let n = self.system.state_count();
        let weights = [vec![1.0; n], [0, 1].map(|axis| self.plane.width(axis).recip()).into()].concat();
        let gaps = self.bounds.gaps(&[&vec![0.0; n][..], &parameters].concat(), &weights);
        let rim = self.bounds.kinds.iter().copied().zip(gaps).filter(|(kind, _)| Bound::RIM.contains(kind));
        rim.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((Bound::Limit, f64::MAX))
    }

    pub fn has_line_between(&self, from: Xy, to: Xy) -> bool {
        let offset = |place: Xy, line: &Line| place[line.axis] - line.share(self.plane);
        self.lines.iter().any(|line| offset(from, line) * offset(to, line) < 0.0)
    }

    fn fingerprint(&self, kind: CycleKind, orbit: &Orbit, parameters: [f64; 2]) -> Fingerprint {
        let swings: Vec<f64> =
            (0..orbit.chart.dimension()).map(|i| orbit.swing(i) / self.metric.scales[i].least).collect();
        let period = if kind == CycleKind::Homoclinic { f64::INFINITY } else { orbit.period() };
        Fingerprint { place: self.plane.place(&parameters), period, size: norm(&swings) }
    }

    pub fn vertex(&self, kind: CycleKind, step: &Arc<CurveStep>, share: f64, changes_stability: bool) -> Vertex {
        let print = self.fingerprint(kind, &step.orbit_at(share), step.parameters_at(share));
        Vertex { print, source: Some((step.clone(), share)), changes_stability, is_reversal: false }
    }
}

#[derive(Default)]
pub struct CycleSearch {
    pub described: Vec<BifurcationCurve>,
    /// Those that led to a new curve.
    pub seeds: Vec<Seed>,
    curves: Vec<CycleCurve>,
    refused: Vec<(CycleKind, Fingerprint, Stall)>,
    /// Outside gaps, and within them.
    work: [usize; 2],
}

impl CycleSearch {
    /// Homoclinic curves come first, as others may end on them, and then the shortest cycles, which matter most.
    pub fn run(&mut self, setting: &Setting, mut seeds: Vec<Seed>) {
        seeds.sort_by_cached_key(|seed| {
            (seed.kind != CycleKind::Homoclinic, seed.is_in_gap, seed.cycle.orbit().period().to_bits())
        });
        seeds.iter().for_each(|seed| self.follow(setting, seed));
    }

    fn is_known(&self, kind: CycleKind, print: &Fingerprint) -> bool {
        self.curves.iter().any(|curve| curve.kind == kind && chord_through(&curve.vertices, print, ON_CURVE).is_some())
    }

    fn follow(&mut self, setting: &Setting, seed: &Seed) {
        let (print, start) =
            (setting.fingerprint(seed.kind, &seed.cycle.orbit(), seed.cycle.parameters()), Instant::now());
        if self.is_known(seed.kind, &print) || seed.is_in_gap && self.work[1] > IN_GAPS {
            return;
        }
        let has_room = self.curves.len() < MOST_CURVES && self.work[0] < MOST_WORK;
        let (mut curve, work) = match if has_room { follow(setting, seed) } else { Err(Stall::WorkLimit) } {
            Ok(followed) => followed,
            Err(why) => return self.refused.push((seed.kind, print, why)),
        };
        self.work[usize::from(seed.is_in_gap)] += work;
        for _ in (0..2).filter(|_| seed.kind != CycleKind::Homoclinic) {
            curve.reverse();
            self.meet_loop(setting, seed, &mut curve);
        }
        while let Some(old) = self.curves.iter().position(|old| old.is_stalled_part_of(&curve)) {
            self.curves.remove(old);
            self.described.remove(old);
            self.seeds.remove(old);
        }
        let loops: Vec<_> = self.loops().collect();
        self.described.push(describe(setting, &curve, &loops));
        self.curves.push(curve);
        self.seeds.push(seed.clone());
        if std::env::var_os(TIMING).is_some() {
            eprintln!("{} {}", CurveKind::Cycles(seed.kind).name(), start.elapsed().as_secs_f64());
        }
    }

    fn loops(&self) -> impl Iterator<Item = &CycleCurve> {
        self.curves.iter().filter(|curve| curve.kind == CycleKind::Homoclinic)
    }

    /// A curve whose last cycle is as good as a loop leads to that loop's curve. One that has stalled on such a curve,
    /// as the multipliers fail beside it, ends there too.
    fn meet_loop(&mut self, setting: &Setting, seed: &Seed, curve: &mut CycleCurve) -> Option<()> {
        let (end, last) = (&mut curve.ends.as_mut()?[1], curve.vertices.last()?);
        if *end == ON_LOOP {
            let mut cycle = last.cycle()?;
            let reading = setting.refiner(seed.kind).settle(&cycle)?;
            cycle.anchors = vec![cycle.anchor(&reading.saddles.first()?.state)];
            self.follow(setting, &Seed { kind: CycleKind::Homoclinic, cycle, ..seed.clone() });
        } else if let CurveEnd::Stalled(why) = *end
            && why != Stall::WorkLimit
        {
            let print = Fingerprint { period: f64::INFINITY, ..last.print };
            self.loops().find_map(|host| chord_through(&host.vertices, &print, SAME_LINE))?;
            *end = ON_LOOP;
        }
        Some(())
    }

    /// The curves that stalled, and the seeds that led to none.
    pub fn shortcomings(&self) -> Vec<Shortcoming> {
        let stalls = self.curves.iter().flat_map(|curve| {
            let ends = curve.ends.iter().flatten().zip([curve.vertices.first(), curve.vertices.last()]);
            ends.filter_map(|(end, vertex)| match end {
                CurveEnd::Stalled(why) => Some((curve.kind, vertex?.print, *why)),
                _ => None,
            })
        });
        let refused = self
            .refused
            .iter()
            .copied()
            .filter(|(kind, print, _)| is_interior(print.place) && !self.is_known(*kind, print));
        let all = stalls.chain(refused);
        all.map(|(kind, print, why)| Shortcoming::Unfinished(CurveKind::Cycles(kind), print.place, why)).collect()
    }
}
