//! The table of parameters.

use serde_json::json;

use super::{block, page};
use crate::support::Project;

const SIR: &str = "gamma = 1/5.2; S' = -beta*S*I; I' = beta*S*I - gamma*I";
const DESCRIBED: &str = "params:
  beta: {value: 0.30, meaning: Rate of *infection*, unit: day^-1, source: '@smith'}
  gamma: {meaning: Rate of recovery, source: assumed}
  R: {value: beta/gamma, meaning: Cases from one}";

fn project(front: &str, rest: &str) -> Project {
    let project =
        Project::with_report(&format!("---\nbibliography: a.bib\n{front}\n---\n\n{}{rest}", block("model sir", SIR)));
    project.write("a.bib", "@book{smith, author = {Smith, A.}, title = {Fevers}, year = 1999}");
    project
}

#[test]
fn the_front_matter_describes_its_own_parameters_and_a_models() {
    let project = project(DESCRIBED, &block("parameters all", ""));
    assert_eq!(project.eval("[all.name, all.source]"), json!([["beta", "gamma", "R"], ["@smith", "assumed", ""]]));
    assert_eq!(project.eval("all[3].value"), 1.56);
    let page = page(&project, &[]);
    for part in ["<th>Meaning</th>", "Rate of <em>infection</em>", ">0.30<", "day<sup>−1</sup>", "#ref-smith", "Fevers"]
    {
        assert!(page.contains(part), "no {part}");
    }
    assert_eq!(page.matches("<table").count(), 1);
}

#[test]
fn an_override_is_shown_and_its_source_is_not() {
    let page = page(&project(DESCRIBED, &block("parameters", "")), &["-P", "beta=0.45"]);
    assert!(page.contains(">0.45<") && page.contains("changed from 0.3") && !page.contains("Fevers"));
}

#[test]
fn a_model_shows_the_descriptions_where_no_table_does() {
    let page = page(&project(DESCRIBED, ""), &[]);
    assert!(page.contains("Rate of recovery") && !page.contains("Cases from one"));
}

#[test]
fn a_file_gives_the_values_too() {
    for csv in [
        "name,value,meaning,unit,range\nbeta,0.3,Infection,1/day,0.1–0.5\ngamma,,Recovery,1/day,\n",
        "Parameter;Symbol;Baseline;Units;Range\nRate of infection;$\\beta$;0,3;1/day;0.1–0.5\nRecovery;γ;;1/day;\n",
    ] {
        let project = project("params: p.csv", &block("parameters all", "names: [gamma, beta]"));
        project.write("p.csv", csv);
        let found = project.eval("[beta, all.name, all[1].meaning, all[2].unit, all[2].range]");
        assert_eq!(found, json!([0.3, ["gamma", "beta"], "Recovery", "1/day", "0.1–0.5"]));
        assert_eq!(project.run(&["eval", "report.md", "all[2].value", "-P", "beta=2"]).stdout, "2\n");
        project.write("p.csv", csv.replace("Recovery", "Healing"));
        assert_eq!(project.eval("all[1].meaning"), "Healing");
    }
}

#[test]
fn mistakes_are_named() {
    let check = |front: &str, options: &str| project(front, &block("parameters", options)).run(&["check", "report.md"]);
    check("params: {beta: {vaule: 1}}", "").fails_with(&["did you mean `value`"]);
    check("params: {beta: 1, gama: {meaning: Recovery}}", "").fails_with(&["`gama` has no value"]);
    check("params: {beta: 1}", "names: [delta]").fails_with(&["no parameter `delta`"]);
    check("params: gone.csv", "").fails_with(&["gone.csv"]);
    assert!(check("params: {beta: 1, gamma: 2}", "").succeeds().stderr.contains("uses its own"));
}

#[test]
fn a_value_that_is_still_open_stops_neither_the_table_nor_the_diagram() {
    let project = Project::with_report(
        &[
            block("model sir", &format!("beta = ?; {SIR}")),
            block("parameters", ""),
            block("flows", ""),
            block("let", "later = with(sir.beta, beta = 1)"),
        ]
        .concat(),
    );
    assert!(page(&project, &[]).contains(">?</td>"));
    assert!(page(&project, &["-P", "beta=0.25"]).contains(">0.25<"));
}

#[test]
fn a_fit_gives_the_values() {
    // The data lie on y = 3x.
    let fit = block("data d", "file: d.csv; show: false")
        + &block("model line", "y' = k; y(0) = 0")
        + &block("fit f", "model: line; data: d; match: {y: y}; vary: {k: [1, 9]}; show: false");
    let project = project(
        "params: {beta: 1, k: {value: 2, source: guessed}}",
        &(fit + &block("parameters all", "names: k; set: f.best")),
    );
    project.write("d.csv", "t,y\n1,3\n2,6\n3,9\n");
    crate::support::assert_close(project.number("all[1].value"), 3.0, 1e-8);
    assert_eq!(project.eval("all[1].source"), "changed from 2");
}
