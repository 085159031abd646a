//! Seeded properties of interval arithmetic, against fractions and known values.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::Function::*;
use super::{Arithmetic, Decorated, Interval, IntervalTape, Tape, Term};
use crate::value::Number;
use crate::value::rational::{self, Rational};

/// Of every size, with many near the ends of the floats' range.
fn floats() -> impl Strategy<Value = f64> {
    let exponents = prop_oneof![-1080..1024, -1080..-1000, 1000..1024, -545..-505, -3..3];
    let scaled = |(digits, exponent): (f64, i32)| digits * 2f64.powi(exponent / 2) * 2f64.powi(exponent - exponent / 2);
    prop_oneof![8 => (-1.99..1.99, exponents).prop_map(scaled), 1 => (-2..3).prop_map(f64::from)]
}

/// An interval, and one of its points.
fn members() -> impl Strategy<Value = (Interval, f64)> {
    ([floats(), floats(), floats()], 0..5).prop_map(|(mut ends, shape)| {
        ends.sort_by(f64::total_cmp);
        let [low, inside, high] = ends;
        let [low, high] =
            [[inside, inside], [inside, high], [low, inside], [low, high], [low, f64::INFINITY]][shape as usize];
        (Interval::new(low, high), inside)
    })
}

fn exact(value: f64) -> Rational {
    rational::from_f64(value).unwrap()
}

fn holds(range: Interval, value: &Rational) -> bool {
    (range.low == f64::NEG_INFINITY || exact(range.low) <= *value)
        && (range.high == f64::INFINITY || *value <= exact(range.high))
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(7), failure_persistence: None, cases: 500, ..ProptestConfig::default() })]

    #[test]
    fn operations_enclose_the_exact_result((x, a) in members(), (y, b) in members(), whole in -5..6i8) {
        let (a, b) = (exact(a), exact(b));
        prop_assert!(holds(x.plus(&y), &(&a + &b)) && holds(x.minus(&y), &(&a - &b)) && holds(x.times(&y), &(&a * &b)));
        prop_assert!(b.is_zero() || holds(x.over(&y), &(&a / &b)));
        prop_assert!(a.is_zero() && whole < 0 || holds(x.power(&Interval::point(whole.into())), &a.pow(whole.into())));
        prop_assert!(holds(x.solving(y, Interval::from_number(&Number::exact(&a * &b))), &a));
    }

    #[test]
    fn roots_and_inverses_enclose_what_they_undo((x, a) in members()) {
        let (size, a) = (x.apply(Abs), exact(a.abs()));
        let third = Interval::from_number(&Number::parse("1/3").unwrap());
        prop_assert!(holds(size.apply(Sqrt).power(&Interval::whole(2)), &a));
        prop_assert!(holds(size.power(&third).power(&Interval::whole(3)), &a));
        prop_assert!(holds(size.apply(Exp).apply(Log), &a) && holds(size.negated().apply(Exp).apply(Log).negated(), &a));
        prop_assert!(holds(size.apply(Atan).apply(Tan), &a));
        prop_assert!(x.apply(Sin).power(&Interval::whole(2)).plus(&x.apply(Cos).power(&Interval::whole(2))).contains(1.0));
    }

    #[test]
    fn typed_decimals_are_enclosed(digits in -99_999..99_999, exponent in -299..299, again in -299isize..299) {
        let value = rational::parse(&format!("{digits}e{exponent}")).unwrap() * rational::power_of_ten(again);
        prop_assert!(holds(Interval::from_number(&Number::exact(value.clone())), &value));
    }

    #[test]
    fn narrowing_keeps_every_solution((x, a) in members(), (y, b) in members(), choice in 0..10usize) {
        let (u, v) = (Term::symbol("u"), Term::symbol("v"));
        let terms = [
            &u * &v + &u, &u / &v - &v, u.pow(2) - v.pow(3), u.pow(-2) + v.pow(-1), u.apply(Exp) * &v,
            u.apply(Log) + v.apply(Sqrt), u.apply(Tanh) - v.apply(Abs), u.power(&v), u.select(&v, &-&u),
            u.power(&Term::number(Number::parse("-2.5").unwrap())) * &v,
        ];
        let tape = IntervalTape::new(Tape::new(&["u", "v"], &terms[choice..=choice]), 2);
        let (mut run, mut sides) = (tape.run(&[]), [x, y]);
        run.evaluate(&[a, b].map(Interval::point));
        let value = run.output(0);
        run.evaluate(&sides);
        let is_kept = run.narrow([(0, value.range)].into_iter(), &mut sides).is_some() && sides[0].contains(a) && sides[1].contains(b);
        prop_assert!(is_kept || !value.is_defined(), "{sides:?}");
    }
}

