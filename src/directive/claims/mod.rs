//! Claims: what a paper printed, against what is computed.

mod formula;
mod printed;
mod read;

pub use read::{OPTIONS, read};

use std::cell::{Cell, RefCell};

use self::printed::{Fit, Printed};
use super::Context;
use crate::diagnostic::{Diagnostic, ErrorCode, Result, Severity};
use crate::exhibit::{Claim, Matched, Verdict};
use crate::expr::{self, Arithmetic, Expr};
use crate::source::Snippet;
use crate::source::yaml::Node;
use crate::value::{Basis, Format, Number, Value};

/// A claim as it was typed.
#[derive(Clone, Debug, Default, serde::Serialize)]
pub struct StatedClaim {
    /// Without one, the expression serves as the id.
    pub id: Option<Snippet>,
    pub value: Snippet,
    claimed: Snippet,
    corrected: Option<Snippet>,
    tolerance: Option<Snippet>,
    source: Option<Snippet>,
    note: Option<Snippet>,
    /// Where a formula must hold.
    ranges: Vec<(Snippet, Node)>,
}

/// How far a value may be from what is claimed.
#[derive(Clone, Debug)]
enum Tolerance {
    Absolute(Number),
    /// As a share of the claimed value.
    Relative(Number),
}

impl Tolerance {
    fn read(code: &Snippet, context: &dyn Context) -> Result<Self> {
        let percent = code.text.trim_end().strip_suffix('%');
        let size = context.number(&code.slice(0..percent.map_or(code.text.len(), str::len)))?;
        match percent {
            _ if size.is_negative() => {
                Err(Diagnostic::mistake("a tolerance cannot be negative").hint("write `0.001` or `1%`").at(code.span))
            }
            Some(_) => Ok(Self::Relative(size.over(&100.into()))),
            None => Ok(Self::Absolute(size)),
        }
    }

    fn around<A: Arithmetic>(&self, claimed: &A) -> A {
        match self {
            Self::Absolute(size) => A::from_number(size),
            Self::Relative(share) => A::from_number(share).times(&claimed.apply(expr::Function::Abs)),
        }
    }
}

/// Compares one claim with what its report computes.
struct Judge<'a> {
    stated: &'a StatedClaim,
    tolerance: Option<&'a Tolerance>,
    context: &'a dyn Context,
    /// The weakest ground of the comparison itself. That of what it reads is in the context's trace.
    basis: Cell<Basis>,
    /// The most that any pair of numbers took to agree.
    matched: Cell<Matched>,
    /// The widest of any pair that differs.
    relative_gap: RefCell<Option<Number>>,
}

impl StatedClaim {
    /// Reads `EXPRESSION = CLAIMED`; `None` without an equals sign.
    pub fn inline(code: &Snippet) -> Option<Self> {
        let (value, claimed) = crate::model::sides(code)?;
        Some(Self { value, claimed, ..Self::default() })
    }

    pub fn is_formula(&self) -> bool {
        !self.ranges.is_empty()
    }

    /// Whether judging it takes many evaluations.
    pub fn is_costly(&self) -> bool {
        self.is_formula() || self.value.text.contains("solve")
    }

    /// A warning and its hint for `(2.5)`, which a table may print for −2.5 or for a standard error.
    pub fn doubt(&self) -> Option<(String, String)> {
        let bracketed =
            |typed: &Snippet| Some(typed.text.trim().strip_prefix('(')?.strip_suffix(')')?.trim().to_string());
        let is_decimal =
            |text: &String| !text.starts_with(['-', '−']) && !text.contains('/') && Printed::read(text).is_some();
        let number = [&self.claimed].into_iter().chain(&self.corrected).filter_map(bracketed).find(is_decimal)?;
        let hint = format!("write `{number}` to allow for rounding, or `-{number}` if the brackets mean a minus sign");
        Some((format!("`({number})` is read as exactly +{number}"), hint))
    }

