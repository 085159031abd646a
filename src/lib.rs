//! Reproducible reports for ODE models: Markdown in, a checked HTML paper out.
//!
//! The command line is the product, and [`run`] is the whole public interface.
//! `docs/architecture.md` describes the modules, and which may import which.

// Tests take expected values from the platform's maths library, as a second opinion.
#![cfg_attr(test, allow(clippy::disallowed_methods))]

mod analysis;
mod cache;
mod cli;
mod diagnostic;
mod directive;
mod document;
mod evaluate;
mod exhibit;
mod export;
mod expr;
mod figure;
mod import;
mod model;
mod numerics;
mod output;
mod site;
mod sort;
mod source;
mod span;
mod typeset;
mod value;

pub use cli::run;
