//! `foldout diff`.

mod compare;
mod snapshot;

use std::cmp::Ordering;
use std::path::Path;

use serde_json::{Value as Json, json};

use super::arguments::{Diff, DiffFormat};
use super::columns::{aligned, shortened};
use super::console::{self, Status, counted, one_line};
use super::run::{ProjectRun, with_reports};
use crate::diagnostic::{Diagnostic, Result};
use crate::output::Folder;
use crate::site::Results;
use crate::sort::Sort;
use crate::source::project::SITE_RESULTS;
use crate::value::Value;
use compare::{Changes, Move, field};
use snapshot::{Snapshot, Stated};

/// The most lines of text for the parts of one directive's value.
const MOST_PARTS: usize = 16;
const ABSENT: &str = "(none)";
/// Fields of a case that are not shown, as its `range` already tells them.
const UNSHOWN_FIELDS: [&str; 3] = ["includes_from", "includes_to", "sample"];

pub fn run(arguments: &Diff) -> Status {
    with_reports(&arguments.path, &arguments.common, |run| {
        let overrides = run.overrides();
        let built = arguments.against.as_deref().map(|site| run.accept(read_site(run, site)));
        let new: Vec<_> = run.reports(&overrides, false)?.into_iter().map(Snapshot::from).collect();
        let mut old = match built {
            Some(built) => built?,
            None => run.reports(&[], false)?.into_iter().map(Snapshot::from).collect(),
        };
        // Pointed at one report, it does not count the rest of the site as removed.
        old.retain(|old| arguments.path.is_dir() || new.iter().any(|new| new.name == old.name));
        let changes = compare::reports(&old, &new);
        run.show_diagnostics();
        Some(match arguments.format {
            DiffFormat::Text => console::print(&text(&changes)),
            DiffFormat::Json => console::print_json(&json(&changes)),
        })
    })
}

fn read_site(run: &ProjectRun, site: &Path) -> Result<Vec<Snapshot>> {
    let path = if site.is_file() { site.into() } else { site.join(SITE_RESULTS) };
    if path.parent().is_some_and(|folder| Folder::of_site(folder).is_unfinished()) {
        return Err(Diagnostic::mistake(format!("`{}` is from a build that has not finished", site.display()))
            .hint("its pages may be partly old and partly new: build it again"));
    }
    let hint = "give `--against` a folder that `foldout build` wrote";
    let file = run.sources.open_unconfined(&path).map_err(|error| error.hint(hint))?;
    Ok(Results::read(&file.text)?.reports.into_iter().map(Snapshot::from).collect())
}

fn text(changes: &[Changes]) -> String {
    let mut text = String::new();
    for report in changes {
        let status = report.status.map(|status| format!(" ({status})")).unwrap_or_default();
        text += &format!("{}{status}\n", one_line(&report.name));
        text += &section(&["parameter", "old", "new"], report.parameters.iter().map(row).collect());
        text += &section(&["value", "old", "new"], value_rows(&report.values));
        text.extend(report.cases.iter().map(|table| case_section(table)));
        text += &section(&["claim", "claimed", "old", "", "new", ""], report.claims.iter().map(claim_row).collect());
    }
    let total = |count: fn(&Changes) -> usize, noun| counted(changes.iter().map(count).sum(), noun);
    let values = total(|report| report.values.len(), "value");
    let cases = total(|report| report.cases.iter().map(Vec::len).sum(), "case row");
    let claims = total(|report| report.claims.len(), "claim");
    text + &if changes.is_empty() { "nothing moves\n".into() } else { format!("{values}, {cases} and {claims} move\n") }
}

fn section(header: &[&str], mut rows: Vec<Vec<String>>) -> String {
    if rows.is_empty() {
        return String::new();
    }
    rows.insert(0, header.iter().map(|title| title.to_string()).collect());
    aligned(&rows).iter().map(|line| format!("  {line}\n")).collect::<String>() + "\n"
}

