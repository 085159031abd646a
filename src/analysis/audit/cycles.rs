//! The values of the parameter at which a diagram's cycles are checked, and the checks that need no new orbits.

use super::orbits::Ring;
use super::{cuts, intervals};
use crate::analysis::branches::{Diagram, SpecialKind};
use crate::analysis::cycles::{Breakpoint, Cause, Cycles, Family, PointKind};
use crate::sort::Sort;

const PARTS: f64 = 6.0; // No stretch of the range goes unchecked that is longer than one part in so many.
const OFF_CENTRE: f64 = 0.48; // Where in its stretch a value lies. Round values are often special.
const AT_END: f64 = 2.3e-3; // A family may only just reach into the range, so values lie this share inside its ends.
const MOST_DECADES: i32 = 8; // Below the top of a case, each with a value, if the case reaches so far towards zero.
const DECADES_TO_ZERO: i32 = 2; // The same if it reaches zero, where the model is often singular.
const ROUNDING: f64 = 1e-13; // Of a case: a smaller end is zero.
const NARROWEST: f64 = 1e-4; // Of the parameter. In a narrower case, orbits cannot tell on which side they are.
const FINEST_DIP: f64 = 5e-3; // Of the parameter. A near miss is pursued until it is bracketed so closely.
const AT_POINT: f64 = 1e-6; // A value of `at` so near to a special point stands for that point.
const SAME_PERIOD: f64 = 1e-3; // Two copies of one cycle, each solved on its working mesh, agree so well,
const SAME_PLACE: f64 = 3e-3; // and lie within this share of their swing, as far as polygons can tell.

/// The size against which changes of the parameter near a value are judged.
fn parameter_size(value: f64, (low, high): (f64, f64)) -> f64 {
    value.abs().max(NARROWEST * (high - low))
}

/// The intervals between the values at which a count may change.
pub fn cases(diagram: &Diagram, cycles: &Cycles) -> Vec<(f64, f64)> {
    let (low, high) = cycles.range;
    let breakpoints =
        cycles.families.iter().flat_map(|family| &family.breakpoints).filter(|at| at.cause != Cause::Passage);
    let mut cuts = cuts(diagram);
    cuts.extend(breakpoints.map(|at| at.value).chain(cycles.gaps.iter().flat_map(|gap| [gap.from, gap.to])));
    let margin = |end: f64| AT_POINT * AT_POINT * parameter_size(end, cycles.range);
    cuts.retain(|&cut| low + margin(low) < cut && cut < high - margin(high));
    intervals(cuts, cycles.range)
}

/// The next value to check: the middle of each case first, then its other stretches, the values asked for, and the
/// ends of the range. Within a gap nothing is claimed, so only values that were asked for are checked there.
/// `checked` holds the values so far, with their near misses, which are pursued last.
pub fn next_value(diagram: &Diagram, cycles: &Cycles, asked: &[f64], checked: Vec<(f64, f64)>) -> Option<f64> {
    let (cases, (low, high)) = (cases(diagram, cycles), cycles.range);
    let is_wide =
        |&&(from, to): &&(f64, f64)| to - from > NARROWEST * parameter_size(from.abs().max(to.abs()), cycles.range);
    let wide = || cases.iter().filter(is_wide).copied();
    let at_ends = [(low, low + AT_END * (high - low) / OFF_CENTRE), (high - AT_END * (high - low) / OFF_CENTRE, high)];
    let is_in_a_case = |&(from, to): &(f64, f64)| wide().any(|case| case.0 <= from && to <= case.1);
    let stretches = wide()
        .chain(wide().flat_map(|case| stretches(case, high - low)))
        .chain(at_ends.into_iter().filter(is_in_a_case));
    let untried = stretches.filter(|&(from, to)| !checked.iter().any(|&(value, _)| from < value && value < to));
    let mut values = untried.map(|(from, to)| from + OFF_CENTRE * (to - from));
    let is_special = |value: f64| {
        let is_near =
            |cut: f64| low < cut && cut < high && (cut - value).abs() < AT_POINT * parameter_size(value, cycles.range);
        cases.iter().any(|case| is_near(case.0))
    };
    let is_due = |&value: &f64| checked.iter().all(|check| check.0 != value) && !is_special(value);
    let next = values.find(|&value| cycles.gap_at(value).is_none()).or_else(|| asked.iter().copied().find(is_due));
    next.or_else(|| towards_near_miss(&cases, cycles, checked))
}

