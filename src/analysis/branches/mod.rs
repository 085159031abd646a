//! Branches of equilibria as one parameter varies, with their fold, branch and Hopf points.

mod diagram;

pub use diagram::{Branch, Crossing, Diagram, Direction, End, Hopf, Kind, Sample, Shape, Signature, SpecialPoint};
