//! LaTeX in formulas and in prose. What is expected is what LaTeX prints.

use super::{assert_bodies, assert_reads, assert_warned, build};
use crate::support::Project;

#[test]
fn a_percent_sign_is_no_comment_where_none_could_stand() {
    assert_bodies(&[
        ("$p = 95%$ of", "«p = 95%» of"),
        ("$5% + 3 %$ and $x$ $(%)$", "«5% + 3%» and «x» «(%)»"),
        ("$`{eval} 1000*k`%$", "«2%»"),
        ("$$\np = 95%\n$$", "«p = 95%»"),
        ("$\\text{50 % of all}$", "«50 % of all»"),
        ("$$\na = 2 % two of them\n% \\label{gone}\n+ b\n$$", "«a = 2 + b»"),
    ]);
    assert_warned("$$\np = 95% \\\\\nq = 1\n$$", "write `\\%`", "report.md:2:7");
    assert_warned("$a % of b$", "write `\\%`", "report.md:1:4");
}

#[test]
fn a_digit_may_follow_what_is_plainly_a_formula() {
    assert_bodies(&[
        ("$\\sim$5 days, 3 $\\pm$2 and 5$\\times$10$^{-3}$", "«∼»5 days, 3 «±»2 and 5«×»10«^(- 3)»"),
        ("$p<$0.05, $>$5, $-$3, $n=$4 and $2\\times$10", "«p <»0.05, «>»5, «-»3, «n =»4 and «2 ×»10"),
        ("from $5 to US$6, or $/$7", "from $5 to US$6, or $/$7"),
    ]);
}

#[test]
fn the_commands_of_papers_are_set() {
    assert_bodies(&[
        ("$\\mbox{R}_0 + \\mbox{if $x$ is}$", "«R_0 + if x is»"),
        ("$$\\newcommand{\\Rz}{\\ensuremath{R_0}}$$ $\\Rz \\text{ or \\Rz}$", "«R_0 or R_0»"),
        ("$\\newcommand*{\\f}[2][a]{#1+#2} \\f{b} = \\f[c]{d}$", "«a + b = c + d»"),
        ("$\\DeclareMathOperator*{\\best}{best} \\best x$", "«bestx»"),
        ("$\\DeclarePairedDelimiter{\\floor}{\\lfloor}{\\rfloor} \\floor{x} \\floor*{y}$", "«⌊x⌋⌊y⌋»"),
        ("$\\dv{x}{t} = \\pdv[2]{u}{x}$", "«dx/(dt) = (∂^2u)/(∂x^2)»"),
        ("$\\SI{2e-3}{\\milli\\metre\\per\\day}$", "«2 × 10^(- 3) mm/d»"),
        ("$\\upmu + \\abs{x} + \\mbox{\\boldmath $v$}$", "«μ + |x| + v»"),
        ("$\\newcommand{\\abs}{A} \\abs$", "«A»"),
        ("$$\\begin{array}[t]{@{}*{2}{c}@{}} a & b \\end{array}$$", "«a b»"),
        ("$$\\begin{aligned}[t] a &= b \\end{aligned}$$", "«a = b»"),
        ("\\begin{eqnarray}\na &=& b \\\\ & & + c\n\\end{eqnarray}", "«a = b; + c»"),
        ("so \\begin{multline} a \\\\ + b \\end{multline} or \\[ c = d \\] too", "so «a; + b» or «c = d» too"),
    ]);
    let project = Project::with_report("\\begin{multline} a \\\\ \\gama \\end{multline}");
    build(&project).fails_with(&["did you mean `\\gamma`?"]);
}

