//! Points of a curve of cycles, solved again on ever finer meshes until their digits stand still.

use super::equations::CurveEquations;
use super::plane_cycle::PlaneCycle;
use super::polyline::Vertex;
use super::reading::Reading;
use super::renew::{MOST_RETIMINGS, RETIMING};
use super::search::Setting;
use crate::analysis::curves::CycleKind;
use crate::analysis::cycles::{self, Cycle, MeshSolution, better_cuts};
use crate::numerics::collocation::Orbit;
use crate::numerics::continuation::{Counts, Point, correct};
use crate::numerics::linear::largest;
use crate::value::Number;

const TOLERANCES: [f64; 2] = [1e-8, 1e-6]; // Newton's, in turn. The error left is far smaller, but for noise.
const MOST_HALVINGS: usize = 4; // Each gains a factor of 2¹², or half as many digits where the orbit is stiff.
const SETTLED: [f64; 2] = [2e-10, 1e-7]; // The relative change that ends the halving: on a given line, and elsewhere.
const PERIOD_WEIGHT: f64 = 0.02; // The period is worse conditioned than the parameters, and settles later.
const CAUTION: [f64; 2] = [2.0, 20.0]; // The error by the last change: if that settled, and if not or between several saddles.
const UNSEEN: f64 = 2e-12; // The relative error that rounding may leave on every mesh alike,
const UNSEEN_ALONG: f64 = 1e-8; // and the same along the curve, for a point that is placed by differences.
const LEAST_SIZE: f64 = 0.01; // Of its range. A parameter near zero still has the rounding of this.
const NEAR_LOOP: f64 = 1e-9; // A cycle stands for a loop to this accuracy before its mesh is halved.
const SPACING: [f64; 2] = [0.05, 0.25]; // Of a parabola's points, by the step; and its factor on each mesh, so that its error shows.
const PARTS: usize = 3; // Of a lengthening that is too much for Newton's method.
const MOST_PARABOLAS: usize = 8; // From the nearest vertex, two or three will do.
const ON_GOAL: f64 = 1e-3; // Of the spacing. After a shorter move, the parabola's own error is what is left.

/// What singles out one point of a curve.
#[derive(Clone, Copy)]
pub enum Goal<'g> {
    /// The parameter of this axis has this value.
    Level(usize, f64),
    /// The parameter of this axis turns.
    Turn(usize),
    Zero(&'g dyn Fn(&Reading) -> f64),
}

pub struct Located {
    /// The states at a saddle or at the cycle's summit, then the parameters.
    pub coordinates: Vec<Number>,
    pub period: Option<Number>,
}

pub struct Refiner<'a> {
    pub setting: &'a Setting<'a>,
    pub equations: CurveEquations<'a>,
    /// The length of the curve's step around the point, within which it hardly turns.
    pub step: f64,
}

