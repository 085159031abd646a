//! Cuts the traced curves where they meet, and finds the classes on the two sides of each arc.
//!
//! Two classes are neighbours only if an arc lies between them. So a region is found however thin
//! it is, and regions that touch at a point are not taken for neighbours.

use rayon::prelude::*;

use super::condition::FoldCondition;
use super::map::{ClassChange, rank};
use super::search::BoundarySearch;
use crate::analysis::plane::geometry::{Xy, between, crossings, distance, minus};
use crate::analysis::plane::{Bound, Follower, Stop, Test, values};
use crate::numerics::continuation::Counts;
use crate::sort::Sort;
use crate::value::Number;

const SAME_POINT: f64 = 1e-5; // A target is an unrefined zero, and lies this near its refined point.
const SAME_POSITION: f64 = 3.0; // In points along a curve. Further apart, it passes one place twice.
const SAME_FOLD: f64 = 1e-4; // Two curves this close in all unknowns, a few chords' sag, share their fold.
const MOST_MOVE: f64 = 0.05; // A refined crossing further from that of the chords is another one.
const SHORTEST: f64 = 1e-7; // Of the plane. A shorter arc lies between two computations of one point.
const PROBES: [f64; 3] = [0.5, 0.15, 0.85]; // Along an arc. A missing boundary shows as a difference between them.
const OFFSETS: [f64; 2] = [1e-5, 1e-7]; // To either side. The smaller is for a region thinner than the larger.

/// A point at which a curve is cut.
pub struct CutPoint {
    pub position: f64,
    pub point: Vec<Number>,
    pub bound: Option<Bound>,
    /// Whether another fold takes over the condition there, so that another boundary begins.
    pub is_corner: bool,
}

pub struct BoundaryArc {
    pub curve: usize,
    pub cause: ClassChange,
    pub line: Vec<Xy>,
    /// The indices of the curve's cuts at its ends.
    pub cuts: [usize; 2],
    /// Pairs of signatures, each with a place that has it. More than one pair betrays a missing boundary.
    pub sides: Vec<[(String, Xy); 2]>,
    pub counts: Counts,
}

