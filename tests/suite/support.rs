//! A scratch project to run the binary in.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value as Json;
use tempfile::TempDir;

pub struct Project {
    folder: TempDir,
}

#[derive(Debug)]
pub struct Run {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

impl Project {
    pub fn empty() -> Self {
        Self { folder: TempDir::new().unwrap() }
    }

    /// A project whose only file is `report.md`.
    pub fn with_report(text: &str) -> Self {
        let project = Self::empty();
        project.write("report.md", text);
        project
    }

    /// A copy of the shipped reports and their data.
    pub fn shipped() -> Self {
        let project = Self::empty();
        for name in ["foldout.toml", "reports", "data"] {
            project.copy_in(Path::new(name));
        }
        project
    }

    fn copy_in(&self, relative: &Path) {
        let original = repository().join(relative);
        if original.is_dir() {
            for entry in fs::read_dir(original).unwrap() {
                self.copy_in(&relative.join(entry.unwrap().file_name()));
            }
        } else {
            self.write(relative, fs::read(original).unwrap());
        }
    }

    pub fn path(&self, relative: impl AsRef<Path>) -> PathBuf {
        self.folder.path().join(relative)
    }

    pub fn write(&self, relative: impl AsRef<Path>, content: impl AsRef<[u8]>) {
        let path = self.path(relative);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    pub fn read(&self, relative: impl AsRef<Path>) -> String {
        let path = self.path(relative);
        fs::read_to_string(&path).unwrap_or_else(|error| panic!("{}: {error}", path.display()))
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_foldout"));
        command.args(arguments).current_dir(self.folder.path());
        command
    }

    pub fn run(&self, arguments: &[&str]) -> Run {
        Run::of(&mut self.command(arguments))
    }

    /// The value of an expression in the given report.
    pub fn eval_in(&self, report: &str, expression: &str) -> Json {
        self.run(&["eval", report, expression, "--format", "json"]).succeeds().json()
    }

    /// The value of an expression in `report.md`.
    pub fn eval(&self, expression: &str) -> Json {
        self.eval_in("report.md", expression)
    }

    pub fn number(&self, expression: &str) -> f64 {
        let value = self.eval(expression);
        value.as_f64().unwrap_or_else(|| panic!("`{expression}` is {value}"))
    }
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        Self {
            status: output.status.code().unwrap_or(-1),
            stdout: String::from_utf8_lossy(&output.stdout).into(),
            stderr: String::from_utf8_lossy(&output.stderr).into(),
        }
    }

    #[track_caller]
    pub fn succeeds(self) -> Self {
        assert_eq!(self.status, 0, "{}{}", self.stdout, self.stderr);
        self
    }

    /// Asserts exit status 2 and a diagnostic that holds each of the fragments.
    #[track_caller]
    pub fn fails_with(self, fragments: &[&str]) -> Self {
        assert_eq!(self.status, 2, "{}{}", self.stdout, self.stderr);
        for fragment in fragments {
            assert!(self.stderr.contains(fragment), "no `{fragment}` in:\n{}", self.stderr);
        }
        self
    }

    #[track_caller]
    pub fn json(&self) -> Json {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error} in:\n{}", self.stdout))
    }
}

#[track_caller]
pub fn assert_close(found: f64, expected: f64, relative: f64) {
    let distance = (found - expected).abs();
    assert!(distance <= relative * expected.abs(), "found {found:e}, expected {expected:e}: off by {distance:e}");
}

/// The content of each file in a folder and below it, by its path from there.
pub fn files_in(folder: &Path) -> BTreeMap<String, Vec<u8>> {
    let mut files = BTreeMap::new();
    for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let name = entry.file_name().into_string().unwrap();
        match entry.path().is_dir() {
            true => files.extend(files_in(&entry.path()).into_iter().map(|(at, file)| (format!("{name}/{at}"), file))),
            false => _ = files.insert(name, fs::read(entry.path()).unwrap()),
        }
    }
    files
}
