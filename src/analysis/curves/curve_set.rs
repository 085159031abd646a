//! What is found in a plane. Throughout, coordinates are the states and then the two parameters.

use serde::{Deserialize, Serialize};

use super::cycles::Seed;
use crate::analysis::cycles::Obstacle;
use crate::analysis::plane::faces::Face;
use crate::analysis::plane::geometry::Xy;
use crate::analysis::plane::{Bound, Metric, Plane, Stop};
use crate::numerics::continuation::Counts;
use crate::value::Number;

/// What is asked for besides the curves of equilibria.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Request {
    pub cycles: bool,
    /// Their crossings with the curves are located.
    pub lines: Vec<Line>,
}

/// On which the parameter of one axis has a value.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Line {
    pub axis: usize,
    pub value: Number,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct CurveSet {
    pub curves: Vec<BifurcationCurve>,
    /// The bifurcations of codimension two, by their first parameter.
    pub points: Vec<Codim2Point>,
    /// The largest first. They leave out what the limits on the parameters forbid.
    pub regions: Vec<StableRegion>,
    /// The outlines of what the limits forbid, in the unit square.
    pub limits: Vec<Vec<Xy>>,
    pub shortcomings: Vec<Shortcoming>,
    pub counts: Counts,
    /// The points of slices from which curves were followed, and the lengths used.
    pub(super) seeds: Vec<(CurveKind, Vec<f64>)>,
    #[serde(skip)]
    pub(super) cycle_seeds: Vec<Seed>,
    pub(super) metric: Metric,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum CurveKind {
    Branch,
    Fold,
    Hopf,
    /// An equilibrium crosses the bound of the domain with this index. No bifurcation.
    Exit(usize),
    Cycles(CycleKind),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum CycleKind {
    /// Heteroclinic cycles too.
    Homoclinic,
    Fold,
    PeriodDoubling,
    Torus,
    /// Two families of cycles cross. It is only drawn, as it is followed a little to one side.
    Branch,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct BifurcationCurve {
    pub kind: CurveKind,
    /// On a curve of cycles, the period stands in place of the states.
    pub points: Vec<Vec<f64>>,
    pub pieces: Vec<Piece>,
    /// By their first parameter, then their second; none for a closed curve.
    pub ends: Vec<(CurveEnd, Vec<Number>)>,
    /// For each parameter, the points at which it is least and greatest.
    pub extremes: [[Vec<Number>; 2]; 2],
    pub crossings: Vec<Crossing>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Crossing {
    /// An index among the request's lines.
    pub line: usize,
    pub coordinates: Vec<Number>,
    /// Of a cycle.
    pub period: Option<Number>,
}

/// A stretch of a curve along which the bifurcation stays of one type.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Piece {
    /// The indices of its first and last points.
    pub span: [usize; 2],
    /// Whether the other eigenvalues or multipliers are stable, so that the curve bounds a region.
    pub changes_stability: bool,
    /// On a Hopf curve, unless the Lyapunov coefficient is zero.
    pub is_supercritical: Option<bool>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum CurveEnd {
    Bound(Bound),
    Point(Codim2Kind),
    /// On a curve of this kind.
    Curve(CurveKind),
    /// The critical multipliers of a torus curve meet at 1 or −1.
    Resonance,
    /// Its cycle's family branches off another.
    Junction,
    Unbounded,
    Stalled(Stall),
}

/// Why a curve was not followed further.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Stall {
    NoStart,
    NoConvergence,
    WorkLimit,
    MeshLimit,
    Multipliers,
    UnboundedPeriod,
    LostSaddle,
    Standstill,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Codim2Point {
    pub kind: Codim2Kind,
    pub coordinates: Vec<Number>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Codim2Kind {
    Cusp,
    BogdanovTakens,
    GeneralisedHopf,
    ZeroHopf,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct StableRegion {
    pub face: Face,
    /// The states of the stable equilibria at a place in the face; `None` if equilibria are not isolated.
    pub stable: Option<Vec<Vec<Number>>>,
    /// `None` unless they were asked for.
    pub cycles: Option<RegionCycles>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum RegionCycles {
    /// The greatest value of each state, on each stable cycle.
    Stable(Vec<Vec<Number>>),
    /// No slice passes through the region.
    Unseen,
    /// One that does has a gap there.
    Gap(Obstacle),
    /// Their number at this place is not that at another.
    Inconsistent(Xy),
}

/// A reason to think that something is missing, with its place in the unit square.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Shortcoming {
    /// A curve was found, but not followed beyond this place.
    Unfinished(CurveKind, Xy, Stall),
    /// What is stable here is not what is stable in the rest of the region.
    Inconsistent(Xy),
    /// The equilibria could not be followed here, so curves on them would not be seen.
    Unsearched(Xy),
    /// The same two for cycles.
    InconsistentCycles(Xy),
    CycleGap(Xy, Obstacle),
}

impl Shortcoming {
    pub fn is_of_cycles(&self) -> bool {
        matches!(self, Self::Unfinished(CurveKind::Cycles(_), ..) | Self::InconsistentCycles(_) | Self::CycleGap(..))
    }
}

impl Line {
    /// Its level in the unit square.
    pub fn share(&self, plane: &Plane) -> f64 {
        plane.place(&[self.value.value; 2])[self.axis]
    }
}

impl Stall {
    pub(super) fn of(stop: Stop) -> Option<Self> {
        stop.is_failure().then_some(if stop == Stop::StepLimit { Self::WorkLimit } else { Self::NoConvergence })
    }

    pub fn reason(self) -> &'static str {
        match self {
            Self::NoStart => "no first point could be computed there",
            Self::NoConvergence => Obstacle::NoConvergence.reason(),
            Self::WorkLimit => "the limit on work is reached",
            Self::MeshLimit => Obstacle::MeshLimit.reason(),
            Self::Multipliers => "the multipliers are too sensitive to be computed, as in a canard explosion",
            Self::UnboundedPeriod => "the period grows without bound",
            Self::LostSaddle => "the orbit no longer returns to its saddle",
            Self::Standstill => "the cycle keeps changing while the parameters stand still",
        }
    }
}

impl CurveKind {
    pub fn name(self) -> &'static str {
        match self {
            CurveKind::Branch => "branch",
            CurveKind::Fold => "fold",
            CurveKind::Hopf => "hopf",
            CurveKind::Exit(_) => "exit",
            CurveKind::Cycles(CycleKind::Homoclinic) => "homoclinic",
            CurveKind::Cycles(CycleKind::Fold) => "cycle-fold",
            CurveKind::Cycles(CycleKind::PeriodDoubling) => "period-doubling",
            CurveKind::Cycles(CycleKind::Torus) => "torus",
            CurveKind::Cycles(CycleKind::Branch) => "cycle-branch",
        }
    }
}

impl Codim2Kind {
    pub const ALL: [Self; 4] = [Self::Cusp, Self::BogdanovTakens, Self::GeneralisedHopf, Self::ZeroHopf];

    /// The curve of cycles that starts at such a point.
    pub(super) fn starts(self) -> Option<CycleKind> {
        match self {
            Self::Cusp => None,
            Self::BogdanovTakens => Some(CycleKind::Homoclinic),
            Self::GeneralisedHopf => Some(CycleKind::Fold),
            Self::ZeroHopf => Some(CycleKind::Torus),
        }
    }

    /// The kinds of curve on which such a point can lie.
    pub fn curves(self) -> &'static [CurveKind] {
        match self {
            Self::Cusp => &[CurveKind::Fold],
            Self::GeneralisedHopf => &[CurveKind::Hopf],
            Self::BogdanovTakens | Self::ZeroHopf => &[CurveKind::Hopf, CurveKind::Fold],
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Cusp => "cusp",
            Self::BogdanovTakens => "bogdanov-takens",
            Self::GeneralisedHopf => "generalised-hopf",
            Self::ZeroHopf => "zero-hopf",
        }
    }
}
