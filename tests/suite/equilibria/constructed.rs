//! Seeded models whose bifurcations are known by construction, and then hidden: the coordinates are
//! mixed and shifted, the states, the parameter and time are rescaled, and the lines are shuffled.
//!
//! `FOLDOUT_CASES=5000` tries more of them.

use super::{assert_points, diagram};

struct Dice(u64);

impl Dice {
    /// From `low` to `high`, both included.
    fn roll(&mut self, low: i64, high: i64) -> i64 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        low + ((self.0 >> 33) % (high - low + 1) as u64) as i64
    }

    fn chance(&mut self) -> bool {
        self.roll(0, 1) == 1
    }
}

/// Rates in the states u0, u1, … and the parameter q, whose range is [0, 1].
#[derive(Default)]
struct Plain {
    rates: Vec<String>,
    /// Kind, value in millionths, and the direction or criticality.
    points: Vec<(&'static str, i64, &'static str)>,
}

impl Plain {
    fn new(dice: &mut Dice) -> Self {
        let mut plain = Self::default();
        let centre = 1000 * dice.roll(200, 800);
        plain.add_shape(dice, centre);
        if dice.chance() {
            // Within 1% of the range of the other points, or anywhere.
            let onset =
                if dice.chance() { centre + 10 * dice.roll(-900, 900) + 3 } else { 1000 * dice.roll(50, 900) + 3 };
            plain.add_oscillator(dice, onset);
        }
        if dice.roll(0, 3) == 0 {
            // A neutral saddle at q = 0.4321.
            let k = plain.rates.len();
            plain.rates.extend([format!("(1 + q)*u{k}"), format!("-1.4321*u{}", k + 1)]);
        }
        for _ in 0..dice.roll(0, 3) {
            let k = plain.rates.len();
            plain.rates.push(format!("1e{}*(u{}/2 + u0^2/8 - u{k})", dice.roll(-2, 2), k - 1));
        }
        plain.points.sort_unstable_by_key(|point| point.1);
        plain
    }

    fn add_shape(&mut self, dice: &mut Dice, centre: i64) {
        let offset = format!("(q - {centre}e-6)");
        let (sign, direction) = if dice.chance() { ("-", "forward") } else { ("+", "backward") };
        let (rate, points) = match dice.roll(0, 3) {
            0 => {
                let s = dice.roll(1, 4);
                (
                    format!("{offset} + 3*({s}/10)^2*u0 - u0^3"),
                    vec![("fold", centre - 2000 * s.pow(3), ""), ("fold", centre + 2000 * s.pow(3), "")],
                )
            }
            1 => (format!("{offset}*u0 {sign} u0^3"), vec![("branch", centre, direction)]),
            2 => {
                let s = dice.roll(1, 8);
                (
                    format!("u0*({offset} + {s}/10*u0 - u0^2)"),
                    vec![("fold", centre - 2500 * s * s, ""), ("branch", centre, "")],
                )
            }
            _ => {
                let radius = [4000, 30_000, 150_000][dice.roll(0, 2) as usize];
                let rate = format!("(u0 + 1/2)*(({radius}e-6)^2 - (u0 - 1/2)^2 - {offset}^2)");
                (rate, vec![("fold", centre - radius, ""), ("fold", centre + radius, "")])
            }
        };
        self.rates.push(rate);
        self.points.extend(points);
    }

    /// Its only equilibrium is the origin, so each Hopf point lies on every branch and is listed once.
    fn add_oscillator(&mut self, dice: &mut Dice, onset: i64) {
        let (sign, criticality) = if dice.chance() { ("-", "supercritical") } else { ("+", "subcritical") };
        let mut growth = format!("(q - {onset}e-6)");
        self.points.push(("hopf", onset, criticality));
        if dice.chance() {
            let end = onset + 10 * dice.roll(20, 900);
            growth += &format!("*({end}e-6 - q)*4");
            self.points.push(("hopf", end, criticality));
        }
        let (x, y) = (format!("u{}", self.rates.len()), format!("u{}", self.rates.len() + 1));
        let (radial, omega) = (format!("({growth} {sign} ({x}^2 + {y}^2))"), dice.roll(3, 30));
        self.rates.extend([format!("{radial}*{x} - {omega}/10*{y}"), format!("{radial}*{y} + {omega}/10*{x}")]);
    }
}

