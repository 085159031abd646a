//! Branches of equilibria as one parameter varies, with their fold, branch and Hopf points.
//!
//! A search scatters seeds over the domain and the range. The curve through each new seed is
//! followed (`follow`), given further nodes until its special points are bracketed (`bracket_refinement`), and
//! those are refined (`locate`, `refine`). Each branch point gives seeds on the curves that cross there.

mod bracket_refinement;
mod branch_point;
mod branch_set;
pub mod castillo_chavez_song;
mod clip;
mod curve;
mod describe;
mod diagram;
mod follow;
mod local_scale;
mod locate;
mod lookup;
mod metric;
mod refine;
mod tidy;

pub use super::equilibria::{Effort, Signature};
pub use branch_set::{MOST_BRANCHES, MOST_POINTS};
pub use diagram::{
    Boundary, Branch, BranchGap, BranchPoint, BranchType, Diagram, Direction, Discrepancy, End, HopfPoint, Sample,
    SpecialKind, SpecialPoint,
};
pub use follow::{STALL_REACH, VANISHED};
pub use local_scale::interior;
pub use lookup::BranchEquilibrium;

use self::branch_set::BranchSet;
use self::curve::EquilibriumCurve;
use super::equilibria::{RootSearch, VectorField, is_too_much_work};
use crate::model::System;
use crate::numerics::continuation::Metric;

const ZOOM: f64 = 0.01; // By which the metric is refined round a place where a diagram was wrong.
const RETRACE_WORK: usize = 5; // Times all the work before. Finer steps that need more have run into rounding.
const NOISE_TO_UNIT: f64 = 1e11; // A state's unit is at least this times its rounding, so that steps can converge.
const ABSENT: f64 = 1e-6; // Of its unit. A state that stays smaller is zero but for errors, and keeps the unit.
const PATIENCE: usize = 4; // The search goes on until all but one in this many starts came after the last find.

#[derive(Clone, Copy, Debug)]
pub struct DiagramRequest<'a> {
    /// The values of the system's free parameters. That of the varied one is not used.
    pub parameters: &'a [f64],
    /// Which of them is varied.
    pub vary: usize,
    pub range: (f64, f64),
    pub effort: Effort,
}

impl DiagramRequest<'_> {
    fn field<'s>(&self, system: &'s System) -> VectorField<'s> {
        VectorField::new(system, self.parameters, Some(self.vary), self.effort)
    }

    fn search<'s>(&self, system: &'s System) -> RootSearch<'s> {
        RootSearch::new(self.field(system), Some(self.range))
    }

    /// Follows the curves through the roots that the search has learnt, in the units that they show.
    fn branch_set<'s>(&self, search: &RootSearch<'s>) -> BranchSet<'s> {
        let units: Vec<f64> = search
            .starts
            .units
            .iter()
            .zip(&search.noise)
            .map(|(unit, noise)| unit.max(NOISE_TO_UNIT * noise))
            .collect();
        let (mut field, mut metric) = (search.field.clone(), metric::metric(&units, &search.starts.bounds));
        let seeds = search.starts.roots.clone();
        local_scale::fit_to_equilibria(&mut metric, &mut field, self.range, &interior(&seeds, self.range));
        self.empty_set(field, metric, units).with_seeds(seeds)
    }

    fn empty_set<'s>(&self, field: VectorField<'s>, metric: Metric, scales: Vec<f64>) -> BranchSet<'s> {
        let Self { parameters, vary, range, .. } = *self;
        let diagram = Diagram { parameters: parameters.to_vec(), vary, range, scales, ..Diagram::default() };
        BranchSet::new(EquilibriumCurve::new(field, metric, range), diagram)
    }
}

/// The fewest starts of a search, and how many come first to learn the units. More states hide more
/// equilibria, until the cost of each start sets the limit.
fn start_counts(n: usize, effort: Effort) -> (usize, usize) {
    let thorough = [110, 160, 500, 800].get(n - 1).copied().unwrap_or((12_000 / n).clamp(400, 1200));
    let least = if effort == Effort::Quick { 24 + 8 * n.min(12) } else { thorough };
    (least, (least / 2).min(100))
}

