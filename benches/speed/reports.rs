//! The shipped reports: cold, on one thread and on two, after an edit to the prose, and against the last release.

use std::fs;
use std::path::{Path, PathBuf};

use crate::measure::{COLD_BUILD, FOLDOUT, Outcome, Scratch, medians, print_ratio, print_time};

const RELEASE: &str = "669821b"; // The commit of the last release.

pub fn shipped() -> Outcome {
    let (scratch, repository) = (Scratch::new()?, Path::new(env!("CARGO_MANIFEST_DIR")));
    scratch.write("foldout.toml", fs::read(repository.join("foldout.toml"))?)?;
    for folder in ["reports", "data"] {
        for entry in fs::read_dir(repository.join(folder))? {
            let entry = entry?;
            scratch.write(Path::new(folder).join(entry.file_name()), fs::read(entry.path())?)?;
        }
    }
    let [two, one] = medians(5, [&|| scratch.cold_build(&["--jobs", "2"]), &|| scratch.cold_build(&["--jobs", "1"])])?;
    let rebuild = || {
        let path = "reports/cautiousness.md";
        scratch.write(path, fs::read_to_string(scratch.path(path))? + "\nOne more sentence.\n")?;
        scratch.seconds(FOLDOUT, &["build", "--quiet", "--jobs", "2"])
    };
    let [warm] = medians(9, [&rebuild])?;
    print_time("all reports, no cache, two threads", two);
    print_time("all reports, no cache, one thread", one);
    print_time("rebuild after an edit to the prose", warm);
    print_ratio("one thread / two", one / two, "target at least 1.6");
    print_ratio("rebuild / cold build", warm / two, "target at most 0.1");
    let peak = scratch.peak_megabytes(&["build", "--no-cache", "--quiet", "--jobs", "2"])?;
    println!("  {:<58}{peak:>10.0} MB  target under 300", "peak memory, no cache, two threads");
    Ok(())
}

/// The release's own reports, built by its binary and by today's. That binary is `FOLDOUT_RELEASED`,
/// or else is compiled, once, under `target/`.
pub fn against_release() -> Outcome {
    let scratch = Scratch::new()?;
    let archive = scratch.path("release.tar").display().to_string();
    scratch.run("git", &["-C", env!("CARGO_MANIFEST_DIR"), "archive", "--output", &archive, RELEASE])?;
    scratch.run("tar", &["-xf", &archive])?;
    let released = match std::env::var_os("FOLDOUT_RELEASED") {
        Some(path) => fs::canonicalize(path)?,
        None => compiled_release(&scratch)?,
    };
    for (jobs, threads) in [("2", "two threads"), ("1", "one thread")] {
        let then = || {
            scratch.remove_folder("site")?;
            scratch.seconds(&released, &[COLD_BUILD, &["--jobs", jobs]].concat())
        };
        let [now, then] = medians(5, [&|| scratch.cold_build(&["--jobs", jobs]), &then])?;
        print_time(&format!("the release's reports, {threads}"), now);
        print_time("  built by the release", then);
        print_ratio("  foldout / the release", now / then, "target at most 1.5");
    }
    Ok(())
}

fn compiled_release(source: &Scratch) -> Outcome<PathBuf> {
    let target = format!("{}/{RELEASE}", env!("CARGO_TARGET_TMPDIR"));
    let binary = Path::new(&target).join("release/foldout");
    if !binary.exists() {
        source.run(env!("CARGO"), &["build", "--release", "--locked", "--target-dir", &target])?;
    }
    Ok(binary)
}
