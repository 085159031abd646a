//! Expressions built to exhaust the stack, the memory or the reader's patience.

use super::{eval_fails, printed, with_lines, with_model};

fn chain(first: &str, length: usize, next: impl Fn(usize) -> String) -> String {
    [first.to_string()].into_iter().chain((1..=length).map(next)).collect::<Vec<_>>().join("\n")
}

#[test]
fn depth_and_length_are_refused_by_name() {
    for (line, limit) in [
        (format!("a = {}1{}", "(".repeat(5000), ")".repeat(5000)), "nesting limit"),
        (format!("a = {}1", "-".repeat(5000)), "nesting limit"),
        (format!("a = 2{}", "^2".repeat(5000)), "nesting limit"),
        (format!("a = 1{}", "+1".repeat(5000)), "steps in a row"),
        (format!("a = b{}", ".b".repeat(5000)), "steps in a row"),
        ("a = 1e999999999".into(), "power of ten"),
        (chain("a0 = 1", 3000, |n| format!("a{n} = a{} + 1", n - 1)) + "\na = a3000", "definitions inside one another"),
    ] {
        eval_fails(&with_lines(&line), "a", &[limit]);
    }
}

#[test]
fn doubling_is_shared_or_refused() {
    assert_eq!(
        printed(&with_lines(&chain("a0 = 1", 40, |n| format!("a{n} = a{0} + a{0}", n - 1))), "a40"),
        "1099511627776"
    );
    let functions = chain("f0(v) = v", 60, |n| format!("f{n}(v) = f{0}(v) + f{0}(v)", n - 1));
    eval_fails(&with_lines(&functions), "f60(1)", &["limit"]);
    eval_fails(&with_model(&format!("{functions}\nx' = f60(x)"), ""), "m", &["limit"]);
    eval_fails(
        &with_lines(&chain("a0 = [1]", 60, |n| format!("a{n} = [a{0}, a{0}]", n - 1))),
        "count(a60)",
        &["limit"],
    );
}

#[test]
fn huge_fractions_become_floats_or_errors() {
    let project = with_lines(&chain("a0 = 1.0000000000001", 40, |n| format!("a{n} = a{0}*a{0}", n - 1)));
    // exp(2⁴⁰·1e-13)
    assert!((project.number("a40") - 1.116_223_556).abs() < 1e-6);
    eval_fails(&project, "exact(a40)", &["not proved"]);
    eval_fails(&project, "9^9^9^9", &["no finite value"]);
}

#[test]
fn too_many_states_are_refused() {
    let states = chain("x0' = -x0", 1000, |n| format!("x{n}' = -x{n}"));
    eval_fails(&with_model(&states, ""), "m", &["limit of 1000 states"]);
}

#[test]
fn a_range_that_reaches_the_largest_floats_ends() {
    let model = "a = 1\nb = 1\nx' = a - x*y\ny' = x*y - b*y\nx, y >= 0";
    let project = with_model(model, "```{curves}\nplane: {a: [0, 1e300], b: [0, 1]}\n```");
    let run = project.run(&["check", "report.md"]);
    assert!(matches!(run.status, 0 | 2) && !run.stderr.contains("panic"), "{}", run.stderr);
}
