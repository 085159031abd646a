//! Finds the equilibria afresh at values in each case, and compares them with those on the branches.

use super::{Finding, cuts, intervals};
use crate::analysis::branches::{Boundary, Diagram, Discrepancy, End, VANISHED, interior};
use crate::analysis::equilibria::{
    self, Condition, Defining, Effort, Eigenvalue, Equilibrium, Signature, VectorField, spectrum,
};
use crate::model::System;
use crate::numerics::linear::weighted_distance;
use crate::numerics::newton::Newton;
use crate::value::Number;

const SHARES: [f64; 2] = [0.37, 0.81]; // Of an interval, where it is tried: not at round values, which are often special.
const WIDE: f64 = 0.25; // An interval that covers this share of the range is tried at both.
const AT_END: f64 = 1.3e-4; // A branch may only just reach into the range, so a value lies this share inside each end.
const DECADES: f64 = 30.0; // One that reaches towards zero is also tried at values that fall by this factor,
const MOST_DECADES: usize = 4; // down to about a millionth of its far end.
const NARROWEST: f64 = 1e-7; // Relative to the parameter. In a narrower interval, the equilibria are too close to compare.
const SAME_ENTRY: f64 = 1e-5; // Of an entry or its local size: the error of a point on a branch, beside a fold.

const BESIDE: f64 = 0.007; // Of the range. Closer to a very degenerate point, rounding can pass for a continuum.
const MOST_ITERATIONS: usize = 30; // From a point on a branch, Newton's method needs far fewer.

/// What has been found at each value so far, since later rounds often ask for the same.
#[derive(Default)]
pub struct FreshEquilibria(Vec<(f64, Vec<Equilibrium>)>);

impl FreshEquilibria {
    /// `seen` are equilibria z that were found in yet another way.
    pub fn check(&mut self, system: &System, diagram: &Diagram, seen: &[Vec<f64>]) -> Vec<Finding> {
        if diagram.is_cut_short {
            return Vec::new();
        }
        let mut findings = Vec::new();
        for span in intervals(cuts(diagram), diagram.range) {
            for z in seen.iter().filter(|z| (span.0..span.1).contains(&z[z.len() - 1])) {
                let is_listed = diagram
                    .at(system, z[z.len() - 1])
                    .iter()
                    .any(|one| diagram.metric.distance(&one.x, z) < SAME_ENTRY);
                findings.extend((!is_listed).then(|| Finding {
                    discrepancy: Discrepancy::Missing,
                    z: z.clone(),
                    span,
                }));
            }
            let (mut wrong, mut sound) = (Vec::new(), Vec::new());
            for value in trial_values(span, diagram).into_iter().filter(|&value| !is_past_an_end(diagram, value)) {
                let mut parameters = diagram.parameters.clone();
                parameters[diagram.vary] = value;
                if self.0.iter().all(|(known, _)| *known != value) {
                    self.0.push((value, equilibria::find(system, &parameters, Effort::Quick).isolated));
                }
                let fresh = self.0.iter().find(|(known, _)| *known == value).map_or(&[][..], |(_, found)| found);
                let found = compare(system, diagram, &parameters, fresh);
                sound.extend(found.is_empty().then_some(value));
                wrong.extend(found);
            }
            // What is wrong at one value reaches no further than the next at which all is well.
            findings.extend(wrong.into_iter().map(|(discrepancy, z)| {
                let (below, above): (Vec<f64>, Vec<f64>) = sound.iter().partition(|&&value| value < z[z.len() - 1]);
                let span = (below.into_iter().fold(span.0, f64::max), above.into_iter().fold(span.1, f64::min));
                Finding { discrepancy, z, span }
            }));
        }
        findings
    }
}

/// Whether the equilibria are not isolated over some stretch of values beside that in z.
pub fn has_continuum(system: &System, diagram: &Diagram, z: &[f64]) -> bool {
    let (mut parameters, (low, high)) = (diagram.parameters.clone(), diagram.range);
    let values = [-BESIDE, BESIDE].map(|share| z[z.len() - 1] + share * (high - low));
    values.into_iter().filter(|value| (low..high).contains(value)).any(|value| {
        parameters[diagram.vary] = value;
        equilibria::find(system, &parameters, Effort::Quick).continuum.is_some()
    })
}

/// The diagram's seeds that are simple roots, and not by an end of the range.
pub fn regular_seeds(system: &System, diagram: &Diagram) -> Vec<Vec<f64>> {
    let (mut seeds, mut parameters) = (interior(&diagram.seeds, diagram.range), diagram.parameters.clone());
    seeds.retain(|z| {
        let (x, sizes) = (&z[..z.len() - 1], diagram.metric.sizes(z));
        parameters[diagram.vary] = z[x.len()];
        confirm(system, &parameters, x, &sizes).is_some_and(|(state, signature)| {
            signature.neutral == 0 && state.iter().zip(&sizes).all(|(entry, size)| entry.error < SAME_ENTRY * size)
        })
    });
    seeds
}