/// The whole diagram.
pub fn trace(system: &System, request: &DiagramRequest) -> Diagram {
    let n = system.state_count();
    let (least_starts, first_starts) = start_counts(n, request.effort);
    let mut search = request.search(system);
    while search.attempts < first_starts || search.starts.roots.is_empty() && search.attempts < PATIENCE * least_starts
    {
        if let Some(root) = search.attempt() {
            search.learn(&root);
        }
    }
    let mut set = request.branch_set(&search);
    let mut wanted_starts = least_starts;
    while search.attempts < wanted_starts && !set.diagram.is_cut_short {
        if let Some(root) = search.attempt() {
            if set.add(root.clone()) {
                search.learn(&root);
                wanted_starts = least_starts.max(PATIENCE * search.attempts);
            }
            set.diagram.seeds.push(root);
        }
        set.diagram.is_cut_short |= is_too_much_work(search.factorisations, n);
    }
    set.diagram.counts.factorisations += search.factorisations;
    let diagram = with_scales(set.finish());
    // Later seeds and the special points may show detail that the first seeds did not.
    let (mut field, mut metric) = (search.field, diagram.metric.clone());
    let inner = interior(&diagram.seeds, request.range);
    let is_finer = local_scale::fit_to_equilibria(&mut metric, &mut field, request.range, &inner)
        | local_scale::fit_to_points(&mut metric, &field, &diagram);
    if is_finer { retrace(system, request, &Diagram { metric, ..diagram }, &[], &[]) } else { diagram }
}

/// The diagram again, through these `further` equilibria z too, and in finer steps round the `suspects`.
pub fn retrace(
    system: &System,
    request: &DiagramRequest,
    old: &Diagram,
    further: &[Vec<f64>],
    suspects: &[Vec<f64>],
) -> Diagram {
    let (mut field, mut metric) = (request.field(system), old.metric.clone());
    local_scale::fit_to_equilibria(&mut metric, &mut field, request.range, &[further, suspects].concat());
    local_scale::fit_to_points(&mut metric, &field, old);
    for (z, i) in suspects.iter().flat_map(|z| (0..z.len()).map(move |i| (z, i))) {
        metric.scales[i].refine(z[i], ZOOM * old.metric.size(z, i));
    }
    let mut set = request.empty_set(field, metric, old.scales.clone());
    if !suspects.is_empty() {
        set.most_factorisations = RETRACE_WORK * old.counts.factorisations;
    }
    let mut set = set.with_seeds([&old.seeds, further].concat());
    set.diagram.counts += old.counts;
    with_scales(set.finish())
}

/// The branches through the equilibria nearest these points z, and all that are joined to them.
pub fn trace_from(system: &System, request: &DiagramRequest, seeds: &[Vec<f64>]) -> Diagram {
    let mut search = request.search(system);
    for seed in seeds {
        let mut z = seed.clone();
        search.field.pin(&mut z, &search.starts.units, |z, i| z[i] == 0.0);
        if let Some(root) = search.root_near(z) {
            search.learn(&root);
        }
    }
    with_scales(request.branch_set(&search).finish())
}

/// Replaces the search's units by the states' greatest sizes on the bounded branches.
fn with_scales(mut diagram: Diagram) -> Diagram {
    let n = diagram.scales.len() - 1;
    let bounded = || diagram.branches.iter().filter(|branch| !branch.ends.contains(&End::Unbounded));
    for (i, scale) in diagram.scales[..n].iter_mut().enumerate() {
        let greatest = bounded().flat_map(|branch| &branch.samples).map(|sample| sample.z[i].abs()).fold(0.0, f64::max);
        *scale = if greatest > ABSENT * *scale { greatest } else { *scale };
    }
    diagram
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Model;
    use crate::numerics::continuation::Counts;

    fn work(model: &str, range: (f64, f64), points: usize) -> Counts {
        let system = Model::from_text(model, &["p"]).system(&["p"]).unwrap();
        let diagram =
            trace(&system, &DiagramRequest { parameters: system.nominal(), vary: 0, range, effort: Effort::Full });
        assert_eq!(diagram.points.len(), points);
        diagram.counts
    }

    #[test]
    fn a_plane_model_takes_few_steps() {
        let reactor = "p = 0; r = p*(1 - x)*exp(y); x' = r - x; y' = 18*r - 4*y; 0 <= x <= 1; 0 <= y <= 15";
        let counts = work(reactor, (0.01, 0.25), 4);
        assert!(counts.steps < 120 && counts.factorisations < 4000, "{counts:?}");
    }

    /// Each factorisation costs n³ at most, so the whole grows no faster.
    #[test]
    fn the_number_of_factorisations_does_not_grow_with_the_states() {
        let chain = |n: usize| {
            let links = (1..n).map(|i| format!("x{i}' = {n}*(x{} - x{i}); 0 <= x{i} <= 1", i - 1));
            let lines: Vec<String> =
                links.chain([format!("x0' = p*x{}*(1 - x0) - x0; 0 <= x0 <= 1; p = 0", n - 1)]).collect();
            work(&lines.join(";"), (0.0, 3.0), 1).factorisations
        };
        let few = chain(5);
        assert!(chain(20) < 2 * few && chain(50) < 2 * few, "{few} for 5 states");
    }
}
