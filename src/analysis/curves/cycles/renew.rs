//! Between steps: moves the last cycle of a curve to a better slice, chart, mesh or period.

use super::follow::CurveAhead;
use super::plane_cycle::PlaneCycle;
use super::reading::Reading;
use crate::analysis::curves::{CycleKind, Stall};
use crate::analysis::cycles::{Circumstances, MOST_ROUNDS, Walls, better_cuts, sizes_near};
use crate::numerics::continuation::Stepper;
use crate::numerics::linear::weighted_distance;

/// The share by which the period of a cycle that stands for a loop is changed at once.
pub const RETIMING: f64 = 0.15;
pub const MOST_RETIMINGS: usize = 10; // They quadruple the period.
const FROM_SADDLE: [f64; 2] = [1e-11, 1e-6]; // Of the orbit's size: clear of rounding, and as near as a figure needs.
const MISLEADING: f64 = 5e-3; // A cycle that a new mesh moves so far along its family was misplaced by the old one.
const STRICTER: [f64; 2] = [100.0, 1e6]; // The factor by which the mesh's tolerance then falls, and the most: near rounding.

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
        for _ in 0..if self.seed.kind == CycleKind::Homoclinic { MOST_RETIMINGS } else { 0 } {
            let distance = self.last.saddle_distance();
            let share = match self.last.saddles.len() {
                0 => return Err(Stall::LostSaddle),
                _ if distance > FROM_SADDLE[1] => RETIMING,
                1 if distance < FROM_SADDLE[0] => -RETIMING,
                _ => break,
            };
            if !self.move_to(stepper, &self.last.cycle.lengthened(share)) {
                break;
            }
            self.remesh(stepper)?;
            if !self.last.is_nearer_than(distance) {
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
            let moved = [cuts, demand.splits()].into_iter().find_map(|cuts| {
                let guess = self.last.remeshed(&cuts);
                self.move_to(stepper, &guess).then_some(guess)
            });
            let Some(guess) = moved else { break };
            if weighted_distance(&guess.point.z, &stepper.current().z, stepper.weights()) > MISLEADING {
                self.tighten(stepper)?;
            }
        }
        Ok(())
    }

    /// Where an orbit follows something that repels strongly, its multipliers magnify the errors of the mesh.
    fn tighten(&mut self, stepper: &Stepper) -> Result<(), Stall> {
        if self.seed.kind != CycleKind::Homoclinic {
            (self.strictness < STRICTER[1]).then_some(()).ok_or(Stall::Multipliers)?;
            self.strictness *= STRICTER[0];
            self.last = self.read(stepper.current());
        }
        Ok(())
    }
}