#[test]
fn equations_have_the_numbers_that_latex_gives_them() {
    assert_bodies(&[
        ("\\begin{equation}\nx \\label{eq:a}\n\\end{equation}\n\nEquation~\\eqref{eq:a}", "«x» (1) Equation (1)"),
        ("\\begin{equation} x \\end{equation} $$y$$ {#eq-a}", "«x» «y» (1)"),
        ("\\begin{equation} x \\end{equation} $$y \\label{b}$$ \\ref{b}", "«x» (1) «y» (2) 2"),
        (
            "\\begin{align}\n\\label{a} a &= 1 \\\\ b &= 2 \\nonumber \\\\ c &= 3 \\\\ d &= 4 \\label{d} \\\\\n\\end{align}\n\\cref{a,d}",
            "«a = 1 (1); b = 2; c = 3 (2); d = 4 (3)» Equation 1 and Equation 3",
        ),
        ("$$x \\tag{S1} \\label{a}$$ $$y \\label{b}$$ \\eqref{a}, \\autoref{b}", "«x» (S1) «y» (1) (S1), Equation 1"),
        (
            "\\begin{subequations}\\label{all}\n\\begin{align} a \\\\ b \\label{b} \\end{align}\n\\begin{equation} c \\end{equation}\n\\end{subequations}\n$$d \\overset{\\eqref{b}}{=} e$$ {#eq-d} \\eqref{all}",
            "«a (1a); b (1b)» «c» (1c) «d = ^(1b) e» (2) (1)",
        ),
        ("\\begin{equation} x (\\#eq:a) \\end{equation} see \\@ref(eq:a)", "«x» (1) see (1)"),
        ("$$x$$ {#eq:a} @Eq:a, [-@eq:a]", "«x» (1) Equation 1, 1"),
        ("$$x \\label{eq-a}$$ @eq-a, \\ref{eq-b} $$y$$ {#eq-b}", "«x» (1) Equation 1, 2 «y» (2)"),
    ]);
    assert_warned("$$x \\label{rate}$$ \\eqref{rat}", "did you mean `rate`?", "report.md:1:27");
    build(&Project::with_report("$$x \\label{a}$$ $$y \\label{a}$$")).fails_with(&["used twice"]);
}

#[test]
fn sections_figures_and_statements_take_latex_labels() {
    let project = Project::with_report(
        "---\ntitle: T\n---\n# First words\n\n\\section{Second}\\label{two}\n\n## Third\n\\label{three}\n\n\
         ![Plot.\\label{fig:plot}](a.svg)\n\n| a |\n|-|\n| 1 |\n\nTable: (\\#tab:a) Rates.\n\n::: {.lemma #easy}\nSo.\n:::\n\n\
         \\@ref(first-words), \\ref{two}, \\autoref{three}, \\autoref{fig:plot}, \\@ref(tab:a), \\@ref(lem:easy).",
    );
    project.write("a.svg", "<svg/>");
    assert_reads(&project, &["Figure 1. Plot.", "Table 1. Rates.", "1, 2, Section 2.1, Figure 1, 1, 1."]);
}

#[test]
fn latex_in_prose_is_set() {
    assert_bodies(&[
        (
            "\\noindent \\textbf{a \\emph{b} $c$}\\footnote{Note.} \\ldots{} 5\\,mg\n\n\\newpage",
            "a b «c»1 … 5 mg Note. ↑",
        ),
        (
            "Schr\\\"{o}dinger, 5\\textdegree{} \\textmu{}m, \\texttt{a\\_b}, \\href{https://example.org}{here}",
            "Schrödinger, 5° μm, a_b, here",
        ),
        ("\\newcommand{\\Rz}{$R_0$}\n\\newcommand{\\kk}{k}\n\n\\Rz{} and $\\kk$", "«R_0» and «k»"),
        (
            "```{=tex}\n\\begin{align} a &= b \\end{align}\n```\n\na`\\newpage`{=latex}`<b>b</b>`{=html}`c`{.r}",
            "«a = b» abc",
        ),
        ("C:\\data\\small and `\\foo`", "C:\\data\\small and \\foo"),
    ]);
    let front = "header-includes:\n  - \\usepackage{bm}\n  - \\newcommand{\\Rz}{R_0}\n";
    assert_reads(&Project::with_report(&format!("---\n{front}---\n$\\Rz$")), &["«R_0»"]);
}

#[test]
fn other_latex_in_prose_is_warned_of_once() {
    assert_warned("a \\foo{b} \\foo", "`\\foo` is shown as typed", "report.md:1:3");
    assert_warned("\\begin{itemize}\n\\item a\n\\end{itemize}", "start each item", "report.md:1:1");
    assert_warned("```{=latex}\n\\begin{tikzpicture}\\end{tikzpicture}\n```", "left out", "report.md:2:1");
    assert_warned("\\newcommand{\\a}{\\a\\a} \\a", "`\\a` is shown as typed", "report.md:1:17");
    // The label must not take the number of its section.
    let table = "## A\n\\begin{table}\n\\caption{B}\\label{b}\n\\end{table}\n\nTable \\ref{b}";
    assert_reads(&Project::with_report(table), &["Table ??"]);
}
