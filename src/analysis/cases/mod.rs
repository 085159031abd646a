//! Cuts the range of a diagram into cases, in each of which the same kinds of equilibria and
//! cycles exist.

mod cuts;
mod stability_counts;

use serde::{Deserialize, Serialize};

pub use cuts::Cut;
pub use stability_counts::{StabilityCounter, StabilityCounts};

use crate::value::Number;
use crate::value::rational::{self, power_of_ten};

const CENTRAL: f64 = 0.3; // A sample lies within this share of a case from its middle, clear of both ends.

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Case {
    pub from: Cut,
    pub to: Cut,
    pub includes_from: bool,
    pub includes_to: bool,
    /// A value of the parameter that stands for the case.
    pub sample: Number,
    pub counts: StabilityCounts,
}

impl Case {
    pub fn is_point(&self) -> bool {
        self.from.value == self.to.value
    }
}

/// The cases in rising order. Neighbours that are alike are one case.
pub fn cases(counter: &StabilityCounter, range: [Number; 2]) -> Vec<Case> {
    let cuts = cuts::find(counter.diagram, counter.cycles, range);
    let mut cases: Vec<Case> = Vec::new();
    let mut add = |case: Case| match cases.last_mut().filter(|last| last.counts == case.counts) {
        Some(last) => {
            if last.is_point() {
                last.sample = case.sample;
            }
            (last.to, last.includes_to) = (case.to, case.includes_to);
        }
        None => cases.push(case),
    };
    for (index, cut) in cuts.iter().enumerate() {
        let next = cuts.get(index + 1);
        if cut.is_case {
            let (sample, counts) = (cut.value.clone(), counter.at_cut(cut));
            add(Case { from: cut.clone(), to: cut.clone(), includes_from: true, includes_to: true, sample, counts });
        }
        if let Some(next) = next {
            let sample = round_value_between(cut.value.value, next.value.value);
            let (counts, includes_to) = (counter.between(sample.value), !next.is_case && index + 2 == cuts.len());
            add(Case { from: cut.clone(), to: next.clone(), includes_from: !cut.is_case, includes_to, sample, counts });
        }
    }
    cases
}

/// The decimal with the fewest digits near the middle of an interval.
fn round_value_between(low: f64, high: f64) -> Number {
    let (middle, reach) = (low.midpoint(high), CENTRAL * (high - low));
    let coarsest = libm::log10(high - low).ceil() as isize;
    let rounded = |place: isize| {
        let unit = power_of_ten(place);
        Some(Number::exact(crate::value::Rational::from((rational::from_f64(middle)? / &unit).round()) * unit))
    };
    let mut candidates = (coarsest - 3..=coarsest).rev().filter_map(rounded);
    candidates.find(|candidate| (candidate.value - middle).abs() <= reach).unwrap_or(Number::estimate(middle, 0.0))
}
