//! A store of bytes by key. Damage or a read-only folder only ever causes a miss.

mod secret;

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use rustc_hash::FxHashMap;
use serde::Serialize;
use serde::de::DeserializeOwned;
use sha2::{Digest, Sha256};
use xxhash_rust::xxh3::xxh3_128;

/// Past this size the oldest entries go: each position of a slider adds some.
const MOST_BYTES: u64 = 256 << 20;
const WRITES_BETWEEN_SWEEPS: u64 = 512;

/// Identifies an entry: a hash of everything that its content depends on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
pub struct Key(u128);

impl Key {
    pub fn of(inputs: &impl Serialize) -> Self {
        Self(xxh3_128(&postcard::to_stdvec(inputs).unwrap_or_default()))
    }

    pub fn short(self) -> u64 {
        self.0 as u64
    }
}

pub enum Cache {
    Disabled,
    /// For one run, which can then share results among the variants of a page.
    Memory(Mutex<FxHashMap<Key, Vec<u8>>>),
    Disk(Store),
}

pub struct Store {
    folder: PathBuf,
    /// Made of the user's secret, the executable and the folder. It names and seals every entry, so
    /// that a cache shipped with a stranger's report, or edited, cannot supply a verdict.
    signing_key: [u8; 32],
}

impl Cache {
    /// The cache of the project with this root.
    pub fn under(root: &Path) -> Self {
        Store::under(root).map_or(Self::Disabled, Self::Disk)
    }

    pub fn is_enabled(&self) -> bool {
        !matches!(self, Self::Disabled)
    }

    pub fn load<T: DeserializeOwned>(&self, key: Key) -> Option<T> {
        let content = match self {
            Self::Disabled => return None,
            Self::Memory(entries) => entries.lock().ok()?.get(&key)?.clone(),
            Self::Disk(store) => store.read(key)?,
        };
        postcard::from_bytes(&content).ok()
    }

    pub fn store<T: Serialize>(&self, key: Key, entry: &T) {
        match (self, self.is_enabled().then(|| postcard::to_stdvec(entry))) {
            (Self::Memory(entries), Some(Ok(content))) => _ = entries.lock().map(|mut all| all.insert(key, content)),
            (Self::Disk(store), Some(Ok(content))) => store.write(key, content),
            _ => {}
        }
    }
}

impl Store {
    fn under(root: &Path) -> Option<Self> {
        let folder = Some(root.join(".foldout")).filter(|folder| !folder.is_symlink())?;
        let executable = std::env::current_exe().and_then(fs::metadata).ok()?;
        let build = (env!("CARGO_PKG_VERSION"), executable.len(), executable.modified().ok());
        let hash = Sha256::new().chain_update(secret::outside(root)?).chain_update(format!("{build:?} {root:?}"));
        Some(Self { folder, signing_key: hash.finalize().into() })
    }

    /// A keyed SHA-256. Only half of it is given out, so it cannot be extended to a longer content.
    fn seal(&self, key: Key, content: &[u8]) -> u128 {
        let hash = Sha256::new().chain_update(self.signing_key).chain_update(key.0.to_le_bytes()).chain_update(content);
        hash.finalize().iter().take(16).fold(0, |seal, byte| seal << 8 | u128::from(*byte))
    }

    fn path(&self, key: Key) -> PathBuf {
        self.folder.join(format!("{:032x}", self.seal(key, &[])))
    }

    fn read(&self, key: Key) -> Option<Vec<u8>> {
        let path = Some(self.path(key)).filter(|path| path.symlink_metadata().is_ok_and(|entry| entry.is_file()))?;
        let mut content = fs::read(path).ok()?;
        let seal = content.split_off(content.len().checked_sub(16)?);
        (seal == self.seal(key, &content).to_le_bytes()).then_some(content)
    }

    fn write(&self, key: Key, mut content: Vec<u8>) {
        let (folder, path) = (&self.folder, self.path(key));
        if fs::create_dir(folder).is_ok() {
            let _ = fs::write(folder.join(".gitignore"), "*\n");
        }
        // Written aside and renamed, so that a reader never sees half an entry.
        static WRITES: AtomicU64 = AtomicU64::new(0);
        let count = WRITES.fetch_add(1, Ordering::Relaxed);
        if count.is_multiple_of(WRITES_BETWEEN_SWEEPS) {
            sweep(folder, MOST_BYTES);
        }
        let draft = path.with_extension(format!("{}-{count}", std::process::id()));
        content.extend(self.seal(key, &content).to_le_bytes());
        if fs::write(&draft, content).and_then(|()| fs::rename(&draft, &path)).is_err() {
            let _ = fs::remove_file(draft);
        }
    }
}

/// If the entries take more than `most_bytes`, keeps the newest that fit in half of it.
fn sweep(folder: &Path, most_bytes: u64) {
    let entry = |file: fs::DirEntry| {
        let is_ours = file.file_name().to_str()?.get(..32)?.bytes().all(|byte| byte.is_ascii_hexdigit());
        let facts = file.metadata().ok().filter(|facts| is_ours && facts.is_file())?;
        Some((facts.modified().ok()?, facts.len().next_multiple_of(4096), file.path()))
    };
    let mut entries: Vec<_> = fs::read_dir(folder).into_iter().flatten().flatten().filter_map(entry).collect();
    let mut total: u64 = entries.iter().map(|(_, size, _)| size).sum();
    if total <= most_bytes {
        return;
    }
    entries.sort_unstable();
    for (_, size, path) in entries {
        if total > most_bytes / 2 && fs::remove_file(path).is_ok() {
            total -= size;
        }
    }
}

#[cfg(test)]
mod tests {
    use std::time::{Duration, UNIX_EPOCH};

    use super::*;

    #[test]
    fn a_sweep_removes_the_oldest_entries_and_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let names: Vec<String> = ["notes.txt".into()].into_iter().chain((1..=5).map(|n| format!("{n:032x}"))).collect();
        for (age, name) in (0..).zip(&names) {
            let file = fs::File::create(folder.path().join(name)).unwrap();
            file.set_len(4096).and_then(|()| file.set_modified(UNIX_EPOCH + Duration::from_secs(age))).unwrap();
        }
        let kept = || names.iter().map(|name| folder.path().join(name).exists()).collect::<Vec<_>>();
        sweep(folder.path(), 5 * 4096);
        assert_eq!(kept(), [true; 6]);
        sweep(folder.path(), 4 * 4096);
        assert_eq!(kept(), [true, false, false, false, true, true]);
    }
}
