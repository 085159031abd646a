//! The only writer of a site or an export. A record in the folder lists the files that foldout wrote there;
//! no other file is replaced or removed.
//!
//! Changed files are first written in full to a draft folder, then renamed into place with the
//! pages last. So whenever a build stops, every file is whole.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io;
use std::path::{Component, Path, PathBuf};

use xxhash_rust::xxh3::xxh3_128;

use crate::diagnostic::{Diagnostic, Result};
use crate::source::project::{EXPORT_RECORD, SITE_RECORD};

const DRAFTS: &str = ".foldout-drafts";

/// The fingerprint of each file, by its path in the folder.
type Manifest = BTreeMap<String, String>;

/// By path, with `/` between folders.
pub type Files = BTreeMap<String, Cow<'static, [u8]>>;

pub struct Folder {
    pub path: PathBuf,
    /// The name of the record.
    record: &'static str,
    /// Whether a file that was edited since foldout wrote it counts as the user's.
    keeps_edits: bool,
    /// Only the stale files whose paths start so are removed.
    scope: String,
}

impl Folder {
    pub fn of_site(path: &Path) -> Self {
        Self { path: path.components().collect(), record: SITE_RECORD, keeps_edits: false, scope: String::new() }
    }

    /// Authors edit an article, and their manuscripts read what other reports left outside `scope`.
    pub fn of_export(path: &Path, scope: String) -> Self {
        Self { record: EXPORT_RECORD, keeps_edits: true, scope, ..Self::of_site(path) }
    }

    /// Makes the folder hold the files. `inputs` are the files and folders that they were made from.
    pub fn write(&self, files: &Files, inputs: &[PathBuf]) -> Result<()> {
        let folder = &self.path;
        refuse_overlap(folder, inputs)?;
        fs::create_dir_all(folder).map_err(cannot_write(folder))?;
        // Two builds into one folder take turns, where the system can lock a folder.
        let _turn = File::open(folder).inspect(|handle| _ = handle.lock());

        for own in [self.record, DRAFTS] {
            refuse_links(folder, own)?;
        }
        let earlier = self.read_record();
        let (mut changed, mut current) = (Vec::new(), earlier.clone());
        current.retain(|name, _| !name.starts_with(&self.scope));
        for (name, content) in files {
            let is_changed = self.needs_writing(name, content, &earlier)?;
            changed.extend(is_changed.then_some((name, content)));
            // A file that foldout did not write is never recorded as its own, even if the content matches.
            if is_changed || earlier.contains_key(name) {
                current.insert(name.clone(), fingerprint(content));
            }
        }
        changed.sort_by_key(|(name, _)| name.ends_with(".html"));
        let drafts = folder.join(DRAFTS);
        let _ = fs::remove_dir_all(&drafts);
        if changed.is_empty() && current == earlier {
            return Ok(());
        }

        let publish = || {
            fs::create_dir(&drafts).map_err(cannot_write(folder))?;
            for (index, (name, content)) in changed.iter().enumerate() {
                let path = folder.join(name);
                fs::write(drafts.join(index.to_string()), content).map_err(cannot_write(&path))?;
                fs::create_dir_all(path.parent().unwrap_or(folder)).map_err(cannot_write(&path))?;
            }
            // Recorded before they appear, so that the next build owns whatever this one leaves.
            self.write_record(&current.clone().into_iter().chain(earlier.clone()).collect())?;
            for (index, (name, _)) in changed.iter().enumerate() {
                let path = folder.join(name);
                fs::rename(drafts.join(index.to_string()), &path).map_err(cannot_write(&path))?;
            }
            for (name, print) in earlier.iter().filter(|(name, _)| !current.contains_key(*name)) {
                remove_if_unchanged(folder, name, print);
            }
            self.write_record(&current)
        };
        let outcome = publish();
        let _ = fs::remove_dir_all(&drafts);
        outcome
    }

