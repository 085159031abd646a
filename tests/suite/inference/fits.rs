//! Unless another source is named, the expected values are from SciPy: `least_squares` or Nelder–Mead on `odeint`.

use serde_json::Value as Json;

use super::{at, block, verdicts};
use crate::support::{Project, assert_close};

const IN_BED: [&str; 14] = ["3", "8", "26", "76", "225", "298", "258", "233", "189", "128", "68", "29", "14", "4"];
const SCHOOL: &str = "beta = 1\ngamma = 0.5\nN = 763\nS' = -beta*S*I/N\nI' = beta*S*I/N - gamma*I\nS, I >= 0";
const RANGES: &str = "from: {S: 762, I: 1}\nvary: {beta: [0.1, 10], gamma: [0.01, 5]}";

pub fn fitted(model: &str, data: &str, options: &str, after: &str) -> Project {
    let blocks =
        [block("model", model), block("data d", "file: d.csv"), block("fit f", &format!("data: d\n{options}"))];
    let project = Project::with_report(&(blocks.concat() + after));
    project.write("d.csv", data);
    project
}

pub fn daily(counts: &[&str]) -> String {
    counts.iter().zip(1..).fold("t,y\n".into(), |rows, (count, day)| format!("{rows}{day},{count}\n"))
}

pub fn influenza() -> String {
    daily(&IN_BED)
}

#[track_caller]
pub fn assert_fit(fit: &Json, relative: f64, expected: &[(&str, f64)]) {
    expected.iter().for_each(|(path, value)| assert_close(at(fit, path), *value, relative));
}

#[test]
fn least_squares_with_intervals_that_another_directive_uses() {
    let run = block("simulate run", "set: f.best\nfrom: {S: 762, I: 1}\nuntil: 14");
    let after = run + "`{claim} f.best.beta/f.best.gamma = 3.764180`";
    let project = fitted(SCHOOL, &influenza(), &format!("match: {{I: y}}\n{RANGES}\nlabel: fig-fit"), &after);
    let expected = [
        ("/best/beta", 1.669226),
        ("/best/gamma", 0.4434502),
        ("/standard_error/beta", 0.02570994),
        ("/standard_error/gamma", 0.01556957),
        ("/interval/beta/0", 1.615766),
        ("/interval/beta/1", 1.724938),
        ("/interval/gamma/0", 0.411757),
        ("/interval/gamma/1", 0.478913),
        ("/rss", 4121.941483),
        ("/aic", 14.0 * ((std::f64::consts::TAU * 4121.941483 / 14.0).ln() + 1.0) + 6.0),
    ];
    assert_fit(&project.eval("f"), 1e-6, &expected);
    assert_eq!(project.eval("[f.identifiable.beta, f.at_bound.beta]"), serde_json::json!([true, false]));
    // From the first integral.
    let threshold = 763.0 / 3.764180;
    assert_close(project.number("run.max.I"), 763.0 - threshold * (1.0 + f64::ln(762.0 / threshold)), 1e-6);
    assert_eq!(verdicts(&project, &[]), ["agrees by search"]);
    assert!(verdicts(&project, &["-P", "N=1526"])[0].starts_with("not-applicable"));
    assert_close(project.number("with(f.best.beta, N = 1526)"), 2.0 * 1.669226, 1e-6);
    project.run(&["build", "report.md"]).succeeds();
    assert!(project.read("site/figures/report/fig-fit.csv").contains("95% band"));
}

#[test]
fn the_other_kinds_of_noise() {
    let fit = |noise| fitted(SCHOOL, &influenza(), &format!("match: {{I: y}}\n{RANGES}\nnoise: {noise}"), "").eval("f");
    let poisson = [
        ("/best/gamma", 0.4761165),
        ("/standard_error/beta", 0.0158934),
        ("/interval/beta/0", 1.659748),
        ("/interval/gamma/1", 0.498071),
        ("/log_likelihood", -76.28907697),
        ("/aic", 156.578154),
    ];
    assert_fit(&fit("poisson"), 2e-6, &poisson);
    let overdispersed = [
        ("/best/beta", 1.7266413),
        ("/dispersion", 11.973954),
        ("/interval/beta/0", 1.6416335),
        ("/interval/beta/1", 1.8215553),
        ("/aic", 127.670027),
    ];
    assert_fit(&fit("negative-binomial"), 1e-6, &overdispersed);
    let proportional = [
        ("/best/gamma", 0.6017944),
        ("/standard_error/beta", 0.05423349),
        ("/rss", 2.31855366),
        ("/log_likelihood", -61.868351),
    ];
    assert_fit(&fit("lognormal"), 1e-6, &proportional);
}

