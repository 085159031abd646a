use serde_json::json;

use crate::support::{Project, Run};

const REPORT: &str = "---\nparams: {beta: 1, gamma: 2}\n---\n```{model m}\nk = 3\nx' = beta - gamma*k*x\n```\n";

fn eval(project: &Project, flags: &[&str]) -> Run {
    project
        .run(&[&["eval", "report.md", "[exact(beta), exact(gamma), exact(m.k)]", "--format", "json"], flags].concat())
}

#[test]
fn every_format_keeps_the_digits_typed() {
    let project = Project::with_report(REPORT);
    for (name, text) in [
        ("p.toml", "beta = 0.100_000_000_000_000_000_01\n[m]\nk = \"1/3\"\n"),
        ("p.yaml", "params:\n  β: 0.10000000000000000001 # note\n  m.k: 1/3\n"),
        ("p.json", "{\n\t\"beta\":0.10000000000000000001,\n\t\"m\": {\"k\": \"1\\/3\"}\n}"),
        ("p.csv", "Unit;Parameter;Value\n1/day;beta;0,10000000000000000001\n;m.k;1/3\n"),
        ("bare.csv", "beta,0.10000000000000000001\nk,1/3\n"),
        ("wide.csv", "beta,k\n0.10000000000000000001,1/3\n"),
        ("p.txt", "```\nbeta\u{A0}= 0.10000000000000000001\nk = '1/3'\n```\n"),
    ] {
        project.write(name, text);
        let expected = json!(["10000000000000000001/100000000000000000000", "2", "1/3"]);
        assert_eq!(eval(&project, &["--params", name]).succeeds().json(), expected, "{name}");
    }
}

#[test]
fn a_flag_wins_over_the_file() {
    let project = Project::with_report(REPORT);
    project.write("p.toml", "beta = 5\ngamma = 6\nm.k = 7\n");
    let flags = ["--params", "p.toml", "-P", "β:-1/2", "-P", "k = 2^3"];
    assert_eq!(eval(&project, &flags).succeeds().json(), json!(["-1/2", "6", "8"]));
}

#[test]
fn a_slip_in_a_flag_is_an_error_with_its_fix() {
    let project = Project::with_report(REPORT);
    eval(&project, &["-P", "gama=1"]).fails_with(&["no parameter `gama`", "did you mean `gamma`?"]);
    eval(&project, &["-P", "beta=1", "-P", "β=2"]).fails_with(&["given twice"]);
    eval(&project, &["-P", "beta"]).fails_with(&["-P name=value"]);
    eval(&project, &["-P", "beta=0,5"]).fails_with(&["0.5"]);
}

#[test]
fn a_slip_in_a_file_is_an_error_with_its_line() {
    let project = Project::with_report(REPORT);
    for (name, text, expected) in [
        ("p.toml", "beta = 1\ngama = 2\n", "p.toml:2:1"),
        ("p.toml", "beta = 1\nbeta = 2\n", "p.toml:2:1"),
        ("p.toml", "beta = 0,5\n", "p.toml:1:"),
        ("p.yaml", "beta: 1\ngamma:\n", "`gamma` has no value"),
        ("p.json", "{\"beta\": 1, \"beta\": 2}", "given twice"),
        ("p.json", "{\"beta\": [1, 2]}", "single value"),
        ("p.csv", "name,value\nbeta,1\nbeta,2\n", "p.csv:3:1"),
        ("p.csv", "a,b,c\nbeta,1,2\ngamma,1,2\n", "head them `name` and `value`"),
        ("p.csv", "", "holds no parameters"),
    ] {
        project.write(name, text);
        eval(&project, &["--params", name]).fails_with(&[expected]);
    }
    eval(&project, &["--params", "q.toml"]).fails_with(&["cannot find `q.toml`"]);
}
