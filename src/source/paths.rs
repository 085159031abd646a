//! Finding files, and keeping a report inside its project.

use std::fs;
use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};
use std::time::SystemTime;

use unicode_normalization::UnicodeNormalization;

use super::names::composed;
use crate::diagnostic::{Diagnostic, Result, nearest};

pub const SETTINGS_FILE: &str = "foldout.toml";
const LARGEST_FILE: u64 = 32 << 20;

/// What tells a watcher that a file has changed. A missing file has none.
pub type Stamp = Option<(u64, Option<SystemTime>, Option<SystemTime>)>;

pub fn stamp(path: &Path) -> Stamp {
    fs::metadata(path).ok().map(|entry| (entry.len(), entry.modified().ok(), entry.created().ok()))
}

/// The nearest folder, from this one upward, that holds a `foldout.toml`; else this one.
pub fn root_of(folder: &Path) -> io::Result<PathBuf> {
    // Links are followed last, so that a linked folder cannot bring a root of its own.
    let mut start = std::path::absolute(folder)?;
    if start.components().any(|part| part == Component::ParentDir) {
        start = start.canonicalize()?;
    }
    start.ancestors().find(|folder| folder.join(SETTINGS_FILE).is_file()).unwrap_or(&start).canonicalize()
}

pub fn folder_of(file: &Path) -> &Path {
    file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Where `typed` leads from `folder`, going by its spelling alone.
pub fn follow(folder: &Path, typed: &str, root: &Path) -> Result<PathBuf> {
    let spelt = typed.replace('\\', "/");
    if spelt.contains("://") {
        return Err(Diagnostic::mistake(format!("`{typed}` is not a file of the project"))
            .hint("nothing is fetched from the network: save a copy beside the report"));
    }
    if spelt.starts_with('/') || spelt.starts_with("~/") || spelt.get(1..3) == Some(":/") {
        return Err(Diagnostic::mistake(format!("`{typed}` is an absolute path"))
            .hint("a report reads nothing outside the project's root: write the path relative to the report"));
    }
    let mut path = folder.to_path_buf();
    for part in Path::new(&spelt).components() {
        match part {
            Component::ParentDir => drop(path.pop()),
            Component::CurDir => {}
            other => path.push(other),
        }
    }
    if path.starts_with(root) { Ok(path) } else { Err(outside(typed)) }
}

/// A typed `é` also finds a name that was saved as `e` with an accent, and the reverse, as it does on macOS.
pub fn in_saved_form(path: PathBuf) -> PathBuf {
    let mut found = PathBuf::new();
    for part in &path {
        let text = part.to_string_lossy();
        let forms = [found.join(part), found.join(composed(&text)), found.join(text.nfd().collect::<String>())];
        match forms.into_iter().find(|form| text.is_ascii() || form.exists()) {
            Some(form) => found = form,
            None => return path,
        }
    }
    found
}

/// The real path of a regular file inside the root.
pub fn confine(path: &Path, typed: &str, root: &Path) -> Result<PathBuf> {
    let real = path.canonicalize().map_err(|error| unreadable(typed, &error))?;
    if !real.starts_with(root) {
        return Err(Diagnostic::mistake(format!("`{typed}` leads outside the project's root through a symbolic link"))
            .hint("copy the file into the project"));
    }
    match real.is_file() {
        true => Ok(real),
        false if real.is_dir() => Err(Diagnostic::mistake(format!("`{typed}` is a folder, not a file"))),
        false => Err(Diagnostic::mistake(format!("`{typed}` is not a regular file"))),
    }
}

/// Refuses a name that starts with a dot: such files hold secrets, which a report could publish.
pub fn refuse_hidden(path: &Path, typed: &str, from: &Path) -> Result<()> {
    match relative(path, from).split('/').any(|part| part.starts_with('.') && part != "..") {
        true => Err(Diagnostic::mistake(format!("`{typed}` is a hidden file, which a report may not read"))
            .hint("copy it to a name and a folder that do not start with a dot")),
        false => Ok(()),
    }
}

fn outside(typed: &str) -> Diagnostic {
    Diagnostic::mistake(format!("`{typed}` is outside the project's root")).hint(format!(
        "the root is the nearest folder with a `{SETTINGS_FILE}`, else the report's own: \
         move the file inside it, or put an empty `{SETTINGS_FILE}` in a folder that holds both"
    ))
}

pub fn read(path: &Path, typed: &str) -> Result<Vec<u8>> {
    let too_large = || Diagnostic::mistake(format!("`{typed}` is larger than the limit of {} MiB", LARGEST_FILE >> 20));
    let size = fs::metadata(path).map_or(0, |entry| entry.len());
    if size > LARGEST_FILE {
        return Err(too_large());
    }
    let mut bytes = Vec::with_capacity(size as usize + 1);
    fs::File::open(path)
        .and_then(|file| file.take(LARGEST_FILE + 1).read_to_end(&mut bytes))
        .map_err(|error| unreadable(typed, &error))?;
    if bytes.len() as u64 > LARGEST_FILE { Err(too_large()) } else { Ok(bytes) }
}

pub fn unreadable(typed: &str, error: &io::Error) -> Diagnostic {
    Diagnostic::mistake(match error.kind() {
        io::ErrorKind::NotFound => format!("cannot find `{typed}`"),
        kind => format!("cannot read `{typed}`: {kind}"),
    })
}

/// If `path` is missing, hints at a neighbour of much the same name, but at none outside `root`.
pub fn suggest(error: Diagnostic, path: &Path, typed: &str, root: Option<&Path>) -> Diagnostic {
    let folder = folder_of(path).canonicalize().ok().filter(|folder| root.is_none_or(|root| folder.starts_with(root)));
    let entries = folder.filter(|_| !path.exists()).and_then(|folder| fs::read_dir(folder).ok()).into_iter().flatten();
    let names: Vec<String> =
        entries.flatten().take(1000).filter_map(|entry| entry.file_name().into_string().ok()).collect();
    let wanted = path.file_name().unwrap_or_default().to_string_lossy();
    match nearest(&wanted, &names.iter().map(String::as_str).collect::<Vec<_>>()) {
        Some(name) if name == wanted => error.hint("it is a symbolic link that leads nowhere"),
        Some(name) => error.hint(format!("did you mean `{}{name}`?", typed.strip_suffix(&*wanted).unwrap_or(""))),
        None if root.is_some() && !path.exists() => error.hint("paths are relative to the report"),
        None => error,
    }
}

/// The way from `base` to `path`, with `/` between folders. Both are absolute.
pub fn relative(path: &Path, base: &Path) -> String {
    composed(&relative_as_saved(path, base))
}

pub fn relative_as_saved(path: &Path, base: &Path) -> String {
    let shared = path.components().zip(base.components()).take_while(|(left, right)| left == right).count();
    let up = base.components().skip(shared).map(|_| "..".to_string());
    let down = path.components().skip(shared).map(|part| part.as_os_str().to_string_lossy().into());
    up.chain(down).collect::<Vec<_>>().join("/")
}