impl Refiner<'_> {
    /// The point near a vertex. A cycle that stands for a loop is also lengthened on each mesh. `None` unless at least
    /// two meshes succeed.
    pub fn refine(&mut self, near: &Vertex, goal: Goal) -> Option<Located> {
        self.step = near.source.as_ref()?.0.length;
        let (is_loop, is_level) = (self.equations.kind == CycleKind::Homoclinic, matches!(goal, Goal::Level(..)));
        let mut fine = self.meet(&near.cycle()?, goal, 0)?;
        for _ in 0..if is_loop { MOST_RETIMINGS } else { 0 } {
            let Some(longer) = self.nearer_to_loop(&fine, goal) else { break };
            fine = longer;
        }
        let plane = self.setting.plane;
        let sizes = [0, 1].map(|axis| fine.cycle.parameters()[axis].abs().max(LEAST_SIZE * plane.width(axis)));
        let (mut coarse, mut is_settled) = (None, false);
        for halvings in 1..=MOST_HALVINGS {
            let halved = fine.cycle.converted(Orbit::halved);
            let has_room = 2 * fine.member.orbit.intervals() <= halved.chart.most_intervals();
            let Some(finer) = has_room.then(|| self.meet_longer(&halved, goal, halvings)).flatten() else { break };
            let [old, new] = [&fine, &finer].map(|reading| reading.cycle.parameters());
            let of_period = if is_loop { 0.0 } else { finer.member.orbit.period() / fine.member.orbit.period() - 1.0 };
            let changes = [(new[0] - old[0]) / sizes[0], (new[1] - old[1]) / sizes[1], PERIOD_WEIGHT * of_period];
            is_settled = largest(&changes) <= SETTLED[usize::from(!is_level)];
            coarse = Some(std::mem::replace(&mut fine, finer));
            if is_settled {
                break;
            }
        }
        let (coarse, caution) = (coarse?, CAUTION[usize::from(!is_settled || fine.saddles.len() > 1)]);
        let along = if is_level { 0.0 } else { UNSEEN_ALONG };
        let estimate =
            |fine: f64, coarse: f64, unseen: f64| Number::estimate(fine, caution * (fine - coarse).abs() + unseen);
        // Round a saddle-focus the parameters swing as the period grows, so a change may be small by chance.
        let unseen = UNSEEN + if is_loop && fine.saddles.len() == 1 { fine.distance_to_loop() } else { 0.0 };
        let parameters = [0, 1].map(|axis| {
            let unseen = unseen * sizes[axis] + along * fine.cycle.velocity()[axis].abs();
            estimate(fine.cycle.parameters()[axis], coarse.cycle.parameters()[axis], unseen)
        });
        let (states, period) = if is_loop {
            let (new, old) = (&fine.saddles.first()?.state, &coarse.saddles.first()?.state);
            let unseen = |i: usize| (CAUTION[1] * unseen + along) * (new[i].abs() + fine.member.orbit.swing(i));
            ((0..new.len()).map(|i| estimate(new[i], old[i], unseen(i))).collect(), None)
        } else {
            let [fine, coarse] =
                [fine, coarse].map(|reading| MeshSolution { orbit: reading.member.orbit, exponents: None });
            let cycle = Cycle { fine, coarse, caution, slack: along };
            (cycle.summit(), Some(cycle.period()))
        };
        Some(Located { coordinates: [states, parameters.into()].concat(), period })
    }

    fn nearer_to_loop(&mut self, reading: &Reading, goal: Goal) -> Option<Reading> {
        (reading.distance_to_loop() > NEAR_LOOP).then_some(())?;
        let cuts = better_cuts(&reading.member.orbit, &reading.demand, &reading.crossings, 0).ok()?;
        let cycle = cuts.map_or_else(|| reading.cycle.clone(), |cuts| reading.remeshed(&cuts));
        self.meet_longer(&cycle, goal, 0).filter(|longer| longer.is_nearer_than(reading.distance_to_loop()))
    }

    /// A cycle that stands for a loop is lengthened first, if need be in several parts and as far as Newton's method gets.
    fn meet_longer(&mut self, guess: &PlaneCycle, goal: Goal, halvings: usize) -> Option<Reading> {
        if self.equations.kind != CycleKind::Homoclinic {
            return self.meet(guess, goal, halvings);
        }
        self.meet(&guess.lengthened(RETIMING), goal, halvings).or_else(|| {
            let first = self.meet(guess, goal, halvings)?.cycle;
            let mut longer = |cycle: &PlaneCycle| self.meet(&cycle.lengthened(RETIMING / PARTS as f64), goal, halvings);
            std::iter::successors(longer(&first), |last| longer(&last.cycle)).take(PARTS).last()
        })
    }

    /// Meets the goal on one mesh.
    fn meet(&mut self, guess: &PlaneCycle, goal: Goal, halvings: usize) -> Option<Reading> {
        if let Goal::Level(axis, level) = goal {
            let way = (level - guess.parameters()[axis]) / guess.velocity()[axis];
            let (mut cycle, index) =
                (if way.abs() < self.step { guess.advanced(way) } else { guess.clone() }, guess.index(axis));
            cycle.point.z[index] = level;
            cycle.point.tangent.fill(0.0);
            cycle.point.tangent[index] = 1.0;
            return self.settle(&cycle);
        }
        let (spacing, mut centre) = (self.step * SPACING[0] * SPACING[1].powi(halvings as i32), self.settle(guess)?);
        for _ in 0..MOST_PARABOLAS {
            let [behind, ahead] = [-spacing, spacing].map(|distance| self.settle(&centre.cycle.advanced(distance)));
            let value = |reading: &Reading| match goal {
                Goal::Zero(test) => test(reading),
                Goal::Turn(axis) | Goal::Level(axis, _) => reading.cycle.parameters()[axis],
            };
            let [behind, here, ahead] = [&behind?, &centre, &ahead?].map(value);
            let (slope, bend) = (0.5 * (ahead - behind) / spacing, (ahead + behind - 2.0 * here) / (spacing * spacing));
            let way = if matches!(goal, Goal::Turn(_)) { -slope / bend } else { -here / slope };
            way.is_finite().then_some(())?;
            centre = self.settle(&centre.cycle.advanced(way.clamp(-self.step, self.step)))?;
            if way.abs() < ON_GOAL * spacing {
                return Some(centre);
            }
        }
        None
    }

    /// Corrects a guess perpendicularly to its tangent.
    pub fn settle(&mut self, guess: &PlaneCycle) -> Option<Reading> {
        let Point { z, tangent } = &guess.point;
        let point = TOLERANCES.into_iter().find_map(|tolerance| {
            self.equations.prepare(guess);
            correct(&mut self.equations, z, tangent, cycles::settings(tolerance), &mut Counts::default())
        })?;
        Some(Reading::take(&mut self.equations, &point, 1.0, self.setting))
    }
}
