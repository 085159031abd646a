use super::{assert_bodies, assert_reads, build};
use crate::support::Project;

#[test]
fn prices_and_addresses_are_text() {
    let texts = [
        "costs $5 to $9",
        "$5-$10",
        "US$5/US$6",
        "5$ or 6$",
        "price ($) and cost ($)",
        "a rating of $$ or $$$",
        "name@example.org and @handle",
        "ask [me or @handle] now",
        "x^2+y^2, from ~5 to ~9, ~5-~9",
        "the set {a, b} and the interval [0, 1]",
    ];
    assert_bodies(&texts.map(|text| (text, text)));
}

#[test]
fn markdown_does_not_reach_into_maths() {
    assert_bodies(&[
        ("$a*b*c$ and $x_1 y_1$", "«a * b * c» and «x_1y_1»"),
        ("costs $5, so $x$ is", "costs $5, so «x» is"),
        ("\\$x$ and `$y$`", "$x$ and $y$"),
        ("$$\na\n- b\n=\nc\n$$", "«a - b = c»"),
        ("$$\na\n\n+ b\n$$\n\nafter", "«a + b» after"),
        ("> so $$a\n> + b$$ holds", "so «a + b» holds"),
        ("- one\n  $$\n  a\n  - b\n  $$\n- two", "one «a - b» two"),
        ("\\(a_1 + b_1\\) and\n\\[\nc = d\n\\]\n\n\\[1\\]", "«a_1 + b_1» and «c = d» [1]"),
        ("\\begin{align}\na &= b \\\\\\end{align}", "«a = b»"),
        ("wrapped $a\n+ b$ here", "wrapped «a + b» here"),
        ("| a | b |\n|-|-|\n| $|x|$ | $P(A | B)$ |", "| a | b | «|x|» | «P(A|B)»"),
        ("| a | b |\n|-|-|\n| $5 | 7$ |", "| a | b | $5 | 7$"),
        ("[to $x$](https://example.org/$a$b)", "to «x»"),
        ("<!-- $a `{eval} nothing`\n\n$$ -->\n\nshown", "shown"),
        ("<div>\nhere $x$ <!-- $y$ -->\n</div>", "here «x»"),
        ("```\n$$ `{eval} nothing`\n::: x\n```", "$$ `{eval} nothing` ::: x"),
    ]);
}

#[test]
fn values_are_computed_everywhere() {
    assert_bodies(&[
        ("$k = `{eval} k`$", "«k = 0.002»"),
        ("$$k = `{eval} 2*k`$$", "«k = 0.004»"),
        ("`{eval} 2.5e-12`; `{eval} 0.1 + 0.2`; `{eval} -0.0`", "2.5 × 10⁻¹²; 0.3; 0"),
        ("##\u{A0}At `{eval} k`", "1 At 0.002"),
        ("| `{eval} k` |\n|-|\n| `{eval} 2*k*3` |\n\n: For `{eval} k`", "Table 1. For 0.002 | 0.002 | 0.012"),
        ("> wrapped `{eval} k +\n> 1` here", "wrapped 1.002 here"),
        ("- a stray ` here\n- `{eval} k`", "a stray ` here 0.002"),
        ("``{eval} k`` and `` `{eval} k` ``", "{eval} k and `{eval} k`"),
        ("> ```{let}\n> z = 3\n> ```\n\n1. item\n\n   ```{let}\n   w = z + 1\n   ```\n\n`{eval} w`", "item 4"),
    ]);
    let front = "title: At `{eval} k`: why\nabstract: |\n  We find\n  $k = `{eval} 3*k`$.\nparams: {k: 0.002}";
    assert_reads(&Project::with_report(&format!("---\n{front}\n---\n")), &["At 0.002: why", "We find «k = 0.006»."]);
}

