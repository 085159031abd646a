//! `results.json`, whose format is promised to other programs and to later versions.

use serde_json::{Value as Json, json};

use super::assert_holds;
use crate::support::Project;

const REPORT: &str = "---
params: {a: 2}
---

```{let}
square = a^2
```

A third is `{eval} exact(a/6)`.

```{claims}
- {id: four, value: square, claimed: 4}
```
";

/// What format 1 says of the report above. Sites hold such files, so this one never changes.
const FORMAT_1: &str = include_str!("results-format-1.json");

/// Whether `found` has everything that `promised` has.
fn covers(found: &Json, promised: &Json) -> bool {
    match (found, promised) {
        (_, Json::Object(fields)) => {
            fields.iter().all(|(name, value)| found.get(name).is_some_and(|own| covers(own, value)))
        }
        (Json::Array(own), Json::Array(items)) => {
            own.len() == items.len() && own.iter().zip(items).all(|(a, b)| covers(a, b))
        }
        (Json::Number(own), Json::Number(number)) => own.as_f64() == number.as_f64(),
        _ => found == promised,
    }
}

#[test]
fn a_new_file_keeps_every_field_of_format_1() {
    let project = Project::with_report(REPORT);
    project.run(&["build", "report.md"]).succeeds();
    let found: Json = serde_json::from_str(&project.read("site/results.json")).unwrap();
    let mut promised: Json = serde_json::from_str(FORMAT_1).unwrap();
    promised["version"] = json!(env!("CARGO_PKG_VERSION"));
    assert!(covers(&found, &promised), "{found:#}");
}

#[test]
fn format_1_can_be_compared_against() {
    let project = Project::with_report(&REPORT.replace("a: 2", "a: 3"));
    project.write("old/results.json", FORMAT_1);
    let run = project.run(&["diff", "report.md", "--against", "old"]).succeeds();
    assert_holds(&run.stdout, &["square", "9", "exact", "differs"]);
}

#[test]
fn a_newer_or_damaged_file_is_refused() {
    let project = Project::with_report(REPORT);
    for (text, message) in [("{\"format\": 2}", "format 2"), (&FORMAT_1[..100], "damaged"), ("[]", "damaged")] {
        project.write("old/results.json", text);
        project.run(&["diff", "report.md", "--against", "old"]).fails_with(&[message]);
    }
}
