//! False minima, and parameters that the data do not determine.

use serde_json::json;

use super::fits::{assert_fit, fitted, influenza};
use super::{at, warnings};
use crate::support::assert_close;

/// A function at evenly spaced times, with a fixed scatter of this width.
fn sampled(count: u32, step: f64, scatter: f64, truth: impl Fn(f64) -> f64) -> String {
    let row = |index: u32| {
        let (time, noise) = (f64::from(index) * step, f64::from(index * index * 7919 % 1009) / 1009.0 - 0.5);
        format!("{time},{}\n", truth(time) + scatter * noise)
    };
    format!("t,y\n{}", (1..=count).map(row).collect::<String>())
}

#[test]
fn a_frequency_is_found_among_dozens_of_false_minima() {
    for frequency in [0.7, 7.3] {
        let data = sampled(120, 0.25, 0.0, |t| 2.0 * (frequency * t).cos());
        let options = "from: {x: a, v: 0}\nmatch: {x: y}\nvary: {w: [0.1, 12], a: [0, 10]}";
        let fit = fitted("w = 1\na = 1\nx' = v\nv' = -w^2*x", &data, options, "").eval("f");
        assert_fit(&fit, 1e-9, &[("/best/w", frequency), ("/best/a", 2.0), ("/interval/w/0", frequency)]);
        assert_eq!(fit["identifiable"], json!({"w": true, "a": true}));
    }
}

/// The pelts, in thousands, that the Hudson's Bay Company bought from 1900 to 1920. The optimum is SciPy's.
#[test]
fn two_series_and_their_starts() {
    let hare = "30 47.2 70.2 77.4 36.3 20.6 18.1 21.4 22 25.4 27.1 40.3 57 76.6 52.3 19.5 11.2 7.6 14.6 16.2 24.7";
    let lynx = "4 6.1 9.8 35.2 59.4 41.7 19 13 8.3 9.1 7.4 8 12.3 19.5 45.7 51.1 29.7 15.8 9.7 10.1 8.6";
    let rows = (1900..)
        .zip(hare.split(' ').zip(lynx.split(' ')))
        .map(|(year, (hare, lynx))| format!("{year},{hare},{lynx}\n"));
    let model = "a = 1\nb = 1\nc = 1\nd = 1\nH0 = 1\nL0 = 1\nH' = a*H - b*H*L\nL' = d*H*L - c*L\nH, L >= 0\nL(0) = L0";
    let options = "time: year\nstart: 1900\nfrom: {H: H0}\nmatch: {H: hare, L: lynx}\n\
        vary: {a: [0.01, 5], b: [0.001, 1], c: [0.01, 5], d: [0.001, 1], H0: [1, 100], L0: [1, 100]}";
    let project = fitted(model, &format!("year,hare,lynx\n{}", rows.collect::<String>()), options, "");
    let expected =
        [("/rss", 594.74456), ("/best/a", 0.481199), ("/best/L0", 3.861866), ("/standard_error/H0", 1.576951)];
    assert_fit(&project.eval("f"), 1e-6, &expected);
}

/// (b, k, n) → (b/c, k/c, c·n) changes nothing. The reduced problem was solved with SciPy.
#[test]
fn a_symmetry_leaves_only_products_determined() {
    let model = "b = 0.002\ng = 0.45\nk = 1\nn = 1\nS' = -b*S*I\nI' = b*S*I - g*I\nreported = k*I\nS, I >= 0";
    let options = "from: {S: 762*n, I: n}\nmatch: {reported: y}\nvary: {b: [1e-4, 0.1], g: [0.01, 5], k: [0.1, 10], n: [0.1, 10]}";
    let project = fitted(model, &influenza(), options, "");
    let fit = project.eval("f");
    assert_eq!(fit["identifiable"], json!({"b": false, "g": true, "k": false, "n": false}));
    assert!(fit["standard_error"]["k"].is_null() && fit["interval"]["b"] == json!([null, null]), "{fit}");
    assert_fit(&fit, 1e-5, &[("/rss", 3742.16345), ("/best/g", 0.53606)]);
    assert_close(at(&fit, "/standard_error/g"), 0.1211, 5e-4);
    assert_close(at(&fit, "/best/k") * at(&fit, "/best/n"), 1.21748, 1e-5);
    assert!(warnings(&project).contains("do not determine `b`, `k`, `n`"));
}

