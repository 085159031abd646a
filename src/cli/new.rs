//! `foldout new`.

use std::fs;
use std::io::{self, Write};
use std::path::Path;

use super::console::{self, Status};

const FILES: [(&str, &str); 5] = [
    ("foldout.toml", "title = \"Reports\"\n"),
    ("reports/sir.md", include_str!("../../templates/starter/sir.md")),
    ("data/claims.csv", include_str!("../../templates/starter/claims.csv")),
    ("data/references.bib", include_str!("../../templates/starter/references.bib")),
    (IGNORED, "/site\n.foldout/\n"),
];
/// If this file exists it is kept, and is no error.
const IGNORED: &str = ".gitignore";

pub fn run(folder: &Path, is_quiet: bool) -> Status {
    let exists = |name: &str| folder.join(name).symlink_metadata().is_ok();
    if let Some((name, _)) = FILES.iter().find(|(name, _)| *name != IGNORED && exists(name)) {
        return console::fail(&format!("`{}` exists already, so nothing was written", folder.join(name).display()));
    }
    for (name, content) in FILES.iter().filter(|(name, _)| !exists(name)) {
        if let Err(error) = create(&folder.join(name), content) {
            return console::fail(&format!("cannot write `{}`: {error}", folder.join(name).display()));
        }
    }
    if !is_quiet {
        let folder = folder.display();
        console::tell(&format!("made a project in {folder}; run `foldout serve` there, and edit reports/sir.md"));
    }
    Status::Fine
}

/// Writes a new file, and the folders that lead to it.
pub fn create(path: &Path, content: &str) -> io::Result<()> {
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    fs::File::create_new(path)?.write_all(content.as_bytes())
}
