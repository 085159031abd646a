//! Between steps: moves the last orbit to a better mesh, or to better coordinates.

use super::axes::Circumstances;
use super::catalogue::Catalogue;
use super::family::{Breakpoint, Cause, Member, Obstacle};
use super::homoclinic_ends::HomoclinicEnd;
use super::multipliers::Multipliers;
use super::reading::Reading;
use super::solver::{Solver, tolerance_for};
use crate::numerics::collocation::{Crossing, Demand, Orbit};
use crate::numerics::continuation::Stepper;
use crate::numerics::linear::dot;

const MOST_INTERVALS: usize = 800; // While a family is followed; refinement may halve them further.
pub const MOST_ROUNDS: usize = 4; // Each cuts an interval into at most six, so these refine a thousandfold.
// The parts that the worst interval asks for: above which the mesh is renewed, renewed again, and useless.
const COARSE: [f64; 3] = [1.2, 1.5, 2.0];
const WASTEFUL: f64 = 0.7; // A mesh is also renewed if this share of its intervals would do.
const MOST_ROUND_INTERVALS: usize = 8; // An orbit that needs more is no longer near an ellipse.
const DRIFTING: [f64; 2] = [0.5, 0.3]; // The share of the tangent that makes a mesh rigid, and that keeps it so.
const NUDGE: f64 = 1e-5; // Along a unit tangent, for a derivative by differences.
// In a stiff model:
const DELICATE: [f64; 2] = [0.02, 0.3]; // the slope of the parameter and the |log μ| below which errors are measured;
const HARMLESS: f64 = 3e-3; // the share of either that they may be, leaving room for a step to coarsen the mesh;
const STEP: f64 = 0.03; // the length of a short step, over which that slope is seen;
const NOISE: [f64; 2] = [1e-8, 1e-5]; // the errors that always pass;
const OF_WAY: [f64; 2] = [0.03, 3e-11]; // unless they pass this share of an offshoot's way so far, and rounding;
const HALVING: f64 = 2048.0; // the strictness that keeps a halved mesh from growing back, 2¹¹, and twice is the most;
const RELAXING: f64 = 4.0; // and the factor by which it falls in a step that has no need of it.

pub struct Remesher<'r, 'a> {
    pub catalogue: &'r mut Catalogue<'a>,
    pub stepper: &'r mut Stepper,
    pub last: &'r mut Reading,
    pub homoclinic: &'r HomoclinicEnd,
    pub reached: &'r mut [[f64; 2]],
    pub origin: Breakpoint,
}

/// The mesh that an orbit asks for passes the limit, and its present one may be of no use.
pub struct TooFine {
    pub is_useless: bool,
}

/// The places of a new mesh, unless the present one will do. Rounds of renewal count from zero.
pub fn better_cuts(
    orbit: &Orbit,
    demand: &Demand,
    crossings: &[Crossing],
    round: usize,
) -> Result<Option<Vec<f64>>, TooFine> {
    let cuts = demand.cuts(orbit);
    let is_wasteful = round == 0 && (cuts.len() as f64) < WASTEFUL * orbit.intervals() as f64;
    if demand.worst() < COARSE[round.min(1)] && !is_wasteful && orbit.fits(crossings) {
        Ok(None)
    } else if cuts.len() > MOST_INTERVALS.min(orbit.chart.most_intervals() / 2) {
        Err(TooFine { is_useless: demand.worst() >= COARSE[2] })
    } else {
        Ok(Some(cuts))
    }
}

impl Member {
    /// A small round cycle that drifts by many times its size is best followed on a rigid mesh.
    pub fn suits_rigid_mesh(&self, weights: &[f64], was_rigid: bool) -> bool {
        let Self { orbit, tangent } = self;
        let drift = |i: usize| (weights[i] * tangent.values(i).sum::<f64>()).powi(2) / orbit.values(0).count() as f64;
        orbit.intervals() <= MOST_ROUND_INTERVALS
            && (0..orbit.chart.dimension()).map(drift).sum::<f64>() > DRIFTING[usize::from(was_rigid)]
    }
}

impl Remesher<'_, '_> {
    pub fn adapt(&mut self) -> Result<(), Obstacle> {
        let orbit = &self.last.member.orbit;
        self.catalogue.solver.problem.reference.widen(orbit);
        orbit.extend_ranges(self.reached);
        self.catalogue.solver.measure_near(Some(orbit));
        self.rechart();
        self.choose_rigidity();
        for round in 0..MOST_ROUNDS {
            let Reading { member: Member { orbit, tangent }, demand, crossings, .. } = &*self.last;
            let fits = orbit.fits(crossings);
            let cuts = match better_cuts(orbit, demand, crossings, round) {
                Ok(Some(cuts)) => cuts,
                Ok(None) => break,
                Err(TooFine { is_useless }) => {
                    let was_strict = std::mem::replace(&mut self.catalogue.solver.strictness, 1.0) > 1.0;
                    return if is_useless && !was_strict { Err(Obstacle::MeshLimit) } else { Ok(()) };
                }
            };
            if !self.move_to(orbit.remeshed(tangent, cuts, crossings)) {
                let Reading { member: Member { orbit, tangent }, demand, crossings, .. } = &*self.last;
                let will_do = demand.worst() < COARSE[0] && fits;
                if will_do || !self.move_to(orbit.remeshed(tangent, demand.splits(), crossings)) {
                    break;
                }
            }
        }
        for _ in 0..MOST_ROUNDS {
            if !self.halve_if_misleading() {
                break;
            }
        }
        Ok(())
    }

