//! The defining system of a curve of cycles: the collocation equations F(u, p, q) = 0 and one condition g = 0.
//!
//! The cycles form a surface. Solving the collocation's own linear equations gives its two directions,
//!
//! ```text
//! v₁ with δq = 0,      v₂ with δq = 1 and v₂ ⊥ v₁,
//! ```
//!
//! and g is taken where one Newton step puts z on the surface. So g has derivatives only along v₁ and v₂, and two
//! differences give them. A correction is that Newton step plus a v₁ + b v₂, with a and b from g and the border.
//! This is block elimination (Keller 1977), and needs neither second derivatives nor an adjoint.

use super::plane_cycle::PlaneCycle;
use crate::analysis::curves::CycleKind;
use crate::analysis::plane::Plane;
use crate::expr::{Tape, Term};
use crate::model::System;
use crate::numerics::collocation::{Collocation, Field, Floquet, Orbit, Scales};
use crate::numerics::continuation::{Point, Problem};
use crate::numerics::linear::{add_scaled, displaced, dot, norm, weighted_distance, weighted_norm};

const NUDGE: f64 = 1e-6; // Along a unit direction, for a derivative of g. The multipliers have about 13 digits.
const HELD_NUDGE: [f64; 2] = [1e-7, 1e-2]; // For ∂F/∂q: this share of q, which counts as at least that share of its size.
const REUSED: f64 = 0.03; // Factors from no further away still gain a digit or two in a Newton step.
const BETTER_HELD: f64 = 3.0; // The parameters change roles if the varied one tells the surface's points so much better.

/// The rates with their Jacobian by the states and one parameter. The other is a last input.
pub struct SliceRates {
    variables: Vec<String>,
    jacobian: Vec<Term>,
    tapes: [Tape; 3],
}

impl SliceRates {
    pub fn new(system: &System, varied: usize) -> Self {
        let (n, mut variables) = (system.state_count(), system.variables.clone());
        variables.swap(n, n + varied);
        let jacobian = Term::gradients(&system.rate_terms, &variables[..=n]);
        let linearisation = [&system.rate_terms[..], &jacobian].concat();
        let outputs = [&system.rate_terms, &linearisation, &system.switch_terms(&variables[..=n])];
        Self { tapes: outputs.map(|terms| Tape::new(&variables, terms)), variables, jacobian }
    }

    fn field<'a>(&'a self, system: &'a System) -> Field<'a> {
        Field::new(&self.variables, [&system.rate_terms, &self.jacobian], self.tapes.each_ref())
    }
}

pub struct CurveEquations<'a> {
    pub kind: CycleKind,
    pub cycles: Collocation<'a>,
    /// Of the orbit at which the equations were last linearised.
    pub floquet: Floquet,
    plane: &'a Plane,
    varied: usize,
    /// The field in which the other parameter is varied.
    idle: Field<'a>,
    held_size: f64,
    /// That which a cycle keeps if it stands for a homoclinic orbit.
    period: f64,
    anchors: Vec<Vec<f64>>,
    pub weights: Vec<f64>,
    /// The collocation's border, where its factors are from, and F there.
    family_row: Vec<f64>,
    factored_at: Vec<f64>,
    defects: Vec<f64>,
    /// v₁ and v₂ with length 1, the derivatives of g along them, and the border of the whole system.
    directions: [Vec<f64>; 2],
    gradient: [f64; 2],
    border: Vec<f64>,
}

impl<'a> CurveEquations<'a> {
    pub fn new(kind: CycleKind, system: &'a System, rates: &'a [SliceRates; 2], plane: &'a Plane) -> Self {
        let typical = vec![1.0; system.state_count()];
        let reference = Scales { widest: typical.clone(), typical, parameter: 1.0 };
        let (floquet, weights, family_row, factored_at, defects, directions, gradient, border) = Default::default();
        Self {
            kind,
            cycles: Collocation::new(rates[0].field(system), reference),
            floquet,
            plane,
            varied: 0,
            idle: rates[1].field(system),
            held_size: 1.0,
            period: 1.0,
            anchors: Vec::new(),
            weights,
            family_row,
            factored_at,
            defects,
            directions,
            gradient,
            border,
        }
    }

