//! Spreads independent jobs over threads.
//!
//! These are plain threads, not the rayon pool's: a job may wait for a result that another is
//! computing, and a pool thread that stole a job while inside such a computation could wait for itself.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use crate::sort::Sort;

/// Enough for the deepest chain of definitions that the limits allow.
const STACK_BYTES: usize = 32 << 20;

/// The results of `run(0)` to `run(count − 1)`, which are started in that order.
pub(super) fn spread<T: Send>(count: usize, threads: usize, run: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let next = AtomicUsize::new(0);
    let work = || {
        let indices =
            std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed)).take_while(|index| *index < count);
        indices.map(|index| (index, run(index))).collect::<Vec<_>>()
    };
    let mut results = thread::scope(|scope| {
        // A thread that cannot be started only leaves more for the others.
        let start = |_| thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work).ok();
        let others: Vec<_> = (1..threads.min(count)).filter_map(start).collect();
        let mut results = work();
        for other in others {
            results.extend(other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        results
    });
    results.order_by_key(|(index, _)| *index);
    results.into_iter().map(|(_, result)| result).collect()
}