    /// A mistake in the claim is an error; a value that cannot be computed makes it `unresolved`.
    pub fn judge(&self, context: &dyn Context) -> Result<Claim> {
        let text = |field: &Option<Snippet>| field.as_ref().map(|field| field.text.clone());
        let mut claim = Claim {
            id: self.id.as_ref().unwrap_or(&self.value).text.clone(),
            expression: self.value.text.clone(),
            claimed: self.claimed.text.clone(),
            corrected: text(&self.corrected),
            claimed_tex: None,
            corrected_tex: None,
            range_tex: None,
            computed: Value::Unknown(String::new()),
            verdict: Verdict::Unresolved,
            basis: Basis::Proof,
            matching_digits: None,
            matched: None,
            relative_gap: None,
            tolerance: text(&self.tolerance),
            source: text(&self.source),
            note: text(&self.note),
            reason: None,
        };
        let expression = expr::parse(&self.value)?;
        let tolerance = self.tolerance.as_ref().map(|code| Tolerance::read(code, context)).transpose()?;
        let (basis, matched, relative_gap) = Default::default();
        let judge = Judge { stated: self, tolerance: tolerance.as_ref(), context, basis, matched, relative_gap };
        let fits = match self.is_formula() {
            true => judge.fit_formula(&expression, &mut claim),
            false => judge.fit_value(&expression, &mut claim),
        };
        match fits {
            Ok((claimed, corrected)) => {
                let (verdict, reason) = verdict(claimed, corrected);
                (claim.verdict, claim.reason) = (verdict, reason.or(claim.reason));
                claim.matched = (verdict == Verdict::Agrees).then(|| judge.matched.get());
                claim.relative_gap = claim.relative_gap.filter(|_| verdict.is_decided());
            }
            // A claim that does not say which of several values it means is itself at fault.
            Err(error) if error.code == Some(ErrorCode::Ambiguous) => return Err(error),
            Err(failure) if failure.severity == Severity::Failure => {
                claim.computed = Value::Unknown(failure.message.clone());
                claim.reason = Some(failure.message);
            }
            Err(mistake) => return Err(mistake),
        }
        claim.rest_on(judge.basis.get());
        if claim.verdict == Verdict::Unresolved {
            claim.rest_on(Basis::Estimate);
        }
        Ok(claim)
    }
}

impl Judge<'_> {
    fn rest_on(&self, basis: Basis) {
        self.basis.set(self.basis.get().max(basis));
    }

    fn agrees(&self, matched: Matched) -> Fit {
        self.matched.set(self.matched.get().max(matched));
        Fit::Agrees
    }

    /// Notes the gap between two numbers that differ, if a digit of it is known.
    fn note_gap(&self, value: &Number, claimed: &Number) {
        let gap = claimed.minus(value).over(value).apply(expr::Function::Abs);
        let is_known = gap.value.is_finite() && 10.0 * gap.error < gap.value && value.basis != Basis::Incomplete;
        let mut widest = self.relative_gap.borrow_mut();
        if is_known && widest.as_ref().is_none_or(|widest| gap.value > widest.value) {
            *widest = Some(gap.formatted(Format::Significant(2)));
        }
    }

    /// How `claimed` and `corrected` fit the value.
    fn fit_value(&self, expression: &Expr, claim: &mut Claim) -> Result<(Fit, Option<Fit>)> {
        let StatedClaim { claimed, corrected, .. } = self.stated;
        let value = match self.context.evaluate(expression, &[])? {
            unknown @ Value::Unknown(_) => return Err(unknown.instead_of("a value")),
            Value::List(mut items, _) if items.len() == 1 && !claimed.text.starts_with('[') => items.remove(0),
            value => value,
        };
        let fit = |printed: &Snippet| printed::fit(&value, printed, self);
        let claimed_fit = fit(claimed)?;
        claim.relative_gap = self.relative_gap.take();
        let fits = (claimed_fit, corrected.as_ref().map(fit).transpose()?);
        claim.computed = match (value, Printed::read(&claimed.text)) {
            (Value::Number(number), Some(claimed)) => {
                claim.matching_digits = claimed.matching_digits(&number, fits.0);
                let corrected = corrected.as_ref().and_then(|corrected| Printed::read(&corrected.text));
                claimed.beside(number, corrected.as_ref()).into()
            }
            (value, _) => value,
        };
        Ok(fits)
    }
}

fn verdict(claimed: Fit, corrected: Option<Fit>) -> (Verdict, Option<String>) {
    let (verdict, reason) = match (claimed, corrected) {
        (Fit::Undecided, _) | (Fit::Differs, Some(Fit::Undecided)) => {
            (Verdict::Unresolved, "the error estimate is too large to decide")
        }
        (Fit::Exact, None) => (Verdict::Exact, ""),
        (Fit::Agrees, None) => (Verdict::Agrees, ""),
        (Fit::Differs, None) => (Verdict::Differs, ""),
        (Fit::Differs, Some(Fit::Differs)) => (Verdict::Differs, "the correction does not agree either"),
        (Fit::Differs, Some(_)) => (Verdict::Erratum, ""),
        (_, Some(_)) => (Verdict::Differs, "a correction is recorded, but what was printed agrees"),
    };
    (verdict, Some(reason.to_string()).filter(|reason| !reason.is_empty()))
}
