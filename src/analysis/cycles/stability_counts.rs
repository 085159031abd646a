//! How many cycles there are at a value of the parameter, and how stable.

use super::family::{Breakpoint, Cause, Cycles, Family, Gap, PointKind, Segment};
use crate::sort::Sort;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
pub enum Stability {
    Stable,
    Unstable,
    /// At a fold where a stable cycle meets an unstable one.
    Semistable,
    /// A multiplier lies on the unit circle and none outside it, other than at a fold.
    Neutral,
    /// No cycle but their limit: a homoclinic orbit, or a heteroclinic cycle.
    Homoclinic,
}

/// One of the cycles at a value of the parameter.
#[derive(Clone, Copy, Debug)]
pub struct Occurrence<'a> {
    pub family: usize,
    /// `None` where the multipliers do not decide it.
    pub stability: Option<Stability>,
    pub place: FamilyPlace<'a>,
}

#[derive(Clone, Copy, Debug)]
pub enum FamilyPlace<'a> {
    Within(&'a Segment),
    /// An index in `Cycles::points`.
    Point(usize),
}

impl Stability {
    pub fn name(self) -> &'static str {
        match self {
            Stability::Stable => "stable",
            Stability::Unstable => "unstable",
            Stability::Semistable => "semistable",
            Stability::Neutral => "neutral",
            Stability::Homoclinic => "homoclinic",
        }
    }
}

impl Segment {
    pub fn stability(&self) -> Option<Stability> {
        self.unstable.map(|count| if count == 0 { Stability::Stable } else { Stability::Unstable })
    }
}

impl Cycles {
    /// The known cycles at `value`, which is taken to be any special point within `error` of it.
    pub fn occurrences(&self, value: f64, error: f64) -> Vec<Occurrence<'_>> {
        let mut occurrences: Vec<Occurrence> = Vec::new();
        for (index, family) in self.families.iter().enumerate() {
            let is_here = |breakpoint: &Breakpoint| {
                matches!(breakpoint.cause, Cause::Hopf | Cause::Corner | Cause::Point(_))
                    && (breakpoint.value - value).abs() <= 2.0 * (breakpoint.error + error)
            };
            for (from, segment, to) in family.spans() {
                if segment.in_domain && (from.value <= value) != (to.value <= value) && !is_here(from) && !is_here(to) {
                    let (stability, place) = (segment.stability(), FamilyPlace::Within(segment));
                    occurrences.push(Occurrence { family: index, stability, place });
                }
            }
            for (position, breakpoint) in family.breakpoints.iter().enumerate().filter(|(_, at)| is_here(at)) {
                let Cause::Point(point) = breakpoint.cause else { continue };
                let is_new =
                    occurrences.iter().all(|other| !matches!(other.place, FamilyPlace::Point(seen) if seen == point));
                if is_new && self.points[point].in_view {
                    let stability = Some(stability_at(family, position, &self.points[point].kind));
                    occurrences.push(Occurrence { family: index, stability, place: FamilyPlace::Point(point) });
                }
            }
        }
        occurrences
    }

    pub fn gap_at(&self, value: f64) -> Option<&Gap> {
        self.gaps.iter().find(|gap| gap.from < value && value < gap.to)
    }

    /// The stability of each cycle at `value`, in order; `None` where some may be missing.
    pub fn stabilities_at(&self, value: f64, error: f64) -> Option<Vec<Stability>> {
        if self.gap_at(value).is_some() {
            return None;
        }
        let mut stabilities: Vec<_> =
            self.occurrences(value, error).iter().map(|seen| seen.stability).collect::<Option<_>>()?;
        stabilities.sort();
        Some(stabilities)
    }

    /// The values inside the range, other than special points, at which the counts may change:
    /// where a cycle reaches the domain's edge, and the ends of what is unknown. Each has its error.
    pub fn breaks(&self) -> Vec<(f64, f64)> {
        let breakpoints = self.families.iter().flat_map(|family| &family.breakpoints);
        let changes = breakpoints.filter(|at| matches!(at.cause, Cause::Edge | Cause::Unreliable));
        let mut breaks: Vec<_> = changes.map(|at| (at.value, at.error)).collect();
        breaks.extend(self.gaps.iter().flat_map(|gap| [(gap.from, 0.0), (gap.to, 0.0)]));
        let is_special = |value: f64| self.points.iter().any(|point| point.value.value == value);
        breaks.retain(|&(value, _)| self.range.0 < value && value < self.range.1 && !is_special(value));
        breaks.order_by(|a, b| a.0.total_cmp(&b.0));
        breaks.dedup_by(|later, earlier| later.0 - earlier.0 <= later.1 + earlier.1);
        breaks
    }
}

fn stability_at(family: &Family, breakpoint: usize, kind: &PointKind) -> Stability {
    let mut beside = family.segments.iter().take(breakpoint + 1).skip(breakpoint.saturating_sub(1));
    match (kind, beside.any(|segment| segment.unstable == Some(0))) {
        (PointKind::Homoclinic { .. }, _) => Stability::Homoclinic,
        (PointKind::Fold, true) => Stability::Semistable,
        (_, true) => Stability::Neutral,
        (_, false) => Stability::Unstable,
    }
}
