//! `simulate`. Expected values are the solutions in closed form, unless a test says otherwise.

use super::{CAUTIOUS, directive, report};
use crate::support::{Project, assert_close};

const SCHEDULE: &str = "t,gamma\n0,0.3\n200,0.1\n600,0.33\n800,0.32\n1200,0.31\n1800,0.315\n2000,0.305\n2400,0.32\n\
    2800,0.31\n3200,0.305\n3400,0.34\n3600,0.3497\n4000,0.35\n";

pub(super) fn simulation(model: &str, options: &str) -> Project {
    Project::with_report(&report(model, "simulate run", options))
}

/// Asserts that the error estimate covers the true error, and is small beside the value.
#[track_caller]
pub(super) fn assert_honest(project: &Project, expression: &str, truth: f64, relative: f64) {
    let found = project.eval(&format!("[{expression}, error({expression})]"));
    let [value, error] = [0, 1].map(|index| found[index].as_f64().unwrap());
    assert!((value - truth).abs() <= error + 4e-16 * truth.abs(), "{value:e} ± {error:e} misses {truth:e}");
    assert!(error <= relative * truth.abs(), "{value:e} has the error {error:e}");
}

/// The schedule is Table 4 of arXiv:2108.02489. The values agree with SciPy's DOP853 on log I, at a tolerance of 1e-13.
#[test]
fn the_cautiousness_scenario_keeps_a_tiny_prevalence() {
    let options = "from: {S: 100, I: 0.001}; until: 4200; at: [200, 600, 3600, 4200]; schedule: gamma.csv";
    let project = Project::with_report(&format!("{CAUTIOUS}{}", directive("simulate run", options)));
    project.write("gamma.csv", SCHEDULE);
    for (index, expected) in [2.82253186e-16, 74.5461241, 73.3555818, 71.2607044].into_iter().enumerate() {
        assert_close(project.number(&format!("run.at.I[{}]", index + 1)), expected, 2e-9);
        assert!(project.number(&format!("error(run.at.I[{}])", index + 1)) < 5e-9 * expected);
    }
    assert_eq!(project.number("run.final.I"), project.number("run.at.I[4]"));
}

#[test]
fn errors_cover_the_truth() {
    let forced = simulation("x' = -x + sin(t)", "from: {x: 0}; until: 20");
    assert_honest(&forced, "run.final.x", (20_f64.sin() - 20_f64.cos() + (-20_f64).exp()) / 2.0, 1e-9);
    let long = simulation("x' = y; y' = -x", "from: {x: 1, y: 0}; until: 10000");
    assert_honest(&long, "run.final.x", 1e4_f64.cos(), 1e-6);
    let stiff = simulation("x' = -1e8*(x - y); y' = -y", "from: {x: 0, y: 1}; until: 30");
    assert_honest(&stiff, "run.final.x", (-30_f64).exp() / (1.0 - 1e-8), 1e-7);
    let scaled = simulation("N' = 1e-8*N*(1e7 - N)", "from: {N: 1}; until: 160");
    assert_honest(&scaled, "run.final.N", 1e7 / (1.0 + (1e7 - 1.0) * (-16_f64).exp()), 1e-9);
}

/// S + I − log(S)/2 is conserved, and I peaks at S = 1/2.
#[test]
fn extremes_lie_between_the_steps() {
    let project = simulation("S' = -2*S*I; I' = 2*S*I - I", "from: {S: 0.99, I: 0.01}; until: 30");
    assert_honest(&project, "run.max.I", 0.5 + 0.5 * (0.5_f64 / 0.99).ln(), 1e-9);
    let late = simulation("x' = -x", "from: {x: 1}; until: 3; after: 2");
    assert_honest(&late, "run.max.x", (-2_f64).exp(), 1e-9);
}

#[test]
fn a_state_that_a_total_decides_keeps_its_digits() {
    let project = simulation("S' = I; I' = -I; S + I = 1", "from: {I: 0.5}; until: 100");
    assert_honest(&project, "run.final.I", 0.5 * (-100_f64).exp(), 1e-9);
}

#[test]
fn a_total_that_repels_is_still_kept() {
    let model = "mean = -3*x - 2*y; x' = x*(-3 - mean); y' = y*(-2 - mean); x + y = 1";
    let project = simulation(model, "from: {x: 0.9}; until: 20");
    assert_honest(&project, "run.final.x", 9.0 / (9.0 + 20_f64.exp()), 1e-8);
}

#[test]
fn a_short_pulse_is_not_stepped_over() {
    let project = simulation("x' = exp(-(t - 333)^2)", "from: {x: 1}; until: 1000");
    assert_honest(&project, "run.final.x", 1.0 + std::f64::consts::PI.sqrt(), 1e-8);
}