    /// Readies the equations for cycles near this one.
    pub fn prepare(&mut self, cycle: &PlaneCycle) {
        if std::mem::replace(&mut self.varied, cycle.varied) != cycle.varied {
            std::mem::swap(&mut self.cycles.field, &mut self.idle);
        }
        // Against a narrow range, a cusp would be a hairpin.
        let size = |axis: usize| self.plane.width(axis).max(cycle.parameters()[axis].abs());
        self.cycles.chart.clone_from(&cycle.chart);
        self.cycles.reference = Scales { parameter: size(cycle.varied), ..cycle.scales.clone() };
        self.cycles.is_rigid = cycle.is_rigid;
        self.anchors.clone_from(&cycle.anchors);
        (self.held_size, self.period) = (size(1 - cycle.varied), cycle.orbit().period());
        let mut weights = vec![0.0; cycle.point.z.len()];
        self.weights(&cycle.point.z, &mut weights);
        let length = weighted_norm(&cycle.family, &weights);
        self.family_row = cycle.family.iter().zip(&weights).map(|(entry, w)| w * w * entry / length).collect();
        self.factored_at.clear();
    }

    /// The cycle at the point at which the equations were last linearised.
    pub fn cycle(&self, point: &Point) -> PlaneCycle {
        PlaneCycle {
            chart: self.cycles.chart.clone(),
            point: point.clone(),
            family: self.directions[0][..point.z.len() - 1].to_vec(),
            varied: self.varied,
            scales: self.cycles.reference.clone(),
            is_rigid: self.cycles.is_rigid,
            anchors: self.anchors.clone(),
        }
    }

    /// That cycle with the other parameter varied, if its slice is about to touch the curve.
    pub fn with_better_slice(&self, cycle: &PlaneCycle) -> Option<PlaneCycle> {
        let ([along, across], held) = (&self.directions, cycle.family.len());
        let varied = [along[held - 1], across[held - 1]];
        let is_better =
            norm(&varied) * self.weights[held - 1] > BETTER_HELD * (across[held] * self.weights[held]).abs();
        is_better.then(|| {
            let mut family: Vec<f64> = along.iter().zip(across).map(|(a, b)| varied[1] * a - varied[0] * b).collect();
            family.swap_remove(held - 1);
            let mut swapped = PlaneCycle { family, varied: 1 - cycle.varied, ..cycle.clone() };
            swapped.point.z.swap(held - 1, held);
            swapped.point.tangent.swap(held - 1, held);
            swapped
        })
    }

    /// By how much z misses the curve, as one chord step tells.
    pub fn miss(&mut self, z: &[f64]) -> Option<Vec<f64>> {
        let mut correction = vec![0.0; z.len()];
        self.residual(z, &mut correction[..z.len() - 1]).then_some(())?;
        self.solve(&mut correction);
        Some(correction)
    }

    fn factor(&mut self, z: &[f64]) -> Option<()> {
        let (&held, orbit) = z.split_last()?;
        self.cycles.field.held = Some(held);
        self.defects.resize(orbit.len() - 1, 0.0);
        self.factored_at.clear();
        self.cycles.linearise(orbit, &self.family_row, &mut self.defects).then(|| self.factored_at.extend(z))
    }

    /// Writes F(z), and gives the point to which a Newton step leads.
    fn project(&mut self, z: &[f64], defects: &mut [f64]) -> Option<Vec<f64>> {
        let (&held, orbit) = z.split_last()?;
        if self.factored_at.len() == z.len() && weighted_distance(z, &self.factored_at, &self.weights) < REUSED {
            self.cycles.field.held = Some(held);
            self.cycles.residual(orbit, defects).then_some(())?;
        } else {
            self.factor(z)?;
            defects.copy_from_slice(&self.defects);
        }
        let mut correction = [defects, &[0.0][..]].concat();
        self.cycles.solve(&mut correction);
        correction.push(0.0);
        Some(displaced(z, -1.0, &correction))
    }

