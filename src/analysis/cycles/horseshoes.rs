//! Two homoclinic loops that linger on the same side of one saddle leave a horseshoe behind them, with infinitely many
//! unstable cycles, as in the Lorenz system. Afraimovich, Bykov and Shilnikov (1977); Homburg and Sandstede (2010).
//!
//! No orbit ends on those cycles and no family leads to them, so their place is a gap.

use super::catalogue::Catalogue;
use super::family::{Breakpoint, Cause, Connection, Obstacle, PointKind, Segment};
use super::seeds::polygon;
use crate::analysis::audit::orbits::Ring;
use crate::numerics::linear::{add_scaled, displaced, extent, weighted_distance, weighted_dot, weighted_norm};

const NEAR: f64 = 0.05; // Of a loop's swing: where it lingers by its saddle, and within which two saddles are one.

/// The end of a family at a homoclinic orbit to a saddle.
struct Loop {
    value: f64,
    saddle: Vec<f64>,
    weights: Vec<f64>,
    /// ∫ (x − saddle)/|x − saddle| dt near the saddle. Each leading direction counts inversely to its eigenvalue, so for
    /// two loops the product of these is positive if they share the weaker one.
    side: Vec<f64>,
    /// The values of the parameter over which the family is not stable, from this end on.
    span: [f64; 2],
}

impl Catalogue<'_> {
    /// Notes a gap wherever the cycles of two such loops exist together.
    pub fn note_horseshoes(&mut self) {
        let families = self.found.families.iter().filter(|_| self.found.scales.len() > 2);
        let ends = families.flat_map(|family| {
            let backwards = family.spans().map(|(from, segment, to)| (to, segment, from)).collect::<Vec<_>>();
            [self.loop_at(family.spans()), self.loop_at(backwards.into_iter().rev())]
        });
        let loops: Vec<Loop> = ends.flatten().collect();
        for (one, other) in loops.iter().enumerate().flat_map(|(k, one)| loops[..k].iter().map(move |to| (one, to))) {
            let (from, to) = (one.span[0].max(other.span[0]), one.span[1].min(other.span[1]));
            if from < to
                && weighted_distance(&one.saddle, &other.saddle, &one.weights) < NEAR
                && weighted_dot(&one.side, &other.side, &one.weights) > 0.0
            {
                self.note_gap(one.value, (from, to), Obstacle::Horseshoe);
            }
        }
    }

    /// The loop from which these segments of a family lead away, if there is one.
    fn loop_at<'f>(&self, spans: impl Iterator<Item = (&'f Breakpoint, &'f Segment, &'f Breakpoint)>) -> Option<Loop> {
        let unstable: Vec<_> =
            spans.take_while(|(_, segment, _)| segment.in_domain && segment.unstable != Some(0)).collect();
        let Breakpoint { value, cause: Cause::Point(point), .. } = *unstable.first()?.0 else { return None };
        let point = &self.found.points[point];
        let PointKind::Homoclinic { connection: Connection::Saddle, state } = &point.kind else { return None };
        let saddle: Vec<f64> = state.iter().map(|entry| entry.value).collect();
        let Ring { samples, weights, .. } = Ring::new(polygon(point.cycle.orbit()), None, &self.found.scales);
        let mut side = vec![0.0; saddle.len()];
        for (x, times) in samples.states.iter().zip(samples.times.windows(2)) {
            let way = displaced(x, -1.0, &saddle);
            let distance = weighted_norm(&way, &weights);
            if distance > 0.0 && distance < NEAR {
                add_scaled(&mut side, (times[1] - times[0]) / distance, &way);
            }
        }
        let span = extent(unstable.iter().map(|(_, _, to)| to.value).chain([value]))?;
        Some(Loop { value, saddle, weights, side, span })
    }
}
