//! Branch switching: the first cycle of a family, next to a Hopf point or branching off another family.
//! Doedel, Keller and Kernévez (1991).

use std::f64::consts::TAU;

use nalgebra::ComplexField;

use super::family::{Arc, Member};
use super::multipliers::Test;
use super::solver::{Goal, ROUGH, Solver};
use crate::numerics::collocation::{Chart, Orbit};
use crate::numerics::continuation::Problem;
use crate::numerics::linear::{Complex, largest, polar, weighted_distance};

const FIRST_INTERVALS: usize = 6; // A cycle next to a Hopf point is an ellipse, which these resolve well.
const MOST_SIZES_TRIED: usize = 22; // Enough to shrink or lengthen the first step by many orders of magnitude.
const AMPLITUDE: f64 = 0.2; // Of the tangent at a Hopf point, as a share of the states' sizes.
const ROUNDING: f64 = 1e-14; // A smaller entry of the eigenvector is zero, and an absent state must stay so.
const SPACING: f64 = 2e-3; // Of the neighbours of a branch point: near, but clear of the singularity.
const LEAST_SWING: f64 = 0.3; // A state that is flat on the old family is measured by this share of the others' swing.
const FIRST_SIZE: f64 = 0.05; // Of the first step: small enough for the normal form to hold in most models.
const GROWTH: [f64; 2] = [0.01, 8.0]; // A step with less bend is needlessly short, and is lengthened by this factor.
const SHRINKING: [f64; 3] = [0.7, 0.1, 0.4]; // The bend that a shorter step aims at, and its least and greatest factor.
const CLEAR_CHANGE: f64 = 1e-8; // A smaller relative change of the parameter may be the error of the mesh.
const REGULAR: std::ops::Range<f64> = 1.8..4.8; // Doubling the step doubles or quadruples that change, with a margin.
const MOST_TURN: f64 = 0.4; // In radians, for a parabola to stand for the family.
const MOST_DEPARTURE: f64 = 0.2; // Of the critical log |μ| from zero, so that no further bifurcation is skipped.

/// A Hopf point: the equilibrium and then the parameter, with Jq = iωq.
#[derive(Clone, Debug)]
pub struct HopfPoint {
    pub z: Vec<f64>,
    pub error: f64,
    pub frequency: f64,
    pub eigenvector: Vec<Complex>,
}

struct Trial {
    first: Member,
    arc: Arc,
    /// How far the arc is from a gentle parabola, where 1 is as far as is safe.
    bend: f64,
    is_regular: bool,
}

impl HopfPoint {
    pub fn value(&self) -> f64 {
        self.z[self.z.len() - 1]
    }

    pub fn period(&self) -> f64 {
        TAU / self.frequency
    }

    /// The equilibrium as a cycle of no size, with Re(q·exp(iωt)) as its tangent.
    fn member(&self, scales: &[f64]) -> Member {
        let chart = Chart::linear(scales.len());
        let log_durations = [libm::log(self.period() / FIRST_INTERVALS as f64); FIRST_INTERVALS];
        let orbit =
            Orbit::sample(chart.clone(), &log_durations, self.value(), |_, _, x| x.copy_from_slice(&self.z[..x.len()]));
        let size = self.eigenvector.iter().zip(scales).map(|(q, scale)| q.modulus() / scale).fold(0.0, f64::max);
        let tangent = Orbit::sample(chart, &[0.0; FIRST_INTERVALS], 0.0, |interval, share, x| {
            let phase = polar(AMPLITUDE / size, TAU * (interval as f64 + share) / FIRST_INTERVALS as f64);
            for ((x, q), scale) in x.iter_mut().zip(&self.eigenvector).zip(scales) {
                *x = if q.modulus() < ROUNDING * size * scale { 0.0 } else { (q * phase).re };
            }
        });
        Member { orbit, tangent }
    }
}

