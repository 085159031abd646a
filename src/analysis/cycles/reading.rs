//! What is read from each orbit while a family is followed.

use std::f64::consts::PI;

use super::family::Member;
use super::homoclinic_ends::HomoclinicEnd;
use super::multipliers::{FloquetSignature, Multipliers};
use super::solver::{SHALLOW, Solver};
use crate::numerics::collocation::{Crossing, Demand, Orbit};
use crate::numerics::continuation::Stepper;

/// The error at the mesh points while a family is followed, relative to the size of the orbit.
pub const MESH_TOLERANCE: f64 = 1e-8;

/// The most intervals that are added to a mesh for the sake of the multipliers alone.
const MOST_ADDED_INTERVALS: f64 = 100.0;
/// A component of the unit tangent along the parameter that is surely more than an error.
pub const CLEAR_SLOPE: f64 = 3e-8;
/// The same along something that repels strongly.
const CANARD_SLOPE: f64 = 1e-5;
const CANARD_GROWTH: f64 = 15.0; // The logarithm of the growth along an orbit from which it counts as a canard.
// The factor by which a step may raise the demand on the mesh, and the same if it seems to hold a bifurcation.
pub const MOST_COARSENING: [f64; 2] = [2.2, 1.5];
const COARSE_FOR_MULTIPLIERS: f64 = 2.5; // With a higher demand, it is the mesh that has lost the multipliers.
// Outside the plane, a trough deeper than this many powers of e magnifies the mesh's error in log |μ|, by so much for each.
const SHALLOW_TROUGH: f64 = 1e4;
const DEPTH_NOISE: f64 = 5e-6;
const NEAR_DOUBLING: f64 = 5.0; // Of |log μ|. Errors do not put a multiplier there twice running.
const NONLINEAR: f64 = 0.05; // The |log μ| from which a cycle has left the normal form of its Hopf point.

/// What is known of the orbit at the end of a step.
pub struct Reading {
    pub member: Member,
    pub multipliers: Option<Multipliers>,
    pub demand: Demand,
    pub crossings: Vec<Crossing>,
    /// Whether the orbit meets a switch away from the pins, which spoils the multipliers.
    pub is_loose: bool,
    /// The greatest demand that comes from the orbit's own accuracy.
    coarseness: f64,
    /// Whether the parameter stands still, as along a canard. Outside the plane the multipliers are
    /// then a balance of huge growth against huge decay, and are not to be trusted.
    pub stands_still: bool,
    pub is_stiff: bool,
    /// How fast the parameter moves along the unit tangent, relative to its size.
    pub slope: f64,
}

impl Reading {
    /// Reads the stepper's current point, at which the equations were last linearised.
    pub fn take(
        solver: &mut Solver,
        stepper: &Stepper,
        shape: &Orbit,
        homoclinic: &HomoclinicEnd,
        stood_still: bool,
    ) -> Self {
        let member = Member::of(shape, stepper.current());
        let slope = member.tangent.parameter().abs() / solver.size(member.orbit.parameter());
        let tolerance = homoclinic.mesh_tolerance(MESH_TOLERANCE / solver.strictness);
        let problem = &mut solver.problem;
        let floquet = problem.floquet(&member.orbit, false);
        let mut demand = Demand::of(&member.orbit, problem.scales(), tolerance);
        let noise = match () {
            _ if homoclinic.is_lingering() => 10.0 * CLEAR_SLOPE,
            _ if floquet.growth > CANARD_GROWTH => CANARD_SLOPE,
            _ => CLEAR_SLOPE,
        };
        let stands_still = shape.chart.dimension() > 2 && slope < if stood_still { 10.0 * noise } else { noise };
        let coarseness = demand.worst();
        let is_affordable =
            floquet.parts.iter().sum::<f64>() < MOST_ADDED_INTERVALS + 2.0 * demand.0.iter().sum::<f64>();
        demand.include(if is_affordable && !stands_still { &floquet.parts } else { &floquet.essential_parts });
        let crossings = problem.crossings(&member.orbit, SHALLOW);
        let is_loose = crossings.as_ref().is_none_or(|all| !all.iter().all(|crossing| shape.is_pinned_at(crossing)));
        Self {
            member,
            multipliers: floquet.exponents.filter(|_| !is_loose).map(Multipliers),
            demand,
            crossings: crossings.unwrap_or_default(),
            is_loose,
            coarseness,
            stands_still,
            is_stiff: floquet.is_stiff,
            slope,
        }
    }

    /// Whether this orbit has left the mesh behind that suited the one `before`.
    pub fn is_too_coarse(&self, before: &Self) -> bool {
        let lost_multipliers = self.multipliers.is_none() && before.signature().is_some() && !self.stands_still;
        // Outside the plane, a mesh that is left behind can feign a bifurcation.
        let has_changed = self.member.orbit.chart.dimension() > 2
            && self
                .signature()
                .zip(before.signature())
                .is_some_and(|(now, then)| !now.matches_but_for_sign(then) || self.is_rising() != before.is_rising());
        self.coarseness > MOST_COARSENING[usize::from(has_changed)] * before.coarseness.max(1.0)
            || lost_multipliers && self.demand.worst() > COARSE_FOR_MULTIPLIERS
    }

    /// Whether the parameter is rising, if its slope is clear of the errors that stiff intervals leave in it. In the
    /// plane it is not asked for, as the multiplier is reliable even where the slope is noise.
    pub fn is_rising(&self) -> Option<bool> {
        let noise = if self.is_stiff { CANARD_SLOPE } else { 0.0 };
        let is_clear = self.member.orbit.chart.dimension() > 2 && !self.stands_still && self.slope > noise;
        is_clear.then(|| self.member.tangent.parameter() > 0.0)
    }

    /// Whether its largest multiplier is near −1, as the reliable one `before` was. A period doubling needs no turn of
    /// the parameter, so that stays reliable although the parameter stands still.
    pub fn carries_on_towards_doubling(&self, before: &Self) -> bool {
        let is_near = |reading: &Self| {
            reading.multipliers.as_ref().is_some_and(|all| all.0[0].im == PI && all.0[0].re.abs() < NEAR_DOUBLING)
        };
        before.signature().is_some() && is_near(before) && is_near(self)
    }

    /// Whether the largest multiplier seems to lie below −1, be it reliable or not.
    pub fn is_twisted(&self) -> bool {
        self.multipliers.as_ref().is_some_and(|multipliers| multipliers.0[0].re > 0.0 && multipliers.0[0].im == PI)
    }

    /// False for a small cycle near a Hopf point, which only changes its size.
    pub fn is_nonlinear(&self) -> bool {
        self.multipliers.as_ref().is_none_or(|multipliers| multipliers.margin() > NONLINEAR)
    }

    /// The logarithm of the positive multiplier that is nearest to 1.
    pub fn nearest_to_one(&self) -> Option<f64> {
        let positive = self.multipliers.as_ref()?.0.iter().filter(|exponent| exponent.im == 0.0);
        positive.map(|exponent| exponent.re).min_by(|a, b| a.abs().total_cmp(&b.abs()))
    }

    pub fn signature(&self) -> Option<FloquetSignature> {
        let orbit = &self.member.orbit;
        let is_clear = |multipliers: &&Multipliers| {
            orbit.chart.dimension() == 2
                || multipliers.margin() > DEPTH_NOISE * (orbit.logarithmic_swing() - SHALLOW_TROUGH)
        };
        self.multipliers.as_ref().filter(|_| !self.stands_still).filter(is_clear)?.signature(self.is_stiff)
    }
}
