//! Reproducible reports for ODE models: Markdown in, a checked HTML paper out.
//!
//! The command line is the product, and [`run`] is the whole public interface.
//! `docs/architecture.md` describes the modules; each imports only from those listed after it.

mod cli;

mod site;

mod figure;

mod typeset;

mod evaluate;

mod directive;

mod document;

mod analysis;

mod model;

mod numerics;

mod expr;

mod cache;
mod diagnostic;
mod exhibit;
mod source;
mod value;

pub use cli::run;
