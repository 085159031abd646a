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
fn claims_keep_their_digits_under_headers_in_any_case() {
    let project = Project::with_report("```{claims}\nfile: claims.csv\n```\n");
    project.write("claims.csv", "Published values;;\nID;Value;CLAIMED\nthird;1/3;0,3330\nsixth;round(1/6, 5);0,167\n");
    let claims = project.run(&["check", "report.md", "--format", "json"]).json()["claims"].take();
    assert_eq!([&claims[0]["claimed"], &claims[0]["verdict"], &claims[1]["verdict"]], ["0.3330", "differs", "agrees"]);
}
