//! Proves what Newton's method found: that its defining equations have a solution within the errors given.
//!
//! Krawczyk's test runs on the offsets from the floats found, with their residual in rational arithmetic where the
//! rates allow it. So an enclosure can be narrower than the spacing of floats, and a proof costs no digit.

use nalgebra::ComplexField;

use super::gershgorin::{self, Disc};
use super::krawczyk::{self, Linearised};
use crate::analysis::branches::{Diagram, SpecialKind, SpecialPoint};
use crate::analysis::equilibria::{Condition, Defining, Effort, Eigenvalue, Equilibrium, VectorField};
use crate::expr::{Arithmetic, Decorated, Function, Interval, IntervalTape, Tape, Term};
use crate::model::System;
use crate::numerics::eigen::eigenvectors;
use crate::numerics::linear::Complex;
use crate::value::{Basis, Number, rational};

const MOST_UNKNOWNS: usize = 200; // The test costs their cube.
const REFINEMENTS: usize = 2; // Newton steps with an exact residual, which take a root that is good to four digits to full accuracy.
const MOST_WIDENING: f64 = 10.0; // An error may grow so much to cover an enclosure. A proof is not worth more than a digit.

/// Defining equations, of which the first are the rates and the first unknowns the states.
struct Equations {
    tape: IntervalTape,
    states: usize,
}

impl Equations {
    fn new(field: &mut VectorField, condition: Condition, fixed: usize, count: usize) -> Self {
        let names: Vec<String> = (0..count).map(|index| index.to_string()).collect();
        let (states, unknowns) = (field.n, names.iter().map(Term::symbol).collect::<Vec<_>>());
        let residual = Defining { field, condition, fixed, sizes: Vec::new() }.residual(&unknowns, &Term::integer(0));
        Self { tape: IntervalTape::new(Tape::new(&names, &residual), count), states }
    }

    /// Bounds on a solution less the guess. States that are zero on a face that the flow never leaves are held there.
    fn offsets(&self, guess: &[f64]) -> Option<Vec<Interval>> {
        let count = Some(guess.len()).filter(|&count| count <= MOST_UNKNOWNS)?;
        let mut run = self.tape.run(&[]);
        let mut is_held: Vec<bool> = (0..count).map(|i| i < self.states && guess[i] == 0.0).collect();
        for _ in 0..self.states {
            let near =
                |i: usize| if is_held[i] { Interval::ZERO } else { krawczyk::inflated(Interval::point(guess[i])) };
            run.evaluate(&(0..count).map(near).collect::<Vec<_>>());
            (0..self.states).for_each(|i| is_held[i] &= run.output(i).range == Interval::ZERO);
        }
        let free: Vec<usize> = (0..count).filter(|&i| !is_held[i]).collect();
        let spread = |offsets: &[Interval]| {
            let mut all = vec![Interval::ZERO; count];
            free.iter().zip(offsets).for_each(|(&i, &offset)| all[i] = offset);
            all
        };
        let residual = residual(&self.tape.tape, guess)?;
        let origin = vec![Interval::ZERO; free.len()];
        let found = krawczyk::isolate(&origin, |offsets| {
            run.evaluate(
                &spread(offsets)
                    .iter()
                    .zip(guess)
                    .map(|(offset, &entry)| offset.plus(&Interval::point(entry)))
                    .collect::<Vec<_>>(),
            );
            (0..count)
                .all(|i| run.output(i).is_smooth() && (!is_held[i] || run.output(i).range == Interval::ZERO))
                .then_some(())?;
            run.differentiate();
            let jacobian =
                free.iter().flat_map(|&i| free.iter().map(move |&j| (i, j))).map(|(i, j)| run.gradient(i)[j]);
            let values = free.iter().map(|&i| residual[i]);
            Some(Linearised::new(origin.clone(), values.collect(), jacobian.collect()))
        })?;
        Some(spread(&found.zero))
    }
}

/// The number as a proof, if the true value lies at this offset from it and its error can be made to cover that.
fn covering(number: &Number, offset: Interval) -> Number {
    let is_refuted = !offset.meets(Interval::new(-number.error, number.error));
    match number.exact {
        None if offset.magnitude() <= MOST_WIDENING * number.error || is_refuted && offset.width().is_finite() => {
            Number { error: number.error.max(offset.magnitude()), ..number.clone() }.on(Basis::Proof)
        }
        _ => number.clone(),
    }
}