/// The next value in a search for the least near miss within a case, since an isola of cycles lies where that is zero.
fn towards_near_miss(cases: &[(f64, f64)], cycles: &Cycles, mut checked: Vec<(f64, f64)>) -> Option<f64> {
    checked.order_by(|a, b| a.0.total_cmp(&b.0));
    checked.windows(3).find_map(|three| {
        let [(from, before), (value, miss), (to, after)] = [three[0], three[1], three[2]];
        let (left, right) = (value - from, to - value);
        // A convex function falls no further than its secants do.
        let fall = ((before - miss) * right / left).max((after - miss) * left / right);
        let is_open = miss < before.min(after)
            && 2.0 * fall > miss
            && to - from > FINEST_DIP * parameter_size(value, cycles.range)
            && cases.iter().any(|case| case.0 < from && to < case.1)
            && cycles.gap_at(value).is_none();
        is_open.then(|| value + OFF_CENTRE * if right > left { right } else { -left })
    })
}

/// Equal parts of a case, and its decades.
fn stretches((from, to): (f64, f64), width: f64) -> Vec<(f64, f64)> {
    let parts = (PARTS * (to - from) / width).ceil();
    let cut = |part: usize| from + (to - from) * part as f64 / parts;
    let mut stretches: Vec<(f64, f64)> = (0..parts as usize).map(|part| (cut(part), cut(part + 1))).collect();
    let [from, to] = [from, to].map(|end| if end.abs() < ROUNDING * (to - from) { 0.0 } else { end });
    let (near, far) = if from >= 0.0 { (from, to) } else { (to, from) };
    for decade in (1..=if near == 0.0 { DECADES_TO_ZERO } else { MOST_DECADES }).filter(|_| near * far >= 0.0) {
        let top = far * 0.1f64.powi(decade);
        let bottom = far.signum() * near.abs().max(0.1 * top.abs());
        stretches.extend((top.abs() > 2.0 * near.abs()).then_some((bottom.min(top), bottom.max(top))));
    }
    stretches
}

pub fn are_one(one: &Ring, other: &Ring) -> bool {
    (one.period() / other.period() - 1.0).abs() < SAME_PERIOD
        && other.samples.states.iter().all(|x| one.passes_within(x, SAME_PLACE))
}

/// Whether two listed cycles are one. Beside a fold two are nearly so, but differ in stability.
pub fn has_repeats(rings: &[Ring]) -> bool {
    let is_repeat = |one: &Ring, other: &Ring| one.unstable == other.unstable && are_one(one, other);
    (0..rings.len()).any(|k| rings[..k].iter().any(|other| is_repeat(&rings[k], other)))
}

/// The values at which the cycles do not change as the kind of a point demands.
pub fn miscounted(diagram: &Diagram, cycles: &Cycles) -> Vec<f64> {
    let mut values: Vec<f64> = cycles.families.iter().flat_map(|family| wrong_changes(family, cycles)).collect();
    // No more families end at a Hopf point's value than there are Hopf points.
    let hopf_values = || {
        diagram
            .points
            .iter()
            .filter(|point| matches!(point.kind, SpecialKind::Hopf(_)))
            .map(|point| point.value().value)
    };
    for value in hopf_values() {
        let ends = cycles
            .families
            .iter()
            .flat_map(|family| &family.breakpoints)
            .filter(|at| at.cause == Cause::Hopf && at.value == value);
        values.extend((ends.count() > hopf_values().filter(|&other| other == value).count()).then_some(value));
    }
    values
}

/// One multiplier crosses at a fold, where the family turns back, and at a period doubling; two at a torus point.
fn wrong_changes(family: &Family, cycles: &Cycles) -> Vec<f64> {
    let is_wrong = |&k: &usize| {
        let [before, at, after] = [k - 1, k, k + 1].map(|k| family.breakpoints[k]);
        let (Cause::Point(point), Some(one), Some(other)) =
            (at.cause, family.segments[k - 1].unstable, family.segments[k].unstable)
        else {
            return false;
        };
        let is_apart =
            |end: &Breakpoint| (end.value - at.value).abs() > NARROWEST * parameter_size(at.value, cycles.range);
        let (turns, crossed) = ((before.value < at.value) == (after.value < at.value), one.abs_diff(other));
        let is_right = match cycles.points[point].kind {
            PointKind::Fold => turns && crossed % 2 == 1,
            PointKind::PeriodDoubling => !turns && crossed > 0,
            PointKind::NeimarkSacker => !turns && crossed > 0 && crossed % 2 == 0,
            PointKind::Branch | PointKind::Homoclinic { .. } => true,
        };
        cycles.points[point].in_view && is_apart(&before) && is_apart(&after) && !is_right
    };
    (1..family.segments.len()).filter(is_wrong).map(|k| family.breakpoints[k].value).collect()
}
