//! Limit cycles for a portrait that has no bifurcation diagram to ask.

use super::trace::{flows, step_control};
use super::{Loop, Scene, Window};
use crate::analysis::cycles::Stability;
use crate::analysis::equilibria::Equilibrium;
use crate::analysis::poincare::{CLOSED, Closure, FOR_EVER, PoincareMap};
use crate::numerics::linear::{extent, weighted_distance};
use crate::numerics::ode::{Integrator, StepControl};

const TOLERANCE: f64 = 1e-9; // Of a step, so that the errors of a whole turn stay below `CLOSED`.
const STEPS_PER_TURN: usize = 3_000; // An orbit that needs more is taken not to return.
const MOST_CENTRES: usize = 8; // Each costs some eighty turns.
const STARTS: usize = 4; // With more than two states, each may lead to another attractor.
const SETTLING_STEPS: usize = 1_000; // Before the section is chosen, so that it cuts the attractor.
const AT_EQUILIBRIUM: f64 = 1e-5; // The share of the window within which a settling orbit has ended at one.
const ALIKE: [f64; 2] = [0.01, 1e-6]; // Extents that differ by these shares of the loop and the window look the same.
// A chaotic orbit nearly closes now and then, but not eight times running.
const PERIODIC: Closure = Closure { gap: 10.0 * CLOSED, repeats: 8, most_crossings: 8, most_steps: 5 * STEPS_PER_TURN };

impl Scene {
    pub fn find_loops(&mut self, window: &Window) {
        let ([flow, reversed], weights) = (flows(self), window.weights());
        let admits = |state: &[f64]| self.contains(state);
        let control = step_control(window, TOLERANCE, STEPS_PER_TURN);
        let map = |flow| PoincareMap { flow, control: control.clone(), weights: &weights, admits: &admits };
        let mut found = Vec::new();
        if weights.len() == 2 {
            let is_no_saddle = |rest: &&Equilibrium| rest.signature.unstable != 1 || rest.signature.neutral > 0;
            let centres = self.equilibria.isolated.iter().filter(is_no_saddle).take(MOST_CENTRES);
            let cycles = |flow| centres.clone().flat_map(move |centre| map(flow).planar_cycles(&centre.x()));
            found.extend(cycles(&flow).map(|cycle| (cycle.states, Stability::Stable)));
            found
                .extend(cycles(&reversed).map(|cycle| (cycle.states.into_iter().rev().collect(), Stability::Unstable)));
        } else if weights.len() > 2 {
            let cycles = window.scattered(self, STARTS).into_iter().filter_map(|start| self.settle(&map(&flow), start));
            found.extend(cycles.map(|states| (states, Stability::Stable)));
        }
        for orbit in found.into_iter().map(|(states, stability)| Loop { states, stability: Some(stability) }) {
            if !self.loops.iter().any(|known| is_same(known, &orbit, window)) {
                self.loops.push(orbit);
            }
        }
    }

    /// The cycle that the orbit from `state` settles on, if it does.
    fn settle(&self, map: &PoincareMap, mut state: Vec<f64>) -> Option<Vec<Vec<f64>>> {
        let rests: Vec<Vec<f64>> = self.equilibria.isolated.iter().map(Equilibrium::x).collect();
        let is_moving = |state: &[f64]| rests.iter().all(|x| weighted_distance(x, state, map.weights) > AT_EQUILIBRIUM);
        let control = StepControl { most_steps: SETTLING_STEPS, ..map.control.clone() };
        let _ = Integrator::new(map.flow, 0.0, &state, control).advance(map.flow, FOR_EVER, &mut |step| {
            step.sample(1.0, &mut state);
            is_moving(&state)
        });
        Some(is_moving(&state).then(|| map.attracting_cycle(&state, &PERIODIC, 4))??.states)
    }
}

fn is_same(a: &Loop, b: &Loop, window: &Window) -> bool {
    let alike = |(state, width): (usize, f64)| {
        let [a, b] = [a, b].map(|orbit| extent(orbit.states.iter().map(|point| point[state])).unwrap_or_default());
        (a[0] - b[0]).abs() + (a[1] - b[1]).abs() <= ALIKE[0] * (a[1] - a[0]) + ALIKE[1] * width
    };
    a.stability == b.stability && window.widths().enumerate().all(alike)
}
