//! The only writer of a site or an export. A record in the folder lists the files that foldout wrote there;
//! no other file is replaced or removed.
//!
//! Changed files are first written in full as drafts, then renamed into place. So whenever a build stops, every file
//! is whole, and the record says whether the folder is.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};
use std::{fs, io};

use super::record::{Record, fingerprint};
use super::turn::{DRAFTS, Turn};
use crate::diagnostic::{Diagnostic, Result};
use crate::sort::Sort;
use crate::source::names::folded;
use crate::source::project::{EXPORT_RECORD, SITE_RECORD, SITE_RESULTS};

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

    /// Whether a build has begun to change the folder and has not ended.
    pub fn is_unfinished(&self) -> bool {
        Record::read(&self.path.join(self.record)).is_unfinished()
    }

    /// Makes the folder hold the files. `inputs` are the files and folders that they were made from.
    pub fn write(&self, files: &Files, inputs: &[PathBuf]) -> Result<()> {
        let folder = &self.path;
        refuse_overlap(folder, inputs)?;
        fs::create_dir_all(folder).map_err(cannot_write(folder))?;
        for own in [self.record, DRAFTS] {
            refuse_links(folder, own)?;
        }
        let turn = Turn::take(folder).map_err(cannot_write(folder))?;
        let outcome = self.update(files, &turn.drafts);
        if turn.is_lost() {
            return Err(Diagnostic::mistake(format!("another run of foldout took over `{}`", folder.display()))
                .hint("run this one again, or give each a folder of its own with `-o`"));
        }
        outcome
    }

    fn update(&self, files: &Files, drafts: &Path) -> Result<()> {
        let record = self.path.join(self.record);
        let earlier = Record::read(&record);
        let is_stale = |name: &&String| name.starts_with(&self.scope) && !files.contains_key(*name);
        let stale: Vec<&String> = earlier.0.keys().filter(is_stale).collect();
        let stale_by_fold: BTreeMap<String, &String> = stale.iter().map(|name| (folded(name), *name)).collect();

        let (mut changed, mut current, mut twins) = (Vec::new(), earlier.clone(), Vec::new());
        current.0.retain(|name, _| !name.starts_with(&self.scope));
        for (name, content) in files {
            refuse_links(&self.path, name)?;
            // Where a disk ignores case, the stale `a.html` is in the place of the new `A.html`.
            let path = self.path.join(name);
            let twin = stale_by_fold.get(&folded(name)).copied().filter(|twin| earlier.vouches_for(twin, &path));
            twins.extend(twin);
            let is_changed = twin.is_some() || self.needs_writing(name, content, &earlier)?;
            changed.extend(is_changed.then_some(name));
            // A file that foldout did not write is never recorded as its own, even if the content matches.
            if is_changed || earlier.0.contains_key(name) {
                current.0.insert(name.clone(), fingerprint(content));
            }
        }
        if changed.is_empty() && current == earlier {
            return Ok(());
        }
        // A page comes after what it shows, and the results after all that they speak for.
        changed.order_by_key(|name| (*name == SITE_RESULTS, name.ends_with(".html")));

        let make_room = |path: &Path| fs::create_dir_all(path.parent().unwrap_or(&self.path));
        let write_record = |content: &Record| {
            let draft = drafts.join(self.record);
            fs::write(&draft, content.to_text())
                .and_then(|()| fs::rename(&draft, &record))
                .map_err(cannot_write(&record))
        };
        for (index, name) in changed.iter().enumerate() {
            let (draft, path) = (drafts.join(index.to_string()), self.path.join(name));
            fs::write(draft, &files[*name]).and_then(|()| make_room(&path)).map_err(cannot_write(&path))?;
        }
        // Recorded before they appear, so that the next build owns whatever this one leaves.
        write_record(&earlier.passing_to(&current, changed.iter().chain(&stale).copied()))?;
        twins.iter().try_for_each(|name| self.remove_if_unchanged(name, &earlier, drafts))?;
        for (index, name) in changed.iter().enumerate() {
            let (draft, path) = (drafts.join(index.to_string()), self.path.join(name));
            make_room(&path).and_then(|()| fs::rename(draft, &path)).map_err(cannot_write(&path))?;
        }
        for name in stale.iter().filter(|name| !twins.contains(name)) {
            self.remove_if_unchanged(name, &earlier, drafts)?;
        }
        write_record(&current)
    }

    fn needs_writing(&self, name: &str, content: &[u8], earlier: &Record) -> Result<bool> {
        let path = self.path.join(name);
        let Ok(found) = path.symlink_metadata() else { return Ok(true) };
        let is_comparable = found.is_file() && found.len() == content.len() as u64;
        let is_marker = found.is_file() && content.is_empty() && !earlier.0.contains_key(name);
        if is_marker || is_comparable && fs::read(&path).is_ok_and(|old| old == content) {
            return Ok(false);
        }
        if found.is_file() && earlier.0.contains_key(name) {
            if self.keeps_edits && !earlier.vouches_for(name, &path) {
                let message = format!("`{}` was edited since foldout wrote it, so nothing was written", path.display());
                return Err(Diagnostic::mistake(message).hint("rename it to keep the edits, or remove it"));
            }
            return Ok(true);
        }
        Err(Diagnostic::mistake(format!("`{}` is in the way, and foldout did not write it", path.display()))
            .hint(format!("move it, or choose another folder with `-o`; foldout knows its files by `{}`", self.record)))
    }

    /// Removes a stale file, unless it was edited since foldout wrote it.
    fn remove_if_unchanged(&self, name: &str, earlier: &Record, drafts: &Path) -> Result<()> {
        let path = self.path.join(name);
        if refuse_links(&self.path, name).is_err() {
            return Ok(());
        }
        if earlier.vouches_for(name, &path) {
            fs::rename(&path, drafts.join("stale")).map_err(cannot_write(&path))?;
        }
        for parent in path.ancestors().skip(1).take_while(|parent| *parent != self.path) {
            // This fails on a folder that still holds anything.
            let _ = fs::remove_dir(parent);
        }
        Ok(())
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

fn cannot_write(path: &Path) -> impl Fn(io::Error) -> Diagnostic {
    move |error| {
        Diagnostic::mistake(format!("cannot write `{}`: {error}", path.display()))
            .hint("check the folder's permissions and free space, or choose another with `-o`")
    }
}
