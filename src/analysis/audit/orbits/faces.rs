//! The faces of the domain that the flow never leaves. An orbit from inside may never come near a cycle on one.

use crate::expr::{Tape, Term};
use crate::model::System;
use crate::numerics::linear::dot;
use crate::sort::Sort;

const MOST_FACES: usize = 32; // All those of five populations. Those with the fewest states present come first.
const MOST_TRIED: usize = 400; // Sets of absent states, of which there can be 2ⁿ.
const TANGENT: f64 = 1e-11; // A flow across a wall below this share of its parts, or of the flow beside it, is rounding.
const ON_FACE: f64 = 1e-9; // A point is on a wall within this share of the states, and a state is absent below it.

#[derive(Clone, Debug, PartialEq)]
pub struct Face {
    /// The states that stay at zero.
    pub absent: Vec<bool>,
    pub wall: Option<Wall>,
}

/// A flat edge of the domain, on which one state follows from the others.
#[derive(Clone, Debug, PartialEq)]
pub struct Wall {
    pub state: usize,
    /// Its derivative by each of the others, and zero for itself.
    pub slopes: Vec<f64>,
    pub offset: f64,
}

/// How a state can stay at zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Vanishing {
    Never,
    /// Whatever the others are, as it is a factor of its own rate.
    Alone,
    /// With the other populations that feed it, as the exposed do with the infectious.
    Together,
}

impl Wall {
    pub fn height(&self, x: &[f64]) -> f64 {
        self.offset + dot(&self.slopes, x)
    }
}

impl Face {
    pub fn interior(n: usize) -> Self {
        Self { absent: vec![false; n], wall: None }
    }

    pub fn free_states(&self) -> Vec<usize> {
        let is_free = |&i: &usize| !self.absent[i] && self.wall.as_ref().is_none_or(|wall| wall.state != i);
        (0..self.absent.len()).filter(is_free).collect()
    }

    pub fn contains(&self, x: &[f64], scales: &[f64]) -> bool {
        let is_on =
            |wall: &Wall| (x[wall.state] - wall.height(x)).abs() <= ON_FACE * (wall.offset.abs() + scales[wall.state]);
        (0..scales.len()).all(|i| !self.absent[i] || x[i].abs() <= ON_FACE * ON_FACE * scales[i])
            && self.wall.iter().all(is_on)
    }
}

/// Tests for invariance at generic points. Where piecewise rates deceive it, orbits on the face are lost.
pub struct FaceFinder<'a> {
    system: &'a System,
    /// The gradient of each of the domain's margins, and then the margin.
    margins: Tape,
}

impl<'a> FaceFinder<'a> {
    pub fn new(system: &'a System) -> Self {
        let states = &system.variables[..system.state_count()];
        let with_gradient =
            |margin: &Term| Term::gradients(std::slice::from_ref(margin), states).into_iter().chain([margin.clone()]);
        let terms: Vec<Term> = system.domain_terms.iter().flat_map(with_gradient).collect();
        Self { system, margins: Tape::new(&system.variables, &terms) }
    }

    /// Those of two or more dimensions, the interior last. `samples` are generic points of the system.
    pub fn faces(&self, samples: &[Vec<f64>], bounds: &[(f64, f64)]) -> Vec<Face> {
        let n = bounds.len();
        let may_vanish = bounds.iter().map(|&(low, high)| low <= 0.0 && 0.0 <= high).collect();
        let (mut sets, mut next) = (vec![self.staying_absent(may_vanish, samples)], 0);
        while next < sets.len() && sets.len() < MOST_TRIED && n > 2 {
            for state in 0..n {
                let mut fewer = sets[next].clone();
                if std::mem::take(&mut fewer[state]) {
                    let set = self.staying_absent(fewer, samples);
                    if !sets.contains(&set) {
                        sets.push(set);
                    }
                }
            }
            next += 1;
        }
        let mut faces: Vec<Face> = sets.into_iter().map(|absent| Face { absent, wall: None }).collect();
        faces.retain(|face| (2..n).contains(&face.free_states().len()));
        faces.order_by_key(|face| face.free_states().len());
        faces.truncate(MOST_FACES);
        faces.extend(
            self.walls(samples)
                .into_iter()
                .filter(|_| n > 2)
                .map(|wall| Face { wall: Some(wall), ..Face::interior(n) }),
        );
        faces.push(Face::interior(n));
        faces
    }

    pub fn vanishing(&self, samples: &[Vec<f64>], bounds: &[(f64, f64)]) -> Vec<Vanishing> {
        let n = self.system.state_count();
        let is_factor = |state: usize| {
            samples.iter().all(|z| {
                let (mut z, mut jacobian) = (z.clone(), vec![0.0; n * z.len()]);
                z[state] = 0.0;
                self.rates(&z)[state] == 0.0 && {
                    self.system.jacobian(&z, &mut jacobian);
                    let zero = |name: &str| (name == self.system.variables[state]).then(|| Term::integer(0));
                    jacobian[state * z.len() + state].is_finite()
                        && self.system.rate_terms[state].substitute(zero).is_identically_zero()
                }
            })
        };
        let together = self.staying_absent(bounds.iter().map(|bounds| bounds.0 == 0.0).collect(), samples);
        let kind = |state: usize| match () {
            _ if is_factor(state) => Vanishing::Alone,
            _ if together[state] => Vanishing::Together,
            _ => Vanishing::Never,
        };
        (0..n).map(kind).collect()
    }

    fn rates(&self, z: &[f64]) -> Vec<f64> {
        let mut rates = vec![0.0; self.system.state_count()];
        self.system.rates(z, &mut rates);
        rates
    }

    /// The largest part of the states that stay at zero together. A rate of 0/0 rules none out.
    fn staying_absent(&self, mut absent: Vec<bool>, samples: &[Vec<f64>]) -> Vec<bool> {
        loop {
            let before = absent.clone();
            for sample in samples {
                let mut z = sample.clone();
                z.iter_mut().zip(&absent).filter(|(_, absent)| **absent).for_each(|(entry, _)| *entry = 0.0);
                absent
                    .iter_mut()
                    .zip(self.rates(&z))
                    .for_each(|(absent, rate)| *absent &= rate == 0.0 || rate.is_nan());
            }
            if absent == before {
                return absent;
            }
        }
    }

    /// The invariant edges other than those where a state is zero.
    fn walls(&self, samples: &[Vec<f64>]) -> Vec<Wall> {
        let n = self.system.state_count();
        let mut margins = vec![0.0; self.margins.output_count()];
        self.margins.eval(&[&vec![0.0; n], &samples[0][n..]].concat(), &mut margins);
        let wall = |margin: &[f64]| {
            let state = margin[..n].iter().rposition(|entry| entry.is_normal())?;
            let slopes: Vec<f64> = (0..n).map(|i| if i == state { 0.0 } else { -margin[i] / margin[state] }).collect();
            let wall = Wall { state, slopes, offset: -margin[n] / margin[state] };
            let is_tangent = |beside: &Vec<f64>| {
                let mut z = beside.clone();
                z[state] = wall.height(beside);
                let rates = self.rates(&z);
                let parts: f64 = (0..n).map(|i| (margin[i] * rates[i]).abs()).sum();
                dot(margin, &rates).abs() <= TANGENT * (parts + dot(margin, &self.rates(beside)).abs())
            };
            let is_zero = wall.offset == 0.0 && wall.slopes.iter().all(|&slope| slope == 0.0);
            (!is_zero && samples.iter().all(is_tangent)).then_some(wall)
        };
        margins.chunks_exact(n + 1).filter_map(wall).collect()
    }
}
