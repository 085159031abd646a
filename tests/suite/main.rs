//! The binary, tested as its users run it.

// Expected values come from the platform's maths library, as a second opinion.
#![allow(clippy::disallowed_methods)]

mod browser;
mod random;
mod support;

mod commands;
mod cycles;
mod dynamics;
mod equilibria;
mod export;
mod import;
mod inference;
mod inputs;
mod invariance;
mod language;
mod layers;
mod pages;
mod papers;
mod planes;
mod published;
mod reports;
