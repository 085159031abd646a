use serde_json::json;

use crate::support::{Project, Run};

fn read(csv: &str) -> Run {
    let project = Project::with_report("```{data table}\nfile: table.csv\n```\n");
    project.write("table.csv", csv);
    project.run(&["eval", "report.md", "table", "--format", "json"])
}

#[test]
fn every_spelling_gives_the_same_table() {
    let expected = json!([{"name": "a, b", "x": 0.5, "n": 1200}, {"name": "c", "x": -1.25e-3, "n": 7}]);
    for csv in [
        "name,x,n\n\"a, b\",0.5,1200\nc,-1.25e-3,7\n",
        "name;x;n\na, b;0,5;1200\nc;-1,25E-03;7",
        "name\tx\tn\na, b\t0.5\t1 200\nc\t−1.25e-3\t7\n",
        "```csv\nname,x,n\n\"a, b\",０．５,1200\nc,-0.00125,7\n```\n",
        "sep=;\nname;x;n\na, b;0,5;1200\nc;-0,00125;7\n",
        "name,x,n\n\"a, b\",\"0,5\",1200\nc,\"-0,00125\",7\n",
        "Table 4, as printed\n\nname,x,n\n\"a, b\",0.5,1200\n\n,,\nc,-0.00125,7\n,,\n",
        "Table 4;;;\n;;;\n;name;x;n\n;a, b;0,5;1200\n;c;-0,00125;7\n",
        "# from a paper, page 3, top\n name , x , n ,\n\"a, b\", 0.5 ,\"1’200\",\nc, \"-0.00125\", 7,\n",
        "name,x,n\n\"a, b\",0.5,1200\nname,x,n\nc,-0.00125,7\n",
    ] {
        assert_eq!(read(csv).succeeds().json(), expected, "{csv}");
    }
    assert_eq!(read("x;y\n1.234,5;1.234.567\n").succeeds().json(), json!([{"x": 1234.5, "y": 1234567}]));
    assert_eq!(read("x\n0,5\n1,25\n").succeeds().json(), json!([{"x": 0.5}, {"x": 1.25}]));
    assert_eq!(read("x,of\n0.5,\"1,2\"\n").succeeds().json(), json!([{"x": 0.5, "of": "1,2"}]));
}

#[test]
fn what_is_ambiguous_or_damaged_is_named() {
    read("a,n\nx,\"1,234\"\n").fails_with(&["`1,234` is ambiguous", "1.234 or 1234", "table.csv:2:4"]);
    read("a;n\n0,5;1.234\n").fails_with(&["`1.234` is ambiguous", "table.csv:2:5"]);
    read("a,x\np,0,5\n").fails_with(&["3 cells, but the first row has 2", "decimals with a point", "table.csv:2:5"]);
    read("a,x\n\"p,1\nq,2\n").fails_with(&["never closed", "table.csv:2:1"]);
    read("a,a\n1,2\n").fails_with(&["two columns are named `a`"]);
    read("1,2\n3,4\n").fails_with(&["not the names of the columns"]);
    read("\n\n").fails_with(&["`table.csv` is empty"]);
}

#[test]
fn an_unclosed_quote_is_found_whatever_the_delimiter() {
    for (csv, place) in [
        ("week,cases\n1,20\n2,\"35\n3,41\n", "table.csv:3:3"),
        ("week\tcases\n1\t\"20\n2\t35\n", "table.csv:2:3"),
        ("week,\"cases\n1,20\n", "table.csv:1:6"),
        ("week,cases\n1,20\n2,\"35", "table.csv:3:3"),
        ("week,cases\n1,\"20\n2,\"35\n3,41\n", "table.csv:2:3"),
        ("week,cases\n1, \"20\n2,35\n", "table.csv:2:3"),
    ] {
        read(csv).fails_with(&["never closed", place]);
    }
    assert_eq!(read("a,b\n# 5,\"x\n1,\"p\nq\"\n2,5\"\n").json(), json!([{"a": 1, "b": "p\nq"}, {"a": 2, "b": "5\""}]));
}

