//! Correcting single limit cycles, and halving their mesh until the digits stand still.

use super::cycle::{Cycle, MeshSolution, NARROWINGS};
use super::domain::least_margin;
use super::family::Member;
use super::multipliers::{Multipliers, Test};
use super::sizes::Sizes;
use crate::model::System;
use crate::numerics::collocation::{Collocation, Field, Orbit, Scales};
use crate::numerics::continuation::{Counts, Point, Problem, Settings, correct};
use crate::numerics::linear::{add_scaled, displaced, weighted_norm};
use crate::numerics::roots;

pub const ROUGH: f64 = 1e-6; // Newton's tolerance while a family is followed. The error left is about its square.
const WIDEST_LOGARITHM: f64 = 300.0; // The swing beyond which that tolerance shrinks in proportion.
const SETTLED: f64 = 1e-11; // Refinement ends when the parameter moves by a smaller share of its size: near rounding.
const MOST_HALVINGS: usize = 6; // Each gains a factor of 2¹² if the rates are smooth, so more would only meet noise.
/// An excursion beyond a switch that is less deep, relative to the orbit, cannot be told from the working mesh's error.
pub const SHALLOW: f64 = 1e-5;
const SHALLOWER: f64 = 0.1; // The factor by which that depth falls with each halving.
const CLOSER: f64 = 0.4; // The neighbours of a branch point draw closer on each mesh, so that their error shows too.
const PERIOD_WEIGHT: f64 = 0.02; // The period is worse conditioned than the parameter, and settles later.
const CAUTION: f64 = 2.0; // The error as a multiple of the last change, if the changes settled.
const ERRATIC: [f64; 2] = [3.0, 100.0]; // Its bounds otherwise: with rough rates a change may be small by chance.
const UNREFINED: f64 = 1e-4; // A generous relative error for an orbit on the working mesh.
// Newton's tolerances in turn, each with the error that it leaves. A multiplier is as inexact as the last
// correction, but the parameter only as its square.
const FOR_MULTIPLIERS: [(f64, f64); 2] = [(1e-11, 0.0), (1e-8, 1e-8)];
const FOR_PARAMETER: [(f64, f64); 3] = [(1e-8, 0.0), (1e-5, 1e-10), (1e-2, 2e-10)];
const MOST_SECANTS: usize = 12; // From a located zero, the secant method needs three or four.
const SECANT: [f64; 2] = [1e-5, 0.1]; // The first step, which only measures a derivative, and the longest safe one.
const NOISY_STEP: f64 = 1e-8; // A shorter one gives no derivative, and if the next does not shrink, rounding rules.
const LINEAR_STEP: f64 = 1e-10; // A shorter one is taken along the tangent, with an error far below rounding.
const INTERPOLATION: f64 = 1e-13; // The zero of the cubic through a branch point's neighbours is found to rounding.
const FARTHEST: f64 = 10.0; // In spacings: how far those neighbours are moved at once, if it is not between them.
const SHRINKING: f64 = 0.3; // Secant steps that converge fall by much more than this factor.

pub struct Solver<'a> {
    pub problem: Collocation<'a>,
    pub counts: Counts,
    /// The factor by which the working mesh is made more accurate than usual.
    pub strictness: f64,
    sizes: Sizes,
    pub system: &'a System,
    /// Whether rounding has kept the present refinement from Newton's usual tolerance.
    is_noisy: bool,
}

/// What singles out one orbit of a family.
#[derive(Clone, Copy, Debug)]
pub enum Goal {
    /// Lying level with the given orbit, as seen along the family.
    Level,
    Parameter(f64),
    Zero(Test),
    /// The parameter turns: a fold, for when the multipliers cannot be trusted.
    Turn,
    /// Touching the edge of the domain that has this index among the margins.
    Edge(usize),
    /// A multiplier is 1 where two families cross. Newton's method fails there, so the orbit is
    /// interpolated between neighbours that lie this far apart.
    Crossing(f64),
}

/// An orbit that meets a goal.
struct Settled {
    member: Member,
    multipliers: Option<Multipliers>,
    slack: f64,
}

impl Member {
    pub fn of(shape: &Orbit, point: &Point) -> Self {
        Self { orbit: shape.with(point.z.clone()), tangent: shape.with(point.tangent.clone()) }
    }

    /// With its tangent multiplied by a factor.
    pub fn scaled(mut self, factor: f64) -> Self {
        self.tangent.z.iter_mut().for_each(|entry| *entry *= factor);
        self
    }

