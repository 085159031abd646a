//! Coefficients of the normal forms on a centre manifold. Kuznetsov (2004), section 5.4.
//!
//! Let B = D²f and C = D³f. At a zero eigenvalue with Jv = 0 and wᵀJ = 0 they are multiples of
//! wᵀB(v, v) and wᵀ[C(v, v, v) − 3B(v, J⁻¹B(v, v))]. At a Hopf point with Jq = iωq, q̄ᵀq = 1,
//! wᵀJ = iωwᵀ and wᵀq = 1, the first Lyapunov coefficient is
//!
//! ```text
//! l₁ = Re wᵀ[C(q, q, q̄) − 2B(q, J⁻¹B(q, q̄)) + B(q̄, (2iω − J)⁻¹B(q, q))] / 2ω
//! ```

use nalgebra::ComplexField;

use crate::expr::Tape;
use crate::model::System;
use crate::numerics::eigen::eigenvectors;
use crate::numerics::linear::{Complex, Lu, dot, square_part};
use crate::value::Number;

const ROUNDING: f64 = 1e-11; // Of the terms' sizes. They pass through an eigenvector and two linear solves.

/// wᵀB(u, v). For u = v it is the quadratic coefficient, which vanishes at a cusp or a pitchfork.
pub fn quadratic(system: &System, z: &[f64], w: &[f64], u: &[f64], v: &[f64]) -> f64 {
    let mut second = vec![0.0; system.state_count()];
    system.second(z, u, v, &mut second);
    dot(w, &second)
}

/// The cubic coefficient. `solve` applies the inverse of the bordered J to n + 1 entries, of which the last is 0.
pub fn cubic(system: &System, z: &[f64], w: &[f64], v: &[f64], solve: impl Fn(&mut [f64])) -> f64 {
    let n = system.state_count();
    let (mut bend, mut third) = (vec![0.0; n + 1], vec![0.0; n]);
    system.second(z, v, v, &mut bend[..n]);
    solve(&mut bend);
    system.third(z, v, v, v, &mut third);
    dot(w, &third) - 3.0 * quadratic(system, z, w, v, &bend[..n])
}

/// a, b and c of the algebraic branching equation aα² + 2bαβ + cβ² = 0 for the tangents αv + βφ.
pub fn branching_equation(system: &System, z: &[f64], w: &[f64], v: &[f64], phi: &[f64]) -> [f64; 3] {
    [(v, v), (v, phi), (phi, phi)].map(|(x, y)| quadratic(system, z, w, x, y))
}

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
            size += term.modulus();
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
