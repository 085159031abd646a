//! Numerical methods that know no model.

pub mod collocation;
pub mod continuation;
pub mod contour;
pub mod eigen;
pub mod linear;
pub mod newton;
pub mod ode;
pub mod probability;
pub mod roots;
pub mod sampling;
pub mod thinning;