fn claim_row(claim: &Move<Stated>) -> Vec<String> {
    let side = |side: &Option<Stated>| match side {
        Some(stated) if stated.matched().is_empty() => [stated.verdict(), brief(&stated.computed)],
        Some(stated) => [format!("{} ({})", stated.verdict(), stated.matched()), brief(&stated.computed)],
        None => [ABSENT.into(), String::new()],
    };
    let claimed = claim.new.iter().chain(&claim.old).map(Stated::claimed).next().unwrap_or_default();
    [[claim.name.clone(), shortened(&claimed)], side(&claim.old), side(&claim.new)].concat()
}

fn row(change: &Move<Value>) -> Vec<String> {
    let side = |side: &Option<Value>| side.as_ref().map_or(ABSENT.into(), brief);
    vec![change.name.clone(), side(&change.old), side(&change.new)]
}

fn brief(value: &Value) -> String {
    match value {
        Value::Record(record) if let Some(value) = record.get("value") => brief(value),
        Value::List(items, _) if items.len() > 3 => counted(items.len(), "item"),
        Value::Table(table) => counted(table.rows.len(), "row"),
        Value::Number(_) => value.to_string(),
        _ => shortened(&value.to_string()),
    }
}

/// Of a value with many moving parts, those nearest its top.
fn value_rows(values: &[Move<Value>]) -> Vec<Vec<String>> {
    let owner = |change: &Move<Value>| change.name.split(['.', '[']).next().unwrap_or_default().to_string();
    let depth = |change: &Move<Value>| change.name.matches('.').count() - usize::from(change.name.ends_with(".value"));
    let mut rows = Vec::new();
    for parts in values.chunk_by(|left, right| owner(left) == owner(right)) {
        let mut shown: Vec<usize> = (0..parts.len()).collect();
        shown.order_by_key(|index| depth(&parts[*index]));
        shown.truncate(MOST_PARTS);
        shown.sort_unstable();
        rows.extend(shown.iter().map(|index| row(&parts[*index])));
        if parts.len() > shown.len() {
            rows.push(vec![format!("… {} more in {}", parts.len() - shown.len(), owner(&parts[0]))]);
        }
    }
    rows
}

/// Each row as it was above how it is; or if cases come or go, the old rows above the new.
fn case_section(table: &[Move<Value>]) -> String {
    let sides = table.iter().flat_map(|change| [("old", &change.old), ("new", &change.new)]);
    let mut sides: Vec<(&str, &Value)> = sides.filter_map(|(side, row)| Some((side, row.as_ref()?))).collect();
    if sides.len() < 2 * table.len() {
        let ends = |row| ["from", "to"].map(|end| field(row, end).and_then(|end| end.to_json().as_f64()));
        sides.order_by(|(side, row), (other_side, other)| {
            other_side.cmp(side).then(ends(row).partial_cmp(&ends(other)).unwrap_or(Ordering::Equal))
        });
    }
    let mut header = vec![table.first().map_or("", |row| &row.name)];
    if let Some((_, Value::Record(row))) = sides.last() {
        header.extend(row.names().filter(|name| !UNSHOWN_FIELDS.contains(name)));
    }
    let line = |(side, row): &(&str, &Value)| {
        let cells = header[1..].iter().map(|name| field(row, name).map(brief).unwrap_or_default());
        [side.to_string()].into_iter().chain(cells).collect()
    };
    section(&header, sides.iter().map(line).collect())
}

fn json(changes: &[Changes]) -> Json {
    let entry = |report: &Changes, change: &Move<Value>| {
        let [old, new] = [&change.old, &change.new].map(|side| side.as_ref().map(Value::to_json));
        json!({ "report": report.name, "name": change.name, "old": old, "new": new })
    };
    let list = |part: fn(&Changes) -> Vec<&Move<Value>>| -> Json {
        changes.iter().flat_map(|report| part(report).into_iter().map(|change| entry(report, change))).collect()
    };
    let claims = changes.iter().flat_map(|report| {
        report.claims.iter().map(|change| {
            let [old, new] = [&change.old, &change.new].map(|side| side.as_ref().map(|stated| &stated.json));
            json!({ "report": report.name, "id": change.name, "old": old, "new": new })
        })
    });
    json!({
        "parameters": list(|report| report.parameters.iter().collect()),
        "values": list(|report| report.values.iter().collect()),
        "cases": list(|report| report.cases.iter().flatten().collect()),
        "claims": claims.collect::<Json>(),
    })
}
