//! Simulations, portraits, plots and tables, and the report that rests on them.

mod awareness;
mod drawn;
mod estimates;
mod events;
mod plots;
mod portraits;
mod scenarios;
mod simulations;
mod switches;
mod tables;

/// The model of Yong, Owen and Hoseana (arXiv:2108.02489).
const CAUTIOUS: &str = "
```{model sir}
beta = 0.05
gamma = 0.1
S' = 10 - 0.01*S - beta*S*I/(1 + gamma*S)
I' = beta*S*I/(1 + gamma*S) - 0.11*I - 0.2*I/(1 + 0.1*I)
0 <= S <= 1000
0 <= I <= 1000
```
";

/// A report of one model, whose lines are separated by semicolons, and one directive.
fn report(model: &str, heading: &str, options: &str) -> String {
    format!("```{{model m}}\n{}\n```\n\n{}", model.replace("; ", "\n"), directive(heading, options))
}

fn directive(heading: &str, options: &str) -> String {
    format!("```{{{heading}}}\n{}\n```\n\n", options.replace("; ", "\n"))
}
