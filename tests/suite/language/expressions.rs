use serde_json::json;

use super::{eval_fails, printed, with_lines};
use crate::support::Project;

#[test]
fn values_print_as_a_reader_expects() {
    let project = with_lines("β = 0.25\nxs = [3, 1, 2]\nsquare(x) = x^2");
    for (expression, expected) in [
        ("0.1 + 0.2", "0.3"),
        ("-0.0", "0"),
        ("exact(beta/3 + 1)", "13/12"),
        ("exact(sqrt(9/4) + 8^(1/3))", "7/2"),
        ("sig(pi, 4)", "3.142"),
        ("round(2/3, 3)", "0.667"),
        ("round(0.5, 3)", "0.500"),
        ("2 × β − 3·β", "-0.25"),
        ("square(β)", "0.0625"),
        ("xs[1] + count(xs) + max(xs) + min(xs) + sum(xs) + last(xs)", "18"),
        ("each(where(xs, item > 1), square(item))", "9, 4"),
        ("2*xs + 1", "7, 3, 5"),
        ("if(beta < 1 and not beta = 0, \"small\", 1/0)", "small"),
        ("with(square(beta), beta = 3)", "9"),
        ("contains(xs, 2)", "true"),
        ("error(1/3)", "0"),
        ("mod(7, 3) + ceil(0.2) + floor(2.9)", "4"),
    ] {
        assert_eq!(printed(&project, expression), expected, "{expression}");
    }
    assert_eq!(project.eval("[exact(1/3), 0.5, 1 < 2]"), json!(["1/3", 0.5, true]));
}

#[test]
fn cancelled_digits_are_not_printed() {
    let project = with_lines("lost = (sqrt(2) + 1e12) - 1e12");
    let digits = printed(&project, "sig(lost, 12)");
    assert!(digits.starts_with("1.41") && digits.len() <= 5, "{digits}");
    eval_fails(&project, "sqrt(2)^2 = 2", &["too close to be compared"]);
    eval_fails(&project, "exact(sqrt(2))", &["not proved"]);
    eval_fails(&project, "exact(round(pi, 2))", &["not proved"]);
}

#[test]
fn the_users_names_hide_built_in_ones() {
    let project = with_lines("e = 2\npi = 3\nexp(x) = x + 1\ncount = 4");
    assert_eq!(printed(&project, "e^3 + pi + exp(1) + count + count([1])"), "18");
}

#[test]
fn mistakes_come_with_their_fix() {
    let project = with_lines("beta = 1\nS = 2\nI = 3\ngamma = 4\nxs = [1, 2]\nf(x) = x");
    for (expression, fragments) in [
        ("beta S I", &["operator is missing", "`beta*S*I`"][..]),
        ("2S", &["`2*S`"]),
        ("βSI", &["`beta*S*I`"]),
        ("beta(1 + S)", &["not a function", "`beta*(…)`"]),
        ("0,5", &["`0.5`"]),
        ("gama", &["unknown name `gama`", "did you mean `gamma`?"]),
        ("(1 + S", &["never closed"]),
        ("\\beta", &["not TeX"]),
        ("1/(S - 2)", &["no finite value"]),
        ("log(-1)", &["no finite value"]),
        ("xs[3]", &["no item 3 in a list of 2"]),
        ("xs[0]", &["counted 1, 2, 3"]),
        ("f(1, 2)", &["takes 1 argument, not 2"]),
        ("f", &["is a function"]),
        ("sqr(2)", &["did you mean `sqrt`?"]),
        ("with(S, gama = 1)", &["did you mean `gamma`?"]),
        ("sig(1)", &["sig(x, digits)"]),
    ] {
        eval_fails(&project, expression, fragments);
    }
}

#[test]
fn a_circle_is_named_the_same_way_for_any_number_of_threads() {
    let project = with_lines("a = b + 1\nb = 2*c\nc = a");
    let errors = ["1", "4"].map(|jobs| {
        project.run(&["check", "report.md", "--jobs", jobs]).fails_with(&["a → b → c → a", "report.md:4:1"]).stderr
    });
    assert_eq!(errors[0], errors[1]);
    assert_eq!(errors[0].matches("depends on itself").count(), 1);
}

#[test]
fn an_override_reaches_what_follows_from_it() {
    let project = Project::with_report(
        "---\nparams: {a: 1, b: 2*a}\n---\n\n```{model m}\nk = 5\nx' = b - k*x\n```\n\n```{model n}\nk = 7\ny' = -k*y\n```\n",
    );
    let under = |flags: &[&str]| {
        project.run(&[&["eval", "report.md", "[b, m.k, n.k]", "--format", "json"], flags].concat()).succeeds().json()
    };
    assert_eq!(under(&[]), json!([2, 5, 7]));
    assert_eq!(under(&["-P", "a=3", "-P", "m.k:1/2"]), json!([6, 0.5, 7]));
    assert_eq!(under(&["-P", "n.k=2", "-P", "k=1", "-P", "b=0"]), json!([0, 1, 2]));
    eval_fails(&project, "k", &["each of the models `m`, `n`", "`m.k`"]);
    project.run(&["eval", "report.md", "b", "-P", "m.a=1"]).fails_with(&["belongs to the report"]);
    project.run(&["eval", "report.md", "b", "-P", "x=1"]).fails_with(&["is a state"]);
    let greek = with_lines("beta = 1");
    greek.run(&["eval", "report.md", "beta", "-P", "beta=2", "-P", "β=3"]).fails_with(&["given twice"]);
}
