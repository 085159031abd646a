//! Refines a bracketed special point on its defining equations. Kuznetsov (2004), chapter 10.

use nalgebra::ComplexField;

use super::SpecialPoint;
use super::curve::{CurveNode, EquilibriumCurve};
use super::metric::HermiteArc;
use crate::analysis::equilibria::switches;
use crate::analysis::equilibria::{Condition, Defining, Effort, Solution, VectorField, without_derivative};
use crate::expr::{Arithmetic, Function};
use crate::numerics::continuation::CORNER;
use crate::numerics::eigen::{eigenvalues, eigenvectors};
use crate::numerics::linear::{Complex, weighted_distance};
use crate::numerics::roots;
use crate::value::Number;

const MOST_ITERATIONS: usize = 10; // Newton's method starts within a short bracket, so more means a singular root.
const REGULAR_ERROR: f64 = 1e-7; // A singular root keeps only half its digits, and so has a larger error.
const MOST_OFFSET: f64 = 0.2; // Of the bracket's length. A root further from the arc belongs to another curve.
const OFFSET_NOISE: f64 = 1e-9; // What the nodes' own errors add to that in a very short bracket.
const ROOT_TOLERANCE: f64 = 1e-14; // Of the bracket: bisection goes on down to rounding.
const STRAIGHT: f64 = 0.05; // If linear interpolation finds the zero this well, the real part crosses cleanly.
const MARGIN: f64 = 4.0; // On a rounding error, which is estimated and not bounded.
const NODE_ERROR: f64 = 1e-11; // What the corrector leaves in a node, and so in all that is interpolated.
const BULGE: f64 = 1.5; // An entry may change faster within an arc than at its ends.

#[derive(Clone, Copy, Debug)]
pub enum Candidate {
    Fold,
    /// With the equations to use, and the place of the eigenvalue that changes sign, if one does.
    Crossing(Condition, Option<usize>),
    /// With the critical eigenvalue at both ends of the bracket.
    Hopf([Complex; 2]),
    /// With the complex eigenvalue at one end of the bracket, and that end's share.
    NodeFocus(Complex, f64),
    /// With the index of the switch.
    Corner(usize),
}

pub struct Refined {
    pub candidate: Candidate,
    pub coordinates: Vec<Number>,
    /// Of a Hopf point.
    pub frequency: Number,
    /// Where it lies in its bracket.
    pub share: f64,
    /// The curve's direction there.
    pub tangent: Vec<f64>,
    /// Whether its defining equations have a simple root there. If not, it was found by bisection.
    pub is_regular: bool,
}

impl Refined {
    pub fn z(&self) -> Vec<f64> {
        self.coordinates.iter().map(|coordinate| coordinate.value).collect()
    }

    pub fn is_fold(&self) -> bool {
        matches!(self.candidate, Candidate::Fold)
    }

    pub fn is_crossing(&self) -> bool {
        matches!(self.candidate, Candidate::Crossing(..))
    }

    pub fn is_at(&self, point: &SpecialPoint) -> bool {
        self.coordinates.iter().zip(&point.coordinates).all(|(a, b)| may_be_equal(a, b))
    }

    pub fn is_same(&self, other: &Self) -> bool {
        std::mem::discriminant(&self.candidate) == std::mem::discriminant(&other.candidate)
            && self.coordinates.iter().zip(&other.coordinates).all(|(a, b)| may_be_equal(a, b))
            && may_be_equal(&self.frequency, &other.frequency)
    }
}

pub fn may_be_equal(a: &Number, b: &Number) -> bool {
    (a.value - b.value).abs() <= 2.0 * (a.float_error() + b.float_error())
}

impl Candidate {
    fn condition(self) -> Condition {
        match self {
            Candidate::Fold | Candidate::Corner(_) => Condition::ZeroEigenvalue,
            Candidate::Crossing(condition, _) => condition,
            Candidate::Hopf(_) => Condition::ImaginaryPair,
            Candidate::NodeFocus(..) => Condition::DoubleEigenvalue,
        }
    }

    /// The share of the bracket at which the point seems to lie, and its critical eigenvalue there.
    fn guess(self, from: &CurveNode, to: &CurveNode) -> (f64, Complex) {
        let zero_of = |a: f64, b: f64| a / (a - b);
        match self {
            Candidate::Fold => (zero_of(from.fold_test, to.fold_test), Complex::ZERO),
            Candidate::Crossing(_, Some(k)) => (zero_of(from.spectrum[k].re, to.spectrum[k].re), Complex::ZERO),
            Candidate::Crossing(_, None) | Candidate::Corner(_) => (0.5, Complex::ZERO),
            Candidate::Hopf([before, after]) => {
                let share = zero_of(before.re, after.re);
                (share, before + share * (after - before))
            }
            Candidate::NodeFocus(value, share) => (share, value),
        }
    }