    /// Along the tangent, leaving aside a shift of the whole orbit: how fast the orbit changes,
    /// and how fast the logarithm of its size does.
    pub fn shape_change(&self, weights: &[f64]) -> (f64, f64) {
        let Self { orbit, tangent } = self;
        let (mut size, mut change, mut growth) = (0.0, 0.0, 0.0);
        let count = orbit.values(0).count() as f64;
        for (i, weight) in weights[..orbit.chart.dimension()].iter().enumerate() {
            let [centre, drift] = [orbit, tangent].map(|source| source.values(i).sum::<f64>() / count);
            for (x, dx) in orbit.values(i).zip(tangent.values(i)) {
                let (x, dx) = (weight * (x - centre), weight * (dx - drift));
                (size, change, growth) = (size + x * x, change + dx * dx, growth + x * dx);
            }
        }
        (change.sqrt(), growth / size)
    }

    pub fn advanced(&self, distance: f64) -> Self {
        let mut member = self.clone();
        add_scaled(&mut member.orbit.z, distance, &self.tangent.z);
        member
    }
}

pub fn settings(tolerance: f64) -> Settings {
    Settings {
        first_step: 0.2, // Lengths are relative changes of the orbit, so this is half of what `step_control` allows.
        least_step: 1e-8, // Far below the corrector's tolerance, where a step means nothing.
        longest_step: f64::INFINITY,
        turn: 0.3, // In radians, for the cubic between two orbits to stay near the family.
        tolerance,
        most_iterations: 6, // A shorter step is cheaper than more factorisations.
        most_steps: 3000,
        most_retreats: 8,
        shortest_retreat: 2.0 * ROUGH,
        chord: true,
    }
}

/// Corrections are measured against a coordinate's swing, but a logarithm's must also be small in themselves.
pub fn tolerance_for(orbit: &Orbit) -> f64 {
    ROUGH * WIDEST_LOGARITHM / orbit.logarithmic_swing().max(WIDEST_LOGARITHM)
}

impl<'a> Solver<'a> {
    pub fn new(system: &'a System, scales: &[f64], range: (f64, f64)) -> Self {
        let reference = Scales { typical: scales.to_vec(), widest: vec![0.0; scales.len()], parameter: 1.0 };
        let tapes = [system.rates_tape(), system.linearisation_tape(), system.switches_tape()];
        let field = Field::new(&system.variables, [&system.rate_terms, system.jacobian_terms()], tapes);
        Self {
            problem: Collocation::new(field, reference),
            counts: Counts::default(),
            strictness: 1.0,
            sizes: Sizes::new(scales, range),
            system,
            is_noisy: false,
        }
    }

    /// Readies the equations for orbits like this one.
    pub fn prepare(&mut self, orbit: &Orbit) {
        self.problem.chart.clone_from(&orbit.chart);
        self.problem.reference.parameter = self.sizes.in_steps(orbit.parameter());
    }

    /// Measures the states and the parameter by their sizes near this orbit, or else in the diagram at large.
    pub fn measure_near(&mut self, orbit: Option<&Orbit>) {
        self.problem.reference.typical = self.sizes.renew(self.system, orbit);
    }

    /// A typical size for each state.
    pub fn typical(&self) -> &[f64] {
        &self.problem.reference.typical
    }

    /// The size against which changes of the parameter near `value` are judged.
    pub fn size(&self, value: f64) -> f64 {
        self.sizes.in_errors(value)
    }

    /// With a mesh point pinned wherever the orbit crosses a switch by more than the depth `shallow`.
    pub fn pinned(&mut self, member: Member, shallow: f64) -> Member {
        self.prepare(&member.orbit);
        let crossings = self.problem.crossings(&member.orbit, shallow);
        let Some(crossings) = crossings.filter(|crossings| !member.orbit.fits(crossings)) else { return member };
        let cuts = (0..=member.orbit.intervals()).map(|point| point as f64).collect();
        let (orbit, tangent) = member.orbit.remeshed(&member.tangent, cuts, &crossings);
        Member { orbit, tangent }
    }

    pub fn weights(&mut self, orbit: &Orbit) -> Vec<f64> {
        self.prepare(orbit);
        let mut weights = vec![0.0; orbit.z.len()];
        self.problem.weights(&orbit.z, &mut weights);
        weights
    }

