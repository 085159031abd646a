//! Equilibria of piecewise smooth rates, on or beside a switch from `abs`, `min`, `max` or `if`.
//!
//! di Bernardo, Budd, Champneys and Kowalczyk (2008).

use std::f64::consts::TAU;

use nalgebra::ComplexField;

use super::{Signature, VectorField, sign_beyond};
use crate::analysis::normal_form::critical_vectors;
use crate::numerics::eigen::eigenvalues;
use crate::numerics::linear::{Complex, Lu, displaced, largest, polar};
use crate::numerics::newton::{Equations, Newton};

const ON_SWITCH: f64 = 1e-11; // Of the states' sizes: the error of an equilibrium.
const BESIDE: f64 = 1e-9; // Clearly off the switch, and too near for a smooth Jacobian to have changed.
const JUMP: f64 = 1e-5; // A relative change of the eigenvalues over that distance that no smooth rate gives.
const PHASES: usize = 96; // Round an ellipse. The trapezoidal rule is of second order at a corner.
const HARMONICS: i32 = 12; // Of a kinked rate, whose harmonics fall as the square of their number.
const AMPLITUDES: [f64; 2] = [1e-3, 1e-4]; // Small enough for the leading term to decide, and well above rounding.
const CLEAR_DRIFT: f64 = 2e-3; // Of the terms that make it up: several times the error of the trapezoidal rule.

/// For each switching function its value, and then its gradient by z.
fn switching_functions(field: &VectorField, z: &[f64]) -> Vec<(f64, Vec<f64>)> {
    let (tape, point) = (field.system.switches_tape(), field.widen(z));
    let mut rows = vec![0.0; tape.output_count()];
    tape.eval(&point, &mut rows);
    rows.chunks_exact(point.len() + 1).map(|row| (row[0], field.narrow(&row[1..]))).collect()
}

/// A switch whose two sides hold the two points.
pub fn between(field: &VectorField, from: &[f64], to: &[f64]) -> Option<usize> {
    let (before, after) = (switching_functions(field, from), switching_functions(field, to));
    before.iter().zip(&after).position(|(before, after)| (before.0 > 0.0) != (after.0 > 0.0))
}

/// The equilibrium near z that lies on this switch. Where the rates are continuous, the Jacobian
/// of either side leads Newton's method to it.
pub fn border_collision(field: &mut VectorField, switch: usize, mut z: Vec<f64>, weights: &[f64]) -> Option<Vec<f64>> {
    let n = field.n;
    let mut equations = |z: &[f64], residual: &mut [f64], jacobian: Option<&mut [f64]>| {
        let (value, gradient) = switching_functions(field, z).swap_remove(switch);
        let (rates, last) = jacobian.map(|jacobian| jacobian.split_at_mut(n * (n + 1))).unzip();
        field.evaluate(z, &mut residual[..n], rates);
        last.into_iter().for_each(|row| row.copy_from_slice(&gradient));
        residual[n] = value;
    };
    Newton::new(n + 1).solve(&mut equations, &mut z, weights).then_some(z)
}

/// A small step in the states across each switch on which z lies.
fn normals(field: &VectorField, z: &[f64], sizes: &[f64]) -> Vec<Vec<f64>> {
    let normal = |(value, gradient): (f64, Vec<f64>)| {
        let scaled: Vec<f64> = (0..z.len()).map(|i| if i < field.n { gradient[i] * sizes[i] } else { 0.0 }).collect();
        let steepness = largest(&scaled);
        let step = scaled.iter().zip(sizes).map(|(entry, size)| BESIDE * size * entry / steepness);
        (steepness.is_normal() && value.abs() <= ON_SWITCH * steepness).then(|| step.collect())
    };
    switching_functions(field, z).into_iter().filter_map(normal).collect()
}

pub fn is_on_switch(field: &VectorField, z: &[f64], sizes: &[f64]) -> bool {
    !normals(field, z, sizes).is_empty()
}

