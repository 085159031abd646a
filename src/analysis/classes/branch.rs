//! The endemic branch at one place of the plane, and its signature.

use super::sheet::Sheet;
use crate::analysis::plane::geometry::Xy;
use crate::analysis::plane::{Course, Definition, Metric, Test, Trail, Walker, Wall};
use crate::analysis::reproduction::Evaluator;
use crate::numerics::continuation::Counts;
use crate::numerics::linear::largest;
use crate::numerics::newton::Equations;
use crate::numerics::roots;

/// How many widths beyond its range the branch is followed, in case it folds back.
const REACH: f64 = 2.0;

pub struct Branch {
    pub place: Xy,
    pub trail: Trail,
    /// The indices of the folds that lie within the range and the domain.
    pub folds: Vec<usize>,
    pub signature: String,
    pub counts: Counts,
}

/// The equations of the sheet with the plane's parameters held.
struct Held<'a> {
    sheet: &'a Sheet<'a>,
    parameters: [f64; 2],
    reach: [f64; 2],
}

impl Equations for Held<'_> {
    fn evaluate(&mut self, z: &[f64], residual: &mut [f64], jacobian: Option<&mut [f64]>) {
        let (n, width) = (self.sheet.system.state_count(), z.len());
        self.sheet.system.rates(z, &mut residual[..n]);
        (0..2).for_each(|axis| residual[n + axis] = z[n + 1 + axis] - self.parameters[axis]);
        if let Some((rates, held)) = jacobian.map(|jacobian| jacobian.split_at_mut(n * width)) {
            self.sheet.system.jacobian(z, rates);
            held.fill(0.0);
            (0..2).for_each(|axis| held[axis * width + n + 1 + axis] = 1.0);
        }
    }
}

impl Definition for Held<'_> {
    fn anchor(&mut self, _: &[f64], _: &[f64], _: bool) -> bool {
        true
    }

    fn test(&mut self, _: Test, z: &[f64]) -> f64 {
        let value = z[self.sheet.varied()];
        (value - self.reach[0]).min(self.reach[1] - value)
    }
}

impl Sheet<'_> {
    /// `None` where R0 never reaches 1, or the branch cannot be followed through the range.
    pub fn branch(&self, place: Xy) -> Option<Branch> {
        let (parameters, varied, [low, high]) = (self.plane.parameters(place), self.varied(), self.range);
        let mut reproduction = self.reproduction.clone();
        let (start, rises) = self.start(parameters, &mut reproduction)?;
        let threshold = start[varied];
        let metric = self.metric(threshold);
        let reach = [low.min(threshold) - REACH * (high - low), high.max(threshold) + REACH * (high - low)];
        let mut walker = Walker::new(Held { sheet: self, parameters, reach }, &metric, &self.walls);
        let mut upward = vec![0.0; start.len()];
        upward[self.size()] = 1.0;
        let start = walker.settle(&start, &upward)?;

        // A fold counts inside these walls, but the branch goes on through most of them.
        let beside =
            self.walls.of_kind(&[Wall::Edge(0, 0), Wall::Edge(0, 1), Wall::Edge(1, 0), Wall::Edge(1, 1), Wall::Limit]);
        let counted = Course { open: &beside, ..Course::default() };
        let mut open = [beside.clone(), self.walls.of_kind(&[Wall::Range])].concat();
        if !walker.is_inside(&start.z, Course { open: &open, ..counted }) {
            open.extend(self.walls.of_kind(&[Wall::Domain]));
        }
        let course = Course { tests: &[Test::Turn(varied)], last: Some(Test::Reach), targets: &[], open: &open };
        let trail = walker.walk(&start, course);
        if trail.ends[1].is_failure() && walker.is_inside(trail.points.last()?, counted) {
            return None;
        }
        let folds: Vec<usize> = trail
            .marks
            .iter()
            .map(|mark| mark.index)
            .filter(|index| walker.is_inside(&trail.points[*index], counted))
            .collect();
        let sign = |index: &usize| {
            let excess = reproduction.at(&trail.points[*index][varied..])? - 1.0;
            // Right beside the threshold R0 − 1 drowns in rounding, but the branch's direction tells.
            let is_faint = excess.abs() < 1e-10 && *index == trail.marks[0].index;
            Some(if if is_faint { rises == (start.tangent[varied] > 0.0) } else { excess > 0.0 } { '+' } else { '-' })
        };
        let signature = folds.iter().map(sign).collect::<Option<String>>()?;
        Some(Branch { place, trail, folds, signature, counts: walker.counts })
    }

    /// The point at which R0 = 1, but for the shares of the infected states, and whether R0 rises there.
    fn start(&self, [p, q]: [f64; 2], reproduction: &mut Evaluator) -> Option<(Vec<f64>, bool)> {
        let [low, high] = self.range;
        let inside = [0.0, 1e-6, 1e-4, 1e-2].into_iter().chain((1..=12).map(|index| f64::from(index) / 12.0));
        let outward = || (0..22).map(|power| 1e-6 * 3f64.powi(power));
        let sweeps: [Vec<f64>; 3] = [
            inside.collect(),
            [0.0].into_iter().chain(outward()).map(|share| 1.0 + share).collect(),
            [0.0].into_iter().chain(outward()).map(|share| -share).collect(),
        ];
        let mut excess =
            |value: f64| reproduction.at(&[value, p, q]).map(|number| number - 1.0).filter(|excess| excess.is_finite());
        let (value, rises) = sweeps.iter().find_map(|shares| {
            let mut last = None;
            shares.iter().map(|share| low + share * (high - low)).find_map(|value| {
                let now = (value, excess(value)?);
                let before = last.replace(now).filter(|before: &(f64, f64)| (before.1 < 0.0) != (now.1 < 0.0))?;
                let root = roots::bracketed(&mut excess, before, now, 0.0)?;
                (excess(root)?.abs() < 1e-8).then_some((root, (now.1 > before.1) == (now.0 > before.0)))
            })
        })?;
        let shares = self.size() - self.uninfected;
        let uninfected = reproduction.uninfected()?.iter().copied();
        Some((uninfected.chain(vec![(shares as f64).recip(); shares]).chain([0.0, value, p, q]).collect(), rises))
    }

    /// Takes the sizes of the unknowns from the branch at one place. False if it has none.
    pub fn calibrate(&mut self, place: Xy) -> bool {
        let mut reproduction = self.reproduction.clone();
        let Some((start, _)) = self.start(self.plane.parameters(place), &mut reproduction) else { return false };
        self.reproduction = reproduction;
        let population = Some(largest(&start[..self.uninfected])).filter(|size| size.is_normal()).unwrap_or(1.0);
        self.units.fill(1.0);
        (0..self.uninfected).for_each(|state| self.units[state] = start[state].abs().max(1e-3 * population));
        let size = self.size();
        self.units[size] = 1e-3 * population;
        let Some(pilot) = self.branch(place) else { return false };
        let (varied, Metric { units, origin }) = (self.varied(), self.metric(start[self.varied()]));
        let near: Vec<_> = pilot
            .trail
            .points
            .iter()
            .take_while(|z| (z[varied] - origin[varied]).abs() <= 3.0 * units[varied])
            .collect();
        for (unknown, unit) in self.units.iter_mut().enumerate() {
            let most = near.iter().map(|z| z[unknown].abs()).fold(0.0, f64::max);
            *unit = if most > 1e-9 * *unit { most } else { *unit };
        }
        true
    }
}