#[test]
fn a_schedule_stops_exactly_and_is_read_as_people_save_it() {
    let project = simulation("k = 1; x' = k", "from: {x: 0}; until: 10; schedule: k.csv");
    for saved in ["t,k\n1.37,3\n5,\n7.01,-2\n", "Event;K;Time\na;3;1,37\nb;3;5\nc;-2;7,01\n"] {
        project.write("k.csv", saved);
        assert_honest(&project, "run.final.x", 1.37 + 3.0 * (7.01 - 1.37) - 2.0 * (10.0 - 7.01), 1e-10);
    }
}

#[test]
fn a_bad_schedule_names_its_fault() {
    let project = simulation("gamma = 1; x' = gamma", "from: {x: 0}; until: 10; schedule: k.csv");
    for (saved, fragments) in [
        ("t,gama\n0,1\n", ["no column of the schedule", "did you mean `gamma`"]),
        ("t,gamma\n2,1\n1,1\n", ["must rise", "k.csv:3:1"]),
        ("t,gamma\n0,1\n1,high\n", ["not `high`", "k.csv:3:3"]),
        ("day,gamma\n0,1\n", ["no column of times", "`day`"]),
        ("from,to,gamma\n0,2,1\n3,4,2\n", ["does not start where", "k.csv:3:1"]),
    ] {
        project.write("k.csv", saved);
        project.run(&["eval", "report.md", "run.final.x"]).fails_with(&fragments);
    }
}

#[test]
fn a_solution_that_ends_says_when_and_why() {
    let fails = |model, fragment| {
        simulation(model, "from: {x: 2}; until: 10").run(&["eval", "report.md", "run.final.x"]).fails_with(&[fragment]);
    };
    fails("x' = x^2", "blows up at t = 0.5");
    fails("x' = exp(x)", "blows up at t = 0.135335");
    fails("x' = 100*x", "passes 1e150 near t = 3.4");
    fails("x' = -1/x", "ends at t = 2");
    fails("x' = sqrt(3 - t)", "ends at t = 3");
}

#[test]
fn a_bad_start_names_its_fault() {
    let fails = |from: &str, fragment| {
        let project =
            simulation("S' = -S*I; I' = S*I - I; R' = I; S + I + R = 1; S >= 0", &format!("from: {from}; until: 1"));
        project.run(&["eval", "report.md", "run.final.S"]).fails_with(&[fragment]);
    };
    fails("{S: 0.9}", "no value for `I`, `R`");
    fails("{S: 0.9, I: 0.1, R: 0.1}", "misses a conserved total by 0.1");
    fails("{S: -0.1, I: 0.1}", "outside the model's domain");
    fails("{S: 0.9, J: 0.1}", "`J` is not a state");
}

#[test]
fn chaos_is_admitted() {
    let project =
        simulation("x' = 10*(y - x); y' = x*(28 - z) - y; z' = x*y - 8*z/3", "from: {x: 1, y: 1, z: 1}; until: 100");
    assert!(project.number("error(run.final.x)") > 10.0);
    assert!(project.run(&["build", "report.md"]).succeeds().stderr.contains("too sensitive"));
}

#[test]
fn a_solution_that_rounding_pins_to_an_unstable_state_is_not_trusted() {
    // It comes within exp(−1250) of 1, and is back at 0.5 in the end.
    for model in ["x' = x*(1 - x)*(50 - t); y' = 0", "x' = (1 - x)*(50 - t); y' = -1e9*(y - x)"] {
        let project = simulation(model, "from: {x: 0.5, y: 0.5}; until: 100");
        assert!(project.run(&["build", "report.md"]).stderr.contains("too sensitive"), "{model}");
    }
}

#[test]
fn values_have_derivatives_by_parameters_and_starts() {
    let text = report("x' = -k*x", "simulate run", "from: {x: x0}; until: 2");
    let project = Project::with_report(&format!("---\nparams: {{k: 0.5, x0: 3}}\n---\n\n{text}"));
    assert_honest(&project, "diff(run.final.x, k)", -6.0 * (-1_f64).exp(), 1e-9);
    assert_honest(&project, "diff(run.final.x, x0)", (-1_f64).exp(), 1e-9);
}

#[test]
fn several_starts_give_a_list_and_one_run_can_continue_another() {
    let second = directive("simulate more", "from: run[2].final; until: 1");
    let project =
        Project::with_report(&(report("x' = -x", "simulate run", "from: [{x: 1}, {x: 2}]; until: 1") + &second));
    assert_honest(&project, "more.final.x", 2.0 * (-2_f64).exp(), 1e-9);
}
