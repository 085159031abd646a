//! The audited cycles of a slice: seeds for the curves, and what is stable between them.

use super::plane_cycle::PlaneCycle;
use super::search::{Seed, Setting};
use crate::analysis::audit::cycles::cases;
use crate::analysis::branches::Diagram;
use crate::analysis::curves::CycleKind;
use crate::analysis::curves::slices::{PLACES, Slice, is_interior};
use crate::analysis::cycles::{
    self, Connection, CyclePoint, Cycles, FamilyPlace, Gap, Member, Obstacle, PointKind, Stability, approached_saddles,
    sizes_near,
};
use crate::analysis::plane::faces::Face;
use crate::analysis::plane::geometry::{Xy, between};
use crate::analysis::plane::{Plane, values};
use crate::model::System;
use crate::numerics::collocation::{Axis, Orbit};
use crate::numerics::linear::{add_scaled, largest};
use crate::value::Number;

const OFF_BRANCH_POINT: f64 = 1e-2; // Along its family, so that Newton's method can start.
const INVADING: f64 = 1e-6; // Of its size. A smaller state is zero at a branch point, which is only interpolated.
const ABSENT: f64 = 1e-13; // Of a state's size: zero but for rounding.
const NARROW_GAP: f64 = 1e-4; // Of the plane. A narrower gap is no wider than the line that is drawn through it.

/// The greatest value of each state, for each stable cycle; or why they are not known.
pub type StableCycles = Result<Vec<Vec<Number>>, Obstacle>;

pub struct CycleSlice {
    axis: usize,
    ends: [Xy; 2],
    system: System,
    cycles: Cycles,
    /// The stretches of the varied parameter in which nothing changes.
    cases: Vec<(f64, f64)>,
}

impl CycleSlice {
    pub fn new(slice: &Slice, system: &System, plane: &Plane) -> Self {
        let (axis, parameters) = (slice.axis, plane.parameters(slice.ends[0]));
        let system = system.holding(1 - axis, parameters[1 - axis]);
        let diagram = Diagram { parameters: vec![parameters[axis]], vary: 0, ..slice.diagram.clone() };
        let cycles = cycles::follow(&system, &diagram, &[]);
        Self { axis, ends: slice.ends, cases: cases(&diagram, &cycles), system, cycles }
    }

    pub fn seeds(&self, setting: &Setting) -> Vec<Seed> {
        self.cycles.listed().into_iter().filter_map(|point| self.seed(point, setting)).collect()
    }

    /// A loop through a saddle-node lies on a fold curve, which is known.
    fn seed(&self, point: &CyclePoint, setting: &Setting) -> Option<Seed> {
        let (mut member, overall) = (point.recipe.as_ref()?.0.clone(), self.cycles.scales.clone());
        if point.kind == PointKind::Branch {
            self.keep_to_face(&mut member);
        }
        let typical = sizes_near(&self.system, &member.orbit, &overall).0;
        let (kind, saddles) = match &point.kind {
            PointKind::Fold => (CycleKind::Fold, Vec::new()),
            PointKind::PeriodDoubling => (CycleKind::PeriodDoubling, Vec::new()),
            PointKind::NeimarkSacker => (CycleKind::Torus, Vec::new()),
            PointKind::Branch => (CycleKind::Branch, Vec::new()),
            PointKind::Homoclinic { connection: Connection::Heteroclinic, .. } => {
                let saddles = approached_saddles(&self.system, &member, &typical).into_iter();
                (CycleKind::Homoclinic, saddles.map(|saddle| saddle.state).collect())
            }
            PointKind::Homoclinic { state, .. } => (CycleKind::Homoclinic, vec![values(state)]),
        };
        // A wall that the held parameter sets, as K does in 1 − x/K, moves along the curve.
        let landmarks = setting.equations(kind).cycles.field.landmarks;
        let stays = |state: usize, wall: f64| wall == 0.0 || landmarks.contains(&(state, wall));
        let axes = member.orbit.chart.axes.iter().enumerate();
        let axes: Vec<Axis> =
            axes.map(|(i, axis)| Axis(axis.0.map(|wall| wall.filter(|&wall| stays(i, wall))))).collect();
        let held = setting.plane.parameters(self.ends[0])[1 - self.axis];
        let mut cycle = PlaneCycle::on_slice(&member, self.axis, held, typical);
        cycle.anchors = saddles.iter().map(|state| cycle.anchor(state)).collect();
        let mut cycle = cycle.converted(|orbit, change| orbit.on_axes(change, &axes));
        if kind == CycleKind::Branch {
            add_scaled(&mut cycle.point.z, OFF_BRANCH_POINT, &cycle.family);
            cycle = setting.refiner(kind).settle(&cycle).map_or(cycle, |beside| beside.cycle);
        }
        Some(Seed { kind, cycle, overall, is_in_gap: self.cycles.gap_at(point.value.value).is_some() })
    }

