//! The eigenvalues at a point of a curve, split into the critical ones and the others.

use nalgebra::ComplexField;

use crate::analysis::plane::Test;
use crate::model::System;
use crate::numerics::eigen::eigenvalues;
use crate::numerics::linear::{Complex, square_part};

#[derive(Clone, Default)]
pub struct Spectrum {
    z: Vec<f64>,
    /// The derivatives of the rates by all of z.
    pub jacobian: Vec<f64>,
    /// The critical eigenvalues, one for each guess.
    pub critical: Vec<Complex>,
    pub others: Vec<Complex>,
}

impl Spectrum {
    /// Takes the eigenvalue nearest to each guess as critical. False if there are none to be had.
    pub fn update(&mut self, system: &System, z: &[f64], guesses: &[Complex]) -> bool {
        if self.z == z {
            self.others.append(&mut self.critical);
        } else {
            self.jacobian.resize(system.state_count() * z.len(), 0.0);
            system.jacobian(z, &mut self.jacobian);
            self.others = eigenvalues(&square_part(&self.jacobian, system.state_count())).unwrap_or_default();
            self.critical.clear();
            z.clone_into(&mut self.z);
        }
        for guess in guesses {
            let gap = |index: &usize| (self.others[*index] - guess).norm_sqr();
            let nearest = (0..self.others.len()).min_by(|a, b| gap(a).total_cmp(&gap(b)));
            self.critical.extend(nearest.map(|index| self.others.remove(index)));
        }
        self.critical.len() == guesses.len() && self.critical.len() + self.others.len() > 0
    }

    /// The tests on the other eigenvalues. Those for zeros have the sign of a product over all
    /// candidates and the size of its least factor, so they are continuous and cannot overflow.
    pub fn test(&self, test: Test) -> f64 {
        match test {
            Test::OtherZero => signed_least(self.others.iter().copied()),
            Test::OtherPair => signed_least(self.pairs().map(|(a, b)| a + b)),
            Test::Leading => self.others.iter().map(|value| value.re).fold(-f64::MAX, f64::max),
            _ => f64::NAN,
        }
    }

    fn pairs(&self) -> impl Iterator<Item = (Complex, Complex)> {
        self.others.iter().enumerate().flat_map(|(i, a)| self.others[..i].iter().map(move |b| (*a, *b)))
    }

    /// The product of the two other eigenvalues whose sum is nearest to zero: ω² for a pair ±iω,
    /// and negative at a neutral saddle.
    pub fn neutral_product(&self) -> Option<f64> {
        let nearest = self.pairs().min_by(|a, b| (a.0 + a.1).norm_sqr().total_cmp(&(b.0 + b.1).norm_sqr()));
        nearest.map(|(a, b)| (a * b).re)
    }
}

fn signed_least(factors: impl Iterator<Item = Complex>) -> f64 {
    let (sign, least) = factors.fold((1.0, f64::MAX), |(sign, least): (f64, f64), factor| {
        (if factor.im == 0.0 && factor.re < 0.0 { -sign } else { sign }, least.min(factor.modulus()))
    });
    sign * least
}

/// ω at a Hopf point.
pub fn frequency(system: &System, z: &[f64]) -> f64 {
    let mut spectrum = Spectrum::default();
    spectrum.update(system, z, &[]);
    spectrum.neutral_product().map_or(f64::NAN, |product| product.max(0.0).sqrt())
}
