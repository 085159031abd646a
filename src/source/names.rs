//! File names that every disk tells apart. Those of macOS and Windows ignore case, and the former Unicode's forms too.

use std::collections::{BTreeMap, BTreeSet};

use unicode_normalization::UnicodeNormalization;

/// Disks allow 255 bytes, and a name may yet gain a number and endings.
const LONGEST_STEM: usize = 200;

pub fn composed(name: &str) -> String {
    name.nfc().collect()
}

/// Equal for names that some disk takes for one.
pub fn folded(name: &str) -> String {
    name.to_lowercase().to_uppercase().nfd().collect()
}

/// The names given out so far.
#[derive(Default)]
pub struct FileNames(BTreeSet<String>);

impl FileNames {
    /// The stem, with `-2`, `-3`, … if it is taken.
    pub fn claim(&mut self, stem: &str) -> String {
        self.claim_with_ending(&stem[..stem.floor_char_boundary(LONGEST_STEM)], "")
    }

    fn claim_with_ending(&mut self, stem: &str, ending: &str) -> String {
        let (mut name, mut count) = (format!("{stem}{ending}"), 1);
        while !self.0.insert(folded(&name)) {
            count += 1;
            name = format!("{stem}-{count}{ending}");
        }
        composed(&name)
    }
}

/// A name of its own for each path. Only twins change, and of `a` and `A` the first stays.
pub fn told_apart<'a>(paths: impl Iterator<Item = &'a str>) -> BTreeMap<String, String> {
    let mut taken = FileNames::default();
    let (kept, twins): (Vec<_>, Vec<_>) =
        BTreeSet::from_iter(paths).into_iter().rev().partition(|path| taken.0.insert(folded(path)));
    let mut renamed = |path: &str| {
        let dot = path.rfind('.').filter(|dot| !path[*dot..].contains('/'));
        let (stem, ending) = path.split_at(dot.unwrap_or(path.len()));
        taken.claim_with_ending(stem, ending)
    };
    let kept = kept.into_iter().map(|path| (path.into(), composed(path)));
    kept.chain(twins.into_iter().map(|path| (path.into(), renamed(path)))).collect()
}

/// By Microsoft's rules for naming files: devices, whatever their ending; some signs; a final dot or space.
pub fn is_refused_by_windows(path: &str) -> bool {
    let is_device = |stem: &str| match stem.strip_prefix("COM").or(stem.strip_prefix("LPT")) {
        Some(number) => number.chars().count() == 1 && "123456789¹²³".contains(number),
        None => ["CON", "PRN", "AUX", "NUL"].contains(&stem),
    };
    path.split('/').any(|name| {
        name.contains(|c| c < ' ' || "<>:\"\\|?*".contains(c))
            || name.ends_with(['.', ' '])
            || is_device(&name.split('.').next().unwrap_or_default().trim_end().to_ascii_uppercase())
    })
}
