//! What Pandoc, Quarto and R Markdown add to Markdown. What is expected is what their manuals describe.

use super::{assert_bodies, assert_reads, assert_warned, build};
use crate::support::Project;

#[test]
fn grid_simple_and_multiline_tables_are_tables() {
    assert_bodies(&[
        ("+---+-----+\n| a | b   |\n+===+=====+\n| - | $|x|$ |\n+---+-----+", "| a | b | - | «|x|»"),
        (
            "+------+------+\n| 結果 | - a  |\n| more | - b  |\n+------+------+\n\n: Items {#tbl-a}\n\n@tbl-a",
            "Table 1. Items | 結果 more | • a • b Table 1",
        ),
        (
            "Table: Rates\n\nName  Value\n----- -----\n$k$   `{eval} k`\n1.    [a]\n\n[a]: #",
            "Table 1. Rates | Name | Value | «k» | 0.002 | 1. | a",
        ),
        ("     a  b\n------  ---\n     1  2\n------  ---\n: Below", "Table 1. Below | a | b | 1 | 2"),
        ("---  ---\n1    2\n3    4\n---  ---\n\nafter", "| 1 | 2 | 3 | 4 after"),
        (
            "------------\nLong   Text\nhead\n------ -----\none    some\n       more\n\n    2  b\n------------",
            "| Long head | Text | one | some more | 2 | b",
        ),
        ("- item\n\n  a    b\n  ---  ---\n  1    2", "item | a | b | 1 | 2"),
        ("| a | b |\n|---+---|\n| 1 | 2 |", "| a | b | 1 | 2"),
        ("Title\n-----\ntext\n\n--- --- ---\n\nmore", "1 Title text more"),
    ]);
    let project =
        Project::with_report("  a  b      c\n---  ---  -----\n  1  2      3\n\n+--:+:-:+\n| 4 | 5 |\n+---+---+");
    build(&project).succeeds();
    for cell in ["<td class=\"right\">1", "<td>2", "<td class=\"centre\">3", "\"right\">4", "\"centre\">5"] {
        assert!(project.read("site/report.html").contains(cell), "{cell}");
    }
}

#[test]
fn text_that_leaves_its_cell_is_kept_whole_and_warned_of() {
    let text = assert_warned("a    b\n---  ---\n1   2345", "across two columns", "report.md:3:5");
    assert!(text.ends_with("| 1 | 2345"), "{text}");
    let text = assert_warned("+-------+\n| both  |\n+---+---+\n| a | b |\n+---+---+", "spans several", "report.md:2:2");
    assert!(text.ends_with("| both | | a | b"), "{text}");
    assert_warned("| a | b | c |\n|---|---|\n| 1 | 2 |", "looks like a table", "report.md:1:1");
}

#[test]
fn figures_in_a_figure_have_letters() {
    let project = Project::with_report(
        "::: {#fig-both layout=\"[[3,-1,1],[1]]\"}\n![A](a.svg){#fig-a}\n![B](a.svg){#fig-b}\n\n![](a.svg)\n\nBoth.\n:::\n\n\
         ::: {layout-ncol=2}\n![C](a.svg){#fig-c}\n\n![D](a.svg)\n:::\n\n\
         ::: {#tbl-all}\n| a |\n|-|\n\n: E {#tbl-e}\n\nAll.\n:::\n\n@fig-both, @fig-b, @fig-c, @tbl-e.",
    );
    project.write("a.svg", "<svg/>");
    let captions = "(a) A (b) B Figure 1. Both. Figure 2. C Figure 3. D Table 1. All. (a) E";
    assert_reads(&project, &[captions, "Figure 1, Figure 1 (b), Figure 2, Table 1 (a)."]);
    let page = project.read("site/report.html");
    let shares: Vec<_> = page.split("--share:").skip(1).map(|rest| &rest[..5]).collect();
    assert_eq!(shares, ["0.750", "0.250", "1.000", "0.500", "0.500"]);
    assert_warned("::: {layout-ncol=0}\na\n:::", "layout is not understood", "report.md:1:18");
}