    pub fn refine(self, curve: &mut EquilibriumCurve, from: &CurveNode, to: &CurveNode) -> Option<Refined> {
        let arc = curve.arc(from, to);
        let (share, value) = self.guess(from, to);
        let mut field = curve.field().clone();
        let is_smooth = !matches!(self, Candidate::Corner(_));
        let solved = is_smooth.then(|| solve(&mut field, self.condition(), &arc, share, value)).flatten().filter(
            |(defining, solution)| {
                let is_sharp = (0..arc.weights.len()).all(|i| solution.errors[i] * arc.weights[i] < REGULAR_ERROR);
                is_sharp && (defining.condition != Condition::Crossing || !has_gap(solution))
            },
        );
        let is_regular = solved.is_some();
        let (coordinates, frequency) = match solved {
            Some((defining, solution)) => {
                let mut numbers = defining.numbers(&solution);
                let square = numbers.last().filter(|_| matches!(self, Candidate::Hopf(_)));
                let frequency = square.map_or(0.into(), |square| square.apply(Function::Sqrt));
                numbers.truncate(arc.weights.len());
                (numbers, frequency)
            }
            None => self.bisect(curve, from, to)?,
        };
        let z: Vec<f64> = coordinates.iter().map(|coordinate| coordinate.value).collect();
        let share = arc.share_of(&z).clamp(0.0, 1.0);
        let refined =
            Refined { candidate: self, coordinates, frequency, share, tangent: arc.direction(share), is_regular };
        refined.frequency.value.is_finite().then_some(refined)
    }

    /// For a point whose defining equations are singular, as when several eigenvalues cross at
    /// once or the rates have a corner: the zero of the real part along the interpolated curve.
    fn bisect(self, curve: &mut EquilibriumCurve, from: &CurveNode, to: &CurveNode) -> Option<(Vec<Number>, Number)> {
        let (arc, (guess, value)) = (curve.arc(from, to), self.guess(from, to));
        let mut critical = |share: f64| {
            let spectrum = eigenvalues(&curve.field().state_jacobian(&arc.at(share)))?;
            match self {
                Candidate::Crossing(_, Some(k)) => Some(spectrum[k]),
                Candidate::Hopf(_) | Candidate::Fold => nearest_to(&spectrum, value),
                _ => None,
            }
        };
        let (mut share, mut blur, mut frequency) = (0.5, 0.5, Number::from(0));
        if let Candidate::NodeFocus(..) = self {
            return None;
        } else if let (Some(before), Some(after)) = (critical(0.0), critical(1.0))
            && before.re * after.re < 0.0
        {
            share =
                roots::bracketed(|share| Some(critical(share)?.re), (0.0, before.re), (1.0, after.re), ROOT_TOLERANCE)?;
            let is_straight = (share - guess).abs() < STRAIGHT;
            let noise = (0..from.spectrum.len()).map(|k| from.real_part(k).1).fold(f64::INFINITY, f64::min);
            blur = if is_straight { (MARGIN * noise / (after.re - before.re).abs()).min(1.0) } else { 1.0 };
            if let Candidate::Hopf(_) = self {
                frequency =
                    Number::estimate(critical(share)?.im, blur * (after - before).modulus() + NODE_ERROR * value.im);
            }
        }
        let switch = match self {
            Candidate::Corner(switch) => Some(switch),
            Candidate::Fold => switches::between(curve.field(), &from.z, &to.z),
            _ => None,
        };
        let corner =
            switch.and_then(|switch| switches::border_collision(curve.field(), switch, arc.at(0.5), &arc.weights));
        let corner =
            corner.filter(|corner| weighted_distance(corner, &arc.at(0.5), &arc.weights) <= arc.length + CORNER);
        let directions = [0.0, 1.0].map(|share| arc.direction(share));
        let reach = |i: usize| BULGE * arc.length * directions[0][i].abs().max(directions[1][i].abs());
        let field = curve.field();
        let coordinate = |i: usize| match &corner {
            _ if field.pinned.get(i) == Some(&true) => Number::from(0),
            Some(corner) => Number::estimate(corner[i], NODE_ERROR / arc.weights[i]),
            None => Number::estimate(
                arc.entry(i, share),
                blur * reach(i) + (arc.length.powi(4) + NODE_ERROR) / arc.weights[i],
            ),
        };
        let finish = |number| if field.effort == Effort::Derivatives { without_derivative(number) } else { number };
        Some(((0..arc.weights.len()).map(coordinate).map(finish).collect(), finish(frequency)))
    }
}

