//! A curve of cycles as it was followed.

use std::sync::Arc;

use super::plane_cycle::{CurveStep, PlaneCycle};
use crate::analysis::curves::{CurveEnd, CycleKind};
use crate::analysis::plane::geometry::{Xy, distance, minus, nearest};
use crate::numerics::linear::dot;

/// Of the plane. A point of a curve lies this near its polyline, although both come from working meshes.
pub const ON_CURVE: f64 = 3e-4;
const ALIKE: f64 = 0.03; // Two cycles are one if their periods and sizes agree to this share.
/// Two polylines that come this near cannot be told apart: a few times the sag of a chord.
pub const SAME_LINE: f64 = 2e-5;
const BEYOND_REVERSAL: [f64; 2] = [2e-4, 0.03]; // The least and the best distance at which a cusp's two arms have parted.

/// What tells one cycle from another. The period of a homoclinic orbit is infinite.
#[derive(Clone, Copy, Debug)]
pub struct Fingerprint {
    pub place: Xy,
    pub period: f64,
    pub size: f64,
}

#[derive(Clone, Debug)]
pub struct Vertex {
    pub print: Fingerprint,
    /// The step in which it lies, and at what share. A vertex that was not computed has none.
    pub source: Option<(Arc<CurveStep>, f64)>,
    pub changes_stability: bool,
    /// Whether the curve turns back in the plane here, as at a cusp.
    pub is_reversal: bool,
}

impl Vertex {
    pub fn cycle(&self) -> Option<PlaneCycle> {
        self.source.as_ref().map(|(step, share)| step.cycle_at(*share))
    }
}

#[derive(Clone, Debug)]
pub struct CycleCurve {
    pub kind: CycleKind,

    /// Where `changes_stability` changes, there are two at one place.
    pub vertices: Vec<Vertex>,
    /// None if it is closed.
    pub ends: Option<[CurveEnd; 2]>,
}

/// The index of the chord that comes nearest to a cycle, among those within `reach` whose own cycles are like it.
pub fn chord_through(vertices: &[Vertex], print: &Fingerprint, reach: f64) -> Option<usize> {
    let is_between =
        |a: f64, b: f64, value: f64| (a.min(b) / (1.0 + ALIKE)..=a.max(b) * (1.0 + ALIKE)).contains(&value);
    let gaps = vertices.windows(2).enumerate().filter_map(|(index, chord)| {
        let [from, to] = [&chord[0].print, &chord[1].print];
        (is_between(from.period, to.period, print.period) && is_between(from.size, to.size, print.size))
            .then_some(())?;
        Some((index, distance(nearest(&[from.place, to.place], print.place)?, print.place)))
    });
    gaps.filter(|(_, gap)| *gap < reach).min_by(|a, b| a.1.total_cmp(&b.1)).map(|(index, _)| index)
}

impl CycleCurve {
    /// Joins the halves that leave a seed in opposite directions. A half that has no end has come round.
    ///
    /// Where a family of cycles branches off another, a curve on it goes on along its own mirror image. It is cut there.
    pub fn join(kind: CycleKind, halves: [(Vec<Vertex>, Option<CurveEnd>); 2]) -> Self {
        let [(mut vertices, first), (ahead, last)] = halves;
        let seed = vertices.len() - 1;
        vertices.reverse();
        vertices.extend(ahead.into_iter().skip(1));
        let is_junction = |index: &usize| {
            kind != CycleKind::Homoclinic && vertices[*index].is_reversal && is_retraced(&vertices, *index)
        };
        let (from, to) = ((0..seed).rev().find(is_junction), (seed..vertices.len()).find(is_junction));
        let ends = from.map(|_| CurveEnd::Junction).or(first).zip(to.map(|_| CurveEnd::Junction).or(last));
        let span = match (ends, last) {
            (Some(_), _) => from.unwrap_or(0)..=to.unwrap_or(vertices.len() - 1),
            (None, None) => seed..=vertices.len() - 1,
            (None, Some(_)) => 0..=seed,
        };
        Self { kind, vertices: vertices[span].to_vec(), ends: ends.map(Into::into) }
    }

    /// Whether it has stalled, and is only a part of another curve.
    pub fn is_stalled_part_of(&self, other: &Self) -> bool {
        let mut outer = self.vertices.first().into_iter().chain(self.vertices.last());
        self.kind == other.kind
            && self.ends.iter().flatten().any(|end| matches!(end, CurveEnd::Stalled(_)))
            && outer.all(|vertex| chord_through(&other.vertices, &vertex.print, ON_CURVE).is_some())
    }

    /// Its vertices from where another curve's last one lies on it, in that curve's direction.
    pub fn onward_from(&self, other: &[Vertex]) -> Option<Vec<Vertex>> {
        let end = other.last()?.print;
        let behind = other.iter().rfind(|vertex| distance(vertex.print.place, end.place) > BEYOND_REVERSAL[1]);
        let way = minus(end.place, behind.unwrap_or(&other[0]).print.place);
        let chord = chord_through(&self.vertices, &Fingerprint { period: f64::INFINITY, ..end }, ON_CURVE)?;
        let is_forward =
            dot(&minus(self.vertices[chord + 1].print.place, self.vertices[chord].print.place), &way) > 0.0;
        let mut onward = self.vertices.clone();
        if !is_forward {
            onward.reverse();
        }
        let first = if is_forward { chord } else { onward.len() - 2 - chord };
        let ahead =
            (first..onward.len()).find(|&index| dot(&minus(onward[index].print.place, end.place), &way) > 0.0)?;
        Some(onward.split_off(ahead))
    }

    pub fn reverse(&mut self) {
        self.vertices.reverse();
        self.ends.iter_mut().for_each(|ends| ends.reverse());
    }
}

/// Whether the curve leaves a vertex on the way by which it came.
fn is_retraced(vertices: &[Vertex], index: usize) -> bool {
    let away = |vertex: &Vertex| distance(vertex.print.place, vertices[index].print.place);
    let (before, after) = (&vertices[..=index], &vertices[index..]);
    let lies_on = |probe: Option<&Vertex>, other: &[Vertex]| {
        probe.is_some_and(|probe| {
            away(probe) > BEYOND_REVERSAL[0] && chord_through(other, &probe.print, SAME_LINE).is_some()
        })
    };
    let is_far = |vertex: &&Vertex| away(vertex) > BEYOND_REVERSAL[1];
    lies_on(after.iter().find(is_far).or(after.last()), before)
        || lies_on(before.iter().rfind(is_far).or(before.first()), after)
}
