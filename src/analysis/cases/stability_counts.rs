//! The equilibria and cycles at one value of the parameter, by their stability.

use serde::{Deserialize, Serialize};

use super::cuts::{Cut, Landmark};
use crate::analysis::branches::{Branch, BranchEquilibrium, BranchType, Diagram, Direction, SpecialKind, SpecialPoint};
use crate::analysis::cycles::{Cycles, Stability};
use crate::model::System;
use crate::sort::Sort;

const ABSENT: f64 = 1e-12; // A smaller share of its size is a state that is zero but for rounding.

/// Each list is in order, and `None` where something may be missing from it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct StabilityCounts {
    pub disease_free: Option<Vec<Stability>>,
    /// All the equilibria, in a model without an `infected` line.
    pub others: Option<Vec<Stability>>,
    pub cycles: Option<Vec<Stability>>,
}

pub struct StabilityCounter<'a> {
    pub system: &'a System,
    pub diagram: &'a Diagram,
    pub cycles: Option<&'a Cycles>,
    pub infected: &'a [usize],
}

impl StabilityCounter<'_> {
    pub(super) fn between(&self, value: f64) -> StabilityCounts {
        let mut counts = self.counts(value, value, 0.0);
        // Within the error of a cycle's special point, it is not known on which side the value lies.
        let is_blurred = |cycles: &Cycles| {
            cycles
                .points
                .iter()
                .any(|point| point.in_view && (point.value.value - value).abs() <= 2.0 * point.value.error)
        };
        counts.cycles.take_if(|_| self.cycles.is_some_and(is_blurred));
        counts
    }

    /// Where an equilibrium's point and a cycle's coincide, each is asked at its own value.
    pub(super) fn at_cut(&self, cut: &Cut) -> StabilityCounts {
        let of_cycle = cut.landmarks.iter().find_map(|landmark| match (landmark, self.cycles) {
            (Landmark::Cycle(index), Some(cycles)) => Some(&cycles.points[*index].value),
            _ => None,
        });
        let of_cycle = of_cycle.unwrap_or(&cut.value);
        self.counts(cut.value.value, of_cycle.value, of_cycle.float_error() + cut.value.float_error())
    }

    fn counts(&self, value: f64, cycle_value: f64, error: f64) -> StabilityCounts {
        let found = self.diagram.at(self.system, value);
        let is_known = !self.diagram.gaps.iter().any(|gap| gap.from - error <= value && value <= gap.to + error);
        let group = |is_disease_free: bool| {
            let is_member =
                |one: &&BranchEquilibrium| self.is_disease_free(&self.diagram.branches[one.branch]) == is_disease_free;
            let mut members: Vec<&BranchEquilibrium> = found.iter().filter(is_member).collect();
            // Branches that meet give their common point once each.
            members.order_by_key(|one| one.point);
            members.dedup_by(|a, b| a.point.is_some() && a.point == b.point);
            let mut stabilities: Vec<Stability> = members.into_iter().map(|one| self.stability(one)).collect();
            stabilities.sort();
            is_known.then_some(stabilities)
        };
        let cycles = self.cycles.and_then(|cycles| cycles.stabilities_at(cycle_value, error));
        StabilityCounts { disease_free: group(true), others: group(false), cycles }
    }

    /// The whole branch decides, so that an endemic equilibrium stays one where it meets the other.
    fn is_disease_free(&self, branch: &Branch) -> bool {
        let is_zero = |state: usize| {
            branch
                .samples
                .iter()
                .all(|sample| sample.z[state].abs() <= ABSENT * self.diagram.metric.size(&sample.z, state))
        };
        !self.infected.is_empty() && self.infected.iter().all(|&state| is_zero(state))
    }

    fn stability(&self, found: &BranchEquilibrium) -> Stability {
        let special = found.point.map(|index| &self.diagram.points[index]);
        let signature = special.map_or(found.signature, |point| point.others);
        match special {
            _ if signature.unstable > 0 => Stability::Unstable,
            _ if signature.neutral > 0 => Stability::Neutral,
            Some(point) => on_centre_manifold(point),
            None => Stability::Stable,
        }
    }
}

/// Where all the other directions attract, the leading term of the normal form decides.
fn on_centre_manifold(point: &SpecialPoint) -> Stability {
    let attracts = match &point.kind {
        SpecialKind::Fold => return Stability::Semistable,
        SpecialKind::Branch(crossing) if crossing.shape == BranchType::Transcritical => return Stability::Semistable,
        SpecialKind::Branch(crossing) if crossing.shape == BranchType::Pitchfork => {
            crossing.direction.map(|direction| direction == Direction::Forward)
        }
        SpecialKind::Branch(_) | SpecialKind::Corner => None,
        SpecialKind::Hopf(hopf) => hopf.is_supercritical,
        SpecialKind::NodeFocus => Some(true),
    };
    attracts.map_or(Stability::Neutral, |attracts| if attracts { Stability::Stable } else { Stability::Unstable })
}
