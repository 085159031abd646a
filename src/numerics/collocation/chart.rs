//! The coordinates in which an orbit is held.
//!
//! A *wall* is a value that a state cannot cross, as zero is for a population and 1 for a fraction.
//! Beside walls a < x < b, the coordinate is ξ = log(x − a) − log(b − x), or the one term that
//! applies. The distance from a wall then keeps its relative accuracy however small it is.

use serde::{Deserialize, Serialize};

use super::scheme::DEGREE;

/// The sign of the way inwards from a lower and from an upper wall.
pub const INWARDS: [f64; 2] = [1.0, -1.0];
const LEAST_LOGARITHM: f64 = -700.0; // A smaller distance has too few digits as a float, and is given as zero.
const MOST_FLOATS: usize = 30_000_000; // In the factors of one mesh: 240 MB.
const MOST_INTERVALS: usize = 4000; // Bounds the time of one factorisation in a small model.

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Chart {
    pub axes: Vec<Axis>,
    /// By rising mesh point.
    pub pins: Vec<Pin>,
}

/// The lower and the upper wall that a state's coordinate is measured from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Axis(pub [Option<f64>; 2]);

/// A mesh point that stays where the orbit crosses a switch of the rates.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Pin {
    pub point: usize,
    pub switch: usize,
}

/// What a coordinate stands for.
#[derive(Clone, Copy, Default)]
pub(super) struct Position {
    pub state: f64,
    /// From the lower and from the upper wall, where there is one.
    pub distances: [f64; 2],
    /// dx/dξ, and the derivative of its logarithm.
    pub slope: f64,
    pub bend: f64,
}

impl Axis {
    pub fn is_logarithmic(self) -> bool {
        self.0 != [None; 2]
    }

    pub(super) fn position(self, coordinate: f64) -> Position {
        let exp = |logarithm: f64| if logarithm < LEAST_LOGARITHM { 0.0 } else { libm::exp(logarithm) };
        match self.0 {
            [None, None] => Position { state: coordinate, slope: 1.0, ..Position::default() },
            [Some(low), None] => {
                let above = exp(coordinate);
                Position { state: low + above, distances: [above, 0.0], slope: above, bend: 1.0 }
            }
            [None, Some(high)] => {
                let below = exp(-coordinate);
                Position { state: high - below, distances: [0.0, below], slope: below, bend: -1.0 }
            }
            [Some(low), Some(high)] => {
                let (width, ratio) = (high - low, exp(-coordinate.abs()));
                let (near, far) = (width * ratio / (1.0 + ratio), width / (1.0 + ratio));
                let (state, distances) =
                    if coordinate < 0.0 { (low + near, [near, far]) } else { (high - near, [far, near]) };
                Position { state, distances, slope: near * far / width, bend: (distances[1] - distances[0]) / width }
            }
        }
    }

    pub fn state(self, coordinate: f64) -> f64 {
        self.position(coordinate).state
    }

    pub fn coordinate(self, state: f64) -> f64 {
        self.converted(Self::default(), state, 0.0)
    }

    /// The coordinate that stands for the same state as one on the `old` axis. A state that is on or
    /// past a new wall is mirrored in it, to no less than the `least` distance.
    pub(super) fn converted(self, old: Self, coordinate: f64, least: f64) -> f64 {
        let state = old.state(coordinate);
        let term = |side: usize, sign: f64| match self.0[side] {
            None => 0.0,
            wall if wall == old.0[side] => sign * old.log_distance(coordinate, side),
            Some(wall) => sign * libm::log((state - wall).abs().max(least)),
        };
        if self.is_logarithmic() { term(0, 1.0) + term(1, -1.0) } else { state }
    }

    /// The logarithm of the distance from the wall on one side.
    pub(super) fn log_distance(self, coordinate: f64, side: usize) -> f64 {
        let away = if side == 0 { coordinate } else { -coordinate };
        match self.0 {
            [Some(low), Some(high)] => libm::log(high - low) + away.min(0.0) - libm::log1p(libm::exp(-away.abs())),
            _ => away,
        }
    }

    /// log dx/dξ
    pub(super) fn log_slope(self, coordinate: f64) -> f64 {
        match self.0 {
            [None, None] => 0.0,
            [Some(_), None] => coordinate,
            [None, Some(_)] => -coordinate,
            [Some(low), Some(high)] => {
                self.log_distance(coordinate, 0) + self.log_distance(coordinate, 1) - libm::log(high - low)
            }
        }
    }
}

impl Chart {
    pub fn linear(dimension: usize) -> Self {
        Self { axes: vec![Axis::default(); dimension], pins: Vec::new() }
    }

    pub fn dimension(&self) -> usize {
        self.axes.len()
    }

    /// The unknowns of one interval: u, then η, then the stage values of each state in turn.
    pub fn stride(&self) -> usize {
        self.dimension() * (DEGREE + 1) + 1
    }

    pub fn most_intervals(&self) -> usize {
        (MOST_FLOATS / (self.stride() * self.stride() * 4 / 3)).min(MOST_INTERVALS)
    }

    pub fn is_logarithmic(&self, index: usize) -> bool {
        self.axes[index].is_logarithmic()
    }

    /// The value of a state, given its coordinate.
    pub fn state(&self, index: usize, coordinate: f64) -> f64 {
        self.axes[index].state(coordinate)
    }
}