    /// g, with the multipliers that it took.
    fn condition(&mut self, z: &[f64]) -> Option<(f64, Floquet)> {
        let orbit = Orbit { chart: self.cycles.chart.clone(), z: z[..z.len() - 1].to_vec() };
        if self.kind == CycleKind::Homoclinic {
            return Some((libm::log(orbit.period() / self.period), Floquet::default()));
        }
        self.factor(z)?;
        let floquet = self.cycles.floquet(&orbit, false);
        Some((self.kind.condition(floquet.exponents.as_ref()?), floquet)).filter(|(value, _)| value.is_finite())
    }

    /// v₁ and v₂ at z, where the equations have just been factored.
    fn surface_directions(&mut self, z: &[f64]) -> Option<[Vec<f64>; 2]> {
        let (&held, orbit) = z.split_last()?;
        let nudge = HELD_NUDGE[0] * held.abs().max(HELD_NUDGE[1] * self.held_size);
        let [mut along, mut across] = [(); 2].map(|()| vec![0.0; z.len()]);
        self.cycles.field.held = Some(held + nudge);
        self.cycles.residual(orbit, &mut across[..self.defects.len()]).then_some(())?;
        self.cycles.field.held = Some(held);
        across.iter_mut().zip(&self.defects).for_each(|(moved, defect)| *moved = (defect - *moved) / nudge);
        (along[orbit.len() - 1], across[orbit.len()]) = (1.0, 1.0);
        Some([along, across].map(|mut direction| {
            self.cycles.solve(&mut direction[..orbit.len()]);
            let length = weighted_norm(&direction, &self.weights);
            direction.iter_mut().for_each(|entry| *entry /= length);
            direction
        }))
    }

    fn differentiate(&mut self, z: &[f64], residual: &mut [f64]) -> Option<()> {
        let (value, defects) = residual.split_last_mut()?;
        // The period needs no factors, so a loop makes do with those at z.
        let is_loop = self.kind == CycleKind::Homoclinic;
        if is_loop {
            self.factored_at.clear();
        }
        let on_surface = self.project(z, defects)?;
        (*value, self.floquet) = self.condition(&on_surface)?;
        self.directions = self.surface_directions(if is_loop { z } else { &on_surface })?;
        for index in 0..2 {
            let beside = displaced(&on_surface, NUDGE, &self.directions[index]);
            self.gradient[index] = (self.condition(&beside)?.0 - *value) / NUDGE;
        }
        Some(())
    }
}

impl Problem for CurveEquations<'_> {
    fn linearise(&mut self, z: &[f64], border: &[f64], residual: &mut [f64]) -> bool {
        border.clone_into(&mut self.border);
        self.differentiate(z, residual).is_some()
    }

    fn residual(&mut self, z: &[f64], residual: &mut [f64]) -> bool {
        let last = residual.len() - 1;
        let on_surface = self.project(z, &mut residual[..last]);
        on_surface.and_then(|z| self.condition(&z)).map(|(value, _)| residual[last] = value).is_some()
    }

    fn solve(&mut self, values: &mut [f64]) {
        let held = values.len() - 1;
        let [of_condition, of_border] = [held - 1, held].map(|row| std::mem::take(&mut values[row]));
        self.cycles.solve(&mut values[..held]);
        let (of_border, [g1, g2]) = (of_border - dot(&self.border, values), self.gradient);
        let [b1, b2] = self.directions.each_ref().map(|direction| dot(&self.border, direction));
        let determinant = g1 * b2 - g2 * b1;
        add_scaled(values, (of_condition * b2 - g2 * of_border) / determinant, &self.directions[0]);
        add_scaled(values, (g1 * of_border - of_condition * b1) / determinant, &self.directions[1]);
    }

    fn weights(&mut self, z: &[f64], weights: &mut [f64]) {
        let held = z.len() - 1;
        self.cycles.weights(&z[..held], &mut weights[..held]);
        weights[held] = self.held_size.recip();
        self.weights.clear();
        self.weights.extend(&*weights);
    }
}
