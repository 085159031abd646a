//! A curve of cycles as a defining system for the continuation driver.

use std::sync::Arc;

use super::endings::History;
use super::equations::CurveEquations;
use super::plane_cycle::{CurveStep, PlaneCycle};
use super::polyline::{CycleCurve, Vertex};
use super::reading::Reading;
use super::search::{Seed, Setting};
use crate::analysis::curves::{CurveEnd, CycleKind, Stall};
use crate::analysis::cycles::{self, MOST_COARSENING, tolerance_for};
use crate::analysis::plane::FINE_SAG;
use crate::analysis::plane::geometry::{cross, distance, minus};
use crate::numerics::continuation::{
    self, Attempt, Bracket, DefiningSystem, Point, Settings, Step, Stepper, Stop, TestFunction,
};
use crate::numerics::linear::{dot, norm};

const MOST_STEPS: usize = 600; // For each half of a curve. A usual one takes a few dozen.
const MOST_WORK: usize = 12_000_000; // For each half, some seconds: mesh intervals factored, times (states + 2)².
const LEAST_STEP: f64 = 2e-6; // Twice Newton's tolerance.
const LONGEST_MOVE: f64 = 0.15; // In one step, as a share of the plane.
const STRAYING: [f64; 2] = [FINE_SAG, 5.0 * FINE_SAG]; // Of a step's cubic from the curve in the plane: as wanted, and at most.
const FEWEST_CHORDS: f64 = 4.0; // For a step, along which the cycle may change although the curve is straight.
const SAME_HALVES: f64 = 1e-3; // Of the swing: well above the error between mesh points.
// A cycle stands for no loop if it stays further from its saddle, by its size, or its period moves the parameter more.
const LOST_SADDLE: [f64; 2] = [1e-4, 1e-3];

#[derive(Clone, Copy, PartialEq)]
pub enum Watched {
    Leading,
    Resonance,
}

pub struct CurveAhead<'a> {
    pub setting: &'a Setting<'a>,
    pub seed: &'a Seed,
    pub equations: CurveEquations<'a>,
    pub last: Reading,
    pub vertices: Vec<Vertex>,
    pub history: History,
    /// The factor by which the mesh is made more accurate than usual.
    pub strictness: f64,
    pending: Option<Reading>,
    /// The longest step that the straying of the last one allows.
    longest: f64,
}

/// The whole curve through a seed, with the work that it took.
pub fn follow(setting: &Setting, seed: &Seed) -> Result<(CycleCurve, usize), Stall> {
    let (back, ahead) = rayon::join(|| follow_half(setting, seed, -1.0), || follow_half(setting, seed, 1.0));
    let ((back, back_work), (ahead, ahead_work)) = back.zip(ahead).ok_or(Stall::NoStart)?;
    match (back.0.len() + ahead.0.len(), ahead.1) {
        (2, Some(CurveEnd::Stalled(why))) => Err(why),
        (2, _) => Err(Stall::NoStart),
        _ => Ok((CycleCurve::join(seed.kind, [back, ahead]), back_work + ahead_work)),
    }
}

type Half = (Vec<Vertex>, Option<CurveEnd>);

fn follow_half(setting: &Setting, seed: &Seed, sense: f64) -> Option<(Half, usize)> {
    let cycle = if sense > 0.0 { seed.cycle.clone() } else { seed.cycle.clone().reversed() };
    let mut equations = setting.equations(seed.kind);
    equations.prepare(&cycle);
    let usual = cycles::settings(tolerance_for(&cycle.orbit()));
    let settings = Settings { most_steps: MOST_STEPS, least_step: LEAST_STEP, shortest_retreat: LEAST_STEP, ..usual };
    let mut stepper = Stepper::start(&mut equations, &cycle.point.z, &cycle.point.tangent, settings)?;
    let last = Reading::take(&mut equations, stepper.current(), 1.0, setting);
    let step =
        Arc::new(CurveStep { from: last.cycle.point.clone(), to: last.cycle.clone(), length: settings.first_step });
    let vertices = vec![setting.vertex(seed.kind, &step, 1.0, last.leading < 0.0)];
    let history = History::new(&last);
    let mut curve = CurveAhead {
        setting,
        seed,
        equations,
        last,
        vertices,
        history,
        strictness: 1.0,
        pending: None,
        longest: f64::MAX,
    };

    let mut tests = vec![TestFunction { test: Watched::Leading, end: None, noise: 0.0 }];
    if seed.kind == CycleKind::Torus {
        tests.push(TestFunction { test: Watched::Resonance, end: Some(CurveEnd::Resonance), noise: 0.0 });
    }
    let end = match continuation::follow(&mut curve, &mut stepper, tests, &[]) {
        Stop::Closed => None,
        Stop::At(end) => Some(end),
        Stop::StepLimit => Some(CurveEnd::Stalled(Stall::WorkLimit)),
        Stop::Target(_) | Stop::Unbounded | Stop::Stalled => Some(CurveEnd::Stalled(Stall::NoConvergence)),
    };
    let (end, work) = (end.map(|end| curve.explain(end, stepper.weights())), curve.work());
    Some(((curve.vertices, end), work))
}

