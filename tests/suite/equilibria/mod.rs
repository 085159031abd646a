//! Equilibria, their branches and special points, and R0.

mod audited;
mod classics;
mod constructed;
mod drawing;
mod exact;
mod finding;
mod hard_cases;
mod large;
mod outside;
mod proofs;
mod reproduction;
mod spellings;
mod totals;

use serde_json::Value as Json;

use crate::support::Project;

const CAUTIOUSNESS: &str = "beta = 0.05; lambda = 10; mu = 0.01; mu_p = 0.1; alpha = 0.2; rho = 0.1; gamma = 0.1
    S' = lambda - mu*S - beta*S*I/(1 + gamma*S)
    I' = beta*S*I/(1 + gamma*S) - (mu + mu_p)*I - alpha*I/(1 + rho*I)
    0 <= S <= lambda/mu; 0 <= I <= lambda/mu; infected I";

/// A report with the model `system`, whose lines newlines or semicolons separate, and then `rest`.
fn report(model: &str, rest: &str) -> Project {
    let lines: Vec<&str> = model.split(['\n', ';']).map(str::trim).collect();
    Project::with_report(&format!("```{{model system}}\n{}\n```\n\n{rest}", lines.join("\n")))
}

/// A report whose equilibria are named `found`.
fn equilibria(model: &str) -> Project {
    report(model, "```{equilibria found}\nmodel: system\n```\n")
}

/// A report whose bifurcation diagram is named `diagram`.
fn diagram(model: &str, vary: &str, [low, high]: [f64; 2]) -> Project {
    report(
        model,
        &format!("```{{bifurcation diagram}}\nvary: {vary}\nrange: [{low:e}, {high:e}]\ncycles: false\n```\n"),
    )
}

/// Asserts that the diagram has these points and no others, without a warning. Each must be right
/// to 11 digits and lie within its own error estimate, give or take the relative `slack` of the reference.
#[track_caller]
fn assert_points(project: &Project, expected: &[(&str, f64)], slack: f64) -> Vec<Json> {
    let run = project.run(&["eval", "report.md", "diagram.points", "--format", "json", "--no-cache"]);
    let story = format!("expected {expected:?} in\n{}\n{}{}", project.read("report.md"), run.stdout, run.stderr);
    assert!(run.status == 0 && run.stderr.is_empty(), "{story}");
    let points = run.json().as_array().unwrap().clone();
    assert_eq!(points.len(), expected.len(), "{story}");
    for (point, (kind, value)) in points.iter().zip(expected) {
        let (found, error) = (point["value"].as_f64().unwrap(), point["error"].as_f64().unwrap());
        assert_eq!(point["kind"], *kind, "{story}");
        assert!((found - value).abs() <= error + slack * value.abs(), "{kind} {value}: {story}");
        let size = if *value == 0.0 { 1.0 } else { value.abs() };
        assert!(
            (found - value).abs() <= (1e-11 + slack) * size && error <= 1e-9 * size,
            "vague {kind} {value}: {story}"
        );
    }
    points
}

/// The slack of a reference that is right to the last bits.
const ROUNDED: f64 = 1e-15;

/// An SIRS model whose infection has `states − 2` stages, with a total of 1.
fn staged(states: usize) -> String {
    let k = states - 2;
    let stages: Vec<String> = (1..=k).map(|stage| format!("I{stage}")).collect();
    let mut lines = vec![
        format!("beta = 3; mu = 0.01; omega = 0.05; rate = {k}; force = beta*({})", stages.join(" + ")),
        format!("S' = mu - mu*S - force*S + omega*R; I1' = force*S - (rate + mu)*I1; R' = rate*I{k} - (mu + omega)*R"),
        format!("0 <= S <= 1; 0 <= R <= 1; infected {}", stages.join(", ")),
    ];
    lines.extend(stages.windows(2).map(|pair| format!("{1}' = rate*{0} - (rate + mu)*{1}", pair[0], pair[1])));
    lines.extend(stages.iter().map(|stage| format!("0 <= {stage} <= 1")));
    lines.join("\n")
}

/// The mean time spent in the stages of `staged`, which is its R0 for β = 1.
fn staged_duration(states: usize) -> f64 {
    let rate = (states - 2) as f64;
    (0..states - 2).map(|stage| (rate / (rate + 0.01)).powi(stage as i32) / (rate + 0.01)).sum()
}
