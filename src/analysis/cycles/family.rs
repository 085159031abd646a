//! What a continuation of limit cycles finds.

use serde::{Deserialize, Serialize};

use super::cycle::Cycle;
use super::solver::Goal;
use crate::numerics::collocation::Orbit;
use crate::numerics::continuation::{Counts, hermite};
use crate::numerics::roots;
use crate::value::Number;

const AT_VALUE: f64 = 1e-9; // The share of an arc to which a value is located: far below the cubic's own error.
const AT_TURN: f64 = 1e-4; // The same for a turn, where the parameter changes only as the square of that.

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Cycles {
    pub range: (f64, f64),
    /// A typical size for each state.
    pub scales: Vec<f64>,
    pub families: Vec<Family>,
    /// In the order found, with mirror images and those outside the range; see `listed`.
    pub points: Vec<CyclePoint>,
    /// Where there may be cycles that were not followed.
    pub gaps: Vec<Gap>,
    pub counts: Counts,
    /// Mesh intervals factored.
    pub work: usize,
    /// The steps of the audit's orbits.
    pub audit_steps: usize,
    /// The states and the parameter at equilibria on which those came to rest, but which the diagram lacks.
    pub unlisted_equilibria: Vec<Vec<f64>>,
}

/// A curve of cycles, cut at its breakpoints. Segment k runs from breakpoint k to breakpoint k + 1.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Family {
    pub breakpoints: Vec<Breakpoint>,
    pub segments: Vec<Segment>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Breakpoint {
    pub value: f64,
    pub error: f64,
    pub cause: Cause,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Cause {
    Hopf,
    /// An equilibrium changes its stability at a corner of the rates.
    Corner,
    /// An index in `Cycles::points`.
    Point(usize),
    /// The family has left the range and does not seem to be coming back.
    Range,
    /// The cycle touches the edge of the domain.
    Edge,
    /// Neither end nor change: where a simulation found the family, or where a loop closes.
    Passage,
    /// On one side of this breakpoint the multipliers do not decide the stability.
    Unreliable,
    Stopped(Obstacle),
}

/// Why cycles could not be followed further.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Obstacle {
    NoStart,
    NoConvergence,
    MeshLimit,
    WorkLimit,
    UnboundedPeriod,
    UnboundedState,
    /// The family runs into another that no known point leads to.
    Junction,
    /// Only the first few branchings in a row are followed.
    Cascade,
    /// Endlessly many cycles gather at a homoclinic orbit to a saddle-focus.
    Spiral,
    /// An orbit keeps moving without closing.
    OtherAttractor,
    /// Two homoclinic loops of one saddle leave endlessly many cycles behind.
    Horseshoe,
    /// An orbit has found a cycle whose family cannot be started.
    Unfollowed,
    /// Each look finds further families.
    Countless,
    /// Nothing listed lies between two basins of attraction.
    Unseparated,
    /// Orbits do not run along a listed cycle.
    Unconfirmed,
    /// Two listed cycles are one.
    Repeated,
    /// The cycles do not change across a point as its kind demands.
    Miscounted,
    /// The whole family lies at one value of the parameter.
    Continuum,
    /// Several pairs of eigenvalues cross together, as under a symmetry.
    MultipleHopf,
    /// A multiplier stays too near the unit circle, or the multipliers are too extreme.
    Undecided,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Gap {
    pub from: f64,
    pub to: f64,
    /// The parameter's value where the obstacle was met.
    pub at: f64,
    pub obstacle: Obstacle,
}

/// A part of a family along which the parameter is monotone and the stability the same.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Segment {
    /// Those that lie wholly outside the range are not kept.
    pub arcs: Vec<Arc>,
    /// How many multipliers lie outside the unit circle, if that is known.
    pub unstable: Option<usize>,
    pub in_domain: bool,
}

/// One step of a continuation: two orbits on corresponding meshes, and the cubic between them.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Arc {
    pub ends: [Orbit; 2],
    /// The derivatives by the share of the way.
    pub velocities: [Vec<f64>; 2],
}

