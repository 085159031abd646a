//! The values of the parameter at which the stability counts can change.

use serde::{Deserialize, Serialize};

use crate::analysis::branches::{Boundary, Diagram, End, SpecialKind, SpecialPoint};
use crate::analysis::cycles::Cycles;
use crate::numerics::continuation::{CORNER, CORNER_REACHES};
use crate::sort::Sort;
use crate::value::Number;

const EDGE_ERROR: f64 = 1e-8; // Of the parameter's size: a branch's end on the domain's edge is located, but not polished.
const AT_POINT: f64 = CORNER_REACHES[2] * CORNER; // A branch that ends at a corner may have taken one step round it.
const ASYMPTOTE_ERROR: f64 = 1e-3; // One that was given up on its way to infinity is only approached.

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Cut {
    pub value: Number,
    /// The special points at this value; none at an end of the range or of a branch.
    pub landmarks: Vec<Landmark>,
    /// Whether the counts at the value itself are known. If not, the value goes with its right side.
    pub is_case: bool,
}

/// An index in the diagram's points, or in the cycles'.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Landmark {
    Equilibrium(usize),
    Cycle(usize),
}

impl Cut {
    /// Whether the errors cannot tell the value from the cut's.
    pub fn is_at(&self, value: &Number) -> bool {
        (self.value.value - value.value).abs() <= 2.0 * (self.value.float_error() + value.float_error())
    }
}

/// In rising order from one end of the range to the other. Values that their errors cannot tell
/// apart are one cut.
pub(super) fn find(diagram: &Diagram, cycles: Option<&Cycles>, range: [Number; 2]) -> Vec<Cut> {
    let (low, high) = (range[0].value, range[1].value);
    let plain = |value: Number, is_case: bool| Cut { value, landmarks: Vec::new(), is_case };
    let special = |value: &Number, landmark| Cut { value: value.clone(), landmarks: vec![landmark], is_case: true };
    let points = diagram.points.iter().enumerate();
    // On a switch of the rates there is no Jacobian, so the counts there are not known.
    let cut = |(i, point): (usize, &SpecialPoint)| Cut {
        is_case: !matches!(point.kind, SpecialKind::Corner),
        ..special(point.value(), Landmark::Equilibrium(i))
    };
    let mut candidates: Vec<Cut> = points.map(cut).collect();
    let cycle_points =
        cycles.iter().flat_map(|cycles| cycles.points.iter().enumerate()).filter(|(_, point)| point.in_view);
    candidates.extend(cycle_points.map(|(index, point)| special(&point.value, Landmark::Cycle(index))));
    candidates.extend(range.map(|end| plain(end, false)));
    let size = |value: f64| diagram.metric.scales.last().map_or(high - low, |scale| scale.size(value));
    for (end, sample) in diagram.ends() {
        let (share, is_case) = match end {
            End::At(Boundary::Domain) => (EDGE_ERROR, true),
            End::Unbounded => (ASYMPTOTE_ERROR, false),
            _ => continue,
        };
        let is_at = |point: &SpecialPoint| diagram.metric.distance(&point.z(), &sample.z) < AT_POINT;
        if sample.point.is_none() && !diagram.points.iter().any(is_at) {
            candidates.push(plain(Number::estimate(sample.value(), share * size(sample.value())), is_case));
        }
    }
    let gap_ends = diagram.gaps.iter().flat_map(|gap| [gap.from, gap.to].map(|end| (end, gap.from == gap.to)));
    candidates.extend(gap_ends.map(|(end, is_case)| plain(Number::estimate(end, EDGE_ERROR * size(end)), is_case)));
    let breaks = cycles.into_iter().flat_map(Cycles::breaks);
    candidates.extend(breaks.map(|(value, error)| plain(Number::estimate(value, error), false)));
    let mut cuts: Vec<Cut> = Vec::new();
    for candidate in candidates {
        match cuts.iter_mut().find(|cut| cut.is_at(&candidate.value)) {
            Some(cut) => cut.landmarks.extend(candidate.landmarks),
            None if (low..=high).contains(&candidate.value.value) => cuts.push(candidate),
            None => {}
        }
    }
    cuts.order_by(|a, b| a.value.value.total_cmp(&b.value.value));
    cuts
}