#[test]
fn an_estimate_on_its_bound_says_so() {
    let model = "beta = 1\ngamma = 0.5\nS' = -beta*S*I/763\nI' = beta*S*I/763 - gamma*I";
    let options = "from: {S: 762, I: 1}\nmatch: {I: y}\nvary: {beta: [0.1, 1.6], gamma: [0, 5]}";
    let project = fitted(model, &influenza(), options, "");
    let fit = project.eval("f");
    // SciPy's, with β held at 1.6.
    assert_fit(&fit, 1e-7, &[("/best/beta", 1.6), ("/best/gamma", 0.42866296), ("/rss", 6886.25623)]);
    assert_eq!(
        [&fit["at_bound"]["beta"], &fit["identifiable"]["beta"], &fit["identifiable"]["gamma"]],
        [true, false, true]
    );
    assert!(fit["standard_error"]["beta"].is_null() && fit["interval"]["beta"][1].is_null(), "{fit}");
    assert!(warnings(&project).contains("`beta` lies on its upper bound"));
}

#[test]
fn a_rate_is_found_beside_a_plateau_in_a_range_of_either_sign() {
    let data = sampled(6, 1.0, 0.0, |t| 1.0 - (-0.6 * t).exp());
    for (sign, range, rate) in [("", "[-1e4, 1e4]", 0.6), ("-", "[-1e5, -1e-3]", -0.6), ("1e9*", "[0, 1]", 6e-10)] {
        let options = format!("from: {{y: 0}}\nmatch: {{y: y}}\nvary: {{k: {range}}}");
        assert_close(
            fitted(&format!("k = 1\ny' = {sign}k*(1 - y)"), &data, &options, "").number("f.best.k"),
            rate,
            1e-9,
        );
    }
}

/// With the means k·t at t = 1 to 4, −2 log L is 20k, and the threshold is χ²'s 3.841459.
#[test]
fn no_cases_at_all_bound_a_rate_from_above() {
    let options = "from: {y: 0}\nmatch: {y: y}\nvary: {k: [0, 10]}\nnoise: poisson";
    let project = fitted("k = 1\ny' = k", &sampled(4, 1.0, 0.0, |_| 0.0), options, "");
    assert_close(project.number("f.interval.k[2]"), 3.841459 / 20.0, 1e-6);
}

#[test]
fn a_straight_line_does_not_show_where_it_will_level_off() {
    let options = "from: {y: 0}\nmatch: {y: y}\nvary: {top: [1, 1000], rate: [1e-6, 10]}";
    let project =
        fitted("top = 1\nrate = 1\ny' = rate*(top - y)", &sampled(8, 1.0, 0.4, |t| t - 0.004 * t * t), options, "");
    let fit = project.eval("f");
    assert_eq!(fit["identifiable"], json!({"top": false, "rate": false}));
    assert!(fit["interval"]["top"][0].is_number() && fit["interval"]["top"][1].is_null(), "{fit}");
}

/// Absorption and elimination can be swapped, if the dose is scaled by their ratio.
#[test]
fn rates_that_can_be_swapped_get_an_interval_over_both() {
    let data = sampled(12, 1.0, 0.1, |t| 12.0 * ((-0.2 * t).exp() - (-1.2 * t).exp()));
    let options = "from: {G: dose, C: 0}\nmatch: {C: y}\nvary: {ka: [0.01, 10], ke: [0.01, 10], dose: [0.1, 1000]}";
    let project = fitted("ka = 1\nke = 1\ndose = 1\nG' = -ka*G\nC' = ka*G - ke*C", &data, options, "");
    let fit = project.eval("f");
    assert_eq!(fit["identifiable"]["ka"], false);
    assert_fit(&fit, 0.1, &[("/interval/ka/0", 0.2), ("/interval/ka/1", 1.2)]);
    assert!(warnings(&project).contains("separate"));
}

#[test]
fn the_time_of_a_switch_is_fitted() {
    let data = sampled(12, 1.0, 0.0, |t| (0.3 * t.min(5.4) - 0.2 * (t - 5.4).max(0.0)).exp());
    let vary = "from: {x: 1}\nmatch: {x: y}\nvary: {T: [0, 12], later: [-1, 1]}";
    for (rate, schedule) in [("if(t < T, r, later)", ""), ("r", "\nschedule: [{t: T, r: later}]")] {
        let model = format!("r = 0.3\nlater = 0\nT = 1\nx' = {rate}*x");
        let fit = fitted(&model, &data, &format!("{vary}{schedule}"), "").eval("f");
        assert_fit(&fit, 1e-9, &[("/best/T", 5.4), ("/best/later", -0.2)]);
    }
}
