//! How many claims have each verdict.

use askama::Template;

use crate::evaluate::Checked;
use crate::exhibit::Verdict;
use crate::value::Basis;

pub struct Count {
    pub verdict: Verdict,
    pub count: usize,
    pub address: Option<String>,
}

#[derive(Template)]
#[template(path = "tally.html", whitespace = "minimize")]
pub struct Tally {
    pub total: usize,
    pub counts: Vec<Count>,
    /// How many have each basis, of those that were decided.
    pub bases: Vec<(Basis, usize)>,
}

impl Tally {
    pub fn of<'a>(claims: impl IntoIterator<Item = &'a Checked>, address: impl Fn(Verdict) -> Option<String>) -> Self {
        let mut counts = [0; Verdict::ALL.len()];
        let mut bases = Basis::OF_CLAIMS.map(|basis| (basis, 0));
        for Checked { claim, .. } in claims {
            counts[claim.verdict as usize] += 1;
            bases[claim.basis as usize].1 += usize::from(claim.verdict.is_decided());
        }
        let bases = bases.into_iter().filter(|(_, count)| *count > 0).collect();
        let count = |verdict| Count { verdict, count: counts[verdict as usize], address: address(verdict) };
        Self { total: counts.iter().sum(), counts: Verdict::ALL.map(count).into(), bases }
    }
}

impl Count {
    pub fn words(&self) -> &'static str {
        self.verdict.words_after(self.count)
    }
}

pub fn meaning(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Exact => "Equal to the computed value in rational arithmetic.",
        Verdict::Agrees => {
            "The printed digits are the computed value, rounded or cut off, or lie within the tolerance."
        }
        Verdict::Erratum => "The printed value is wrong, and the report's correction agrees.",
        Verdict::Differs => "The printed value is not the computed one.",
        Verdict::Unresolved => "The value could not be computed, or not accurately enough to decide.",
        Verdict::NotApplicable => "The value depends on a parameter that was overridden for this build.",
    }
}

pub fn basis_meaning(basis: Basis) -> &'static str {
    match basis {
        Basis::Proof => "Established in rational or interval arithmetic.",
        Basis::Estimate => "Rests on a numerical result whose error is estimated, not proved.",
        Basis::Search | Basis::Incomplete => "Rests on what a search found. It is not proved that nothing was missed.",
        Basis::Samples => "The formula was tried at points. It is not proved between them.",
    }
}