impl Solver<'_> {
    /// Readies the equations for the family from a Hopf point, with the sizes that the states have
    /// there or else in the whole diagram. Gives the cycle of no size.
    pub fn at_hopf_point(&mut self, hopf: &HopfPoint, is_local: bool) -> Member {
        let orbit = hopf.member(self.typical()).orbit;
        self.measure_near(is_local.then_some(&orbit));
        self.problem.reference.widest.fill(0.0);
        hopf.member(self.typical())
    }

    /// The cycle at a branch point, or run through twice at a period doubling, with the direction
    /// of the other family as its tangent. The equations are singular there, so solving them for
    /// any right side gives that direction.
    pub fn other_direction(&mut self, member: &Member, doubled: bool) -> Option<Member> {
        let goal = if doubled { Goal::Zero(Test::PeriodDoubling) } else { Goal::Crossing(SPACING) };
        // At a branch point, a state may be passing through zero, and then has no size of its own.
        self.measure_near(doubled.then_some(&member.orbit));
        let mut base = self.meet(member, goal).unwrap_or_else(|| member.clone());
        if doubled {
            base = Member { orbit: base.orbit.doubled(), tangent: base.tangent.doubled() };
        }
        self.linearise(&base).then_some(())?;
        let (stride, half) = (base.orbit.chart.stride(), member.orbit.intervals());
        let mut direction = vec![0.0; base.orbit.z.len()];
        for (j, block) in direction.chunks_exact_mut(stride).enumerate() {
            for (i, scale) in self.problem.scales().iter().enumerate() {
                let irregular = libm::sin((1.0 + (j % half * stride + i) as f64).powi(2));
                block[i] = scale * if j < half { irregular } else { -irregular };
            }
        }
        self.problem.solve(&mut direction);
        let mut tangent = base.orbit.with(direction);

        // The new family may swing in states that the old one does not, so sizes are the model's own.
        let typical = &self.problem.reference.typical;
        let overall = (0..typical.len()).map(|i| base.orbit.swing(i) / typical[i]).fold(0.0, f64::max).min(1.0);
        let share = |i: usize| {
            let (low, high) = tangent.coordinate_range(i);
            let floor = if base.orbit.chart.is_logarithmic(i) { 0.0 } else { LEAST_SWING * overall * typical[i] };
            high.max(-low) / self.problem.scales()[i].max(floor)
        };
        let size = (0..typical.len()).map(share).fold(0.0, f64::max);
        tangent.z.iter_mut().for_each(|entry| *entry /= size);
        size.is_normal().then_some(Member { orbit: base.orbit, tangent })
    }

    /// Steps off a singular point along its tangent, as far as the family stays a parabola.
    /// Gives the first proper member and the arc that leads to it.
    pub fn launch(&mut self, base: &Member, longest_change: f64) -> Option<(Member, Arc)> {
        // A tiny cycle may drift by more than its size, and its mesh points would slide wildly.
        [true, false].into_iter().find_map(|is_rigid| {
            self.problem.is_rigid = is_rigid;
            let launched = self.launch_at_some_size(base, longest_change);
            self.problem.is_rigid = false;
            launched
        })
    }

    fn launch_at_some_size(&mut self, base: &Member, longest_change: f64) -> Option<(Member, Arc)> {
        let (mut size, mut found, mut shrunk) = (FIRST_SIZE, None, false);
        // Near a fold the parameter moves oddly, but so it does when the base is slightly off.
        let mut irregular = None;
        for _ in 0..MOST_SIZES_TRIED {
            match self.try_launch(base, size, longest_change) {
                Some(trial) if trial.bend <= 1.0 && trial.is_regular => {
                    let is_enough = shrunk || trial.bend > GROWTH[0];
                    found = Some(trial);
                    if is_enough {
                        break;
                    }
                    size *= GROWTH[1];
                }
                _ if found.is_some() => break,
                Some(trial) => {
                    (size, shrunk) = (size * (SHRINKING[0] / trial.bend).clamp(SHRINKING[1], SHRINKING[2]), true);
                    irregular = irregular.or(Some(trial).filter(|trial| trial.bend <= 1.0));
                }
                None => (size, shrunk) = (SHRINKING[1] * size, true),
            }
        }
        found.or(irregular).map(|trial| (trial.first, trial.arc))
    }

    fn try_launch(&mut self, base: &Member, size: f64, longest_change: f64) -> Option<Trial> {
        let half = self.correct(&base.advanced(0.5 * size), ROUGH)?.orbit;
        let first = self.correct(&base.advanced(size), ROUGH)?;
        let margin = self.multipliers(&first.orbit).map_or(0.0, |multipliers| multipliers.margin());
        let (start, end) = (&base.orbit.z, &first.orbit.z);
        let velocity = (0..start.len()).map(|i| 3.0 * (end[i] - start[i]) - 4.0 * (half.z[i] - start[i])).collect();
        let arc = Arc::parabola([base.orbit.clone(), first.orbit.clone()], 1, velocity);
        let weights = self.weights(&first.orbit);
        let turn = weighted_distance(&arc.velocities[0], &arc.velocities[1], &weights)
            / weighted_distance(start, end, &weights);

        // The parameter moves as the first or second power of the distance, unless a fold is near.
        let [halfway, change] = [&half, &first.orbit].map(|orbit| orbit.parameter() - base.orbit.parameter());
        let is_clear = change.abs() > CLEAR_CHANGE * self.size(base.orbit.parameter());
        let is_irregular =
            is_clear && (!REGULAR.contains(&(change / halfway)) || change * first.tangent.parameter() < 0.0);
        let bend =
            largest(&[turn / MOST_TURN, (margin / MOST_DEPARTURE).sqrt(), (change.abs() / longest_change).sqrt()]);
        Some(Trial { first, arc, bend, is_regular: !is_irregular })
    }
}