#[test]
fn authors_have_their_affiliations_in_every_form() {
    let both = "Ann Lee1, Bo Chen2,1 1East 2West";
    for (front, expected) in [
        (
            "author:\n- {name: Ann Lee, affiliations: [{ref: e}]}\n- {name: Bo Chen, affiliations: [{ref: w}, {ref: e}]}\n\
             affiliations: [{id: w, name: West}, {id: e, name: East}]",
            both,
        ),
        (
            "author:\n- {name: {literal: Ann Lee}, affiliation: {id: e, name: East}}\n- {name: Bo Chen, affiliations: [West, {ref: e}]}",
            both,
        ),
        (
            "authors:\n- {given-names: Ann, surname: Lee, affiliation: 1}\n- {name: Bo Chen, affiliation: \"2, 1\"}\n\
             affiliations: [{name: West, index: 2}, {name: East, index: 1}]",
            both,
        ),
        ("author:\n- Ann Lee: {institute: e}\n- Bo Chen: {institute: [w, e]}\ninstitute:\n- e: East\n- w: West", both),
        (
            "author:\n- {name: Ann Lee, affiliation: e}\n- {name: Bo Chen, affiliation: \"w,e\"}\n\
             address: [{code: e, address: East}, {code: w, address: West}]",
            both,
        ),
        (
            "author:\n  name: {given: Jo, non-dropping-particle: van, family: Dam}\n  affiliation: {name: East, department: Maths, city: Ely}",
            "Jo van Dam Maths, East, Ely",
        ),
        ("author: [Ann Lee, Bo Chen]\ninstitute: East", "Ann Lee, Bo Chen East"),
        ("author: Ann Lee^[East & *West*]", "Ann Lee1 East & West ↑"),
    ] {
        let project = Project::with_report(&format!("---\ntitle: T\n{front}\n---\n"));
        assert_eq!(assert_reads(&project, &[]), format!("T {expected}"), "{front}");
        assert!(!build(&project).stderr.contains("warning"), "{front}");
    }
    let front = |own: &str| {
        format!("---\nauthor: {{name: A, affiliation: {own}}}\naffiliations: [{{id: east, name: E}}]\n---\n")
    };
    build(&Project::with_report(&front("{ref: eats}"))).fails_with(&["report.md:2:38", "did you mean `east`?"]);
    assert_warned(&front("\"east, 7\""), "no affiliation `7`", "report.md:2:33");
    assert_warned(&front("Other"), "no author has this", "report.md:3:16");
}

#[test]
fn chunks_are_listings_under_one_warning() {
    let report = "---\ndate: \"`r Sys.Date()`\"\nparams:\n  day: !r Sys.Date()\n  k: 2\n---\n```{r setup, include=FALSE}\nlibrary(stats)\n```\n\n\
        ```{r run-1, fig.cap=\"On $\\\\beta$, \\\"so\\\"\", fig.dim=c(1, 2)}\nplot(x)\n```\n\n\
        ```{python}\n#| label: fig-b\n#| fig-cap: Both\n#| fig-subcap: [One, Two]\nimport os: [\n```\n\n\
        ```{R rates echo=F}\nkable(x, caption = 'Rates')\n```\n\n```{julia; echo=false}\nf(x)\n```\n\n\
        ```{theorem, label=\"t\", name=\"Euler\"}\nIt *holds*.\n```\n\n\
        `r mean(x)`, `{python} y`, $a = `r d$a`$; \\@ref(fig:run-1), @fig-b-2, \\@ref(tab:rates), \\@ref(thm:t), `{eval} k`.";
    let text = assert_warned(report, "runs no code", "report.md:2:8");
    for fragment in [
        "report Code library(stats) plot(x) Not shown, as its code was not run. Figure 1. On «β», “so” import os: [",
        "(b) Two Figure 2. Both",
        "Table 1. Rates",
        "f(x) Theorem 1 (Euler). It holds.",
        "r mean(x), {python} y, «a = r d$a»; 1, Figure 2 (b), 1, 1, 2.",
    ] {
        assert!(text.contains(fragment), "no `{fragment}` in:\n{text}");
    }
    for unclosed in ["````{r}\nx\n```\n\nText", "```{r}\nx\n\nText\n\n```{r}\ny\n```"] {
        build(&Project::with_report(unclosed)).fails_with(&["chunk is never closed", "report.md:1:"]);
    }
    build(&Project::with_report("```{simulat run}\nuntil: 1\n```")).fails_with(&["did you mean `simulate`?"]);
    build(&Project::with_report("```{plot, x=1}\n```")).fails_with(&["a directive is headed"]);
}

#[test]
fn a_chunk_that_includes_a_picture_shows_it() {
    let chunk = "```{r map, fig.cap='(ref:map)'}\nknitr::include_graphics(\"a.svg\")\n```";
    let project = Project::with_report(&format!("Text\n\n(ref:map) A *map*.\n\n{chunk}\n\n\\@ref(fig:map)"));
    project.write("a.svg", "<svg/>");
    assert_reads(&project, &["Text knitr::include_graphics(\"a.svg\") Figure 1. A map. 1"]);
    assert!(project.read("site/report.html").contains("<img"));
}

#[test]
fn a_folder_of_r_markdown_builds_unless_it_has_other_reports() {
    let project = Project::empty();
    project.write("reports/a.Rmd", "source");
    project.run(&["build"]).succeeds();
    assert!(project.read("site/a.html").contains("<p>source"));
    project.write("reports/a.md", "knitted");
    project.run(&["build"]).succeeds();
    assert!(project.read("site/a.html").contains("<p>knitted"));
}