    /// On stiff intervals Gauss's method loses half its order, and the demand does not show it. That matters
    /// where the parameter nearly turns or a multiplier is near the unit circle, so there the error is measured.
    fn halve_if_misleading(&mut self) -> bool {
        let (Reading { member, multipliers, slope, is_stiff, .. }, solver) = (&*self.last, &mut self.catalogue.solver);
        let margin = multipliers.as_ref().map(Multipliers::margin).filter(|&margin| margin < DELICATE[1]);
        if !is_stiff || *slope > DELICATE[0] && margin.is_none() || self.homoclinic.has_estimate() {
            solver.strictness = (solver.strictness / RELAXING).max(1.0);
            return false;
        }
        let (orbit, tangent) = member.orbit.halved(&member.tangent);
        let has_room = solver.strictness <= HALVING && 2 * orbit.intervals() < MOST_INTERVALS;
        let Some(finer) =
            has_room.then(|| solver.correct(&Member { orbit, tangent }, tolerance_for(&member.orbit))).flatten()
        else {
            solver.strictness = (solver.strictness / RELAXING).max(1.0);
            return false;
        };
        let shift = (finer.orbit.parameter() - member.orbit.parameter()).abs() / solver.size(finer.orbit.parameter());
        let margins = margin.and_then(|margin| Some((margin, solver.multipliers(&finer.orbit)?.margin())));
        let of_multiplier = margins.map_or(0.0, |(rough, fine)| (rough - fine).abs() / (HARMLESS * fine).max(NOISE[1]));
        let way = (member.orbit.parameter() - self.origin.value).abs() / solver.size(self.origin.value);
        let is_offshoot = matches!(self.origin.cause, Cause::Point(_));
        let noise = if is_offshoot { (OF_WAY[0] * way).clamp(OF_WAY[1], NOISE[0]) } else { NOISE[0] };
        let excess = of_multiplier.max(shift / (HARMLESS * STEP * slope).max(noise));
        if excess <= 1.0 {
            solver.strictness = (solver.strictness / if excess * RELAXING < 1.0 { RELAXING } else { 1.0 }).max(1.0);
            return false;
        }
        solver.strictness *= HALVING;
        self.move_to((finer.orbit, finer.tangent))
    }

    fn move_to(&mut self, (orbit, tangent): (Orbit, Orbit)) -> bool {
        let solver = &mut self.catalogue.solver;
        solver.prepare(&orbit);
        let mut converged = self.stepper.resume(&mut solver.problem, &orbit.z, &tangent.z);
        // Where a pin comes or goes, the tangent is mostly a sliding of the mesh, which does not tell the way.
        if converged && orbit.chart.pins.len() != self.last.member.orbit.chart.pins.len() {
            let moved = Member::of(&orbit, self.stepper.current());
            if dot(&drift(solver, &self.last.member), &drift(solver, &moved)) < 0.0 {
                let Member { orbit, tangent } = moved.scaled(-1.0);
                converged = self.stepper.resume(&mut solver.problem, &orbit.z, &tangent.z);
            }
        }
        if converged {
            let mut reading = Reading::take(solver, self.stepper, &orbit, self.homoclinic, self.last.stands_still);
            reading.stands_still &= !reading.carries_on_towards_doubling(self.last);
            *self.last = reading;
        }
        converged
    }

    fn choose_rigidity(&mut self) {
        let (Member { orbit, tangent }, was_rigid) = (&self.last.member, self.catalogue.solver.problem.is_rigid);
        let is_rigid = self.last.member.suits_rigid_mesh(self.stepper.weights(), was_rigid);
        self.catalogue.solver.problem.is_rigid = is_rigid;
        if is_rigid != was_rigid && !self.move_to((orbit.clone(), tangent.clone())) {
            self.catalogue.solver.problem.is_rigid = was_rigid;
        }
    }

    fn rechart(&mut self) {
        let circumstances = Circumstances {
            reached: self.reached,
            nearest_to_one: self.last.nearest_to_one(),
            is_near_saddle: self.homoclinic.has_estimate(),
        };
        let solver = &mut self.catalogue.solver;
        let widest = solver.problem.reference.widest.clone();
        if let Some(Member { orbit, tangent }) = solver.on_better_axes(&self.last.member, &circumstances)
            && !self.move_to((orbit, tangent))
        {
            self.catalogue.solver.problem.reference.widest = widest;
        }
    }
}

/// How the parameter and each coordinate's variance change along the tangent: the same on any mesh.
fn drift(solver: &Solver, member: &Member) -> Vec<f64> {
    let [behind, ahead] = [-NUDGE, NUDGE].map(|distance| member.advanced(distance).orbit);
    let scales = solver.problem.scales().iter().enumerate();
    let variances = scales.map(|(i, scale)| (ahead.variance(i) - behind.variance(i)) / (scale * scale));
    variances.chain([(ahead.parameter() - behind.parameter()) / solver.size(ahead.parameter())]).collect()
}
