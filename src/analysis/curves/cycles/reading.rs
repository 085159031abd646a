//! What is read from each cycle of a curve.

use super::conditions::resonance;
use super::equations::CurveEquations;
use super::plane_cycle::PlaneCycle;
use super::search::Setting;
use crate::analysis::curves::CycleKind;
use crate::analysis::cycles::{MESH_TOLERANCE, Member, SHALLOW, Saddle, joined_saddles};
use crate::analysis::plane::geometry::Xy;
use crate::model::System;
use crate::numerics::collocation::{Crossing, Demand, Orbit};
use crate::numerics::continuation::Point;
use crate::numerics::linear::{displaced, largest};

const SAME_SADDLE: f64 = 0.25; // Of the orbit's range. A saddle moves less within that in a step.
const NEARER: f64 = 0.5; // A distance of 10⁻⁴ falls to a quarter as the period is lengthened.
const USUAL_DECAY: f64 = 10.0; // The least λT of a cycle that stands for a loop.
const BETWEEN_SADDLES: f64 = 1e6; // How narrowly an orbit misses each decides its time there, so its mesh is so much stricter.
const NEUTRAL: f64 = 1e-12; // Above the rounding of a saddle's eigenvalues.
const ON_WALL: f64 = 1e-9; // Of a state's swing: the error of a saddle that lies on a wall.

pub struct Reading {
    pub cycle: PlaneCycle,
    pub member: Member,
    /// In the unit square, with its velocity along the curve.
    pub place: Xy,
    pub heading: Xy,
    /// The model with the held parameter fixed.
    pub slice: System,
    pub demand: Demand,
    /// The greatest demand that comes from the orbit's own accuracy.
    pub coarseness: f64,
    pub crossings: Vec<Crossing>,
    /// Those at its anchors. If it has none, the nearest beside which it lingers, away from the walls.
    pub saddles: Vec<Saddle>,
    /// Negative where a stable cycle bifurcates. A neutral saddle counts as stable, lest rounding decide.
    pub leading: f64,
    pub resonance: f64,
    pub is_stiff: bool,
    pub on_better_slice: Option<PlaneCycle>,
}

impl Reading {
    /// Reads the point at which the equations were last linearised. The mesh is judged by the usual tolerance over `strictness`.
    pub fn take(equations: &mut CurveEquations, point: &Point, strictness: f64, setting: &Setting) -> Self {
        let mut cycle = equations.cycle(point);
        let (member, held) = (cycle.member(), 1 - cycle.varied);
        let slice = setting.system.holding(held, cycle.parameters()[held]);
        let strictness = if cycle.anchors.len() > 1 { BETWEEN_SADDLES } else { strictness };
        let mut demand = Demand::of(&member.orbit, equations.cycles.scales(), MESH_TOLERANCE / strictness);
        let coarseness = demand.worst();
        demand.include(&equations.floquet.parts);
        let joined =
            own_saddles(joined_saddles(&slice, &member.orbit, &cycle.scales.typical), &mut cycle, &member.orbit);
        let logs = equations.floquet.exponents.clone().unwrap_or_default();
        Self {
            place: setting.plane.place(&cycle.parameters()),
            heading: setting.plane.heading(&cycle.velocity()),
            crossings: equations.cycles.crossings(&member.orbit, SHALLOW).unwrap_or_default(),
            leading: match equations.kind {
                CycleKind::Homoclinic => joined.iter().map(Saddle::repulsion).sum::<f64>() - NEUTRAL,
                kind => kind.leading(&logs),
            },
            resonance: resonance(&logs),
            is_stiff: equations.floquet.is_stiff,
            on_better_slice: equations.with_better_slice(&cycle),
            saddles: joined,
            cycle,
            member,
            slice,
            demand,
            coarseness,
        }
    }

    /// Roughly how far the parameters are from those of the loop, relatively: exp(−λT) with a saddle's slower rate.
    /// Several saddles share the period, so then the family's own slope must tell.
    pub fn distance_to_loop(&self) -> f64 {
        match &self.saddles[..] {
            [] => 1.0,
            [only] => libm::pow(only.distance, 1.0 + libm::exp(-only.repulsion().abs())),
            _ => self.cycle.period_slope().abs() / USUAL_DECAY,
        }
    }

    /// Whether a longer period has brought it clearly nearer than it was. The errors of the mesh set a floor.
    pub fn is_nearer_than(&self, distance_to_loop: f64) -> bool {
        self.distance_to_loop() < NEARER * distance_to_loop
    }

    /// The cycle on a mesh with these cuts.
    pub fn remeshed(&self, cuts: &[f64]) -> PlaneCycle {
        self.cycle.converted(|orbit, change| orbit.remeshed(change, cuts.to_vec(), &self.crossings))
    }
}

/// Picks a cycle's saddles among those that it passes, nearest first, and moves its anchors with them.
fn own_saddles(passed: Vec<Saddle>, cycle: &mut PlaneCycle, orbit: &Orbit) -> Vec<Saddle> {
    if cycle.anchors.is_empty() {
        let is_on_wall = |(i, x): (usize, &f64)| {
            orbit.chart.axes[i].0.iter().flatten().any(|wall| (x - wall).abs() < ON_WALL * orbit.swing(i))
        };
        return passed.into_iter().filter(|saddle| !saddle.state.iter().enumerate().any(is_on_wall)).take(1).collect();
    }
    let nearest = |anchor: &Vec<f64>| {
        let gaps =
            passed.iter().map(|saddle| (saddle, largest(&displaced(anchor, -1.0, &cycle.anchor(&saddle.state)))));
        gaps.filter(|(_, gap)| *gap < SAME_SADDLE).min_by(|a, b| a.1.total_cmp(&b.1)).map(|(saddle, _)| saddle.clone())
    };
    let Some(own) = cycle.anchors.iter().map(nearest).collect::<Option<Vec<Saddle>>>() else { return Vec::new() };
    cycle.anchors = own.iter().map(|saddle| cycle.anchor(&saddle.state)).collect();
    own
}
