//! Sample points at every scale of a range. They are short decimals, so that what is rational stays exact.

use crate::sort::Sort;
use crate::value::{Number, rational};

/// How closely a range is sampled towards its ends and towards zero.
#[derive(Clone, Copy)]
pub struct Ladder {
    pub per_decade: usize,
    /// The least distance from an end, as a share of that end.
    pub nearest_end: f64,
    /// The least distance from zero, as a share of the range's width or of 1, whichever is less.
    pub nearest_zero: f64,
}

/// A longer ladder has fewer rungs in each decade.
const MOST_DECADES: f64 = 30.0;
/// The first rung, as a share of the width. It keeps them all off round numbers, where a formula may have a pole.
const FIRST_RUNG: f64 = 0.137;
/// A rung may move by this share of its distance from its anchor, to become a short decimal.
const SLACK: f64 = 0.002;

impl Ladder {
    /// For a formula, which is cheap.
    pub const FINE: Self = Self { per_decade: 4, nearest_end: 1e-12, nearest_zero: 1e-15 };

    /// Points inside the range, the coarse ones first.
    pub fn rungs(self, low: f64, high: f64) -> Vec<Number> {
        let width = high - low;
        let mut anchors = vec![(low, 1.0), (high, -1.0)];
        if low < 0.0 && high > 0.0 {
            anchors.extend([(0.0, 1.0), (0.0, -1.0)]);
        }
        let mut rungs: Vec<(f64, f64)> = Vec::new();
        for (anchor, direction) in anchors {
            let nearest =
                if anchor == 0.0 { self.nearest_zero * width.min(1.0) } else { self.nearest_end * anchor.abs() };
            let (first, decades) =
                (FIRST_RUNG * width, libm::log10(FIRST_RUNG * width) - libm::log10(nearest.max(f64::MIN_POSITIVE)));
            let step = (decades / MOST_DECADES).max(1.0) / self.per_decade as f64;
            let depths = (0..).map(|rung| f64::from(rung) * step).take_while(|depth| *depth <= decades);
            let distances = depths.map(|depth| libm::exp10(libm::log10(first) - depth));
            rungs.extend(distances.map(|distance| (distance, anchor + direction * distance)));
        }
        rungs.retain(|(distance, at)| low < at - SLACK * distance && at + SLACK * distance < high);
        rungs.order_by(|a, b| b.0.total_cmp(&a.0));
        rungs.into_iter().map(|(distance, at)| decimal_near(at, SLACK * distance)).collect()
    }
}

/// The shortest decimal within `slack` of a float, or else the float itself as a fraction.
pub fn decimal_near(value: f64, slack: f64) -> Number {
    let decimals = (0..=f64::DIGITS as usize).filter_map(|digits| Number::parse(&format!("{value:.digits$e}")));
    let mut near = decimals.filter(|decimal| (decimal.value - value).abs() <= slack);
    near.next().or_else(|| rational::from_f64(value).map(Number::exact)).unwrap_or(Number::UNDEFINED)
}

/// A short decimal well inside the range between two floats.
pub fn decimal_between(a: f64, b: f64) -> Number {
    decimal_near(a.midpoint(b), (b - a).abs() / 16.0)
}
