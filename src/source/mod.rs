//! The only reader of files: decodes them, hashes them and confines them to the project.

pub mod csv;
mod decimal;
mod decode;
mod file;
pub mod names;
pub mod parameters;
mod paths;
pub mod project;
mod render;
mod sheets;
pub mod yaml;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

pub use crate::span::{FileId, Snippet, Span};
pub use file::File;
pub use paths::{Stamp, stamp};

use crate::diagnostic::{Diagnostic, Result};
use crate::sort::Sort;
use file::Reach;

/// The most bytes that one run reads, over all its files.
const MOST_BYTES: usize = 256 << 20;
/// A suggestion lists a folder, so only the first missing files get one.
const MOST_SUGGESTIONS: usize = 200;

/// Every file of one run. Each is read once, so a run sees one version of it. Shared between threads.
#[derive(Debug, Default)]
pub struct Sources {
    /// The project's root, from which files are named.
    root: PathBuf,
    state: Mutex<LoadedFiles>,
    sheets: Mutex<sheets::SheetsRead>,
    misses: AtomicUsize,
}

#[derive(Debug, Default)]
struct LoadedFiles {
    files: Vec<Arc<File>>,
    known: BTreeMap<(PathBuf, Reach, Form), FileId>,
    bytes: usize,
    stamps: BTreeMap<PathBuf, Stamp>,
    warnings: Vec<Diagnostic>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Form {
    Text,
    Bytes,
}

impl Sources {
    pub fn new(root: &Path) -> Self {
        Self { root: root.to_path_buf(), ..Self::default() }
    }

    /// Reads a report, or the project's settings. Paths in it start from its folder.
    pub fn open(&self, path: &Path) -> Result<Arc<File>> {
        let typed = path.to_string_lossy();
        self.watch(path);
        let folder = paths::folder_of(path);
        let reach = paths::root_of(folder)
            .and_then(|root| Ok(Reach { root, folder: folder.canonicalize()? }))
            .map_err(|error| paths::unreadable(&typed, &error))?;
        let real = paths::confine(path, &typed, &reach.root)?;
        self.load(real, &typed, reach, Form::Text)
    }

    /// Reads a file that the person at the command line named, wherever it is.
    pub fn open_unconfined(&self, path: &Path) -> Result<Arc<File>> {
        self.watch(path);
        let typed = path.to_string_lossy();
        let real = path.canonicalize().unwrap_or_else(|_| path.to_path_buf());
        self.load(real, &typed, self.reach_of_root(), Form::Text)
            .map_err(|error| paths::suggest(error, path, &typed, None))
    }

    /// Gives a text from the command line a place, so that messages can point into it.
    pub fn argument(&self, name: &str, text: &str) -> Snippet {
        let mut state = self.state();
        let id = FileId(state.files.len() as u32);
        let file = File { id, shown: name.into(), text: text.into(), reach: self.reach_of_root(), ..File::default() };
        let whole = file.whole();
        state.files.push(Arc::new(file));
        whole
    }

    /// The text file at `path`, which is relative to the report that names it.
    pub fn text(&self, path: &Snippet) -> Result<Arc<File>> {
        self.named(path, Form::Text)
    }

    /// The file at `path`, not decoded.
    pub fn bytes(&self, path: &Snippet) -> Result<Arc<File>> {
        self.named(path, Form::Bytes)
    }

    pub fn file(&self, id: FileId) -> Arc<File> {
        self.state().files.get(id.0 as usize).cloned().unwrap_or_default()
    }

    /// The line of a span, counted from 1.
    pub fn line(&self, span: Span) -> usize {
        self.file(span.file).line(span.start)
    }

    /// The files read so far, each once, in the order of their names.
    pub fn files(&self) -> Vec<Arc<File>> {
        let mut files: Vec<_> = self.state().files.iter().filter(|file| file.path.is_some()).cloned().collect();
        files.order_by(|left, right| (&left.name, left.digest()).cmp(&(&right.name, right.digest())));
        files.dedup_by(|left, right| left.is(right));
        files
    }

