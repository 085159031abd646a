//! The first Lyapunov coefficient of a Hopf point.
//!
//! With Jq = iωq, q̄ᵀq = 1, wᵀJ = iωwᵀ, wᵀq = 1, B = D²f and C = D³f:
//!
//! ```text
//! l₁ = Re wᵀ[C(q, q, q̄) − 2B(q, J⁻¹B(q, q̄)) + B(q̄, (2iω − J)⁻¹B(q, q))] / 2ω
//! ```

use crate::expr::Tape;
use crate::model::System;
use crate::numerics::eigen::eigenvectors;
use crate::numerics::linear::{Complex, Lu, square_part};
use crate::value::Number;

/// The share of the terms' sizes that their rounding errors are taken to reach.
const ROUNDING: f64 = 1e-11;

/// q and w for the eigenvalue iω.
pub fn critical_vectors(jacobian: &[f64], omega: f64) -> Option<(Vec<Complex>, Vec<Complex>)> {
    let vectors = eigenvectors(jacobian, Complex::new(0.0, omega))?;
    let length = vectors.right.iter().map(|entry| entry.norm_sqr()).sum::<f64>().sqrt();
    let factor = length / vectors.overlap();
    Some((
        vectors.right.iter().map(|entry| entry / length).collect(),
        vectors.left.iter().map(|entry| entry * factor).collect(),
    ))
}

/// l₁ at the system's point z, where ±iω are eigenvalues. Its error leaves out that of z.
pub fn lyapunov(system: &System, z: &[f64], omega: f64) -> Option<Number> {
    let n = system.state_count();
    let mut jacobian = vec![0.0; n * z.len()];
    system.jacobian(z, &mut jacobian);
    let jacobian = square_part(&jacobian, n);
    let (q, w) = critical_vectors(&jacobian, omega)?;
    let conjugate: Vec<Complex> = q.iter().map(Complex::conj).collect();
    let second = |x: &[Complex], y: &[Complex]| multilinear(system.second_tape(), z, &[x, y]);
    let resolvent = |shift: Complex, mut source: Vec<Complex>| {
        let entry = |k: usize| if k.is_multiple_of(n + 1) { shift - jacobian[k] } else { (-jacobian[k]).into() };
        Lu::of(&(0..n * n).map(entry).collect::<Vec<Complex>>())?.solve(&mut source);
        Some(source)
    };
    let mean = resolvent(Complex::ZERO, second(&q, &conjugate))?;
    let overtone = resolvent(Complex::new(0.0, 2.0 * omega), second(&q, &q))?;
    let cubic = multilinear(system.third_tape(), z, &[&q, &q, &conjugate]);
    let (mut sum, mut size) = (0.0, 0.0);
    for (factor, vector) in [(1.0, cubic), (2.0, second(&q, &mean)), (1.0, second(&conjugate, &overtone))] {
        for term in w.iter().zip(vector).map(|(w, entry)| factor * w * entry / (2.0 * omega)) {
            sum += term.re;
            size += term.norm();
        }
    }
    sum.is_finite().then(|| Number::estimate(sum, ROUNDING * size))
}

/// A real multilinear map applied to complex vectors, one real or imaginary part of each at a time.
fn multilinear(tape: &Tape, z: &[f64], vectors: &[&[Complex]]) -> Vec<Complex> {
    let (n, width) = (tape.output_count(), z.len());
    let mut inputs = [z, &vec![0.0; width * vectors.len()]].concat();
    let (mut part, mut sum) = (vec![0.0; n], vec![Complex::ZERO; n]);
    for choice in 0..1u32 << vectors.len() {
        for (which, vector) in vectors.iter().enumerate() {
            for (input, entry) in inputs[(which + 1) * width..].iter_mut().zip(*vector) {
                *input = if choice >> which & 1 == 1 { entry.im } else { entry.re };
            }
        }
        tape.eval(&inputs, &mut part);
        let unit = Complex::I.powu(choice.count_ones());
        sum.iter_mut().zip(&part).for_each(|(sum, part)| *sum += unit * part);
    }
    sum
}
