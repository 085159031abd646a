//! Limit cycles of x′ = f(x, p) by orthogonal collocation at Gauss points, on a mesh that moves with the orbit.
//! De Boor and Swartz (1973); Kuznetsov (2004), chapter 10.
//!
//! On an interval of duration h the orbit is the polynomial of degree m that starts at u and
//! satisfies the equation at the m Gauss points, where its values are Y₁ … Yₘ:
//!
//! ```text
//! Σₗ Wₖₗ (Yₗ − u) = h f(Yₖ, p),      u + Σₗ dₗ (Yₗ − u) = the next interval's u.
//! ```
//!
//! The error is of order h²ᵐ at the mesh points, in p and in the period.
//!
//! The logarithm η of every duration is an unknown, so each mesh point is free to slide along the
//! orbit. One more equation for each point makes corrections perpendicular to that sliding. These
//! take the place of the usual phase condition, and keep the mesh on the orbit's sharp features:
//! when a slow passage lengthens, its intervals stretch and the spike after it does not change.

mod chart;
mod cyclic;
mod equations;
mod extended;
mod field;
mod floquet;
mod mesh;
mod monodromy;
mod orbit;
mod scales;
mod scheme;
mod stages;
mod switches;

pub use chart::{Axis, Chart, INWARDS};
pub use equations::Collocation;
pub use field::Field;
pub use floquet::Floquet;
pub use mesh::Demand;
pub use orbit::Orbit;
pub use scales::Scales;
pub use switches::Crossing;