impl<'a> DefiningSystem for CurveAhead<'a> {
    type Problem = CurveEquations<'a>;
    type Test = Watched;
    type End = CurveEnd;

    fn problem(&mut self) -> &mut CurveEquations<'a> {
        &mut self.equations
    }

    fn test_values(&mut self, tests: &[Watched], point: &Point) -> Vec<f64> {
        let values = |reading: &Reading| {
            let value = |test: &Watched| if *test == Watched::Leading { reading.leading } else { reading.resonance };
            tests.iter().map(value).collect()
        };
        let known =
            self.pending.iter().chain([&self.last]).find(|reading| reading.cycle.point.z == point.z).map(values);
        known.unwrap_or_else(|| values(&self.read(point)))
    }

    fn adapt(&mut self, stepper: &mut Stepper) -> Result<(), Stop<CurveEnd>> {
        self.renew(stepper).map_err(|why| Stop::At(CurveEnd::Stalled(why)))?;
        let Reading { member, heading, .. } = &self.last;
        stepper.settings.tolerance = tolerance_for(&member.orbit);
        let rate = member.rate_of_change(stepper.weights(), false).max(norm(heading) / LONGEST_MOVE);
        stepper.step = stepper.step.min(rate.recip()).min(self.longest);
        if self.work() > MOST_WORK { Err(Stop::StepLimit) } else { Ok(()) }
    }

    fn review(&mut self, stepper: &Stepper, _: Attempt) -> Option<Vec<Bracket<Watched>>> {
        let reading = self.read(stepper.current());
        let straying = self.straying(stepper, &reading).unwrap_or(STRAYING[1]);
        self.longest = stepper.length() * (STRAYING[0] / straying).sqrt().sqrt();
        let (from, to) = (&self.last.member.orbit, &reading.member.orbit);
        let is_sound = straying <= STRAYING[1]
            && reading.coarseness <= MOST_COARSENING[0] * self.last.coarseness.max(1.0)
            && self.fault(&reading).is_none()
            && !self.walls(&self.last).has_breached(from, to);
        self.pending = Some(reading);
        is_sound.then(Vec::new)
    }

    fn record(&mut self, stepper: &Stepper, Step { zeros, end }: Step<Watched>) -> Result<(), Stop<CurveEnd>> {
        let reading = self.pending.take().ok_or(Stop::Stalled)?;
        self.fault(&reading).map_or(Ok(()), |end| Err(Stop::At(end)))?;
        let before = std::mem::replace(&mut self.last, reading);
        let step =
            CurveStep { from: stepper.previous().clone(), to: self.last.cycle.clone(), length: stepper.length() };
        let (step, first) = (Arc::new(step), self.vertices.len() - 1);
        let exit = self.exit(&step);
        let reach = exit.map_or(1.0, |(share, _)| share).min(end.as_ref().map_or(1.0, |(share, _)| *share));
        self.add_vertices(&step, &before, zeros.first().map(|(share, ..)| *share), reach);
        self.check_closing(first)?;
        match (exit, end) {
            (Some((share, bound)), _) if share == reach => Err(Stop::At(CurveEnd::Bound(bound))),
            (_, Some(_)) => Ok(()),
            _ => self.check_ends(&before, stepper.weights()).map_err(Stop::At),
        }
    }
}

