//! An author's own manuscript, which reads the values, figures and tables.

use super::latex::{assert_holds, attempt, compile};
use super::{DECAY, export, table};
use crate::support::Project;

fn write_manuscript(project: &Project, packages: &str, body: &str) {
    let preamble = format!("\\documentclass{{article}}{packages}\\input{{export/report/values.tex}}");
    project.write("mine.tex", format!("{preamble}\\begin{{document}}{body}\\end{{document}}"));
}

#[test]
#[ignore = "needs LaTeX"]
fn one_export_and_one_run_update_the_paper() {
    let project = Project::with_report(DECAY);
    let body = r"\section{At \foldout{k}} The half-life is \foldout{half_life}, and $2k = \foldout{twice-k}$.
        \input{export/report/tbl-rates.tex} \par \input{export/report/claims-table.tex}

        \includegraphics[width=5cm]{export/report/fig-decay.pdf} \includegraphics[width=5cm]{export/report/fig-decay.png}";
    write_manuscript(&project, r"\usepackage{booktabs,graphicx,hyperref}", body);
    // ln 2 = 0.693147…
    export(&project, &[]);
    assert_holds(&compile(&project.path("mine.tex")), &["At 0.5", "half-life is 1.386, and 2k = 1.", "Figure 1 0.5"]);
    export(&project, &["-P", "k=2"]);
    assert_holds(&compile(&project.path("mine.tex")), &["At 2", "half-life is 0.3466, and 2k = 4.", "Figure 1 2"]);
}

#[test]
#[ignore = "needs LaTeX"]
fn values_need_no_package_in_text_or_maths() {
    let project = Project::with_report(DECAY);
    export(&project, &[]);
    let uses = |name| format!("(\\foldout{{{name}}}) $x^\\foldout{{{name}}} \\foldout{{{name}}}^2$\n\n");
    let body = ["c", "decay.c", "tiny_rate", "third", "word"].map(uses);
    write_manuscript(&project, "", &body.concat());
    assert_holds(&compile(&project.path("mine.tex")), &["(3)", "(−2.5 × 10−12", "(−1/3)", "(R&D"]);
}

#[test]
#[ignore = "needs LaTeX"]
fn a_wide_table_is_reduced_to_the_line() {
    let project = Project::with_report(&table(12, 2));
    export(&project, &[]);
    let body = r"\begin{table}\centering\input{export/report/table.tex}\end{table}";
    write_manuscript(&project, r"\usepackage{booktabs,graphicx}", body);
    assert_holds(&compile(&project.path("mine.tex")), &["1.0011"]);
}

#[test]
#[ignore = "needs LaTeX"]
fn an_unknown_name_stops_latex() {
    let project = Project::with_report(DECAY);
    export(&project, &[]);
    for body in [r"\foldout{half_live}", r"$\foldout{half_live}$"] {
        write_manuscript(&project, "", body);
        let (has_compiled, log) = attempt(&project.path("mine.tex"));
        assert!(!has_compiled && log.contains("There is no value named `half_live'"), "{log}");
    }
}
