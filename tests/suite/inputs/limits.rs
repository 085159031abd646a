//! Oversized and awkward files, under a cap on memory and processor time where the system has one.

use std::process::Command;

use crate::support::{Project, Run};

/// Builds the folder with 1 GB of data and a minute of the processor.
pub fn build_capped(project: &Project, path: &str) -> Run {
    let arguments = ["build", path, "--jobs", "2", "--no-cache"];
    if !cfg!(target_os = "linux") {
        return project.run(&arguments);
    }
    let mut shell = Command::new("sh");
    shell.args(["-c", "ulimit -d 1000000 && ulimit -t 60 && exec \"$0\" \"$@\"", env!("CARGO_BIN_EXE_foldout")]);
    Run::of(shell.args(arguments).current_dir(project.path("")))
}

#[track_caller]
fn assert_limit(files: &[(&str, &str)], limit: &str) {
    let project = Project::empty();
    files.iter().for_each(|(name, content)| project.write(name, content));
    let run = build_capped(&project, "report.md").fails_with(&[limit]);
    assert!(run.stderr.len() < 200_000, "{} bytes of messages", run.stderr.len());
}

#[test]
fn sizes_are_limited() {
    let project = Project::with_report("![a](large.png)");
    std::fs::File::create(project.path("large.png")).unwrap().set_len(8 << 30).unwrap();
    build_capped(&project, "report.md").fails_with(&["limit of 32 MiB"]);
    assert_limit(&[("report.md", &"word ".repeat(1 << 20))], "limit of 2 MiB");
    let data = ("report.md", "```{data}\nfile: a.csv\n```");
    assert_limit(&[data, ("a.csv", &format!("a,b\n{}", "1,2\n".repeat(1_100_000)))], "limit of 2000000");
    assert_limit(&[data, ("a.csv", &format!("{}\n{}", "a,".repeat(20_000), "1\n".repeat(20_000)))], "limit of 2000000");
}

#[test]
fn nesting_is_limited() {
    let count = 20_000;
    for report in [
        ">".repeat(count),
        "- ".repeat(count) + "a",
        "::: a\n".repeat(count),
        "*a **b ".repeat(count) + &"c** d* ".repeat(count),
        "[".repeat(count) + &"]{.a}".repeat(count),
        "^[".repeat(count) + &"]".repeat(count),
        "![".repeat(count) + &"](https://a)".repeat(count),
    ] {
        assert_limit(&[("report.md", &report)], "limit of 64 levels");
    }
    assert_limit(&[("report.md", &format!("---\ntitle:\n{}a\n---", "- ".repeat(count)))], "limit of 32 levels");
    let cites = ("report.md", "---\nbibliography: a.bib\n---\n@a");
    let entry = format!("@misc{{a, title = {{{}{}}}}}", "\\\"{".repeat(count), "}".repeat(count));
    assert_limit(&[cites, ("a.bib", &entry)], "limit of 32 levels");
}

#[test]
fn nothing_expands_without_end() {
    assert_limit(&[("report.md", "{{< include _a.md >}}"), ("_a.md", "{{< include report.md >}}")], "includes itself");
    let chain = |copies: usize, length: usize| {
        let project = Project::with_report("{{< include _0.md >}}");
        (0..length).for_each(|n| {
            project.write(format!("_{n}.md"), format!("{{{{< include _{}.md >}}}}\n", n + 1).repeat(copies))
        });
        project.write(format!("_{length}.md"), "");
        build_capped(&project, "report.md")
    };
    chain(1, 30).fails_with(&["limit of 16"]);
    chain(20, 12).fails_with(&["limit of 2 MiB"]);
    let aliases: String = (1..25).map(|n| format!("a{n}: &a{n} [*a{0}, *a{0}, *a{0}]\n", n - 1)).collect();
    assert_limit(&[("report.md", &format!("---\na0: &a0 x\n{aliases}---"))], "limit of 1 MiB");
    let strings: String = (1..60).map(|n| format!("@string{{s{n} = s{0} # s{0}}}\n", n - 1)).collect();
    let entries = strings + "@misc{a, title = s59}";
    assert_limit(&[("report.md", "---\nbibliography: a.bib\n---\n@a"), ("a.bib", &entries)], "limit of 16 MiB");
}

/// At this length, work that grew with the square would run into the cap.
#[test]
fn unclosed_marks_take_linear_time() {
    let pieces = [
        "$a ",
        "$$a\n",
        "\\text{$",
        "\\(",
        "\n\\[a",
        "`",
        "` ``",
        "[",
        "]",
        "[](",
        "{a=",
        "{#a ",
        "<!-- ",
        "<a ",
        "{{< ",
        "@a ",
        "[@a ",
        "^a",
        "|",
        "\\begin{align}\n",
        "\n# a",
        "[^a]",
        ":::\n",
    ];
    for piece in pieces {
        let run =
            build_capped(&Project::with_report(&format!("a {}", piece.repeat(100_000 / piece.len()))), "report.md");
        assert!(matches!(run.status, 0 | 2) && !run.stderr.contains("panicked"), "{piece}: {}", run.status);
    }
}