#[test]
fn bare_addresses_are_links() {
    let project = Project::with_report(
        "See https://example.org/a_b_(c)?d=1&e=$2$. (www.example.org/~x), *http://example.org/y*, \
         [at https://example.org/z](#) and `https://example.org/code`.",
    );
    assert_reads(
        &project,
        &["See https://example.org/a_b_(c)?d=1&e=$2$. (www.example.org/~x), http://example.org/y, at"],
    );
    let page = project.read("site/report.html");
    let links: Vec<_> =
        page.split("class=\"outside\" href=\"").skip(1).filter_map(|rest| rest.split('"').next()).collect();
    assert_eq!(
        links,
        ["https://example.org/a_b_(c)?d=1&amp;e=$2$", "https://www.example.org/~x", "http://example.org/y"]
    );
}

#[test]
fn definitions_tabs_and_shortcodes_are_read() {
    assert_bodies(&[
        (
            "$k$\n: A rate.\n: Small.\n\nTerm\n\n:   First.\n\n    Second $x$.",
            "«k» A rate. Small. Term First. Second «x».",
        ),
        ("::: panel-tabset\n## One\na\n\n## Two\nb\n:::\n\n## Next", "One a Two b 1 Next"),
        ("[a]\n\n[a]: https://example.org\n[a]: https://example.org/again", "a"),
        ("In {{< meta title >}}.\n\n{{< pagebreak >}}", "In T."),
    ]);
    let project = Project::with_report(
        "Term\n: Meaning\n\n(a) one\n(b) two\n\n| line\n| other\n\nLee^1,\\*^ K~*m*~ x^(a)^\n\n#. item",
    );
    build(&project).succeeds();
    for html in [
        "<dt>Term</dt>",
        "(a) one<br>\n(b) two",
        "line<br>\nother",
        "Lee<sup>1,*</sup> K<sub><em>m</em></sub> x<sup>(a)</sup>",
        "<li>item",
    ] {
        assert!(project.read("site/report.html").contains(html), "{html}");
    }
    assert_warned("{{< video a.mp4 >}} {{< video b.mp4 >}}", "shortcode `video`", "report.md:1:5");
    assert_warned("<center>\n![A](a.png)\n</center>", "empty line after the tag", "report.md:1:1");
    assert_warned("---\ndate: today\n---\n", "each build differ", "report.md:2:7");
}

#[test]
fn a_caption_needs_no_space_and_an_initial_is_no_item() {
    assert_bodies(&[
        ("a|b\n-|-\n1|2\n\n:Rates {#tbl-a}\n\n@tbl-a", "Table 1. Rates | a | b | 1 | 2 Table 1"),
        ("Table:Rates\n\na    b\n---  ---\n1    2", "Table 1. Rates | a | b | 1 | 2"),
        ("a    b\n---  ---\n1    2\n:$k$", "Table 1. «k» | a | b | 1 | 2"),
        ("a|b\n-|-\n1|2\n\n:-) Fine", "| a | b | 1 | 2 :-) Fine"),
    ]);
    let project = Project::with_report("E. coli outgrows\nS. aureus.\n\nA.  one\nB.  two\n");
    build(&project).succeeds();
    let page = project.read("site/report.html");
    assert!(page.contains("outgrows\nS. aureus") && page.contains("one<br>"), "{page}");
}

#[test]
fn a_title_block_is_front_matter() {
    let project = Project::with_report("% A *long*\n  title\n% Ann Lee; Bo Li\n  Cy Wu\n% May 2020\n\nText");
    let text = assert_reads(&project, &["A long title", "Ann Lee, Bo Li, Cy Wu", "May 2020", "Text"]);
    assert!(!text.contains('%'), "{text}");
    assert!(!assert_reads(&Project::with_report("%\n% Ann Lee\nText"), &["Ann Lee", "Text"]).contains('%'));
}

#[test]
fn what_is_hidden_only_defines_macros() {
    assert_bodies(&[
        ("::: {.hidden}\nSecret $y$\n$$\n\\def\\rate{k}\n$$\n:::\n\n$\\rate$ [too]{.hidden}shows", "«k» shows"),
        ("::: hidden\n```{let}\na = 3\n```\n:::\n\n`{eval} a`", "3"),
    ]);
    assert_warned("# Heading {.hidden}\n\n# Other", "`.hidden` has no effect here", "report.md:1:11");
}

#[test]
fn callouts_listings_and_algorithms_are_numbered() {
    assert_bodies(&[
        ("::: {#tip-a .callout-tip}\n## Units\nDays.\n:::\n\n@tip-a, [-@tip-a]", "Tip 1 (Units). Days. Tip 1, 1"),
        ("```{#lst-a .sql lst-cap=\"A *query*\"}\nSELECT\n```\n\n@Lst-a", "Listing 1 (A query). SELECT Listing 1"),
        ("::: {#lst-a}\n```c\nx\n```\n\nCode\n:::\n\n@lst-a", "Listing 1 (Code). x Listing 1"),
        ("::: {#alg-a}\nStep.\n:::\n\n@alg-a", "Algorithm 1. Step. Algorithm 1"),
        ("::: {#imp-a .warning}\nPlain.\n:::", "Plain."),
    ]);
    assert_warned("See @wrn-lost.", "unknown label `wrn-lost`", "report.md:1:6");
}
