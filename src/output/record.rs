//! The record of the files that foldout wrote in a folder.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Component, Path};

use xxhash_rust::xxh3::xxh3_128;

/// While a file is being replaced, added or removed, this stands between its fingerprints before and after.
const BECOMES: &str = " -> ";

/// The fingerprint of each file, by its path in the folder.
#[derive(Clone, PartialEq)]
pub struct Record(pub BTreeMap<String, String>);

impl Record {
    /// Empty if it is missing or damaged.
    pub fn read(path: &Path) -> Self {
        let text = path.is_file().then(|| fs::read(path).ok()).flatten().unwrap_or_default();
        let mut prints: BTreeMap<String, String> = serde_json::from_slice(&text).unwrap_or_default();
        prints.retain(|name, _| Path::new(name).components().all(|part| matches!(part, Component::Normal(_))));
        Self(prints)
    }

    pub fn to_text(&self) -> String {
        serde_json::to_string_pretty(&self.0).unwrap_or_default() + "\n"
    }

    /// Whether the file at `path` is as foldout wrote it under this name.
    pub fn vouches_for(&self, name: &str, path: &Path) -> bool {
        let Some(prints) = self.0.get(name).filter(|_| path.is_file()) else { return false };
        let found = fs::read(path).map(|content| fingerprint(&content));
        found.is_ok_and(|found| prints.split(BECOMES).any(|print| print == found))
    }

    /// The record for the time in which the named files pass to their state in `next`.
    pub fn passing_to<'a>(&self, next: &Self, names: impl Iterator<Item = &'a String>) -> Self {
        let mut passing = self.clone();
        for name in names {
            let prints = [self, next].map(|record| record.0.get(name).map_or("", String::as_str));
            passing.0.insert(name.clone(), prints.join(BECOMES));
        }
        passing
    }

    pub fn is_unfinished(&self) -> bool {
        self.0.values().any(|prints| prints.contains(BECOMES))
    }
}

pub fn fingerprint(content: &[u8]) -> String {
    format!("{:032x}", xxh3_128(content))
}