/// BoxBOD and Misra1a of NIST's Statistical Reference Datasets.
#[test]
fn nist_certified_digits_can_be_claimed() {
    let misra = "77.6,10.07 114.9,14.73 141.1,17.94 190.8,23.93 239.9,29.61 289,35.18 332.8,40.02 378.4,44.82 \
        434.8,50.76 477.3,55.05 536.8,61.01 593.1,66.4 689.1,75.47 760,81.78";
    for (rows, certified) in [
        ("1,109 2,149 3,149 5,191 7,213 10,224", "213.80940889 12.354515176 0.54723748542 0.10455993237 1168.0088766"),
        (misra, "238.94212918 2.7070075241 5.5015643181e-4 7.2668688436e-6 0.12455138894"),
    ] {
        let fields = ["best.b1", "standard_error.b1", "best.b2", "standard_error.b2", "rss"];
        let claim = |(field, value)| format!("`{{claim}} f.{field} = {value}`\n");
        let claims: String = fields.iter().zip(certified.split(' ')).map(claim).collect();
        let options = "from: {y: 0}\nmatch: {y: y}\nvary: {b1: [1, 1000], b2: [0, 10]}";
        let project =
            fitted("b1 = 1\nb2 = 1\ny' = b2*(b1 - y)", &format!("t,y\n{}", rows.replace(' ', "\n")), options, &claims);
        assert_eq!(verdicts(&project, &[]), ["agrees by search"; 5]);
    }
}

#[test]
fn dates_in_any_order_with_missing_values_and_a_heading_as_typed() {
    let row = |day: usize| {
        let date = if day < 10 { format!("1978-01-{}", 22 + day) } else { format!("1978-02-0{}", day - 9) };
        format!("{date},{}\n", [(2, "NA"), (8, "")].iter().find(|gap| gap.0 == day).map_or(IN_BED[day], |gap| gap.1))
    };
    let data = format!("Date,In bed (boys)\n{}", (0..14).rev().map(row).collect::<String>());
    let project = fitted(SCHOOL, &data, &format!("match: {{I: In bed (boys)}}\nstart: 1978-01-21\n{RANGES}"), "");
    let expected =
        [("/best/beta", 1.6872211), ("/standard_error/gamma", 0.01676349), ("/rss", 3212.67208), ("/count", 12.0)];
    assert_fit(&project.eval("f"), 1e-6, &expected);
}

#[test]
fn counts_for_each_interval() {
    let cases = daily(&["2", "11", "25", "88", "170", "201", "131", "60", "21", "12", "4", "2"]);
    for series in ["-change(S)", "integral(beta*S*I/N)", "beta*integral(S*I)/N"] {
        let project = fitted(SCHOOL, &cases, &format!("match:\n  {series}: y\nnoise: poisson\n{RANGES}"), "");
        let expected = [("/best/beta", 1.4214476), ("/best/gamma", 0.1898659), ("/log_likelihood", -31.8994124)];
        assert_fit(&project.eval("f"), 1e-6, &expected);
    }
}

#[test]
fn mistakes_are_named() {
    let usual = format!("match: {{I: y}}\n{RANGES}");
    for (data, options, message) in [
        (influenza(), RANGES.to_string(), "the option `match` is missing"),
        (influenza(), format!("match: {{I: cases}}\n{RANGES}"), "there is no column `cases`"),
        (influenza(), format!("match: {{J: y}}\n{RANGES}"), "unknown name `J`"),
        (influenza(), format!("{usual}\nnoise: gauss"), "not one of the choices"),
        (influenza(), usual.replace("gamma:", "I:"), "is a state"),
        (influenza(), usual.replace("[0.1, 10]", "1"), "a range has two ends"),
        (influenza(), format!("{usual}\nstart: 3"), "before the start"),
        (influenza().replace("t,y", "day,y"), usual.clone(), "no column of times"),
        (daily(&["3", "8"]), usual.clone(), "more data than parameters"),
        (daily(&["3", "0", "9"]), format!("{usual}\nnoise: lognormal"), "row 2"),
        (daily(&["3", "-1", "9"]), format!("{usual}\nnoise: poisson"), "row 2"),
        (daily(&["3", "8", "many"]), usual.clone(), "row 3"),
        (influenza(), format!("match: {{I - 1000: y}}\n{RANGES}\nnoise: poisson"), "not positive"),
        (influenza(), format!("match: {{sqrt(-I): y}}\n{RANGES}"), "cannot be solved"),
    ] {
        fitted(SCHOOL, &data, &options, "").run(&["check", "report.md"]).fails_with(&[message, "report.md:"]);
    }
}
