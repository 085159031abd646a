//! Dates, missing values and headings, as surveillance data have them. Counts of days are from the calendar.

use serde_json::json;

use super::{assert_claims, block, figure, page};
use crate::support::Project;

fn reading(csv: &str, options: &str, rest: &str) -> Project {
    let project = Project::with_report(&(block("data d", &format!("file: d.csv; {options}")) + rest));
    project.write("d.csv", csv);
    project
}

fn plotting(csv: &str, options: &str) -> Project {
    reading(csv, "", &block("plot", &format!("data: d; {options}")))
}

/// The texts of a figure, each with its size in pixels.
fn texts(svg: &str) -> Vec<(String, f64)> {
    let document = roxmltree::Document::parse(svg).unwrap();
    let text = |group: roxmltree::Node| {
        let scale = group.attribute("transform")?.split_once("scale(")?.1.trim_end_matches(')').parse::<f64>().ok()?;
        let words: String =
            group.descendants().filter(roxmltree::Node::is_text).filter_map(|node| node.text()).collect();
        Some((words.replace([' ', '\u{a0}'], ""), 100.0 * scale))
    };
    document.descendants().filter(|node| node.has_attribute("font-size")).filter_map(text).collect()
}

#[test]
fn every_usual_spelling_of_a_date_is_read() {
    for cells in [
        "2020-02-03\n2020-03-13",
        "2020/2/3\n2020/3/13",
        "03/02/2020\n13/03/2020",
        "2/3/20\n3/13/20",
        "03.02.2020\n13.03.2020",
        "3 February 2020\n13 Mar 2020",
        "03-Feb-20\n13MAR2020",
        "\"Feb 3, 2020\"\n\"March 13, 2020\"",
        "2020-02-03T00:00:00Z\n3/13/2020 12:00 AM",
    ] {
        let project = reading(&format!("date,n\n{},1\n", cells.replace('\n', ",1\n")), "", "");
        assert_eq!(
            project.eval("[d.date, d.date[2] - d.date[1]]"),
            json!([["2020-02-03", "2020-03-13"], 39]),
            "{cells}"
        );
    }
}

#[test]
fn a_day_and_a_month_that_could_be_swapped_are_not_guessed() {
    let csv = "date,n\n01/03/2021,1\n02/03/2021,2\n";
    let run = reading(csv, "", "").run(&["eval", "report.md", "d.date[1] = \"01/03/2021\""]).succeeds();
    assert!(run.stdout == "true\n" && run.stderr.contains("1 March 2021 or 3 January 2021"), "{run:?}");
    plotting(csv, "x: date; y: n").run(&["build", "report.md"]).fails_with(&["could be", "dates: day-first"]);
    assert_eq!(reading(csv, "dates: day-first", "").eval("d.date[2] - d.date[1]"), 1);
    assert_eq!(reading(csv, "dates: month-first", "").eval("d.date[2] - d.date[1]"), 31);
    reading("date\n13/3/21\n", "dates: month-first", "")
        .run(&["check", "report.md"])
        .fails_with(&["d.csv:2", "month-first"]);
    let mixed = reading("date,n\n13/3/21,1\n3/14/21,1\n1/2/21,1\n", "", "");
    mixed.run(&["eval", "report.md", "d.date[3] - d.date[1]"]).fails_with(&["could be"]);
}

#[test]
fn dates_are_compared_and_counted_in_days() {
    let project = reading("date,n\n28/02/2024,1\n01/03/2024,2\n,4\n05/03/2024 18:00,8\n", "", "");
    assert_claims(
        &project,
        &[
            "sum(each(where(d, date >= 2024-03-01), n)) = 10",
            "count(where(d, date < \"1 March 2024\")) = 1",
            "count(where(d, date == \"01/03/2024\")) = 1",
            "max(d.date) - min(d.date) = 6.75",
            "d.date[1] + 1 = 2024-02-29",
            "max(d.date) = 5 March 2024",
            "2024-01-01 + 10*pi = 2024-02-01",
            "2024 - 03 - 01 = 2020",
        ],
    );
    let eval = |code: &str| project.run(&["eval", "report.md", code]);
    eval("2023-02-29").fails_with(&["there is no date"]);
    eval("d.date[1] > 5").fails_with(&["expected a date"]);
    eval("2*d.date[1]").fails_with(&["found a date"]);
    eval("d.date[1] + 1e30").fails_with(&["outside the years"]);
    project.write("wrong.md", "`{claim} 2024-03-01 + 1 = 2024-03-01`");
    assert_eq!(project.run(&["check", "wrong.md"]).status, 1);
}

