//! How many cycles there are at a value of the parameter, and how stable.

use super::family::{Cause, Cycles, Family, Mark, PointKind, Stretch};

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
pub struct Sighting<'a> {
    pub family: usize,
    /// `None` where the multipliers do not decide it.
    pub stability: Option<Stability>,
    pub place: Place<'a>,
}

#[derive(Clone, Copy, Debug)]
pub enum Place<'a> {
    Within(&'a Stretch),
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

impl Stretch {
    pub fn stability(&self) -> Option<Stability> {
        self.unstable.map(|count| if count == 0 { Stability::Stable } else { Stability::Unstable })
    }
}

impl Cycles {
    /// The known cycles at `value`, which is taken to be any special point within `error` of it.
    pub fn sightings(&self, value: f64, error: f64) -> Vec<Sighting<'_>> {
        let mut sightings: Vec<Sighting> = Vec::new();
        for (index, family) in self.families.iter().enumerate() {
            let is_here = |mark: &Mark| {
                matches!(mark.cause, Cause::Hopf | Cause::Point(_))
                    && (mark.value - value).abs() <= 2.0 * (mark.error + error)
            };
            for (from, stretch, to) in family.spans() {
                if stretch.in_domain && (from.value <= value) != (to.value <= value) && !is_here(from) && !is_here(to) {
                    sightings.push(Sighting {
                        family: index,
                        stability: stretch.stability(),
                        place: Place::Within(stretch),
                    });
                }
            }
            for (position, mark) in family.marks.iter().enumerate().filter(|(_, mark)| is_here(mark)) {
                let Cause::Point(point) = mark.cause else { continue };
                let is_new = sightings.iter().all(|other| !matches!(other.place, Place::Point(seen) if seen == point));
                if is_new && self.points[point].in_view {
                    let stability = stability_at(family, position, &self.points[point].kind);
                    sightings.push(Sighting { family: index, stability: Some(stability), place: Place::Point(point) });
                }
            }
        }
        sightings
    }

    /// The stability of each cycle at `value`, in order; `None` where some may be missing.
    pub fn census_at(&self, value: f64, error: f64) -> Option<Vec<Stability>> {
        if self.gaps.iter().any(|gap| gap.from < value && value < gap.to) {
            return None;
        }
        let mut census: Vec<_> =
            self.sightings(value, error).iter().map(|seen| seen.stability).collect::<Option<_>>()?;
        census.sort();
        Some(census)
    }

    /// The values inside the range, other than special points, at which the census may change:
    /// where a cycle reaches the domain's edge, and the ends of what is unknown. Each has its error.
    pub fn breaks(&self) -> Vec<(f64, f64)> {
        let marks = self.families.iter().flat_map(|family| &family.marks);
        let changes =
            marks.filter(|mark| matches!(mark.cause, Cause::Edge | Cause::Doubt)).map(|mark| (mark.value, mark.error));
        let mut breaks: Vec<_> =
            changes.chain(self.gaps.iter().flat_map(|gap| [(gap.from, 0.0), (gap.to, 0.0)])).collect();
        let is_special = |value: f64| self.points.iter().any(|point| point.value.value == value);
        breaks.retain(|&(value, _)| self.range.0 < value && value < self.range.1 && !is_special(value));
        breaks.sort_by(|a, b| a.0.total_cmp(&b.0));
        breaks.dedup_by(|later, earlier| later.0 - earlier.0 <= later.1 + earlier.1);
        breaks
    }
}

fn stability_at(family: &Family, mark: usize, kind: &PointKind) -> Stability {
    let mut beside = family.stretches.iter().take(mark + 1).skip(mark.saturating_sub(1));
    match (kind, beside.any(|stretch| stretch.unstable == Some(0))) {
        (PointKind::Homoclinic { .. }, _) => Stability::Homoclinic,
        (PointKind::Fold, true) => Stability::Semistable,
        (_, true) => Stability::Neutral,
        (_, false) => Stability::Unstable,
    }
}
