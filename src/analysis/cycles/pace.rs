//! Between steps: the mesh, the coordinates, and how long the next step may be.

use super::family::{Member, Obstacle};
use super::saddles::Lingering;
use super::walk::Walk;
use crate::numerics::collocation::Orbit;
use crate::numerics::eigen::eigenvalues;
use crate::numerics::linear::{largest, square_part};

/// The most intervals of a mesh while a family is followed.
const MOST_INTERVALS: usize = 800;
/// The most that the logarithm of an orbit's size should change in a step, once it is no longer small.
const MOST_GROWTH: f64 = 0.3;
/// A positive state is held as its logarithm once its greatest value is this many times its least.
const WIDE_RATIO: f64 = 10.0;

impl Walk<'_, '_> {
    /// Moves the last orbit to a better mesh or better coordinates, if there are any.
    pub fn adapt(&mut self) -> Result<(), Obstacle> {
        const MOST_ROUNDS: usize = 4;
        let orbit = &self.last.member.orbit;
        for (i, widest) in self.search.solver.problem.reference.widest.iter_mut().enumerate() {
            let (low, high) = orbit.coordinate_range(i);
            *widest = widest.max(high - low);
            self.peaks[i] = self.peaks[i].max(orbit.chart.state(i, high));
        }
        self.rechart();
        self.choose_rigidity();
        for round in 0..MOST_ROUNDS {
            let (Member { orbit, tangent }, demand) = (&self.last.member, &self.last.demand);
            let cuts = demand.cuts(orbit);
            let is_wasteful = round == 0 && 10 * cuts.len() < 7 * orbit.intervals();
            if demand.worst() < if round == 0 { 1.2 } else { 1.5 } && !is_wasteful {
                break;
            }
            if cuts.len() > MOST_INTERVALS.min(orbit.chart.most_intervals() / 2) {
                return if demand.worst() < 2.0 { Ok(()) } else { Err(Obstacle::MeshLimit) };
            }
            let (orbit, tangent) = orbit.remeshed(tangent, &cuts);
            if !self.move_to(&orbit, &tangent) {
                let (orbit, tangent) =
                    self.last.member.orbit.remeshed(&self.last.member.tangent, &self.last.demand.splits());
                if self.last.demand.worst() < 1.2 || !self.move_to(&orbit, &tangent) {
                    break;
                }
            }
        }
        Ok(())
    }

    fn move_to(&mut self, orbit: &Orbit, tangent: &Orbit) -> bool {
        self.search.solver.prepare(orbit);
        let converged = self.tracer.resume(&mut self.search.solver.problem, &orbit.z, &tangent.z);
        if converged {
            self.last = self.read(orbit);
        }
        converged
    }

    /// A small round cycle that drifts by many times its size is best followed on a rigid mesh.
    fn choose_rigidity(&mut self) {
        const MOST_ROUND_INTERVALS: usize = 8;
        let Member { orbit, tangent } = &self.last.member;
        let (was_rigid, count) = (self.search.solver.problem.is_rigid, orbit.values(0).count() as f64);
        let drift = |i: usize| (self.tracer.weights()[i] * tangent.values(i).sum::<f64>()).powi(2) / count;
        let share: f64 = (0..self.peaks.len()).map(drift).sum();
        let is_rigid = orbit.intervals() <= MOST_ROUND_INTERVALS && share > if was_rigid { 0.3 } else { 0.5 };
        if is_rigid != was_rigid {
            self.search.solver.problem.is_rigid = is_rigid;
            let Member { orbit, tangent } = self.last.member.clone();
            if !self.move_to(&orbit, &tangent) {
                self.search.solver.problem.is_rigid = was_rigid;
            }
        }
    }

    /// A logarithm suits a state that spans a wide range and cannot cross zero. It does not suit
    /// one that is dying out altogether, as the family would never reach the point where it does.
    fn rechart(&mut self) {
        let (orbit, search) = (&self.last.member.orbit, &mut *self.search);
        let should_change = |i: &usize| {
            let ((low, high), is_logarithmic) = (orbit.state_range(*i), orbit.chart.logarithmic[*i]);
            let is_wide =
                is_logarithmic || low > 0.0 && high > WIDE_RATIO * low && high > 1e-14 * search.found.scales[*i];
            let suits = is_wide && high > 1e-3 * self.peaks[*i] && search.flow.keeps_positive(orbit, *i);
            // At a saddle, a state that merely follows others to zero has no digits worth keeping.
            (suits && !(self.limits.has_estimate() && search.flow.is_fed(orbit, *i))) != is_logarithmic
        };
        let changing: Vec<usize> = (0..self.peaks.len()).filter(should_change).collect();
        if changing.is_empty() {
            return;
        }
        let Member { mut orbit, mut tangent } = self.last.member.clone();
        let widest = &mut self.search.solver.problem.reference.widest;
        let before = widest.clone();
        for i in changing {
            widest[i] =
                if orbit.chart.logarithmic[i] { (30.0 * orbit.state_range(i).1).min(self.peaks[i]) } else { 0.0 };
            orbit.toggle_logarithm(&mut tangent, i);
        }
        if !self.move_to(&orbit, &tangent) {
            self.search.solver.problem.reference.widest = before;
        }
    }

