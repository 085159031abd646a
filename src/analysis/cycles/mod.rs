//! Families of periodic orbits against one parameter, and their special points.

mod census;
mod cycle;
mod family;

pub use census::{Place, Sighting, Stability};
pub use cycle::{Cycle, extremes};
pub use family::{Cause, Connection, CyclePoint, Cycles, Family, Gap, Mark, Obstacle, PointKind, Stretch};
