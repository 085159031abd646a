//! Whether a whole orbit lies in a model's domain.
//!
//! Between its mesh points an orbit has an error of up to 10⁻⁴ of its size, and a cycle may run far
//! nearer than that to an edge. But it can cross the edge g = 0 only where ∇g·f < 0. Where the flow
//! on the edge nowhere points outwards, what seems to lie outside is error.

use std::cell::OnceCell;

use super::cycle::{Extreme, extreme};
use super::family::Member;
use super::sizes;
use crate::expr::{Bounded, Tape, Term};
use crate::model::System;
use crate::numerics::collocation::Orbit;
use crate::numerics::linear::{displaced, weighted_dot};

const SLACK: [f64; 2] = [1e-7, 1e-12]; // The error at the mesh points by a state's swing, and rounding by its size.
const DEEP: f64 = 0.1; // No error takes a margin below zero by this share of its greatest value.
const PROJECTIONS: usize = 3; // Newton steps onto an edge, and into the corner that it makes with others.
const ROUNDING: f64 = 8.0 * f64::EPSILON; // Of a point so projected.
const NUDGE: f64 = 1e-6; // Along a tangent, for the derivative of a margin.
/// Golden sections enough for a least margin to the accuracy of the mesh.
pub const ROUGH_SECTIONS: usize = 16;

pub struct Domain<'a> {
    pub system: &'a System,
    scales: Vec<f64>,
    /// For each margin g: g itself, ∇g·f and ∇g.
    flows: OnceCell<Tape>,
}

impl<'a> Domain<'a> {
    pub fn new(system: &'a System, scales: &[f64]) -> Self {
        Self { system, scales: scales.to_vec(), flows: OnceCell::new() }
    }

    /// Whether the orbit lies in the domain, as far as its accuracy can tell.
    pub fn contains(&self, orbit: &Orbit) -> bool {
        self.broken_edge(orbit).is_none()
    }

    /// The index of a margin of the domain that the orbit makes negative.
    pub fn broken_edge(&self, orbit: &Orbit) -> Option<usize> {
        let n = self.scales.len();
        stored_margins(self.system, orbit).iter().enumerate().position(|(edge, margins)| {
            // Between stored points, a margin cannot dip by more than it changes from one to the next.
            let count = margins.len();
            let beside = |k: usize| [margins[(k + 1) % count], margins[(k + count - 1) % count]];
            if (0..count).all(|k| beside(k).iter().all(|other| 2.0 * margins[k] >= other.max(0.0))) {
                return false;
            }
            let least = least_between(self.system, orbit, edge, margins, ROUGH_SECTIONS);
            if least.value >= 0.0 || least.value.is_nan() {
                return false;
            }
            let (z, (sizes, _)) = (point_at(orbit, least.place), sizes::near(self.system, orbit, &self.scales));
            let slack = |i: usize| SLACK[0] * orbit.swing(i) + SLACK[1] * sizes[i];
            let blurred = Vec::from_iter((0..=n).map(|i| Bounded::new(z[i], if i < n { slack(i) } else { 0.0 })));
            let outside = (0..count).filter(|&k| beside(k).iter().any(|other| other.min(margins[k]) < 0.0));
            let mut places = [least.place].into_iter().chain(outside.map(|k| orbit.place(k)));
            !self.system.margins_tape().eval_in(&blurred)[edge].may_be_zero()
                && (margins.iter().all(|margin| DEEP * margin < -least.value)
                    || places.any(|place| self.flows_out(orbit, place, edge)))
        })
    }

    /// For each edge, its least margin at the stored points and the derivative of that along the tangent.
    pub fn approaches(&self, Member { orbit, tangent }: &Member) -> Vec<(f64, f64)> {
        let approach = |(edge, margins): (usize, &Vec<f64>)| {
            let least = (0..margins.len()).min_by(|&a, &b| margins[a].total_cmp(&margins[b])).unwrap_or(0);
            let [z, change] = [orbit, tangent].map(|source| source.stored_point(least));
            let (mut moved, mut after) =
                (displaced(&z, NUDGE, &change), vec![0.0; self.system.margins_tape().output_count()]);
            moved.iter_mut().zip(&orbit.chart.axes).for_each(|(entry, axis)| *entry = axis.state(*entry));
            self.system.margins_tape().eval(&moved, &mut after);
            (margins[least], (after[edge] - margins[least]) / NUDGE)
        };
        stored_margins(self.system, orbit).iter().enumerate().map(approach).collect()
    }