#[test]
fn a_date_can_be_overridden() {
    let project = Project::with_report("---\nparams: {onset: 2021-03-01}\n---\n");
    let run = project.run(&["eval", "report.md", "onset + 1", "-P", "onset=2021-12-31"]).succeeds();
    assert_eq!(run.stdout, "2022-01-01\n");
    assert!(page(&project, &["-P", "onset=2021-12-31"]).contains("<code>onset = 2021-12-31</code>"));
    assert!(project.read("site/results.json").replace([' ', '\n'], "").contains(r#""overridden":["onset"]"#));
}

#[test]
fn months_and_weeks_are_dates_only_where_dates_are_needed() {
    for (first, second) in [("2021-02", "2021-03"), ("Feb 2021", "March 2021"), ("2021-W05", "2021-W09")] {
        let csv = format!("when,n\n{first},1\n{second},2\n");
        assert!(figure(&plotting(&csv, "x: when; y: n"), "csv").ends_with("2021-02-01,1\n,1,solid,,2021-03-01,2\n"));
        assert!(figure(&plotting(&csv, "x: when; y: n; mark: bars"), "csv").ends_with(&format!(",{second},2\n")));
        assert_eq!(reading(&csv, "", "").eval("d.when[1]"), first);
    }
}

#[test]
fn an_axis_of_dates_is_to_scale() {
    let csv = "date,n\n2021-03-01,1\n2021-03-02,2\n2021-03-13,3\n";
    let project = plotting(csv, "x: date; y: n; mark: points; x_range: [2021-02-28, 14 March 2021]");
    let svg = figure(&project, "svg");
    let xs: Vec<f64> =
        svg.split("cx=\"").skip(1).map(|rest| rest.split('"').next().unwrap().parse().unwrap()).collect();
    assert!(((xs[2] - xs[1]) / (xs[1] - xs[0]) - 11.0).abs() < 0.1, "{xs:?}");
    assert!(["Mar", "2021"].iter().all(|label| texts(&svg).iter().any(|(text, _)| text.ends_with(label))));
    assert!(figure(&project, "csv").contains("2021-03-13,3"));
    let on_calendar =
        "layers: [{data: d, x: date, y: n}, {x: 2021-03-01 + t, y: t, for: {t: [0, 19]}}, {x: 2021-03-05}]";
    let rows = figure(&reading(csv, "", &block("plot", on_calendar)), "csv");
    assert!(rows.contains("2021-03-20,19\n") && rows.contains("rule,,2021-03-05"), "{rows}");
    let layers = "layers: [{data: d, x: date, y: n}, {y: x, for: {x: [0, 9]}}]";
    reading(csv, "", &block("plot", layers)).run(&["build", "report.md"]).fails_with(&["dates on an axis"]);
    plotting(csv, "x: date; y: n; x_range: [0, 9]").run(&["build", "report.md"]).fails_with(&["expected a date"]);
}

#[test]
fn missing_values_are_left_out_or_handed_on() {
    let project = reading("day,cases,land\n1,4,NA\n2,NA,ZA\n3,,NA\n4,32,ZA\n5,#N/A,ZA\n", "", "");
    assert_eq!(project.eval("[max(d.cases), min(d.cases), sum(d.cases), mean(d.cases)]"), json!([32, 4, 36, 18]));
    assert_eq!(project.eval("sqrt(d.cases/2 + 0*d.day)[4]"), 4);
    assert_eq!(project.eval("each(d, max(cases, 5))"), json!([5, null, null, 32, null]));
    assert_eq!(project.eval("each(where(d, cases > 10 or day = 2), day)"), json!([2, 4]));
    assert_eq!(project.eval("each(where(d, not cases > 10), day)"), json!([1]));
    assert_eq!(project.eval("[count(where(d, missing(cases))), count(where(d, cases != \"NA\"))]"), json!([3, 4]));
    assert_eq!(project.eval("d.land[1]"), "NA");
    assert!(project.run(&["eval", "report.md", "count(d.cases)"]).stderr.contains("includes 3 with no value"));
    project.write("claimed.md", project.read("report.md") + "`{claim} d.cases[2] = 0`");
    assert!(project.run(&["check", "claimed.md"]).stdout.contains("unresolved"));
}

#[test]
fn a_column_is_reached_by_its_heading() {
    let csv = "Country/Region,3/1/21,3/2/21,New cases (%),2020\nNorth,4,7,1,5\nSouth,1,2,3,6\n";
    let table = block("table t", "data: d; columns: {a: 3/2/21, b: 'item[\"3/1/21\"] + column3', c: 2020}");
    let project = reading(csv, "", &table);
    assert_eq!(
        project.eval(r#"[d[1]["3/2/21"], d["New cases (%)"][2], d.column2[1], d[1][2020]]"#),
        json!([7, 3, 4, 5])
    );
    assert_eq!(project.eval(r#"each(where(d, item["Country/Region"] = "South"), item["2020"])"#), json!([6]));
    assert_eq!(project.eval("t[1]"), json!({"a": 7, "b": 11, "c": 5}));
    project.run(&["eval", "report.md", r#"d["3/9/21"]"#]).fails_with(&["did you mean `3/1/21`"]);
    assert!(figure(&plotting(csv, "x: 3/1/21; y: New cases (%)"), "csv").ends_with(",4,1\n,1,solid,,1,3\n"));
    plotting(csv, "x: 3/1/21; y: New case (%)")
        .run(&["build", "report.md"])
        .fails_with(&["did you mean `New cases (%)`"]);
}

#[test]
fn a_value_between_gaps_is_drawn() {
    let dots = |csv: &str, options: &str| {
        figure(&plotting(csv, &format!("x: t; y: n; {options}")), "svg").matches("<circle").count()
    };
    assert_eq!(dots("t,n\n0,2\n1,\n2,8\n3,NA\n4,30\n5,\n6,95\n", ""), 4);
    assert_eq!(dots("t,n\n0,2\n1,3\n2,\n3,900\n", "mark: steps"), 1);
    assert_eq!(dots("t,n\n0,0\n1,3\n2,0\n3,5\n4,6\n", "log: y"), 1);
}

#[test]
fn the_names_of_many_bars_stay_legible() {
    let names: [fn(usize) -> String; 3] = [
        |i| format!("2021-{:02}-{:02}", i / 28 + 1, i % 28 + 1),
        |i| i.to_string(),
        |i| format!("District number {i}"),
    ];
    for (name, count) in names.into_iter().flat_map(|name| [(name, 9), (name, 120)]) {
        let rows: String = (0..count).map(|i| format!("{},{}\n", name(i), i + 1)).collect();
        let svg = figure(&plotting(&format!("x,n\n{rows}"), "x: x; y: n; mark: bars"), "svg");
        assert!(texts(&svg).iter().all(|(_, size)| *size >= 10.5), "{:?}", texts(&svg));
        assert_eq!(svg.matches("class=\"solid c1\"").count(), count);
    }
}

#[test]
fn what_is_the_same_in_every_row_is_computed_once() {
    let rows: String = (1..=5000).map(|i| format!("{i},{}\n", 2 * i)).collect();
    let columns = "data: d; columns: {p: b/max(d.b), q: 'sum(each(d, b))', r: 'with(max(k*d.b), k = 2)'}";
    let project = reading(&format!("a,b\n{rows}"), "", &(block("let", "k = 1") + &block("table t", columns)));
    assert_eq!(
        project.eval("[t[2500], sum(each(d, a/last(d.a)))]"),
        json!([{"p": 0.5, "q": 25_005_000, "r": 20_000}, 2500.5])
    );
}

#[test]
fn what_depends_on_the_row_is_not() {
    let rows: String = (1..=60).map(|i| format!("{i},{i}\n")).collect();
    let rest = block("let", "k = 1; top = max(k*d.b)") + &block("table t", "data: d; columns: {p: max(top*d.b)}");
    let project = reading(&format!("k,b\n{rows}"), "", &rest);
    // Each is a multiple of 1 + 2 + … + 60 = 1830.
    assert_eq!(
        project.eval("[sum(t.p), sum(each(d, max(k*d.b))), sum(each(d, max(top*d.b)))]"),
        json!([3600 * 1830, 60 * 1830, 60 * 3600])
    );
}
