//! A report's TeX cannot change, hide or cover what foldout computes or typesets.

use super::{assert_holds, between};
use crate::inputs::reading;
use crate::support::Project;

const MODEL: &str = "```{model m}\nbeta = 1\ngamma = 2\nx' = beta - gamma*x/2\n```\n";
const WARNING: &str = "would hide or alter a computed value";

/// The page, the article and the warnings of the build, which the export must repeat.
fn written(report: &str) -> (String, String, String) {
    let project = Project::with_report(report);
    let [build, export] = ["build", "export"].map(|command| project.run(&[command, "report.md"]).succeeds().stderr);
    assert_eq!(build.matches("warning:").count(), export.matches("warning:").count(), "{build}{export}");
    let article = project.read("export/report.tex").split_once("\\maketitle").unwrap().1.into();
    (project.read("site/report.html"), article, build)
}

/// A paragraph for each formula, in which `V` is a computed 1.5.
fn with_value(formulas: &[&str]) -> String {
    formulas.iter().map(|tex| format!("${}$\n\n", tex.replace('V', "`{eval} 3/2`"))).collect()
}

#[test]
fn macros_do_not_reach_values_or_generated_formulas() {
    let results =
        format!("{MODEL}\n$`{{eval}} 3/2`$, $`{{eval}} exact(1/3)`$, $`{{eval}} 1e-12`$, $`{{claim}} 3/2 = 1.5`$");
    let macros = r"$$\def1{7} \let5=9 \renewcommand{\beta}{\gamma} \def\frac#1#2{#2} \def\times{+} \def\,{+1}$$";
    let (honest, rewritten) = (written(&format!("\n\n{results}")), written(&format!("{macros}\n\n{results}")));
    assert_eq!(between(&honest.0, "<svg", "</svg>"), between(&rewritten.0, "<svg", "</svg>"));
    assert_eq!(honest.1.replace('\n', ""), rewritten.1.replace('\n', ""));
    assert_holds(&rewritten.2, &["the character `1` cannot be defined", "the character `5`"]);
    assert_holds(&reading(&written(&format!("{macros} $15 \\beta$")).0), &["«15γ»"]);
}

#[test]
fn a_formula_that_would_obscure_a_value_shows_the_value_alone() {
    let formulas = [
        r"R = \rlap{2.75}\phantom{V}",
        r"R = 2.75 \vphantom{V}",
        r"\def\drop#1{2.75} R = \drop{V}",
        r"R = 2.75\ \textcolor{white}{V}",
        r"R = 2.75\ \color{transparent} V",
        r"R = 2.75\ \color{#16181c} V",
        r"R = 2.75\ \htmlStyle{color:white}{V}",
        r"R = 2.75\ \colorbox{red}{\color{red}V}",
        r"R = 2.75\ {\tiny\scriptscriptstyle V}",
        r"R = V\llap{\colorbox{white}{2.75}}",
        r"R = V\kern-1.3em\color{white}\rule{2em}{1em}",
        r"R = V\kern-0.5em 8",
        r"R = 2V",
        r"R = V7",
        r"R = V\,000",
        r"R = \mathchoice{V}{2.75}{}{}",
        r"R = \textcolor{#fe0000}{2.75}\phantom{V}",
    ];
    let (page, article, warnings) = written(&with_value(&formulas));
    assert_eq!(between(&page, "role=\"img\" aria-label=\"", "\""), vec!["1.5"; formulas.len()]);
    assert_eq!(warnings.matches(WARNING).count(), formulas.len(), "{warnings}");
    assert!(!article.contains("2.75") && !article.contains("R ="), "{article}");
}

