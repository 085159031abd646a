//! The names of an imported model, which keep their spelling unless foldout needs it.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::expr;
use crate::model::TIME;

/// Beside the functions, these have a meaning that a model's own line must not hide.
const RESERVED: [&str; 8] = [TIME, "pi", "if", "and", "or", "not", "true", "false"];

pub fn is_reserved(name: &str) -> bool {
    RESERVED.contains(&name) || expr::is_builtin(name)
}

/// Whether it is a name in SBML and in XPPAUT, which is then one in foldout too.
pub fn is_identifier(text: &str) -> bool {
    text.is_ascii() && expr::name::is_name(text)
}

/// The names that have been given out.
#[derive(Clone, Debug, Default)]
pub struct Names(FxHashSet<String>);

impl Names {
    /// The wanted name, with as many trailing `_` as make it free.
    pub fn claim(&mut self, wanted: &str) -> String {
        let name = self.free_spelling(wanted);
        self.0.insert(name.clone());
        name
    }

    /// The same, but left free, as a function's argument can be.
    pub fn free_spelling(&self, wanted: &str) -> String {
        let mut name = wanted.to_string();
        while !self.is_free(&name) {
            name.push('_');
        }
        name
    }

    pub fn is_free(&self, name: &str) -> bool {
        !is_reserved(name) && !self.0.contains(name)
    }

    /// Claims all of these. The reserved ones come last, so that they take no other's spelling.
    pub fn claim_all<'a>(&mut self, wanted: impl IntoIterator<Item = &'a str>) -> FxHashMap<&'a str, String> {
        let (reserved, free): (Vec<&str>, Vec<&str>) = wanted.into_iter().partition(|name| is_reserved(name));
        let mut claimed = FxHashMap::default();
        for name in free.into_iter().chain(reserved) {
            claimed.entry(name).or_insert_with(|| self.claim(name));
        }
        claimed
    }

    /// A name for what the file has none for. A number sets it apart, as a trailing `_` means a reserved name.
    pub fn coin(&mut self, wanted: &str) -> String {
        let (mut name, mut number) = (wanted.to_string(), 1);
        while is_reserved(&name) || !self.0.insert(name.clone()) {
            number += 1;
            name = format!("{wanted}_{number}");
        }
        name
    }
}