#[test]
fn hidden_passages_are_neither_computed_nor_numbered() {
    assert_bodies(&[
        ("a [b `{eval} 1/0`]{.content-visible when=\"k > 1\"}[c]{.content-hidden when=\"k > 1\"}", "a c"),
        ("Look![a [b]{.content-visible when=\"k > 1\"}]{.content-visible when=\"k*2*3 < 1\"}", "Look!a"),
        ("::: {.content-visible when=\"k > 1\"}\n# A\n$$x$$ {#eq-a}\n:::\n# B\n$$y$$ {#eq-b}", "1 B «y» (1)"),
        ("[a[^n]]{.content-visible when=\"k > 1\"} b\n\n[^n]: `{eval} 1/0`", "b"),
        ("::: {.content-visible when-format=\"pdf\"}\npaper\n:::\nscreen", "screen"),
    ]);
}

#[test]
fn statements_callouts_and_notes_follow_quarto() {
    assert_bodies(&[
        (
            "::: {#thm-a}\n## Euler\nIt holds.\n:::\n::: proof\nSee @thm-a.\n:::",
            "Theorem 1 (Euler). It holds. Proof. See Theorem 1.",
        ),
        ("::: {#lem-a name=\"On $x$\"}\nSo.\n:::", "Lemma 1 (On «x»). So."),
        ("::: {.callout-tip title=\"Mind\"}\nThis.\n:::", "Mind This."),
        ("a[^z] b^[inner] c[^z]\n\n[^z]: first", "a1 b2 c1 first ↑ inner ↑"),
    ]);
    let project = Project::with_report("H~2~O and Ca^2+^");
    build(&project).succeeds();
    assert!(project.read("site/report.html").contains("H<sub>2</sub>O and Ca<sup>2+</sup>"));
}

#[test]
fn headings_have_readable_distinct_ids() {
    let project =
        Project::with_report("## Модель\n## 結果\n## Função\n## Função\n## Função 1\n## $R_0$ & more\n## ?\n");
    build(&project).succeeds();
    let page = project.read("site/report.html");
    for id in ["модель", "結果", "função", "função-1", "função-1-1", "r0-more", "section"] {
        assert_eq!(page.matches(&format!(" id=\"{id}\"")).count(), 1, "{id}");
    }
}

#[test]
fn sections_are_numbered_from_the_highest_level_in_use() {
    let report = "# The title\n\n## A\n#### B\n### C\n## Thanks {-}\n### D\n## E {#sec-e}\n\nSee @sec-e.";
    let text = assert_reads(&Project::with_report(report), &[]);
    assert_eq!(text, "The title 1 A 1.1 B 1.2 C Thanks D 2 E See Section 2.");
}

#[test]
fn a_quarto_header_is_taken_as_it_is() {
    let project = Project::with_report(
        "---\ntitle: \"On $\\beta$ and $\\nu$\"\nauthor:\n  - name: {given: A., family: Author}\n    affiliations: [{name: A School}]\n\
         format:\n  html:\n    toc: true\nexecute: {echo: false}\nnumber-sections: false\nlang: pt_BR\nmood: calm\n---\n# One\n",
    );
    let warnings = build(&project).succeeds().stderr;
    assert!(warnings.contains("`mood` is ignored") && !warnings.contains("`execute`"), "{warnings}");
    assert_reads(&project, &["On «β» and «ν» A. Author A School One"]);
    assert!(project.read("site/report.html").contains("lang=\"pt-BR\""));
}

#[test]
fn includes_share_the_reports_names_and_order() {
    let project = Project::with_report("`{claim} 1 = 1`\n\n{{< include parts/_a.md >}}\n\n`{claim} z = 3`\n");
    project.write("parts/_a.md", "`{claim} 2 = 2`\n\n- {{< include \"_b.md\" >}}\n");
    project.write("parts/_b.md", "```{let}\nz = 3\n```\n");
    let claims = project.run(&["check", "report.md", "--format", "json"]).succeeds().json();
    let claimed: Vec<_> = claims["claims"].as_array().unwrap().iter().map(|claim| &claim["claimed"]).collect();
    assert_eq!(claimed, ["1", "2", "3"]);
    assert_eq!(claims["claims"][1]["file"], "parts/_a.md");
}
