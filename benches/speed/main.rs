//! foldout beside AUTO-07p, SciPy, libroadrunner and pandoc, and against itself on larger inputs.
//!
//! `cargo bench` runs every part and `cargo bench -- auto` one. The peers are Debian's `auto-07p`,
//! `gfortran`, `pandoc` and `python3-scipy`, and memory is read by its `time`; what is missing is skipped by name.
//! libroadrunner is the Python package, in the `python3` on the path.

// No output of foldout depends on the arithmetic here.
#![allow(clippy::disallowed_methods)]

mod curves;
mod growth;
mod inputs;
mod measure;
mod networks;
mod peers;
mod reports;

use measure::Outcome;

type Part = fn() -> Outcome;

const PARTS: [(&str, Part); 10] = [
    ("auto", peers::auto),
    ("curves", curves::auto),
    ("odeint", peers::odeint),
    ("pandoc", peers::pandoc),
    ("roadrunner", networks::roadrunner),
    ("chain", networks::chain),
    ("reports", reports::shipped),
    ("release", reports::against_release),
    ("size", growth::input_size),
    ("states", growth::states),
];

fn main() -> std::process::ExitCode {
    let chosen: Vec<String> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    let mut status = std::process::ExitCode::SUCCESS;
    for (name, part) in
        PARTS.into_iter().filter(|(name, _)| chosen.is_empty() || chosen.iter().any(|part| part == name))
    {
        println!("\n{name}");
        if let Err(error) = part() {
            println!("  not measured: {error}");
            status = std::process::ExitCode::FAILURE;
        }
    }
    status
}