    /// Every path that was tried, found or not, with its stamp from just before it was read.
    pub fn stamps(&self) -> BTreeMap<PathBuf, Stamp> {
        self.state().stamps.clone()
    }

    /// Warnings about encodings that had to be guessed, and about rows that may be lost.
    pub fn take_warnings(&self) -> Vec<Diagnostic> {
        std::mem::take(&mut self.state().warnings)
    }

    fn state(&self) -> MutexGuard<'_, LoadedFiles> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn reach_of_root(&self) -> Reach {
        Reach { root: self.root.clone(), folder: self.root.clone() }
    }

    fn watch(&self, path: &Path) {
        self.state().stamps.entry(path.to_path_buf()).or_insert_with(|| stamp(path));
    }

    fn named(&self, path: &Snippet, form: Form) -> Result<Arc<File>> {
        let (typed, origin) = (path.text.trim(), self.file(path.span.file));
        if typed.is_empty() {
            return Err(Diagnostic::mistake("the file's name is missing").at(path.span));
        }
        let Reach { root, folder } = &origin.reach;
        let find = |folder: &Path| {
            let path = paths::in_saved_form(paths::follow(folder, typed, root)?);
            self.watch(&path);
            let real = paths::confine(&path, typed, root).map_err(|error| {
                let is_early = self.misses.fetch_add(1, Ordering::Relaxed) < MOST_SUGGESTIONS;
                if is_early { paths::suggest(error, &path, typed, Some(root)) } else { error }
            })?;
            paths::refuse_hidden(&real, typed, &origin.reach.folder).map(|()| real)
        };
        // In an included file, a path that the report's folder lacks may start from the file's own.
        let own_folder = origin.path.as_deref().map_or(&**folder, paths::folder_of);
        find(folder)
            .or_else(|error| find(own_folder).map_err(|_| error))
            .and_then(|real| self.load(real, typed, origin.reach.clone(), form))
            .map_err(|error| error.at(path.span))
    }

    fn load(&self, path: PathBuf, typed: &str, reach: Reach, form: Form) -> Result<Arc<File>> {
        let key = (path, reach, form);
        let mut state = self.state();
        if let Some(id) = state.known.get(&key) {
            return Ok(state.files[id.0 as usize].clone());
        }
        let (path, reach, _) = key.clone();
        let bytes = paths::read(&path, typed)?;
        state.bytes += bytes.len();
        if state.bytes > MOST_BYTES {
            let limit = MOST_BYTES >> 20;
            return Err(Diagnostic::mistake(format!("the files read pass the limit of {limit} MiB in all")));
        }
        let id = FileId(state.files.len() as u32);
        let shown = match std::env::current_dir().and_then(|folder| folder.canonicalize()) {
            Ok(folder) if path.starts_with(&folder) || folder.starts_with(&self.root) => {
                paths::relative(&path, &folder)
            }
            _ => path.to_string_lossy().into(),
        };
        let base = if path.starts_with(&self.root) { &self.root } else { paths::folder_of(&path) };
        let saved_as = paths::relative_as_saved(&path, base);
        let name = names::composed(&saved_as);
        let mut text = String::new();
        if form == Form::Text {
            let decoded = decode::decode(&bytes, &shown)?;
            text = decoded.text;
            if let Some(encoding) = decoded.guess
                && let Some((at, c)) = text.char_indices().find(|(_, c)| !c.is_ascii())
            {
                let warning = Diagnostic::warning(format!("`{shown}` is not UTF-8, and was read as {encoding}"))
                    .hint("if this character is not the one you typed, save the file as UTF-8");
                state.warnings.push(warning.at(Span::new(id, at..at + c.len_utf8())));
            }
        }
        let file =
            Arc::new(File { id, name, saved_as, shown, bytes, text, reach, path: Some(path), ..File::default() });
        state.files.push(file.clone());
        state.known.insert(key, id);
        Ok(file)
    }
}