fn within(number: &Number, range: Interval) -> Number {
    covering(number, range.minus(&Interval::point(number.value)))
}

fn at_best_estimated(number: &Number) -> Number {
    number.clone().on(number.basis.max(Basis::Estimate))
}

/// Fractions were proved together by substitution. A lone zero is only what the search held fixed, until it is enclosed.
fn coordinates(numbers: &[Number], offsets: Option<&[Interval]>) -> Vec<Number> {
    let are_exact = numbers.iter().all(|number| number.exact.is_some());
    let proved = |(i, number): (usize, &Number)| match offsets.map(|offsets| offsets[i]) {
        offset if number.is_exactly(0) && !are_exact && offset != Some(Interval::ZERO) => at_best_estimated(number),
        Some(offset) => covering(number, offset),
        None => number.clone(),
    };
    numbers.iter().enumerate().map(proved).collect()
}

/// Whether there is a simple equilibrium within these distances of the states in z, at its parameter.
pub fn is_simple_root(field: &VectorField, z: &[f64], distance: impl Fn(usize) -> f64) -> bool {
    let (n, mut centre) = (field.n, z.to_vec());
    let floats = |entries: &[f64]| entries.iter().copied().map(Interval::point).collect::<Vec<_>>();
    let linearise = |centre: &[f64], sides: &[Interval]| {
        (0..n).all(|i| Interval::around(z[i], distance(i)).encloses(sides[i])).then_some(())?;
        let inputs: Vec<Decorated> = [sides, &floats(&z[n..])].concat().into_iter().map(Decorated::from).collect();
        let jacobian = smooth_jacobian(field, &inputs)?;
        let values = residual(field.system.rates_tape(), &field.widen(centre))?;
        Some(Linearised::new(floats(&centre[..n]), values, jacobian))
    };
    for _ in 0..REFINEMENTS {
        let Some(linear) = linearise(&centre, &floats(&centre[..n])) else { return false };
        centre.iter_mut().zip(linear.image(&vec![Interval::ZERO; n])).for_each(|(entry, step)| *entry += step.centre());
    }
    krawczyk::isolate(&floats(&centre[..n]), |sides| linearise(&centre, sides)).is_some()
}

/// The outputs at these floats, in fractions as far as that goes.
fn residual(tape: &Tape, point: &[f64]) -> Option<Vec<Interval>> {
    let exact: Option<Vec<Number>> = point.iter().map(|&entry| rational::from_f64(entry).map(Number::exact)).collect();
    Some(tape.eval_in(&exact?).iter().map(Interval::from_number).collect())
}

fn smooth_jacobian(field: &VectorField, z: &[Decorated]) -> Option<Vec<Interval>> {
    let linear = field.linearise_in(z, &Decorated::whole(0));
    linear
        .rates
        .iter()
        .all(Decorated::is_smooth)
        .then(|| linear.state_jacobian().iter().map(|entry| entry.range).collect())
}

/// An equilibrium whose numbers are proofs as far as that succeeded.
pub struct ProvedEquilibrium {
    pub equilibrium: Equilibrium,
    pub is_stable: Option<bool>,
    pub is_type_proved: bool,
}

/// The system has no free parameter.
pub fn prove_equilibria(system: &System, found: &[Equilibrium]) -> Vec<ProvedEquilibrium> {
    let mut field = VectorField::new(system, &[], None, Effort::Full);
    let equations = Equations::new(&mut field, Condition::Equilibrium, 0, system.state_count());
    let prove = |found: &Equilibrium| {
        let x = found.x();
        let floats = || x.iter().map(|&entry| Interval::point(entry));
        let enclosed = found.enclosure.as_ref().map(|sides| sides.iter().zip(floats()).map(|(side, x)| side.minus(&x)));
        let offsets = match (equations.offsets(&x), enclosed) {
            (Some(narrow), Some(wide)) => Some(
                narrow
                    .into_iter()
                    .zip(wide)
                    .map(|(narrow, wide)| if wide == Interval::ZERO { wide } else { narrow })
                    .collect(),
            ),
            (narrow, wide) => narrow.or(wide.map(Iterator::collect::<Vec<_>>)),
        };
        let state = coordinates(&found.state, offsets.as_deref());
        let sides = offsets.map(|offsets| {
            offsets.iter().zip(floats()).map(|(offset, x)| offset.plus(&x).into()).collect::<Vec<Decorated>>()
        });
        let discs = sides.and_then(|sides| gershgorin::discs(&smooth_jacobian(&field, &sides)?));
        with_spectrum(Equilibrium { state, ..found.clone() }, discs.as_deref().unwrap_or_default())
    };
    found.iter().map(prove).collect()
}

