//! Sizes for the states that are zero at every equilibrium, such as velocities, of which a diagram says nothing.

use nalgebra::ComplexField;

use crate::analysis::branches::Diagram;
use crate::model::System;
use crate::numerics::eigen::eigenvalues;
use crate::numerics::linear::square_part;

const ABSENT: f64 = 1e-9; // A state below this share of its scale is zero but for errors.
const MISLEADING: f64 = 30.0; // A scale that is off by a smaller factor is kept.
const DECADES: i32 = 14; // On either side of 1, in which the rates must stop being linear.

/// The diagram's scales, but such a state gets the swing with which the others drive it: sᵢ = max |Jᵢₖ| sₖ / ω.
/// If all states are such, their common size is that at which the rates stop being linear.
pub fn swing_scales(system: &System, diagram: &Diagram) -> Vec<f64> {
    let (n, samples) = (system.state_count(), || diagram.branches.iter().flat_map(|branch| &branch.samples));
    let given = &diagram.scales[..n];
    let Some(branch) = diagram.branches.first() else { return given.to_vec() };
    let (z, mut whole) = (&branch.samples[branch.samples.len() / 3].z, vec![0.0; n * (n + 1)]);
    let bounds = system.bounds(&z[n..]);
    let is_known = |i: usize| bounds[i].0.is_finite() || samples().any(|sample| sample.z[i].abs() > ABSENT * given[i]);
    let mut scales: Vec<Option<f64>> = (0..n).map(|i| is_known(i).then_some(given[i])).collect();
    let is_relative = scales.iter().all(Option::is_none);
    scales[0] = scales[0].or(is_relative.then_some(given[0]));
    system.jacobian(z, &mut whole);
    let jacobian = square_part(&whole, n);
    let rates = eigenvalues(&jacobian).unwrap_or_default();
    let frequency = libm::exp(rates.iter().map(|rate| libm::log(rate.modulus())).sum::<f64>() / n as f64);
    while let Some((i, scale)) = (0..n).filter(|&i| scales[i].is_none()).find_map(|i| {
        let drive = (0..n).filter_map(|k| Some(jacobian[i * n + k].abs() * scales[k]?)).fold(0.0, f64::max);
        Some((i, drive / frequency.max(jacobian[i * n + i].abs()))).filter(|(_, scale)| scale.is_normal())
    }) {
        scales[i] = Some(scale);
    }
    let way: Vec<f64> = (0..n).map(|i| scales[i].unwrap_or(0.0) * (1.0 + 0.3 * libm::sin(1.0 + i as f64))).collect();
    let is_nonlinear = |&factor: &f64| {
        let (moved, mut there): (Vec<f64>, _) =
            ((0..=n).map(|i| z[i] + factor * way.get(i).unwrap_or(&0.0)).collect(), vec![0.0; n]);
        system.rates(&moved, &mut there);
        (0..n).filter(|&i| way[i] > 0.0).any(|i| {
            let linear: f64 = (0..n).map(|k| jacobian[i * n + k] * way[k]).sum();
            (there[i] / factor - linear).abs() > frequency.max(jacobian[i * n + i].abs()) * way[i]
        })
    };
    // On a switch they are linear nowhere.
    let has_size = is_relative && !is_nonlinear(&10f64.powi(-DECADES));
    let factor =
        (-DECADES..=DECADES).map(|decade| 10f64.powi(decade)).filter(|_| has_size).find(is_nonlinear).unwrap_or(1.0);
    let better = |i: usize| {
        scales[i].map(|scale| factor * scale).filter(|scale| libm::log(scale / given[i]).abs() > libm::log(MISLEADING))
    };
    (0..n).map(|i| better(i).unwrap_or(given[i])).collect()
}
