//! The cycles at a chosen value of the parameter, solved afresh from the stored families.

use super::census::{Place, Stability};
use super::cycle::Cycle;
use super::family::{Cycles, Stretch};
use super::solver::{Goal, Solver};
use crate::model::System;
use crate::numerics::roots;

pub struct Found {
    /// An index in `Cycles::families`.
    pub family: usize,
    /// `None` where the multipliers do not decide it.
    pub stability: Option<Stability>,
    /// `None` if it could not be computed at this very value, as within a canard explosion.
    pub cycle: Option<Cycle>,
}

impl Cycles {
    /// The known cycles at `value`, which is taken to be any special point within `error` of it.
    /// The system is the one for which they were followed.
    pub fn at(&self, system: &System, value: f64, error: f64) -> Vec<Found> {
        let mut solver = Solver::new(system, &self.scales, self.range);
        let mut found = Vec::new();
        for sighting in self.sightings(value, error) {
            let cycle = match sighting.place {
                Place::Point(point) => Some(self.points[point].cycle.clone()),
                Place::Within(stretch) => solve(&mut solver, stretch, value),
            };
            found.push(Found { family: sighting.family, stability: sighting.stability, cycle });
        }
        found
    }
}

fn solve(solver: &mut Solver, stretch: &Stretch, value: f64) -> Option<Cycle> {
    // Neighbouring legs lie on different meshes, so a value can fall just between them.
    let miss = |(low, high): (f64, f64)| (low - value).max(value - high).max(0.0);
    let leg = stretch.legs.iter().min_by(|a, b| miss(a.span()).total_cmp(&miss(b.span())))?;
    let [from, to] = leg.ends.each_ref().map(|end| end.parameter() - value);
    let share = if from * to < 0.0 {
        roots::bracketed(|share| Some(leg.parameter_at(share) - value), (0.0, from), (1.0, to), 1e-9)?
    } else if from.abs() < to.abs() {
        1e-4
    } else {
        1.0 - 1e-4
    };
    solver.refine(&leg.member_at(share), Goal::Parameter(value))
}