/// The signatures on those sides of the switches through z that lie in the domain, if the Jacobian jumps there.
pub fn one_sided_signatures(field: &mut VectorField, z: &[f64], sizes: &[f64]) -> Vec<Signature> {
    let normals = normals(field, z, sizes);
    let sides = normals.iter().flat_map(|normal| [1.0, -1.0].map(|sign| displaced(z, sign, normal)));
    let sides: Vec<Vec<f64>> = sides.filter(|side| field.contains(side, |_| 0.0)).collect();
    let mut spectrum = |z: &[f64]| eigenvalues(&field.state_jacobian(z)).unwrap_or_default();
    let Some(own) = (!sides.is_empty()).then(|| spectrum(z)) else { return Vec::new() };
    let spectra: Vec<Vec<Complex>> = sides.iter().map(|side| spectrum(side)).collect();
    let radius = spectra.iter().flatten().map(|value| value.modulus()).fold(0.0, f64::max);
    let jumps = spectra.iter().any(|side| side.iter().zip(&own).any(|(a, b)| (a - b).modulus() > JUMP * radius));
    let signature =
        |values: &Vec<Complex>| Signature::of(values.iter().map(|value| sign_beyond(value.re, JUMP * radius)));
    spectra.iter().filter(|_| jumps).map(signature).collect()
}

/// Whether small orbits shrink at a Hopf point on a switch, where the Lyapunov coefficient does not exist.
///
/// By harmonic balance: the nonlinear part N of the rates along the ellipse x + 2r·Re(q·exp(iθ)) forces the
/// harmonics (ikω − J)⁻¹Nₖ, and with those added the amplitude drifts at the rate Re wᵀN₁.
pub fn hopf_attracts(field: &mut VectorField, z: &[f64], omega: f64, sizes: &[f64]) -> Option<bool> {
    let (n, jacobian) = (field.n, field.state_jacobian(z));
    let (q, w) = critical_vectors(&jacobian, omega)?;
    let unit = (0..n).map(|i| q[i].modulus() / sizes[i]).fold(0.0, f64::max).recip();
    let wave = |k: i32, phase: usize| polar(1.0, f64::from(k) * TAU * (phase as f64 + 0.5) / PHASES as f64);
    let nonlinear = |offset: &Vec<f64>| {
        let (mut point, mut rates) = (field.widen(z), vec![0.0; n]);
        (0..n).for_each(|i| point[i] += offset[i]);
        field.system.rates(&point, &mut rates);
        (0..n).map(|i| rates[i] - (0..n).map(|j| jacobian[i * n + j] * offset[j]).sum::<f64>()).collect::<Vec<f64>>()
    };
    let drift = |amplitude: f64| {
        let mut orbit: Vec<Vec<f64>> = (0..PHASES)
            .map(|phase| q.iter().map(|q| 2.0 * amplitude * unit * (q * wave(1, phase)).re).collect())
            .collect();
        let first: Vec<Vec<f64>> = orbit.iter().map(nonlinear).collect();
        for k in (0..=HARMONICS).filter(|&k| k != 1) {
            let shift = Complex::new(0.0, f64::from(k) * omega);
            let entry =
                |at: usize| if at.is_multiple_of(n + 1) { shift - jacobian[at] } else { (-jacobian[at]).into() };
            let mean =
                |i: usize| (0..PHASES).map(|phase| first[phase][i] * wave(-k, phase)).sum::<Complex>() / PHASES as f64;
            let mut response: Vec<Complex> = (0..n).map(mean).collect();
            Lu::of(&(0..n * n).map(entry).collect::<Vec<Complex>>())?.solve(&mut response);
            for (phase, offset) in orbit.iter_mut().enumerate() {
                (0..n).for_each(|i| offset[i] += f64::from(1 + k.signum()) * (response[i] * wave(k, phase)).re);
            }
        }
        let term = |phase: usize, rates: &[f64]| (0..n).map(|i| (w[i] * wave(-1, phase)).re * rates[i]).sum::<f64>();
        let (mut leading, mut leading_size, mut change, mut change_size) = (0.0, 0.0, 0.0, 0.0);
        for (phase, offset) in orbit.iter().enumerate() {
            let (before, after) = (term(phase, &first[phase]), term(phase, &nonlinear(offset)));
            (leading, leading_size) = (leading + before, leading_size + before.abs());
            (change, change_size) = (change + after - before, change_size + (after - before).abs());
        }
        // Smooth quadratic terms cancel exactly between opposite phases, and so add nothing to the error.
        let odd = (0..PHASES / 2).map(|phase| [phase, phase + PHASES / 2].map(|at| term(at, &first[at])));
        let size = odd.map(|[a, b]| (a + b).abs()).sum::<f64>().min(leading_size) + change_size;
        Some(leading + change).filter(|drift| drift.abs() > CLEAR_DRIFT * size).map(|drift| drift < 0.0)
    };
    let [larger, smaller] = AMPLITUDES.map(drift);
    larger.filter(|_| larger == smaller)
}
