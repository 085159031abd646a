//! The end of a family at a corner of the rates, where an equilibrium changes its stability without a Hopf point.

use super::catalogue::Catalogue;
use super::family::{Breakpoint, Cause};
use crate::numerics::collocation::Orbit;
use crate::value::Number;

const NEAR_VALUE: f64 = 1e-3; // Of the parameter: a family that gets so near, and no further, ends there,
const SHRUNK_VALUE: f64 = 0.01; // or within this share of the range if it has all but shrunk to a point,
const TOUCHES: f64 = 0.02; // if its cycle passes the equilibrium within this share of its swing or the states' scales.

impl Catalogue<'_> {
    /// The corner into which a cycle is shrinking, or beside which it lingers ever longer.
    pub fn corner_near(&self, orbit: &Orbit) -> Option<Breakpoint> {
        let (n, outline) = (self.found.scales.len(), orbit.outline(4));
        let has_shrunk = (0..n).all(|i| orbit.swing(i) < TOUCHES * self.found.scales[i]);
        let least = if has_shrunk { SHRUNK_VALUE * self.width() } else { 0.0 };
        let is_near = |corner: &&Vec<Number>| {
            let is_beside = |x: &[f64], i: usize| {
                (x[i] - corner[i].value).abs() <= TOUCHES * orbit.swing(i).max(self.found.scales[i])
            };
            (corner[n].value - orbit.parameter()).abs() < least.max(NEAR_VALUE * self.size(corner[n].value))
                && outline.iter().any(|x| (0..n).all(|i| is_beside(x, i)))
        };
        // Where the branch turns at a corner, that is a fold.
        let folds = self.folds.iter().filter(|_| has_shrunk && self.domain.system.has_switches());
        let value = &self.corners.iter().chain(folds).find(is_near)?[n];
        Some(Breakpoint { value: value.value, error: value.error, cause: Cause::Corner })
    }
}
