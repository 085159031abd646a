//! What a continuation of equilibria finds.
//!
//! Throughout, `z` holds the independent states and then the varied parameter.

use serde::{Deserialize, Serialize};

use crate::analysis::equilibria::Signature;
use crate::numerics::continuation::{Counts, Metric, Stop};
use crate::numerics::linear::Complex;
use crate::value::Number;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Diagram {
    /// The values of the system's free parameters, and which of them is varied.
    pub parameters: Vec<f64>,
    pub vary: usize,
    pub range: (f64, f64),
    pub branches: Vec<Branch>,
    /// The bifurcations of codimension one by rising value, mirror images included.
    pub points: Vec<SpecialPoint>,
    /// Where a node turns into a focus, by rising value. Stability does not change there.
    pub node_focus: Vec<SpecialPoint>,
    /// A typical size for each entry of z: positive, also for a state that is zero throughout.
    pub scales: Vec<f64>,
    /// A point near which the equilibria are not isolated, so that they could not be drawn.
    pub continuum: Option<Vec<f64>>,
    /// New branches were still turning up when a limit was reached.
    pub is_cut_short: bool,
    /// Where an audit found it wrong.
    pub gaps: Vec<BranchGap>,
    /// All the equilibria z that a search has come upon.
    #[serde(skip)]
    pub seeds: Vec<Vec<f64>>,
    pub metric: Metric,
    /// The work of the search and of the continuation together.
    pub counts: Counts,
}

impl Diagram {
    /// Why each end of each branch is one, with the sample there.
    pub fn ends(&self) -> impl Iterator<Item = (End, &Sample)> {
        self.branches.iter().flat_map(|branch| {
            branch.ends.into_iter().zip([branch.samples.first(), branch.samples.last()].into_iter().flatten())
        })
    }
}

/// Values of the parameter, ends included, at which the equilibria are not known.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct BranchGap {
    pub from: f64,
    pub to: f64,
    pub discrepancy: Discrepancy,
    /// Where it was seen.
    pub z: Vec<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Discrepancy {
    Stalled,
    Missing,
    Spurious,
    Stability,
    Unexplained,
    Uncrossed,
    OnSwitch,
    Segment,
}

impl Discrepancy {
    /// Whether it may be the continuation's fault, and not the model's nature.
    pub fn is_mendable(self) -> bool {
        !matches!(self, Self::OnSwitch | Self::Segment)
    }

    pub fn reason(self) -> &'static str {
        match self {
            Self::Stalled => "a branch of equilibria could not be followed",
            Self::Missing => "an equilibrium lies on no branch that could be followed",
            Self::Spurious => "a point of a branch is not confirmed as an equilibrium of its own",
            Self::Stability => "the stability along a branch is not confirmed by the eigenvalues",
            Self::Unexplained => "a branch turns or changes its stability at no special point",
            Self::Uncrossed => "no second branch leaves what seems a branch point",
            Self::OnSwitch => "an equilibrium lies on a switch of the rates, whose sides differ in stability",
            Self::Segment => "a whole segment of equilibria lies at one value",
        }
    }
}

/// A whole curve of equilibria within the domain and the range. It runs through its folds and
/// branch points, each of which is one of its samples.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Branch {
    pub samples: Vec<Sample>,
    /// Why it ends at its first and at its last sample.
    pub ends: [End; 2],
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Sample {
    pub z: Vec<f64>,
    /// Points towards the next sample; its length means nothing.
    pub tangent: Vec<f64>,
    pub signature: Signature,
    /// The index in `Diagram::points` of the special point that this sample is.
    pub point: Option<usize>,
}

pub type End = Stop<Boundary>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Boundary {
    /// An end of the parameter's range.
    Range,
    /// The edge of the domain, or a degenerate branch point.
    Domain,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SpecialPoint {
    pub kind: SpecialKind,
    /// The states and then the parameter, with errors, exact where proved.
    pub coordinates: Vec<Number>,
    /// The eigenvalues other than those that define the point.
    pub others: Signature,
    /// The indices in `Diagram::branches` of the branches that pass through it or end on it; none
    /// for a change from node to focus.
    pub branches: Vec<usize>,
    /// An earlier point of the same kind at the same value, as under a symmetry.
    pub mirror_of: Option<usize>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum SpecialKind {
    Fold,
    Branch(BranchPoint),
    Hopf(HopfPoint),
    /// A border collision: the stability jumps as the equilibrium crosses a switch of the rates.
    Corner,
    NodeFocus,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct BranchPoint {
    pub shape: BranchType,
    /// `None` where the terms up to the third order do not decide it.
    pub direction: Option<Direction>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum BranchType {
    Transcritical,
    Pitchfork,
    /// Several eigenvalues vanish at once, or the branches are tangent.
    Degenerate,
}

/// Forward: the new branch lies on the side where the old one has lost stability.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Direction {
    Forward,
    Backward,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct HopfPoint {
    /// ω, where ±iω are the critical eigenvalues.
    pub frequency: Number,
    /// q, with Jq = iωq and Σ|qᵢ|² = 1. Small cycles are near x + ε·Re(q·exp(iωt)).
    pub eigenvector: Vec<Complex>,
    /// The first Lyapunov coefficient for that q. `None` if it was not asked for, if other
    /// eigenvalues lie on the imaginary axis too, or on a switch of the rates.
    pub lyapunov: Option<Number>,
    pub is_on_switch: bool,
    /// Whether the cycles born here attract within the centre manifold, if that can be told.
    pub is_supercritical: Option<bool>,
}

impl SpecialPoint {
    pub fn value(&self) -> &Number {
        &self.coordinates[self.coordinates.len() - 1]
    }

    /// With the eigenvalues that define it counted as neutral.
    pub fn signature(&self) -> Signature {
        let critical = if matches!(self.kind, SpecialKind::Hopf(_)) { 2 } else { 1 };
        Signature { neutral: self.others.neutral + critical, ..self.others }
    }

    pub fn is_degenerate(&self) -> bool {
        matches!(&self.kind, SpecialKind::Branch(crossing) if crossing.shape == BranchType::Degenerate)
    }

    pub fn z(&self) -> Vec<f64> {
        self.coordinates.iter().map(|coordinate| coordinate.value).collect()
    }
}

impl SpecialKind {
    pub fn name(&self) -> &'static str {
        match self {
            SpecialKind::Fold => "fold",
            SpecialKind::Branch(_) => "branch",
            SpecialKind::Hopf(_) => "hopf",
            SpecialKind::Corner => "corner",
            SpecialKind::NodeFocus => "node-focus",
        }
    }
}

impl Branch {
    /// Whether the whole of it lies at one value of the parameter.
    pub fn is_upright(&self, metric: &Metric) -> bool {
        const UPRIGHT: f64 = 1e-11; // The parameter's move beside the branch's length, if it is only rounding.
        let (first, n) = (&self.samples[0].z, metric.scales.len() - 1);
        let length = self.samples.iter().map(|sample| metric.distance(first, &sample.z)).fold(0.0, f64::max).min(1.0);
        let slack = UPRIGHT * length * metric.size(first, n) + 4.0 * f64::EPSILON * first[n].abs();
        self.samples.iter().all(|sample| (sample.value() - first[n]).abs() <= slack)
    }
}

impl Sample {
    pub fn value(&self) -> f64 {
        self.z[self.z.len() - 1]
    }
}
