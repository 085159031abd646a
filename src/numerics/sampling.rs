//! Sampling a curve until it is smooth to the eye.

use super::thinning::from_segment;

const TOLERANCE: f64 = 4e-4; // How far a chord may stray from the curve, as a share of the curve's usual extent.
const MOST_POINTS: usize = 20_000; // Bounds the work on a curve that is rough at every scale.
const OUTLIERS: usize = 25; // One value in so many is left out at each end of the usual extent, as a pole would set it.
const FLAT: f64 = 1e-3; // If a smaller share of the extent is then left, the curve is a spike, and all of it counts.
const VISIBLE_JUMP: f64 = 0.02; // A shorter gap is drawn closed.
const LOPSIDED: f64 = 0.1; // At a jump, one half has less than this share of the length, however short the part is.
const STEEP_HALVINGS: u32 = 8; // After no more than these, a steep part cannot be told from a jump.

type Point = [f64; 2];

/// Points of the curve as its argument runs from 0 to 1: `parts` equal parts, each halved at most
/// `halvings` times. A point of NaN stands at each jump and pole. `f` is given many arguments at once.
pub fn curve<E>(
    mut f: impl FnMut(&[f64]) -> Result<Vec<Point>, E>,
    log_axes: [bool; 2],
    parts: usize,
    halvings: u32,
) -> Result<Vec<Point>, E> {
    let mut at = |shares: Vec<f64>| Ok(shares.iter().copied().zip(f(&shares)?).collect::<Vec<(f64, Point)>>());
    let first = at((0..=parts).map(|part| part as f64 / parts as f64).collect())?;
    let position = |point: Point| [0, 1].map(|axis| if log_axes[axis] { libm::log(point[axis]) } else { point[axis] });
    let usual = [0, 1].map(|axis| {
        let mut values: Vec<f64> =
            first.iter().map(|(_, point)| position(*point)[axis]).filter(|value| value.is_finite()).collect();
        values.sort_by(f64::total_cmp);
        let ends = |trim: usize| values.get(trim).map_or([0.0; 2], |low| [*low, values[values.len() - 1 - trim]]);
        [ends(0), ends(values.len() / OUTLIERS)]
    });
    let extent = usual
        .map(|[[least, most], [low, high]]| if high - low > FLAT * (most - least) { high - low } else { most - least });
    let scaled = |point: Point| [0, 1].map(|axis| position(point)[axis] / extent[axis].max(f64::MIN_POSITIVE));
    let is_defined = |point: Point| point[0].is_finite() && point[1].is_finite();

    let mut pending: Vec<_> = first.windows(2).map(|pair| (pair[0], pair[1])).collect();
    let mut points = first.clone();
    for depth in 0..=halvings {
        let middles = at(pending.iter().map(|(from, to)| (from.0 + to.0) / 2.0).collect())?;
        let has_room = points.len() + 3 * middles.len() < MOST_POINTS;
        for ((from, to), middle) in std::mem::take(&mut pending).into_iter().zip(middles) {
            let [a, m, b] = [from.1, middle.1, to.1].map(scaled);
            let length = |a: Point, b: Point| libm::hypot(a[0] - b[0], a[1] - b[1]);
            let is_lopsided = length(a, b) > VISIBLE_JUMP && length(a, m).min(length(m, b)) < LOPSIDED * length(a, b);
            let is_rough = match [a, m, b].map(is_defined) {
                [true, true, true] => is_lopsided || from_segment(m, a, b) > TOLERANCE,
                [false, false, false] => false,
                _ => true,
            };
            if is_rough && depth < halvings && has_room {
                pending.extend([(from, middle), (middle, to)]);
            }
            let overshoots = length(a, m).max(length(m, b)) > length(a, b).max(VISIBLE_JUMP);
            let is_jump = overshoots || is_lopsided && halvings > STEEP_HALVINGS;
            let is_broken = depth == halvings && is_defined(a) && is_defined(b) && is_jump;
            points.push((middle.0, if is_broken { [f64::NAN; 2] } else { middle.1 }));
        }
    }
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    Ok(points.into_iter().map(|(_, point)| point).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn breaks(f: fn(f64) -> f64) -> Vec<f64> {
        let at = |xs: &[f64]| Ok::<_, ()>(xs.iter().map(|x| [*x, f(*x)]).collect());
        let points = curve(at, [false; 2], 160, 12).unwrap();
        points.windows(2).filter(|pair| pair[1][1].is_nan() && !pair[0][1].is_nan()).map(|pair| pair[0][0]).collect()
    }

    #[test]
    fn jumps_and_poles_break_a_curve_but_steep_parts_do_not() {
        for found in [breaks(|x| (x - 0.333).signum()), breaks(|x| 1.0 / (x - 0.333))] {
            assert!(!found.is_empty() && found.iter().all(|x| (x - 0.333).abs() < 1e-5), "{found:?}");
        }
        assert_eq!(breaks(|x| (2000.0 * (x - 0.333)).tanh()), [0.0; 0]);
    }
}
