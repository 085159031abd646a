//! Finds where an unknown has detail far below its typical size, so that the metric can be fine there.
//!
//! A capacity of 10⁹ and a half-saturation of 100 can belong to one state. Most such detail lies beside zero
//! or a bound, and shows in two ways: an equilibrium lies very close, or the rates stop being linear very soon.
//! Detail elsewhere is noticed when a step passes over it.

use super::Diagram;
use crate::analysis::equilibria::VectorField;
use crate::expr::{Bounded, Interval};
use crate::numerics::continuation::Metric;
use crate::numerics::linear::{Lu, dot};
use crate::sort::Sort;

const HEADROOM: f64 = 3.0; // Detail at a distance d is resolved by steps that are measured against this many d.
const FINEST: f64 = 1e-15; // Of the typical size: a state that is smaller still counts as absent.
const CLEAR: f64 = 1e3; // A distance means something only if it is this many times its rounding.
const NOISE_TO_SIZE: f64 = 1e10; // A size is at least this many times the rounding, so that the corrector converges.
const NONLINEAR: f64 = 0.3; // The share by which a secant must differ from the tangent, as seen from an equilibrium.
const STRIDE: f64 = 4.0; // Between the distances at which that is tried.
const MOST_VIEWPOINTS: usize = 6; // Equilibria of different magnitudes from which the rates are judged.
const MOST_NEIGHBOURS: usize = 16; // Of the equilibria nearest a centre. Many may only be passing through it.
const PASSING: f64 = 0.1; // Of the parameter's size. A state that this change brings to a centre is only passing.
const INTERIOR: f64 = 0.02; // Nearer to an end of the range, a process is often switched off, and sizes mislead.
const SLIVER: f64 = 1e-3; // Of a step: short enough for the Jacobian to be linear over it.
const OVERESTIMATE: f64 = 2.0; // Allows for the curvature of a smooth Jacobian over a whole step.
const BEYOND_FURTHEST: f64 = 1e3; // Branches are followed this much further out than any equilibrium that was seen.

/// Makes the metric fine enough for these equilibria z. False if it was so already.
pub fn fit_to_equilibria(metric: &mut Metric, field: &mut VectorField, range: (f64, f64), roots: &[Vec<f64>]) -> bool {
    let (n, bounds, mut is_finer) = (field.n, field.bounds(Some(range)), false);
    for (z, i) in roots.iter().flat_map(|z| (0..n).map(move |i| (z, i))) {
        metric.horizon = metric.horizon.max(BEYOND_FURTHEST * z[i].abs() / metric.scales[i].floor);
    }
    let coarse = metric.clone();
    let viewpoint = |field: &mut VectorField, z| Viewpoint::new(field, z, &bounds, coarse.size(z, n));
    let viewpoints: Vec<Viewpoint> = distinct(metric, roots).into_iter().filter_map(|z| viewpoint(field, z)).collect();
    for (i, centre) in (0..n).flat_map(|i| centres(bounds[i]).map(move |centre| (i, centre))) {
        let mut nearest: Vec<&Vec<f64>> = roots.iter().filter(|z| z[i] != centre).collect();
        nearest.order_by(|a, b| (a[i] - centre).abs().total_cmp(&(b[i] - centre).abs()));
        let finest = FINEST * metric.scales[i].coarse_size(centre);
        for z in nearest.into_iter().take(MOST_NEIGHBOURS) {
            let size = (HEADROOM * (z[i] - centre).abs()).max(finest);
            let seen = metric.scales[i].is_coarser(centre, size).then(|| viewpoint(field, z)).flatten();
            if let Some(noise) = seen.map(|seen| seen.noise[i]).filter(|noise| (z[i] - centre).abs() > CLEAR * noise) {
                is_finer |= metric.scales[i].refine(centre, size.max(NOISE_TO_SIZE * noise));
            }
        }
        let inwards = if centre == bounds[i].1 { -1.0 } else { 1.0 };
        for seen in &viewpoints {
            let distances = std::iter::successors(Some(finest), |distance| Some(STRIDE * distance));
            let finer = distances.take_while(|distance| metric.scales[i].is_coarser(centre, HEADROOM * distance));
            let reach = seen.linear_reach(field, i, centre, finer.map(|distance| inwards * distance));
            is_finer |= reach.is_some_and(|size| metric.scales[i].refine(centre, size));
        }
    }
    is_finer
}

/// Makes the metric fine enough for the diagram's special points, in the parameter too.
pub fn fit_to_points(metric: &mut Metric, field: &VectorField, diagram: &Diagram) -> bool {
    let (bounds, mut is_finer) = (field.bounds(Some(diagram.range)), false);
    for (i, entry) in diagram.points.iter().flat_map(|point| point.coordinates.iter().enumerate()) {
        for centre in centres(bounds[i]).filter(|centre| i < field.n || *centre == 0.0) {
            let distance = (entry.value - centre).abs();
            if distance > CLEAR * entry.float_error() && distance > FINEST * metric.scales[i].coarse_size(centre) {
                is_finer |= metric.scales[i].refine(centre, HEADROOM * distance);
            }
        }
    }
    is_finer
}

