use super::*;
use crate::expr::{Arithmetic, Function, Term};

fn number(value: f64) -> Term {
    Term::float(value)
}

/// The flow of rates in the states and the time, and a solver at its start.
fn begin(rates: impl Fn(&[Term], &Term) -> Vec<Term>, y: &[f64], until: f64) -> (Flow, Integrator) {
    let names: Vec<String> = (0..=y.len()).map(|index| format!("z{index}")).collect();
    let symbols: Vec<Term> = names.iter().map(Term::symbol).collect();
    let flow = Flow::new(&RightHandSide::new(&names, &rates(&symbols, &symbols[y.len()])), Vec::new(), false);
    let control = StepControl {
        tolerance: 1e-12,
        negligible: Vec::new(),
        duration: until,
        longest_step: until,
        most_steps: 200_000,
        is_shaken: false,
    };
    let solver = Integrator::new(&flow, 0.0, y, control);
    (flow, solver)
}

fn solve(rates: impl Fn(&[Term], &Term) -> Vec<Term>, y: &[f64], until: f64) -> (Integrator, Option<Interruption>) {
    let (flow, mut solver) = begin(rates, y, until);
    let stop = solver.advance(&flow, until, &mut |_| true).err();
    (solver, stop)
}

#[track_caller]
fn assert_near(found: f64, expected: f64, relative: f64) {
    assert!((found / expected - 1.0).abs() <= relative, "{found:e} is not {expected:e}");
}

#[test]
fn steps_grow_in_proportion_to_the_time() {
    let run = |until| solve(|y, _| vec![y[1].clone(), -&y[0]], &[1.0, 0.0], until).0;
    let (short, long) = (run(100.0), run(1000.0));
    assert_near(long.y[0], 1000_f64.cos(), 1e-9);
    assert!(long.work.steps < 11 * short.work.steps && short.work.steps < 1000, "{:?}", short.work);
    // The implicit method is tried ever more rarely, and never kept.
    assert!(30 * long.work.stiff_steps < long.work.steps, "{:?}", long.work);
}

#[test]
fn a_stiff_solution_is_right_between_the_ends_of_its_steps() {
    let rates = |y: &[Term], t: &Term| {
        vec![number(-1e7) * (&y[0] - number(2.0) - t.apply(Function::Cos)) - t.apply(Function::Sin)]
    };
    let (flow, mut solver) = begin(rates, &[3.0], 10.0);
    let mut observer = |step: &DenseOutput| {
        for share in [0.01, 0.25, 0.45, 0.85, 1.0] {
            assert_near(step.state(0, [share]).0[0], 2.0 + step.time(share).cos(), 2e-12);
        }
        true
    };
    assert_eq!(solver.advance(&flow, 10.0, &mut observer), Ok(()));
    assert!(solver.work.stiff_steps > 0 && solver.work.steps < 200, "{:?}", solver.work);
}

#[test]
fn robertsons_reactions_reach_their_asymptote() {
    let rates = |y: &[Term], _: &Term| {
        let (slow, fast) = (number(0.04) * &y[0] - number(1e4) * &y[1] * &y[2], number(3e7) * y[1].pow(2));
        vec![-&slow, slow - &fast, fast]
    };
    let (solver, stop) = solve(rates, &[1.0, 0.0, 0.0], 1e11);
    assert_eq!(stop, None);
    // For large t, y₂ = 4e-6·y₁ and so y₁′ = −4.8e-4·y₁².
    assert_near(solver.y[0], 1.0 / 4.8e7, 1e-4);
    assert!(solver.work.steps < 2000, "{:?}", solver.work);
}

#[test]
fn a_relaxation_oscillation_keeps_its_period() {
    // Van der Pol's period is (3 − 2 log 2)μ + 7.0143μ^(−1/3) − (2/3) log(μ)/μ − 1.3233/μ + …
    let rates = |y: &[Term], _: &Term| vec![y[1].clone(), number(1e3) * (number(1.0) - y[0].pow(2)) * &y[1] - &y[0]];
    let (flow, mut solver) = begin(rates, &[2.0, 0.0], 3500.0);
    let (mut rises, mut y, mut before) = (Vec::new(), [0.0; 2], 2.0);
    let mut observer = |step: &DenseOutput| {
        let t = step.sample(1.0, &mut y);
        rises.extend((std::mem::replace(&mut before, y[0]) < 0.0 && y[0] >= 0.0).then_some(t));
        true
    };
    assert_eq!(solver.advance(&flow, 3500.0, &mut observer), Ok(()));
    assert_near(rises[1] - rises[0], 1614.4011, 1e-6);
    assert!(solver.work.steps < 5000, "{:?}", solver.work);
}

#[test]
fn a_population_returns_from_below_the_smallest_float() {
    let (solver, _) = solve(|y, t| vec![&y[0] * (t - number(50.0))], &[3.0], 100.0);
    assert_near(solver.y[0], 3.0, 1e-10);
}

#[test]
fn coupled_states_stay_accurate_as_they_vanish() {
    let (solver, _) = solve(|y, _| vec![&y[1] - number(2.0) * &y[0], &y[0] - number(2.0) * &y[1]], &[2.0, 0.0], 200.0);
    assert_near(solver.y[1], (-200_f64).exp(), 1e-9);
}

#[test]
fn many_decays_to_underflow_stay_within_the_limit() {
    // The third state sums the first, which gives it 2/3 of each dose.
    let rates = |y: &[Term], _: &Term| vec![&y[1] - number(2.0) * &y[0], &y[0] - number(2.0) * &y[1], y[0].clone()];
    let (flow, mut solver) = begin(rates, &[0.0; 3], 6e4);
    for dose in 1..=60 {
        solver.y[0] += 1.0;
        solver.restart(&flow);
        assert_eq!(solver.advance(&flow, 1e3 * f64::from(dose), &mut |_| true), Ok(()));
    }
    assert_near(solver.y[2], 40.0, 1e-10);
    assert!(solver.work.steps < 80_000, "{:?}", solver.work);
}

#[test]
fn a_long_chain_fills_from_nothing_in_steps_that_its_length_does_not_multiply() {
    for length in [40, 160] {
        let rates =
            |y: &[Term], _: &Term| [-&y[0]].into_iter().chain(y[..length].windows(2).map(|y| &y[0] - &y[1])).collect();
        let mut start = vec![0.0; length];
        start[0] = 1.0;
        let (solver, _) = solve(rates, &start, 2.0);
        let poisson = (1..length).fold((-2_f64).exp(), |product, stage| product * 2.0 / stage as f64);
        assert_near(solver.y[length - 1], poisson, 1e-9);
        assert!(solver.work.steps < 1000, "{:?}", solver.work);
    }
}

#[test]
fn a_blow_up_is_told_with_its_time() {
    // Only the first is integrated as a logarithm.
    for (constant, time) in [(0, 2.0), (1, 2_f64.atan())] {
        let (solver, stop) = solve(|y, _| vec![y[0].pow(2) + Term::integer(constant)], &[0.5], 10.0);
        assert_eq!(stop, Some(Interruption::BlowUp(0)));
        assert_near(solver.t, time, 1e-10);
    }
}

#[test]
fn a_rate_that_becomes_infinite_is_no_blow_up() {
    let (solver, stop) = solve(|y, _| vec![number(-1.0) / &y[0]], &[2.0], 10.0);
    assert_eq!(stop, Some(Interruption::Singular(0)));
    assert_near(solver.t, 2.0, 1e-10);
    assert_eq!(solve(|y, _| vec![y[0].apply(Function::Sqrt)], &[-1.0], 1.0).1, Some(Interruption::Singular(0)));
}