    /// Moves a guess onto the family, perpendicularly to its tangent.
    pub fn correct(&mut self, guess: &Member, tolerance: f64) -> Option<Member> {
        self.prepare(&guess.orbit);
        let point =
            correct(&mut self.problem, &guess.orbit.z, &guess.tangent.z, settings(tolerance), &mut self.counts)?;
        Some(Member::of(&guess.orbit, &point))
    }

    /// Linearises the equations at a member without correcting it.
    pub fn linearise(&mut self, member: &Member) -> bool {
        let mut weights = self.weights(&member.orbit);
        let length = weighted_norm(&member.tangent.z, &weights);
        let border: Vec<f64> = weights.iter().zip(&member.tangent.z).map(|(w, t)| w * w * t / length).collect();
        self.counts.factorisations += 1;
        self.problem.linearise(&member.orbit.z, &border, &mut weights[1..])
    }

    /// The multipliers of the orbit that was corrected or linearised last.
    pub fn multipliers(&mut self, orbit: &Orbit) -> Option<Multipliers> {
        self.problem.floquet(orbit, false).exponents.map(Multipliers)
    }

    /// Halves the mesh again and again, meeting the goal on each, until the parameter and the
    /// period stand still. `None` unless at least two meshes succeed.
    pub fn refine(&mut self, member: &Member, goal: Goal) -> Option<Cycle> {
        let fewest_halvings = if matches!(goal, Goal::Parameter(_) | Goal::Edge(_)) { 3 } else { 1 };
        let (mut derivative, mut goal) = (None, goal);
        self.is_noisy = false;
        // Where families cross, a state may be passing through zero, and then has no size of its own.
        if !matches!(goal, Goal::Crossing(_)) {
            self.measure_near(Some(&member.orbit));
        }
        let member = self.pinned(member.clone(), SHALLOW);
        let mut fine = self.settle(&member, goal, &mut derivative)?;
        let (mut coarse, mut changes) = (None, [0.0; 2]);
        for halvings in 1..=MOST_HALVINGS {
            let (orbit, tangent) = fine.member.orbit.halved(&fine.member.tangent);
            if let Goal::Crossing(spacing) = &mut goal {
                *spacing *= CLOSER;
            }
            let halved = (orbit.intervals() <= orbit.chart.most_intervals()).then_some(Member { orbit, tangent });
            let halved = halved.map(|member| self.pinned(member, SHALLOW * SHALLOWER.powi(halvings as i32)));
            let Some(finer) = halved.and_then(|member| self.settle(&member, goal, &mut derivative)) else { break };
            let (old, new) = (&fine.member.orbit, &finer.member.orbit);
            let of_parameter = (new.parameter() - old.parameter()).abs() / self.size(new.parameter());
            let of_period = if matches!(goal, Goal::Level) { 0.0 } else { (new.period() / old.period() - 1.0).abs() };
            changes = [changes[1], of_parameter.max(PERIOD_WEIGHT * of_period)];
            coarse = Some(std::mem::replace(&mut fine, finer));
            let is_noise = halvings >= 4 && changes[1] > 0.5 * changes[0];
            if changes[1] <= SETTLED && halvings >= fewest_halvings || is_noise {
                break;
            }
        }
        let erratic = (0.25 * changes[0] / changes[1]).clamp(ERRATIC[0], ERRATIC[1]);
        let caution = if changes[1] <= SETTLED { CAUTION } else { erratic };
        let slack = fine.slack;
        Some(Cycle { coarse: solution(coarse?), fine: solution(fine), caution, slack })
    }

    /// Meets the goal on the member's own mesh.
    pub fn meet(&mut self, member: &Member, goal: Goal) -> Option<Member> {
        self.is_noisy = false;
        self.settle(member, goal, &mut None).map(|settled| settled.member)
    }

    /// A cycle for which refinement failed, with errors to match.
    pub fn unrefined(member: &Member) -> Cycle {
        let solution = MeshSolution { orbit: member.orbit.clone(), exponents: None };
        Cycle { coarse: solution.clone(), fine: solution, caution: 1.0, slack: UNREFINED }
    }

    /// Corrects as tightly as rounding allows.
    fn polish(&mut self, guess: &Member, with_spectrum: bool) -> Option<Settled> {
        let attempts: &[_] = if with_spectrum { &FOR_MULTIPLIERS } else { &FOR_PARAMETER };
        attempts.iter().skip(usize::from(self.is_noisy)).find_map(|&(tolerance, slack)| {
            let member = self.correct(guess, tolerance)?;
            self.is_noisy = slack > 0.0;
            let exponents = with_spectrum.then(|| self.problem.floquet(&member.orbit, true).exponents).flatten();
            Some(Settled { member, multipliers: exponents.map(Multipliers), slack })
        })
    }