/// The digits are from mpmath.
#[test]
fn functions_enclose_known_values_tightly() {
    for (function, x, digits) in [
        (Exp, -600.0, "2.650396553004310816338679447e-261"),
        (Log, 1e-300, "-690.7755278982137051803383446"),
        (Sin, 1000000.0, "-0.3499935021712929521176524868"),
        (Cos, 1.5, "0.07073720166770291008818985143"),
        (Tan, 1.5, "14.10141994717171938764608365"),
        (Asin, 0.75, "0.848062078981481008052944339"),
        (Acos, 0.75, "0.7227342478134156111783773526"),
        (Sinh, 0.25, "0.2526123168081683079141251505"),
        (Cosh, 30.0, "5343237290762.231073495234372"),
        (Tanh, 0.25, "0.2449186624037091292778011315"),
        (Exprel(0), -3.0, "0.3167376438773786856735525281"),
        (Exprel(1), 2.0, "2.097264024732662556807606865"),
        (Exprel(2), -2.0, "0.08083089595423413513250063128"),
        (Sinc(1), 2.0, "-0.4353977749799916173477890812"),
    ] {
        let range = Interval::point(x).apply(function);
        assert!(holds(range, &rational::parse(digits).unwrap()), "{function:?}: {range:?}");
        assert!(range.width() < 1e-13 * range.magnitude(), "{function:?}: {range:?}");
    }
}

#[test]
fn decorations_tell_where_a_function_may_be_undefined_or_not_smooth() {
    let on = |low: f64, high: f64| Decorated::from(Interval::new(low, high));
    let (one, half) = (Decorated::whole(1), on(0.5, 0.5));
    let partial = [
        on(-1.0, 4.0).apply(Sqrt),
        on(0.0, 1.0).apply(Log),
        on(0.0, 2.0).apply(Asin),
        on(-2.0, 0.0).apply(Acos),
        on(1.0, 2.0).apply(Tan),
        one.over(&on(0.0, 1.0)),
        on(-1.0, 1.0).power(&half),
        on(0.0, 1.0).power(&one.negated()),
        on(-1.0, 1.0).apply(Sqrt).times(&Decorated::whole(0)),
    ];
    let kinked = [
        on(0.0, 4.0).apply(Sqrt),
        on(0.0, 1.0).apply(Asin),
        on(0.0, 1.0).apply(Abs),
        on(-1.0, 0.0).apply(Sign),
        on(1.0, 1.5).apply(Floor),
        on(-1.0, 0.0).select(&one, &half),
        on(-1.0, 1.0).select(&one, &half),
        on(0.0, 1.0).power(&half),
    ];
    let smooth = [
        on(1.0, 4.0).apply(Sqrt),
        on(-2.0, -1.0).apply(Abs),
        on(1.2, 1.5).apply(Floor),
        on(-1.0, 1.0).power(&Decorated::whole(3)),
        on(1.0, 2.0).select(&one, &on(-2.0, -1.0).apply(Log)),
    ];
    assert!(partial.iter().all(|value| !value.is_defined()), "{partial:?}");
    assert!(kinked.iter().all(|value| value.is_defined() && !value.is_smooth()), "{kinked:?}");
    assert!(smooth.iter().all(Decorated::is_smooth), "{smooth:?}");
}

#[test]
fn a_huge_power_of_a_number_near_one_is_enclosed() {
    // The value is mpmath's at 40 digits. `libm::pow` misses it by over 600 units in the last place.
    let power = Interval::point(1.000000165283302).power(&Interval::point(3841421737.7279005));
    assert!(power.contains(5.5395645014938544e275), "{power:?}");
}