/// An orbit with the direction of its family.
#[derive(Clone, Debug)]
pub struct Member {
    pub orbit: Orbit,
    pub tangent: Orbit,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct CyclePoint {
    pub kind: PointKind,
    pub value: Number,
    /// At a homoclinic point, a cycle of long period that stands for the loop.
    pub cycle: Cycle,
    /// False outside the range or the domain.
    pub in_view: bool,
    /// How to compute it again, in a slightly different model.
    #[serde(skip)]
    pub recipe: Option<(Member, Goal)>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum PointKind {
    Fold,
    PeriodDoubling,
    /// A Neimark–Sacker bifurcation: a complex pair of multipliers crosses the unit circle.
    NeimarkSacker,
    /// A pitchfork or a transcritical bifurcation of cycles.
    Branch,
    /// The period grows without bound as the cycle runs into the equilibrium `state`.
    Homoclinic {
        connection: Connection,
        state: Vec<Number>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Connection {
    Saddle,
    SaddleFocus,
    SaddleNode,
    /// An equilibrium appears on the cycle where the rates change their formula.
    Corner,
    /// A cycle of connections between several saddles.
    Heteroclinic,
}

impl Cycles {
    /// The points in the range by rising value, with mirror images once.
    pub fn listed(&self) -> Vec<&CyclePoint> {
        let mut listed: Vec<&CyclePoint> = Vec::new();
        for point in self.points.iter().filter(|point| point.in_view) {
            if !listed.iter().any(|other| other.mirrors(point)) {
                listed.push(point);
            }
        }
        listed.sort_by(|a, b| a.value.value.total_cmp(&b.value.value));
        listed
    }
}

impl CyclePoint {
    fn mirrors(&self, other: &Self) -> bool {
        let near = |a: &Number, b: &Number| (a.value - b.value).abs() <= 2.0 * (a.error + b.error);
        self.kind.name() == other.kind.name() && near(&self.value, &other.value)
    }
}

impl PointKind {
    pub const NAMES: [&str; 5] = ["cycle-fold", "period-doubling", "torus", "cycle-branch", "homoclinic"];

    pub fn name(&self) -> &'static str {
        Self::NAMES[match self {
            PointKind::Fold => 0,
            PointKind::PeriodDoubling => 1,
            PointKind::NeimarkSacker => 2,
            PointKind::Branch => 3,
            PointKind::Homoclinic { .. } => 4,
        }]
    }
}

impl Connection {
    pub fn name(self) -> &'static str {
        match self {
            Connection::Saddle => "saddle",
            Connection::SaddleFocus => "saddle-focus",
            Connection::SaddleNode => "saddle-node",
            Connection::Corner => "corner",
            Connection::Heteroclinic => "heteroclinic",
        }
    }
}

impl Obstacle {
    pub fn reason(self) -> &'static str {
        match self {
            Obstacle::NoStart => "no cycle could be computed next to the point where the family begins",
            Obstacle::NoConvergence => "Newton's method fails even for the shortest step",
            Obstacle::MeshLimit => "the orbit needs more mesh intervals than the limit",
            Obstacle::WorkLimit => "the limit on work for cycles is reached",
            Obstacle::UnboundedPeriod => "the period grows without bound, and no equilibrium accounts for it",
            Obstacle::UnboundedState => "the cycle grows without bound",
            Obstacle::Junction => "the family branches off another that was not found",
            Obstacle::Cascade => "a family branches off that is not followed",
            Obstacle::Spiral => "infinitely many cycles gather at the homoclinic orbit to a saddle-focus",
            Obstacle::OtherAttractor => "solutions settle on neither an equilibrium nor a cycle",
            Obstacle::Horseshoe => "two homoclinic orbits to one saddle leave infinitely many unstable cycles behind",
            Obstacle::Unfollowed => "solutions settle on a cycle that could not be followed",
            Obstacle::Countless => "more cycles keep turning up than are followed",
            Obstacle::Unseparated => "what separates two attractors was not found",
            Obstacle::Unconfirmed => "solutions do not run along a cycle that was computed",
            Obstacle::Repeated => "two families share a cycle",
            Obstacle::Miscounted => "the cycles do not change as the kind of the point demands",
            Obstacle::Continuum => "a continuum of cycles lies at that one value",
            Obstacle::MultipleHopf => "several oscillations begin at once, and not all their combinations are followed",
            Obstacle::Undecided => "the multipliers do not decide the stability, so bifurcations may be missed",
        }
    }
}

impl Family {
    /// Each segment with the breakpoints at its ends.
    pub fn spans(&self) -> impl Iterator<Item = (&Breakpoint, &Segment, &Breakpoint)> {
        self.breakpoints.windows(2).zip(&self.segments).map(|(ends, segment)| (&ends[0], segment, &ends[1]))
    }