fn trial_values((low, high): (f64, f64), diagram: &Diagram) -> Vec<f64> {
    let n = diagram.metric.scales.len() - 1;
    if high - low < NARROWEST * diagram.metric.scales[n].size(low).max(low.abs()) {
        return Vec::new();
    }
    let count = if high - low > WIDE * (diagram.range.1 - diagram.range.0) { 2 } else { 1 };
    let mut values: Vec<f64> = SHARES[..count].iter().map(|share| low + share * (high - low)).collect();
    for (end, inwards) in [(low, 1.0), (high, -1.0)] {
        if end != 0.0 && [diagram.range.0, diagram.range.1].contains(&end) {
            values.push(end + inwards * AT_END * end.abs().min(high - low));
        }

        let smaller = std::iter::successors(Some(SHARES[0] * end / DECADES), |value| Some(value / DECADES));
        let is_clear = |value: &f64| (value - end).abs() > NARROWEST * diagram.metric.scales[n].size(end);
        values.extend(
            smaller.take(MOST_DECADES).filter(is_clear).filter(|value| *value != 0.0 && (low..high).contains(value)),
        );
    }
    values
}

/// Where the rates are undefined beyond the range, a branch stops just short of its end.
fn is_past_an_end(diagram: &Diagram, value: f64) -> bool {
    let (low, high) = diagram.range;
    let is_passed = |last: f64| if last - low < high - last { value < last } else { last < value };
    diagram.ends().any(|(end, sample)| end == End::At(Boundary::Range) && is_passed(sample.value()))
}

/// Each equilibrium on the branches must be one of its own, with the right stability, and none may be left over.
fn compare(
    system: &System,
    diagram: &Diagram,
    parameters: &[f64],
    fresh: &[Equilibrium],
) -> Vec<(Discrepancy, Vec<f64>)> {
    let value = parameters[diagram.vary];
    let with_value = |x: &[f64]| [x, &[value]].concat();
    let (mut confirmed, mut wrong) = (Vec::<Vec<Number>>::new(), Vec::new());
    for listed in diagram.at(system, value) {
        let z = with_value(&listed.x);
        let discrepancy = match confirm(system, parameters, &listed.x, &diagram.metric.sizes(&z)) {
            Some((state, _)) if confirmed.iter().any(|other| coincide(other, &state)) => Some(Discrepancy::Spurious),
            Some((state, signature)) => {
                confirmed.push(state);
                (signature.neutral == 0 && signature != listed.signature).then_some(Discrepancy::Stability)
            }
            None => Some(Discrepancy::Spurious),
        };
        wrong.extend(discrepancy.map(|discrepancy| (discrepancy, z)));
    }
    let mut field = VectorField::new(system, parameters, None, Effort::Quick);
    for one in fresh.iter().filter(|one| !confirmed.iter().any(|other| coincide(other, &one.state))) {
        let (x, sizes) = (one.x(), diagram.metric.sizes(&with_value(&one.x())));
        let Some(limit) = field.limit(&x, |i| x[i].abs() < VANISHED * sizes[i]) else { continue };
        let state: Vec<Number> =
            limit.iter().zip(&one.state).map(|(&x, entry)| Number::estimate(x, entry.error)).collect();
        let is_missing = !confirmed.iter().any(|other| coincide(other, &state));
        wrong.extend(is_missing.then(|| (Discrepancy::Missing, with_value(&limit))));
    }
    wrong
}

/// The equilibrium at x to full accuracy with its signature, unless there is none there in the domain.
fn confirm(system: &System, parameters: &[f64], x: &[f64], sizes: &[f64]) -> Option<(Vec<Number>, Signature)> {
    let (mut field, mut start) = (VectorField::new(system, parameters, None, Effort::Quick), x.to_vec());
    let sizes = sizes[..x.len()].to_vec();
    field.pin(&mut start, &sizes, |x, i| x[i] == 0.0);
    let mut defining =
        Defining { field: &mut field, condition: Condition::Equilibrium, fixed: 0, sizes: sizes.clone() };
    // A rate may take the logarithm of a state that has vanished, or divide by it if `min` discards the quotient.
    // Rounding and eigenvalues are then unknown.
    let has_vanished = (0..x.len()).any(|i| x[i].abs() < f64::EPSILON * sizes[i]);
    if has_vanished && defining.bounded_residual(&start).iter().any(|rate| !rate.error.is_finite()) {
        let weights: Vec<f64> = sizes.iter().map(|size| size.recip()).collect();
        let is_root = Newton::new(x.len()).solve(&mut field, &mut start, &weights);
        let state = start.iter().zip(&sizes).map(|(&entry, size)| Number::estimate(entry, SAME_ENTRY * size)).collect();
        return (is_root && weighted_distance(&start, x, &weights) < SAME_ENTRY)
            .then(|| (state, Signature::of(x.iter().map(|_| 0))));
    }
    let solution = defining.solve(start, MOST_ITERATIONS)?;
    let mut state = defining.numbers(&solution);
    // At a multiple root the linear error estimate means nothing.
    state.iter_mut().zip(&sizes).for_each(|(entry, size)| entry.error = entry.error.min(SAME_ENTRY * size));
    let is_near = (0..x.len()).all(|i| (state[i].value - x[i]).abs() <= SAME_ENTRY * sizes[i].max(x[i].abs()));
    (is_near && field.contains(&solution.unknowns, |i| 2.0 * state[i].float_error())).then_some(())?;
    let eigenvalues = spectrum(&field.linearise_in(&state, &0.into()).state_jacobian()).unwrap_or_default();
    Some((state, Signature::of((0..x.len()).map(|k| eigenvalues.get(k).map_or(0, Eigenvalue::sign)))))
}

fn coincide(a: &[Number], b: &[Number]) -> bool {
    a.iter().zip(b).all(|(a, b)| (a.value - b.value).abs() <= 4.0 * (a.float_error() + b.float_error()))
}
