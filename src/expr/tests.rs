//! Seeded properties of the parser, the derivatives and the arithmetics.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::diagnostic::Result;
use crate::source::{Snippet, Span};
use crate::value::Rational;

struct Symbols;

impl Scope for Symbols {
    fn name(&mut self, name: &str, _: Span) -> Result<Term> {
        Ok(Term::symbol(name))
    }

    fn defines(&self, _: &str) -> bool {
        false
    }

    fn other(&mut self, _: &Expr) -> Result<Term> {
        Err(undefined())
    }
}

fn parsed(text: &str) -> Result<Expr> {
    parse(&Snippet::new(text, Span { end: text.len(), ..Span::default() }))
}

fn term(text: &str) -> Term {
    lower(&parsed(text).unwrap(), &mut Symbols).unwrap()
}

fn tape(term: &Term) -> Tape {
    Tape::new(&["x", "y"], std::slice::from_ref(term))
}

/// A smooth formula as text with only the brackets that precedence needs, how tightly it binds,
/// and its value at (X, Y) by the host language's own arithmetic.
#[derive(Clone, Debug)]
struct Sample(String, u8, f64);

const X: f64 = 0.75;
const Y: f64 = -1.25;

impl Sample {
    fn at_least(&self, grip: u8) -> String {
        if self.1 >= grip { self.0.clone() } else { format!("({})", self.0) }
    }
}

fn samples() -> impl Strategy<Value = Sample> {
    let leaf = prop_oneof![
        Just(Sample("x".into(), 5, X)),
        Just(Sample("y".into(), 5, Y)),
        (1..40).prop_map(|tenths| Sample(format!("{}", f64::from(tenths) / 10.0), 5, f64::from(tenths) / 10.0)),
    ];
    leaf.prop_recursive(4, 24, 2, |inner| {
        (0..12, inner.clone(), inner).prop_map(|(choice, a, b)| match choice {
            0 => Sample(format!("{} + {}", a.at_least(1), b.at_least(2)), 1, a.2 + b.2),
            1 => Sample(format!("{} − {}", a.at_least(1), b.at_least(2)), 1, a.2 - b.2),
            2 => Sample(format!("{}*{}", a.at_least(2), b.at_least(3)), 2, a.2 * b.2),
            3 => Sample(format!("{}/(1 + {}**2)", a.at_least(2), b.at_least(5)), 2, a.2 / (1.0 + b.2 * b.2)),
            4 => Sample(format!("-{}", a.at_least(3)), 3, -a.2),
            5 => Sample(format!("{}^2", a.at_least(5)), 4, a.2 * a.2),
            6 => Sample(format!("exp(sin({}))", a.0), 5, a.2.sin().exp()),
            7 => Sample(format!("log(2 + cos({}))", a.0), 5, (2.0 + a.2.cos()).ln()),
            8 => Sample(format!("sqrt(1 + {}²)", a.at_least(5)), 5, (1.0 + a.2 * a.2).sqrt()),
            9 => Sample(format!("(2 + tanh({}))^atan({})", a.0, b.0), 4, (2.0 + a.2.tanh()).powf(b.2.atan())),
            10 => Sample(format!("asin(0.5·sin({}))", a.0), 5, (0.5 * a.2.sin()).asin()),
            _ => Sample(format!("cosh(tanh({}))×tan(sin({}))", a.0, b.0), 2, a.2.tanh().cosh() * b.2.sin().tan()),
        })
    })
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn parsing_keeps_precedence_and_errors_cover_rounding(sample in samples()) {
        let found = tape(&term(&sample.0)).eval_bounded(&[X, Y])[0];
        prop_assert!((found.value - sample.2).abs() <= 2.0 * found.error, "{found:?}");
        prop_assert!(found.error <= 1e-9 * (1.0 + sample.2.abs()), "{found:?}");
    }

    #[test]
    fn derivatives_agree_with_differences(sample in samples()) {
        let mut function = term(&sample.0);
        for _order in 1..=3 {
            let (values, derivative) = (tape(&function), function.derivative("x"));
            let central = |step: f64| (values.value(&[X + step, Y]) - values.value(&[X - step, Y])) / (2.0 * step);
            let (coarse, fine) = (central(2e-5), central(1e-5));
            let allowed = (coarse - fine).abs() + 1e-6 * (1.0 + fine.abs() + values.value(&[X, Y]).abs());
            prop_assert!((tape(&derivative).value(&[X, Y]) - fine).abs() <= allowed);
            function = derivative;
        }
    }

    #[test]
    fn intervals_enclose_and_lanes_agree(sample in samples(), width in 0.0..3.0) {
        let tape = tape(&term(&sample.0));
        let range = tape.eval_intervals(&[Interval::new(X, X + width), Interval::new(Y - width, Y)])[0];
        let xs: Vec<f64> = (0..21).map(|step| X + width * f64::from(step) / 21.0).collect();
        let ys: Vec<f64> = (0..21).map(|step| Y - width * f64::from(step * 8 % 21) / 21.0).collect();
        let mut values = [0.0; 21];
        tape.eval_lanes(21, &[&xs[..], &ys].concat(), &mut values);
        for (lane, value) in values.into_iter().enumerate() {
            prop_assert_eq!(value, tape.value(&[xs[lane], ys[lane]]));
            prop_assert!(range.contains(value), "{value} outside {range:?}");
        }
    }

    #[test]
    fn simplifying_keeps_the_value(sample in samples()) {
        let found = tape(&term(&sample.0).simplified()).eval_bounded(&[X, Y])[0];
        prop_assert!((found.value - sample.2).abs() <= found.error + 1e-9 * (1.0 + sample.2.abs()));
    }

    #[test]
    fn any_text_parses_or_gives_a_placed_error(text in r#"[-+*/^()\[\],.=<>'" 0-9exyβµ−²′]{0,24}"#) {
        match parsed(&text) {
            Ok(expression) => prop_assert!(!Typesetter(&name::to_tex).expression(&expression).is_empty()),
            Err(error) => prop_assert!(error.span.is_some_and(|span| span.end <= text.len()) && !error.hints.is_empty()),
        }
    }
}

