//! Bibliographies as reference managers and publishers export them.

use super::bibliography::citing;
use super::{assert_reads, build};
use crate::support::Project;

/// Asserts how an entry with each of these fields is listed, and that nothing is warned of.
#[track_caller]
fn assert_listed(pairs: &[(&str, &str)]) {
    let entry = |(index, (fields, _)): (usize, &(&str, &str))| format!(" @article{{k{index},\n{fields}}}\n");
    let project = citing(r"\nocite{*}", pairs.iter().enumerate().map(entry).collect::<String>());
    assert_reads(&project, &pairs.iter().map(|(_, read)| *read).collect::<Vec<_>>());
    let said = build(&project).stderr;
    assert!(!said.contains("warning"), "{said}");
}

#[test]
fn names_are_read_as_bibtex_reads_them() {
    assert_listed(&[
        (r#"author = {Mart{\'\i}nez, Ana AND Na\"{\i}m, Li}"#, "Martínez, A. and Naïm, L."),
        (
            r"author = {S\o{}rensen, {\O}. and Per Gro\ss and Fran\c cois \v Simon}",
            "Sørensen, Ø., Groß, P. and Šimon, F.",
        ),
        (r"author = {\ifmmode \check{Z}\else \v{Z}\fi{}agar, S. and Nguy{\~{\^e}}n, T.}", "Žagar, S. and Nguyễn, T."),
        (
            "author = {Pauline van den Driessche and King, Jr., M. L. and others}",
            "van den Driessche, P., King, M. L., Jr. et al.",
        ),
        (
            "author = {{Centers for Control, Care and Cure} and {Lee}, A.~B.}",
            "Centers for Control, Care and Cure and Lee, A. B.",
        ),
        ("author = {CRUZ, ANA and Hay, SIM}", "CRUZ, A. and Hay, S. I. M."),
        ("author = {family=Berg, given=Jan, prefix=van der, useprefix=true}", "van der Berg, J."),
        ("author = {}, editor = {Ed, B.}, year = {}, date = {2019-05}", "Ed, B. (ed.) (2019)"),
    ]);
}

#[test]
fn titles_lose_their_tex_and_their_tags() {
    assert_listed(&[
        (r"title = {Of $\less$i$\greater$Aedes$\less$/i$\greater$ one}", "Of Aedes one."),
        (
            r"title = {Of {\textless}i{\textgreater}Culex{\textless}/i{\textgreater} if x<y or y>z}",
            "Of Culex if x<y or y>z.",
        ),
        (r"title = {<scp>SIR</scp> {\&}amp$\mathsemicolon$ R<sub>0</sub> &lt; 1}", "SIR & R0 < 1."),
        (r"title = {On \(R_0\), R\textsubscript{0} and \mbox{SEIR}}", "On «R_0», R0 and SEIR."),
        (
            r"title = {{\textalpha}, $\upbeta$, $\ensuremath{\gamma}_1$ {\textendash} 5\textdegree{}C}",
            "α, «β», «γ_1» – 5°C.",
        ),
        (r"title = {When \$R\_1\$ costs \$5 or \$9}", "When «R_1» costs $5 or $9."),
        (r"title = {{\em In vivo} ``tests''---50%}, journal = {\pre}", "In vivo “tests”—50%. Phys. Rev. E."),
    ]);
    let project = citing("@a", r"@misc{a, title = {Of $\less$i$\greater$Aedes$\less$/i$\greater$}, author = {A}}");
    build(&project).succeeds();
    assert!(project.read("site/report.html").contains("Of <em>Aedes</em>"));
}

#[test]
fn the_slips_of_exports_are_passed_over() {
    assert_listed(&[
        ("title = {One}, month = June, journal = {J}, pages = 1--10,, volume = ,", "One. J, 1–10."),
        ("% a remark\n% another\ntitle = {Two}\n Author Keywords = {x}, file = {C:\\papers\\}", "Two."),
        (r#"title = "Thr{"}ee", abstract = {a lone \{ brace}"#, "Thr\"ee."),
        (r"title = {Four}, doi = {https://doi.org/10.1/a{\_}b}", "Four. https://doi.org/10.1/a_b"),
        ("title = {Five}, url = {http://a.org/~x http://b.org}", "Five. http://a.org/~x"),
    ]);
}

#[test]
fn what_cannot_be_read_gets_a_warning() {
    let project = citing(
        "@a, @b, @c",
        r"@article{a, author = {A. One, B. Two, C. Three}, title = {On \odd{this} and $\strange_1$}, journal = jtb,
            crossref = {gone}}
          @incollection{b, author = {Child, A.}, crossref = {Whole}} @book{whole, title = {Book}, year = 2008}
          @misc{c, title = {`So' it is}}, year = 2001}",
    );
    assert_reads(&project, &["On this and strange1. jtb.", "Child (2008)", "‘So’ it is"]);
    let said = build(&project).stderr;
    for warning in [r"`\odd`, `\strange`", "defines `jtb`", "`crossref` `gone`", "taken for one name", "are lost"] {
        assert!(said.contains(warning), "{said}");
    }
}

#[test]
fn csl_is_read_from_json_and_yaml_beside_bibtex() {
    let project = Project::with_report(
        "---\nbibliography: [a.json, b.yaml, c.bib]\nreferences:\n- {id: d, author: [{literal: The Office}], \
         issued: 2021-03-01, title: Inline}\n---\n[@7; @b; @c; @d]",
    );
    project.write(
        "a.json",
        r#"[{"id": 7, "type": "article-journal", "title": "On <i>Aedes</i>", "container-title": "J", "volume": 3,
            "author": [{"family": "Berg", "given": "Jan", "non-dropping-particle": "van"}], "page": "1-9",
            "issued": {"date-parts": [["2020", 5]]}, "DOI": "10.1/x"}]"#,
    );
    let yaml = "---\nreferences:\n- id: b\n  author:\n  - family: Roy\n  issued:\n  - year: 2019\n  title: \"[DNA]{.nocase}: *in vivo*\"\n...\n";
    project.write("b.yaml", yaml);
    project.write("c.bib", "@misc{c, author = {Lee}, year = 2018}");
    assert_reads(
        &project,
        &[
            "(van Berg 2020; Roy 2019; Lee 2018; The Office 2021)",
            "van Berg, J. (2020). On Aedes. J 3, 1–9. https://doi.org/10.1/x",
            "Roy (2019). DNA: in vivo.",
        ],
    );
    project.write("a.json", "[{\"id\": 7,\n}]");
    build(&project).fails_with(&["invalid JSON", "a.json:2:1"]);
    project.write("a.json", "[{\"title\": \"T\"}]");
    build(&project).fails_with(&["no `id`"]);
}
