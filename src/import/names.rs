//! The names of an imported model, which keep their spelling unless foldout needs it.

use rustc_hash::FxHashSet;

use crate::expr;
use crate::model::TIME;

/// Beside the functions, these have a meaning that a model's own line must not hide.
const RESERVED: [&str; 8] = [TIME, "pi", "if", "and", "or", "not", "true", "false"];

pub fn is_reserved(name: &str) -> bool {
    RESERVED.contains(&name) || expr::is_builtin(name)
}

/// The names that have been given out.
#[derive(Clone, Debug, Default)]
pub struct Names(FxHashSet<String>);

impl Names {
    /// The wanted name, with as many trailing `_` as make it free.
    pub fn claim(&mut self, wanted: &str) -> String {
        let mut name = wanted.to_string();
        while is_reserved(&name) || !self.0.insert(name.clone()) {
            name.push('_');
        }
        name
    }
}
