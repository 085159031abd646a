//! What each panel of a portrait shows: the model as it is, or at values along a diagram.

use crate::analysis::portrait::{Loop, Scene};
use crate::diagnostic::{Diagnostic, Result};
use crate::directive::{Context, Options};
use crate::expr::Term;
use crate::model::Model;

pub struct Subject {
    pub model: Model,
    pub title: Option<String>,
    pub short_title: Option<String>,
    /// Its parameter value, for messages.
    pub place: Option<String>,
    /// Its cycles, if a diagram knows them.
    pub loops: Option<Vec<Loop>>,
    pub lacks_cycles: bool,
}

impl Subject {
    pub fn scene(&self, axes: &[Term]) -> Result<Scene> {
        let mut scene = Scene::new(&self.model, axes)?;
        let reduced = |orbit: &Loop| Loop {
            states: orbit.states.iter().map(|state| scene.reduce(&self.model, state)).collect(),
            ..*orbit
        };
        scene.loops = self.loops.iter().flatten().map(reduced).collect();
        Ok(scene)
    }
}

/// The model in whose names the axes are written, and at least one subject.
pub fn read(options: &Options, context: &dyn Context) -> Result<(Model, Vec<Subject>)> {
    if let Some((key, _)) = options.entries.iter().find(|(key, _)| ["of", "at", "rows"].contains(&key.text.as_str())) {
        return Err(Diagnostic::mistake(format!("`{}` needs `of`", key.text)).at(key.span));
    }
    let model = context.model(options, &[])?;
    Ok((
        model.clone(),
        vec![Subject { model, title: None, short_title: None, place: None, loops: None, lacks_cycles: false }],
    ))
}