    /// Whether the flow points outwards at the point of an edge that is nearest to a place of the orbit.
    fn flows_out(&self, orbit: &Orbit, place: f64, edge: usize) -> bool {
        let (n, tape, start) = (self.scales.len(), self.flows(), point_at(orbit, place));
        // The states move in proportion to their likely errors.
        let reach = |i: usize| {
            orbit.chart.axes[i]
                .0
                .iter()
                .flatten()
                .fold(orbit.swing(i), |least, wall| least.min((start[i] - wall).abs()))
        };
        let reaches: Vec<f64> = (0..n).map(|i| reach(i).max(ROUNDING * start[i].abs())).collect();
        let (mut z, mut rows) = (start.clone(), vec![0.0; tape.output_count()]);
        for other in (0..PROJECTIONS).flat_map(|_| (0..tape.output_count() / (n + 2)).chain([edge])) {
            tape.eval(&z, &mut rows);
            let (margin, gradient) = (rows[other * (n + 2)], &rows[other * (n + 2) + 2..][..n]);
            let step = margin / weighted_dot(gradient, gradient, &reaches);
            if step.is_finite() && (other == edge || margin < 0.0) {
                (0..n).for_each(|i| z[i] -= step * gradient[i] * reaches[i] * reaches[i]);
            }
        }
        let rounded = |(z, start): (&f64, &f64)| Bounded::new(*z, ROUNDING * z.abs().max(start.abs()));
        let inflow = tape.eval_in(&Vec::from_iter(z.iter().zip(&start).map(rounded)))[edge * (n + 2) + 1];
        inflow.value < -inflow.error
    }

    fn flows(&self) -> &Tape {
        self.flows.get_or_init(|| {
            let System { variables, rate_terms, domain_terms, limit_terms, .. } = self.system;
            let row = |margin: &Term| {
                let gradient = Term::gradients(std::slice::from_ref(margin), &variables[..rate_terms.len()]);
                let inflow = gradient.iter().zip(rate_terms).fold(Term::integer(0), |sum, (g, f)| sum + g * f);
                [margin.clone(), inflow].into_iter().chain(gradient)
            };
            Tape::new(variables, &Vec::from_iter(domain_terms.iter().chain(limit_terms).flat_map(row)))
        })
    }
}

/// The states at a place, and the parameter.
fn point_at(orbit: &Orbit, place: f64) -> Vec<f64> {
    let mut z = vec![orbit.parameter(); orbit.chart.dimension() + 1];
    orbit.states_at(place, &mut z);
    z
}

/// Each margin at all the stored points.
fn stored_margins(system: &System, orbit: &Orbit) -> Vec<Vec<f64>> {
    let (tape, table) = (system.margins_tape(), orbit.table());
    let lanes = table.len() / (orbit.chart.dimension() + 1);
    let mut outputs = vec![0.0; tape.output_count() * lanes];
    tape.eval_lanes(lanes, &table, &mut outputs);
    outputs.chunks_exact(lanes).map(<[f64]>::to_vec).collect()
}

/// Where one margin of the domain is least along an orbit.
pub fn least_margin(system: &System, orbit: &Orbit, edge: usize, narrowings: usize) -> Extreme {
    least_between(system, orbit, edge, &stored_margins(system, orbit)[edge], narrowings)
}

/// The same, given that margin at the stored points.
fn least_between(system: &System, orbit: &Orbit, edge: usize, stored: &[f64], narrowings: usize) -> Extreme {
    let tape = system.margins_tape();
    let mut margins = vec![0.0; tape.output_count()];
    let mut margin = |z: &[f64]| {
        tape.eval(z, &mut margins);
        margins[edge]
    };
    extreme(orbit, &mut margin, stored, -1.0, narrowings)
}
