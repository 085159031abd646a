//! The shipped reports, against values computed independently in high precision.

mod behaviour_change;
mod cautiousness;
mod gallery;

use std::collections::BTreeMap;

use crate::support::Project;

/// The ids of a report's claims under each verdict.
fn verdicts(project: &Project, report: &str, flags: &[&str], status: i32) -> BTreeMap<String, Vec<String>> {
    let run = project.run(&[&["check", report, "--format", "json"], flags].concat());
    assert_eq!(run.status, status, "{}{}", run.stdout, run.stderr);
    let mut verdicts: BTreeMap<String, Vec<String>> = BTreeMap::new();
    for claim in run.json()["claims"].as_array().unwrap() {
        let [verdict, id] = ["verdict", "id"].map(|field| claim[field].as_str().unwrap().to_string());
        verdicts.entry(verdict).or_default().push(id);
    }
    verdicts
}

/// A table of a built page as lines of text, without the cells that hold maths.
fn rendered_table(page: &str, label: &str) -> String {
    let from_label = page.split_once(&format!("id=\"{label}\"")).unwrap().1;
    let table = from_label.split_once("<table").unwrap().1.split_once("</table>").unwrap().0.replace("<th", "<td");
    let line = |row: &str| {
        let cells = row.split("<td").skip(1).map(|cell| cell.split_once('>').unwrap().1);
        let texts = cells.filter(|cell| !cell.contains("<svg")).map(|cell| cell.split('<').next().unwrap());
        texts.collect::<Vec<_>>().join(" | ") + "\n"
    };
    table.split("<tr>").skip(1).map(line).collect()
}