    /// Where a population invades a cycle, the curve is followed on the family that lacks it.
    fn keep_to_face(&self, Member { orbit, tangent }: &mut Member) {
        let is_zero = |orbit: &Orbit, i: usize| {
            largest(&<[f64; 2]>::from(orbit.state_range(i))) < INVADING * self.cycles.scales[i]
        };
        for i in 0..orbit.chart.dimension() {
            if !orbit.chart.is_logarithmic(i) && is_zero(orbit, i) && tangent.values(i).any(|change| change != 0.0) {
                orbit.values_mut(i).for_each(|value| *value = 0.0);
                tangent.z.fill(0.0);
                tangent.set_parameter(self.cycles.range.1 - self.cycles.range.0);
            }
        }
    }

    fn place(&self, value: f64) -> Xy {
        let (low, high) = self.cycles.range;
        between(self.ends[0], self.ends[1], (value - low) / (high - low))
    }

    /// The first of its gaps that is not at the rim of the plane.
    pub fn gap(&self) -> Option<(Xy, Obstacle)> {
        let (low, high) = self.cycles.range;
        let middles = self.cycles.gaps.iter().map(|gap| (0.5 * (gap.from.max(low) + gap.to.min(high)), gap.obstacle));
        let mut places = middles.map(|(value, obstacle)| (self.place(value), obstacle));
        places.find(|(place, _)| is_interior(*place))
    }

    /// What is stable at the slice's places that lie well within a face.
    pub fn sightings(&self, face: &Face, plane: &Plane) -> Vec<(Xy, StableCycles)> {
        let (low, high) = self.cycles.range;
        let even = (0..PLACES).map(|index| low + (high - low) * (index as f64 + 0.5) / PLACES as f64);
        let chords = face.chord_middles(1 - self.axis, self.ends[0][1 - self.axis]);
        let chords = chords.into_iter().map(|place| plane.parameters(place)[self.axis]);
        let values = self.cases.iter().map(|(from, to)| 0.5 * (from + to)).chain(even).chain(chords);
        let inside = values.filter(|&value| low < value && value < high && face.holds_clearly(self.place(value)));
        inside.map(|value| (self.place(value), self.stable_cycles(value))).collect()
    }

    /// What this slice has met within a face and could not account for. A fault in its own bookkeeping says nothing of the face.
    pub fn obstacle_within(&self, face: &Face, plane: &Plane) -> Option<Obstacle> {
        let is_within = |gap: &&Gap| {
            !matches!(gap.obstacle, Obstacle::Repeated | Obstacle::Miscounted | Obstacle::WorkLimit)
                && gap.to - gap.from > NARROW_GAP * plane.width(self.axis)
                && is_interior(self.place(gap.at))
                && face.holds_clearly(self.place(gap.at))
        };
        self.cycles.gaps.iter().find(is_within).map(|gap| gap.obstacle)
    }

    fn stable_cycles(&self, value: f64) -> StableCycles {
        self.cycles.gap_at(value).map_or(Ok(()), |gap| Err(gap.obstacle))?;
        let mut stable = Vec::new();
        for occurrence in self.cycles.occurrences(value, 0.0) {
            if let (Stability::Stable, FamilyPlace::Within(segment)) =
                (occurrence.stability.ok_or(Obstacle::Undecided)?, occurrence.place)
            {
                let orbit = segment.orbit_near(value).ok_or(Obstacle::Undecided)?;
                let greatest = |(i, scale): (usize, &f64)| Number::estimate(orbit.state_range(i).1, ABSENT * scale);
                stable.push(self.cycles.scales.iter().enumerate().map(greatest).collect());
            }
        }
        Ok(stable)
    }
}
