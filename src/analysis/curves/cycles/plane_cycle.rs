//! A cycle at a place in the plane, and the cubic between two of them.

use crate::analysis::cycles::Member;
use crate::numerics::collocation::{Chart, Orbit, Scales};
use crate::numerics::continuation::{Point, hermite};
use crate::numerics::linear::add_scaled;

const FLAT: f64 = 1e-9; // Of its size. A state that swings less is constant but for errors.

/// Its unknowns are those of an orbit, whose parameter is the `varied` one, and then the other, which is *held*.
#[derive(Clone, Debug)]
pub struct PlaneCycle {
    pub chart: Chart,
    pub point: Point,
    /// The direction of its family along the slice on which the held parameter is constant.
    pub family: Vec<f64>,
    pub varied: usize,
    pub scales: Scales,
    pub is_rigid: bool,
    /// If it stands for a loop, where each saddle of that lies within the orbit's range: from 0 to 1 in each state.
    pub anchors: Vec<Vec<f64>>,
}

impl PlaneCycle {
    /// A cycle of a slice, heading straight off it.
    pub fn on_slice(Member { orbit, tangent }: &Member, varied: usize, held: f64, typical: Vec<f64>) -> Self {
        let z = [&orbit.z[..], &[held]].concat();
        let point = Point { tangent: [&vec![0.0; orbit.z.len()][..], &[1.0]].concat(), z };
        let scales = Scales { widest: vec![0.0; typical.len()], typical, parameter: 1.0 };
        let (chart, family) = (orbit.chart.clone(), tangent.z.clone());
        Self { chart, point, family, varied, scales, is_rigid: false, anchors: Vec::new() }
    }

    pub fn orbit(&self) -> Orbit {
        Orbit { chart: self.chart.clone(), z: self.point.z[..self.family.len()].to_vec() }
    }

    /// The orbit, with its change along the curve.
    pub fn member(&self) -> Member {
        let orbit = self.orbit();
        Member { tangent: orbit.with(self.point.tangent[..self.family.len()].to_vec()), orbit }
    }

    /// Where the parameter of an axis stands among the unknowns.
    pub fn index(&self, axis: usize) -> usize {
        self.family.len() - usize::from(axis == self.varied)
    }

    pub fn parameters(&self) -> [f64; 2] {
        [0, 1].map(|axis| self.point.z[self.index(axis)])
    }

    /// Of the parameters along the curve.
    pub fn velocity(&self) -> [f64; 2] {
        [0, 1].map(|axis| self.point.tangent[self.index(axis)])
    }

    pub fn advanced(&self, distance: f64) -> Self {
        let mut cycle = self.clone();
        add_scaled(&mut cycle.point.z, distance, &self.point.tangent);
        cycle
    }

    pub fn reversed(mut self) -> Self {
        self.point.tangent.iter_mut().for_each(|entry| *entry = -*entry);
        self
    }

    /// The anchor of a saddle at these states.
    pub fn anchor(&self, state: &[f64]) -> Vec<f64> {
        let orbit = self.orbit();
        let share =
            |(i, x): (usize, &f64)| (x - orbit.state_range(i).0) / orbit.swing(i).max(FLAT * self.scales.typical[i]);
        state.iter().enumerate().map(share).collect()
    }

    /// The relative change of the varied parameter along its family, by that of the logarithm of the period.
    pub fn period_slope(&self) -> f64 {
        let orbit = self.orbit();
        let family = orbit.with(self.family.clone());
        family.parameter() / self.scales.parameter * orbit.period() / orbit.period_derivative(&family)
    }

    /// Moved along its family, so that the period grows by about this share.
    pub fn lengthened(&self, share: f64) -> Self {
        let (orbit, mut cycle) = (self.orbit(), self.clone());
        let growth = orbit.period_derivative(&orbit.with(self.family.clone()));
        add_scaled(&mut cycle.point.z, share * orbit.period() / growth, &self.family);
        cycle
    }

    /// On another mesh or chart. `change` converts an orbit together with one of its changes.
    pub fn converted(&self, change: impl Fn(&Orbit, &Orbit) -> (Orbit, Orbit)) -> Self {
        let (Member { orbit, tangent }, held) = (self.member(), self.family.len());
        let family = change(&orbit, &orbit.with(self.family.clone())).1.z;
        let (Orbit { chart, mut z }, Orbit { z: mut tangent, .. }) = change(&orbit, &tangent);
        z.push(self.point.z[held]);
        tangent.push(self.point.tangent[held]);
        Self {
            chart,
            point: Point { z, tangent },
            family,
            scales: self.scales.clone(),
            anchors: self.anchors.clone(),
            ..*self
        }
    }
}

/// One step along a curve.
#[derive(Debug)]
pub struct CurveStep {
    pub from: Point,
    pub to: PlaneCycle,
    pub length: f64,
}

impl CurveStep {
    fn entry(&self, index: usize, share: f64) -> f64 {
        let end = |point: &Point| (point.z[index], point.tangent[index]);
        hermite(end(&self.from), end(&self.to.point), self.length, share)
    }

    pub fn parameters_at(&self, share: f64) -> [f64; 2] {
        [0, 1].map(|axis| self.entry(self.to.index(axis), share))
    }

    pub fn orbit_at(&self, share: f64) -> Orbit {
        Orbit { chart: self.to.chart.clone(), z: (0..self.to.family.len()).map(|i| self.entry(i, share)).collect() }
    }

    pub fn cycle_at(&self, share: f64) -> PlaneCycle {
        let mut cycle = self.to.clone();
        for (index, from) in self.from.tangent.iter().enumerate() {
            cycle.point.z[index] = self.entry(index, share);
            cycle.point.tangent[index] = from + share * (self.to.point.tangent[index] - from);
        }
        cycle
    }
}
