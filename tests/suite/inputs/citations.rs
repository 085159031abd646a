//! The forms of a citation, and the two styles. Author–year readings are those of `pandoc --citeproc`, but that
//! "p." is kept.

use super::bibliography::citing;
use super::{assert_reads, build};
use crate::support::Project;

const WORKS: &str = r"
@article{a, author = {Lee, Ann and Roy, Jean-Paul}, title = {Spread}, journal = {J. Test}, year = 2020, volume = 3,
  number = 2, pages = {1--10}}
@book{b, author = {Ross, RM}, title = {Malaria}, edition = 2, publisher = {Murray}, year = 1911}
@incollection{c, author = {Child, A.}, title = {Part}, booktitle = {Whole}, editor = {Ed, B.}, publisher = {Ink},
  year = 2008, pages = {5--6}}
@misc{d, author = {A A and B B and C C and D D and E E and F F and G G}, title = {Many}, year = 2001}
@misc{o'e;1, author = {Odd, O.}, title = {Key}, year = 2002}
@misc{sol-gel, author = {Gel, S.}, title = {Prefix}, year = 2003}
";

fn with_front(front: &str, body: &str) -> Project {
    let project = Project::with_report(&format!("---\ntitle: T\nbibliography: works.bib\n{front}\n---\n{body}\n"));
    project.write("works.bib", WORKS);
    project
}

#[track_caller]
fn assert_pairs(front: &str, pairs: &[(&str, &str)]) -> Project {
    let typed: Vec<String> = pairs.iter().map(|(typed, _)| format!("Say {typed} then.")).collect();
    let read: Vec<String> = pairs.iter().map(|(_, read)| format!("Say {read} then.")).collect();
    let project = with_front(front, &typed.join("\n\n"));
    assert_reads(&project, &read.iter().map(String::as_str).collect::<Vec<_>>());
    project
}

#[test]
fn pandoc_s_forms_are_read() {
    assert_pairs(
        "",
        &[
            ("@b [p. 33]", "Ross (1911, p. 33)"),
            ("@b\n[*passim*; see @c, ch. 2]", "Ross (1911, passim; see Child 2008, ch. 2)"),
            ("@b [see @c]", "Ross (1911; see Child 2008)"),
            ("[@b p. 3;-@c]", "(Ross 1911, p. 3; 2008)"),
            ("[*see* @b{ii, A}, there; @c{}, 99 years on]", "(see Ross 1911, ii, A, there; Child 2008, 99 years on)"),
            ("@{o'e;1} and [-@{o'e;1}, p. 1]", "Odd (2002) and (2002, p. 1)"),
            ("@sol-gel's [link](https://example.org)", "Gel (2003)’s link"),
            ("<https://example.org/@b>", "https://example.org/@b"),
            ("[as @b says](https://example.org)", "as Ross (1911) says"),
            ("[@b, where $x$ is `{eval} 1 + 1`]", "(Ross 1911, where «x» is 2)"),
        ],
    );
}

#[test]
fn a_key_that_needs_braces_is_suggested_with_them() {
    build(&with_front("", "[@o'e;1]")).fails_with(&["did you mean `@{o'e;1}`?"]);
}

#[test]
fn latex_s_commands_are_read() {
    assert_pairs(
        "",
        &[
            (r"so~\cite{b, c} and so~\citep[see][p.~3]{b}", "so (Ross 1911; Child 2008) and so (see Ross 1911, p. 3)"),
            (r"\citet[ch.~2]{b}, \Citet*{b,c}", "Ross (1911, ch. 2), Ross (1911), Child (2008)"),
            (r"\citeauthor{b} in \citeyear{b} \citeyearpar{c} \citealp{b}", "Ross in 1911 (2008) Ross 1911"),
            (r"`\cite{b}`", r"\cite{b}"),
        ],
    );
    assert_reads(&with_front("", "> \\citep[see\n> also][]{b,\n> c}"), &["(see also Ross 1911; Child 2008)"]);
}

#[test]
fn works_may_be_listed_without_being_cited() {
    let text =
        assert_reads(&with_front("nocite: |\n  @b, @{o'e;1}", r"\nocite{c}"), &["Child, A.", "Odd, O.", "Ross, R. M."]);
    assert!(!text.contains("Lee") && !text.contains("nocite"), "{text}");
    assert_reads(&with_front("nocite: '[@*]'", ""), &["Child", "Gel", "Lee", "Odd", "Ross"]);
    assert!(build(&with_front("nocite: '@lost'", "")).succeeds().stderr.contains("no entry `lost`"));
}

#[test]
fn numbers_follow_the_order_of_first_citation() {
    let project = assert_pairs(
        "citation-style: numbered",
        &[
            ("[@d]", "[1]"),
            ("[@b; @a]", "[2,3]"),
            ("[@c; @a; @b; @b]", "[2–4]"),
            (r"\cite{c,d}", "[1,4]"),
            ("@a and @b [p. 3]", "Lee and Roy [3] and Ross [2, p. 3]"),
            ("[see @a; @d; @b, 33; -@c]", "[see 1,3; 2, p. 33; 4]"),
        ],
    );
    // As the US National Library of Medicine's Citing Medicine has them.
    let list = "A A, B B, C C, D D, E E, F F, et al. Many. 2001. Ross RM. Malaria. 2nd ed. Murray; 1911. \
        Lee A, Roy JP. Spread. J. Test. 2020;3(2):1–10. Child A. Part. In: Ed B, editor. Whole. Ink; 2008. p. 5–6.";
    assert_reads(&project, &[list]);
    assert!(project.read("site/report.html").contains("<ol class=\"references\">"));
    project.run(&["export", "report.md"]).succeeds();
    let article = project.read("export/report.tex");
    assert!(article.contains("[numbers,") && article.contains(r"\citep{b,a}"), "{article}");
}

#[test]
fn a_note_and_a_table_cite_where_they_stand() {
    let front = "citation-style: numbered\nparams: {k: {value: 1, source: '[@c]'}}";
    let body = "One[^n] [@a].\n\n```{parameters}\n```\n\nTwo [[@sol-gel]]{.content-hidden}[@d].\n\n[^n]: Note [@b].";
    assert_reads(&with_front(front, body), &["Note [1]", "One1 [2]", "| [3]", "Two [4]"]);
}

#[test]
fn a_csl_style_chooses_between_the_two() {
    for (front, category, read, warning) in [
        ("csl: own.csl", "numeric", "See [1].", "are not followed"),
        ("csl: own.csl", "author-date", "See (Ross 1911).", "are not followed"),
        ("csl: https://example.org/styles/vancouver", "", "See [1].", "a guess"),
        ("csl: apa.csl", "", "See (Ross 1911).", "a guess"),
        ("csl: own.csl\ncitation-style: author-year", "numeric", "See (Ross 1911).", ""),
    ] {
        let project = with_front(front, "See [@b].");
        project.write("own.csl", format!("<style><info><category citation-format=\"{category}\"/></info></style>"));
        assert_reads(&project, &[read]);
        let said = build(&project).stderr;
        assert!(said.contains(warning) && said.contains("warning") != warning.is_empty(), "{front}: {said}");
    }
    build(&with_front("citation-style: numberd", "")).fails_with(&["did you mean `numbered`?"]);
    assert_reads(&citing("[@b]", WORKS), &["Ross, R. M. (1911). Malaria. 2nd ed. Murray."]);
}
