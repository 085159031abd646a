//! Families of limit cycles against one parameter, and their bifurcations. Kuznetsov (2004), chapters 5 and 10.
//!
//! `search` chooses the families, `switching` finds the first cycle of each, and `follow` gives it to the
//! continuation driver. Its hooks are `remesh` and `step_control` between steps, `bifurcations` and
//! `unreliable_multipliers` within one, and `endings`, `homoclinic_ends` and `excursions` after it.
//! `completion` has every case audited, and follows the `seeds` that turn up. The `solver` refines what is reported.

mod axes;
mod bifurcations;
mod builder;
mod catalogue;
mod completion;
mod corners;
mod cycle;
mod domain;
mod endings;
mod excursions;
mod family;
mod follow;
mod homoclinic_ends;
mod homoclinic_limit;
mod horseshoes;
mod lookup;
mod multipliers;
mod reading;
mod remesh;
mod saddles;
mod search;
mod seeds;
mod sizes;
mod sketch;
mod solver;
mod stability_counts;
mod step_control;
mod switching;
mod unreliable_multipliers;

pub use axes::{Circumstances, Walls};
pub use cycle::{Cycle, MeshSolution, extremes};
pub use domain::Domain;
pub use family::{Breakpoint, Cause, Connection, CyclePoint, Cycles, Family, Gap, Member, Obstacle, PointKind};
pub use lookup::CycleAtValue;
pub use reading::{MESH_TOLERANCE, MOST_COARSENING};
pub use remesh::{MOST_ROUNDS, better_cuts};
pub use saddles::{Saddle, approached_saddles, joined_saddles};
pub use sizes::near as sizes_near;
pub use solver::{SHALLOW, settings, tolerance_for};
pub use stability_counts::{FamilyPlace, Stability};

use super::audit::orbits::swing_scales;
use super::branches::{self, Boundary, Diagram, DiagramRequest, End, SpecialKind};
use super::equilibria::Effort;
use crate::model::System;
use catalogue::{Catalogue, EVERYWHERE};

use search::FamilySearch;
use switching::HopfPoint;

const REACH: f64 = 2.0; // Cycles born outside the range may enter it, so Hopf points are sought so many widths beyond,
const PAST_ZERO: f64 = 1.1; // or so many times the ends' size, which also covers the other side of zero.
const NEAR_ZERO: f64 = 0.02; // In a model of populations, only down to this share of the lower end: zero is singular.
const LEAST_REACH: f64 = 0.05; // Families are followed this share of the range below it, as they may turn back.

/// The cycles that can be reached from the diagram's equilibria, and those that orbits find in each case and at the
/// values `asked`. The system's only free parameter is the varied one.
pub fn follow(system: &System, diagram: &Diagram, asked: &[f64]) -> Cycles {
    let (n, (low, high)) = (system.state_count(), diagram.range);
    if n < 2 {
        return Cycles { range: diagram.range, ..Cycles::default() };
    }
    // A model of populations means nothing once a rate is negative, so no Hopf point is sought there.
    let is_of_populations = system.bounds(&[high]).iter().all(|bounds| bounds.0 >= 0.0);
    let margin = (REACH * (high - low)).max(PAST_ZERO * low.abs()).max(PAST_ZERO * high.abs());
    let (below, above) = (if low >= 0.0 && is_of_populations { NEAR_ZERO * low } else { low - margin }, high + margin);
    let reach = (below.min(low - LEAST_REACH * (high - low)), above);

    let mut catalogue = Catalogue::new(system, &swing_scales(system, diagram), diagram.range, reach);
    let outer = [(below, low), (high, above)].into_iter().filter_map(|range| onward(system, diagram, range));
    for point in diagram.points.iter().cloned().chain(outer.flat_map(|outer| outer.points)) {
        let (z, error) = (point.z(), point.value().error);
        match point.kind {
            SpecialKind::Hopf(hopf) => {
                if point.others.neutral >= 2 && catalogue.excess(z[n]) == 0.0 {
                    catalogue.note_gap(z[n], EVERYWHERE, Obstacle::MultipleHopf);
                }
                let hopf = HopfPoint { z, error, frequency: hopf.frequency.value, eigenvector: hopf.eigenvector };
                catalogue.hopf_points.push((hopf, false));
            }
            SpecialKind::Fold => catalogue.folds.push(point.coordinates),
            SpecialKind::Corner => catalogue.corners.push(point.coordinates),
            _ => {}
        }
    }
    let mut search = FamilySearch { catalogue, offshoots: Vec::new(), seeded: 0 };
    search.follow_hopf_points();
    search.follow_offshoots();
    search.complete(diagram, asked);
    search.catalogue.finish()
}