    /// Shortens the next step so that it can skip nothing of interest.
    pub fn bound_step(&mut self) {
        let winding = self.winding();
        let Member { orbit, tangent } = &self.last.member;
        let (reshaping, growth) = self.shape_change();
        let stretches: Vec<f64> = tangent.log_durations().collect();
        let rates = [
            reshaping / 0.4,
            growth.abs()
                / if self.last.is_nonlinear() {
                    MOST_GROWTH
                } else if growth < 0.0 {
                    0.6
                } else {
                    f64::INFINITY
                },
            largest(&stretches) / 1.2,
            tangent.parameter().abs() / self.search.longest_change(orbit.parameter()),
            orbit.period_slope(tangent).abs() / self.limits.longest_lengthening().min(1.5 / winding),
            self.approach_of_multipliers().min(100.0),
        ];
        self.tracer.step = self.tracer.step.min(rates.into_iter().fold(0.0, f64::max).recip());
    }

    /// Whether the orbit's size has changed by much more than `bound_step` foresaw.
    pub fn has_outgrown(&self, orbit: &Orbit) -> bool {
        let size = |orbit: &Orbit| -> f64 {
            let swing = |i: usize| orbit.coordinate_range(i).1 - orbit.coordinate_range(i).0;
            (0..orbit.chart.dimension()).map(|i| swing(i) * self.tracer.weights()[i]).sum()
        };
        self.last.is_nonlinear() && (size(orbit) / size(&self.last.member.orbit)).ln().abs() > 1.8 * MOST_GROWTH
    }

    /// How fast the flow spirals where the orbit is slowest. A family whose period grows there
    /// turns twice with each further turn of the spiral, and a step must not skip them.
    fn winding(&mut self) -> f64 {
        let orbit = &self.last.member.orbit;
        if orbit.chart.dimension() == 2 || self.last.stands_still || self.limits.is_near() {
            return 0.0;
        }
        let lingering = Lingering::of(&mut self.search.flow, orbit, &self.search.found.scales, 0.3);
        let Some(place) = lingering.places.first() else { return 0.0 };
        let mut jacobian = vec![0.0; place.len() * (place.len() + 1)];
        self.search.flow.system.jacobian(&[place, &[orbit.parameter()][..]].concat(), &mut jacobian);
        let values = eigenvalues(&square_part(&jacobian, place.len())).unwrap_or_default();
        values
            .iter()
            .filter(|value| value.re.abs() < (2.0 * value.im).min(25.0 / orbit.period()))
            .map(|value| value.im)
            .fold(0.0, f64::max)
    }

    /// Along the tangent, leaving aside a shift of the whole orbit: how fast the orbit changes,
    /// and how fast the logarithm of its size does.
    pub fn shape_change(&self) -> (f64, f64) {
        let Member { orbit, tangent } = &self.last.member;
        let (mut size, mut change, mut growth) = (0.0, 0.0, 0.0);
        let count = orbit.values(0).count() as f64;
        for (i, weight) in self.tracer.weights()[..orbit.chart.dimension()].iter().enumerate() {
            let [centre, drift] = [orbit, tangent].map(|source| source.values(i).sum::<f64>() / count);
            for (value, slope) in orbit.values(i).zip(tangent.values(i)) {
                let (value, slope) = (weight * (value - centre), weight * (slope - drift));
                (size, change, growth) = (size + value * value, change + slope * slope, growth + value * slope);
            }
        }
        (change.sqrt(), growth / size)
    }

    /// The reciprocal of a step that would carry a multiplier just over the unit circle. One that
    /// dips across and back is so approached in ever shorter steps, and cannot be missed.
    fn approach_of_multipliers(&self) -> f64 {
        let (Some(now), Some((before, length))) = (&self.last.spectrum, &self.earlier) else { return 0.0 };
        let near = now.0.iter().zip(&before.0).filter(|(now, _)| now.re.abs() < 5.0);
        let rates = near.map(|(now, before)| (before.re - now.re) / (1.5 * length * now.re));
        if self.last.signature().is_some() && !self.limits.is_near() { rates.fold(0.0, f64::max) } else { 0.0 }
    }
}
