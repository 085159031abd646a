//! Looks for isolas: small closed curves that pass between the slices.
//!
//! Near one, an eigenvalue comes close to the imaginary axis and turns back. From each such place on a
//! slice, a compass search drives it further towards the axis. Kolda, Lewis and Torczon (2003).

use super::slices::Slice;
use super::spectrum::Spectrum;
use crate::analysis::plane::geometry::{Xy, crossings, distance};
use crate::analysis::plane::{Metric, Plane};
use crate::model::System;
use crate::numerics::linear::square_part;
use crate::numerics::newton::Newton;

const SPACING: f64 = 0.04; // Of the plane, along a slice. Closer samples would start the same search twice.
const MOST_SEARCHES: usize = 24; // Bounds the cost. With more starts, an even selection of them is tried.
const MOST_MOVES: usize = 40; // Enough to cross the plane at the first stride and then to halve down to the last.
const STRIDES: [f64; 2] = [0.06, 0.002]; // From a third of the slices' spacing down to about a pixel.
const LEAST_DIP: f64 = 1e-9; // A smaller one is rounding, along a branch whose eigenvalues are constant.
const DOMAIN_SLACK: f64 = 1e-9; // Newton's method leaves a state that is zero on either side of it.

pub struct Isolas<'a> {
    pub system: &'a System,
    pub plane: &'a Plane,
    pub metric: &'a Metric,
    /// The curves that are known.
    pub lines: Vec<Vec<Xy>>,
}

impl Isolas<'_> {
    /// Places at which an equilibrium's stability has changed, though no known curve was crossed.
    pub fn find(&self, slices: &[Slice]) -> Vec<Xy> {
        let mut starts: Vec<Vec<f64>> = Vec::new();
        let branches = slices.iter().flat_map(|slice| slice.diagram.branches.iter().map(move |branch| (slice, branch)));
        for (slice, branch) in branches {
            let mut points: Vec<_> = branch.samples.iter().map(|sample| slice.lift(&sample.z, self.plane)).collect();
            points.dedup_by(|next, kept| distance(self.plane.place(next), self.plane.place(kept)) < SPACING);
            let margins: Vec<(usize, f64)> = points.iter().map(|z| self.margin(z)).collect();
            for (index, [before, here, after]) in margins.array_windows().enumerate() {
                if before.0 == here.0 && here.0 == after.0 && here.1 <= before.1 && here.1 < after.1 - LEAST_DIP {
                    starts.push(points[index + 1].clone());
                }
            }
        }
        let stride = starts.len().div_ceil(MOST_SEARCHES).max(1);
        starts.into_iter().step_by(stride).filter_map(|z| self.descend(z)).collect()
    }

    /// The number of unstable eigenvalues, and the log of the product of all their real parts.
    fn margin(&self, z: &[f64]) -> (usize, f64) {
        let mut spectrum = Spectrum::default();
        spectrum.update(self.system, z, &[]);
        let parts = || spectrum.others.iter().map(|value| value.re);
        (parts().filter(|part| *part > 0.0).count(), parts().map(|part| libm::log(part.abs())).sum())
    }

    fn descend(&self, mut z: Vec<f64>) -> Option<Xy> {
        let ((unstable, mut margin), mut stride) = (self.margin(&z), STRIDES[0]);
        for _ in 0..MOST_MOVES {
            let (here, before) = (self.plane.place(&z), margin);
            let moves =
                [[stride, 0.0], [-stride, 0.0], [0.0, stride], [0.0, -stride]].map(|[x, y]| [here[0] + x, here[1] + y]);
            for place in moves.into_iter().filter(|place| place.iter().all(|share| (0.0..=1.0).contains(share))) {
                if self.lines.iter().any(|line| !crossings(&[here, place], line).is_empty()) {
                    return None;
                }
                let Some(moved) = self.equilibrium(&z, place) else { continue };
                match self.margin(&moved) {
                    (count, _) if count != unstable => return Some(place),
                    (_, less) if less < margin => (z, margin) = (moved, less),
                    _ => continue,
                }
                break;
            }
            stride *= if margin < before { 1.0 } else { 0.5 };
            (stride >= STRIDES[1]).then_some(())?;
        }
        None
    }

    /// The equilibrium at a place that is close to z, within the domain.
    fn equilibrium(&self, z: &[f64], place: Xy) -> Option<Vec<f64>> {
        let (n, weights) = (self.system.state_count(), self.metric.weights(z));
        let (mut moved, mut wide) = ([&z[..n], &self.plane.parameters(place)].concat(), vec![0.0; n * z.len()]);
        let mut states = z[..n].to_vec();
        let mut equations = |states: &[f64], residual: &mut [f64], jacobian: Option<&mut [f64]>| {
            moved[..n].copy_from_slice(states);
            self.system.rates(&moved, residual);
            if let Some(jacobian) = jacobian {
                self.system.jacobian(&moved, &mut wide);
                jacobian.copy_from_slice(&square_part(&wide, n));
            }
        };
        Newton::new(n).solve(&mut equations, &mut states, &weights[..n]).then_some(())?;
        moved[..n].copy_from_slice(&states);
        let slack: Vec<f64> = weights.iter().map(|weight| DOMAIN_SLACK / weight).collect();
        self.system.contains(&moved, &slack).then_some(moved)
    }
}
