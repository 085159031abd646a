//! LaTeX gives a manuscript's equations and figures the numbers that its page has.

use super::export;
use super::latex::{assert_holds, compile};
use crate::support::Project;

const MANUSCRIPT: &str = r"---
author:
  - {name: 'Ann Lee^[Corresponding.]', affiliations: [East & Co, West]}
---

\begin{subequations}\label{all}
\begin{align} a &= 1 \\ b &= 2 \nonumber \\ &+ 3 \label{b} \end{align}
\end{subequations}
\begin{eqnarray} c &=& \SI{2e-3}{\per\day} \\ d &=& \mathbbm{1} \label{d} \end{eqnarray}
$$ e \tag{S1} \label{e} $$
$$ f \label{f} $$

See \eqref{all}, \eqref{b}, \eqref{d}, \eqref{e}, \autoref{f}, @tbl-right and @tbl-last.

::: {#tbl-both layout-ncol=2}
a    b
---  ---
1    2

: Left

+---+-----+
| 3 | - x |
|   | - y |
+---+-----+

: Right {#tbl-right}

Both.
:::

Term
: Meaning.

```{r}
#| label: tbl-last
x
```
";

#[test]
#[ignore = "needs LaTeX"]
fn rows_tags_and_parts_keep_their_numbers() {
    let project = Project::with_report(MANUSCRIPT);
    export(&project, &[]);
    let references = "See (1), (1b), (3), (S1), Equation 4, Table 1 (b) and Table 2.";
    let passages =
        [references, "(1a)", "(2)", "e (S1)", "f (4)", "(a) Left", "(b) Right", "East & Co", "Corresponding."];
    assert_holds(&compile(&project.path("export/report.tex")), &passages);
}
