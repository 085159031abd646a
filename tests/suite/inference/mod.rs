//! Heat maps, fits and uncertainty, and the many evaluations under them.

mod evaluations;
mod fits;
mod hard_fits;
mod heat_maps;
mod uncertainty;

use serde_json::Value as Json;

use crate::support::Project;

/// Its peak has the closed form of `peak`.
const EPIDEMIC: &str = "
```{model sir}
beta = 0.5
gamma = 0.1
I0 = 0.01
S' = -beta*S*I
I' = beta*S*I - gamma*I
S, I >= 0
```

```{simulate run}
from: {S: 1 - I0, I: I0}
until: 200
show: false
```
";

/// From the first integral I + S − (γ/β) ln S, where the epidemic grows at first.
fn peak(beta: f64, gamma: f64, infected: f64) -> f64 {
    1.0 - gamma / beta * (1.0 + (beta * (1.0 - infected) / gamma).ln())
}

fn block(heading: &str, body: &str) -> String {
    format!("\n```{{{heading}}}\n{body}\n```\n")
}

/// The number at a path such as `/best/beta`.
#[track_caller]
fn at(value: &Json, path: &str) -> f64 {
    value.pointer(path).and_then(Json::as_f64).unwrap_or_else(|| panic!("no number at {path} in {value}"))
}

/// What `check` warns of.
fn warnings(project: &Project) -> String {
    project.run(&["check", "report.md"]).succeeds().stderr
}

/// The verdict and the basis of each claim.
fn verdicts(project: &Project, flags: &[&str]) -> Vec<String> {
    let checked = project.run(&[&["check", "report.md", "--format", "json"], flags].concat()).json();
    let verdict =
        |claim: &Json| format!("{} by {}", claim["verdict"].as_str().unwrap(), claim["basis"].as_str().unwrap());
    checked["claims"].as_array().unwrap().iter().map(verdict).collect()
}
