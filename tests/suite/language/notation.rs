//! A paper's notation, typed by hand: it is understood, or the message says what to write.

use super::{eval_fails, printed, with_lines, with_model};
use crate::support::Project;

#[test]
fn the_rate_of_a_definition_follows_by_the_chain_rule() {
    // With x' = 3 at x = 2 and t = 1: (x²)' = 2x·3, (x²)'' = 2·3², (x²t)' = 12t + x², and f'(2) = 3·2².
    for (lines, expression, value) in [
        ("D = x^2\ny' = D'", "y'", "12"),
        ("D = x^2", "D'", "12"),
        ("D = x^2", "m.D''", "18"),
        ("D = x^2*t", "D'", "16"),
        ("D = x^2\ny' = D(t) + D'(t)", "y'", "16"),
        ("N(t) = x(t)^2\ny' = N'(t)", "y'", "12"),
        ("f(u) = u^3\ny' = f'(x)", "y'", "12"),
    ] {
        let project = with_model(&format!("x' = 3\n{lines}"), "");
        assert_eq!(printed(&project, &format!("with({expression}, x = 2, t = 1)")), value, "{lines}");
    }
}

#[test]
fn starting_values_can_share_a_line() {
    let project = with_model("x' = 1\ny' = 1\nx(0) = y(0) = 3", "");
    assert_eq!(printed(&project, "10*m.x(0) + m.y(0)"), "33");
}

#[test]
fn what_cannot_be_understood_gets_the_right_advice() {
    for (lines, fragments) in [
        ("x' = -x(t - tau)", &["is a delay"][..]),
        ("x' = -x[t - 2]", &["is a delay"]),
        ("N = 2*x\nx' = -N(t - 2)", &["`N` at a time other than `t` is a delay"]),
        ("x' = x(1 - x)", &["`x` is not a function", "`x*(…)`"]),
        ("x' = 1\nT* = 3", &["report.md:5:1", "`T_star`"]),
        ("x' = 1\nT*' = x", &["`T_star`"]),
        ("x' = 1\nT*(0) = 1", &["`T_star`"]),
        ("x' = 2*T^* - x", &["`T_star`"]),
        ("x' = T** * x", &["`T_starstar`"]),
        ("β = δ = 0.011\nx' = β", &["only one name", "`beta = δ` and `δ = 0.011`"]),
        ("x' = 1\nx(0) = x0 = 3", &["give `x0` its value on a line of its own"]),
        ("a = 1, b = 2\nx' = a", &["one equation a line"]),
        ("x' = 20,000", &["write `20000`"]),
        ("x' = max(20,000, x)", &["write `20000`"]),
        ("x' = 1,234,567.5", &["write `1234567.5`"]),
        ("x' = 20 000", &["write `20000`"]),
        ("x' = 1,500", &["`1500` if it marks thousands", "`1.500`"]),
        ("x' = 0,125", &["write `0.125`"]),
        ("x' = 2 x 10^3", &["`2*10^…`"]),
        ("x' = 0.3 per day", &["a unit goes in a comment"]),
        ("k = 2\nx' = k'", &["`k` is constant", "`k_prime`"]),
        ("D = x^2\nD' = 3\nx' = 1", &["`D'` follows from it"]),
    ] {
        eval_fails(&with_model(lines, ""), "with(m.x', x = 1)", fragments);
    }
    eval_fails(&with_lines("a = b = 2"), "a", &["`a = b` and `b = 2`"]);
    for (params, advice) in [("{N: 20,000}", "`N: 20000`"), ("{T*: 2}", "`T_star`")] {
        eval_fails(&Project::with_report(&format!("---\nparams: {params}\n---\n")), "1", &[advice]);
    }
}

#[test]
fn products_lists_and_comparisons_keep_their_meaning() {
    let project = with_lines("x = 3\nis_three = x = 3");
    for (expression, value) in [("x* -1", "-3"), ("x** 2", "9"), ("max(0,100)", "100"), ("is_three", "true")] {
        assert_eq!(printed(&project, expression), value);
    }
    let project = with_model("delta = 0.011\nbeta = delta = 0.011\nx' = beta - x", "");
    assert_eq!(printed(&project, "m.beta"), "1");
    assert!(project.run(&["check", "report.md"]).stderr.contains("compares, and gives 1 or 0"));
}
