//! What the builder and the server share.

use std::collections::BTreeMap;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, SystemTime};

use serde::Serialize;
use serde_json::{Value as Json, json};

use crate::site::Site;

/// For each report, the values that its controls were set to.
pub type Tuning = BTreeMap<String, BTreeMap<String, String>>;

/// A parameter as the report and the command line give it.
#[derive(Serialize)]
pub struct Control {
    pub name: String,
    pub text: String,
    /// `None` for a date, which has no slider.
    pub value: Option<f64>,
    pub is_overridden: bool,
}

/// Where a failed build has `None`, the preview keeps what the last build gave.
#[derive(Default)]
pub struct BuildOutcome {
    pub site: Option<Site>,
    pub errors: String,
    pub controls: Option<BTreeMap<String, Vec<Control>>>,
}

#[derive(Default)]
pub struct Preview {
    state: Mutex<PreviewState>,
    changed: Condvar,
}

#[derive(Default)]
struct PreviewState {
    /// Counts the builds.
    build: u64,
    /// Tells apart the sites built from different files, also from one start of the server to the next.
    edition: u128,
    is_edited: bool,
    site: Option<Arc<Site>>,
    errors: String,
    controls: BTreeMap<String, Vec<Control>>,
    /// As last asked for, and as last built.
    wanted: Tuning,
    built: Tuning,
}

impl Preview {
    fn state(&self) -> MutexGuard<'_, PreviewState> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Waits while the condition holds, but no longer than this.
    fn wait_while(&self, patience: Duration, holds: impl Fn(&PreviewState) -> bool) -> MutexGuard<'_, PreviewState> {
        let waited = self.changed.wait_timeout_while(self.state(), patience, |state| holds(state));
        waited.unwrap_or_else(PoisonError::into_inner).0
    }

    pub fn publish(&self, build: BuildOutcome, tuning: Tuning, is_edit: bool) {
        let mut state = self.state();
        state.build += 1;
        state.is_edited |= is_edit;
        if let Some(site) = build.site {
            state.site = Some(Arc::new(site));
            if std::mem::take(&mut state.is_edited) {
                state.edition = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_micros();
            }
        }
        if let Some(controls) = build.controls {
            state.controls = controls;
        }
        (state.errors, state.built) = (build.errors, tuning);
        self.changed.notify_all();
    }

    pub fn tuning(&self) -> Tuning {
        self.state().wanted.clone()
    }

    /// Says whether there is such a report.
    pub fn tune(&self, report: &str, values: BTreeMap<String, String>) -> bool {
        let mut state = self.state();
        let is_known = state.controls.contains_key(report);
        if values.is_empty() {
            state.wanted.remove(report);
        } else if is_known {
            state.wanted.insert(report.into(), values);
        }
        self.changed.notify_all();
        is_known
    }

    /// Says whether the controls have moved since the last build.
    pub fn wait_for_tuning(&self, patience: Duration) -> bool {
        let state = self.wait_while(patience, |state| state.wanted == state.built);
        state.wanted != state.built
    }

    /// The latest site that built, and the status of a report in it. Waits while the latest build
    /// is still the one numbered `seen`.
    pub fn look(&self, report: &str, seen: u64, patience: Duration) -> (Option<Arc<Site>>, Json) {
        let state = self.wait_while(patience, |state| state.build == seen);
        let status = json!({
            "build": state.build,
            "edition": state.edition.to_string(),
            "errors": state.errors,
            "report": report,
            "controls": state.controls.get(report).map_or(&[][..], Vec::as_slice),
            "values": state.built.get(report).cloned().unwrap_or_default(),
        });
        (state.site.clone(), status)
    }
}
