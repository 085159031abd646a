//! Whole manuscripts: their systems, values, tables and files.

use super::{assert_reads, import, models};
use crate::support::{Project, assert_close, repository};

pub const DENGUE: &str = r"\documentclass{article}
\newcommand{\Ro}{\ensuremath{\mathcal{R}_0}} \renewcommand{\d}{\mathrm{d}} \newif\ifdraft
\title{A model of \emph{dengue}\thanks{Funded.}}
\begin{document}
\section{Introduction} It costs \$5, or 10\%. In general, \begin{equation} \dot{x} = f(x, \mu) \end{equation}
\section{Model} The total is $N(t) = S(t)+I(t)$, and
\begin{equation} \lambda = \frac{b V}{N}, \quad \text{and} \quad \lambda_v=\frac{b I}{N}. \end{equation}
\ifdraft $$\dot Z = 1$$ \fi
\begin{subequations}
\begin{equation}\left.\begin{aligned}
\frac{\d S}{\d t} &= \Lambda - \lambda S - \mu S,\\ \frac{\d I}{\d t} &= \lambda S - k I,
\end{aligned}\right\}\end{equation}
\begin{equation} \frac{\d V}{\d t} = \lambda_v (M - V) - \nu V, \end{equation}
\end{subequations}
where $k=\mu+\gamma$, with $S(0)=S_0>0$ and $I(0)\ge 0$.
\section{Analysis} We have $$\frac{\d S}{\d t} = \Lambda - (\lambda+\mu) S \ge -(\lambda + \mu) S$$ and
\[ \frac{\d N}{\d t} = \Lambda - \mu N - \gamma I, \] so that $N = \Lambda/\mu$ if $\gamma = 0$. Let $M = \sup x$ and
$b = k\nu(1-\Ro)$. $$\frac{\partial \Ro}{\partial b} = \frac{\Ro}{b}$$
\section{Numerics}
\begin{table}\begin{tabular}{|c|p{5cm}|c|c|c|}\hline
Symbol & Meaning & Range & \textbf{Baseline value} & Unit\\ \hline
$\Lambda$ & Recruitment into $S$ & 1--10 & $2.5\times10^{2}$ & day$^{-1}$ \\
$b$, $\gamma$ & Rates & [0,1] & 0.5, 1.4E-1 \cite{a} & -- \\
$1/\mu$ & Lifetime & & $70\times365$ (assumed) & days \\
$\nu$ & Death & & 0.02--0.1 & $d^{-1}$ \\
$M$ & Mosquitoes & & 20\,000 & \\
\end{tabular}\end{table}
\begin{table}\begin{tabular}{cc} Parameter & Sensitivity index\\ $\nu$ & -0.5 \end{tabular}\end{table}
We start from $(S(0), I(0), V(0)) = (1000,10,50)$.
\end{document} $$\dot y = y$$";

#[test]
fn a_manuscript_gives_its_model_and_not_what_it_derives() {
    assert_reads(
        DENGUE,
        "Lambda = 2.5*10^2; b = 0.5; mu = 1/(70*365); gamma = 1.4e-1; M = 20000; \
         N = S + I; lambda = b*V/N; k = mu + gamma; lambda_v = b*I/N; \
         S' = Lambda - lambda*S - mu*S; I' = lambda*S - k*I; V' = lambda_v*(M - V) - nu*V; S(0) = 1000; I(0) = 10; V(0) = 50",
        &["a system is left out: the function `f`", "taken to follow from the system"],
    );
    let report = import("paper.tex", DENGUE).stdout;
    assert!(["A model of dengue", "nu = ?", "# Mosquitoes", "{simulate run}"].iter().all(|part| report.contains(part)));
}