    fn needs_writing(&self, name: &str, content: &[u8], earlier: &Manifest) -> Result<bool> {
        refuse_links(&self.path, name)?;
        let path = self.path.join(name);
        let Ok(found) = path.symlink_metadata() else { return Ok(true) };
        let is_comparable = found.is_file() && found.len() == content.len() as u64;
        let is_marker = found.is_file() && content.is_empty() && !earlier.contains_key(name);
        if is_marker || is_comparable && fs::read(&path).is_ok_and(|old| old == content) {
            return Ok(false);
        }
        if let Some(print) = earlier.get(name).filter(|_| found.is_file()) {
            if self.keeps_edits && !has_fingerprint(&path, print) {
                let message = format!("`{}` was edited since foldout wrote it, so nothing was written", path.display());
                return Err(Diagnostic::mistake(message).hint("rename it to keep the edits, or remove it"));
            }
            return Ok(true);
        }
        Err(Diagnostic::mistake(format!("`{}` is in the way, and foldout did not write it", path.display()))
            .hint(format!("move it, or choose another folder with `-o`; foldout knows its files by `{}`", self.record)))
    }

    fn read_record(&self) -> Manifest {
        let path = self.path.join(self.record);
        let text = path.is_file().then(|| fs::read(&path).ok()).flatten().unwrap_or_default();
        let mut record: Manifest = serde_json::from_slice(&text).unwrap_or_default();
        record.retain(|name, _| Path::new(name).components().all(|part| matches!(part, Component::Normal(_))));
        record
    }

    fn write_record(&self, record: &Manifest) -> Result<()> {
        let (draft, path) = (self.path.join(DRAFTS).join(self.record), self.path.join(self.record));
        let text = serde_json::to_string_pretty(record).unwrap_or_default() + "\n";
        fs::write(&draft, text).and_then(|()| fs::rename(&draft, &path)).map_err(cannot_write(&path))
    }
}

fn refuse_overlap(folder: &Path, inputs: &[PathBuf]) -> Result<()> {
    // A project could ship its `site` as a link to anywhere; an absolute path was typed on purpose.
    if folder.is_relative() && folder.is_symlink() {
        return Err(Diagnostic::mistake(format!("the output folder `{}` is a symbolic link", folder.display()))
            .hint("to write where it points, give that folder to `-o`"));
    }
    let Some(real) = resolved(folder) else { return Ok(()) };
    match inputs.iter().any(|input| input.canonicalize().is_ok_and(|input| input.starts_with(&real))) {
        true => Err(Diagnostic::mistake(format!("the output folder `{}` overlaps the sources", folder.display()))
            .hint("give `-o` a folder that holds no report and no file that a report reads")),
        false => Ok(()),
    }
}

/// Where a path leads once its missing folders are made: `new/..` is the current folder.
fn resolved(path: &Path) -> Option<PathBuf> {
    let mut real = PathBuf::new();
    for part in std::path::absolute(path).ok()?.components() {
        match part {
            Component::ParentDir => _ = real.pop(),
            _ => real.push(part),
        }
        real = real.canonicalize().unwrap_or(real);
    }
    Some(real)
}

fn refuse_links(folder: &Path, name: &str) -> Result<()> {
    let steps = Path::new(name).ancestors().filter(|step| !step.as_os_str().is_empty());
    match steps.map(|step| folder.join(step)).find(|path| path.is_symlink()) {
        Some(link) => Err(Diagnostic::mistake(format!("`{}` is a symbolic link", link.display()))
            .hint("foldout does not write through links: remove it, or choose another folder with `-o`")),
        None => Ok(()),
    }
}

/// Removes a stale file, unless it was edited since foldout wrote it.
fn remove_if_unchanged(folder: &Path, name: &str, print: &str) {
    let path = folder.join(name);
    let is_plain_file = refuse_links(folder, name).is_ok() && path.is_file();
    if is_plain_file && has_fingerprint(&path, print) && fs::remove_file(&path).is_ok() {
        for parent in path.ancestors().skip(1).take_while(|parent| *parent != folder) {
            // This fails on a folder that still holds anything.
            let _ = fs::remove_dir(parent);
        }
    }
}

fn has_fingerprint(path: &Path, print: &str) -> bool {
    fs::read(path).is_ok_and(|content| fingerprint(&content) == print)
}

fn fingerprint(content: &[u8]) -> String {
    format!("{:032x}", xxh3_128(content))
}

fn cannot_write(path: &Path) -> impl Fn(io::Error) -> Diagnostic {
    move |error| {
        Diagnostic::mistake(format!("cannot write `{}`: {error}", path.display()))
            .hint("check the folder's permissions and free space, or choose another with `-o`")
    }
}