#[test]
fn powers_bind_tighter_than_signs_and_to_the_right() {
    for (text, value) in [("-2^2", -4), ("2^3^2", 512), ("8*2^-2", 2), ("12/2/3", 2), ("7 - 2 - 1", 4), ("4^0.5", 2)] {
        assert_eq!(term(text).as_rational(), Some(&Rational::from(value)), "{text}");
    }
}

#[test]
fn identities_are_proved_and_near_misses_are_not() {
    for zero in ["1/(1 + x) + x/(1 + x) - 1", "(x^2 - y^2)/(x - y) - x - y", "1/(1 + exp(-x)) - exp(x)/(1 + exp(x))"] {
        assert!(term(zero).is_identically_zero(), "{zero}");
    }
    for other in ["(x + y)^2 - x^2 - y^2", "x/3 - 0.3333333333333333333333*x", "sqrt(x^2) - x", "x/(y - y)"] {
        assert!(!term(other).is_identically_zero(), "{other}");
    }
}

#[test]
fn removable_singularities_keep_their_series() {
    // The Taylor coefficients times k!, up to the third.
    for (text, derivatives) in [
        ("x/(exp(x) - 1)", [1.0, -0.5, 1.0 / 6.0, 0.0]),
        ("0.1*(3*x)/(1 - exp(-x/2))", [0.6, 0.15, 0.025, 0.0]),
        ("x*(1 - 1/exp(x))^(-1)", [1.0, 0.5, 1.0 / 6.0, 0.0]),
        ("x/(-exp(x)^(-1) + 1)", [1.0, 0.5, 1.0 / 6.0, 0.0]),
        ("sin(2*x)/x", [2.0, 0.0, -8.0 / 3.0, 0.0]),
        ("x/tanh(x)", [1.0, 0.0, 2.0 / 3.0, 0.0]),
        ("log(1 + x)/x", [1.0, -0.5, 2.0 / 3.0, -1.5]),
    ] {
        let mut smooth = Term::without_removable_singularities(&[term(text)]).remove(0);
        assert!((tape(&smooth).value(&[2.5, 0.0]) / tape(&term(text)).value(&[2.5, 0.0]) - 1.0).abs() < 1e-14);
        for expected in derivatives {
            for x in [0.0, 1e-13] {
                assert!((tape(&smooth).value(&[x, 0.0]) - expected).abs() < 1e-11, "{text}");
            }
            smooth = smooth.derivative("x");
        }
    }
}

#[test]
fn removing_a_singularity_adds_none() {
    let smooth = tape(&Term::without_removable_singularities(&[term("(1 - exp(-y*x))/y")])[0]);
    assert_eq!([smooth.value(&[0.0, 2.0]), smooth.value(&[3.0, 0.0])], [0.0, 3.0]);
}

#[test]
fn tex_has_only_the_brackets_needed() {
    for (text, tex) in [
        ("beta*S*I/(1 + gamma*S)", r"\frac{\beta S I}{1 + \gamma S}"),
        ("a - (b - c)", "a - (b - c)"),
        ("(-x)^2 + (a*b)", "(-x)^{2} + a b"),
        ("x*2", r"x \cdot 2"),
        ("0 <= S1 <= 1", r"0 \le S_{1} \le 1"),
    ] {
        let found = Typesetter(&name::to_tex).expression(&parsed(text).unwrap());
        assert_eq!(found.split_whitespace().collect::<Vec<_>>().join(" "), tex);
    }
}