/// The branches that leave the diagram's range, continued over a neighbouring one: cycles within
/// the range may be born outside it.
fn onward(system: &System, diagram: &Diagram, range: (f64, f64)) -> Option<Diagram> {
    let leaves = diagram.ends().filter(|(end, _)| *end == End::At(Boundary::Range)).map(|(_, sample)| sample);
    let seeds: Vec<_> = leaves.filter(|at| (range.0..=range.1).contains(&at.value())).map(|at| at.z.clone()).collect();
    let request = DiagramRequest { parameters: system.nominal(), vary: 0, range, effort: Effort::Quick };
    let mut outer = (range.0 < range.1 && !seeds.is_empty()).then(|| branches::trace_from(system, &request, &seeds))?;
    outer.points.retain(|point| !(diagram.range.0..=diagram.range.1).contains(&point.value().value));
    Some(outer)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Model;

    fn cycles(model: &str, varied: &str, range: (f64, f64)) -> Cycles {
        let system = Model::from_text(model, &[varied]).system(&[varied]).unwrap();
        let request = DiagramRequest { parameters: system.nominal(), vary: 0, range, effort: Effort::Quick };
        follow(&system, &branches::trace(&system, &request), &[])
    }

    #[test]
    fn a_fold_and_a_homoclinic_orbit_take_few_steps() {
        let model = "g = 0; f = 0.05*S*I/(1 + g*S); S' = 10 - 0.01*S - f; I' = f - 0.11*I - 0.2*I/(1 + 0.1*I)
0 <= S <= 1000; 0 <= I <= 1000";
        let found = cycles(model, "g", (0.0, 1.0));
        assert_eq!(found.listed().len(), 2);
        assert!(found.counts.steps <= 16 && found.counts.evaluations <= 200, "{:?}", found.counts);
        assert!(found.work <= 1500 && found.audit_steps <= 20_000, "{}, {}", found.work, found.audit_steps);
    }

    #[test]
    fn a_canard_explosion_takes_few_steps() {
        let found = cycles("a = 0; x' = (y - x^3/3 + x)/0.01; y' = a - x", "a", (-1.5, 1.5));
        assert_eq!(found.families.len(), 1);
        assert!(found.counts.steps <= 150 && found.work <= 10_000, "{:?}, {}", found.counts, found.work);
    }

    /// Factoring an interval is at most cubic in the states, so the whole is if their number stays put.
    #[test]
    fn more_stages_of_immunity_take_no_more_intervals() {
        let work = |stages: usize| {
            let rate = 0.05 * stages as f64;
            let later = (2..=stages).map(|k| format!("R{k}' = {rate}*(R{} - R{k}); R{k} >= 0;", k - 1));
            let total: String = (1..=stages).map(|k| format!(" + R{k}")).collect();
            let model = format!(
                "b = 3; S' = {rate}*R{stages} - b*S*I; I' = b*S*I - I; R1' = I - {rate}*R1; {}
S + I{total} = 1; S >= 0; I >= 0; R1 >= 0",
                later.collect::<String>()
            );
            let found = cycles(&model, "b", (1.1, 3.0));
            assert_eq!(found.families.len(), 1);
            found.work
        };
        let (few, many) = (work(10), work(20));
        assert!(many <= 2 * few && many <= 1500, "{few} and {many} intervals");
    }
}
