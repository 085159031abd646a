//! The curves on which cycles bifurcate, and the stable cycles of the regions between all curves.
//!
//! Audited diagrams along `slices` give seeds, and the `search` has each new curve followed. Its `equations` are those
//! of a cycle with one of the `conditions`; `follow` gives them to the continuation driver, with `renew` between steps
//! and `endings` after each. The slices then say what is stable in the `regions`, and must agree.

mod conditions;
mod describe;
mod endings;
mod equations;
mod follow;
mod further_lines;
mod plane_cycle;
mod polyline;
mod reading;
mod refine;
mod regions;
mod renew;
mod search;
mod slices;

use rayon::prelude::*;

pub use search::Seed;

use super::search::CurveSearch;
use super::slices::{Course, Slice, along, inside};
use super::{BifurcationCurve, CurveSet, Shortcoming};
use further_lines::{FurtherLines, unstarted};
use regions::{assemble_with_cycles, disagreements};
use search::{CycleSearch, Setting};
use slices::CycleSlice;

/// The curves of equilibria in `search` together with those of cycles. Further `slices` are added as they are needed.
pub fn with_cycles(search: &mut CurveSearch, slices: &mut Vec<Slice>) -> CurveSet {
    let CurveSearch { system, plane, bounds, metric, lines, .. } = *search;
    let (mut found, mut surveyed, mut further) = (CycleSearch::default(), Vec::new(), FurtherLines::default());
    let mut courses: Vec<Course> = lines.iter().map(|line| (1 - line.axis, inside(line.share(plane)))).collect();
    loop {
        let fresh = along(&courses, system, plane, bounds);
        search.run(fresh.iter().flat_map(|slice| slice.seeds(plane, bounds, metric)));
        slices.extend(fresh);
        let (setting, known) = (Setting::new(search), surveyed.len());
        surveyed.par_extend(slices[known..].par_iter().map(|slice| CycleSlice::new(slice, system, plane)));
        found.run(&setting, surveyed[known..].iter().flat_map(|slice| slice.seeds(&setting)).collect());

        let mut set = assemble_with_cycles(search, slices, &surveyed, &mut found.described);
        let gap = surveyed.iter().find_map(CycleSlice::gap);
        courses = further.next(&set, gap.is_some(), plane);
        if courses.is_empty() {
            let mut shortcomings = found.shortcomings();
            shortcomings.extend(unstarted(&set, plane));
            shortcomings.extend(disagreements(&set).map(|(_, place)| Shortcoming::InconsistentCycles(place)));
            shortcomings.extend(gap.map(|(place, why)| Shortcoming::CycleGap(place, why)));
            set.shortcomings.extend(shortcomings);
            return CurveSet { cycle_seeds: found.seeds, ..set };
        }
    }
}

/// The same curves of cycles in a slightly different system.
pub fn follow_again(search: &CurveSearch, seeds: &[Seed]) -> Vec<BifurcationCurve> {
    let mut found = CycleSearch::default();
    if !seeds.is_empty() {
        found.run(&Setting::new(search), seeds.to_vec());
    }
    found.described
}
