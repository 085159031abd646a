//! The ends of a family at a finite period: a Hopf point, another family, or its own beginning.

use super::family::{Cause, Leg, Mark, Member, Obstacle};
use super::launch::Onset;

use super::reading::Reading;
use super::walk::Walk;
use crate::numerics::collocation::Orbit;

/// A family is given up when its period, or a state, has grown by this factor.
const UNBOUNDED: f64 = 1e8;

/// A place within a step, or just beyond it, where the family meets the one from which it branches.
pub struct Junction {
    pub share: f64,
    /// The index of the point, if it is known.
    pub point: Option<usize>,
    /// Whether a shorter step should take a closer look.
    pub is_unclear: bool,
}

impl Walk<'_, '_> {
    /// Whether the cycle is shrinking onto an equilibrium, with the parameter going as the square
    /// of its size.
    pub fn check_hopf(&mut self) -> Result<(), Mark> {
        let Member { orbit, tangent } = &self.last.member;
        let widest = &self.search.solver.problem.reference.widest;
        let swing = |i: usize| (orbit.coordinate_range(i).1 - orbit.coordinate_range(i).0) / widest[i];
        let size = (0..widest.len()).map(swing).fold(0.0, f64::max);
        let growth = if size < 0.05 { self.shape_change().1 } else { 0.0 };
        // In a relaxation oscillator the period settles only once the cycle is very small.
        let lengthening = orbit.period_slope(tangent) / (growth * orbit.period());
        if growth >= 0.0 || lengthening.abs() > 0.02 {
            return Ok(());
        }
        let remainder = -0.5 * tangent.parameter() / growth;
        let (value, scales) = (orbit.parameter() + remainder, &self.search.found.scales);
        let tolerance = 0.05 * remainder.abs() + 1e-8 * self.search.solver.size(value);
        let is_end = |(onset, _): &&mut (Onset, bool)| {
            let is_close = |i: usize| {
                let (low, high) = orbit.state_range(i);
                (onset.z[i] - 0.5 * (low + high)).abs() <= 2.0 * (high - low) + 0.01 * scales[i]
            };
            (onset.value() - value).abs() <= tolerance
                && (onset.period() / orbit.period() - 1.0).abs() < 0.02
                && (0..scales.len()).all(is_close)
        };
        let Some((onset, followed)) = self.search.onsets.iter_mut().find(is_end) else {
            return if size < 1e-3 { Err(Mark { value, error: tolerance, cause: Cause::Hopf }) } else { Ok(()) };
        };
        *followed = true;
        let mut end = orbit.clone();
        for i in 0..scales.len() {
            let coordinate = if orbit.chart.logarithmic[i] { onset.z[i].ln() } else { onset.z[i] };
            end.values_mut(i).for_each(|value| *value = coordinate);
        }
        end.scale_time(onset.period() / orbit.period());
        end.set_parameter(onset.value());
        let velocity = tangent.z.iter().map(|entry| -entry / growth).collect();
        self.stretch.legs.push(Leg::parabola([orbit.clone(), end], 0, velocity));
        Err(Mark { value: onset.value(), error: onset.error, cause: Cause::Hopf })
    }

    /// Where the parameter turns although no multiplier crosses 1, the family has come to a
    /// pitchfork or a period doubling from the side. Beyond lie only mirror images of its cycles.
    pub fn junction(&self, leg: &Leg, reading: &Reading) -> Option<Junction> {
        let [from, to] = [&self.last, reading].map(|reading| reading.member.tangent.parameter());
        let size = self.search.solver.size(leg.span().0);
        let signatures = self.last.signature().zip(reading.signature());
        let is_fold = signatures.is_some_and(|(before, after)| before.above_one != after.above_one);
        if leg.ends[0].chart.dimension() == 2 || self.limits.is_near() {
            return None;
        }
        if is_fold {
            return (from * to > 0.0).then(|| self.junction_passed(leg, reading)).flatten();
        }
        if from * to >= 0.0 {
            return signatures.filter(|(before, after)| before == after).and_then(|_| self.junction_ahead(reading));
        }
        let share = leg.turn()?;
        let turning = leg.orbit_at(share);
        let depth = leg.ends.iter().map(|end| (end.parameter() - turning.parameter()).abs()).fold(0.0, f64::max);
        let is_sure = signatures.is_some() && depth > 1e-7 * size;
        let point = self.known_point(&turning, 0.1 * depth + if is_sure { 3e-5 } else { 1e-7 } * size);
        let has_crossings = signatures.is_some_and(|(before, after)| before != after);
        // Far from the unit circle, the turn is a fold whose multiplier crosses back at once.
        let is_critical =
            [&self.last, reading].iter().all(|end| end.nearest_to_one().is_some_and(|log| log.abs() < 0.05));
        let is_unclear = has_crossings || point.is_none() && !is_critical;
        (point.is_some() || is_sure).then_some(Junction { share, point, is_unclear })
    }

    fn known_point(&self, orbit: &Orbit, tolerance: f64) -> Option<usize> {
        self.search.junction(orbit, tolerance, self.family.marks[0].cause)
    }

