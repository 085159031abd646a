//! How long a step along a family may be, so that it skips nothing of interest.

use super::catalogue::Catalogue;
use super::family::Member;
use super::homoclinic_ends::HomoclinicEnd;
use super::multipliers::Multipliers;
use super::reading::Reading;
use super::saddles::SlowPassages;
use crate::numerics::collocation::Orbit;
use crate::numerics::continuation::{Stepper, may_hide_zeros, safe_step, sag};
use crate::numerics::eigen::eigenvalues;
use crate::numerics::linear::{largest, square_part};

// The most that one step may change. Beyond these, pairs of folds are skipped or the mesh is left behind.
const MOST_RESHAPING: f64 = 0.4; // Of the orbit, relative to its size.
const MOST_GROWTH: f64 = 0.3; // Of the logarithm of its size, once it is no longer small.
const MOST_SHRINKING: f64 = 0.6; // The same for a small one, so that it does not pass through its Hopf point.
const MOST_STRETCHING: f64 = 1.2; // Of the logarithm of an interval's duration.
const MOST_WINDING: f64 = 1.5; // In radians round a saddle-focus: less than the π between two folds.

const WATCHED: f64 = 5.0; // A multiplier with a larger log |μ| is too far from the unit circle to limit the step.
const SHORTEST_FOR_MULTIPLIERS: f64 = 0.01; // Otherwise steps would shrink without end at each true crossing.
const WATCHED_AFTERWARDS: f64 = 8.0; // The same bound on log |μ|, for looking back over a step.
const LEAP: f64 = 4.0; // A change of log |μ| by this much more than was foreseen may hide a crossing.
const NEAR_TURN: f64 = 0.1; // The parameter nearly turns if its slope falls to this share of that at the ends.
const WATCHED_AT_TURNS: f64 = 3.0; // That counts only while some log |μ| is below this,
const EVEN_SLOPES: f64 = 10.0; // or the slopes at the ends differ by less than this factor, unlike an exponential's,
const LEAST_SLOPE: f64 = 1e-6; // and the slope stands clear of the errors of the working mesh.
const SLOW: f64 = 0.3; // The share of its greatest speed below which an orbit may be passing a saddle-focus.
const MOST_DECAY: f64 = 25.0; // A spiral that decays by e to this power in a period leaves no trace in doubles.

/// The multipliers one step before the last cycle, and the length of that step.
pub type History = (Multipliers, f64);

impl Member {
    /// The reciprocal of the longest step that the change of the orbit itself allows.
    pub fn rate_of_change(&self, weights: &[f64], is_nonlinear: bool) -> f64 {
        let (reshaping, growth) = self.shape_change(weights);
        let resizing = if is_nonlinear { growth.abs() / MOST_GROWTH } else { -growth / MOST_SHRINKING };
        let stretching = largest(&self.tangent.log_durations().collect::<Vec<_>>()) / MOST_STRETCHING;
        (reshaping / MOST_RESHAPING).max(resizing).max(stretching)
    }
}

pub fn longest_step(
    catalogue: &mut Catalogue,
    last: &Reading,
    earlier: Option<&History>,
    homoclinic: &HomoclinicEnd,
    weights: &[f64],
) -> f64 {
    let (orbit, tangent) = (&last.member.orbit, &last.member.tangent);
    let is_resolved = orbit.chart.dimension() > 2 && !last.stands_still && !homoclinic.is_near();
    let winding = if is_resolved { winding(catalogue, orbit) } else { 0.0 };
    let rates = [
        last.member.rate_of_change(weights, last.is_nonlinear()),
        tangent.parameter().abs() / catalogue.longest_change(orbit.parameter()),
        orbit.period_derivative(tangent).abs() / homoclinic.longest_lengthening().min(MOST_WINDING / winding),
    ];
    let mut longest = rates.into_iter().fold(0.0, f64::max).recip();
    if let (Some(now), Some((before, length))) = (&last.multipliers, earlier)
        && last.signature().is_some()
        && !homoclinic.is_near()
    {
        for (now, before) in now.0.iter().zip(&before.0).filter(|(now, _)| now.re.abs() < WATCHED) {
            longest = longest.min(safe_step(before.re, now.re, *length).max(SHORTEST_FOR_MULTIPLIERS));
        }
    }
    longest
}

/// How fast the flow spirals where the orbit is slowest. A family whose period grows there has two
/// folds for each further turn of the spiral (Glendinning and Sparrow 1984).
fn winding(catalogue: &mut Catalogue, orbit: &Orbit) -> f64 {
    let passages = SlowPassages::of(catalogue.domain.system, orbit, catalogue.solver.typical(), SLOW);
    let Some(place) = passages.places.first() else { return 0.0 };
    let mut jacobian = vec![0.0; place.len() * (place.len() + 1)];
    catalogue.domain.system.jacobian(&[place, &[orbit.parameter()][..]].concat(), &mut jacobian);
    let values = eigenvalues(&square_part(&jacobian, place.len())).unwrap_or_default();
    let spirals = values.iter().filter(|value| value.re.abs() < (2.0 * value.im).min(MOST_DECAY / orbit.period()));
    spirals.map(|value| value.im).fold(0.0, f64::max)
}

/// Whether the orbit's size has changed by nearly twice what was foreseen.
pub fn has_outgrown(from: &Reading, to: &Reading, stepper: &Stepper) -> bool {
    let size = |orbit: &Orbit| -> f64 {
        (0..orbit.chart.dimension()).map(|i| orbit.coordinate_swing(i) * stepper.weights()[i]).sum()
    };
    from.is_nonlinear() && libm::log(size(&to.member.orbit) / size(&from.member.orbit)).abs() > 1.8 * MOST_GROWTH
}

/// Whether two bifurcations that undo each other may lie within the step: the parameter nearly turns,
/// or a multiplier beside the unit circle bends towards it, or leaps.
pub fn may_have_dipped(earlier: Option<&History>, from: &Reading, to: &Reading, stepper: &Stepper, size: f64) -> bool {
    let (Some(last), Some(new), length) = (&from.multipliers, &to.multipliers, stepper.length()) else { return false };
    let (previous, current, index) = (stepper.previous(), stepper.current(), to.member.orbit.z.len() - 1);
    let (start, end, chord) =
        (previous.tangent[index], current.tangent[index], (current.z[index] - previous.z[index]) / length);
    let slope =
        |share: f64| start + share * (end - start) + share * (1.0 - share) * (6.0 * chord - 3.0 * (start + end));
    let least = start.abs().min(end.abs());
    let is_watched =
        last.margin().min(new.margin()) < WATCHED_AT_TURNS || start.abs().max(end.abs()) < EVEN_SLOPES * least;
    let is_clear = start * end > 0.0 && least > LEAST_SLOPE * size && is_watched;
    if is_clear && (1..8).any(|eighth| slope(eighth as f64 / 8.0) * start.signum() < NEAR_TURN * least) {
        return true;
    }
    let Some((earlier, gap)) = earlier else { return false };
    let unstable = last.0.iter().filter(|exponent| exponent.re > 0.0).count();
    (unstable.saturating_sub(1)..last.0.len().min(unstable + 1)).any(|index| {
        let [earlier, last, new] = [earlier, last, new].map(|multipliers| multipliers.0[index].re);
        let has_leapt = (new - last - (last - earlier) * length / gap).abs() > LEAP + 2.0 * last.abs();
        let dips = (last - earlier) * last < 0.0 && may_hide_zeros(last, new, sag([earlier, last, new], *gap, length));
        last.abs() < WATCHED_AFTERWARDS && (has_leapt || dips)
    })
}
