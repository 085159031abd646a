use super::{directive, report};
use crate::support::Project;

fn csv(project: &Project, name: &str) -> String {
    project.run(&["eval", "report.md", name, "--format", "csv"]).succeeds().stdout
}

#[test]
fn columns_are_computed_over_data_in_any_case_of_letters() {
    let table = directive("table rates", "data: counts; where: cases > 1; columns: {Place: town, rate: cases/people}");
    let project = Project::with_report(&(directive("data counts", "file: counts.csv") + &table));
    for saved in
        ["town,cases,people\nAlby,1,10\nBray,3,40\n", "Counts for May\n\nTOWN;Cases;People\nAlby;1;10,0\nBray;3;40,0\n"]
    {
        project.write("counts.csv", saved);
        assert_eq!(csv(&project, "rates"), "Place,rate\nBray,0.075\n");
    }
}

#[test]
fn data_are_exact_and_their_headings_are_names() {
    let project = Project::with_report(&directive("data d", "file: d.csv"));
    project.write("d.csv", "β,New cases (weekly)\n0.10,1/3\n");
    assert_eq!(project.eval("exact(d[1].beta + d[1].New_cases_weekly)"), "13/30");
    project.write("d.csv", "a b,a-b\n1,2\n");
    assert_eq!(project.eval(r#"d[1]["a b"] + 10*d[1]["a-b"]"#), 21);
    project.run(&["eval", "report.md", "d.a_b"]).fails_with(&["no field `a_b`"]);
    project.write("d.csv", "β,beta\n1,2\n");
    project.run(&["eval", "report.md", "d"]).fails_with(&["both be named `beta`"]);
}

#[test]
fn each_row_has_results_of_its_own() {
    let equilibria = report("h = 0; x' = h - x^2", "equilibria rest", "show: false");
    let project = Project::with_report(
        &(equilibria + &directive("table counts", "each: {h: [-1, 4]}; columns: {h: h, n: count(rest)}")),
    );
    assert_eq!(csv(&project, "counts"), "h,n\n-1,0\n4,2\n");
}

#[test]
fn rows_can_be_written_out() {
    let project =
        Project::with_report(&directive("table t", "columns: [Item, Twice]; rows: {Half of one: 2*0.5, Three: 2*3}"));
    assert_eq!(csv(&project, "t"), "Item,Twice\nHalf of one,1\nThree,6\n");
    project.write("report.md", directive("table t", "columns: [Item, Twice]; rows: {One: [1, 2]}"));
    project.run(&["eval", "report.md", "t"]).fails_with(&["3 cells", "2 columns"]);
}
