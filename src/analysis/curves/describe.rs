//! The pieces, ends and extremes of a traced curve.

use super::curve_set::{BifurcationCurve, Codim2Kind, CurveEnd, CurveKind, Piece, Stall};
use super::search::CurveSearch;
use crate::analysis::plane::{Follower, Stop, Test, TracedCurve};
use crate::value::Number;

const LEVEL: f64 = 1e-10; // Of the range. An end this near the highest point is that point, but for rounding.
const OVERSHOOT: f64 = 1e-5; // Of the range. Points between steps are interpolated, and may pass the true extreme.

impl CurveSearch<'_> {
    pub fn describe(&self, kind: CurveKind, curve: &TracedCurve) -> BifurcationCurve {
        let mut follower = self.follower(kind);
        let mut ends: Vec<_> = (0..2).filter_map(|side| self.end(&mut follower, curve, side)).collect();
        ends.sort_by(|a, b| self.plane.order(&a.1, &b.1));
        let extremes = [0, 1].map(|axis| [-1.0, 1.0].map(|sign| self.extreme(&mut follower, curve, &ends, axis, sign)));
        BifurcationCurve {
            kind,
            points: curve.points.clone(),
            pieces: pieces(&mut follower, kind, curve),
            crossings: self.crossings(&mut follower, kind, curve),
            ends,
            extremes,
        }
    }

    fn end(&self, follower: &mut Follower, curve: &TracedCurve, side: usize) -> Option<(CurveEnd, Vec<Number>)> {
        let ending = match curve.ends[side] {
            Stop::Closed => return None,
            Stop::Target(index) => return Some((CurveEnd::Curve(CurveKind::Branch), self.junctions[index].clone())),
            Stop::At(test) => {
                self.bounds.kind(test).map_or(CurveEnd::Point(Codim2Kind::BogdanovTakens), CurveEnd::Bound)
            }
            Stop::Unbounded => CurveEnd::Unbounded,
            stop @ (Stop::Stalled | Stop::StepLimit) => CurveEnd::Stalled(Stall::of(stop)?),
        };
        Some((ending, follower.refine_end(curve, side, self.plane)))
    }

    /// The point at which `sign` times a parameter is greatest: an end or a turning point.
    fn extreme(
        &self,
        follower: &mut Follower,
        curve: &TracedCurve,
        ends: &[(CurveEnd, Vec<Number>)],
        axis: usize,
        sign: f64,
    ) -> Vec<Number> {
        let unknown = self.system.state_count() + axis;
        let height = |index: &usize| sign * curve.points[*index][unknown];
        let highest = (0..curve.points.len()).max_by(|a, b| height(a).total_cmp(&height(b))).unwrap_or(0);
        let is_level = |end: &Number, slack: f64| {
            sign * end.value + end.error + slack * self.plane.width(axis) >= height(&highest)
        };
        if let Some((_, end)) = ends.iter().find(|(_, end)| is_level(&end[unknown], LEVEL)) {
            return end.clone();
        }
        let turns = curve.zeros.iter().filter(|zero| zero.test == Test::Turn(unknown)).map(|zero| zero.index);
        let turn = turns.max_by(|a, b| height(a).total_cmp(&height(b)));
        let refined = turn.and_then(|index| follower.refine_zero(curve, index, Test::Turn(unknown)));
        let candidates = refined.into_iter().chain(ends.iter().map(|(_, end)| end.clone()));
        let best = candidates.max_by(|a, b| (sign * a[unknown].value).total_cmp(&(sign * b[unknown].value)));
        best.filter(|point| is_level(&point[unknown], OVERSHOOT))
            .unwrap_or_else(|| follower.rough(&curve.points[highest]))
    }
}

fn pieces(follower: &mut Follower, kind: CurveKind, curve: &TracedCurve) -> Vec<Piece> {
    let changes = curve.zeros.iter().filter(|zero| !matches!(zero.test, Test::Turn(_) | Test::Quadratic | Test::Cubic));
    let mut cuts: Vec<usize> = changes.map(|zero| zero.index).chain(curve.end_indices()).collect();
    cuts.sort_unstable();
    cuts.dedup();
    let mut pieces: Vec<Piece> = Vec::new();
    for span in cuts.windows(2) {
        let middle = follower.settle_on(curve, 0.5 * (span[0] + span[1]) as f64);
        let mut test = |test: Test| middle.as_ref().map_or(f64::NAN, |point| follower.test(test, point));
        let (leading, lyapunov) =
            (test(Test::Leading), if kind == CurveKind::Hopf { test(Test::Lyapunov) } else { 0.0 });
        let changes_stability = leading < 0.0 || leading.is_nan();
        let is_supercritical = (lyapunov.abs() > 0.0).then_some(lyapunov < 0.0);
        let is_alike = |last: &&mut Piece| {
            (last.changes_stability, last.is_supercritical) == (changes_stability, is_supercritical)
        };
        match pieces.last_mut().filter(is_alike) {
            Some(last) => last.span[1] = span[1],
            None => pieces.push(Piece { span: [span[0], span[1]], changes_stability, is_supercritical }),
        }
    }
    pieces
}