    /// Meets the goal on one mesh. `derivative` is that of its test function along the family, kept between meshes.
    fn settle(&mut self, guess: &Member, goal: Goal, derivative: &mut Option<f64>) -> Option<Settled> {
        let system = self.system;
        let miss = |settled: &Settled| match goal {
            Goal::Edge(edge) => Some(least_margin(system, &settled.member.orbit, edge, NARROWINGS).value),
            Goal::Turn => Some(settled.member.tangent.parameter()),
            Goal::Zero(test) => Some(settled.multipliers.as_ref()?.test(test)),
            Goal::Parameter(value) => Some(settled.member.orbit.parameter() - value),
            Goal::Level | Goal::Crossing(_) => None,
        };
        let mut latest = match goal {
            Goal::Level => return self.polish(guess, false),
            Goal::Crossing(spacing) => return self.straddle(guess, spacing),
            _ => self.polish(guess, true)?,
        };
        let mut distance = f64::INFINITY;
        for _ in 0..MOST_SECANTS {
            if matches!(goal, Goal::Parameter(_)) {
                *derivative = Some(latest.member.tangent.parameter());
            }
            let before = miss(&latest)?;
            let earlier = distance.abs();
            distance = derivative.map_or(SECANT[0], |derivative| (-before / derivative).clamp(-SECANT[1], SECANT[1]));
            if earlier < NOISY_STEP && distance.abs() > SHRINKING * earlier {
                break;
            }
            if distance.abs() < LINEAR_STEP {
                return Some(Settled { member: latest.member.advanced(distance), ..latest });
            }
            latest = self.polish(&latest.member.advanced(distance), true)?;
            if distance.abs() > NOISY_STEP {
                *derivative = Some((miss(&latest)? - before) / distance);
            }
        }
        (distance.abs() < ROUGH).then(|| Settled { slack: latest.slack.max(distance.abs()), ..latest })
    }

    /// Interpolates the zero of the test for a multiplier 1 between four orbits around it.
    fn straddle(&mut self, guess: &Member, spacing: f64) -> Option<Settled> {
        const OFFSETS: [f64; 4] = [-1.5, -0.5, 0.5, 1.5];
        let mut centre = guess.clone();
        let length = weighted_norm(&guess.tangent.z, &self.weights(&guess.orbit));
        for _ in 0..4 {
            let neighbour = |offset: f64| self.polish(&centre.advanced(offset * spacing / length), true);
            let neighbours: Vec<Settled> = OFFSETS.into_iter().map(neighbour).collect::<Option<_>>()?;
            let test = |near: &Settled| Some(near.multipliers.as_ref()?.test(Test::BranchPoint));
            let tests: Vec<f64> = neighbours.iter().map(test).collect::<Option<_>>()?;
            let weight = |k: usize, at: f64| {
                (0..4).filter(|&l| l != k).map(|l| (at - OFFSETS[l]) / (OFFSETS[k] - OFFSETS[l])).product::<f64>()
            };
            let cubic = |at: f64| Some((0..4).map(|k| weight(k, at) * tests[k]).sum());
            let is_between = tests[1] * tests[2] < 0.0;
            let zero = match is_between {
                true => roots::bracketed(cubic, (-0.5, tests[1]), (0.5, tests[2]), INTERPOLATION)?,
                false => (0.5 - tests[2] / (tests[2] - tests[1])).clamp(-FARTHEST, FARTHEST),
            };
            let first = &neighbours[0].member.orbit.z;
            centre.orbit.z.clone_from(first);
            for (k, near) in neighbours.iter().enumerate() {
                add_scaled(&mut centre.orbit.z, weight(k, zero), &displaced(&near.member.orbit.z, -1.0, first));
            }
            if is_between {
                let slack = neighbours.iter().map(|near| near.slack).fold(0.0, f64::max);
                let exponents = self.linearise(&centre).then(|| self.problem.floquet(&centre.orbit, true).exponents);
                return Some(Settled { member: centre, multipliers: exponents.flatten().map(Multipliers), slack });
            }
        }
        None
    }
}

fn solution(settled: Settled) -> MeshSolution {
    MeshSolution { orbit: settled.member.orbit, exponents: settled.multipliers.map(|multipliers| multipliers.0) }
}