impl CurveAhead<'_> {
    pub fn read(&mut self, point: &Point) -> Reading {
        Reading::take(&mut self.equations, point, self.strictness, self.setting)
    }

    fn work(&self) -> usize {
        self.equations.cycles.work * (self.setting.system.state_count() + 2).pow(2)
    }

    /// Why a cycle that meets the equations is not one of this curve. A cycle that is run through twice has the
    /// multiplier 1 wherever it doubles its period.
    fn fault(&self, reading: &Reading) -> Option<CurveEnd> {
        let is_lost = || match &reading.saddles[..] {
            [only] if only.distance > LOST_SADDLE[0] => true,
            saddles => saddles.is_empty() || reading.cycle.period_slope().abs() > LOST_SADDLE[1],
        };
        match self.seed.kind {
            CycleKind::Homoclinic if is_lost() => Some(CurveEnd::Stalled(Stall::LostSaddle)),
            CycleKind::Fold | CycleKind::Torus if reading.member.orbit.is_doubled(SAME_HALVES) => {
                Some(CurveEnd::Junction)
            }
            _ => None,
        }
    }

    /// How far the middle of the last step's cubic lies off the curve in the plane. It goes as the step's fourth power.
    fn straying(&mut self, stepper: &Stepper, to: &Reading) -> Option<f64> {
        let middle: Vec<f64> = (0..to.cycle.point.z.len()).map(|index| stepper.interpolate(index, 0.5)).collect();
        let miss = self.equations.miss(&middle)?;
        let (miss, chord) = (
            self.setting.plane.heading(&[0, 1].map(|axis| miss[to.cycle.index(axis)])),
            minus(to.place, self.last.place),
        );
        Some(cross(miss, chord).abs() / norm(&chord).max(norm(&miss)).max(f64::MIN_POSITIVE))
    }

    /// Up to the share `reach` of a step, with chords that follow its cubic. The stability changes at the share `change`.
    fn add_vertices(&mut self, step: &Arc<CurveStep>, before: &Reading, change: Option<f64>, reach: f64) {
        let sag = distance(before.heading, self.last.heading) * step.length / 8.0;
        let chords = (sag / FINE_SAG).sqrt().ceil().max(FEWEST_CHORDS);
        let is_stable = |share: f64| change.is_some_and(|change| share < change) != (self.last.leading < 0.0);
        let shares = (1..=chords as usize).map(|chord| reach * chord as f64 / chords);
        let mut marks: Vec<(f64, bool)> = shares.map(|share| (share, is_stable(share))).collect();
        if let Some(change) = change.filter(|change| *change < reach) {
            marks.extend([(change, !is_stable(1.0)), (change, is_stable(1.0))]);
            marks.sort_by(|a, b| a.0.total_cmp(&b.0));
        }
        let first = self.vertices.len() - 1;
        let vertex = |(share, is_stable)| self.setting.vertex(self.seed.kind, step, share, is_stable);
        self.vertices.extend(marks.into_iter().map(vertex));
        if dot(&before.heading, &self.last.heading) < 0.0 {
            let way = |vertex: &Vertex| dot(&vertex.print.place, &before.heading);
            let furthest = self.vertices[first..].iter_mut().max_by(|a, b| way(a).total_cmp(&way(b)));
            furthest.into_iter().for_each(|vertex| vertex.is_reversal = true);
        }
    }

    /// Carries on from another form of the last cycle, if Newton's method takes it.
    pub fn move_to(&mut self, stepper: &mut Stepper, cycle: &PlaneCycle) -> bool {
        self.equations.prepare(cycle);
        let converged = stepper.resume(&mut self.equations, &cycle.point.z, &cycle.point.tangent);
        if converged {
            let reading = self.read(stepper.current());
            // Where a pin comes or goes, the tangent is mostly a sliding of the mesh, which does not tell the way.
            let has_turned = cycle.chart.pins.len() != self.last.cycle.chart.pins.len()
                && dot(&reading.heading, &self.last.heading) < 0.0;
            self.last = reading;
            if has_turned {
                return self.move_to(stepper, &self.last.cycle.clone().reversed());
            }
        }
        converged
    }
}
