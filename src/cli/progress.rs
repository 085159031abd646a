//! A progress bar, for work that takes long enough to need one.

use std::collections::{BTreeMap, BTreeSet};
use std::io::IsTerminal;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, PoisonError};
use std::thread;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::console::one_line;
use crate::evaluate::Progress;

const DELAY: Duration = Duration::from_millis(300);
const TICK: Duration = Duration::from_millis(100);

/// For each report, the directives that the cache did not hold.
pub type CacheMisses = BTreeMap<String, BTreeSet<String>>;

/// Runs the work, and notes what it computes.
pub fn watch<T>(is_quiet: bool, computed: &mut CacheMisses, work: impl FnOnce(&(dyn Fn(Progress) + Sync)) -> T) -> T {
    let bar = (!is_quiet && std::io::stderr().is_terminal())
        .then(|| ProgressBar::with_draw_target(Some(0), ProgressDrawTarget::hidden()));
    let computed = Mutex::new(computed);
    let listen = |progress: Progress| match (progress, &bar) {
        (Progress::Computing { report, directive }, _) => {
            bar.iter().for_each(|bar| bar.set_message(one_line(&format!("{directive} in {report}"))));
            let mut computed = computed.lock().unwrap_or_else(PoisonError::into_inner);
            computed.entry(report.into()).or_default().insert(directive.into());
        }
        (Progress::Planned(count), Some(bar)) => bar.inc_length(count as u64),
        (Progress::Finished, Some(bar)) => bar.inc(1),
        (_, None) => {}
    };
    thread::scope(|scope| {
        let (_running, ended) = mpsc::channel::<()>();
        if let Some(bar) = &bar {
            let _ = thread::Builder::new().spawn_scoped(scope, move || draw(bar, &ended));
        }
        work(&listen)
    })
}

fn draw(bar: &ProgressBar, ended: &mpsc::Receiver<()>) {
    let goes_on = |wait| ended.recv_timeout(wait) == Err(RecvTimeoutError::Timeout);
    if !goes_on(DELAY) {
        return;
    }
    if let Ok(style) = ProgressStyle::with_template("{spinner} [{bar:24}] {pos}/{len} {wide_msg}") {
        bar.set_style(style.progress_chars("=> "));
    }
    bar.set_draw_target(ProgressDrawTarget::stderr());
    bar.tick();
    while goes_on(TICK) {
        bar.tick();
    }
    bar.finish_and_clear();
}
