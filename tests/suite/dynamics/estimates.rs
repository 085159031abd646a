//! The truth lies within the error estimate, on seeded linear models whose solutions have closed forms.

use std::f64::consts::PI;

use super::simulations::simulation;
use crate::random::Random;

const CASES: u64 = 40;
const TIMES: usize = 8;

struct Case {
    model: String,
    /// The states x and y at a time, from the closed form.
    truth: Box<dyn Fn(f64) -> [f64; 2]>,
    /// The share of the solution's size that the estimate may reach.
    widest: f64,
}

fn assert_covered(case: impl Fn(&mut Random, f64) -> Case) {
    for seed in 0..CASES {
        let mut random = Random(seed);
        let until = random.magnitude(1.0, 1000.0);
        let Case { model, truth, widest } = case(&mut random, until);
        let times: Vec<f64> = (1..TIMES).map(|_| random.between(0.0, until)).chain([until]).collect();
        let project = simulation(&model, &format!("until: {until}; at: {times:?}"));
        let reads = (1..=TIMES).flat_map(|row| ["x", "y"].map(|state| format!("run.at.{state}[{row}]")));
        let found = project
            .eval(&format!("[{}]", reads.map(|it| format!("[{it}, error({it})]")).collect::<Vec<_>>().join(", ")));
        let truths: Vec<f64> = times.iter().flat_map(|time| truth(*time)).collect();
        let size = truths.iter().fold(0.0, |size: f64, value| size.max(value.abs()));
        for (index, truth) in truths.into_iter().enumerate() {
            let [value, error] = [0, 1].map(|part| found[index][part].as_f64().unwrap());
            let place = format!("seed {seed}, t = {}: {model}", times[index / 2]);
            assert!((value - truth).abs() <= error, "{value:e} ± {error:e} misses {truth:e}; {place}");
            assert!(error <= widest * size, "{value:e} has the error {error:e}; {place}");
        }
    }
}

/// An input fills x, which decays at the rate a, and y follows x at the rate b, which is often stiff.
struct Cascade {
    a: f64,
    b: f64,
    start: [f64; 2],
}

impl Cascade {
    fn new(random: &mut Random, until: f64) -> Self {
        let a = random.magnitude(0.1 / until, 30.0 / until);
        let b = random.magnitude(3.0 * a, 1e9 * a);
        Self { a, b, start: [random.magnitude(1e-3, 1e3), f64::from(random.coin())] }
    }

    fn model(&self, input: &str) -> String {
        let Self { a, b, start: [x, y] } = self;
        format!("x' = {input} - {a}*x; y' = {b}*(x - y); x(0) = {x}; y(0) = {y}")
    }

    /// The states after so long under a constant input.
    fn after(&self, [x, y]: [f64; 2], input: f64, time: f64) -> [f64; 2] {
        let (Self { a, b, .. }, level) = (self, input / self.a);
        let (slow, fast) = (-(-a * time).exp_m1(), -(-b * time).exp_m1());
        let passed = b * (-a * time).exp() * -((a - b) * time).exp_m1() / (b - a);
        [x * (-a * time).exp() + level * slow, y * (-b * time).exp() + x * passed + level * (fast - passed)]
    }
}

#[test]
fn switched_inputs() {
    assert_covered(|random, until| {
        let (cascade, height) = (Cascade::new(random, until), random.magnitude(1e-3, 1e3));
        let period = random.magnitude(until / 40.0, until / 2.0);
        let short = random.magnitude(1e-4 * period, 0.8 * period);
        // Each is on for `width` from `first`, and again after each `period`.
        let (input, first, width, period) = match random.below(4) {
            0 => (format!("if(mod(t, {period}) < {short}, {height}, 0)"), 0.0, short, period),
            1 => (format!("{height}*(1 - sign(cos(2*pi*t/{period})))/2"), period / 4.0, period / 2.0, period),
            2 => (format!("{height}*(floor(t/{period}) - floor((t - {short})/{period}))"), 0.0, short, period),
            _ => (format!("if(t >= {period} and t < {period} + {short}, {height}, 0)"), period, short, 2.0 * until),
        };
        let model = cascade.model(&input);
        let truth = move |t: f64| {
            let starts = (0..).map(|count| first + f64::from(count) * period).take_while(|start| *start < t);
            starts.fold(cascade.after(cascade.start, 0.0, t), |sum, start| {
                let width = width.min(t - start);
                let response = cascade.after(cascade.after([0.0; 2], height, width), 0.0, t - start - width);
                [sum[0] + response[0], sum[1] + response[1]]
            })
        };
        Case { model, truth: Box::new(truth), widest: 1e-7 }
    });
}

