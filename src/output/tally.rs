//! How many claims have each verdict.

use crate::evaluate::{Checked, Report};
use crate::exhibit::{Matched, Verdict};
use crate::value::Basis;

#[derive(Default)]
pub struct Tally {
    pub total: usize,
    /// The claims in hidden passages, which are not in the total.
    pub hidden: usize,
    verdicts: [usize; Verdict::ALL.len()],
    /// Of those that were decided.
    bases: [usize; Basis::OF_CLAIMS.len()],
    cut_off: usize,
    by_tolerance: usize,
}

impl Tally {
    pub fn of<'a>(reports: impl IntoIterator<Item = &'a Report>) -> Self {
        let mut tally = Self::default();
        for report in reports {
            tally.total += report.claims.len();
            tally.hidden += report.hidden_claims;
            for Checked { claim, .. } in &report.claims {
                tally.verdicts[claim.verdict as usize] += 1;
                tally.bases[claim.basis as usize] += usize::from(claim.verdict.is_decided());
                tally.cut_off += usize::from(claim.matched == Some(Matched::CutOff));
                tally.by_tolerance += usize::from(claim.matched == Some(Matched::Tolerance));
            }
        }
        tally
    }

    pub fn count(&self, verdict: Verdict) -> usize {
        self.verdicts[verdict as usize]
    }

    /// The bases that occur, with their counts.
    pub fn bases(&self) -> Vec<(Basis, usize)> {
        Basis::OF_CLAIMS.into_iter().zip(self.bases).filter(|(_, count)| *count > 0).collect()
    }

    /// What the counts of the verdicts do not tell: `1 agrees only by tolerance; 2 in hidden passages`.
    pub fn caveats(&self) -> String {
        let agree = |count| Verdict::Agrees.words_after(count);
        let caveats = [
            (self.cut_off, format!("{} only when cut off", agree(self.cut_off))),
            (self.by_tolerance, format!("{} only by tolerance", agree(self.by_tolerance))),
            (self.hidden, if self.hidden == 1 { "in a hidden passage" } else { "in hidden passages" }.into()),
        ];
        let caveats = caveats.iter().filter(|(count, _)| *count > 0).map(|(count, words)| format!("{count} {words}"));
        caveats.collect::<Vec<_>>().join("; ")
    }

    /// The verdicts that occur, and then the caveats: `1 exact, 2 differ; 1 in a hidden passage`.
    pub fn in_words(&self) -> String {
        let counts = Verdict::ALL.into_iter().zip(self.verdicts).filter(|(_, count)| *count > 0);
        let counts: Vec<_> = counts.map(|(verdict, count)| format!("{count} {}", verdict.words_after(count))).collect();
        let parts = [counts.join(", "), self.caveats()];
        parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("; ")
    }
}
