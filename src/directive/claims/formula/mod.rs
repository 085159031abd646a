//! Claims that a formula holds over a range.

mod comparison;
mod points;

use self::comparison::Comparison;
use self::points::Region;
use super::Judge;
use super::printed::Fit;
use crate::diagnostic::Result;
use crate::directive::{Context, options};
use crate::exhibit::Claim;
use crate::expr::{self, Expr};
use crate::source::Snippet;
use crate::value::Number;

impl Judge<'_> {
    /// How `claimed` and `corrected` fit the value as functions.
    pub(super) fn fit_formula(&self, value: &Expr, claim: &mut Claim) -> Result<(Fit, Option<Fit>)> {
        let Self { stated, context, .. } = *self;
        let variable = |(name, range): &(Snippet, _)| Ok((options::name(name)?.text, context.range(range)?));
        let (names, ranges) = stated.ranges.iter().map(variable).collect::<Result<_>>()?;
        let region = Region { names, ranges };
        let interval = |(name, [low, high]): (&String, &[Number; 2])| {
            format!("{} \\le {} \\le {}", low.to_tex(), context.tex(name), high.to_tex())
        };
        claim.range_tex = Some(region.names.iter().zip(&region.ranges).map(interval).collect::<Vec<_>>().join(",\\; "));
        claim.claimed_tex = Some(formula_tex(&stated.claimed, context)?);
        claim.corrected_tex = stated.corrected.as_ref().map(|corrected| formula_tex(corrected, context)).transpose()?;
        let compare = |other: &Snippet| Comparison::new([value, &expr::parse(other)?], &region, self)?.finding();
        let claimed = compare(&stated.claimed)?;
        claim.relative_gap = self.relative_gap.take();
        let corrected = stated.corrected.as_ref().map(compare).transpose()?;
        // This replaces what the comparisons at single points have noted.
        self.basis.set(corrected.as_ref().map_or(claimed.basis, |corrected| corrected.basis.max(claimed.basis)));
        (claim.computed, claim.reason) = (claimed.summary.into(), claimed.remark);
        Ok((claimed.fit, corrected.map(|corrected| corrected.fit)))
    }
}

/// A formula that was given a name in a `let` block is shown in full.
fn formula_tex(code: &Snippet, context: &dyn Context) -> Result<String> {
    let formula = expr::parse(code)?;
    let named = formula.as_name().and_then(|name| context.line(name)).filter(|line| !line.is_value());
    Ok(context.expression_tex(named.map_or(&formula, |line| &line.body)))
}
