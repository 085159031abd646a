use super::project;
use crate::support::Project;

fn printed(project: &Project, expression: &str, format: &str) -> String {
    project.run(&["eval", "report.md", expression, "--format", format]).succeeds().stdout
}

#[test]
fn single_values_print_bare() {
    let project = Project::with_report("");
    assert_eq!(printed(&project, "-1/3", "text"), "-0.3333333333\n");
    assert_eq!(printed(&project, "exact(2/6)", "text"), "1/3\n");
    assert_eq!(printed(&project, "exact(2/6)", "json"), "\"1/3\"\n");
    assert_eq!(printed(&project, "[1, 2.5]", "text"), "1\n2.5\n");
    assert_eq!(printed(&project, "[1, -2.5]", "csv"), "value\n1\n-2.5\n");
}

#[test]
fn a_table_keeps_its_text_from_becoming_a_formula() {
    let project = Project::with_report("```{data rows}\nfile: rows.csv\n```");
    project.write("rows.csv", "name,x\n=1+2,-1\n\"a, \"\"b\"\"\",0.5\n");
    assert_eq!(printed(&project, "rows", "csv"), "name,x\n'=1+2,-1\n\"a, \"\"b\"\"\",0.5\n");
    assert_eq!(printed(&project, "rows", "text"), "name    x\n=1+2    -1\na, \"b\"  0.5\n");
}

#[test]
fn nested_fields_become_columns() {
    let csv = project().run(&["eval", "reports/report.md", "rest", "--format", "csv"]).succeeds().stdout;
    let rows: Vec<Vec<&str>> = csv.lines().map(|line| line.split(',').collect()).collect();
    let column = rows[0].iter().position(|name| *name == "state.y").unwrap();
    assert_eq!((rows.len(), rows[1][column]), (2, "1.5"));
}

#[test]
fn only_what_is_needed_is_computed() {
    let project = Project::with_report("`{eval} 1/0`\n\n```{data}\nfile: absent.csv\n```\n```{let}\na = 2\n```");
    assert_eq!(printed(&project, "a", "text"), "2\n");
}

#[test]
fn a_mistake_points_into_the_expression() {
    let run = project().run(&["eval", "reports/report.md", "1 + diagramm.fold"]);
    run.fails_with(&["command line:1:5", "did you mean `diagram`?"]);
    project().run(&["eval", "reports", "1"]).fails_with(&["takes one report"]);
}
