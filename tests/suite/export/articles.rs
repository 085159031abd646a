//! Whole articles compile, with every reference defined and nothing off the page.

use super::latex::{assert_holds, compile};
use super::{export, table};
use crate::support::{Project, files_in};

fn long_sum() -> String {
    (0..30).map(|index| format!("a_{{{index}}}")).collect::<Vec<_>>().join(" + ")
}

fn varied() -> Project {
    let report = include_str!("varied.md").replace("SUM", &long_sum());
    let project = Project::with_report(&report.replace("WIDE", &table(20, 3)).replace("LONG", &table(3, 70)));
    project.write("works.bib", include_str!("works.bib"));
    export(&project, &[]);
    project
}

#[test]
fn latex_does_the_numbering_and_citing() {
    let article = varied().read("export/report.tex");
    assert_holds(&article, &[r"Equation~\ref{eq-main}", r"\begin{theorem}", r"\citet{early}", r"\frac{dx}{dt}"]);
    assert!(article.contains("Only in print") && !article.contains("Only on the page"));
}

#[test]
#[ignore = "needs LaTeX"]
fn every_kind_of_content_is_set() {
    let text = compile(&varied().path("export/report.tex"));
    let passages = [
        "Größen & 100% of",
        "Łukasz Šimek",
        "Abstract",
        "# $ % & _ { }",
        "Theorem 1 (Main [result]).",
        "By Equation 2, 1 and Section 1.",
        "Müller and O’Hara (Jr.) (1999)",
        "Smith (2020b)",
        "[Example] Group n.d.",
        "A note on the title.",
        "A note in a caption.",
        "A note in a cell.",
        "Inner.",
        r"\end{verbatim} % ^^5c",
        "differs by proof; computed: 0.6",
        "2.0019",
        "69.0002",
    ];
    assert_holds(&text, &passages);
}

#[test]
#[ignore = "needs LaTeX"]
fn large_things_stay_on_the_page() {
    let sum = long_sum();
    let rates: String = (0..60).map(|index| format!("x{index}' = -x{index}/(1 + x{})\n", (index + 1) % 60)).collect();
    let matrix = vec![["1.2345"; 30].join(" & "); 70].join(" \\\\ ");
    let blocks = [
        format!("```{{model m}}\n#| label: eq-m\n{rates}```"),
        format!("$$\\begin{{pmatrix}} {matrix} \\end{{pmatrix}}$$ {{#eq-matrix}}"),
        format!("> - $$\\begin{{aligned}} {sum} &= {sum} \\\\ b &= \\sqrt{{{sum}}} \\end{{aligned}}$$"),
        format!("$$\\text{{{}}}$$", "many words ".repeat(30)),
        format!("{} and ${}$.", "W".repeat(200), "x".repeat(200)),
        format!("| a | b |\n|---|---|\n| $\\frac{{{sum}}}{{{sum}}}$ | ${sum}$ |"),
        table(25, 60),
        format!("> {}", table(7, 2).replace('\n', "\n> ")),
    ];
    let project = Project::with_report(&blocks.join("\n\n"));
    export(&project, &[]);
    assert_holds(&compile(&project.path("export/report.tex")), &["dx59", "59.0024"]);
}

#[test]
#[ignore = "needs LaTeX"]
fn a_tall_floating_figure_pushes_nothing_off_the_page() {
    let plot = |caption: &str| {
        let panels = "- {y: s, for: {s: [0, 1]}}\n".repeat(4);
        format!("```{{plot}}\n{caption}columns: 1\npanels:\n{panels}```\n\n")
    };
    let (words, floating) = ("Some words. ".repeat(200), plot("caption: Tall.\n"));
    let report = [&words, "\n\n", &floating, &plot(""), &words, "\n\n", &floating, &table(3, 14)].concat();
    let project = Project::with_report(&report);
    export(&project, &[]);
    assert_holds(&compile(&project.path("export/report.tex")), &["Figure 2. Tall.", "13.0002"]);
}

#[test]
#[ignore = "needs LaTeX"]
fn every_shipped_report_compiles() {
    let project = Project::shipped();
    project.run(&["export"]).succeeds();
    for name in files_in(&project.path("reports")).keys().filter_map(|name| name.strip_suffix(".md")) {
        let text = compile(&project.path(format!("export/{name}.tex")));
        assert!(!text.contains("??") && !text.contains("[U+"), "{name}: {text}");
    }
}

#[test]
#[ignore = "needs LaTeX"]
fn numbered_citations_read_as_on_the_page() {
    let front = "---\nbibliography: works.bib\ncitation-style: numbered\n---\n";
    let project = Project::with_report(&format!("{front}First [@d], then [@b; @c], [@c; @b; @d] and @b [p. 3].\n"));
    let entry = |key| format!("@misc{{{key}, author = {{Lee, A.}}, title = {{Work {key}}}}}\n");
    project.write("works.bib", ["b", "c", "d"].map(entry).concat());
    project.run(&["export", "report.md"]).succeeds();
    let text = compile(&project.path("export/report.tex"));
    assert_holds(&text, &["First [1], then [2,3], [1–3] and Lee [2, p. 3].", "[1] Lee A. Work d."]);
}