impl BoundarySearch<'_> {
    fn follower(&self, curve: usize) -> Follower<'_> {
        self.endemic.follower(FoldCondition::Zero(self.curves[curve].0), &self.metric)
    }

    /// For each curve its cuts in order, the two ends included.
    pub fn cuts(&self) -> Vec<Vec<CutPoint>> {
        let mut cuts: Vec<Vec<CutPoint>> =
            (0..self.curves.len()).into_par_iter().map(|curve| self.own_cuts(curve)).collect();
        let known: Vec<Vec<Number>> = cuts.iter().flatten().map(|cut| cut.point.clone()).collect();
        for (index, (_, curve)) in self.curves.iter().enumerate() {
            for side in (0..2).filter(|side| matches!(curve.ends[*side], Stop::Target(_))) {
                let end = &curve.points[curve.end_indices()[side]];
                let refined = known.iter().filter(|point| self.metric.distance(end, &values(point)) < SAME_POINT);
                if let Some(point) = refined.min_by(|a, b| a[a.len() - 1].error.total_cmp(&b[b.len() - 1].error)) {
                    cuts[index][side].point.clone_from(point);
                }
            }
        }
        let lines: Vec<Vec<Xy>> =
            self.curves.iter().map(|(_, curve)| self.endemic.plane.project(&curve.points)).collect();
        let pairs: Vec<[usize; 2]> = (0..lines.len()).flat_map(|a| (a..lines.len()).map(move |b| [a, b])).collect();
        let found: Vec<_> = pairs.into_par_iter().flat_map_iter(|pair| self.crossings(pair, &lines)).collect();
        for (curve, cut) in found {
            let is_same = |other: &CutPoint| {
                (other.position - cut.position).abs() < SAME_POSITION
                    && self.endemic.plane.coincide(&other.point, &cut.point)
            };
            if !cuts[curve].iter().any(is_same) {
                cuts[curve].push(cut);
            }
        }
        cuts.iter_mut().for_each(|cuts| cuts.order_by(|a, b| a.position.total_cmp(&b.position)));
        cuts
    }

    /// The two ends, and then the points at which the curve's fold meets a second condition.
    fn own_cuts(&self, index: usize) -> Vec<CutPoint> {
        let ((test, curve), mut follower) = (&self.curves[index], self.follower(index));
        let end = |side: usize| {
            let bound = if let Stop::At(test) = curve.ends[side] { self.endemic.bounds.kind(test) } else { None };
            let bound = bound.filter(|bound| Bound::RIM.contains(bound));
            let point = follower.refine_end(curve, side, self.endemic.plane);
            CutPoint { position: curve.end_indices()[side] as f64, point, bound, is_corner: false }
        };
        let mut cuts = Vec::from([0, 1].map(end));
        for zero in self.zeros(curve).into_iter().filter(|zero| !matches!(zero.test, Test::Bound(_))) {
            let is_corner = zero.test == Test::Quadratic && self.endemic.cause(*test) != Some(ClassChange::Direction);
            let refined = follower.refine_zero(curve, zero.index, zero.test);
            cuts.extend(refined.map(|point| CutPoint { position: zero.index as f64, point, bound: None, is_corner }));
        }
        cuts
    }

    /// The places at which two different folds each meet their condition.
    fn crossings(&self, pair: [usize; 2], lines: &[Vec<Xy>]) -> Vec<(usize, CutPoint)> {
        let [first, second] = pair.map(|index| &self.curves[index].1);
        let mut cuts = Vec::new();
        for positions in crossings(&lines[pair[0]], &lines[pair[1]]) {
            let is_one_fold = |a: &[f64], b: &[f64]| self.metric.distance(a, b) < SAME_FOLD;
            if pair[0] == pair[1] && positions.1 <= positions.0 + 1.0
                || is_one_fold(&first.at(positions.0), &second.at(positions.1))
            {
                continue;
            }
            let [mut a, mut b] = pair.map(|index| self.follower(index));
            let starts = a.settle_on(first, positions.0).zip(b.settle_on(second, positions.1));
            let points = starts.and_then(|starts| a.cross(&mut b, starts.into(), self.endemic.plane));
            let Some(points) = points else {
                continue;
            };
            let [here, there] = [0, 1].map(|side| values(&points[side]));
            let is_near = self.metric.distance(&here, &first.at(positions.0)) < MOST_MOVE;
            if is_near && !is_one_fold(&here, &there) && a.is_inside(&here, Default::default()) {
                let cut = |(position, point)| CutPoint { position, point, bound: None, is_corner: false };
                cuts.extend(pair.into_iter().zip([positions.0, positions.1].into_iter().zip(points).map(cut)));
            }
        }
        cuts
    }

    /// The arcs between cuts, in order along each curve.
    pub fn arcs(&self, cuts: &[Vec<CutPoint>]) -> Vec<BoundaryArc> {
        let spans: Vec<(usize, usize)> =
            (0..cuts.len()).flat_map(|curve| (1..cuts[curve].len()).map(move |end| (curve, end))).collect();
        spans.into_par_iter().filter_map(|(curve, end)| self.arc(curve, &cuts[curve], end)).collect()
    }

    fn arc(&self, index: usize, cuts: &[CutPoint], end: usize) -> Option<BoundaryArc> {
        let ((test, curve), plane, [from, to]) =
            (&self.curves[index], self.endemic.plane, [&cuts[end - 1], &cuts[end]]);
        let inner =
            (from.position as usize + 1..to.position.ceil() as usize).map(|point| plane.place(&curve.points[point]));
        let [first, last] = [from, to].map(|cut| plane.place(&values(&cut.point)));
        let line = [first].into_iter().chain(inner).chain([last]).collect();
        let (cause, cuts) = (self.endemic.cause(*test)?, [end - 1, end]);
        let mut arc = BoundaryArc { curve: index, cause, line, cuts, sides: Vec::new(), counts: Counts::default() };
        if arc.line.windows(2).map(|pair| distance(pair[0], pair[1])).sum::<f64>() < SHORTEST {
            return Some(arc);
        }
        let mut follower = self.follower(index);
        for share in PROBES {
            let position = from.position + share * (to.position - from.position);
            let Some(point) = follower.settle_on(curve, position) else {
                continue;
            };
            let sides = self.sides(plane.place(&point.z), plane.heading(&point.tangent), &mut arc);
            let is_new =
                |new: &[(String, Xy); 2]| arc.sides.iter().all(|old| (&old[0].0, &old[1].0) != (&new[0].0, &new[1].0));
            let new = sides.filter(is_new);
            arc.sides.extend(new);
        }
        Some(arc)
    }

    /// The signatures right beside a place on an arc, if its cause explains their difference.
    fn sides(&self, place: Xy, heading: Xy, arc: &mut BoundaryArc) -> Option<[(String, Xy); 2]> {
        let across = minus(place, [heading[1], -heading[0]]);
        for offset in OFFSETS {
            let side = |sign: f64| {
                let branch = self.endemic.branch(between(place, across, sign * offset / distance(place, across)))?;
                arc.counts += branch.counts;
                Some((branch.signature, branch.place))
            };
            let [Some(a), Some(b)] = [-1.0, 1.0].map(side) else { continue };
            let sides = if rank(&a.0) <= rank(&b.0) { [a, b] } else { [b, a] };
            if arc.cause.explains(&sides.clone().map(|(signature, _)| signature)) {
                return Some(sides);
            }
        }
        None
    }
}
