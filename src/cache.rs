//! A store of bytes by key on disk. Damage or a read-only folder only ever causes a miss.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use serde::Serialize;
use serde::de::DeserializeOwned;
use xxhash_rust::xxh3::xxh3_128;

/// Identifies an entry: a hash of everything that its content depends on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
pub struct Key(u128);

impl Key {
    pub fn of(inputs: &impl Serialize) -> Self {
        Self(xxh3_128(&postcard::to_stdvec(inputs).unwrap_or_default()))
    }
}

#[derive(Clone, Debug, Default)]
pub struct Cache {
    folder: Option<PathBuf>,
    /// Mixed into every entry's name, so that entries serve only the executable and the folder
    /// that wrote them: a cache shipped with a stranger's report cannot supply its verdicts.
    salt: Vec<u8>,
}

impl Cache {
    /// A cache that keeps nothing.
    pub fn disabled() -> Self {
        Self::default()
    }

    /// The cache of the project with this root.
    pub fn under(root: &Path) -> Self {
        let folder = root.join(".foldout");
        let executable = std::env::current_exe().and_then(fs::metadata).ok();
        let build = executable.map(|file| (file.len(), file.modified().ok()));
        if build.is_none() || folder.is_symlink() {
            return Self::disabled();
        }
        let salt = format!("{} {build:?} {root:?}", env!("CARGO_PKG_VERSION")).into_bytes();
        Self { folder: Some(folder), salt }
    }

    pub fn is_enabled(&self) -> bool {
        self.folder.is_some()
    }

    fn path(&self, key: Key) -> Option<PathBuf> {
        Some(self.folder.as_ref()?.join(format!("{:032x}", Key::of(&(&self.salt, key)).0)))
    }

    pub fn load<T: DeserializeOwned>(&self, key: Key) -> Option<T> {
        let path = self.path(key).filter(|path| path.symlink_metadata().is_ok_and(|entry| entry.is_file()))?;
        let bytes = fs::read(path).ok()?;
        let (sum, content) = bytes.split_first_chunk::<16>()?;
        (*sum == checksum(key, content)).then(|| postcard::from_bytes(content).ok())?
    }

    pub fn store<T: Serialize>(&self, key: Key, entry: &T) {
        let (Some(folder), Some(path)) = (&self.folder, self.path(key)) else { return };
        let Ok(content) = postcard::to_stdvec(entry) else { return };
        if fs::create_dir(folder).is_ok() {
            let _ = fs::write(folder.join(".gitignore"), "*\n");
        }
        // Written aside and renamed, so that a reader never sees half an entry.
        static WRITES: AtomicU64 = AtomicU64::new(0);
        let draft = path.with_extension(format!("{}-{}", std::process::id(), WRITES.fetch_add(1, Ordering::Relaxed)));
        let bytes = [&checksum(key, &content)[..], &content].concat();
        if fs::write(&draft, bytes).and_then(|()| fs::rename(&draft, &path)).is_err() {
            let _ = fs::remove_file(draft);
        }
    }
}

fn checksum(key: Key, content: &[u8]) -> [u8; 16] {
    (xxh3_128(content) ^ key.0).to_le_bytes()
}