/// Whether the Jacobian does something between two points that it shows at neither, as at a steep sigmoid
/// far from zero. Interval arithmetic sees that however narrow it is. Its overestimate grows in proportion
/// to the width, and so is known from a sliver at each end.
pub fn hides_detail(field: &VectorField, from: &[f64], to: &[f64], weights: &[f64]) -> bool {
    let enclose = |start: f64, end: f64| {
        let side = |(a, b): (&f64, &f64)| [start, end].map(|share| a + share * (b - a));
        let hull: Vec<Interval> =
            from.iter().zip(to).map(side).map(|[a, b]| Interval::new(a.min(b), a.max(b))).collect();
        field.linearise_in(&hull, &Interval::point(0.0)).entries
    };
    let (first, last) = (enclose(0.0, SLIVER), enclose(1.0 - SLIVER, 1.0));
    let mut surplus = vec![0.0; field.n];
    for (k, (row, column, whole)) in enclose(0.0, 1.0).into_iter().enumerate() {
        let [a, b] = [first[k].2, last[k].2];
        let (low, high) = (a.low.min(b.low), a.high.max(b.high));
        let foreseen = OVERESTIMATE * (a.high - a.low).min(b.high - b.low) / SLIVER + NONLINEAR * high.max(-low);
        surplus[row] += ((whole.high - high).max(low - whole.low) - foreseen) / weights[column];
    }
    surplus.iter().any(|surplus| *surplus > 0.0)
}

/// The roots that are not by an end of the range.
pub fn interior(roots: &[Vec<f64>], (low, high): (f64, f64)) -> Vec<Vec<f64>> {
    let margin = |end: f64| INTERIOR * if end == 0.0 { high - low } else { end.abs().min(high - low) };
    roots.iter().filter(|z| (low + margin(low)..high - margin(high)).contains(&z[z.len() - 1])).cloned().collect()
}

fn centres((low, high): (f64, f64)) -> impl Iterator<Item = f64> {
    [Some(low), Some(high), (low < 0.0 && 0.0 < high).then_some(0.0)]
        .into_iter()
        .flatten()
        .filter(|end| end.is_finite())
}

/// A few roots of which no two have all their states at about the same magnitudes.
fn distinct<'r>(metric: &Metric, roots: &'r [Vec<f64>]) -> Vec<&'r Vec<f64>> {
    let mut chosen: Vec<&Vec<f64>> = Vec::new();
    for z in roots {
        let is_alike = |other: &&Vec<f64>| {
            let negligible = |i: usize| FINEST * metric.scales[i].floor;
            (0..z.len() - 1)
                .all(|i| z[i].abs().max(other[i].abs()) <= 10.0 * z[i].abs().min(other[i].abs()) + negligible(i))
        };
        if chosen.len() < MOST_VIEWPOINTS && !chosen.iter().any(is_alike) {
            chosen.push(z);
        }
    }
    chosen
}

/// An equilibrium, whose Jacobian J says how much a change of the rates matters.
struct Viewpoint<'r> {
    z: &'r [f64],
    factors: Lu,
    /// The rounding of each state there.
    noise: Vec<f64>,
}

impl<'r> Viewpoint<'r> {
    /// `None` if it is singular, or about to pass through a centre: it is then small by chance.
    fn new(field: &mut VectorField, z: &'r [f64], bounds: &[(f64, f64)], parameter_size: f64) -> Option<Self> {
        let (factors, (rates, entries)) = (Lu::of(&field.state_jacobian(z))?, linearise(field, z));
        let errors: Vec<f64> = rates.iter().map(|rate| rate.error + rate.value.abs()).collect();
        let (noise, mut drift) = (factors.propagate(&errors), vec![0.0; field.n]);
        entries.iter().filter(|entry| entry.1 == field.n).for_each(|(row, _, entry)| drift[*row] = entry.value);
        factors.solve(&mut drift);
        let is_passing = |i: usize| {
            let reach = CLEAR * noise[i]..PASSING * parameter_size * drift[i].abs();
            centres(bounds[i]).any(|centre| reach.contains(&(z[i] - centre).abs()))
        };
        (!(0..field.n).any(is_passing)).then_some(Self { z, noise, factors })
    }

    /// The size that resolves the first of these offsets d of state i from the centre at which
    /// J⁻¹(f(c + d) − f(c) − f′(c)·d) is no longer small beside d. At a kink it never was, and there is none.
    fn linear_reach(
        &self,
        field: &VectorField,
        i: usize,
        centre: f64,
        offsets: impl Iterator<Item = f64>,
    ) -> Option<f64> {
        let (mut z, mut row) = (self.z.to_vec(), vec![0.0; field.n]);
        (z[i], row[i]) = (centre, 1.0);
        self.factors.solve_transposed(&mut row);
        let (base, entries) = linearise(field, &z);
        let slope: f64 = entries.iter().filter(|entry| entry.1 == i).map(|(j, _, entry)| row[*j] * entry.value).sum();
        let noise: f64 = base.iter().zip(&row).map(|(rate, weight)| rate.error * weight.abs()).sum();
        let (mut point, mut change) = (field.widen(&z), vec![0.0; field.n]);
        let mut is_bent = |offset: &f64| {
            point[i] = centre + offset;
            field.system.rates(&point, &mut change);
            change.iter_mut().zip(&base).for_each(|(rate, base)| *rate -= base.value);
            let bend = (dot(&row, &change) - slope * offset).abs();
            bend.is_finite() && bend > NONLINEAR * offset.abs() + CLEAR * noise
        };
        let offsets = offsets.filter(|offset| offset.abs() > CLEAR * f64::EPSILON * centre.abs());
        let (_, offset) = offsets.enumerate().find(|(_, offset)| is_bent(offset)).filter(|(place, _)| *place > 0)?;
        Some((HEADROOM * offset.abs()).max(NOISE_TO_SIZE * noise))
    }
}

fn linearise(field: &VectorField, z: &[f64]) -> (Vec<Bounded>, Vec<(usize, usize, Bounded)>) {
    let point: Vec<Bounded> = z.iter().map(|&entry| Bounded::new(entry, f64::EPSILON * entry.abs())).collect();
    let linear = field.linearise_in(&point, &Bounded::default());
    (linear.rates, linear.entries)
}
