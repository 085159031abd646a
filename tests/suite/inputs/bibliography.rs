use super::{assert_reads, build};
use crate::support::Project;

pub fn citing(body: &str, entries: impl AsRef<[u8]>) -> Project {
    let project = Project::with_report(&format!("---\ntitle: T\nbibliography: works.bib\n---\n{body}\n"));
    project.write("works.bib", entries);
    project
}

const WORKS: &str = r#"
% Exported for name@example.org
@String{notes = "Test " # "Notes"}
@Article{first_2020,
  Author = {Alpha, Ann B. and M{\"u}ller, J.-P. and van der Gamma, Carl},
  title = {On $R_0$ in \emph{E. coli} and {DNA}: 50\% of it},
  journal = notes, year = 2020, month = jan, volume = 3, number = {2}, pages = {1--10},
  doi = {10.1000/a\_b},
}
@book(second, author = "Beta, B. and Delta, D.", title = "A {B}ook", publisher = {Ink \& Paper}, date = {2019-05-01})
@misc{third, author = {{Test Health Office}}, title = {Report A}, year = {2021}}
@misc{fourth, author = {{Test Health Office}}, title = {Report B}, year = {2021}}
@article{broken, title = {never closed
@inproceedings{part, author = {Eta, \'{E}mile}, title = {A part}, crossref = {whole}}
@proceedings{whole, title = {The Whole}, year = 2001, crossref = {part}}
"#;

#[test]
fn citations_read_as_author_and_year() {
    let project = citing("@first_2020 and [see @second, p. 3; @third; -@fourth], @part.", WORKS);
    assert_reads(
        &project,
        &[
            "Alpha et al. (2020) and (see Beta and Delta 2019, p. 3; Test Health Office 2021a; 2021b), Eta (2001).",
            "References Alpha, A. B., Müller, J.-P. and van der Gamma, C. (2020). On «R_0» in E. coli and DNA: 50% of it. \
             Test Notes 3(2), 1–10. https://doi.org/10.1000/a_b Beta, B. and Delta, D. (2019). A Book. Ink & Paper.",
            "Eta, É. (2001). A part. The Whole.",
        ],
    );
}

#[test]
fn only_works_cited_in_shown_passages_are_listed() {
    let project = citing("[@second] [[@third]]{.content-hidden}\n\n# Literature {-}\n", WORKS);
    let text = assert_reads(&project, &["Literature Beta, B."]);
    assert!(!text.contains("Health") && !text.contains("References"), "{text}");
}

#[test]
fn a_fault_matters_only_in_an_entry_that_is_cited() {
    build(&citing("[@broken]", WORKS)).fails_with(&["invalid BibTeX", "works.bib:13"]);
    let twice = citing("@a", "@misc{a, title = {One}, year = 2000}\n@misc{a, title = {Two}}\n");
    assert!(build(&twice).succeeds().stderr.contains("two different entries have the key `a`"));
    assert_reads(&twice, &["One (2000)"]);
}

#[test]
fn an_unknown_key_is_an_error_only_in_brackets() {
    build(&citing("[@secnd]", WORKS)).fails_with(&["no entry `secnd`", "report.md:5:3", "did you mean `second`?"]);
    build(&Project::with_report("[@key]")).fails_with(&["`bibliography`"]);
    let project = citing("As [see @lost, p. 3], @gone and \\cite{third,absent}; not a@b.org, x.org/@c or \\@d.", WORKS);
    assert_reads(&project, &["[see @lost, p. 3], @gone and (Test Health Office 2021; @absent)"]);
    let warnings = build(&project).stderr;
    assert_eq!(warnings.matches("warning: the bibliography has no entry").count(), 3, "{warnings}");
    assert!(["`lost`", "`gone`", "`absent`"].iter().all(|key| warnings.contains(key)), "{warnings}");
    assert!(!build(&Project::with_report("Ask @someone.")).succeeds().stderr.contains("warning"));
    assert!(build(&Project::with_report("As @ross1911 found.")).succeeds().stderr.contains("no entry `ross1911`"));
}

#[test]
fn a_field_that_is_not_sound_tex_is_shown_as_typed() {
    assert_reads(&citing("@a", "@misc{a, author = {Alpha, A$ and Beta, B.}, year = 2000}"), &["Alpha and Beta (2000)"]);
}