#[test]
fn values_are_taken_only_where_they_are_plain() {
    for (text, value, warnings) in [
        (r"$k = 0.1$ day$^{-1}$", "k = 0.1; ", &[][..]),
        (r"$k$ = 2.5 $\times 10^{-3}$", "k = 2.5*10^(-3); ", &[]),
        (r"$j = k = -65\,\mathrm{mV}$", "k = -65; ", &[]),
        (r"$k = \SI{3e-2}{\per\day}$", "k = 3e-2; ", &[]),
        (r"$k^{-1} = 5 \pm 1$", "k = 1/5; ", &[]),
        (r"$k = 1/8$. Again, $k = 0.125$", "k = 1/8; ", &[]),
        (r"$k = 2\mu$", "k = 2*mu; ", &[]),
        (r"$k = 20{,}000$", "k = 20000; ", &["thousands"]),
        (r"$k = 5$\%", "k = 5*0.01; ", &["multiplied by 0.01"]),
        (r"$k = 2$ million", "k = 2*1e6; ", &["multiplied by 1e6"]),
        (r"$k \approx 2$", "k = 2; ", &["approximate"]),
        (r"$k = 1$. Later, $k = 2$", "", &["both `1` and `2`"]),
        (r"$k = 1,2,3$", "", &["left open"]),
        (r"$k = 0.1-0.5$", "", &[]),
        (r"$k = 0.1$--$0.5$", "", &[]),
        (r"$k = 0.1$ or $0.5$", "", &[]),
        (r"If $k = 0$, it rests", "", &[]),
        (r"\section{Later} Then $k = a + b$", "", &["not plainly the model's"]),
        (r"\begin{tabular}{cc} $j$ & $k$ \\ 1 & 2 \end{tabular}", "k = 2; ", &[]),
        (r"\begin{tabular}{cccc} $j$ & 1 & $k$ & 2 \end{tabular}", "k = 2; ", &[]),
        (r"\begin{tabular}{cc} Rate & Value \\ Decay ($k$) & 2 \end{tabular}", "k = 2; ", &[]),
        (r"\begin{tabular}{cc} & Value \\ $k$ & 0.5$^{12}$ \end{tabular}", "", &[]),
        (r"\begin{tabular}{ccc} & Italy & Spain \\ $k$ & 1 & 2 \end{tabular}", "", &["both `1` and `2`"]),
    ] {
        assert_reads(&format!("$$\\dot x = -kx.$$ {text}."), &format!("{value}x' = -k*x"), warnings);
    }
    let mixed = r"$$\dot x = a - bx$$ with $a = 1$ per year and $b = 2 \text{ days}^{-1}$.";
    assert_reads(mixed, "a = 1; b = 2; x' = a - b*x", &["different units of time"]);
}

#[test]
fn each_system_is_a_model_with_its_own_values() {
    let source = r"\section{A} $$\dot x = rx - xy, \dot y = xy - y$$ with $r=1$.
        \section{B} $$\dot x = rx - xy, \dot y = x(t-\tau)y - y$$
        \section{C} $$u' = ru - v, v' = u$$ where $r = 2$.";
    let run = import("paper.tex", source).succeeds();
    assert_eq!(models(&run), ["r = 1; x' = r*x - x*y; y' = x*y - y", "r = 2; u' = r*u - v; v' = u"]);
    assert!(run.stderr.contains("a system is left out") && run.stderr.contains("paper.tex:2:"));
    let aside = r"$$\dot z = z$$ \section{B} $$\dot x = y, \dot y = x(t-1)$$";
    import("paper.tex", aside).fails_with(&["delay"]);
}

#[test]
fn files_are_read_only_from_the_manuscripts_folder() {
    let project = Project::empty();
    project.write("outside.tex", "$k = 3$");
    project.write("source/own.sty", r"\ProvidesPackage{own} \newcommand{\rate}{k}");
    project.write("source/parts/model.tex", r"$$\dot x = -\rate x$$ \input{../outside}");
    project.write("source/main.tex", r"\usepackage{amsmath,own} \input{parts/model} \input missing");
    let run = project.run(&["import", "source/main.tex"]).succeeds();
    assert_eq!(models(&run), ["x' = -k*x"]);
    assert!(run.stderr.contains("outside the project's root") && run.stderr.contains("cannot find `missing.tex`"));
}

#[test]
fn the_tutorials_manuscript_leads_to_its_verdicts() {
    let page = std::fs::read_to_string(repository().join("docs/tutorial.md")).unwrap();
    let route = page.split("## Starting from an arXiv source").nth(1).unwrap();
    let fence = |opening: &str, closing: &str| route.split(opening).nth(1).unwrap().split(closing).next().unwrap();
    let project = Project::empty();
    project.write("main.tex", fence("```latex\n", "```"));
    let draft = project.run(&["import", "main.tex"]).succeeds().stdout;
    assert!(draft.contains(fence("```text\n", "```")), "{draft}");
    let edited = draft.replace("beta = ?", "beta = 3\n0 <= I <= 1\ninfected I");
    let blocks = page[page.find("```{bifurcation").unwrap()..].split("````").next().unwrap();
    project.write("report.md", format!("{edited}\n{blocks}"));
    assert!(project.run(&["check", "report.md"]).stdout.contains("3 claims: 1 exact, 1 agrees, 1 differs"));
    // With w = 1 + 12 I, β = 12 (w + 3)/(w (13 − w)) is least where w² + 6w = 39, so at I = (√3 − 1)/3.
    assert_close(project.number("diagram.fold.state.I"), (3f64.sqrt() - 1.0) / 3.0, 1e-9);
}
