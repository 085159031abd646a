//! LaTeX. Each expected model is the source's printed formula, typed out in foldout's notation.

mod equations;
mod manuscripts;

use super::{import, mutation};
use crate::support::Run;

/// The lines of each model, without comments, and with the open parameters left out.
fn models(run: &Run) -> Vec<String> {
    let model = |block: &str| {
        let block = block.split("```").next().unwrap().replace("\n    ", " ");
        let code = block.lines().skip(1).map(|line| line.split('#').next().unwrap().trim());
        code.filter(|line| !line.is_empty() && !line.ends_with('?')).collect::<Vec<_>>().join("; ")
    };
    run.stdout.split("```{model").skip(1).map(model).collect()
}

/// Asserts the one model, and that the warnings are these and no others.
#[track_caller]
fn assert_reads(source: &str, expected: &str, warnings: &[&str]) {
    let run = import("paper.tex", source).succeeds();
    assert_eq!(models(&run), [expected], "{source}");
    let given: Vec<&str> = run.stderr.lines().filter(|line| line.starts_with("warning")).collect();
    let is_as_expected = given.len() == warnings.len() && warnings.iter().all(|warning| run.stderr.contains(warning));
    assert!(is_as_expected, "{source}\n{}", run.stderr);
}

#[test]
fn damaged_manuscripts_never_crash() {
    let dictionary = [
        "{",
        "}",
        "$",
        "$$",
        "\\\\",
        "&",
        "^",
        "_",
        "'",
        "(",
        ")",
        "[",
        "|",
        ",",
        "=",
        "-",
        "/",
        "0",
        "t",
        "i",
        "é",
        "#1",
        "\\frac",
        "\\dot",
        "\\sum_j",
        "\\left.",
        "\\text{if }",
        "\\def\\d{\\d}",
        "\\begin{cases}",
        "\\end{aligned}",
        "\\iffalse",
        "\\dots",
        "\\over",
        "\\input{paper}",
        "\\sin",
        "\\rm",
        "1e999",
        "(t-1)",
    ];
    let samples: Vec<&str> = equations::PLAIN.iter().map(|(source, _)| *source).collect();
    mutation::survives("paper.tex", &samples, &dictionary, 200);
    mutation::survives("paper.tex", &[manuscripts::DENGUE], &dictionary, 40);
}

#[test]
fn what_would_never_end_meets_a_limit() {
    let nested =
        |opening: &str, closing: &str| format!("$$\\dot x = {}x{}$$", opening.repeat(300), closing.repeat(300));
    let doubling: String = ('a'..='y').map(|c| format!("\\def\\m{c}{{\\m{0}\\m{0}}}", (c as u8 + 1) as char)).collect();
    for (source, fragment) in [
        (format!("{doubling} $$\\dot x = \\ma$$"), "limit of 3000000 tokens"),
        (nested("{", "}"), "groups inside one another"),
        (nested("(", ")"), "nested too deeply"),
        (nested("\\sqrt", ""), "nested too deeply"),
        ("$$\\dot x_i = x_i, i = 1, \\dots, 99999999999$$".into(), "200 members"),
        ("$$\\dot x = \\sum_{i=1}^{99}\\sum_{j=1}^{99}\\sum_{k=1}^{99} x$$".into(), "too long"),
    ] {
        import("paper.tex", &source).fails_with(&["paper.tex:", fragment]);
    }
}