/// A whole-number matrix and its inverse, built from shears.
fn mixing(dice: &mut Dice, n: usize) -> [Vec<Vec<i64>>; 2] {
    let identity: Vec<Vec<i64>> = (0..n).map(|i| (0..n).map(|j| i64::from(i == j)).collect()).collect();
    let (mut forward, mut inverse) = (identity.clone(), identity);
    for _ in 0..dice.roll(0, 2 * n as i64) {
        let (i, j, sign) =
            (dice.roll(0, n as i64 - 1) as usize, dice.roll(0, n as i64 - 1) as usize, 2 * dice.roll(0, 1) - 1);
        for k in (0..n).filter(|_| i != j) {
            forward[i][k] += sign * forward[j][k];
            inverse[k][j] -= sign * inverse[k][i];
        }
    }
    [forward, inverse]
}

/// The model in the states xᵢ = unitᵢ·(shiftᵢ + Σ forwardᵢⱼ·uⱼ) and the parameter p = 10^power·q.
fn hide(plain: &Plain, dice: &mut Dice, power: i64) -> String {
    let n = plain.rates.len();
    let [forward, inverse] = mixing(dice, n);
    let is_bounded = dice.roll(0, 3) > 0;
    let most_power = if is_bounded { 8 } else { 3 };
    let frames: Vec<(i64, i64)> =
        (0..n).map(|_| (dice.roll(-most_power, most_power), dice.roll(0, 1) * dice.roll(-3, 3))).collect();
    // An irrational clock keeps the results from being exact, and so tests the error estimates.
    let clock = format!("1e{}{}", dice.roll(-6, 6), if dice.chance() { "*sqrt(2)" } else { "" });
    let combine = |weights: &[i64], part: &dyn Fn(usize) -> String| {
        let terms: Vec<String> =
            (0..n).filter(|&j| weights[j] != 0).map(|j| format!("({})*{}", weights[j], part(j))).collect();
        terms.join(" + ")
    };
    let mut lines = vec!["p = 0".to_string(), format!("q = p/1e{power}")];
    for (i, &(unit, shift)) in frames.iter().enumerate() {
        lines.push(format!(
            "u{i} = {}",
            combine(&inverse[i], &|j| format!("(x{j}/1e{} - ({}))", frames[j].0, frames[j].1))
        ));
        lines.push(format!("g{i} = {}", plain.rates[i]));
        lines.push(format!("x{i}' = {clock}*1e{unit}*({})", combine(&forward[i], &|j| format!("g{j}"))));
        let reach = 2 * forward[i].iter().map(|weight| weight.abs()).sum::<i64>();
        lines.extend(is_bounded.then(|| format!("{}e{unit} <= x{i} <= {}e{unit}", shift - reach, shift + reach)));
    }
    for last in (1..lines.len()).rev() {
        lines.swap(last, dice.roll(0, last as i64) as usize);
    }
    lines.join("\n")
}

fn check(seed: u64) {
    let mut dice = Dice(seed.wrapping_mul(0x9e37_79b9_7f4a_7c15));
    let plain = Plain::new(&mut dice);
    let power = dice.roll(-9, 6);
    let scaled = |millionths: i64| format!("{millionths}e{}", power - 6).parse::<f64>().unwrap();
    let project = diagram(&hide(&plain, &mut dice, power), "p", [0.0, scaled(1_000_000)]);
    let expected: Vec<(&str, f64)> = plain.points.iter().map(|&(kind, value, _)| (kind, scaled(value))).collect();
    for (point, (kind, _, word)) in assert_points(&project, &expected, f64::EPSILON).iter().zip(&plain.points) {
        let field = if *kind == "hopf" { "criticality" } else { "direction" };
        assert!(word.is_empty() || point[field] == *word, "{point} is not {word} in\n{}", project.read("report.md"));
    }
}

#[test]
fn hidden_points_are_all_found_none_invented_and_their_errors_cover_them() {
    let cases = std::env::var("FOLDOUT_CASES").map_or(150, |count| count.parse().unwrap());
    let failed: Vec<u64> = (0..cases).filter(|&seed| std::panic::catch_unwind(|| check(seed)).is_err()).collect();
    assert!(failed.is_empty(), "these seeds failed: {failed:?}");
}