#[test]
fn ordinary_formulas_keep_their_values() {
    let formulas = [
        r"R = V.",
        r"\sqrt[V]{x} + |V|2 + \bar V + \phase{V}",
        r"\frac{V}{2} + \frac12 V + \sqrt{V} + \sqrt[3]{1 + V}",
        r"e^{-V t^{V}} + x_1 V + V^2 + 10^V + 2(V)",
        r"\left(\!V\right) \ne [V, 1] \pmod{V}",
        r"\boxed{V} \quad \overline{V} \quad \underbrace{V}_{a} \quad \hat{V} \quad \cancel{V} \xrightarrow{V}",
        r"\color{red} V + \textcolor{navy}{V} + \colorbox{yellow}{V} + \colorbox{blue}{\color{white}V}",
        r"\text{about V days} + \mathbf{V} + \textbf{V}",
        r"\begin{pmatrix} V & \phantom{V} \\ 2 & \phantom{-}V \end{pmatrix}",
        r"\newcommand{\twice}[1]{#1 + #1} \twice{V}",
    ];
    let (page, _, warnings) = written(&(with_value(&formulas) + "$$\\def\\R{`{eval} 7/2`}$$ $\\R$"));
    assert!(!warnings.contains("warning"), "{warnings}");
    assert_holds(&reading(&page), &["«R = 1.5.»", "about 1.5 days", "«1.5 + 1.5»", "«3.5»"]);
}

#[test]
fn a_verdict_after_a_formula_is_never_beside_a_typed_number() {
    let claim = "`{claim} 3/2 = 1.5`";
    let beside = |tex: &str| reading(&written(&format!("${}$", tex.replace('V', claim))).0).contains("(computed: 1.5)");
    assert!(!beside("R = V"));
    assert!(beside("V + 1.25 = 2.75") && beside(r"2.75\raisebox{9em}{V}") && beside("-V"));
    assert_holds(&reading(&written(&format!("2.75$\\def\\x{{{claim}}}$")).0), &["2.75«1.5»"]);
}

#[test]
fn no_formula_draws_outside_its_box() {
    let (page, article, _) = written(r"`{eval} 3/2`$x\llap{\rule{3em}{1em}}$ and $\smash{\rule[4em]{1em}{1em}}$");
    assert_eq!(between(&page, "style=\"--w:", ";--d"), ["3000;--h:1000", "1000;--h:5000"]);
    assert_eq!(article.matches("\\vphantom{\\rule").count(), 2, "{article}");
}

fn with_symbol(tex: &str, macros: &str) -> String {
    format!("---\nsymbols:\n  beta: '{tex}'\n---\n$${macros}\\def\\unused{{}}$$\n\n{MODEL}")
}

#[test]
fn a_symbol_may_use_new_macros_and_those_of_one_letter() {
    for (tex, macros, shown) in [
        (r"\bb_1", r"\newcommand{\bb}{\inner} \def\inner{b}", "b_1 -"),
        (r"\R", r"\newcommand{\R}{r}", "r -"),
        (r"\textcolor{red}{[\mathrm{Ca}^{2+}]}", "", "[Ca^"),
        (r"\rm IL\text{-}2", "", "IL-2"),
    ] {
        let (page, _, warnings) = written(&with_symbol(tex, macros));
        assert!(!warnings.contains("warning"), "{warnings}");
        assert_holds(&reading(&page), &[shown]);
    }
}

#[test]
fn a_symbol_that_reaches_beyond_itself_is_refused() {
    for (tex, macros) in [
        (r"\gdef\gamma{7}b", ""),
        (r"b\color{white}", ""),
        (r"b\phantom", ""),
        (r"b %", ""),
        (r"b\over", ""),
        (r"\phantom{b}", ""),
        (r"b\rlap{\colorbox{white}{$+$}}", ""),
        (r"b\kern-2em", ""),
        (r"\bb", r"\def\bb{b\more} \def\more{\gdef\gamma{7}}"),
    ] {
        let project = Project::with_report(&with_symbol(tex, macros));
        for command in ["build", "export"] {
            project.run(&[command, "report.md"]).fails_with(&["the TeX for `beta` is not a symbol"]);
        }
    }
}

#[test]
fn readers_are_told_of_a_symbol_that_could_mislead() {
    for (tex, notice) in [(r"\gamma", "is also that of gamma"), ("7", "reads as arithmetic"), ("a + b", "arithmetic")] {
        let (page, article, warnings) = written(&with_symbol(tex, ""));
        assert_holds(&warnings, &["the symbol for `beta`"]);
        assert_holds(&page, &["which stands for beta", notice]);
        assert_holds(&article, &["which stands for beta", notice]);
    }
}
