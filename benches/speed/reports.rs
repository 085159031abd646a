//! The shipped reports: cold, on one thread and on two, and after an edit to the prose.

use std::fs;
use std::path::Path;

use crate::measure::{FOLDOUT, Outcome, Scratch, medians, print_ratio, print_time};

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
