//! One diagram to stand for a class.

use super::desingularised::Desingularised;
use super::endemic_branch::EndemicBranch;
use super::map::Example;
use crate::analysis::plane::faces::Face;
use crate::analysis::plane::geometry::clearance;
use crate::numerics::eigen::eigenvalues;
use crate::numerics::linear::square_part;

const MOST_DIGITS: i32 = 8; // Enough to land in the smallest face that is drawn.
const LEAST_ROOM: f64 = 0.7; // Of the centre's. Nearer a boundary, the diagram looks like the next class.

impl Desingularised<'_> {
    /// The diagram at round values of the parameters near the centre of a face.
    pub fn typical(&self, face: &Face, signature: &str) -> Option<Example> {
        let centre = self.plane.parameters(face.centre);
        (1..=MOST_DIGITS).find_map(|digits| {
            let rounded = [0, 1].map(|axis| {
                let scale = 10f64.powi(digits - 1 - libm::log10(0.5 * self.plane.width(axis)).floor() as i32);
                (centre[axis] * scale).round() / scale
            });
            let place = self.plane.place(&rounded);
            (face.contains(place) && clearance(&face.rings, place) > LEAST_ROOM * face.room).then_some(())?;
            Some(self.example(&self.branch(place).filter(|branch| branch.signature == signature)?, rounded))
        })
    }

    pub fn example(&self, branch: &EndemicBranch, parameters: [f64; 2]) -> Example {
        let mut reproduction = self.reproduction.clone();
        let mut plotted = |z: &[f64]| [reproduction.at(&z[self.varied()..]).unwrap_or(f64::NAN), z[self.size()]];
        let points: Vec<[f64; 2]> = branch.points.iter().map(|z| plotted(z)).collect();
        let is_in_range = |z: &Vec<f64>| (self.range[0]..=self.range[1]).contains(&z[self.varied()]);
        let mut stretches: Vec<(Vec<[f64; 2]>, bool)> = Vec::new();
        for (index, step) in branch.points.windows(2).enumerate().filter(|(_, step)| step.iter().any(is_in_range)) {
            let is_stable = self.is_stable(&step[0], &step[1]);
            match stretches.last_mut() {
                Some((line, was_stable)) if *was_stable == is_stable && line.last() == Some(&points[index]) => {
                    line.push(points[index + 1])
                }
                _ => stretches.push((points[index..index + 2].to_vec(), is_stable)),
            }
        }
        let folds = branch.folds.iter().map(|fold| points[*fold]).collect();
        Example { signature: branch.signature.clone(), parameters, stretches, folds }
    }

    /// Whether the branch is stable between two neighbouring points. One of them may be a fold, so
    /// the one whose leading eigenvalue is further from the imaginary axis decides.
    fn is_stable(&self, from: &[f64], to: &[f64]) -> bool {
        let (system, unfold) = &self.original;
        let (mut point, mut jacobian) = (vec![0.0; system.width()], vec![0.0; system.state_count() * system.width()]);
        let mut leading = |z: &[f64]| {
            unfold.eval(z, &mut point);
            system.jacobian(&point, &mut jacobian);
            eigenvalues(&square_part(&jacobian, system.state_count())).map_or(f64::NAN, |values| values[0].re)
        };
        leading(from) + leading(to) < 0.0
    }
}
