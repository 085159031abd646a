//! The tally as a row of badges, and what its words mean.

use askama::Template;

use crate::exhibit::Verdict;
use crate::output::Tally;
use crate::value::Basis;

pub struct Count {
    pub verdict: Verdict,
    pub count: usize,
    pub address: Option<String>,
}

#[derive(Template)]
#[template(path = "tally.html", whitespace = "minimize")]
pub struct Badges {
    pub tally: Tally,
    pub counts: Vec<Count>,
}

impl Badges {
    pub fn of(tally: Tally, address: impl Fn(Verdict) -> Option<String>) -> Self {
        let count = |verdict| Count { verdict, count: tally.count(verdict), address: address(verdict) };
        Self { counts: Verdict::ALL.map(count).into(), tally }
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
        Verdict::NotApplicable => "The value depends on a parameter that was overridden with another value.",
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
