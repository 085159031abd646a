//! The same work at many places: on all threads, with results that do not depend on their number.
//!
//! The first pieces are done alone, so that what all of them need is computed once. The others are done in
//! runs of neighbours, each run as a task of its own that starts from where the first pieces left off.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::Progress;
use super::frame::{Frame, Task};
use super::threads::spread;
use super::trace::Trace;
use crate::diagnostic::Result;

/// Beyond this many pieces, what they compute is dropped after each instead of filling the memory and the cache.
const MOST_KEPT: usize = 256;
/// Of more pieces than this, two are done alone: it takes the second to find the parts that do not vary.
const FEW: usize = 8;
/// Fewer steps than this take less time than starting a thread.
const WORTH_THREADS: usize = 2_000;
/// Enough runs to keep all threads busy to the end.
const MOST_RUNS: usize = 512;

impl Frame<'_> {
    /// The results of `work` at each index below `count`, or the first error among them.
    pub(super) fn repeat<T: Send>(
        &self,
        count: usize,
        work: impl Fn(usize, &Frame) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let Frame { engine, bindings, locals, wants_proofs, .. } = self;
        let repeats = self.repeats.saturating_mul(count);
        let is_outermost = self.repeats == 1;
        let tell = |progress| is_outermost.then(|| (engine.settings.progress)(progress));

        let (mut results, mut cost) = (Vec::new(), 0);
        for index in 0..if count > FEW { 2 } else { count.min(1) } {
            let before = self.steps();
            results.push(work(index, &Frame { repeats, ..self.clone() })?);
            cost = self.steps() - before;
        }
        let (alone, is_long) = (results.len(), cost.saturating_mul(count) >= WORTH_THREADS);
        if alone == count {
            return Ok(results);
        }
        let threads = if is_long && !self.task.is_forked() { engine.settings.jobs } else { 1 };
        let length = if is_long { count.div_ceil(MOST_RUNS) } else { count };
        tell(Progress::Planned(count - alone));

        let (fork, steps) = (self.task.fork(), AtomicUsize::new(self.steps()));
        let first_failed = AtomicUsize::new(usize::MAX);
        let run = |run: usize| -> (Result<Vec<T>>, Trace) {
            let task = Task::from(&fork);
            let (bindings, locals) = (bindings.clone(), locals.clone());
            let frame = Frame { engine, task: &task, bindings, locals, wants_proofs: *wants_proofs, repeats };
            let piece = |index: usize| {
                let spent = steps.load(Relaxed);
                task.steps.set(spent);
                let result = match repeats > MOST_KEPT {
                    true => frame.without_keeping(|| work(index, &frame)),
                    false => work(index, &frame),
                };
                steps.fetch_add(task.steps.get() - spent, Relaxed);
                tell(Progress::Finished);
                result.inspect_err(|_| _ = first_failed.fetch_min(index, Relaxed))
            };
            let indices = (alone + run * length..count).take(length);
            let done = indices.take_while(|index| *index < first_failed.load(Relaxed)).map(piece).collect();
            (done, task.into_trace())
        };
        let runs = spread((count - alone).div_ceil(length), threads, run);
        // Which piece met the limit depends on the threads, but not whether one did.
        self.spend(steps.into_inner() - self.steps())?;
        for (done, trace) in runs {
            self.note(|outer| outer.absorb(&trace));
            results.extend(done?);
        }
        Ok(results)
    }
}