pub fn nearest_to(spectrum: &[Complex], value: Complex) -> Option<Complex> {
    spectrum.iter().copied().min_by(|a, b| (a - value).modulus().total_cmp(&(b - value).modulus()))
}

/// Whether the unfolding term μ of a crossing, its last unknown, differs from zero.
fn has_gap(solution: &Solution) -> bool {
    let last = solution.unknowns.len() - 1;
    solution.unknowns[last].abs() > MARGIN * solution.errors[last]
}

/// Whether the two curves that seem to cross between these nodes in fact pass each other by.
pub fn gap_between_curves(curve: &mut EquilibriumCurve, from: &CurveNode, to: &CurveNode) -> Option<bool> {
    let arc = curve.arc(from, to);
    let (_, solution) = solve(curve.field(), Condition::Crossing, &arc, 0.5, Complex::ZERO)?;
    Some(has_gap(&solution))
}

/// Solves the defining equations from a share of the arc, where `value` is about the critical
/// eigenvalue. A solution that does not lie on the arc is refused.
fn solve<'a, 'f>(
    field: &'a mut VectorField<'f>,
    condition: Condition,
    arc: &HermiteArc,
    share: f64,
    value: Complex,
) -> Option<(Defining<'a, 'f>, Solution)> {
    let n = field.n;
    let mut unknowns = arc.at(share);
    let mut sizes: Vec<f64> = arc.weights.iter().map(|weight| weight.recip()).collect();
    let jacobian = field.state_jacobian(&unknowns);
    let nearest =
        nearest_to(&eigenvalues(&jacobian)?, value).filter(|nearest| (nearest.im == 0.0) == (value.im == 0.0));
    let vectors = eigenvectors(&jacobian, nearest.unwrap_or(value))?;
    let (vector, units) = match condition {
        Condition::Crossing => (vectors.left, &arc.weights[..n]),
        _ => (vectors.right, &sizes[..n]),
    };
    // Where states are held at zero, a crossing's left vector is arbitrary in their entries.
    let is_allowed = |&i: &usize| condition != Condition::Crossing || !field.pinned[i];
    let share_of = |&i: &usize| vector[i].modulus() / units[i];
    let fixed = (0..n).filter(is_allowed).max_by(|a, b| share_of(a).total_cmp(&share_of(b)))?;
    let vector: Vec<Complex> = vector.iter().map(|entry| entry / vector[fixed]).collect();
    let units: Vec<f64> = (0..n).map(|i| (units[i] / units[fixed]).max(vector[i].modulus())).collect();
    unknowns.extend(vector.iter().map(|entry| entry.re));
    sizes.extend(&units);
    let second_vector = match condition {
        Condition::ImaginaryPair => Some((value.im, value.im, value.im.powi(2))),
        Condition::DoubleEigenvalue => Some((value.im.recip(), value.modulus().recip(), value.re)),
        _ => None,
    };
    if let Some((factor, size, last)) = second_vector {
        unknowns.extend(vector.iter().map(|entry| factor * entry.im).chain([last]));
        sizes.extend(units.iter().map(|unit| unit * size).chain([last.abs()]));
    } else if condition == Condition::Crossing {
        let (near, far) = (field.state_jacobian(&arc.at(0.0)), field.state_jacobian(&arc.at(1.0)));
        let rate = |j: usize| {
            (jacobian[fixed * n + j].abs() + (far[fixed * n + j] - near[fixed * n + j]).abs() / arc.length) * sizes[j]
        };
        unknowns.push(0.0);
        sizes.push((0..n).map(rate).sum::<f64>().max(f64::MIN_POSITIVE.sqrt()));
    }
    let mut defining = Defining { field, condition, fixed, sizes };
    let solution = defining.solve(unknowns, MOST_ITERATIONS)?;
    let z = &solution.unknowns[..=n];
    let found = arc.share_of(z);
    let distance = weighted_distance(z, &arc.at(found.clamp(0.0, 1.0)), &arc.weights);
    (distance <= MOST_OFFSET * arc.length + OFFSET_NOISE).then_some((defining, solution))
}
