//! Bifurcations known by construction, hidden by rescaling, mixing and reordering.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::{assert_points, diagram};

/// Rates in the states x, y, u, v and the parameter m, with r = x² + y².
struct Construction {
    rates: &'static [&'static str],
    range: [f64; 2],
    points: &'static [(&'static str, f64)],
}

const CIRCLE: [&str; 2] = ["(m - r)*x - y", "(m - r)*y + x"];

/// The cycles r = 1 ± √(1 + m).
const FOLD: Construction = Construction {
    rates: &["(m + 2*r - r^2)*x - y", "(m + 2*r - r^2)*y + x"],
    range: [-2.0, 1.0],
    points: &[("cycle-fold", -1.0)],
};

/// Across the cycle r = m, a second oscillation grows at the rate r − 0.7.
const TORUS: Construction = Construction {
    rates: &[CIRCLE[0], CIRCLE[1], "(r - 0.7)*u - 1.3*v", "(r - 0.7)*v + 1.3*u"],
    range: [-1.0, 2.0],
    points: &[("torus", 0.7)],
};

/// In a frame that turns half as fast as the cycle, (u, v) grows at the rates −0.9 ± √r.
const DOUBLING: Construction = Construction {
    rates: &[CIRCLE[0], CIRCLE[1], "(x - 0.9 - u^2 - v^2)*u + (y - 0.5)*v", "(y + 0.5)*u - (x + 0.9 + u^2 + v^2)*v"],
    range: [-1.0, 2.0],
    points: &[("period-doubling", 0.81)],
};

const PITCHFORK: Construction = Construction {
    rates: &[CIRCLE[0], CIRCLE[1], "(r - 0.6 - u^2)*u"],
    range: [-1.0, 2.0],
    points: &[("cycle-branch", 0.6)],
};

/// At m = 0.5 the loop y² = x²(1 − x) is invariant, and the origin has eigenvalues 0.7 and −1.3.
const HOMOCLINIC: Construction = Construction {
    rates: &[
        "-0.3*x + y + 0.3*x^2 + (m - 0.5)*x*(2 - 3*x)",
        "x - 0.3*y - 1.5*x^2 + 0.45*x*y - 2*(m - 0.5)*y",
        "x^2 - 2*u",
    ],
    range: [0.35, 0.65],
    points: &[("homoclinic", 0.5)],
};

#[derive(Debug)]
struct Disguise {
    /// Powers of ten for the units of the states, of time and of the parameter.
    states: [i32; 4],
    time: i32,
    parameter: i32,
    /// Each adds a multiple of one state to another.
    shears: Vec<(usize, usize, i32)>,
    order: Vec<usize>,
}

fn disguises() -> impl Strategy<Value = Disguise> {
    let shears = prop::collection::vec((0..4usize, 0..4usize, prop::sample::select(vec![-1, 1])), 0..4);
    (prop::array::uniform4(-6..7), -4..5, -8..9, shears, Just(vec![0, 1, 2, 3]).prop_shuffle())
        .prop_map(|(states, time, parameter, shears, order)| Disguise { states, time, parameter, shears, order })
}

fn check(construction: &Construction, disguise: &Disguise) {
    let n = construction.rates.len();
    // The typed states are `mixing` times the plain ones, in their own units.
    let identity: [[i32; 4]; 4] = std::array::from_fn(|i| std::array::from_fn(|k| i32::from(i == k)));
    let (mut mixing, mut inverse) = (identity, identity);
    for (to, from, factor) in disguise.shears.iter().map(|&(to, from, factor)| (to % n, from % n, factor)) {
        for k in (0..n).filter(|_| to != from) {
            mixing[to][k] += factor * mixing[from][k];
            inverse[k][from] -= factor * inverse[k][to];
        }
    }
    let sum = |row: &[i32; 4], term: &dyn Fn(usize) -> String| {
        let terms: Vec<String> =
            (0..n).filter(|&k| row[k] != 0).map(|k| format!("({})*({})", row[k], term(k))).collect();
        terms.join(" + ")
    };
    let mut lines = vec![format!("p = 0; m = p/1e{}; r = x^2 + y^2", disguise.parameter)];
    for i in disguise.order.iter().copied().filter(|&i| i < n) {
        let (unit, reach) = (disguise.states[i], 3 * mixing[i].iter().map(|entry| entry.abs()).sum::<i32>());
        lines.push(format!(
            "{} = {}",
            ["x", "y", "u", "v"][i],
            sum(&inverse[i], &|k| format!("X{k}/1e{}", disguise.states[k]))
        ));
        lines.push(format!(
            "X{i}' = 1e{}*({})",
            unit + disguise.time,
            sum(&mixing[i], &|k| construction.rates[k].into())
        ));
        lines.push(format!("-{reach}e{unit} <= X{i} <= {reach}e{unit}"));
    }
    let unit = 10f64.powi(disguise.parameter);
    let expected: Vec<_> = construction.points.iter().map(|&(kind, value)| (kind, value * unit)).collect();
    assert_points(&diagram(&lines.join(";"), "p", construction.range.map(|end| end * unit), ""), &expected, 1e-15);
}

proptest! {
    #![proptest_config(Config {
        cases: std::env::var("PROPTEST_CASES").map_or(8, |cases| cases.parse().unwrap()),
        max_shrink_iters: 0,
        rng_seed: RngSeed::Fixed(1883),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn a_fold_is_found_in_any_disguise(disguise in disguises()) {
        check(&FOLD, &disguise);
    }

    #[test]
    fn a_torus_point_is_found_in_any_disguise(disguise in disguises()) {
        check(&TORUS, &disguise);
    }

    #[test]
    fn a_period_doubling_is_found_in_any_disguise(disguise in disguises()) {
        check(&DOUBLING, &disguise);
    }

    #[test]
    fn a_pitchfork_is_found_in_any_disguise(disguise in disguises()) {
        check(&PITCHFORK, &disguise);
    }

    #[test]
    fn a_homoclinic_orbit_is_found_in_any_disguise(disguise in disguises()) {
        check(&HOMOCLINIC, &disguise);
    }
}