#[test]
fn doses_as_events_and_as_smooth_pulses() {
    assert_covered(|random, until| {
        let (cascade, dose) = (Cascade::new(random, until), random.magnitude(1e-3, 1e3));
        let period = random.magnitude(until / 20.0, until / 2.0);
        // The bells are so narrow that no time falls into one, which keeps the closed form simple.
        let width = f64::from(random.coin()) * random.magnitude(1e-7 * period, 1e-6 * period);
        let cascade = Cascade { b: if width > 0.0 { cascade.b.min(1e3 / until) } else { cascade.b }, ..cascade };
        let bell = format!("{dose}*exp(-(mod(t, {period}) - {period}/2)^2/(2*{width}^2))/({width}*sqrt(2*pi))");
        let event = format!("{}; every {period} from {period}/2: x = x + {dose}", cascade.model("0"));
        let model = if width > 0.0 { cascade.model(&bell) } else { event };
        let truth = move |t: f64| {
            let Cascade { a, b, start } = cascade;
            let centres = (0..).map(|count| (f64::from(count) + 0.5) * period).take_while(|centre| *centre < t);
            centres.fold(cascade.after(start, 0.0, t), |sum, centre| {
                let decayed = |rate: f64| dose * (0.5 * (rate * width).powi(2) - rate * (t - centre)).exp();
                [sum[0] + decayed(a), sum[1] + b / (b - a) * (decayed(a) - decayed(b))]
            })
        };
        Case { model, truth: Box::new(truth), widest: 1e-5 }
    });
}

#[test]
fn resets_at_a_threshold() {
    assert_covered(|random, until| {
        let cascade = Cascade { start: [0.0, 1.0], ..Cascade::new(random, until) };
        let (input, folds) = (random.magnitude(1e-3, 1e3), (cascade.a * until / random.between(1.5, 30.0)).min(3.0));
        let threshold = crate::random::rounded(input / cascade.a * -(-folds).exp_m1(), 5);
        let period = -(-threshold * cascade.a / input).ln_1p() / cascade.a;
        let model = format!("{}; when x >= {threshold}: x = 0", cascade.model(&input.to_string()));
        let truth = move |t: f64| {
            let resets = (t / period).floor();
            let last =
                (0..resets as usize).fold(cascade.start, |state, _| [0.0, cascade.after(state, input, period)[1]]);
            cascade.after(last, input, t - resets * period)
        };
        Case { model, truth: Box::new(truth), widest: 1e-6 }
    });
}

/// The modes x + y and x − y decay at the rates a and b. The slow one is the small difference of large terms.
#[test]
fn stiff_pairs_under_a_wave() {
    assert_covered(|random, until| {
        let Cascade { a, b, start: [x, y] } = Cascade::new(random, until);
        let (height, frequency) = (random.magnitude(1e-3, 1e3), random.magnitude(1.0 / until, 20.0 * PI / until));
        let (own, other) = (format!("(({b} + {a})/2)"), format!("(({b} - {a})/2)"));
        let model = format!(
            "x' = {other}*y - {own}*x + {height}*sin({frequency}*t); y' = {other}*x - {own}*y; x(0) = {x}; y(0) = {y}"
        );
        let truth = move |t: f64| {
            let mode = |rate: f64, start: f64| {
                let (gain, (sine, cosine)) =
                    (height / (rate * rate + frequency * frequency), (frequency * t).sin_cos());
                (start + gain * frequency) * (-rate * t).exp() + gain * (rate * sine - frequency * cosine)
            };
            let (sum, difference) = (mode(a, x + y), mode(b, x - y));
            [(sum + difference) / 2.0, (sum - difference) / 2.0]
        };
        Case { model, truth: Box::new(truth), widest: 1e-11 * (1e3 + 1e-2 * b * until) }
    });
}
