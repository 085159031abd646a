//! Arguments, progress and exit status.

use std::ffi::OsString;
use std::process::ExitCode;

/// Runs the `foldout` command with these arguments, the program's name first.
pub fn run(_arguments: impl IntoIterator<Item = OsString>) -> ExitCode {
    ExitCode::from(2)
}
