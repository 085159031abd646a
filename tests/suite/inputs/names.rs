//! Names that carry combining marks, and YAML's names for its own nodes.

use serde_json::json;

use super::assert_reads;
use crate::support::Project;

/// `Ñ` is typed as one character and as two. R0 is β/γ.
const MARKED: &str = "```{model m}
β\u{303} = 0.3
γ\u{304} = 0.1
\u{d1} = 10
I' = β\u{303}*I*(1 - I/N\u{303}) - γ\u{304}*I
0 <= I <= 10
infected I
```
```{sensitivity index}
of: m.R0
```
```{data d}
file: d.csv
```
";

fn marked() -> Project {
    let project = Project::with_report(MARKED);
    project.write("d.csv", "x\u{304} (mean),k\u{20d7}\n2,3\n");
    project
}

#[test]
fn a_name_with_a_mark_works_wherever_a_name_does() {
    let code = "[m.R0, index.γ\u{304}, N\u{303}, d[1].x\u{304}_mean*d[1].k\u{20d7}]";
    for flag in ["β\u{303}=0.5", "beta\u{303}=0.5", "bet\u{e3}=0.5"] {
        let run = marked().run(&["eval", "report.md", code, "-P", flag, "--format", "json"]);
        assert_eq!(run.succeeds().json(), json!([5, -1, 10, 6]));
    }
}

#[test]
fn a_mark_is_set_as_an_accent() {
    let project = marked();
    assert!(!assert_reads(&project, &["β"]).contains("bet"));
    project.run(&["export", "report.md"]).succeeds();
    let (article, values) = (project.read("export/report.tex"), project.read("export/report/values.tex"));
    assert!([r"\tilde{\beta}", r"\bar{\gamma}", r"\tilde{N}"].iter().all(|tex| article.contains(tex)), "{article}");
    assert!(["{β\u{303}}{0.3}", "{\u{d1}}{10}", "{N\u{303}}{10}"].iter().all(|tex| values.contains(tex)), "{values}");
}

#[test]
fn an_anchor_may_stand_before_any_node() {
    let project = Project::with_report(
        "```{claims}
- &_first {id: a, value: &sum 1 + 1, claimed: 2}
- &more.ids
  id: b
  value: *sum
  claimed: 2
  note: &alpha; is text
- {<<: [*more.ids, *_first], id: c}
- &key id: d
  value: &list [1, 2]
  claimed: *list
```",
    );
    assert!(project.run(&["check", "report.md"]).succeeds().stdout.contains("4 claims: 4 exact"));
}
