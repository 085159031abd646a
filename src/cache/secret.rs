//! The user's secret, which is kept outside the project, so that whoever wrote a report cannot know it.

use std::hash::{BuildHasher, RandomState};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, process};

const LENGTH: usize = 32;

/// The secret from the first place that can hold one: the user's cache folder, or else the temporary one.
pub fn outside(root: &Path) -> Option<Vec<u8>> {
    let named = ["XDG_CACHE_HOME", "LOCALAPPDATA"].into_iter().filter_map(env::var_os).map(PathBuf::from);
    let folders = named.chain(env::home_dir().map(|home| home.join(".cache")));
    let temporary = env::temp_dir().join(format!("foldout-{}.secret", env::var("USER").unwrap_or_default()));
    let mut paths = folders.map(|folder| folder.join("foldout/secret")).chain([temporary]);
    let root = root.canonicalize().ok()?;
    let is_outside = |path: &Path| {
        let existing = path.ancestors().find_map(|part| part.canonicalize().ok());
        path.is_absolute() && existing.is_some_and(|existing| !existing.starts_with(&root))
    };
    paths.find_map(|path| is_outside(&path).then(|| read(&path).or_else(|| create(&path)))?)
}

/// With the file's time of birth, since a container's image may give everyone a copy of the same file.
fn read(path: &Path) -> Option<Vec<u8>> {
    let facts = path.symlink_metadata().ok().filter(|facts| facts.is_file() && facts.len() == LENGTH as u64)?;
    #[cfg(unix)]
    if std::os::unix::fs::PermissionsExt::mode(&facts.permissions()) & 0o077 != 0 {
        return None;
    }
    Some([fs::read(path).ok()?, format!("{:?}", facts.created().ok()).into_bytes()].concat())
}

fn create(path: &Path) -> Option<Vec<u8>> {
    // The standard library keys its hashes with the system's randomness.
    let random = RandomState::new();
    let secret: Vec<u8> = (0..LENGTH).map(|index| random.hash_one(index) as u8).collect();
    let draft = path.with_extension(process::id().to_string());
    let mut options = fs::OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    fs::create_dir_all(path.parent()?).ok()?;
    let mut file = options.write(true).create_new(true).open(&draft).ok()?;
    // Unlike renaming, linking fails if another process came first, whose secret then serves both.
    let _ = file.write_all(&secret).and_then(|()| fs::hard_link(&draft, path));
    let _ = fs::remove_file(draft);
    read(path)
}
