//! Runs whole processes in a scratch folder, and times them.

use std::error::Error;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use tempfile::TempDir;

pub type Outcome<T = ()> = Result<T, Box<dyn Error>>;

pub const FOLDOUT: &str = env!("CARGO_BIN_EXE_foldout");
pub const COLD_BUILD: &[&str] = &["build", "--no-cache", "--quiet"];

pub struct Scratch(TempDir);

impl Scratch {
    pub fn new() -> Outcome<Self> {
        Ok(Self(TempDir::new()?))
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, content: impl AsRef<[u8]>) -> Outcome {
        let path = self.path(name);
        path.parent().map(fs::create_dir_all).transpose()?;
        Ok(fs::write(path, content)?)
    }

    pub fn remove_folder(&self, name: &str) -> Outcome {
        Ok(if self.path(name).exists() { fs::remove_dir_all(self.path(name)) } else { Ok(()) }?)
    }

    /// The standard output of a program that must succeed.
    pub fn run(&self, program: impl AsRef<Path>, arguments: &[&str]) -> Outcome<String> {
        let program = program.as_ref();
        let mut command = Command::new(program);
        command.args(arguments).current_dir(self.0.path()).env("OMP_NUM_THREADS", "1");
        let output = command.output().map_err(|error| format!("{}: {error}", program.display()))?;
        if !output.status.success() {
            return Err(format!("{}: {}", program.display(), String::from_utf8_lossy(&output.stderr)).into());
        }
        Ok(String::from_utf8(output.stdout)?)
    }

    pub fn seconds(&self, program: impl AsRef<Path>, arguments: &[&str]) -> Outcome<f64> {
        let start = Instant::now();
        self.run(program, arguments)?;
        Ok(start.elapsed().as_secs_f64())
    }

    fn remove_outputs(&self) -> Outcome {
        ["site", "export", "imported"].into_iter().try_for_each(|folder| self.remove_folder(folder))
    }

    /// A run of foldout that finds nothing written by an earlier one.
    pub fn afresh(&self, arguments: &[&str]) -> Outcome<f64> {
        self.remove_outputs()?;
        self.seconds(FOLDOUT, arguments)
    }

    pub fn cold_build(&self, arguments: &[&str]) -> Outcome<f64> {
        self.afresh(&[COLD_BUILD, arguments].concat())
    }

    pub fn peak_megabytes(&self, arguments: &[&str]) -> Outcome<f64> {
        self.remove_outputs()?;
        self.run("time", &[&["-f", "%M", "-o", "peak", FOLDOUT], arguments].concat())?;
        Ok(fs::read_to_string(self.path("peak"))?.trim().parse::<f64>()? / 1024.0)
    }
}

/// The median time of each contender. They take turns, so that a busy moment hurts all alike, and
/// the first round only warms up.
pub fn medians<const N: usize>(rounds: usize, contenders: [&dyn Fn() -> Outcome<f64>; N]) -> Outcome<[f64; N]> {
    let mut times = [const { Vec::new() }; N];
    for _ in 0..=rounds {
        for (times, contender) in times.iter_mut().zip(contenders) {
            times.push(contender()?);
        }
    }
    Ok(times.map(|mut times| {
        times[1..].sort_by(f64::total_cmp);
        times[1 + rounds / 2]
    }))
}

pub fn print_time(what: &str, seconds: f64) {
    println!("  {what:<58}{:>10.1} ms", 1e3 * seconds);
}

pub fn print_ratio(what: &str, ratio: f64, target: &str) {
    println!("  {what:<58}{ratio:>10.2} ×   {target}");
}
