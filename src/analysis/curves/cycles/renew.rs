//! Between steps: moves the last cycle of a curve to a better slice, chart, mesh or period.

use super::follow::CurveAhead;
use super::plane_cycle::PlaneCycle;
use super::reading::Reading;
use crate::analysis::curves::{CycleKind, Stall};
use crate::analysis::cycles::{Circumstances, MOST_ROUNDS, Walls, better_cuts, sizes_near};
use crate::analysis::plane::FINE_SAG;
use crate::analysis::plane::geometry::{cross, minus};
use crate::numerics::collocation::Orbit;
use crate::numerics::continuation::{Counts, Point, Stepper, correct};
use crate::numerics::linear::{norm, weighted_distance};

/// The share by which the period of a cycle that stands for a loop is changed at once.
pub const RETIMING: f64 = 0.15;
pub const MOST_RETIMINGS: usize = 10; // They quadruple the period.
const FROM_SADDLE: [f64; 2] = [1e-11, 1e-6]; // Of the orbit's size: clear of rounding, and as near as a figure needs.
const FROM_HETEROCLINIC: [f64; 2] = [1e-8, 3e-7]; // Of the parameters. Nearer still, rounding shares out the period.
// A stiff cycle is misplaced if a halved mesh moves it further along its family, or off its curve in the plane.
const MISPLACED: [f64; 2] = [5e-3, 5.0 * FINE_SAG];
const HALVING: f64 = 2048.0; // The strictness that keeps a halved mesh from growing back, 2¹¹. Its square is near rounding.
const MOST_HALVINGS: usize = 2; // In one step: as many as that strictness can keep.
const RELAXING: f64 = 4.0; // The factor by which it falls in a step that has no need of it.

impl CurveAhead<'_> {
    pub fn renew(&mut self, stepper: &mut Stepper) -> Result<(), Stall> {
        if let Some(cycle) = self.last.on_better_slice.take() {
            self.move_to(stepper, &cycle);
        }
        let Reading { cycle, member, slice, .. } = &mut self.last;
        cycle.scales.typical = sizes_near(slice, &member.orbit, &self.seed.overall).0;
        cycle.scales.widen(&member.orbit);
        let is_rigid =
            self.seed.kind != CycleKind::Homoclinic && member.suits_rigid_mesh(stepper.weights(), cycle.is_rigid);
        if is_rigid != cycle.is_rigid {
            let cycle = PlaneCycle { is_rigid, ..cycle.clone() };
            self.move_to(stepper, &cycle);
        }
        self.rechart(stepper);
        self.remesh(stepper)?;
        self.halve_while_misplaced(stepper)?;
        for _ in 0..if self.seed.kind == CycleKind::Homoclinic { MOST_RETIMINGS } else { 0 } {
            let distance = self.last.distance_to_loop();
            let (measure, [least, most]) = match &self.last.saddles[..] {
                [] => return Err(Stall::LostSaddle),
                [only] => (only.distance, FROM_SADDLE),
                _ => (distance, FROM_HETEROCLINIC),
            };
            if (least..most).contains(&measure) {
                break;
            }
            let share = if measure < least { -RETIMING } else { RETIMING };
            if !self.move_to(stepper, &self.last.cycle.lengthened(share)) {
                break;
            }
            self.remesh(stepper)?;
            if share > 0.0 && !self.last.is_nearer_than(distance) {
                break;
            }
        }
        self.equations.prepare(&self.last.cycle);
        Ok(())
    }

    pub fn walls<'w>(&'w self, reading: &'w Reading) -> Walls<'w> {
        let landmarks = &self.equations.cycles.field.landmarks;
        Walls { system: &reading.slice, landmarks, typical: &reading.cycle.scales.typical }
    }

    fn rechart(&mut self, stepper: &mut Stepper) {
        let Reading { cycle, member, saddles, .. } = &self.last;
        let reached = &self.history.reached;
        let circumstances = Circumstances { reached, nearest_to_one: None, is_near_saddle: !saddles.is_empty() };
        let mut widest = cycle.scales.widest.clone();
        if let Some(axes) = self.walls(&self.last).better_axes(member, &circumstances, &mut widest) {
            let mut cycle = cycle.converted(|orbit, change| orbit.on_axes(change, &axes));
            cycle.scales.widest = widest;
            self.move_to(stepper, &cycle);
        }
    }

    fn remesh(&mut self, stepper: &mut Stepper) -> Result<(), Stall> {
        for round in 0..MOST_ROUNDS {
            let Reading { member, demand, crossings, .. } = &self.last;
            let cuts = match better_cuts(&member.orbit, demand, crossings, round) {
                Ok(Some(cuts)) => cuts,
                Err(too_fine) if too_fine.is_useless => return Err(Stall::MeshLimit),
                _ => break,
            };
            if ![cuts, demand.splits()].iter().any(|cuts| self.move_to(stepper, &self.last.remeshed(cuts))) {
                break;
            }
        }
        Ok(())
    }

    /// On stiff intervals the multipliers lose half their digits, and the demand does not show it. That matters beside
    /// a generalised Hopf point and in a canard explosion, so the error is measured.
    fn halve_while_misplaced(&mut self, stepper: &mut Stepper) -> Result<(), Stall> {
        let is_stiff = self.last.is_stiff;
        for round in (0..=MOST_HALVINGS).filter(|_| is_stiff) {
            let halved = self.last.cycle.converted(Orbit::halved);
            self.equations.prepare(&halved);
            let (Point { z, tangent }, counts) = (&halved.point, &mut Counts::default());
            let Some(finer) = correct(&mut self.equations, z, tangent, stepper.settings, counts) else { break };
            let (finer, weights) = (self.equations.cycle(&finer), &self.equations.weights);
            let shift = minus(self.setting.plane.place(&finer.parameters()), self.last.place);
            let aside = cross(shift, self.last.heading).abs() / norm(&self.last.heading);
            if weighted_distance(z, &finer.point.z, weights) < MISPLACED[0] && aside < MISPLACED[1] {
                self.strictness = (self.strictness / if round == 0 { RELAXING } else { 1.0 }).max(1.0);
                break;
            }
            self.strictness = (self.strictness * HALVING).min(HALVING * HALVING);
            if round == MOST_HALVINGS || !self.move_to(stepper, &finer) {
                return Err(Stall::Multipliers);
            }
        }
        Ok(())
    }
}
