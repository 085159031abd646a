//! A claim with its verdict.

use serde::{Deserialize, Serialize};

use crate::value::{Basis, Number, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Verdict {
    Exact,
    Agrees,
    Erratum,
    Differs,
    Unresolved,
    NotApplicable,
}

impl Verdict {
    pub const ALL: [Self; 6] =
        [Self::Exact, Self::Agrees, Self::Erratum, Self::Differs, Self::Unresolved, Self::NotApplicable];

    pub fn name(self) -> &'static str {
        match self {
            Verdict::Exact => "exact",
            Verdict::Agrees => "agrees",
            Verdict::Erratum => "erratum",
            Verdict::Differs => "differs",
            Verdict::Unresolved => "unresolved",
            Verdict::NotApplicable => "not-applicable",
        }
    }

    pub fn words(self) -> &'static str {
        if self == Verdict::NotApplicable { "not applicable" } else { self.name() }
    }

    /// As it reads after a count.
    pub fn words_after(self, count: usize) -> &'static str {
        match (self, count) {
            (Verdict::Agrees, 0 | 2..) => "agree",
            (Verdict::Erratum, 0 | 2..) => "errata",
            (Verdict::Differs, 0 | 2..) => "differ",
            _ => self.words(),
        }
    }

    /// Whether it says that the claim is right or wrong.
    pub fn is_decided(self) -> bool {
        !matches!(self, Verdict::Unresolved | Verdict::NotApplicable)
    }

    /// Whether `check` fails on it.
    pub fn fails(self) -> bool {
        matches!(self, Verdict::Differs | Verdict::Unresolved)
    }
}

/// What it takes for a claim to agree, from the least to the most.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Matched {
    /// No more than rounding, which includes words and numbers that are equal within their errors.
    #[default]
    Rounded,
    CutOff,
    Tolerance,
}

impl Matched {
    pub fn name(self) -> &'static str {
        match self {
            Matched::Rounded => "rounded",
            Matched::CutOff => "cut-off",
            Matched::Tolerance => "tolerance",
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Claim {
    /// Unique within its report.
    pub id: String,
    /// The expression that computes the value, as typed.
    pub expression: String,
    /// What the paper printed, as typed.
    pub claimed: String,
    pub corrected: Option<String>,
    /// For a formula claim, `claimed` and `corrected` in TeX.
    pub claimed_tex: Option<String>,
    pub corrected_tex: Option<String>,
    /// For a formula claim, where it must hold, in TeX.
    pub range_tex: Option<String>,
    /// A number is formatted to show a few digits more than were claimed. For a formula claim
    /// this is a text that says how the two sides compare.
    pub computed: Value,
    pub verdict: Verdict,
    /// The weakest ground under the verdict.
    pub basis: Basis,
    /// How many leading digits of `claimed` the computed number shares.
    pub matching_digits: Option<usize>,
    /// For `agrees`.
    pub matched: Option<Matched>,
    /// For `differs` and `erratum`, the distance of `claimed` as a share of the computed number.
    pub relative_gap: Option<Number>,
    pub tolerance: Option<String>,
    /// Where the paper printed it.
    pub source: Option<String>,
    /// The author's remark, in plain text with `$maths$`.
    pub note: Option<String>,
    /// Why the verdict is what it is, where the two values do not say it.
    pub reason: Option<String>,
}

impl Claim {
    /// Takes in one more thing that the verdict rests on. What a gap could change is no verdict.
    pub fn rest_on(&mut self, basis: Basis) {
        self.basis = self.basis.max(basis.despite_gaps());
        if basis == Basis::Incomplete && self.verdict != Verdict::Unresolved {
            self.withdraw(Verdict::Unresolved, "it needs the whole of a list that is known to be incomplete".into());
            self.matching_digits = None;
        }
    }

    /// Replaces the verdict by one that decides nothing.
    pub fn withdraw(&mut self, verdict: Verdict, reason: String) {
        (self.verdict, self.reason, self.matched, self.relative_gap) = (verdict, Some(reason), None, None);
    }

    /// How it agrees, for a reader: `cut-off`, or `tolerance 1%`. Words that match have nothing to tell.
    pub fn match_in_words(&self) -> Option<String> {
        match (self.matched?, &self.computed) {
            (Matched::Rounded, Value::Text(..) | Value::Bool(..) | Value::Missing(_) | Value::Date(_)) => None,
            (Matched::Tolerance, _) => Some(format!("tolerance {}", self.tolerance.as_deref().unwrap_or_default())),
            (matched, _) => Some(matched.name().into()),
        }
    }

    /// Whether the computed value belongs beside the verdict: it may read otherwise than the claimed one, or
    /// that one does not stand there.
    pub fn needs_computed(&self, is_beside_claimed: bool) -> bool {
        match self.verdict {
            Verdict::Exact | Verdict::Agrees => !is_beside_claimed || self.match_in_words().is_some(),
            Verdict::Erratum | Verdict::Differs | Verdict::NotApplicable => true,
            Verdict::Unresolved => false,
        }
    }

    /// The claim as `check` and `results.json` give it.
    pub fn to_json(&self, report: &str) -> serde_json::Value {
        let number = if let Value::Number(number) = &self.computed { Some(number) } else { None };
        serde_json::json!({
            "report": report,
            "id": self.id,
            "value": self.expression,
            "claimed": self.claimed,
            "corrected": self.corrected,
            "computed": number.map_or_else(|| self.computed.to_json(), |number| (number.value + 0.0).into()),
            "exact": number.and_then(|number| number.exact.as_ref()).map(ToString::to_string),
            "error": number.map(|number| number.error),
            "verdict": self.verdict.name(),
            "basis": self.basis.name(),
            "matched": self.matched.map(Matched::name),
            "matching_digits": self.matching_digits,
            "relative_gap": self.relative_gap.as_ref().map(|gap| gap.value),
            "tolerance": self.tolerance,
            "source": self.source,
            "note": self.note,
            "reason": self.reason,
        })
    }
}
