//! Quasi-random points, quantiles, and the remainders of Stirling's series.

use std::f64::consts::{FRAC_PI_2, SQRT_2, TAU};

use super::roots::bracketed;

/// How many points and dimensions the sequence has.
pub const MOST_POINTS: usize = 1 << 16;
pub const MOST_DIMENSIONS: usize = sobol_burley::NUM_DIMENSIONS as usize;

/// From here on, six terms of Stirling's series leave less than rounding.
const ASYMPTOTIC: f64 = 12.0;
/// B₂ₙ/2n, from the Bernoulli numbers.
const STIRLING: [f64; 6] = [1.0 / 12.0, -1.0 / 120.0, 1.0 / 252.0, -1.0 / 240.0, 1.0 / 132.0, -691.0 / 32760.0];

/// A coordinate, strictly between 0 and 1, of a point of Sobol's sequence with Owen's scrambling (Burley 2020).
/// Each block of 2ᵏ points that starts at a multiple of 2ᵏ is evenly spread by itself.
pub fn quasi_random(point: usize, dimension: usize) -> f64 {
    const SEED: u32 = 1;
    f64::from(sobol_burley::sample(point as u32, dimension as u32, SEED)) + 0.5 * f64::from(f32::EPSILON)
}

/// The standard normal distribution's, by Halley's method from Abramowitz and Stegun's 26.2.22.
pub fn normal_quantile(probability: f64) -> f64 {
    let tail = probability.min(1.0 - probability);
    let t = (-2.0 * libm::log(tail)).sqrt();
    let mut z = t - (2.30753 + 0.27061 * t) / (1.0 + t * (0.99229 + 0.04481 * t));
    for _ in 0..2 {
        let newton = (0.5 * libm::erfc(z / SQRT_2) - tail) * TAU.sqrt() * libm::exp(0.5 * z * z);
        z += newton / (1.0 - 0.5 * z * newton);
    }
    z.copysign(probability - 0.5)
}

/// The t for which Student's distribution has this probability between −t and t. Abramowitz and Stegun's 26.7.3.
pub fn student_half_width(probability: f64, degrees_of_freedom: usize) -> f64 {
    let is_odd = degrees_of_freedom % 2 == 1;
    let within = |angle: f64| {
        let (sin, cos) = libm::sincos(angle);
        let (mut term, mut sum) = (if is_odd { sin * cos } else { sin }, 0.0);
        for power in (usize::from(is_odd)..degrees_of_freedom - 1).step_by(2) {
            sum += term;
            term *= cos * cos * (power + 1) as f64 / (power + 2) as f64;
        }
        if is_odd { (angle + sum) / FRAC_PI_2 } else { sum }
    };
    let miss = |angle| Some(within(angle) - probability);
    let angle = bracketed(miss, (0.0, -probability), (FRAC_PI_2, 1.0 - probability), 0.0);
    angle.map_or(f64::NAN, libm::tan) * (degrees_of_freedom as f64).sqrt()
}

/// ln Γ(x) − (x − ½) ln x + x − ½ ln 2π, which is zero at infinity.
pub fn stirling_remainder(x: f64) -> f64 {
    if x < ASYMPTOTIC {
        return libm::lgamma(x) - (x - 0.5) * libm::log(x) + x - 0.5 * libm::log(TAU);
    }
    STIRLING.iter().enumerate().rfold(0.0, |sum, (n, term)| sum / (x * x) + term / (2 * n + 1) as f64) / x
}

/// ψ(x) − ln x, where ψ is the digamma function.
pub fn digamma_remainder(x: f64) -> f64 {
    let (mut far, mut passed) = (x, 0.0);
    while far < ASYMPTOTIC {
        (far, passed) = (far + 1.0, passed + 1.0 / far);
    }
    libm::log(far / x) - passed - 0.5 / far - STIRLING.iter().rfold(0.0, |sum, term| (sum + term) / (far * far))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// From mpmath.
    #[test]
    fn quantiles_and_remainders_match_the_tables() {
        for (found, expected) in [
            (normal_quantile(0.975), 1.959_963_984_540_054),
            (normal_quantile(1e-7), -5.199_337_582_192_817),
            (student_half_width(0.95, 1), 12.706_204_736_174_705),
            (student_half_width(0.95, 5), 2.570_581_835_636_315),
            (student_half_width(0.95, 12), 2.178_812_829_667_228),
            (stirling_remainder(1.0), 0.081_061_466_795_327_26),
            (stirling_remainder(20.0), 0.004_166_319_691_996_922),
            (digamma_remainder(1.0), -0.577_215_664_901_532_9),
        ] {
            assert!((found / expected - 1.0).abs() < 1e-13, "{found} is not {expected}");
        }
    }
}
