//! Arguments, progress and exit status.

mod arguments;
mod build;
mod check;
mod columns;
mod console;
mod diff;
mod eval;
mod explore;
mod export;
mod import;
mod new;
mod progress;
mod run;
mod serve;

use std::ffi::OsString;
use std::process::ExitCode;
use std::thread;

use clap::{CommandFactory, Parser};

use arguments::Command;
use console::Status;

/// Enough for the deepest nesting that the limits allow.
const MAIN_STACK: usize = 64 << 20;
const POOL_STACK: usize = 16 << 20;

/// Runs the `foldout` command with these arguments, the program's name first.
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> ExitCode {
    let status = match Command::try_parse_from(arguments) {
        Ok(command) => match thread::Builder::new().stack_size(MAIN_STACK).spawn(|| dispatch(command)) {
            Ok(worker) => worker.join().unwrap_or_else(|_| console::fail(console::INTERNAL_ERROR)),
            Err(error) => console::fail(&format!("cannot start a thread: {error}")),
        },
        Err(message) => {
            let _ = message.print();
            if message.use_stderr() { Status::Error } else { Status::Fine }
        }
    };
    ExitCode::from(status as u8)
}

fn dispatch(command: Command) -> Status {
    if let Some(jobs) = command.common().map(arguments::Common::jobs) {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(jobs).stack_size(POOL_STACK);
        // This fails if the caller has a pool already, which then serves.
        let _ = if jobs == 1 { pool.use_current_thread() } else { pool }.build_global();
    }
    match command {
        Command::Build(arguments) => build::run(&arguments),
        Command::Check(arguments) => check::run(&arguments),
        Command::Eval(arguments) => eval::run(&arguments),
        Command::Diff(arguments) => diff::run(&arguments),
        Command::Serve(arguments) => serve::run(&arguments),
        Command::Export(arguments) => export::run(&arguments),
        Command::Import(arguments) => import::run(&arguments),
        Command::New { folder, quiet } => new::run(&folder, quiet),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Command::command(), "foldout", &mut script);
            console::print(&String::from_utf8_lossy(&script))
        }
    }
}