    /// The breakpoints before and after all that lies in the range and the domain.
    pub fn ends_in_view(&self) -> (&Breakpoint, &Breakpoint) {
        let is_shown = |segment: &Segment| !segment.arcs.is_empty();
        let (first, last) = (self.segments.iter().position(is_shown), self.segments.iter().rposition(is_shown));
        (&self.breakpoints[first.unwrap_or(0)], &self.breakpoints[last.map_or(0, |last| last + 1)])
    }

    pub fn reverse(&mut self) {
        self.breakpoints.reverse();
        self.segments.reverse();
        for segment in &mut self.segments {
            segment.arcs.reverse();
            for arc in &mut segment.arcs {
                arc.ends.reverse();
                arc.velocities.reverse();
                arc.velocities.iter_mut().flatten().for_each(|entry| *entry = -*entry);
            }
        }
    }
}

impl Arc {
    /// Joins two members whose tangents have length 1 and which lie `length` apart.
    pub fn between(from: &Member, to: &Member, length: f64) -> Self {
        let velocity = |member: &Member| member.tangent.z.iter().map(|entry| entry * length).collect();
        Self { ends: [from.orbit.clone(), to.orbit.clone()], velocities: [velocity(from), velocity(to)] }
    }

    /// The parabola between two orbits, given its velocity at the end with index `known`.
    pub fn parabola(ends: [Orbit; 2], known: usize, velocity: Vec<f64>) -> Self {
        let other = (0..velocity.len()).map(|i| 2.0 * (ends[1].z[i] - ends[0].z[i]) - velocity[i]).collect();
        Self { ends, velocities: if known == 0 { [velocity, other] } else { [other, velocity] } }
    }

    fn entry(&self, index: usize, share: f64) -> f64 {
        let end = |side: usize| (self.ends[side].z[index], self.velocities[side][index]);
        hermite(end(0), end(1), 1.0, share)
    }

    pub fn parameter_at(&self, share: f64) -> f64 {
        self.entry(self.ends[0].z.len() - 1, share)
    }

    /// The share of the way at which the parameter has this value, if that lies between the ends.
    pub fn share_of(&self, value: f64) -> Option<f64> {
        let [from, to] = self.ends.each_ref().map(|end| end.parameter() - value);
        let offset = |share| Some(self.parameter_at(share) - value);
        (from * to <= 0.0).then(|| roots::bracketed(offset, (0.0, from), (1.0, to), AT_VALUE)).flatten()
    }

    /// The share of the way at which the parameter turns, if it heads different ways at the ends.
    pub fn turn(&self) -> Option<f64> {
        let [from, to] = self.velocities.each_ref().map(|velocity| velocity[velocity.len() - 1]);
        let derivative = |share| Some(self.member_at(share).tangent.parameter());
        (from * to < 0.0).then(|| roots::bracketed(derivative, (0.0, from), (1.0, to), AT_TURN)).flatten()
    }

    /// The orbit at a share of the way, by interpolation alone.
    pub fn orbit_at(&self, share: f64) -> Orbit {
        self.ends[0].with((0..self.ends[0].z.len()).map(|index| self.entry(index, share)).collect())
    }

    /// The same with its velocity as the tangent.
    pub fn member_at(&self, share: f64) -> Member {
        let rest = 1.0 - share;
        let velocity = |i: usize| {
            let (chord, from, to) =
                (self.ends[1].z[i] - self.ends[0].z[i], self.velocities[0][i], self.velocities[1][i]);
            6.0 * share * rest * chord + rest * (rest - 2.0 * share) * from + share * (share - 2.0 * rest) * to
        };
        let orbit = self.orbit_at(share);
        Member { tangent: orbit.with((0..orbit.z.len()).map(velocity).collect()), orbit }
    }

    pub fn part(&self, from: f64, to: f64) -> Self {
        Self::between(&self.member_at(from), &self.member_at(to), to - from)
    }

    /// The least and greatest value of the parameter at the ends.
    pub fn span(&self) -> (f64, f64) {
        let (from, to) = (self.ends[0].parameter(), self.ends[1].parameter());
        (from.min(to), from.max(to))
    }
}
