//! Orbits close enough together to draw a family with straight lines.

use super::census::Stability;
use super::family::{Cycles, Family, Leg, Member};
use super::solver::{ROUGH, Solver};
use crate::model::System;
use crate::numerics::collocation::Orbit;
use crate::numerics::linear::{weighted_distance, weighted_norm};

/// Orbits drawn for each leg: fewer when a diagram has many legs.
const ORBITS_PER_LEG: std::ops::RangeInclusive<usize> = 2..=8;
const WANTED_ORBITS: usize = 600;
/// Legs that are split by a newly computed orbit, because their cubic may be visibly off.
const MOST_SPLITS: usize = 60;

impl Cycles {
    /// Each unbroken run of orbits within the range that share their stability.
    pub fn sketch(&self, system: &System) -> Vec<(&Family, Option<Stability>, Vec<Orbit>)> {
        let mut solver = Solver::new(system, &self.scales, self.range);
        let legs: usize =
            self.families.iter().flat_map(|family| &family.stretches).map(|stretch| stretch.legs.len()).sum();
        // Splitting is a luxury that a large model cannot afford.
        let affordable = (20_000 / (self.scales.len() + 2).pow(3)).min(MOST_SPLITS);
        let count = (WANTED_ORBITS / legs.max(1)).clamp(*ORBITS_PER_LEG.start(), *ORBITS_PER_LEG.end());
        let mut runs = Vec::new();
        for family in &self.families {
            let values = || family.marks.iter().map(|mark| mark.value.clamp(self.range.0, self.range.1));
            let width = values().fold(f64::MIN, f64::max) - values().fold(f64::MAX, f64::min);
            for stretch in family.stretches.iter().filter(|stretch| !stretch.legs.is_empty()) {
                // Each stretch gets its share, so that the first cannot use them all up.
                let mut splits = (affordable * stretch.legs.len()).div_ceil(legs);
                let (mut orbits, mut pending) = (Vec::new(), stretch.legs.iter().rev().cloned().collect::<Vec<_>>());
                while let Some(leg) = pending.pop() {
                    if splits > 0
                        && is_bent(&mut solver, &leg, width)
                        && let Some([first, second]) = halves(&mut solver, &leg)
                    {
                        splits -= 1;
                        pending.extend([second, first]);
                    } else if let Some((from, to)) = self.shares_in_range(&leg) {
                        let skipped = usize::from(!orbits.is_empty());
                        orbits.extend(
                            (skipped..=count).map(|k| leg.orbit_at(from + (to - from) * k as f64 / count as f64)),
                        );
                    }
                }
                runs.push((family, stretch.stability(), orbits));
            }
        }
        runs
    }

    fn shares_in_range(&self, leg: &Leg) -> Option<(f64, f64)> {
        let values = leg.ends.each_ref().map(Orbit::parameter);
        let share = |end: usize| {
            let edge = values[end].clamp(self.range.0, self.range.1);
            if edge == values[end] { Some(end as f64) } else { leg.share_of(edge) }
        };
        share(0).zip(share(1))
    }
}

/// Whether a leg is far from a parabola, in its orbits or, relative to `width`, in the parameter.
fn is_bent(solver: &mut Solver, leg: &Leg, width: f64) -> bool {
    let ([from, to], [start, end]) = (&leg.ends, &leg.velocities);
    let cubic = from.with((0..start.len()).map(|i| start[i] + end[i] - 2.0 * (to.z[i] - from.z[i])).collect());
    cubic.parameter().abs() > 0.03 * width + 1e-6 * solver.size(leg.span().0)
        || weighted_norm(&cubic.z, &solver.weights(to)) > 0.02
}

fn halves(solver: &mut Solver, leg: &Leg) -> Option<[Leg; 2]> {
    let middle = solver.correct(&leg.member_at(0.5), ROUGH)?;
    let weights = solver.weights(&middle.orbit);
    let unit = |mut member: Member| {
        let length = weighted_norm(&member.tangent.z, &weights);
        member.tangent.z.iter_mut().for_each(|entry| *entry /= length);
        member
    };
    let members = [leg.member_at(0.0), middle, leg.member_at(1.0)].map(unit);
    let between =
        |from: &Member, to: &Member| Leg::between(from, to, weighted_distance(&from.orbit.z, &to.orbit.z, &weights));
    Some([between(&members[0], &members[1]), between(&members[1], &members[2])])
}