/// No discs mean that nothing is proved.
fn with_spectrum(mut equilibrium: Equilibrium, discs: &[Disc]) -> ProvedEquilibrium {
    let is_hyperbolic = !discs.is_empty() && discs.iter().all(Disc::is_off_the_axis);
    let unstable = discs.iter().filter(|disc| disc.centre.re > 0.0).count();
    let grows = |disc: &Disc| disc.is_alone && disc.is_off_the_axis() && disc.centre.re > 0.0;
    let is_stable = if is_hyperbolic { Some(unstable == 0) } else { discs.iter().any(grows).then_some(false) };
    let is_type_proved = is_hyperbolic
        && discs.iter().all(|disc| disc.is_alone)
        && (equilibrium.signature.unstable, equilibrium.signature.neutral) == (unstable, 0)
        && discs.iter().any(|disc| disc.centre.im != 0.0) == equilibrium.eigenvalues.iter().any(Eigenvalue::is_complex);
    for eigenvalue in &mut equilibrium.eigenvalues {
        let distance = |disc: &&Disc| (disc.centre - eigenvalue.value()).modulus();
        let nearest = discs.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)));
        *eigenvalue = match nearest {
            Some(disc) if disc.is_alone => {
                let is_real = disc.centre.im == 0.0 && eigenvalue.im.is_exactly(0);
                let im = if is_real {
                    eigenvalue.im.clone().on(Basis::Proof)
                } else {
                    within(&eigenvalue.im, disc.parts()[1])
                };
                Eigenvalue { re: within(&eigenvalue.re, disc.parts()[0]), im }
            }
            Some(_) => continue,
            None => Eigenvalue { re: at_best_estimated(&eigenvalue.re), im: at_best_estimated(&eigenvalue.im) },
        };
    }
    ProvedEquilibrium { equilibrium, is_stable, is_type_proved }
}

/// The point with its numbers as proofs, as far as that succeeds. The varied parameter is the system's only free one.
pub fn prove_point(system: &System, diagram: &Diagram, point: &SpecialPoint) -> SpecialPoint {
    let mut proved = point.clone();
    let offsets = point_offsets(system, diagram, point);
    proved.coordinates = coordinates(&point.coordinates, offsets.as_deref());
    if let (SpecialKind::Hopf(hopf), Some([.., offset])) = (&mut proved.kind, offsets.as_deref()) {
        let square = offset.plus(&Interval::point(hopf.frequency.value.powi(2)));
        hopf.frequency = within(&hopf.frequency, square.apply(Function::Sqrt));
    }
    proved
}

/// Where two branches cross, the equations of a fold are regular only if one of them lies on a face.
fn point_offsets(system: &System, diagram: &Diagram, point: &SpecialPoint) -> Option<Vec<Interval>> {
    let mut field = VectorField::new(system, &diagram.parameters, Some(diagram.vary), Effort::Full);
    let mut guess = point.z();
    let (condition, frequency) = match &point.kind {
        SpecialKind::Hopf(hopf) => (Condition::ImaginaryPair, hopf.frequency.value),
        _ => (Condition::ZeroEigenvalue, 0.0),
    };
    let vector = eigenvectors(&field.state_jacobian(&guess), Complex::new(0.0, frequency))?.right;
    let share = |i: &usize| vector[*i].modulus() / diagram.scales[*i];
    let fixed = (0..field.n).max_by(|a, b| share(a).total_cmp(&share(b)))?;
    guess.extend(vector.iter().map(|entry| (entry / vector[fixed]).re));
    if condition == Condition::ImaginaryPair {
        guess.extend(vector.iter().map(|entry| frequency * (entry / vector[fixed]).im).chain([frequency.powi(2)]));
    }
    let offsets = Equations::new(&mut field, condition, fixed, guess.len()).offsets(&guess)?;
    let is_imaginary = condition != Condition::ImaginaryPair || offsets.last()?.magnitude() < *guess.last()?;
    is_imaginary.then_some(offsets)
}