#[test]
fn a_line_that_may_be_a_lost_row_gets_a_warning() {
    for csv in ["id,n\na,1\n# of cases,2\n", "id;n\n######;2\na;1\n", "# of cases,n\na,b\n1,2\n"] {
        assert!(read(csv).succeeds().stderr.contains("skipped as a comment"), "{csv}");
    }
    assert!(read("week,cases\n1,\"20\n2,35\"\n3,41\n").succeeds().stderr.contains("its lines look like rows"));
    assert_eq!(read("# From a paper\nid,n\n# Part one,\na,1\n\"# of cases\",2\n").succeeds().stderr, "");
    let project = Project::with_report("```{data table}\nfile: table.csv\n```\n");
    project.write("table.csv", "id,n\na,1\n# of cases,2\n");
    for _ in ["computed", "from the cache"] {
        assert!(project.run(&["build", "report.md"]).succeeds().stderr.contains("table.csv:3:1"));
    }
}

#[test]
fn a_mark_that_groups_thousands_once_does_so_throughout() {
    for csv in [
        "n\n\"465,000\"\n\"1,040,000\"\n",
        "n;x\n465.000;a\n1.040.000;b\n",
        "n,x\n465.000,0.5\n1.040.000,1\n",
        "n,x\n\"465,000\",0.5\n1040000,1\n",
        "n;x\n465,000;a\n1,040,000.0;b\n",
        "n,x\n\"465,000\",\"2,000,000\"\n1040000,1\n",
    ] {
        let table = read(csv).succeeds().json();
        assert_eq!([0, 1].map(|row| table[row]["n"].as_f64()), [Some(465e3), Some(1040e3)], "{csv}");
    }
    read("n;x\n465,000;a\n1,040,000;b\n0,5;c\n").fails_with(&["`465,000` is ambiguous"]);
}

#[test]
fn a_row_of_totals_gets_a_warning() {
    assert!(read("id,n\na,1\nb,2\nTotal,3\n").succeeds().stderr.contains("the row `Total` adds up the others"));
    assert_eq!(read("id,n\nmean,1\nleast,2\nsum,7\n").succeeds().stderr, "");
}

#[test]
fn the_cells_of_a_whole_run_are_limited() {
    // Each cell counts a thousand times for its heading.
    let project = Project::with_report("```{data a}\nfile: t.csv\n```\n```{data b}\nfile: t.csv\n```\n");
    project.write("t.csv", "h".repeat(64_000) + &"\n1".repeat(2_500));
    for _ in ["computed", "from the cache"] {
        project.run(&["build", "report.md", "-j", "1"]).fails_with(&["limit of 4000000 cells", "report.md:5:7"]);
    }
}

#[test]
fn claims_keep_their_digits_under_headers_in_any_case() {
    let project = Project::with_report("```{claims}\nfile: claims.csv\n```\n");
    project.write("claims.csv", "Published values;;\nID;Value;CLAIMED\nthird;1/3;0,3330\nsixth;round(1/6, 5);0,167\n");
    let claims = project.run(&["check", "report.md", "--format", "json"]).json()["claims"].take();
    assert_eq!([&claims[0]["claimed"], &claims[0]["verdict"], &claims[1]["verdict"]], ["0.3330", "differs", "agrees"]);
}

#[test]
fn a_claimed_number_in_brackets_is_warned_of() {
    let project = Project::with_report("```{claims}\nfile: claims.csv\n```\n");
    project.write("claims.csv", "value,claimed\n5/2,(2.5)\n1/3,(1/3)\n");
    let warnings = project.run(&["check", "report.md"]).succeeds().stderr;
    assert_eq!(warnings.matches("warning: ").count(), 1, "{warnings}");
    assert!(["`(2.5)` is read as exactly +2.5", "`-2.5`", "claims.csv:2"].iter().all(|part| warnings.contains(part)));
}
