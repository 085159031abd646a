//! Compiles with `latexmk`, and reads the PDF with poppler's `pdftotext`.
//!
//! Tests that use it are `#[ignore]`d, so that `cargo test` needs only Rust.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::support::Run;

/// What the log says of a page that is not as it should be.
const FAULTS: [&str; 6] =
    ["Overfull", "undefined", "multiply defined", "Missing character", "Float too large", "destination with the same"];

/// Whether it compiled, and the log.
pub fn attempt(file: &Path) -> (bool, String) {
    let mut latexmk = Command::new("latexmk");
    latexmk.args(["-pdf", "-cd", "-interaction=nonstopmode", "-halt-on-error"]).arg(file).env("max_print_line", "1000");
    let status = Run::of(&mut latexmk).status;
    (status == 0, String::from_utf8_lossy(&fs::read(file.with_extension("log")).unwrap()).into())
}

/// The words of the PDF with a space between each two, once it has compiled without a fault.
#[track_caller]
pub fn compile(file: &Path) -> String {
    let (has_compiled, log) = attempt(file);
    assert!(has_compiled, "{log}");
    let is_fault = |line: &&str| !line.contains(" Info: ") && FAULTS.iter().any(|fault| line.contains(fault));
    assert_eq!(log.lines().filter(is_fault).collect::<Vec<_>>(), [""; 0], "{}", file.display());
    let text =
        Run::of(Command::new("pdftotext").arg("-raw").arg(file.with_extension("pdf")).arg("-")).succeeds().stdout;
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

#[track_caller]
pub fn assert_holds(text: &str, passages: &[&str]) {
    for passage in passages {
        assert!(text.contains(passage), "no `{passage}` in:\n{text}");
    }
}
