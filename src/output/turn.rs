//! One process's turn to write a folder.
//!
//! Not every disk has locks, so safety does not rest on them. A writer changes the folder only by renaming files out of
//! or into drafts of its own, and starts only when no other drafts exist. Removing another's drafts thus stops it.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};
use std::{process, thread};

/// It holds the drafts of the writer whose turn it is.
pub const DRAFTS: &str = ".foldout-drafts";
/// Without a lock, a writer whose drafts have not changed for so long is taken for dead.
const SILENCE: Duration = Duration::from_secs(2);
const POLL: Duration = Duration::from_millis(20);
const MOST_EVICTIONS: usize = 5;

pub struct Turn {
    pub drafts: PathBuf,
    _lock: Option<File>,
}

impl Turn {
    /// Waits for other writers, and clears away what a killed one left.
    pub fn take(folder: &Path) -> io::Result<Self> {
        let lock = File::open(folder).ok().filter(|handle| handle.lock().is_ok());
        let patience = if lock.is_some() { Duration::ZERO } else { SILENCE };
        let (all, now) = (folder.join(DRAFTS), SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default());
        let drafts = all.join(format!("{}-{}", process::id(), now.as_nanos()));
        let (mut seen, mut since, mut evictions) = (Vec::new(), Instant::now(), 0);
        loop {
            match fs::create_dir(&all) {
                Ok(()) if fs::create_dir(&drafts).is_ok() && changes(&all).len() == 1 => break,
                Ok(()) => _ = fs::remove_dir(&drafts),
                Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
                Err(error) => return Err(error),
            }
            let latest = changes(&all);
            if latest != seen {
                (seen, since) = (latest, Instant::now());
            }
            if since.elapsed() >= patience {
                let removal = fs::remove_dir_all(&all);
                (since, evictions) = (Instant::now(), evictions + 1);
                if evictions > MOST_EVICTIONS {
                    return Err(removal.err().unwrap_or(ErrorKind::ResourceBusy.into()));
                }
            }
            thread::sleep(POLL);
        }
        Ok(Self { drafts, _lock: lock })
    }

    pub fn is_lost(&self) -> bool {
        !self.drafts.exists()
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        if fs::remove_dir_all(&self.drafts).is_ok() {
            _ = self.drafts.parent().map(fs::remove_dir);
        }
    }
}

/// When each writer's drafts last changed.
fn changes(all: &Path) -> Vec<Option<SystemTime>> {
    let entries = fs::read_dir(all).into_iter().flatten().flatten();
    entries.map(|entry| fs::metadata(entry.path()).and_then(|drafts| drafts.modified()).ok()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_writer_without_a_lock_can_change_nothing_once_another_has_taken_over() {
        let folder = tempfile::tempdir().unwrap();
        let mut first = Turn::take(folder.path()).unwrap();
        first._lock = None;
        fs::write(first.drafts.join("page"), "old").unwrap();
        let second = Turn::take(folder.path()).unwrap();
        assert!(first.is_lost() && fs::rename(first.drafts.join("page"), folder.path().join("page")).is_err());
        drop(first);
        assert!(!second.is_lost());
        drop(second);
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
    }
}
