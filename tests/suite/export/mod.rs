//! `foldout export`.

mod articles;
mod documents;
mod figures;
mod files;
mod latex;
mod manuscripts;
mod safety;

use crate::support::Project;

/// x = 2·exp(−kt), whose half-life is ln 2 / k.
const DECAY: &str = "---
params: {k: 0.5, tiny_rate: -2.5e-12}
---

```{model decay}
c = 3
x' = -k*x + 0*c
x(0) = 2
```

```{let}
half_life = sig(log(2)/k, 4)
third = exact(-1/3)
word = \"R&D_1\"
```

```{simulate run}
until: 4
label: fig-decay
```

| Name | Value |
|---|--:|
| rate $k$, see @fig-decay | `{eval} k` |

: Rates. {#tbl-rates}

```{claims}
- {id: twice-k, value: 2*k, claimed: 1}
```
";

fn export(project: &Project, flags: &[&str]) -> String {
    project.run(&[&["export", "report.md"], flags].concat()).succeeds().stderr
}

/// A pipe table whose cells hold their row and column, as in `1.0002`.
fn table(columns: usize, rows: usize) -> String {
    let line = |cell: &dyn Fn(usize) -> String| format!("|{}|\n", (0..columns).map(cell).collect::<Vec<_>>().join("|"));
    let body: String = (0..rows).map(|row| line(&|column| format!("{row}.{column:04}"))).collect();
    line(&|column| format!("Column {column}")) + &line(&|_| "--:".into()) + &body
}
