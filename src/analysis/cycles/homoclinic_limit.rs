//! How far the parameter is from its limit, as the period T grows without bound. Kuznetsov (2004), chapter 6.
//!
//! Near a homoclinic orbit it converges as exp(−λT), where λ is the saddle's slowest rate, so
//! |dp/dT|/λ bounds what is left. An orbit that passes several saddles shares T among them, so its
//! rate must be observed; and where a heteroclinic cycle persists, it is only a power of T.

use super::family::Member;
use super::saddles::Saddle;

pub const MARGIN: f64 = 0.9; // The share of the saddle's rate that is counted on, as a resonance slows convergence.
const NOISE: f64 = 2e-6; // On the working mesh, errors alone can move the parameter this fast along the unit tangent.
const LEAST_POWER: f64 = 1.2; // dp/dT is taken to fall at least as this power of T; at 1 the remainder would diverge.
const SAFETY: f64 = 3.0; // On each estimate of the remainder, as the laws hold only in the limit.
const LONGEST_TAIL: f64 = 50.0; // Past this λT the law would have ended all motion, so any that is left obeys another.
const WORTH_SHIFTING: f64 = 0.1; // An extrapolated limit is used only if it gains a digit.

/// An estimate of the limit from one cycle and those before it.
#[derive(Clone)]
pub struct Estimate {
    pub member: Member,
    pub saddles: Vec<Saddle>,
    pub period: f64,
    /// What to add to the cycle's parameter, and the relative error then left.
    pub shift: f64,
    pub error: f64,
    /// A bound on |dp/dT| from here on.
    envelope: f64,
    /// The mean of dp/dT over the last step, and the period in its middle.
    chord: Option<(f64, f64)>,
    /// The limit if dp/dT falls as a power of T, and how much that moved in the last step.
    extrapolated: f64,
    drift: f64,
}

impl Estimate {
    /// The parameter is of about the given size.
    pub fn new(member: &Member, saddles: Vec<Saddle>, size: f64, before: Option<&Self>) -> Self {
        let Member { orbit, tangent } = member;
        let (value, period, growth) = (orbit.parameter(), orbit.period(), orbit.period_derivative(tangent));
        let (derivative, is_noise) = (tangent.parameter() / growth, tangent.parameter().abs() < NOISE * size);
        let rate = saddles.iter().map(|saddle| saddle.determining().re.abs()).fold(f64::INFINITY, f64::min);
        let spirals = saddles.iter().any(|saddle| saddle.determining().im != 0.0);
        let envelope = match before.map(|before| before.envelope * libm::exp(-MARGIN * rate * (period - before.period)))
        {
            None => derivative.abs().max(NOISE * size / growth),
            Some(decayed) if is_noise && saddles.len() == 1 => decayed,
            Some(decayed) if spirals => derivative.abs().max(decayed),
            Some(_) => derivative.abs(),
        };
        let mut estimate = Self {
            member: member.clone(),
            saddles,
            period,
            shift: 0.0,
            error: SAFETY * envelope * rate.recip().max(period / LONGEST_TAIL),
            envelope,
            chord: before.map(|before| {
                ((value - before.member.orbit.parameter()) / (period - before.period), (period * before.period).sqrt())
            }),
            extrapolated: value,
            drift: f64::INFINITY,
        };
        if estimate.saddles.len() > 1 {
            // As slow a convergence as is ever met, until the last steps show otherwise.
            estimate.error = estimate.error.max(SAFETY * period * derivative.abs() / (LEAST_POWER - 1.0));
            before.filter(|_| !spirals).inspect(|before| estimate.observe(before, rate, is_noise));
        }
        estimate.error /= size;
        estimate
    }

    /// Judges by how the parameter has converged in the last steps. The mesh is by now so fine that
    /// its changes are more exact than the tangent.
    fn observe(&mut self, before: &Self, rate: f64, is_noise: bool) {
        let (Some((earlier, then)), Some((chord, now))) = (before.chord, self.chord) else { return };
        let fastest = rate * self.period / self.saddles.len() as f64;
        let power = (libm::log(earlier / chord) / libm::log(now / then)).max(0.0).min(fastest).max(LEAST_POWER);
        let remainder = self.period * chord * libm::pow(now / self.period, power) / (power - 1.0);
        self.extrapolated += remainder;
        self.error = if is_noise { SAFETY * remainder.abs() } else { self.error.max(SAFETY * remainder.abs()) };
        if power > LEAST_POWER {
            self.drift = (self.extrapolated - before.extrapolated).abs();
            let error = SAFETY * self.drift.max(before.drift) * (self.period / (self.period - before.period)).max(1.0);
            if error < WORTH_SHIFTING * self.error {
                (self.shift, self.error) = (remainder, error);
            }
        }
    }
}