    /// A known point through which the step has gone on, along this family or the other.
    fn junction_passed(&self, leg: &Leg, reading: &Reading) -> Option<Junction> {
        let (before, now) = (self.last.nearest_to_one()?, reading.nearest_to_one()?);
        let share = (before / (before - now)).clamp(0.0, 1.0);
        let tolerance = 0.3 * (leg.span().1 - leg.span().0) + 1e-7 * self.search.solver.size(leg.span().0);
        let point = self.known_point(&leg.orbit_at(share), tolerance)?;
        let is_own = self.branchings.iter().any(|(own, _)| *own == point);
        (!is_own).then_some(Junction { share, point: Some(point), is_unclear: false })
    }

    /// The mesh breaks the symmetry a little, so it is better to stop short of a known point. On the
    /// way there, a multiplier tends to 1 in proportion to what is left of the parameter's way.
    fn junction_ahead(&self, reading: &Reading) -> Option<Junction> {
        let (before, now) = (self.last.nearest_to_one()?, reading.nearest_to_one()?);
        (now.abs() < 0.1 && (0.0..0.95).contains(&(now / before))).then_some(())?;
        let mut orbit = reading.member.orbit.clone();
        let remainder = (orbit.parameter() - self.last.member.orbit.parameter()) * now / (before - now);
        orbit.set_parameter(orbit.parameter() + remainder);
        let point =
            self.known_point(&orbit, 0.2 * remainder.abs() + 1e-7 * self.search.solver.size(orbit.parameter()))?;
        let ahead = ((before / now).sqrt() - 1.0).recip();
        Some(Junction { share: 1.0 + ahead.min(1.5), point: Some(point), is_unclear: false })
    }

    pub fn end_at(&mut self, junction: Junction, leg: &Leg) -> Mark {
        self.stretch.legs.push(leg.part(0.0, junction.share));
        let Some(point) = junction.point else {
            self.last.member = leg.member_at(junction.share);
            return self.give_up(Obstacle::Junction);
        };
        self.search.arrivals.push((point, self.search.side(point, &leg.ends[0])));
        self.search.mark_of(point)
    }

    /// Whether a family that a simulation found has come round to its first cycle.
    pub fn check_closing(&mut self, leg: &Leg) -> Result<(), Mark> {
        let Some(Member { orbit: seed, tangent }) = self.seed.as_ref().filter(|_| self.family.marks.len() > 2) else {
            return Ok(());
        };
        let value = seed.parameter();
        let is_onward = (leg.ends[1].parameter() - value) * tangent.parameter() > 0.0;
        match leg.share_of(value) {
            Some(share) if is_onward && self.are_alike(&leg.orbit_at(share), seed) => {
                self.stretch.legs.push(leg.part(0.0, share));
                Err(Mark { value, error: 0.0, cause: Cause::Passage })
            }
            _ => Ok(()),
        }
    }

    /// Whether the family enters the range where one that was given up outside it has left.
    pub fn check_entry(&self, leg: &Leg) -> Result<(), Mark> {
        let (before, found) = (leg.ends[0].parameter(), &self.search.found);
        let edge = before.clamp(found.range.0, found.range.1);
        let Some(entering) = leg.share_of(edge).filter(|_| edge != before).map(|share| leg.orbit_at(share)) else {
            return Ok(());
        };
        let mut known = found
            .families
            .iter()
            .flat_map(|family| &family.stretches)
            .filter(|stretch| stretch.unstable == self.stretch.unstable)
            .flat_map(|stretch| &stretch.legs);
        match known
            .any(|known| known.share_of(edge).is_some_and(|share| self.are_alike(&known.orbit_at(share), &entering)))
        {
            true => Err(Mark { value: before, error: 0.0, cause: Cause::Range }),
            false => Ok(()),
        }
    }

    /// Whether two orbits at one value of the parameter are the same, as far as interpolation can tell.
    fn are_alike(&self, one: &Orbit, other: &Orbit) -> bool {
        let is_alike = |(i, scale): (usize, &f64)| {
            let (one, other) = (one.state_range(i), other.state_range(i));
            (one.0 - other.0).abs() + (one.1 - other.1).abs() <= 0.03 * (one.1 - one.0) + 1e-4 * scale
        };
        (one.period() / other.period() - 1.0).abs() < 0.005 && self.search.found.scales.iter().enumerate().all(is_alike)
    }

    pub fn check_bounds(&mut self) -> Result<(), Mark> {
        let period = self.last.member.orbit.period();
        self.shortest_period = self.shortest_period.min(period);
        let is_huge = |(i, scale): (usize, &f64)| {
            let (low, high) = self.last.member.orbit.state_range(i);
            high - low > UNBOUNDED * scale
        };
        if self.search.found.scales.iter().enumerate().any(is_huge) {
            return Err(self.give_up(Obstacle::UnboundedState));
        }
        if period > UNBOUNDED * self.shortest_period {
            return Err(self.give_up(Obstacle::UnboundedPeriod));
        }
        Ok(())
    }
}
