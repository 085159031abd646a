//! From a trail to a curve with its pieces, ends and extremes.

use super::atlas::{Curve, Ending, Kind, Piece};
use super::search::Search;
use crate::analysis::plane::{Stop, Test, Trail, Walker};
use crate::value::Number;

impl Search<'_> {
    pub fn describe(&self, kind: Kind, trail: &Trail) -> Curve {
        let mut walker = self.walker(kind);
        let mut ends: Vec<_> = (0..2).filter_map(|side| self.end(&mut walker, trail, side)).collect();
        ends.sort_by(|a, b| self.plane.order(&a.1, &b.1));
        let extremes = [0, 1].map(|axis| [-1.0, 1.0].map(|sign| self.extreme(&mut walker, trail, &ends, axis, sign)));
        Curve { kind, points: trail.points.clone(), pieces: pieces(&mut walker, kind, trail), ends, extremes }
    }

    fn end(&self, walker: &mut Walker, trail: &Trail, side: usize) -> Option<(Ending, Vec<Number>)> {
        let ending = match trail.ends[side] {
            Stop::Closed => return None,
            Stop::Target(index) => return Some((Ending::Branch, self.junctions[index].clone())),
            Stop::At(test) => self.walls.kind(test).map_or(Ending::BogdanovTakens, Ending::Wall),
            Stop::Unbounded => Ending::Unbounded,
            Stop::Stalled | Stop::StepLimit => Ending::Stalled,
        };
        Some((ending, walker.pin_end(trail, side, self.plane)))
    }

    /// The point at which `sign` times a parameter is greatest: an end or a turning point.
    fn extreme(
        &self,
        walker: &mut Walker,
        trail: &Trail,
        ends: &[(Ending, Vec<Number>)],
        axis: usize,
        sign: f64,
    ) -> Vec<Number> {
        let unknown = self.system.state_count() + axis;
        let height = |index: &usize| sign * trail.points[*index][unknown];
        let highest = (0..trail.points.len()).max_by(|a, b| height(a).total_cmp(&height(b))).unwrap_or(0);
        let is_level = |end: &Number, slack: f64| {
            sign * end.value + end.error + slack * self.plane.width(axis) >= height(&highest)
        };
        if let Some((_, end)) = ends.iter().find(|(_, end)| is_level(&end[unknown], 1e-10)) {
            return end.clone();
        }
        let turns = trail.marks.iter().filter(|mark| mark.test == Test::Turn(unknown)).map(|mark| mark.index);
        let turn = turns.max_by(|a, b| height(a).total_cmp(&height(b)));
        let pinned = turn.and_then(|index| walker.pin(trail, index, Test::Turn(unknown)));
        let candidates = pinned.into_iter().chain(ends.iter().map(|(_, end)| end.clone()));
        // The points between steps are interpolated, so they may overshoot a little.
        let best = candidates.max_by(|a, b| (sign * a[unknown].value).total_cmp(&(sign * b[unknown].value)));
        best.filter(|point| is_level(&point[unknown], 1e-5)).unwrap_or_else(|| walker.rough(&trail.points[highest]))
    }
}

fn pieces(walker: &mut Walker, kind: Kind, trail: &Trail) -> Vec<Piece> {
    let changes = trail.marks.iter().filter(|mark| !matches!(mark.test, Test::Turn(_) | Test::Quadratic | Test::Cubic));
    let mut cuts: Vec<usize> = changes.map(|mark| mark.index).chain(trail.end_indices()).collect();
    cuts.sort_unstable();
    cuts.dedup();
    let mut pieces: Vec<Piece> = Vec::new();
    for span in cuts.windows(2) {
        let middle = walker.settle_on(trail, 0.5 * (span[0] + span[1]) as f64);
        let mut test = |test: Test| middle.as_ref().map_or(f64::NAN, |point| walker.test(test, point));
        let (leading, lyapunov) = (test(Test::Leading), if kind == Kind::Hopf { test(Test::Lyapunov) } else { 0.0 });
        let piece = Piece {
            span: [span[0], span[1]],
            changes_stability: leading < 0.0 || leading.is_nan(),
            is_supercritical: (lyapunov.abs() > 0.0).then_some(lyapunov < 0.0),
        };
        match pieces.last_mut() {
            Some(last)
                if (last.changes_stability, last.is_supercritical)
                    == (piece.changes_stability, piece.is_supercritical) =>
            {
                last.span[1] = span[1];
            }
            _ => pieces.push(piece),
        }
    }
    pieces
}
