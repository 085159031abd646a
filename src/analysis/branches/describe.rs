//! What kind of special point a refined one is.

use nalgebra::ComplexField;

use super::curve::EquilibriumCurve;
use super::refine::{Candidate, Refined};
use super::{BranchPoint, BranchType, HopfPoint, SpecialKind, SpecialPoint, branch_point};
use crate::analysis::equilibria::switches;
use crate::analysis::equilibria::{Effort, Signature, VectorField, sign_beyond, without_derivative};
use crate::analysis::normal_form::{critical_vectors, lyapunov};
use crate::numerics::eigen::eigenvalues;
use crate::numerics::linear::Complex;
use crate::sort::Sort;
use crate::value::Number;

const SCATTERED_DIRECTIONS: usize = 24; // Enough to meet each curve through a double or triple zero eigenvalue.
const REGULAR_NOISE: f64 = 1e-13; // Of the spectral radius, at a point that Newton's method has settled.
const SINGULAR_NOISE: f64 = 1e-8; // A multiple eigenvalue moves by the square root of the rounding.
const MARGIN: f64 = 4.0; // On a change that is sampled, and so may fall short of the greatest.

/// The point, and for a branch point the directions in which curves may leave it.
pub fn describe(curve: &mut EquilibriumCurve, refined: &Refined) -> Option<(SpecialPoint, Vec<Vec<f64>>)> {
    let z = refined.z();
    let jacobian = curve.field().state_jacobian(&z);
    let omega = refined.frequency.value;
    let critical = match refined.candidate {
        Candidate::Hopf(_) => vec![Complex::new(0.0, omega), Complex::new(0.0, -omega)],
        Candidate::NodeFocus(..) | Candidate::Corner(_) => Vec::new(),
        _ => vec![Complex::ZERO],
    };
    let (others, noise) =
        other_eigenvalues(&jacobian, &critical, if refined.is_regular { REGULAR_NOISE } else { SINGULAR_NOISE });
    let mut directions = Vec::new();
    let kind = match refined.candidate {
        Candidate::Fold => SpecialKind::Fold,
        Candidate::Corner(_) => SpecialKind::Corner,
        Candidate::NodeFocus(..) => SpecialKind::NodeFocus,
        Candidate::Crossing(..) => {
            let zeros = eigenvalues(&jacobian)
                .map_or(0, |values| values.iter().filter(|value| value.modulus() <= noise).count());
            let simple = branch_point::analyse(curve, &refined.coordinates).filter(|_| refined.is_regular && zeros < 2);
            let mut crossing = BranchPoint { shape: BranchType::Degenerate, direction: None };
            match simple {
                Some(simple) => (crossing, directions) = simple,
                None => directions = branch_point::null_directions(curve, &z, SCATTERED_DIRECTIONS),
            }
            SpecialKind::Branch(crossing)
        }
        Candidate::Hopf(_) => {
            let is_wanted = curve.field().effort != Effort::Quick && others.neutral == 0;
            let sizes = curve.metric.sizes(&z);
            let is_on_switch = switches::is_on_switch(curve.field(), &z, &sizes);
            let lyapunov = (is_wanted && !is_on_switch).then(|| lyapunov_with_error(curve.field(), refined)).flatten();
            let is_supercritical = match &lyapunov {
                Some(lyapunov) => (lyapunov.value.abs() > lyapunov.error).then_some(lyapunov.value < 0.0),
                None => (is_wanted && is_on_switch)
                    .then(|| switches::hopf_attracts(curve.field(), &z, omega, &sizes))
                    .flatten(),
            };
            let (frequency, eigenvector) = (refined.frequency.clone(), critical_vectors(&jacobian, omega)?.0);
            SpecialKind::Hopf(HopfPoint { frequency, eigenvector, lyapunov, is_on_switch, is_supercritical })
        }
    };
    let coordinates = refined.coordinates.clone();
    Some((SpecialPoint { kind, coordinates, others, branches: Vec::new(), mirror_of: None }, directions))
}

/// The signs of the eigenvalues that are left when those nearest the critical ones are set
/// aside, and the size below which one counts as zero.
fn other_eigenvalues(jacobian: &[f64], critical: &[Complex], relative_noise: f64) -> (Signature, f64) {
    let mut values = eigenvalues(jacobian).unwrap_or_default();
    let mut noise = relative_noise * values.iter().map(|value| value.modulus()).fold(0.0, f64::max);
    for wanted in critical {
        values.order_by(|a, b| (b - wanted).modulus().total_cmp(&(a - wanted).modulus()));
        // How far the critical one is off tells how far a double one has split.
        noise = noise.max(values.pop().map_or(0.0, |value| MARGIN * (value - wanted).modulus()));
    }
    (Signature::of(values.iter().map(|value| sign_beyond(value.re, noise))), noise)
}

/// Adds to the coefficient's error how far it moves within the errors of the point.
fn lyapunov_with_error(field: &VectorField, refined: &Refined) -> Option<Number> {
    let at = |shift: &dyn Fn(usize) -> f64| {
        let moved = |(i, number): (usize, &Number)| number.value + shift(i) * number.float_error();
        let z: Vec<f64> = refined.coordinates.iter().enumerate().map(moved).collect();
        lyapunov(field.system, &field.widen(&z), refined.frequency.value)
    };
    let centre = at(&|_| 0.0)?;
    let change = |moved: Option<Number>| moved.map_or(0.0, |moved| (moved.value - centre.value).abs());
    let spread = change(at(&|_| MARGIN)) + change(at(&|i| if i % 2 == 0 { MARGIN } else { -MARGIN }));
    let number = Number::estimate(centre.value, centre.error + spread);
    Some(if field.effort == Effort::Derivatives { without_derivative(number) } else { number })
}
